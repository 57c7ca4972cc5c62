//! λ (Figures 7 and 8): frames, and no meta-stack. All six machines share these steps.
//!
//! The compiler takes the *refocus* steps that only walk the term. Where they would leave frames
//! `□ u` and `V □` around a call, it pushes one frame that holds the variables still needed.

use super::{Calculus, MetaStack, Templates};
use crate::asm::Register::{self, Frames};
use crate::asm::{Asm, Label, Operand};
use crate::heap::{Bump, Header, Kind, Value};

pub struct Lambda;

impl MetaStack for Lambda {
    const CALCULUS: Calculus = Calculus::Lambda;
    const TEMPLATES: &dyn Templates = &Lambda;
}

impl Templates for Lambda {}

/// The field of a frame that holds the rest of the stack. What the frame saved follows it.
pub const NEXT: usize = 0;

/// The frame `□ V`, but for its code.
pub const ARGUMENT: Header = Header::new(Kind::Argument, 2, 0);

/// refocus `⟨t u, F⟩` to refocus `⟨t, F[□ u]⟩`. The frame keeps the `count` values that `saved` gives.
#[inline(always)]
pub fn refocus<'e>(
    frames: &mut Value<'e>,
    header: Header,
    count: usize,
    saved: impl Fn(usize) -> Value<'e>,
    bump: &mut Bump<'e>,
) {
    let field = |index| if index == NEXT { *frames } else { saved(index - 1) };
    *frames = bump.object_of(header, 1 + count, field);
}

pub fn emit_refocus(asm: &mut Asm, header: Operand, saved: &[Operand]) {
    asm.allocate(Frames, header, &[&[Frames.into()], saved].concat());
}

/// apply `⟨F[E], V⟩`: pops the frame `E`, whose code goes on with `V`. For `*` that code is
/// `Halt`, and for `â` it is `Leave`.
#[inline(always)]
pub fn apply<'e>(frames: &mut Value<'e>) -> Value<'e> {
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
pub fn apply_to_argument<'e>(frames: &mut Value<'e>, form: Header) -> Option<Value<'e>> {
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
