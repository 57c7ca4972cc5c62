//! `refocus equal`, and the paper's theorems through it.

use std::cell::Cell;

use proptest::prelude::*;
use refocus::machines::semantics::Tree;
use refocus::machines::semantics::reduction::Theory;
use refocus::machines::{Calculus, Settings};
use refocus::mu::expand::Options;
use refocus::theory::cps::{Transform, Variant};
use refocus::theory::distinguish::{Control, Question, search};
use refocus::theory::equal::{By, Method, common_form, prove};
use refocus::theory::fragment::subject;
use refocus::theory::pair::Pair;

use crate::generate::runner;
use crate::harness::{piped, refocus};

fn pair(terms: [&str; 2]) -> Pair {
    Pair::read(Default::default(), |side, options: &Options| {
        refocus::mu::read_with(terms[side], options)
    })
    .unwrap_or_else(|errors| panic!("{terms:?}\n{errors}"))
}

#[test]
fn it_proves_the_axioms_of_kameyama_and_hasegawa_and_more() {
    for (a, b, how) in [
        (r"(\x. g x x) v", "g v v", "reduction"),
        (r"\x. f x", "f", "well-typed contexts"),
        (r"(\y. g y v) (f x)", "g (f x) v", "βη"),
        (r"(\y. g (h y)) (f x)", "g (h (f x))", "βη"),
        ("reset v", "v", "reduction"),
        (r"reset ((\y. g y y) (reset (f x)))", r"(\y. reset (g y y)) (reset (f x))", "βη"),
        (r"shift \k. k (f x)", "f x", "βη"),
        ("reset (g (shift f))", r"reset (f \x. reset (g x))", "reduction"),
        (r"shift \k. reset (f k)", r"shift \k. f k", "βη"),
        ("reset (reset (f x))", "reset (f x)", "βη"),
        (r"callcc \k. f x", "f x", "βη"),
        ("map f [x, y]", "[f x, f y]", "βη"),
        ("resetn 1 (resetn 1 (f x))", "resetn 1 (f x)", "reduction"),
        ("[a] mu b. [b] f x", "[a] f x", "reduction"),
        (
            "def even n = if n == 0 then true else not (even (n - 1)) def main = even 4",
            "true",
            "Equal",
        ),
    ] {
        let ran = refocus(&["equal", a, b]);
        assert!(ran.status == 0 && ran.stdout.contains(how), "{a} = {b}: {ran:?}");
    }
}

#[test]
fn a_proof_goes_from_one_side_to_the_other_by_single_axioms() {
    let (a, b) = ("reset (g (shift f))", "reset (f (λx. reset (g x)))");
    let text = refocus(&["equal", "--proof", a, b]).stdout;
    let chain: Vec<_> = text.split("\n\n").nth(1).expect("a chain").lines().collect();
    let term = |line: &str| String::from_iter(line.chars().skip(14));
    assert_eq!([chain[0], chain[chain.len() - 1]].map(term), [a, b]);
    assert!(text.contains("\nmu-frame      Figure 10"), "{text}");
    let settings = Settings::default();
    let proof = prove(&pair([a, b]), Calculus::MuTp, &settings).expect("a proof");
    assert_eq!(proof.sides.iter().map(Vec::len).sum::<usize>(), chain.len() + 1);
    for link in proof.sides.iter().flat_map(|side| side.windows(2)) {
        let mut reducts = Theory::new(&settings).anywhere(&link[0].1, 100).into_iter();
        assert!(reducts.any(|it| link[1].0 == By::Axiom(it.rule)
            && it.after.fingerprint() == link[1].1.fingerprint()));
    }
}

