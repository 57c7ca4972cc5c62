//! `show`, without recursion.

use crate::heap::{Kind, Value};
use crate::term::quote;

enum Pending {
    Value(Value),
    /// The fields of a tuple from this one on, and its bracket.
    Fields(Value, usize),
    /// The rest of a list, and its bracket.
    Items(Value),
    Close,
}

/// The text of `value`, and whether that is all of it: writing stops at a length that is `enough`.
pub(super) fn show(
    value: Value,
    constructors: &[Box<str>],
    enough: impl Fn(usize) -> bool,
) -> (String, bool) {
    let mut text = String::new();
    let mut pending = vec![Pending::Value(value)];
    while let Some(next) = pending.pop() {
        if enough(text.len()) {
            return (text, false);
        }
        match next {
            Pending::Value(value) => start(value, constructors, &mut text, &mut pending),
            Pending::Fields(tuple, at) if at < tuple.header().size() => {
                text.push_str(", ");
                pending.extend([Pending::Fields(tuple, at + 1), Pending::Value(tuple.field(at))]);
            }
            Pending::Fields(..) | Pending::Close => text.push(')'),
            Pending::Items(Value::NIL) => text.push(']'),
            Pending::Items(rest) => {
                text.push_str(", ");
                pending.extend([Pending::Items(rest.field(1)), Pending::Value(rest.field(0))]);
            }
        }
    }
    (text, true)
}

fn start(value: Value, constructors: &[Box<str>], text: &mut String, pending: &mut Vec<Pending>) {
    let Some(header) = value.try_header() else { return value.write_immediate(constructors, text) };
    match header.kind() {
        Kind::STRING => quote(value.text(), text),
        Kind::CELL => text.push_str("<ref>"),
        Kind::PROMPT => text.push_str("<prompt>"),
        Kind::TUPLE => {
            text.push('(');
            pending.extend([Pending::Fields(value, 1), Pending::Value(value.field(0))]);
        }
        Kind::CONS => {
            text.push('[');
            pending.extend([Pending::Items(value.field(1)), Pending::Value(value.field(0))]);
        }
        Kind::CONSTRUCT => {
            let argument = value.field(0);
            text.push_str(&constructors[header.info() as usize]);
            text.push(' ');
            if argument.is(Kind::CONSTRUCT) || argument.as_integer().is_some_and(|n| n < 0) {
                text.push('(');
                pending.push(Pending::Close);
            }
            pending.push(Pending::Value(argument));
        }
        _ => text.push_str("<fun>"),
    }
}
