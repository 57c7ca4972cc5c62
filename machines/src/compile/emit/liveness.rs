//! Which variables each block needs. A frame saves these and no others, so it keeps nothing dead.

use crate::Cause;
use crate::compile::census::Census;
use crate::compile::ir::{Block, Function, FunctionId, Label, Op, Statement, Transfer, Var, Vars};

/// The most variables alive at the starts of one function's blocks, all told.
const MOST_LIVE: usize = 1 << 26;

pub(super) struct Liveness {
    /// Sorted, and without the block's parameter.
    entering: Vec<Vars>,
}

impl Liveness {
    pub fn new(id: FunctionId, function: &Function, census: &Census) -> Result<Liveness, Cause> {
        let mut liveness = Liveness { entering: vec![Vars::new(); function.blocks.len()] };
        let (mut total, mut live, mut bound) = (0, Vec::new(), Vec::new());
        for (index, block) in census.reachable(id, &function.blocks).rev() {
            // Each variable is bound once and before its uses, so their order does not matter.
            live.clear();
            for label in block.exit.transfer.successors().chain(block.pushed_labels()) {
                live.extend(liveness.at(label));
            }
            live.extend(block.atoms().filter_map(|atom| atom.var()).chain(block.lazily_under));
            live.sort();
            live.dedup();
            bound.clear();
            bound.push(block.param);
            bound.extend(block.statements.iter().map(|statement| statement.result));
            if let Transfer::Branch { fields, .. } = &block.exit.transfer {
                bound.extend(fields.vars());
            }
            bound.sort_unstable();
            live.retain(|var| bound.binary_search(var).is_err());
            total += live.len();
            if total > MOST_LIVE {
                return Err(super::TOO_MANY_LIVE);
            }
            liveness.entering[index] = live[..].into();
        }
        Ok(liveness)
    }

    pub fn at(&self, label: Label) -> &[Var] {
        &self.entering[label.index()]
    }

    pub fn is_live(&self, var: Var, label: Label) -> bool {
        self.at(label).binary_search(&var).is_ok()
    }

    /// The variables that `statement` reads, or that its frame saves.
    pub fn read_by(&self, statement: &Statement) -> impl Iterator<Item = Var> {
        let saved = if let Op::PushFrame(label) = statement.op { self.at(label) } else { &[] };
        statement.args.iter().filter_map(|atom| atom.var()).chain(saved.iter().copied())
    }

    /// Writes down, for each variable that `block` reads or passes on, one more than the index of
    /// the last statement that needs it. The exit counts as a statement.
    pub fn note_last_uses(&self, block: &Block, mut note: impl FnMut(Var, usize)) {
        for (index, statement) in block.statements.iter().enumerate() {
            self.read_by(statement).for_each(|var| note(var, index + 1));
        }
        let passed =
            block.exit.transfer.successors().flat_map(|label| self.at(label).iter().copied());
        for var in block
            .exit
            .args
            .iter()
            .filter_map(|atom| atom.var())
            .chain(passed)
            .chain(block.lazily_under)
        {
            note(var, block.statements.len() + 1);
        }
    }
}
