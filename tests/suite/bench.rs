//! `refocus bench`. Nothing here depends on how long a run takes.

use serde_json::{Value, json};

use crate::harness::{command, finish, folder, refocus};

const QUICK: &[&str] = &["bench", "--warmup", "0", "--repeats", "3"];

fn results(args: &[&str]) -> Value {
    let ran = refocus(&[QUICK, &["--format", "json"], args].concat());
    assert_eq!(ran.status, 0, "{}", ran.stderr);
    serde_json::from_str(&ran.stdout).expect("JSON")
}

fn column(results: &Value, field: &str) -> Value {
    results["results"]
        .as_array()
        .expect("rows")
        .iter()
        .map(|row| row.pointer(field).cloned())
        .collect()
}

#[test]
fn every_workload_runs_on_every_machine_that_accepts_it() {
    let all = results(&["--size", "small"]);
    let rows = all["results"].as_array().expect("rows");
    assert_eq!(rows.chunk_by(|a, b| a["workload"] == b["workload"]).count(), 20);
    assert!(
        rows.iter()
            .all(|row| row["status"] == "ok"
                && row["samples_ns"].as_array().map(Vec::len) == Some(3))
    );
    let one = results(&["shift_state", "--size", "small"]);
    assert_eq!(column(&one, "/machine"), json!(["mu-tp", "mu-hat", "mu-tp0", "mu-hat0"]));
    assert_eq!(one["results"][0]["ratio"], 1.0);
    let chosen = results(&[
        "shift_state",
        "prompt_depth",
        "--size",
        "small",
        "--machine",
        "default,mu-hat0",
    ]);
    assert_eq!(column(&chosen, "/machine"), json!(["mu-tp", "mu-hat0", "mu-hat0"]));
}

#[test]
fn a_sweep_times_each_input() {
    let sweep =
        results(&["-e", "\\n m. length (range n m)", "--sweep", "1,10", "--arg", "50", "-m", "mu"]);
    assert_eq!(column(&sweep, "/arguments"), json!([[1, 50], [10, 50]]));
    assert!(sweep["results"][0]["growth"].is_null() && sweep["results"][1]["growth"].is_number());
}

#[test]
fn a_wrong_answer_or_a_failure_is_never_timed() {
    let saved = folder("wrong", &[]).join("saved.json");
    for (args, status, says) in [
        (
            &["countdown", "--size", "small", "--expect", "1"][..],
            1,
            "printed `0`, but `1` is expected",
        ),
        (&["-e", "1 / 0"], 1, "division by zero"),
        (&["-e", "1 / 0", "--peers"], 1, "division by zero"),
        (&["countdown", "--fuel", "100"], 3, "out of fuel"),
        (&["examples/queens.mu"], 2, "--arg N"),
        (&["countdwon"], 2, "did you mean `countdown`?"),
        (&["countdown", "--machine", "mu"], 2, "beyond the machine `mu`"),
        (&["--sweep", "1,2"], 2, "no input suits all"),
        (&["countdown", "--arg", "{}"], 2, "add `--sweep"),
        (&["examples/amb.mu", "--html", "same", "--chart", "./same"], 2, "another result"),
        (&["countdown", "--variants"], 2, "has no variant"),
        (&["-e", "1", "--against", "echo 1"], 2, "NAME=COMMAND"),
        (&["-e", "1", "--against", "a=echo '1"], 2, "not closed"),
        (&["-e", "1", "--against", "mu=echo 1"], 2, "already names"),
        (&["-e", "1", "--against", "a=echo 2"], 1, "on a printed `2`"),
        (&["docs/programs/leaves.rkt", "--sweep", "1,2"], 2, "never reads its command line"),
        (&["countdown", "--html", "no/such/folder.html"], 2, "cannot write"),
        (&["countdown", "--baseline", "README.md"], 2, "cannot use the baseline"),
    ] {
        let mut command = command(&[QUICK, args].concat());
        command.arg("--save").arg(&saved).env("XDG_CACHE_HOME", saved.with_file_name("none"));
        let ran = finish(command, "");
        assert_eq!((ran.status, &*ran.stdout, saved.exists()), (status, "", false), "{args:?}");
        assert!(ran.stderr.contains(says), "{args:?}: {}", ran.stderr);
    }
}

#[test]
fn a_run_that_never_ends_times_out() {
    let ran =
        refocus(&["bench", "-e", "(\\x. x x) (\\x. x x)", "-m", "default", "--timeout", "0.1"]);
    assert_eq!(ran.status, 3);
    assert!(ran.stdout.contains("lambda   timed out"), "{}", ran.stdout);
}

