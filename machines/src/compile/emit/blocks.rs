//! One function's blocks and the edges between them.
//!
//! A block that a frame returns to finds its values where `Return` puts them. Any other block
//! takes them where the first edge to it has them, and later edges move theirs to agree.

use smallvec::SmallVec;

use super::assembler::Place;
use super::liveness::Liveness;
use super::order::in_order;
use super::registers::sequence;
use super::{Emitter, MOST_INSTRUCTIONS, MOST_LISTED, Stub, TOO_MANY_LIVE};
use crate::Cause;
use crate::bytecode::{
    DISCARD, Entry, FIRST_POOLED, Guard, Opcode, REGISTERS, Reg, SiteId, Variant,
};
use crate::compile::ir::{
    Atom, Block, Exit, FunctionId, Label, Op, Statement, Target, Test, Transfer,
};
use crate::compile::wrapped;
use crate::heap::{Header, Kind};
use crate::term::Class;

pub(super) type Regs = SmallVec<[Reg; 8]>;
type Moves = Vec<(Reg, Reg)>;

/// How a block is entered.
struct Landing {
    place: Place,
    /// The site of a frame that returns to it.
    returned_to: Option<SiteId>,
    /// The registers of its parameter, if that is used, and of its live variables in order.
    layout: Option<(Option<Reg>, Regs)>,
    /// Branches that have values to move on their way here.
    detours: Vec<(Place, Moves)>,
}

pub(super) struct Layout<'a> {
    pub id: FunctionId,
    blocks: &'a [Block],
    pub liveness: Liveness,
    landings: Vec<Landing>,
    /// The block that is written after the present one.
    next: Option<Label>,
}

