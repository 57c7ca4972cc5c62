//! The Scheme front end. `samples.rs` runs whole programs.

use std::fs::read_to_string;

use crate::harness::{Ran, folder, piped, refocus};

fn run(script: &str) -> Ran {
    piped(&["run", "--lang", "scheme", "-"], script)
}

#[test]
fn its_name_or_a_flag_says_that_a_file_is_scheme() {
    let script = "; A comment\n(display 1)";
    let files = ["a.scm", "a.ss", "a.sld", "a.sps", "B.SCM", "a.txt"].map(|name| (name, script));
    let path = |name: &str| folder("scheme_names", &files).join(name).display().to_string();
    for (name, _) in &files[..5] {
        assert_eq!(refocus(&["run", &path(name)]).stdout, "1");
    }
    assert_eq!(refocus(&["run", "--lang", "scheme", &path("a.txt")]).stdout, "1");
    let ran = refocus(&["run", &path("a.txt")]);
    assert_eq!((ran.status, ran.stderr.matches("error").count()), (2, 1));
    assert!(ran.stderr.contains("add `--lang scheme`"), "{}", ran.stderr);
}

#[test]
fn the_forms_that_it_lacks_are_refused_in_one_report() {
    let ran = run(
        "(display 0)\n(define-macro (m) 1)\n(import (mine))\n'+i\n(define-syntax n (lambda (x) x))",
    );
    assert_eq!((ran.status, &*ran.stdout), (2, ""));
    assert_eq!(ran.stderr.matches("outside the subset of Scheme").count(), 4, "{}", ran.stderr);
}

#[test]
fn a_handler_catches_a_slip_and_not_a_lack() {
    let guarded =
        |body| run(&format!("(define keep eval) (display (guard (e (#t 'caught)) {body}))"));
    assert_eq!(guarded("(slip 1)").stdout, "caught");
    for body in ["(eval 1)", "(keep 1)", "(open-input-file \"a\")", "(format #f \"~5f\" 1.0)"] {
        let ran = guarded(body);
        assert!(ran.status == 1 && ran.stderr.contains("outside the subset of Scheme"), "{ran:?}");
    }
}

#[test]
fn what_r7rs_says_and_guile_does_not() {
    for (script, printed) in [
        (
            "(write '(|a b| |+inf.0x| #u8(1) \"a\\x41;\\\n   b\"))",
            "(|a b| |+inf.0x| #u8(1) \"aAb\")",
        ),
        (
            "(let ((x (list 1 2))) (set-cdr! (cdr x) x) (write x) (write (list? x)))",
            "#0=(1 2 . #0#)#f",
        ),
        (
            "(let ((x (list 1))) (write (list x x)) (write-shared (list x x)))",
            "((1) (1))(#0=(1) #0#)",
        ),
        ("(write (cadr (read (open-input-string \"#0=(#T . #0#)\"))))", "#t"),
        ("(write (guard (e ((read-error? e) 'no)) (read (open-input-string \")\"))))", "no"),
        ("(import (scheme base)) (write (let ((x 1)) (let-syntax () (define x 2) 3) x))", "1"),
        ("#!fold-case (WRITE (string? (get-environment-variable \"PATH\")))", "#t"),
    ] {
        assert_eq!(run(script).stdout, printed, "{script}");
    }
}

#[test]
fn each_run_of_a_check_reads_the_same_input() {
    let file = folder("scheme_input", &[("a.scm", "(write (read-line))")]).join("a.scm");
    let ran = piped(&["check", &file.display().to_string(), "--machine", "lambda"], "one\ntwo\n");
    assert!(ran.stdout.contains("one") && ran.stdout.ends_with("runs agree.\n"), "{ran:?}");
}

#[test]
fn the_repl_takes_both_dialects() {
    let inputs = "(define (f x) (g x))\n(define (g x)\n (* x 2))\n(f 2)\n(car 1)\n(define k #f)\n\
                  (+ 1 (call/cc (lambda (c) (set! k c) 1)))\n(k 5)\n(define (g x) (list x))\n(f 1)\n";
    for (dialect, list) in [("scheme", "(1)"), ("racket", "'(1)")] {
        let ran = piped(&["repl", "--lang", dialect], inputs);
        assert_eq!((ran.status, ran.stdout), (1, format!("4\n2\n6\n{list}\n")));
        assert_eq!(ran.stderr.matches("<input 4>:1:1\n").count(), 1, "{}", ran.stderr);
    }
}

#[test]
fn the_manual_lists_what_is_beyond_r7rs_and_every_procedure_links() {
    let manual = read_to_string("docs/scheme.md").expect("a page");
    let mut names = Vec::new();
    for file in ["r7rs", "conditions", "srfi"] {
        let text = read_to_string(format!("src/scheme/library/{file}.rkt")).expect("a text");
        let defined = text.lines().filter_map(|line| {
            line.strip_prefix("(define ")?.trim_start_matches('(').split([' ', ')', '@']).next()
        });
        for name in defined.filter(|name| !name.starts_with('%')) {
            assert!(file != "srfi" || manual.contains(&format!("`{name}`")), "{name}");
            names.push(name.to_string());
        }
    }
    assert!(names.len() > 120);
    let script = format!("(display (length (list {})))", names.join(" "));
    let expansion = piped(&["expand", "--lang", "scheme", "-"], &script).stdout;
    for ran in [run(&script), piped(&["run", "-"], expansion)] {
        assert_eq!(ran.stdout, names.len().to_string(), "{}", ran.stderr);
    }
}
