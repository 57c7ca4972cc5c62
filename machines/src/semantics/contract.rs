//! βᵥ (Figure 2) and our rules for data. They need no context, so all three semantics share them.

use std::cmp::Ordering;
use std::rc::Rc;

use super::builtins::call;
use super::pattern::Matched;
use super::show::{Equality, brief, equal, is_open};
use super::store;
use super::stuck::{Stuck, expected};
use super::{Form, Label, Literal, Pattern, Rule, Tree, World};
use crate::Cause;
use crate::leaves::{Arithmetic, Number, order_expects};
use crate::term::{Binary, MAX_INTEGER, Operator, Unary};

/// Whether contracting `redex` may act on the world, or go on for ever by itself.
pub(super) fn is_delicate(redex: &Tree) -> bool {
    match (&redex.form, redex.parts.first().map(|first| &first.form)) {
        (Form::Apply, Some(Form::Builtin(builtin))) | (Form::Call(builtin), _) => {
            !builtin.is_pure()
        }
        (Form::Apply, Some(Form::Member(_))) | (Form::Record(_), _) => true,
        (form, _) => matches!(
            form,
            Form::Fix(_) | Form::LetRec | Form::Unary(Unary::Deref) | Form::Binary(Binary::Assign)
        ),
    }
}

/// Contracts a term that is no value and no `μ`, and whose strict parts are values.
pub(super) fn contract(redex: &Tree, world: &mut World) -> Result<(Rule, Tree), Stuck> {
    world.visited.insert(redex.span, world.work);
    let literal = |literal| Tree::new(Form::Literal(literal), [], redex.span);
    let truth = |value: &Tree| match value.form {
        Form::Literal(Literal::Bool(truth)) => Ok(truth),
        _ => Err(expected("a boolean", std::slice::from_ref(value))),
    };
    Ok(match (&redex.form, &redex.parts[..]) {
        (Form::Apply | Form::ApplyName, [function, argument]) => match &function.form {
            Form::Lambda(pattern) if matches!(redex.form, Form::ApplyName) => {
                (Rule::BetaName, first_match(argument, [&**pattern], &function.parts)?)
            }
            Form::Lambda(pattern) => {
                if let Some(Label::Operator { used, .. }) = function.label.as_deref()
                    && let Operator::Perform | Operator::Raise = used.operator
                {
                    world.sent = Some((function.span, argument.clone()));
                }
                (Rule::Beta, first_match(argument, [&**pattern], &function.parts)?)
            }
            Form::Member(index) => {
                let group = &function.parts[0];
                let lambda = with_members(group, &group.parts[*index as usize]);
                return contract(&redex.with(0, lambda), world);
            }
            Form::Builtin(builtin) => call(*builtin, &redex.parts[1..], redex.span, world)?,
            Form::Var { .. } | Form::Free(_) => return Err(Stuck::Open),
            _ => return Err(Cause::NotAFunction(brief(function), brief(argument)).into()),
        },
        (Form::Call(builtin), arguments) => call(*builtin, arguments, redex.span, world)?,
        (Form::Record(name), fields) => {
            (Rule::Effect, store::record(name, fields, redex.span, world))
        }
        (Form::Let(pattern), [value, body]) => {
            (Rule::Let, first_match(value, [&**pattern], std::slice::from_ref(body))?)
        }
        // A normal form should show the value, and not its name.
        (Form::Def(_), [value, body]) if world.is_open => (Rule::Let, body.substitute_one(value)),
        (Form::Def(name), [value, body]) => (
            Rule::Let,
            body.substitute_one(&value.with_label(Some(Rc::new(Label::Def(name.clone()))))),
        ),
        (Form::LetRec, [group, body]) => (Rule::LetRec, with_members(group, body)),
        (Form::LetName(_), [term, body]) => (Rule::LetName, body.substitute_one(term)),
        (Form::Fix(_), [body]) => (Rule::Fix, body.substitute_one(redex)),
        (Form::Sequence, [_, rest]) => (Rule::Sequence, rest.clone()),
        (Form::If, [condition, yes, no]) => {
            (Rule::If, if truth(condition)? { yes } else { no }.clone())
        }
        (Form::Binary(operator @ (Binary::And | Binary::Or)), [left, right]) => (
            Rule::Logic,
            if truth(left)? == (*operator == Binary::And) { right } else { left }.clone(),
        ),
        (Form::Match(patterns), [subject, bodies @ ..]) => {
            (Rule::Match, first_match(subject, &patterns[..], bodies)?)
        }
        (Form::PromptIn, [value]) if value.prompt().is_some() => (Rule::Primitive, value.clone()),
        (Form::PromptIn, operands) => return Err(expected("a prompt", operands)),
        (Form::Unary(Unary::Deref), operands @ [cell]) => match &cell.form {
            Form::Cell(cell) => {
                (Rule::Effect, cell.1.borrow().clone().expect("a cell that is alive"))
            }
            _ => return Err(expected("a cell after `!`", operands)),
        },
        (Form::Binary(Binary::Assign), [cell, value]) => match &cell.form {
            Form::Cell(cell) => {
                cell.1.replace(Some(value.clone()));
                (Rule::Effect, literal(Literal::Unit))
            }
            _ => return Err(expected("a cell on the left of `:=`", &redex.parts[..1])),
        },
        (Form::Unary(Unary::Negate), operands @ [operand]) => match operand.form {
            Form::Literal(Literal::Integer(n)) => {
                let negated = on_integers(Binary::Subtract, 0, n).expect("a difference");
                (Rule::Primitive, literal(negated?))
            }
            _ => {
                let float = operand.float().ok_or_else(|| expected("an integer", operands))?;
                (Rule::Primitive, literal(Number::Float(-float).into()))
            }
        },
        (Form::Binary(Binary::Cons), operands) => {
            return Err(expected("a list on the right of `::`", &operands[1..]));
        }
        (Form::Binary(Binary::Append), _) => (Rule::Primitive, append(redex, world)?),
        (Form::Binary(operator), operands) => {
            (Rule::Primitive, literal(binary(*operator, operands, world)?))
        }
        // A variable of `let name` or `fix`.
        _ => return Err(Stuck::Open),
    })
}

