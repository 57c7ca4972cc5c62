//! van den Hout: Hindley–Milner types, and Plotkin's transform.

use std::cell::Cell;

use refocus::machines::{Calculus, Cause, Settings};
use refocus::theory::types::{System, Types, infer};

use super::typed::{Language, for_typed_programs};
use super::{output, refused, run};
use crate::generate::for_programs;
use crate::harness::{piped, read, transcript};

const CASES: &str = "tests/cases/conformance/mu";

#[test]
fn terms_have_their_principal_types() {
    for (term, expected) in [
        (r"callcc (\k. 1 + throw k 2)", "int"),
        (r"\f. callcc (\k. f (\x. throw k x))", "(('a -> 'b) -> 'a) -> 'a"),
        ("callcc", "('a cont -> 'a) -> 'a"),
        ("throw", "'a cont -> 'a -> 'b"),
        (r#"let id = \x. x in (id 1, id "a", id ())"#, "int * string * unit"),
        ("foldl", "('a -> 'b -> 'a) -> 'a -> 'b list -> 'a"),
        (r"\c. c := Some [true]", "bool list option ref -> unit"),
        (r"fix f. \n. if n < 1 then [] else n :: f (n - 1)", "int -> int list"),
        ("def id x = x  def cell = ref []", "id : 'a -> 'a\ncell : '_a list ref"),
    ] {
        assert_eq!(output(&["type", "-e", term]), expected, "{term}");
    }
    assert_eq!(
        output(&["type", &format!("{CASES}/find_one.mu")]),
        "find : ('a -> bool) -> 'a list -> 'a option\nmain : int option"
    );
    assert_eq!(
        output(&["type", &format!("{CASES}/print_all.mu")]),
        "find : ('a -> bool) -> 'a list -> ('a * unit cont) option\nmain : unit"
    );
}

#[test]
fn ill_typed_terms_are_refused_with_both_types() {
    refused(&["type", &format!("{CASES}/harper_lillibridge.mu")], &["`int`", "`bool`", ":5:62"]);
    for (term, words) in [
        ("if true then 1 else ()", &["`int`", "`unit`", ":1:21"][..]),
        ("let c = ref [] in c := [1]; c := [true]", &["int", "bool"]),
        (r"\f. (f 1, f true)", &["`int`", "`bool`"]),
        (r"\x. x x", &["'a -> 'b"]),
        (r"callcc \k. k 1", &["cont"]),
        (r"1 + reset0 (shift0 \k. 1)", &["`reset0`", ":1:5", "no handlers or named prompts"]),
        ("[Leaf 1, Leaf true]", &["`[Leaf of int]`", "`[Leaf of bool]`"]),
    ] {
        refused(&["type", "-e", term], words);
    }
}

#[test]
fn a_type_that_explodes_is_stopped() {
    let doubling: String = (0..40).map(|n| format!("def f{} x = f{n} (f{n} x)\n", n + 1)).collect();
    let ran = piped(&["type", "-"], format!("def f0 x = (x, x)\n{doubling}"));
    assert_eq!(ran.status, 3, "{}", ran.stderr);
}

#[test]
fn well_typed_programs_never_get_stuck() {
    let (accepted, rejected) = (Cell::new(0), Cell::new(0));
    let property = |source: &str| {
        let program = read(source, &[]);
        if infer(&program, System::HindleyMilner, &mut Types::default()).is_err() {
            return rejected.set(rejected.get() + 1);
        }
        accepted.set(accepted.get() + 1);
        let mut settings = Settings::default();
        settings.fuel = Some(100_000);
        let outcome = Calculus::Mu.machine().run(&program, &settings, &mut Vec::new());
        let is_stuck = |cause| matches!(cause, Cause::NotAFunction(..) | Cause::WrongOperands(..));
        assert!(!outcome.answer.is_err_and(|failure| is_stuck(failure.cause)), "{source}");
    };
    for_typed_programs(Language::Ml, 500, property);
    assert_eq!(rejected.get(), 0);
    for_typed_programs(Language::Careless, 2000, property);
    for_programs(1000, property);
    assert!(accepted.get() > 1000 && rejected.get() > 500, "{accepted:?} {rejected:?}");
}

#[test]
fn the_transform_keeps_the_answer_and_has_the_translated_type() {
    for_typed_programs(Language::Ml, 60, |source| {
        let expected = transcript(&read(source, &[]), Calculus::Mu, &Settings::default()).0;
        for transform in ["plotkin", "colon", "repaired"] {
            let result = output(&["cps", "--transform", transform, "-e", source]);
            let found = transcript(&read(&result, &[]), Calculus::Lambda, &Settings::default()).0;
            assert_eq!(found, expected, "{transform}: {source}");
        }
        // With a continuation for another answer type, so that the answer type has to be free.
        assert_eq!(output(&["type", "--cps", "-e", source]), "(int -> 'a) -> 'a");
        let unapplied = output(&["cps", "--transform", "plotkin", "--unapplied", "-e", source]);
        let applied = unapplied.replace("def main ", "def transformed ")
            + "\ndef main = transformed (\\n. [n < 0])";
        let typed = piped(&["type", "-"], applied);
        assert!(typed.stdout.ends_with("main : bool list\n"), "{source}\n{}", typed.stderr);
    });
}

#[test]
fn the_translated_type_of_a_function_is_that_of_its_transform() {
    for (term, translated) in [
        (r"\x. x + 1", "((int -> (int -> 'a) -> 'a) -> 'a) -> 'a"),
        (r"\k. throw k 1 + 1", "(((int -> 'a) -> (int -> 'a) -> 'a) -> 'a) -> 'a"),
    ] {
        assert_eq!(output(&["type", "--cps", "-e", term]), translated);
        let result = output(&["cps", "--transform", "plotkin", "--unapplied", "-e", term]);
        let (mut types, program) = (Types::default(), read(&result, &[]));
        let general = infer(&program, System::HindleyMilner, &mut types).expect("a type").main;
        let specific =
            refocus::theory::types::read(&translated.replace("'a", "string"), &mut types)
                .expect("a type");
        assert!(types.is_instance(specific, general), "{result}");
    }
}

#[test]
fn indifference_fails_until_it_is_repaired() {
    let by = |transform, strategy| {
        let result = output(&["cps", "--transform", transform, "-e", r"(\x. 0) (print 1)"]);
        run(&result, &["--strategy", strategy]).1
    };
    for transform in ["plotkin", "colon"] {
        assert_eq!([by(transform, "value"), by(transform, "name")], ["1\n0", "0"]);
    }
    assert_eq!([by("repaired", "value"), by("repaired", "name")], ["1\n0", "1\n0"]);
}

#[test]
fn the_repaired_transform_is_indifferent_to_the_strategy() {
    for_typed_programs(Language::Ml, 150, |source| {
        let mut program = read(&output(&["cps", "--transform", "repaired", "-e", source]), &[]);
        let by_value = transcript(&program, Calculus::Lambda, &Settings::default()).0;
        program.call_by_name();
        assert_eq!(
            transcript(&program, Calculus::Lambda, &Settings::default()).0,
            by_value,
            "{source}"
        );
    });
}

#[test]
fn mini_ml_s_numerals_have_a_type() {
    let ran = crate::harness::refocus(&[
        "type",
        "-e",
        r"fix f. \n. match n with Z -> Z | S m -> S (S (f m)) end",
    ]);
    assert_eq!(ran.stdout, "nat -> nat\n");
    for wrong in ["S 1", r"\n. match n with S true -> 1 end"] {
        assert!(
            crate::harness::refocus(&["type", "-e", wrong]).stderr.contains("`S` takes"),
            "{wrong}"
        );
    }
}
