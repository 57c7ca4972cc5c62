//! The fast machines: for each calculus, one loop over bytecode and the same as native code.
//!
//! `fast` runs instructions until one needs its slow path, and calls next to nothing, so that the machine's
//! registers stay in the processor's. `slow` finishes that instruction and hands back. Native code takes
//! the place of `fast`, and of nothing else.

mod arrays;
mod builtins;
mod driver;
mod equal;
mod failure;
mod fast;
mod native;
mod numbers;
mod session;
mod show;
mod slow;
mod state;
mod strings;
mod tables;
mod timing;

use std::io::Write;
use std::marker::PhantomData;
use std::sync::atomic::AtomicBool;

use crate::bytecode::Verified;
use crate::calculi::MetaStack;
use crate::compile::{self, Purpose};
use crate::probe::{Probe, Profile, Reading};
use crate::run::{Cause, Failure, Outcome, Settings, Stopwatch, Tell, is_interrupted};
use crate::term::Program;
pub use native::{Piece, machine_code};
pub use session::Session;
use state::{Memory, State};
use timing::Timer;

pub struct Vm<M>(PhantomData<M>);

impl<M> Vm<M> {
    pub const MACHINE: Vm<M> = Vm(PhantomData);
}

/// What is kept of the steps of a run.
#[allow(missing_docs)]
pub enum Watch<'a> {
    Nothing,
    /// The same, and nothing goes to standard error either.
    Silently,
    Counts(Reading, Option<&'a mut dyn Probe>),
    Time(Reading),
}

impl<M: MetaStack> Vm<M> {
    pub fn start(
        program: &Program,
        settings: &Settings,
        output: &mut dyn Write,
        watch: Watch,
    ) -> (Outcome, Option<Profile>) {
        Self::try_start(program, settings, output, watch)
            .unwrap_or_else(|cause| (Outcome::unstarted(cause), None))
    }

    fn try_start(
        program: &Program,
        settings: &Settings,
        output: &mut dyn Write,
        watch: Watch,
    ) -> Result<(Outcome, Option<Profile>), Cause> {
        if M::CALCULUS.obstacle(program).is_some() {
            return Err(Cause::Refused(M::CALCULUS));
        }
        let started = Stopwatch::start();
        let purpose = match watch {
            Watch::Nothing | Watch::Silently => Purpose::Running,
            Watch::Counts(..) => Purpose::Counting,
            Watch::Time(_) => Purpose::Timing,
        };
        let code = compile::compile(program, settings.optimize, purpose)?;
        let compile_time = started.elapsed();

        let _span = tracing::info_span!("run", machine = M::CALCULUS.name()).entered();
        let mut run = Run::new(&code, settings, output)?;
        match watch {
            Watch::Nothing => {}
            Watch::Silently => (run.warn, run.is_silent) = (None, true),
            Watch::Counts(reading, probe) => run.state.watch(reading, probe.map(|it| it as _)),
            Watch::Time(reading) => run.timer = Some(Box::new(Timer::new(&code, reading))),
        }
        // SAFETY: (sorted) the code is that of a valid program which `M` accepts, and is watched just if
        // there is a watcher. (room) The run is new.
        #[expect(unsafe_code)]
        let mut outcome = unsafe { run.finish::<M>(settings) };
        outcome.stats.compile_time += compile_time;
        Ok((outcome, run.timer.map(|timer| timer.finish()).or(run.state.into_profile())))
    }
}

/// A machine between two stretches of its loop.
struct Run<'a> {
    /// It comes first, and so is dropped before the registers that it reads.
    timer: Option<Box<Timer<'a>>>,
    is_silent: bool,
    code: &'a Verified,
    state: State<'a>,
    interrupt: Option<&'a AtomicBool>,
    warn: Option<&'a Tell<Failure, std::io::Result<()>>>,
    host: Option<&'a dyn crate::run::Host>,
    fuel: u64,
    fuel_used: u64,
    /// The first safe point after `fuel_used` passes this hands over.
    pause_after: u64,
    fresh_prompts: u64,
    progress: crate::run::Progress,
    output: &'a mut dyn Write,
    /// When the oldest text that is not yet flushed was printed.
    printed: Option<Stopwatch>,
}

impl<'a> Run<'a> {
    fn new(
        code: &'a Verified,
        settings: &'a Settings,
        output: &'a mut dyn Write,
    ) -> Result<Self, Cause> {
        // SAFETY: (fresh) a run has this one heap, and no value leaves it.
        #[expect(unsafe_code)]
        let memory = unsafe { Memory::new(code, false, settings) }?;
        Ok(Run::on(memory, code, settings, output))
    }

    /// `memory` has loaded `code`.
    fn on(
        memory: Memory,
        code: &'a Verified,
        settings: &'a Settings,
        output: &'a mut dyn Write,
    ) -> Self {
        Run {
            timer: None,
            is_silent: false,
            code,
            state: State::new(code, memory),
            interrupt: settings.interrupt.as_deref(),
            warn: settings.warn.as_ref(),
            host: settings.host,
            fuel: settings.fuel.unwrap_or(u64::MAX),
            fuel_used: 0,
            pause_after: 0,
            fresh_prompts: 0,
            progress: Default::default(),
            output,
            printed: None,
        }
    }

    fn fuel_left(&self) -> u64 {
        self.fuel.saturating_sub(self.fuel_used)
    }

    fn is_interrupted(&self) -> bool {
        is_interrupted(self.interrupt)
    }

    fn charge(&mut self, work: usize) -> Result<(), Cause> {
        self.spend(work as u64)
    }

    /// The same, for work that the size of memory does not bound. What is free never fails, since
    /// the other tier may do it without asking.
    fn spend(&mut self, work: u64) -> Result<(), Cause> {
        self.fuel_used += work;
        if work == 0 { Ok(()) } else { self.check_limits() }
    }

    fn check_limits(&self) -> Result<(), Cause> {
        if self.is_interrupted() {
            return Err(Cause::Interrupted);
        }
        if self.fuel_used > self.fuel { Err(Cause::OutOfFuel) } else { Ok(()) }
    }
}
