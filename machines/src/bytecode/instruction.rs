//! The instruction set, declared once. The verifier, the listing and the emitter read this table.
//!
//! `F` is the frame stack and `M` the meta-stack. `d` is the register that is written, `a` and `b`
//! are read, and `x…` is a list of registers. A numbered opcode keeps that many in the
//! instruction; its `N` form keeps any number in the instruction's note. `H` is the header.

use std::cell::Cell;

use crate::heap::{Header, SmallInteger};
use crate::leaves::Arithmetic;

pub type Reg = u16;

#[derive(Clone, Debug)]
#[repr(C, align(32))]
pub struct Instruction {
    /// The index in [`FUSIONS`](super::FUSIONS) of the run of opcodes that starts here.
    pub handler: u8,
    pub opcode: Opcode,
    pub variant: Variant,
    /// The distance in bytes to the instruction that it goes to. For `Return` and `Apply` that is
    /// where they went last, as a guess that the loop checks.
    pub target: Target,
    /// `d`, `a`, `b` and a short list, as far as the opcode has them.
    pub operands: [Reg; 5],
    /// A copy of the operand that is a constant, for the opcodes that say so.
    pub constant: SmallInteger,
    /// At the entry of a handler, the address at which `Ask` and `Forward` enter it. Elsewhere 0.
    pub lazy_entry: u32,
    /// That of the object that it makes or looks for.
    pub header: Header,
}

/// Once the code is verified, only [`Instruction::guess`] can change one.
#[derive(Clone, Debug)]
pub struct Target(Cell<i32>);

impl Target {
    #[inline(always)]
    pub fn get(&self) -> i32 {
        self.0.get()
    }

    pub fn set(&mut self, distance: i32) {
        self.0.set(distance);
    }
}

