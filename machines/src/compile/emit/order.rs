//! The order in which a function's blocks are written. Jumps still go forward in it.

use crate::compile::ir::{Block, Label, Target, Transfer};

/// A block that only returns or fails is mostly the end of a loop or recursion, and so the rarer
/// way of its branch. It goes late, so that the other way needs no jump and can be fused. Cold
/// blocks go last. `edges` counts the ways to each block.
pub(super) fn in_order<'a>(blocks: &'a [Block], edges: &[u32]) -> Vec<(usize, &'a Block)> {
    let ends = |label: Label| {
        let block = &blocks[label.index()];
        let exit = matches!(
            block.exit.transfer,
            Transfer::Give(Target::Return) | Transfer::NoMatch | Transfer::Error
        );
        exit && block.pushed_labels().next().is_none()
    };
    let mut reachable: Vec<_> = blocks
        .iter()
        .enumerate()
        .zip(edges)
        .filter(|(_, edges)| **edges > 0)
        .map(|(block, _)| block)
        .collect();
    // Whether each block is cold, whether it is late, and the block that it stands with.
    let mut ranks: Vec<_> = (0..blocks.len()).map(|index| (false, false, index)).collect();
    for &(index, block) in &reachable {
        if index > 0 && block.is_cold(blocks) {
            ranks[index] = (true, false, index);
        }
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
