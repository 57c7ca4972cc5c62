//! Core terms with as few forms as will do.

use std::fmt;
use std::rc::Rc;

use super::shared::Shared;
use super::value::Value;
use crate::Cause;
use crate::semantics::context::unbound;
use crate::semantics::pattern::Matched;
use crate::semantics::stuck::expected;
use crate::semantics::{self, Form, Piece, PromptId, Tree};
use crate::term::Span;

/// A term of λμ̂₀ (Figure 54), with three forms for data. A program of a smaller calculus has fewer.
///
/// Every operator is encoded, and `let`, `if`, `;` and `def` are written with [`Term::Match`] and
/// [`Term::LetRec`]. A name is a de Bruijn index: 0 is the one that was bound last. Variables,
/// co-variables and segment variables are counted together, so one environment serves for all.
#[derive(Debug)]
pub enum Term {
    /// `x`.
    Var(usize),
    /// `λx.t`, which binds `x`.
    Lambda(Shared<Term>),
    /// `t u`. The function is evaluated first.
    Apply(Shared<Term>, Shared<Term>),
    /// `μα.c`, which binds `α` to the frames and runs `c`.
    Mu(Shared<Command>),
    /// `μâ.c`, which is also `μ₀â.c`. It puts the frames on the meta-stack, as a binding of `â`, and runs `c`.
    MuHat(Prompt, Shared<Command>),
    /// Evaluates the operands from the left, and gives them to [`Runtime::apply`](super::Runtime::apply).
    /// A constant has none.
    Primitive(Primitive, Vec<Shared<Term>>),
    /// Evaluates the term, and then the first arm whose pattern fits. There is always one.
    Match(Shared<Term>, Vec<(Pattern, Shared<Term>)>),
    /// `let rec f₁ = λx.t₁ and … fₙ = λx.tₙ in u`, as `t₁ … tₙ` and `u`. It binds `f₁ … fₙ` in that
    /// order, for all of them. Each `t` also has its `x`.
    LetRec(Rc<[Shared<Term>]>, Shared<Term>),
}

/// A term together with where its value goes. A program is one, and starts with no prompt bound.
#[derive(Debug)]
pub enum Command {
    /// `[q]t`, which runs `t` with `q` as all its frames.
    Send(CoTerm, Shared<Term>),
    /// `[â]₀t`, which pops the nearest binding of `â` and those above it, and runs `t` in the frames
    /// of that binding. Only λμt̂p₀ and λμ̂₀ have it.
    Leave(Prompt, Shared<Term>),
    /// `[â]₀Δ.t`, which does the same, and binds `Δ` to those that were above. Only λμ̂₀ has it.
    Collect(Prompt, Shared<Term>),
    /// `[Δ]c`, which pushes them again, in the order that they had, and runs `c`. Only λμ̂₀ has it.
    Reinstall(usize, Shared<Command>),
}

/// What lies under the last frame.
#[derive(Debug)]
pub enum CoTerm {
    /// `*`: a value that gets there is the answer.
    Top,
    /// `α`.
    CoVar(usize),
    /// `â`: a value that gets there pops the nearest binding of `â` and those above it, and goes on
    /// to the frames of that binding.
    Prompt(Prompt),
}

/// `â`. In λμt̂p and λμt̂p₀ it is always `t̂p`, so their machines need not look at it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Prompt(pub(super) Which);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Which {
    Known(PromptId),
    /// `^(p)`.
    InVariable(usize),
}

impl Prompt {
    /// The prompt to compare with others. A program may have it in a variable, and then `variable`
    /// is asked for the value at that index. It fails if that is no prompt.
    pub fn resolve<T: 'static>(
        &self,
        variable: impl FnOnce(usize) -> Value<T>,
    ) -> Result<Prompt, Cause> {
        let Which::InVariable(index) = self.0 else { return Ok(self.clone()) };
        let value = variable(index).into_tree();
        match value.prompt() {
            Some(prompt) => Ok(Prompt(Which::Known(prompt.clone()))),
            None => Err(expected("a prompt", &[value]).into()),
        }
    }

    /// The failure of a search that finds no binding of this prompt.
    pub fn unbound(&self) -> Cause {
        match &self.0 {
            Which::Known(prompt) => unbound(&Tree::leaf(Form::Prompt(prompt.clone()))),
            Which::InVariable(_) => unbound(&Tree::leaf(Form::Hole)),
        }
    }
}

/// An operation that takes values and gives one, and has no use for the continuation: a constant,
/// a constructor, arithmetic, a store into a cell, `print`, or any other built-in.
#[derive(Debug)]
pub struct Primitive {
    pub(super) operation: Operation,
    pub(super) arity: usize,
    pub(super) place: Span,
}

#[derive(Debug)]
pub(super) enum Operation {
    Constant(Tree),
    /// What the literal machines do with a tree of this form.
    Contract(Form),
    /// The failures of a `match` and of an `if`.
    NoMatch,
    NoBoolean,
}

/// The left side of an arm.
pub struct Pattern(pub(super) semantics::Pattern);

impl Pattern {
    /// How many variables it binds.
    pub fn variables(&self) -> usize {
        self.0.names.len()
    }

    /// Whether `value` fits. If it does, `bind` gets the value of each variable, in order.
    pub fn matches<T: 'static>(&self, value: &Value<T>, mut bind: impl FnMut(Value<T>)) -> bool {
        // Most patterns are those of a `let` or an `if`, which need no tree.
        match &self.0.pieces[..] {
            [Piece::Wildcard] => {}
            [Piece::Var] => bind(value.clone()),
            [Piece::Literal(literal)] => return value.is(literal),
            _ => match self.0.matches(&value.clone().into_tree()) {
                Matched::Yes(bound) => bound.into_iter().map(Value::of_tree).for_each(bind),
                Matched::No | Matched::Unknown => return false,
            },
        }
        true
    }
}

impl fmt::Debug for Pattern {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.0.pieces.fmt(out)
    }
}
