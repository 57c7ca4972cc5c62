//! The numbers of the `prim_` functions: integers of any size, fractions and floats.

use std::cmp::Ordering;

use dashu_base::BitTest;
use dashu_int::IBig;
use dashu_ratio::Relaxed;

use crate::run::Cause;
use crate::term::{Class, MAX_INTEGER};

/// No exact number has more bits. One operation on such a number takes seconds, and cannot be interrupted.
const MOST_BITS: usize = 1 << 26;

/// Is told of work before it is done, in words, and may refuse it.
pub type Pay<'a> = &'a mut dyn FnMut(u64) -> Result<(), Cause>;

#[derive(Clone, Debug)]
pub enum Number {
    Integer(IBig),
    /// It is in lowest terms, and its denominator is not 1. The type does not know that, so it can be
    /// read from the heap without a search for a common divisor.
    Fraction(Relaxed),
    Float(f64),
}

impl From<i64> for Number {
    fn from(n: i64) -> Number {
        Number::Integer(n.into())
    }
}

impl From<Relaxed> for Number {
    fn from(exact: Relaxed) -> Number {
        let exact = exact.canonicalize();
        if exact.is_int() {
            Number::Integer(exact.into_parts().0)
        } else {
            Number::Fraction(exact.relax())
        }
    }
}

/// The same kind and the same bits.
impl PartialEq for Number {
    fn eq(&self, other: &Number) -> bool {
        match (self, other) {
            (Number::Integer(a), Number::Integer(b)) => a == b,
            (Number::Fraction(a), Number::Fraction(b)) => a == b,
            (&Number::Float(a), &Number::Float(b)) => Number::key(a) == Number::key(b),
            _ => false,
        }
    }
}

impl Eq for Number {}

impl Number {
    /// The bits of a float, with one pattern for every NaN, since processors differ in the one they make.
    pub fn key(float: f64) -> u64 {
        if float.is_nan() { f64::NAN } else { float }.to_bits()
    }

    /// An integer of 63 bits.
    pub fn small(&self) -> Option<i64> {
        let Number::Integer(n) = self else { return None };
        i64::try_from(n).ok().filter(|n| (-MAX_INTEGER - 1..=MAX_INTEGER).contains(n))
    }

    pub fn is_in(&self, class: Class) -> bool {
        match (class, self) {
            (Class::Small, _) => self.small().is_some(),
            (Class::Number, _) | (Class::Integer | Class::Whole, Number::Integer(_)) => true,
            (Class::Whole, Number::Float(float)) => float.fract() == 0.0,
            (Class::Float, Number::Float(_)) => true,
            _ => false,
        }
    }

    pub(super) fn is_exact_zero(&self) -> bool {
        matches!(self, Number::Integer(n) if n.is_zero())
    }

    /// The nearest float.
    pub(super) fn float(&self) -> f64 {
        match self {
            Number::Integer(n) => nearest_float(n),
            Number::Fraction(fraction) => fraction.to_f64().value(),
            Number::Float(float) => *float,
        }
    }

    /// There is none for an infinity or a NaN.
    pub(super) fn exact(&self) -> Option<Relaxed> {
        match self {
            Number::Integer(n) => Some(n.clone().into()),
            Number::Fraction(fraction) => Some(fraction.clone()),
            Number::Float(float) => Relaxed::try_from(*float).ok(),
        }
    }

    pub(super) fn bits(&self) -> usize {
        match self {
            Number::Integer(n) => n.bit_len(),
            Number::Fraction(it) => it.numerator().bit_len() + it.denominator().bit_len(),
            Number::Float(_) => 53,
        }
    }

    pub fn words(&self) -> usize {
        self.bits() / 64 + 1
    }

    /// What it takes to read this from the heap.
    pub(super) fn reading_work(&self) -> u64 {
        self.words() as u64 - 1
    }

    /// By their exact values. A NaN is in no order.
    pub fn compare(&self, other: &Number, pay: Pay) -> Result<Option<Ordering>, Cause> {
        pay(self.reading_work() + other.reading_work())?;
        Ok(match (self, other) {
            (Number::Integer(a), Number::Integer(b)) => Some(a.cmp(b)),
            (Number::Float(a), Number::Float(b)) => a.partial_cmp(b),
            (Number::Float(a), _) if !a.is_finite() => a.partial_cmp(&0.0),
            (_, Number::Float(b)) if !b.is_finite() => 0.0.partial_cmp(b),
            (&Number::Float(a), n) if n.bits() <= 53 && n.small().is_some() => {
                a.partial_cmp(&n.float())
            }
            (n, Number::Float(b)) if n.bits() <= 53 && n.small().is_some() => {
                n.float().partial_cmp(b)
            }
            _ => {
                pay(product_work(self.bits(), other.bits()))?;
                self.exact().partial_cmp(&other.exact())
            }
        })
    }

    /// An exact number as bytes, which are equal just if the numbers are.
    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        match self {
            Number::Integer(n) => n.to_le_bytes().into(),
            Number::Fraction(fraction) => {
                let above = fraction.numerator().to_le_bytes();
                let below = fraction.denominator().to_le_bytes();
                [&(above.len() as u32).to_le_bytes()[..], &above, &below].concat()
            }
            Number::Float(float) => float.to_ne_bytes().into(),
        }
    }

    pub(crate) fn integer_of(bytes: &[u8]) -> Number {
        Number::Integer(IBig::from_le_bytes(bytes))
    }

    pub(crate) fn fraction_of(bytes: &[u8]) -> Number {
        let (length, rest) = bytes.split_first_chunk().expect("what `to_bytes` gave");
        let (above, below) = rest.split_at(u32::from_le_bytes(*length) as usize);
        Number::Fraction(Relaxed::from_parts(
            IBig::from_le_bytes(above),
            dashu_int::UBig::from_le_bytes(below),
        ))
    }
}

pub(super) fn nearest_float(n: &IBig) -> f64 {
    // The processor rounds alike, and is many times as fast.
    i64::try_from(n).map_or_else(|_| n.to_f64().value(), |n| n as f64)
}

/// Refuses a result that is too large.
pub(super) fn allow(bits: usize) -> Result<(), Cause> {
    if bits > MOST_BITS { Err(Cause::NumberTooLarge) } else { Ok(()) }
}

/// About what it takes to multiply or divide numbers of so many bits.
pub(super) fn product_work(a: usize, b: usize) -> u64 {
    (a.max(b) as u64 / 64).saturating_mul((a.min(b) as u64 / 64).isqrt() + 1)
}

/// The same, for a common divisor of numbers of so many words.
pub(super) fn quadratic_work(a: usize, b: usize) -> u64 {
    (a as u64).saturating_mul(b as u64) / 8
}
