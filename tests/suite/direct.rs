//! The direct semantics of `shift` and `reset` (Figure 24), `shift0` and `reset0` (Figure 53) and
//! their named forms (Figure 64), written with no encodings, against the encodings.

use proptest::prelude::*;
use refocus::machines::{Calculus, Settings};

use crate::generate::runner;
use crate::harness::{read, transcript};

#[derive(Clone, Debug)]
enum Term {
    Number(i64),
    Var(usize),
    Lambda(usize, Box<Term>),
    Apply(Box<Term>, Box<Term>),
    /// `2 * t + u`, which shows the order of its operands.
    Mix(Box<Term>, Box<Term>),
    Reset(usize, Box<Term>),
    Shift(usize),
}
use Term::*;

#[derive(Clone, Copy, PartialEq)]
enum Figure {
    TwentyFour,
    FiftyThree,
    SixtyFour,
}

/// A term with a hole, as a function, and the prompt if it is a delimiter.
type Frame = (Box<dyn Fn(Term) -> Term>, Option<usize>);

fn is_value(term: &Term) -> bool {
    matches!(term, Number(_) | Lambda(..) | Shift(_))
}

/// Only closed values are substituted, so nothing is captured.
fn substitute(term: &Term, x: usize, value: &Term) -> Term {
    let inside = |term: &Term| Box::new(substitute(term, x, value));
    match term {
        Var(y) if *y == x => value.clone(),
        Lambda(y, body) if *y != x => Lambda(*y, inside(body)),
        Apply(t, u) => Apply(inside(t), inside(u)),
        Mix(t, u) => Mix(inside(t), inside(u)),
        Reset(a, t) => Reset(*a, inside(t)),
        _ => term.clone(),
    }
}

fn plug(frames: &[Frame], term: Term) -> Term {
    frames.iter().rfold(term, |term, (frame, _)| frame(term))
}

/// `None` if the term is stuck.
fn step(mut term: Term, figure: Figure) -> Option<Term> {
    const X: usize = usize::MAX;
    let mut frames: Vec<Frame> = Vec::new();
    let contractum = loop {
        let (frame, inner): (Frame, Box<Term>) = match term {
            Apply(t, u) if !is_value(&t) => {
                ((Box::new(move |t| Apply(t.into(), u.clone())), None), t)
            }
            Apply(t, u) if !is_value(&u) => {
                ((Box::new(move |u| Apply(t.clone(), u.into())), None), u)
            }
            Mix(t, u) if !is_value(&t) => ((Box::new(move |t| Mix(t.into(), u.clone())), None), t),
            Mix(t, u) if !is_value(&u) => ((Box::new(move |u| Mix(t.clone(), u.into())), None), u),
            Reset(a, t) if !is_value(&t) => ((Box::new(move |t| Reset(a, t.into())), Some(a)), t),
            Reset(_, value) => break *value,
            Mix(t, u) => match (*t, *u) {
                (Number(m), Number(n)) => break Number((2 * m + n) % 1009),
                _ => return None,
            },
            Apply(function, value) => match *function {
                Lambda(x, body) => break substitute(&body, x, &value),
                Shift(a) => {
                    let delimiter = frames.iter().rposition(|&(_, prompt)| prompt == Some(a));
                    // Figure 24 keeps the delimiter, and needs none.
                    let captured = match figure {
                        Figure::TwentyFour => frames.split_off(delimiter.map_or(0, |at| at + 1)),
                        _ => frames.split_off(delimiter?).split_off(1),
                    };
                    break Apply(
                        value,
                        Lambda(X, Reset(a, plug(&captured, Var(X)).into()).into()).into(),
                    );
                }
                _ => return None,
            },
            _ => unreachable!("{term:?} is a closed term and no value"),
        };
        frames.push(frame);
        term = *inner;
    };
    Some(plug(&frames, contractum))
}

fn source(term: &Term, figure: Figure) -> String {
    let text = |term| source(term, figure);
    let operator = |name: &str, a: &usize| match figure {
        Figure::TwentyFour => name.to_string(),
        Figure::FiftyThree => format!("{name}0"),
        Figure::SixtyFour => format!("{name}0 ^p{a}"),
    };
    match term {
        Number(n) => n.to_string(),
        Var(x) => format!("k{x}"),
        Lambda(x, body) => format!("(\\k{x}. {})", text(body)),
        Apply(t, u) => format!("({} {})", text(t), text(u)),
        Mix(t, u) => format!("((2 * {} + {}) % 1009)", text(t), text(u)),
        Reset(a, t) => format!("({} {})", operator("reset", a), text(t)),
        Shift(a) => format!("({})", operator("shift", a)),
    }
}

/// A term of type `int`, with `bound` continuations in scope.
fn generate(choices: &mut &[u8], depth: usize, bound: usize, prompts: usize) -> Box<Term> {
    let choice = usize::from(choices.split_off_first().copied().unwrap_or(0));
    let (kind, detail) = (if depth == 0 { 0 } else { choice % 9 }, choice / 9);
    let mut inner = |bound| generate(choices, depth - 1, bound, prompts);
    Box::new(match kind {
        1 | 2 => Mix(inner(bound), inner(bound)),
        3 | 4 => Reset(detail % prompts, inner(bound)),
        5 | 6 => Apply(Shift(detail % prompts).into(), Lambda(bound, inner(bound + 1)).into()),
        7 | 8 if bound > 0 => Apply(Var(detail % bound).into(), inner(bound)),
        _ => Number(detail as i64),
    })
}

fn agree(figure: Figure) {
    let prompts = if figure == Figure::SixtyFour { 3 } else { 1 };
    let answers = std::cell::Cell::new(0);
    let outcome = runner(400).run(&prop::collection::vec(any::<u8>(), 10..60), |choices| {
        let body = generate(&mut &choices[..], 6, 0, prompts);
        let delimiters = if figure == Figure::TwentyFour { 0 } else { 4 };
        let mut term = *(0..delimiters)
            .fold(body, |t, a| Mix(Reset(a % prompts, t).into(), Number(1).into()).into());
        // The `reset` is what `--top-prompt` adds.
        let text = format!(
            "{} {}",
            if figure == Figure::TwentyFour { "reset" } else { "" },
            source(&term, figure)
        );
        let expected = loop {
            match term {
                Number(n) => break Some(n.to_string()),
                _ => match step(term, figure) {
                    Some(next) => term = next,
                    None => break None,
                },
            }
        };
        answers.set(answers.get() + usize::from(expected.is_some()));
        let program = read(&text, &[]);
        for calculus in Calculus::accepting(&program) {
            let (got, _) = transcript(&program, calculus, &Settings::default());
            prop_assert_eq!(
                Some(got).filter(|got| !got.ends_with("is not bound")),
                expected.clone(),
                "{}",
                text
            );
        }
        Ok(())
    });
    outcome.unwrap_or_else(|error| panic!("{error}"));
    assert!(answers.get() > 200);
}

#[test]
fn shift_and_reset_agree_with_figure_24() {
    agree(Figure::TwentyFour);
}

#[test]
fn shift0_and_reset0_agree_with_figure_53() {
    agree(Figure::FiftyThree);
}

#[test]
fn the_named_operators_agree_with_figure_64() {
    agree(Figure::SixtyFour);
}
