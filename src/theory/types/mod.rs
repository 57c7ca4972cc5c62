//! Type systems on core terms: van den Hout's for miniFP⁺, Asai and Kameyama's for `shift` and `reset`, and Biernacka
//! and Biernacki's.

mod infer;
mod mismatch;
mod table;
mod text;

use refocus_machines::term::{Name, Outside, Program, Span};
use rustc_hash::FxHashMap;

pub use table::{Con, Mark, Type, Types, View};
pub use text::{Writer, read};

use crate::text::diagnostic::Diagnostic;
use crate::theory::fragment::refusal;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum System {
    /// With the value restriction.
    HindleyMilner,
    /// That, with variants, and with answer types if the program has `shift` or `reset`.
    Full,
    /// Simple types, and one type for what the whole program answers.
    Answer,
}

pub struct Typing {
    /// Each `def`, its type, and whether it is a function.
    pub defs: Vec<(Name, Type, bool)>,
    pub main: Type,
}

#[derive(Clone, Debug)]
pub enum Untyped {
    Outside(Outside),
    Mismatch(Diagnostic),
    /// Inference gave up at this term.
    TooHard(Span),
}

pub fn infer(program: &Program, system: System, types: &mut Types) -> Result<Typing, Untyped> {
    let _span = tracing::info_span!("type").entered();
    infer::program(program, system, types)
}

/// The type of each `def` and of the prelude's functions, or why one has none.
pub fn each_def(program: &Program, types: &mut Types) -> Vec<(Name, Result<Type, Untyped>)> {
    infer::each_def(program, types)
}

impl Untyped {
    pub fn explain(self, program: &Program, system: System) -> Diagnostic {
        let (fragment, help) = match system {
            System::Full => (
                "the typed language",
                "it has `callcc`, `throw`, `shift` and `reset` for control, and no handlers or named prompts; \
                 `--answer` types `abort`, `capture` and μ",
            ),
            System::HindleyMilner => (
                "the language of the typed transforms",
                "it has `callcc` and `throw` for control, and `Some`, `None`, `S` and `Z` for constructors",
            ),
            System::Answer => (
                "the simply typed language",
                "it has `callcc`, `throw`, `abort`, `capture` and μ for control, `Some`, `None`, `S` and `Z` for \
                 constructors, and no recursion or cells, so that every program ends",
            ),
        };
        match self {
            Untyped::Outside(outside) => refusal(outside, &program.nodes, fragment, help),
            Untyped::Mismatch(error) => error,
            Untyped::TooHard(span) => {
                Diagnostic::error("the types here are too large to infer", span)
                    .help("each `let` that uses the one before twice can square the size of a type")
            }
        }
    }
}

impl Types {
    /// `σ̄`, the type of a value after the CPS transform, with answers of type `answer`.
    pub fn translated_value(&mut self, of: Type, answer: Type) -> Type {
        let mut bar = |types: &mut Types, at| match (types.con(at), types.parts(at)) {
            (Some(Con::Arrow), &[from, to]) => {
                let computation = types.computation(to, answer);
                types.arrow(from, computation)
            }
            (Some(Con::Cont), &[of]) => types.arrow(of, answer),
            _ => at,
        };
        self.mapped(of, &mut bar, &mut FxHashMap::default())
    }

    /// `|σ| = (σ̄ → α) → α`, the type of a term after it.
    pub fn translated(&mut self, of: Type, answer: Type) -> Type {
        let value = self.translated_value(of, answer);
        self.computation(value, answer)
    }

    fn computation(&mut self, value: Type, answer: Type) -> Type {
        let continuation = self.arrow(value, answer);
        self.arrow(continuation, answer)
    }

    /// With `int` for each variable.
    pub fn grounded(&mut self, of: Type) -> Type {
        let mut ground = |types: &mut Types, at| match types.view(at) {
            View::Var { among, .. } => {
                types.of(if among == table::Among::JOINED { Con::String } else { Con::Int }, &[])
            }
            View::Con(..) | View::Variant { .. } => at,
        };
        self.mapped(of, &mut ground, &mut FxHashMap::default())
    }
}
