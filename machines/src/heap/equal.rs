//! The three equalities, without recursion.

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

/// Each pair of objects that is open, with the first of its fields that is still to be compared.
type Pending<'e> = SmallVec<[(Value<'e>, Value<'e>, usize); 16]>;

/// After so many fields of the store, a new pair is noted for every `NOTED` more. A pair that
/// follows from those that are noted is not opened, so a search of cycles ends.
const UNNOTED: u64 = 1 << 12;
const NOTED: usize = 61;

/// Compares from left to right, up to the first difference, and says how much work that was. There
/// is no verdict if the work became `enough` first.
pub fn equal<'e>(
    how: Equality,
    a: Value<'e>,
    b: Value<'e>,
    enough: impl Fn(u64) -> bool,
) -> (Option<Verdict<'e>>, u64) {
    let mut pending = Pending::new();
    let mut first = Some((a, b));
    let (mut work, mut opened, mut unnoted, mut noted) = (0, 0, 0, Classes::new());
    while let Some((a, b)) = first.take().or_else(|| next_fields(&mut pending)) {
        if enough(work) {
            return (None, work);
        }
        work += 1;
        if a.is_function() || b.is_function() {
            return (Some(if how == Equality::Equal { Err((a, b)) } else { Ok(false) }), work);
        }
        // A frozen array is like one that is not.
        let shape = |it: Header| (it.kind(), it.info(), it.values());
        let same = match (a.try_header(), b.try_header()) {
            (Some(header), Some(other)) if shape(header) == shape(other) => match header.kind() {
                _ if how.stops_at(header) || header.has_identity() && a == b => a == b,
                Kind::Float if how == Equality::Equal => a.as_float() == b.as_float(),
                Kind::Float => a.as_float().map(Number::key) == b.as_float().map(Number::key),
                Kind::String | Kind::BigInteger | Kind::Fraction | Kind::Bytes | Kind::Chars => {
                    work += header.bytes() / WORD as u64;
                    a.has_bytes_of(b)
                }
                Kind::Tuple | Kind::Construct | Kind::Cons | Kind::Record | Kind::Array => {
                    let may_be_cyclic = opened > UNNOTED && header.has_identity();
                    if may_be_cyclic && noted.are_joined(a, b) {
                        continue;
                    }
                    opened += if header.has_identity() { header.values() as u64 } else { 0 };
                    unnoted += if may_be_cyclic { header.values() } else { 0 };
                    if may_be_cyclic && unnoted >= NOTED {
                        unnoted = 0;
                        noted.join(a, b);
                    }
                    pending.extend((header.values() > 0).then_some((a, b, 0)));
                    true
                }
                Kind::Cell | Kind::Prompt | Kind::Table => a == b,
                Kind::Function(_) | internal_kinds!() => unreachable!("{header:?} is no data"),
            },
            _ => a == b,
        };
        if !same {
            return (Some(Ok(false)), work);
        }
    }
    (Some(Ok(true)), work)
}

fn next_fields<'e>(pending: &mut Pending<'e>) -> Option<(Value<'e>, Value<'e>)> {
    let (a, b, at) = pending.pop()?;
    pending.extend((at + 1 < a.header().values()).then_some((a, b, at + 1)));
    Some((a.part(at), b.part(at)))
}
