//! Core terms and commands: the syntax of λμ̂₀ (Figure 54), of which the other five calculi are
//! fragments, and the data that we add to it.
//!
//! Nodes live in flat tables and refer to each other by index, so a program of any depth is
//! scanned and dropped without recursion. Every binder has an identity of its own.

mod builtin;
mod by_name;
mod calculus;
mod class;
mod depth;
mod operator;
pub mod record;
pub mod recursion;
mod validate;
pub mod wrapper;

use std::borrow::Cow;
use std::ops::Index;

use rustc_hash::{FxHashMap, FxHashSet};

pub use builtin::Builtin;
pub use calculus::{Calculus, Construct};
pub use class::Class;
pub use depth::{STACK_GROWS, deeper};
pub use operator::{Family, Operands, Operator, Use};
pub(crate) use validate::{Malformed, Validated};

/// A range of the source, in offsets that only the front end can interpret.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// The place of something that the user did not write.
    pub const NONE: Span = Span { start: 0, end: 0 };

    pub fn or(self, other: Span) -> Span {
        if self == Span::NONE { other } else { self }
    }

    pub fn to(self, last: Span) -> Span {
        Span { start: self.start, end: last.end }
    }
}

macro_rules! identities {
    ($($(#[$doc:meta])* $name:ident,)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        impl $name {
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}
pub(crate) use identities;

identities! {
    TermId,
    CommandId,
    PatternId,
    /// A variable `x`, a co-variable `α` or a segment variable `Δ`; see [`Sort`].
    Name,
    Constructor,
    /// A prompt that the program names, `â`.
    PromptName,
}

impl PromptName {
    /// `t̂p`.
    pub const TP: PromptName = PromptName(0);
}

/// The largest integer. The smallest is `-MAX_INTEGER - 1`.
pub const MAX_INTEGER: i64 = (1 << 62) - 1;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Term {
    Var(Name),
    Lambda(PatternId, TermId),
    Apply(TermId, TermId),
    /// `μα.c`, or `μ_.c`.
    Mu(Option<Name>, CommandId),
    /// `μâ.c`.
    MuHat(Prompt, CommandId),
    /// `μ₀â.c`.
    MuHat0(Prompt, CommandId),

    // The rest is ours, not the paper's.
    /// A use of a library operator, which means its encoding.
    Operator(Use, TermId),
    Literal(Literal),
    Prompt(Prompt),
    /// A built-in of one argument, as a function.
    Builtin(Builtin),
    /// A built-in of several arguments, with all of them.
    Call(Builtin, Box<[TermId]>),
    Tuple(Box<[TermId]>),
    /// A list with at least one item.
    List(Box<[TermId]>),
    Construct(Constructor, TermId),
    /// `T{t₁, …, tₙ}`: a new object in the store. See [`record`].
    Record(Constructor, Box<[TermId]>),
    Unary(Unary, TermId),
    Binary(Binary, TermId, TermId),
    If(TermId, TermId, TermId),
    Match(TermId, Box<[Arm]>),
    /// `t₁; …; tₙ; u`.
    Sequence(Box<[TermId]>, TermId),
    Let(PatternId, TermId, TermId),
    LetRec(Box<[Binding]>, TermId),
    LetName(Name, TermId, TermId),
    Fix(Name, TermId),
    /// The `def`s of a program, in order, and the call of its `main`.
    Defs(Box<[Def]>, TermId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    /// `[q]t`.
    Send(CoTerm, TermId),
    /// `[â]₀Δ.t`, or `[â]₀_.t`.
    Leave(Prompt, Option<Name>, TermId),
    /// `[Δ]c`.
    Reinstall(Name, CommandId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CoTerm {
    /// `*`.
    Top,
    CoVar(Name),
    Prompt(Prompt),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Prompt {
    Named(PromptName),
    /// `^(p)`: the prompt that a variable holds.
    Computed(Name),
}

impl Prompt {
    pub const TP: Prompt = Prompt::Named(PromptName::TP);
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Literal {
    Unit,
    Nil,
    Bool(bool),
    Integer(i64),
    /// Its bits. No pattern has one.
    Float(u64),
    String(Box<str>),
    Char(char),
    Symbol(Box<str>),
    /// A constructor with no argument.
    Constant(Constructor),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Pattern {
    Wildcard,
    Var(Name),
    Literal(Literal),
    Tuple(Box<[PatternId]>),
    Cons(PatternId, PatternId),
    Construct(Constructor, PatternId),
    Record(Constructor, Box<[PatternId]>),
}

pub type Arm = (PatternId, TermId);

/// A name and the `λ` that it stands for.
pub type Binding = (Name, TermId);

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Def {
    Value(Name, TermId),
    /// Neighbouring functions, which see each other.
    Functions(Box<[Binding]>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unary {
    Negate,
    Deref,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    Assign,
    Or,
    And,
    Equal,
    NotEqual,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    Cons,
    Append,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    Var,
    CoVar,
    Segment,
    /// In an open term, `[c]()` with a `c` of this sort stands for any command `c`.
    Command,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Source,
    Prelude,
    /// Bound by the encoding of an operator.
    Encoding,
}

#[derive(Clone, Debug)]
pub struct Binder {
    pub text: Cow<'static, str>,
    pub sort: Sort,
    pub origin: Origin,
}

/// A program as the machines take it: a closed term of the core, with every operator encoded.
///
/// `refocus::Program::core` gives one. A machine of your own reads it through [`kit::run`](crate::kit::run).
#[derive(Clone, Debug)]
pub struct Program {
    #[doc(hidden)]
    pub nodes: Nodes,
    #[doc(hidden)]
    pub prelude: Box<[Binding]>,
    /// It runs as `[•]c` inside the prelude.
    #[doc(hidden)]
    pub command: CommandId,
    /// Whether `command` is the `[*]μt̂p.c` that `[⊛]c` stands for.
    #[doc(hidden)]
    pub initial: bool,
    /// Whether it was written as a command, and not as a term or `def`s.
    #[doc(hidden)]
    pub is_command: bool,
    /// Variables that stand for the integers of a later run. Only a transform takes such a program.
    #[doc(hidden)]
    pub parameters: Vec<Name>,
    /// See [`Program::call_by_name`].
    #[doc(hidden)]
    pub by_name: bool,
    /// Whether it is known that no continuation evaluates one of its `def`s twice.
    #[doc(hidden)]
    pub defines_once: bool,
}

/// A construct that is outside the fragment of some paper.
#[derive(Clone, Copy, Debug)]
pub enum Outside {
    Term(TermId),
    Command(CommandId),
    Pattern(PatternId),
    Other(&'static str, Span),
}

/// The tables that the identities point into.
#[derive(Clone, Debug, Default)]
pub struct Nodes {
    pub terms: Vec<(Term, Span)>,
    pub commands: Vec<(Command, Span)>,
    pub patterns: Vec<(Pattern, Span)>,
    pub binders: Vec<Binder>,
    pub constructors: Vec<Box<str>>,
    /// Without their hats. The first is `tp`.
    pub prompts: Vec<Box<str>>,
    /// The `[â]₀` of each `perform`. This changes no meaning. Errors use it to show the operation,
    /// and the compiler to find each `try`, whose handler it can then make faster.
    pub performs: FxHashMap<CommandId, Perform>,
    /// Those of each [`Term::Operator`], for the direct semantics.
    pub operands: FxHashMap<TermId, Operands>,
    /// The functions that are called only off the common path. This changes no meaning either.
    pub rare: FxHashSet<Name>,
    /// Nor do these: the captures, bindings and functions that a front end makes for itself, which a profile does not count.
    pub incidental: FxHashSet<TermId>,
}

#[derive(Clone, Copy, Debug)]
pub struct Perform {
    pub operation: Name,
    pub kind: Performer,
    /// Whether its handler waits right outside its prompt, which is not so beside `control`.
    pub is_plain: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Performer {
    /// Every `try` that it could reach has a clause for it.
    Handled,
    MayBePassedOn,
    /// The one with which a `try` passes an operation on.
    Forwarding,
}

/// The constructor that `raise` puts around its value.
pub const EXCEPTION: &str = "Exn";
/// Those that a built-in gives when it may have no result.
pub const SOME: &str = "Some";
pub const NONE: &str = "None";

impl Nodes {
    pub fn term(&mut self, term: Term, span: Span) -> TermId {
        TermId(append(&mut self.terms, (term, span)))
    }

    pub fn command(&mut self, command: Command, span: Span) -> CommandId {
        CommandId(append(&mut self.commands, (command, span)))
    }

    pub fn pattern(&mut self, pattern: Pattern, span: Span) -> PatternId {
        PatternId(append(&mut self.patterns, (pattern, span)))
    }

    pub fn binder(
        &mut self,
        text: impl Into<Cow<'static, str>>,
        sort: Sort,
        origin: Origin,
    ) -> Name {
        Name(append(&mut self.binders, Binder { text: text.into(), sort, origin }))
    }

    pub fn span(&self, term: TermId) -> Span {
        self.terms[term.index()].1
    }

    /// `term`, or its encoding if it is an operator.
    pub fn meaning(&self, mut term: TermId) -> TermId {
        while let Term::Operator(_, encoding) = self[term] {
            term = encoding;
        }
        term
    }
}

/// Adds `item` to `table` and gives its index.
pub fn append<T>(table: &mut Vec<T>, item: T) -> u32 {
    table.push(item);
    table.len() as u32 - 1
}

macro_rules! index_by {
    ($($id:ty => $node:ty, $table:ident $(. $part:tt)?;)*) => {$(
        impl Index<$id> for Nodes {
            type Output = $node;

            fn index(&self, id: $id) -> &$node {
                &self.$table[id.index()] $(. $part)?
            }
        }
    )*};
}

index_by! {
    TermId => Term, terms.0;
    CommandId => Command, commands.0;
    PatternId => Pattern, patterns.0;
    Name => Binder, binders;
    Constructor => str, constructors;
    PromptName => str, prompts;
}

/// Writes `text` as a string literal.
pub fn quote(text: &str, out: &mut String) {
    out.push('"');
    for character in text.chars() {
        match character {
            '\n' => out.push_str("\\n"),
            '\t' => out.push_str("\\t"),
            '"' => out.push_str("\\\""),
            '\\' => out.push_str("\\\\"),
            _ => out.push(character),
        }
    }
    out.push('"');
}

/// Writes `text` as a symbol.
pub fn write_symbol(text: &str, out: &mut String) {
    out.push('@');
    quote(text, out);
}
