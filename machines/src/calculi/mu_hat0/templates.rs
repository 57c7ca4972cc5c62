//! The steps of λμ̂₀ as native code. A case that is not written out calls the step itself.

use super::{MuHat0, NEAR};
use crate::asm::Register::{A, B, Frames, Meta};
use crate::asm::{Asm, Label, Operand};
use crate::calculi::binding::emit_start;
use crate::calculi::mu_hat::{BINDING, emit_pop, emit_push};
use crate::calculi::prompt::{self, Skipping};
use crate::calculi::segment::{self, JOIN, SEGMENT, SPLICE};
use crate::calculi::{BELOW, FRAMES, PROMPT, Start, Templates, routines};
use crate::heap::Value;

impl Templates for MuHat0 {
    fn emit_refocus_mu_hat(&self, asm: &mut Asm, prompt: Operand) {
        let (skipping, done) = (Skipping::known(asm, prompt), asm.label());
        if skipping != Some(Skipping::Never) {
            let alone = asm.aside(move |asm| {
                let otherwise = asm.label();
                if matches!(skipping, Some(Skipping::Always | Skipping::Repeats)) {
                    asm.jump_unless_is(Frames.field(prompt::END), prompt, otherwise);
                    if skipping == Some(Skipping::Repeats) {
                        asm.copy(A, Meta);
                        emit_found(asm, prompt, otherwise, otherwise, otherwise);
                    }
                    asm.jump(done);
                }
                asm.bind(otherwise);
                routines::emit_refocus_mu_hat::<MuHat0>(asm, prompt);
                asm.jump(done);
            });
            prompt::emit_alone(asm, alone);
        }
        emit_push(asm, prompt);
        asm.bind(done);
    }

    fn emit_refocus_segment(&self, asm: &mut Asm, segment: Operand) {
        let done = asm.label();
        let some = asm.aside(move |asm| {
            if asm.is_brief {
                routines::emit_refocus_segment::<MuHat0>(asm, segment);
                return asm.jump(done);
            }
            let (single, repeated) = (asm.label(), asm.label());
            let segment = asm.in_register(segment, A);
            asm.jump_unless_is(segment.header(), JOIN, single);
            asm.allocate(Meta, SPLICE, &[Meta.into(), segment.into()]);
            asm.jump(done);

            asm.bind(single);
            asm.jump_unless_is(segment.header(), BINDING, repeated);
            let [frames, prompt] = [FRAMES, PROMPT].map(|index| segment.field(index).into());
            asm.allocate(Meta, BINDING, &[Meta.into(), frames, prompt]);
            asm.jump(done);

            asm.bind(repeated);
            routines::emit_refocus_segment::<MuHat0>(asm, segment.into());
            asm.jump(done);
        });
        asm.jump_unless_is(segment, Value::EMPTY, some);
        asm.bind(done);
    }

    fn emit_lookup(&self, asm: &mut Asm, prompt: Operand, slow: Label) {
        let (found, done) = (asm.label(), asm.label());
        let split = asm.aside(move |asm| {
            routines::emit_lookup::<MuHat0>(asm, prompt, slow);
            asm.jump(done);
        });
        let [binding, other] = further(asm, split, move |asm, [binding, other]| {
            emit_pass(asm, prompt, binding, other, split);
            emit_found(asm, prompt, slow, other, binding);
            asm.jump(found);
        });
        asm.copy(A, Meta);
        emit_found(asm, prompt, slow, other, binding);
        asm.bind(found);
        emit_pop(asm, A);
        asm.bind(done);
    }

