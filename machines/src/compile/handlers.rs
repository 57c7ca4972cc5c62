//! Captures that wait until a handler needs them.
//!
//! `perform â v` takes `F` and part of `M`, and calls the `h` of the frame `□ h` outside the
//! delimiter with `v` and a function `k` that puts it all back. If `h` only computes and then ends
//! in `k x`, the capture and the resumption cancel, and `x` can simply be returned.
//!
//! So such an `h` gets a second, *lazy* entry, which starts with nothing captured and has `â` in
//! place of `k`. It captures at the first step that could tell, and if it reaches `k x` before
//! that, returns `x`. `Ask`, put before the capture of each `perform`, goes there when it can.
//! Both are found by their shape after inlining, so it does not matter how they were written.
//!
//! The two cancel only if:
//! - `k` puts back all that the capture took. A capture with no `Δ` drops the bindings that it
//!   passes, so it counts only where there are none: in a program that binds one prompt alone.
//! - `k` puts back the same `h`, and `v` holds nothing that the capture made.
//! - nothing between them looks at `F` or `M`. Only an error does so unseen, and it is told to
//!   report the machine as the capture would have left it (`Note::uncaptured`).

use smallvec::smallvec;

use super::census::Census;
use super::ir::{
    Atom, Atoms, Block, Body, Exit, FunctionId, Label, Op, Statement, Target, Transfer, Var,
};
use crate::bytecode::SiteId;

/// Runs after closure conversion, where the functions share the names of their free variables.
pub fn defer_captures(body: &mut Body, census: &mut Census) {
    let all = || (0..census.edges.len() as u32).map(FunctionId);
    let only_prompt = only_prompt(body, census);
    let mut performs = Vec::new();
    for id in all() {
        let found = |(index, block)| {
            let cancels = |found: &Perform| match only_prompt {
                Some(only) => found.prompt == only,
                None => found.collects,
            };
            Some((id, index, Perform::of(block, body).filter(cancels)?))
        };
        performs.extend(census.reachable(id, &body[id].blocks).filter_map(found));
    }
    if performs.is_empty() {
        return;
    }
    let handlers: Vec<_> =
        all().filter_map(|id| Some((id, lazy_blocks(id, body, census)?))).collect();
    if handlers.is_empty() {
        return;
    }

    for (id, index, Perform { prompt, value, .. }) in performs {
        let (result, statements) = (body.var(), &mut body[id].blocks[index].statements);
        let at = statements.len() - 2;
        statements.insert(
            at,
            Statement {
                result,
                op: Op::Ask,
                args: smallvec![prompt, value],
                site: statements[at].site,
            },
        );
    }
    // An `Ask` comes after the first step of its block that could tell, so `handlers` still holds.
    let resume = Resume::new(only_prompt, body, census);
    for (id, lazy) in handlers {
        add_lazy_entry(id, &lazy, &resume, body, census);
    }
}

/// The prompt of every `μâ`, if they all name the same. Every segment is then empty.
fn only_prompt(body: &Body, census: &Census) -> Option<Atom> {
    let functions = (0..).map(FunctionId).zip(&body.functions);
    let blocks = functions.flat_map(|(id, function)| census.reachable(id, &function.blocks));
    let statements = blocks.flat_map(|(_, block)| &block.statements);
    let mut bound = statements.filter(|step| step.op == Op::Bind).map(|step| step.args[0]);
    let first = bound.next().filter(|first| matches!(first, Atom::Constant(_)))?;
    bound.all(|prompt| prompt == first).then_some(first)
}

struct Perform {
    prompt: Atom,
    value: Atom,
    collects: bool,
}

impl Perform {
    /// If `block` ends in `μβ.[â]₀Δ. λh. h v (λx. (μ₀â.[Δ][β]x) h)`.
    fn of(block: &Block, body: &Body) -> Option<Perform> {
        let ([.., capture, leave], Transfer::ReturnClosure(handled)) =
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
        let (Op::Capture, Op::Leave | Op::Collect, Op::Closure(resume)) =
            (capture.op, leave.op, k.op)
        else {
            return None;
        };
        let ([back], &[x]) = (&body[resume].blocks[..], &body[resume].params[..]) else {
            return None;
        };

        let (beta, delta, prompt) =
            (Atom::Var(capture.result), Atom::Var(leave.result), leave.args[0]);
        let collects = leave.op == Op::Collect;
        let steps = back.statements.iter().map(|step| (step.op, step.args.first().copied()));
        let fits = steps.eq(putting_back(h, prompt, collects.then_some(delta), beta)
            .map(|(op, atom)| (op, Some(atom))))
            && matches!(back.exit.transfer, Transfer::Give(Target::Return))
            && back.exit.args[0] == Atom::Var(x)
            && (function, resumption) == (h, Atom::Var(k.result))
            && ![beta, delta, h, resumption].contains(&value);
        fits.then_some(Perform { prompt, value, collects })
    }
}

/// The steps of `(μ₀â.[Δ][β]□) h`.
fn putting_back(
    h: Atom,
    prompt: Atom,
    delta: Option<Atom>,
    beta: Atom,
) -> impl Iterator<Item = (Op, Atom)> {
    let splice = delta.map(|delta| (Op::Splice, delta));
    [(Op::PushArgument, h), (Op::Bind, prompt)].into_iter().chain(splice).chain([(Op::Throw, beta)])
}

/// The `k` that lazy entries make.
struct Resume {
    id: FunctionId,
    only_prompt: Option<Atom>,
}

