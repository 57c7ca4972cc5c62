//! The built-in functions, on trees.

use std::cell::RefCell;
use std::rc::Rc;

use super::show::{brief, is_open};
use super::stuck::{Stuck, expected};
use super::{Form, Literal, PromptId, Rule, Tree, World};
use crate::term::{Binary, Builtin, Span};
use crate::{Cause, Failure};

/// There are as many `arguments` as `builtin` takes.
pub(super) fn call(
    builtin: Builtin,
    arguments: &[Tree],
    span: Span,
    world: &mut World,
) -> Result<(Rule, Tree), Stuck> {
    if world.is_open && builtin != Builtin::Ref && arguments.iter().any(is_open) {
        return Err(Stuck::Open);
    }
    let rule = if builtin.is_pure() { Rule::Primitive } else { Rule::Effect };
    Ok((rule, result(builtin, arguments, span, world)?))
}

fn result(
    builtin: Builtin,
    arguments: &[Tree],
    span: Span,
    world: &mut World,
) -> Result<Tree, Stuck> {
    let argument = &arguments[0];
    let leaf = |form| Tree::new(form, [], span);
    let literal = |literal| leaf(Form::Literal(literal));
    let wrong = || expected(builtin.takes(), arguments);
    let no_match = || Stuck::from(Cause::NoMatch(brief(argument)));
    let pair = || match (&argument.form, &argument.parts[..]) {
        (Form::Tuple, [first, second]) => Ok((first, second)),
        _ => Err(no_match()),
    };
    let bitwise = |operation: fn(i64, i64) -> i64| {
        let (a, b) = integer(argument).zip(integer(&arguments[1])).ok_or_else(wrong)?;
        Ok::<_, Stuck>(literal(Literal::Integer(operation(a, b))))
    };
    Ok(match builtin {
        Builtin::BitAnd => bitwise(|a, b| a & b)?,
        Builtin::BitOr => bitwise(|a, b| a | b)?,
        Builtin::BitXor => bitwise(|a, b| a ^ b)?,
        Builtin::Print | Builtin::Write => {
            let text = bare(argument, world)?;
            world.printed += &text;
            world.printed.extend((builtin == Builtin::Print).then_some('\n'));
            literal(Literal::Unit)
        }
        Builtin::Error => return Err(Cause::Error(bare(argument, world)?).into()),
        Builtin::Warn => {
            let mut failure: Box<Failure> = Cause::Error(bare(argument, world)?).into();
            failure.place = span;
            world.settings.warn.iter().for_each(|warn| warn.0(&failure));
            literal(Literal::Unit)
        }
        Builtin::Show => literal(Literal::String(world.show(argument)?.into())),
        Builtin::Ref => {
            world.cells += 1;
            leaf(Form::Cell(Rc::new((world.cells, RefCell::new(Some(argument.clone()))))))
        }
        Builtin::NewPrompt if matches!(argument.form, Form::Literal(Literal::Unit)) => {
            world.prompts += 1;
            leaf(Form::Prompt(PromptId::Fresh(world.prompts)))
        }
        Builtin::NewPrompt => return Err(no_match()),
        Builtin::Integers => {
            let (first, second) = pair()?;
            literal(Literal::Bool(integer(first).and(integer(second)).is_some()))
        }
        Builtin::Field => {
            let (tuple, position) = pair()?;
            let item = integer(position).and_then(|at| tuple.parts.get(usize::try_from(at).ok()?));
            let item = item.filter(|_| matches!(tuple.form, Form::Tuple));
            item.ok_or_else(|| expected(builtin.takes(), &argument.parts))?.clone()
        }
        Builtin::Pack => {
            let items = argument
                .items()
                .map(Vec::from_iter)
                .filter(|items| items.len() >= 2)
                .ok_or_else(wrong)?;
            world.charge(items.len() as u64)?;
            Tree::new(Form::Tuple, items.into_iter().cloned(), span)
        }
        Builtin::Explode => {
            let Form::Literal(Literal::String(text)) = &argument.form else { return Err(wrong()) };
            let mut list = literal(Literal::Nil);
            for character in text.chars().rev() {
                world.charge(1)?;
                let point = literal(Literal::Integer(character as i64));
                list = Tree::new(Form::Binary(Binary::Cons), [point, list], span);
            }
            list
        }
        Builtin::Implode => {
            let mut text = String::new();
            for item in argument.items().map(Vec::from_iter).ok_or_else(wrong)? {
                if let Form::Literal(Literal::String(piece)) = &item.form {
                    text.push_str(piece);
                } else {
                    let point = integer(item).and_then(|point| u32::try_from(point).ok());
                    text.push(point.and_then(char::from_u32).ok_or_else(wrong)?);
                }
                world.charge(1)?;
                world.room_for(2 * text.len())?;
            }
            literal(Literal::String(text.into()))
        }
    })
}

/// `show`, but a string has no quotes.
fn bare(value: &Tree, world: &mut World) -> Result<String, Cause> {
    match &value.form {
        Form::Literal(Literal::String(text)) => Ok(text.to_string()),
        _ => world.show(value),
    }
}

fn integer(value: &Tree) -> Option<i64> {
    if let Form::Literal(Literal::Integer(n)) = value.form { Some(n) } else { None }
}
