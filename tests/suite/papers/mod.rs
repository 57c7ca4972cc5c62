//! The parts that come from van den Hout, Biernacka and Biernacki, Pfenning and Riecke.

mod answers;
mod by_name;
mod distinguish;
mod mini_ml;
mod typed;
mod types;

use crate::harness::{piped, refocus};

/// What a command that has to succeed prints, without its last line end.
fn output(args: &[&str]) -> String {
    let ran = refocus(args);
    assert_eq!(ran.status, 0, "{args:?}\n{}", ran.stderr);
    ran.stdout.trim_end().into()
}

/// The status and the output of `program`.
fn run(program: &str, flags: &[&str]) -> (i32, String) {
    let ran = piped(&[&["run", "-"], flags].concat(), program);
    (ran.status, ran.stdout.trim_end().into())
}

/// Checks that a command is refused, with all of `words` in its message.
fn refused(args: &[&str], words: &[&str]) {
    let ran = refocus(args);
    assert_eq!(ran.status, 2, "{args:?}\n{}", ran.stdout);
    assert!(words.iter().all(|word| ran.stderr.contains(word)), "{args:?}\n{}", ran.stderr);
}
