//! From closed blocks to bytecode.

mod assembler;
mod blocks;
mod edges;
mod grabs;
mod layout;
mod order;
mod registers;
mod statements;

use rustc_hash::FxHashMap;

use super::constants::Constants;
use super::ir::{Body, FunctionId, Statement, TOP};
use super::module::Module;
use super::returns;
use crate::Cause;
use crate::bytecode::{Code, Constant, ConstantId, Entry, Opcode, Reg, SiteId, Variant};
use crate::heap::{Header, Kind, Value};
use assembler::{Assembler, Place};
use registers::Registers;

/// A jump's distance in bytes has to fit an `i32`.
const MOST_INSTRUCTIONS: usize = 1 << 25;
const MOST_LISTED: usize = 1 << 27;

pub fn emit(module: Module, earlier: Option<&Code>) -> Result<Code, Cause> {
    // Frames of earlier code may stand for another store.
    let common_store = if earlier.is_none() { returns::common_store(&module) } else { None };
    let Module {
        body,
        constants,
        sites,
        names,
        prompts,
        fresh_skipping,
        wrapper,
        several,
        watched,
        ..
    } = module;
    let start = earlier.map_or(0, |code| code.instructions.len());
    let mut emitter = Emitter {
        body: &body,
        constants,
        out: earlier.map_or_else(Assembler::default, Assembler::after),
        registers: Registers::new(body.vars.len()),
        places: vec![None; body.functions.len()],
        closed: FxHashMap::default(),
        waiting: Vec::new(),
        stubs: Vec::new(),
        widest_closure: 0,
        watched,
        wrapper,
        several,
        common_store,
        storing_entries: Vec::new(),
    };
    emitter.entry_of(Body::MAIN);
    let mut done = 0;
    while let Some(&id) = emitter.waiting.get(done) {
        emitter.function(id)?;
        done += 1;
    }
    // Later programs of a session share the first one's `*`.
    if earlier.is_none() {
        let empty = emitter.constants.immediate(Value::EMPTY);
        emitter.constants.all[TOP.index()] =
            Constant::Object(Header::new(Kind::Frame, 1, 0), [empty].into());
        let halt = emitter.stub(Stub::Halt, SiteId(0));
        emitter.out.constant_enters_at(TOP, halt);
    }
    emitter.write_stubs();
    emitter.write_storing_entries();
    let mut partials = emitter.write_partials();
    partials.extend(earlier.iter().flat_map(|code| &code.partials));

    let Emitter { mut out, constants: Constants { all: mut constants, .. }, .. } = emitter;
    out.resolve(&mut constants);
    let Assembler { instructions, notes, entries, pool, .. } = out;
    Ok(Code {
        start,
        prompts,
        instructions,
        notes,
        entries,
        sites,
        names,
        constants,
        pool,
        top: TOP,
        partials,
        fresh_skipping,
        watched,
    })
}

/// The code of a frame that no block stands for.
#[derive(Clone, Copy)]
enum Stub {
    /// apply `⟨*, V⟩`.
    Halt,
    /// apply `⟨â, V⟩`.
    End,
    /// apply `⟨F[□ W], V⟩`.
    Argument,
    /// A frame that is there only to show in backtraces.
    Pass,
}

struct Emitter<'a> {
    body: &'a Body,
    constants: Constants,
    out: Assembler,
    registers: Registers,
    places: Vec<Option<Place>>,
    closed: FxHashMap<FunctionId, ConstantId>,
    /// The functions that have been referred to, in the order in which they are written.
    waiting: Vec<FunctionId>,
    stubs: Vec<(Stub, Place, SiteId)>,
    /// The largest arity of a function that is used as a value.
    widest_closure: usize,
    watched: bool,
    /// See `returns`.
    wrapper: Option<Header>,
    several: Option<Header>,
    common_store: Option<Statement>,
    /// Where each starts, its function, and how many registers that takes.
    storing_entries: Vec<(Place, FunctionId, usize)>,
}

impl Emitter<'_> {
    fn entry_of(&mut self, id: FunctionId) -> Place {
        *self.places[id.index()].get_or_insert_with(|| {
            self.waiting.push(id);
            self.out.place()
        })
    }

    /// The header of a closure of `id`, and the code to put in it.
    fn closure(&mut self, id: FunctionId) -> (Header, Place) {
        let function = &self.body[id];
        self.widest_closure = self.widest_closure.max(function.params.len());
        let size = function.free.len().min(Header::MAX_SIZE);
        (Header::new(Kind::function(function.params.len()), size, 0), self.entry_of(id))
    }

    fn closed(&mut self, id: FunctionId) -> ConstantId {
        if let Some(&constant) = self.closed.get(&id) {
            return constant;
        }
        let (header, place) = self.closure(id);
        let constant = self.constants.add(Constant::Object(header, [].into()));
        self.out.constant_enters_at(constant, place);
        self.closed.insert(id, constant);
        constant
    }

    fn stub(&mut self, stub: Stub, site: SiteId) -> Place {
        let place = self.out.place();
        self.stubs.push((stub, place, site));
        place
    }

    fn write_stubs(&mut self) {
        for (stub, place, site) in std::mem::take(&mut self.stubs) {
            self.write_stub(stub, place, site);
        }
    }

    fn write_stub(&mut self, stub: Stub, place: Place, site: SiteId) {
        let live = if let Stub::Halt | Stub::Pass = stub { 1 } else { 2 };
        self.out.entry(place, Entry::ReturnPoint(site), live);
        match stub {
            Stub::Halt => self.out.write(Opcode::Halt, &[0], &[], site),
            Stub::End => {
                self.out.write(Opcode::Leave, &[1], &[0, 1], site).variant(Variant::Arriving);
                self.out.write(Opcode::Return, &[0], &[], site)
            }
            Stub::Argument => self.out.write(Opcode::Apply1, &[0], &[1], site),
            Stub::Pass => self.out.write(Opcode::Return, &[0], &[], site),
        };
    }

    /// Calls a closure. With several arguments the result may come back for the later ones.
    fn write_apply(&mut self, function: Reg, args: &[Reg], site: SiteId) {
        self.out.write(Opcode::Apply1, &[function], args, site);
        if args.len() > 1 {
            let place = self.out.place();
            let was_rare = std::mem::replace(&mut self.out.is_rare, true);
            self.write_stub(Stub::Argument, place, site);
            self.out.is_rare = was_rare;
        }
    }

    /// A partial application is a closure over the function and the arguments that it has.
    fn write_partials(&mut self) -> FxHashMap<(usize, usize), usize> {
        let mut partials = FxHashMap::default();
        for arity in 2..=self.widest_closure as Reg {
            for lacks in 1..arity {
                partials.insert(
                    (usize::from(arity - lacks), lacks.into()),
                    self.out.instructions.len(),
                );
                let place = self.out.place();
                self.out.entry(place, Entry::Partial, usize::from(arity) + 1);
                let args: Vec<Reg> = (lacks + 1..=arity).chain(0..lacks).collect();
                self.write_apply(lacks, &args, SiteId(0));
            }
        }
        partials
    }
}
