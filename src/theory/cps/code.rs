//! The notation that the transforms are written in.
//!
//! Most `λ`s that a transform introduces are *administrative* (Appendix A). Here such a one is a Rust
//! closure, so applying it reduces it on the spot, and each clause can be written as the paper has it.

use std::rc::Rc;

use refocus_machines::deeper;
use refocus_machines::semantics::{Form, Pattern, Tree};
use refocus_machines::term::Span;

/// A part of a term, given the variables that are bound in it.
pub type Part = Rc<dyn Fn(&[Code]) -> Code>;

#[derive(Clone)]
pub struct Code(Option<Rc<Shape>>);

enum Shape {
    /// The variable that was bound when there were this many binders.
    Variable(u32),
    Closed(Tree),
    Administrative(Rc<Pattern>, Part),
    /// A form whose parts bind these many variables each.
    Node {
        form: Form,
        parts: Vec<(u32, Part)>,
        span: Span,
        is_value: bool,
    },
}

impl Drop for Code {
    /// A continuation holds the next, as far as the program is long.
    fn drop(&mut self) {
        if let Some(shape) = self.0.take().filter(|shape| Rc::strong_count(shape) == 1) {
            deeper(|| drop(shape));
        }
    }
}

/// The variables in scope, innermost first.
#[derive(Clone, Default)]
pub struct Scope(Option<Rc<Link>>);

/// `skip` goes further out, so that a variable is found in logarithmic time (Myers, 1983).
struct Link {
    code: Code,
    depth: u32,
    outer: Scope,
    skip: Scope,
}

impl Drop for Link {
    fn drop(&mut self) {
        deeper(|| drop((self.skip.0.take(), self.outer.0.take())));
    }
}

impl Scope {
    fn depth(&self) -> u32 {
        self.0.as_ref().map_or(0, |link| link.depth)
    }

    fn skip(&self) -> &Scope {
        self.0.as_ref().map_or(self, |link| &link.skip)
    }

    pub fn with(&self, bound: &[Code]) -> Scope {
        bound.iter().fold(self.clone(), |outer, code| {
            let (near, far) = (outer.skip(), outer.skip().skip());
            let skip = if outer.depth() - near.depth() == near.depth() - far.depth() {
                far
            } else {
                &outer
            };
            Scope(Some(Rc::new(Link {
                code: code.clone(),
                depth: outer.depth() + 1,
                skip: skip.clone(),
                outer,
            })))
        })
    }

    pub fn get(&self, index: u32) -> Code {
        let (wanted, mut scope) = (self.depth() - index, self);
        loop {
            let link = scope.0.as_ref().expect("a variable in scope");
            if link.depth == wanted {
                return link.code.clone();
            }
            scope = if link.skip.depth() >= wanted { &link.skip } else { &link.outer };
        }
    }
}

/// An administrative `λname. body`. It may use its variable once, unless it is [`Notation::shared`].
pub fn lambda(name: &str, body: impl Fn(Code) -> Code + 'static) -> Code {
    let pattern = Rc::new(Pattern::var(name));
    Code::new(Shape::Administrative(
        pattern,
        Rc::new(move |bound| body(bound.first().cloned().unwrap_or(Code(None)))),
    ))
}

/// A `λname. body` that Appendix A does not mark: its redex is a step of the program itself.
pub fn real(name: &str, body: impl Fn(Code) -> Code + 'static) -> Code {
    let pattern = Pattern::var(name);
    let body = part(move |bound| body(bound.first().cloned().unwrap_or(Code(None))));
    let count = pattern.names.len() as u32;
    Code::binding(Form::Lambda(pattern.into()), [(count, body)], Span::NONE)
}

pub fn part(body: impl Fn(&[Code]) -> Code + 'static) -> Part {
    Rc::new(body)
}

pub fn fixed(code: Code) -> (u32, Part) {
    (0, part(move |_| code.clone()))
}

impl Code {
    fn new(shape: Shape) -> Code {
        Code(Some(Rc::new(shape)))
    }

    fn shape(&self) -> &Shape {
        self.0.as_ref().expect("the variable of `λ_` is not used")
    }

    pub fn closed(tree: Tree) -> Code {
        Code::new(Shape::Closed(tree))
    }

    /// A form that binds nothing.
    pub fn of(form: Form, parts: impl IntoIterator<Item = Code>, span: Span) -> Code {
        let parts: Vec<_> = parts.into_iter().collect();
        let is_value =
            matches!(form, Form::Tuple | Form::Construct(_)) && parts.iter().all(Code::is_value);
        Code::new(Shape::Node {
            form,
            parts: parts.into_iter().map(fixed).collect(),
            span,
            is_value,
        })
    }

