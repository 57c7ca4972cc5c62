//! λμ̂₀ (Figures 61 and 62): named bindings, and segments of them as values.
//!
//! The meta-stack is a list of bindings and splices. A splice puts a whole segment back as one
//! node, and the next capture takes it off as one. The steps here take constant time for each
//! node; what needs more room than that is in `segment`, and the same steps as native code are in `templates`.

mod templates;

use super::mu_hat::BINDING;
use super::prompt::{self, Skipping};
use super::segment::{self, SEGMENT, SPLICE, Split};
use super::{BELOW, Calculus, FRAMES, MetaStack, PROMPT};
use crate::heap::unlikely;
use crate::heap::{Bump, Kind, Value};

/// How many nodes `near` looks at.
const NEAR: usize = 4;

#[derive(Clone, Copy)]
pub struct MuHat0(Value);

impl MuHat0 {
    /// Makes this `M[â ↦ b̂]`, if that needs no further node.
    #[inline(always)]
    fn absorbs(&mut self, a: Value, b: Value, bump: &mut Bump) -> bool {
        match Skipping::of(a) {
            Skipping::Always => a == b,
            Skipping::Repeats => segment::top(self.0).is_some_and(|top| {
                top.field(PROMPT) == a && (a == b || prompt::alone(top.field(FRAMES)) == Some(b))
            }),
            Skipping::Counted => {
                let top = self.0;
                let is_alike = top.is(Kind::Binding)
                    && top.field(PROMPT) == a
                    && prompt::alone(top.field(FRAMES)) == Some(b);
                if is_alike {
                    self.0 = segment::repeat(top.field(BELOW), top, segment::copies(top) + 1, bump);
                }
                is_alike
            }
            Skipping::Never => false,
        }
    }

    /// The general lookup, from `node` down.
    #[inline(always)]
    fn split(
        &mut self,
        node: Value,
        prompt: Value,
        collect: bool,
        bump: &mut Bump,
    ) -> Option<(Value, Value)> {
        unlikely();
        // The call gets a copy, so that the loop's own can stay in a register.
        let mut moved = *bump;
        let [frames, below, segment] = Split::near(node, prompt, collect, &mut moved)?;
        (self.0, *bump) = (below, moved);
        Some((frames, segment))
    }

    /// lookup `⟨M[â ↦ F], â, L⟩`, if `node` is that binding: pops it and gives `F`.
    #[inline(always)]
    fn found(&mut self, node: Value, prompt: Value) -> Option<Value> {
        let binds =
            node != Value::EMPTY && node.header() == BINDING && node.field(PROMPT) == prompt;
        binds.then(|| {
            self.0 = node.field(BELOW);
            node.field(FRAMES)
        })
    }
}

/// lookup `⟨M[b̂ ↦ F], â, L⟩` to lookup `⟨M, â, L[b̂ ↦ F]⟩`, for a `node` that is no binding of `â`:
/// gives `M`, unless `â` may be inside the node.
#[inline(always)]
fn pass(node: Value, prompt: Value) -> Option<Value> {
    let passable = node != Value::EMPTY
        && match node.header() {
            SPLICE => segment::lacks(node.field(SEGMENT), prompt),
            header => header == BINDING,
        };
    passable.then(|| node.field(BELOW))
}

impl MetaStack for MuHat0 {
    const CALCULUS: Calculus = Calculus::MuHat0;
    const EMPTY: Self = MuHat0(Value::EMPTY);

    fn root(&mut self) -> Option<&mut Value> {
        Some(&mut self.0)
    }

    /// refocus `⟨μ₀â.c, F, M⟩` to refocus `⟨c, M[â ↦ F]⟩`.
    #[inline(always)]
    fn refocus_mu_hat(&mut self, prompt: Value, frames: Value, bump: &mut Bump) -> bool {
        if let Some(end) = prompt::alone(frames) {
            unlikely();
            if self.absorbs(prompt, end, bump) {
                return false;
            }
        }
        self.0 = bump.object(BINDING, [self.0, frames, prompt]);
        true
    }

    /// refocus `⟨[Δ]c, M⟩` to refocus `⟨c, M@Δ⟩`.
    #[inline(always)]
    fn refocus_segment(&mut self, segment: Value, bump: &mut Bump) {
        if segment != Value::EMPTY {
            self.0 = segment::splice(self.0, segment, bump);
        }
    }

    /// refocus `⟨[â]₀_.t, M⟩` to lookup `⟨M, â, _.t⟩`, and on to refocus `⟨t, F, M⟩`.
    #[inline(always)]
    fn lookup(&mut self, prompt: Value, bump: &mut Bump) -> Option<Value> {
        if let Some(frames) = self.found(self.0, prompt) {
            return Some(frames);
        }
        unlikely();
        let mut node = self.0;
        while let Some(below) = pass(node, prompt) {
            if let Some(frames) = self.found(below, prompt) {
                return Some(frames);
            }
            node = below;
        }
        self.split(node, prompt, false, bump).map(|(frames, _)| frames)
    }

    /// The same for `[â]₀Δ.t`, with collect `⟨L, □, F, M⟩` to reduce `⟨Δ.t, E², F, M⟩`. Mostly `L`
    /// is at most one node.
    #[inline(always)]
    fn collect(&mut self, prompt: Value, bump: &mut Bump) -> Option<(Value, Value)> {
        let top = self.0;
        if let Some(frames) = self.found(top, prompt) {
            return Some((frames, Value::EMPTY));
        }
        unlikely();
        let Some(frames) = pass(top, prompt).and_then(|below| self.found(below, prompt)) else {
            return self.split(top, prompt, true, bump);
        };
        Some((
            frames,
            if top.header() == SPLICE { top.field(SEGMENT) } else { segment::detach(top, bump) },
        ))
    }

    #[inline(always)]
    fn outward(self, binding: Value, prompt: Value) -> Option<Value> {
        let found = MuHat0(binding.field(BELOW)).near(prompt)?;
        (binding.field(PROMPT) == prompt || self.near(prompt) == Some(found)).then_some(found)
    }

    /// A prompt that is further away gets a real capture, which leaves one splice above it.
    #[inline(always)]
    fn near(mut self, prompt: Value) -> Option<Value> {
        let mut node = self.0;
        for _ in 0..NEAR {
            if self.found(node, prompt).is_some() {
                return Some(node);
            }
            node = pass(node, prompt)?;
        }
        None
    }
}
