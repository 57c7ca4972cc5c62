//! The answer of a run, as text and as data.

use std::fmt;

use refocus_machines::Stats;
use refocus_machines::data::{Data, Parts, Shape};

/// What a run gave. It displays as `show` writes it.
#[derive(Clone, Debug)]
pub struct Answer {
    pub(super) text: String,
    pub(super) data: Data,
    pub(super) stats: Stats,
}

/// A view of an [`Answer`], or of a part of one.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Value<'a> {
    /// `()`.
    Unit,
    /// `true` or `false`.
    Bool(bool),
    /// An integer of 63 bits.
    Integer(i64),
    /// A string, without its quotes and escapes.
    String(&'a str),
    /// Two items or more.
    Tuple(Items<'a>),
    /// A list.
    List(Items<'a>),
    /// A constructor's name, and its one argument or none.
    Constructor(&'a str, Items<'a>),
    /// A function or continuation. It ends with its run, as cells and prompts do.
    Function,
    /// A cell.
    Cell,
    /// A prompt.
    Prompt,
    /// A float.
    Float(f64),
    /// An array. Like a cell, it ends with its run.
    Array,
    /// A table.
    Table,
    /// A value of a kind that only Racket programs need, as `show` writes it.
    Other(&'a str),
}

/// The parts of a [`Value`], in order.
#[derive(Clone)]
pub struct Items<'a>(Parts<'a>);

impl Answer {
    /// The answer as data.
    pub fn value(&self) -> Value<'_> {
        Items(self.data.whole()).next().unwrap_or(Value::Unit)
    }

    /// What the run cost.
    pub fn stats(&self) -> &Stats {
        &self.stats
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(&self.text)
    }
}

impl<'a> Iterator for Items<'a> {
    type Item = Value<'a>;

    fn next(&mut self) -> Option<Value<'a>> {
        let (shape, parts) = self.0.next()?;
        Some(match shape {
            Shape::Unit => Value::Unit,
            Shape::Bool(truth) => Value::Bool(truth),
            Shape::Integer(n) => Value::Integer(n),
            Shape::String(text) => Value::String(text),
            Shape::Tuple => Value::Tuple(Items(parts)),
            Shape::List => Value::List(Items(parts)),
            Shape::Constructor(name) => Value::Constructor(name, Items(parts)),
            Shape::Function => Value::Function,
            Shape::Cell => Value::Cell,
            Shape::Prompt => Value::Prompt,
            Shape::Float(float) => Value::Float(float),
            Shape::Array => Value::Array,
            Shape::Table => Value::Table,
            Shape::Other(shown) => Value::Other(shown),
        })
    }
}

/// Shows no parts, as they may be of any depth.
impl fmt::Debug for Items<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "<{} items>", self.clone().count())
    }
}
