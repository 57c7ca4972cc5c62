//! The paper's semantics, literally: its abstract machines, its operational semantics and its
//! reduction theories, all by substitution on one kind of tree. They are written to be read, and
//! share nothing with the compiler but core terms and arithmetic.

mod context;
mod contract;
mod convert;
mod machine;
mod operational;
mod pattern;
pub mod reduction;
mod rule;
mod show;
mod substitute;
mod tree;

use std::io::Write;
use std::sync::atomic::Ordering;
use std::time::Instant;

pub use convert::{convert, strict_send};
pub use pattern::{Pattern, Piece};
pub use rule::{Mode, Rule};
pub use tree::{Form, Label, Literal, Node, PromptId, Text, Tree};

use crate::term::{Program, Span};
use crate::{Calculus, Cause, Failure, Machine, Outcome, Settings, Stats};

/// One of the paper's three ways to run a term of the calculus itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Semantics {
    Machine,
    Operational,
    Reduction,
}

/// A semantics for one calculus, as a [`Machine`].
#[derive(Clone, Copy, Debug)]
pub struct Literally(pub Semantics, pub Calculus);

impl Machine for Literally {
    fn calculus(&self) -> Calculus {
        self.1
    }

    fn run(&self, program: &Program, settings: &Settings, output: &mut dyn Write) -> Outcome {
        if self.1.obstacle(program).is_some() {
            return Outcome { answer: Err(Cause::Refused(self.1).into()), stats: Stats::default() };
        }
        self.run_tree(convert(program, self.1, true), settings, output)
    }
}

impl Literally {
    /// `command` is closed, and `[q²]c` if the calculus has prompts.
    pub fn start(self, command: Tree, settings: &Settings) -> Stepper<'_> {
        let state = match self.0 {
            Semantics::Machine => State::Machine(machine::State::start(command)),
            Semantics::Operational | Semantics::Reduction => State::Whole(command),
        };
        let world = World::new(settings);
        Stepper { literally: self, state, world, steps: 0, peak: 0 }
    }

    pub fn run_tree(self, command: Tree, settings: &Settings, output: &mut dyn Write) -> Outcome {
        let _span =
            tracing::info_span!("run", machine = self.1.name(), semantics = ?self.0).entered();
        let (started, allocated) = (Instant::now(), tree::allocated_bytes());
        let mut stepper = self.start(command, settings);
        let mut run = || loop {
            if let Some(answer) = stepper.answer() {
                return answer;
            }
            stepper.step()?;
            if let Some(text) = stepper.printed() {
                output
                    .write_all(text.as_bytes())
                    .and_then(|()| output.flush())
                    .map_err(Cause::Output)?;
            }
        };
        let answer = run();
        let stats = Stats {
            run_time: started.elapsed(),
            fuel_used: stepper.world.work,
            steps: Some(stepper.steps),
            bytes_allocated: tree::allocated_bytes() - allocated,
            peak_heap: stepper.peak,
            ..Stats::default()
        };
        Outcome { answer, stats }
    }
}

enum State {
    Machine(machine::State),
    /// The operational semantics and the reduction theory rewrite the whole program.
    Whole(Tree),
    Done(Tree),
}

/// A run that goes one step at a time.
pub struct Stepper<'a> {
    literally: Literally,
    state: State,
    world: World<'a>,
    steps: u64,
    peak: u64,
}

/// A state, in parts that can be printed. The next redex is [`Form::Marked`].
pub struct View {
    pub mode: Mode,
    /// A machine's state as it stands between `⟨` and `⟩`, or the whole program alone.
    pub parts: Vec<Tree>,
    /// What the next step looks at.
    pub focus: Tree,
    pub frames: Option<Tree>,
    pub meta: Option<Tree>,
}

