//! Riecke: contexts that tell terms apart, and the retractions.

use super::{output, refused, run};
use crate::harness::{folder, refocus};

const M1: &str = r"\x y z. (\w. x z w) (y z)";
const M2: &str = r"\x y z. x z (y z)";
const P1: &str = r"\a b. (\x. x) ((\y. y) (a b))";
const P2: &str = r"\a b. (\x. x) (a b)";

/// Finds a context, and checks what is said of it by running it. Gives the program.
fn told_apart(args: &[&str]) -> String {
    let program = output(&[&["distinguish"], args].concat());
    let outcomes = ["a", "b"].map(|side| {
        let program =
            program.replace("def main = context a", &format!("def main = context {side}"));
        let said = match run(&program, &["--fuel", "1000000"]) {
            (0, answer) => format!("gives {}\n", answer.lines().last().expect("an answer")),
            (status, _) => {
                assert_eq!(status, 3, "{program}");
                "is out of fuel".into()
            }
        };
        let line = program.lines().find(|line| line.starts_with(&format!("-- context {side} ")));
        assert!(format!("{}\n", line.expect("an outcome")).contains(&said), "{program}");
        run(&program, &["--fuel", "1000000"])
    });
    assert_ne!(outcomes[0], outcomes[1], "{program}");
    program
}

fn not_told_apart(args: &[&str]) {
    let ran = refocus(&[&["distinguish", "--size", "6"], args].concat());
    assert_eq!(ran.status, 1, "{args:?}\n{}{}", ran.stdout, ran.stderr);
    assert!(ran.stdout.contains("up to size 6") && !ran.stdout.contains("equal"), "{}", ran.stdout);
}

#[test]
fn control_and_the_transform_tell_apart_what_functions_cannot() {
    for control in ["capture", "callcc", "shift"] {
        assert!(told_apart(&[M1, M2, "--control", control, "--size", "7"]).contains(control));
    }
    assert!(told_apart(&[M1, M2, "--cps", "--size", "8"]).contains("size 8 tells"));
    not_told_apart(&[M1, M2, "--control", "none"]);
}

#[test]
fn nothing_tells_p1_from_p2() {
    for flag in ["--control=none", "--control=capture", "--control=shift", "--cps"] {
        not_told_apart(&[P1, P2, flag]);
    }
}

#[test]
fn contexts_use_the_data_that_the_terms_do() {
    for (a, b) in [
        ("1", "2"),
        (r"\x. x < 5", r"\x. x <= 5"),
        (r"\f x. f (f x)", r"\f x. f (f (f (f x)))"),
        ("fst", "snd"),
        (r#"\s. s ++ "a""#, r#"\s. "a" ++ s"#),
        (r"(\x. x, 1)", r"(\x. 0, 1)"),
        (r"\x. match x with A y -> y | _ -> 0 end", r"\x. 0"),
        (r"\x. x x", r"\x. x"),
        (r"\x. print x; x", r"\x. x"),
        (r"\f. reset (f 0)", r"\f. 1"),
        ("reverse", r"\xs. map (\x. x) xs"),
    ] {
        assert!(told_apart(&[a, b, "--size", "7"]).contains("tells the terms apart"), "{a}");
    }
}

#[test]
fn getting_stuck_tells_nothing_apart() {
    not_told_apart(&[r"\x. x + 0", r"\x. x", "--control", "none"]);
    not_told_apart(&["1", "1 1"]);
}

#[test]
fn running_out_of_fuel_counts_last_and_only_with_a_hundred_times_the_fuel() {
    let (calls, ignores) = (r"\f x. f x; x", r"\f x. x");
    let one_sided = told_apart(&[calls, ignores, "--control", "none", "--size", "5"]);
    assert!(one_sided.contains("runs out of fuel") && !one_sided.contains("diverge"));
    assert!(told_apart(&[calls, ignores, "--size", "5"]).contains("tells the terms apart"));
    let slow = "let rec down n = if n == 0 then 0 else down (n - 1) in down 20";
    not_told_apart(&[slow, "0", "--fuel", "100", "--control", "none"]);
}

#[test]
fn terms_come_from_files_too() {
    let folder = folder("distinguish", &[("a.mu", "def twice x = x + x\ndef main = twice")]);
    told_apart(&[&format!("@{}", folder.join("a.mu").display()), r"\x. x * x"]);
    refused(&["distinguish", "@missing.mu", "1"], &["missing.mu"]);
    refused(&["distinguish", "[*] 1", "1"], &["command"]);
    refused(&["distinguish", "--cps", "1", "1 + reset 1"], &["`reset`", ":1:5"]);
}

#[test]
fn theorem_4_4() {
    let at = "(int -> int -> int -> int) -> (int -> int) -> int -> int -> int";
    let retracted = output(&["cps", "--retract", "--type", at, "-e", M2]);
    let in_context = |definitions: &str| {
        let definitions = definitions.replace("def main =", "def hole =");
        let main = r"def main = (\x. 1) (hole (\a. fix f. f) (\b. b) 0)";
        run(&format!("{definitions}\n{main}"), &["--fuel", "100000"])
    };
    assert_eq!(in_context(&format!("def main = {M2}")).0, 3);
    assert_eq!(in_context(&retracted), (0, "1".into()));
    // At the default type, the third argument is the last, and the retraction does not wait.
    assert_eq!(in_context(&output(&["cps", "--retract", "-e", M2])).0, 3);
    refused(&["cps", "--retract", "--type", "int -> int", "-e", M2], &["not an instance"]);
}

#[test]
fn a_mistake_says_which_term_it_is_in() {
    refused(&["distinguish", "1", "1 +"], &["<term B>:1:"]);
}
