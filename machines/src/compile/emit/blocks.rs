//! One function's blocks, and how each ends.

use smallvec::SmallVec;

use super::layout::{Landing, Layout, Regs};
use super::order::{in_order, rare};
use super::{Emitter, MOST_INSTRUCTIONS, MOST_LISTED, Stub};
use crate::Cause;
use crate::bytecode::{
    DISCARD, Entry, FIRST_POOLED, Guard, Opcode, REGISTERS, Reg, SiteId, Variant,
};
use crate::compile::ir::{
    Atom, Block, Exit, FunctionId, Label, Op, Statement, Target, Test, Transfer,
};
use crate::compile::liveness::{Liveness, TOO_MANY_LIVE};
use crate::compile::returns;
use crate::heap::{Header, Kind};
use crate::term::Class;

impl<'a> Emitter<'a> {
    pub(super) fn function(&mut self, id: FunctionId) -> Result<(), Cause> {
        let mut layout = self.layout(id)?;
        let order = in_order(layout.blocks, &layout.edges);
        let is_rare = rare(layout.blocks, self.wrapper, self.several);
        for (position, &(index, block)) in order.iter().enumerate() {
            self.out.is_rare = is_rare[index];
            layout.present = Label(index as u32);
            layout.next = order.get(position + 1).map(|&(index, _)| Label(index as u32));
            self.registers.start_block();
            self.note_last_uses(block, &layout);
            if index == 0 {
                self.enter_function(id);
            } else {
                self.enter_block(layout.present, &mut layout);
            }
            // A constant that is too far for an operand would be loaded into a register that is not kept.
            let is_near =
                |it: &Atom| it.var().is_some() || FIRST_POOLED + self.out.pool.len() < REGISTERS;
            self.out.uncaptured =
                block.uncaptured.filter(is_near).map(|it| self.operand(it, &mut Regs::new()));
            for (index, statement) in block.statements.iter().enumerate() {
                self.statement(statement, index + 1, &layout);
            }
            self.exit(&block.exit, &mut layout);
            self.out.uncaptured = None;
            if self.registers.exhausted || self.out.listed > MOST_LISTED {
                return Err(TOO_MANY_LIVE);
            }
            if self.out.instructions.len() > MOST_INSTRUCTIONS {
                return Err(Cause::TooLarge("it needs too many instructions"));
            }
        }
        self.out.is_rare = false;
        self.write_stubs();
        Ok(())
    }

