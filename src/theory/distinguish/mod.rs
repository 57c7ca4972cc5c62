//! The search for a context that tells two terms apart, after Riecke's "Should a Function Continue?".
//!
//! A context starts as one gap, and a gap is filled only when a run reaches it. So one run speaks
//! for every context that differs from it only in what it never evaluates.

mod gaps;
mod grammar;
mod vocabulary;

use refocus_machines::semantics::{Form, Literal, Literally, Semantics, Tree, closed_term};
use refocus_machines::term::Span;
use refocus_machines::{Calculus, Cause, Settings};

use crate::mu::print;
use crate::theory::fragment::subject;
use crate::theory::pair::Pair;
use crate::theory::types::{Type, Types};
use gaps::{Gap, LOOP, Sort};
use grammar::Grammar;
pub use vocabulary::Control;
use vocabulary::{Operators, Vocabulary, around};

/// How much more fuel a side gets before its running out counts.
pub const PATIENCE: u64 = 100;

pub struct Question {
    /// Closed terms of `calculus`.
    pub terms: [Tree; 2],
    pub calculus: Calculus,
    pub control: Control,
    pub operators: Operators,
    /// Whether failing is an outcome. Then a context has only the delimiters that it chooses.
    pub counts_stuck: bool,
    /// A type of both, with no variables.
    pub typing: Option<(Type, Types)>,
    pub size: u32,
    /// The most bytes that all runs together may allocate: a measure of time that does not vary.
    pub effort: u64,
    /// For each run.
    pub settings: Settings,
}

impl Question {
    /// With no limit but that of `settings` for each run. There is none if `pair` cannot be closed.
    pub fn new(pair: &Pair, control: Control, size: u32, settings: &Settings) -> Option<Question> {
        let operators = control.operators(pair);
        let calculus = pair.calculus(&operators.all());
        Some(Question {
            terms: pair.closed.as_ref()?.each_ref().map(|program| subject(program, calculus, true)),
            calculus,
            control,
            operators,
            counts_stuck: false,
            typing: pair.common_type(false),
            size,
            effort: u64::MAX,
            settings: settings.clone(),
        })
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    Answer { printed: String, answer: String },
    Stuck,
    OutOfFuel,
}

pub struct Witness {
    /// `λhole. C`, where `hole ()` stands for the term.
    context: Tree,
    terms: [Tree; 2],
    pub size: u32,
    pub outcomes: [Outcome; 2],
}

pub struct Report {
    /// One in which both end, or failing that, one in which a single side does.
    pub witness: Option<Witness>,
    /// Every context up to this size has been tried, unless both sides answer in the witness.
    pub searched: u32,
}

enum Seen {
    Outcome(Outcome),
    /// It reached the context's own endless loop.
    Loop,
    Gap(usize),
    /// It tells nothing.
    Stuck,
}

enum Stop {
    Found(Box<Witness>),
    Spent,
}

struct Search {
    /// `λ_. t` for each term.
    thunks: [Tree; 2],
    calculus: Calculus,
    grammar: Grammar,
    outermost: Vec<Tree>,
    counts_stuck: bool,
    gaps: Vec<Gap>,
    settings: Settings,
    effort: u64,
    /// The size that this round allows.
    bound: u32,
    one_sided: Option<Witness>,
}

pub fn search(question: Question) -> Report {
    let Question {
        terms,
        calculus,
        control,
        operators,
        counts_stuck,
        typing,
        size,
        effort,
        settings,
    } = question;
    let vocabulary = Vocabulary::of(&terms, control, &operators, calculus);
    let outermost = vocabulary.outermost.clone();
    let grammar = Grammar::new(vocabulary, typing, !counts_stuck);
    let context = gaps::lambda("hole", grammar.delimited(gaps::gap(0)));
    let mut search = Search {
        thunks: terms.map(|term| gaps::lambda("_", term)),
        calculus,
        grammar,
        outermost,
        counts_stuck,
        gaps: vec![Gap { sort: Sort::Answer, scope: Default::default() }],
        settings,
        effort,
        bound: 0,
        one_sided: None,
    };
    while search.bound < size {
        search.bound += 1;
        match search.refine(&context, 1, None) {
            Ok(()) => {}
            Err(Stop::Found(witness)) => {
                return Report { witness: Some(*witness), searched: search.bound - 1 };
            }
            Err(Stop::Spent) => {
                return Report { witness: search.one_sided, searched: search.bound - 1 };
            }
        }
    }
    Report { witness: search.one_sided, searched: size }
}

impl Search {
    /// Tries each way to fill the gaps of `context`. `known` is how the first term ends in it.
    fn refine(&mut self, context: &Tree, size: u32, known: Option<&Seen>) -> Result<(), Stop> {
        let own;
        let first = match known {
            Some(known) => known,
            None => {
                own = self.run(context, 0, 1)?;
                &own
            }
        };
        match first {
            &Seen::Gap(gap) => return self.fill(context, size, gap, None),
            Seen::Stuck => return Ok(()),
            Seen::Loop | Seen::Outcome(Outcome::OutOfFuel) if self.one_sided.is_some() => {
                return Ok(());
            }
            _ => {}
        }
        let second = self.run(context, 1, 1)?;
        let answers = |seen: &Seen| matches!(seen, Seen::Outcome(Outcome::Answer { .. }));
        let is_patient = self.one_sided.is_none() && answers(first) != answers(&second);
        let mut outcomes = [Outcome::OutOfFuel, Outcome::OutOfFuel];
        for (side, seen) in [first, &second].into_iter().enumerate() {
            let again;
            let seen = match (seen, &second) {
                (_, Seen::Stuck) => return Ok(()),
                (_, &Seen::Gap(gap)) => return self.fill(context, size, gap, Some(first)),
                (Seen::Outcome(Outcome::OutOfFuel), _) if is_patient => {
                    again = self.run(context, side, PATIENCE)?;
                    &again
                }
                _ => seen,
            };
            match seen {
                Seen::Outcome(outcome) => outcomes[side] = outcome.clone(),
                Seen::Loop => {}
                &Seen::Gap(gap) => return self.fill(context, size, gap, None),
                Seen::Stuck => return Ok(()),
            }
        }
        if outcomes[0] == outcomes[1]
            || !outcomes.iter().any(|it| matches!(it, Outcome::Answer { .. }))
        {
            return Ok(());
        }
        let terms = self.thunks.each_ref().map(|thunk| thunk.parts[0].clone());
        let witness = Witness { context: gaps::completed(context), terms, size, outcomes };
        if !witness.is_one_sided() {
            return Err(Stop::Found(witness.into()));
        }
        self.one_sided.get_or_insert(witness);
        Ok(())
    }