impl Resume {
    /// Its free variables are `β`, `h`, and unless there is only one prompt, `Δ` and `â`.
    fn new(only_prompt: Option<Atom>, body: &mut Body, census: &mut Census) -> Resume {
        let (id, site) = (body.declare(1, SiteId(0)), SiteId(0));
        let free: Vec<_> =
            (0..if only_prompt.is_some() { 2 } else { 4 }).map(|_| body.var()).collect();
        let held = |index: usize| free.get(index).copied().map(Atom::Var);
        let steps = putting_back(
            Atom::Var(free[1]),
            held(3).or(only_prompt).unwrap_or(Atom::UNIT),
            held(2),
            Atom::Var(free[0]),
        );
        let statements = steps
            .map(|(op, atom)| Statement { result: body.var(), op, args: smallvec![atom], site })
            .collect();
        let exit = Exit {
            transfer: Transfer::Give(Target::Return),
            args: smallvec![Atom::Var(body[id].params[0])],
            site,
        };
        body[id].blocks = vec![Block { param: body.var(), statements, exit }];
        body[id].free = free;
        census.add(&body[id].blocks);
        Resume { id, only_prompt }
    }

    /// The capture that was put off, which gives `k` its value.
    fn capture(&self, k: Var, prompt: Var, site: SiteId, body: &mut Body) -> [Statement; 5] {
        let [beta, h, delta] = [(); 3].map(|()| body.var());
        let keep = (body.var(), Op::Keep, smallvec![Atom::Var(prompt)]);
        let held = [beta, h, delta, prompt].map(Atom::Var);
        let (leave, held) = if self.only_prompt.is_some() {
            (Op::Leave, &held[..2])
        } else {
            (Op::Collect, &held[..])
        };
        let prompt = self.only_prompt.unwrap_or(Atom::Var(prompt));
        let steps: [(_, _, Atoms); 5] = [
            keep,
            (beta, Op::Capture, smallvec![]),
            (delta, leave, smallvec![prompt]),
            (h, Op::PopArgument, smallvec![]),
            (k, Op::Closure(self.id), held.into()),
        ];
        steps.map(|(result, op, args)| Statement { result, op, args, site })
    }
}

/// What a block of a handler does if it is entered with nothing captured.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Lazily {
    /// It is never entered so.
    Never,
    GoesOn,
    /// It ends in `k x`.
    Resumes,
    /// It has to capture after this many statements.
    Captures(usize),
}

/// How each block of `id` runs lazily, if one of them resumes so.
fn lazy_blocks(id: FunctionId, body: &Body, census: &Census) -> Option<Vec<Lazily>> {
    let (function, &[_, k]) = (&body[id], &body[id].params[..]) else { return None };
    let uses = census.uses[function.var.index()];
    if uses.all == uses.calls {
        return None;
    }
    let k = Atom::Var(k);
    let mut lazy = vec![Lazily::Never; function.blocks.len()];
    lazy[0] = Lazily::GoesOn;
    for (index, Block { statements, exit, .. }) in census.reachable(id, &function.blocks) {
        if lazy[index] == Lazily::Never {
            continue;
        }
        let could_tell = |step: &Statement| {
            step.op.touches_frames() || step.op == Op::Splice || step.args.contains(&k)
        };
        lazy[index] = match (statements.iter().position(could_tell), exit.transfer, &exit.args[..])
        {
            (Some(at), ..) => Lazily::Captures(at),
            (None, Transfer::Apply(Target::Return), &[function, x]) if function == k && x != k => {
                Lazily::Resumes
            }
            (None, Transfer::Branch { .. } | Transfer::Give(Target::Label(_)), args)
                if !args.contains(&k) =>
            {
                exit.transfer.successors().for_each(|next| lazy[next.index()] = Lazily::GoesOn);
                Lazily::GoesOn
            }
            (None, ..) => Lazily::Captures(statements.len()),
        };
    }
    lazy.contains(&Lazily::Resumes).then_some(lazy)
}

/// The entry is a function with two copies of the handler's blocks: before the capture, and after.
fn add_lazy_entry(
    id: FunctionId,
    lazy: &[Lazily],
    resume: &Resume,
    body: &mut Body,
    census: &mut Census,
) {
    let mut entry = body[id].clone();
    let (k, prompt) = (entry.params[1], body.var());
    (entry.params[1], entry.asked) = (prompt, Some(prompt));
    let mut captured = entry.blocks.clone();
    for block in &mut captured {
        block.relabel(|label| Label(label.0 + lazy.len() as u32));
    }
    for ((block, captured), lazily) in entry.blocks.iter_mut().zip(&captured).zip(lazy) {
        match *lazily {
            Lazily::Never | Lazily::GoesOn => {}
            Lazily::Resumes => {
                let (result, args) = (body.var(), smallvec![Atom::Var(prompt)]);
                block.statements.push(Statement { result, op: Op::Keep, args, site: entry.site });
                (block.exit.transfer, block.exit.args) =
                    (Transfer::Give(Target::Return), block.exit.args[1..].into())
            }
            Lazily::Captures(at) => {
                *block = captured.clone();
                block.statements.splice(at..at, resume.capture(k, prompt, entry.site, body));
            }
        }
    }
    entry.blocks.append(&mut captured);
    census.add(&entry.blocks);
    body[id].lazy_entry = Some(FunctionId(body.functions.len() as u32));
    body.functions.push(entry);
}
