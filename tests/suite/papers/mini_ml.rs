//! Pfenning: the continuation machine, the contextual semantics, and derivations.

use std::cell::RefCell;
use std::collections::BTreeSet;

use proptest::prelude::*;
use refocus::machines::semantics::mini_ml::{Computation, Derivation, Evaluation, Ml, expression};
use refocus::machines::semantics::{Form, Tree};
use refocus::machines::{Calculus, Settings};
use refocus::tools::check::{disagree, runs};

use super::{output, refused};
use crate::generate::runner;
use crate::harness::read;

fn rules(engine: &str, term: &str) -> String {
    let trace = output(&["trace", "--engine", engine, "-e", term]);
    let rules: Vec<_> =
        trace.lines().skip(1).filter_map(|line| line.split_whitespace().nth(1)).collect();
    rules.join(" ")
}

#[test]
fn the_identity_takes_the_steps_of_the_text() {
    let steps = "st_app st_lam st_return st_app1 st_z st_return st_app2 st_vl st_init";
    assert_eq!(rules("mini-ml", r"(\x. x) Z"), steps);
    assert_eq!(output(&["derive", "--computation", "-e", r"(\x. x) Z"]).replace('\n', " "), steps);
    assert_eq!(rules("contextual", r"(\x. x) Z"), "red_lam red_z red_app");
}

#[test]
fn what_is_not_mini_ml_is_named_with_its_place() {
    for command in
        [&["run", "--engine", "mini-ml"][..], &["trace", "--engine", "contextual"], &["derive"]]
    {
        refused(&[command, &["-e", "S (Z, 1)"]].concat(), &["Mini-ML", ":1:7"]);
        refused(&[command, &["-e", r"S (callcc \k. Z)"]].concat(), &["`callcc`", ":1:4"]);
        refused(&[command, &["-e", "Z Z"]].concat(), &["`Z` with an argument"]);
    }
    refused(&["run", "--engine", "mini-ml", "-e", r"\x. x", "1"], &["from the command line"]);
}

/// Mostly a numeral, in the scope of `bound` variables that mostly are.
fn numeral(choices: &mut dyn Iterator<Item = u8>, bound: usize, depth: u32) -> String {
    let choice = usize::from(choices.next().unwrap_or(0));
    let mut part = |more| numeral(choices, bound + more, depth - 1);
    let x = format!("x{bound}");
    match if depth == 0 { choice % 2 } else { choice % 12 } {
        1 if bound > 0 => format!("x{}", choice / 12 % bound),
        0 | 1 => "(Z)".into(),
        2 | 3 => format!("(S {})", part(0)),
        4 => format!("(match {} with Z -> {} | S {x} -> {} end)", part(0), part(0), part(1)),
        5 => format!("(fst ({}, {}))", part(0), part(0)),
        6 => format!("(snd ({}, {}))", part(0), part(0)),
        7 => format!("((\\{x}. {}) {})", part(1), part(0)),
        8 => format!("(let {x} = {} in {})", part(0), part(1)),
        9 => format!("(let name {x} = {} in {})", part(0), part(1)),
        10 => format!(
            "((fix f. \\n. match n with Z -> {} | S m -> S (f m) end) {})",
            part(0),
            part(0)
        ),
        _ => format!("({}, \\{x}. {})", part(0), part(1)),
    }
}

/// Checks each inference against the natural semantics, and notes its rule.
fn validate(derivation: &Derivation, used: &mut BTreeSet<Evaluation>) {
    let Derivation { rule, expression: e, value, premises } = derivation;
    let star = |form, parts: &[Tree]| Tree::new(Form::Ml(form), parts.to_vec(), e.span);
    let (part, v) = (|at: usize| e.parts[at].clone(), |at: usize| premises[at].value.clone());
    let (expected, result) = match rule {
        Evaluation::Z => (vec![], star(Ml::Z, &[])),
        Evaluation::S => (vec![part(0)], star(Ml::S, &[v(0)])),
        Evaluation::CaseZ => (vec![part(0), part(1)], v(1)),
        Evaluation::CaseS => (vec![part(0), part(2).substitute_one(&v(0).parts[0])], v(1)),
        Evaluation::Pair => (vec![part(0), part(1)], star(Ml::Pair, &[v(0), v(1)])),
        Evaluation::Fst => (vec![part(0)], v(0).parts[0].clone()),
        Evaluation::Snd => (vec![part(0)], v(0).parts[1].clone()),
        Evaluation::Lam => (vec![], star(Ml::Lam("x".into()), &[part(0)])),
        Evaluation::App => (vec![part(0), part(1), v(0).parts[0].substitute_one(&v(1))], v(2)),
        Evaluation::Letv => (vec![part(0), part(1).substitute_one(&v(0))], v(1)),
        Evaluation::Letn => (vec![part(1).substitute_one(&part(0))], v(0)),
        Evaluation::Fix => (vec![part(0).substitute_one(e)], v(0)),
        Evaluation::Vl => (vec![], e.clone()),
    };
    let found: Vec<_> = premises.iter().map(|premise| premise.expression.fingerprint()).collect();
    assert_eq!(found, expected.iter().map(Tree::fingerprint).collect::<Vec<_>>(), "{rule:?}");
    assert_eq!(value.fingerprint(), result.fingerprint(), "{rule:?}");
    used.insert(*rule);
    premises.iter().for_each(|premise| validate(premise, used));
}

#[test]
fn the_semantics_agree_and_the_mappings_are_inverse() {
    let (used, mut settings) = (RefCell::new(BTreeSet::new()), Settings::default());
    settings.fuel = Some(20_000);
    let programs = prop::collection::vec(any::<u8>(), 10..120)
        .prop_map(|choices| numeral(&mut choices.into_iter(), 0, 5));
    let result = runner(400).run(&programs, |source| {
        let program = read(&source, &[]);
        let runs = runs(&program, &[Calculus::Lambda], &settings);
        assert!(
            ["mini-ml", "contextual"].iter().all(|name| runs.iter().any(|run| run.engine == *name))
        );
        assert!(!disagree(&runs), "{source}");
        if let Ok(computation) = Computation::of(&expression(&program).expect("Mini-ML"), &settings)
        {
            // An expression has one derivation at most, so a valid one is the one that we began with.
            let derivation = computation.derivation();
            validate(&derivation, &mut used.borrow_mut());
            let steps: Vec<_> = computation.0.iter().map(|step| step.0).collect();
            assert_eq!(derivation.computation(), steps, "{source}");
        }
        Ok(())
    });
    result.unwrap_or_else(|error| panic!("{error}"));
    assert_eq!(used.borrow().len(), 13);
}
