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
            && chart.contains("× ocaml-native<")
    );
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