    fn layout(&mut self, id: FunctionId) -> Result<Layout<'a>, Cause> {
        let (function, blocks) = (&self.body[id], &self.body[id].blocks[..]);
        let landing = |_| Landing {
            place: self.out.place(),
            entry: None,
            last_turn: None,
            registers: None,
            detours: vec![],
        };
        let (landings, liveness) = (blocks.iter().map(landing).collect(), Liveness::new(function)?);
        let edges = vec![0; blocks.len()];
        let mut layout =
            Layout { id, blocks, liveness, landings, edges, present: Label(0), next: None };
        for (from, head) in function.back_edges() {
            let landing = &mut layout.landings[head.index()];
            (landing.entry, landing.last_turn) = (Some(Entry::Loop), Some(from));
        }
        for (index, block) in blocks.iter().enumerate() {
            block.successors().for_each(|label| layout.edges[label.index()] += 1);
            let pushed = block.statements.iter().filter_map(|statement| match statement.op {
                Op::PushFrame(label) => Some((label, statement.site)),
                _ => None,
            });
            for (label, site) in
                pushed.chain(block.exit.transfer.returns_to().map(|label| (label, block.exit.site)))
            {
                let returned = self.as_returned(label, &layout);
                let landing = &mut layout.landings[label.index()];
                landing.registers = Some(returned);
                landing.entry.get_or_insert(Entry::ReturnPoint(site));
            }
            match (block.exit.transfer, layout.landings[index].entry) {
                // What follows a call has its values as a return point has, so its joins take them so too.
                (Transfer::Give(Target::Label(join)), Some(Entry::ReturnPoint(_)))
                    if block.exit.args.len() == 1
                        && layout.landings[join.index()].last_turn.is_none() =>
                {
                    layout.landings[join.index()].registers = Some(self.as_returned(join, &layout));
                }
                (Transfer::Call(..), _) => {
                    let args = block.exit.args.iter().enumerate();
                    args.filter_map(|(position, arg)| Some((arg.var()?, position)))
                        .for_each(|(var, position)| self.registers.want(var, position));
                }
                _ => {}
            }
        }
        Ok(layout)
    }

    /// Writes down, for each variable that `block` reads or passes on, one more than the index of
    /// the last statement that needs it. The exit counts as a statement.
    fn note_last_uses(&mut self, block: &Block, layout: &Layout) {
        for (index, statement) in block.statements.iter().enumerate() {
            layout.read_by(statement).for_each(|var| self.registers.note_last_use(var, index + 1));
        }
        let passed =
            block.exit.transfer.successors().flat_map(|label| layout.liveness.at(label)).copied();
        let read = block.exit.args.iter().chain(&block.uncaptured).filter_map(|atom| atom.var());
        read.chain(passed).for_each(|var| self.registers.note_last_use(var, block.size()));
    }

    fn enter_function(&mut self, id: FunctionId) {
        let function = &self.body[id];
        let place = self.entry_of(id);
        self.out.entry(place, Entry::Function(function.site), function.slots().count().max(1));
        if let Some(lazy) = function.lazy_entry {
            let place = self.entry_of(lazy);
            self.out.lazy_entry(place);
        }
        for (number, var) in function.slots().enumerate() {
            let register = self.registers.numbered(number);
            if self.registers.outlives(var, 0) {
                self.registers.assign(var, register);
            }
        }
    }

    pub(super) fn push_frame(&mut self, label: Label, site: SiteId, layout: &Layout) {
        let (live, store) = (layout.liveness.at(label), self.common_store.as_ref());
        let saved: Regs = live.iter().map(|&var| self.registers.of(var)).collect();
        let kind = self.wrapper.filter(|_| !self.watched).map_or(Kind::Frame, |wrapper| {
            returns::frame_kind(layout.blocks, label, live, &self.constants, (wrapper, store))
        });
        let header = Header::new(kind, 1 + saved.len(), 0);
        let place = layout.landings[label.index()].place;
        self.out.write(Opcode::Push0, &[], &saved, site).header(header).entering_at(place);
    }

    fn exit(&mut self, exit: &Exit, layout: &mut Layout) {
        let site = exit.site;
        if let Transfer::Give(Target::Label(label)) = exit.transfer {
            if label <= layout.present {
                return self.go_back(label, &exit.args, site, layout);
            }
            let moves = self.edge(label, &exit.args, layout);
            return self.go(label, moves, layout);
        }
        match exit.transfer {
            Transfer::Apply(Target::Label(label)) | Transfer::Call(_, Target::Label(label)) => {
                self.push_frame(label, site, layout);
            }
            Transfer::Call(callee, Target::Return)
                if !self.body[layout.id].prelude && self.keeps_caller(callee) =>
            {
                let pass = self.stub(Stub::Pass, site);
                self.out
                    .write(Opcode::Push0, &[], &[], site)
                    .header(Header::new(Kind::Frame, 1, 0))
                    .entering_at(pass);
            }
            _ => {}
        }
        let args = self.operands(&exit.args, &mut Regs::new());
        match exit.transfer {
            Transfer::Give(_) => _ = self.out.write(Opcode::Return, &args, &[], site),
            Transfer::NoMatch => _ = self.out.write(Opcode::NoMatch, &args, &[], site),
            Transfer::Error => _ = self.out.write(Opcode::Error, &args, &[], site),
            Transfer::Apply(_) => self.write_apply(args[0], &args[1..], site),
            Transfer::Call(callee, _) => {
                let place = self.entry_of(callee);
                self.write_call(args, place, site);
            }
            Transfer::ReturnClosure(id) => self.return_closure(id, &args, site),
            Transfer::ReturnWrapped(id, last) => self.return_wrapped(id, last, &args, site),
            Transfer::Branch { .. } => self.branch(exit, args, layout),
        }
    }

    /// Whether a tail call of `callee` gets a frame, so that a failure in the prelude can point
    /// at the user's code. It cannot pile up if `callee` never hands its frames to the user's code.
    fn keeps_caller(&self, callee: FunctionId) -> bool {
        let mut reached = vec![callee];
        let mut done = 0;
        while let Some(&id) = reached.get(done) {
            if !self.body[id].prelude {
                return false;
            }
            for block in &self.body[id].blocks {
                let captures =
                    |step: &Statement| matches!(step.op, Op::Capture | Op::Mark(_) | Op::Bind);
                match block.exit.transfer {
                    _ if block.statements.iter().any(captures) => return false,
                    Transfer::Apply(Target::Return) => return false,
                    Transfer::Call(next, Target::Return) if !reached.contains(&next) => {
                        reached.push(next)
                    }
                    _ => {}
                }
            }
            done += 1;
        }
        true
    }

    /// Whether the next instruction, the first of the block `yes`, is quick only if `guard` holds of `atoms`.
    fn asks(&self, guard: Guard, yes: Label, atoms: &[Atom], layout: &Layout) -> bool {
        use Test::{AtLeast, AtMost, Equal, Greater, Less};
        let block = &layout.blocks[yes.index()];
        let (op, args) = match block.statements.first() {
            Some(first) => (Ok(first.op), &first.args),
            None => (Err(block.exit.transfer), &block.exit.args),
        };
        let asks = match (guard, op) {
            (Guard::INTEGERS, Ok(Op::Arithmetic(_))) => true,
            (Guard::INTEGERS, Err(Transfer::Branch { test, .. })) => {
                matches!(test, Less | AtMost | Greater | AtLeast | Equal)
            }
            (Guard::Both(class), Ok(Op::General(operation))) => class == operation.takes().0,
            (Guard::Both(Class::Number), Err(Transfer::Branch { test: Test::General(_), .. })) => {
                true
            }
            (Guard::Within(class), Ok(op @ (Op::ArrayGet | Op::ArraySet))) => {
                class.of_arrays().is_some_and(|(_, is_mutable)| is_mutable == (op == Op::ArraySet))
            }
            _ => false,
        };
        let asks = asks
            && (args.starts_with(atoms)
                || matches!(guard, Guard::Both(_)) && **args == [atoms[1], atoms[0]]);
        // A far constant would be loaded first.
        let all_near = FIRST_POOLED + self.out.pool.len() < REGISTERS;
        asks && all_near && layout.next == Some(yes) && layout.edges[yes.index()] == 1
    }

    fn branch(&mut self, exit: &Exit, mut args: Regs, layout: &mut Layout) {
        let Transfer::Branch { test, yes, no } = exit.transfer else { return };
        let fields = || exit.fields.iter().copied();
        let jump_if = test.can_invert() && layout.next == Some(no);
        let (jumped, fallen) = if jump_if { (yes, no) } else { (no, yes) };

        let moves = self.edge(jumped, &[], layout);
        let landing = &mut layout.landings[jumped.index()];
        let mut place = landing.place;
        if !moves.is_empty() {
            place = self.out.place();
            landing.detours.push((place, moves));
        }

        if let Test::Guard(guard) = test
            && self.asks(guard, yes, &exit.args, layout)
        {
            self.out.guard = Some((guard, place));
            // The only edge to a block moves nothing.
            self.edge(yes, &[], layout);
            return;
        }
        // The fields may take the registers of what only the other way needs.
        if !exit.fields.is_empty() {
            self.registers.start_block();
            let kept = layout.liveness.at(yes).iter().filter(|var| !exit.fields.contains(var));
            self.out
                .uncaptured
                .into_iter()
                .filter(|&it| usize::from(it) < FIRST_POOLED)
                .for_each(|it| self.registers.take(it));
            kept.for_each(|&var| self.registers.take(self.registers.of(var)));
        }
        let is_live = |field| layout.liveness.is_live(field, yes);
        let obliged: SmallVec<[_; 4]> =
            fields().map(|field| is_live(field).then(|| self.registers.oblige(field))?).collect();
        let unpack = |(field, obliged): (_, Option<Reg>)| {
            if !is_live(field) {
                return DISCARD;
            }
            let register = obliged.unwrap_or_else(|| self.registers.fresh());
            self.registers.assign(field, register);
            register
        };
        let unpacked: Regs = fields().zip(obliged).map(unpack).collect();

        // `a < b` fails just when `b <= a` holds, but for a NaN, so a test is negated by swapping its operands.
        let has_word = exit.args.iter().any(|&atom| self.constants.value(atom).is_some());
        let (opcode, swapped) = match (test.on_integers(), jump_if) {
            (Test::True, true) => (Opcode::IfTrue, false),
            (Test::True, false) => (Opcode::IfFalse, false),
            (Test::Less, true) | (Test::AtLeast, false) => (Opcode::IfLess, false),
            (Test::AtMost, true) | (Test::Greater, false) => (Opcode::IfAtMost, false),
            (Test::Greater, true) | (Test::AtMost, false) => (Opcode::IfLess, true),
            (Test::AtLeast, true) | (Test::Less, false) => (Opcode::IfAtMost, true),
            (Test::Equal, true) => (Opcode::IfEqual, false),
            (Test::Equal, false) => (Opcode::IfUnequal, false),
            (Test::Same, true) if !has_word => (Opcode::IfSame, false),
            (Test::Same, false) if !has_word => (Opcode::IfNotSame, false),
            (Test::Is | Test::Same, true) => (Opcode::IfIs, false),
            (Test::Is | Test::Same, false) => (Opcode::IfIsNot, false),
            (Test::INTEGERS, _) => (Opcode::IfNotInts, false),
            (Test::Guard(_), _) => (Opcode::IfNot, false),
            (Test::General(_), _) => unreachable!("each has a test on integers"),
            (Test::IsString, _) => (Opcode::MatchString, false),
            (Test::Has(_) | Test::Closure(_), _) => (Opcode::Match1, false),
            (Test::Binds, _) => (Opcode::Find1, false),
            (Test::Argument, _) => (Opcode::IfNoArgument, false),
        };
        let mut atoms = [exit.args[0], exit.args[exit.args.len() - 1]];
        if swapped {
            args.swap(0, 1);
            atoms.swap(0, 1);
        }
        let (opcode, constant) = self.with_constant(opcode, atoms);
        self.out.write(opcode, &args, &unpacked, exit.site);
        match test {
            Test::Has(header) => _ = self.out.header(header),
            Test::Guard(guard) => self.out.asking(guard),
            Test::General(_) => self.out.variant(Variant::General),
            Test::Closure(id) => {
                let (header, entry) = self.closure(id);
                self.out.header(header).entering_at(entry);
            }
            _ => {}
        }
        self.out.constant(constant).rewritten(swapped).negated(!jump_if).jumping_to(place);
        let moves = self.edge(fallen, &[], layout);
        self.go(fallen, moves, layout);
    }
}
