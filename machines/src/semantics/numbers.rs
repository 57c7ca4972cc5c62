//! The built-ins on numbers, on trees.

use std::cmp::Ordering;

use super::{Form, Literal, Node, Tree, World};
use crate::Cause;
use crate::leaves::numerals::{self, Numeral, Style};
use crate::leaves::{self, Arithmetic, Number};
use crate::term::Builtin;

impl From<Number> for Literal {
    fn from(number: Number) -> Literal {
        number.small().map_or_else(|| Literal::Number(number.into()), Literal::Integer)
    }
}

impl Node {
    pub(super) fn integer(&self) -> Option<i64> {
        if let Form::Literal(Literal::Integer(n)) = self.form { Some(n) } else { None }
    }

    pub(super) fn float(&self) -> Option<f64> {
        let Form::Literal(Literal::Number(number)) = &self.form else { return None };
        if let Number::Float(float) = **number { Some(float) } else { None }
    }

    pub(super) fn number(&self) -> Option<Number> {
        match &self.form {
            Form::Literal(Literal::Number(number)) => Some(Number::clone(number)),
            _ => self.integer().map(Number::from),
        }
    }

    pub(super) fn text(&self) -> Option<&str> {
        if let Form::Literal(Literal::String(text)) = &self.form { Some(text) } else { None }
    }

    pub(super) fn character(&self) -> Option<char> {
        if let Form::Literal(Literal::Char(character)) = self.form { Some(character) } else { None }
    }
}

/// There is no result if it does not take these arguments.
pub(super) fn call(
    builtin: Builtin,
    arguments: &[Tree],
    world: &mut World,
) -> Result<Option<Literal>, Cause> {
    let pay = &mut |work| world.charge(work);
    let (first, last) = (&arguments[0], &arguments[arguments.len() - 1]);
    let numbers = || arguments[arguments.len() - 2].number().zip(last.number());
    let bitwise =
        |bits: fn(i64, i64) -> i64| Some(Literal::Integer(bits(first.integer()?, last.integer()?)));
    let radix = |radix: &Tree| numerals::radix(radix.integer()?);
    if let Some(function) = leaves::of_float(builtin) {
        return Ok(first.float().map(|float| Number::Float(function(float)).into()));
    }
    if let Some(operation) = Arithmetic::general(builtin) {
        let (class, _) = operation.takes();
        let numbers = numbers().filter(|(a, b)| a.is_in(class) && b.is_in(class));
        return numbers
            .map(|(a, b)| operation.on_numbers(&a, &b, pay).map(Literal::from))
            .transpose();
    }
    Ok(match builtin {
        Builtin::BitAnd => bitwise(|a, b| a & b),
        Builtin::BitOr => bitwise(|a, b| a | b),
        Builtin::BitXor => bitwise(|a, b| a ^ b),
        Builtin::Float => first.integer().map(|n| Number::Float(n as f64).into()),
        Builtin::Floor => first.float().map(leaves::floor).transpose()?.map(Literal::Integer),
        Builtin::Math => {
            let Some((name, (a, b))) = first.text().zip(numbers()) else { return Ok(None) };
            Some(leaves::math(name, &a, &b, pay)?.map_or(Literal::Bool(false), Literal::from))
        }
        Builtin::Numeral => {
            let all =
                first.text().and_then(Style::named).zip(radix(&arguments[1])).zip(last.number());
            let Some(((style, radix), number)) = all else { return Ok(None) };
            Some(Literal::String(style.number(&number, radix, pay)?.into()))
        }
        Builtin::Number => {
            let Some((radix, text)) = radix(first).zip(last.text()) else { return Ok(None) };
            Some(match numerals::read(text, radix.into(), pay)? {
                Numeral::Real(number) => number.into(),
                numeral => Literal::Bool(numeral == Numeral::Complex),
            })
        }
        _ => {
            let holds = match builtin {
                Builtin::Less => Ordering::is_lt,
                Builtin::AtMost => Ordering::is_le,
                _ => Ordering::is_eq,
            };
            let order = numbers().map(|(a, b)| a.compare(&b, pay)).transpose()?;
            order.map(|order| Literal::Bool(order.is_some_and(holds)))
        }
    })
}
