//! The template of each opcode. `vm/fast.rs` has the same list for the loop.

use super::translator::Translator;
use crate::asm::Register::{A, B, Frames, Meta};
use crate::asm::Relation::{AtMost, Equal, Less, Unequal};
use crate::asm::{self, Operation};
use crate::bytecode::DISCARD;
use crate::bytecode::Opcode::*;
use crate::calculi::{Start, lambda, mu};
use crate::heap::Value;

impl Translator<'_> {
    pub(super) fn template(&mut self) {
        let (instruction, list) = (self.instruction(), self.code.list(self.pc));
        let (opcode, header, far) =
            (instruction.opcode, instruction.header, self.code.notes[self.pc].far);
        self.asm.start(asm::Part::Instruction(self.pc), opcode.family());
        self.asm.note("start");
        if self.as_floats() {
            return;
        }
        match opcode {
            Move => self.asm.copy(self.result(), self.operand(0)),
            Load => self.asm.copy(self.result(), self.place(far)),
            Store => self.asm.copy(self.place(far), self.operand(0)),
            Add | AddConstant => self.add_or_subtract(Operation::Add),
            Subtract => self.add_or_subtract(Operation::Subtract),
            Multiply => self.multiply(),
            Divide | Remainder => self.divide(opcode == Divide),
            And => self.bitwise(Operation::And),
            Or => self.bitwise(Operation::Or),
            Xor => self.bitwise(Operation::Xor),
            New1 | New2 | New3 | New4 | NewN => self.give_new(header, &self.places(list)),
            Cons => self.cons(),
            Deref => self.deref(),
            Assign => self.assign(),
            Append => self.append(),
            Field => self.field(),
            ArrayGet => self.array_get(header.kind()),
            ArraySet => self.array_set(header.kind()),
            SetField => {
                self.set_field(header, Value::small(instruction.constant).as_count() as usize)
            }
            Builtin => {
                self.builtin(self.code.notes[self.pc].builtin.expect("a verified instruction"))
            }
            CheckPrompt => self.check_prompt(),

            Jump => self.goes_to = Some(instruction.destination(self.pc)),
            IfLess | IfBelow => self.if_ordered(Less),
            IfAtMost | IfReaches => self.if_ordered(AtMost),
            IfEqual | IfEqualTo => self.if_equal(true),
            IfUnequal | IfUnequalTo => self.if_equal(false),
            IfNotInts => {
                let target = self.target();
                self.jump_unless_integers(target);
            }
            IfNot => self.if_not(self.code.notes[self.pc].guard),
            IfSame => self.if_same(Equal),
            IfNotSame => self.if_same(Unequal),
            IfTrue => self.if_boolean(Value::TRUE, Value::FALSE),
            IfFalse => self.if_boolean(Value::FALSE, Value::TRUE),
            IfIs => self.branch(self.operand(0), Equal, self.operand(1)),
            IfIsNot => self.branch(self.operand(0), Unequal, self.operand(1)),
            MatchString => self.match_string(),
            Match1 | Match2 | Match3 | MatchN => self.match_object(header, list),

            Push0 | Push1 | Push2 | Push3 | Push4 | PushN => {
                let saved = self.places(list);
                lambda::emit_refocus(&mut self.asm, header.into(), &saved);
            }
            Return => {
                self.asm.copy(self.place(0), self.operand(0));
                self.enter_frame();
            }
            Call0 | Call1 | Call2 | Call3 | Call4 | Call5 | CallN => {
                self.pass(list, 0);
                self.call();
            }
            Apply1 | Apply2 | Apply3 | ApplyN => self.apply(list),
            Grab0 | Grab1 | Grab2 | Grab3 | Grab4 | GrabN => self.grab(header, list),

            Capture => {
                let result = self.result();
                mu::emit_reduce_mu(&mut self.asm, result);
            }
            Throw => {
                let coterm = self.operand(0);
                mu::emit_refocus_command(&mut self.asm, coterm);
                self.spend_fuel();
            }
            EndAt => self.asm.allocate(Frames, header, &[Value::EMPTY.into(), self.operand(0)]),
            Bind => {
                let prompt = self.operand(0);
                self.calculus.emit_refocus_mu_hat(&mut self.asm, prompt);
            }
            Leave => {
                let (prompt, slow) = (self.operand(0), self.slow());
                self.calculus.emit_lookup(&mut self.asm, prompt, slow);
            }
            Collect => {
                let (prompt, slow) = (self.operand(0), self.slow());
                self.calculus.emit_collect(&mut self.asm, prompt, slow);
                self.asm.copy(self.result(), B);
            }
            Splice => {
                let segment = self.operand(0);
                self.calculus.emit_refocus_segment(&mut self.asm, segment);
            }
            Ask => self.ask(None, self.operand(0), self.operand(1)),
            Forward => self.ask(Some(self.operand(0)), self.operand(1), self.operand(2)),
            Find1 => {
                let (prompt, meta, target) = (self.operand(0), self.operand(1), self.target());
                self.calculus.emit_near(&mut self.asm, Start::At(meta), prompt, target);
                if list[0] != DISCARD {
                    self.asm.copy(self.place(list[0].into()), A);
                }
            }
            IfNoArgument => {
                let (frames, target) = (self.asm.in_register(self.operand(0), A), self.target());
                lambda::emit_apply_to_argument(&mut self.asm, frames, lambda::ARGUMENT, target);
            }
            Part => {
                let object = self.asm.in_register(self.operand(0), A);
                let index = Value::small(instruction.constant).as_count() as usize;
                self.asm.copy(self.result(), object.field(index));
            }
            Bindings => self.asm.copy(self.result(), Meta),
            Rebind => self.asm.copy(Meta, self.operand(0)),

            NewPrompt => self.new_prompt(),
            Ratio | Show | Print | Halt | NoMatch | Error => self.always_slow(),
            Called | Mark | Resume => unreachable!("watched code stays on the loop"),
        }
    }
}