impl From<i32> for Target {
    fn from(distance: i32) -> Target {
        Target(distance.into())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Variant {
    Plain,
    /// One whose note has a [`fallback`](super::Note::fallback), and that is not `General`.
    Guarded,
    /// Arithmetic or a comparison for numbers of every kind.
    General,
    /// A `Leave` that takes a value to its prompt.
    Arriving,
    /// A `Mark` with a `[â]₀Δ` under it.
    WithSegment,
}

impl Instruction {
    pub fn new(opcode: Opcode, registers: &[Reg]) -> Instruction {
        Instruction {
            handler: 0,
            opcode,
            variant: Variant::Plain,
            target: 0.into(),
            operands: std::array::from_fn(|index| registers.get(index).copied().unwrap_or(0)),
            constant: SmallInteger::default(),
            lazy_entry: 0,
            header: Header::CONS,
        }
    }

    #[inline(always)]
    pub fn is_plain(&self) -> bool {
        self.variant == Variant::Plain
    }

    /// Notes where an instruction that goes to the entry of a value has just gone.
    #[inline(always)]
    pub fn guess(&self, distance: i32) {
        if matches!(self.opcode.form().flow, Flow::Away | Flow::AwayOrNext) {
            self.target.0.set(distance);
        }
    }

    pub fn is_general(&self) -> bool {
        self.variant == Variant::General
    }

    /// The lazy entry of the handler that starts here.
    pub fn lazy(&self) -> Option<usize> {
        (self.lazy_entry != 0).then_some(self.lazy_entry as usize / size_of::<Instruction>())
    }

    /// Where the instruction at `pc` jumps or calls to.
    pub fn destination(&self, pc: usize) -> usize {
        pc.wrapping_add_signed(self.target.get() as isize / size_of::<Instruction>() as isize)
    }
}

/// The operands of an opcode, and where control goes after it.
#[derive(Clone, Copy, Debug)]
pub struct Form {
    pub writes: bool,
    pub reads: usize,
    pub list: List,
    pub flow: Flow,
}

impl Form {
    /// The number of operands before the list.
    pub const fn fixed(self) -> usize {
        self.writes as usize + self.reads
    }
}

/// A length is `None` if the list is in the note.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum List {
    Absent,
    Reads(Option<usize>),
    Writes(Option<usize>),
    /// The registers that stay alive, for an instruction that may collect.
    Roots,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    Next,
    /// To the next instruction or forward to `target`.
    Branch,
    Jump,
    /// To the entry at `target`.
    Call,
    /// To the entry at `target`, or to the next instruction.
    CallOrNext,
    /// To an entry that a value names, or nowhere.
    Away,
    /// To an entry that a value names, or to the next instruction.
    AwayOrNext,
}

impl Flow {
    /// Whether control may go to the next instruction.
    pub fn goes_on(self) -> bool {
        matches!(self, Flow::Next | Flow::Branch | Flow::CallOrNext | Flow::AwayOrNext)
    }
}

macro_rules! opcodes {
    ($($(#[$doc:meta])* $name:ident $writes:literal $reads:literal $list:expr, $flow:ident;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[repr(u8)]
        pub enum Opcode {
            $($(#[$doc])* $name,)*
        }

        /// The opcodes as integers. A `match` on a constant integer is compiled to its one arm, and a
        /// `match` on a constant `Opcode` to all of them, which LLVM then has to remove.
        #[expect(non_upper_case_globals)]
        pub mod numbered {
            $(pub const $name: usize = super::Opcode::$name as usize;)*
        }

        impl Opcode {
            pub const ALL: &[Opcode] = &[$(Opcode::$name,)*];
            const NAMES: &[&str] = &[$(stringify!($name),)*];

            #[inline]
            pub const fn form(self) -> Form {
                use List::*;
                const FORMS: &[Form] =
                    &[$(Form { writes: $writes == 1, reads: $reads, list: $list, flow: Flow::$flow },)*];
                FORMS[self as usize]
            }
        }
    };
}

// Each row: the name, how many registers it writes and reads, its list, its flow.
opcodes! {
    /// `d := a`.
    Move        1 1 Absent,          Next;
    /// `d := ` the far register in the note.
    Load        1 0 Absent,          Next;
    /// The far register in the note `:= a`.
    Store       0 1 Absent,          Next;
    /// `d := a + b`, and so on. See [`Arithmetic`] and [`Variant::General`].
    Add         1 2 Absent,          Next;
    Subtract    1 2 Absent,          Next;
    Multiply    1 2 Absent,          Next;
    Divide      1 2 Absent,          Next;
    Remainder   1 2 Absent,          Next;
    Ratio       1 2 Absent,          Next;
    And         1 2 Absent,          Next;
    Or          1 2 Absent,          Next;
    Xor         1 2 Absent,          Next;
    /// `Add`, with a copy of the constant `b`.
    AddConstant 1 2 Absent,          Next;
    /// `d := ` a new object `H[x…]`: data, a cell or a closure.
    New1        1 0 Reads(Some(1)),  Next;
    New2        1 0 Reads(Some(2)),  Next;
    New3        1 0 Reads(Some(3)),  Next;
    New4        1 0 Reads(Some(4)),  Next;
    NewN        1 0 Reads(None),     Next;
    /// `d := a :: b`.
    Cons        1 2 Absent,          Next;
    /// `d := !a`.
    Deref       1 1 Absent,          Next;
    /// `a := b`, on the store.
    Assign      0 2 Absent,          Next;
    /// `d := a ++ b`.
    Append      1 2 Roots,           Next;
    /// `d := show a`.
    Show        1 1 Roots,           Next;
    /// `print a`.
    Print       0 1 Absent,          Next;
    /// `d := ` the item of the tuple `a` at `b`.
    Field       1 2 Absent,          Next;
    /// `d := array_get a b`. It is quick for the kind of `H`.
    ArrayGet    1 2 Absent,          Next;
    /// `array_set a b c`, likewise.
    ArraySet    0 3 Absent,          Next;
    /// The same, for a record with the header `H`, and with a copy of the constant `b`.
    SetField    0 3 Absent,          Next;
    /// `d := ` the built-in in the note, applied to as many of three operands as it takes.
    Builtin     1 3 Roots,           Next;
    /// `d := ` a fresh prompt.
    NewPrompt   1 0 Absent,          Next;
    /// Fails unless `a` is a prompt.
    CheckPrompt 0 1 Absent,          Next;

    /// Jumps.
    Jump        0 0 Absent,          Jump;
    /// Jumps if `a < b`, and so on.
    IfLess      0 2 Absent,          Branch;
    IfAtMost    0 2 Absent,          Branch;
    IfEqual     0 2 Absent,          Branch;
    IfUnequal   0 2 Absent,          Branch;
    /// Those four, with a copy of the constant. It is `a` in `IfReaches`, else `b`.
    IfBelow     0 2 Absent,          Branch;
    IfReaches   0 2 Absent,          Branch;
    IfEqualTo   0 2 Absent,          Branch;
    IfUnequalTo 0 2 Absent,          Branch;
    /// Jumps unless `a` and `b` are integers.
    IfNotInts   0 2 Absent,          Branch;
    /// Jumps unless the guard in the note holds of `a` and `b`.
    IfNot       0 2 Absent,          Branch;
    /// Jumps if `prim_same a b` is true, or is false.
    IfSame      0 2 Absent,          Branch;
    IfNotSame   0 2 Absent,          Branch;
    /// Jumps if `a` is that boolean. Fails if it is none.
    IfTrue      0 1 Absent,          Branch;
    IfFalse     0 1 Absent,          Branch;
    /// Jumps if `a` is, or is not, the one-word constant `b`.
    IfIs        0 2 Absent,          Branch;
    IfIsNot     0 2 Absent,          Branch;
    /// Jumps unless `a` is the string `b`.
    MatchString 0 2 Absent,          Branch;
    /// If `a` has the header `H`, `x… := ` its fields. Otherwise jumps.
    Match1      0 1 Writes(Some(1)), Branch;
    Match2      0 1 Writes(Some(2)), Branch;
    Match3      0 1 Writes(Some(3)), Branch;
    MatchN      0 1 Writes(None),    Branch;

    /// *Refocus*: `F := H[F, x…]`.
    Push0       0 0 Reads(Some(0)),  Next;
    Push1       0 0 Reads(Some(1)),  Next;
    Push2       0 0 Reads(Some(2)),  Next;
    Push3       0 0 Reads(Some(3)),  Next;
    Push4       0 0 Reads(Some(4)),  Next;
    PushN       0 0 Reads(None),     Next;
    /// *Apply*: pops a frame and enters it with `a`.
    Return      0 1 Absent,          Away;
    /// *Reduce* for a known function: `r0… := x…`. Later arguments are already in place.
    Call0       0 0 Reads(Some(0)),  Call;
    Call1       0 0 Reads(Some(1)),  Call;
    Call2       0 0 Reads(Some(2)),  Call;
    Call3       0 0 Reads(Some(3)),  Call;
    Call4       0 0 Reads(Some(4)),  Call;
    Call5       0 0 Reads(Some(5)),  Call;
    CallN       0 0 Reads(None),     Call;
    /// *Reduce* for the closure `a`. With more than one argument, the next instruction is where
    /// the result of a function that takes fewer returns to.
    Apply1      0 1 Reads(Some(1)),  Away;
    Apply2      0 1 Reads(Some(2)),  Away;
    Apply3      0 1 Reads(Some(3)),  Away;
    ApplyN      0 1 Reads(None),     Away;
    /// If the top frame is `□ V`, of the kind of `H`, pops it and calls `target` with `V, x…`. This
    /// is *apply* and *reduce* for a `λ` that is returned only to be called, with no closure.
    Grab0       0 0 Reads(Some(0)),  CallOrNext;
    Grab1       0 0 Reads(Some(1)),  CallOrNext;
    Grab2       0 0 Reads(Some(2)),  CallOrNext;
    Grab3       0 0 Reads(Some(3)),  CallOrNext;
    Grab4       0 0 Reads(Some(4)),  CallOrNext;
    GrabN       0 0 Reads(None),     CallOrNext;

    /// `μα`: `d := F`.
    Capture     1 0 Absent,          Next;
    /// `[α]`, `[*]` and `[â]`: `F := a`.
    Throw       0 1 Absent,          Next;
    /// `[^(p)]`: `F := ` the co-term of the prompt `a`.
    EndAt       0 1 Absent,          Next;
    /// `μâ` and `μ₀â`: `M := M[a ↦ F]`.
    Bind        0 1 Absent,          Next;
    /// *Lookup*: pops `M` down to and with the prompt `a`, whose frames become `F`.
    Leave       0 1 Roots,           Next;
    /// *Lookup* and *collect*: `Leave`, with `d := ` the bindings passed.
    Collect     1 1 Roots,           Next;
    /// `[Δ]`: `M := M@a`.
    Splice      0 1 Absent,          Next;

    /// `perform a b`, with its capture put off: if the binding of `a` is near, and its top frame is
    /// `□ h`, enters `h` at its lazy entry with `b` and that binding. Otherwise goes on. See `compile::simplify::entries`.
    Ask         0 2 Absent,          AwayOrNext;
    /// `Ask` with its last two operands, for a binding under the binding `a`.
    Forward     0 3 Absent,          AwayOrNext;
    /// If the prompt `a` has a binding near the top of the meta-stack `b`, `x := ` that binding. Otherwise jumps.
    Find1       0 2 Writes(Some(1)), Branch;
    /// Jumps unless the top frame of `a` is `□ V`.
    IfNoArgument 0 1 Absent,         Branch;
    /// `d := ` the field of the binding or frame `a` that the constant says.
    Part        1 1 Absent,          Next;
    /// `d := M`.
    Bindings    1 0 Absent,          Next;
    /// `M := a`.
    Rebind      0 1 Absent,          Next;

    /// Ends the run with the answer `a`.
    Halt        0 1 Absent,          Away;
    /// Fails, since no pattern matches `a`.
    NoMatch     0 1 Absent,          Away;
    /// `error a`.
    Error       0 1 Absent,          Away;

    // The rest are only in code that is watched.
    /// A named function starts, even if it was inlined.
    Called      0 0 Absent,          Next;
    /// `Capture`, with a record of it around `F`.
    Mark        1 0 Absent,          Next;
    /// `Throw`, for what `Mark` gave.
    Resume      0 1 Absent,          Next;
}

impl Opcode {
    pub fn arithmetic(self) -> Option<Arithmetic> {
        Some(match self {
            Opcode::Add | Opcode::AddConstant => Arithmetic::Add,
            Opcode::Subtract => Arithmetic::Subtract,
            Opcode::Multiply => Arithmetic::Multiply,
            Opcode::Divide => Arithmetic::Divide,
            Opcode::Remainder => Arithmetic::Remainder,
            Opcode::Ratio => Arithmetic::Ratio,
            Opcode::And => Arithmetic::And,
            Opcode::Or => Arithmetic::Or,
            Opcode::Xor => Arithmetic::Xor,
            _ => return None,
        })
    }

    /// For a comparison, whether it jumps when `a` is less than `b`, equal to it and greater.
    pub fn comparison(self) -> Option<[bool; 3]> {
        Some(match self {
            Opcode::IfLess | Opcode::IfBelow => [true, false, false],
            Opcode::IfAtMost | Opcode::IfReaches => [true, true, false],
            Opcode::IfEqual | Opcode::IfEqualTo => [false, true, false],
            Opcode::IfUnequal | Opcode::IfUnequalTo => [true, false, true],
            _ => return None,
        })
    }

    /// Its name without the length of its list.
    pub fn family(self) -> &'static str {
        let name = Opcode::NAMES[self as usize];
        match self.form().list {
            List::Reads(_) | List::Writes(_) => &name[..name.len() - 1],
            List::Absent | List::Roots => name,
        }
    }

    /// The member of this opcode's family for a list of `length`. `self` is the first member.
    pub fn sized(self, length: usize) -> Opcode {
        let fits = |opcode: &&Opcode| match opcode.form().list {
            List::Reads(Some(count)) | List::Writes(Some(count)) => count == length,
            _ => true,
        };
        *Opcode::ALL[self as usize..].iter().find(fits).expect("a family ends in its N form")
    }
}
