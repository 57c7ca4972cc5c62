//! The registers of native code while Rust has the processor.

use std::mem::offset_of;

use super::assembler::Assembler;
use super::operand::Register::{self, C, File};
use crate::heap::{Bump, Epoch, Heap, Immediate, Value, WORD};

pub struct State<'e> {
    pub frames: Value<'e>,
    pub meta: Value<'e>,
    pub bump: Bump<'e>,
    pub limit: usize,
    /// The address of the register file, where the held registers are put back.
    pub file: usize,
    pub a: Value<'e>,
    pub b: Value<'e>,
    /// The address at which native code goes on when it is entered.
    pub resume: usize,
    /// The heap whose nursery and barrier are on loan. Only `native::executable` may use it.
    pub lender: *mut Heap,
    pub now: &'e Epoch,
    /// How many prompts `new_prompt` has made.
    pub fresh_prompts: u64,
}

/// Rust that a template calls for what is too long to write out. It takes its operands from `a`
/// and `b`, gives its results there, and never collects.
pub type Routine = extern "C" fn(&mut State);

impl State<'_> {
    /// What a routine leaves in `a` if it has done nothing.
    pub const DECLINED: Immediate = Value::EMPTY;
    /// The offset in the file of the address that the latest routine was called from. Only a timer reads it.
    pub const CALLER: usize = ((40 << 10) + 8) * WORD;
    pub(super) const RESUME: usize = offset_of!(State, resume);

    /// The words of work that can be done without passing the limit. There are none past it.
    pub fn allowance(&self) -> Option<usize> {
        Some(self.limit.checked_sub(self.bump.address())? / WORD)
    }
}

const FIELDS: [(Register, usize); 7] = [
    (Register::Frames, offset_of!(State, frames)),
    (Register::Meta, offset_of!(State, meta)),
    (Register::Bump, offset_of!(State, bump) + Bump::TOP),
    (Register::Limit, offset_of!(State, limit)),
    (Register::File, offset_of!(State, file)),
    (Register::A, offset_of!(State, a)),
    (Register::B, offset_of!(State, b)),
];

/// Puts the registers in the state, whose address is in `C`.
pub(super) fn save(out: &mut dyn Assembler) {
    for (register, offset) in FIELDS {
        out.store(C.plus(offset), register.into());
    }
    for index in 0..out.held() {
        out.store(File.plus(index * WORD), Register::Held(index as u8).into());
    }
}

/// Takes them from it.
pub(super) fn restore(out: &mut dyn Assembler) {
    for (register, offset) in FIELDS {
        out.load(register, C.plus(offset).into());
    }
    for index in 0..out.held() {
        out.load(Register::Held(index as u8), File.plus(index * WORD).into());
    }
}
