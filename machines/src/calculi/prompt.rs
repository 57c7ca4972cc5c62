//! Prompts as objects, `[bit, skipping, serial]`, and which of their bindings a machine may leave out.
//!
//! The paper's machines push `[t̂p ↦ t̂p]` for ever on `shift λk. k ()` in a loop. Ours skip a push
//! when no command of the program could tell, which [`Skipping::analyse`] decides for each prompt.

use crate::asm::Register::Frames;
use crate::asm::{Asm, Label, Operand, Relation, Test};
use crate::heap::{Bump, Header, Immediate, Kind, Value};
use crate::term::{Command, Nodes, Prompt, PromptName, Term};

const BIT: usize = 0;
const SKIPPING: usize = 1;
const SERIAL: usize = 2;
pub const WORDS: usize = 4;
/// The field of the co-term `â` that holds the prompt.
pub(super) const END: usize = 1;
/// Named and fresh prompts have this many bits each, which together fit an integer.
const BITS: u64 = 31;
/// Marks the `info` of a prompt that has no name. The rest is the instruction that made it.
const FRESH: u32 = 1 << 31;

/// Which bindings of a prompt `â` to a lone co-term are left out. From the most to the fewest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Skipping {
    /// No `[â]₀` names it, so `[â ↦ â]` only ever passes a value on.
    Always,
    /// Each `[â]₀` puts the binding straight back, as in `shift` and `control`. So `[â ↦ â]` adds
    /// nothing on top of a binding of `â`, nor `[â ↦ b̂]` on top of `[â ↦ b̂]`.
    Repeats,
    /// Some `[â]₀` may count them, and the program does not say for which prompts. So λμ̂₀ counts
    /// too: `[â ↦ b̂]` on top of `[â ↦ b̂]` is one node with a number.
    Counted,
    Never,
}

impl Skipping {
    /// Where a prompt has it.
    pub const FIELD: usize = SKIPPING;

    /// The answer for each named prompt, and for those from `new_prompt`.
    pub fn analyse(nodes: &Nodes) -> (Vec<Skipping>, Skipping) {
        let mut named = vec![Skipping::Always; nodes.prompts.len()];
        let mut computed = Skipping::Always;
        for (command, _) in &nodes.commands {
            if let Command::Leave(prompt, _, term) = *command {
                let rebinds = matches!(
                    nodes[nodes.meaning(term)],
                    Term::MuHat(next, _) | Term::MuHat0(next, _) if next == prompt
                );
                let skipping = match prompt {
                    Prompt::Named(name) => &mut named[name.index()],
                    Prompt::Computed(_) => &mut computed,
                };
                *skipping =
                    (*skipping).max(if rebinds { Skipping::Repeats } else { Skipping::Never });
            }
        }
        let computed = computed.min(Skipping::Counted);
        // `^(p)` may be any prompt that the program uses as a value.
        for (term, _) in &nodes.terms {
            if let Term::Prompt(Prompt::Named(name)) = term {
                named[name.index()] = named[name.index()].max(computed);
            }
        }
        (named, computed)
    }

    pub const fn value(self) -> Immediate {
        Value::integer(self as i64)
    }

    #[inline(always)]
    pub fn of(prompt: Value) -> Skipping {
        match prompt.field(SKIPPING) {
            field if field == Skipping::Never.value() => Skipping::Never,
            field if field == Skipping::Repeats.value() => Skipping::Repeats,
            field if field == Skipping::Counted.value() => Skipping::Counted,
            _ => Skipping::Always,
        }
    }

    /// That of a prompt which is known before the code runs.
    pub fn known(asm: &Asm, prompt: Operand) -> Option<Skipping> {
        asm.constant(prompt).filter(|prompt| prompt.is(Kind::Prompt)).map(Skipping::of)
    }
}

/// The header and fields of a named prompt.
pub fn named(name: PromptName, skipping: Skipping) -> (Header, [Immediate; 3]) {
    let bit = Value::integer(1 << (u64::from(name.0) % BITS));
    let serial = Value::integer(-i64::from(name.0));
    (Header::new(Kind::Prompt, 3, name.0), [bit, skipping.value(), serial])
}

/// The prompt that the instruction at `pc` makes. `serial` counts from 1.
pub fn fresh<'e>(serial: u64, pc: usize, skipping: Value<'e>, bump: &mut Bump<'e>) -> Value<'e> {
    let bit = Value::integer(1 << (BITS + serial % BITS));
    let header = Header::new(Kind::Prompt, 3, FRESH | pc as u32);
    bump.object(header, [bit, skipping, Value::count(serial as i64)])
}

pub fn name(prompt: Value) -> Option<PromptName> {
    Some(prompt.header().info()).filter(|&info| info & FRESH == 0).map(PromptName)
}

/// The instruction that made a prompt that has no name.
pub fn origin(prompt: Value) -> Option<usize> {
    prompt.header().info().checked_sub(FRESH).map(|pc| pc as usize)
}

/// A number that no other prompt has. Fresh prompts have them in the order of their making.
#[inline(always)]
pub fn serial(prompt: Value) -> i64 {
    prompt.field(SERIAL).as_count()
}

/// An integer with one bit set, which other prompts may share.
#[inline(always)]
pub fn bits(prompt: Value) -> Value {
    prompt.field(BIT)
}

pub(super) fn emit_bits(asm: &mut Asm, prompt: Operand) -> Operand {
    asm.field_of(prompt, Kind::Prompt, BIT)
}

/// The prompt `â`, if `frames` is the co-term `â` with no frame on it.
#[inline(always)]
pub fn alone(frames: Value) -> Option<Value> {
    frames.header().is(Kind::End).then(|| frames.field(END))
}

/// Jumps if `F` is such a co-term.
pub(super) fn emit_alone(asm: &mut Asm, is_alone: Label) {
    asm.jump_if(Test::Kind(Frames, Relation::Equal, Kind::End.tag()), is_alone);
}