/// `body`, with the functions of `group` for their variables.
pub fn with_members(group: &Tree, body: &Tree) -> Tree {
    body.substitute(group.parts.len() as u32, |index| {
        Tree::new(Form::Member(index), [group.clone()], group.parts[index as usize].span)
    })
}

/// The first of `patterns` that fits, and what it binds.
pub(super) fn select<'a>(
    value: &Tree,
    patterns: impl IntoIterator<Item = &'a Pattern>,
) -> Result<(usize, Vec<Tree>), Stuck> {
    for (index, pattern) in patterns.into_iter().enumerate() {
        match pattern.matches(value) {
            Matched::Yes(bound) => return Ok((index, bound)),
            Matched::No => {}
            Matched::Unknown => return Err(Stuck::Open),
        }
    }
    Err(Cause::NoMatch(brief(value)).into())
}

pub(super) fn first_match<'a>(
    value: &Tree,
    patterns: impl IntoIterator<Item = &'a Pattern>,
    bodies: &[Tree],
) -> Result<Tree, Stuck> {
    let (arm, bound) = select(value, patterns)?;
    Ok(bodies[arm].substitute(bound.len() as u32, |index| bound[index as usize].clone()))
}

/// What `operator` gives on two integers, if it takes them. It works on the integers themselves, and
/// then checks the size. The fast machines work on tagged words, and are held to this.
pub(super) fn on_integers(operator: Binary, a: i64, b: i64) -> Option<Result<Literal, Cause>> {
    let (a, b) = (i128::from(a), i128::from(b));
    let truth = |truth| Some(Ok(Literal::Bool(truth)));
    let (symbol, exact) = match operator {
        Binary::Add => ('+', Some(a + b)),
        Binary::Subtract => ('-', Some(a - b)),
        Binary::Multiply => ('*', Some(a * b)),
        Binary::Divide => ('/', a.checked_div(b)),
        Binary::Remainder => ('%', a.checked_rem(b)),
        Binary::Equal => return truth(a == b),
        Binary::NotEqual => return truth(a != b),
        Binary::Less => return truth(a < b),
        Binary::LessEqual => return truth(a <= b),
        Binary::Greater => return truth(a > b),
        Binary::GreaterEqual => return truth(a >= b),
        Binary::Assign | Binary::Or | Binary::And | Binary::Cons | Binary::Append => return None,
    };
    let written = || format!("{a} {symbol} {b}");
    let Some(exact) = exact else { return Some(Err(Cause::DivisionByZero(written()))) };
    let fitting =
        i64::try_from(exact).ok().filter(|n| (-MAX_INTEGER - 1..=MAX_INTEGER).contains(n));
    Some(fitting.map(Literal::Integer).ok_or_else(|| Cause::Overflow(written())))
}

