//! x86-64, with the System V calling convention. The address of the state is on top of the stack.
// `dynasm!` converts each register number, whatever its type.
#![allow(clippy::useless_conversion)]

use dynasmrt::x64::X64Relocation;
use dynasmrt::{DynasmApi, DynasmLabelApi, VecAssembler, dynasm};

use super::assembler::{
    Assembler, Floating, Label, Narrow, Operation, Relation, Test, buffer, reachable,
};
use super::operand::Register::{self, C};
use super::operand::{Address, Operand};
use super::state::{self, State};

const NAMES: [&str; 8] = ["rax", "rcx", "rdx", "rbx", "rsp", "rbp", "rsi", "rdi"];
const HELD: [u8; 7] = [6, 7, 8, 9, 10, 11, 15];

/// `A` and `B` are the two that a division uses.
fn number(register: Register) -> u8 {
    match register {
        Register::A => 0,
        Register::C => 1,
        Register::B => 2,
        Register::Frames => 3,
        Register::Meta => 5,
        Register::File => 12,
        Register::Bump => 13,
        Register::Limit => 14,
        Register::Held(index) => HELD[usize::from(index)],
    }
}

macro_rules! emit {
    ($this:ident; $($code:tt)*) => { dynasm!($this.code; .arch x64; $($code)*) };
}

/// An instruction with `address` between its two parts, in the shorter form if there is one.
macro_rules! emit_at {
    ($this:ident; {$($before:tt)*} $address:ident {$($after:tt)*}) => {{
        let (base, offset) = (number($address.base), $address.offset);
        match i8::try_from(offset) {
            Ok(short) => emit!($this; $($before)* [BYTE Rq(base) + short] $($after)*),
            Err(_) => emit!($this; $($before)* [Rq(base) + offset] $($after)*),
        }
    }};
}

/// One of the instructions that take a register and then any operand.
macro_rules! emit_binary {
    ($this:ident; $mnemonic:ident $register:expr, $operand:expr) => {{
        let to = number($register);
        match $this.direct($operand) {
            Direct::Register(from) => emit!($this; $mnemonic Rq(to), Rq(from)),
            Direct::Memory(from) => emit_at!($this; {$mnemonic Rq(to),} from {}),
            Direct::Immediate(word) => match i8::try_from(word) {
                // dynasm has no short form of `cmp`, and takes the long one for it.
                Ok(_) => emit!($this; $mnemonic Rq(to), BYTE word as _),
                Err(_) => emit!($this; $mnemonic Rq(to), word),
            },
        }
    }};
}

/// An operand that fits in an instruction.
enum Direct {
    Register(u8),
    Memory(Address),
    Immediate(i32),
}

struct X64 {
    code: VecAssembler<X64Relocation>,
    exit: Label,
    trampoline: Label,
}

pub fn assembler(instructions: usize) -> Box<dyn Assembler> {
    let mut code = buffer(instructions);
    let (exit, trampoline) = (code.new_dynamic_label(), code.new_dynamic_label());
    let mut this = X64 { code, exit, trampoline };

    // Seven words and the return address leave the stack aligned to 16 bytes.
    emit!(this; push rbx; push rbp; push r12; push r13; push r14; push r15; push rdi; mov rcx, rdi);
    state::restore(&mut this);
    emit!(this; jmp QWORD [rcx + State::RESUME as i32]);

    emit!(this; =>exit; mov rcx, [rsp]);
    state::save(&mut this);
    emit!(this; pop rdi; pop r15; pop r14; pop r13; pop r12; pop rbp; pop rbx; ret);

    // The routine's address aligns it again.
    emit!(this; =>trampoline; push rcx; mov rcx, [rsp + 16]);
    state::save(&mut this);
    emit!(this; mov rax, [rsp + 8]; mov [r12 + State::CALLER as i32], rax);
    emit!(this; mov rdi, rcx; call QWORD [rsp]; mov rcx, [rsp + 16]);
    state::restore(&mut this);
    emit!(this; pop rcx; ret);
    Box::new(this)
}

