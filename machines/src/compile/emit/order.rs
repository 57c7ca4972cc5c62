//! The order in which a function's blocks are written. Jumps still go forward in it.

use crate::compile::ir::{Atom, Block, Label, Target, Test, Transfer};
use crate::heap::Header;
use crate::term::wrapper;

/// A block that only returns or fails is mostly the end of a loop or recursion, and so the rarer
/// way of its branch. It goes late, so that the other way needs no jump and can be fused. Cold
/// blocks go last, and so do rare ones that lead to no others. `edges` counts the ways to each block.
pub(super) fn in_order<'a>(blocks: &'a [Block], edges: &[u32]) -> Vec<(usize, &'a Block)> {
    let ends = |label: Label| {
        let block = &blocks[label.index()];
        let exit = matches!(
            block.exit.transfer,
            Transfer::Give(Target::Return) | Transfer::NoMatch | Transfer::Error
        );
        exit && block.pushed_labels().next().is_none()
    };
    let mut is_cold = vec![false; blocks.len()];
    for (index, block) in blocks.iter().enumerate().skip(1).rev() {
        let stays_cold =
            block.successors().all(|label| label.index() <= index || is_cold[label.index()]);
        is_cold[index] = block.is_cold(blocks) && block.pushed_labels().next().is_none()
            || block.is_rare && stays_cold;
    }
    // Whether each block is cold, whether it is late, and the block that it stands with.
    let mut ranks: Vec<_> = (0..blocks.len()).map(|index| (is_cold[index], false, index)).collect();
    let mut reachable: Vec<_> = blocks.iter().enumerate().collect();
    for &(index, block) in &reachable {
        let Transfer::Branch { test, yes, no, .. } = block.exit.transfer else { continue };
        if ends(yes) != ends(no) && (ends(no) || test.can_invert()) {
            ranks[if ends(yes) { yes } else { no }.index()].1 = true;
        }
        // These can only fall through to `yes`, whose arithmetic may even stand for the test.
        if !test.can_invert() && edges[yes.index()] == 1 {
            ranks[yes.index()] = ranks[index];
        }
    }
    reachable.sort_by_key(|&(index, _)| ranks[index]);
    reachable
}

/// For each block, whether few runs come there: it is sure to fail, or each way to it takes a rare turn.
/// A wrapped function is mostly called with as many arguments as it takes, and gives one value.
pub(super) fn rare(
    blocks: &[Block],
    wrapped: Option<Header>,
    several: Option<Header>,
) -> Vec<bool> {
    let mut fails = vec![false; blocks.len()];
    for (index, block) in blocks.iter().enumerate().rev() {
        let mut later = block.exit.transfer.successors().peekable();
        fails[index] = matches!(block.exit.transfer, Transfer::Error | Transfer::NoMatch)
            || later.peek().is_some() && later.all(|label| fails[label.index()]);
    }
    let (mut is_rare, mut misfits) = (vec![true; blocks.len()], vec![false; blocks.len()]);
    is_rare[0] = false;
    for (index, Block { exit, .. }) in blocks.iter().enumerate() {
        let (mut unlikely, is_doomed) = (None, fails[index] && index > 0);
        if let Transfer::Branch { test: Test::Has(header), yes, no } = exit.transfer {
            let next = &blocks[yes.index()].exit;
            if let Transfer::Branch { test: Test::Is, no: misfit, .. } = next.transfer
                && Some(header) == wrapped
                && exit.fields.get(wrapper::ARITY).is_some_and(|&it| next.args[0] == Atom::Var(it))
            {
                (misfits[misfit.index()], unlikely) = (true, Some(no));
            } else if Some(header) == several {
                unlikely = Some(yes);
            }
        }
        is_rare[index] |= is_doomed || misfits[index] || blocks[index].is_rare;
        if !is_rare[index] {
            let likely = blocks[index].successors().filter(|&label| Some(label) != unlikely);
            likely.for_each(|label| is_rare[label.index()] = false);
        }
    }
    is_rare
}
