//! Which temporary holds which variable, within one block.

use crate::bytecode::{Reg, TEMPORARIES};
use crate::compile::ir::Var;

#[derive(Clone, Copy, Default)]
struct Slot {
    register: Reg,
    /// Where a call wants it, so that it need not be moved.
    wanted: Option<Reg>,
    /// See `Liveness::note_last_uses`. It holds only if `block` is the present one.
    last_use: u32,
    block: u32,
}

pub(super) struct Registers {
    slots: Vec<Slot>,
    block: u32,
    /// A bit for each register in use.
    taken: Vec<u64>,
    pub exhausted: bool,
}

impl Registers {
    pub fn new(vars: usize) -> Registers {
        Registers {
            slots: vec![Slot::default(); vars],
            block: 0,
            taken: Vec::new(),
            exhausted: false,
        }
    }

    pub fn start_block(&mut self) {
        self.block += 1;
        self.taken.clear();
    }

    pub fn note_last_use(&mut self, var: Var, last_use: usize) {
        let slot = &mut self.slots[var.index()];
        (slot.last_use, slot.block) = (last_use as u32, self.block);
    }

    /// Whether `var` is needed after the first `done` statements.
    pub fn outlives(&self, var: Var, done: usize) -> bool {
        let slot = self.slots[var.index()];
        slot.block == self.block && slot.last_use as usize > done
    }

    pub fn of(&self, var: Var) -> Reg {
        self.slots[var.index()].register
    }

    pub fn assign(&mut self, var: Var, register: Reg) {
        self.slots[var.index()].register = register;
        self.take(register);
    }

    pub fn take(&mut self, register: Reg) {
        let word = usize::from(register) / 64;
        if self.taken.len() <= word {
            self.taken.resize(word + 1, 0);
        }
        self.taken[word] |= 1 << (register % 64);
    }

    pub fn release(&mut self, register: Reg) {
        self.taken[usize::from(register) / 64] &= !(1 << (register % 64));
    }

    pub fn want(&mut self, var: Var, position: usize) {
        self.slots[var.index()].wanted = Some(self.numbered(position));
    }

    /// Gives `var` the register that is wanted for it, if that is free.
    pub fn oblige(&mut self, var: Var) -> Option<Reg> {
        let is_free = |&register: &Reg| {
            self.taken
                .get(usize::from(register) / 64)
                .is_none_or(|word| word >> (register % 64) & 1 == 0)
        };
        self.slots[var.index()]
            .wanted
            .filter(is_free)
            .inspect(|&register| self.assign(var, register))
    }

    /// Takes the lowest free register.
    pub fn fresh(&mut self) -> Reg {
        let full = self.taken.iter().take_while(|&&word| word == u64::MAX).count();
        let lowest =
            64 * full + self.taken.get(full).map_or(0, |word| word.trailing_ones() as usize);
        let register = self.numbered(lowest);
        self.take(register);
        register
    }

    pub fn numbered(&mut self, number: usize) -> Reg {
        self.exhausted |= number >= TEMPORARIES;
        number.min(TEMPORARIES - 1) as Reg
    }

    pub fn in_use(&self) -> impl Iterator<Item = Reg> {
        let all = 0..(self.taken.len() * 64) as Reg;
        all.filter(|&register| self.taken[usize::from(register) / 64] >> (register % 64) & 1 == 1)
    }
}

/// Orders the `(to, from)` moves so that they act as if all at once. `spare` is in none of them.
pub(super) fn sequence(moves: Vec<(Reg, Reg)>, spare: Reg) -> Vec<(Reg, Reg)> {
    use rustc_hash::FxHashMap;
    let mut sources: FxHashMap<Reg, Reg> = moves.iter().copied().collect();
    let mut readers: FxHashMap<Reg, u32> = FxHashMap::default();
    moves.iter().for_each(|&(_, from)| *readers.entry(from).or_default() += 1);
    let mut ordered = Vec::with_capacity(moves.len());

    // A register that no move still reads can be written, which may free its source in turn.
    for &(mut to, _) in &moves {
        while readers.get(&to).is_none_or(|&count| count == 0)
            && let Some(from) = sources.remove(&to)
        {
            ordered.push((to, from));
            readers.entry(from).and_modify(|count| *count -= 1);
            to = from;
        }
    }
    // What is left are cycles.
    for &(first, _) in &moves {
        if sources.contains_key(&first) {
            ordered.push((spare, first));
        }
        let mut to = first;
        while let Some(from) = sources.remove(&to) {
            ordered.push((to, if from == first { spare } else { from }));
            to = from;
        }
    }
    ordered
}