#[test]
fn a_refutation_is_a_program_that_shows_the_difference() {
    for (a, b) in [
        ("reset0 (reset0 (f x))", "reset0 (f x)"),
        ("λx y z. (λw. x z w) (y z)", "λx y z. x z (y z)"),
        ("print 1; 2", "2"),
        ("(\\_. 1) (1 / x)", "1"),
        ("let y = ref 0 in (y, y)", "let y = ref 0 in (y, 0)"),
        ("reset ^a (g (shift ^a f))", "reset ^a (g (shift0 ^a f))"),
        (r"shiftn 1 \k. 1", "1"),
        (r"shiftn 2 \k. 1", r"shiftn 1 \k. 1"),
        ("def f x = 1 def main = f", "f"),
        // The two functions have the same place in their texts.
        ("def f x = 1 def main = f", "def f x = 2 def main = f"),
    ] {
        let ran = refocus(&["equal", a, b, "--timeout", "300"]);
        assert_eq!(ran.status, 1, "{a} = {b}: {ran:?}");
        let [first, second] =
            [ran.stdout.clone(), ran.stdout.replace("main = context a", "main = context b")]
                .map(|program| piped(&["run", "-"], program));
        assert!(first.status < 2 && second.status < 2, "{first:?} {second:?}");
        assert_ne!((first.status, first.stdout), (second.status, second.stdout), "{}", ran.stdout);
    }
}

#[test]
fn it_says_when_it_does_not_know() {
    for (a, b) in [("x + 0", "x"), ("[a] x", "[b] x"), ("fix f. f", "1")] {
        let ran = refocus(&["equal", a, b, "--timeout", "1"]);
        assert!(ran.status == 3 && ran.stdout.contains("Not known"), "{ran:?}");
    }
    assert_eq!(refocus(&["equal", "[*] 1", "1"]).status, 2);
    assert_eq!(refocus(&["equal", "reset 1", "1", "--machine", "mu"]).status, 2);
}

#[test]
fn an_equation_is_proved_for_its_own_calculus_alone() {
    let idempotent = pair(["reset (reset (f x))", "reset (f x)"]);
    assert!(prove(&idempotent, Calculus::MuTp, &Settings::default()).is_some());
    assert!(prove(&idempotent, Calculus::MuTp0, &Settings::default()).is_none());
    // Without a type, `f` may be a number.
    assert!(
        prove(&pair([r"(\x. f x, reset 1)", "(f, 1)"]), Calculus::MuTp, &Settings::default())
            .is_none()
    );
}

#[test]
fn distinguish_has_each_operator_and_finds_example_8() {
    let folklore = r"(\h. shift0 \k. reset0 (h k)) \k. k 1";
    for (a, b, flags, found) in [
        (r"shift \k. k 1", folklore, &["--control", "shift0", "--stuck"][..], true),
        (r"shift \k. k 1", folklore, &["--control", "shift0"], false),
        ("reset0 (reset0 (f 0))", "reset0 (f 0)", &["--control", "shift0"], true),
        ("reset0 (reset0 (f 0))", "reset0 (f 0)", &["--control", "shift"], false),
        ("prompt (f 0)", "f 0", &["--control", "control"], true),
        ("reset ^a (f 0)", "reset ^b (f 0)", &["--control", "prompts"], true),
    ] {
        let size = if found { "9" } else { "5" };
        let ran = refocus(&[&["distinguish", a, b, "--size", size], flags].concat());
        assert_eq!(ran.status, i32::from(!found), "{a} and {b}, {flags:?}: {ran:?}");
    }
}

/// Templates for the terms of each calculus. `T` is a term whose value is no function, `A` a
/// co-variable, and `P` a prompt.
const PLAIN: &[&str] = &[r"(\x. T) T", r"(\h. h T) (\y. T)", "T + T", "if T < T then T else T"];
const MU: &[&str] =
    &["mu a. [A] T", "mu b. [A] T", "mu _. [*] T", r"callcc \c. T", r"(mu a. [A] \x. T) T"];
const HAT: &[&str] = &["mu P. [P] T", "mu P. [A] T", "mu a. [P] T", "reset P T"];
const SHIFT: &[&str] = &[r"shift \k. k T", r"shift \k. T + k (k T)"];
const ZERO: &[&str] =
    &["mu0 P. [P]_0 T", "mu a. [P]_0 T", "reset0 P T", r"shift0 P \k. k T", "mu0 P. [A] T"];
