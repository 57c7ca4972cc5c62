//! Counts the uses of variables and blocks, and drops what nothing uses.

use super::ir::{Atom, Block, Body, FunctionId, Module, Op, Transfer};
use crate::deeper;

#[derive(Clone, Copy, Default)]
pub struct Uses {
    pub all: u32,
    /// As the function of a call with at least as many arguments as it takes.
    pub full_calls: u32,
    /// As the function of any call.
    pub calls: u32,
}

pub struct Census {
    pub uses: Vec<Uses>,
    /// For each function that is used, how many edges lead to each block. The entry has one.
    pub edges: Vec<Vec<u32>>,
    /// The statements and exits of the whole program.
    pub size: usize,
}

impl Census {
    pub fn take(module: &mut Module) -> Census {
        let body = &mut module.body;
        let uses = vec![Uses::default(); body.vars.len()];
        let mut census = Census { uses, edges: vec![Vec::new(); body.functions.len()], size: 0 };
        census.function(body, Body::MAIN);
        census
    }

    /// The blocks of `id` that can be reached, with their indices.
    pub fn reachable<'b>(
        &self,
        id: FunctionId,
        blocks: &'b [Block],
    ) -> impl DoubleEndedIterator<Item = (usize, &'b Block)> {
        let edges = &self.edges[id.index()];
        blocks.iter().enumerate().take(edges.len()).filter(|&(index, _)| edges[index] > 0)
    }

    /// Takes note of the edges of a function that has changed, or of the next new one.
    pub fn relink(&mut self, id: FunctionId, blocks: &[Block]) {
        self.edges.resize(self.edges.len().max(id.index() + 1), Vec::new());
        self.edges[id.index()] = edges(blocks);
    }

    /// The same, and adds its uses to those counted so far. There are `vars` variables by now.
    pub fn recount(&mut self, id: FunctionId, blocks: &[Block], vars: usize) {
        self.relink(id, blocks);
        self.uses.resize(vars, Uses::default());
        for var in blocks.iter().flat_map(Block::atoms).filter_map(Atom::var) {
            self.uses[var.index()].all += 1;
        }
    }

    fn count(&mut self, atoms: &[Atom]) {
        self.size += 1;
        for var in atoms.iter().filter_map(|atom| atom.var()) {
            self.uses[var.index()].all += 1;
        }
    }

    /// Going backward, every use of a variable is seen before its binding.
    fn function(&mut self, body: &mut Body, id: FunctionId) {
        let mut blocks = std::mem::take(&mut body[id].blocks);
        let edges = edges(&blocks);
        for (block, _) in blocks.iter_mut().zip(&edges).rev().filter(|&(_, &edges)| edges > 0) {
            self.block(body, block);
        }
        self.edges[id.index()] = edges;
        body[id].blocks = blocks;
    }

    fn block(&mut self, body: &mut Body, block: &mut Block) {
        let args = &block.exit.args;
        self.count(args);
        if let (Transfer::Apply(_), Some(id)) = (&block.exit.transfer, body.function_of(args[0])) {
            let uses = &mut self.uses[body[id].var.index()];
            uses.calls += 1;
            uses.full_calls += u32::from(args.len() > body[id].params.len());
        }
        let mut kept = block.statements.len();
        for index in (0..block.statements.len()).rev() {
            let statement = &mut block.statements[index];
            let used = match statement.op {
                Op::Define(..) => {
                    statement.op.functions().any(|id| self.uses[body[id].var.index()].all > 0)
                }
                _ => self.uses[statement.result.index()].all > 0,
            };
            match statement.op {
                Op::Define(..) if !used => continue,
                Op::Collect if !used => statement.op = Op::Leave,
                op if op.is_pure() && !used => continue,
                _ => {}
            }
            self.count(&statement.args);
            for id in statement.op.functions() {
                deeper(|| self.function(body, id));
            }
            kept -= 1;
            block.statements.swap(index, kept);
        }
        block.statements.drain(..kept);
    }
}

fn edges(blocks: &[Block]) -> Vec<u32> {
    let mut edges = vec![0; blocks.len()];
    edges[0] = 1;
    for (index, block) in blocks.iter().enumerate() {
        if edges[index] > 0 {
            for label in block.pushed_labels().chain(block.exit.transfer.successors()) {
                edges[label.index()] += 1;
            }
        }
    }
    edges
}
