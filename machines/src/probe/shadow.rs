//! The meta-stack as the calculus has it, kept beside the machine's own.
//!
//! ```text
//!  RUN    [below, â, whole, frames, end, copies, local, path]     `copies` bindings; `info` is `real` and `account`
//!  SPLICE [below, Δ, whole]
//!  JOIN   [lower, upper, whole, frames, bindings, real, roles…, summary…]
//! ```
//!
//! `whole` is the path of the node with all that it holds, or `•` until that is asked for.
//!
//! It has the bindings that the machine skips, as runs so that they take no room, and it knows the
//! size of each part. Otherwise it is laid out as `calculi::segment` is, and for the same reasons.
//! It lives in the heap so that a segment's shadow is collected with the segment.

use std::ops::{Add, Sub};

use smallvec::SmallVec;

use super::places::Role;
use super::stacks::{Local, NO_LABELS, Path, Paths};
use crate::calculi::Summary;
use crate::heap::{Bump, Header, Kind, Value};

const BELOW: usize = 0;
const PROMPT: usize = 1;
const WHOLE: usize = 2;
const FRAMES: usize = 3;
const END: usize = 4;
const COPIES: usize = 5;
const LOCAL: usize = 6;
/// It has the role too.
const PATH: usize = 7;
pub(super) const RUN_SIZE: usize = 8;

const SPLICE: Header = Header::new(Kind::Probe, 3, 0);
const SEGMENT: usize = 1;

const JOIN: Header = Header::new(Kind::Probe, SUMMARY + Summary::FIELDS, 0);
const LOWER: usize = 0;
const UPPER: usize = 1;
const SIZE: usize = 3;
const ROLES: usize = 6;
const SUMMARY: usize = ROLES + Role::COUNTED;

/// The most words that one part takes to rebuild: two runs and a join.
const PART: usize = 2 * (1 + RUN_SIZE) + 1 + JOIN.size();

/// Sharing can double the size of a segment at each step, so it stops here. The parts of a whole
/// meta-stack take room, so their sum is far from overflowing.
const MOST: i64 = 1 << 34;

#[inline(always)]
pub(super) fn counted(object: Value, field: usize) -> i64 {
    object.field(field).as_count()
}

#[derive(Clone, Copy, Default)]
pub(super) struct Size {
    pub frames: i64,
    /// As the calculus counts them.
    pub bindings: i64,
    /// Those that the machine has.
    pub real: i64,
    pub roles: [i64; Role::COUNTED],
}

impl Size {
    #[inline(always)]
    pub fn of(part: Value) -> Size {
        match part.header() {
            JOIN => Size {
                frames: counted(part, SIZE),
                bindings: counted(part, SIZE + 1),
                real: counted(part, SIZE + 2),
                roles: std::array::from_fn(|role| counted(part, ROLES + role)),
            },
            _ => Run::of(part).size(),
        }
    }

    #[inline(always)]
    fn zip(self, other: Size, with: impl Fn(i64, i64) -> i64) -> Size {
        Size {
            frames: with(self.frames, other.frames),
            bindings: with(self.bindings, other.bindings),
            real: with(self.real, other.real),
            roles: std::array::from_fn(|role| with(self.roles[role], other.roles[role])),
        }
    }
}

impl Add for Size {
    type Output = Size;

    #[inline(always)]
    fn add(self, other: Size) -> Size {
        self.zip(other, i64::wrapping_add)
    }
}

impl Sub for Size {
    type Output = Size;

    #[inline(always)]
    fn sub(self, other: Size) -> Size {
        self.zip(other, i64::wrapping_sub)
    }
}

/// `[â ↦ F]`, one or more times.
#[derive(Clone, Copy)]
pub(super) struct Run<'e> {
    pub prompt: Value<'e>,
    pub frames: i64,
    /// The prompt that `F` is, if it has no frames. Otherwise `•`.
    pub end: Value<'e>,
    pub copies: i64,
    /// Whether the machine has one of them.
    pub real: bool,
    /// Who pushed it.
    pub account: usize,
    pub role: Role,
    /// What the watcher knew of `F`, packed.
    pub local: i64,
    /// That of `F`, and then of the prompt.
    pub path: Path,
}

