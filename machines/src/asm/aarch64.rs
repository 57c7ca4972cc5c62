//! AArch64. The address of the state is in `x24`, and `x16` and `x17` take operands that are not in
//! a register. `x18` belongs to the system.
// `dynasm!` converts each register number, whatever its type.
#![allow(clippy::useless_conversion)]

use dynasmrt::aarch64::Aarch64Relocation;
use dynasmrt::{DynasmApi, DynasmLabelApi, VecAssembler, dynasm};

use super::assembler::{
    Assembler, Floating, Label, Narrow, Operation, Relation, Test, buffer, reachable,
};
use super::operand::{Address, Operand, Register};
use super::state::{self, State};

const HELD: [u8; 16] = [3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 25, 26, 27];
const FIRST: u8 = 16;
/// It also takes an offset that is too long for its instruction.
const SECOND: u8 = 17;

fn number(register: Register) -> u8 {
    match register {
        Register::A => 0,
        Register::B => 1,
        Register::C => 2,
        Register::Frames => 19,
        Register::Meta => 20,
        Register::Bump => 21,
        Register::Limit => 22,
        Register::File => 23,
        Register::Held(index) => HELD[usize::from(index)],
    }
}

macro_rules! emit {
    ($this:ident; $($code:tt)*) => { dynasm!($this.code; .arch aarch64; $($code)*) };
}

/// A load or a store, by its mnemonics for a short offset and for one in a register.
macro_rules! emit_at {
    ($this:ident; $short:ident $indexed:ident $size:ident($register:expr), $address:expr) => {{
        let (register, base, offset) = ($register, number($address.base), $address.offset);
        if (-256..256).contains(&offset) {
            emit!($this; $short $size(register), [XSP(base), offset]);
        } else {
            $this.load_word(SECOND, offset.into());
            emit!($this; $indexed $size(register), [XSP(base), x17]);
        }
    }};
}

/// A conditional jump, by its condition and the opposite one.
macro_rules! emit_jump {
    ($this:ident; $condition:ident $opposite:ident $to:ident) => {
        if $this.is_far {
            let past = $this.label();
            emit!($this; b.$opposite =>past; b =>$to; =>past);
        } else {
            emit!($this; b.$condition =>$to);
        }
    };
}

struct Aarch64 {
    code: VecAssembler<Aarch64Relocation>,
    exit: Label,
    trampoline: Label,
    is_far: bool,
}

/// Its conditional jumps reach 1 MiB.
pub fn near(instructions: usize) -> Box<dyn Assembler> {
    assembler(instructions, false)
}

/// Its conditional jumps take two instructions, and reach 128 MiB.
pub fn far(instructions: usize) -> Box<dyn Assembler> {
    assembler(instructions, true)
}

fn assembler(instructions: usize, is_far: bool) -> Box<dyn Assembler> {
    let mut code = buffer(instructions);
    let (exit, trampoline) = (code.new_dynamic_label(), code.new_dynamic_label());
    let mut this = Aarch64 { code, exit, trampoline, is_far };

    emit!(this
        ; stp x29, x30, [sp, -96]!; mov x29, sp
        ; stp x19, x20, [sp, 16]; stp x21, x22, [sp, 32]; stp x23, x24, [sp, 48]
        ; stp x25, x26, [sp, 64]; str x27, [sp, 80]
        ; mov x24, x0; mov x2, x0
    );
    state::restore(&mut this);
    emit!(this; ldr x16, [x24, State::RESUME as u32]; br x16);

    emit!(this; =>exit; mov x2, x24);
    state::save(&mut this);
    emit!(this
        ; ldp x19, x20, [sp, 16]; ldp x21, x22, [sp, 32]; ldp x23, x24, [sp, 48]
        ; ldp x25, x26, [sp, 64]; ldr x27, [sp, 80]
        ; ldp x29, x30, [sp], 96; ret
    );

    emit!(this; =>trampoline; stp x16, x30, [sp, -16]!; mov x2, x24);
    state::save(&mut this);
    emit!(this; mov x0, x30);
    this.store(Register::File.plus(State::CALLER), Register::A.into());
    emit!(this; ldr x16, [sp]; mov x0, x24; blr x16; mov x2, x24);
    state::restore(&mut this);
    emit!(this; ldp x16, x30, [sp], 16; ret);
    Box::new(this)
}

/// An immediate that `add`, `sub` and `cmp` can hold.
fn short(word: i64) -> Option<u32> {
    u32::try_from(word).ok().filter(|&word| word < 1 << 12)
}

