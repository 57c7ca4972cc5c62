//! The fast machines: for each calculus, one loop over bytecode and the same as native code.
//!
//! `fast` runs instructions until one needs its slow path, and calls next to nothing, so that the machine's
//! registers stay in the processor's. `slow` finishes that instruction and hands back. Native code takes
//! the place of `fast`, and of nothing else.

mod arrays;
mod builtins;
mod driver;
mod equal;
mod failure;
mod fast;
mod native;
mod numbers;
mod session;
mod show;
mod slow;
mod strings;
mod tables;

use std::io::Write;
use std::marker::PhantomData;
use std::sync::atomic::AtomicBool;

use crate::bytecode::{Code, Constant, FIRST_POOLED, Pooled, REGISTERS, Reg, Verified};
use crate::calculi::MetaStack;
use crate::compile;
use crate::heap::{Header, Heap, Roots, Value, WORD};
use crate::probe::{Probe, Profile, Watcher};
use crate::run::{Cause, Failure, Outcome, Settings, Stopwatch, Tell, is_interrupted};
use crate::term::Program;
pub use native::{Piece, machine_code};
pub use session::Session;

pub struct Vm<M>(PhantomData<M>);

impl<M> Vm<M> {
    pub const MACHINE: Vm<M> = Vm(PhantomData);
}

/// What is kept of the steps of a run.
pub enum Watch<'a> {
    Nothing,
    Counts,
    CountsAndTells(&'a mut dyn Probe),
}

impl<M: MetaStack> Vm<M> {
    pub fn start(
        program: &Program,
        settings: &Settings,
        output: &mut dyn Write,
        watch: Watch,
    ) -> (Outcome, Option<Profile>) {
        Self::try_start(program, settings, output, watch)
            .unwrap_or_else(|cause| (Outcome::unstarted(cause), None))
    }

    fn try_start(
        program: &Program,
        settings: &Settings,
        output: &mut dyn Write,
        watch: Watch,
    ) -> Result<(Outcome, Option<Profile>), Cause> {
        if M::CALCULUS.obstacle(program).is_some() {
            return Err(Cause::Refused(M::CALCULUS));
        }
        let started = Stopwatch::start();
        let code = compile::compile(program, settings.optimize, !matches!(watch, Watch::Nothing))?;
        let compile_time = started.elapsed();

        let _span = tracing::info_span!("run", machine = M::CALCULUS.name()).entered();
        let mut run = Run::new(&code, settings, output)?;
        run.watcher = match watch {
            Watch::Nothing => None,
            Watch::Counts => Some(Box::new(Watcher::new(&code, None))),
            Watch::CountsAndTells(probe) => Some(Box::new(Watcher::new(&code, Some(probe)))),
        };
        let mut outcome = run.finish::<M>(settings);
        outcome.stats.compile_time += compile_time;
        let pauses = run.heap.pauses;
        Ok((outcome, run.watcher.map(|watcher| watcher.finish(pauses))))
    }
}

/// A machine between two stretches of its loop.
struct Run<'a> {
    code: &'a Verified,
    pc: usize,
    /// `F`.
    frames: Value,
    /// `M`.
    meta: Value,
    /// The closure or frame that the call at `pc` has yet to enter. Nothing collects before it does.
    entering: Option<Value>,
    registers: Vec<Value>,
    /// The registers of the top-level `def`s.
    globals: Vec<usize>,
    heap: Heap,
    interrupt: Option<&'a AtomicBool>,
    warn: Option<&'a Tell<Failure, std::io::Result<()>>>,
    host: Option<&'a dyn crate::run::Host>,
    fuel: u64,
    fuel_used: u64,
    /// The first safe point after `fuel_used` passes this hands over.
    pause_after: u64,
    fresh_prompts: u64,
    output: &'a mut dyn Write,
    /// When the oldest text that is not yet flushed was printed.
    printed: Option<Stopwatch>,
    watcher: Option<Box<Watcher<'a>>>,
}

