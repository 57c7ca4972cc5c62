//! λμt̂p₀ (Figures 50 and 51): the meta-stack of λμt̂p, which `[t̂p]₀t` pops before `t` runs. So a
//! program can count bindings, and an empty one may matter.

use super::mu_tp::MuTp;
use super::prompt::{self, Skipping};
use super::{Calculus, MetaStack, Start, Templates, routines};
use crate::asm::Register::Meta;
use crate::asm::{Asm, Label, Operand};
use crate::heap::{Bump, Value};

pub struct MuTp0;

impl MetaStack for MuTp0 {
    const CALCULUS: Calculus = Calculus::MuTp0;
    const TEMPLATES: &dyn Templates = &MuTp0;

    /// refocus `⟨μ₀t̂p.c, F, M⟩` to refocus `⟨c, M[t̂p ↦ F]⟩`.
    #[inline(always)]
    fn refocus_mu_hat<'e>(
        meta: &mut Value<'e>,
        tp: Value<'e>,
        frames: Value<'e>,
        bump: &mut Bump<'e>,
    ) -> bool {
        let skip = prompt::alone(frames).is_some()
            && match Skipping::of(tp) {
                Skipping::Always => true,
                Skipping::Repeats => *meta != Value::EMPTY,
                Skipping::Counted | Skipping::Never => false,
            };
        if !skip {
            MuTp::push(meta, frames, bump);
        }
        !skip
    }

    /// refocus `⟨[t̂p]₀t, M⟩` to reduce `⟨M[t̂p ↦ F], t̂p, t⟩`, and on to refocus `⟨t, F, M⟩`.
    #[inline(always)]
    fn lookup<'e>(meta: &mut Value<'e>, tp: Value<'e>, bump: &mut Bump<'e>) -> Option<Value<'e>> {
        MuTp::lookup(meta, tp, bump)
    }

    #[inline(always)]
    fn near<'e>(meta: Value<'e>, tp: Value<'e>) -> Option<Value<'e>> {
        MuTp::near(meta, tp)
    }
}

impl Templates for MuTp0 {
    fn emit_refocus_mu_hat(&self, asm: &mut Asm, tp: Operand) {
        let (push, done) = (asm.label(), asm.label());
        match Skipping::known(asm, tp) {
            Some(Skipping::Always) => prompt::emit_alone(asm, done),
            Some(Skipping::Counted | Skipping::Never) => {}
            Some(Skipping::Repeats) => {
                let alone = asm.aside(move |asm| {
                    asm.jump_unless_is(Meta, Value::EMPTY, done);
                    asm.jump(push);
                });
                prompt::emit_alone(asm, alone);
            }
            None => return routines::emit_refocus_mu_hat::<MuTp0>(asm, tp),
        }
        asm.bind(push);
        MuTp::emit_push(asm);
        asm.bind(done);
    }

    fn emit_lookup(&self, asm: &mut Asm, tp: Operand, slow: Label) {
        MuTp.emit_lookup(asm, tp, slow);
    }

    fn emit_near(&self, asm: &mut Asm, start: Start, tp: Operand, far: Label) {
        MuTp.emit_near(asm, start, tp, far);
    }
}
