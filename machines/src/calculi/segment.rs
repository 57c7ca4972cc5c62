//! Segments `Δ`: runs of bindings that have been taken off the meta-stack of λμ̂₀.
//!
//! ```text
//!  Δ ::= •  |  BINDING [•, F, â]  |  REPEATED [•, F, â, copies]  |  JOIN [lower, upper, summary…]
//! ```
//!
//! A join has a [`Summary`] of its prompts. So a lookup of another passes it in one step, and the
//! next capture shares it. Joins lean left, which keeps the top binding near. A segment never points
//! at what lay below it.
//!
//! A summary has 31 bits for named prompts and 31 for fresh ones, so prompts may share a bit. It also
//! has the range of the prompts' serial numbers. A lookup may have to search a join only if its prompt
//! shares a bit with one in there and lies in that range. This gets slow only if several such prompts
//! are looked up in turn, across a segment with dozens of fresh prompts.

use smallvec::{SmallVec, smallvec};

use super::mu_hat::BINDING;
use super::{BELOW, COPIES, FRAMES, PROMPT, Summary, prompt, summary};
use crate::asm::{Asm, Label, Operand, Register, Test};
use crate::bytecode::LOOKUP_WORDS;
use crate::heap::unlikely;
use crate::heap::{Bump, Header, Kind, Value};

/// `[below, Δ]`, where `Δ` is a join.
pub(super) const SPLICE: Header = Header::new(Kind::Splice, 2, 0);
pub(super) const SEGMENT: usize = 1;

const REPEATED: Header = Header::new(Kind::Binding, 4, 0);

pub(super) const JOIN: Header = Header::new(Kind::Join, SUMMARY + Summary::FIELDS, 0);
const LOWER: usize = 0;
const UPPER: usize = 1;
const SUMMARY: usize = 2;

#[inline(always)]
fn summary(segment: Value) -> Summary {
    match segment.header() {
        JOIN => Summary::read(segment, SUMMARY),
        _ => Summary::of(segment.field(PROMPT)),
    }
}

/// Whether `join` is known not to bind `prompt`.
#[inline(always)]
pub(super) fn lacks(join: Value, prompt: Value) -> bool {
    Summary::lacks(join, SUMMARY, prompt)
}

/// Goes on only if the bits alone say so.
pub(super) fn emit_lacks(asm: &mut Asm, join: Register, prompt: Operand, unsure: Label) {
    let bits = prompt::emit_bits(asm, prompt);
    asm.jump_if(Test::ShareABit(join.field(SUMMARY + summary::BITS).into(), bits), unsure);
}

/// How many bindings the node `binding` stands for.
#[inline(always)]
pub(super) fn copies(binding: Value) -> i64 {
    if binding.header() == REPEATED { binding.field(COPIES).as_count() } else { 1 }
}

/// `below`, with so many `copies` of what `binding` binds.
#[inline(always)]
pub(super) fn repeat<'e>(
    below: Value<'e>,
    binding: Value<'e>,
    copies: i64,
    bump: &mut Bump<'e>,
) -> Value<'e> {
    let (frames, prompt) = (binding.field(FRAMES), binding.field(PROMPT));
    match copies {
        1 => bump.object(BINDING, [below, frames, prompt]),
        _ => bump.object(REPEATED, [below, frames, prompt, Value::count(copies)]),
    }
}

/// `below@Δ`, for a `Δ` that is not empty.
#[inline(always)]
pub(super) fn splice<'e>(below: Value<'e>, segment: Value<'e>, bump: &mut Bump<'e>) -> Value<'e> {
    match segment.header() {
        JOIN => bump.object(SPLICE, [below, segment]),
        BINDING => repeat(below, segment, 1, bump),
        _ => {
            unlikely();
            repeat(below, segment, copies(segment), bump)
        }
    }
}

/// `binding` as a segment.
#[inline(always)]
pub(super) fn detach<'e>(binding: Value<'e>, bump: &mut Bump<'e>) -> Value<'e> {
    splice(Value::EMPTY, binding, bump)
}

/// The top binding of a meta-stack.
#[inline(always)]
pub(super) fn top(meta: Value) -> Option<Value> {
    let mut node = meta;
    loop {
        match node.try_header()? {
            SPLICE => node = node.field(SEGMENT),
            JOIN => node = node.field(UPPER),
            _ => return Some(node),
        }
    }
}

