//! The three equalities, without recursion.

use std::ops::Range;

use smallvec::SmallVec;

use super::header::{Header, Kind, internal_kinds};
use super::object::WORD;
use super::value::Value;
use crate::leaves::{Classes, Number};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Equality {
    /// `==`.
    Equal,
    /// `prim_same`.
    Same,
    /// `prim_alike`.
    Alike,
}

impl Equality {
    /// Whether it knows an object with this header by its identity alone.
    pub(super) fn stops_at(self, header: Header) -> bool {
        let is_open = header.is_counted() || header.is(Kind::Record) && !header.is_opaque();
        header.has_identity() && !(self == Equality::Alike && is_open)
    }
}

/// The error is the pair at which `==` reached a function.
type Verdict<'e> = Result<bool, (Value<'e>, Value<'e>)>;

/// A pair of objects that is open, with its fields that are still to be compared.
type Open<'e> = (Value<'e>, Value<'e>, Range<usize>);

/// After so many fields of the store, a new pair is noted for every `NOTED` more. A pair that
/// follows from those that are noted is not opened, so a search of cycles ends.
const UNNOTED: usize = 1 << 12;
const NOTED: usize = 61;

/// Compares from left to right, up to the first difference, and says how much work that was. There
/// is no verdict if the work became `enough` first.
#[inline]
pub fn equal<'e>(
    how: Equality,
    mut a: Value<'e>,
    mut b: Value<'e>,
    enough: impl Fn(u64) -> bool,
) -> (Option<Verdict<'e>>, u64) {
    // The innermost is apart from the others, and none waits only for its last field.
    let (mut open, mut outer): (Open, SmallVec<[Open; 16]>) = ((a, b, 0..0), SmallVec::new());
    let (mut work, mut cycles) = (0, Cycles::default());
    loop {
        if enough(work) {
            return (None, work);
        }
        work += 1;
        // A frozen array is like one that is not.
        let shape = |it: Header| it.bits() & if it.is_counted() { !Header::FROZEN } else { !0 };
        let same = match (a.try_header(), b.try_header()) {
            (None, None) => a == b,
            _ if a.is_function() || b.is_function() => {
                return (Some(if how == Equality::Equal { Err((a, b)) } else { Ok(false) }), work);
            }
            (Some(header), Some(other)) if shape(header) == shape(other) => match header.kind() {
                _ if header.has_identity() && (a == b || how.stops_at(header)) => a == b,
                Kind::Tuple | Kind::Construct | Kind::Cons | Kind::Record | Kind::Array => {
                    if !header.has_identity() || cycles.opens(a, b, header.values()) {
                        let earlier = std::mem::replace(&mut open, (a, b, 0..header.values()));
                        if !earlier.2.is_empty() {
                            outer.push(earlier);
                        }
                    }
                    true
                }
                Kind::Float if how == Equality::Equal => a.as_float() == b.as_float(),
                Kind::Float => a.as_float().map(Number::key) == b.as_float().map(Number::key),
                Kind::String | Kind::BigInteger | Kind::Fraction | Kind::Bytes | Kind::Chars => {
                    work += header.bytes() / WORD as u64;
                    a.has_bytes_of(b)
                }
                Kind::Cell | Kind::Prompt | Kind::Table => a == b,
                Kind::Function(_) | internal_kinds!() => unreachable!("{header:?} is no data"),
            },
            _ => false,
        };
        if !same {
            return (Some(Ok(false)), work);
        }
        if open.2.is_empty() {
            let Some(earlier) = outer.pop() else { return (Some(Ok(true)), work) };
            open = earlier;
        }
        (a, b) = (open.0.part(open.2.start), open.1.part(open.2.start));
        open.2.start += 1;
    }
}

#[derive(Default)]
struct Cycles<'e> {
    /// How many fields of the store have been opened, in all and since a pair was last noted.
    opened: usize,
    unnoted: usize,
    noted: Classes<Value<'e>>,
}

impl<'e> Cycles<'e> {
    /// Whether two objects of the store, with so many `fields`, are still to be compared.
    #[inline(always)]
    fn opens(&mut self, a: Value<'e>, b: Value<'e>, fields: usize) -> bool {
        let is_new = self.opened <= UNNOTED || self.is_new(a, b, fields);
        self.opened = self.opened.saturating_add(if is_new { fields } else { 0 });
        is_new
    }

    #[inline(never)]
    fn is_new(&mut self, a: Value<'e>, b: Value<'e>, fields: usize) -> bool {
        if self.noted.are_joined(a, b) {
            return false;
        }
        self.unnoted += fields;
        if self.unnoted >= NOTED {
            self.unnoted = 0;
            self.noted.join(a, b);
        }
        true
    }
}
