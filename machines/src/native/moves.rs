//! Passing arguments: many moves that happen all at once.

use smallvec::SmallVec;

use super::translator::Translator;
use crate::asm::Operand;
use crate::asm::Register::{B, File};
use crate::bytecode::{Reg, TEMPORARIES};
use crate::heap::WORD;

/// Finding an order takes quadratic time, so a longer list goes through the spare registers.
const ORDERED: usize = 32;

impl Translator<'_> {
    /// Moves the registers of `list` to those from `first` up. `A` is kept, and `B` is not.
    pub(super) fn pass(&mut self, list: &[Reg], first: usize) {
        let mut moves: SmallVec<[(Operand, Operand); 8]> = (first..)
            .zip(list)
            .map(|(to, &from)| (self.place(to), self.place(from.into())))
            .filter(|(to, from)| to != from)
            .collect();
        if moves.len() > ORDERED {
            for (index, (_, from)) in moves.iter_mut().enumerate() {
                let spare = File.plus((TEMPORARIES + index) * WORD);
                self.asm.copy(spare, std::mem::replace(from, spare.into()));
            }
            return moves.into_iter().for_each(|(to, from)| self.asm.copy(to, from));
        }
        while let Some(&(blocked, _)) = moves.first() {
            let is_free = |&(to, _): &(Operand, Operand)| moves.iter().all(|&(_, from)| from != to);
            if let Some(index) = moves.iter().position(is_free) {
                let (to, from) = moves.remove(index);
                self.asm.copy(to, from);
                continue;
            }
            // Only cycles are left. This opens one, which is finished before the next is opened.
            self.asm.copy(B, blocked);
            for (_, from) in moves.iter_mut().filter(|(_, from)| *from == blocked) {
                *from = B.into();
            }
        }
    }
}