    pub fn binding(form: Form, parts: impl IntoIterator<Item = (u32, Part)>, span: Span) -> Code {
        let is_value =
            matches!(form, Form::Lambda(_) | Form::DynamicLambda | Form::PrefixLambda(..));
        Code::new(Shape::Node { form, parts: parts.into_iter().collect(), span, is_value })
    }

    pub fn is(&self, other: &Code) -> bool {
        std::ptr::eq(self.shape(), other.shape())
    }

    fn is_value(&self) -> bool {
        !matches!(self.shape(), Shape::Node { is_value: false, .. })
    }

    /// `body`, as a tree with `count` loose variables.
    pub fn quote_open(count: usize, body: impl FnOnce(&[Code]) -> Code) -> Tree {
        body(&variables(0, count as u32)).quote(count as u32)
    }

    fn quote(&self, depth: u32) -> Tree {
        let mut bound = Vec::new();
        let mut under = |count: u32, part: &Part| {
            if bound.len() != count as usize {
                bound = variables(depth, count);
            }
            deeper(|| part(&bound).quote(depth + count))
        };
        match self.shape() {
            Shape::Variable(level) => Tree::var(depth - 1 - level),
            Shape::Closed(tree) => tree.clone(),
            Shape::Administrative(pattern, body) => {
                let body = under(pattern.names.len() as u32, body);
                let span = body.span;
                Tree::new(Form::Lambda(pattern.clone()), [body], span)
            }
            Shape::Node { form, parts, span, .. } => Tree::new(
                form.clone(),
                parts.iter().map(|(count, part)| under(*count, part)),
                *span,
            ),
        }
    }
}

fn variables(depth: u32, count: u32) -> Vec<Code> {
    (depth..depth + count).map(|level| Code::new(Shape::Variable(level))).collect()
}

/// Applies and shares, with or without reducing.
#[derive(Clone, Copy)]
pub struct Notation {
    pub raw: bool,
}

impl Notation {
    pub fn apply<const N: usize>(self, function: Code, arguments: [Code; N], span: Span) -> Code {
        arguments.into_iter().fold(function, |function, argument| match function.shape() {
            Shape::Administrative(_, body) if !self.raw && argument.is_value() => {
                deeper(|| body(&[argument]))
            }
            // What is no value keeps its place in the order of evaluation.
            Shape::Administrative(pattern, body) if !self.raw => Code::binding(
                Form::Let(pattern.clone()),
                [fixed(argument), (pattern.names.len() as u32, body.clone())],
                span,
            ),
            // A name goes into the branches, where it may meet an administrative λ.
            Shape::Node {
                form: form @ (Form::Let(_) | Form::LetRec | Form::If | Form::Match(_)),
                parts,
                span: own,
                ..
            } if !self.raw && matches!(argument.shape(), Shape::Variable(_) | Shape::Closed(_)) => {
                let applied = |(count, body): &(u32, Part)| {
                    let (body, argument) = (body.clone(), argument.clone());
                    (
                        *count,
                        part(move |bound| {
                            self.apply(deeper(|| body(bound)), [argument.clone()], span)
                        }),
                    )
                };
                Code::binding(
                    form.clone(),
                    parts[..1].iter().cloned().chain(parts[1..].iter().map(applied)),
                    *own,
                )
            }
            _ => Code::of(Form::Apply, [function, argument], span),
        })
    }

    /// An administrative `λname. body` that may use its variable any number of times. What is more
    /// than a name is bound by a `let`, or nested branches would double the output at each level.
    pub fn shared(self, name: &str, body: impl Fn(Code) -> Code + 'static) -> Code {
        let (pattern, body) = (Rc::new(Pattern::var(name)), Rc::new(body));
        lambda(name, move |argument| match argument.shape() {
            Shape::Variable(_) | Shape::Closed(_) => body(argument),
            _ => {
                let body = body.clone();
                Code::binding(
                    Form::Let(pattern.clone()),
                    [fixed(argument), (1, part(move |bound| body(bound[0].clone())))],
                    Span::NONE,
                )
            }
        })
    }
}

/// Clones the named variables into a `move` closure.
macro_rules! with {
    ([$($name:ident),*] $closure:expr) => {{
        $(let $name = $name.clone();)*
        $closure
    }};
}
pub(super) use with;