impl X64 {
    /// A wide immediate goes into `C`.
    fn direct(&mut self, operand: Operand) -> Direct {
        match (operand, operand.immediate().map(i32::try_from)) {
            (Operand::Register(register), _) => Direct::Register(number(register)),
            (Operand::Memory(address), _) => Direct::Memory(address),
            (_, Some(Ok(word))) => Direct::Immediate(word),
            _ => Direct::Register(self.in_register(operand)),
        }
    }

    fn in_register(&mut self, operand: Operand) -> u8 {
        if let Operand::Register(register) = operand {
            return number(register);
        }
        self.load(C, operand);
        number(C)
    }

    /// `to := to ∘ b`, and sets the flags.
    fn combine(&mut self, operation: Operation, to: Register, b: Operand) {
        match operation {
            Operation::Add => emit_binary!(self; add to, b),
            Operation::Subtract => emit_binary!(self; sub to, b),
            Operation::And => emit_binary!(self; and to, b),
            Operation::Or => emit_binary!(self; or to, b),
            Operation::Xor => emit_binary!(self; xor to, b),
            Operation::Multiply => {
                let to = number(to);
                match self.direct(b) {
                    Direct::Register(from) => emit!(self; imul Rq(to), Rq(from)),
                    Direct::Memory(from) => emit_at!(self; {imul Rq(to),} from {}),
                    Direct::Immediate(word) => emit!(self; imul Rq(to), Rq(to), word),
                }
            }
        }
    }

    fn compare(&mut self, a: Operand, b: Operand) {
        match (a, b) {
            (Operand::Register(a), _) => emit_binary!(self; cmp a, b),
            (
                Operand::Memory(a),
                Operand::Register(_) | Operand::Constant(..) | Operand::Word(_),
            ) => match b.immediate().map(i32::try_from) {
                Some(Ok(word)) => emit_at!(self; {cmp QWORD} a {, word}),
                _ => {
                    assert!(a.base != C || b.immediate().is_none(), "both operands need C");
                    let b = self.in_register(b);
                    emit_at!(self; {cmp} a {, Rq(b)});
                }
            },
            _ => {
                self.load(C, a);
                emit_binary!(self; cmp C, b);
            }
        }
    }

    fn test_bits(&mut self, a: Operand, b: Operand) {
        match (a, b, b.immediate().map(i8::try_from)) {
            (Operand::Register(a), _, Some(Ok(mask @ 0..))) => {
                emit!(self; test Rb(number(a)), mask)
            }
            (Operand::Memory(a), _, Some(Ok(mask @ 0..))) => emit_at!(self; {test BYTE} a {, mask}),
            (_, Operand::Memory(b), _) => {
                let a = self.in_register(a);
                emit_at!(self; {test} b {, Rq(a)});
            }
            (Operand::Memory(a), ..) => {
                assert!(a.base != C || b.immediate().is_none(), "both operands need C");
                let b = self.in_register(b);
                emit_at!(self; {test} a {, Rq(b)});
            }
            _ => {
                let (a, b) = (self.in_register(a), self.in_register(b));
                emit!(self; test Rq(a), Rq(b));
            }
        }
    }

    fn jump_on(&mut self, relation: Relation, to: Label) {
        match relation {
            Relation::Equal => emit!(self; je =>to),
            Relation::Unequal => emit!(self; jne =>to),
            Relation::Less => emit!(self; jl =>to),
            Relation::AtMost => emit!(self; jle =>to),
            Relation::Greater => emit!(self; jg =>to),
            Relation::AtLeast => emit!(self; jge =>to),
            Relation::NotBelow => emit!(self; jae =>to),
            Relation::NotAbove => emit!(self; jbe =>to),
        }
    }

    fn load_float(&mut self, to: u8, from: Operand) {
        match from {
            Operand::Memory(from) => emit_at!(self; {movsd Rx(to), QWORD} from {}),
            _ => {
                let from = self.in_register(from);
                emit!(self; movq Rx(to), Rq(from));
            }
        }
    }

