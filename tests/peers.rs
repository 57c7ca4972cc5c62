//! `refocus bench --peer` beside the real systems. This needs Racket, Guile and Chez Scheme, so it runs only when it is
//! named: `cargo test --test peers`.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

/// Times the first of the `files`, in a folder that has nothing else and must stay so.
fn statuses(files: &[(&str, &str)], peers: &str) -> (Value, String) {
    let top = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("peers of {}", files[0].0));
    let _ = fs::remove_dir_all(&top);
    let [folder, home] = ["folder", "home"].map(|name| top.join(name));
    [&folder, &home].into_iter().try_for_each(fs::create_dir_all).expect("folders");
    files.iter().try_for_each(|(name, text)| fs::write(folder.join(name), text)).expect("files");
    fs::write(top.join("input"), "a line\n").expect("a file");
    let mut command = Command::new(env!("CARGO_BIN_EXE_refocus"));
    command.args(["bench", files[0].0, "--peer", peers, "--sweep", "3,4", "-m", "default"]);
    command.args(["--repeats", "1", "--warmup", "0", "--format", "json"]).current_dir(&folder);
    command.env("HOME", &home).env("TMPDIR", &home).env_remove("XDG_CACHE_HOME");
    let output = command
        .stdin(fs::File::open(top.join("input")).expect("a file"))
        .output()
        .expect("it runs");
    let errors = String::from_utf8_lossy(&output.stderr).into_owned();
    assert!(output.status.success(), "{errors}");
    let count = |folder| fs::read_dir(folder).expect("a folder").count();
    assert_eq!((count(&folder), count(&home)), (files.len(), 0));
    let all: Value = serde_json::from_slice(&output.stdout).expect("JSON");
    let rows = all["results"].as_array().expect("rows");
    assert_eq!(all["clock"], "run_cpu");
    assert!(
        rows.iter().all(|row| (row["status"] == "ok") == row["startup_ns"].is_number()),
        "{all}"
    );
    (rows[..rows.len() / 2].iter().map(|row| row["status"].clone()).collect(), errors)
}

#[test]
fn a_module_runs_in_racket_as_it_stands() {
    let main = r#"#lang racket
        (require racket/control "twice.rkt")
        (define n (string->number (vector-ref (current-command-line-arguments) 0)))
        (list (read-line) (reset (+ 1 (shift k (twice k n)))))
        (module+ main (displayln "main") (exit 0))"#;
    let twice = "#lang racket/base\n(provide twice) (define (twice f x) (f (f x)))";
    let (found, errors) =
        statuses(&[("my program.rkt", main), ("twice.rkt", twice)], "racket,guile");
    assert_eq!(found, json!(["ok", "ok", "unavailable"]), "{errors}");
}

#[test]
fn a_script_of_r7rs_runs_in_guile_and_chez() {
    let script = r#"(import (scheme base) (scheme write) (scheme char) (scheme lazy) (scheme process-context))
        (define-record-type point (make-point y x) point? (x x-of set-x!) (y y-of) (z z-of set-z!))
        (define (filter keep? all) (if (null? all) all (cdr all)))
        (define (count n) (if (= n 0) (delay 0) (delay-force (count (- n 1)))))
        (define v (vector 1 2 3 4))
        (define s (make-string 4 #\-))
        (define port (open-output-string))
        (vector-copy! v 1 v 0 3) (vector-fill! v 9 3) (string-copy! s 1 "abc" 1) (write-string "hello" port)
        (write (list (cdr (command-line)) (read-line) (x-of (make-point 1 2)) (filter odd? '(1 2)) v s
                     (force (count 5)) (vector-append #(1) (vector-copy #(1 2 3) 1)) (vector->list v 1 3)
                     (string-map char-upcase "ab") (string->vector "ab") (assoc 2.0 '((2 . b)) =) (digit-value #\7)
                     (call-with-values (lambda () (floor/ -7 2)) list) (square 5) (cond-expand (r7rs 1) (else 2))
                     (get-output-string port) (get-output-string port)
                     (guard (e ((error-object? e) (cons (error-object-message e) (error-object-irritants e))))
                       (error "no" 1 2))))
        (newline) (exit 0)"#;
    let (found, errors) = statuses(&[("r7rs.scm", script)], "guile,chez");
    assert_eq!(found, json!(["ok", "ok", "ok"]), "{errors}");
}

#[test]
fn a_script_may_define_a_name_again_and_a_peer_that_lacks_one_says_so() {
    let again = r#"(load "x.scm") (define x (length x)) (display x)"#;
    assert_eq!(
        statuses(
            &[("again.scm", again), ("x.scm", "(define x (cdr (command-line)))")],
            "guile,chez"
        )
        .0,
        json!(["ok", "ok", "ok"])
    );
    let (found, errors) =
        statuses(&[("lacks.scm", "(display (tenth (iota 10))) (command-line)")], "guile,chez");
    assert_eq!(
        (found, errors.matches("tenth").count()),
        (json!(["ok", "failed", "failed"]), 4),
        "{errors}"
    );
}
