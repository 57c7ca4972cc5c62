//! The instruction of each statement.

use smallvec::smallvec;

use super::layout::{Layout, Regs};
use super::{Emitter, Stub};
use crate::bytecode::{Constant, List, Opcode, Pooled, Reg, SiteId, Variant};
use crate::compile::ir::{Atom, Op, Statement};
use crate::heap::{Header, Kind, SmallInteger, Value};
use crate::leaves::Arithmetic;
use crate::term::Builtin;

const END: Header = Header::new(Kind::End, 2, 0);

impl Emitter<'_> {
    /// The register that holds `atom`. One that it had to take for that is added to `loaded`.
    pub(super) fn operand(&mut self, atom: Atom, loaded: &mut Regs) -> Reg {
        let pooled = match atom {
            Atom::Var(var) => return self.registers.of(var),
            Atom::Constant(id) => Pooled::Constant(id),
            Atom::Closed(id) => Pooled::Constant(self.closed(id)),
            Atom::Global(number) => Pooled::Global(number),
        };
        let number = self.out.pooled(pooled);
        Reg::try_from(number).unwrap_or_else(|_| {
            let register = self.registers.fresh();
            loaded.push(register);
            self.out.write(Opcode::Load, &[register], &[], SiteId(0)).far(number);
            register
        })
    }

    pub(super) fn operands(&mut self, atoms: &[Atom], loaded: &mut Regs) -> Regs {
        self.registers.numbered(atoms.len());
        atoms.iter().map(|&atom| self.operand(atom, loaded)).collect()
    }

    /// The form of `opcode` that holds one of its operands, if that is a small integer.
    pub(super) fn with_constant(&self, opcode: Opcode, atoms: [Atom; 2]) -> (Opcode, SmallInteger) {
        let [a, b] = atoms.map(|atom| self.constants.value(atom).and_then(Value::as_small));
        match (opcode, a, b) {
            (Opcode::Add, _, Some(n)) => (Opcode::AddConstant, n),
            (Opcode::IfEqual, _, Some(n)) => (Opcode::IfEqualTo, n),
            (Opcode::IfUnequal, _, Some(n)) => (Opcode::IfUnequalTo, n),
            (Opcode::IfLess, _, Some(n)) => (Opcode::IfBelow, n),
            (Opcode::IfAtMost, Some(n), _) => (Opcode::IfReaches, n),
            _ => (opcode, SmallInteger::default()),
        }
    }

    fn negated(&mut self, atom: Atom) -> Option<Atom> {
        let negated = Arithmetic::Subtract.apply(Value::integer(0), self.constants.value(atom)?)?;
        Some(Atom::Constant(self.constants.immediate(negated)))
    }

    /// `done` counts the statements of the block up to and with this one.
    pub(super) fn statement(&mut self, statement: &Statement, done: usize, layout: &Layout) {
        let Statement { result, mut op, site, .. } = *statement;
        let (mut loaded, mut with_constant) = (Regs::new(), None);
        let args = match (op, &statement.args[..]) {
            // The co-term of a named prompt is a constant.
            (Op::EndAt, &[Atom::Constant(prompt)]) => {
                let fields = [self.constants.immediate(Value::EMPTY), prompt];
                let coterm = self.constants.add(Constant::Object(END, fields.into()));
                let place = self.stub(Stub::End, site);
                self.out.constant_enters_at(coterm, place);
                op = Op::Throw;
                smallvec![self.operand(Atom::Constant(coterm), &mut loaded)]
            }
            // With one opcode for counting up and down, half as many runs need fusing.
            (
                Op::Arithmetic(operation @ (Arithmetic::Add | Arithmetic::Subtract))
                | Op::General(operation @ (Arithmetic::Add | Arithmetic::Subtract)),
                &[left, right],
            ) => {
                let negated = self.negated(right).filter(|_| operation == Arithmetic::Subtract);
                if let (Some(_), Op::Arithmetic(operation) | Op::General(operation)) =
                    (negated, &mut op)
                {
                    *operation = Arithmetic::Add;
                }
                let atoms = [left, negated.unwrap_or(right)];
                with_constant = Some(self.with_constant(opcode(op), atoms));
                self.operands(&atoms, &mut loaded)
            }
            // It has lost all its fields.
            (Op::Closure(id), []) => {
                let closed = self.operand(Atom::Closed(id), &mut loaded);
                let register = self.registers.fresh();
                self.registers.assign(result, register);
                loaded.into_iter().for_each(|register| self.registers.release(register));
                self.out.write(Opcode::Move, &[register, closed], &[], site);
                return;
            }
            (Op::Part(index), atoms) => {
                with_constant =
                    Value::integer(index.into()).as_small().map(|index| (Opcode::Part, index));
                self.operands(atoms, &mut loaded)
            }
            (Op::SetField(_), atoms) => {
                let index = self.constants.value(atoms[1]).and_then(Value::as_small);
                with_constant = index.map(|index| (Opcode::SetField, index));
                self.operands(atoms, &mut loaded)
            }
            (Op::Builtin(_), atoms) => {
                let mut operands = self.operands(atoms, &mut loaded);
                operands.resize(Builtin::MAX_ARITY, operands[0]);
                operands
            }
            (_, atoms) => self.operands(atoms, &mut loaded),
        };
        let (opcode, constant) = with_constant.unwrap_or((opcode(op), SmallInteger::default()));
        let form = opcode.form();
        let (fixed, list) = args.split_at(form.reads);
        let operation = list.first().copied().filter(|_| form.list == List::Roots);
        let has_roots = match op {
            Op::Builtin(builtin) => builtin.may_collect(),
            _ => form.list == List::Roots,
        };
        let list: Regs = if has_roots { self.registers.in_use().collect() } else { list.into() };

        let dying = layout.read_by(statement).filter(|&var| !self.registers.outlives(var, done));
        loaded.extend(dying.map(|var| self.registers.of(var)));
        loaded.into_iter().for_each(|register| self.registers.release(register));
        let mut fixed = Regs::from(fixed);
        if form.writes {
            let register = self.registers.oblige(result).unwrap_or_else(|| self.registers.fresh());
            self.registers.assign(result, register);
            fixed.insert(0, register);
            if !self.registers.outlives(result, done) {
                self.registers.release(register);
            }
        }

        if let Op::PushFrame(label) = op {
            return self.push_frame(label, site, layout);
        }
        self.out
            .write(opcode, &fixed, &list, site)
            .constant(constant)
            .rewritten(op == Op::Negate || op != statement.op)
            .operation(operation);
        let (header, place) = match op {
            Op::Closure(id) => self.closure(id),
            Op::PushArgument => {
                (Header::new(Kind::Argument, 2, 0), self.stub(Stub::Argument, site))
            }
            Op::EndAt => (END, self.stub(Stub::End, site)),
            Op::General(_) => return self.out.variant(Variant::General),
            Op::New(header) | Op::SetField(header) => {
                self.out.header(header);
                return;
            }
            Op::Builtin(builtin) => return self.out.builtin(builtin),
            Op::Arrive => return self.out.variant(Variant::Arriving),
            Op::Mark(true) => return self.out.variant(Variant::WithSegment),
            Op::SetGlobal(number) => {
                let register = self.out.pooled(Pooled::Global(number));
                return self.out.far(register);
            }
            Op::Performs => {
                let register = self.out.pooled(Pooled::Performed);
                return self.out.far(register);
            }
            _ => return,
        };
        self.out.header(header).entering_at(place);
    }
}

