//! What a failed run says about the state in which it stopped.

use rustc_hash::FxHashMap;

use super::{Run, show};
use crate::bytecode::{Code, Entry, FIRST_POOLED, Opcode, Pooled, Reg};
use crate::calculi::{self, lambda, prompt};
use crate::heap::{Kind, Value};
use crate::probe::Search;
use crate::term::{EXCEPTION, PromptName, Span};
use crate::{Activation, Bound, Cause, Failure, run};

const BACKTRACE: usize = 8;
/// Sharing can make the meta-stack exponentially longer than the heap, so walks stop here.
const MOST_BINDINGS: usize = 1 << 24;
const MOST_FRAMES: usize = 1 << 27;

impl Run<'_> {
    pub(super) fn brief(&self, value: Value) -> String {
        run::brief(show::show(value, &self.code.names.constructors, |length| length > run::BRIEF))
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
        failure.place = self.place(self.pc);
        let prompts = self.stacks().1.take(frames).map(|(_, prompt)| prompt);
        let key = |prompt: &Option<Value>| {
            prompt.map(|prompt| (prompt::name(prompt), self.place_of_making(prompt)))
        };
        failure.bound = Bound::tally(prompts, key, |prompt| self.describe(prompt));
        if let Cause::UnboundPrompt(_) = failure.cause {
            failure.sought = Some(self.describe(Some(self.operands().0)));
            failure.carried = self.carried().map(|value| self.brief(value));
            failure.performed = self.performed().unwrap_or(Span::NONE);
        }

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
        let (top, bindings) = self.stacks();
        // A `□ V` outside a delimiter is a handler or a state, which the last resume put back. The
        // optimiser may have left it in place instead.
        let bound = bindings.map(|(frames, _)| without_argument(frames));
        let frame = |value: Value| value.is_object().then_some(value);
        let mut points = std::iter::once(top)
            .chain(bound)
            .flat_map(move |top| {
                std::iter::successors(frame(top), move |at| frame(at.field(lambda::NEXT)))
            })
            .take(most)
            .filter(|frame| !frame.is(Kind::End))
            .map(|frame| Code::pc_of(frame.header()))
            .peekable();
        std::iter::from_fn(move || {
            let pc = points.next()?;
            Some((pc, 1 + std::iter::from_fn(|| points.next_if_eq(&pc)).count() as u64))
        })
    }

    /// `F` and the bindings of `M`, as they would be if no capture had been put off.
    fn stacks(&self) -> (Value, impl Iterator<Item = (Value, Option<Value>)> + use<>) {
        let mut bindings = calculi::bindings(self.meta).take(MOST_BINDINGS);
        let handler = self.code.notes[self.pc].uncaptured.and_then(|register| {
            let asked = self.registers[usize::from(register)];
            bindings.find(|(_, prompt)| prompt.is_none_or(|prompt| prompt == asked))
        });
        (handler.map_or(self.frames, |(frames, _)| without_argument(frames)), bindings)
    }

    fn place(&self, pc: usize) -> Span {
        self.code.site(self.code.notes[pc].site).1
    }

    fn place_of_making(&self, prompt: Value) -> Option<Span> {
        prompt::origin(prompt).map(|pc| self.place(pc))
    }

    /// A binding of `t̂p` may name no prompt.
    fn describe(&self, prompt: Option<Value>) -> Bound {
        match prompt.and_then(|prompt| Some((prompt, self.place_of_making(prompt)?))) {
            Some((prompt, made)) => Bound::fresh(prompt::serial(prompt) as u64, made),
            None => {
                let name = prompt.and_then(prompt::name).unwrap_or(PromptName::TP);
                Bound::named(&self.code.names.prompts[name.index()])
            }
        }
    }

    /// The operation or exception of the lookup at `pc`.
    fn carried(&self) -> Option<Value> {
        let read = |register: Reg| self.registers[usize::from(register)];
        if let Some(operation) = self.code.notes[self.pc].operation {
            return Some(read(operation));
        }
        // A value that arrives at a prompt is returned next, so it is among the lookup's roots.
        let [lookup, next] = self.code.instructions[self.pc..].first_chunk()?;
        let arrives = Search::of(lookup) == Search::Arrive && next.opcode == Opcode::Return;
        let sent =
            arrives.then(|| read(next.operands[0])).filter(|sent| sent.is(Kind::Construct))?;
        let constructor = &self.code.names.constructors[sent.header().info() as usize];
        (&**constructor == EXCEPTION).then(|| sent.field(0))
    }

    fn performed(&self) -> Option<Span> {
        let index = self.code.pool.iter().position(|&pooled| pooled == Pooled::Performed)?;
        let site = self.registers[FIRST_POOLED + index].as_integer()?;
        Some(self.code.sites[site as usize].span)
    }
}

fn without_argument(mut frames: Value) -> Value {
    lambda::apply_to_argument(&mut frames, lambda::ARGUMENT);
    frames
}
