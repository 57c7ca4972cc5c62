//! Values as text and as data, without recursion.

use std::borrow::Cow;

use crate::heap::{Kind, Symbols, Value, internal_kinds};
use crate::run::data::{Data, Shape};
use crate::term::quote;

/// The names that values have.
#[derive(Clone, Copy)]
pub(super) struct Words<'a> {
    pub constructors: &'a [Box<str>],
    pub symbols: &'a Symbols,
}

enum Pending<'e> {
    Value(Value<'e>),
    /// The fields of a tuple from this one on, and its bracket.
    Fields(Value<'e>, usize),
    /// The rest of a list, and its bracket.
    Items(Value<'e>),
    Close,
}

/// The text of `value`, and whether that is all of it: writing stops at a length that is `enough`.
pub(super) fn show(value: Value, words: Words, enough: impl Fn(usize) -> bool) -> (String, bool) {
    let mut text = String::new();
    let mut pending = vec![Pending::Value(value)];
    while let Some(next) = pending.pop() {
        if enough(text.len()) {
            return (text, false);
        }
        match next {
            // Its digits take long to find, and there are more of them than it has bytes.
            Pending::Value(value)
                if is_exact(value) && enough(text.len() + value.bytes().len()) =>
            {
                return (text, false);
            }
            Pending::Value(value) => start(value, words, &mut text, &mut pending),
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

fn is_exact(value: Value) -> bool {
    value.is(Kind::BigInteger) || value.is(Kind::Fraction)
}

fn start<'e>(
    value: Value<'e>,
    Words { constructors, symbols }: Words,
    text: &mut String,
    pending: &mut Vec<Pending<'e>>,
) {
    let Some(header) = value.try_header() else {
        return value.write_immediate(constructors, symbols, text);
    };
    match header.kind() {
        Kind::String => quote(value.text(), text),
        Kind::Cell => text.push_str("<ref>"),
        Kind::Prompt => text.push_str("<prompt>"),
        Kind::Array | Kind::Bytes | Kind::Chars => text.push_str("<array>"),
        Kind::Table => text.push_str("<table>"),
        Kind::Record => text.extend(["<", &constructors[header.type_of().index()], ">"]),
        Kind::Float | Kind::BigInteger | Kind::Fraction => {
            text.extend(value.as_number().map(|number| number.shown()));
        }
        Kind::Tuple => {
            text.push('(');
            pending.extend([Pending::Fields(value, 1), Pending::Value(value.field(0))]);
        }
        Kind::Cons => {
            text.push('[');
            pending.extend([Pending::Items(value.field(1)), Pending::Value(value.field(0))]);
        }
        Kind::Construct => {
            let argument = value.field(0);
            text.push_str(&constructors[header.info() as usize]);
            text.push(' ');
            if header.size() > 1 {
                text.push('(');
                return pending.extend([Pending::Fields(value, 1), Pending::Value(argument)]);
            }
            if argument.is(Kind::Construct) || argument.as_number().is_some_and(|it| it.has_minus())
            {
                text.push('(');
                pending.push(Pending::Close);
            }
            pending.push(Pending::Value(argument));
        }
        Kind::Function(_) => text.push_str("<fun>"),
        internal_kinds!() => unreachable!("{header:?} is no value"),
    }
}

pub(super) fn data(value: Value, words: Words) -> Data {
    let name = |number: usize| Shape::Constructor(Cow::from(&*words.constructors[number]));
    let other = |value| Shape::Other(show(value, words, |_| false).0.into());
    // A constructor that shares an object with its tuple is opened twice, and then as that tuple.
    Data::of((value, false), |(value, as_tuple), parts| {
        let fields = |count| (0..count).map(move |index| (value.field(index), false));
        let Some(header) = value.try_header() else {
            return match (value.as_integer(), value.as_boolean(), value.as_constructor()) {
                (Some(n), ..) => Shape::Integer(n),
                (_, Some(truth), _) => Shape::Bool(truth),
                (.., Some(constructor)) => name(constructor.index()),
                _ if value == Value::NIL => Shape::List,
                _ if value == Value::UNIT => Shape::Unit,
                _ => other(value),
            };
        };
        match header.kind() {
            Kind::String => Shape::String(value.text().to_owned().into()),
            Kind::Cell => Shape::Cell,
            Kind::Array | Kind::Bytes | Kind::Chars => Shape::Array,
            Kind::Table => Shape::Table,
            Kind::Float | Kind::BigInteger | Kind::Fraction | Kind::Record => {
                value.as_float().map_or_else(|| other(value), Shape::Float)
            }
            Kind::Prompt => Shape::Prompt,
            Kind::Function(_) => Shape::Function,
            Kind::Construct if !as_tuple => {
                parts.push(if header.size() > 1 { (value, true) } else { (value.field(0), false) });
                name(header.info() as usize)
            }
            Kind::Tuple | Kind::Construct => {
                parts.extend(fields(header.size()));
                Shape::Tuple
            }
            Kind::Cons => {
                parts.extend(value.items().map(|item| (item, false)));
                Shape::List
            }
            internal_kinds!() => unreachable!("{header:?} is no value"),
        }
    })
}
