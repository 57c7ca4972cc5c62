//! `show` and the equalities on values, without recursion.

use rustc_hash::FxHashSet;

use super::{Form, Literal, Tree, World};
use crate::Cause;
use crate::leaves::Classes;
use crate::run::BRIEF;
use crate::run::data::{Data, Shape};
use crate::term::{Binary, Class, quote, write_symbol};

enum Pending<'a> {
    Value(&'a Tree),
    /// The rest of a list, and its bracket.
    Items(&'a Tree),
    Text(&'static str),
}

/// The text of `value`, and whether that is all of it: writing stops at a length that is `enough`.
pub(super) fn show(value: &Tree, enough: impl Fn(usize) -> bool) -> (String, bool) {
    let (mut text, mut pending) = (String::new(), vec![Pending::Value(value)]);
    while let Some(next) = pending.pop() {
        if enough(text.len()) {
            return (text, false);
        }
        let (tree, opening) = match next {
            Pending::Value(tree) => (tree, "["),
            Pending::Items(tree) if !tree.parts.is_empty() => (tree, ", "),
            Pending::Items(_) | Pending::Text(_) => {
                text.push_str(if let Pending::Text(piece) = next { piece } else { "]" });
                continue;
            }
        };
        match (&tree.form, &tree.parts[..]) {
            (Form::Binary(Binary::Cons), [head, tail]) => {
                text.push_str(opening);
                pending.extend([Pending::Items(tail), Pending::Value(head)]);
            }
            (Form::Tuple, items) => {
                pending.push(Pending::Text(")"));
                for (index, item) in items.iter().enumerate().rev() {
                    pending.extend([
                        Pending::Value(item),
                        Pending::Text(if index == 0 { "(" } else { ", " }),
                    ]);
                }
            }
            (Form::Construct(name), [argument]) => {
                let bracketed = matches!(argument.form, Form::Construct(_))
                    || argument.number().is_some_and(|number| number.has_minus());
                text.extend([&**name, if bracketed { " (" } else { " " }]);
                pending.extend([
                    Pending::Text(if bracketed { ")" } else { "" }),
                    Pending::Value(argument),
                ]);
            }
            (Form::Literal(Literal::Unit), _) => text.push_str("()"),
            (Form::Literal(Literal::Nil), _) => text.push_str("[]"),
            (Form::Literal(Literal::Bool(truth)), _) => text += &truth.to_string(),
            (Form::Literal(Literal::Integer(n)), _) => text += &n.to_string(),
            (Form::Literal(Literal::String(string)), _) => quote(string, &mut text),
            (Form::Literal(Literal::Constant(name)), _) => text.push_str(name),
            // Its digits take long to find, and there are more of them than it has bytes.
            (Form::Literal(Literal::Number(number)), _)
                if enough(text.len() + 8 * number.words().saturating_sub(2)) =>
            {
                return (text, false);
            }
            (Form::Literal(Literal::Number(number)), _) => text += &number.shown(),
            (Form::Literal(Literal::Char(it)), _) => text += &format!("@{}", u32::from(*it)),
            (Form::Literal(Literal::Symbol(name)), _) => write_symbol(name, &mut text),
            (Form::Object(object), _) => text.extend(["<", object.noun(), ">"]),
            (Form::Cell(_), _) => text.push_str("<ref>"),
            (Form::Prompt(_), _) => text.push_str("<prompt>"),
            (Form::Free(name), _) => text.push_str(name),
            _ => text.push_str("<fun>"),
        }
    }
    (text, true)
}

pub(super) fn brief(value: &Tree) -> String {
    crate::run::brief(match value.number() {
        Some(number) => (number.brief(), true),
        None => show(value, |length| length > BRIEF),
    })
}

pub(super) fn data(value: &Tree) -> Data {
    Data::of(value, |value, parts| {
        match &value.form {
            Form::Tuple | Form::Construct(_) => parts.extend(&value.parts),
            _ => parts.extend(value.items().into_iter().flatten()),
        }
        match &value.form {
            Form::Literal(Literal::Unit) => Shape::Unit,
            Form::Literal(Literal::Bool(truth)) => Shape::Bool(*truth),
            Form::Literal(Literal::Integer(n)) => Shape::Integer(*n),
            Form::Literal(Literal::String(text)) => Shape::String(text.clone()),
            Form::Literal(Literal::Nil) | Form::Binary(Binary::Cons) => Shape::List,
            Form::Literal(Literal::Constant(name)) | Form::Construct(name) => {
                Shape::Constructor(name.clone())
            }
            Form::Tuple => Shape::Tuple,
            Form::Cell(_) => Shape::Cell,
            Form::Object(object) if object.class == Class::Table => Shape::Table,
            Form::Object(object) if object.class != Class::Record => Shape::Array,
            Form::Object(_) | Form::Literal(_) => value
                .float()
                .map_or_else(|| Shape::Other(show(value, |_| false).0.into()), Shape::Float),
            Form::Prompt(_) => Shape::Prompt,
            _ => Shape::Function,
        }
    })
}

/// Whether a value has a variable in it, outside its functions.
pub(super) fn is_open(value: &Tree) -> bool {
    let (mut pending, mut seen) = (vec![value], FxHashSet::default());
    while let Some(value) = pending.pop() {
        match value.form {
            Form::Var { .. } | Form::Free(_) => return true,
            Form::Tuple | Form::Construct(_) | Form::Binary(_) if seen.insert(value.identity()) => {
                pending.extend(&value.parts);
            }
            _ => {}
        }
    }
    false
}

impl Tree {
    pub(super) fn is_function(&self) -> bool {
        matches!(self.form, Form::Lambda(_) | Form::Member(_) | Form::Builtin(_) | Form::Closure(_))
            || matches!(self.form, Form::Own(_) | Form::Operator(_) | Form::Apply | Form::ApplyName)
    }
}

/// `==`, `prim_same` and `prim_alike`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Equality {
    Equal,
    Same,
    Alike,
}

pub(super) fn equal(how: Equality, a: &Tree, b: &Tree, world: &mut World) -> Result<bool, Cause> {
    let (mut pending, mut opened) = (vec![(a.clone(), b.clone())], Classes::default());
    while let Some((a, b)) = pending.pop() {
        world.charge(u64::from(!a.parts.is_empty()))?;
        if a.is_function() || b.is_function() {
            return if how == Equality::Equal {
                Err(Cause::ComparedFunction(brief(&a), brief(&b)))
            } else {
                Ok(false)
            };
        }
        pending.extend(a.parts.iter().cloned().zip(b.parts.iter().cloned()).rev());
        let same = match (&a.form, &b.form) {
            _ if how == Equality::Equal && a.float().is_some() => a.float() == b.float(),
            (Form::Literal(a), Form::Literal(b)) => a == b,
            (Form::Prompt(a), Form::Prompt(b)) => a == b,
            (Form::Cell(a), Form::Cell(b)) => a.0 == b.0,
            (Form::Object(a), Form::Object(b)) if a.number == b.number => true,
            (Form::Object(a), Form::Object(b)) if how == Equality::Alike && a.is_open() => {
                let (items, others) = (a.items(), b.items());
                // A pair that is joined already is on a cycle, or has been compared.
                if opened.join(a.number, b.number) {
                    world.charge(items.len() as u64)?;
                    pending.extend(items.iter().cloned().zip(others.iter().cloned()).rev());
                }
                (a.class, a.noun(), items.len()) == (b.class, b.noun(), others.len())
            }
            (Form::Construct(a), Form::Construct(b)) => a == b,
            (Form::Tuple, Form::Tuple) | (Form::Binary(_), Form::Binary(_)) => {
                a.parts.len() == b.parts.len()
            }
            _ => false,
        };
        if !same {
            return Ok(false);
        }
    }
    Ok(true)
}
