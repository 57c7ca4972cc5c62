//! Collects instructions, and fills in the addresses that were not known when they were written.

use rustc_hash::FxHashMap;

use crate::bytecode::{
    Code, Constant, ConstantId, Entry, FIRST_POOLED, Guard, Instruction, List, Note, Opcode,
    Pooled, Reg, SiteId, Variant,
};
use crate::heap::{Header, Kind, SmallInteger};
use crate::term::{Builtin, append, identities};

identities! {
    /// An instruction that may not be written yet.
    Place,
}

/// What needs the address of a place.
enum Patch {
    Target(usize),
    Header(usize),
    LazyEntry(usize),
    Fallback(usize),
    Constant(ConstantId),
}

#[derive(Default)]
pub(super) struct Assembler {
    pub instructions: Vec<Instruction>,
    pub notes: Vec<Note>,
    pub entries: FxHashMap<usize, Entry>,
    pub pool: Vec<Pooled>,
    pooled: FxHashMap<Pooled, usize>,
    places: Vec<Option<usize>>,
    patches: Vec<(Patch, Place)>,
    /// The `live` of the next instruction.
    entering: u16,
    /// The guard and the fallback of the next instruction.
    pub guard: Option<(Guard, Place)>,
    /// The [`Note::uncaptured`] of the instructions that are being written.
    pub uncaptured: Option<Reg>,
    /// Their [`Note::is_rare`].
    pub is_rare: bool,
    /// The lengths of all long lists together.
    pub listed: usize,
}

impl Assembler {
    /// Goes on from the end of `code`.
    pub fn after(code: &Code) -> Assembler {
        Assembler {
            instructions: code.instructions.clone(),
            notes: code.notes.clone(),
            entries: code.entries.clone(),
            pool: code.pool.clone(),
            pooled: code.pool.iter().copied().zip(0..).collect(),
            ..Assembler::default()
        }
    }

    pub fn place(&mut self) -> Place {
        Place(append(&mut self.places, None))
    }

    pub fn here(&mut self, place: Place) {
        self.places[place.index()] = Some(self.instructions.len());
    }

    /// Makes the next instruction an entry.
    pub fn entry(&mut self, place: Place, entry: Entry, live: usize) {
        self.here(place);
        self.entries.insert(self.instructions.len(), entry);
        self.entering = live as u16;
    }

    /// Gives the next instruction its lazy entry.
    pub fn lazy_entry(&mut self, place: Place) {
        self.patches.push((Patch::LazyEntry(self.instructions.len()), place));
    }

    pub fn awaits_entry(&self) -> bool {
        self.entering > 0
    }

    /// The number of the register that holds `pooled`, which may be too far for an operand.
    pub fn pooled(&mut self, pooled: Pooled) -> usize {
        FIRST_POOLED
            + *self.pooled.entry(pooled).or_insert_with(|| append(&mut self.pool, pooled) as usize)
    }

    /// `opcode` is the first of its family.
    pub fn write(
        &mut self,
        opcode: Opcode,
        fixed: &[Reg],
        list: &[Reg],
        site: SiteId,
    ) -> &mut Self {
        let opcode = opcode.sized(list.len());
        let mut instruction = Instruction::new(opcode, fixed);
        let live = std::mem::take(&mut self.entering);
        let mut note =
            Note { live, uncaptured: self.uncaptured, is_rare: self.is_rare, ..Note::at(site) };
        if let List::Reads(Some(_)) | List::Writes(Some(_)) = opcode.form().list {
            instruction.operands[fixed.len()..][..list.len()].copy_from_slice(list);
        } else {
            note.list = list.into();
            self.listed += list.len();
        }
        if let Some((guard, place)) = self.guard.take() {
            (instruction.variant, note.guard) = (Variant::Guarded, guard);
            self.patches.push((Patch::Fallback(self.instructions.len()), place));
        }
        if let Opcode::ArrayGet | Opcode::ArraySet = opcode {
            let guarded =
                if let Guard::Within(class) = note.guard { Kind::of_class(class) } else { None };
            instruction.header = Header::counted(guarded.unwrap_or(Kind::Array), 0);
        }
        self.instructions.push(instruction);
        self.notes.push(note);
        self
    }

    fn last(&self) -> usize {
        self.instructions.len() - 1
    }

    pub fn jumping_to(&mut self, place: Place) -> &mut Self {
        self.patches.push((Patch::Target(self.last()), place));
        self
    }

    pub fn far(&mut self, register: usize) {
        let last = self.last();
        self.notes[last].far = register;
    }

    pub fn builtin(&mut self, builtin: Builtin) {
        let last = self.last();
        self.notes[last].builtin = Some(builtin);
    }

    pub fn asking(&mut self, guard: Guard) {
        let last = self.last();
        self.notes[last].guard = guard;
    }

    pub fn negated(&mut self, negated: bool) -> &mut Self {
        let last = self.last();
        self.notes[last].negated = negated;
        self
    }

    pub fn variant(&mut self, variant: Variant) {
        let last = self.last();
        self.instructions[last].variant = variant;
    }

    pub fn constant(&mut self, constant: SmallInteger) -> &mut Self {
        let last = self.last();
        self.instructions[last].constant = constant;
        self
    }

    pub fn header(&mut self, header: Header) -> &mut Self {
        let last = self.last();
        self.instructions[last].header = header;
        self
    }

    /// Sets the header's code.
    pub fn entering_at(&mut self, place: Place) {
        self.patches.push((Patch::Header(self.last()), place));
    }

    pub fn rewritten(&mut self, rewritten: bool) -> &mut Self {
        let last = self.last();
        self.notes[last].rewritten = rewritten;
        self
    }

    /// See [`Note::operation`].
    pub fn operation(&mut self, operation: Option<Reg>) -> &mut Self {
        let last = self.last();
        self.notes[last].operation = operation;
        self
    }

    pub fn constant_enters_at(&mut self, constant: ConstantId, place: Place) {
        self.patches.push((Patch::Constant(constant), place));
    }

    pub fn resolve(&mut self, constants: &mut [Constant]) {
        for (patch, place) in self.patches.drain(..) {
            let destination = self.places[place.index()].expect("a written place");
            let address = Code::address(destination);
            let header = match patch {
                Patch::Target(pc) => {
                    self.instructions[pc].target.set(address as i32 - Code::address(pc) as i32);
                    continue;
                }
                Patch::LazyEntry(pc) => {
                    self.instructions[pc].lazy_entry = address;
                    continue;
                }
                Patch::Fallback(pc) => {
                    self.notes[pc].fallback = Some(destination);
                    continue;
                }
                Patch::Header(pc) => &mut self.instructions[pc].header,
                Patch::Constant(id) => match &mut constants[id.index()] {
                    Constant::Object(header, _) => header,
                    other => unreachable!("{other:?} has no code"),
                },
            };
            *header = header.with_info(address);
        }
    }
}
