//! `Grab`, for a function that is returned inside a record.
//!
//! A dynamically typed front end wraps a function of one argument as `Procedure~{1, f, c}` (`term::wrapper`), and
//! calls `w` as `match w with Procedure~{1, f, _} -> f v | …`. A frame that only does that is marked, and a function
//! that is returned to such a frame is entered at once, with no closure and no record. Anything else
//! returns to it as to any frame.
//!
//! The front end may have a flag to put back first. So a frame is marked too if it starts with one
//! store, the same in all such frames, which is then done on the way into the function. It must be
//! one that cannot fail, since the error would have the place of another frame's.

use rustc_hash::FxHashSet;

use super::census::Census;
use super::ir::{Atom, Block, Constants, FunctionId, Label, Module, Op, Statement, Transfer};
use super::ir::{Target, Test, Var};
use crate::heap::{Header, Immediate, Kind, Value};
use crate::term::wrapper;

/// The arity of the wrappers that are put off.
pub const UNARY: Immediate = Value::integer(1);

/// The store of an immediate in a global's cell that is all the statements of `block`.
fn store<'a>(block: &'a Block, constants: &Constants) -> Option<&'a Statement> {
    let [statement] = &block.statements[..] else { return None };
    let (Op::Assign, &[Atom::Global(_), value]) = (statement.op, &statement.args[..]) else {
        return None;
    };
    constants.value(value).map(|_| statement)
}

/// The first store that comes before the unwrapping of a function.
pub fn common_store(module: &Module) -> Option<Statement> {
    let blocks = || module.body.functions.iter().flat_map(|function| &function.blocks);
    let mut cells = FxHashSet::default();
    for pair in blocks().flat_map(|block| block.statements.windows(2)) {
        if let (Op::New(Header::CELL), Op::SetGlobal(global)) = (pair[0].op, pair[1].op)
            && pair[1].args[0] == Atom::Var(pair[0].result)
        {
            cells.insert(Atom::Global(global));
        }
    }
    module.body.functions.iter().find_map(|function| {
        function.blocks.iter().find_map(|block| {
            let store = store(block, &module.constants).filter(|it| cells.contains(&it.args[0]))?;
            argument(&function.blocks, block, &module.constants, module.wrapper?)
                .map(|_| store.clone())
        })
    })
}

/// The kind of a frame that keeps the variables `live` and returns to the block `label`.
pub fn frame_kind(
    blocks: &[Block],
    label: Label,
    live: &[Var],
    constants: &Constants,
    (wrapper, common): (Header, Option<&Statement>),
) -> Kind {
    let block = &blocks[label.index()];
    if argument(blocks, block, constants, wrapper).is_none_or(|argument| live != [argument]) {
        return Kind::Frame;
    }
    match store(block, constants).zip(common) {
        _ if block.statements.is_empty() => Kind::Caller,
        Some((own, common)) if own.args == common.args => Kind::StoringCaller,
        _ => Kind::Frame,
    }
}

/// The variable on which `block` calls what it is given, if it does so right after its statements.
fn argument(blocks: &[Block], block: &Block, constants: &Constants, header: Header) -> Option<Var> {
    let bare =
        |label: Label| Some(&blocks[label.index()]).filter(|block| block.statements.is_empty());
    let passes_on = |block: &&Block| block.exit.args[..] == [Atom::Var(block.param)];
    let mut first = Some(block).filter(passes_on)?;
    if let Transfer::Give(Target::Label(next)) = first.exit.transfer {
        first = bare(next).filter(passes_on)?;
    }
    let Transfer::Branch { test: Test::Has(has), fields, yes, .. } = first.exit.transfer else {
        return None;
    };
    if has != header {
        return None;
    }
    let field = |position| fields.vars().map(Atom::Var).nth(position);
    let (arity, function, second) =
        (field(wrapper::ARITY)?, field(wrapper::FUNCTION)?, &bare(yes)?.exit);
    let Transfer::Branch { test: Test::Is, yes, .. } = second.transfer else { return None };
    let (call, is_unary) = (
        &bare(yes)?.exit,
        second.args[0] == arity && constants.value(second.args[1]) == Some(UNARY),
    );
    match (call.transfer, &call.args[..]) {
        (Transfer::Apply(Target::Return), &[callee, argument])
            if is_unary && callee == function =>
        {
            argument.var()
        }
        _ => None,
    }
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
    let (Transfer::Give(Target::Return), &[Atom::Var(returned)]) =
        (block.exit.transfer, &block.exit.args[..])
    else {
        return;
    };
    let Some(at) = block.statements.iter().rposition(|statement| statement.result == returned)
    else {
        return;
    };
    let [.., closure, record] = &block.statements[..=at] else { return };
    let Op::Closure(id) = closure.op else { return };
    if module.wrapper.map(Op::New) != Some(record.op) {
        return;
    }
    let [arity, function, name] =
        [wrapper::ARITY, wrapper::FUNCTION, wrapper::NAME].map(|position| record.args[position]);
    let Atom::Constant(name) = name else { return };
    // A closure that conversion made on the spot is not counted, and has this one use.
    let is_alone = |var: Var| census.uses.get(var.index()).is_none_or(|uses| uses.all == 1);
    let fits =
        module.constants.value(arity) == Some(UNARY) && function == Atom::Var(closure.result);
    if fits && module.body[id].params.len() == 1 && is_alone(returned) && is_alone(closure.result) {
        (block.exit.transfer, block.exit.args) =
            (Transfer::ReturnWrapped(id, name), closure.args.clone());
        block.statements.drain(at - 1..=at);
    }
}