/// Every binding of a meta-stack, from the top, with a `None` for each other node on the way. So each item takes
/// constant time.
pub(super) fn bindings(meta: Value) -> impl Iterator<Item = Option<Value>> {
    let mut pending = vec![meta];
    std::iter::from_fn(move || {
        let (node, header) =
            std::iter::from_fn(|| pending.pop()).find_map(|it| Some((it, it.try_header()?)))?;
        match header {
            SPLICE => pending.extend([node.field(BELOW), node.field(SEGMENT)]),
            JOIN => pending.extend([node.field(LOWER), node.field(UPPER)]),
            _ => {
                pending.push(node.field(BELOW));
                return Some(Some(node));
            }
        }
        Some(None)
    })
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Searched {
    Found,
    Unbound,
    TooManyParts,
}

/// *Lookup* and *collect* in general: a meta-stack `below@kept[â ↦ F]@passed`, taken apart.
/// Finding the parts allocates nothing, so that the caller can then make room for the result.
pub struct Split<'e> {
    prompt: Value<'e>,
    below: Value<'e>,
    /// The parts of the opened splice that lie under the binding, lowest first.
    kept: SmallVec<[Value<'e>; 8]>,
    /// The node of the binding.
    found: Value<'e>,
    /// Bindings and joins, highest first.
    passed: SmallVec<[Value<'e>; 8]>,
}

impl<'e> Split<'e> {
    /// The most words that one part takes to rebuild: a binding and a join.
    const PART: usize = 2 + REPEATED.size() + JOIN.size();

    /// The whole step as `(F, M, Δ)`, if it takes few parts. `Δ` is empty unless it is to `collect`.
    #[inline(never)]
    pub(super) fn near(
        meta: Value<'e>,
        prompt: Value<'e>,
        collect: bool,
        bump: &mut Bump<'e>,
    ) -> Option<[Value<'e>; 3]> {
        let mut split = Split::new(meta, prompt);
        if split.search(LOOKUP_WORDS) != Searched::Found {
            return None;
        }
        let (frames, meta) = split.leave(bump);
        Some([frames, meta, if collect { split.collect(bump) } else { Value::EMPTY }])
    }

    #[inline(always)]
    pub fn new(meta: Value<'e>, prompt: Value<'e>) -> Self {
        Split { prompt, below: meta, kept: smallvec![], found: Value::EMPTY, passed: smallvec![] }
    }

    /// It gives up once it has more than `most` words of parts, since a meta-stack can share so much
    /// that it could not be rebuilt.
    #[inline(always)]
    pub fn search(&mut self, most: usize) -> Searched {
        while self.words() <= most {
            let part = match self.kept.pop() {
                Some(part) => part,
                None => {
                    let node = self.below;
                    let Some(header) = node.try_header() else { return Searched::Unbound };
                    self.below = node.field(BELOW);
                    if header == SPLICE { node.field(SEGMENT) } else { node }
                }
            };
            match part.header() {
                JOIN if !lacks(part, self.prompt) => {
                    self.kept.push(part.field(LOWER));
                    self.kept.push(part.field(UPPER));
                }
                // lookup ⟨M[â ↦ F], â, L⟩ to collect ⟨L, □, F, M⟩
                BINDING | REPEATED if part.field(PROMPT) == self.prompt => {
                    self.found = part;
                    return Searched::Found;
                }
                // lookup ⟨M[b̂ ↦ F], â, L⟩ to lookup ⟨M, â, L[b̂ ↦ F]⟩
                _ => self.passed.push(part),
            }
        }
        Searched::TooManyParts
    }

    /// Enough for [`Split::leave`] and [`Split::collect`] together.
    #[inline(always)]
    pub fn words(&self) -> usize {
        (self.kept.len() + 1 + self.passed.len()) * Split::PART
    }

    /// `(F, M)`.
    #[inline(always)]
    pub fn leave(&self, bump: &mut Bump<'e>) -> (Value<'e>, Value<'e>) {
        let below = self.kept.iter().fold(self.below, |below, &part| splice(below, part, bump));
        let below = match copies(self.found) - 1 {
            0 => below,
            left => repeat(below, self.found, left, bump),
        };
        (self.found.field(FRAMES), below)
    }

    /// collect `⟨L[b̂ ↦ G], E², F, M⟩` to collect `⟨L, E²[b̂ ↦ G], F, M⟩`, until `L` is empty.
    #[inline(always)]
    pub fn collect(&self, bump: &mut Bump<'e>) -> Value<'e> {
        self.passed.iter().rev().fold(Value::EMPTY, |lower, &part| {
            let attached = part.header() != JOIN && part.field(BELOW) != Value::EMPTY;
            let upper = if attached { detach(part, bump) } else { part };
            if lower == Value::EMPTY {
                return upper;
            }
            let summary = summary(lower).join(summary(upper), self.prompt).fields();
            bump.object_of(JOIN, JOIN.size(), |index| match index {
                LOWER => lower,
                UPPER => upper,
                _ => summary[index - SUMMARY],
            })
        })
    }
}
