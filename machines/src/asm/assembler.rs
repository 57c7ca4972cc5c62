//! The operations that a processor has to offer.

use dynasmrt::relocations::Relocation;
use dynasmrt::{DynasmError, VecAssembler};

use super::operand::{Address, Operand, Register};

pub type Label = dynasmrt::DynamicLabel;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    Add,
    Subtract,
    Multiply,
    And,
    Or,
    Xor,
}

/// A step on the processor's two floats, `X` and `Y`.
#[derive(Clone, Copy, Debug)]
pub enum Floating {
    /// `X := ` the float with these bits.
    LoadX(Operand),
    LoadY(Operand),
    /// `X := ` the float nearest to this word.
    Convert(Register),
    /// `Y := X`.
    Duplicate,
    /// `X := X + Y`, and so on.
    Add,
    Subtract,
    Multiply,
    Divide,
    /// `X := √X`.
    Root,
    Store(Address),
}

/// How much of a word is loaded or stored.
#[derive(Clone, Copy, Debug)]
pub enum Narrow {
    Byte,
    Half,
}

/// Between signed words. Addresses are all positive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    /// `AtLeast` and `AtMost`, with no sign: a negative word is above every other.
    NotBelow,
    NotAbove,
}

impl Relation {
    /// What holds of the operands the other way round.
    pub fn flipped(self) -> Relation {
        use Relation::*;
        match self {
            Equal | Unequal => self,
            Less => Greater,
            AtMost => AtLeast,
            Greater => Less,
            AtLeast => AtMost,
            NotBelow => NotAbove,
            NotAbove => NotBelow,
        }
    }

    /// What holds just when this does not.
    pub fn negated(self) -> Option<Relation> {
        use Relation::*;
        let pairs = [(Equal, Unequal), (Less, AtLeast), (AtMost, Greater)];
        let mut both_ways = pairs.into_iter().flat_map(|(a, b)| [(a, b), (b, a)]);
        both_ways.find(|pair| pair.0 == self).map(|pair| pair.1)
    }

    pub fn holds(self, a: i64, b: i64) -> bool {
        use Relation::*;
        match self {
            Equal => a == b,
            Unequal => a != b,
            Less => a < b,
            AtMost => a <= b,
            Greater => a > b,
            AtLeast => a >= b,
            NotBelow => a as u64 >= b as u64,
            NotAbove => a as u64 <= b as u64,
        }
    }
}

/// What a jump depends on. An assembler is never given an immediate as the first operand, nor a
/// second one that uses `C`.
#[derive(Clone, Copy, Debug)]
pub enum Test {
    Compare(Operand, Relation, Operand),
    ShareABit(Operand, Operand),
    NoObject(Register),
    /// The tag of the object's kind, against this one.
    Kind(Register, Relation, u8),
    /// Does the operation on the register, and asks whether the result has wrapped.
    Overflows(Operation, Register, Operand),
    /// `X` against `Y`, by one of the first four relations. The flag is the outcome for a NaN,
    /// which for the first two is whether it is `Unequal`.
    Floats(Relation, bool),
}

/// The code starts with a C function of a [`State`](super::State). That takes the registers from the
/// state and goes to its `resume`, and returns when the code reaches [`Assembler::leave`].
pub trait Assembler {
    /// How many of the bytecode's registers are held in the processor's.
    fn held(&self) -> usize;
    /// The processor's name for `register`.
    fn name(&self, register: Register) -> String;

    fn offset(&self) -> usize;
    fn label(&mut self) -> Label;
    fn bind(&mut self, label: Label);
    /// Pads to where the processor fetches best. Control does not run into the padding.
    fn align(&mut self);
    /// The same for the head of a loop, so that a short one is fetched at once. Control may run into this padding.
    fn align_loop(&mut self);

    fn load(&mut self, to: Register, from: Operand);
    /// It puts zeros above what it loads.
    fn load_narrow(&mut self, width: Narrow, to: Register, from: Address);
    fn store(&mut self, to: Address, from: Operand);
    fn store_narrow(&mut self, width: Narrow, to: Address, from: Register);
    fn float(&mut self, step: Floating);
    /// `to := base + (index << shift)`, for a shift of 3 at most.
    fn index(&mut self, to: Register, base: Register, index: Register, shift: u8);

    /// `to := a ∘ b`, which may wrap. `b` does not use `to`, unless `a` is `to`.
    fn operate(&mut self, operation: Operation, to: Register, a: Operand, b: Operand);
    /// Keeps the sign.
    fn shift_right(&mut self, register: Register, bits: u8);
    /// `B := ` the upper word of the signed product of `A` and `factor`. `A` is lost.
    fn multiply_high(&mut self, factor: Operand);
    /// `A, B := A / divisor, A % divisor`. The divisor is neither 0 nor -1, and is not in `B`.
    fn divide(&mut self, divisor: Operand);

    fn jump(&mut self, to: Label);
    fn jump_if(&mut self, test: Test, to: Label);
    /// Jumps to the address that is stored `B` bytes after `table`.
    fn jump_through(&mut self, table: usize);

    /// Calls the routine at this address, with the registers in the state.
    fn call(&mut self, routine: usize);
    /// Puts the registers in the state, and returns to Rust.
    fn leave(&mut self);

    /// The code, which runs at any address. There is none if a jump cannot reach its label.
    fn finish(self: Box<Self>) -> Option<Vec<u8>>;
}

/// It has room for what so many instructions mostly take, since to grow is to copy.
pub(super) fn buffer<R: Relocation>(instructions: usize) -> VecAssembler<R> {
    VecAssembler::new_with_capacity(
        0,
        64 * instructions,
        0,
        0,
        3 * instructions,
        0,
        4 * instructions,
    )
}

pub(super) fn reachable(code: Result<Vec<u8>, DynasmError>) -> Option<Vec<u8>> {
    match code {
        Err(DynasmError::ImpossibleRelocation(_)) => None,
        code => Some(code.expect("every label is bound once")),
    }
}
