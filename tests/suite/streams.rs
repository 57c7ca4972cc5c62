//! Standard streams that are closed, or that the shell has sent to a file.

use std::fs::{self, File};
use std::io::Write;
use std::process::Command;

use crate::harness::{command, folder};

const COMPLAINS: &str = r#"let rec again () = prim_complain "x"; again () in again ()"#;
const WARNS: &str = r#"let rec again () = prim_warn "x"; again () in again ()"#;
const SCHEME: &str = r#"(let again () (display "x" (current-error-port)) (again))"#;

/// The exit status, when nothing reads standard error.
fn status_unread(mut command: Command, input: &str) -> (Option<i32>, Vec<u8>) {
    let (_, closed) = std::io::pipe().expect("a pipe");
    let mut child = command.stderr(closed).spawn().expect("it starts");
    child.stdin.take().expect("a pipe").write_all(input.as_bytes()).expect("it reads");
    let output = child.wait_with_output().expect("it ends");
    (output.status.code(), output.stdout)
}

#[test]
fn a_closed_standard_error_ends_the_run() {
    for (args, input) in [
        (&["run", "-e", COMPLAINS][..], ""),
        (&["run", "-e", COMPLAINS, "--tier", "loop"], ""),
        (&["run", "-e", COMPLAINS, "--engine", "machine"], ""),
        (&["run", "-e", WARNS], ""),
        (&["run", "-e", WARNS, "--engine", "cps"], ""),
        (&["run", "-"], "#lang racket\n(let again () (eprintf \"x\\n\") (again))"),
        (&["run", "--lang", "scheme", "-e", SCHEME], ""),
        (&["profile", "-e", COMPLAINS], ""),
        (&["repl"], COMPLAINS),
        (&["repl", "--lang", "scheme"], SCHEME),
    ] {
        // A run that went on would end for want of fuel, with 3.
        let bounded = command(&[args, &["--fuel", "1000000"]].concat());
        assert_eq!(status_unread(bounded, input).0, Some(0), "{args:?}");
    }
    let endless = "let rec again () = reset (shift \\k. k ()); again () in again ()";
    let mut logged = command(&["run", "-e", endless, "--fuel", "10000"]);
    logged.env("RUST_LOG", "refocus::control=trace");
    assert_eq!(status_unread(logged, "").0, Some(0));
}

#[test]
fn an_error_that_nobody_reads_keeps_its_status() {
    assert_eq!(status_unread(command(&["run", "-e", "1 / 0"]), ""), (Some(1), Vec::new()));
    assert_eq!(status_unread(command(&["repl"]), "1\noops\n2\n"), (Some(2), b"1\n".into()));
}

#[cfg(unix)]
#[test]
fn a_file_that_the_shell_has_opened_is_added_to() {
    let folder = folder("redirected", &[]);
    let (log, link) = (folder.join("log"), folder.join("link"));
    std::os::unix::fs::symlink("/dev/fd/3", &link).expect("a link");
    let profile = r#""$0" profile -e 'print "printed"'"#;
    let bench = r#""$0" bench nqueens --size small --machine default"#;
    for (line, parts) in [
        (format!("{profile} --folded /dev/stderr 2>>log"), ["before", "printed", "<program>"]),
        (format!("{profile} --html /dev/stdout >>log"), ["before", "<style>", "Frames  "]),
        (format!("{profile} --html /dev/stdout >log 2>&1"), ["printed", "<style>", "Frames  "]),
        (format!("{profile} --html log >log 2>&1"), ["printed", "<style>", "Frames  "]),
        (format!("{profile} --html /dev/fd/3 3>>log"), ["before", "<style>", "</script>"]),
        (format!("{profile} --chrome-trace link 3>>log"), ["before", "{", "traceEvents"]),
        (format!("{bench} --save /dev/stdout >>log"), ["before", "samples_ns", "nqueens"]),
    ] {
        writeln!(File::create(&log).expect("a file"), "before").expect("room");
        let mut shell = Command::new("sh");
        shell.args(["-c", &line, env!("CARGO_BIN_EXE_refocus")]).current_dir(&folder);
        assert!(shell.output().expect("a shell").status.success(), "{line}");
        let text = fs::read_to_string(&log).expect("the file");
        let after = parts.iter().try_fold(&*text, |rest, part| Some(rest.split_once(part)?.1));
        assert!(after.is_some(), "{line}\n{text:.1000}");
    }
}
