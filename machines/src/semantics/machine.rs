//! The abstract machines of Figures 8, 13, 22, 38, 51 and 62, state for state.
//!
//! `f` is a frame stack `F` and `m` a meta-stack `M`. λ and λμ have no `M`: theirs stays `•`, and
//! is not shown.

use super::context::{bind, known, push, unbound};
use super::contract::contract;
use super::{Form, Mode, Rule, Tree, View, World};
use crate::{Calculus, Cause};

pub(super) enum State {
    /// `⟨[q²]c⟩refocus`.
    Run(Tree),
    /// `⟨c, M⟩refocus`.
    Command(Tree, Tree),
    /// `⟨t, F, M⟩refocus`.
    Refocus(Tree, Tree, Tree),
    /// `⟨F, V, M⟩apply`.
    Apply(Tree, Tree, Tree),
    /// `⟨t, F, M⟩reduce`.
    Reduce(Tree, Tree, Tree),
    /// `⟨M, â, V⟩reduce`, and in λμt̂p₀ `⟨M, t̂p, t⟩reduce`.
    Prompt(Tree, Tree, Tree),
    /// `⟨M, â, V⟩lookup`, and in λμ̂₀ `⟨M, â, L⟩lookup`.
    Lookup(Tree, Tree, Tree),
    /// `⟨L, E², F, M⟩collect`.
    Collect(Tree, Tree, Tree, Tree),
    /// `⟨Δ.t, E², F, M⟩reduce`.
    Segment(Tree, Tree, Tree, Tree),
}

/// `M@Δ`.
fn append(m: &Tree, segment: &Tree) -> Tree {
    let bindings: Vec<_> =
        std::iter::successors(Some(segment), |binding| binding.parts.first()).collect();
    bindings.iter().rev().skip(1).fold(m.clone(), |m, binding| binding.with(0, m))
}

impl State {
    pub fn start(command: Tree) -> State {
        match command.form {
            Form::Run => State::Run(command),
            _ => State::Command(command, Tree::leaf(Form::Empty)),
        }
    }

