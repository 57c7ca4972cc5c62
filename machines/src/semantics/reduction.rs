//! The reduction theories of Figures 2, 10, 16, 33, 41 and 55. Their rules apply anywhere in a
//! term, under binders too; in *standard order* they run a program.

use super::context::{Context, checked, decompose, known, plug, unbound, widen};
use super::contract::{contract, is_delicate};
use super::stuck::Stuck;
use super::{Form, Rule, State, Tree, World, dynamic};
use crate::{Cause, Settings, deeper};

/// The rule for control whose redex is `tree`, if there is one.
fn control(tree: &Tree) -> Option<(Rule, Tree)> {
    let make = |form, parts: &[&Tree]| Tree::new(form, parts.iter().copied().cloned(), tree.span);
    let Some(index) = tree.unevaluated() else {
        let [head, inner] = &tree.parts[..] else { return None };
        let same = |other: &Tree| Some(head.prompt()? == other.prompt()?);
        return match (&tree.form, &inner.form, &inner.parts[..]) {
            // [q]μα.c → c{q/α}
            (Form::Send, Form::Mu(_), [c]) => Some((Rule::MuRename, c.substitute_one(head))),
            // μâ.[*]V → μ_.[*]V
            (Form::MuHat | Form::MuHat0, Form::Send, [q, v])
                if v.is_value && matches!(q.form, Form::Top) =>
            {
                head.prompt().map(|_| (Rule::HatTop, make(Form::Mu(None), &[&inner.shifted(1, 0)])))
            }
            (Form::MuHat, Form::Send, [b, v]) if v.is_value => Some(match same(b)? {
                // μâ.[â]V → V
                true => (Rule::HatReturn, v.clone()),
                // μâ.[b̂]V → μ_.[b̂]V
                false => (Rule::HatPass, make(Form::Mu(None), &[&inner.shifted(1, 0)])),
            }),
            (Form::MuHat0, Form::Leave(_), [b, t]) => Some(match same(b)? {
                // μ₀â.[â]₀Δ.t → t{c/[Δ]c}
                true => (Rule::ZeroLeave, t.substitute_structurally(|c, _| c).unbound()),
                // μ₀â.[b̂]₀Δ.t → μα.[b̂]₀Δ.t{[Δ][α]μ₀â.c/[Δ]c}
                false => {
                    let t = t.shifted(1, 1).substitute_structurally(|c, delta| {
                        let rebound = make(Form::MuHat0, &[&head.shifted(delta + 2, 0), &c]);
                        make(
                            Form::Reinstall,
                            &[
                                &Tree::var(delta),
                                &make(Form::Send, &[&Tree::var(delta + 1), &rebound]),
                            ],
                        )
                    });
                    let leave = inner.shifted(1, 0).with(1, t);
                    (Rule::ZeroPass, make(Form::Mu(Some("α".into())), &[&leave]))
                }
            }),
            _ => None,
        };
    };
    // F[μα.c] → μα.c{[α]F[t]/[α]t}
    let mu = Some(&tree.parts[index]).filter(|part| matches!(part.form, Form::Mu(_)))?;
    let frame = tree.with(index, Tree::leaf(Form::Hole));
    let c = mu.parts[0].substitute_structurally(|t, alpha| {
        make(Form::Send, &[&Tree::var(alpha), &frame.shifted(alpha + 1, 0).with(index, t)])
    });
    Some((Rule::MuFrame, mu.with(0, c)))
}

fn check_prompt(eye: &Tree) -> Result<(), Cause> {
    if let Form::Send | Form::Leave(_) | Form::MuHat | Form::MuHat0 = eye.form {
        checked(&eye.parts[0])?;
    }
    Ok(())
}

pub(super) fn standard_step(program: &Tree, world: &mut World) -> Result<(Rule, State), Cause> {
    let (mut context, eye) = decompose(program);
    check_prompt(&eye)?;
    let redex = widen(&mut context, eye);
    let (rule, contractum) = match (control(&redex), &redex.form, &redex.parts[..]) {
        (Some(step), ..) => step,
        (None, Form::Send, [q, v])
            if matches!(known(q)?.form, Form::Top)
                || matches!(program.parts[0].form, Form::Initial) =>
        {
            return Ok((Rule::Answer, State::Done(v.clone())));
        }
        (None, Form::Send | Form::Leave(_), [a, _]) => return Err(unbound(known(a)?)),
        (None, ..) => contract(&redex, world)?,
    };
    Ok((rule, State::Whole(plug(&context, contractum))))
}

