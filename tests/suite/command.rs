//! The command line, files and pipes.

use std::io::{BufRead, BufReader};

use crate::harness::{command, finish, folder, piped, refocus};

#[test]
fn integers_go_to_main_or_to_the_term() {
    assert_eq!(refocus(&["run", "-e", "\\a b. a - b", "-3", "4"]).stdout, "-7\n");
    assert_eq!(refocus(&["run", "-e", "-1"]).stdout, "-1\n");
    assert_eq!(piped(&["run", "-", "5", "--machine", "mu"], "def main n = n * n").stdout, "25\n");
    assert_eq!(
        refocus(&["run", "--top-prompt", "-e", "\\n. 1 + shift \\k. k (k n)", "5"]).stdout,
        "7\n"
    );
    assert!(refocus(&["run", "-e", "def main = 1", "2"]).stderr.contains("too many arguments"));
}

#[test]
fn an_expansion_takes_its_integers_inside_the_delimiters() {
    let expanded =
        refocus(&["expand", "-e", "def main n = resetn 1 (1 + shiftn 1 \\k. k (k n))"]).stdout;
    assert_eq!(piped(&["run", "-", "5"], expanded).stdout, "7\n");
    let expanded = refocus(&["expand", "-e", "[**] [^tp] \\n. 1 + shift \\k. k (k n)"]).stdout;
    assert_eq!(piped(&["run", "-", "5"], expanded).stdout, "7\n");
}

#[test]
fn mistakes_on_the_command_line_exit_with_2() {
    for (args, says) in [
        (&["run"][..], "no program is given"),
        (&["run", "missing.mu"], "cannot read `missing.mu`"),
        (&["run", "examples"], "cannot read `examples`"),
        (&["run", "-e", ""], "holds no program"),
        (&["run", "-e", "1", "x"], "`x` is not an integer"),
        (&["run", "-e", "1", "4611686018427387904"], "is not an integer of 63 bits"),
        (&["run", "-e", "1", "--memory", "much"], "expected a size"),
        (&["run", "-e", "1", "--fuel", "-1"], "expected a whole number"),
        (&["run", "-e", "1", "--machine", "cek"], "mu-hat0"),
        (&["expand", "examples/queens.mu", "-e", "1"], "give one of them"),
    ] {
        let ran = refocus(args);
        assert_eq!((ran.status, &*ran.stdout), (2, ""), "{args:?}");
        assert!(ran.stderr.contains(says), "{args:?}: {}", ran.stderr);
    }
    assert!(piped(&["run", "-"], b"1 + \xff").stderr.contains("<stdin>:1:5"));
}

#[test]
fn imports_are_relative_and_read_once() {
    let folder = folder(
        "imports",
        &[
            (
                "main.mu",
                "def map = 0\nimport \"lib/a.mu\"\nimport \"lib/b.mu\"\ndef main = (map, a (), b, helper)",
            ),
            (
                "lib/a.mu",
                "import \"b.mu\"\ndef helper = 1\ndef a () = map abs [-helper]\ndef main = 9",
            ),
            ("lib/b.mu", "def helper = 2\ndef b = print \"once\"; helper"),
            ("again.mu", "import \"lib/b.mu\"\ndef b = 9\nimport \"lib/a.mu\"\ndef main = b"),
            ("circle.mu", "import \"lib/../circle.mu\"\ndef main = 1"),
            ("lost.mu", "import \"nowhere.mu\"\ndef main = 1"),
        ],
    );
    let on =
        |action: &str, file: &str| refocus(&[action, &folder.join(file).display().to_string()]);
    assert_eq!(on("run", "main.mu").stdout, "once\n(0, [1], 2, 2)\n");
    assert_eq!(
        piped(&["run", "-"], on("expand", "main.mu").stdout).stdout,
        "once\n(0, [1], 2, 2)\n"
    );
    assert_eq!(on("run", "again.mu").stdout, "once\n9\n");
    assert!(on("run", "circle.mu").stderr.contains("the imports form a circle"));
    assert!(on("run", "lost.mu").stderr.contains("lost.mu:1:8"));
}