    /// A NaN sets the flags of "below" and "equal", and the parity.
    fn jump_on_floats(&mut self, relation: Relation, on_nan: bool, to: Label) {
        match (relation, on_nan) {
            (Relation::Less, false) => emit!(self; ucomisd xmm1, xmm0; ja =>to),
            (Relation::AtMost, false) => emit!(self; ucomisd xmm1, xmm0; jae =>to),
            (Relation::Less, true) => emit!(self; ucomisd xmm0, xmm1; jb =>to),
            (Relation::AtMost, true) => emit!(self; ucomisd xmm0, xmm1; jbe =>to),
            (Relation::Unequal, true) => emit!(self; ucomisd xmm0, xmm1; jne =>to; jp =>to),
            (Relation::Equal, false) => {
                let past = self.label();
                emit!(self; ucomisd xmm0, xmm1; jp =>past; je =>to; =>past);
            }
            other => unreachable!("no template asks for {other:?}"),
        }
    }
}

impl Assembler for X64 {
    fn held(&self) -> usize {
        HELD.len()
    }

    fn name(&self, register: Register) -> String {
        let number = number(register);
        NAMES.get(usize::from(number)).map_or(format!("r{number}"), |&name| name.into())
    }

    fn offset(&self) -> usize {
        self.code.offset().0
    }

    fn label(&mut self) -> Label {
        self.code.new_dynamic_label()
    }

    fn bind(&mut self, label: Label) {
        self.code.dynamic_label(label);
    }

    fn align(&mut self) {
        const TRAP: u8 = 0xCC;
        self.code.align(16, TRAP);
    }

    fn align_loop(&mut self) {
        const LINE: usize = 64;
        const NOPS: [&[u8]; 8] = [
            &[0x90],
            &[0x66, 0x90],
            &[0x0F, 0x1F, 0x00],
            &[0x0F, 0x1F, 0x40, 0],
            &[0x0F, 0x1F, 0x44, 0, 0],
            &[0x66, 0x0F, 0x1F, 0x44, 0, 0],
            &[0x0F, 0x1F, 0x80, 0, 0, 0, 0],
            &[0x0F, 0x1F, 0x84, 0, 0, 0, 0, 0],
        ];
        while let padding @ 1.. = self.offset().next_multiple_of(LINE) - self.offset() {
            self.code.extend(NOPS[padding.min(NOPS.len()) - 1]);
        }
    }

    fn load(&mut self, to: Register, from: Operand) {
        let into = number(to);
        match from {
            Operand::Register(from) if from == to => {}
            Operand::Register(from) => emit!(self; mov Rq(into), Rq(number(from))),
            Operand::Memory(from) => emit_at!(self; {mov Rq(into),} from {}),
            Operand::Constant(_, word) => self.load(to, word.into()),
            Operand::Word(word) => match i32::try_from(word) {
                Ok(word @ 0..) => emit!(self; mov Rd(into), word),
                Ok(word) => emit!(self; mov Rq(into), word),
                Err(_) => emit!(self; mov Rq(into), QWORD word),
            },
        }
    }

    fn load_narrow(&mut self, width: Narrow, to: Register, from: Address) {
        match width {
            Narrow::Byte => emit_at!(self; {movzx Rd(number(to)), BYTE} from {}),
            Narrow::Half => emit_at!(self; {mov Rd(number(to)),} from {}),
        }
    }

    fn store_narrow(&mut self, width: Narrow, to: Address, from: Register) {
        match width {
            Narrow::Byte => emit_at!(self; {mov} to {, Rb(number(from))}),
            Narrow::Half => emit_at!(self; {mov} to {, Rd(number(from))}),
        }
    }

    fn float(&mut self, step: Floating) {
        match step {
            Floating::LoadX(from) => self.load_float(0, from),
            Floating::LoadY(from) => self.load_float(1, from),
            // The first step keeps the second from waiting for what was there.
            Floating::Convert(from) => {
                emit!(self; xorps xmm0, xmm0; cvtsi2sd xmm0, Rq(number(from)))
            }
            Floating::Duplicate => emit!(self; movaps xmm1, xmm0),
            Floating::Add => emit!(self; addsd xmm0, xmm1),
            Floating::Subtract => emit!(self; subsd xmm0, xmm1),
            Floating::Multiply => emit!(self; mulsd xmm0, xmm1),
            Floating::Divide => emit!(self; divsd xmm0, xmm1),
            Floating::Root => emit!(self; sqrtsd xmm0, xmm0),
            Floating::Store(to) => emit_at!(self; {movsd QWORD} to {, xmm0}),
        }
    }

