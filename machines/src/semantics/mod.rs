//! The paper's semantics, literally: its abstract machines, its operational semantics and its
//! reduction theories, all by substitution on one kind of tree. They are written to be read, and
//! share nothing with the compiler but core terms.

mod builtins;
mod bytes;
mod closed;
mod context;
mod contract;
mod convert;
pub mod direct;
pub mod dynamic;
pub mod kit;
mod machine;
pub mod mini_ml;
mod nbe;
mod numbers;
mod operational;
mod pattern;
pub mod reduction;
mod results;
mod rule;
mod show;
mod store;
mod stuck;
mod substitute;
mod table;
mod tree;

use std::io::Write;

use rustc_hash::FxHashMap;

pub use closed::closed_term;
pub use contract::with_members;
pub use convert::{convert, strict_send};
pub use pattern::{Pattern, Piece};
pub use rule::{Mode, Rule};
pub use store::Object;
pub use tree::{Form, Label, Literal, Node, Operation, PromptId, Setting, Text, Tree};

use crate::run::is_interrupted;
use crate::term::Validated;
use crate::term::{Program, Span};
use crate::{Calculus, Cause, Failure, Outcome, Settings, Stats, Stopwatch};

/// The bytes of about 64 nodes.
const REBUILT_FOR_A_UNIT: u64 = 6 << 10;

/// A way to run a term itself. The first three are Downen and Ariola's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Semantics {
    Machine,
    Operational,
    Reduction,
    /// Pfenning's continuation machine.
    MiniMl,
    /// His contextual semantics.
    Contextual,
    /// The evaluators of Biernacka and Biernacki, for λ and λμ.
    Nbe,
    /// Each operator by its own rule.
    Direct,
}

impl Semantics {
    pub fn is_mini_ml(self) -> bool {
        matches!(self, Semantics::MiniMl | Semantics::Contextual)
    }
}

/// A semantics for one calculus, as a [`Machine`](crate::Machine).
#[derive(Clone, Copy, Debug)]
pub struct Literally(pub Semantics, pub Calculus);

impl Literally {
    /// What runs `program`: the direct semantics leaves some to the operational one.
    pub fn settled(self, program: &Program) -> Literally {
        let falls_back = self.0 == Semantics::Direct && direct::obstacle(program).is_some();
        if falls_back { Literally(Semantics::Operational, self.1) } else { self }
    }

    /// What `start` takes, unless the program is beyond the calculus or the semantics.
    pub fn tree(self, program: &Program) -> Option<Tree> {
        let most = if self.0 == Semantics::Nbe { self.1.min(Calculus::Mu) } else { self.1 };
        match most.obstacle(program) {
            Some(_) => None,
            None if self.0.is_mini_ml() => {
                mini_ml::expression(program).ok().filter(|_| !program.by_name)
            }
            None if self.0 == Semantics::Direct => direct::term(program),
            None => Some(convert(program, most, true)),
        }
    }

    /// Runs `program`, and gives the answer as a tree too.
    pub fn evaluate(
        self,
        program: &Program,
        settings: &Settings,
        output: &mut dyn Write,
    ) -> (Outcome, Option<Tree>) {
        let started = Validated::new(program, []).map_err(Cause::from).and_then(|_| {
            let settled = self.settled(program);
            Ok((settled, settled.tree(program).ok_or(Cause::Refused(self.1))?))
        });
        match started {
            Ok((settled, tree)) => settled.run_tree(tree, settings, output),
            Err(cause) => (Outcome::unstarted(cause), None),
        }
    }

