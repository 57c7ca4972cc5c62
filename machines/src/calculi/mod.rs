//! The six calculi: what each accepts, its meta-stack, and its steps.
//!
//! Each file holds the rules that its calculus adds, under the paper's names. The loop in `vm` is
//! generic over [`MetaStack`], so each machine is a loop of its own that pays for no other's.

pub mod lambda;
pub mod mu;
pub mod mu_hat;
pub mod mu_hat0;
pub mod mu_tp;
pub mod mu_tp0;
pub mod prompt;
mod segment;
mod summary;

use std::fmt;
use std::io::Write;

pub use segment::{Searched, Split};
pub use summary::Summary;

use crate::heap::{Bump, Value};
use crate::probe::{Probe, Profile};
use crate::term::{Builtin, CoTerm, Command, Program, Prompt, Span, Term};
use crate::vm::Vm;
use crate::{Machine, Outcome, Settings};

/// A calculus of the paper. They are in order of preference: a program's default machine is that
/// of the first calculus that accepts it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Calculus {
    /// λ: no control.
    Lambda,
    /// λμ: first-class continuations.
    Mu,
    /// λμt̂p: one prompt.
    MuTp,
    /// λμ̂: many prompts.
    MuHat,
    /// λμt̂p₀: one prompt, which can be left.
    MuTp0,
    /// λμ̂₀: many prompts, which can be left and captured.
    MuHat0,
}

/// Evaluates `$body` with `$meta` as the meta-stack of `$calculus`.
macro_rules! with_meta_stack {
    ($calculus:expr, $meta:ident => $body:expr) => {
        with_meta_stack!($calculus, $meta => $body;
            lambda Lambda, mu Mu, mu_tp MuTp, mu_hat MuHat, mu_tp0 MuTp0, mu_hat0 MuHat0)
    };
    ($calculus:expr, $meta:ident => $body:expr; $($module:ident $name:ident),*) => {
        match $calculus {
            $($crate::Calculus::$name => {
                type $meta = $crate::calculi::$module::$name;
                $body
            })*
        }
    };
}
pub(crate) use with_meta_stack;

impl Calculus {
    /// Every calculus, in order.
    pub const ALL: &[Calculus] = {
        use Calculus::*;
        &[Lambda, Mu, MuTp, MuHat, MuTp0, MuHat0]
    };

    /// The fast machine for this calculus.
    pub fn machine(self) -> &'static dyn Machine {
        with_meta_stack!(self, M => &Vm::<M>::MACHINE)
    }

    /// Runs `program` on the fast machine, and counts what it does. There is no profile if the
    /// run does not start.
    #[doc(hidden)]
    pub fn profile(
        self,
        program: &Program,
        settings: &Settings,
        output: &mut dyn Write,
        probe: Option<&mut dyn Probe>,
    ) -> (Outcome, Option<Profile>) {
        with_meta_stack!(self, M => Vm::<M>::start(program, settings, output, Some(probe)))
    }

    /// The machine's name on the command line, such as `mu-hat0`.
    pub fn name(self) -> &'static str {
        match self {
            Calculus::Lambda => "lambda",
            Calculus::Mu => "mu",
            Calculus::MuTp => "mu-tp",
            Calculus::MuHat => "mu-hat",
            Calculus::MuTp0 => "mu-tp0",
            Calculus::MuHat0 => "mu-hat0",
        }
    }

    /// The calculus's name in the paper, such as `λμ̂₀`.
    pub fn symbol(self) -> &'static str {
        match self {
            Calculus::Lambda => "λ",
            Calculus::Mu => "λμ",
            Calculus::MuTp => "λμt̂p",
            Calculus::MuHat => "λμ̂",
            Calculus::MuTp0 => "λμt̂p₀",
            Calculus::MuHat0 => "λμ̂₀",
        }
    }

    fn accepts(self) -> &'static [Construct] {
        match self {
            Calculus::Lambda => lambda::ACCEPTS,
            Calculus::Mu => mu::ACCEPTS,
            Calculus::MuTp => mu_tp::ACCEPTS,
            Calculus::MuHat => mu_hat::ACCEPTS,
            Calculus::MuTp0 => mu_tp0::ACCEPTS,
            Calculus::MuHat0 => mu_hat0::ACCEPTS,
        }
    }

    /// The calculi that accept `program`, in order. There is always one.
    #[doc(hidden)]
    pub fn accepting(program: &Program) -> impl Iterator<Item = Calculus> + use<> {
        let used = constructs(program).fold(0, |used, (_, construct)| used | 1 << construct as u8);
        let offered = |calculus: &Calculus| {
            calculus.accepts().iter().map(|&construct| 1 << construct as u8).sum::<u32>()
        };
        Calculus::ALL.iter().copied().filter(move |calculus| used & !offered(calculus) == 0)
    }

    /// The first construct of `program` that is beyond this calculus.
    #[doc(hidden)]
    pub fn obstacle(self, program: &Program) -> Option<(Span, Construct)> {
        // What nobody wrote has no place, and is blamed last.
        let order = |&(span, construct): &(Span, Construct)| {
            (span == Span::NONE, span.start, std::cmp::Reverse(construct))
        };
        self.obstacles(program).min_by_key(order)
    }

    /// Every construct of `program` that is beyond this calculus.
    #[doc(hidden)]
    pub fn obstacles(self, program: &Program) -> impl Iterator<Item = (Span, Construct)> {
        constructs(program).filter(move |(_, construct)| !self.accepts().contains(construct))
    }
}

