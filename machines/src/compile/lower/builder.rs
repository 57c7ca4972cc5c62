//! Assembles one function's blocks. A label is handed out before its block has a place, and
//! [`Builder::finish`] renumbers the labels to the order in which the blocks were started.

use smallvec::smallvec;

use crate::bytecode::SiteId;
use crate::compile::ir::{
    Atom, Atoms, Block, Body, Exit, Label, Op, Statement, Target, Transfer, Var, Vars,
    drop_unreachable,
};
use crate::term::append;

pub struct Builder {
    blocks: Vec<Block>,
    /// For each label, the index of its block once that is started.
    places: Vec<Option<u32>>,
    /// For each label, whether a branch goes there, so that it takes no value.
    is_arm: Vec<bool>,
    /// Those of the open block.
    params: Vars,
    statements: Vec<Statement>,
}

impl Builder {
    /// With the entry block open.
    pub fn new() -> Builder {
        Builder {
            blocks: vec![],
            places: vec![],
            is_arm: vec![],
            params: Vars::new(),
            statements: vec![],
        }
    }

    pub fn label(&mut self) -> Label {
        self.is_arm.push(false);
        Label(append(&mut self.places, None))
    }

    /// Opens the block of `label`, and gives what it is given.
    pub fn start(&mut self, label: Label, body: &mut Body) -> Atom {
        self.places[label.index()] = Some(self.blocks.len() as u32);
        self.params = body.vars(usize::from(!self.is_arm[label.index()]));
        self.params.first().map_or(Atom::UNIT, |&param| Atom::Var(param))
    }

    pub fn push(&mut self, op: Op, args: Atoms, site: SiteId, body: &mut Body) -> Var {
        let result = body.var();
        self.statements.push(Statement { result, op, args, site });
        result
    }

    /// Closes the open block.
    pub fn exit(&mut self, exit: Exit) {
        if let Transfer::Branch { yes, no, .. } = exit.transfer {
            (self.is_arm[yes.index()], self.is_arm[no.index()]) = (true, true);
        }
        // Most blocks and functions are short, so spare capacity would be most of the memory.
        let mut statements = Vec::with_capacity(self.statements.len());
        statements.append(&mut self.statements);
        self.blocks.push(Block::new(std::mem::take(&mut self.params), statements, exit));
    }

    pub fn give(&mut self, atom: Atom, to: Target) {
        self.exit(Exit::new(Transfer::Give(to), smallvec![atom], SiteId(0)));
    }

    pub fn finish(mut self) -> Vec<Block> {
        for block in &mut self.blocks {
            block.relabel(|label| Label(self.places[label.index()].expect("a started block")));
        }
        drop_unreachable(&mut self.blocks);
        self.blocks.shrink_to_fit();
        self.blocks
    }
}
