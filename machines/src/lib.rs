//! The six machines of Downen and Ariola's "Delimited control and computational effects":
//! a core term in, an answer out.
//!
//! Use them through the `refocus` crate, which reads programs. The items hidden from this
//! documentation are how the two crates talk to each other, and may change in any release.

mod asm;
mod bytecode;
mod calculi;
mod compile;
mod heap;
#[doc(hidden)]
#[allow(missing_docs)]
pub mod leaves;
mod native;
#[doc(hidden)]
#[allow(missing_docs)]
pub mod probe;
mod run;
#[doc(hidden)]
#[allow(missing_docs)]
pub mod semantics;
#[doc(hidden)]
#[allow(missing_docs)]
pub mod term;
mod vm;

use std::io::Write;

use calculi::{MetaStack, with_meta_stack};
#[doc(hidden)]
pub use compile::{Fate, Graph, Need, fates, graph, passes};
use probe::Profile;
#[doc(inline)]
pub use probe::{Control, Event, Probe};
pub use run::{Activation, Bound, Cause, Failure, Outcome, Settings, Stats, Tier};
#[doc(hidden)]
pub use run::{Host, Reached, Stopwatch, Symbol, Tell, Way, data};
#[doc(inline)]
pub use semantics::kit;
use semantics::{Literally, Semantics};
#[doc(inline)]
pub use term::{Calculus, Program as Core};
#[doc(hidden)]
pub use term::{Construct, STACK_GROWS, deeper};
use vm::Vm;
#[doc(hidden)]
pub use vm::Watch;
#[doc(hidden)]
pub use vm::{Piece, Session, machine_code};

/// A machine for one calculus. [`Calculus::machine`] gives the six fast ones, and
/// [`Calculus::literal_machine`] the paper's own. To write another, start from [`kit`].
pub trait Machine: Sync {
    /// The calculus whose programs this machine accepts.
    fn calculus(&self) -> Calculus;

    /// Runs `program` to its end. What it prints goes to `output`, which is flushed.
    fn run(&self, program: &Core, settings: &Settings, output: &mut dyn Write) -> Outcome;

    /// The same, while it tells `probe` of each step of control. Only a fast machine can.
    #[doc(hidden)]
    fn run_with_probe(
        &self,
        _program: &Core,
        _settings: &Settings,
        _output: &mut dyn Write,
        _probe: &mut dyn Probe,
    ) -> Option<Outcome> {
        None
    }
}

impl<M: MetaStack> Machine for Vm<M> {
    fn calculus(&self) -> Calculus {
        M::CALCULUS
    }

    fn run(&self, program: &Core, settings: &Settings, output: &mut dyn Write) -> Outcome {
        Self::start(program, settings, output, Watch::Nothing).0
    }

    fn run_with_probe(
        &self,
        program: &Core,
        settings: &Settings,
        output: &mut dyn Write,
        probe: &mut dyn Probe,
    ) -> Option<Outcome> {
        Some(
            Self::start(program, settings, output, Watch::Counts(Default::default(), Some(probe)))
                .0,
        )
    }
}

impl Machine for Literally {
    fn calculus(&self) -> Calculus {
        self.1
    }

    fn run(&self, program: &Core, settings: &Settings, output: &mut dyn Write) -> Outcome {
        self.evaluate(program, settings, output).0
    }
}

impl Calculus {
    /// The fast machine for this calculus.
    pub fn machine(self) -> &'static dyn Machine {
        with_meta_stack!(self, M => &Vm::<M>::MACHINE)
    }

    /// The paper's abstract machine for this calculus, state for state. It substitutes, and so is
    /// slow. A unit of its fuel is a step.
    pub fn literal_machine(self) -> &'static dyn Machine {
        with_meta_stack!(self, M => &const { Literally(Semantics::Machine, M::CALCULUS) })
    }

    /// Runs `program` on the fast machine, and counts or times what it does. There is no profile if the
    /// run does not start.
    #[doc(hidden)]
    pub fn profile(
        self,
        program: &Core,
        settings: &Settings,
        output: &mut dyn Write,
        watch: Watch,
    ) -> (Outcome, Option<Profile>) {
        with_meta_stack!(self, M => Vm::<M>::start(program, settings, output, watch))
    }
}

/// The bytecode of `program`, as text.
#[doc(hidden)]
pub fn disassemble(program: &Core, settings: &Settings) -> Result<String, Cause> {
    compile::compile(program, settings.optimize, compile::Purpose::Running)
        .map(|code| code.to_string())
}

/// The names of the templates of native code.
#[doc(hidden)]
pub fn templates() -> impl Iterator<Item = &'static str> {
    let unwatched = &bytecode::Opcode::ALL[..bytecode::Opcode::Called as usize];
    unwatched.iter().map(|opcode| opcode.family())
}
