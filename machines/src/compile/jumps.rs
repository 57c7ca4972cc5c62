//! Takes out the jumps that lead nowhere new: to a block that only jumps again, or that nothing else leads to.

use rustc_hash::{FxHashMap, FxHashSet};

use super::ir::{
    Atom, Atoms, Block, Body, Exit, Function, Label, Target, Test, Transfer, drop_unreachable,
};

pub fn shorten(body: &mut Body) -> bool {
    let mut frees_any = false;
    for function in &mut body.functions {
        frees_any |= drop_idle_notes(&mut function.blocks);
        decide_booleans(function);
        drop_unreachable(&mut function.blocks);
        merge(&mut function.blocks);
        restore_tail_calls(&mut function.blocks);
        skip_empty(function);
        drop_unreachable(&mut function.blocks);
    }
    frees_any
}

/// A block that cannot fail and that no frame waits in has no use for its `uncaptured`.
fn drop_idle_notes(blocks: &mut [Block]) -> bool {
    let is_idle = |block: &&mut Block| {
        block.params.is_empty()
            && block.statements.is_empty()
            && matches!(block.exit.transfer, Transfer::Give(_))
    };
    blocks.iter_mut().filter(is_idle).filter_map(|block| block.uncaptured.take()).count() > 0
}

/// A boolean that is given to a block only to be tested can go straight to its arm.
fn decide_booleans(function: &mut Function) {
    let heads: FxHashSet<_> = function.back_edges().map(|(_, head)| head).collect();
    let (blocks, mut uses) = (&mut function.blocks, FxHashMap::default());
    let tests =
        |block: &Block| matches!(block.exit.transfer, Transfer::Branch { test: Test::True, .. });
    let bare =
        blocks.iter().filter(|it| tests(it) && it.statements.is_empty() && it.params.len() == 1);
    uses.extend(bare.map(|it| Atom::Var(it.params[0])).map(|param| (param, 0)));
    if uses.is_empty() {
        return;
    }
    blocks
        .iter()
        .flat_map(Block::atoms)
        .for_each(|atom| _ = uses.entry(atom).and_modify(|uses| *uses += 1));
    for index in 0..blocks.len() {
        if let Transfer::Give(Target::Label(label)) = blocks[index].exit.transfer
            && let [given @ (Atom::TRUE | Atom::FALSE)] = blocks[index].exit.args[..]
            && let Block { params, exit, .. } = &blocks[label.index()]
            && let Transfer::Branch { yes, no, .. } = exit.transfer
            && exit.args[0] == Atom::Var(params[0])
            && uses.get(&exit.args[0]) == Some(&1)
            && !heads.contains(&label)
        {
            blocks[index].exit =
                Exit::jump(if given == Atom::TRUE { yes } else { no }, Atoms::new());
        }
    }
}

fn merge(blocks: &mut [Block]) {
    let mut edges = vec![0; blocks.len()];
    blocks.iter().flat_map(Block::successors).for_each(|label| edges[label.index()] += 1);
    for index in 0..blocks.len() {
        while let Transfer::Give(Target::Label(next)) = blocks[index].exit.transfer
            && edges[next.index()] == 1
            && let Ok([block, next]) = blocks.get_disjoint_mut([index, next.index()])
            && next.params.is_empty()
            && next.uncaptured == block.uncaptured
        {
            block.statements.append(&mut next.statements);
            block.exit = std::mem::replace(
                &mut next.exit,
                Exit::new(Transfer::Error, Atoms::new(), block.exit.site),
            );
        }
    }
}

fn skip_empty(function: &mut Function) {
    let heads: FxHashSet<_> = function.back_edges().map(|(_, head)| head.index()).collect();
    let mut ends: Vec<_> = (0..function.blocks.len() as u32).map(Label).collect();
    for (index, block) in function.blocks.iter().enumerate().rev() {
        // A branch cannot be the way back to the head of a loop.
        if let Transfer::Give(Target::Label(next)) = block.exit.transfer
            && next.index() > index
            && !heads.contains(&index)
            && block.params.is_empty()
            && block.statements.is_empty()
            && block.exit.args.is_empty()
        {
            ends[index] = ends[next.index()];
        }
    }
    for block in &mut function.blocks {
        match &mut block.exit.transfer {
            // These can only fall through to `yes`.
            Transfer::Branch { test, no, .. } if !test.can_invert() => *no = ends[no.index()],
            transfer => transfer.relabel(|label| ends[label.index()]),
        }
    }
}

/// A call whose result is only returned needs no frame.
fn restore_tail_calls(blocks: &mut [Block]) {
    for index in 0..blocks.len() {
        let Some(label) = blocks[index].exit.transfer.returns_to() else { continue };
        let Block { params, statements, exit, uncaptured: None, .. } = &blocks[label.index()]
        else {
            continue;
        };
        let returns = matches!(exit.transfer, Transfer::Give(Target::Return));
        if returns
            && statements.is_empty()
            && exit.args[0] == Atom::Var(params[0])
            && let Transfer::Apply(to) | Transfer::Call(_, to) = &mut blocks[index].exit.transfer
        {
            *to = Target::Return;
        }
    }
}
