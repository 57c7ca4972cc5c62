//! How a run ends.

use std::hash::Hash;
use std::io;
use std::time::Duration;

use rustc_hash::FxHashMap;

use super::data::Data;
use super::tier::Tier;
use crate::term::{Calculus, Malformed, Span};

/// The end of a run, and what it cost.
#[derive(Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The answer as `show` gives it, or why there is none.
    pub answer: Result<String, Box<Failure>>,
    /// What the run cost, up to its end.
    pub stats: Stats,
    /// The answer as data.
    #[doc(hidden)]
    pub data: Data,
}

impl Outcome {
    /// That of a run which did not start.
    pub(crate) fn unstarted(cause: Cause) -> Outcome {
        Outcome { answer: Err(cause.into()), stats: Stats::default(), data: Data::default() }
    }
}

/// The cost of a run. All but the times are the same from run to run.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Stats {
    /// The tier that ran, on a fast machine.
    pub tier: Option<Tier>,
    /// From the core term to code that can run.
    pub compile_time: Duration,
    /// From the first instruction to the answer, collections included.
    pub run_time: Duration,
    /// Work done, in the unit of [`Settings::fuel`](crate::Settings::fuel).
    pub fuel_used: u64,
    /// The steps of a literal semantics. The fast machines do not count theirs.
    pub steps: Option<u64>,
    /// Bytes of frames, bindings, closures and data.
    pub bytes_allocated: u64,
    /// Collections of the nursery alone.
    pub minor_collections: u64,
    /// Collections of the whole heap.
    pub major_collections: u64,
    /// The most bytes in use at once, nursery and copy space included.
    pub peak_heap: u64,
}

/// A run that gave no answer, and the state in which it stopped.
#[derive(Debug, thiserror::Error)]
#[error("{cause}")]
#[non_exhaustive]
pub struct Failure {
    /// What went wrong.
    pub cause: Cause,
    #[doc(hidden)]
    pub place: Span,
    /// The places that a reference engine has rewritten at, latest first. It has no `backtrace`.
    #[doc(hidden)]
    pub visited: Vec<Span>,
    /// The innermost of the frames that were waiting, through the prompts.
    #[doc(hidden)]
    pub backtrace: Vec<Activation>,
    /// How many frames `backtrace` leaves out.
    #[doc(hidden)]
    pub more_frames: u64,
    /// The prompts that were bound, innermost first. Fresh ones from one place count as one.
    #[doc(hidden)]
    pub bound: Vec<Bound>,
    /// The prompt that was not bound.
    #[doc(hidden)]
    pub sought: Option<Bound>,
    /// The operation or exception that was on its way there.
    #[doc(hidden)]
    pub carried: Option<String>,
    /// The latest `perform` that a handler may have passed on.
    #[doc(hidden)]
    pub performed: Span,
    /// Whether `bound` is known even when the cause is a prompt that is not among them.
    #[doc(hidden)]
    pub knows_bound: bool,
    /// The function with the most frames, their number, and the number of all frames.
    #[doc(hidden)]
    pub busiest: Option<(String, u64, u64)>,
}

impl From<Cause> for Box<Failure> {
    fn from(cause: Cause) -> Self {
        Box::new(Failure {
            cause,
            place: Span::NONE,
            visited: Vec::new(),
            backtrace: Vec::new(),
            more_frames: 0,
            bound: Vec::new(),
            sought: None,
            carried: None,
            performed: Span::NONE,
            knows_bound: true,
            busiest: None,
        })
    }
}

/// How many bytes of a value an error shows.
pub(crate) const BRIEF: usize = 60;

/// Cuts the text of a value short, given also whether that is the whole of it.
pub(crate) fn brief((mut text, whole): (String, bool)) -> String {
    let cut = (0..=BRIEF.min(text.len())).rfind(|&at| text.is_char_boundary(at)).unwrap_or(0);
    if !whole || cut < text.len() {
        text.truncate(cut);
        text.push('…');
    }
    text
}

/// A prompt, and how many bindings it has.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq)]
pub struct Bound {
    /// `^a`, or `<prompt 3>` for the third that `new_prompt` made.
    pub name: String,
    /// Where that was.
    pub made: Option<Span>,
    pub count: u64,
    /// Whether that counts other prompts that were made there.
    pub has_others: bool,
}

impl Bound {
    pub(crate) fn named(name: &str) -> Bound {
        Bound { name: format!("^{name}"), made: None, count: 1, has_others: false }
    }

