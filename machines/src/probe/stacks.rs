//! The stacks of a flame graph. Each has a number, so that a frame can say what waits under it.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::calculi::lambda;
use crate::heap::{Kind, Value};

/// A walk stops after this many frames and bindings, since they may be shared without limit.
pub(super) const MOST_STEPS: usize = 1 << 24;
/// The longest cycle of labels that is folded into one turn.
const LONGEST_CYCLE: usize = 6;
/// Beyond so many labels, or so many paths, a path keeps each label only once.
const MOST_LABELS: usize = 48;
const MANY_PATHS: usize = 1 << 15;
/// Beyond these, a new path keeps only its top.
const MOST_PATHS: usize = 1 << 17;
const MOST_JOINS: usize = 1 << 20;

/// One level of a stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Label {
    /// An index into `Profile::functions`.
    Function(u32),
    /// An index into `Profile::prompts`.
    Prompt(u32),
    Collector,
    Omitted,
}

/// The number of a list of labels, from the bottom of the stack.
pub(super) type Path = u32;
pub(super) const NO_LABELS: Path = 0;
/// A path fits in so many bits.
pub(super) const PATH_BITS: u32 = 24;

/// A machine whose `F` and `M` can be looked at.
pub(crate) struct Stacks<'e> {
    pub pc: usize,
    pub frames: Value<'e>,
    pub meta: Value<'e>,
}

/// What the frames of `F` come to.
#[derive(Clone, Copy, Default)]
pub(super) struct Local {
    pub path: Path,
    pub parameters: i64,
}

pub(super) fn path_in(packed: i64) -> Path {
    (packed & ((1 << PATH_BITS) - 1)) as Path
}

impl Local {
    #[inline(always)]
    pub fn packed(self) -> i64 {
        self.parameters << PATH_BITS | i64::from(self.path)
    }

    #[inline(always)]
    pub fn of(packed: i64) -> Local {
        Local { path: path_in(packed), parameters: packed >> PATH_BITS }
    }
}

pub(super) struct Paths {
    pub all: Vec<Box<[Label]>>,
    numbers: FxHashMap<Box<[Label]>, Path>,
    joins: FxHashMap<[Path; 2], Path>,
}

impl Default for Paths {
    fn default() -> Paths {
        let numbers = [(Box::default(), NO_LABELS)].into_iter().collect();
        Paths { all: vec![Box::default()], numbers, joins: FxHashMap::default() }
    }
}

impl Paths {
    /// Recursion is folded. Every label stays on the path, and the top stays the top.
    pub fn of(&mut self, all: impl IntoIterator<Item = Label>) -> Path {
        let mut labels = Vec::new();
        all.into_iter().for_each(|label| fold(&mut labels, label));
        if let Some(&known) = self.numbers.get(&labels[..]) {
            return known;
        }
        let top = labels[labels.len() - 1];
        if self.all.len() >= MOST_PATHS {
            labels = vec![Label::Omitted, top];
        } else if labels.len() > MOST_LABELS || self.all.len() >= MANY_PATHS {
            let (mut seen, before) = (FxHashSet::from_iter([Label::Omitted]), labels.len() - 1);
            labels.truncate(before);
            labels.retain(|&label| seen.insert(label));
            // The outermost are what a function's total needs most.
            labels.truncate(2 * MOST_LABELS);
            labels.extend((labels.len() < before).then_some(Label::Omitted));
            labels.push(top);
        }
        *self.numbers.entry(labels.into()).or_insert_with_key(|labels| {
            self.all.push(labels.clone());
            self.all.len() as Path - 1
        })
    }

    #[inline]
    pub fn join(&mut self, lower: Path, upper: Path) -> Path {
        if lower == NO_LABELS || upper == NO_LABELS {
            return lower | upper;
        }
        self.joins.get(&[lower, upper]).copied().unwrap_or_else(|| self.join_anew(lower, upper))
    }

    #[cold]
    fn join_anew(&mut self, lower: Path, upper: Path) -> Path {
        if self.joins.len() >= MOST_JOINS {
            self.joins.clear();
        }
        let joined = self.of([&self.all[lower as usize][..], &self.all[upper as usize]].concat());
        self.joins.insert([lower, upper], joined);
        joined
    }
}

/// Adds `label`, and takes away the cycle that it completes a second time.
fn fold(labels: &mut Vec<Label>, label: Label) {
    labels.push(label);
    let repeats = |&cycle: &usize| {
        let (earlier, last) = labels.split_at(labels.len() - cycle);
        earlier.ends_with(last)
    };
    if let Some(cycle) = (1..=LONGEST_CYCLE.min(labels.len() / 2)).find(repeats) {
        labels.truncate(labels.len() - cycle);
    }
}

/// The frames from `top` down, without the prompt that they may end in.
pub(super) fn waiting<'e>(top: Value<'e>) -> impl Iterator<Item = Value<'e>> {
    let is_waiting = |frame: &Value| {
        frame.try_header().is_some_and(|it| it.kind().is_frame() && !it.is(Kind::End))
    };
    let below = move |frame: &Value<'e>| Some(frame.field(lambda::NEXT)).filter(is_waiting);
    std::iter::successors(Some(top).filter(is_waiting), below)
}
