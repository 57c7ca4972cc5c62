//! The fast machines: one loop over bytecode for each calculus.
//!
//! `fast` runs instructions until one needs its slow path, and calls next to nothing, so that the machine's
//! registers stay in the processor's. `slow` finishes that instruction and hands back.

mod builtins;
mod driver;
mod equal;
mod failure;
mod fast;
mod session;
mod show;
mod slow;

use std::io::Write;
use std::marker::PhantomData;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use crate::bytecode::{Code, Constant, FIRST_POOLED, Pooled, REGISTERS, Reg, Verified};
use crate::calculi::MetaStack;
use crate::heap::{Heap, Roots, Value, WORD};
use crate::probe::{Probe, Profile, Watcher};
use crate::term::Program;
use crate::{Calculus, Cause, Machine, Outcome, Settings, Stats, Warn, compile};
pub use session::Session;

pub struct Vm<M>(PhantomData<M>);

impl<M> Vm<M> {
    pub const MACHINE: Vm<M> = Vm(PhantomData);
}

impl<M: MetaStack> Machine for Vm<M> {
    fn calculus(&self) -> Calculus {
        M::CALCULUS
    }

    fn run(&self, program: &Program, settings: &Settings, output: &mut dyn Write) -> Outcome {
        Self::start(program, settings, output, None).0
    }
}

impl<M: MetaStack> Vm<M> {
    /// A run is watched if there is a `watch`, which may have a probe to tell.
    pub fn start(
        program: &Program,
        settings: &Settings,
        output: &mut dyn Write,
        watch: Option<Option<&mut dyn Probe>>,
    ) -> (Outcome, Option<Profile>) {
        let unstarted =
            |cause: Cause| (Outcome { answer: Err(cause.into()), stats: Stats::default() }, None);
        if M::CALCULUS.obstacle(program).is_some() {
            return unstarted(Cause::Refused(M::CALCULUS));
        }
        let started = Instant::now();
        let code = match compile::compile(program, settings.optimize, watch.is_some()) {
            Ok(code) => code,
            Err(cause) => return unstarted(cause),
        };
        let compile_time = started.elapsed();

        let _span = tracing::info_span!("run", machine = M::CALCULUS.name()).entered();
        let mut run = match Run::new(&code, settings, output) {
            Ok(run) => run,
            Err(cause) => return unstarted(cause),
        };
        run.watcher = watch
            .map(|probe| Box::new(Watcher::new(&code, probe.map(|probe| probe as &mut dyn Probe))));
        let answer = run.finish::<M>();
        let flushed = run.output.flush();
        let run_time = started.elapsed() - compile_time;
        let answer = answer.and_then(|answer| Ok(flushed.map(|()| answer)?));
        let answer = answer.map_err(|cause| run.failure(cause));
        let pauses = run.heap.pauses;
        let stats = Stats { compile_time, run_time, fuel_used: run.fuel_used, ..run.heap.stats() };
        (Outcome { answer, stats }, run.watcher.map(|watcher| watcher.finish(pauses)))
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
    registers: Vec<Value>,
    /// The registers of the top-level `def`s.
    globals: Vec<usize>,
    heap: Heap,
    interrupt: Option<&'a AtomicBool>,
    warn: Option<&'a Warn>,
    fuel: u64,
    fuel_used: u64,
    fresh_prompts: u64,
    output: &'a mut dyn Write,
    /// When the oldest text that is not yet flushed was printed.
    printed: Option<Instant>,
    watcher: Option<Box<Watcher<'a>>>,
}

impl<'a> Run<'a> {
    fn new(
        code: &'a Verified,
        settings: &'a Settings,
        output: &'a mut dyn Write,
    ) -> Result<Self, Cause> {
        let statics = static_words(&code.constants);
        let mut heap = Heap::new(settings.memory, code.slack(), statics, settings.stress)?;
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
            registers,
            globals,
            heap,
            interrupt: settings.interrupt.as_deref(),
            warn: settings.warn.as_ref(),
            fuel: settings.fuel.unwrap_or(u64::MAX),
            fuel_used: 0,
            fresh_prompts: 0,
            output,
            printed: None,
            watcher: None,
        }
    }

    fn fuel_left(&self) -> usize {
        usize::try_from(self.fuel.saturating_sub(self.fuel_used)).unwrap_or(usize::MAX)
    }

    fn is_interrupted(&self) -> bool {
        self.interrupt.is_some_and(|flag| flag.load(Ordering::Relaxed))
    }

    fn charge(&mut self, work: usize) -> Result<(), Cause> {
        if self.is_interrupted() {
            return Err(Cause::Interrupted);
        }
        self.fuel_used += work as u64;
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
        Constant::String(text) => 1 + text.len().div_ceil(WORD),
        Constant::Object(header, _) => header.words(),
    };
    constants.iter().map(words).sum()
}

/// Adds the constants that `values` lacks.
fn load_constants(code: &Code, heap: &mut Heap, values: &mut Vec<Value>) {
    for constant in &code.constants[values.len()..] {
        let value = match constant {
            Constant::Immediate(value) => *value,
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