impl<'e> Run<'e> {
    #[inline(always)]
    fn of(node: Value<'e>) -> Run<'e> {
        Run {
            prompt: node.field(PROMPT),
            frames: counted(node, FRAMES),
            end: node.field(END),
            copies: counted(node, COPIES),
            real: node.header().info() & 1 == 1,
            account: node.header().info() as usize >> 1,
            role: Role::OF_BINDINGS[counted(node, PATH) as usize & 7],
            local: counted(node, LOCAL),
            path: (counted(node, PATH) >> 3) as Path,
        }
    }

    #[inline(always)]
    pub fn size(self) -> Size {
        let shown = i64::from(self.role != Role::Hidden);
        let mut roles =
            std::array::from_fn(|role| if role == self.role as usize { self.copies } else { 0 });
        roles[Role::Parameter as usize] += Local::of(self.local).parameters;
        Size {
            frames: self.frames,
            bindings: shown * self.copies,
            real: shown * i64::from(self.real),
            roles,
        }
    }

    #[inline(always)]
    fn on(self, below: Value<'e>, bump: &mut Bump<'e>) -> Value<'e> {
        let Run { prompt, frames, end, copies, real, account, role, local, path } = self;
        let header = Header::new(Kind::Probe, RUN_SIZE, (account as u32) << 1 | u32::from(real));
        let [frames, copies, local, path] =
            [frames, copies, local, i64::from(path) << 3 | role as i64].map(Value::count);
        bump.object(header, [below, prompt, Value::EMPTY, frames, end, copies, local, path])
    }

    /// This and the run `node` as one, if at most one of them is real and they are alike.
    #[inline(always)]
    fn merged(self, node: Value<'e>) -> Option<Run<'e>> {
        let other = (self.end != Value::EMPTY && is_run(node)).then(|| Run::of(node))?;
        let alike = (self.prompt, self.end, self.role) == (other.prompt, other.end, other.role);
        let copies = self.copies.wrapping_add(other.copies);
        (alike && !(self.real && other.real)).then_some(Run {
            copies,
            real: self.real || other.real,
            ..self
        })
    }
}

#[inline(always)]
fn is_run(node: Value) -> bool {
    node != Value::EMPTY && node.header().size() == RUN_SIZE
}

#[inline(always)]
fn summary(part: Value) -> Summary {
    if is_run(part) { Summary::of(part.field(PROMPT)) } else { Summary::read(part, SUMMARY) }
}

#[inline(always)]
fn may_bind(join: Value, prompt: Value) -> bool {
    !Summary::lacks(join, SUMMARY, prompt)
}

#[inline(always)]
fn whole(node: Value) -> Option<Path> {
    if node == Value::EMPTY {
        return Some(NO_LABELS);
    }
    node.field(WHOLE).as_integer().map(|path| path as Path)
}

fn find_whole(top: Value, paths: &mut Paths) -> Path {
    let mut pending: SmallVec<[Value; 8]> = smallvec::smallvec![top];
    // In a segment, a run stands for itself alone.
    let of_part = |part: Value| if is_run(part) { Some(Run::of(part).path) } else { whole(part) };
    while let Some(&node) = pending.last() {
        let [first, second] = [node.field(LOWER), node.field(UPPER)];
        let known = match node.header() {
            JOIN => [of_part(first), of_part(second)],
            SPLICE => [whole(first), of_part(second)],
            _ => [whole(first), of_part(node)],
        };
        match known {
            [Some(lower), Some(upper)] => {
                node.set_immediate(WHOLE, Value::integer(paths.join(lower, upper).into()));
                pending.pop();
            }
            [None, _] => pending.push(first),
            [_, None] => pending.push(second),
        }
    }
    whole(top).expect("it has just been found")
}

pub(super) struct Shadow<'e> {
    pub top: Value<'e>,
    pub size: Size,
}

/// What a lookup took off.
pub(super) struct Cut<'e> {
    pub passed: Size,
    /// `None` if the prompt is not bound.
    pub found: Option<Run<'e>>,
    pub segment: Value<'e>,
}

impl<'e> Shadow<'e> {
    /// The functions and prompts of all the bindings.
    #[inline(always)]
    pub fn path(&self, paths: &mut Paths) -> Path {
        whole(self.top).unwrap_or_else(|| find_whole(self.top, paths))
    }

