//! The six calculi, and which terms each accepts.

use std::fmt;

use super::{Builtin, CoTerm, Command, Program, Prompt, Span, Term};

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

impl Calculus {
    /// Every calculus, in order.
    pub const ALL: &[Calculus] = {
        use Calculus::*;
        &[Lambda, Mu, MuTp, MuHat, MuTp0, MuHat0]
    };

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
        use Construct::*;
        match self {
            Calculus::Lambda => &[],
            Calculus::Mu => &[Mu],
            Calculus::MuTp => &[Mu, Tp],
            Calculus::MuHat => &[Mu, Tp, NamedPrompt, PromptValue],
            Calculus::MuTp0 => &[Mu, Tp, Zero],
            Calculus::MuHat0 => &[Mu, Tp, Zero, NamedPrompt, PromptValue, Segment],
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
