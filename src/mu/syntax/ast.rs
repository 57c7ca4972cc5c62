//! The surface tree. It lives in an arena, so dropping it takes no recursion.

use refocus_machines::term::{Binary, Span, Unary};

#[derive(Clone, Copy, Debug)]
pub struct Word<'a> {
    /// In NFC.
    pub text: &'a str,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum Program<'a> {
    Items(&'a [Item<'a>]),
    Term(&'a Term<'a>),
    /// Whether it starts with `[⊛]`, and where.
    Command(Option<Span>, &'a Command<'a>),
}

#[derive(Clone, Copy, Debug)]
pub enum Item<'a> {
    Def(Binding<'a>),
    Import(Word<'a>),
}

/// `name = term`. Parameters have become a `λ`.
#[derive(Clone, Copy, Debug)]
pub struct Binding<'a> {
    pub name: Word<'a>,
    pub term: &'a Term<'a>,
}

#[derive(Clone, Copy, Debug)]
pub struct Prompt<'a> {
    /// Without its hat, but with the span of the whole prompt.
    pub name: Word<'a>,
    /// `^(name)`.
    pub computed: bool,
}

#[derive(Clone, Copy, Debug)]
pub enum Literal<'a> {
    Unit,
    Bool(bool),
    Integer(i64),
    Float(f64),
    String(&'a str),
    Char(char),
    Symbol(&'a str),
    Constructor(&'a str),
}

#[derive(Clone, Copy, Debug)]
pub struct Term<'a> {
    pub form: Form<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum Form<'a> {
    /// What had a syntax error.
    Broken,
    Name(&'a str),
    Literal(Literal<'a>),
    Prompt(Prompt<'a>),
    /// Brackets keep a constructor or an operator from being the head of an application.
    Bracketed(&'a Term<'a>),
    Tuple(&'a [Term<'a>]),
    List(&'a [Term<'a>]),
    /// The name of its type has the marks that follow it.
    Record(&'a str, &'a [Term<'a>]),
    /// The head, then at least one argument.
    Application(&'a [Term<'a>]),
    Unary(Unary, &'a Term<'a>),
    Binary(Binary, &'a Term<'a>, &'a Term<'a>),
    Sequence(&'a [Term<'a>]),
    Lambda(&'a [Pattern<'a>], &'a Term<'a>),
    Mu(Option<Word<'a>>, &'a Command<'a>),
    MuHat {
        zero: bool,
        prompt: Prompt<'a>,
        command: &'a Command<'a>,
    },
    Let(&'a Pattern<'a>, &'a Term<'a>, &'a Term<'a>),
    LetRec(&'a [Binding<'a>], &'a Term<'a>),
    LetName(Binding<'a>, &'a Term<'a>),
    Fix(Binding<'a>),
    If(&'a [Term<'a>; 3]),
    /// Each arm may have a guard.
    Match(&'a Term<'a>, &'a [(Arm<'a>, Option<&'a Term<'a>>)]),
    /// `λx̂.t`, in the languages of dynamic binding.
    Dynamic(Prompt<'a>, &'a Term<'a>),
    /// `λ⟨Δ, x⟩.t`, likewise.
    Prefix(&'a [Word<'a>; 2], &'a Term<'a>),
    /// An operator with syntax of its own: its keyword's place, and its prompt.
    Special(Span, Option<&'a Prompt<'a>>, &'a Special<'a>),
}

#[derive(Clone, Copy, Debug)]
pub enum Special<'a> {
    Dollar(Term<'a>, Term<'a>),
    Handle(Term<'a>, Arm<'a>),
    Alloc(Term<'a>, Term<'a>),
    Try { body: Term<'a>, returns: &'a [Arm<'a>], clauses: &'a [(Arm<'a>, Option<Word<'a>>)] },
}

pub type Arm<'a> = (Pattern<'a>, Term<'a>);

#[derive(Clone, Copy, Debug)]
pub struct Command<'a> {
    pub action: Action<'a>,
    /// Of the part in square brackets.
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum Action<'a> {
    Top(Term<'a>),
    CoVar(Word<'a>, Term<'a>),
    Prompt(Prompt<'a>, Term<'a>),
    Leave(Prompt<'a>, Option<Word<'a>>, Term<'a>),
    Reinstall(Word<'a>, &'a Command<'a>),
    /// A name that stands for any command, in an open term.
    Unknown(Word<'a>),
}

#[derive(Clone, Copy, Debug)]
pub struct Pattern<'a> {
    pub shape: Shape<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum Shape<'a> {
    Wildcard,
    Name(&'a str),
    Literal(Literal<'a>),
    Tuple(&'a [Pattern<'a>]),
    List(&'a [Pattern<'a>]),
    Cons(&'a Pattern<'a>, &'a Pattern<'a>),
    Construct(&'a str, &'a Pattern<'a>),
    Record(&'a str, &'a [Pattern<'a>]),
    Or(&'a [Pattern<'a>]),
}

impl<'a> Term<'a> {
    pub fn unbracketed(&self) -> &Term<'a> {
        let mut term = self;
        while let Form::Bracketed(inner) = term.form {
            term = inner;
        }
        term
    }

    pub fn is_function(&self) -> bool {
        matches!(self.unbracketed().form, Form::Lambda(..) | Form::Broken)
    }
}
