//! Programs that run one after another on one heap. Each is linked after the code of the earlier
//! ones, so the closures and continuations that those left behind stay good.

use std::io::Write;

use rustc_hash::FxHashMap;

use super::{Run, load_constants, static_words};
use crate::bytecode::{FIRST_POOLED, Pooled, REGISTERS, Verified};
use crate::calculi::with_meta_stack;
use crate::compile::{Linkage, link};
use crate::heap::{Header, Heap, Value};
use crate::term::{Name, Program};
use crate::{Calculus, Cause, Outcome, Settings};

/// The code, the heap and the kept values.
#[derive(Default)]
pub struct Session {
    code: Option<Verified>,
    heap: Option<Heap>,
    constants: Vec<Value>,
    registers: Vec<Value>,
    /// The register that holds the cell of each key.
    cells: FxHashMap<u32, usize>,
    fresh_prompts: u64,
    /// The calculi that some of the code is beyond.
    outgrown: Vec<Calculus>,
}

impl Session {
    /// Whether `calculus` accepts the code of the programs so far.
    pub fn fits(&self, calculus: Calculus) -> bool {
        !self.outgrown.contains(&calculus)
    }

    /// Whether the `def` of `key` has been given a value.
    pub fn holds(&self, key: u32) -> bool {
        self.cells.get(&key).is_some_and(|&cell| self.registers[cell].field(0) != Value::EMPTY)
    }

    /// Runs `program`, whose constructors and prompts start with those of the program before. A
    /// name in `kept` stands for the value of its key, and a `def` of the name sets that value.
    pub fn run(
        &mut self,
        calculus: Calculus,
        program: &Program,
        kept: &[(Name, u32)],
        settings: &Settings,
        output: &mut dyn Write,
    ) -> Outcome {
        let (code, heap) = match self.load(calculus, program, kept, settings) {
            Ok(loaded) => loaded,
            Err(cause) => return Outcome::unstarted(cause),
        };
        let (top, registers) =
            (self.constants[code.top.index()], std::mem::take(&mut self.registers));
        let cells = self.cells.values().copied().collect();
        let mut run = Run::at_start(&code, top, registers, cells, heap, settings, output);
        run.fresh_prompts = self.fresh_prompts;
        let outcome = with_meta_stack!(calculus, M => run.finish::<M>(settings));
        let Run { heap, registers, fresh_prompts, .. } = run;
        (self.heap, self.registers, self.fresh_prompts) = (Some(heap), registers, fresh_prompts);
        self.code = Some(code);
        outcome
    }

    fn load(
        &mut self,
        calculus: Calculus,
        program: &Program,
        kept: &[(Name, u32)],
        settings: &Settings,
    ) -> Result<(Verified, Heap), Cause> {
        if !self.fits(calculus) || calculus.obstacle(program).is_some() {
            return Err(Cause::Refused(calculus));
        }
        let earlier = self.code.as_deref();
        let symbols = self.heap.as_ref().map(|heap| &heap.symbols);
        let code =
            link(program, settings.optimize, false, Some(&Linkage { earlier, kept, symbols }))?;
        // What was verified of the constants has to hold of the objects that are on the heap already.
        assert!(earlier.is_none_or(|earlier| code.constants.starts_with(&earlier.constants)));
        let pooled = earlier.map_or(0, |code| code.pool.len());
        let slack = code.slack() + (code.pool.len() - pooled) * Header::CELL.words();
        let statics = static_words(&code.constants[self.constants.len()..]);
        if let Some(heap) = &mut self.heap {
            heap.renew(slack, statics, &mut |visit| {
                self.cells.values().for_each(|&cell| visit(&mut self.registers[cell]));
            })?;
        }
        let mut heap = match self.heap.take() {
            Some(heap) => heap,
            None => Heap::new(settings.usable_memory(), slack, statics, settings.stress)?,
        };

        load_constants(&code, &mut heap, &mut self.constants);
        self.registers.resize(REGISTERS.max(FIRST_POOLED + code.pool.len()), Value::UNIT);
        self.registers[0] = Value::UNIT;
        for (register, pooled) in (FIRST_POOLED..).zip(&code.pool).skip(pooled) {
            self.registers[register] = match *pooled {
                Pooled::Constant(constant) => self.constants[constant.index()],
                Pooled::Performed => Value::UNIT,
                Pooled::Global(key) => {
                    self.cells.insert(key, register);
                    heap.nursery().object(Header::CELL, [Value::EMPTY])
                }
            };
        }
        let accepting: Vec<_> =
            Calculus::accepting(program).filter(|&other| self.fits(other)).collect();
        self.outgrown =
            Calculus::ALL.iter().copied().filter(|other| !accepting.contains(other)).collect();
        Ok((code, heap))
    }
}