impl fmt::Display for Calculus {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(self.name())
    }
}

/// What some calculus lacks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Construct {
    /// `μα.c`.
    Mu,
    /// `μt̂p.c` or `[t̂p]t`.
    Tp,
    /// `μ₀â.c` or `[â]₀t`.
    Zero,
    /// A prompt other than `t̂p`.
    NamedPrompt,
    /// A prompt as a value, or `new_prompt`.
    PromptValue,
    /// A segment variable `Δ`.
    Segment,
}

fn constructs(program: &Program) -> impl Iterator<Item = (Span, Construct)> {
    let of = |prompt: &Prompt| match *prompt {
        Prompt::TP => Some(Construct::Tp),
        _ => Some(Construct::NamedPrompt),
    };
    let terms = program.nodes.terms.iter().filter_map(move |(term, span)| match term {
        Term::Mu(..) => Some((*span, [Some(Construct::Mu), None, None])),
        Term::MuHat(prompt, _) => Some((*span, [of(prompt), None, None])),
        Term::MuHat0(prompt, _) => Some((*span, [of(prompt), Some(Construct::Zero), None])),
        Term::Prompt(_) | Term::Builtin(Builtin::NewPrompt) => {
            Some((*span, [Some(Construct::PromptValue), None, None]))
        }
        _ => None,
    });
    let commands = program.nodes.commands.iter().filter_map(move |(command, span)| match command {
        Command::Send(CoTerm::Prompt(prompt), _) => Some((*span, [of(prompt), None, None])),
        Command::Send(CoTerm::Top | CoTerm::CoVar(_), _) => None,
        Command::Leave(prompt, segment, _) => {
            Some((*span, [of(prompt), Some(Construct::Zero), segment.map(|_| Construct::Segment)]))
        }
        Command::Reinstall(..) => Some((*span, [Some(Construct::Segment), None, None])),
    });
    terms.chain(commands).flat_map(|(span, found)| {
        found.into_iter().flatten().map(move |construct| (span, construct))
    })
}

/// The meta-stack `M` of one calculus, and its steps. A calculus leaves out those that its
/// programs cannot ask for. Each step allocates at most [`Split::NEAR`] words.
pub trait MetaStack: Copy + Sync + 'static {
    const CALCULUS: Calculus;
    /// `•`.
    const EMPTY: Self;

    /// The meta-stack as a value, for the collector and for backtraces.
    fn root(&mut self) -> Option<&mut Value> {
        None
    }

    /// refocus `⟨μâ.c, F, M⟩` to refocus `⟨c, M[â ↦ F]⟩`. Says whether `M` has one more node.
    #[inline(always)]
    fn refocus_mu_hat(&mut self, _prompt: Value, _frames: Value, _bump: &mut Bump) -> bool {
        false
    }

    /// refocus `⟨[Δ]c, M⟩` to refocus `⟨c, M@Δ⟩`.
    #[inline(always)]
    fn refocus_segment(&mut self, _segment: Value, _bump: &mut Bump) {}

    /// Pops `M[â ↦ F]…` to `M` and gives `F`. `None` leaves the step to [`Split`].
    #[inline(always)]
    fn lookup(&mut self, _prompt: Value, _bump: &mut Bump) -> Option<Value> {
        None
    }

    /// The frames that [`MetaStack::lookup`] would give, if they are found in a few steps.
    #[inline(always)]
    fn near(self, _prompt: Value) -> Option<Value> {
        None
    }

    /// [`MetaStack::lookup`], which also gives the bindings that it passed, as `(F, Δ)`.
    #[inline(always)]
    fn collect(&mut self, _prompt: Value, _bump: &mut Bump) -> Option<(Value, Value)> {
        None
    }
}

/// The bindings of a meta-stack from the top, as their frames and their prompt, if they name one.
pub fn bindings(meta: Value) -> impl Iterator<Item = (Value, Option<Value>)> {
    segment::bindings(meta).map(|binding| {
        (binding.field(FRAMES), binding.header().exceeds(PROMPT).then(|| binding.field(PROMPT)))
    })
}

// The fields of a binding.
const BELOW: usize = 0;
const FRAMES: usize = 1;
const PROMPT: usize = 2;
const COPIES: usize = 3;
