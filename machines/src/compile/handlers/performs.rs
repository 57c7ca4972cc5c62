//! Finding the `perform`s whose capture a resumption cancels. Each gets an `Ask` before its capture.
//!
//! The two cancel only if:
//! - `k` puts back all that the capture took. A capture with no `Δ` drops the bindings that it
//!   passes, so it counts only where there are none: in a program that binds one prompt alone.
//! - `k` puts back the same `h`, and `v` holds nothing that the capture made.

use smallvec::smallvec;

use super::resumption::putting_back;
use crate::bytecode::{Site, SiteId};
use crate::compile::census::Census;
use crate::compile::ir::{Atom, Block, Body, FunctionId, Label, Op, Statement, Target, Transfer};

/// The prompt of every `μâ`, if they all name the same. Every segment is then empty.
pub(super) fn only_prompt(body: &Body, census: &Census) -> Option<Atom> {
    let functions = (0..).map(FunctionId).zip(&body.functions);
    let blocks = functions.flat_map(|(id, function)| census.reachable(id, &function.blocks));
    let statements = blocks.flat_map(|(_, block)| &block.statements);
    let mut bound = statements.filter(|step| step.op == Op::Bind).map(|step| step.args[0]);
    let first = bound.next().filter(|first| matches!(first, Atom::Constant(_)))?;
    bound.all(|prompt| prompt == first).then_some(first)
}

/// Says whether there is any.
pub(super) fn mark(body: &mut Body, census: &Census, only_prompt: Option<Atom>) -> bool {
    let mut found = Vec::new();
    for (id, function) in (0..).map(FunctionId).zip(&body.functions) {
        let blocks = census.reachable(id, &function.blocks);
        found.extend(blocks.filter_map(|(index, block)| {
            let (prompt, operation, collects) = shape(block, body)?;
            only_prompt
                .map_or(collects, |only| prompt == only)
                .then_some((id, index, prompt, operation))
        }));
    }
    for &(id, index, prompt, operation) in &found {
        let (result, statements) = (body.var(), &mut body[id].blocks[index].statements);
        let at = statements.len() - 2;
        // A computed prompt is checked before it is asked for.
        if statements[at].op == Op::CheckPrompt {
            statements.swap(at - 1, at);
        }
        let (args, site) = (smallvec![prompt, operation], statements[at].site);
        statements.insert(at, Statement { result, op: Op::Ask, args, site });
    }
    !found.is_empty()
}

/// `â`, `v` and whether there is a `Δ`, if `block` ends in `μβ.[â]₀Δ. λh. h v (λx. (μ₀â.[Δ][β]x) h)`.
fn shape(block: &Block, body: &Body) -> Option<(Atom, Atom, bool)> {
    let ([before @ .., leave], Transfer::ReturnClosure(handled)) =
        (&block.statements[..], block.exit.transfer)
    else {
        return None;
    };
    let ([call], h) = (&body[handled].blocks[..], Atom::Var(body[handled].params[0])) else {
        return None;
    };
    let ([k], Transfer::Apply(Target::Return), &[function, value, resumption]) =
        (&call.statements[..], call.exit.transfer, &call.exit.args[..])
    else {
        return None;
    };
    let (Op::Leave | Op::Collect, Op::Closure(resume)) = (leave.op, k.op) else { return None };
    let ([back], &[x]) = (&body[resume].blocks[..], &body[resume].params[..]) else { return None };

    let (prompt, collects) = (leave.args[0], leave.op == Op::Collect);
    let is_check = |step: &&Statement| step.op == Op::CheckPrompt && step.args[0] == prompt;
    let capture = before.iter().rev().take(2).find(|step| !is_check(step))?;
    let (beta, delta) = (Atom::Var(capture.result), Atom::Var(leave.result));
    let steps = back.statements.iter().filter(|step| !is_check(step));
    let expected = putting_back(Some(h), prompt, collects.then_some(delta), beta);
    let fits = capture.op == Op::Capture
        && steps
            .map(|step| (step.op, step.args.first().copied()))
            .eq(expected.map(|(op, atom)| (op, Some(atom))))
        && matches!(back.exit.transfer, Transfer::Give(Target::Return))
        && back.exit.args[0] == Atom::Var(x)
        && (function, resumption) == (h, Atom::Var(k.result))
        && ![beta, delta, h, resumption].contains(&value);
    fits.then_some((prompt, value, collects))
}

