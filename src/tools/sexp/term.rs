//! The S-expressions that are rewritten. A form is a list that starts with its keyword, so it is
//! substituted into, searched and printed like any other list.

use std::cell::RefCell;
use std::ops::Deref;
use std::rc::Rc;

use refocus_machines::deeper;
use refocus_machines::term::Span;

pub type Text = Rc<str>;

/// The comment gives its parts.
#[derive(Clone)]
pub enum Kind {
    /// Code: its items.
    List,
    Keyword(&'static str),
    Local(Rc<Variable>),
    /// A definition, or a variable that is assigned.
    Place(Rc<Place>),
    /// The head of `(wind before body after)`, which is known by this number.
    Wind(u32),
    Hole,
    /// For showing only: a term. See `Form::Marked`.
    Marked,

    // The values. None has a variable in it that a substitution could be meant for.
    Library(&'static str),
    /// A `lambda`.
    Closure,
    /// A context with its hole, or for an escape, a tag.
    Continuation(Extent),
    Tag(u32),
    /// A procedure that a `struct` defines.
    Member(Rc<Struct>, Member),
    /// Its fields.
    Instance(Rc<Struct>),
    /// An `exn:fail`: its message, if that is known in Racket's words.
    Exception,
    Pair,
    Null,
    Void,
    Bool(bool),
    Integer(i64),
    /// Any other, as it is written.
    Number(Text),
    Char(char),
    String(Text),
    Symbol(Text),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    /// It replaces the context of its call.
    Full,
    Composable,
    Escape,
}

pub struct Struct {
    pub name: Text,
    pub fields: Vec<Text>,
    pub is_transparent: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Member {
    Make,
    Is,
    Get(usize),
}

impl Struct {
    pub fn name_of(&self, member: Member) -> String {
        match member {
            Member::Make => self.name.to_string(),
            Member::Is => format!("{}?", self.name),
            Member::Get(field) => format!("{}-{}", self.name, self.fields[field]),
        }
    }
}

/// Each binder has its own.
pub struct Variable {
    pub name: Text,
    pub is_assigned: std::cell::Cell<bool>,
}

pub struct Place {
    /// That of its variable, and the one that it is shown by.
    pub name: Text,
    pub spelling: Text,
    pub value: RefCell<Option<Term>>,
    /// Whether it is defined once and never assigned.
    pub is_constant: bool,
}

#[derive(Clone)]
pub struct Term(Rc<Node>);

pub struct Node {
    pub kind: Kind,
    pub parts: Vec<Term>,
    pub span: Span,
    /// Its nodes, as if nothing were shared.
    pub size: u32,
    pub is_marked: bool,
}

impl Drop for Node {
    fn drop(&mut self) {
        let own = (std::mem::replace(&mut self.kind, Kind::Void), std::mem::take(&mut self.parts));
        deeper(|| drop(own));
    }
}

impl Deref for Term {
    type Target = Node;

    fn deref(&self) -> &Node {
        &self.0
    }
}

impl From<Kind> for Term {
    fn from(kind: Kind) -> Term {
        Term::new(kind, [], Span::NONE)
    }
}

/// `(items…)`.
pub fn list(items: impl IntoIterator<Item = Term>) -> Term {
    Term::new(Kind::List, items, Span::NONE)
}

/// `(keyword items…)`.
pub fn form(keyword: &'static str, items: impl IntoIterator<Item = Term>) -> Term {
    list([Kind::Keyword(keyword).into()].into_iter().chain(items))
}

/// `(procedure arguments…)`, for one of the library.
pub fn call(procedure: &'static str, arguments: impl IntoIterator<Item = Term>) -> Term {
    list([Kind::Library(procedure).into()].into_iter().chain(arguments))
}

/// `(lambda (name) body)`.
pub fn lambda(name: &str, body: impl FnOnce(Term) -> Term) -> Term {
    let x = local(name);
    form("lambda", [list([x.clone()]), body(x)])
}

pub fn local(name: &str) -> Term {
    Kind::Local(Rc::new(Variable { name: name.into(), is_assigned: false.into() })).into()
}

pub fn pair(first: &Term, rest: &Term) -> Term {
    Term::new(Kind::Pair, [first.sealed(), rest.sealed()], Span::NONE)
}

/// The value `(items… . tail)`.
pub fn chain(items: &[Term], tail: Term) -> Term {
    items.iter().rfold(tail, |rest, item| pair(item, &rest))
}

/// The forms of a body, as one expression.
pub fn sequence(body: &[Term]) -> Term {
    match body {
        [] => Kind::Void.into(),
        _ if body.iter().any(|it| it.keyword() == "define") => {
            form("let", [list([])].into_iter().chain(body.iter().cloned()))
        }
        [only] => only.clone(),
        _ => form("begin", body.iter().cloned()),
    }
}

impl Term {
    pub fn new(kind: Kind, parts: impl IntoIterator<Item = Term>, span: Span) -> Term {
        let parts: Vec<_> = parts.into_iter().collect();
        let size = parts.iter().fold(1u32, |size, part| size.saturating_add(part.size));
        let is_marked = matches!(kind, Kind::Marked) || parts.iter().any(|part| part.is_marked);
        Term(Rc::new(Node { kind, parts, span, size, is_marked }))
    }

    pub fn at(&self, span: Span) -> Term {
        Term::new(self.kind.clone(), self.parts.clone(), span)
    }

    pub fn with(&self, index: usize, part: Term) -> Term {
        let mut parts = self.parts.clone();
        parts[index] = part;
        Term::new(self.kind.clone(), parts, self.span)
    }

    pub fn marked(&self) -> Term {
        Term::new(Kind::Marked, [self.clone()], self.span)
    }

    pub fn is(&self, other: &Term) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }

    /// That of a form, and otherwise nothing.
    pub fn keyword(&self) -> &'static str {
        match (&self.kind, self.parts.first().map(|head| &head.kind)) {
            (Kind::List, Some(Kind::Keyword(keyword))) => keyword,
            (Kind::List, Some(Kind::Wind(_))) => "wind",
            _ => "",
        }
    }

    pub fn is_lambda(&self) -> bool {
        matches!(self.keyword(), "lambda" | "λ")
    }

    pub fn is_instance(&self, of: &Rc<Struct>) -> bool {
        matches!(&self.kind, Kind::Instance(own) if Rc::ptr_eq(own, of))
    }

    /// Whether it is an instance of a transparent struct, or a list with one among its first so many nodes.
    pub fn shows_fields(&self, most: usize) -> bool {
        let mut pending = vec![self];
        let all = std::iter::from_fn(|| {
            pending.pop().inspect(|it| {
                pending.extend(it.parts.iter().filter(|_| matches!(it.kind, Kind::Pair)).rev())
            })
        });
        all.take(most).any(|it| matches!(&it.kind, Kind::Instance(of) if of.is_transparent))
    }

    pub fn is_false(&self) -> bool {
        matches!(self.kind, Kind::Bool(false))
    }

    /// The name of a defined procedure counts as one.
    pub fn is_value(&self) -> bool {
        match &self.kind {
            Kind::List => self.is_lambda(),
            Kind::Place(place) => {
                place.is_constant
                    && place
                        .value
                        .borrow()
                        .as_ref()
                        .is_some_and(|it| matches!(it.kind, Kind::Closure))
            }
            Kind::Local(_) | Kind::Hole => false,
            _ => true,
        }
    }

    pub fn is_procedure(&self) -> bool {
        self.is_lambda()
            || matches!(
                self.kind,
                Kind::Library(_)
                    | Kind::Member(..)
                    | Kind::Closure
                    | Kind::Continuation(_)
                    | Kind::Place(_)
            )
    }

    /// A value, ready to be put under the very binder that it came from.
    pub fn sealed(&self) -> Term {
        if self.is_lambda() {
            Term::new(Kind::Closure, [self.clone()], self.span)
        } else {
            self.clone()
        }
    }

    /// The items of a chain of pairs, and its end.
    pub fn spine(&self) -> (Vec<Term>, &Term) {
        let (mut items, mut rest) = (Vec::new(), self);
        while let (Kind::Pair, [first, more]) = (&rest.kind, &rest.parts[..]) {
            items.push(first.clone());
            rest = more;
        }
        (items, rest)
    }

    /// Those of a proper list.
    pub fn items(&self) -> Option<Vec<Term>> {
        let (items, end) = self.spine();
        matches!(end.kind, Kind::Null).then_some(items)
    }

    /// With each variable of `bound` replaced. One keeps its place if it becomes a [`Place`].
    pub fn substitute(&self, bound: &[(Rc<Variable>, Term)]) -> Term {
        match &self.kind {
            Kind::Local(variable) => match bound.iter().find(|(it, _)| Rc::ptr_eq(it, variable)) {
                Some((_, value)) if matches!(value.kind, Kind::Place(_)) => value.at(self.span),
                Some((_, value)) => value.clone(),
                None => self.clone(),
            },
            Kind::List => {
                let parts = self.parts.iter().map(|part| deeper(|| part.substitute(bound)));
                Term::new(Kind::List, parts, self.span)
            }
            _ => self.clone(),
        }
    }
}

/// A `pattern` of `match`, and the patterns in it.
pub fn subpatterns(pattern: &Term) -> impl Iterator<Item = &Term> {
    let mut pending = vec![pattern];
    std::iter::from_fn(move || {
        let next = pending.pop()?;
        if matches!(next.kind, Kind::List) {
            pending.extend(&next.parts[1 + usize::from(next.keyword() == "?")..]);
        }
        Some(next)
    })
}
