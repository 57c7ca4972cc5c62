//! A function that is made only to be returned is not made, if the frame on top only waits to call it.
//! That is `Grab`. It also works for a function that is returned inside a record.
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

use super::constants::Constants;
use super::ir::{Atom, Block, Label, Op, Statement, Target, Test, Transfer, Var};
use super::module::Module;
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
    let mut cells = FxHashSet::default();
    for pair in module.body.blocks().flat_map(|block| block.statements.windows(2)) {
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
    let passes_on = |block: &&Block| {
        block.exit.args.iter().copied().eq(block.params.iter().copied().map(Atom::Var))
    };
    let mut first = Some(block).filter(passes_on)?;
    if let Transfer::Give(Target::Label(next)) = first.exit.transfer {
        first = bare(next).filter(passes_on)?;
    }
    // A wrapper fails the test for another kind of object, such as the one for several values.
    if let Transfer::Branch { test: Test::Has(other), no, .. } = first.exit.transfer
        && other != header
    {
        first = bare(no).filter(|next| next.exit.args == first.exit.args)?;
    }
    let Transfer::Branch { test: Test::Has(has), yes, .. } = first.exit.transfer else {
        return None;
    };
    if has != header {
        return None;
    }
    let field = |position| first.exit.fields.get(position).copied().map(Atom::Var);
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

/// Puts off each closure that is made only to be returned, and with `wrappers` each wrapper of one.
pub fn defer(module: &mut Module, wrappers: bool) -> bool {
    let mut uses = vec![0u32; module.body.vars.len()];
    module
        .body
        .blocks()
        .flat_map(Block::atoms)
        .filter_map(Atom::var)
        .for_each(|var| uses[var.index()] += 1);
    let arities: Vec<_> =
        module.body.functions.iter().map(|function| function.params.len()).collect();
    let (constants, wrapper) = (&module.constants, module.wrapper.filter(|_| wrappers));
    for block in module.body.functions.iter_mut().flat_map(|function| &mut function.blocks) {
        let (Transfer::Give(Target::Return), &[mut returned]) =
            (block.exit.transfer, &block.exit.args[..])
        else {
            continue;
        };
        let making = |atom: Atom| {
            let var = atom.var().filter(|var| uses[var.index()] == 1)?;
            block.statements.iter().rfind(|statement| statement.result == var)
        };
        let (mut name, mut unmade) = (None, vec![returned]);
        if let Some(record) = making(returned).filter(|it| Some(it.op) == wrapper.map(Op::New))
            && let Atom::Constant(id) = record.args[wrapper::NAME]
            && constants.value(record.args[wrapper::ARITY]) == Some(UNARY)
        {
            (name, returned) = (Some(id), record.args[wrapper::FUNCTION]);
            unmade.push(returned);
        }
        let (id, free) = match (returned, making(returned)) {
            (Atom::Closed(id), _) if name.is_none() => (id, Default::default()),
            (_, Some(&Statement { op: Op::Closure(id), ref args, .. })) => (id, args.clone()),
            _ => continue,
        };
        if arities[id.index()] == 1 {
            block.exit.transfer =
                name.map_or(Transfer::ReturnClosure(id), |name| Transfer::ReturnWrapped(id, name));
            block.exit.args = free;
            block.statements.retain(|statement| !unmade.contains(&Atom::Var(statement.result)));
        }
    }
    false
}
