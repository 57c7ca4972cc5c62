//! Reduction in the languages of dynamic binding: λt̂p, λ̂, λt̂p₀ and λ̂₀ (Figures 30, 35, 46 and 57).
//!
//! The paper gives their rules in prose, in sections 5.3, 7 and 8, and as transforms. A lookup
//! *backtracks*: what it calls runs in the environment from before the binding that it found.

use super::closed::Memo;
use super::context::{Context, plug};
use super::contract::{contract, is_delicate};
use super::stuck::Stuck;
use super::{Form, Rule, Tree, World};
use crate::Cause;

/// The constructors under which a front end hands over `λx̂.t`, `λ⟨Δ, x⟩.t` and `[Δ]t`.
pub const DYNAMIC: &str = "<dynamic>";
pub const PREFIX: &str = "<prefix>";
pub const PREFIXED: &str = "<prefixed>";

/// `tree` as a term of dynamic binding, where a prompt is a dynamic variable.
pub fn read(tree: &Tree) -> Tree {
    let is_variable = |tree: &Tree| matches!(tree.form, Form::Prompt(_));
    let name = |lambda: &Tree| match &lambda.form {
        Form::Lambda(pattern) => pattern.names[0].clone(),
        _ => unreachable!("a prefix is bound by two `λ`s"),
    };
    tree.mapped(&mut Memo::default(), &mut |tree, _| {
        let (form, parts) = match (&tree.form, &tree.parts[..]) {
            (Form::Construct(tag), [pair]) if &**tag == DYNAMIC => {
                (Form::DynamicLambda, &pair.parts)
            }
            (Form::Construct(tag), [pair]) if &**tag == PREFIXED => (Form::Prefixed, &pair.parts),
            (Form::Construct(tag), [outer]) if &**tag == PREFIX => {
                (Form::PrefixLambda(name(outer), name(&outer.parts[0])), &outer.parts[0].parts)
            }
            (Form::Apply, [x, _]) if is_variable(x) => (Form::DynamicCall, &tree.parts),
            (Form::Apply, [_, x]) if is_variable(x) => (Form::DynamicArgument, &tree.parts),
            _ => return tree,
        };
        Tree::new(form, parts.iter().cloned(), tree.span)
    })
}

/// Whether `tree` is `dlet x̂ = V in t`.
fn is_binding(tree: &Tree) -> bool {
    matches!(tree.form, Form::Apply)
        && matches!(tree.parts[0].form, Form::DynamicLambda)
        && tree.parts[1].is_value
}

/// `E ::= … | dlet x̂ = V in E | x̂ E | E x̂ | [•]E`. A `dlet` is two frames.
fn decompose(tree: &Tree) -> (Context, Tree) {
    let (mut context, mut eye) = (Context::new(), tree.clone());
    loop {
        let unfinished = |index: usize| Some(index).filter(|&index| !eye.parts[index].is_value);
        let next = match eye.form {
            _ if is_binding(&eye) => Some(0).filter(|_| !eye.parts[0].parts[1].is_value),
            Form::DynamicLambda if !context.is_empty() => Some(1),
            Form::DynamicCall | Form::Run => unfinished(1),
            Form::DynamicArgument => unfinished(0),
            _ => eye.unevaluated(),
        };
        let Some(index) = next else { return (context, eye) };
        let inner = eye.parts[index].clone();
        context.push((std::mem::replace(&mut eye, inner), index));
    }
}

/// `body` inside the `dlet`s of `context` alone.
fn within_bindings(context: &[(Tree, usize)], body: Tree) -> Tree {
    let bindings = context.iter().filter(|(outer, _)| is_binding(outer));
    bindings.rfold(body, |body, (dlet, _)| dlet.with(0, dlet.parts[0].with(1, body)))
}

/// `x̂ V` and `V x̂`.
fn lookup(context: &Context, redex: &Tree) -> Option<(Rule, Tree)> {
    let is_call = matches!(redex.form, Form::DynamicCall);
    let (x, operand) = (&redex.parts[usize::from(!is_call)], &redex.parts[usize::from(is_call)]);
    let visible =
        context.iter().rposition(|(outer, _)| matches!(outer.form, Form::Run)).unwrap_or(0);
    let binds = |(outer, _): &(Tree, usize)| {
        is_binding(outer) && outer.parts[0].parts[0].prompt() == x.prompt()
    };
    let at = visible + context[visible..].iter().rposition(binds)?;
    let (value, passed) = (&context[at].0.parts[1], &context[at + 2..]);
    let apply = |function: &Tree, argument: &Tree| {
        Tree::new(Form::Apply, [function.clone(), argument.clone()], redex.span)
    };
    let (rule, next) = match &operand.form {
        _ if is_call => (Rule::DynamicCall, apply(value, operand)),
        Form::PrefixLambda(..) => {
            let body = operand.parts[0].substitute_one(value);
            (
                Rule::DynamicPrefix,
                body.substitute_structurally(|u, _| within_bindings(passed, u))
                    .substitute_one(operand),
            )
        }
        _ => (Rule::DynamicArgument, apply(operand, value)),
    };
    if passed
        .iter()
        .all(|(outer, _)| is_binding(outer) || matches!(outer.form, Form::DynamicLambda))
    {
        return Some((rule, plug(&context[..at], next)));
    }
    // Something waits for the result under the later bindings, so the earlier ones are written out.
    let closure = [Tree::leaf(Form::Empty), within_bindings(&context[visible..at], next)];
    Some((rule, plug(context, Tree::new(Form::Run, closure, redex.span))))
}

/// The standard step, with the tree before it marked. With `effects` off it does not act on the world.
pub(super) fn step(
    tree: &Tree,
    effects: bool,
    world: &mut World,
) -> Result<Option<(Rule, Tree, Tree)>, Cause> {
    let (context, redex) = decompose(tree);
    let in_place = |(rule, contractum)| (rule, plug(&context, contractum));
    let stepped = match redex.form {
        _ if is_binding(&redex) => {
            Some(in_place((Rule::DynamicReturn, redex.parts[0].parts[1].clone())))
        }
        Form::Run => Some(in_place((Rule::DynamicReturn, redex.parts[1].clone()))),
        Form::DynamicCall | Form::DynamicArgument => lookup(&context, &redex),
        _ if redex.is_value || !effects && is_delicate(&redex) => None,
        _ => match contract(&redex, world) {
            Err(Stuck::Failed(cause)) => return Err(cause),
            result => result.ok().map(in_place),
        },
    };
    Ok(stepped.map(|(rule, after)| (rule, plug(&context, redex.marked()), after)))
}
