//! λμ̂ (Figures 37 and 38): λμ, with a meta-stack of named bindings that a value searches.

use super::{BELOW, Calculus, FRAMES, MetaStack, PROMPT, Templates, prompt};
use crate::asm::Register::{self, A, Frames, Meta};
use crate::asm::{Asm, Label, Operand};
use crate::heap::{Bump, Header, Kind, Value};

pub(super) const BINDING: Header = Header::new(Kind::Binding, 3, 0);

pub struct MuHat;

impl MetaStack for MuHat {
    const CALCULUS: Calculus = Calculus::MuHat;
    const TEMPLATES: &dyn Templates = &MuHat;

    /// refocus `⟨μâ.c, F, M⟩` to refocus `⟨c, M[â ↦ F]⟩`. `[â ↦ â]` would only pass a value on, so
    /// it is left out.
    #[inline(always)]
    fn refocus_mu_hat<'e>(
        meta: &mut Value<'e>,
        prompt: Value<'e>,
        frames: Value<'e>,
        bump: &mut Bump<'e>,
    ) -> bool {
        let pushes = prompt::alone(frames) != Some(prompt);
        if pushes {
            *meta = bump.object(BINDING, [*meta, frames, prompt]);
        }
        pushes
    }

    /// apply `⟨â, V, M⟩` to lookup `⟨M, â, V⟩`, and on.
    #[inline(always)]
    fn lookup<'e>(meta: &mut Value<'e>, prompt: Value<'e>, _: &mut Bump<'e>) -> Option<Value<'e>> {
        let mut binding = *meta;
        while binding != Value::EMPTY {
            // reduce ⟨M[â ↦ F], â, V⟩ to apply ⟨F, V, M⟩
            if binding.field(PROMPT) == prompt {
                *meta = binding.field(BELOW);
                return Some(binding.field(FRAMES));
            }
            // lookup ⟨M[b̂ ↦ F], â, V⟩ to lookup ⟨M, â, V⟩
            binding = binding.field(BELOW);
        }
        None
    }
}

impl Templates for MuHat {
    fn emit_refocus_mu_hat(&self, asm: &mut Asm, prompt: Operand) {
        let (push, done) = (asm.label(), asm.label());
        let alone = asm.aside(move |asm| {
            asm.jump_if_is(Frames.field(prompt::END), prompt, done);
            asm.jump(push);
        });
        prompt::emit_alone(asm, alone);
        asm.bind(push);
        emit_push(asm, prompt);
        asm.bind(done);
    }

    fn emit_lookup(&self, asm: &mut Asm, prompt: Operand, slow: Label) {
        let found = asm.label();
        let further = asm.aside(move |asm| {
            let each = asm.here();
            asm.copy(A, A.field(BELOW));
            asm.jump_if_is(A, Value::EMPTY, slow);
            asm.jump_unless_is(A.field(PROMPT), prompt, each);
            asm.jump(found);
        });
        asm.copy(A, Meta);
        asm.jump_if_is(A, Value::EMPTY, slow);
        asm.jump_unless_is(A.field(PROMPT), prompt, further);
        asm.bind(found);
        emit_pop(asm, A);
    }
}

/// `M := M[prompt ↦ F]`.
pub(super) fn emit_push(asm: &mut Asm, prompt: Operand) {
    asm.allocate(Meta, BINDING, &[Meta.into(), Frames.into(), prompt]);
}

/// Pops `M` down to and with `binding`, whose frames become `F`.
pub(super) fn emit_pop(asm: &mut Asm, binding: Register) {
    asm.copy(Frames, binding.field(FRAMES));
    asm.copy(Meta, binding.field(BELOW));
}
