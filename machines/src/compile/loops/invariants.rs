//! Takes out of a loop the work that each turn would do alike.
//!
//! Such work may fail, so it cannot simply go before the loop. The first turn gets a copy of the
//! blocks instead. If that comes round, the work has been done, and later turns use its results.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{HEAD, inside, is_simple_loop, rebind};
use crate::compile::ir::{
    Atom, Block, Body, Exit, Label, Op, Test, Transfer, Var, drop_unreachable,
};

/// The most statements and exits of a function that is copied for this.
const LARGEST: usize = 200;

pub fn hoist(body: &mut Body) -> bool {
    for id in body.ids() {
        if is_simple_loop(&body[id]) && body[id].size() <= LARGEST {
            let mut blocks = std::mem::take(&mut body[id].blocks);
            let invariants = invariants(&blocks);
            if !invariants.is_empty() {
                peel(&mut blocks, &invariants, body);
            }
            body[id].blocks = blocks;
        }
    }
    false
}

/// Whether it gives the same each time on the same operands, and has no effect but to fail.
fn is_repeatable(op: Op) -> bool {
    match op {
        Op::New(header) => !header.has_identity(),
        _ => matches!(
            op,
            Op::Arithmetic(_)
                | Op::General(_)
                | Op::Negate
                | Op::Closure(_)
                | Op::Cons
                | Op::Field
                | Op::CheckPrompt
        ),
    }
}

/// The results of the statements, and the fields of the matches, that every turn makes of the same operands.
fn invariants(blocks: &[Block]) -> FxHashSet<Var> {
    let (inside, mut found) = (inside(blocks), FxHashSet::default());
    let turn = || blocks.iter().enumerate().filter(|&(index, _)| inside[index]);
    // A frame would have to keep them all.
    if turn().any(|(_, block)| block.return_points().next().is_some() && !block.is_rare) {
        return found;
    }
    let changing: FxHashSet<Var> = turn().flat_map(|(_, block)| block.vars()).collect();
    // A turn has to go through a block if no edge of the loop leads past it.
    let mut furthest = 0;
    for (index, block) in turn() {
        let is_fixed = |atom: &Atom, found: &FxHashSet<Var>| {
            atom.var().is_none_or(|var| !changing.contains(&var) || found.contains(&var))
        };
        for statement in
            block.statements.iter().filter(|it| furthest <= index && is_repeatable(it.op))
        {
            if statement.args.iter().all(|arg| is_fixed(arg, &found)) {
                found.insert(statement.result);
            }
        }
        if let Transfer::Branch { test: Test::Has(header), no, .. } = block.exit.transfer
            && furthest <= index
            && !header.can_change()
            && !inside[no.index()]
            && is_fixed(&block.exit.args[0], &found)
        {
            found.extend(&block.exit.fields);
        }
        let reach = |label: Label| if label == HEAD { usize::MAX } else { label.index() };
        furthest = block
            .successors()
            .filter(|label| inside[label.index()])
            .map(reach)
            .fold(furthest, usize::max);
    }
    found
}

fn peel(blocks: &mut Vec<Block>, invariants: &FxHashSet<Var>, body: &mut Body) {
    let (mut first, count) = (blocks[HEAD.index()..].to_vec(), blocks.len() as u32 - HEAD.0);
    let mut renamed = rebind(&mut first, FxHashMap::default(), body);
    first.iter_mut().for_each(|block| {
        block.relabel(|label| if label == HEAD { Label(HEAD.0 + count) } else { label })
    });
    renamed.retain(|var, _| invariants.contains(var));
    for block in &mut blocks[HEAD.index()..] {
        block.statements.retain(|statement| !invariants.contains(&statement.result));
        if let Transfer::Branch { yes, .. } = block.exit.transfer
            && block.exit.fields.iter().any(|field| invariants.contains(field))
        {
            block.exit = Exit::jump(yes, Default::default());
        }
        block.substitute(&renamed);
        block.relabel(|label| Label(label.0 + count));
    }
    blocks.splice(HEAD.index()..HEAD.index(), first);
    drop_unreachable(blocks);
}
