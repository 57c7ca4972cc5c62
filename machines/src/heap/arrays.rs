//! The items of the three kinds of array, and of records.

use std::ops::Range;

use super::Heap;
use super::epoch::Epoch;
use super::header::{Header, Kind};
use super::value::Value;
use crate::run::Cause;

const CHAR: usize = size_of::<u32>();
/// So many items are set one by one, before it pays to fill an array by copying them.
const SINGLY: usize = 16;

impl<'e> Value<'e> {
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
    pub fn element(self, index: usize) -> Value<'e> {
        match self.header().kind() {
            Kind::Bytes => Value::integer(u8::from_ne_bytes(self.bytes_at(index)).into()),
            Kind::Chars => Value::of_half(u32::from_ne_bytes(self.bytes_at(CHAR * index))),
            _ => self.part(index),
        }
    }

    /// Stores into an array of characters.
    pub fn set_character(self, index: usize, item: Value) {
        self.set_bytes(CHAR * index, (item.bits() as u32).to_ne_bytes());
    }

    pub fn characters(self) -> impl Iterator<Item = char> {
        let each = move |index| self.element(index).as_character().expect("a character");
        (0..self.header().info() as usize).map(each)
    }
}

impl Heap {
    /// The array with `header`, full of an `item` that its kind can hold. Room has been made for it.
    pub fn filled<'e>(
        &mut self,
        header: Header,
        item: Value<'e>,
        now: &'e Epoch,
    ) -> Result<Value<'e>, Cause> {
        if header.is(Kind::Array) {
            return self.array_of(header.info(), now, |_| item);
        }
        let (array, length) = (self.zeros(header, now)?, header.info() as usize);
        if length == 0 || item == Value::integer(0) {
            return Ok(array);
        }
        let singly = length.min(SINGLY);
        (0..singly).for_each(|index| self.set_element(array, index, item));
        for filled in (0..).map(|round| singly << round).take_while(|&it| it < length) {
            self.copy_elements(array, filled, array, 0..filled.min(length - filled));
        }
        Ok(array)
    }

    /// A new array with some of the items of another. Room has been made for it.
    pub fn slice<'e>(
        &mut self,
        from: Value<'e>,
        range: Range<usize>,
        now: &'e Epoch,
    ) -> Result<Value<'e>, Cause> {
        let (kind, length) = (from.header().kind(), range.len() as u32);
        if kind == Kind::Array {
            return self.array_of(length, now, |index| from.part(range.start + index));
        }
        let slice = self.zeros(Header::counted(kind, length), now)?;
        self.copy_elements(slice, 0, from, range);
        Ok(slice)
    }

    /// The text of a string, or the name of a symbol.
    #[inline(always)]
    pub(super) fn spelling<'a>(&'a self, value: Value<'a>) -> Option<&'a str> {
        value.as_text().or_else(|| Some(self.symbols.name(value.as_symbol()?)))
    }

    #[inline(always)]
    pub fn count_characters(&self, spelled: Value) -> Option<usize> {
        let text = self.spelling(spelled)?;
        Some(if text.is_ascii() { text.len() } else { text.chars().count() })
    }

    /// `index` is below the length, and `item` is one that the kind can hold.
    pub fn set_element(&mut self, array: Value, index: usize, item: Value) {
        debug_assert!(array.header().kind().can_hold(item));
        match array.header().kind() {
            Kind::Bytes => array.set_bytes(index, [item.as_count() as u8]),
            Kind::Chars => array.set_character(index, item),
            _ => self.store(array, index, item),
        }
    }

    /// Copies items from another array of the same kind, or from another part of the same array.
    pub fn copy_elements(&mut self, array: Value, at: usize, from: Value, range: Range<usize>) {
        let width = match array.header().kind() {
            Kind::Bytes => 1,
            Kind::Chars => CHAR,
            _ => {
                return (at..).zip(range).for_each(|(to, it)| self.store(array, to, from.part(it)));
            }
        };
        array.copy_bytes(width * at, from, width * range.start, width * range.len());
    }

    /// Stores into a field of an object that can change.
    #[inline]
    pub fn store(&mut self, object: Value, index: usize, value: Value) {
        self.barrier.store(object, index, value);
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
