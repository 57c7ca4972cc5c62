//! What the reader gives, and what macros take and give.

use refocus_machines::term::Span;

use super::ir::{Number, Var};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    Racket,
    Scheme,
}

/// Where an identifier comes from: the library, a module, or one expansion of a macro.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Context(pub u32);

impl Context {
    pub const USER: Context = Context(0);
    pub const LIBRARY: Context = Context(1);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Id<'a> {
    pub text: &'a str,
    pub context: Context,
}

#[derive(Clone, Copy)]
pub struct Syntax<'a> {
    pub datum: Datum<'a>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub enum Datum<'a> {
    Symbol(Id<'a>),
    Keyword(&'a str),
    Integer(i64),
    Number(Number<'a>),
    Bool(bool),
    Char(char),
    String(&'a str),
    /// `#"…"` in the library: a string of the core.
    Text(&'a str),
    /// What follows the dot is no list.
    List(&'a [Syntax<'a>], Option<&'a Syntax<'a>>),
    Vector(&'a [Syntax<'a>]),
    /// A literal that this procedure of the library makes from this datum.
    Made(&'a str, &'a Syntax<'a>),
    Bytes(&'a [Syntax<'a>]),
    /// A reference that the expander wrote, which no binding can capture.
    Resolved(Var),
}

impl<'a> Syntax<'a> {
    /// `(items… . tail)`.
    pub fn dotted(
        items: &[Syntax<'a>],
        tail: Option<Syntax<'a>>,
        span: Span,
        arena: &'a bumpalo::Bump,
    ) -> Syntax<'a> {
        let datum = match tail {
            Some(tail) if items.is_empty() => return tail,
            Some(Syntax { datum: Datum::List(more, tail), .. }) => {
                Datum::List(arena.alloc_slice_copy(&[items, more].concat()), tail)
            }
            _ => Datum::List(arena.alloc_slice_copy(items), tail.map(|tail| &*arena.alloc(tail))),
        };
        Syntax { datum, span }
    }

    pub fn id(&self) -> Option<Id<'a>> {
        if let Datum::Symbol(id) = self.datum { Some(id) } else { None }
    }

    /// The name of an identifier, and otherwise nothing.
    pub fn word(&self) -> &'a str {
        self.id().map_or("", |id| id.text)
    }

    /// The items of a proper list.
    pub fn list(&self) -> Option<&'a [Syntax<'a>]> {
        if let Datum::List(items, None) = self.datum { Some(items) } else { None }
    }

    /// The items and the tail, as of a list of parameters: anything else is a tail alone.
    pub fn spine(&self) -> (&'a [Syntax<'a>], Option<Syntax<'a>>) {
        match self.datum {
            Datum::List(items, tail) => (items, tail.copied()),
            _ => (&[], Some(*self)),
        }
    }

    pub fn keyword(&self) -> Option<&'a str> {
        if let Datum::Keyword(keyword) = self.datum { Some(keyword) } else { None }
    }
}