    /// From the top.
    pub fn runs(&self) -> impl Iterator<Item = Run<'e>> {
        let mut pending = vec![self.top];
        std::iter::from_fn(move || {
            loop {
                let node = pending.pop()?;
                if is_run(node) {
                    pending.push(node.field(BELOW));
                    return Some(Run::of(node));
                } else if node != Value::EMPTY {
                    // Both a splice and a join have the lower part first.
                    pending.extend([node.field(LOWER), node.field(UPPER)]);
                }
            }
        })
    }

    #[inline(always)]
    pub fn push(&mut self, run: Run<'e>, bump: &mut Bump<'e>) {
        self.size = self.size + run.size();
        self.top = match run.merged(self.top) {
            Some(both) => both.on(self.top.field(BELOW), bump),
            None => run.on(self.top, bump),
        };
    }

    #[inline(always)]
    pub fn splice(&mut self, segment: Value<'e>, bump: &mut Bump<'e>) {
        if is_run(segment) {
            return self.push(Run::of(segment), bump);
        }
        self.size = self.size + Size::of(segment);
        self.top = bump.object(SPLICE, [self.top, segment, Value::EMPTY]);
    }

    /// [`Shadow::cut`], if the top run binds `prompt`.
    #[inline(always)]
    pub fn pop(&mut self, prompt: Value<'e>) -> Option<Run<'e>> {
        let run =
            (is_run(self.top) && self.top.field(PROMPT) == prompt).then(|| Run::of(self.top))?;
        (self.top, self.size) = (self.top.field(BELOW), self.size - run.size());
        Some(run)
    }

    /// [`Shadow::cut`], if that run is under one splice, as it is in a loop of captures.
    #[inline(always)]
    pub fn pop_spliced(&mut self, prompt: Value<'e>) -> Option<(Run<'e>, Value<'e>)> {
        let top = self.top;
        if top == Value::EMPTY || top.header() != SPLICE || may_bind(top.field(SEGMENT), prompt) {
            return None;
        }
        let mut rest =
            Shadow { top: top.field(BELOW), size: self.size - Size::of(top.field(SEGMENT)) };
        let run = rest.pop(prompt)?;
        *self = rest;
        Some((run, top.field(SEGMENT)))
    }

    /// Pops down to and with the run that binds `prompt`. If that may take more than `room` words,
    /// does nothing and says how many.
    pub fn cut(
        &mut self,
        prompt: Value<'e>,
        collect: bool,
        bump: &mut Bump<'e>,
        room: usize,
    ) -> Result<Cut<'e>, usize> {
        let mut kept: SmallVec<[Value; 8]> = SmallVec::new();
        let mut parts: SmallVec<[Value; 8]> = SmallVec::new();
        let (mut below, mut passed) = (self.top, Size::default());
        let found = loop {
            let part = match kept.pop() {
                Some(part) => part,
                None if below == Value::EMPTY => {
                    return Ok(Cut { passed, found: None, segment: Value::EMPTY });
                }
                None => {
                    let node = below;
                    below = node.field(BELOW);
                    if is_run(node) { node } else { node.field(SEGMENT) }
                }
            };
            if is_run(part) && part.field(PROMPT) == prompt {
                break Run::of(part);
            } else if !is_run(part) && may_bind(part, prompt) {
                kept.extend([part.field(LOWER), part.field(UPPER)]);
            } else {
                passed = passed + Size::of(part);
                if collect {
                    parts.push(part);
                }
            }
            // A meta-stack can share so much that its parts could not all be listed.
            if (kept.len() + parts.len()) * PART > room {
                return Err(2 * room + PART);
            }
        };
        let size = self.size - passed - found.size();
        self.top = below;
        kept.iter().for_each(|&part| self.splice(part, bump));
        self.size = size;
        let join = |lower, &upper| join(lower, upper, prompt, bump);
        let segment = parts.iter().rev().fold(Value::EMPTY, join);
        Ok(Cut { passed, found: Some(found), segment })
    }
}

/// `lower@upper`, neither of which binds `absent`.
fn join<'e>(
    mut lower: Value<'e>,
    mut upper: Value<'e>,
    absent: Value<'e>,
    bump: &mut Bump<'e>,
) -> Value<'e> {
    if is_run(upper) && upper.field(BELOW) != Value::EMPTY {
        upper = Run::of(upper).on(Value::EMPTY, bump);
    }
    if lower == Value::EMPTY {
        return upper;
    }
    // A loop may put one more skipped binding under the same segment at each turn.
    if is_run(lower)
        && !is_run(upper)
        && let Some(both) = Run::of(lower).merged(upper.field(LOWER))
    {
        (lower, upper) = (both.on(Value::EMPTY, bump), upper.field(UPPER));
    }
    let Size { frames, bindings, real, roles } = Size::of(lower) + Size::of(upper);
    let count = |n: i64| Value::count(n.min(MOST));
    let ([frames, bindings, real], roles) = ([frames, bindings, real].map(count), roles.map(count));
    let own = [lower, upper, Value::EMPTY, frames, bindings, real, roles[0], roles[1], roles[2]];
    let summary = summary(lower).join(summary(upper), absent).fields();
    let field = |index| if index < SUMMARY { own[index] } else { summary[index - SUMMARY] };
    bump.object_of(JOIN, JOIN.size(), field)
}
