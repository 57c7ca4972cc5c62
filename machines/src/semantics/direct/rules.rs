//! The rule of each operator. `semantics::rule` has their statements.

use std::rc::Rc;

use super::contexts::{Reach, Split, arrives, clauses, is_reset, operation};
use crate::Cause;
use crate::semantics::context::{known, plug, unbound};
use crate::semantics::contract::{contract, first_match};
use crate::semantics::{Form, Label, Literal, Operation, Pattern, Rule, Tree, World};
use crate::term::Operator::{self, *};

/// Makes the terms that a rule writes, at the place of the operator that acts.
struct Writer<'a> {
    actor: &'a Tree,
    acting: &'a Operation,
}

impl Writer<'_> {
    fn node(&self, form: Form, parts: impl IntoIterator<Item = Tree>) -> Tree {
        Tree::new(form, parts, self.actor.span)
    }

    fn call(&self, function: &Tree, argument: Tree) -> Tree {
        let form = if self.acting.setting.by_name { Form::ApplyName } else { Form::Apply };
        self.node(form, [function.clone(), argument])
    }

    /// `operator â t`, or with no operand, `operator â`.
    fn operator(&self, operator: Operator, a: &Tree, t: Option<Tree>) -> Tree {
        let level = self.acting.level.filter(|_| operator == Resetn);
        let operation = Operation { operator, level, ..self.acting.clone() };
        self.node(Form::Operator(operation.into()), [a.clone()].into_iter().chain(t))
    }

    fn lambda(&self, name: &str, body: impl FnOnce(Tree) -> Tree) -> Tree {
        let x = self.node(Form::Var { index: 0, by_name: self.acting.setting.by_name }, []);
        self.node(Form::Lambda(Pattern::var(name).into()), [body(x)])
    }

    /// `λx.context(x)`, which is written `⟨context(□)⟩`.
    fn continuation(&self, context: impl FnOnce(Tree) -> Tree) -> Tree {
        self.lambda("x", context).with_label(Some(Rc::new(Label::Continuation)))
    }
}

impl Split {
    /// The whole program after one step.
    pub fn contract(&self, world: &mut World) -> Result<(Rule, Tree), Cause> {
        let Some((actor, acting)) = self.actor().and_then(|it| Some((it, operation(it)?))) else {
            // Only a function goes on under its name.
            if let (Form::Def(_), [value, body]) = (&self.redex.form, &self.redex.parts[..])
                && !value.is_function()
            {
                return Ok((Rule::Let, plug(&self.context, body.substitute_one(value))));
            }
            let label = self.redex.parts.first().and_then(|first| first.label.as_deref());
            let (rule, contractum) = contract(&self.redex, world)?;
            let resumes =
                matches!((rule, label), (Rule::Beta | Rule::BetaName, Some(Label::Continuation)));
            return Ok((
                if resumes { Rule::Resume } else { rule },
                plug(&self.context, contractum),
            ));
        };
        let writer = Writer { actor, acting };
        // `reflect` only passes its prompt on.
        let a = if acting.operator == Reflect { &actor.parts[0] } else { known(&actor.parts[0])? };
        if let Raise | Perform = acting.operator {
            world.sent = Some((actor.span, self.redex.parts[1].clone()));
        }
        match (self.local(&writer, a)?, self.reach()) {
            (Some((rule, contractum)), _) => Ok((rule, plug(&self.context, contractum))),
            (None, Some(reach)) => self.reaching(&writer, a, reach),
            (None, None) => Err(unbound(a)),
        }
    }

    /// The rules that look at no context.
    fn local(&self, writer: &Writer, a: &Tree) -> Result<Option<(Rule, Tree)>, Cause> {
        let (parts, Operation { arms, returns, .. }) = (&self.redex.parts, writer.acting);
        Ok(Some(match writer.acting.operator {
            Reset | Reset0 | Prompt | Prompt0 | Resetn => (Rule::Reset, parts[1].clone()),
            Dollar => (Rule::Dollar, writer.call(&parts[1], parts[2].clone())),
            Handle => (Rule::Handle, parts[1].clone()),
            Alloc => (Rule::Alloc, writer.node(Form::Tuple, [parts[2].clone(), parts[1].clone()])),
            Try if *returns == 0 => (Rule::Try, parts[1].clone()),
            Try => (Rule::Try, first_match(&parts[1], &arms[..*returns], &parts[2..])?),
            Reify => {
                let wrapped = writer.call(&parts[1], parts[2].clone());
                (Rule::Reify, writer.operator(Reset, a, Some(wrapped)))
            }
            Reflect => {
                let bound = writer.call(&parts[0].parts[1], parts[1].clone());
                let h = writer.lambda("k", |k| writer.call(&bound, k));
                (Rule::Reflect, writer.call(&writer.operator(Shift, a, None), h))
            }
            Throw if self.thrown_to().is_none() => {
                (Rule::Throw, writer.call(&parts[0].parts[1], parts[1].clone()))
            }
            _ => return Ok(None),
        }))
    }

