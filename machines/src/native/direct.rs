//! The built-ins that a template calls without handing over.
//!
//! Each does the common cases of its arm in `vm`, by the same functions of the heap and for the same fuel.
//! It declines what would fail, collect or pass the limit.

use super::executable::Direct;
use crate::asm::{Routine, State};
use crate::heap::{self, Equality, Header, Kind, Sought, Table, Value};
use crate::leaves::{self, Number, text::span};
use crate::run::Cause;
use crate::term::{Builtin, Class};

/// The result, and the work beyond what was allocated.
type Done<'e> = Option<(Value<'e>, u64)>;

macro_rules! routine {
    ($function:expr) => {
        routine!($function, stores: false)
    };
    ($function:expr, stores: $stores:literal) => {{
        extern "C" fn routine(state: &mut State) {
            Direct::call(state, $stores, $function)
        }
        routine
    }};
}

/// `first` is the text of its first argument, if that is a constant.
pub(super) fn routine(builtin: Builtin, first: Option<&str>) -> Option<Routine> {
    Some(match (builtin, first.and_then(Class::named)) {
        (Builtin::Alike, _) => routine!(|call| compare(Equality::Alike, call)),
        (Builtin::Same, _) => routine!(|call| compare(Equality::Same, call)),
        (Builtin::Chars, _) => routine!(characters),
        (Builtin::Make, Some(Class::Bytes)) => routine!(|call| filled(Kind::Bytes, call)),
        (Builtin::Make, Some(Class::Chars)) => routine!(|call| filled(Kind::Chars, call)),
        (Builtin::ArrayGet, _) => routine!(array_get),
        (Builtin::ArraySet, _) => routine!(array_set, stores: true),
        (Builtin::Slice, _) => routine!(slice),
        (Builtin::Copy, _) => routine!(copy, stores: true),
        (Builtin::TableGet, _) => routine!(table_get),
        (Builtin::TableSet, _) => routine!(table_set, stores: true),
        (Builtin::TableRemove, _) => routine!(table_remove),
        (Builtin::TableSize, _) => routine!(table_size),
        (Builtin::Floor, _) => routine!(floor),
        (Builtin::Exp, _) => routine!(|call| of_float(Builtin::Exp, call)),
        (Builtin::Log, _) => routine!(|call| of_float(Builtin::Log, call)),
        (Builtin::Sin, _) => routine!(|call| of_float(Builtin::Sin, call)),
        (Builtin::Cos, _) => routine!(|call| of_float(Builtin::Cos, call)),
        (Builtin::Math, _) if first == Some("shift") => routine!(shift),
        (Builtin::Math, _) => routine!(math),
        _ => return None,
    })
}

fn compare<'e>(how: Equality, call: Direct<'_, 'e>) -> Done<'e> {
    let [a, b, _] = call.operands;
    let (verdict, work) = heap::equal(how, a, b, |work| work > call.allowance);
    (work <= call.allowance).then_some((Value::boolean(verdict?.ok()?), work - 1))
}

/// That of an array which may be made here.
fn header(kind: Kind, length: usize, call: &Direct) -> Option<Header> {
    let header = Header::counted(kind, length.try_into().ok()?);
    (header.counted_words() <= call.allowance && call.heap.is_small(header)).then_some(header)
}

fn characters<'e>(call: Direct<'_, 'e>) -> Done<'e> {
    let spelled = call.operands[0];
    let header = header(Kind::Chars, call.heap.count_characters(spelled)?, &call)?;
    Some((call.heap.characters(spelled, header, call.now).ok()?, 0))
}

fn filled<'e>(kind: Kind, call: Direct<'_, 'e>) -> Done<'e> {
    let [_, length, item] = call.operands;
    let header = header(kind, leaves::natural(length.as_integer()?)?, &call)?;
    let item = Some(item).filter(|&item| kind.can_hold(item))?;
    Some((call.heap.filled(header, item, call.now).ok()?, 0))
}

fn index(array: Value, position: Value) -> Option<usize> {
    leaves::natural(position.as_integer()?).filter(|&index| Some(index) < array.length())
}

fn array_get<'e>(call: Direct<'_, 'e>) -> Done<'e> {
    let [array, position, _] = call.operands;
    index(array, position).map(|index| (array.element(index), 0))
}

