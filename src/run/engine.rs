//! The ways to run a program.

use std::io::Write;

use refocus_machines::semantics::{Literally, Semantics, Tree};
use refocus_machines::term::Program;
use refocus_machines::{Calculus, Outcome, Settings, Tier};

use crate::format::choice::{Choice, choices};
use crate::theory::cps::Variant;

choices! {
    pub enum Engine {
        /// The fast machines
        Vm = "vm",
        /// The paper's abstract machines, by substitution
        Machine = "machine",
        /// Its operational semantics: decompose, contract, plug
        Operational = "operational",
        /// Its reduction theory, in standard order
        Reduction = "reduction",
        /// Each operator by its own rule, with no encodings
        Direct = "direct",
        /// Its CPS transform, run on the machine for λ
        Cps = "cps",
        /// Biernacka and Biernacki's evaluators in continuation-passing style, for λ and λμ
        Nbe = "nbe",
        /// Pfenning's continuation machine, for Mini-ML
        MiniMl = "mini-ml",
        /// Pfenning's contextual semantics, for Mini-ML
        Contextual = "contextual",
    }
}

choices! {
    pub enum Strategy {
        /// Evaluate an argument before the call
        Value = "value",
        /// Evaluate it at each use; for λ and λμ
        Name = "name",
    }
}

impl Choice for Tier {
    const ROWS: &[(Tier, &str, &str)] = &[
        (Tier::Native, Tier::Native.name(), "As machine code, where there is any for this system"),
        (Tier::Loop, Tier::Loop.name(), "In a loop over the bytecode"),
    ];
}

impl Engine {
    pub fn semantics(self) -> Option<Semantics> {
        Some(match self {
            Engine::Vm | Engine::Cps => return None,
            Engine::Machine => Semantics::Machine,
            Engine::Operational => Semantics::Operational,
            Engine::Reduction => Semantics::Reduction,
            Engine::Direct => Semantics::Direct,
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