    /// `command` is `[q²]c` if the calculus has prompts, and for the direct semantics it is a term.
    pub fn start(self, command: Tree, settings: &Settings) -> Stepper<'_> {
        let state = match self.0 {
            Semantics::Machine => State::Machine(machine::State::start(command)),
            Semantics::Operational | Semantics::Reduction | Semantics::Contextual => {
                State::Whole(command)
            }
            Semantics::MiniMl => State::Whole(mini_ml::start(&command)),
            Semantics::Nbe => State::Nbe(nbe::Call::start(command)),
            Semantics::Direct => direct::state(command),
        };
        let world = World::new(settings);
        Stepper { literally: self, state, world, steps: 0, peak: 0 }
    }

    pub fn run_tree(
        self,
        command: Tree,
        settings: &Settings,
        output: &mut dyn Write,
    ) -> (Outcome, Option<Tree>) {
        let _span =
            tracing::info_span!("run", machine = self.1.name(), semantics = ?self.0).entered();
        let (started, allocated) = (Stopwatch::start(), bytes::allocated());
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
            bytes_allocated: bytes::allocated() - allocated,
            peak_heap: stepper.peak,
            ..Stats::default()
        };
        let shown = stepper.shown_value().filter(|_| answer.is_ok() && !settings.text_only);
        let data = shown.as_ref().map(show::data).unwrap_or_default();
        (Outcome { answer, stats, data }, stepper.value().cloned())
    }
}

enum State {
    Machine(machine::State),
    Nbe(nbe::Call),
    /// The other semantics rewrite one tree.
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
#[derive(Clone)]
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
    /// For a term with free variables. A step that depends on one fails with [`Cause::Open`].
    pub fn opened(mut self) -> Self {
        self.world.is_open = true;
        self
    }

    /// Takes one step of a run that has no answer yet.
    pub fn step(&mut self) -> Result<Rule, Box<Failure>> {
        let (Literally(semantics, calculus), world) = (self.literally, &mut self.world);
        let allocated = bytes::allocated();
        let stepped = world.charge(1).and_then(|()| match (&self.state, semantics) {
            (State::Machine(state), _) => state.step(calculus, world),
            (State::Whole(program), Semantics::Reduction) => {
                reduction::standard_step(program, world)
            }
            (State::Whole(state), Semantics::MiniMl) => {
                mini_ml::step(state).map(|(rule, state)| match rule {
                    Rule::StInit => (rule, State::Done(state.parts[0].clone())),
                    _ => (rule, State::Whole(state)),
                })
            }
            (State::Whole(expression), Semantics::Contextual) => mini_ml::one_step(expression),
            (State::Nbe(call), _) => call.make(world).map(|call| match call {
                nbe::Call::Answer(value) => (Rule::Eval, State::Done(value)),
                _ => (Rule::Eval, State::Nbe(call)),
            }),
            (State::Whole(program), Semantics::Direct) => direct::step(program, world),
            (State::Whole(program), _) => operational::step(program, world),
            (State::Done(value), _) => Ok((Rule::Answer, State::Done(value.clone()))),
        });
        if !matches!(semantics, Semantics::Machine | Semantics::MiniMl | Semantics::Nbe) {
            // These rebuild the context at each step, so steps alone would not bound their time.
            world.work += (bytes::allocated() - allocated) / REBUILT_FOR_A_UNIT;
        }
        let (rule, state) = stepped.map_err(|cause| self.failure(cause))?;
        (self.state, self.steps) = (state, self.steps + 1);
        self.peak = self.peak.max(self.world.used());
        Ok(rule)
    }

    /// What has been printed since this was last asked.
    pub fn printed(&mut self) -> Option<String> {
        (!self.world.printed.is_empty()).then(|| std::mem::take(&mut self.world.printed))
    }

    fn value(&self) -> Option<&Tree> {
        if let State::Done(value) = &self.state { Some(value) } else { None }
    }

    fn shown_value(&self) -> Option<Tree> {
        let is_starred = self.literally.0.is_mini_ml();
        self.value().map(|value| if is_starred { mini_ml::unstarred(value) } else { value.clone() })
    }

    pub fn answer(&mut self) -> Option<Result<String, Box<Failure>>> {
        let value = self.shown_value()?;
        Some(self.world.show(&value).map_err(Into::into))
    }

    pub fn mode(&self) -> Mode {
        match &self.state {
            State::Machine(state) => state.mode(),
            State::Whole(_) | State::Nbe(_) => Mode::Reduce,
            State::Done(_) => Mode::Done,
        }
    }

