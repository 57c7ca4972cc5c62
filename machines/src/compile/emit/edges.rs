//! Where each block finds its values, and the moves that put them there.
//!
//! A block that a frame returns to finds them where `Return` puts them. The head of a loop is an entry
//! too, so its values are in the first registers, and the jump back is a `Call`: a safe point, which
//! spends fuel. Any other block takes them where the first edge to it has them, and later edges move
//! theirs to agree.

use rustc_hash::FxHashMap;

use super::Emitter;
use super::assembler::Place;
use super::layout::{Layout, Moves, Regs};
use super::registers::sequence;
use crate::bytecode::{Entry, Opcode, Reg, SiteId};
use crate::compile::ir::{Atom, Label, Var};

/// Native code keeps at least so many registers in the processor's.
const HELD: usize = 7;

impl Emitter<'_> {
    pub(super) fn as_returned(&mut self, label: Label, layout: &Layout) -> Regs {
        (0..layout.vars(label).count()).map(|number| self.registers.numbered(number)).collect()
    }

    pub(super) fn enter_block(&mut self, label: Label, layout: &mut Layout) {
        let landing = &mut layout.landings[label.index()];
        let mut detours = std::mem::take(&mut landing.detours).into_iter().peekable();
        while let Some((place, moves)) = detours.next() {
            self.out.here(place);
            self.moves(moves);
            if detours.peek().is_some() {
                self.out.write(Opcode::Jump, &[], &[], SiteId(0)).jumping_to(landing.place);
            }
        }
        let landing = &layout.landings[label.index()];
        let registers = landing.registers.as_ref().expect("an edge to a reachable block");
        match landing.entry.filter(|_| !self.out.awaits_entry()) {
            Some(entry) => self.out.entry(landing.place, entry, registers.len().max(1)),
            None => self.out.here(landing.place),
        }
        for (var, &register) in layout.vars(label).zip(registers) {
            if self.registers.outlives(var, 0) {
                self.registers.assign(var, register);
            }
        }
        if let Some(last) = landing.last_turn {
            for block in &layout.blocks[label.index()..=last.index()] {
                let turns = block.exit.transfer.successors().any(|to| to == label);
                let args = block.exit.args.iter().zip(registers).filter(|_| turns);
                args.for_each(|(arg, &to)| {
                    arg.var().into_iter().for_each(|var| self.registers.want(var, to.into()))
                });
            }
        }
    }

    fn moves(&mut self, moves: Moves) {
        for (to, from) in moves {
            self.out.write(Opcode::Move, &[to, from], &[], SiteId(0));
        }
    }

    /// Where the values for `label` are now.
    fn sources(&mut self, label: Label, given: &[Atom], layout: &Layout) -> Regs {
        let mut sources = self.operands(given, &mut Regs::new());
        sources.extend(layout.liveness.at(label).iter().map(|&var| self.registers.of(var)));
        sources
    }

    /// The moves that take the present registers, and what is `given`, to those of `label`.
    pub(super) fn edge(&mut self, label: Label, given: &[Atom], layout: &mut Layout) -> Moves {
        let here = self.sources(label, given, layout);
        if layout.landings[label.index()].registers.is_none() {
            let chosen = match layout.landings[label.index()].last_turn {
                Some(last) => self.for_loop(&here, (label, last), layout),
                None => self.for_join(&here, given, label, layout),
            };
            layout.landings[label.index()].registers = Some(chosen);
        }
        let there = layout.landings[label.index()].registers.as_ref().expect("chosen above");
        if there.is_empty() && layout.landings[label.index()].entry.is_some() {
            return vec![(0, self.operand(Atom::UNIT, &mut Regs::new()))];
        }
        let moves: Moves =
            there.iter().copied().zip(here).filter(|(to, from)| to != from).collect();
        if moves.len() <= 1 {
            return moves;
        }
        let highest = there.iter().copied().chain(self.registers.in_use()).max();
        sequence(moves, self.registers.numbered(highest.map_or(0, usize::from) + 1))
    }

    /// A parameter stays in the register of its value, unless something else needs that one.
    fn for_join(&mut self, here: &[Reg], given: &[Atom], label: Label, layout: &Layout) -> Regs {
        let mut there = Regs::from(here);
        for (position, atom) in given.iter().enumerate() {
            let is_shared =
                |var| layout.liveness.is_live(var, label) || given[..position].contains(atom);
            if atom.var().is_none_or(is_shared) {
                let param = layout.blocks[label.index()].params[position];
                there[position] =
                    self.registers.oblige(param).unwrap_or_else(|| self.registers.fresh());
            }
        }
        there
    }

    /// What a turn uses most goes first. Each value stays where it is, if that is as good a place.
    fn for_loop(&mut self, here: &[Reg], (head, last): (Label, Label), layout: &Layout) -> Regs {
        let mut uses: FxHashMap<Var, usize> = layout.vars(head).map(|var| (var, 0)).collect();
        for block in
            layout.blocks[head.index()..=last.index()].iter().filter(|block| !block.is_rare)
        {
            let args = block.statements.iter().flat_map(|it| &it.args).chain(&block.exit.args);
            args.filter_map(|arg| arg.var())
                .for_each(|var| _ = uses.entry(var).and_modify(|uses| *uses += 1));
        }
        let mut order: Vec<_> = layout.vars(head).enumerate().collect();
        order.sort_by_key(|(_, var)| std::cmp::Reverse(uses[var]));
        let (count, mut there) = (order.len(), Regs::from(here));
        self.registers.numbered(count);
        let split = count.min(HELD);
        for range in [0..split, split..count] {
            let mut is_taken = vec![false; count];
            let stays = |&(position, _): &(usize, Var)| {
                let register = usize::from(here[position]);
                range.contains(&register) && !std::mem::replace(&mut is_taken[register], true)
            };
            let (_, moving): (Vec<_>, Vec<_>) =
                order[range.clone()].iter().copied().partition(stays);
            let free = range.filter(|&register| !is_taken[register]);
            moving
                .into_iter()
                .zip(free)
                .for_each(|((position, _), register)| there[position] = register as Reg);
        }
        there
    }

    /// Goes on to `label`, after `moves`.
    pub(super) fn go(&mut self, label: Label, moves: Moves, layout: &Layout) {
        self.moves(moves);
        let landing = &layout.landings[label.index()];
        // Whether one instruction can be the entry of this block and the start of that one.
        let is_shared = match (layout.landings[layout.present.index()].entry, landing.entry) {
            (None, Some(Entry::Loop)) => {
                layout.vars(label).count() == self.body[layout.id].slots().count()
            }
            (Some(Entry::Loop), None) => layout.edges[label.index()] == 1,
            _ => false,
        };
        if layout.next != Some(label)
            || !landing.detours.is_empty()
            || self.out.awaits_entry() && !is_shared
        {
            self.out.write(Opcode::Jump, &[], &[], SiteId(0)).jumping_to(landing.place);
        }
    }

    /// Starts the next turn of the loop at `head`.
    pub(super) fn go_back(&mut self, head: Label, given: &[Atom], site: SiteId, layout: &Layout) {
        let (here, landing) = (self.sources(head, given, layout), &layout.landings[head.index()]);
        let mut args = here.clone();
        landing
            .registers
            .iter()
            .flatten()
            .zip(here)
            .for_each(|(&to, from)| args[usize::from(to)] = from);
        self.write_call(args, landing.place, site);
    }

    pub(super) fn write_call(&mut self, mut args: Regs, place: Place, site: SiteId) {
        // An entry takes at least one value.
        if args.is_empty() {
            args.push(self.operand(Atom::UNIT, &mut Regs::new()));
        }
        self.registers.numbered(args.len());
        let misplaced = (0..args.len()).rfind(|&index| usize::from(args[index]) != index);
        self.out
            .write(Opcode::Call0, &[], &args[..misplaced.map_or(0, |last| last + 1)], site)
            .jumping_to(place);
    }
}
