//! Values are one word.
//!
//! ```text
//! n n n … n n n 0    the integer n, in 63 bits
//! a a a … a 0 0 1    the object at address a
//! k k k … k 0 1 1    the constant k: (), false, true, [], •, then the constructors
//! c c c … c 1 0 1    the character c
//! s s s … s 1 1 1    the symbol with the number s
//! ```

use std::fmt::Write;

use super::symbols::Symbols;
use crate::leaves::Arithmetic;
use crate::term::{Constructor, MAX_INTEGER};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Value(u64);

/// An integer that fits in an instruction.
#[derive(Clone, Copy, Debug, Default)]
pub struct SmallInteger(i16);

impl Value {
    pub const UNIT: Value = Value::constant(0);
    pub const FALSE: Value = Value::constant(1);
    pub const TRUE: Value = Value::constant(2);
    pub const NIL: Value = Value::constant(3);
    /// `•`, the empty segment, and what lies below the last frame. Programs never see it.
    pub const EMPTY: Value = Value::constant(4);
    /// What an object's value has beyond its address.
    pub const OBJECT_TAG: usize = 1;
    /// The lowest three bits of a character, and of a symbol.
    pub const CHAR_TAG: i64 = 0b101;
    pub const SYMBOL_TAG: i64 = 0b111;
    const FIRST_CONSTRUCTOR: u64 = 5;

    const fn constant(number: u64) -> Value {
        Value(number << 3 | 0b011)
    }

    pub const fn integer(n: i64) -> Value {
        debug_assert!(-MAX_INTEGER - 1 <= n && n <= MAX_INTEGER);
        Value((n << 1) as u64)
    }

    /// [`Value::integer`] and its inverse, for a count that need not be right past 63 bits.
    #[inline(always)]
    pub fn count(n: i64) -> Value {
        Value((n << 1) as u64)
    }

    #[inline(always)]
    pub fn as_count(self) -> i64 {
        self.0 as i64 >> 1
    }

    /// Whether two integers have a bit set in common.
    #[inline(always)]
    pub fn shares_a_bit(self, other: Value) -> bool {
        self.0 & other.0 != 0
    }

    #[inline(always)]
    pub fn small(SmallInteger(doubled): SmallInteger) -> Value {
        Value(i64::from(doubled) as u64)
    }

    pub fn as_small(self) -> Option<SmallInteger> {
        self.as_integer().and(i16::try_from(self.0 as i64).ok()).map(SmallInteger)
    }

    pub fn boolean(truth: bool) -> Value {
        if truth { Value::TRUE } else { Value::FALSE }
    }

    pub fn constructor(name: Constructor) -> Value {
        Value::constant(Value::FIRST_CONSTRUCTOR + u64::from(name.0))
    }

    pub fn character(character: char) -> Value {
        Value(u64::from(character) << 3 | Value::CHAR_TAG as u64)
    }

    pub fn as_character(self) -> Option<char> {
        char::from_u32((self.0 >> 3) as u32).filter(|_| self.bits() & 7 == Value::CHAR_TAG)
    }

    pub fn symbol(number: usize) -> Value {
        Value((number as u64) << 3 | Value::SYMBOL_TAG as u64)
    }

    pub fn as_symbol(self) -> Option<usize> {
        (self.bits() & 7 == Value::SYMBOL_TAG).then_some((self.0 >> 3) as usize)
    }

    /// What an array of characters keeps the lower half of.
    #[inline(always)]
    pub(super) fn of_half(half: u32) -> Value {
        Value(half.into())
    }

    pub fn bits(self) -> i64 {
        self.0 as i64
    }

    pub(super) fn at(address: usize) -> Value {
        Value((address + Value::OBJECT_TAG) as u64)
    }

    #[inline(always)]
    pub(super) fn address(self) -> usize {
        (self.0 as usize).wrapping_sub(Value::OBJECT_TAG)
    }

    #[inline(always)]
    pub fn is_object(self) -> bool {
        // On the low half alone, so that a load of a field need not wait for the subtraction.
        (self.0 as u32).wrapping_sub(1) & 7 == 0
    }

    #[inline(always)]
    pub fn as_integer(self) -> Option<i64> {
        (self.0 & 1 == 0).then_some(self.0 as i64 >> 1)
    }

    #[inline(always)]
    pub fn as_boolean(self) -> Option<bool> {
        match self {
            Value::TRUE => Some(true),
            Value::FALSE => Some(false),
            _ => None,
        }
    }

    pub fn as_constructor(self) -> Option<Constructor> {
        let number = (self.0 >> 3).checked_sub(Value::FIRST_CONSTRUCTOR)?;
        (self.0 & 7 == 0b011).then_some(Constructor(number as u32))
    }

    /// Writes a value that is no object, as `show` does.
    pub fn write_immediate(self, constructors: &[Box<str>], symbols: &Symbols, out: &mut String) {
        if let Some(n) = self.as_integer() {
            let _ = write!(out, "{n}");
            return;
        }
        if let Some(character) = self.as_character() {
            let _ = write!(out, "@{}", u32::from(character));
            return;
        }
        if let Some(number) = self.as_symbol() {
            return crate::term::write_symbol(symbols.name(number), out);
        }
        out.push_str(match self {
            Value::UNIT => "()",
            Value::FALSE => "false",
            Value::TRUE => "true",
            Value::NIL => "[]",
            _ => self.as_constructor().map_or("•", |name| &constructors[name.index()]),
        });
    }

    /// Both integers, still doubled: that keeps their order, and overflows when 63 bits would.
    #[inline(always)]
    pub fn doubled(self, other: Value) -> Option<(i64, i64)> {
        ((self.0 | other.0) & 1 == 0).then_some((self.0 as i64, other.0 as i64))
    }

    /// [`Value::doubled`], where `other` is known to be an integer.
    #[inline(always)]
    pub fn doubled_with(self, other: Value) -> Option<(i64, i64)> {
        (self.0 & 1 == 0).then_some((self.0 as i64, other.0 as i64))
    }

    #[inline(always)]
    pub fn plus(self, integer: Value) -> Option<Value> {
        let (a, b) = self.doubled_with(integer)?;
        a.checked_add(b).map(|word| Value(word as u64))
    }
}

impl Arithmetic {
    /// The result, if both operands and it are integers of 63 bits.
    #[inline(always)]
    pub(crate) fn apply(self, left: Value, right: Value) -> Option<Value> {
        let (a, b) = left.doubled(right)?;
        let doubled = match self {
            Arithmetic::Add => a.checked_add(b),
            Arithmetic::Subtract => a.checked_sub(b),
            Arithmetic::Multiply => (a >> 1).checked_mul(b),
            Arithmetic::Divide => a.checked_div(b)?.checked_mul(2),
            Arithmetic::Remainder => a.checked_rem(b),
            Arithmetic::Ratio => None,
            Arithmetic::And => Some(a & b),
            Arithmetic::Or => Some(a | b),
            Arithmetic::Xor => Some(a ^ b),
        };
        doubled.map(|word| Value(word as u64))
    }
}
