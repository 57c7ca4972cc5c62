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
use std::marker::PhantomData;

use super::symbols::Symbols;
use crate::leaves::Arithmetic;
use crate::term::{Constructor, MAX_INTEGER};

/// A value that is fresh throughout the epoch `'e`, and so can be looked into. It stays on its thread,
/// since any copy can change the object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Value<'e>(u64, PhantomData<(&'e (), *const ())>);

/// A value that is no object, and so belongs to no epoch.
pub type Immediate = Value<'static>;

/// The bits of what is a value, or once was, or never was.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Word(u64);

impl From<Value<'_>> for Word {
    #[inline(always)]
    fn from(value: Value) -> Word {
        Word(value.0)
    }
}

impl Word {
    pub const UNIT: Word = Word(Value::UNIT.0);

    /// # Safety
    ///
    /// The word is fresh, and stays so for `'e`. See [`Epoch`](super::Epoch).
    #[inline(always)]
    pub unsafe fn fresh<'e>(self) -> Value<'e> {
        Value(self.0, PhantomData)
    }

    pub fn bits(self) -> i64 {
        self.0 as i64
    }

    pub(super) fn at(address: usize) -> Word {
        Word((address + Value::OBJECT_TAG) as u64)
    }

    #[inline(always)]
    pub(super) fn address(self) -> usize {
        (self.0 as usize).wrapping_sub(Value::OBJECT_TAG)
    }

    #[inline(always)]
    pub(super) fn is_object(self) -> bool {
        // On the low half alone, so that a load of a field need not wait for the subtraction.
        (self.0 as u32).wrapping_sub(1) & 7 == 0
    }
}

/// An integer that fits in an instruction. It is kept doubled, and so is even.
#[derive(Clone, Copy, Debug, Default)]
pub struct SmallInteger(i16);

impl Value<'_> {
    pub const UNIT: Self = Value::constant(0);
    pub const FALSE: Self = Value::constant(1);
    pub const TRUE: Self = Value::constant(2);
    pub const NIL: Self = Value::constant(3);
    /// `•`, the empty segment, and what lies below the last frame. Programs never see it.
    pub const EMPTY: Self = Value::constant(4);
    /// What an object's value has beyond its address.
    pub const OBJECT_TAG: usize = 1;
    /// The lowest three bits of a character, and of a symbol.
    pub const CHAR_TAG: i64 = 0b101;
    pub const SYMBOL_TAG: i64 = 0b111;
    const FIRST_CONSTRUCTOR: u64 = 5;

    /// The check is folded away wherever the lowest bits are known.
    #[inline(always)]
    const fn immediate(bits: u64) -> Self {
        assert!(bits & 7 != Value::OBJECT_TAG as u64);
        Value(bits, PhantomData)
    }

    const fn constant(number: u64) -> Self {
        Value::immediate(number << 3 | 0b011)
    }

    pub const fn integer(n: i64) -> Self {
        debug_assert!(-MAX_INTEGER - 1 <= n && n <= MAX_INTEGER);
        Value::immediate((n << 1) as u64)
    }

    /// [`Value::integer`] and its inverse, for a count that need not be right past 63 bits.
    #[inline(always)]
    pub fn count(n: i64) -> Self {
        Value::immediate((n << 1) as u64)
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
    pub fn small(SmallInteger(doubled): SmallInteger) -> Self {
        Value(i64::from(doubled) as u64, PhantomData)
    }

    pub fn as_small(self) -> Option<SmallInteger> {
        self.as_integer().and(i16::try_from(self.0 as i64).ok()).map(SmallInteger)
    }

    pub fn boolean(truth: bool) -> Self {
        if truth { Value::TRUE } else { Value::FALSE }
    }

    pub fn constructor(name: Constructor) -> Self {
        Value::constant(Value::FIRST_CONSTRUCTOR + u64::from(name.0))
    }

    pub fn character(character: char) -> Self {
        Value::immediate(u64::from(character) << 3 | Value::CHAR_TAG as u64)
    }

    pub fn as_character(self) -> Option<char> {
        char::from_u32((self.0 >> 3) as u32).filter(|_| self.bits() & 7 == Value::CHAR_TAG)
    }

    pub fn symbol(number: usize) -> Self {
        Value::immediate((number as u64) << 3 | Value::SYMBOL_TAG as u64)
    }

    pub fn as_symbol(self) -> Option<usize> {
        (self.bits() & 7 == Value::SYMBOL_TAG).then_some((self.0 >> 3) as usize)
    }

    /// The character of which an array keeps the lower `half`.
    #[inline(always)]
    pub(super) fn of_half(half: u32) -> Self {
        Value::immediate(u64::from(half) & !7 | Value::CHAR_TAG as u64)
    }

    pub fn bits(self) -> i64 {
        self.0 as i64
    }

    #[inline(always)]
    pub(super) fn address(self) -> usize {
        Word::from(self).address()
    }

    #[inline(always)]
    pub fn is_object(self) -> bool {
        Word::from(self).is_object()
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
    pub fn plus(self, integer: SmallInteger) -> Option<Immediate> {
        let (a, b) = self.doubled_with(Value::small(integer))?;
        // The sum of two even words is even, and so no object.
        a.checked_add(b).map(|word| Value(word as u64, PhantomData))
    }
}

impl Arithmetic {
    /// The result, if both operands and it are integers of 63 bits.
    #[inline(always)]
    pub(crate) fn apply(self, left: Value, right: Value) -> Option<Immediate> {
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
        // Each of those is even, and so no object.
        doubled.map(|word| Value(word as u64, PhantomData))
    }
}
