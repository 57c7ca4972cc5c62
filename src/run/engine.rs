//! The ways to run a program.

use std::io::Write;

use clap::ValueEnum;
use refocus_machines::semantics::{Literally, Semantics, Tree};
use refocus_machines::term::Program;
use refocus_machines::{Calculus, Outcome, Settings};

use crate::theory::cps::Variant;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Engine {
    /// The fast machines
    Vm,
    /// The paper's abstract machines, by substitution
    Machine,
    /// Its operational semantics: decompose, contract, plug
    Operational,
    /// Its reduction theory, in standard order
    Reduction,
    /// Its CPS transform, run on the machine for λ
    Cps,
    /// Biernacka and Biernacki's evaluators in continuation-passing style, for λ and λμ
    Nbe,
    /// Pfenning's continuation machine, for Mini-ML
    MiniMl,
    /// Pfenning's contextual semantics, for Mini-ML
    Contextual,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum Strategy {
    /// Evaluate an argument before the call
    #[default]
    Value,
    /// Evaluate it at each use; for λ and λμ
    Name,
}

impl Engine {
    pub fn name(self) -> String {
        self.to_possible_value().map_or(String::new(), |value| value.get_name().into())
    }

    pub fn semantics(self) -> Option<Semantics> {
        Some(match self {
            Engine::Vm | Engine::Cps => return None,
            Engine::Machine => Semantics::Machine,
            Engine::Operational => Semantics::Operational,
            Engine::Reduction => Semantics::Reduction,
            Engine::Nbe => Semantics::Nbe,
            Engine::MiniMl => Semantics::MiniMl,
            Engine::Contextual => Semantics::Contextual,
        })
    }

    /// Every engine but `vm` gives its answer as a tree too.
    pub fn run(
        self,
        calculus: Calculus,
        program: &Program,
        settings: &Settings,
        output: &mut dyn Write,
    ) -> (Outcome, Option<Tree>) {
        match self.semantics() {
            Some(semantics) => Literally(semantics, calculus).evaluate(program, settings, output),
            None if self == Engine::Vm => (calculus.machine().run(program, settings, output), None),
            None => Variant::default_for(calculus).evaluate(program, settings, output),
        }
    }
}