impl Stepper<'_> {
    /// Takes one step of a run that has no answer yet.
    pub fn step(&mut self) -> Result<Rule, Box<Failure>> {
        let (Literally(semantics, calculus), world) = (self.literally, &mut self.world);
        let stepped = world.charge(1).and_then(|()| match (&self.state, semantics) {
            (State::Machine(state), _) => state.step(calculus, world),
            (State::Whole(program), Semantics::Reduction) => {
                reduction::standard_step(program, world)
            }
            (State::Whole(program), _) => operational::step(program, world),
            (State::Done(value), _) => Ok((Rule::Answer, State::Done(value.clone()))),
        });
        let (rule, state) = stepped.map_err(|cause| self.failure(cause))?;
        (self.state, self.steps) = (state, self.steps + 1);
        self.peak = self.peak.max(self.world.used());
        Ok(rule)
    }

    /// What has been printed since this was last asked.
    pub fn printed(&mut self) -> Option<String> {
        (!self.world.printed.is_empty()).then(|| std::mem::take(&mut self.world.printed))
    }

    pub fn answer(&mut self) -> Option<Result<String, Box<Failure>>> {
        let State::Done(value) = &self.state else { return None };
        Some(self.world.show(value).map_err(Into::into))
    }

    pub fn mode(&self) -> Mode {
        match &self.state {
            State::Machine(state) => state.mode(),
            State::Whole(_) => Mode::Reduce,
            State::Done(_) => Mode::Done,
        }
    }

    /// `context` is how many levels around the redex of a whole program are kept.
    pub fn view(&self, context: usize) -> View {
        match &self.state {
            State::Machine(state) => state.view(self.literally.1),
            State::Whole(program) => context::view(program, self.literally.0, context),
            State::Done(value) => View {
                mode: Mode::Done,
                parts: vec![value.with_label(None)],
                focus: value.clone(),
                frames: None,
                meta: None,
            },
        }
    }

    fn failure(&self, cause: Cause) -> Box<Failure> {
        let view = self.view(0);
        let mut failure: Box<Failure> = cause.into();
        failure.place = view.focus.span;
        // A search for a prompt has popped what it passed, so this could only mislead.
        if !matches!(failure.cause, Cause::UnboundPrompt(_))
            || self.literally.0 == Semantics::Operational
        {
            failure.bound = view.meta.as_ref().map_or(Vec::new(), context::bound_prompts);
        }
        failure.knows_bound = self.literally.0 == Semantics::Operational;
        if failure.place == Span::NONE {
            failure.place = view.parts[0].span;
        }
        failure
    }
}

/// What a step may use besides the term: the output, fresh names, and the limits.
pub struct World<'a> {
    settings: &'a Settings,
    /// Whether a value may have variables in it.
    is_open: bool,
    printed: String,
    work: u64,
    prompts: u64,
    cells: u64,
    /// The bytes of the trees that were there before this run.
    baseline: u64,
}

impl<'a> World<'a> {
    fn new(settings: &'a Settings) -> World<'a> {
        World {
            settings,
            is_open: false,
            printed: String::new(),
            work: 0,
            prompts: 0,
            cells: 0,
            baseline: tree::live_bytes(),
        }
    }

    fn used(&self) -> u64 {
        tree::live_bytes().saturating_sub(self.baseline)
    }

    fn charge(&mut self, work: u64) -> Result<(), Cause> {
        self.work += work;
        if self.settings.fuel.is_some_and(|fuel| self.work > fuel) {
            return Err(Cause::OutOfFuel);
        }
        if self.settings.interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            return Err(Cause::Interrupted);
        }
        self.room_for(0)
    }

    fn room_for(&self, bytes: usize) -> Result<(), Cause> {
        if self.used() + bytes as u64 > self.settings.memory {
            Err(Cause::OutOfMemory)
        } else {
            Ok(())
        }
    }

    fn show(&mut self, value: &Tree) -> Result<String, Cause> {
        let fuel = self
            .settings
            .fuel
            .map_or(u64::MAX, |fuel| (fuel.saturating_sub(self.work) + 1).saturating_mul(8));
        let most = fuel.min(self.settings.memory / 2);
        let (text, whole) = show::show(value, usize::try_from(most).unwrap_or(usize::MAX));
        self.charge(text.len() as u64 / 8)?;
        if whole { Ok(text) } else { Err(Cause::OutOfMemory) }
    }
}
