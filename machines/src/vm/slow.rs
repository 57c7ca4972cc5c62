//! The instructions, and the cases of instructions, that the loop hands over.

use smallvec::SmallVec;

use super::Run;
use crate::bytecode::{Code, Opcode, PROBE_WORDS};
use crate::calculi::{Searched, Split, lambda, prompt};
use crate::heap::{Bump, Equality, Header, Heap, Kind, Roots, Value, WORD};
use crate::probe::Search;
use crate::{Cause, term};

impl Run<'_> {
    /// Does the whole of the instruction at `pc`, and gives the answer if that was the last.
    pub(super) fn slow_path(&mut self) -> Result<Option<Value>, Cause> {
        use Opcode::*;
        let instruction = &self.code.instructions[self.pc];
        let (a, b) = self.operands();
        if let Some(fallback) = self.code.notes[self.pc].fallback
            && !self.code.notes[self.pc].guard.holds(a, b)
        {
            self.keep_operands();
            self.pc = fallback;
            return Ok(None);
        }
        match instruction.opcode {
            Load => self.give(self.registers[self.code.notes[self.pc].far]),
            Store => {
                self.registers[self.code.notes[self.pc].far] = a;
                self.pc += 1;
            }
            Add | AddConstant | Subtract | Multiply | Divide | Remainder | Ratio | And | Or
            | Xor => {
                let operation = instruction.opcode.arithmetic().expect("one of these");
                let result = self.arithmetic(operation, a, b)?;
                self.give(result);
            }
            Cons => return Err(self.expected("a list on the right of `::`", &[b])),
            Deref => return Err(self.expected("a cell after `!`", &[a])),
            Assign if a.is(Kind::Cell) => {
                self.heap.barrier.store(a, 0, b);
                self.pc += 1;
            }
            Assign => return Err(self.expected("a cell on the left of `:=`", &[a])),
            Append => self.append(a, b)?,
            Show => {
                let text = self.show(a)?;
                let string = self.text(&text)?;
                self.give(string);
            }
            Print => {
                self.write(a, "\n")?;
                self.pc += 1;
            }
            Field => return Err(self.expected(term::Builtin::Field.takes(), &[a, b])),
            ArraySet | SetField => {
                self.builtin(term::Builtin::ArraySet)?;
                self.pc += 1;
            }
            ArrayGet | Builtin => {
                let result = self
                    .builtin(self.code.notes[self.pc].builtin.unwrap_or(term::Builtin::ArrayGet))?;
                self.give(result);
            }
            NewPrompt => {
                self.fresh_prompts += 1;
                let (serial, skipping) = (self.fresh_prompts, self.code.fresh_skipping);
                let prompt = prompt::fresh(serial, self.pc, skipping, self.heap.nursery());
                self.charge(prompt.header().words())?;
                self.give(prompt);
            }
            CheckPrompt => return Err(self.expected("a prompt", &[a])),
            IfLess | IfAtMost | IfBelow | IfReaches | IfEqual | IfUnequal | IfEqualTo
            | IfUnequalTo => {
                let jumps = self.comparison(a, b)?;
                self.branch(jumps);
            }
            IfSame | IfNotSame => {
                let is_same = self.equal(Equality::Same, a, b)?;
                self.branch(is_same == (instruction.opcode == IfSame));
            }
            IfNot => self.branch(!self.code.notes[self.pc].guard.holds(a, b)),
            IfTrue | IfFalse => return Err(self.expected("a boolean", &[a])),
            MatchString => self.branch(!a.is(Kind::String) || a.text() != b.text()),
            Apply1 | Apply2 | Apply3 | ApplyN => self.apply(a)?,
            Leave | Collect => self.split(Search::of(instruction))?,
            Halt => return Ok(Some(a)),
            NoMatch => return Err(Cause::NoMatch(self.brief(a))),
            Error => return Err(Cause::Error(self.bare(a)?)),
            opcode => unreachable!("the loop finishes every {opcode:?}"),
        }
        Ok(None)
    }

    /// `a` and `b`. One that the instruction lacks must not be looked into.
    pub(super) fn operands(&self) -> (Value, Value) {
        let [a, b, _] = self.arguments();
        (a, b)
    }

    /// The same, and `c`.
    pub(super) fn arguments(&self) -> [Value; 3] {
        let instruction = &self.code.instructions[self.pc];
        let read = &instruction.operands[usize::from(instruction.opcode.form().writes)..];
        [0, 1, 2].map(|index| self.registers[usize::from(read[index])])
    }

    fn give(&mut self, value: Value) {
        self.registers[usize::from(self.code.instructions[self.pc].operands[0])] = value;
        self.pc += 1;
    }

    fn branch(&mut self, taken: bool) {
        self.pc =
            if taken { self.code.instructions[self.pc].destination(self.pc) } else { self.pc + 1 };
    }

    /// Lets `act` collect. Afterwards only the registers hold values that may be used.
    pub(super) fn collecting<T>(&mut self, act: impl FnOnce(&mut Heap, &mut Roots) -> T) -> T {
        assert!(self.code.may_collect(self.pc), "this instruction has no roots");
        let code = self.code;
        self.with_roots(code.list(self.pc).iter().copied(), act)
    }

    /// Makes room for `words`. It may collect.
    pub(super) fn reserve(&mut self, words: usize) -> Result<(), Cause> {
        if words > self.heap.largest() / WORD {
            return Err(Cause::OutOfMemory);
        }
        self.charge(words)?;
        self.collecting(|heap, roots| heap.reserve(words, roots))
    }

    pub(super) fn string(
        &mut self,
        length: usize,
        build: impl FnOnce((Value, Value), &mut Bump) -> Value,
    ) -> Result<Value, Cause> {
        let words = 1 + length.div_ceil(WORD);
        self.reserve(words)?;
        let operands = self.operands();
        Ok(self.heap.fill(words, |bump| build(operands, bump)))
    }

    fn append(&mut self, a: Value, b: Value) -> Result<(), Cause> {
        let joined = if a.is(Kind::String) && b.is(Kind::String) {
            let length = a.text().len() + b.text().len();
            self.string(length, |(a, b), bump| bump.string(&[a.text(), b.text()]))?
        } else if a.is_list() && b.is_list() {
            let words = a.items().count() * Header::CONS.words();
            self.reserve(words)?;
            let (a, b) = self.operands();
            self.heap.fill(words, |bump| {
                let mut cells = a.items().map(|item| bump.object(Header::CONS, [item, b]));
                let Some(first) = cells.next() else { return b };
                cells.fold(first, |last, cell| {
                    last.set_field(1, cell);
                    cell
                });
                first
            })
        } else {
            return Err(self.expected("two lists or two strings", &[a, b]));
        };
        self.give(joined);
        Ok(())
    }

    /// A call with more or fewer arguments than the function takes. The loop does the entering.
    fn apply(&mut self, function: Value) -> Result<(), Cause> {
        let read = |&register: &u16| self.registers[usize::from(register)];
        let arguments: SmallVec<[Value; 4]> = self.code.list(self.pc).iter().map(read).collect();
        let Some(arity) = function.try_header().and_then(|header| header.arity()) else {
            return Err(Cause::NotAFunction(self.brief(function), self.brief(arguments[0])));
        };
        let bump = self.heap.nursery();
        let before = bump.address();
        self.entering = Some(if arity > arguments.len() {
            let (has, lacks) = (arguments.len(), arity - arguments.len());
            let partial = bump.blank(self.code.partial(has, lacks), 1 + has);
            for (index, &value) in [function].iter().chain(&arguments).enumerate() {
                partial.fill_field(index, value);
            }
            self.registers[0] = partial;
            if let Some(watcher) = &mut self.watcher {
                watcher.pop(self.frames);
            }
            lambda::apply(&mut self.frames)
        } else {
            let header = Code::spare_argument(self.pc);
            for &later in arguments[arity..].iter().rev() {
                lambda::refocus(&mut self.frames, header, 1, bump)
                    .fill_field(lambda::NEXT + 1, later);
                if let Some(watcher) = &mut self.watcher {
                    watcher.push_argument(self.frames);
                }
            }
            self.registers[..arity].copy_from_slice(&arguments[..arity]);
            function
        });
        self.fuel_used += ((bump.address() - before) / WORD) as u64;
        Ok(())
    }

    /// Finishes the probe's side of the lookup at `pc`, if there is a probe.
    fn search_shadow(&mut self, search: Search) -> Result<(), Cause> {
        let mut words = PROBE_WORDS;
        while self.watcher.is_some() {
            self.reserve(words)?;
            let (prompt, _) = self.operands();
            let Run { heap, watcher: Some(watcher), .. } = self else { break };
            match heap.fill(words, |bump| watcher.search(prompt, search, bump, words)) {
                Ok(()) => break,
                Err(more) => words = more.max(2 * words),
            }
        }
        Ok(())
    }

    /// A lookup that fails, or that has many parts to rebuild.
    fn split(&mut self, how: Search) -> Result<(), Cause> {
        self.search_shadow(how)?;
        let collect = how == Search::Collect;
        let most = self.heap.largest() / WORD;
        let search = |run: &Self| {
            let (prompt, _) = run.operands();
            let mut split = Split::new(run.meta, prompt);
            match split.search(most) {
                Searched::Found => Ok(split),
                Searched::Unbound => Err(Cause::UnboundPrompt(run.prompt_name(prompt))),
                Searched::TooManyParts => Err(Cause::OutOfMemory),
            }
        };
        let mut split = search(self)?;
        let words = split.words();
        let moves = words * WORD > self.heap.room();
        self.reserve(words)?;
        if moves {
            split = search(self)?;
        }
        let mut segment;
        ((self.frames, self.meta), segment) =
            self.heap.fill(words, |bump| (split.leave(bump), collect.then(|| split.collect(bump))));
        if let Some(watcher) = &mut self.watcher {
            let real = segment.unwrap_or(Value::EMPTY);
            let collected = watcher.found(how, self.frames, real, self.heap.nursery());
            segment = segment.and(Some(collected));
        }
        match segment {
            Some(segment) => self.give(segment),
            None => self.pc += 1,
        }
        Ok(())
    }
}
