//! The registers of native code, and the places in memory that they lead to.

use crate::heap::{ConstantId, Header, Value, WORD};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Register {
    /// `F`.
    Frames,
    /// `M`.
    Meta,
    /// The allocation pointer.
    Bump,
    /// The address that `Bump` may reach.
    Limit,
    /// The address of the bytecode's register file.
    File,
    /// `A` and `B` are free for each template.
    A,
    B,
    /// An operation may overwrite this one, once it has read its operands.
    C,
    /// One of the bytecode's first registers.
    Held(u8),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Address {
    pub base: Register,
    pub offset: i32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    Register(Register),
    Memory(Address),
    /// One of the program's constants, and its bits.
    Constant(ConstantId, i64),
    Word(i64),
}

impl Register {
    pub fn plus(self, bytes: usize) -> Address {
        Address { base: self, offset: bytes.try_into().expect("an offset below 2 GiB") }
    }

    /// The place so many bytes into the object that this holds.
    fn inside(self, bytes: usize) -> Address {
        Address { base: self, offset: self.plus(bytes).offset - Value::OBJECT_TAG as i32 }
    }

    pub fn header(self) -> Address {
        self.inside(0)
    }

    /// The upper half of the header.
    pub fn info(self) -> Address {
        self.inside(WORD / 2)
    }

    pub fn field(self, index: usize) -> Address {
        self.inside((1 + index) * WORD)
    }
}

impl Operand {
    /// Its bits, if they are known before the code runs.
    pub fn immediate(self) -> Option<i64> {
        match self {
            Operand::Constant(_, word) | Operand::Word(word) => Some(word),
            Operand::Register(_) | Operand::Memory(_) => None,
        }
    }

    /// Whether it reads `register`.
    pub fn uses(self, register: Register) -> bool {
        match self {
            Operand::Register(base) | Operand::Memory(Address { base, .. }) => base == register,
            Operand::Constant(..) | Operand::Word(_) => false,
        }
    }
}

impl From<Register> for Operand {
    fn from(register: Register) -> Operand {
        Operand::Register(register)
    }
}

impl From<Address> for Operand {
    fn from(address: Address) -> Operand {
        Operand::Memory(address)
    }
}

impl From<Value<'_>> for Operand {
    fn from(value: Value) -> Operand {
        debug_assert!(!value.is_object(), "an object may move");
        Operand::Word(value.bits())
    }
}

impl From<Header> for Operand {
    fn from(header: Header) -> Operand {
        Operand::Word(header.bits())
    }
}

impl From<i64> for Operand {
    fn from(word: i64) -> Operand {
        Operand::Word(word)
    }
}
