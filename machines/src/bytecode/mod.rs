//! Register bytecode: the paper's machine with its *refocus* steps done by the compiler.
//!
//! There is one register file and no register window. Code is entered only at an *entry*, with
//! `live` values in the first registers, and runs forward until it calls or returns:
//!
//! ```text
//!  a function     r0 … │ arguments │ free variables │
//!  a return point r0 … │ result    │ what the frame saved │
//! ```
//!
//! Registers from [`FIRST_POOLED`] up hold the constants and the values of top-level `def`s.

mod fusion;
mod instruction;
mod listing;
mod transient;
mod verify;

use rustc_hash::FxHashMap;

pub use fusion::{FUSIONS, MAX_FUSED, WATCHED_FUSIONS};
pub use instruction::{Flow, Instruction, List, Opcode, Reg, Variant, numbered};
pub use listing::Words;
pub use verify::Verified;

pub use crate::heap::{Constant, ConstantId};
use crate::heap::{Header, Immediate, Kind, Symbols, Value};
use crate::term::{Builtin, Class, Span, identities};

/// How many values a function may have alive at once.
pub const TEMPORARIES: usize = 20 << 10;
/// After the temporaries come as many registers again, through which a long list of arguments is
/// passed, and half a page, so that the busiest temporaries and constants do not alias in the cache.
pub const FIRST_POOLED: usize = 2 * TEMPORARIES + 256;
/// Where a match puts the fields that nothing needs. Nothing reads it.
pub const DISCARD: Reg = 2 * TEMPORARIES as Reg;
/// The first of the registers in which native code keeps the words of the barrier.
pub const BARRIER: usize = 2 * TEMPORARIES + 1;
/// Where it keeps the address that the latest routine was called from.
pub const CALLER: usize = BARRIER + 7;
/// Every `Reg` is an index into a file of at least this size.
pub const REGISTERS: usize = 1 << Reg::BITS;

/// The most words of a list cell, a prompt, a binding or a splice.
pub const MAX_FIXED_WORDS: usize = 5;
/// The most words that a lookup allocates in the loop. One that needs more is a slow path.
pub const LOOKUP_WORDS: usize = 91;
/// The most words that a probe allocates for one instruction in the loop.
pub const PROBE_WORDS: usize = 176;

identities! {
    SiteId,
}

/// What a pooled register holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Pooled {
    Constant(ConstantId),
    /// The value of a `def`, stored once.
    Global(u32),
    /// The number of the site of the latest `perform` that a handler may pass on.
    Performed,
}

/// The source of an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Site {
    pub span: Span,
    /// An index into [`Names::functions`].
    pub function: u32,
    /// In code for a profile, the call that this copy of the function stands for.
    pub inlined_at: Option<SiteId>,
    /// Whether the span is that of a `try`.
    pub is_try: bool,
    /// Whether it is in a function of the prelude, for which the user's call takes the blame.
    pub is_prelude: bool,
    /// Whether it is one of [`Nodes::incidental`](crate::term::Nodes::incidental).
    pub is_incidental: bool,
}

/// The words that errors and listings use.
#[derive(Clone, Debug, Default)]
pub struct Names {
    pub functions: Vec<Box<str>>,
    pub constructors: Vec<Box<str>>,
    pub prompts: Vec<Box<str>>,
    /// Those that the heap has when the program starts.
    pub symbols: Symbols,
}

/// What is asked of `a` and `b`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Guard {
    /// `prim_both`.
    Both(Class),
    /// `prim_within`.
    Within(Class),
}

impl Guard {
    pub const INTEGERS: Guard = Guard::Both(Class::Small);

    #[inline]
    pub fn holds(self, a: Value, b: Value) -> bool {
        match self {
            Guard::Both(class) => a.is_in(class) && b.is_in(class),
            Guard::Within(class) => {
                a.is_in(class) && a.is_array() && a.index(a.header(), b).is_some()
            }
        }
    }
}

/// What the loop never reads about an instruction, unless its list is long.
#[derive(Clone, Debug)]
pub struct Note {
    pub site: SiteId,
    /// At an entry, how many registers hold values. Elsewhere 0.
    pub live: u16,
    /// The register of a `Load` or `Store`, which may be too far for an operand.
    pub far: usize,
    pub builtin: Option<Builtin>,
    /// The source has it another way: `b > a` for `a < b`, `-b` for `0 - b`, `a - 1` for `a + -1`.
    pub rewritten: bool,
    /// A comparison jumps just when that of the source is false, and so on a NaN.
    pub negated: bool,
    /// Where to go on unless `guard` holds. The instruction asks that anyway, so this stands for
    /// an `IfNot` before it at no cost.
    pub fallback: Option<usize>,
    pub guard: Guard,
    /// Where a capture or a jump has been put off, what an error shows in place of `F`: those frames,
    /// or none for `()`. For a binding, it shows the frames and the meta-stack outside that.
    pub uncaptured: Option<Reg>,
    /// What a `perform` is taking to its handler.
    pub operation: Option<Reg>,
    /// Whether few runs come here, so that its native code can be out of the way.
    pub is_rare: bool,
    pub list: Box<[Reg]>,
}

