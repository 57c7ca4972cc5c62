//! Puts a loop in place of its call, where it then needs no frame.

use super::rebind;
use crate::bytecode::SiteId;
use crate::compile::ir::{
    Block, Body, Exit, Function, FunctionId, Label, Target, Transfer, arrange, drop_unreachable,
};
use crate::compile::sites::Sites;
use crate::term::recursion::components;

/// The most statements and exits of a loop that is moved to its only call, and of one that is copied to
/// each call that is itself in a loop.
const MOVED: usize = 300;
const COPIED: usize = 60;

pub fn nest(body: &mut Body, sites: &mut Sites) -> bool {
    let callees: Vec<Vec<u32>> =
        body.functions.iter().map(|it| it.callees().map(|id| id.0).collect()).collect();
    let mut uses = vec![0; callees.len()];
    callees.iter().flatten().for_each(|&id| uses[id as usize] += 1);
    let values = body
        .blocks()
        .flat_map(Block::closures)
        .chain(body.functions.iter().filter_map(|it| it.lazy_entry));
    values.for_each(|id| uses[id.index()] += 2);
    let (mut is_movable, mut has_nested) = (vec![false; callees.len()], false);
    for id in components(&callees).into_iter().flat_map(|it| it.members).map(FunctionId) {
        if !callees[id.index()].iter().any(|&callee| is_movable[callee as usize]) {
            is_movable[id.index()] = can_move(&body[id]);
            continue;
        }
        let turns = body[id].back_edges().last().map_or(0, |(last, _)| last.index() + 1);
        let mut blocks = std::mem::take(&mut body[id].blocks);
        let (mut order, count) = (Vec::new(), blocks.len());
        for index in 0..count {
            order.push(Label(index as u32));
            if let Transfer::Call(callee, to) = blocks[index].exit.transfer
                && is_movable[callee.index()]
                && (uses[callee.index()] == 1
                    || index < turns && !blocks[index].is_rare && body[callee].size() <= COPIED)
            {
                let first = blocks.len() as u32;
                copy_in(callee, to, (&mut blocks, index), body, sites);
                has_nested = true;
                order.extend((first..blocks.len() as u32).map(Label));
            }
        }
        arrange(&mut blocks, &order);
        drop_unreachable(&mut blocks);
        body[id].blocks = blocks;
        is_movable[id.index()] = can_move(&body[id]);
    }
    has_nested
}

/// A loop that has frames of its own would have to keep its caller's variables in each. One that looks
/// at `F`, or lets another function return for it, needs the caller's frame to be there.
pub fn can_move(function: &Function) -> bool {
    let is_plain = |block: &Block| {
        let calls = matches!(block.exit.transfer, Transfer::Apply(_) | Transfer::Call(..));
        !calls && !block.statements.iter().any(|statement| statement.op.is_control())
    };
    // Once it is moved, the cells that its caller makes cannot be kept in variables, so an outer loop stays.
    let heads: Vec<_> = function.back_edges().map(|(_, head)| head).collect();
    let is_one_loop = heads.first().is_some_and(|first| heads.iter().all(|head| head == first));
    is_one_loop && function.size() <= MOVED && function.blocks.iter().all(is_plain)
}

/// Adds the blocks of `callee` to `blocks`, in place of the call that ends the one at `index`.
fn copy_in(
    callee: FunctionId,
    to: Target,
    (blocks, index): (&mut Vec<Block>, usize),
    body: &mut Body,
    sites: &mut Sites,
) {
    let first = blocks.len() as u32;
    let call =
        std::mem::replace(&mut blocks[index].exit, Exit::jump(Label(first), Default::default()));
    let (uncaptured, is_rare) = (blocks[index].uncaptured, blocks[index].is_rare);
    let (mut copies, renamed) =
        (body[callee].blocks.clone(), body[callee].slots().zip(call.args).collect());
    rebind(&mut copies, renamed, body);
    let mut blamed = |site: SiteId| sites.inlined(site, call.site);
    for mut block in copies {
        block.relabel(|label| Label(first + label.0));
        block.statements.iter_mut().for_each(|statement| statement.site = blamed(statement.site));
        block.exit.site = blamed(block.exit.site);
        if let Transfer::Give(Target::Return) = block.exit.transfer {
            block.exit.transfer = Transfer::Give(to);
        }
        blocks.push(Block {
            uncaptured: block.uncaptured.or(uncaptured),
            is_rare: block.is_rare || is_rare,
            ..block
        });
    }
}