    /// `context` is how many levels around the redex of a whole program are kept.
    pub fn view(&self, context: usize) -> View {
        let alone = |whole: Tree, focus: &Tree| View {
            mode: self.mode(),
            parts: vec![whole],
            focus: focus.clone(),
            frames: None,
            meta: None,
        };
        match (&self.state, self.literally.0) {
            (State::Machine(state), _) => state.view(self.literally.1),
            (State::Whole(state), Semantics::MiniMl) => View {
                frames: Some(state.parts[0].clone()),
                ..alone(state.with(1, state.parts[1].marked()), &state.parts[1])
            },
            (State::Whole(expression), Semantics::Contextual) => mini_ml::view(expression, context),
            (State::Whole(program), Semantics::Direct) => direct::view(program, context),
            (State::Whole(program), semantics) => context::view(program, semantics, context),
            (State::Nbe(call), _) => {
                let place = Tree::new(Form::Hole, [], call.place());
                alone(place.clone(), &place)
            }
            (State::Done(value), Semantics::MiniMl) => {
                alone(Tree::new(Form::Ml(mini_ml::Ml::Answer), [value.clone()], value.span), value)
            }
            (State::Done(value), _) => {
                let label = value.label.clone().filter(|it| matches!(**it, Label::Continuation));
                alone(value.with_label(label), value)
            }
        }
    }

    fn failure(&self, cause: Cause) -> Box<Failure> {
        let view = self.view(0);
        let mut failure: Box<Failure> = cause.into();
        failure.place = view.focus.span;
        failure.knows_bound =
            matches!(self.literally.0, Semantics::Operational | Semantics::Direct);
        // A search for a prompt has popped what it passed, so this could only mislead.
        if !matches!(failure.cause, Cause::UnboundPrompt(_)) || failure.knows_bound {
            failure.bound = view.meta.as_ref().map_or(Vec::new(), context::bound_prompts);
        }
        if let Cause::UnboundPrompt(_) = failure.cause {
            let prompt = std::iter::once(&view.focus).chain(view.focus.parts.first());
            failure.sought = prompt.into_iter().find_map(context::describe);
            if let Some((place, value)) = &self.world.sent {
                (failure.performed, failure.carried) = (*place, Some(show::brief(value)));
            }
        }
        if failure.place == Span::NONE {
            failure.place = view.parts[0].span;
        }
        let mut visited: Vec<_> =
            self.world.visited.iter().map(|(&at, &when)| (when, at)).collect();
        visited.sort_unstable();
        failure.visited = visited.into_iter().rev().map(|(_, place)| place).collect();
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
    progress: crate::run::Progress,
    /// The latest `perform` or `raise` and its value, for errors.
    sent: Option<(Span, Tree)>,
    /// The `work` at the latest contraction in each place, for errors.
    visited: FxHashMap<Span, u64>,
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
            progress: Default::default(),
            sent: None,
            visited: FxHashMap::default(),
            baseline: bytes::live(),
        }
    }

    fn used(&self) -> u64 {
        bytes::live().saturating_sub(self.baseline)
    }

    fn is_interrupted(&self) -> bool {
        is_interrupted(self.settings.interrupt.as_deref())
    }

    fn charge(&mut self, work: u64) -> Result<(), Cause> {
        self.work += work;
        if self.settings.fuel.is_some_and(|fuel| self.work > fuel) {
            return Err(Cause::OutOfFuel);
        }
        if self.is_interrupted() {
            return Err(Cause::Interrupted);
        }
        self.room_for(0)
    }

    fn room_for(&self, bytes: usize) -> Result<(), Cause> {
        if self.used().saturating_add(bytes as u64) > self.settings.usable_memory() as u64 {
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
        let most = fuel.min(self.settings.usable_memory() as u64 / 4);
        let (text, whole) =
            show::show(value, |length| length as u64 > most || self.is_interrupted());
        self.charge(text.len() as u64 / 8)?;
        if whole { Ok(text) } else { Err(Cause::OutOfMemory) }
    }
}