impl Aarch64 {
    /// Sets one quarter of the word and fills the others, then sets those that differ from the fill.
    fn load_word(&mut self, to: u8, word: i64) {
        let quarter = |shift: u32| u32::from((word >> shift) as u16);
        let fill = if word < 0 { 0xFFFF } else { 0 };
        let mut shifts = [0, 16, 32, 48].into_iter().filter(|&shift| quarter(shift) != fill);
        let first = shifts.next().unwrap_or(0);
        if word < 0 {
            emit!(self; movn X(to), quarter(first) ^ fill, LSL first);
        } else {
            emit!(self; movz X(to), quarter(first), LSL first);
        }
        for shift in shifts {
            emit!(self; movk X(to), quarter(shift), LSL shift);
        }
    }

    fn load_into(&mut self, to: u8, from: Operand) {
        match from {
            Operand::Register(from) if number(from) == to => {}
            Operand::Register(from) => emit!(self; mov X(to), X(number(from))),
            Operand::Memory(from) => emit_at!(self; ldur ldr X(to), from),
            Operand::Constant(_, word) => self.load_word(to, word),
            Operand::Word(word) => self.load_word(to, word),
        }
    }

    fn in_register(&mut self, operand: Operand, spare: u8) -> u8 {
        if let Operand::Register(register) = operand {
            return number(register);
        }
        self.load_into(spare, operand);
        spare
    }

    /// `to := a ∘ b`. A sum or a difference sets the flags.
    fn combine(&mut self, operation: Operation, to: u8, a: u8, b: Operand) {
        let word = b.immediate();
        let (above, below) = (word.and_then(short), word.and_then(|it| short(it.checked_neg()?)));
        match (operation, above, below) {
            (Operation::Add, Some(n), _) | (Operation::Subtract, _, Some(n)) => {
                emit!(self; adds X(to), XSP(a), n);
            }
            (Operation::Subtract, Some(n), _) | (Operation::Add, _, Some(n)) => {
                emit!(self; subs X(to), XSP(a), n);
            }
            _ => {
                let b = self.in_register(b, SECOND);
                match operation {
                    Operation::Add => emit!(self; adds X(to), X(a), X(b)),
                    Operation::Subtract => emit!(self; subs X(to), X(a), X(b)),
                    Operation::Multiply => emit!(self; mul X(to), X(a), X(b)),
                    Operation::And => emit!(self; and X(to), X(a), X(b)),
                    Operation::Or => emit!(self; orr X(to), X(a), X(b)),
                    Operation::Xor => emit!(self; eor X(to), X(a), X(b)),
                }
            }
        }
    }

    fn jump_on(&mut self, relation: Relation, to: Label) {
        match relation {
            Relation::Equal => emit_jump!(self; eq ne to),
            Relation::Unequal => emit_jump!(self; ne eq to),
            Relation::Less => emit_jump!(self; lt ge to),
            Relation::AtMost => emit_jump!(self; le gt to),
            Relation::Greater => emit_jump!(self; gt le to),
            Relation::AtLeast => emit_jump!(self; ge lt to),
            Relation::NotBelow => emit_jump!(self; hs lo to),
            Relation::NotAbove => emit_jump!(self; ls hi to),
        }
    }

    fn load_float(&mut self, to: u8, from: Operand) {
        match from {
            Operand::Memory(from) => emit_at!(self; ldur ldr D(to), from),
            _ => {
                let from = self.in_register(from, FIRST);
                emit!(self; fmov D(to), X(from));
            }
        }
    }
}

impl Assembler for Aarch64 {
    fn held(&self) -> usize {
        HELD.len()
    }

