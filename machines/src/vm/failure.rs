//! What a failed run says about the state in which it stopped.

use rustc_hash::FxHashMap;

use super::{Run, show};
use crate::bytecode::{Code, Entry};
use crate::calculi::{self, lambda, prompt};
use crate::heap::{Kind, Value};
use crate::term::Span;
use crate::{Activation, Cause, Failure, outcome};

const BACKTRACE: usize = 8;
/// Sharing can make the meta-stack exponentially longer than the heap, so walks stop here.
const MOST_BINDINGS: usize = 1 << 24;
const MOST_FRAMES: usize = 1 << 27;

impl Run<'_> {
    pub(super) fn brief(&self, value: Value) -> String {
        outcome::brief(show::show(value, &self.code.names.constructors, |length| {
            length > outcome::BRIEF
        }))
    }

    pub(super) fn expected(&self, what: &'static str, got: &[Value]) -> Cause {
        let got: Vec<_> = got.iter().map(|&value| format!("`{}`", self.brief(value))).collect();
        Cause::WrongOperands(what, got.join(" and "))
    }

    pub(super) fn prompt_name(&self, prompt: Value) -> String {
        match prompt::name(prompt) {
            Some(name) => format!("^{}", self.code.names.prompts[name.index()]),
            None => "<prompt>".into(),
        }
    }

    pub(super) fn failure(&self, cause: Cause) -> Box<Failure> {
        self.failure_within(cause, MOST_FRAMES)
    }

    /// Looks at the innermost `frames` only.
    pub(super) fn failure_within(&self, cause: Cause, frames: usize) -> Box<Failure> {
        let mut failure: Box<Failure> = cause.into();
        failure.place = self.code.site(self.code.notes[self.pc].site).1;
        failure.bound = self.bound_prompts(frames.min(MOST_BINDINGS));

        let mut by_function: FxHashMap<&str, u64> = FxHashMap::default();
        for (pc, count) in self.runs_of_frames(frames) {
            let Some(&Entry::ReturnPoint(site)) = self.code.entries.get(&pc) else { continue };
            let (function, place) = self.code.site(site);
            if place == Span::NONE {
                continue;
            }
            *by_function.entry(function).or_default() += count;
            let full = failure.backtrace.len() == BACKTRACE;
            match failure.backtrace.last_mut() {
                Some(last) if last.place == place && failure.more_frames == 0 => {
                    last.count += count
                }
                _ if full => failure.more_frames += count,
                _ => failure.backtrace.push(Activation { function: function.into(), place, count }),
            }
        }
        let all = by_function.values().sum();
        let busiest = by_function.into_iter().max_by_key(|&(function, count)| (count, function));
        failure.busiest = busiest.map(|(function, count)| (function.into(), count, all));
        failure
    }

    /// The return points of all frames from the top, each with how often it comes in a row.
    fn runs_of_frames(&self, most: usize) -> impl Iterator<Item = (usize, u64)> {
        let bound = calculi::bindings(self.meta).take(MOST_BINDINGS).map(|(frames, _)| frames);
        let frame = |value: Value| value.is_object().then_some(value);
        let mut points = std::iter::once(self.frames)
            .chain(bound)
            .flat_map(move |top| {
                std::iter::successors(frame(top), move |at| frame(at.field(lambda::NEXT)))
            })
            .take(most)
            .filter(|frame| !frame.is(Kind::END))
            .map(|frame| Code::pc_of(frame.header()))
            .peekable();
        std::iter::from_fn(move || {
            let pc = points.next()?;
            Some((pc, 1 + std::iter::from_fn(|| points.next_if_eq(&pc)).count() as u64))
        })
    }

    fn bound_prompts(&self, most: usize) -> Vec<(String, u64)> {
        let mut bound: Vec<(String, u64)> = Vec::new();
        let mut positions = FxHashMap::default();
        for (_, prompt) in calculi::bindings(self.meta).take(most) {
            let position = *positions.entry(prompt.map(prompt::name)).or_insert_with(|| {
                bound.push((prompt.map_or("^tp".into(), |prompt| self.prompt_name(prompt)), 0));
                bound.len() - 1
            });
            bound[position].1 += 1;
        }
        bound
    }
}
