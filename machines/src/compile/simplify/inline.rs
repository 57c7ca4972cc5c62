//! Calls of known functions.
//!
//! A function is inlined only where its own variable is called, so the copy's outer variables are
//! still renamed as they were at its definition. One that arrives as an argument waits a round.

use smallvec::smallvec;

use super::Round;
use crate::bytecode::SiteId;
use crate::compile::ir::{Atom, Atoms, FunctionId, Op, Target, Test, Transfer};
use crate::deeper;

/// The most statements and exits of a function that is copied to each of its calls.
const SMALL: usize = 24;
/// The same for a function that is copied into itself. That halves its calls and frames, and its
/// base case needs neither.
const UNROLLED: usize = 24;
/// A larger function that is moved to its only call gets a frame, as the call would have. Its own
/// calls then do not each save the caller's variables.
const UNFRAMED: usize = 200;

#[derive(Clone, Copy, Default)]
pub(super) struct Summary {
    /// With its inner functions, and all that would be inlined into it.
    size: usize,
    /// Whether its own blocks read or set `F` other than to abort, so that it must be entered with the real one.
    touches_frames: bool,
}

impl Round<'_> {
    pub(super) fn is_called_once(&self, id: FunctionId) -> bool {
        let uses = self.census.uses[self.old[id].var.index()];
        uses.all == 1 && uses.calls == 1 && !self.old[id].recursive
    }

    fn is_small(&mut self, id: FunctionId) -> bool {
        !self.old[id].recursive && self.summary(id).size <= SMALL
    }

    fn summary(&mut self, id: FunctionId) -> Summary {
        if let Some(summary) = self.summaries[id.index()] {
            return summary;
        }
        let (old, mut summary) = (self.old, Summary::default());
        for (_, block) in self.census.reachable(id, &old[id].blocks) {
            summary.size += match block.exit.transfer {
                // These cost next to nothing where it matters: see `emit`.
                Transfer::Branch { test: Test::Guard(_), .. } => block.statements.len(),
                _ if block.is_cold(&old[id].blocks) => block.statements.len().saturating_sub(1),
                _ => block.statements.len() + 1,
            };
            let aborts = !self.watched && block.aborts();
            for statement in &block.statements {
                summary.touches_frames |= statement.op.touches_frames() && !aborts;
                for inner in statement.op.functions() {
                    if !self.is_called_once(inner) {
                        summary.size += deeper(|| self.summary(inner).size);
                    }
                }
            }
            if let (Transfer::Apply(_), Some(callee)) =
                (&block.exit.transfer, old.function_of(block.exit.args[0]))
                && (self.is_called_once(callee) || deeper(|| self.is_small(callee)))
            {
                summary.size += deeper(|| self.summary(callee).size);
            }
        }
        self.summaries[id.index()] = Some(summary);
        summary
    }

    /// Closes the open block with a call of the old atom `function`.
    pub(super) fn apply(&mut self, function: Atom, mut args: Atoms, mut to: Target, site: SiteId) {
        let Some(id) = self.old.function_of(function) else {
            let function = self.atom(function);
            self.changed |= self.new.function_of(function).is_some();
            args.insert(0, function);
            return self.call(args, to, site);
        };
        let arity = self.old[id].params.len();
        if args.len() < arity {
            return self.partial(id, args, to, site);
        }
        let once = self.is_called_once(id);
        let unrolls = self.unroll
            && self.within == Some(id)
            && self.trail.is_none()
            && self.summary(id).size <= UNROLLED;
        let inline = once || unrolls || self.is_small(id) && self.allowance >= SMALL;
        let summary = if inline { self.summary(id) } else { Summary::default() };
        let framed = args.len() > arity || summary.touches_frames || summary.size > UNFRAMED;
        if let (true, Target::Label(label)) = (framed, to) {
            self.control(Op::PushFrame(label), smallvec![], site);
            to = Target::Return;
        }
        for later in args.drain(arity..).rev() {
            self.control(Op::PushArgument, smallvec![later], site);
        }
        if !inline {
            args.insert(0, self.atom(function));
            return self.call(args, to, site);
        }
        self.changed = true;
        self.allowance = self.allowance.saturating_sub(if once { 0 } else { summary.size });
        if unrolls {
            self.trail = Some(Vec::new());
        }
        let outer = (self.caller, self.call.replace(site));
        if self.old[id].prelude && !unrolls {
            self.caller = Some(site);
        }
        self.bind(&self.old[id].params, &args);
        deeper(|| self.blocks(id, to));
        (self.caller, self.call) = outer;
        for (old, outer) in self.trail.take_if(|_| unrolls).into_iter().flatten().rev() {
            self.renamed[old.index()] = outer;
        }
    }

    fn call(&mut self, args: Atoms, to: Target, site: SiteId) {
        self.builder.exit(Transfer::Apply(to), args, site);
    }

    /// `f a`, where `f` takes more, is `λb. f a b`.
    fn partial(&mut self, id: FunctionId, mut args: Atoms, to: Target, site: SiteId) {
        self.changed = true;
        let function = &self.old[id];
        let rest = self.new.declare(function.params.len() - args.len(), site);
        self.fill(rest, |this, params| {
            args.extend(params);
            this.apply(Atom::Var(function.var), args, Target::Return, site);
        });
        self.builder.push(Op::Define(rest, 1), smallvec![], site, &mut self.new);
        self.send(Atom::Var(self.new[rest].var), to);
    }
}
