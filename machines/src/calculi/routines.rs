//! For the rare cases of a template: native code that calls the step itself.

use super::{MetaStack, binding};
use crate::asm::Register::{A, B};
use crate::asm::{Asm, Label, Operand, State};

/// Runs `step` on the meta-stack of `state`.
fn with_meta<M: MetaStack>(state: &mut State, step: impl FnOnce(&mut M, &mut State)) {
    let mut meta = M::of(state.meta);
    step(&mut meta, state);
    if let Some(root) = meta.root() {
        state.meta = *root;
    }
}

pub(super) fn emit_refocus_mu_hat<M: MetaStack>(asm: &mut Asm, prompt: Operand) {
    extern "C" fn routine<M: MetaStack>(state: &mut State) {
        with_meta(state, |meta: &mut M, state| {
            meta.refocus_mu_hat(state.a, state.frames, &mut state.bump);
        });
    }
    asm.copy(A, prompt);
    asm.call(routine::<M>);
}

pub(super) fn emit_refocus_segment<M: MetaStack>(asm: &mut Asm, segment: Operand) {
    extern "C" fn routine<M: MetaStack>(state: &mut State) {
        with_meta(state, |meta: &mut M, state| meta.refocus_segment(state.a, &mut state.bump));
    }
    asm.copy(A, segment);
    asm.call(routine::<M>);
}

pub(super) fn emit_lookup<M: MetaStack>(asm: &mut Asm, prompt: Operand, slow: Label) {
    extern "C" fn routine<M: MetaStack>(state: &mut State) {
        with_meta(state, |meta: &mut M, state| match meta.lookup(state.a, &mut state.bump) {
            Some(frames) => state.frames = frames,
            None => state.a = State::DECLINED,
        });
    }
    asm.copy(A, prompt);
    asm.try_call(routine::<M>, slow);
}

pub(super) fn emit_near<M: MetaStack>(
    asm: &mut Asm,
    under: Option<Operand>,
    prompt: Operand,
    far: Label,
) {
    extern "C" fn routine<M: MetaStack>(state: &mut State) {
        state.a = M::of(state.a).near(state.b).unwrap_or(State::DECLINED);
    }
    binding::emit_below(asm, under);
    asm.copy(B, prompt);
    asm.try_call(routine::<M>, far);
}

pub(super) fn emit_outward<M: MetaStack>(
    asm: &mut Asm,
    binding: Operand,
    prompt: Operand,
    far: Label,
) {
    extern "C" fn routine<M: MetaStack>(state: &mut State) {
        state.a = M::of(state.meta).outward(state.a, state.b).unwrap_or(State::DECLINED);
    }
    asm.copy(A, binding);
    asm.copy(B, prompt);
    asm.try_call(routine::<M>, far);
}

pub(super) fn emit_collect<M: MetaStack>(asm: &mut Asm, prompt: Operand, slow: Label) {
    extern "C" fn routine<M: MetaStack>(state: &mut State) {
        with_meta(state, |meta: &mut M, state| match meta.collect(state.a, &mut state.bump) {
            Some((frames, segment)) => (state.frames, state.b) = (frames, segment),
            None => state.a = State::DECLINED,
        });
    }
    asm.copy(A, prompt);
    asm.try_call(routine::<M>, slow);
}