    /// `E[abort â t]`, once `E` is gone.
    fn aborted(&self, abort: Tree) -> Tree {
        let outer = &self.context[..self.nearest().start];
        plug(outer, if arrives(&abort, outer.last()) { abort.parts[1].clone() } else { abort })
    }

    /// The rules that take the context within `reach`.
    fn reaching(&self, writer: &Writer, a: &Tree, reach: Reach) -> Result<(Rule, Tree), Cause> {
        let (context, top) = (&self.context[..], Tree::leaf(Form::Top));
        // `outer[#D]`, where `inner` is `D` and `delimited` is `#D`.
        let (outer, delimited) = context.split_at(reach.start - usize::from(reach.is_delimited));
        let inner = &context[reach.start..];
        let delimiter = delimited.first().filter(|_| reach.is_delimited).map(|(it, _)| it);
        let found = || delimiter.expect("a rule that has found its delimiter");
        let operand = || self.redex.parts[1].clone();
        let receiving = |context: &dyn Fn(Tree) -> Tree| {
            writer.call(&self.redex.parts[1], writer.continuation(context))
        };
        let abort = |q: &Tree, t| writer.operator(Abort, q, Some(t));
        // What `$` applies to its value goes with the continuation, and leaves a plain delimiter.
        let redelimited = |t| match found() {
            reset if is_reset(reset) => reset.with(1, t),
            _ => writer.operator(Reset0, a, Some(t)),
        };
        let jumping =
            || receiving(&|x| abort(delimiter.map_or(&top, |it| &it.parts[0]), plug(inner, x)));
        let (rule, contractum) = match writer.acting.operator {
            // With no delimiter the continuation ends the program, and there is nothing to return to.
            Shift if delimiter.is_none() => {
                let k = |x| writer.operator(Reset, a, Some(abort(&top, plug(inner, x))));
                (Rule::Shift, abort(a, receiving(&k)))
            }
            Shift => (Rule::Shift, redelimited(receiving(&|x| plug(delimited, x)))),
            Shift0 => (Rule::Shift0, receiving(&|x| plug(delimited, x))),
            Control => (Rule::Control, redelimited(receiving(&|x| plug(inner, x)))),
            Control0 => (Rule::Control0, receiving(&|x| plug(inner, x))),
            Shiftn => {
                let call = receiving(&|x| writer.operator(Resetn, a, Some(plug(inner, x))));
                return Ok((Rule::Shiftn, plug(&context[..reach.start], call)));
            }
            Callcc if a.prompt().is_some() => {
                let k = |x| writer.operator(Abort0, a, Some(plug(delimited, x)));
                (Rule::CallccTo, plug(delimited, receiving(&k)))
            }
            Callcc => (Rule::Callcc, plug(delimited, jumping())),
            Capture => return Ok((Rule::CaptureAll, self.aborted(abort(&top, jumping())))),
            Throw => {
                let jump = self.thrown_to().expect("a continuation").substitute_one(&operand());
                return Ok((Rule::Throw, self.aborted(jump)));
            }
            Abort if !operand().is_value => {
                return Ok((Rule::Abort, self.aborted(self.redex.clone())));
            }
            Abort => (if delimiter.is_some() { Rule::AbortTo } else { Rule::Abort }, operand()),
            Abort0 => (Rule::Abort0, operand()),
            Raise => {
                let arms = &operation(found()).expect("a `handle`").arms;
                (Rule::Raise, first_match(&operand(), arms, &found().parts[2..])?)
            }
            Get => (Rule::Get, plug(delimited, found().parts[1].clone())),
            Put => {
                let body = plug(inner, writer.node(Form::Literal(Literal::Unit), []));
                (Rule::Put, found().with(1, operand()).with(2, body))
            }
            Perform => {
                let k = writer.continuation(|x| plug(delimited, x));
                let (patterns, bodies) = clauses(found());
                (
                    Rule::Perform,
                    first_match(&writer.node(Form::Tuple, [operand(), k]), patterns, bodies)?,
                )
            }
            other => unreachable!("{other:?} takes no context"),
        };
        Ok((rule, plug(outer, contractum)))
    }
}
