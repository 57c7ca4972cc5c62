//! Programs that run one after another on one heap. Each is linked after the code of the earlier
//! ones, so the closures and continuations that those left behind stay good.
#![allow(unsafe_code)]

use std::io::Write;

use rustc_hash::FxHashMap;

use super::Run;
use super::state::Memory;
use crate::bytecode::{Pooled, Verified};
use crate::calculi::with_meta_stack;
use crate::compile::{Linkage, link};
use crate::heap::Value;
use crate::term::{Name, Program};
use crate::{Calculus, Cause, Outcome, Settings};

/// The code, the heap and the kept values.
#[derive(Default)]
pub struct Session {
    code: Option<Verified>,
    memory: Option<Memory>,
    /// Where in the pool the cell of each key is.
    cells: FxHashMap<u32, usize>,
    fresh_prompts: u64,
    progress: crate::run::Progress,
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
        let cell = self.cells.get(&key).zip(self.memory.as_ref());
        cell.is_some_and(|(&index, memory)| memory.pooled(index).field(0) != Value::EMPTY)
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
        let (code, memory) = match self.load(calculus, program, kept, settings) {
            Ok(loaded) => loaded,
            Err(cause) => return Outcome::unstarted(cause),
        };
        let mut run = Run::on(memory, &code, settings, output);
        (run.fresh_prompts, run.progress) = (self.fresh_prompts, self.progress);
        // SAFETY: (sorted) `load` linked a valid program after the earlier ones, and `calculus` accepts
        // them all. (room) It has just got the memory ready for that code.
        let outcome = with_meta_stack!(calculus, M => unsafe { run.finish::<M>(settings) });
        (self.fresh_prompts, self.progress) = (run.fresh_prompts, run.progress);
        self.memory = Some(run.state.into_memory());
        self.code = Some(code);
        outcome
    }

    fn load(
        &mut self,
        calculus: Calculus,
        program: &Program,
        kept: &[(Name, u32)],
        settings: &Settings,
    ) -> Result<(Verified, Memory), Cause> {
        if !self.fits(calculus) || calculus.obstacle(program).is_some() {
            return Err(Cause::Refused(calculus));
        }
        let earlier = self.code.as_deref();
        let symbols = self.memory.as_ref().map(|memory| &memory.heap().symbols);
        let code = link(
            program,
            settings.optimize,
            crate::compile::Purpose::Running,
            Some(&Linkage { earlier, kept, symbols }),
        )?;
        // What was verified of the constants has to hold of the objects that are on the heap already.
        assert!(earlier.is_none_or(|earlier| code.constants.starts_with(&earlier.constants)));
        match &mut self.memory {
            // SAFETY: (fresh) an epoch ends with its run. (sorted) The code was linked after the last.
            Some(memory) => unsafe { memory.renew(&code) }?,
            // SAFETY: (fresh) a session has this one heap, and no value leaves a run.
            none => *none = Some(unsafe { Memory::new(&code, true, settings) }?),
        }
        let memory = self.memory.take().expect("the memory that was just loaded");
        for (index, pooled) in code.pool.iter().enumerate() {
            if let Pooled::Global(key) = *pooled {
                self.cells.insert(key, index);
            }
        }
        let accepting: Vec<_> =
            Calculus::accepting(program).filter(|&other| self.fits(other)).collect();
        self.outgrown =
            Calculus::ALL.iter().copied().filter(|other| !accepting.contains(other)).collect();
        Ok((code, memory))
    }
}