    fn name(&self, register: Register) -> String {
        format!("x{}", number(register))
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

    fn align(&mut self) {}

    fn align_loop(&mut self) {
        while !self.offset().is_multiple_of(16) {
            emit!(self; nop);
        }
    }

    fn load(&mut self, to: Register, from: Operand) {
        self.load_into(number(to), from);
    }

    fn load_narrow(&mut self, width: Narrow, to: Register, from: Address) {
        match width {
            Narrow::Byte => emit_at!(self; ldurb ldrb W(number(to)), from),
            Narrow::Half => emit_at!(self; ldur ldr W(number(to)), from),
        }
    }

    fn store_narrow(&mut self, width: Narrow, to: Address, from: Register) {
        match width {
            Narrow::Byte => emit_at!(self; sturb strb W(number(from)), to),
            Narrow::Half => emit_at!(self; stur str W(number(from)), to),
        }
    }

    fn float(&mut self, step: Floating) {
        match step {
            Floating::LoadX(from) => self.load_float(0, from),
            Floating::LoadY(from) => self.load_float(1, from),
            Floating::Convert(from) => emit!(self; scvtf d0, X(number(from))),
            Floating::Duplicate => emit!(self; fmov d1, d0),
            Floating::Add => emit!(self; fadd d0, d0, d1),
            Floating::Subtract => emit!(self; fsub d0, d0, d1),
            Floating::Multiply => emit!(self; fmul d0, d0, d1),
            Floating::Divide => emit!(self; fdiv d0, d0, d1),
            Floating::Root => emit!(self; fsqrt d0, d0),
            Floating::Store(to) => emit_at!(self; stur str D(0u8), to),
        }
    }

    fn index(&mut self, to: Register, base: Register, index: Register, shift: u8) {
        emit!(self; add X(number(to)), X(number(base)), X(number(index)), LSL u32::from(shift));
    }

    fn store(&mut self, to: Address, from: Operand) {
        let from = self.in_register(from, FIRST);
        emit_at!(self; stur str X(from), to);
    }

    fn operate(&mut self, operation: Operation, to: Register, a: Operand, b: Operand) {
        let a = self.in_register(a, FIRST);
        self.combine(operation, number(to), a, b);
    }

    fn shift_right(&mut self, register: Register, bits: u8) {
        emit!(self; asr X(number(register)), X(number(register)), u32::from(bits));
    }

    fn multiply_high(&mut self, factor: Operand) {
        let factor = self.in_register(factor, FIRST);
        emit!(self; smulh x1, x0, X(factor));
    }

    fn divide(&mut self, divisor: Operand) {
        let divisor = self.in_register(divisor, FIRST);
        emit!(self; sdiv x17, x0, X(divisor); msub x1, x17, X(divisor), x0; mov x0, x17);
    }

    fn jump(&mut self, to: Label) {
        emit!(self; b =>to);
    }

    fn jump_if(&mut self, test: Test, to: Label) {
        match test {
            Test::Compare(a, relation, b) => {
                let a = self.in_register(a, FIRST);
                match b.immediate().and_then(short) {
                    Some(b) => emit!(self; cmp XSP(a), b),
                    None => {
                        let b = self.in_register(b, SECOND);
                        emit!(self; cmp X(a), X(b));
                    }
                }
                self.jump_on(relation, to);
            }
            Test::ShareABit(a, b) => {
                let a = self.in_register(a, FIRST);
                if b.immediate() == Some(1) {
                    emit!(self; tst X(a), 1);
                } else {
                    let b = self.in_register(b, SECOND);
                    emit!(self; tst X(a), X(b));
                }
                self.jump_on(Relation::Unequal, to);
            }
            Test::NoObject(value) => {
                emit!(self; sub x16, XSP(number(value)), 1; tst x16, 7);
                self.jump_on(Relation::Unequal, to);
            }
            Test::Kind(object, relation, tag) => {
                emit_at!(self; ldurb ldrb W(FIRST), object.header());
                emit!(self; cmp w16, u32::from(tag));
                self.jump_on(relation, to);
            }
            // The signed conditions "less" and "at most" hold of a NaN, and the unsigned ones do not.
            Test::Floats(relation, on_nan) => {
                emit!(self; fcmp d0, d1);
                match (relation, on_nan) {
                    (Relation::Less, false) => emit_jump!(self; lo hs to),
                    (Relation::AtMost, false) => emit_jump!(self; ls hi to),
                    _ => self.jump_on(relation, to),
                }
            }
            // The product fits if its upper word is all the sign of its lower one.
            Test::Overflows(Operation::Multiply, register, b) => {
                let (a, b) = (number(register), self.in_register(b, FIRST));
                emit!(self; smulh x17, X(a), X(b); mul X(a), X(a), X(b); cmp x17, X(a), ASR 63);
                self.jump_on(Relation::Unequal, to);
            }
            Test::Overflows(operation, register, b) => {
                self.combine(operation, number(register), number(register), b);
                emit_jump!(self; vs vc to);
            }
        }
    }

    fn jump_through(&mut self, table: usize) {
        self.load_word(FIRST, table as i64);
        emit!(self; ldr x16, [x16, x1]; br x16);
    }

    fn call(&mut self, routine: usize) {
        self.load_word(FIRST, routine as i64);
        emit!(self; bl =>self.trampoline);
    }

    fn leave(&mut self) {
        self.jump(self.exit);
    }

    fn finish(self: Box<Self>) -> Option<Vec<u8>> {
        reachable(self.code.finalize())
    }
}