    fn fill(
        &mut self,
        context: &Tree,
        size: u32,
        gap: usize,
        known: Option<&Seen>,
    ) -> Result<(), Stop> {
        let first = self.gaps.len();
        // A loop can only lead to another context in which one side has no answer.
        let may_loop = self.one_sided.is_none();
        for filling in self.grammar.fillings(&self.gaps[gap], first, self.bound - size, may_loop) {
            self.gaps.truncate(first);
            self.gaps.extend(filling.gaps);
            let filled = gaps::filled(context, gap, &filling.tree);
            refocus_machines::deeper(|| self.refine(&filled, size + filling.growth, known))?;
        }
        Ok(())
    }

    fn run(&mut self, context: &Tree, side: usize, patience: u64) -> Result<Seen, Stop> {
        let term = context.parts[0].substitute_one(&self.thunks[side]);
        let term = self.outermost.iter().fold(term, |term, delimiter| around(delimiter, &term));
        let mut command = Tree::new(Form::Send, [Tree::leaf(Form::Top), term], Span::NONE);
        if self.calculus > Calculus::Mu {
            command = Tree::new(Form::Run, [Tree::leaf(Form::Empty), command], Span::NONE);
        }
        let (mut settings, mut printed) = (self.settings.clone(), Vec::new());
        settings.fuel = settings.fuel.map(|fuel| fuel.saturating_mul(patience));
        let (outcome, _) =
            Literally(Semantics::Machine, self.calculus).run_tree(command, &settings, &mut printed);
        self.effort = self.effort.checked_sub(outcome.stats.bytes_allocated).ok_or(Stop::Spent)?;
        Ok(match outcome.answer {
            Ok(answer) => {
                let printed = String::from_utf8_lossy(&printed).into();
                Seen::Outcome(Outcome::Answer { printed, answer })
            }
            Err(failure) => match (failure.cause, gaps::number(failure.place)) {
                (Cause::Interrupted, _) => return Err(Stop::Spent),
                (Cause::OutOfFuel, _) => Seen::Outcome(Outcome::OutOfFuel),
                (cause, None) if self.counts_stuck && !is_limit(&cause) => {
                    Seen::Outcome(Outcome::Stuck)
                }
                (Cause::OutOfMemory, _) | (_, None) => Seen::Stuck,
                (_, Some(LOOP)) => Seen::Loop,
                (_, Some(gap)) => Seen::Gap(gap),
            },
        })
    }
}

fn is_limit(cause: &Cause) -> bool {
    matches!(cause, Cause::OutOfMemory | Cause::TooManyItems | Cause::NumberTooLarge)
}

impl Witness {
    /// Whether a side only ran out of fuel, which does not show that it never ends.
    pub fn is_one_sided(&self) -> bool {
        self.outcomes.contains(&Outcome::OutOfFuel)
    }

    /// Definitions of `a`, `b` and `context`, and a `main` that runs the first.
    pub fn program(&self) -> String {
        let write = |tree: &Tree| print::closed(&closed_term(tree));
        let call = |name: &str| {
            let parts = [Form::Free(name.into()), Form::Literal(Literal::Unit)].map(Tree::leaf);
            Tree::new(Form::Apply, parts, Span::NONE)
        };
        let looping = gaps::filled(&self.context, LOOP, &call("loop"));
        let has_loop = looping.identity() != self.context.identity();
        let body = looping.parts[0].substitute_one(&Tree::leaf(Form::Free("hole".into())));
        format!(
            "def a () = {}\ndef b () = {}\n{}def context hole = {}\ndef main = context a\n",
            write(&self.terms[0]),
            write(&self.terms[1]),
            if has_loop { "def loop () = loop ()\n" } else { "" },
            write(&body),
        )
    }
}
