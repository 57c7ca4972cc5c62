//! Blocks that are written in any order, of which some may turn out not to be needed.

use std::collections::BTreeSet;

use crate::compile::ir::{Atom, Block, Label, Op, Transfer, Var};
use crate::term::append;

#[derive(Default)]
pub(super) struct Draft {
    blocks: Vec<Option<Block>>,
    /// The statements and exits so far.
    pub size: usize,
}

impl Draft {
    pub fn label(&mut self) -> Label {
        Label(append(&mut self.blocks, None))
    }

    pub fn set(&mut self, label: Label, block: Block) {
        self.size += block.statements.len() + 1;
        self.blocks[label.index()] = Some(block);
    }

    pub fn get_mut(&mut self, label: Label) -> &mut Block {
        self.blocks[label.index()].as_mut().expect("a written block")
    }

    /// The blocks of a function that starts at `entry`, with no object that nothing uses, and the
    /// variables that it needs to be given.
    pub fn finish(&self, entry: Label) -> (Vec<Block>, BTreeSet<Var>) {
        let block = |label: Label| self.blocks[label.index()].as_ref().expect("a written block");
        // Each comes after all that it leads to, so this is their order backward.
        let (mut order, mut is_seen) = (Vec::new(), vec![false; self.blocks.len()]);
        let mut pending = vec![(entry, false)];
        while let Some((label, is_done)) = pending.pop() {
            if is_done {
                order.push(label);
            } else if !std::mem::replace(&mut is_seen[label.index()], true) {
                pending.push((label, true));
                let next =
                    block(label).exit.transfer.successors().chain(block(label).pushed_labels());
                pending.extend(next.map(|next| (next, false)));
            }
        }

        let mut places = vec![0; self.blocks.len()];
        let mut live_in = vec![BTreeSet::new(); self.blocks.len()];
        let mut blocks = Vec::with_capacity(order.len());
        for (&label, place) in order.iter().zip((0..order.len() as u32).rev()) {
            places[label.index()] = place;
            let mut block = block(label).clone();
            live_in[label.index()] = drop_unused(&mut block, &live_in);
            block.relabel(|label| Label(places[label.index()]));
            blocks.push(block);
        }
        blocks.reverse();
        (blocks, std::mem::take(&mut live_in[entry.index()]))
    }
}

/// Gives the variables that are alive where `block` starts.
fn drop_unused(block: &mut Block, live_in: &[BTreeSet<Var>]) -> BTreeSet<Var> {
    let vars = |atoms: &[Atom]| atoms.iter().filter_map(|atom| atom.var()).collect::<Vec<_>>();
    let next = block.exit.transfer.successors();
    let mut live: BTreeSet<Var> = next.flat_map(|label| &live_in[label.index()]).copied().collect();
    if let Transfer::Branch { fields, .. } = block.exit.transfer {
        live.retain(|&var| !fields.contains(var));
    }
    live.extend(vars(&block.exit.args).into_iter().chain(block.lazily_under));
    let mut kept = Vec::with_capacity(block.statements.len());
    while let Some(statement) = block.statements.pop() {
        if live.remove(&statement.result) || !statement.op.is_pure() {
            live.extend(vars(&statement.args));
            if let Op::PushFrame(label) = statement.op {
                live.extend(&live_in[label.index()]);
            }
            kept.push(statement);
        }
    }
    kept.reverse();
    block.statements = kept;
    live.remove(&block.param);
    live
}