    pub(crate) fn fresh(serial: u64, made: Span) -> Bound {
        Bound { name: format!("<prompt {serial}>"), made: Some(made), count: 1, has_others: false }
    }

    /// Counts `prompts`, of which those with the same `key` are one.
    pub(crate) fn tally<P: Clone + PartialEq, K: Eq + Hash>(
        prompts: impl Iterator<Item = P>,
        key: impl Fn(&P) -> K,
        describe: impl Fn(P) -> Bound,
    ) -> Vec<Bound> {
        let (mut bound, mut positions) = (Vec::<Bound>::new(), FxHashMap::default());
        for prompt in prompts {
            let (position, first) =
                positions.entry(key(&prompt)).or_insert_with(|| (bound.len(), prompt.clone()));
            match bound.get_mut(*position) {
                Some(known) => {
                    known.count += 1;
                    known.has_others |= *first != prompt;
                }
                None => bound.push(describe(prompt)),
            }
        }
        bound
    }
}

/// A run of frames that wait at the same place.
#[doc(hidden)]
#[derive(Debug)]
pub struct Activation {
    pub function: String,
    pub place: Span,
    pub count: u64,
}

/// Why a run gave no answer. Values are given as `show` writes them, cut short if they are long.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Cause {
    /// The program is beyond the machine's calculus.
    #[error("the machine `{0}` does not accept this program")]
    Refused(Calculus),
    /// The core term breaks a rule that every front end keeps.
    #[doc(hidden)]
    #[error("this core term is malformed: {0}")]
    Malformed(&'static str),
    /// Only an open term, which no fast machine takes, can stop so.
    #[doc(hidden)]
    #[error("the next step depends on what a free variable is")]
    Open,
    /// The program is beyond the compiler.
    #[error("this program is too large to compile: {0}")]
    TooLarge(&'static str),
    /// A value that is not a function, and the argument that it was given.
    #[error("`{0}` is not a function, but is applied to `{1}`")]
    NotAFunction(String, String),
    /// What a primitive takes, and what it got.
    #[error("expected {0}, but got {1}")]
    WrongOperands(&'static str, String),
    /// The operation whose result needs more than 63 bits.
    #[error("integer overflow: `{0}` does not fit in 63 bits")]
    Overflow(String),
    /// The operation that divided by zero.
    #[error("division by zero: `{0}`")]
    DivisionByZero(String),
    /// The two values at which a comparison reached a function.
    #[error("functions cannot be compared: reached `{0}` and `{1}`")]
    ComparedFunction(String, String),
    /// An index, and the length of the array or string that it is outside.
    #[error("index out of range: the index is {0}, and the length is {1}")]
    OutOfRange(i64, u64),
    /// The key, which is a function or holds one.
    #[error("a function cannot be part of a key: reached `{0}`")]
    FunctionInKey(String),
    /// The value that fits no pattern.
    #[error("no pattern matches `{0}`")]
    NoMatch(String),
    /// What the program gave to `error`.
    #[error("{0}")]
    Error(String),
    /// A Scheme or Racket program called `exit` with this status, which is not 0.
    #[error("the program exits with status {0}")]
    Exit(u8),
    /// The prompt that the meta-stack does not bind.
    #[error("the prompt `{0}` is not bound")]
    UnboundPrompt(String),
    /// The run reached [`Settings::fuel`](crate::Settings::fuel).
    #[error("out of fuel")]
    OutOfFuel,
    /// The run reached [`Settings::memory`](crate::Settings::memory).
    #[error("out of memory")]
    OutOfMemory,
    /// The system would not give memory that the settings allow.
    #[error("out of memory: the system refused to give more")]
    MemoryRefused,
    /// A tuple made at run time is longer than an object of the heap can be.
    #[error("a tuple cannot have more than 16 million items")]
    TooManyItems,
    /// An exact number would be larger than any that is kept.
    #[error("a number cannot have more than 20 million digits")]
    NumberTooLarge,
    /// [`Settings::interrupt`](crate::Settings::interrupt) was set.
    #[error("interrupted")]
    Interrupted,
    /// What the program printed could not be written.
    #[error("cannot write the output: {0}")]
    Output(#[from] io::Error),
}

impl From<Malformed> for Cause {
    fn from(Malformed(flaw): Malformed) -> Cause {
        Cause::Malformed(flaw)
    }
}
