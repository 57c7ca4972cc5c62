//! The instructions, and the cases of instructions, that the loop hands over.

use std::ops::ControlFlow;

use smallvec::SmallVec;

use super::Run;
use crate::bytecode::{Code, Opcode, PROBE_WORDS};
use crate::calculi::{Searched, Split, lambda, prompt};
use crate::heap::{Epoch, Equality, Header, Kind, Value, WORD};
use crate::probe::Search;
use crate::{Cause, term};

impl Run<'_> {
    /// Does the whole of the instruction at `pc`. It breaks at a `Halt`, whose operand is the answer.
    pub(super) fn slow_path(&mut self, now: &mut Epoch) -> Result<ControlFlow<()>, Cause> {
        use Opcode::*;
        let (instruction, note) = (self.state.instruction(), self.state.note());
        let [a, b, _] = self.state.operands(now);
        if note.fallback.is_some() && !note.guard.holds(a, b) {
            self.keep_operands(now);
            self.state.fall_back();
            return Ok(ControlFlow::Continue(()));
        }
        match instruction.opcode {
            Load => self.state.give(self.state.read(note.far, now).expect("a pooled register")),
            Store => self.state.give(a),
            Add | AddConstant | Subtract | Multiply | Divide | Remainder | Ratio | And | Or
            | Xor => {
                let operation = instruction.opcode.arithmetic().expect("one of these");
                let result = self.arithmetic(operation, a, b, now)?;
                self.state.give(result);
            }
            Cons => return Err(self.expected("a list on the right of `::`", &[b])),
            Deref => return Err(self.expected("a cell after `!`", &[a])),
            Assign if a.is(Kind::Cell) => {
                self.state.heap.store(a, 0, b);
                self.state.give(Value::UNIT);
            }
            Assign => return Err(self.expected("a cell on the left of `:=`", &[a])),
            Append => self.append(now)?,
            Show => {
                let text = self.show(a)?;
                let string = self.text(&text, now)?;
                self.state.give(string);
            }
            Print => {
                self.write(a, "\n")?;
                self.state.give(Value::UNIT);
            }
            Field => return Err(self.expected(term::Builtin::Field.takes(), &[a, b])),
            ArraySet | SetField => self.builtin(term::Builtin::ArraySet, now)?,
            ArrayGet | Builtin => {
                self.builtin(note.builtin.unwrap_or(term::Builtin::ArrayGet), now)?;
            }
            NewPrompt => {
                self.fresh_prompts += 1;
                let (serial, pc) = (self.fresh_prompts, self.state.pc());
                let bump = self.state.heap.nursery(now);
                let prompt = prompt::fresh(serial, pc, self.code.fresh_skipping, bump);
                self.charge(prompt.header().words())?;
                self.state.give(prompt);
            }
            CheckPrompt => return Err(self.expected("a prompt", &[a])),
            IfLess | IfAtMost | IfBelow | IfReaches | IfEqual | IfUnequal | IfEqualTo
            | IfUnequalTo => {
                let jumps = self.comparison(a, b)?;
                self.state.branch(jumps);
            }
            IfSame | IfNotSame => {
                let is_same = self.equal(Equality::Same, a, b)?;
                self.state.branch(is_same == (instruction.opcode == IfSame));
            }
            IfNot => self.state.branch(!note.guard.holds(a, b)),
            IfTrue | IfFalse => return Err(self.expected("a boolean", &[a])),
            MatchString => self.state.branch(!a.is(Kind::String) || a.text() != b.text()),
            Apply1 | Apply2 | Apply3 | ApplyN => self.apply(a, now)?,
            Leave | Collect => self.split(Search::of(instruction), now)?,
            Halt => return Ok(ControlFlow::Break(())),
            NoMatch => return Err(Cause::NoMatch(self.brief(a))),
            Error => return Err(Cause::Error(self.bare(a)?)),
            opcode => unreachable!("the loop finishes every {opcode:?}"),
        }
        Ok(ControlFlow::Continue(()))
    }

    /// Charges for `words`, if the heap could ever hold them.
    fn pay_for(&mut self, words: usize) -> Result<(), Cause> {
        if words > self.state.heap.largest() / WORD {
            return Err(Cause::OutOfMemory);
        }
        self.charge(words)
    }

    /// Charges for `words`, and makes room for them.
    pub(super) fn reserve(&mut self, words: usize, now: &mut Epoch) -> Result<(), Cause> {
        self.pay_for(words)?;
        self.state.collecting(now, |heap, roots| heap.reserve(words, roots))
    }

    fn append(&mut self, now: &mut Epoch) -> Result<(), Cause> {
        let [a, b, _] = self.state.operands(now);
        let words = match a.as_text().zip(b.as_text()) {
            Some((a, b)) => 1 + (a.len() + b.len()).div_ceil(WORD),
            None if a.is_list() && b.is_list() => a.items().count() * Header::CONS.words(),
            None => return Err(self.expected("two lists or two strings", &[a, b])),
        };
        self.reserve(words, now)?;
        let [a, b, _] = self.state.operands(now);
        let joined = self.state.heap.fill(words, now, |bump| match a.as_text() {
            Some(text) => bump.string(&[text, b.text()]),
            None => bump.list(a.items(), b),
        });
        self.state.give(joined);
        Ok(())
    }

    /// A call with more or fewer arguments than the function takes. The loop does the entering.
    fn apply<'e>(&mut self, function: Value<'e>, now: &'e Epoch) -> Result<(), Cause> {
        let arguments: SmallVec<[Value; 4]> = self.state.list(now).collect();
        let Some(arity) = function.try_header().and_then(|header| header.arity()) else {
            return Err(Cause::NotAFunction(self.brief(function), self.brief(arguments[0])));
        };
        let (mut frames, meta) = self.state.stacks(now);
        let before = self.state.heap.nursery(now).address();
        if arity > arguments.len() {
            let (has, lacks) = (arguments.len(), arity - arguments.len());
            let field = |index: usize| index.checked_sub(1).map_or(function, |at| arguments[at]);
            let header = self.code.partial(has, lacks);
            let partial = self.state.heap.nursery(now).object_of(header, 1 + has, field);
            if let Some(watcher) = self.state.watcher(now) {
                watcher.pop(frames);
            }
            self.state.enter(lambda::apply(&mut frames), &[partial]);
        } else {
            let header = Code::spare_argument(self.state.pc());
            for &later in arguments[arity..].iter().rev() {
                lambda::refocus(&mut frames, header, 1, |_| later, self.state.heap.nursery(now));
                if let Some(watcher) = self.state.watcher(now) {
                    watcher.push_argument(frames);
                }
            }
            self.state.enter(function, &arguments[..arity]);
        }
        self.state.set_stacks(frames, meta);
        self.fuel_used += ((self.state.heap.nursery(now).address() - before) / WORD) as u64;
        Ok(())
    }

    /// Finishes the probe's side of the lookup at `pc`, if there is a probe.
    fn search_shadow(&mut self, search: Search, now: &mut Epoch) -> Result<(), Cause> {
        let mut words = PROBE_WORDS;
        while self.state.watcher(now).is_some() {
            self.reserve(words, now)?;
            let [prompt, ..] = self.state.operands(now);
            let Some((watcher, heap)) = self.state.watched(now) else { break };
            match heap.fill(words, now, |bump| watcher.search(prompt, search, bump, words)) {
                Ok(()) => break,
                Err(more) => words = more.max(2 * words),
            }
        }
        Ok(())
    }

    /// Finds the parts of the lookup at `pc`.
    fn search<'e>(&self, now: &'e Epoch) -> Result<Split<'e>, Cause> {
        let ([prompt, ..], (_, meta)) = (self.state.operands(now), self.state.stacks(now));
        let mut split = Split::new(meta, prompt);
        match split.search(self.state.heap.largest() / WORD) {
            Searched::Found => Ok(split),
            Searched::Unbound => Err(Cause::UnboundPrompt(self.prompt_name(prompt))),
            Searched::TooManyParts => Err(Cause::OutOfMemory),
        }
    }

    /// A lookup that fails, or that has many parts to rebuild.
    fn split(&mut self, how: Search, now: &mut Epoch) -> Result<(), Cause> {
        self.search_shadow(how, now)?;
        let split = self.search(now)?;
        let words = split.words();
        let split = if words * WORD <= self.state.heap.room() {
            self.pay_for(words).map(|()| split)?
        } else {
            drop(split);
            self.reserve(words, now)?;
            self.search(now)?
        };
        let ((frames, meta), mut segment) = self.state.heap.fill(words, now, |bump| {
            let left = split.leave(bump);
            (left, if how == Search::Collect { split.collect(bump) } else { Value::EMPTY })
        });
        if let Some((watcher, heap)) = self.state.watched(now) {
            segment = watcher.found(how, frames, segment, heap.nursery(now));
        }
        self.state.set_stacks(frames, meta);
        self.state.give(segment);
        Ok(())
    }
}
