//! Values are one word, and objects start with a header word.
//!
//! ```text
//! value    n n n … n n n 0    the integer n, in 63 bits
//!          a a a … a 0 0 1    the object at address a
//!          k k k … k 0 1 1    the constant k: (), false, true, [], •, then the constructors
//!
//! header   │ info: 32 │ size: 24 │ kind: 8 │    followed by `size` values
//! ```
//!
//! A closure's or frame's `info` is the address of its code, so entering one takes a single load.

use std::fmt::Write;

use crate::Cause;
use crate::term::{Constructor, MAX_INTEGER};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Value(u64);

impl Value {
    pub const UNIT: Value = Value::constant(0);
    pub const FALSE: Value = Value::constant(1);
    pub const TRUE: Value = Value::constant(2);
    pub const NIL: Value = Value::constant(3);
    /// `•`, the empty segment, and what lies below the last frame. Programs never see it.
    pub const EMPTY: Value = Value::constant(4);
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

    pub fn boolean(truth: bool) -> Value {
        if truth { Value::TRUE } else { Value::FALSE }
    }

    pub fn constructor(name: Constructor) -> Value {
        Value::constant(Value::FIRST_CONSTRUCTOR + u64::from(name.0))
    }

    pub(super) fn at(address: usize) -> Value {
        Value(address as u64 + 1)
    }