impl Note {
    pub fn at(site: SiteId) -> Note {
        let list = Box::default();
        Note {
            site,
            live: 0,
            far: 0,
            builtin: None,
            rewritten: false,
            negated: false,
            fallback: None,
            guard: Guard::INTEGERS,
            uncaptured: None,
            operation: None,
            is_rare: false,
            list,
        }
    }
}

/// Why an entry exists.
#[derive(Clone, Copy, Debug)]
pub enum Entry {
    Function(SiteId),
    /// The head of a loop.
    Loop,
    /// Where the frames that are pushed at this site return to.
    ReturnPoint(SiteId),
    /// Where a partial application gets its last arguments.
    Partial,
}

/// The kind of object that an entry is reached through.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arrival {
    /// With its arity.
    Closure(u8),
    Frame,
}

impl Arrival {
    pub fn of(header: Header) -> Option<Arrival> {
        match header.kind() {
            Kind::Function(arity) => Some(Arrival::Closure(arity)),
            kind => kind.is_frame().then_some(Arrival::Frame),
        }
    }

    /// How many registers it is entered with. What it keeps goes in those that follow.
    pub fn given(self) -> usize {
        match self {
            Arrival::Closure(arity) => arity.into(),
            Arrival::Frame => 1,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Code {
    /// Where the program starts, with `()` in `r0`. What comes before is from earlier programs.
    pub start: usize,
    pub instructions: Vec<Instruction>,
    pub notes: Vec<Note>,
    pub entries: FxHashMap<usize, Entry>,
    pub sites: Vec<Site>,
    pub names: Names,
    pub constants: Vec<Constant>,
    /// The registers from [`FIRST_POOLED`] up.
    pub pool: Vec<Pooled>,
    /// The object of each named prompt.
    pub prompts: Vec<ConstantId>,
    /// The frame stack `*`.
    pub top: ConstantId,
    /// For the arguments that a partial application has and lacks, the entry that finishes it.
    pub partials: FxHashMap<(usize, usize), usize>,
    /// The `skipping` field of a prompt from `new_prompt`.
    pub fresh_skipping: Immediate,
    /// Whether it is for a loop with a probe.
    pub watched: bool,
}

impl Code {
    /// The `info` of a header whose code is the instruction at `pc`.
    pub fn address(pc: usize) -> u32 {
        (pc * size_of::<Instruction>()) as u32
    }

    pub fn pc_of(header: Header) -> usize {
        header.info() as usize / size_of::<Instruction>()
    }

    /// The header of a function with `has` arguments, that `lacks` so many more.
    pub fn partial(&self, has: usize, lacks: usize) -> Header {
        Header::new(Kind::function(lacks), 1 + has, Code::address(self.partials[&(has, lacks)]))
    }

    /// The header of the frames in which the spare arguments of the `Apply` at `pc` wait.
    pub fn spare_argument(pc: usize) -> Header {
        Header::new(Kind::Argument, 2, Code::address(pc + 1))
    }

    /// The headers of the objects that the code can make other than by `New` and `Push`.
    pub fn headers_of_unlisted_objects(&self) -> impl Iterator<Item = Header> {
        let constants = self.constants.iter().filter_map(|constant| match constant {
            Constant::Object(header, _) => Some(*header),
            Constant::Immediate(_) | Constant::String(_) | Constant::Float(_) => None,
        });
        let made =
            self.instructions.iter().enumerate().filter_map(|(pc, instruction)| match instruction
                .opcode
            {
                Opcode::EndAt => Some(instruction.header),
                Opcode::Apply2 | Opcode::Apply3 => Some(Code::spare_argument(pc)),
                Opcode::ApplyN if self.list(pc).len() > 1 => Some(Code::spare_argument(pc)),
                _ => None,
            });
        constants
            .chain(made)
            .chain(self.partials.keys().map(|&(has, lacks)| self.partial(has, lacks)))
    }

    /// The list of the instruction at `pc`, wherever it is kept.
    pub fn list(&self, pc: usize) -> &[Reg] {
        let instruction = &self.instructions[pc];
        let form = instruction.opcode.form();
        match form.list {
            List::Reads(Some(count)) | List::Writes(Some(count)) => {
                &instruction.operands[form.fixed()..][..count]
            }
            _ => &self.notes[pc].list,
        }
    }

    /// Whether the instruction at `pc` may collect, with its list as the registers that stay alive.
    pub fn may_collect(&self, pc: usize) -> bool {
        self.instructions[pc].opcode.form().list == List::Roots
            && self.notes[pc].builtin.is_none_or(Builtin::may_collect)
    }

    /// Whether a run of it can ever hold a float.
    pub(super) fn can_make_floats(&self) -> bool {
        self.constants.iter().any(|constant| matches!(constant, Constant::Float(_)))
            || self.notes.iter().any(|note| note.builtin.is_some_and(Builtin::makes_floats))
    }

    pub fn site(&self, site: SiteId) -> (&str, Span) {
        let Site { span, function, .. } = site.blamed(&self.sites);
        (&self.names.functions[function as usize], span)
    }
}

impl SiteId {
    /// Code for a profile keeps the sites of the prelude where that is inlined. This is the one that other code has.
    pub fn blamed(self, sites: &[Site]) -> Site {
        let mut site = sites[self.index()];
        while let Some(call) = site.inlined_at.filter(|_| site.is_prelude) {
            site = sites[call.index()];
        }
        site
    }
}
