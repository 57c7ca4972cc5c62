//! λμ̂₀ (Figures 61 and 62): named bindings, and segments of them as values.
//!
//! The meta-stack is a list of bindings and splices. A splice puts a whole segment back as one
//! node, and the next capture takes it off as one. The steps here take constant time for each
//! node; what needs more room than that is in `segment`, and the same steps as native code are in `templates`.

mod templates;

use super::mu_hat::BINDING;
use super::prompt::{self, Skipping};
use super::segment::{self, SEGMENT, SPLICE, Split};
use super::{BELOW, Calculus, FRAMES, MetaStack, PROMPT, Templates};
use crate::heap::unlikely;
use crate::heap::{Bump, Kind, Value};

/// How many nodes `near` looks at.
const NEAR: usize = 4;

pub struct MuHat0;

impl MuHat0 {
    /// Makes this `M[â ↦ b̂]`, if that needs no further node.
    #[inline(always)]
    fn absorbs<'e>(meta: &mut Value<'e>, a: Value<'e>, b: Value<'e>, bump: &mut Bump<'e>) -> bool {
        match Skipping::of(a) {
            Skipping::Always => a == b,
            Skipping::Repeats => segment::top(*meta).is_some_and(|top| {
                top.field(PROMPT) == a && (a == b || prompt::alone(top.field(FRAMES)) == Some(b))
            }),
            Skipping::Counted => {
                let top = *meta;
                let is_alike = top.is(Kind::Binding)
                    && top.field(PROMPT) == a
                    && prompt::alone(top.field(FRAMES)) == Some(b);
                if is_alike {
                    *meta = segment::repeat(top.field(BELOW), top, segment::copies(top) + 1, bump);
                }
                is_alike
            }
            Skipping::Never => false,
        }
    }

    /// The general lookup, from `node` down.
    #[inline(always)]
    fn split<'e>(
        meta: &mut Value<'e>,
        node: Value<'e>,
        prompt: Value<'e>,
        collect: bool,
        bump: &mut Bump<'e>,
    ) -> Option<(Value<'e>, Value<'e>)> {
        unlikely();
        let [frames, below, segment] =
            bump.moved(|bump| Split::near(node, prompt, collect, bump))?;
        *meta = below;
        Some((frames, segment))
    }

    /// lookup `⟨M[â ↦ F], â, L⟩`, if `node` is that binding: pops it and gives `F`.
    #[inline(always)]
    fn found<'e>(meta: &mut Value<'e>, node: Value<'e>, prompt: Value<'e>) -> Option<Value<'e>> {
        let binds =
            node != Value::EMPTY && node.header() == BINDING && node.field(PROMPT) == prompt;
        binds.then(|| {
            *meta = node.field(BELOW);
            node.field(FRAMES)
        })
    }
}

/// lookup `⟨M[b̂ ↦ F], â, L⟩` to lookup `⟨M, â, L[b̂ ↦ F]⟩`, for a `node` that is no binding of `â`:
/// gives `M`, unless `â` may be inside the node.
#[inline(always)]
fn pass<'e>(node: Value<'e>, prompt: Value<'e>) -> Option<Value<'e>> {
    let passable = node != Value::EMPTY
        && match node.header() {
            SPLICE => segment::lacks(node.field(SEGMENT), prompt),
            header => header == BINDING,
        };
    passable.then(|| node.field(BELOW))
}

impl MetaStack for MuHat0 {
    const CALCULUS: Calculus = Calculus::MuHat0;
    const TEMPLATES: &dyn Templates = &MuHat0;

    /// refocus `⟨μ₀â.c, F, M⟩` to refocus `⟨c, M[â ↦ F]⟩`.
    #[inline(always)]
    fn refocus_mu_hat<'e>(
        meta: &mut Value<'e>,
        prompt: Value<'e>,
        frames: Value<'e>,
        bump: &mut Bump<'e>,
    ) -> bool {
        if let Some(end) = prompt::alone(frames) {
            unlikely();
            if Self::absorbs(meta, prompt, end, bump) {
                return false;
            }
        }
        *meta = bump.object(BINDING, [*meta, frames, prompt]);
        true
    }

    /// refocus `⟨[Δ]c, M⟩` to refocus `⟨c, M@Δ⟩`.
    #[inline(always)]
    fn refocus_segment<'e>(meta: &mut Value<'e>, segment: Value<'e>, bump: &mut Bump<'e>) {
        if segment != Value::EMPTY {
            *meta = segment::splice(*meta, segment, bump);
        }
    }

    /// refocus `⟨[â]₀_.t, M⟩` to lookup `⟨M, â, _.t⟩`, and on to refocus `⟨t, F, M⟩`.
    #[inline(always)]
    fn lookup<'e>(
        meta: &mut Value<'e>,
        prompt: Value<'e>,
        bump: &mut Bump<'e>,
    ) -> Option<Value<'e>> {
        if let Some(frames) = Self::found(meta, *meta, prompt) {
            return Some(frames);
        }
        unlikely();
        let mut node = *meta;
        while let Some(below) = pass(node, prompt) {
            if let Some(frames) = Self::found(meta, below, prompt) {
                return Some(frames);
            }
            node = below;
        }
        Self::split(meta, node, prompt, false, bump).map(|(frames, _)| frames)
    }

    /// The same for `[â]₀Δ.t`, with collect `⟨L, □, F, M⟩` to reduce `⟨Δ.t, E², F, M⟩`. Mostly `L`
    /// is at most one node.
    #[inline(always)]
    fn collect<'e>(
        meta: &mut Value<'e>,
        prompt: Value<'e>,
        bump: &mut Bump<'e>,
    ) -> Option<(Value<'e>, Value<'e>)> {
        let top = *meta;
        if let Some(frames) = Self::found(meta, top, prompt) {
            return Some((frames, Value::EMPTY));
        }
        unlikely();
        let Some(frames) = pass(top, prompt).and_then(|below| Self::found(meta, below, prompt))
        else {
            return Self::split(meta, top, prompt, true, bump);
        };
        Some((
            frames,
            if top.header() == SPLICE { top.field(SEGMENT) } else { segment::detach(top, bump) },
        ))
    }

    #[inline(always)]
    fn outward<'e>(meta: Value<'e>, binding: Value<'e>, prompt: Value<'e>) -> Option<Value<'e>> {
        let found = Self::near(binding.field(BELOW), prompt)?;
        (binding.field(PROMPT) == prompt || Self::near(meta, prompt) == Some(found))
            .then_some(found)
    }

    /// A prompt that is further away gets a real capture, which leaves one splice above it.
    #[inline(always)]
    fn near<'e>(mut meta: Value<'e>, prompt: Value<'e>) -> Option<Value<'e>> {
        let mut node = meta;
        for _ in 0..NEAR {
            if Self::found(&mut meta, node, prompt).is_some() {
                return Some(node);
            }
            node = pass(node, prompt)?;
        }
        None
    }
}
