//! A module once its macros are expanded and its names resolved.

use std::cell::Cell;

use refocus_machines::term::{Binary, Builtin, Origin, Span};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(pub u32);

impl Var {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

pub struct Variable<'a> {
    pub name: &'a str,
    pub origin: Origin,
    pub is_assigned: bool,
    /// Whether it is used other than by being called.
    pub escapes: bool,
    /// Whether the library calls it only off the common path.
    pub is_rare: bool,
    /// Whether it may be used before its definition has run.
    pub is_early: bool,
    /// Whether it has one location however often its definition returns, as in `letrec`.
    pub is_shared: bool,
    /// The library's variable that it hides, and that it stands for until a script defines it.
    pub fallback: Option<Var>,
    /// The procedure that it always is.
    pub function: Option<&'a Lambda<'a>>,
    /// Its definition, if it is the library's.
    pub library: Option<Expr<'a>>,
}

pub type Expr<'a> = &'a Node<'a>;

pub struct Node<'a> {
    pub form: Form<'a>,
    pub span: Span,
    /// Its number among the nodes.
    pub id: u32,
}

/// Variables, and the expression that gives a value for each.
pub type Definition<'a> = (&'a [Var], Expr<'a>);

#[derive(Clone, Copy)]
pub enum Form<'a> {
    Atom(Atom<'a>),
    String(&'a str),
    Number(Number<'a>),
    /// Quoted pairs and vectors, which are built once.
    Constant(Expr<'a>),
    Var(Var),
    Set(Var, Expr<'a>),
    Lambda(&'a Lambda<'a>),
    Call(Expr<'a>, &'a [Expr<'a>]),
    If(Expr<'a>, Expr<'a>, Expr<'a>),
    Or(Expr<'a>, Expr<'a>),
    Begin(&'a [Expr<'a>], Expr<'a>),
    Let(&'a [Definition<'a>], Expr<'a>),
    /// Definitions that see each other.
    Group(&'a [Step<'a>], Expr<'a>),
    /// On the core's data. The subject may be several values.
    Match(Expr<'a>, &'a [(Shape<'a>, Expr<'a>)]),
    Primitive(Primitive<'a>, &'a [Expr<'a>]),
    /// `μq.c`, where the command `c` ends in this term.
    Mu(Option<CoTerm>, Command, Expr<'a>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CoTerm {
    Var(Var),
    Tp,
    /// The prompt that a variable holds.
    Prompt(Var),
    Top,
}

/// A command, without its term.
#[derive(Clone, Copy)]
pub enum Command {
    /// `[q]`, or `[Δ][q]`.
    Send(Option<Var>, CoTerm),
    /// `[â]₀Δ.`, for the prompt that a variable holds.
    Leave(Var, Option<Var>),
}

/// A number that is no small integer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Number<'a> {
    /// The bits of a finite float.
    Float(u64),
    /// The core has no literal for the others, and reads their text when the run starts.
    Written(&'a str),
}

/// A value that is known by looking at it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Atom<'a> {
    Void,
    Null,
    Bool(bool),
    Integer(i64),
    Char(char),
    Symbol(&'a str),
    Keyword(&'a str),
    /// A string of the core.
    Text(&'a str),
    /// A constructor of the core, with no argument.
    Tag(&'a str),
}

#[derive(Clone, Copy)]
pub enum Step<'a> {
    Functions(&'a [Var]),
    /// Where the definition of a known procedure stands, if it is early. Its function is made before that.
    Reached(Var),
    Define(Definition<'a>),
    Run(Expr<'a>),
}

pub struct Lambda<'a> {
    pub clauses: &'a [Clause<'a>],
    pub name: Cell<Option<&'a str>>,
    /// A function of the core, which is no Racket value.
    pub is_raw: bool,
    pub span: Span,
}

pub struct Clause<'a> {
    /// An optional one that is left out gets the tag `Missing`.
    pub parameters: &'a [Var],
    pub required: usize,
    /// A parameter before the others, for the list of the keywords that are given and their values.
    pub keywords: Option<Var>,
    pub requires_keywords: bool,
    /// Whether the last parameter takes the other arguments as a list.
    pub has_rest: bool,
    pub body: Expr<'a>,
}

impl Clause<'_> {
    pub fn positional(&self) -> usize {
        self.parameters.len() - usize::from(self.has_rest)
    }
}

impl<'a> Lambda<'a> {
    pub fn clause_for(&self, count: usize) -> Option<&'a Clause<'a>> {
        let takes = |clause: &&Clause| {
            clause.required <= count && (clause.has_rest || count <= clause.positional())
        };
        self.clauses.iter().find(takes)
    }

    pub fn is_keyed(&self) -> bool {
        self.clauses.iter().any(|clause| clause.keywords.is_some())
    }

    /// Its one clause, if that takes one number of arguments.
    pub fn fixed(&self) -> Option<&'a Clause<'a>> {
        match self.clauses {
            [only] if only.required == only.parameters.len() && only.keywords.is_none() => {
                Some(only)
            }
            _ => None,
        }
    }
}

/// How the core holds something that has parts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Compound<'a> {
    Tuple,
    Pair,
    Procedure,
    /// The core's `::`.
    Link,
    /// A constructor, or a record if its name ends in a record's mark or starts with `Struct`.
    Tagged(&'a str),
}

/// The record of the instances of one `struct` form. Their descriptor comes before their fields.
#[derive(Clone, Copy)]
pub struct Layout<'a> {
    pub tag: &'a str,
    pub size: usize,
    pub parent: Option<usize>,
}

#[derive(Clone, Copy)]
pub enum Shape<'a> {
    Any,
    Var(Var),
    Atom(Atom<'a>),
    Compound(Compound<'a>, &'a [Shape<'a>]),
    /// Of a layout or of one that descends from it, with these first parts. It is a whole arm's.
    Instance(usize, &'a [Shape<'a>]),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Primitive<'a> {
    Make(Compound<'a>),
    Builtin(Builtin),
    Binary(Binary),
    Deref,
    /// Of a function of the core.
    Call,
    /// A named prompt, as a value.
    Prompt(&'a str),
    /// Its operand, which may be several values and is taken to stand in tail position.
    Opaque,
    /// Its operand, a `μ` that the library makes for itself.
    Incidental,
    /// The number of the line on which the library's macro is used.
    Line,
    /// Says that the program needs a feature of the library.
    Use(&'a str),
}

pub struct Module<'a> {
    pub variables: Vec<Variable<'a>>,
    pub steps: Vec<Step<'a>>,
    pub lambdas: Vec<&'a Lambda<'a>>,
    pub layouts: Vec<Layout<'a>>,
    /// The library's definitions that lowering calls for by name.
    pub helpers: FxHashMap<&'static str, Var>,
    pub nodes: u32,
}

impl<'a> Module<'a> {
    /// The clause that a call with `count` arguments is known to enter.
    pub fn callee(&self, function: Expr<'a>, count: usize) -> Option<(Var, &'a Clause<'a>)> {
        let Form::Var(var) = function.form else { return None };
        Some((var, self[var].function?.clause_for(count)?))
    }
}

impl<'a> std::ops::Index<Var> for Module<'a> {
    type Output = Variable<'a>;

    fn index(&self, var: Var) -> &Variable<'a> {
        &self.variables[var.index()]
    }
}
