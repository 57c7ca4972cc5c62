//! The built-ins on arrays.

use super::Run;
use super::builtins::{Called, class};
use crate::heap::{Header, Kind, Value};
use crate::leaves::text::span;
use crate::run::Cause;
use crate::term::Builtin;

impl Run<'_> {
    pub(super) fn on_arrays(&mut self, builtin: Builtin) -> Called {
        let [a, b, c] = self.arguments();
        match builtin {
            Builtin::ArrayMake => return self.filled(Kind::Array, 0),
            Builtin::Make => {
                let arrays = class(a).filter(|class| class.of_arrays().is_some());
                return arrays
                    .and_then(Kind::of_class)
                    .map_or(Ok(None), |kind| self.filled(kind, 1));
            }
            _ => {}
        }
        let Some(length) = a.length() else { return Ok(None) };
        let (header, kind) = (a.header(), a.header().kind());
        let index = |index: i64| {
            let inside = usize::try_from(index).ok().filter(|&index| index < length);
            inside.ok_or(Cause::OutOfRange(index, length as u64))
        };
        Ok(Some(match (builtin, b.as_integer(), c.as_integer()) {
            (Builtin::ArrayLength, ..) => Value::integer(length as i64),
            (Builtin::ArrayGet, Some(at), _) => a.element(index(at)?),
            (Builtin::ArraySet, Some(at), _) if header.can_change() && kind.can_hold(c) => {
                a.set_element(index(at)?, c, &mut self.heap.barrier);
                Value::UNIT
            }
            (Builtin::Freeze, ..) if a.is_array() => {
                a.freeze();
                a
            }
            (Builtin::Slice, Some(from), Some(to)) if a.is_array() => {
                let range = span(from, to, length)?;
                let slice = self.array(kind, range.len() as u64)?;
                slice.copy_elements(0, self.arguments()[0], range, &mut self.heap.barrier);
                slice
            }
            (Builtin::Copy, Some(at), _) if a.is_array() && header.can_change() && c.is(kind) => {
                let count = c.header().info();
                let range = span(at, at + i64::from(count), length)?;
                self.charge(c.header().words())?;
                a.copy_elements(range.start, c, 0..range.len(), &mut self.heap.barrier);
                Value::UNIT
            }
            _ => return Ok(None),
        }))
    }

    /// An array whose items the caller sets. It may collect.
    pub(super) fn array(&mut self, kind: Kind, length: u64) -> Result<Value, Cause> {
        let header = Header::counted(kind, length.try_into().map_err(|_| Cause::OutOfMemory)?);
        self.spend(header.counted_words())?;
        self.collecting(|heap, roots| heap.reserve_counted(header, roots))?;
        self.heap.counted(header)
    }

    /// The length is the argument at `first`, and the item comes next.
    fn filled(&mut self, kind: Kind, first: usize) -> Called {
        let arguments = self.arguments();
        let length = arguments[first].as_integer().and_then(|length| u64::try_from(length).ok());
        let Some(length) = length.filter(|_| kind.can_hold(arguments[first + 1])) else {
            return Ok(None);
        };
        let array = self.array(kind, length)?;
        let item = self.arguments()[first + 1];
        match kind {
            // It is young, or else the nursery is empty.
            Kind::Array => (0..length as usize).for_each(|at| array.set_field(at, item)),
            _ if length == 0 => {}
            _ => {
                let (length, barrier) = (length as usize, &mut self.heap.barrier);
                array.set_element(0, item, barrier);
                for filled in (0..).map(|round| 1 << round).take_while(|&it| it < length) {
                    array.copy_elements(filled, array, 0..filled.min(length - filled), barrier);
                }
            }
        }
        Ok(Some(array))
    }
}
