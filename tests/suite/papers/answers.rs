//! Asai and Kameyama: answer types for `shift` and `reset`. And variants.

use std::cell::Cell;

use proptest::prelude::*;
use refocus::machines::{Calculus, Cause, Settings};
use refocus::theory::types::{System, Types, infer};

use super::typed::{Language, for_typed_programs};
use super::{output, refused};
use crate::generate::{for_programs, runner};
use crate::harness::read;

const PRINTF: &str = r#"def hole to_text = shift \k. \argument. k (to_text argument)
    def string () = hole \text. text ++ ""
    def number () = hole \n. show (n + 0)
    def main = reset (string () ++ " has " ++ number ())"#;

#[test]
fn the_paper_s_examples_have_its_types() {
    let prefixes = r"def visit xs = match xs with
        | [] -> shift \_. []
        | a :: rest -> a :: shift \k. k [] :: reset (k (visit rest))
        end
        def prefixes xs = reset (visit xs)";
    for (program, expected) in [
        (
            r"def append xs = match xs with [] -> shift \k. k | x :: rest -> x :: append rest end",
            "append : 'a list / 'b -> 'a list / ('a list -> 'b)",
        ),
        (r#"reset (1 + shift \_. "hello")"#, "string"),
        (prefixes, "visit : 'a list / 'b -> 'a list / 'b list\nprefixes : 'a list -> 'a list list"),
        (r"\x. shift \_. x", "'a / 'b -> 'c / 'a"),
        (r"\x. 1 + shift \k. k x < k 0", "int / int -> int / bool"),
        ("shift", "(('a -> 'b) / 'c -> 'c / 'd) / 'b -> 'a / 'd"),
        // `k` is used under two answer types.
        (r#"reset (1 + shift \k. (reset (k 1 < 2), reset (show (k 2))))"#, "bool * string"),
        (r"let f = reset (shift \k. \x. x) in (f 1, f true)", "int * bool"),
        (
            r"def deep n m = if n == 0 then shift \k. k m + 1 else deep (n - 1) m",
            "deep : int -> 'a / int -> 'a / int",
        ),
    ] {
        assert_eq!(output(&["type", "-e", program]), expected, "{program}");
    }
    assert!(output(&["type", "-e", &format!("{PRINTF} \"refocus\" 6")]).ends_with("main : string"));
    refused(
        &["type", "-e", &format!("{PRINTF} 6 6")],
        &["expected `string`, found `int`", "this `shift` decides"],
    );
}

#[test]
fn a_clash_is_explained_at_the_shift_and_its_reset() {
    let both = ["answer types", "this `shift`", "this delimiter"];
    refused(&["type", "-e", r#"reset (1 + shift \k. k 1 ++ "a")"#], &both);
    refused(
        &["type", "-e", "def f () = shift \\k. k 1 + 1\ndef main = reset (show (f ()))"],
        &both,
    );
    refused(&["type", "-e", r#"reset (if true then 1 else shift \_. "a")"#], &both);
    refused(&["type", "-e", r#"1 + reset (shift \_. "a")"#], &["this `shift` decides"]);
    refused(&["type", "-e", r"let r = reset (ref []) in r := [1]; r := [true]"], &["int", "bool"]);
    refused(
        &["type", "-e", "reset ^a 1"],
        &["`reset` with a prompt", "no handlers or named prompts"],
    );
    refused(
        &["type", "-e", "try 1 with A, k -> 2 end"],
        &["`try`", "no handlers or named prompts"],
    );
}

#[test]
fn a_use_of_a_term_by_name_is_no_value() {
    refused(
        &["type", "-e", "let name x = ref [] in let r = x in r := [1]; r := [true]"],
        &["bool"],
    );
    let of_a_value = r"let name x = \y. y in let f = x in (f 1, f true)";
    assert_eq!(output(&["type", "-e", of_a_value]), "int * bool");
}

#[test]
fn an_error_gives_the_reason_that_the_types_leave_out() {
    for (program, says) in [
        (
            r"def twice f = f 1; f 1  def main = reset (twice (\x. shift \k. k x == 0))",
            "expected `int / 'a -> 'b / 'a`",
        ),
        (
            "def add x y = x + y  def inc = add 1  def main = (reset (inc 1), reset (show (inc 2)))",
            "just one answer type",
        ),
        ("def f x = match x with Z -> 0 | Succ n -> 1 end", "only of `nat`"),
    ] {
        refused(&["type", "-e", program], &[says]);
    }
}

#[test]
fn constructors_have_variant_types() {
    for (program, expected) in [
        ("[Red, Green]", "[Green | Red] list"),
        (
            "def size t = match t with Leaf -> 0 | Node (l, _, r) -> size l + size r end",
            "size : ([Leaf | Node of 'a * 'b * 'a] as 'a) -> int",
        ),
        (
            "def wrap x = Box x  def main = (wrap 1, wrap ())",
            "wrap : 'a -> [Box of 'a]\nmain : [Box of int] * [Box of unit]",
        ),
        (
            "fix grow. \\n. if n == 0 then End else More (grow (n - 1))",
            "int -> ([End | More of 'a] as 'a)",
        ),
    ] {
        assert_eq!(output(&["type", "-e", program]), expected, "{program}");
    }
    refused(&["type", "-e", "match A 1 with A s -> s ++ \"\" end"], &["int", "string"]);
    refused(&["type", "-e", "let r = ref A in r := B 1; r := B true"], &["int", "bool"]);
    refused(&["type", "-e", "A + 1"], &["`[A]`"]);
}

/// A `reset` that nothing uses brings in the answer types, which must then say nothing.
#[test]
fn a_pure_type_is_written_as_it_is_without_answer_types() {
    let type_of = |source: &str| output(&["type", "-e", source]);
    for term in
        ["foldl", r"\f g x. f (g x)", r"\f. callcc (\k. f (\x. throw k x))", "throw", "array_set"]
    {
        assert_eq!(type_of(&format!("reset 0; {term}")), type_of(term));
    }
    for_typed_programs(Language::Ml, 200, |source| {
        assert!(infer(&read(source, &[]), System::Full, &mut Types::default()).is_ok(), "{source}");
    });
}

/// Small terms with no regard for types, of which inference picks out some.
fn untyped(choices: &mut std::slice::Iter<u8>, scope: usize, depth: u32) -> String {
    // `#` is a term, `@` binds a variable to the end, and `$` is one.
    const LEAVES: &[&str] = &["$", "$", "$", "$", "1", "1", "\"a\"", "[]", "A", "true", "shift"];
    const NODES: &[&str] = &[
        "reset #",
        "reset #",
        "shift \\@. #",
        "shift \\@. #",
        "shift \\@. $ #",
        "shift \\@. $",
        "shift \\@. [$ #]",
        "# #",
        "$ #",
        "$ #",
        "\\@. #",
        "(\\@. #) 1",
        "1 + #",
        "# + 1",
        "\"a\" ++ #",
        "show #",
        "#; #",
        "(#, #)",
        "let ? = # in #",
        "let ? = \\_. # in #",
        "let ? = reset # in #",
        "let name ? = # in #",
        "if # == # then # else #",
        "true && #",
        "false || #",
        "# :: []",
        "B #",
        "match # with A -> 1 | B @ -> # end",
        "map # [1, 2]",
        "callcc \\@. #",
        "throw $ #",
        "let ? = ref # in #",
        // One cell, or one for each use, is set at two types.
        "let name ? = ref [] in #",
        "let ? = ref [] in #",
        "let r = $ in r := [\"a\"]; foldl (\\a b. a + b) 0 (!r)",
        "$ := #",
        "!$",
        "fix @. \\@. #",
        "reset (1 + #)",
        "fst #",
    ];
    let pick = |choices: &mut std::slice::Iter<u8>, count| {
        choices.next().map_or(0, |&it| usize::from(it) % count)
    };
    let all = if depth == 0 || pick(choices, 5) == 0 { LEAVES } else { NODES };
    let (mut text, mut scope, mut waiting) = (String::from("("), scope, false);
    for character in all[pick(choices, all.len())].chars() {
        match character {
            '#' => {
                text += &untyped(choices, scope, depth - 1);
                scope += usize::from(std::mem::take(&mut waiting));
            }
            '@' | '?' => {
                text += &format!("x{scope}");
                (waiting, scope) = (character == '?', scope + usize::from(character == '@'));
            }
            '$' if scope == 0 => text += "1",
            '$' => text += &format!("x{}", scope - 1 - pick(choices, scope.min(3))),
            _ => text.push(character),
        }
    }
    text + ")"
}

#[test]
fn well_typed_programs_with_shift_never_get_stuck() {
    let (accepted, stuck) = (Cell::new(0), Cell::new(0));
    let property = |source: &str| {
        let (program, mut settings) = (read(source, &[]), Settings::default());
        (settings.fuel, settings.optimize) = (Some(20_000), false);
        let calculus = Calculus::accepting(&program).next().expect("a machine");
        let answer = calculus.machine().run(&program, &settings, &mut Vec::new()).answer;
        let is_stuck = answer.is_err_and(|it| {
            matches!(it.cause, Cause::NotAFunction(..) | Cause::WrongOperands(..))
        });
        stuck.set(stuck.get() + u32::from(is_stuck));
        if infer(&program, System::Full, &mut Types::default()).is_ok() {
            accepted.set(accepted.get() + u32::from(source.contains("shift")));
            assert!(!is_stuck, "{source}");
        }
    };
    let programs = prop::collection::vec(any::<u8>(), 60).prop_map(|choices| {
        let around = ["1 + reset #", "\"a\" ++ reset #", "reset #", "(reset #) 1 + 1"]
            [usize::from(choices[0] % 4)];
        around.replace('#', &untyped(&mut choices[1..].iter(), 0, 4))
    });
    let result = runner(4000).run(&programs, |source| {
        property(&source);
        Ok(())
    });
    for_programs(500, property);
    println!("{accepted:?} with `shift` have a type, and {stuck:?} get stuck");
    assert!(
        result.is_ok() && accepted.get() > 150 && stuck.get() > 1000,
        "{accepted:?} {stuck:?} {result:?}"
    );
}
