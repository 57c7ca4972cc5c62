//! λμ (Figure 13): λ, with frame stacks as values. There is still no meta-stack.
//!
//! Frames never change, so both steps copy one pointer, however deep the stack is.

use super::{Calculus, MetaStack, Templates};
use crate::asm::Register::Frames;
use crate::asm::{Asm, Operand};
use crate::heap::Value;

pub struct Mu;

impl MetaStack for Mu {
    const CALCULUS: Calculus = Calculus::Mu;
    const TEMPLATES: &dyn Templates = &Mu;
}

impl Templates for Mu {}

/// reduce `⟨μα.c, F⟩` to refocus `⟨c{F/α}⟩`: gives `α` its value. That is the frames with the
/// co-term that ends them, and nothing of the meta-stack.
#[inline(always)]
pub fn reduce_mu(frames: Value) -> Value {
    frames
}

pub fn emit_reduce_mu(asm: &mut Asm, alpha: Operand) {
    asm.copy(alpha, Frames);
}

/// refocus `⟨[q]t⟩` to refocus `⟨t, q⟩`.
#[inline(always)]
pub fn refocus_command<'e>(frames: &mut Value<'e>, coterm: Value<'e>) {
    debug_assert!(coterm.header().kind().is_frame());
    *frames = coterm;
}

pub fn emit_refocus_command(asm: &mut Asm, coterm: Operand) {
    asm.copy(Frames, coterm);
}
