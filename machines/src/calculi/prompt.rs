//! Prompts as objects, `[bit, skipping]`, and which of their bindings a machine may leave out.
//!
//! The paper's machines push `[t̂p ↦ t̂p]` for ever on `shift λk. k ()` in a loop. Ours skip a push
//! when no command of the program could tell, which [`Skipping::analyse`] decides for each prompt.

use crate::heap::{Bump, Header, Kind, Value};
use crate::term::{Command, Nodes, Prompt, PromptName, Term};

const BIT: usize = 0;
const SKIPPING: usize = 1;
/// Named and fresh prompts have this many bits each, which together fit an integer.
const BITS: u64 = 31;
/// The `info` of a prompt that has no name.
const FRESH: u32 = u32::MAX;

/// Which bindings of a prompt `â` to a lone co-term are left out. From the most to the fewest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Skipping {
    /// No `[â]₀` names it, so `[â ↦ â]` only ever passes a value on.
    Always,
    /// Each `[â]₀` puts the binding straight back, as in `shift` and `control`. So `[â ↦ â]` adds
    /// nothing on top of a binding of `â`, nor `[â ↦ b̂]` on top of `[â ↦ b̂]`.
    Repeats,
    Never,
}

impl Skipping {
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
        // `^(p)` may be any prompt that the program uses as a value.
        for (term, _) in &nodes.terms {
            if let Term::Prompt(Prompt::Named(name)) = term {
                named[name.index()] = named[name.index()].max(computed);
            }
        }
        (named, computed)
    }

    pub const fn value(self) -> Value {
        Value::integer(self as i64)
    }

    #[inline(always)]
    pub fn of(prompt: Value) -> Skipping {
        match prompt.field(SKIPPING) {
            field if field == Skipping::Never.value() => Skipping::Never,
            field if field == Skipping::Repeats.value() => Skipping::Repeats,
            _ => Skipping::Always,
        }
    }
}

/// The header and fields of a named prompt.
pub fn named(name: PromptName, skipping: Skipping) -> (Header, [Value; 2]) {
    let bit = Value::integer(1 << (u64::from(name.0) % BITS));
    (Header::new(Kind::PROMPT, 2, name.0), [bit, skipping.value()])
}

pub fn fresh(serial: u64, skipping: Value, bump: &mut Bump) -> Value {
    let bit = Value::integer(1 << (BITS + serial % BITS));
    bump.object(Header::new(Kind::PROMPT, 2, FRESH), [bit, skipping])
}

pub fn name(prompt: Value) -> Option<PromptName> {
    Some(prompt.header().info()).filter(|&info| info != FRESH).map(PromptName)
}

/// One bit, which other prompts may share.
#[inline(always)]
pub fn bit(prompt: Value) -> i64 {
    prompt.field(BIT).as_integer().unwrap_or(-1)
}

/// The prompt `â`, if `frames` is the co-term `â` with no frame on it.
#[inline(always)]
pub fn alone(frames: Value) -> Option<Value> {
    (frames.header().kind() == Kind::END).then(|| frames.field(1))
}
