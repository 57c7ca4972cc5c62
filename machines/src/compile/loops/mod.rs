//! Loops. A function that calls itself only in tail position jumps back instead, and passes only
//! what changes. The other passes here work on those loops.

pub mod cells;
pub mod invariants;
pub mod nest;

use rustc_hash::FxHashMap;

use super::ir::{
    Atom, Block, Body, Exit, Function, FunctionId, Label, Target, Transfer, Var, Vars, arrange,
};

/// The head of the loop that this pass makes. The entry does nothing but lead there.
const HEAD: Label = Label(1);

pub fn make_loops(body: &mut Body) -> bool {
    for id in body.ids() {
        let calls = || body[id].blocks.iter().filter_map(|block| self_call(id, block));
        if calls().next().is_some() && calls().all(|to| to == Target::Return) {
            make_loop(id, body);
        }
    }
    false
}

fn self_call(id: FunctionId, block: &Block) -> Option<Target> {
    match block.exit.transfer {
        Transfer::Call(callee, to) if callee == id => Some(to),
        _ => None,
    }
}

fn make_loop(id: FunctionId, body: &mut Body) {
    let mut blocks = std::mem::take(&mut body[id].blocks);
    let calls = || blocks.iter().filter(|block| self_call(id, block).is_some());
    let slots = body[id].slots().enumerate();
    let changing: Vec<_> = slots
        .filter(|&(at, slot)| calls().any(|call| call.exit.args[at] != Atom::Var(slot)))
        .collect();
    let params = body.vars(changing.len());
    let renamed =
        changing.iter().zip(&params).map(|(&(_, slot), &param)| (slot, Atom::Var(param))).collect();
    for block in &mut blocks {
        block.substitute(&renamed);
        block.relabel(|label| Label(label.0 + 1));
        if self_call(id, block).is_some() {
            let args = changing.iter().map(|&(at, _)| block.exit.args[at]).collect();
            block.exit = Exit { site: block.exit.site, ..Exit::jump(HEAD, args) };
        }
    }
    blocks[0].params = params;
    let entering = Exit::jump(HEAD, changing.iter().map(|&(_, slot)| Atom::Var(slot)).collect());
    blocks.insert(0, Block::new(Vars::new(), Vec::new(), entering));

    // With the ways out after it, a turn takes no jump but the one back.
    let inside = inside(&blocks);
    let mut order: Vec<_> = (0..blocks.len() as u32).map(Label).collect();
    order.sort_by_key(|label| label.0 > 0 && !inside[label.index()]);
    arrange(&mut blocks, &order);
    body[id].blocks = blocks;
}

/// For each block, whether it leads to a jump back.
fn inside(blocks: &[Block]) -> Vec<bool> {
    let mut inside = vec![false; blocks.len()];
    for (index, block) in blocks.iter().enumerate().skip(HEAD.index()).rev() {
        inside[index] =
            block.successors().any(|label| label.index() <= index || inside[label.index()]);
    }
    inside
}

/// Whether `function` is one loop as [`make_loops`] leaves it, with no other inside.
fn is_simple_loop(function: &Function) -> bool {
    function.back_edges().next().is_some() && function.back_edges().all(|(_, head)| head == HEAD)
}

/// Gives a copy of some `blocks` variables of its own. Adds those to `renamed`, which has the outer ones.
fn rebind(
    blocks: &mut [Block],
    mut renamed: FxHashMap<Var, Atom>,
    body: &mut Body,
) -> FxHashMap<Var, Atom> {
    for block in blocks.iter_mut() {
        let results = block.statements.iter_mut().map(|statement| &mut statement.result);
        for var in block.params.iter_mut().chain(results).chain(&mut block.exit.fields) {
            let old = std::mem::replace(var, body.var());
            renamed.insert(old, Atom::Var(*var));
        }
    }
    blocks.iter_mut().for_each(|block| block.substitute(&renamed));
    renamed
}