    #[inline(always)]
    pub(super) fn address(self) -> usize {
        self.0.wrapping_sub(1) as usize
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
    pub fn write_immediate(self, constructors: &[Box<str>], out: &mut String) {
        if let Some(n) = self.as_integer() {
            let _ = write!(out, "{n}");
            return;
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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

impl Arithmetic {
    /// The result, unless an operand is no integer, the divisor is zero or the result overflows.
    #[inline(always)]
    pub fn apply(self, left: Value, right: Value) -> Option<Value> {
        let (a, b) = left.doubled(right)?;
        let doubled = match self {
            Arithmetic::Add => a.checked_add(b),
            Arithmetic::Subtract => a.checked_sub(b),
            Arithmetic::Multiply => (a >> 1).checked_mul(b),
            Arithmetic::Divide => a.checked_div(b)?.checked_mul(2),
            Arithmetic::Remainder => a.checked_rem(b),
        };
        doubled.map(|word| Value(word as u64))
    }

    /// Why two integers have no result.
    pub fn failure(self, left: i64, right: i64) -> Cause {
        let written = format!("{left} {} {right}", self.symbol());
        if right == 0 { Cause::DivisionByZero(written) } else { Cause::Overflow(written) }
    }

    fn symbol(self) -> char {
        match self {
            Arithmetic::Add => '+',
            Arithmetic::Subtract => '-',
            Arithmetic::Multiply => '*',
            Arithmetic::Divide => '/',
            Arithmetic::Remainder => '%',
        }
    }
}

/// What an object is, and so what its fields mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Kind(u8);

impl Kind {
    /// Moved by the collection in progress; the rest of the header is the new address.
    pub(super) const MOVED: Kind = Kind(0);
    /// `[item…]`.
    pub const TUPLE: Kind = Kind(1);
    /// `[argument]`; `info` is the constructor.
    pub const CONSTRUCT: Kind = Kind(2);
    /// `[head, tail]`.
    pub const CONS: Kind = Kind(3);
    /// `[contents]`; `info` is 1 if a store needs no write barrier.
    pub const CELL: Kind = Kind(4);
    /// No fields, but `info` bytes of UTF-8.
    pub const STRING: Kind = Kind(5);
    /// `[bit, skipping, serial]`; `info` is its name or its origin. See `calculi::prompt`.
    pub const PROMPT: Kind = Kind(6);
    /// `[next, saved…]`: a frame that waits for a value.
    pub const FRAME: Kind = Kind(7);
    /// `[next, V]`: the frame `□ V`.
    pub const ARGUMENT: Kind = Kind(8);
    /// `[•, â]`: the co-term `â` at the end of a frame stack.
    pub const END: Kind = Kind(9);
    /// `[below, F]` or `[below, F, â]`: the meta-stack `below[â ↦ F]`. A fourth field says how
    /// many times over.
    pub const BINDING: Kind = Kind(10);
    /// `[below, Δ]`: the meta-stack `below@Δ`.
    pub const SPLICE: Kind = Kind(11);
    /// `[lower, upper, summary…]`: the segment `lower@upper`.
    pub const JOIN: Kind = Kind(12);
    /// Belongs to the probe, which knows what its fields mean.
    pub const PROBE: Kind = Kind(13);
    /// `[next, V]`: a frame that unwraps a function and applies it to `V`. See `compile::wrapped`.
    pub const CALLER: Kind = Kind(14);
    /// The same, after a store.
    pub const STORING_CALLER: Kind = Kind(15);
    const LAST_DATA: Kind = Kind::STORING_CALLER;

    /// The most arguments that a function takes at once. One with more parameters is curried.
    pub const MAX_ARITY: usize = 16;
    const FUNCTION: u8 = 32;

    /// `[captured…]`: a closure.
    pub const fn function(arity: usize) -> Kind {
        Kind(Kind::FUNCTION + arity as u8)
    }

    #[inline(always)]
    pub fn arity(self) -> Option<usize> {
        (self.0 > Kind::FUNCTION).then(|| usize::from(self.0 - Kind::FUNCTION))
    }

    pub fn is_frame(self) -> bool {
        matches!(
            self,
            Kind::FRAME | Kind::ARGUMENT | Kind::END | Kind::CALLER | Kind::STORING_CALLER
        )
    }

    pub(super) fn is_valid(self) -> bool {
        (1..=Kind::LAST_DATA.0).contains(&self.0)
            || self.arity().is_some_and(|arity| arity <= Kind::MAX_ARITY)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Header(pub(super) u64);

impl Header {
    pub const MAX_SIZE: usize = (1 << 24) - 1;
    pub const CONS: Header = Header::new(Kind::CONS, 2, 0);
    /// Marks a `Leave` that takes a value to its prompt, and a `Mark` with a `[â]₀Δ` under it.
    pub const FLAG: Header = Header(0);
    /// A cell that is in the nursery or already remembered.
    pub const WATCHED_CELL: Header = Header::new(Kind::CELL, 1, 1);
    pub(super) const OLD_CELL: Header = Header::new(Kind::CELL, 1, 0);

    #[inline(always)]
    pub const fn new(kind: Kind, size: usize, info: u32) -> Header {
        debug_assert!(size <= Header::MAX_SIZE);
        Header((info as u64) << 32 | (size as u64) << 8 | kind.0 as u64)
    }

    #[inline(always)]
    pub fn kind(self) -> Kind {
        Kind(self.0 as u8)
    }

    #[inline(always)]
    pub const fn size(self) -> usize {
        (self.0 as u32 >> 8) as usize
    }

    /// `size() > fields`, in one comparison.
    #[inline(always)]
    pub fn exceeds(self, fields: usize) -> bool {
        self.0 as u32 >= (fields as u32 + 1) << 8
    }

    #[inline(always)]
    pub fn info(self) -> u32 {
        (self.0 >> 32) as u32
    }

    #[inline(always)]
    pub fn with_info(self, info: u32) -> Header {
        Header(u64::from(info) << 32 | u64::from(self.0 as u32))
    }

    /// An instruction that needs no header keeps an integer in its place.
    pub fn holding(integer: Value) -> Header {
        Header(integer.0)
    }

    pub fn holds_integer(self) -> bool {
        self.0 & 1 == 0
    }

    #[inline(always)]
    pub fn held(self) -> Value {
        debug_assert!(self.holds_integer());
        Value(self.0)
    }

    /// The length of the whole object.
    #[inline(always)]
    pub fn words(self) -> usize {
        match self.kind() {
            Kind::STRING => 1 + (self.info() as usize).div_ceil(8),
            _ => 1 + self.size(),
        }
    }
}
