//! The library's procedures, against what `tests/racket/procedures/compare.py` recorded of Racket and Guile.

use std::collections::BTreeSet;
use std::fs::read_to_string;

use crate::harness::{Ran, folder, piped};

fn file(name: &str) -> String {
    read_to_string(format!("tests/racket/procedures/{name}")).expect("a file")
}

fn name_in(call: &str) -> &str {
    call[1..].split([' ', ')']).next().expect("a name")
}

/// The driver, with the procedures that `calls` name.
fn program(dialect: &str, calls: &[(&str, &str)]) -> String {
    let (driver, entry) = match dialect {
        "racket" => (file("driver.rkt"), "cons"),
        _ => (file("refocus.scm") + &file("driver.scm"), "list"),
    };
    let names: BTreeSet<_> = calls.iter().map(|(call, _)| name_in(call)).collect();
    let entries: String = names.iter().map(|name| format!("({entry} '{name} {name})")).collect();
    format!("{driver}(serve (list {entries}))")
}

fn input(calls: &[(&str, &str)]) -> String {
    calls.iter().flat_map(|&(call, _)| [call, "\n"]).collect()
}

fn expect(ran: Ran, calls: &[(&str, &str)]) {
    let mut lines = ran.stdout.lines().skip(1);
    let differs = |&(call, recorded): &(&str, &str)| {
        let ours = lines.next().unwrap_or("nothing");
        (ours != recorded).then(|| format!("{call}\n  recorded: {recorded}\n  refocus:  {ours}\n"))
    };
    let differences: String = calls.iter().filter_map(differs).take(20).collect();
    assert!(differences.is_empty() && ran.status == 0, "{differences}{}", ran.stderr);
}

fn replay(dialect: &str) {
    let recording = file(&format!("{dialect}.txt"));
    let all = recording.lines().map(|line| line.split_once('\t').expect("a call and its outcome"));
    let (exits, calls): (Vec<_>, Vec<_>) = all.partition(|it| it.1.starts_with("exit "));
    assert!(calls.len() > 5000 && exits.len() > 2);
    let path = |name: &str, text: &str| {
        let folder = folder(&format!("procedures_{dialect}"), &[(name, text)]);
        folder.join(name).display().to_string()
    };
    let source = program(dialect, &calls);
    expect(piped(&["run", "--lang", dialect, &path("all", &source)], input(&calls)), &calls);

    // As `.mu`, a definition that is linked before one that it mentions is a mistake.
    let expansion = piped(&["expand", "--lang", dialect, "-"], source).stdout;
    let some: Vec<_> = calls.iter().copied().step_by(7).collect();
    let flags = ["run", &path("all.mu", &expansion), "--no-optimize", "--tier", "loop"];
    expect(piped(&flags, input(&some)), &some);

    let ending = path("ending", &program(dialect, &exits));
    for (call, outcome) in exits {
        let ran = piped(&["run", "--lang", dialect, &ending], call);
        assert_eq!(format!("exit {}{}", ran.status, ran.stderr), outcome, "{call}");
    }
}

#[test]
fn each_does_what_racket_did() {
    replay("racket");
}

#[test]
fn each_does_what_guile_did() {
    replay("scheme");
}
