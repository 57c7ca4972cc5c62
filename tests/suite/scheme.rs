//! The Scheme front end. `samples.rs` runs whole programs.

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
        "(display 0)\n(define-macro (m) 1)\n(import (mine))\n'+i\n(define-syntax n (lambda (x) x))\n(m) (n) (n)",
    );
    assert_eq!((ran.status, &*ran.stdout), (2, ""));
    assert_eq!(ran.stderr.matches("outside the subset of Scheme").count(), 4, "{}", ran.stderr);
}

#[test]
fn a_handler_catches_a_slip_and_not_a_lack() {
    let guarded =
        |body| run(&format!("(define keep eval) (display (guard (e (#t 'caught)) {body}))"));
    for slip in ["(slip 1)", "(make-slip)", "(define-slip x)"] {
        assert_eq!(guarded(slip).stdout, "caught");
    }
    let unknown = run("(use-modules (ice-9 q)) (guard (e (#t 'caught)) (enq! 1 2))");
    assert!(unknown.stderr.contains("outside the subset of Scheme"), "{unknown:?}");
    for body in [
        "(eval 1)",
        "(logcount 1)",
        "(load \"a.scm\")",
        "(keep 1)",
        "(open-input-file \"a\")",
        "(format #f \"~5f\" 1.0)",
    ] {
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
fn a_file_that_cannot_be_loaded_stops_the_script_there() {
    let files = [("a.scm", "(display 1) (load \"none.scm\")"), ("b.scm", "(load \"b.scm\")")];
    let run = |name| refocus(&["run", &folder("loads", &files).join(name).display().to_string()]);
    let ran = run("a.scm");
    assert!(ran.status == 1 && ran.stdout == "1" && ran.stderr.contains("none.scm"), "{ran:?}");
    assert_eq!(run("b.scm").status, 2);
}

#[test]
fn reading_costs_what_is_read() {
    let script = "(define text (apply string-append (make-list 20000 \"(a 1) \")))
                  (define (count port) (if (eof-object? (read port)) 0 (+ 1 (count port))))
                  (write (list (count (open-input-string text)) (length (read))))";
    let file = folder("scheme_reads", &[("a.scm", script)]).join("a.scm");
    let lines = format!("({})", "(a \"b\")\n".repeat(20000));
    let ran = piped(&["run", &file.display().to_string(), "--fuel", "50000000"], lines);
    assert_eq!(ran.stdout, "(20000 20000)", "{}", ran.stderr);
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