/// The end of a block that [`mark`] has found.
#[derive(Clone, Copy)]
pub(super) struct Perform<'a> {
    /// The statements before those that only get the operation ready.
    pub head: &'a [Statement],
    /// The others, to the end of the block.
    pub tail: &'a [Statement],
    /// The push of the frame that waits for the result, if that is in the tail.
    pub frame: Option<(Label, &'a Statement)>,
    pub prompt: Atom,
    pub operation: Atom,
    pub site: SiteId,
}

impl<'a> Perform<'a> {
    /// The `Ask`, the capture and the lookup.
    const STEPS: usize = 3;

    pub fn of(block: &'a Block) -> Option<Perform<'a>> {
        let at = block.statements.len().checked_sub(Perform::STEPS)?;
        let ask = Some(&block.statements[at]).filter(|ask| ask.op == Op::Ask)?;
        let (mut head, mut frame) = (at, None);
        for statement in block.statements[..at].iter().rev() {
            match statement.op {
                Op::New(_) | Op::Closure(_) | Op::Performs => {}
                Op::PushFrame(label) if frame.is_none() => frame = Some((label, statement)),
                _ => break,
            }
            head -= 1;
        }
        let (head, tail) = block.statements.split_at(head);
        Some(Perform {
            head,
            tail,
            frame,
            prompt: ask.args[0],
            operation: ask.args[1],
            site: ask.site,
        })
    }

    /// What the tail does before the `Ask`, but for its frame. None of it can fail.
    pub fn preparation(self) -> impl Iterator<Item = &'a Statement> {
        let before = &self.tail[..self.tail.len() - Perform::STEPS];
        before.iter().filter(|statement| !matches!(statement.op, Op::PushFrame(_)))
    }

    /// The rest of the tail.
    pub fn steps(self) -> impl Iterator<Item = &'a Statement> {
        let push = self.frame.map(|(_, push)| push);
        push.into_iter().chain(&self.tail[self.tail.len() - Perform::STEPS..])
    }
}

/// A `try` pushes `□ (λv k. …)`, which becomes `□ h` only once an operation has been captured and
/// resumed. The `λ` is a value, so `□ h` can be pushed from the start. A backtrace shows both alike.
pub(super) fn push_handlers_early(body: &mut Body, census: &mut Census, sites: &[Site]) {
    for id in (0..body.functions.len() as u32).map(FunctionId) {
        let mut changed = false;
        let reachable: Vec<_> =
            census.reachable(id, &body[id].blocks).map(|(index, _)| index).collect();
        for index in reachable {
            for at in (1..body[id].blocks[index].statements.len()).rev() {
                let statements = &body[id].blocks[index].statements;
                let (Op::PushFrame(label), Op::Bind) = (statements[at - 1].op, statements[at].op)
                else {
                    continue;
                };
                let waiting = &body[id].blocks[label.index()];
                let Some((handler, to)) = applies_to_handler(waiting, census) else { continue };
                if !sites[body[handler].site.index()].is_try {
                    continue;
                }
                let (mut steps, exit) = (waiting.statements.clone(), waiting.exit.clone());
                let mut push = |op, args| {
                    steps.push(Statement { result: body.var(), op, args, site: exit.site })
                };
                if let Target::Label(next) = to {
                    push(Op::PushFrame(next), smallvec![]);
                }
                push(Op::PushArgument, smallvec![exit.args[1]]);
                body[id].blocks[index].statements.splice(at - 1..at, steps);
                changed = true;
            }
        }
        if changed {
            census.relink(id, &body[id].blocks);
        }
    }
}

/// The function that `block` applies its parameter to, if that is all that either is for.
fn applies_to_handler(block: &Block, census: &Census) -> Option<(FunctionId, Target)> {
    let (Transfer::Apply(to), &[function, argument]) = (block.exit.transfer, &block.exit.args[..])
    else {
        return None;
    };
    let handler = match (&block.statements[..], argument) {
        ([], Atom::Closed(handler)) => handler,
        (&[Statement { op: Op::Closure(handler), result, ref args, .. }], Atom::Var(made))
            if made == result
                && !args.contains(&function)
                && census.uses.get(made.index()).is_none_or(|uses| uses.all == 1) =>
        {
            handler
        }
        _ => return None,
    };
    let is_only_use =
        function == Atom::Var(block.param) && census.uses[block.param.index()].all == 1;
    is_only_use.then_some((handler, to))
}
