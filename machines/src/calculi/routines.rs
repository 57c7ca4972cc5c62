//! For the rare cases of a template: native code that calls the step itself.

use super::{MetaStack, Start, binding};
use crate::asm::Register::{A, B};
use crate::asm::{Asm, Label, Operand, State};

pub(super) fn emit_refocus_mu_hat<M: MetaStack>(asm: &mut Asm, prompt: Operand) {
    extern "C" fn routine<M: MetaStack>(state: &mut State) {
        M::refocus_mu_hat(&mut state.meta, state.a, state.frames, &mut state.bump);
    }
    asm.copy(A, prompt);
    asm.call(routine::<M>);
}

pub(super) fn emit_refocus_segment<M: MetaStack>(asm: &mut Asm, segment: Operand) {
    extern "C" fn routine<M: MetaStack>(state: &mut State) {
        M::refocus_segment(&mut state.meta, state.a, &mut state.bump);
    }
    asm.copy(A, segment);
    asm.call(routine::<M>);
}

pub(super) fn emit_lookup<M: MetaStack>(asm: &mut Asm, prompt: Operand, slow: Label) {
    extern "C" fn routine<M: MetaStack>(state: &mut State) {
        match M::lookup(&mut state.meta, state.a, &mut state.bump) {
            Some(frames) => state.frames = frames,
            None => state.a = State::DECLINED,
        }
    }
    asm.copy(A, prompt);
    asm.try_call(routine::<M>, slow);
}

pub(super) fn emit_near<M: MetaStack>(asm: &mut Asm, start: Start, prompt: Operand, far: Label) {
    extern "C" fn routine<M: MetaStack>(state: &mut State) {
        state.a = M::near(state.a, state.b).unwrap_or(State::DECLINED);
    }
    binding::emit_start(asm, start);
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
        state.a = M::outward(state.meta, state.a, state.b).unwrap_or(State::DECLINED);
    }
    asm.copy(A, binding);
    asm.copy(B, prompt);
    asm.try_call(routine::<M>, far);
}

pub(super) fn emit_collect<M: MetaStack>(asm: &mut Asm, prompt: Operand, slow: Label) {
    extern "C" fn routine<M: MetaStack>(state: &mut State) {
        match M::collect(&mut state.meta, state.a, &mut state.bump) {
            Some((frames, segment)) => (state.frames, state.b) = (frames, segment),
            None => state.a = State::DECLINED,
        }
    }
    asm.copy(A, prompt);
    asm.try_call(routine::<M>, slow);
}
