//! λ (Figures 7 and 8): frames, and no meta-stack. All six machines share these steps.
//!
//! The compiler takes the *refocus* steps that only walk the term. Where they would leave frames
//! `□ u` and `V □` around a call, it pushes one frame that holds the variables still needed.

use super::{Calculus, MetaStack, Templates};
use crate::asm::Register::{self, Frames};
use crate::asm::{Asm, Label, Operand};
use crate::heap::{Bump, Header, Kind, Value};

#[derive(Clone, Copy)]
pub struct Lambda;

impl MetaStack for Lambda {
    const CALCULUS: Calculus = Calculus::Lambda;
    const EMPTY: Self = Lambda;
}

impl Templates for Lambda {}

/// The field of a frame that holds the rest of the stack. What the frame saved follows it.
pub const NEXT: usize = 0;

/// The frame `□ V`, but for its code.
pub const ARGUMENT: Header = Header::new(Kind::Argument, 2, 0);

/// refocus `⟨t u, F⟩` to refocus `⟨t, F[□ u]⟩`. The caller fills in what the frame saves.
#[inline(always)]
pub fn refocus(frames: &mut Value, header: Header, saved: usize, bump: &mut Bump) -> Value {
    let frame = bump.blank(header, 1 + saved);
    frame.fill_field(NEXT, *frames);
    *frames = frame;
    frame
}

pub fn emit_refocus(asm: &mut Asm, header: Operand, saved: &[Operand]) {
    asm.allocate(Frames, header, &[&[Frames.into()], saved].concat());
}

/// apply `⟨F[E], V⟩`: pops the frame `E`, whose code goes on with `V`. For `*` that code is
/// `Halt`, and for `â` it is `Leave`.
#[inline(always)]
pub fn apply(frames: &mut Value) -> Value {
    let frame = *frames;
    debug_assert!(frame.header().kind().is_frame());
    *frames = frame.field(NEXT);
    frame
}

/// The frame's own code pops it, once it has read what it saved.
pub fn emit_apply(asm: &mut Asm) {
    asm.copy(Frames, Frames.field(NEXT));
}

/// apply `⟨F[□ V], λx.t⟩` to reduce `⟨(λx.t) V, F⟩`: gives `V`, if the top frame is of that form.
/// It has the kind of `form`, which is [`ARGUMENT`] or another frame that keeps an argument alone.
#[inline(always)]
pub fn apply_to_argument(frames: &mut Value, form: Header) -> Option<Value> {
    frames.header().has_kind_of(form).then(|| apply(frames).field(NEXT + 1))
}

/// Only asks whether the step applies.
pub fn emit_apply_to_argument(asm: &mut Asm, frames: Register, form: Header, otherwise: Label) {
    asm.jump_unless_kind(frames, form.kind(), otherwise);
}

/// reduce `⟨(λx₁…xₙ.t) V₁…Vₙ, F⟩` to refocus `⟨t{V/x}, F⟩`: applies if `function` takes just `n`
/// arguments. To substitute is to put them in the first registers.
#[inline(always)]
pub fn reduce(function: Value, n: usize) -> bool {
    function.is(Kind::function(n))
}

pub fn emit_reduce(asm: &mut Asm, function: Register, n: usize, otherwise: Label) {
    asm.jump_unless_object(function, Kind::function(n), otherwise);
}
