//! Which variables each block needs. A frame saves these and no others, so it keeps nothing dead.

use super::ir::{Function, Label, Var, Vars};
use crate::Cause;

/// The most variables alive at the starts of one function's blocks, all told.
const MOST_LIVE: usize = 1 << 26;

pub const TOO_MANY_LIVE: Cause = Cause::TooLarge("a function keeps too many values alive at once");

pub struct Liveness {
    /// Sorted, and without the block's parameters.
    entering: Vec<Vars>,
}

impl Liveness {
    pub fn new(function: &Function) -> Result<Liveness, Cause> {
        let mut liveness = Liveness { entering: vec![Vars::new(); function.blocks.len()] };
        let has_loops = function.back_edges().next().is_some();
        while liveness.grow(function)? && has_loops {}
        Ok(liveness)
    }

    /// Goes through the blocks once, from the last. Says whether it found more.
    fn grow(&mut self, function: &Function) -> Result<bool, Cause> {
        let (mut total, mut grew, mut live, mut bound) = (0, false, Vec::new(), Vec::new());
        for (index, block) in function.blocks.iter().enumerate().rev() {
            // Each variable is bound once and before its uses, so their order does not matter.
            live.clear();
            bound.clear();
            block.vars().for_each(|var| bound.push(var));
            bound.sort_unstable();
            let (first, last) = (bound.first().copied(), bound.last().copied());
            let mut add = |var: Var| {
                if Some(var) < first || Some(var) > last || bound.binary_search(&var).is_err() {
                    live.push(var);
                }
            };
            block.successors().for_each(|label| self.at(label).iter().for_each(|&var| add(var)));
            block.atoms().filter_map(|atom| atom.var()).for_each(add);
            if !live.is_sorted() {
                live.sort();
            }
            live.dedup();
            total += live.len();
            if total > MOST_LIVE {
                return Err(TOO_MANY_LIVE);
            }
            if live.len() > self.entering[index].len() {
                (self.entering[index], grew) = (Vars::from_slice(&live), true);
            }
        }
        Ok(grew)
    }

    pub fn at(&self, label: Label) -> &[Var] {
        &self.entering[label.index()]
    }

    pub fn is_live(&self, var: Var, label: Label) -> bool {
        self.at(label).binary_search(&var).is_ok()
    }
}
