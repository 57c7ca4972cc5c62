//! Steps on `F` that cancel or merge within one block.

use smallvec::smallvec;

use super::Round;
use crate::bytecode::SiteId;
use crate::compile::ir::{Atom, Atoms, Op, Statement, Target, Transfer};

/// How far back in a block a step is looked for.
const WINDOW: usize = 16;

impl Round<'_> {
    /// The index of the last statement of the open block that reads or sets `F`.
    fn last_step(&self) -> Option<usize> {
        let recent = self.builder.statements.iter().enumerate().rev().take(WINDOW);
        recent
            .into_iter()
            .find(|(_, statement)| statement.op.touches_frames())
            .map(|(index, _)| index)
    }

    /// Takes back the last step on `F`, if it is one that `wanted` picks.
    fn take_back(&mut self, wanted: impl Fn(Op) -> bool) -> Option<Statement> {
        let index = self.last_step().filter(|&index| wanted(self.builder.statements[index].op))?;
        self.changed = true;
        Some(self.builder.statements.remove(index))
    }

    pub(super) fn control(&mut self, op: Op, mut args: Atoms, site: SiteId) -> Atom {
        // An operation that is a function would need a closure only to be shown as `<fun>`.
        if args.get(1).is_some_and(|&operation| self.new.function_of(operation).is_some()) {
            args.pop();
        }
        let last = self.last_step().map(|index| &self.builder.statements[index]);
        let frames = last.and_then(|last| match last.op {
            Op::Capture => Some(Atom::Var(last.result)),
            Op::Throw => Some(last.args[0]),
            _ => None,
        });
        match (op, frames) {
            (Op::Capture, Some(frames)) => return frames,
            (Op::Throw, Some(frames)) if frames == args[0] => return Atom::UNIT,
            _ => {}
        }
        // Frames that nothing sees before they are replaced need not be built.
        // A profile tells from a jump that its command ran.
        let drops_jumps = !self.watched;
        let unseen = |op| match op {
            Op::Throw | Op::EndAt => drops_jumps,
            _ => matches!(op, Op::PushFrame(_) | Op::PushArgument),
        };
        while op.replaces_frames() && self.take_back(unseen).is_some() {}
        Atom::Var(self.builder.push(op, args, site, &mut self.new))
    }

    /// Closes the open block by giving `atom`. A frame or co-term that this very block put on `F`
    /// takes it directly.
    pub(super) fn send(&mut self, atom: Atom, mut to: Target) {
        let direct = |op| matches!(op, Op::PushFrame(_) | Op::PushArgument | Op::EndAt);
        if let Some(Statement { op, args, site, .. }) =
            (to == Target::Return).then(|| self.take_back(direct)).flatten()
        {
            match op {
                Op::PushFrame(label) => to = Target::Label(label),
                Op::PushArgument => {
                    return self.builder.exit(Transfer::Apply(to), smallvec![atom, args[0]], site);
                }
                _ => _ = self.builder.push(Op::Arrive, args, site, &mut self.new),
            }
        }
        self.builder.give(atom, to, SiteId(0));
    }
}