fn array_set<'e>(call: Direct<'_, 'e>) -> Done<'e> {
    let [array, position, item] = call.operands;
    let (index, header) = (index(array, position)?, array.header());
    (header.can_change() && header.kind().can_hold(item) && call.heap.can_remember(1)).then(|| {
        call.heap.set_element(array, index, item);
        (Value::UNIT, 0)
    })
}

fn slice<'e>(call: Direct<'_, 'e>) -> Done<'e> {
    let [array, from, to] = call.operands;
    let length = array.length().filter(|_| array.is_array())?;
    let range = span(from.as_integer()?, to.as_integer()?, length).ok()?;
    header(array.header().kind(), range.len(), &call)?;
    Some((call.heap.slice(array, range, call.now).ok()?, 0))
}

fn copy<'e>(call: Direct<'_, 'e>) -> Done<'e> {
    let [array, at, from] = call.operands;
    let (length, at, whole) = (array.length()?, at.as_integer()?, array.header());
    let count = from.length().filter(|_| array.is_array() && from.is(whole.kind()))?;
    let (range, part) = (span(at, at + count as i64, length).ok()?, from.header());
    let work = part.counted_words();
    (whole.can_change() && work <= call.allowance && call.heap.can_remember(part.values())).then(
        || {
            call.heap.copy_elements(array, range.start, from, 0..count);
            (Value::UNIT, work)
        },
    )
}

#[inline(always)]
fn seek<'e>(call: &mut Direct<'_, 'e>) -> Option<(Table<'e>, Sought, u64)> {
    let (table, most, mut work) = (Table::of(call.operands[0])?, call.allowance, 0);
    let sought = table.seek(call.operands[1], call.heap, &mut work, |work| work > most).ok()?;
    (work <= most).then_some((table, sought, work))
}

fn table_get<'e>(mut call: Direct<'_, 'e>) -> Done<'e> {
    seek(&mut call).map(|(table, sought, work)| (table.get(sought).unwrap_or(Value::EMPTY), work))
}

fn table_set<'e>(mut call: Direct<'_, 'e>) -> Done<'e> {
    let ([_, key, item], (table, sought, work)) = (call.operands, seek(&mut call)?);
    (table.needs(sought).is_none() && call.heap.can_remember(2)).then(|| {
        table.set(sought, key, item, call.heap);
        (Value::UNIT, work)
    })
}

fn table_remove<'e>(mut call: Direct<'_, 'e>) -> Done<'e> {
    let (table, sought, work) = seek(&mut call)?;
    table.remove(sought);
    Some((Value::UNIT, work))
}

fn table_size<'e>(call: Direct<'_, 'e>) -> Done<'e> {
    Some((Value::integer(Table::of(call.operands[0])?.size() as i64), 0))
}

fn floor<'e>(call: Direct<'_, 'e>) -> Done<'e> {
    Some((Value::integer(leaves::floor(call.operands[0].as_float()?).ok()?), 0))
}

fn float<'e>(float: f64, call: Direct<'_, 'e>) -> Done<'e> {
    if call.scratch.is_object() {
        call.scratch.set_float(float);
        return Some((call.scratch, 0));
    }
    let fits = Header::FLOAT.counted_words() <= call.allowance;
    fits.then(|| (call.heap.nursery(call.now).float(float), 0))
}

#[inline(always)]
fn of_float<'e>(builtin: Builtin, call: Direct<'_, 'e>) -> Done<'e> {
    float(leaves::of_float(builtin)?(call.operands[0].as_float()?), call)
}

fn shift<'e>(call: Direct<'_, 'e>) -> Done<'e> {
    let [_, n, by] = call.operands;
    let shifted = match (n.as_integer()?, by.as_integer()?) {
        (n, by @ ..=0) => n >> by.unsigned_abs().min(63),
        (n, by @ 1..62) => n.checked_mul(2 << by)? >> 1,
        _ => return None,
    };
    Some((Value::integer(shifted), 0))
}

fn math<'e>(call: Direct<'_, 'e>) -> Done<'e> {
    let [name, a, b] = call.operands;
    let light = |it: Value| it.as_integer().map(Number::from).or(it.as_float().map(Number::Float));
    let mut pay = |work| if work == 0 { Ok(()) } else { Err(Cause::OutOfFuel) };
    match leaves::math(name.as_text()?, &light(a)?, &light(b)?, &mut pay).ok()?? {
        Number::Float(result) => float(result, call),
        number => Some((Value::integer(number.small()?), 0)),
    }
}
