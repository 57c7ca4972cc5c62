//! What a failed run says about the state in which it stopped.

use rustc_hash::FxHashMap;

use super::{Run, show};
use crate::bytecode::{Code, Entry, FIRST_POOLED, Opcode, Pooled, Reg, SiteId};
use crate::calculi::{self, binding, lambda, prompt};
use crate::heap::{Epoch, Kind, Value};
use crate::probe::Search;
use crate::term::{EXCEPTION, PromptName, Span};
use crate::{Activation, Bound, Cause, Failure, run};

const BACKTRACE: usize = 8;
/// Sharing can make the meta-stack exponentially longer than the heap, so walks stop here.
const MOST_BINDINGS: usize = 1 << 24;
const MOST_FRAMES: usize = 1 << 27;

impl Run<'_> {
    pub(super) fn words(&self) -> show::Words<'_> {
        show::Words {
            constructors: &self.code.names.constructors,
            symbols: &self.state.heap.symbols,
        }
    }

    pub(super) fn brief(&self, value: Value) -> String {
        if let Some(number) = value.as_number() {
            return run::brief((number.brief(), true));
        }
        run::brief(show::show(value, self.words(), |length| length > run::BRIEF))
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

    pub(super) fn failure(&self, cause: Cause, now: &Epoch) -> Box<Failure> {
        self.failure_within(cause, MOST_FRAMES, now)
    }

    /// Looks at the innermost `frames` only.
    pub(super) fn failure_within(&self, cause: Cause, frames: usize, now: &Epoch) -> Box<Failure> {
        let mut failure: Box<Failure> = cause.into();
        failure.place = self.place(self.state.pc());
        let prompts = self.stacks(frames, now).1.take(frames).map(|(_, prompt)| prompt);
        let key = |prompt: &Option<Value>| {
            prompt.map(|prompt| (prompt::name(prompt), self.place_of_making(prompt)))
        };
        failure.bound = Bound::tally(prompts, key, |prompt| self.describe(prompt));
        if let Cause::UnboundPrompt(_) = failure.cause {
            failure.sought = Some(self.describe(Some(self.state.operands(now)[0])));
            failure.carried = self.carried(now).map(|value| self.brief(value));
            failure.performed = self.performed(now).unwrap_or(Span::NONE);
        }

        let mut by_function: FxHashMap<&str, u64> = FxHashMap::default();
        for (site, count) in self.runs_of_frames(frames, now) {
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

    /// The sites of all frames from the top, each with how often it comes in a row.
    fn runs_of_frames(&self, most: usize, now: &Epoch) -> impl Iterator<Item = (SiteId, u64)> {
        let (top, bindings) = self.stacks(most, now);
        let site = |object: Value| match self.code.entries.get(&Code::pc_of(object.header())) {
            Some(&(Entry::ReturnPoint(site) | Entry::Function(site))) => Some(site),
            Some(Entry::Partial | Entry::Loop) | None => None,
        };
        // A `□ V` outside a delimiter is a state or a handler, which the last resume put back unless
        // the optimiser left it in place. A handler stands for its `try`, if the next frame does not.
        let bound = bindings.flat_map(move |(mut frames, _)| {
            let handler = lambda::apply_to_argument(&mut frames, lambda::ARGUMENT);
            let of_try = |object: Value| {
                let site = site(object).map(|site| site.blamed(&self.code.sites));
                site.filter(|site| site.is_try && !object.is(Kind::End)).map(|site| site.span)
            };
            let stands = |&it: &Value| {
                lambda::reduce(it, 2) && of_try(it).is_some_and(|at| of_try(frames) != Some(at))
            };
            handler.filter(stands).into_iter().chain(chain(frames))
        });
        let frames = top.chain(bound).take(most).filter(|frame| !frame.is(Kind::End));
        let mut frames = frames.peekable();
        let runs = std::iter::from_fn(move || {
            let first = frames.next()?;
            let more = std::iter::from_fn(|| frames.next_if(|it| it.header() == first.header()));
            Some((first, 1 + more.count() as u64))
        });
        runs.filter_map(move |(frame, count)| Some((site(frame)?, count)))
    }

    /// The frames of `F` and the bindings of `M`, as they would be if no capture had been put off.
    /// A clause that has put one off is running, or waits in one of the `most` innermost frames.
    fn stacks<'e>(
        &self,
        most: usize,
        now: &'e Epoch,
    ) -> (
        impl Iterator<Item = Value<'e>> + use<'e>,
        impl Iterator<Item = (Value<'e>, Option<Value<'e>>)> + use<'e>,
    ) {
        let (frames, meta) = self.state.stacks(now);
        let uncaptured = self.state.note().uncaptured;
        let running = uncaptured.and_then(|it| Some((0, self.state.read(it.into(), now)?)));
        let lazy = running.or_else(|| {
            (1..).zip(chain(frames).take(most)).find_map(|(count, frame)| {
                let register = self.code.notes[Code::pc_of(frame.header())].uncaptured?;
                let saved = || frame.field(lambda::NEXT + usize::from(register));
                let is_pooled = usize::from(register) >= FIRST_POOLED;
                Some((
                    count,
                    if is_pooled { self.state.read(register.into(), now)? } else { saved() },
                ))
            })
        });
        let (own, outside, meta) = match lazy {
            Some((own, it)) if it.is(Kind::Binding) => {
                let mut outside = binding::frames(it);
                lambda::apply_to_argument(&mut outside, lambda::ARGUMENT);
                (own, outside, binding::below(it))
            }
            Some((own, it)) if it.try_header().is_some_and(|it| it.kind().is_frame()) => {
                (own, it, meta)
            }
            Some((own, _)) => (own, Value::EMPTY, meta),
            // The optimiser leaves `F` as it was after a `μâ`, if only an error would see that.
            None if calculi::bindings(meta).next().is_some_and(|(bound, _)| bound == frames) => {
                (0, Value::EMPTY, meta)
            }
            None => (usize::MAX, Value::EMPTY, meta),
        };
        (chain(frames).take(own).chain(chain(outside)), calculi::bindings(meta).take(MOST_BINDINGS))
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
    fn carried<'e>(&self, now: &'e Epoch) -> Option<Value<'e>> {
        let read = |register: Reg| self.state.read(register.into(), now);
        let [lookup, next] = self.code.instructions[self.state.pc()..].first_chunk()?;
        let noted = self.state.note().operation;
        if Search::of(lookup) != Search::Arrive {
            return read(noted?);
        }
        // A value that arrives at a prompt and is returned next is among the lookup's roots.
        let returned = (next.opcode == Opcode::Return).then_some(next.operands[0]);
        let sent = read(noted.or(returned)?).filter(|sent| sent.is(Kind::Construct))?;
        let constructor = &self.code.names.constructors[sent.header().info() as usize];
        (&**constructor == EXCEPTION).then(|| sent.field(0))
    }

    fn performed(&self, now: &Epoch) -> Option<Span> {
        let index = self.code.pool.iter().position(|&pooled| pooled == Pooled::Performed)?;
        let site = self.state.read(FIRST_POOLED + index, now)?.as_integer()?;
        Some(self.code.sites[site as usize].span)
    }
}

/// The frames of a stack, from the top.
fn chain<'e>(top: Value<'e>) -> impl Iterator<Item = Value<'e>> {
    let frame = |value: Value<'e>| value.is_object().then_some(value);
    std::iter::successors(frame(top), move |at| frame(at.field(lambda::NEXT)))
}
