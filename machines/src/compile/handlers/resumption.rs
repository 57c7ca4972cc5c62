//! The `k` of a capture that was put off: what it holds, and what calling it does.

use smallvec::smallvec;

use super::Rewriter;
use crate::bytecode::SiteId;
use crate::compile::census::Census;
use crate::compile::ir::{Atom, Block, Body, FunctionId, Op, Statement, Target, Transfer};

/// The steps of `(μ₀â.[Δ][β]□) h`, or with no `h`, of `μ₀â.[Δ][β]□`.
pub(super) fn putting_back(
    h: Option<Atom>,
    prompt: Atom,
    delta: Option<Atom>,
    beta: Atom,
) -> impl Iterator<Item = (Op, Atom)> {
    let steps = [
        (Op::PushArgument, h),
        (Op::Bind, Some(prompt)),
        (Op::Splice, delta),
        (Op::Throw, Some(beta)),
    ];
    steps.into_iter().filter_map(|(op, atom)| Some((op, atom?)))
}

/// Its free variables are `β`, `h`, and unless there is only one prompt, `Δ` and `â`.
pub(super) fn declare(
    only_prompt: Option<Atom>,
    body: &mut Body,
    census: &mut Census,
) -> FunctionId {
    let (id, site) = (body.declare(1, SiteId(0)), SiteId(0));
    let free: Vec<_> = (0..if only_prompt.is_some() { 2 } else { 4 }).map(|_| body.var()).collect();
    let held = |index: usize| free.get(index).copied().map(Atom::Var);
    let prompt = held(3).or(only_prompt).expect("a prompt");
    let statements = putting_back(held(1), prompt, held(2), Atom::Var(free[0]))
        .map(|(op, atom)| Statement { result: body.var(), op, args: smallvec![atom], site })
        .collect();
    let x = Atom::Var(body[id].params[0]);
    body[id].blocks =
        vec![Block::new(body.var(), statements, Transfer::Give(Target::Return), &[x], site)];
    body[id].free = free;
    census.relink(id, &body[id].blocks);
    id
}

/// What a capture up to the nearest binding of `prompt` has taken.
#[derive(Clone, Copy)]
pub(super) struct Captured {
    prompt: Atom,
    beta: Atom,
    delta: Option<Atom>,
    /// The handler, once its frame is popped.
    h: Option<Atom>,
    site: SiteId,
}

impl Rewriter<'_> {
    /// `μβ.[â]₀Δ.□`.
    pub(super) fn capture(
        &mut self,
        prompt: Atom,
        site: SiteId,
        out: &mut Vec<Statement>,
    ) -> Captured {
        let collects = self.only_prompt.is_none();
        let beta = self.write(Op::Capture, &[], site, out);
        let delta =
            self.write(if collects { Op::Collect } else { Op::Leave }, &[prompt], site, out);
        Captured { prompt, beta, delta: collects.then_some(delta), h: None, site }
    }

    /// Pops the handler, and gives `k`. The closure is dropped later if `k` is only ever called.
    pub(super) fn make_k(&mut self, captured: &mut Captured, out: &mut Vec<Statement>) -> Atom {
        let h = self.write(Op::PopArgument, &[], captured.site, out);
        captured.h = Some(h);
        let mut held = vec![captured.beta, h];
        held.extend(captured.delta.into_iter().flat_map(|delta| [delta, captured.prompt]));
        self.write(Op::Closure(self.resume), &held, captured.site, out)
    }

    /// What `k x` does before it returns `x`.
    pub(super) fn put_back(&mut self, captured: Captured, out: &mut Vec<Statement>) {
        for (op, atom) in putting_back(captured.h, captured.prompt, captured.delta, captured.beta) {
            self.write(op, &[atom], captured.site, out);
        }
    }

    pub(super) fn write(
        &mut self,
        op: Op,
        args: &[Atom],
        site: SiteId,
        out: &mut Vec<Statement>,
    ) -> Atom {
        let statement = self.step(op, args, site);
        let result = Atom::Var(statement.result);
        out.push(statement);
        result
    }
}