#[test]
fn statistics_and_tracing_go_to_standard_error() {
    let source = "length (range 0 100000)";
    let ran = refocus(&["run", "-e", source, "--stats", "-v"]);
    assert_eq!(ran.stdout, "100000\n");
    for word in [
        "lambda",
        "time",
        "bytes allocated",
        "collections",
        "peak heap",
        "parse",
        "expand",
        "compile",
        "minor",
    ] {
        assert!(ran.stderr.contains(word), "{word}: {}", ran.stderr);
    }
    let mut phases = command(&["run", "-e", source]);
    phases.env("RUST_LOG", "info");
    let phases = finish(phases, "").stderr;
    assert!(phases.contains("compile") && !phases.contains("minor"), "{phases}");
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let mut child = command(&["run", "-e", "let rec yes () = print 1; yes () in yes ()"])
        .spawn()
        .expect("it starts");
    drop(child.stdout.take());
    let output = child.wait_with_output().expect("it ends");
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &[][..]));
}

#[test]
fn output_appears_while_the_program_computes() {
    let mut child = command(&["run", "-e", "print 1; let rec spin () = spin () in spin ()"])
        .spawn()
        .expect("it starts");
    let line = BufReader::new(child.stdout.take().expect("a pipe")).lines().next();
    child.kill().and_then(|()| child.wait()).expect("it stops");
    assert_eq!(line.and_then(Result::ok).as_deref(), Some("1"));
}

#[test]
fn a_flag_that_would_be_ignored_is_refused() {
    for flags in [
        &["type", "--cps", "--strategy", "name"][..],
        &["cps", "--retract", "--unapplied"],
        &["cps", "--retract", "--machine", "mu"],
        &["cps", "--transform", "plotkin", "--type", "int"],
        &["cps", "--unapplied", "--type", "int"],
        &["check", "--seed", "1"],
    ] {
        let ran = refocus(&[flags, &["-e", "1"]].concat());
        assert!(ran.status == 2 && ran.stderr.contains("cannot be used with"), "{flags:?}");
    }
}

#[test]
fn help_offers_no_flag_that_the_command_has_no_use_for() {
    for (name, flag, status) in [
        ("trace", "--no-optimize", 0),
        ("reduce", "--no-optimize", 0),
        ("check", "--no-optimize", 0),
        ("type", "--top-prompt", 2),
        ("derive", "--top-prompt", 2),
    ] {
        assert!(!refocus(&[name, "--help"]).stdout.contains(flag), "{name}");
        assert_eq!(refocus(&[name, flag, "-e", "Z"]).status, status, "{name}");
    }
}

#[test]
fn rust_log_adds_to_verbose_and_says_what_it_cannot_read() {
    let log = |value: &str, flags: &[&str]| {
        let mut run = command(&[&["run", "-e", "reset (length (range 0 99999))"], flags].concat());
        run.env("RUST_LOG", value);
        let ran = finish(run, "");
        assert_eq!((ran.status, &*ran.stdout), (0, "99999\n"));
        ["compile", "minor", " bind ", "warning"].map(|word| ran.stderr.contains(word))
    };
    assert_eq!(log("refocus::control=trace", &["-v"]), [true, true, true, false]);
    assert_eq!(log("info", &["-v"]), [true, false, false, false]);
    assert_eq!(log("info, refocus::control = trace", &[]), [true, false, true, false]);
    assert_eq!(log("refocus=loud,info", &[]), [true, false, false, true]);
    assert_eq!(log("inof", &[]), [false, false, false, true]);
    assert_eq!(log("", &[]), [false; 4]);
}

#[test]
fn a_main_that_lacks_arguments_is_said_to() {
    for name in ["run", "profile"] {
        let said = |integers: &[&str]| {
            let ran = refocus(&[&[name, "-e", "def main a b = a"], integers].concat());
            (ran.status, ran.stderr.contains("`main` takes 2 arguments"))
        };
        assert_eq!(
            [said(&[]), said(&["1"]), said(&["1", "2"])],
            [(0, true), (0, true), (0, false)]
        );
    }
}

#[test]
fn completions_offer_the_examples_and_the_workloads() {
    for shell in ["bash", "zsh"] {
        let script = refocus(&["completions", shell]).stdout;
        assert!(
            ["shift_or_control", "handler_sieve", "sudoku"].iter().all(|it| script.contains(it)),
            "{shell}"
        );
    }
}
