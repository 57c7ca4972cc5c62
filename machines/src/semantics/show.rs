//! `show` and `==` on values, without recursion.

use super::{Form, Literal, Tree};
use crate::run::BRIEF;
use crate::run::data::{Data, Shape};
use crate::term::{Binary, quote};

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
                let bracketed = matches!(
                    argument.form,
                    Form::Construct(_) | Form::Literal(Literal::Integer(..0))
                );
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
            (Form::Cell(_), _) => text.push_str("<ref>"),
            (Form::Prompt(_), _) => text.push_str("<prompt>"),
            _ => text.push_str("<fun>"),
        }
    }
    (text, true)
}

pub(super) fn brief(value: &Tree) -> String {
    crate::run::brief(show(value, |length| length > BRIEF))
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
            Form::Literal(Literal::String(text)) => Shape::String(text),
            Form::Literal(Literal::Nil) | Form::Binary(Binary::Cons) => Shape::List,
            Form::Literal(Literal::Constant(name)) | Form::Construct(name) => {
                Shape::Constructor(name)
            }
            Form::Tuple => Shape::Tuple,
            Form::Cell(_) => Shape::Cell,
            Form::Prompt(_) => Shape::Prompt,
            _ => Shape::Function,
        }
    })
}

/// Whether a value has a variable in it, outside its functions.
pub(super) fn is_open(value: &Tree) -> bool {
    let mut pending = vec![value];
    while let Some(value) = pending.pop() {
        match value.form {
            Form::Var { .. } | Form::Free(_) => return true,
            Form::Tuple | Form::Construct(_) | Form::Binary(_) => pending.extend(&value.parts),
            _ => {}
        }
    }
    false
}

/// Compares one pair, and leaves their fields in `pending`. `None` if either is a function.
pub(super) fn compare<'a>(
    a: &'a Tree,
    b: &'a Tree,
    pending: &mut Vec<(&'a Tree, &'a Tree)>,
) -> Option<bool> {
    let is_function = |value: &Tree| {
        matches!(
            value.form,
            Form::Lambda(_) | Form::Member(_) | Form::Builtin(_) | Form::Closure(_)
        )
    };
    if is_function(a) || is_function(b) {
        return None;
    }
    pending.extend(a.parts.iter().zip(&b.parts).rev());
    Some(match (&a.form, &b.form) {
        (Form::Literal(a), Form::Literal(b)) => a == b,
        (Form::Prompt(a), Form::Prompt(b)) => a == b,
        (Form::Cell(a), Form::Cell(b)) => a.0 == b.0,
        (Form::Construct(a), Form::Construct(b)) => a == b,
        (Form::Tuple, Form::Tuple) | (Form::Binary(_), Form::Binary(_)) => {
            a.parts.len() == b.parts.len()
        }
        _ => false,
    })
}
