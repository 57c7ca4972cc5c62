//! Each change that a profile suggests is made, and has to leave the output as it was.

use refocus::tools::check::generate::{Choices, Length};
use serde_json::Value;

use crate::harness::{piped, refocus};

struct Finding {
    kind: String,
    /// In bytes.
    at: usize,
    message: String,
}

const FUEL: [&str; 2] = ["--fuel", "3000000"];

fn findings(source: &str) -> Vec<Finding> {
    let ran =
        piped(&[&["profile", "-", "--quiet", "--format", "json"], &FUEL[..]].concat(), source);
    let report: Value = serde_json::from_str(&ran.stdout).expect("JSON");
    let finding = |found: &Value| {
        let number = |name: &str| found["place"][name].as_u64().map_or(0, |n| n as usize - 1);
        let line: usize = source.split_inclusive('\n').take(number("line")).map(str::len).sum();
        let text = |name: &str| found[name].as_str().expect(name).to_string();
        let column: usize = source[line..].chars().take(number("column")).map(char::len_utf8).sum();
        Finding { kind: text("kind"), at: line + column, message: text("message") }
    };
    report["findings"].as_array().expect("a list").iter().map(finding).collect()
}

/// The machine that a program runs on, and what it does there.
fn behaviour(source: &str) -> (String, (i32, String)) {
    let ran = piped(&[&["run", "-", "--stats"], &FUEL[..]].concat(), source);
    let machine = ran.stderr.lines().find_map(|line| line.strip_prefix("machine"));
    (machine.unwrap_or_else(|| panic!("{source}\n{ran:?}")).trim().into(), (ran.status, ran.stdout))
}

fn rank(machine: &str) -> Option<usize> {
    refocus::Calculus::ALL.iter().position(|calculus| calculus.name() == machine)
}

/// Follows each piece of advice that can be followed to the letter, and says what they were.
fn follow(source: &str) -> Vec<String> {
    let mut followed = Vec::new();
    for Finding { kind, at, message } in findings(source) {
        let quoted: Vec<_> = message.split('`').skip(1).step_by(2).collect();
        let replaced = |old: &str, new: &str| {
            let old = old.strip_suffix(" \\_. t").unwrap_or(old);
            assert!(source[at..].starts_with(old), "{message}\n{source}");
            [&source[..at], new, &source[at + old.len()..]].concat()
        };
        let changed = match (&*kind, &quoted[..]) {
            ("never_resumed", &["mu _.", written]) => replaced(written, "mu _."),
            ("never_resumed", &[instead, written]) => {
                // The operator becomes a function that does with `h ()` what was advised for `t`.
                let (before, after) = instead.rsplit_once('t').expect("a `t`");
                replaced(written, &format!("(\\h. {before}(h ()){after})"))
            }
            ("smaller_machine", &[prompt, "^tp"]) => source.replace(prompt, "^tp"),
            _ => continue,
        };
        let (before, after) = (behaviour(source), behaviour(&changed));
        assert_eq!(before.1, after.1, "{message}\n{source}");
        assert!(kind != "smaller_machine" || rank(&after.0) < rank(&before.0), "{source}");
        followed.push(quoted[0].into());
    }
    followed
}

#[test]
fn a_capture_that_is_not_needed_can_be_replaced_as_advised() {
    let queens = std::fs::read_to_string("examples/queens.mu").expect("the example");
    for (source, advised) in [
        (&*queens.replace("def main n = ", "def main = let n = 6 in "), &["abort ^tp t"][..]),
        ("1 + callcc \\k. 2", &["t"]),
        ("1 + capture \\_. 2", &["abort t"]),
        ("1 + reset0 (2 + reset0 (3 + shift0 \\_. 4))", &["abort0 t"]),
        ("1 + prompt (2 + control \\_. 4)", &["abort0 (reset t)"]),
        ("1 + mu a. [*] 2", &["mu _."]),
        // The body runs outside `^b`, which `abort ^a` would leave in place.
        (
            "reset ^b (1 + reset ^a (2 + reset ^b (3 + shift ^a \\_. abort ^b 4)))",
            &["abort0 ^a (reset ^a t)"],
        ),
        // Another input would resume these, and the last is used with no resume.
        ("reset (1 + shift \\k. if 1 < 0 then k 1 else 2)", &[]),
        ("try 1 + perform Stop with Stop, _ -> 2 end", &[]),
        ("1 + mu a. [a] 2", &[]),
    ] {
        assert_eq!(follow(source), advised, "{source}");
    }
}

#[test]
fn advice_on_generated_programs_keeps_their_output() {
    let mut stream = Choices::new(3);
    let mut program = || Length::Short.program(&stream.next(Length::Short, None));
    let followed: usize = (0..250).map(|_| follow(&program()).len()).sum();
    assert!(followed > 30, "{followed}");
}

#[test]
fn the_only_prompt_can_be_tp() {
    for source in [
        "(1 + raise ^e 2) handle ^e x => x",
        "alloc ^s := 1 in put ^s 5; get ^s",
        "try perform ^h 1 + 1 with ^h | n, k -> 2 * k n end",
    ] {
        assert_eq!(follow(source).len(), 1, "{source}");
    }
}

#[test]
fn what_is_said_never_to_have_run_can_be_left_out() {
    let never_ran =
        |source| findings(source).into_iter().find(|it| it.message.contains("never ran"));
    let source = "if 1 < 2 then 1 + callcc (\\k. k 2) else reset 3";
    let finding = never_ran(source).expect("a finding");
    let (before, after) = (behaviour(source), behaviour(&(source[..finding.at].to_string() + "0")));
    assert!(before.1 == after.1 && finding.message.ends_with(&format!("`{}`", after.0)));
    for source in ["1 + mu _. [*] 2", "mu _. [^a] mu _. [*] 2", "1 + abort (abort 2)"] {
        assert!(never_ran(source).is_none(), "{source}");
    }
}

#[test]
fn each_effect_can_have_a_prompt_of_its_own() {
    let [slow, fast] = ["slow", "fast"].map(|name| format!("docs/programs/{name}.mu"));
    let advice = "give each effect a prompt of its own";
    assert!(refocus(&["profile", &slow, "20"]).stdout.contains(advice));
    assert_eq!(refocus(&["run", &slow, "20"]).stdout, refocus(&["run", &fast, "20"]).stdout);
    // A clause that takes every operation would no longer see them all.
    let any = std::fs::read_to_string(slow).expect("a file").replace("Now, k", "_, k");
    let report = piped(&["profile", "-", "20"], any).stdout;
    assert!(report.contains("performs it again") && !report.contains(advice));
}
