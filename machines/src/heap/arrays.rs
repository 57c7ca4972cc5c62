//! The items of the three kinds of array, and of records.

use std::ops::Range;

use super::barrier::Barrier;
use super::header::{Header, Kind};
use super::value::Value;

const CHAR: usize = size_of::<u32>();

impl Value {
    /// That of an array or a record.
    #[inline(always)]
    pub fn length(self) -> Option<usize> {
        let header = self.try_header()?;
        match header.kind() {
            Kind::Array | Kind::Bytes | Kind::Chars => Some(header.info() as usize),
            Kind::Record => Some(header.size()),
            _ => None,
        }
    }

    pub fn is_array(self) -> bool {
        self.length().is_some() && !self.is(Kind::Record)
    }

    /// `position`, if this is an array of `kind` that has an item there.
    #[inline(always)]
    pub fn index(self, kind: Header, position: Value) -> Option<usize> {
        let (header, index) = (self.try_header()?, position.as_integer()? as u64);
        (header.has_kind_of(kind) && index < header.info().into()).then_some(index as usize)
    }

    /// `index` is below the length.
    #[inline(always)]
    pub fn element(self, index: usize) -> Value {
        match self.header().kind() {
            Kind::Bytes => Value::integer(self.bytes()[index].into()),
            Kind::Chars => {
                let half = self.bytes()[CHAR * index..].first_chunk().expect("a character");
                Value::of_half(u32::from_ne_bytes(*half))
            }
            _ => self.field(index),
        }
    }

    /// The same, for an `item` that the kind can hold.
    pub fn set_element(self, index: usize, item: Value, barrier: &mut Barrier) {
        debug_assert!(self.header().kind().can_hold(item));
        match self.header().kind() {
            Kind::Bytes => self.set_bytes(index, &[item.as_count() as u8][..]),
            Kind::Chars => self.set_bytes(CHAR * index, &(item.bits() as u32).to_ne_bytes()[..]),
            _ => barrier.store(self, index, item),
        }
    }

    /// Copies items from another array of its kind, or from another part of itself.
    pub fn copy_elements(self, at: usize, from: Value, range: Range<usize>, barrier: &mut Barrier) {
        let width = match self.header().kind() {
            Kind::Bytes => 1,
            Kind::Chars => CHAR,
            _ => {
                return (at..)
                    .zip(range)
                    .for_each(|(to, it)| barrier.store(self, to, from.field(it)));
            }
        };
        self.set_bytes(width * at, &from.bytes()[width * range.start..width * range.end]);
    }

    pub fn characters(&self) -> impl Iterator<Item = char> {
        let each = |index| self.element(index).as_character().expect("a character");
        (0..self.header().info() as usize).map(each)
    }

    pub fn freeze(self) {
        debug_assert!(self.is_array());
        self.set_header(Header(self.header().0 | Header::FROZEN as u64));
    }
}

impl Kind {
    /// Whether `item` can be in an array of this kind.
    pub fn can_hold(self, item: Value) -> bool {
        match self {
            Kind::Bytes => item.as_integer().is_some_and(|byte| u8::try_from(byte).is_ok()),
            Kind::Chars => item.as_character().is_some(),
            _ => true,
        }
    }
}
