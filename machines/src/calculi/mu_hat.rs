//! λμ̂ (Figures 37 and 38): λμ, with a meta-stack of named bindings that a value searches.

use super::{BELOW, Calculus, FRAMES, MetaStack, PROMPT, prompt};
use crate::heap::{Bump, Header, Kind, Value};

pub(super) const BINDING: Header = Header::new(Kind::Binding, 3, 0);

#[derive(Clone, Copy)]
pub struct MuHat(Value);

impl MetaStack for MuHat {
    const CALCULUS: Calculus = Calculus::MuHat;
    const EMPTY: Self = MuHat(Value::EMPTY);

    fn root(&mut self) -> Option<&mut Value> {
        Some(&mut self.0)
    }

    /// refocus `⟨μâ.c, F, M⟩` to refocus `⟨c, M[â ↦ F]⟩`. `[â ↦ â]` would only pass a value on, so
    /// it is left out.
    #[inline(always)]
    fn refocus_mu_hat(&mut self, prompt: Value, frames: Value, bump: &mut Bump) -> bool {
        let pushes = prompt::alone(frames) != Some(prompt);
        if pushes {
            self.0 = bump.object(BINDING, [self.0, frames, prompt]);
        }
        pushes
    }

    /// apply `⟨â, V, M⟩` to lookup `⟨M, â, V⟩`, and on.
    #[inline(always)]
    fn lookup(&mut self, prompt: Value, _: &mut Bump) -> Option<Value> {
        let mut binding = self.0;
        while binding != Value::EMPTY {
            // reduce ⟨M[â ↦ F], â, V⟩ to apply ⟨F, V, M⟩
            if binding.field(PROMPT) == prompt {
                self.0 = binding.field(BELOW);
                return Some(binding.field(FRAMES));
            }
            // lookup ⟨M[b̂ ↦ F], â, V⟩ to lookup ⟨M, â, V⟩
            binding = binding.field(BELOW);
        }
        None
    }
}
