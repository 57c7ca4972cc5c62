//! The built-ins on arrays.

use super::Run;
use super::builtins::{Called, class};
use crate::heap::{Epoch, Header, Kind, Value};
use crate::leaves::text::span;
use crate::run::Cause;
use crate::term::Builtin;

impl Run<'_> {
    /// Those that make no array.
    pub(super) fn on_array<'e>(
        &mut self,
        builtin: Builtin,
        [a, b, c]: [Value<'e>; 3],
    ) -> Called<'e> {
        let Some(length) = a.length() else { return Ok(None) };
        let (header, kind) = (a.header(), a.header().kind());
        let index = |index: i64| {
            let inside = usize::try_from(index).ok().filter(|&index| index < length);
            inside.ok_or(Cause::OutOfRange(index, length as u64))
        };
        Ok(Some(match (builtin, b.as_integer()) {
            (Builtin::ArrayLength, _) => Value::integer(length as i64),
            (Builtin::ArrayGet, Some(at)) => a.element(index(at)?),
            (Builtin::ArraySet, Some(at)) if header.can_change() && kind.can_hold(c) => {
                self.state.heap.set_element(a, index(at)?, c);
                Value::UNIT
            }
            (Builtin::Freeze, _) if a.is_array() => {
                a.freeze();
                a
            }
            (Builtin::Copy, Some(at)) if a.is_array() && header.can_change() && c.is(kind) => {
                let count = c.header().info();
                let range = span(at, at + i64::from(count), length)?;
                self.charge(c.header().words())?;
                self.state.heap.copy_elements(a, range.start, c, 0..range.len());
                Value::UNIT
            }
            _ => return Ok(None),
        }))
    }

    /// Charges for an array, makes room for it, and gives its header.
    pub(super) fn reserve_array(
        &mut self,
        kind: Kind,
        length: u64,
        now: &mut Epoch,
    ) -> Result<Header, Cause> {
        let header = Header::counted(kind, length.try_into().map_err(|_| Cause::OutOfMemory)?);
        self.spend(header.counted_words())?;
        self.state.collecting(now, |heap, roots| heap.reserve_array(header, roots))?;
        Ok(header)
    }

    pub(super) fn slice<'e>(&mut self, now: &'e mut Epoch) -> Called<'e> {
        let [array, from, to] = self.state.operands(now);
        let length = array.length().filter(|_| array.is_array());
        let (Some(length), Some(from), Some(to)) = (length, from.as_integer(), to.as_integer())
        else {
            return Ok(None);
        };
        let range = span(from, to, length)?;
        self.reserve_array(array.header().kind(), range.len() as u64, now)?;
        let [array, ..] = self.state.operands(now);
        self.state.heap.slice(array, range, now).map(Some)
    }

    /// The last two arguments are a length and an item. `prim_make` has a class before them.
    pub(super) fn filled<'e>(&mut self, builtin: Builtin, now: &'e mut Epoch) -> Called<'e> {
        let arguments = self.state.operands(now);
        let (kind, first) = if builtin == Builtin::Make {
            let arrays = class(arguments[0]).filter(|class| class.of_arrays().is_some());
            (arrays.and_then(Kind::of_class), 1)
        } else {
            (Some(Kind::Array), 0)
        };
        let length = arguments[first].as_integer().and_then(|length| u64::try_from(length).ok());
        let kind = kind.filter(|kind| kind.can_hold(arguments[first + 1]));
        let Some((kind, length)) = kind.zip(length) else { return Ok(None) };
        let header = self.reserve_array(kind, length, now)?;
        let item = self.state.operands(now)[first + 1];
        self.state.heap.filled(header, item, now).map(Some)
    }
}