const SEGMENTS: &[&str] = &["mu a. [P]_0 D. mu0 P. [D] [A] T", "mu0 P. [P]_0 D. mu _. [D] [A] T"];
/// These let a term call what it does not know, and act.
const OPEN: &[&str] = &["f T", "f T", "g T T", "print T; T", r"f (\x. T)"];

struct Terms<'a> {
    choices: &'a [u8],
    templates: Vec<&'static str>,
    prompts: &'static [&'static str],
}

impl Terms<'_> {
    fn of<'a>(calculus: Calculus, more: &[&'static str], choices: &'a [u8]) -> Terms<'a> {
        let (own, prompts): (&[&[&str]], &[&str]) = match calculus {
            Calculus::MuTp => (&[HAT, SHIFT], &["^tp"]),
            Calculus::MuHat => (&[HAT, HAT], &["^p", "^q"]),
            Calculus::MuTp0 => (&[HAT, ZERO], &["^tp"]),
            Calculus::MuHat0 => (&[ZERO, ZERO, SEGMENTS], &["^p", "^q"]),
            _ => (&[], &[]),
        };
        Terms { choices, templates: [&[PLAIN, MU, more], own].concat().concat(), prompts }
    }

    fn pick(&mut self, among: &[&'static str]) -> &'static str {
        among[self.choices.split_off_first().map_or(0, |&it| usize::from(it)) % among.len()]
    }

    fn term(&mut self, depth: usize) -> String {
        if depth == 0 || self.pick(&["leaf", "", "", ""]) == "leaf" {
            return self.pick(&["x", "y", "1", "2"]).into();
        }
        let template = self.pick(&self.templates.clone());
        let fill = |letter| match letter {
            'T' => self.term(depth - 1),
            'A' => self.pick(&["a", "b"]).into(),
            'P' => self.pick(self.prompts).into(),
            other => other.to_string(),
        };
        format!("({})", template.chars().map(fill).collect::<String>())
    }
}

fn choices() -> impl Strategy<Value = Vec<u8>> {
    prop::collection::vec(any::<u8>(), 10..60)
}

fn are_equal(transforms: [Option<Tree>; 2], sources: &[Tree]) -> bool {
    common_form(transforms.map(|it| it.expect("a transform")), sources, false, &Settings::default())
        .is_some()
}

#[test]
fn each_reduction_keeps_the_transform_by_theorems_3_1_4_1_6_1_7_2_and_8_1() {
    let settings = Settings::default();
    for &calculus in &Calculus::ALL[1..] {
        let (variant, checked) = (Variant::default_for(calculus), Cell::new(0));
        let outcome = runner(200).run(&choices(), |choices| {
            let source = Terms::of(calculus, OPEN, &choices).term(3);
            let program = &pair([&source; 2]).open[0];
            let mut term = subject(program, calculus, true);
            for _ in 0..3 {
                let reducts = Theory::new(&settings).anywhere(&term, 4);
                for reduct in &reducts {
                    let both = [term.clone(), reduct.after.clone()];
                    let transforms = both.each_ref().map(|it| variant.of_tree(it, program));
                    prop_assert!(are_equal(transforms, &both), "{:?} in {}", reduct.rule, source);
                    checked.set(checked.get() + 1);
                }
                term = reducts.last().map_or(term, |it| it.after.clone());
            }
            Ok(())
        });
        outcome.unwrap_or_else(|error| panic!("{calculus}: {error}"));
        assert!(checked.get() > 300, "{calculus}: {}", checked.get());
    }
}

/// As Figure 29 has it, a function takes an environment after each argument. So these hold of the
/// terms that pass no function in or out.
#[test]
fn the_transforms_agree_by_theorems_5_1_and_7_1() {
    for (calculus, transforms) in [
        (Calculus::MuTp, [Transform::Backtracking, Transform::Double]),
        (Calculus::MuTp0, [Transform::Concrete, Transform::Stack]),
        (Calculus::MuTp0, [Transform::Refunctionalized, Transform::Double]),
    ] {
        let outcome = runner(200).run(&choices(), |choices| {
            let mut terms = Terms::of(calculus, &["print T; T"], &choices);
            terms.templates.retain(|it| !it.starts_with(r"(mu a. [A] \x"));
            let source = terms.term(3);
            let program = &pair([&source; 2]).open[0];
            let term = subject(program, calculus, false);
            let transformed = transforms.map(|transform| {
                Variant { transform, ..Variant::default_for(calculus) }.of_tree(&term, program)
            });
            prop_assert!(are_equal(transformed, &[term]), "{}", source);
            Ok(())
        });
        outcome.unwrap_or_else(|error| panic!("{transforms:?}: {error}"));
    }
}

/// Changes that keep the meaning of some terms, and not of others.
const CHANGES: &[&str] = &[
    r"(\z. z) T",
    "let z = T in z",
    "T; T",
    "T; 1",
    r"(\_. 1) T",
    r"callcc \c. T",
    r"callcc \c. c T",
    "reset T",
    "reset (reset T)",
    r"shift \k. k T",
    r"shift \k. T",
    r"reset (shift \k. k T)",
    "abort T",
    r"\z. T z",
    r"(\z. T z) x",
    "let z = T in z + z",
    "T + T",
    "if x < 1 then T else T",
    "reset0 (reset0 T)",
    r"shift0 \k. k T",
    "resetn 1 T",
    r"shiftn 1 \k. T",
    "T",
];

#[test]
fn what_it_proves_is_never_told_apart() {
    let (proved, by_transform, told_apart) = (Cell::new(0), Cell::new(0), Cell::new(0));
    let mut settings = Settings::default();
    settings.fuel = Some(2000);
    let changes = || prop::sample::select(CHANGES);
    let calculi = prop::sample::select(&Calculus::ALL[1..]);
    let outcome = runner(400).run(
        &(choices(), calculi, changes(), changes()),
        |(choices, calculus, first, second)| {
            let term = Terms::of(calculus, OPEN, &choices).term(2);
            let sides = [first, second]
                .map(|change| format!("mu a. [a] mu b. [b] ({})", change.replace('T', &term)));
            let sides = if term.contains("[a]") || term.contains("[b]") {
                sides
            } else {
                [first, second].map(|it| it.replace('T', &term))
            };
            let pair = pair([&sides[0], &sides[1]]);
            let calculus = pair.calculus(&[]).max(Calculus::Mu);
            let proof = prove(&pair, calculus, &settings);
            let controls: &[Control] = match calculus {
                Calculus::Mu | Calculus::MuTp => &[Control::Shift, Control::Capture],
                Calculus::MuHat => &[Control::Capture],
                Calculus::MuTp0 => &[Control::Shift0, Control::Capture],
                _ => &[Control::Prompts, Control::Capture],
            };
            let witness = controls.iter().find_map(|&control| {
                let question =
                    Question::new(&pair, control, 6, &settings).expect("terms that can be closed");
                search(Question { counts_stuck: true, effort: 1 << 20, ..question }).witness
            });
            let count = |counter: &Cell<u32>, is: bool| counter.set(counter.get() + u32::from(is));
            count(&proved, proof.is_some());
            count(
                &by_transform,
                proof.as_ref().is_some_and(|it| matches!(it.method, Method::Transform { .. })),
            );
            count(&told_apart, witness.is_some());
            prop_assert!(
                proof.is_none() || witness.is_none(),
                "{:?}\n{}",
                sides,
                witness.map(|it| it.program()).unwrap_or_default()
            );
            Ok(())
        },
    );
    outcome.unwrap_or_else(|error| panic!("{error}"));
    let counts = [proved, by_transform, told_apart].map(Cell::into_inner);
    eprintln!("proved, by a transform, told apart: {counts:?}");
    assert!(counts.iter().all(|&count| count >= 20), "{counts:?}");
}
