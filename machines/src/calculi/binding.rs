//! The parts of a binding that `MetaStack::near` has found.

use super::{BELOW, FRAMES, Start, lambda};
use crate::asm::Register::{self, A};
use crate::asm::{Asm, Label};
use crate::heap::Value;

#[inline(always)]
pub fn below(binding: Value) -> Value {
    binding.field(BELOW)
}

/// `A := ` the first node of a search.
pub fn emit_start(asm: &mut Asm, start: Start) {
    match start {
        Start::At(meta) => asm.copy(A, meta),
        Start::Under(binding) => {
            let binding = asm.in_register(binding, A);
            asm.copy(A, binding.field(BELOW));
        }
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