impl<'a> Run<'a> {
    fn new(
        code: &'a Verified,
        settings: &'a Settings,
        output: &'a mut dyn Write,
    ) -> Result<Self, Cause> {
        let statics = static_words(&code.constants);
        let mut heap = Heap::new(settings.usable_memory(), code.slack(), statics, settings.stress)?;
        let mut constants = Vec::new();
        load_constants(code, &mut heap, &mut constants);
        let mut registers = vec![Value::UNIT; REGISTERS.max(FIRST_POOLED + code.pool.len())];
        let mut globals = Vec::new();
        for (register, pooled) in (FIRST_POOLED..).zip(&code.pool) {
            match pooled {
                Pooled::Constant(constant) => registers[register] = constants[constant.index()],
                Pooled::Global(_) => globals.push(register),
                Pooled::Performed => {}
            }
        }
        Ok(Run::at_start(
            code,
            constants[code.top.index()],
            registers,
            globals,
            heap,
            settings,
            output,
        ))
    }

    fn at_start(
        code: &'a Verified,
        top: Value,
        registers: Vec<Value>,
        globals: Vec<usize>,
        heap: Heap,
        settings: &'a Settings,
        output: &'a mut dyn Write,
    ) -> Self {
        Run {
            code,
            pc: code.start,
            frames: top,
            meta: Value::EMPTY,
            entering: None,
            registers,
            globals,
            heap,
            interrupt: settings.interrupt.as_deref(),
            warn: settings.warn.as_ref(),
            host: settings.host,
            fuel: settings.fuel.unwrap_or(u64::MAX),
            fuel_used: 0,
            pause_after: 0,
            fresh_prompts: 0,
            output,
            printed: None,
            watcher: None,
        }
    }

    fn fuel_left(&self) -> u64 {
        self.fuel.saturating_sub(self.fuel_used)
    }

    fn is_interrupted(&self) -> bool {
        is_interrupted(self.interrupt)
    }

    fn charge(&mut self, work: usize) -> Result<(), Cause> {
        self.spend(work as u64)
    }

    /// The same, for work that the size of memory does not bound.
    fn spend(&mut self, work: u64) -> Result<(), Cause> {
        if self.is_interrupted() {
            return Err(Cause::Interrupted);
        }
        self.fuel_used += work;
        if self.fuel_used > self.fuel { Err(Cause::OutOfFuel) } else { Ok(()) }
    }

    /// Lets `act` collect, with `F`, `M`, the globals and the `live` registers as the roots.
    fn with_roots<T>(
        &mut self,
        live: impl Iterator<Item = Reg> + Clone,
        act: impl FnOnce(&mut Heap, &mut Roots) -> T,
    ) -> T {
        let Run { heap, frames, meta, registers, globals, watcher, .. } = self;
        act(heap, &mut |visit| {
            visit(frames);
            visit(meta);
            for register in live.clone().map(usize::from).chain(globals.iter().copied()) {
                visit(&mut registers[register]);
            }
            if let Some(watcher) = watcher {
                watcher.roots(visit);
            }
        })
    }
}

fn static_words(constants: &[Constant]) -> usize {
    let words = |constant: &Constant| match constant {
        Constant::Immediate(_) => 0,
        Constant::Float(_) => Header::FLOAT.words(),
        Constant::String(text) => 1 + text.len().div_ceil(WORD),
        Constant::Object(header, _) => header.words(),
    };
    constants.iter().map(words).sum()
}

/// Adds the constants that `values` lacks.
fn load_constants(code: &Code, heap: &mut Heap, values: &mut Vec<Value>) {
    heap.symbols = code.names.symbols.clone();
    for constant in &code.constants[values.len()..] {
        let value = match constant {
            Constant::Immediate(value) => *value,
            Constant::Float(bits) => heap.statics().float(f64::from_bits(*bits)),
            Constant::String(text) => heap.statics().string(&[text]),
            Constant::Object(header, fields) => {
                let object = heap.statics().blank(*header, fields.len());
                for (index, field) in fields.iter().enumerate() {
                    object.set_field(index, values[field.index()]);
                }
                object
            }
        };
        values.push(value);
    }
}
