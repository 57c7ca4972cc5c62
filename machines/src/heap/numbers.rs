//! The numbers that are objects, and the classes of values.

use super::header::{Header, Kind};
use super::value::Value;
use crate::leaves::Number;
use crate::term::Class;

impl Value<'_> {
    #[inline(always)]
    pub fn as_float(self) -> Option<f64> {
        self.is(Kind::Float).then(|| f64::from_ne_bytes(self.bytes_at(0)))
    }

    /// For a float that nothing else can see yet.
    pub fn set_float(self, float: f64) {
        super::object::require(self.header() == Header::FLOAT);
        self.set_bytes(0, float.to_ne_bytes());
    }

    pub fn as_number(self) -> Option<Number> {
        match self.try_header().map(Header::kind) {
            None => self.as_integer().map(Number::from),
            Some(Kind::Float) => self.as_float().map(Number::Float),
            Some(Kind::BigInteger) => Some(Number::integer_of(self.bytes())),
            Some(Kind::Fraction) => Some(Number::fraction_of(self.bytes())),
            Some(_) => None,
        }
    }

    /// The same, but of a long integer only its sign, its lowest 64 bits and that it is not small.
    pub fn abridged(self) -> Option<Number> {
        match self.is(Kind::BigInteger).then(|| self.bytes()) {
            Some(bytes @ [.., highest]) if bytes.len() > 16 => {
                Some(Number::integer_of(&[&bytes[..8], &[1, highest & 0x80]].concat()))
            }
            _ => self.as_number(),
        }
    }

    #[inline(always)]
    pub fn is_in(self, class: Class) -> bool {
        let Some(header) = self.try_header() else {
            return match class {
                Class::Char => self.bits() & 7 == Value::CHAR_TAG,
                Class::Symbol => self.bits() & 7 == Value::SYMBOL_TAG,
                _ => class.has_small_integers() && self.as_integer().is_some(),
            };
        };
        match (class, header.kind()) {
            (Class::Integer | Class::Whole | Class::Number, Kind::BigInteger) => true,
            (Class::Number, Kind::Float | Kind::Fraction) => true,
            (Class::Whole, Kind::Float) => {
                self.as_float().is_some_and(|float| float.fract() == 0.0)
            }
            (_, kind) => {
                let must_change = class.of_arrays().is_some_and(|(_, is_mutable)| is_mutable);
                Kind::of_class(class) == Some(kind) && (!must_change || header.can_change())
            }
        }
    }
}

impl Kind {
    /// That of all the members of `class`, if they have one.
    #[inline(always)]
    pub fn of_class(class: Class) -> Option<Kind> {
        Some(match class {
            Class::Float => Kind::Float,
            Class::Record => Kind::Record,
            Class::Table => Kind::Table,
            Class::Array | Class::MutableArray => Kind::Array,
            Class::Bytes | Class::MutableBytes => Kind::Bytes,
            Class::Chars | Class::MutableChars => Kind::Chars,
            Class::Small | Class::Integer | Class::Whole | Class::Number => return None,
            Class::Char | Class::Symbol => return None,
        })
    }
}