fn binary(operator: Binary, operands: &[Tree], world: &mut World) -> Result<Literal, Stuck> {
    let (a, b) = (&operands[0], &operands[1]);
    if let Some(result) =
        a.integer().zip(b.integer()).and_then(|(a, b)| on_integers(operator, a, b))
    {
        return Ok(result?);
    }
    if let Binary::Equal | Binary::NotEqual = operator {
        if world.is_open && operands.iter().any(is_open) {
            return Err(Stuck::Open);
        }
        let equal = equal(Equality::Equal, a, b, world)?;
        return Ok(Literal::Bool(equal == (operator == Binary::Equal)));
    }
    let (floats, has_float) = (a.float().zip(b.float()), a.float().or(b.float()).is_some());
    let holds = match operator {
        Binary::Less => Ordering::is_lt,
        Binary::LessEqual => Ordering::is_le,
        Binary::Greater => Ordering::is_gt,
        Binary::GreaterEqual => Ordering::is_ge,
        _ => {
            return Ok(match (operator, floats) {
                (Binary::Add, Some((a, b))) => Number::Float(a + b).into(),
                (Binary::Subtract, Some((a, b))) => Number::Float(a - b).into(),
                (Binary::Multiply, Some((a, b))) => Number::Float(a * b).into(),
                (Binary::Divide, Some((a, b))) => Number::Float(a / b).into(),
                _ => {
                    let expects =
                        Arithmetic::Add.expects(has_float && operator != Binary::Remainder);
                    return Err(expected(expects, operands));
                }
            });
        }
    };
    let order = match (floats, a.text().zip(b.text())) {
        (Some((a, b)), _) => a.partial_cmp(&b),
        (_, Some((a, b))) => Some(a.cmp(b)),
        _ => {
            return Err(expected(
                order_expects(has_float, a.text().or(b.text()).is_some()),
                operands,
            ));
        }
    };
    Ok(Literal::Bool(order.is_some_and(holds)))
}

fn append(redex: &Tree, world: &mut World) -> Result<Tree, Stuck> {
    let (left, right) = (&redex.parts[0], &redex.parts[1]);
    if let (Form::Literal(Literal::String(a)), Form::Literal(Literal::String(b))) =
        (&left.form, &right.form)
    {
        world.room_for((a.len() + b.len()).saturating_mul(2))?;
        world.charge((a.len() + b.len()) as u64 / 8)?;
        return Ok(Tree::new(
            Form::Literal(Literal::String([&**a, b].concat().into())),
            [],
            redex.span,
        ));
    }
    if !left.is_list() || !right.is_list() {
        return Err(expected("two lists or two strings", &redex.parts));
    }
    let cells = std::iter::successors(Some(left), |cell| cell.parts.get(1))
        .filter(|cell| !cell.parts.is_empty());
    let mut list = right.clone();
    for cell in cells.collect::<Vec<_>>().into_iter().rev() {
        world.charge(1)?;
        list = cell.with(1, list);
    }
    Ok(list)
}
