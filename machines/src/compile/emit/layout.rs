//! What is known of a function's blocks while they are written.

use smallvec::SmallVec;

use super::assembler::Place;
use crate::bytecode::{Entry, Reg};
use crate::compile::ir::{Block, FunctionId, Label, Op, Statement, Var};
use crate::compile::liveness::Liveness;

pub(super) type Moves = Vec<(Reg, Reg)>;
pub(super) type Regs = SmallVec<[Reg; 8]>;

/// How a block is entered.
pub(super) struct Landing {
    pub place: Place,
    pub entry: Option<Entry>,
    /// For the head of a loop, the last block that jumps back to it.
    pub last_turn: Option<Label>,
    /// The registers of its parameters, and then of its live variables in order.
    pub registers: Option<Regs>,
    /// Branches that have values to move on their way here.
    pub detours: Vec<(Place, Moves)>,
}

pub(super) struct Layout<'a> {
    pub id: FunctionId,
    pub blocks: &'a [Block],
    pub liveness: Liveness,
    pub landings: Vec<Landing>,
    /// How many ways lead to each block.
    pub edges: Vec<u32>,
    /// The block that is being written, and the one that is written after it.
    pub present: Label,
    pub next: Option<Label>,
}

impl Layout<'_> {
    /// The variables that `statement` reads, or that its frame saves.
    pub fn read_by(&self, statement: &Statement) -> impl Iterator<Item = Var> {
        let saved =
            if let Op::PushFrame(label) = statement.op { self.liveness.at(label) } else { &[] };
        statement.args.iter().filter_map(|atom| atom.var()).chain(saved.iter().copied())
    }

    /// What [`Landing::registers`] are for.
    pub fn vars(&self, label: Label) -> impl Iterator<Item = Var> {
        self.blocks[label.index()].params.iter().chain(self.liveness.at(label)).copied()
    }
}
