//! The built-in functions, on trees.

use std::cell::RefCell;
use std::rc::Rc;

use super::results::{list, option};
use super::show::{Equality, brief, equal, is_open};
use super::stuck::{Stuck, expected};
use super::{Form, Literal, PromptId, Rule, Tree, World, numbers, store, table};
use crate::leaves::text::{self, Reply};
use crate::leaves::{self, data, numerals};
use crate::term::{Builtin, Class, Span};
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
    let string = |text: &str| literal(Literal::String(text.into()));
    let text = || argument.text().ok_or_else(wrong);
    let class = || Class::named(text()?).ok_or_else(wrong);
    let character = |point: &Tree| char::from_u32(point.integer()?.try_into().ok()?);
    use Builtin::*;
    Ok(match builtin {
        BitAnd | BitOr | BitXor | Float | Floor | Sqrt | Exp | Log | Sin | Cos | Add | Subtract
        | Multiply | Divide | Quotient | Remainder | And | Or | Xor | Less | AtMost | Equal
        | Math | Numeral | Number => {
            literal(numbers::call(builtin, arguments, world)?.ok_or_else(wrong)?)
        }
        ArrayMake | ArrayGet | ArraySet | ArrayLength | Make | Chars | Freeze | Slice | Copy => {
            store::call(builtin, arguments, span, world)?.ok_or_else(wrong)?
        }
        TableMake | Table | TableGet | TableSet | TableRemove | TableItems | TableSize | Entry => {
            table::call(builtin, arguments, span, world)?.ok_or_else(wrong)?
        }
        Chain => literal(Literal::Bool(store::is_chain(argument, world)?)),
        Both => {
            literal(Literal::Bool(arguments[1].is_in(class()?) && arguments[2].is_in(class()?)))
        }
        Within => {
            let (class, index) = (class()?, arguments[2].integer());
            let length =
                arguments[1].object().filter(|it| it.is_array()).map_or(0, |it| it.items().len());
            let is_inside = index.is_some_and(|index| (0..length as i64).contains(&index));
            literal(Literal::Bool(arguments[1].is_in(class) && is_inside))
        }
        Same | Alike => {
            let how = if builtin == Same { Equality::Same } else { Equality::Alike };
            literal(Literal::Bool(equal(how, argument, &arguments[1], world)?))
        }
        StringLength => literal(Literal::Integer(text()?.chars().count() as i64)),
        Substring => {
            let (from, to) =
                arguments[1].integer().zip(arguments[2].integer()).ok_or_else(wrong)?;
            string(text::substring(text()?, from, to)?)
        }
        ParseInt => {
            option(numerals::small_integer(text()?).map(|n| literal(Literal::Integer(n))), span)
        }
        ParseFloat => option(
            numerals::float(text()?).map(|it| literal(leaves::Number::Float(it).into())),
            span,
        ),
        Split => {
            let separator = argument.text().filter(|it| !it.is_empty());
            let (separator, text) = separator.zip(arguments[1].text()).ok_or_else(wrong)?;
            list(Vec::from_iter(text.split(separator)).into_iter().map(string), span, world)?
        }
        CharCode => literal(Literal::Integer(text::code(text()?).ok_or_else(wrong)?)),
        CharOfCode => string(&character(argument).ok_or_else(wrong)?.to_string()),
        ShowFixed => {
            let Form::Literal(Literal::Number(number)) = &arguments[1].form else {
                return Err(wrong());
            };
            let (Some(digits), &leaves::Number::Float(float)) = (argument.integer(), &**number)
            else {
                return Err(wrong());
            };
            string(&numerals::fixed(digits, float).ok_or_else(wrong)?)
        }
        ReadLine if matches!(argument.form, Form::Literal(Literal::Unit)) => {
            option(world.progress.read_line(world.settings.host)?.map(|line| string(&line)), span)
        }
        ReadLine => return Err(wrong()),
        Random => {
            let drawn = argument.integer().and_then(|bound| world.progress.random(bound));
            literal(Literal::Integer(drawn.ok_or_else(wrong)?))
        }
        RandomSeed => {
            world.progress.seed = argument.integer().ok_or_else(wrong)? as u64;
            literal(Literal::Unit)
        }
        Char => literal(Literal::Char(character(argument).ok_or_else(wrong)?)),
        Point => match argument.form {
            Form::Literal(Literal::Char(character)) => literal(Literal::Integer(character as i64)),
            _ => return Err(wrong()),
        },
        Symbol => literal(Literal::Symbol(text()?.into())),
        Unicode => match text::unicode(text()?, arguments[1].text().ok_or_else(wrong)?)
            .ok_or_else(wrong)?
        {
            Reply::Text(text) => string(&text),
            Reply::Truth(truth) => literal(Literal::Bool(truth)),
        },
        Print | Write => {
            let text = bare(argument, world)?;
            world.printed += &text;
            world.printed.extend((builtin == Print).then_some('\n'));
            literal(Literal::Unit)
        }
        Error => return Err(Cause::Error(bare(argument, world)?).into()),
        Warn => {
            let mut failure: Box<Failure> = Cause::Error(bare(argument, world)?).into();
            failure.place = span;
            let warned = world.settings.warn.as_ref().map_or(Ok(()), |warn| warn.0(&failure));
            warned.map_err(Cause::Output)?;
            literal(Literal::Unit)
        }
        Complain => {
            let text = text()?;
            world
                .settings
                .host
                .map_or(Ok(()), |host| host.complain(text))
                .map_err(Cause::Output)?;
            literal(Literal::Unit)
        }
        Input => {
            let number = argument.integer().and_then(leaves::natural).ok_or_else(wrong)?;
            let line = world.settings.host.map_or(Some(String::new()), |host| host.line(number));
            string(&line.ok_or(Cause::OutOfMemory)?)
        }
        Read => {
            let array = arguments[1].object().filter(|it| it.class == Class::Chars);
            let position = Some(&arguments[2]).filter(|it| matches!(it.form, Form::Tuple));
            let natural = |index: usize| leaves::natural(position?.parts.get(index)?.integer()?);
            let (array, at) = array.zip(natural(0)).ok_or_else(wrong)?;
            let (items, input) = (array.items(), world.settings.host.zip(natural(1)));
            let characters = items.get(at..).unwrap_or(&[]).iter().filter_map(|it| it.character());
            let memory = world.settings.usable_memory();
            let parts =
                data::listing(text()?, characters, input, memory, &mut |it| world.charge(it));
            let pair = |(kind, text): (&str, String)| {
                Tree::new(Form::Tuple, [string(kind), string(&text)], span)
            };
            list(parts?.ok_or_else(wrong)?.into_iter().map(pair), span, world)?
        }
        Environment => {
            string(&world.settings.host.map_or(String::new(), |host| host.environment()))
        }
        Clock => literal(Literal::Integer(crate::run::microseconds_since_1970())),
        Exit => {
            let status = argument.integer().filter(|status| (1..=255).contains(status));
            return Err(Cause::Exit(status.ok_or_else(wrong)? as u8).into());
        }
        Show => literal(Literal::String(world.show(argument)?.into())),
        Ref => {
            world.cells += 1;
            leaf(Form::Cell(Rc::new((world.cells, RefCell::new(Some(argument.clone()))))))
        }
        NewPrompt if matches!(argument.form, Form::Literal(Literal::Unit)) => {
            world.prompts += 1;
            leaf(Form::Prompt(PromptId::Fresh(world.prompts)))
        }
        NewPrompt => return Err(no_match()),
        Integers => {
            let (first, second) = pair()?;
            literal(Literal::Bool(first.integer().and(second.integer()).is_some()))
        }
        Field => {
            let (tuple, position) = pair()?;
            let item = position.integer().and_then(|at| tuple.parts.get(usize::try_from(at).ok()?));
            let item = item.filter(|_| matches!(tuple.form, Form::Tuple));
            item.ok_or_else(|| expected(builtin.takes(), &argument.parts))?.clone()
        }
        Pack => {
            let items = argument
                .items()
                .map(Vec::from_iter)
                .filter(|items| items.len() >= 2)
                .ok_or_else(wrong)?;
            world.charge(items.len() as u64)?;
            Tree::new(Form::Tuple, items.into_iter().cloned(), span)
        }
        Explode | Characters => {
            let item = |character: char| match builtin {
                Explode => literal(Literal::Integer(character as i64)),
                _ => string(&character.to_string()),
            };
            list(text()?.chars().map(item), span, world)?
        }
        Implode | Join => {
            let mut text = String::new();
            for item in argument.items().map(Vec::from_iter).ok_or_else(wrong)? {
                match &item.form {
                    Form::Literal(Literal::String(piece)) => text.push_str(piece),
                    _ if builtin == Join => return Err(wrong()),
                    Form::Literal(Literal::Symbol(piece)) => text.push_str(piece),
                    Form::Object(array) if array.class == Class::Chars => {
                        text.extend(array.items().iter().filter_map(|item| item.character()));
                    }
                    _ => text.push(item.character().or(character(item)).ok_or_else(wrong)?),
                }
                world.charge(1)?;
                world.room_for(text.len().saturating_mul(2))?;
            }
            string(&text)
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