/// One reduction of a tree that may be open.
pub struct Reduct {
    pub rule: Rule,
    /// The tree before, with the redex [`Form::Marked`].
    pub marked: Tree,
    pub after: Tree,
}

/// The reduction theory on terms that may be open.
pub struct Theory<'a> {
    world: World<'a>,
    /// Whether the terms are those of [`dynamic::read`].
    pub is_dynamic: bool,
}

impl<'a> Theory<'a> {
    pub fn new(settings: &'a Settings) -> Theory<'a> {
        Theory { world: World { is_open: true, ..World::new(settings) }, is_dynamic: false }
    }

    /// What the standard steps have printed since this was last asked.
    pub fn printed(&mut self) -> String {
        std::mem::take(&mut self.world.printed)
    }

    fn reduct(&mut self, context: &Context, redex: &Tree) -> Result<Option<Reduct>, Cause> {
        self.world.charge(0)?;
        let is_term =
            !redex.is_command() && !matches!(redex.form, Form::Mu(_) | Form::MuHat | Form::MuHat0);
        let step = match control(redex) {
            None if is_term && !redex.is_value && redex.unevaluated().is_none() => {
                match contract(redex, &mut self.world) {
                    Err(Stuck::Failed(cause)) => return Err(cause),
                    result => result.ok(),
                }
            }
            step => step,
        };
        Ok(step.map(|(rule, contractum)| Reduct {
            rule,
            marked: plug(context, redex.marked()),
            after: plug(context, contractum),
        }))
    }

    /// The standard reduction, which may act on the world or fail. With `effects` off, only the
    /// unfolding of a recursive function is allowed beyond what [`Theory::anywhere`] finds.
    pub fn standard(&mut self, tree: &Tree, effects: bool) -> Result<Option<Reduct>, Cause> {
        if self.is_dynamic {
            let step = dynamic::step(tree, effects, &mut self.world)?;
            return Ok(step.map(|(rule, marked, after)| Reduct { rule, marked, after }));
        }
        let (mut context, eye) = decompose(tree);
        check_prompt(&eye)?;
        let redex = widen(&mut context, eye);
        let unfolds = matches!(redex.form, Form::Fix(_) | Form::LetRec)
            || redex.parts.first().is_some_and(|first| matches!(first.form, Form::Member(_)));
        if effects || unfolds && is_delicate(&redex) {
            self.reduct(&context, &redex)
        } else {
            Ok(None)
        }
    }

    /// What `redex` itself contracts to, unless that would act on the world, fail or wait.
    pub fn contractum(&mut self, redex: &Tree) -> Option<Tree> {
        let is_ready = !is_delicate(redex) && !redex.is_value && redex.unevaluated().is_none();
        Some(is_ready.then(|| contract(redex, &mut self.world))?.ok()?.1)
    }

    /// Up to `most` reductions, outermost and leftmost first. What acts on the world, what unfolds
    /// a recursion and what would fail are left alone.
    pub fn anywhere(&mut self, tree: &Tree, most: usize) -> Vec<Reduct> {
        let mut found = Vec::new();
        self.search(tree, &mut Context::new(), most, &mut found);
        found
    }

    fn search(&mut self, tree: &Tree, context: &mut Context, most: usize, found: &mut Vec<Reduct>) {
        if !is_delicate(tree) || tree.unevaluated().is_some() {
            found.extend(self.reduct(context, tree).ok().flatten());
        }
        for (index, part) in tree.parts.iter().enumerate() {
            // A co-term is no term, and a function that is shown by its name stays as it is.
            let is_coterm = index == 0
                && matches!(tree.form, Form::Send | Form::Leave(_) | Form::MuHat | Form::MuHat0);
            if found.len() < most && !is_coterm && !matches!(tree.form, Form::Member(_)) {
                context.push((tree.clone(), index));
                deeper(|| self.search(part, context, most, found));
                context.pop();
            }
        }
    }
}
