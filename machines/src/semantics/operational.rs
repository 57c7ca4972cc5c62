//! The operational semantics of Figures 3, 11, 20, 34, 42 and 56: decompose, contract, plug.

use super::context::{decompose, known, plug, unbound};
use super::contract::contract;
use super::{Form, Rule, State, Tree, World};
use crate::Cause;

pub(super) fn step(program: &Tree, world: &mut World) -> Result<(Rule, State), Cause> {
    let (context, eye) = decompose(program);
    // Where the nearest binding of `a` is: the context is then `D²[D[μâ.E²]]`.
    let binding_of = |a: &Tree| {
        let binds = |(outer, _): &(Tree, usize)| {
            matches!(outer.form, Form::MuHat | Form::MuHat0)
                && outer.parts[0].prompt().is_none_or(|bound| Some(bound) == a.prompt())
        };
        let at = context.iter().rposition(binds).ok_or_else(|| unbound(a))?;
        known(&context[at].0.parts[0]).map(|_| at)
    };
    let (rule, outer, contractum) = match (&eye.form, &eye.parts[..]) {
        (Form::Send, [q, v]) => match (&known(q)?.form, binding_of(q)) {
            (Form::Top, _) => return Ok((Rule::Answer, State::Done(v.clone()))),
            (_, Err(_)) if matches!(program.parts[0].form, Form::Initial) => {
                return Ok((Rule::Answer, State::Done(v.clone())));
            }
            (_, binding) => (Rule::Return, binding?, v.clone()),
        },
        (Form::Mu(_), [c]) => {
            let command = context.iter().rposition(|(outer, _)| matches!(outer.form, Form::Send));
            let (outer, d) = context.split_at(command.expect("a program is a command"));
            (Rule::Capture, outer.len(), c.substitute_structurally(|t, _| plug(d, t)).unbound())
        }
        (Form::Leave(_), [a, t]) => {
            let binding = binding_of(known(a)?)?;
            (
                Rule::Leave,
                binding,
                t.substitute_structurally(|c, _| plug(&context[binding + 1..], c)).unbound(),
            )
        }
        (Form::MuHat | Form::MuHat0, [a, _]) => {
            return Err(known(a).expect_err("or it would be in the context"));
        }
        _ => {
            let (rule, contractum) = contract(&eye, world)?;
            (rule, context.len(), contractum)
        }
    };
    Ok((rule, State::Whole(plug(&context[..outer], contractum))))
}
