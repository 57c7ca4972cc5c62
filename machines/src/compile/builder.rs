//! Assembles one function's blocks. A label is handed out before its block has a place, and
//! [`Builder::finish`] renumbers the labels to the order in which the blocks were started.

use smallvec::smallvec;

use super::ir::{Atom, Atoms, Block, Body, Exit, Label, Op, Statement, Target, Transfer, Var};
use super::matched::Matched;
use crate::bytecode::SiteId;
use crate::term::append;

pub struct Builder {
    blocks: Vec<Block>,
    /// For each label, the index of its block once that is started.
    places: Vec<Option<u32>>,
    param: Var,
    /// The statements of the open block.
    pub statements: Vec<Statement>,
    pub matched: Matched,
}

impl Builder {
    /// With the entry block open.
    pub fn new(body: &mut Body) -> Builder {
        Builder {
            blocks: Vec::new(),
            places: Vec::new(),
            param: body.var(),
            statements: Vec::new(),
            matched: Matched::default(),
        }
    }

    pub fn label(&mut self) -> Label {
        Label(append(&mut self.places, None))
    }

    /// Opens the block of `label`, and gives its parameter.
    pub fn start(&mut self, label: Label, body: &mut Body) -> Atom {
        self.places[label.index()] = Some(self.blocks.len() as u32);
        self.matched.start(label);
        self.param = body.var();
        Atom::Var(self.param)
    }

    pub fn push(&mut self, op: Op, args: Atoms, site: SiteId, body: &mut Body) -> Var {
        if let Op::PushFrame(label) = op {
            self.matched.forget(label);
        }
        let result = body.var();
        self.statements.push(Statement { result, op, args, site });
        result
    }

    /// Closes the open block.
    pub fn exit(&mut self, transfer: Transfer, args: Atoms, site: SiteId) {
        self.matched.exit(transfer, &args);
        // Most blocks and functions are short, so spare capacity would be most of the memory.
        let mut statements = Vec::with_capacity(self.statements.len());
        statements.append(&mut self.statements);
        self.blocks.push(Block {
            param: self.param,
            statements,
            exit: Exit { transfer, args, site },
            lazily_under: None,
        });
    }

    pub fn give(&mut self, atom: Atom, to: Target, site: SiteId) {
        self.exit(Transfer::Give(to), smallvec![atom], site);
    }

    pub fn finish(mut self) -> Vec<Block> {
        for block in &mut self.blocks {
            block.relabel(|label| Label(self.places[label.index()].expect("a started block")));
        }
        self.blocks.shrink_to_fit();
        self.blocks
    }
}
