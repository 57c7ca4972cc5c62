//! The paper's CPS transforms. `control` translates the control operators away, into the
//! λ-calculus or into a language of dynamic binding, and `dynamic` translates the latter.

mod code;
mod control;
mod dynamic;
mod pass;
mod plotkin;
mod retract;
mod support;

use std::io::Write;

use refocus_machines::semantics::{Form, Literally, Semantics, Tree, convert};
use refocus_machines::term::{CoTerm, Command, Program, Term};
use refocus_machines::{Calculus, Machine, Outcome, Settings, Stopwatch};

pub use plotkin::obstacle;
pub use retract::retracted;
use support::Support;
pub(super) use support::{Shapes, showing};

use super::fragment::subject;
use crate::format::choice::{Choice, choices};

choices! {
    pub enum Transform {
        /// One continuation
        Single = "single",
        /// A continuation and a meta-continuation
        Double = "double",
        /// A continuation and a stack of continuations
        Stack = "stack",
        /// Through dynamic binding, with the simple environment of section 5.2, which goes wrong
        Plain = "plain",
        /// Through dynamic binding, with an environment that backtracks
        Backtracking = "backtracking",
        /// Through dynamic binding, with an environment of pairs or lists
        Concrete = "concrete",
        /// Through dynamic binding, with that environment as a function
        Refunctionalized = "refunctionalized",
        /// Plotkin's, as van den Hout extends it to `callcc` and `throw`
        Plotkin = "plotkin",
        /// The extended colon translation
        Colon = "colon",
        /// Plotkin's, with each primitive evaluated before its result is passed on
        Repaired = "repaired",
    }
}

/// A transform that the paper gives for a calculus.
#[derive(Clone, Copy, Debug)]
pub struct Variant {
    pub calculus: Calculus,
    pub transform: Transform,
    pub figures: &'static str,
}

macro_rules! variants {
    ($($calculus:ident $transform:ident $figures:literal,)*) => {
        &[$(Variant { calculus: Calculus::$calculus, transform: Transform::$transform, figures: $figures },)*]
    };
}

/// The first for each calculus is its default.
pub const VARIANTS: &[Variant] = variants![
    Lambda Single "4, 6",
    Lambda Plotkin "van den Hout 4.2.1",
    Lambda Colon "van den Hout 4.2.4",
    Lambda Repaired "van den Hout 4.3",
    Mu Single "12",
    Mu Plotkin "van den Hout 4.2.1",
    Mu Colon "van den Hout 4.2.4",
    Mu Repaired "van den Hout 4.3",
    MuTp Double "18, 26",
    MuTp Single "17",
    MuTp Plain "28, 29",
    MuTp Backtracking "28, 31",
    MuHat Backtracking "28, 36",
    MuTp0 Double "49",
    MuTp0 Single "43",
    MuTp0 Stack "44",
    MuTp0 Concrete "45, 47",
    MuTp0 Refunctionalized "45, 48",
    MuHat0 Refunctionalized "60, 59",
    MuHat0 Concrete "60, 58",
];

