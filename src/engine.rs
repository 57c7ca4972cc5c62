//! The five ways to run a program.

use refocus_machines::semantics::{Literally, Semantics};
use refocus_machines::term::Program;
use refocus_machines::{Calculus, Machine, Outcome, Settings};

use crate::cps::Variant;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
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
}

impl From<Semantics> for Engine {
    fn from(semantics: Semantics) -> Engine {
        match semantics {
            Semantics::Machine => Engine::Machine,
            Semantics::Operational => Engine::Operational,
            Semantics::Reduction => Engine::Reduction,
        }
    }
}

struct Fast(Calculus);

impl Machine for Fast {
    fn calculus(&self) -> Calculus {
        self.0
    }

    fn run(
        &self,
        program: &Program,
        settings: &Settings,
        output: &mut dyn std::io::Write,
    ) -> Outcome {
        self.0.machine().run(program, settings, output)
    }
}

impl Engine {
    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    pub fn machine(self, calculus: Calculus) -> Box<dyn Machine> {
        match self {
            Engine::Vm => Box::new(Fast(calculus)),
            Engine::Machine => Box::new(Literally(Semantics::Machine, calculus)),
            Engine::Operational => Box::new(Literally(Semantics::Operational, calculus)),
            Engine::Reduction => Box::new(Literally(Semantics::Reduction, calculus)),
            Engine::Cps => Box::new(Variant::default_for(calculus)),
        }
    }
}