    fn index(&mut self, to: Register, base: Register, index: Register, shift: u8) {
        let [to, base, index] = [to, base, index].map(number);
        match shift {
            0 => emit!(self; lea Rq(to), [BYTE Rq(base) + Rq(index) + 0]),
            1 => emit!(self; lea Rq(to), [BYTE Rq(base) + Rq(index) * 2 + 0]),
            2 => emit!(self; lea Rq(to), [BYTE Rq(base) + Rq(index) * 4 + 0]),
            _ => emit!(self; lea Rq(to), [BYTE Rq(base) + Rq(index) * 8 + 0]),
        }
    }

    fn store(&mut self, to: Address, from: Operand) {
        if let Some(Ok(word)) = from.immediate().map(i32::try_from) {
            return emit_at!(self; {mov QWORD} to {, word});
        }
        assert!(to.base != C || matches!(from, Operand::Register(_)), "both operands need C");
        let from = self.in_register(from);
        emit_at!(self; {mov} to {, Rq(from)});
    }

    fn operate(&mut self, operation: Operation, to: Register, a: Operand, b: Operand) {
        assert!(a == to.into() || !b.uses(to), "an operand would be overwritten");
        match (operation, a, b.immediate().map(i32::try_from)) {
            (Operation::Add, Operand::Register(base), Some(Ok(offset))) if base != to => {
                let sum = Address { base, offset };
                emit_at!(self; {lea Rq(number(to)),} sum {});
            }
            _ => {
                self.load(to, a);
                self.combine(operation, to, b);
            }
        }
    }

    fn shift_right(&mut self, register: Register, bits: u8) {
        emit!(self; sar Rq(number(register)), bits as i8);
    }

    fn multiply_high(&mut self, factor: Operand) {
        let factor = self.in_register(factor);
        emit!(self; imul Rq(factor));
    }

    fn divide(&mut self, divisor: Operand) {
        let divisor = self.in_register(divisor);
        let (narrow, done) = (self.label(), self.label());
        // Most operands are small and not negative, and many processors divide those much faster.
        emit!(self; mov rdx, rax; or rdx, Rq(divisor); shr rdx, 32; jz =>narrow; cqo; idiv Rq(divisor); jmp =>done);
        emit!(self; =>narrow; div Rd(divisor); =>done);
    }

    fn jump(&mut self, to: Label) {
        emit!(self; jmp =>to);
    }

    fn jump_if(&mut self, test: Test, to: Label) {
        match test {
            Test::Compare(a, relation, b) => {
                self.compare(a, b);
                self.jump_on(relation, to);
            }
            Test::ShareABit(a, b) => {
                self.test_bits(a, b);
                emit!(self; jnz =>to);
            }
            Test::NoObject(value) => {
                let header = value.header();
                emit_at!(self; {lea ecx,} header {});
                emit!(self; test cl, 7; jnz =>to);
            }
            Test::Kind(object, relation, tag) => {
                let (header, tag) = (object.header(), i8::try_from(tag).expect("a small tag"));
                emit_at!(self; {cmp BYTE} header {, tag});
                self.jump_on(relation, to);
            }
            Test::Floats(relation, on_nan) => self.jump_on_floats(relation, on_nan, to),
            Test::Overflows(operation, register, b) => {
                self.combine(operation, register, b);
                emit!(self; jo =>to);
            }
        }
    }

    fn jump_through(&mut self, table: usize) {
        emit!(self; mov rcx, QWORD table as i64; jmp QWORD [rcx + rdx]);
    }

    fn call(&mut self, routine: usize) {
        emit!(self; mov rcx, QWORD routine as i64; call =>self.trampoline);
    }

    fn leave(&mut self) {
        self.jump(self.exit);
    }

    fn finish(self: Box<Self>) -> Option<Vec<u8>> {
        reachable(self.code.finalize())
    }
}
