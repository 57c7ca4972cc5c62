//! λμt̂p₀ (Figures 50 and 51): the meta-stack of λμt̂p, which `[t̂p]₀t` pops before `t` runs. So a
//! program can count bindings, and an empty one may matter.

use super::mu_tp::MuTp;
use super::prompt::{self, Skipping};
use super::{Calculus, MetaStack, Templates, binding, routines};
use crate::asm::Register::{A, Meta};
use crate::asm::{Asm, Label, Operand};
use crate::heap::{Bump, Value};

#[derive(Clone, Copy)]
pub struct MuTp0(MuTp);

impl MetaStack for MuTp0 {
    const CALCULUS: Calculus = Calculus::MuTp0;
    const EMPTY: Self = MuTp0(MuTp::EMPTY);

    fn root(&mut self) -> Option<&mut Value> {
        self.0.root()
    }

    /// refocus `⟨μ₀t̂p.c, F, M⟩` to refocus `⟨c, M[t̂p ↦ F]⟩`.
    #[inline(always)]
    fn refocus_mu_hat(&mut self, tp: Value, frames: Value, bump: &mut Bump) -> bool {
        let skip = prompt::alone(frames).is_some()
            && match Skipping::of(tp) {
                Skipping::Always => true,
                Skipping::Repeats => self.0.0 != Value::EMPTY,
                Skipping::Counted | Skipping::Never => false,
            };
        if !skip {
            self.0.push(frames, bump);
        }
        !skip
    }

    /// refocus `⟨[t̂p]₀t, M⟩` to reduce `⟨M[t̂p ↦ F], t̂p, t⟩`, and on to refocus `⟨t, F, M⟩`.
    #[inline(always)]
    fn lookup(&mut self, tp: Value, bump: &mut Bump) -> Option<Value> {
        self.0.lookup(tp, bump)
    }

    #[inline(always)]
    fn near(self, _: Value) -> Option<Value> {
        Some(self.0.0).filter(|&binding| binding != Value::EMPTY)
    }
}

impl Templates for MuTp0 {
    fn emit_refocus_mu_hat(&self, asm: &mut Asm, tp: Operand) {
        let (push, done) = (asm.label(), asm.label());
        match Skipping::known(tp) {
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
        self.0.emit_lookup(asm, tp, slow);
    }

    fn emit_near(&self, asm: &mut Asm, under: Option<Operand>, _: Operand, far: Label) {
        binding::emit_below(asm, under);
        asm.jump_if_is(A, Value::EMPTY, far);
    }
}
