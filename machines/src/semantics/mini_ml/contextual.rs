//! The contextual semantics: `C[r] ⟹₁ C[r′]` if `r ⟹ r′`.

use super::{Ml, call, component, is_value, make, no_match, variable};
use crate::Cause;
use crate::semantics::context::{Context, plug, shown};
use crate::semantics::{Form, Mode, Rule, State, Tree, View};

/// `C` and `r`, unless `e` is a value.
fn split(e: &Tree) -> (Context, Tree) {
    let (mut context, mut e) = (Context::new(), e.clone());
    loop {
        let evaluated = match e.form {
            Form::Tuple | Form::Apply => 2,
            Form::Construct(_) | Form::Match(_) | Form::Ml(Ml::Fst | Ml::Snd) | Form::Let(_) => 1,
            _ => 0,
        };
        let Some(index) = e.parts[..evaluated].iter().position(|part| !is_value(part)) else {
            return (context, e);
        };
        let inner = e.parts[index].clone();
        context.push((std::mem::replace(&mut e, inner), index));
    }
}

fn reduce(r: &Tree) -> Result<(Rule, Tree), Cause> {
    Ok(match (&r.form, &r.parts[..]) {
        (Form::Match(_), [v, e2, e3]) => match v.form {
            Form::Ml(Ml::Z) => (Rule::RedCaseZ, e2.clone()),
            Form::Ml(Ml::S) => (Rule::RedCaseS, e3.substitute_one(&v.parts[0])),
            _ => return Err(no_match(v)),
        },
        (Form::Ml(Ml::Fst), [v]) => (Rule::RedFst, component(v, 0)?.clone()),
        (Form::Ml(Ml::Snd), [v]) => (Rule::RedSnd, component(v, 1)?.clone()),
        (Form::Apply, [v1, v2]) => (Rule::RedApp, call(v1, v2)?),
        (Form::Let(_), [v1, e2]) => (Rule::RedLetv, e2.substitute_one(v1)),
        (Form::LetName(_), [e1, e2]) => (Rule::RedLetn, e2.substitute_one(e1)),
        (Form::Fix(_), [e]) => (Rule::RedFix, e.substitute_one(r)),

        (Form::Literal(_), []) => (Rule::RedZ, make(Ml::Z, [], r.span)),
        (Form::Construct(_), [v]) => (Rule::RedS, make(Ml::S, [v], r.span)),
        (Form::Tuple, [v1, v2]) => (Rule::RedPair, make(Ml::Pair, [v1, v2], r.span)),
        (Form::Lambda(x), [e]) => (Rule::RedLam, make(Ml::Lam(variable(x)), [e], r.span)),
        (other, _) => unreachable!("{other:?} is no redex"),
    })
}

/// `ostp`. There is no rule for a value, so the step that gives one ends the run.
pub(in crate::semantics) fn one_step(e: &Tree) -> Result<(Rule, State), Cause> {
    let (context, redex) = split(e);
    let (rule, reduct) = reduce(&redex)?;
    let e = plug(&context, reduct);
    Ok((rule, if is_value(&e) { State::Done(e) } else { State::Whole(e) }))
}

pub fn view(e: &Tree, kept: usize) -> View {
    let (context, focus) = split(e);
    let parts = vec![shown(&context, &focus, kept)];
    View { mode: Mode::Reduce, parts, focus, frames: None, meta: None }
}
