//! The continuation machine: `K ⋄ i ⟹ S`.

use super::{Ml, call, component, is_value, make, no_match, variable};
use crate::Cause;
use crate::semantics::{Form, Rule, Tree};

/// `init ⋄ e`.
pub fn start(e: &Tree) -> Tree {
    make(Ml::State, [&make(Ml::Init, [], e.span), e], e.span)
}

pub fn step(state: &Tree) -> Result<(Rule, Tree), Cause> {
    let (k, i) = (&state.parts[0], &state.parts[1]);
    let span = i.span;
    let next = |i: &Tree| make(Ml::State, [k, i], i.span);
    let returning = |v: &Tree| make(Ml::Return, [v], span);
    // `K; λx.i ⋄ e`. The machine's terms are closed, so nothing in `i` needs shifting.
    let push = |x: &str, i: &Tree, e: &Tree| {
        make(Ml::State, [&make(Ml::Then(x.into()), [k, i], span), e], e.span)
    };
    let x = &Tree::var(0);
    Ok(match (&i.form, &i.parts[..]) {
        _ if is_value(i) => (Rule::StVl, next(&returning(i))),
        (Form::Ml(Ml::Return), [v]) => match k.parts.get(1) {
            None => (Rule::StInit, make(Ml::Answer, [v], span)),
            Some(i) => {
                (Rule::StReturn, make(Ml::State, [&k.parts[0], &i.substitute_one(v)], i.span))
            }
        },

        (Form::Literal(_), []) => (Rule::StZ, next(&returning(&make(Ml::Z, [], span)))),
        (Form::Construct(_), [e]) => (Rule::StS, push("x", &returning(&make(Ml::S, [x], span)), e)),
        (Form::Match(arms), [e1, e2, e3]) => {
            (Rule::StCase, push("x₁", &make(Ml::Case1(variable(&arms[1])), [x, e2, e3], span), e1))
        }
        (Form::Ml(Ml::Case1(_)), [v, e2, e3]) => match v.form {
            Form::Ml(Ml::Z) => (Rule::StCase1Z, next(e2)),
            Form::Ml(Ml::S) => (Rule::StCase1S, next(&e3.substitute_one(&v.parts[0]))),
            _ => return Err(no_match(v)),
        },

        (Form::Tuple, [e1, e2]) => (Rule::StPair, push("x₁", &make(Ml::Pair1, [x, e2], span), e1)),
        (Form::Ml(Ml::Pair1), [v1, e2]) => {
            (Rule::StPair1, push("x₂", &returning(&make(Ml::Pair, [v1, x], span)), e2))
        }
        (Form::Ml(Ml::Fst), [e]) => (Rule::StFst, push("x", &make(Ml::Fst1, [x], span), e)),
        (Form::Ml(Ml::Fst1), [v]) => (Rule::StFst1, next(&returning(component(v, 0)?))),
        (Form::Ml(Ml::Snd), [e]) => (Rule::StSnd, push("x", &make(Ml::Snd1, [x], span), e)),
        (Form::Ml(Ml::Snd1), [v]) => (Rule::StSnd1, next(&returning(component(v, 1)?))),

        (Form::Lambda(x), [e]) => {
            (Rule::StLam, next(&returning(&make(Ml::Lam(variable(x)), [e], span))))
        }
        (Form::Apply, [e1, e2]) => (Rule::StApp, push("x₁", &make(Ml::App1, [x, e2], span), e1)),
        (Form::Ml(Ml::App1), [v1, e2]) => {
            (Rule::StApp1, push("x₂", &make(Ml::App2, [v1, x], span), e2))
        }
        (Form::Ml(Ml::App2), [v1, v2]) => (Rule::StApp2, next(&call(v1, v2)?)),

        (Form::Let(x), [e1, e2]) => (Rule::StLetv, push(&variable(x), e2, e1)),
        (Form::LetName(_), [e1, e2]) => (Rule::StLetn, next(&e2.substitute_one(e1))),
        (Form::Fix(_), [e]) => (Rule::StFix, next(&e.substitute_one(i))),
        (other, _) => unreachable!("{other:?} is no instruction"),
    })
}