impl<'a> Emitter<'a> {
    pub(super) fn function(&mut self, id: FunctionId) -> Result<(), Cause> {
        let function = &self.body[id];
        let landing = |_| Landing {
            place: self.out.place(),
            returned_to: None,
            layout: None,
            detours: Vec::new(),
        };
        let landings = function.blocks.iter().map(landing).collect();
        let liveness = Liveness::new(id, function, self.census)?;
        let mut layout = Layout { id, blocks: &function.blocks, liveness, landings, next: None };
        let reachable = in_order(&function.blocks, &self.census.edges[id.index()]);
        for (_, block) in &reachable {
            let pushed = block.statements.iter().filter_map(|statement| match statement.op {
                Op::PushFrame(label) => Some((label, statement.site)),
                _ => None,
            });
            let called = match block.exit.transfer {
                Transfer::Apply(Target::Label(label)) | Transfer::Call(_, Target::Label(label)) => {
                    Some((label, block.exit.site))
                }
                _ => None,
            };
            for (label, site) in pushed.chain(called) {
                let returned = self.as_returned(label, &layout);
                let landing = &mut layout.landings[label.index()];
                landing.layout = Some(returned);
                landing.returned_to.get_or_insert(site);
            }
        }

        // What follows a call has its values as a return point has, so its joins take them so too.
        for &(index, block) in &reachable {
            if let (Transfer::Give(Target::Label(join)), Some(_)) =
                (block.exit.transfer, layout.landings[index].returned_to)
            {
                layout.landings[join.index()].layout = Some(self.as_returned(join, &layout));
            }
            if let Transfer::Call(..) = block.exit.transfer {
                let args = block.exit.args.iter().enumerate();
                args.filter_map(|(position, arg)| Some((arg.var()?, position)))
                    .for_each(|(var, position)| self.registers.want(var, position));
            }
        }

        for (position, &(index, block)) in reachable.iter().enumerate() {
            layout.next = reachable.get(position + 1).map(|&(index, _)| Label(index as u32));
            self.registers.start_block();
            layout
                .liveness
                .note_last_uses(block, |var, last| self.registers.note_last_use(var, last));
            if index == 0 {
                self.enter_function(id);
            } else {
                self.enter_block(Label(index as u32), &mut layout);
            }
            self.out.uncaptured = block.lazily_under.map(|binding| self.registers.of(binding));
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
        self.write_stubs();
        Ok(())
    }

    fn as_returned(&mut self, label: Label, layout: &Layout) -> (Option<Reg>, Regs) {
        (
            Some(0),
            (1..=layout.liveness.at(label).len())
                .map(|number| self.registers.numbered(number))
                .collect(),
        )
    }

    fn enter_function(&mut self, id: FunctionId) {
        let function = &self.body[id];
        let place = self.entry_of(id);
        self.out.entry(
            place,
            Entry::Function(function.site),
            function.params.len() + function.free.len(),
        );
        if let Some(lazy) = function.lazy_entry {
            let place = self.entry_of(lazy);
            self.out.lazy_entry(place);
        }
        for (number, &var) in function.params.iter().chain(&function.free).enumerate() {
            let register = self.registers.numbered(number);
            if self.registers.outlives(var, 0) {
                self.registers.assign(var, register);
            }
        }
    }

    fn enter_block(&mut self, label: Label, layout: &mut Layout) {
        let landing = &mut layout.landings[label.index()];
        let mut detours = std::mem::take(&mut landing.detours).into_iter().peekable();
        while let Some((place, moves)) = detours.next() {
            self.out.here(place);
            self.moves(moves);
            if detours.peek().is_some() {
                self.out.write(Opcode::Jump, &[], &[], SiteId(0)).jumping_to(landing.place);
            }
        }
        let (param, live) = landing.layout.take().expect("an edge to a reachable block");
        match landing.returned_to {
            Some(site) => self.out.entry(landing.place, Entry::ReturnPoint(site), 1 + live.len()),
            None => self.out.here(landing.place),
        }
        for (&var, register) in layout.liveness.at(label).iter().zip(live) {
            self.registers.assign(var, register);
        }
        let var = layout.blocks[label.index()].param;
        if let Some(register) = param.filter(|_| self.registers.outlives(var, 0)) {
            self.registers.assign(var, register);
        }
    }

    fn moves(&mut self, moves: Moves) {
        for (to, from) in moves {
            self.out.write(Opcode::Move, &[to, from], &[], SiteId(0));
        }
    }

    /// The moves that take the present registers, and `given`, to the layout of `label`.
    fn edge(&mut self, label: Label, given: Atom, layout: &mut Layout) -> Moves {
        let live = layout.liveness.at(label);
        let here: Regs = live.iter().map(|&var| self.registers.of(var)).collect();
        let landing = &mut layout.landings[label.index()];
        let param = layout.blocks[label.index()].param;
        let wanted = landing.returned_to.is_some() || self.census.uses[param.index()].all > 0;
        let source = wanted.then(|| self.operand(given, &mut Regs::new()));
        let (param, there) = landing.layout.get_or_insert_with(|| {
            let own = given.var().is_some_and(|var| live.binary_search(&var).is_err());
            let param = source.map(|source| if own { source } else { self.registers.fresh() });
            (param, here.clone())
        });
        let moves = there.iter().copied().zip(here).chain(param.zip(source));
        let moves: Moves = moves.filter(|(to, from)| to != from).collect();
        if moves.len() <= 1 {
            return moves;
        }
        let highest = there.iter().copied().chain(*param).chain(self.registers.in_use()).max();
        sequence(moves, self.registers.numbered(highest.map_or(0, usize::from) + 1))
    }

    /// Goes on to `label`, after `moves`.
    fn go(&mut self, label: Label, moves: Moves, layout: &Layout) {
        self.moves(moves);
        let landing = &layout.landings[label.index()];
        if layout.next != Some(label) || !landing.detours.is_empty() || self.out.awaits_entry() {
            self.out.write(Opcode::Jump, &[], &[], SiteId(0)).jumping_to(landing.place);
        }
    }

    pub(super) fn push_frame(&mut self, label: Label, site: SiteId, layout: &Layout) {
        let (live, store) = (layout.liveness.at(label), self.common_store.as_ref());
        let saved: Regs = live.iter().map(|&var| self.registers.of(var)).collect();
        let kind = self.wrapper.filter(|_| !self.watched).map_or(Kind::Frame, |wrapper| {
            wrapped::frame_kind(layout.blocks, label, live, &self.constants, (wrapper, store))
        });
        let header = Header::new(kind, 1 + saved.len(), 0);
        let place = layout.landings[label.index()].place;
        self.out.write(Opcode::Push0, &[], &saved, site).header(header).entering_at(place);
    }

    fn exit(&mut self, exit: &Exit, layout: &mut Layout) {
        let site = exit.site;
        if let Transfer::Give(Target::Label(label)) = exit.transfer {
            let moves = self.edge(label, exit.args[0], layout);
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
                self.registers.numbered(args.len());
                let misplaced = (0..args.len()).rfind(|&index| usize::from(args[index]) != index);
                let place = self.entry_of(callee);
                self.out
                    .write(Opcode::Call0, &[], &args[..misplaced.map_or(0, |last| last + 1)], site)
                    .jumping_to(place);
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
            for (_, block) in self.census.reachable(id, &self.body[id].blocks) {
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
        asks && all_near
            && layout.next == Some(yes)
            && self.census.edges[layout.id.index()][yes.index()] == 1
    }

    fn branch(&mut self, exit: &Exit, mut args: Regs, layout: &mut Layout) {
        let Transfer::Branch { test, fields, yes, no } = exit.transfer else { return };
        let jump_if = test.can_invert() && layout.next == Some(no);
        let (jumped, fallen) = if jump_if { (yes, no) } else { (no, yes) };

        let moves = self.edge(jumped, Atom::UNIT, layout);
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
            self.edge(yes, Atom::UNIT, layout);
            return;
        }
        // The fields may take the registers of what only the other way needs.
        if fields.vars().len() > 0 {
            self.registers.start_block();
            let kept = layout.liveness.at(yes).iter().filter(|&&var| !fields.contains(var));
            kept.for_each(|&var| self.registers.take(self.registers.of(var)));
        }
        let is_live = |field| layout.liveness.is_live(field, yes);
        let obliged: SmallVec<[_; 4]> = fields
            .vars()
            .map(|field| is_live(field).then(|| self.registers.oblige(field))?)
            .collect();
        let unpack = |(field, obliged): (_, Option<Reg>)| {
            if !is_live(field) {
                return DISCARD;
            }
            let register = obliged.unwrap_or_else(|| self.registers.fresh());
            self.registers.assign(field, register);
            register
        };
        let unpacked: Regs = fields.vars().zip(obliged).map(unpack).collect();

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
            (Test::Has(_), _) => (Opcode::Match1, false),
            (Test::Handler(_), _) if args.len() == 1 => (Opcode::FindN, false),
            (Test::Handler(_), _) => (Opcode::FindUnderN, false),
            (Test::Outside, _) => (Opcode::IfInside, false),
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
            Test::Handler(id) => {
                let (header, entry) = self.closure(id);
                self.out.header(header).entering_at(entry);
            }
            _ => {}
        }
        self.out.constant(constant).rewritten(swapped).negated(!jump_if).jumping_to(place);
        let moves = self.edge(fallen, Atom::UNIT, layout);
        self.go(fallen, moves, layout);
    }
}
