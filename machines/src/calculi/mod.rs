//! The six calculi: the meta-stack of each, and its steps.
//!
//! Each file holds the rules that its calculus adds, under the paper's names. The loop in `vm` is
//! generic over [`MetaStack`], so each machine is a loop of its own that pays for no other's. The
//! template of a step, which writes it as native code, has the step's name after `emit_`.

pub mod binding;
pub mod lambda;
pub mod mu;
pub mod mu_hat;
pub mod mu_hat0;
pub mod mu_tp;
pub mod mu_tp0;
pub mod prompt;
mod routines;
mod segment;
mod summary;

pub use segment::{Searched, Split};
pub use summary::Summary;

use crate::asm::{Asm, Label, Operand};
use crate::heap::{Bump, Value};
use crate::term::Calculus;

/// Evaluates `$body` with `$meta` as the meta-stack of `$calculus`.
macro_rules! with_meta_stack {
    ($calculus:expr, $meta:ident => $body:expr) => {
        with_meta_stack!($calculus, $meta => $body;
            lambda Lambda, mu Mu, mu_tp MuTp, mu_hat MuHat, mu_tp0 MuTp0, mu_hat0 MuHat0)
    };
    ($calculus:expr, $meta:ident => $body:expr; $($module:ident $name:ident),*) => {
        match $calculus {
            $($crate::term::Calculus::$name => {
                type $meta = $crate::calculi::$module::$name;
                $body
            })*
        }
    };
}
pub(crate) use with_meta_stack;

/// The steps of one calculus on its meta-stack `M`, which is `meta` and starts as `•`. A calculus leaves
/// out those that its programs cannot ask for. Each allocates at most [`LOOKUP_WORDS`](crate::bytecode::LOOKUP_WORDS).
pub trait MetaStack: Sync + 'static {
    const CALCULUS: Calculus;
    const TEMPLATES: &dyn Templates;

    /// refocus `⟨μâ.c, F, M⟩` to refocus `⟨c, M[â ↦ F]⟩`. Says whether `M` has one more node.
    #[inline(always)]
    fn refocus_mu_hat<'e>(
        _meta: &mut Value<'e>,
        _prompt: Value<'e>,
        _frames: Value<'e>,
        _: &mut Bump<'e>,
    ) -> bool {
        false
    }

    /// refocus `⟨[Δ]c, M⟩` to refocus `⟨c, M@Δ⟩`.
    #[inline(always)]
    fn refocus_segment<'e>(_meta: &mut Value<'e>, _segment: Value<'e>, _: &mut Bump<'e>) {}

    /// Pops `M[â ↦ F]…` to `M` and gives `F`. `None` leaves the step to [`Split`].
    #[inline(always)]
    fn lookup<'e>(
        _meta: &mut Value<'e>,
        _prompt: Value<'e>,
        _: &mut Bump<'e>,
    ) -> Option<Value<'e>> {
        None
    }

    /// The binding that [`MetaStack::lookup`] would pop, if it is found in a few steps.
    #[inline(always)]
    fn near<'e>(_meta: Value<'e>, _prompt: Value<'e>) -> Option<Value<'e>> {
        None
    }

    /// [`MetaStack::near`] under `binding`. The only bindings of `prompt` above the one that it
    /// gives are `binding` and those that it was itself found through.
    #[inline(always)]
    fn outward<'e>(_meta: Value<'e>, binding: Value<'e>, prompt: Value<'e>) -> Option<Value<'e>> {
        Self::near(binding::below(binding), prompt)
    }

    /// [`MetaStack::lookup`], which also gives the bindings that it passed, as `(F, Δ)`.
    #[inline(always)]
    fn collect<'e>(
        _meta: &mut Value<'e>,
        _prompt: Value<'e>,
        _: &mut Bump<'e>,
    ) -> Option<(Value<'e>, Value<'e>)> {
        None
    }
}

/// The steps of [`MetaStack`] as native code, on the registers `Frames` and `Meta`. Each allocates
/// just what its step does. One that jumps to `slow` or `far` has changed nothing.
pub trait Templates {
    fn emit_refocus_mu_hat(&self, _asm: &mut Asm, _prompt: Operand) {}

    fn emit_refocus_segment(&self, _asm: &mut Asm, _segment: Operand) {}

    fn emit_lookup(&self, asm: &mut Asm, _prompt: Operand, slow: Label) {
        asm.jump(slow);
    }

    /// Leaves the binding that it finds in `A`.
    fn emit_near(&self, asm: &mut Asm, _start: Start, _prompt: Operand, far: Label) {
        asm.jump(far);
    }

    fn emit_outward(&self, asm: &mut Asm, binding: Operand, prompt: Operand, far: Label) {
        self.emit_near(asm, Start::Under(binding), prompt, far);
    }

    /// Leaves the segment in `B`.
    fn emit_collect(&self, asm: &mut Asm, _prompt: Operand, slow: Label) {
        asm.jump(slow);
    }
}

/// Where a search for a binding starts.
#[derive(Clone, Copy)]
pub enum Start {
    /// At the top of this meta-stack.
    At(Operand),
    Under(Operand),
}

/// The nodes of a meta-stack from the top, as their frames and their prompt, if they name one. One that only
/// joins others is `None`.
pub fn nodes(meta: Value) -> impl Iterator<Item = Option<(Value, Option<Value>)>> {
    segment::bindings(meta).map(|node| node.map(frames_and_prompt))
}

/// Its bindings alone, with a node as many times as it stands for.
pub fn bindings(meta: Value) -> impl Iterator<Item = (Value, Option<Value>)> {
    segment::bindings(meta).flatten().flat_map(|node| {
        let copies = usize::try_from(segment::copies(node)).unwrap_or(usize::MAX);
        std::iter::repeat_n(frames_and_prompt(node), copies)
    })
}

fn frames_and_prompt(node: Value) -> (Value, Option<Value>) {
    (node.field(FRAMES), node.header().exceeds(PROMPT).then(|| node.field(PROMPT)))
}

// The fields of a binding.
pub const BELOW: usize = 0;
pub const FRAMES: usize = 1;
pub const PROMPT: usize = 2;
const COPIES: usize = 3;
