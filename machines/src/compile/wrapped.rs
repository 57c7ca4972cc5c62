//! `Grab`, for a function that is returned inside a tuple.
//!
//! A dynamically typed front end wraps a function of one argument as `(1, f, c)`, and calls `w`
//! as `match w with (1, f, _) -> f v | …`. A frame that only does that is marked, and a function
//! that is returned to such a frame is entered at once, with no closure and no tuple. Anything else
//! returns to it as to any frame.

use super::census::Census;
use super::ir::{Atom, Block, Constants, FunctionId, How, Label, Module, Op, Target, Test, Var};
use crate::heap::{Header, Kind, Value};

pub const WRAPPER: Header = Header::new(Kind::TUPLE, 3, 0);
pub const MARK: Value = Value::integer(1);

/// Whether the block `label`, which keeps the variables `live`, first unwraps what it is given and
/// calls that on the only one of them.
pub fn only_calls(blocks: &[Block], label: Label, live: &[Var], constants: &Constants) -> bool {
    let bare =
        |label: Label| Some(&blocks[label.index()]).filter(|block| block.statements.is_empty());
    let argument = || {
        let first = bare(label).filter(|block| block.exit.args[..] == [Atom::Var(block.param)])?;
        let How::Branch { test: Test::Has(WRAPPER), fields, yes, .. } = first.exit.how else {
            return None;
        };
        let mut fields = fields.vars().map(Atom::Var);
        let (mark, function, second) = (fields.next()?, fields.next()?, &bare(yes)?.exit);
        let How::Branch { test: Test::Is, yes, .. } = second.how else { return None };
        let (call, is_marked) = (
            &bare(yes)?.exit,
            second.args[0] == mark && constants.value(second.args[1]) == Some(MARK),
        );
        match (call.how, &call.args[..]) {
            (How::Apply(Target::Return), &[callee, argument])
                if is_marked && callee == function =>
            {
                argument.var()
            }
            _ => None,
        }
    };
    argument().is_some_and(|argument| live == [argument])
}

/// Puts off each wrapper that is made only to be returned.
pub fn defer_wrappers(module: &mut Module, census: &Census) {
    for id in (0..census.edges.len() as u32).map(FunctionId) {
        let mut blocks = std::mem::take(&mut module.body[id].blocks);
        for (block, _) in
            blocks.iter_mut().zip(&census.edges[id.index()]).filter(|(_, edges)| **edges > 0)
        {
            defer(block, module, census);
        }
        module.body[id].blocks = blocks;
    }
}

fn defer(block: &mut Block, module: &Module, census: &Census) {
    let (How::Give(Target::Return), &[Atom::Var(wrapper)]) = (block.exit.how, &block.exit.args[..])
    else {
        return;
    };
    let Some(at) = block.statements.iter().rposition(|statement| statement.result == wrapper)
    else {
        return;
    };
    let [.., closure, tuple] = &block.statements[..=at] else { return };
    let (Op::Closure(id), Op::New(WRAPPER), &[mark, function, Atom::Constant(last)]) =
        (closure.op, tuple.op, &tuple.args[..])
    else {
        return;
    };
    // A closure that conversion made on the spot is not counted, and has this one use.
    let is_alone = |var: Var| census.uses.get(var.index()).is_none_or(|uses| uses.all == 1);
    let fits = module.constants.value(mark) == Some(MARK) && function == Atom::Var(closure.result);
    if fits && module.body[id].params.len() == 1 && is_alone(wrapper) && is_alone(closure.result) {
        (block.exit.how, block.exit.args) = (How::ReturnWrapped(id, last), closure.args.clone());
        block.statements.drain(at - 1..=at);
    }
}