    fn emit_collect(&self, asm: &mut Asm, prompt: Operand, slow: Label) {
        let done = asm.label();
        let split = asm.aside(move |asm| {
            routines::emit_collect::<MuHat0>(asm, prompt, slow);
            asm.jump(done);
        });
        let [binding, other] = further(asm, split, move |asm, [binding, other]| {
            asm.bind(binding);
            asm.copy(A, Meta.field(BELOW));
            emit_found(asm, prompt, slow, split, split);
            let [frames, bound] = [FRAMES, PROMPT].map(|index| Meta.field(index).into());
            asm.allocate(B, BINDING, &[Value::EMPTY.into(), frames, bound]);
            emit_pop(asm, A);
            asm.jump(done);

            asm.bind(other);
            emit_pass_splice(asm, prompt, split);
            asm.copy(A, Meta.field(BELOW));
            emit_found(asm, prompt, slow, split, split);
            emit_pop(asm, A);
            asm.jump(done);
        });
        asm.copy(A, Meta);
        emit_found(asm, prompt, slow, other, binding);
        asm.copy(B, Value::EMPTY);
        emit_pop(asm, A);
        asm.bind(done);
    }

    fn emit_outward(&self, asm: &mut Asm, binding: Operand, prompt: Operand, far: Label) {
        let found = asm.label();
        let other_prompt = asm.aside(move |asm| {
            routines::emit_outward::<MuHat0>(asm, binding, prompt, far);
            asm.jump(found);
        });
        let node = asm.in_register(binding, A);
        asm.jump_unless_is(node.field(PROMPT), prompt, other_prompt);
        self.emit_near(asm, Start::Under(binding), prompt, far);
        asm.bind(found);
    }

    fn emit_near(&self, asm: &mut Asm, start: Start, prompt: Operand, far: Label) {
        let found = asm.label();
        let unsure = asm.aside(move |asm| {
            routines::emit_near::<MuHat0>(asm, start, prompt, far);
            asm.jump(found);
        });
        let [binding, other] = further(asm, unsure, move |asm, [mut binding, mut other]| {
            for node in 2..=NEAR {
                emit_pass(asm, prompt, binding, other, unsure);
                (binding, other) =
                    if node < NEAR { (asm.label(), asm.label()) } else { (far, far) };
                emit_found(asm, prompt, far, other, binding);
                asm.jump(found);
            }
        });
        emit_start(asm, start);
        emit_found(asm, prompt, far, other, binding);
        asm.bind(found);
    }
}

/// Where a search goes on if the top node is another prompt's binding, and if it is some other node.
/// That is the code which `write` binds the two labels in, or in brief code the `routine`.
fn further(
    asm: &mut Asm,
    routine: Label,
    write: impl FnOnce(&mut Asm, [Label; 2]) + 'static,
) -> [Label; 2] {
    if asm.is_brief {
        return [routine; 2];
    }
    let labels = [asm.label(), asm.label()];
    asm.aside(move |asm| write(asm, labels));
    labels
}

/// Goes on if the node in `A` is a binding of `prompt`. Otherwise it is `empty`, an `other` kind of
/// node, or another prompt's `binding`.
fn emit_found(asm: &mut Asm, prompt: Operand, empty: Label, other: Label, binding: Label) {
    asm.jump_if_is(A, Value::EMPTY, empty);
    asm.jump_unless_is(A.header(), BINDING, other);
    asm.jump_unless_is(A.field(PROMPT), prompt, binding);
}

/// Moves `A` on to the node below. This is where `emit_found` goes with an `other` node, and with a `binding`.
fn emit_pass(asm: &mut Asm, prompt: Operand, binding: Label, other: Label, unsure: Label) {
    asm.bind(other);
    emit_pass_splice(asm, prompt, unsure);
    asm.bind(binding);
    asm.copy(A, A.field(BELOW));
}

/// Goes on if the node in `A` is a splice that does not bind `prompt`, with its segment in `B`.
fn emit_pass_splice(asm: &mut Asm, prompt: Operand, unsure: Label) {
    asm.jump_unless_is(A.header(), SPLICE, unsure);
    asm.copy(B, A.field(SEGMENT));
    segment::emit_lacks(asm, B, prompt, unsure);
}