    pub fn step(
        &self,
        calculus: Calculus,
        world: &mut World,
    ) -> Result<(Rule, super::State), Cause> {
        use State::*;
        let done = |rule, value: &Tree| Ok((rule, super::State::Done(value.clone())));
        let (rule, next) = match self {
            Run(c) => (Rule::RefocusRun, Command(c.parts[1].clone(), c.parts[0].clone())),

            Command(c, m) => {
                // A free co-variable is known well enough until a value comes to it.
                let head = if let Form::Free(_) = c.parts[0].form {
                    &c.parts[0]
                } else {
                    known(&c.parts[0])?
                };
                let (head, body, m) = (head.clone(), c.parts[1].clone(), m.clone());
                match &c.form {
                    Form::Reinstall => (Rule::RefocusSegment, Command(body, append(&m, &head))),
                    Form::Leave(_) if calculus == Calculus::MuTp0 => {
                        (Rule::RefocusLeaveTp, Prompt(m, head, body.unbound()))
                    }
                    Form::Leave(delta) => (
                        Rule::RefocusLeave,
                        Lookup(
                            m,
                            head,
                            Tree::new(Form::Abstraction(delta.clone()), [body], c.span),
                        ),
                    ),
                    _ => (Rule::RefocusCommand, Refocus(body, head, m)),
                }
            }

            Refocus(t, f, m) => match &t.form {
                _ if t.is_value => (Rule::RefocusValue, Apply(f.clone(), t.clone(), m.clone())),
                Form::Apply | Form::ApplyName => (
                    Rule::RefocusApplication,
                    Refocus(t.parts[0].clone(), push(f, t, 0), m.clone()),
                ),
                Form::Mu(_) => (Rule::RefocusMu, Reduce(t.clone(), f.clone(), m.clone())),
                Form::MuHat | Form::MuHat0 => (
                    Rule::RefocusMuHat,
                    Command(t.parts[1].clone(), bind(m, known(&t.parts[0])?, f)),
                ),
                form if form.strict() > 0 => {
                    (Rule::RefocusOperand, Refocus(t.parts[0].clone(), push(f, t, 0), m.clone()))
                }
                _ => (Rule::RefocusRedex, Reduce(t.clone(), f.clone(), m.clone())),
            },

            Apply(f, v, m) => match (&f.form, &f.parts[..]) {
                (Form::Frames, [f, frame]) => {
                    let (next, t, m) =
                        (frame.hole() + 1, frame.with(frame.hole(), v.clone()), m.clone());
                    let more = next < t.form.strict().min(t.parts.len());
                    match t.form {
                        Form::Apply if more => {
                            (Rule::ApplyArgument, Refocus(t.parts[1].clone(), push(f, &t, 1), m))
                        }
                        Form::Apply => (Rule::ApplyCall, Reduce(t, f.clone(), m)),
                        Form::ApplyName => (Rule::ApplyCallName, Reduce(t, f.clone(), m)),
                        _ if more => (
                            Rule::ApplyOperand,
                            Refocus(t.parts[next].clone(), push(f, &t, next), m),
                        ),
                        _ if t.is_value => (Rule::ApplyData, Apply(f.clone(), t, m)),
                        _ => (Rule::ApplyLast, Reduce(t, f.clone(), m)),
                    }
                }
                (Form::Top, _) => return done(Rule::ApplyTop, v),
                (Form::Free(_), _) => return Err(Cause::Open),
                _ if calculus == Calculus::MuTp => {
                    (Rule::ApplyTp, Prompt(m.clone(), f.clone(), v.clone()))
                }
                _ => (Rule::ApplyPrompt, Lookup(m.clone(), f.clone(), v.clone())),
            },

            Reduce(t, f, m) => match t.form {
                Form::Mu(_) => (Rule::ReduceMu, Command(t.parts[0].substitute_one(f), m.clone())),
                _ => {
                    let (rule, t) = contract(t, world)?;
                    (rule, Refocus(t, f.clone(), m.clone()))
                }
            },

            Prompt(m, a, t) => match (&m.form, &m.parts[..]) {
                (Form::Bound, [m, _, f]) if calculus == Calculus::MuTp0 => {
                    (Rule::ReducePop, Refocus(t.clone(), f.clone(), m.clone()))
                }
                (Form::Bound, [m, _, f]) => {
                    (Rule::ReduceReturn, Apply(f.clone(), t.clone(), m.clone()))
                }
                (Form::Initial, _) => return done(Rule::ReduceInitial, t),
                _ => return Err(unbound(a)),
            },

            Lookup(top, a, l) => {
                let [m, b, f] = &top.parts[..] else { return Err(unbound(a)) };
                match (a.prompt() == b.prompt(), calculus == Calculus::MuHat0) {
                    (false, false) => (Rule::LookupSkip, Lookup(m.clone(), a.clone(), l.clone())),
                    (true, false) => (Rule::LookupFound, Prompt(top.clone(), a.clone(), l.clone())),
                    (false, true) => {
                        (Rule::LookupSave, Lookup(m.clone(), a.clone(), bind(l, b, f)))
                    }
                    (true, true) => (
                        Rule::LookupReached,
                        Collect(l.clone(), Tree::leaf(Form::Hole), f.clone(), m.clone()),
                    ),
                }
            }

            Collect(l, e, f, m) => match (&l.form, &l.parts[..]) {
                (Form::Bound, [l, b, g]) => {
                    (Rule::CollectBinding, Collect(l.clone(), bind(e, b, g), f.clone(), m.clone()))
                }
                _ => (Rule::CollectDone, Segment(l.clone(), e.clone(), f.clone(), m.clone())),
            },

            Segment(l, e, f, m) => {
                (Rule::ReduceSegment, Refocus(l.parts[0].substitute_one(e), f.clone(), m.clone()))
            }
        };
        Ok((rule, super::State::Machine(next)))
    }

    pub fn mode(&self) -> Mode {
        use State::*;
        match self {
            Run(..) | Command(..) | Refocus(..) => Mode::Refocus,
            Apply(..) => Mode::Apply,
            Reduce(..) | Prompt(..) | Segment(..) => Mode::Reduce,
            Lookup(..) => Mode::Lookup,
            Collect(..) => Mode::Collect,
        }
    }

    pub fn view(&self, calculus: Calculus) -> View {
        use State::*;
        // The parts in order, and which of them are the focus, `F` and `M`.
        let (parts, focus, frames, meta) = match self {
            Run(c) => (vec![c], 0, None, None),
            Command(c, m) => (vec![c, m], 0, None, Some(m)),
            Refocus(t, f, m) => (vec![t, f, m], 0, Some(f), Some(m)),
            Apply(f, v, m) => (vec![f, v, m], 1, Some(f), Some(m)),
            Reduce(t, f, m) => (vec![t, f, m], 0, Some(f), Some(m)),
            Prompt(m, a, t) => (vec![m, a, t], 1, None, Some(m)),
            Lookup(m, a, l) => (vec![m, a, l], 1, None, Some(m)),
            Collect(l, e, f, m) => (vec![l, e, f, m], 0, Some(f), Some(m)),
            Segment(l, e, f, m) => (vec![l, e, f, m], 0, Some(f), Some(m)),
        };
        let mut parts: Vec<Tree> = parts.into_iter().cloned().collect();
        let meta = meta.filter(|_| calculus > Calculus::Mu).cloned();
        if meta.is_none() && parts.len() > 1 {
            parts.pop();
        }
        let mode = self.mode();
        let focused = parts[focus].clone();
        if mode == Mode::Reduce {
            parts[focus] = focused.marked();
        }
        View { mode, parts, focus: focused, frames: frames.cloned(), meta }
    }
}