#[test]
fn a_baseline_of_version_1_opens() {
    // Its times are a nanosecond and a day, so no real run is within their noise.
    let baseline = ["--baseline", "tests/cases/bench-v1.json"];
    let now = results(
        &[&["shift_state", "--size", "small", "-m", "mu-tp,mu-hat,mu-tp0"], &baseline[..]].concat(),
    );
    assert_eq!(column(&now, "/change/verdict"), json!(["slower", "faster", "not_in_baseline"]));
    assert!(
        refocus(&[&["bench", "--peers"], &baseline[..]].concat())
            .stderr
            .contains("leave out `--peers`")
    );
}

#[test]
fn what_is_saved_can_be_the_next_baseline() {
    let folder =
        folder("saved", &[("future.json", r#"{"format": "refocus-bench", "version": 99}"#)]);
    let [saved, future] =
        ["saved.json", "future.json"].map(|name| folder.join(name).display().to_string());
    let workload = ["prompt_depth", "--size", "small", "--save", &saved];
    results(&workload);
    assert!(results(&[&workload[..], &["--baseline", &saved]].concat())["results"][0]["change"]["ratio"].is_number());
    assert!(refocus(&["bench", "--baseline", &future]).stderr.contains("it has version 99"));
}

#[cfg(unix)]
#[test]
fn a_file_s_name_stays_text() {
    let name = "=<b>\"a,b\"|*.mu";
    let folder = folder("names", &[(name, "1")]);
    let shown = |args: &[&str]| {
        let mut command = command(&[QUICK, &[name, "-m", "mu"], args].concat());
        command.current_dir(&folder);
        finish(command, "").stdout
    };
    assert!(shown(&["--format", "csv"]).contains("\n\"'=<b>\"\"a,b\"\"|*.mu\",,mu,ok,3,"));
    assert!(
        shown(&["--format", "markdown", "--html", "page.html"])
            .contains(r#"| =\<b\>"a,b"\|\*.mu |"#)
    );
    let page = std::fs::read_to_string(folder.join("page.html")).expect("a page");
    assert!(
        page.contains("=&lt;b&gt;&quot;a,b&quot;|*.mu")
            && page.contains("<svg")
            && !page.contains("<b>")
    );
}

#[cfg(unix)]
#[test]
fn peers_are_checked_and_their_absence_is_reported() {
    use std::os::unix::fs::PermissionsExt;
    let scripts = [
        ("refocus-peers/ocaml5/bin/ocamlrun", "#!/bin/sh\necho The runtime, version 5.0"),
        ("refocus-peers/ocaml/.stamp", ""),
        ("refocus-peers/ocaml/iterator.native", "#!/bin/sh\necho $(($1 * 3))"),
        ("refocus-peers/ocaml/generator.native", "#!/bin/sh\nexec sleep 600"),
        ("refocus-peers/ocaml/triples.native", "#!/bin/sh\nexit 1"),
        ("refocus-peers/ocaml/countdown.native", "#!/bin/sh\necho 7"),
    ];
    let cache = folder("peers", &scripts);
    for (script, _) in scripts {
        std::fs::set_permissions(cache.join(script), PermissionsExt::from_mode(0o755))
            .expect("a script");
    }
    let bench = |workloads: &[&str]| {
        let flags = [
            "--peers",
            "--peer",
            "chez,ocaml-native",
            "--size",
            "small",
            "-m",
            "default",
            "--timeout",
            "3",
        ];
        let mut command = command(&[QUICK, &flags, &["--format", "json"], workloads].concat());
        command.env("XDG_CACHE_HOME", &cache);
        finish(command, "")
    };
    let all: Value =
        serde_json::from_str(&bench(&["iterator", "generator", "triples", "ctak"]).stdout)
            .expect("JSON");
    let expected =
        ["ok", "timed_out", "failed", "unavailable"].map(|native| ["ok", "absent", native]);
    assert_eq!(column(&all, "/status"), json!(expected.concat()));
    assert_eq!(
        all["peers"],
        json!([{"name": "chez", "version": null}, {"name": "ocaml-native", "version": "5.0"}])
    );
    assert!(all["results"][0]["peak_heap_bytes"].is_number());
    assert_eq!(all["results"][0]["fastest_peer"]["name"], "ocaml-native");
    assert_eq!(
        (&all["fastest_peer"]["cases"], &all["results"][0]["tier"]),
        (&json!(1), &json!("native"))
    );
    let chart = cache.join("chart.svg");
    bench(&["iterator", "--chart", chart.to_str().expect("UTF-8")]);
    let chart = std::fs::read_to_string(chart).expect("a chart");
    assert!(
        chart.starts_with("<svg")
            && chart.contains(">iterator<")
            && chart.contains(">ocaml-native<")
    );
    let several = cache.join("several.svg");
    bench(&["iterator", "ctak", "--chart", several.to_str().expect("UTF-8")]);
    assert!(std::fs::read_to_string(several).expect("a chart").contains("× ocaml-native<"));
    let wrong = bench(&["countdown"]);
    assert!(wrong.status == 1 && wrong.stderr.contains("on ocaml-native printed `7`"), "{wrong:?}");
}

#[test]
fn both_tiers_can_be_timed_and_a_run_too_short_to_time_is_marked() {
    let both = results(&["-e", "1", "-m", "mu", "--tier", "native,loop"]);
    assert_eq!(column(&both, "/tier"), json!(["native", "loop"]));
    assert_eq!(both["summary"][0]["machine"], "mu (loop)");
    let table = refocus(&["bench", "-e", "1", "-m", "mu", "--repeats", "9"]).stdout;
    assert!(
        table.contains("too short\n") && table.contains("Warning: 1 row is too short"),
        "{table}"
    );
}

#[test]
fn each_ratio_has_an_interval_that_holds_it() {
    let all = results(&["shift_state", "--size", "small"]);
    for row in all["results"].as_array().expect("rows") {
        for fields in
            [["ratio_low", "ratio", "ratio_high"], ["median_low_ns", "median_ns", "median_high_ns"]]
        {
            assert!(fields.map(|it| row[it].as_f64().expect("a number")).is_sorted(), "{row}");
        }
    }
    let once =
        refocus(&["bench", "-e", "1", "-m", "mu,mu-tp", "--repeats", "1", "--format", "json"]);
    assert!(once.stdout.contains("\"ratio_low\": null") && once.stderr.contains("needs 3 runs"));
}

#[test]
fn a_spent_budget_ends_the_sampling_at_five_runs() {
    let ran = refocus(&["bench", "-e", "1", "-m", "mu", "--budget", "0.000001", "--format", "csv"]);
    assert!(ran.stdout.contains("\n<term>,,mu,ok,5,"), "{ran:?}");
}

#[test]
fn any_argument_of_any_language_can_be_swept() {
    let sweep = ["--arg", "3", "--arg", "{}", "--sweep", "10,20", "-m", "default"];
    for program in [
        "\\a b. a + b",
        "#lang racket\n(for/sum ([it (current-command-line-arguments)]) (string->number it))",
    ] {
        let all = results(&[&["-e", program], &sweep[..]].concat());
        assert_eq!(column(&all, "/arguments"), json!([[3, 10], [3, 20]]));
        assert!(all["results"][1]["growth"].is_number());
    }
    results(&["benches/models/capture.scm", "--arg", "3", "--sweep", "4", "--expect", "7"]);
}

#[test]
fn a_failure_names_its_input_and_keeps_the_rows_before_it() {
    let saved = folder("stopped", &[]).join("saved.json").display().to_string();
    let sweep = ["-e", "\\n. 6 / (3 - n)", "-m", "mu", "--save", &saved, "--sweep"];
    let ran = refocus(&[QUICK, &sweep, &["1,2,3,4"]].concat());
    assert!(ran.status == 1 && ran.stderr.contains("stopped at `<term> 3`"), "{ran:?}");
    assert_eq!(ran.stdout.lines().filter(|line| line.starts_with("<term>")).count(), 2);
    let before = std::fs::read_to_string(&saved).expect("a file");
    let all: Value = serde_json::from_str(&before).expect("JSON");
    assert_eq!(
        (column(&all, "/arguments"), &all["stopped_at"]),
        (json!([[1], [2]]), &json!("<term> 3"))
    );
    refocus(&[QUICK, &sweep, &["1,3", "--baseline", &saved]].concat());
    assert_eq!(std::fs::read_to_string(&saved).expect("a file"), before);
}

#[test]
fn variants_are_compared_with_the_first_and_must_agree_with_it() {
    let files = [("a.mu", "\\n. n + n"), ("b.mu", "\\n. reset (2 * n)"), ("c.mu", "\\n. n")];
    let folder = folder("variants", &files);
    let [a, b, c, chart] =
        ["a.mu", "b.mu", "c.mu", "chart.svg"].map(|it| folder.join(it).display().to_string());
    let all = results(&[&a, &b, "--variants", "--sweep", "1,2", "--chart", &chart]);
    assert_eq!(column(&all, "/workload"), json!([a, b, a, b]));
    let median = |row: usize| all["results"][row]["median_ns"].as_f64().expect("a time");
    let ratio = all["results"][3]["ratio"].as_f64().expect("a ratio");
    assert!((ratio * median(2) / median(3) - 1.0).abs() < 1e-9);
    assert_eq!(all["summary"][0]["machine"], format!("{b} on mu-tp"));
    let chart = std::fs::read_to_string(chart).expect("a chart");
    assert_eq!(
        (chart.matches("<polyline").count(), chart.matches("class=\"range\"").count()),
        (2, 4)
    );
    let ran = refocus(&[QUICK, &[&a, &c, "--variants", "--arg", "1"]].concat());
    assert!(ran.status == 1 && ran.stderr.contains("a.mu` on lambda"), "{ran:?}");
}

#[test]
fn a_regression_can_fail_the_command() {
    let flags = ["shift_state", "--size", "small", "--baseline", "tests/cases/bench-v1.json"];
    let status = |machine| {
        refocus(&[QUICK, &flags, &["--fail-on", "slower", "-m", machine]].concat()).status
    };
    // They are slower, faster, and not in the baseline.
    assert_eq!(["mu-tp", "mu-hat", "mu-tp0"].map(status), [1, 0, 2]);
}

#[cfg(unix)]
#[test]
fn any_command_is_a_peer_and_gets_whole_words_and_the_input() {
    let name = "a b;$(x).scm";
    let program = "(display (length (cdr (command-line)))) (display (read-line)) (newline)";
    let folder = folder("against", &[(name, program)]);
    let against = [
        r#"--against=words=sh -c 'test -f "$1" && shift && echo $#$(cat)' sh {file} {}"#,
        r#"--against=word=sh -c 'test "$1" = "n=4 5" && echo 2$(cat)' sh n={}"#,
        "--against=missing=./no-such-command",
    ];
    let flags = [name, "--arg", "4", "--arg", "5", "-m", "default", "--format", "json"];
    let mut command = command(&[QUICK, &flags, &against].concat());
    command.current_dir(folder);
    let ran = finish(command, "typed\n");
    let all: Value = serde_json::from_str(&ran.stdout).unwrap_or_else(|_| panic!("{ran:?}"));
    assert_eq!(column(&all, "/status"), json!(["ok", "ok", "ok", "failed"]), "{}", ran.stderr);
    assert!(ran.stderr.contains("cannot run `./no-such-command`") && all["clock"] == "process_cpu");
}

#[cfg(unix)]
#[test]
fn an_input_that_never_ends_or_a_process_that_lingers_holds_nothing_up() {
    let mut command =
        command(&[QUICK, &["-e", "1", "--against", "a=sh -c 'sleep 600 & echo 1'"]].concat());
    let piped = std::process::Stdio::piped;
    let mut child =
        command.stdin(piped()).stdout(piped()).stderr(piped()).spawn().expect("it starts");
    let _open = child.stdin.take();
    let output =
        String::from_utf8(child.wait_with_output().expect("it ends").stdout).expect("UTF-8");
    assert!(output.contains("a: sh -c") && !output.contains("timed out"), "{output}");
}

#[test]
fn a_baseline_outlives_a_change_of_machine_and_a_failed_command() {
    let old = r#"{"format": "refocus-bench", "version": 1, "refocus": "0.1.0", "clock": "run", "optimized": true,
        "host": "", "peers": [], "results": [{"workload": "p.mu", "arguments": [], "machine": "lambda",
        "status": "ok", "samples_ns": [1, 1, 1, 1, 1], "peak_heap_bytes": 0}]}"#;
    let folder = folder("edited", &[("p.mu", "reset 1"), ("old.json", old)]);
    let bench = |flags: &[&str]| {
        let mut command =
            command(&[&["bench", "./p.mu", "-m", "default", "--repeats", "9"], flags].concat());
        command.current_dir(&folder);
        finish(command, "").status
    };
    assert_eq!(bench(&["--baseline", "old.json", "--save", "old.json", "--fail-on", "slower"]), 1);
    assert_eq!(bench(&["--save", "p.mu"]), 2);
    let read = |name| std::fs::read_to_string(folder.join(name)).expect("a file");
    assert_eq!([read("old.json"), read("p.mu")], [old, "reset 1"]);
}

#[test]
fn the_last_line_break_need_not_be_printed() {
    results(&["-e", "#lang racket\n(display 2)", "-m", "default", "--expect", "2"]);
}
