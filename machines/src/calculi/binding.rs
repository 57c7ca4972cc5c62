//! The parts of a binding that `MetaStack::near` has found.

use super::{BELOW, FRAMES, PROMPT, lambda};
use crate::asm::Register::{self, A, Meta};
use crate::asm::{Asm, Label, Operand};
use crate::heap::Value;

#[inline(always)]
pub fn below(binding: Value) -> Value {
    binding.field(BELOW)
}

/// `A := ` what is below `binding`, or all of `M` if there is none.
pub fn emit_below(asm: &mut Asm, binding: Option<Operand>) {
    match binding.map(|binding| asm.in_register(binding, A)) {
        Some(binding) => asm.copy(A, binding.field(BELOW)),
        None => asm.copy(A, Meta),
    }
}

#[inline(always)]
pub fn frames(binding: Value) -> Value {
    binding.field(FRAMES)
}

/// The `h` of `[â ↦ F[□ h]]`.
#[inline(always)]
pub fn handler(binding: Value) -> Option<Value> {
    lambda::apply_to_argument(&mut frames(binding), lambda::ARGUMENT)
}

/// There is no test if there is no label for it to fail to.
pub fn emit_handler(asm: &mut Asm, to: Register, binding: Register, none: Option<Label>) {
    asm.copy(to, binding.field(FRAMES));
    if let Some(none) = none {
        lambda::emit_apply_to_argument(asm, to, lambda::ARGUMENT, none);
    }
    asm.copy(to, to.field(lambda::NEXT + 1));
}

/// Only λμ̂₀ has both a use for this and bindings with names.
#[inline(always)]
pub fn prompt(binding: Value) -> Value {
    binding.field(PROMPT)
}

pub fn emit_prompt(asm: &mut Asm, to: Operand, binding: Operand) {
    let binding = asm.in_register(binding, A);
    asm.copy(to, binding.field(PROMPT));
}
