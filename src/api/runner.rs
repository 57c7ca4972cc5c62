//! One run of a program.

use std::io::{self, Write};
use std::panic::RefUnwindSafe;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use refocus_machines::{Calculus, Machine, Probe, Settings, Tell, Tier};

use super::{Answer, Error, Program};
use crate::run::failure::{explain, survived};
use crate::text::diagnostic::Diagnostic;

/// A run that has yet to start. [`Program::runner`] makes one.
#[must_use]
pub struct Runner<'a> {
    program: &'a Program,
    machine: Option<&'a dyn Machine>,
    settings: Settings,
    output: Option<&'a mut dyn Write>,
    probe: Option<&'a mut dyn Probe>,
}

impl<'a> Runner<'a> {
    pub(super) fn new(program: &'a Program) -> Runner<'a> {
        Runner { program, machine: None, settings: Settings::default(), output: None, probe: None }
    }

    /// Runs on the machine for `calculus`, which has to be among [`Program::machines`].
    pub fn machine(self, calculus: Calculus) -> Self {
        self.on(calculus.machine())
    }

    /// Runs on `machine`, which may be a literal one or your own.
    pub fn on(self, machine: &'a dyn Machine) -> Self {
        Runner { machine: Some(machine), ..self }
    }

    /// How a fast machine runs its code. [`Stats::tier`](crate::Stats::tier) says which way it did.
    pub fn tier(mut self, tier: Tier) -> Self {
        self.settings.tier = tier;
        self
    }

    /// Stops after this much work: about one unit for each call and each word allocated.
    pub fn fuel(mut self, fuel: u64) -> Self {
        self.settings.fuel = Some(fuel);
        self
    }

    /// The most bytes that the heap may take, copy space included.
    pub fn memory(mut self, bytes: u64) -> Self {
        self.settings.memory = bytes;
        self
    }

    /// Stops soon after any thread sets `flag`. The run never clears it.
    pub fn interrupt(mut self, flag: Arc<AtomicBool>) -> Self {
        self.settings.interrupt = Some(flag);
        self
    }

    /// Where what the program prints goes. It is flushed at the end.
    pub fn output(self, output: &'a mut dyn Write) -> Self {
        Runner { output: Some(output), ..self }
    }

    /// Gives `tell` each error that a Racket module reports and then goes on from, as the command
    /// shows it. Without this they are discarded.
    pub fn reported(mut self, tell: impl Fn(&str) + Send + Sync + RefUnwindSafe + 'static) -> Self {
        let sources = self.program.input.sources.clone();
        self.settings.warn = Some(Tell(Arc::new(move |failure| {
            tell(&survived(failure, &sources).render(&sources, false));
            Ok(())
        })));
        self
    }

    /// Tells `probe` of each step of control. The run is then as slow as under `refocus profile`,
    /// and is on the loop of the chosen calculus. Only the six fast machines can be watched, so
    /// [`Runner::run`] refuses a probe with any other.
    pub fn probe(self, probe: &'a mut dyn Probe) -> Self {
        Runner { probe: Some(probe), ..self }
    }

    /// Runs the program to its end, on this thread and with a heap of its own.
    pub fn run(self) -> Result<Answer, Error> {
        let machine = self.machine.unwrap_or_else(|| self.program.machines()[0].machine());
        let (input, mut sink) = (self.program.input.on(machine.calculus()), io::sink());
        let output: &mut dyn Write = match self.output {
            Some(output) => output,
            None => &mut sink,
        };
        let outcome = match self.probe {
            Some(probe) => machine
                .run_with_probe(&input.program, &self.settings, output, probe)
                .ok_or_else(|| {
                    let refusal = Diagnostic::mistake(
                        "a probe can watch only one of the six fast machines",
                        "leave out the probe, or choose the machine with `Runner::machine`",
                    );
                    Error::new(&[refusal], &input.sources, None)
                })?,
            None => machine.run(&input.program, &self.settings, output),
        };
        match outcome.answer {
            Ok(text) => Ok(Answer { text, data: outcome.data, stats: outcome.stats }),
            Err(failure) => {
                let explained = explain(&failure, input, &self.settings);
                Err(Error::new(&[explained], &input.sources, Some(failure.cause)))
            }
        }
    }
}

impl std::fmt::Debug for Runner<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_struct("Runner").field("settings", &self.settings).finish_non_exhaustive()
    }
}
