//! λμt̂p (Figures 21 and 22): λμ, with a meta-stack of frame stacks. There is one prompt, so a
//! binding needs no name and nothing is searched.

use super::{BELOW, Calculus, FRAMES, MetaStack, Start, Templates, binding, prompt};
use crate::asm::Register::{A, Frames, Meta};
use crate::asm::{Asm, Label, Operand};
use crate::heap::{Bump, Header, Kind, Value};

const BINDING: Header = Header::new(Kind::Binding, 2, 0);

pub struct MuTp;

impl MuTp {
    #[inline(always)]
    pub fn push<'e>(meta: &mut Value<'e>, frames: Value<'e>, bump: &mut Bump<'e>) {
        *meta = bump.object(BINDING, [*meta, frames]);
    }

    pub fn emit_push(asm: &mut Asm) {
        asm.allocate(Meta, BINDING, &[Meta.into(), Frames.into()]);
    }
}

impl MetaStack for MuTp {
    const CALCULUS: Calculus = Calculus::MuTp;
    const TEMPLATES: &dyn Templates = &MuTp;

    /// refocus `⟨μt̂p.c, F, M⟩` to refocus `⟨c, M[t̂p ↦ F]⟩`. `[t̂p ↦ t̂p]` would only pass a value
    /// on, so it is left out.
    #[inline(always)]
    fn refocus_mu_hat<'e>(
        meta: &mut Value<'e>,
        _: Value<'e>,
        frames: Value<'e>,
        bump: &mut Bump<'e>,
    ) -> bool {
        let pushes = prompt::alone(frames).is_none();
        if pushes {
            MuTp::push(meta, frames, bump);
        }
        pushes
    }

    /// apply `⟨t̂p, V, M⟩` to reduce `⟨M[t̂p ↦ F], t̂p, V⟩`, and on to apply `⟨F, V, M⟩`.
    #[inline(always)]
    fn lookup<'e>(meta: &mut Value<'e>, _: Value<'e>, _: &mut Bump<'e>) -> Option<Value<'e>> {
        let binding = *meta;
        (binding != Value::EMPTY).then(|| {
            *meta = binding.field(BELOW);
            binding.field(FRAMES)
        })
    }

    #[inline(always)]
    fn near<'e>(meta: Value<'e>, _: Value<'e>) -> Option<Value<'e>> {
        Some(meta).filter(|&binding| binding != Value::EMPTY)
    }
}

impl Templates for MuTp {
    fn emit_refocus_mu_hat(&self, asm: &mut Asm, _: Operand) {
        let done = asm.label();
        prompt::emit_alone(asm, done);
        MuTp::emit_push(asm);
        asm.bind(done);
    }

    fn emit_lookup(&self, asm: &mut Asm, _: Operand, slow: Label) {
        asm.jump_if_is(Meta, Value::EMPTY, slow);
        asm.copy(Frames, Meta.field(FRAMES));
        asm.copy(Meta, Meta.field(BELOW));
    }

    fn emit_near(&self, asm: &mut Asm, start: Start, _: Operand, far: Label) {
        binding::emit_start(asm, start);
        asm.jump_if_is(A, Value::EMPTY, far);
    }
}