/// Whether a variant's result does what the program does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fit {
    Yes,
    Unless(&'static str),
    No(&'static str),
}

const UNDELIMITED: Fit =
    Fit::No("this transform needs a delimiter around the program: --top-prompt");

impl Transform {
    pub fn is_through_dynamic_binding(self) -> bool {
        !matches!(self, Transform::Single | Transform::Double | Transform::Stack)
            && !self.is_plotkins()
    }

    pub fn is_plotkins(self) -> bool {
        matches!(self, Transform::Plotkin | Transform::Colon | Transform::Repaired)
    }
}

impl Variant {
    pub fn default_for(calculus: Calculus) -> Variant {
        *VARIANTS
            .iter()
            .find(|variant| variant.calculus == calculus)
            .expect("a transform for each calculus")
    }

    /// Whether [`Variant::unapplied`] is defined. It runs in nothing, so it needs no delimiter.
    pub fn fit_unapplied(self, program: &Program) -> Fit {
        Some(self.fit(program)).filter(|&fit| fit != UNDELIMITED).unwrap_or(Fit::Yes)
    }

    pub fn fit(self, program: &Program) -> Fit {
        let nodes = &program.nodes;
        let tops = nodes
            .commands
            .iter()
            .filter(|(command, _)| matches!(command, Command::Send(CoTerm::Top, _)))
            .count();
        let delimited = matches!(nodes[program.command], Command::Send(CoTerm::Top, term)
            if matches!(nodes[nodes.meaning(term)], Term::MuHat(..) | Term::MuHat0(..)));
        match (self.transform, self.calculus) {
            _ if self.calculus.obstacle(program).is_some() => {
                Fit::No("the program is beyond this calculus")
            }
            (transform, _) if transform.is_plotkins() => plotkin::fit(program),
            (Transform::Plain, _) => Fit::Unless("t̂p is bound to a continuation that uses t̂p"),
            (Transform::Single, Calculus::Lambda | Calculus::Mu) => Fit::Yes,
            (Transform::Single, _) if tops > 1 => Fit::No("this transform cannot express [*]"),
            (Transform::Single, _) if !delimited => UNDELIMITED,
            (Transform::Single, Calculus::MuTp0) => {
                Fit::Unless("the program leaves its outermost delimiter")
            }
            _ => Fit::Yes,
        }
    }

    /// A term of λ, which takes the program's parameters. With `raw`, it keeps its administrative
    /// redexes.
    pub fn apply(self, program: &Program, raw: bool) -> Tree {
        let support = Support::new(program);
        if self.transform.is_plotkins() {
            return support
                .finish(plotkin::transform(program, self, &support, true, true), program);
        }
        let translated = self.control(program, &support, raw);
        let arity = program.parameters.len();
        let term = match self.transform.is_through_dynamic_binding() {
            true => dynamic::transform(&translated, arity, self, &support, raw),
            false => translated,
        };
        support.finish(term, program)
    }

    /// `⟦t⟧` or `⟦c⟧`, which still waits for what it runs in. `stops_early` leaves it in the language
    /// of dynamic binding.
    pub fn unapplied(self, program: &Program, raw: bool, stops_early: bool) -> Tree {
        let (support, tree) = (Support::new(program), subject(program, self.calculus, false));
        match self.transform.is_plotkins() {
            true => plotkin::transform(program, self, &support, raw, false),
            false if stops_early => control::transform(&tree, 0, self, &support, raw),
            false => self.composed(&tree, &support, raw),
        }
    }

    /// The same by one of Downen and Ariola's, for any `tree` that comes from `program`. There is none
    /// if a prompt can be a value, since each program has its own way to tell those from data.
    pub fn of_tree(self, tree: &Tree, program: &Program) -> Option<Tree> {
        let support = Support::new(program);
        (!support.prompt_values).then(|| self.composed(tree, &support, false))
    }

    fn composed(self, tree: &Tree, support: &Support, raw: bool) -> Tree {
        let translated = control::transform(tree, 0, self, support, raw);
        match self.transform.is_through_dynamic_binding() {
            true => dynamic::unapplied(&translated, !tree.is_command(), self, support, raw),
            false => translated,
        }
    }

    /// Transforms, and runs the result on the literal machine for λ.
    pub fn evaluate(
        self,
        program: &Program,
        settings: &Settings,
        output: &mut dyn Write,
    ) -> (Outcome, Option<Tree>) {
        if self.calculus.obstacle(program).is_some() {
            return Literally(Semantics::Machine, self.calculus)
                .evaluate(program, settings, output);
        }
        let started = Stopwatch::start();
        let term = self.apply(program, false);
        let (compile_time, span) = (started.elapsed(), term.span);
        let command = Tree::new(Form::Send, [Tree::leaf(Form::Top), term], span);
        let (mut outcome, answer) =
            Literally(Semantics::Machine, Calculus::Lambda).run_tree(command, settings, output);
        outcome.stats.compile_time = compile_time;
        (outcome, answer)
    }

    /// The same in the language of dynamic binding, where it runs in the environment `•`.
    pub fn intermediate(self, program: &Program, raw: bool) -> Tree {
        let support = Support::new(program);
        support.finish(self.control(program, &support, raw), program)
    }

    fn control(self, program: &Program, support: &Support, raw: bool) -> Tree {
        let _span = tracing::info_span!("cps", transform = self.transform.name()).entered();
        control::transform(
            &convert(program, self.calculus, false),
            program.parameters.len(),
            self,
            support,
            raw,
        )
    }
}

impl Machine for Variant {
    fn calculus(&self) -> Calculus {
        self.calculus
    }

    fn run(&self, program: &Program, settings: &Settings, output: &mut dyn Write) -> Outcome {
        self.evaluate(program, settings, output).0
    }
}
