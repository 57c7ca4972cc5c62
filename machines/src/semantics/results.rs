//! The options and lists that built-ins give, as trees.

use super::{Form, Literal, Tree, World};
use crate::Cause;
use crate::term::{Binary, NONE, SOME, Span};

pub(super) fn option(value: Option<Tree>, span: Span) -> Tree {
    match value {
        Some(value) => Tree::new(Form::Construct(SOME.into()), [value], span),
        None => Tree::new(Form::Literal(Literal::Constant(NONE.into())), [], span),
    }
}

pub(super) fn list(
    mut items: impl DoubleEndedIterator<Item = Tree>,
    span: Span,
    world: &mut World,
) -> Result<Tree, Cause> {
    items.try_rfold(Tree::new(Form::Literal(Literal::Nil), [], span), |rest, item| {
        world.charge(1).map(|()| Tree::new(Form::Binary(Binary::Cons), [item, rest], span))
    })
}