fn opcode(op: Op) -> Opcode {
    match op {
        Op::New(_) | Op::Closure(_) => Opcode::New1,
        Op::Arithmetic(operation) | Op::General(operation) => {
            let does = |opcode: &&Opcode| opcode.arithmetic() == Some(operation);
            *Opcode::ALL.iter().find(does).expect("an opcode for each")
        }
        Op::Negate => Opcode::Subtract,
        Op::ArrayGet => Opcode::ArrayGet,
        Op::ArraySet => Opcode::ArraySet,
        Op::SetField(_) => Opcode::SetField,
        Op::Cons => Opcode::Cons,
        Op::Append => Opcode::Append,
        Op::Deref => Opcode::Deref,
        Op::Assign => Opcode::Assign,
        Op::Field => Opcode::Field,
        Op::Builtin(_) => Opcode::Builtin,
        Op::Show => Opcode::Show,
        Op::Print => Opcode::Print,
        Op::NewPrompt => Opcode::NewPrompt,
        Op::CheckPrompt => Opcode::CheckPrompt,
        Op::SetGlobal(_) | Op::Performs => Opcode::Store,
        Op::PushFrame(_) | Op::PushArgument => Opcode::Push0,
        Op::Ask => Opcode::Ask,
        Op::Forward => Opcode::Forward,
        Op::Part(_) => Opcode::Part,
        Op::Bindings => Opcode::Bindings,
        Op::Rebind => Opcode::Rebind,
        Op::Capture => Opcode::Capture,
        Op::Throw => Opcode::Throw,
        Op::EndAt => Opcode::EndAt,
        Op::Bind => Opcode::Bind,
        Op::Leave | Op::Arrive => Opcode::Leave,
        Op::Called => Opcode::Called,
        Op::Mark(_) => Opcode::Mark,
        Op::Resume => Opcode::Resume,
        Op::Collect => Opcode::Collect,
        Op::Splice => Opcode::Splice,
        Op::Define(..) => unreachable!("{op:?} has no instruction"),
    }
}
