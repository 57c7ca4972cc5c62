//! Normalisation by evaluation: the evaluators in continuation-passing style that Biernacka and
//! Biernacki extract from their proofs, by value (section 3.1.4) and by name (section 3.2). The two
//! differ only in the clauses for a variable and an application.
//!
//! The paper passes a closed term `v` beside each meaning `u`, and a context `E` beside each
//! continuation `κ`. Here those are made only if the answer is printed as a term. Every call is a
//! tail call, and is returned as a [`Call`] so that it takes no stack.

use std::cell::{Cell, OnceCell, RefCell};
use std::fmt;
use std::rc::Rc;

use super::bytes::Counted;
use super::contract::{contract, select};
use super::{Form, Pattern, Tree, World};
use crate::term::{Binary, Span};
use crate::{Cause, deeper};

pub(super) enum Call {
    /// `eval t u⃗ κ⃗ E κ`.
    Eval(Tree, Environment, Continuation),
    /// `κ v u`.
    Continue(Continuation, Tree),
    Answer(Tree),
}

type Kappa = Box<dyn Fn(Tree, &Frame, &mut World) -> Result<Call, Cause>>;

/// `None` is `•` and `κ_init`.
#[derive(Clone)]
pub(super) struct Continuation(Option<Rc<Frame>>);

pub(super) struct Frame {
    kappa: Kappa,
    context: OnceCell<Tree>,
    /// What `E` is made from: a term, the values of its first parts, and the context around it.
    term: Tree,
    values: Vec<Tree>,
    environment: Environment,
    outer: Continuation,
    _counted: Counted,
}

#[derive(Clone)]
enum Meaning {
    Value(Tree),
    /// By name, `λEκ. eval t u⃗ κ⃗ E κ`.
    Term(Rc<Closure>),
    Context(Continuation),
    /// Each function of a group, which is evaluated where this link is.
    Group(Tree),
}

/// The paper's four vectors, innermost first.
#[derive(Clone, Default)]
pub(super) struct Environment(Option<Rc<Link>>);

type Link = (Meaning, Environment, Counted);

/// A term with its environment. For a `λ`, that is `λvuEκ. eval t (v⃗v) (u⃗u) E⃗ κ⃗ E κ`.
pub struct Closure {
    /// Dropped before the environment, so that it is never the last to hold the closures in it.
    closed: OnceCell<Tree>,
    term: Tree,
    environment: Environment,
    _counted: Counted,
}

impl fmt::Debug for Closure {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("<fun>")
    }
}

thread_local! {
    /// Whether a link is being dropped, and the others that wait for their turn.
    static IS_DROPPING: Cell<bool> = const { Cell::new(false) };
    static WAITING: RefCell<Vec<Rc<Link>>> = const { RefCell::new(Vec::new()) };
}

impl Drop for Environment {
    /// A loop, since closures, frames and environments hold each other to any depth.
    fn drop(&mut self) {
        let Some(link) = self.0.take().filter(|link| Rc::strong_count(link) == 1) else { return };
        if IS_DROPPING.replace(true) {
            return WAITING.with_borrow_mut(|waiting| waiting.push(link));
        }
        drop(link);
        while let Some(link) = WAITING.with_borrow_mut(Vec::pop) {
            drop(link);
        }
        IS_DROPPING.set(false);
    }
}

impl Drop for Continuation {
    fn drop(&mut self) {
        let mut next = self.0.take();
        while let Some(mut frame) = next.and_then(Rc::into_inner) {
            next = frame.outer.0.take();
        }
    }
}

fn closure(term: &Tree, environment: &Environment) -> Rc<Closure> {
    Rc::new(Closure {
        term: term.clone(),
        environment: environment.clone(),
        closed: OnceCell::new(),
        _counted: Counted::shared::<Closure>(0),
    })
}

impl Environment {
    fn with(&self, meaning: Meaning) -> Environment {
        Environment(Some(Rc::new((meaning, self.clone(), Counted::shared::<Link>(0)))))
    }

    fn with_values(&self, values: Vec<Tree>) -> Environment {
        values.into_iter().fold(self.clone(), |outer, value| outer.with(Meaning::Value(value)))
    }

    fn get(&self, mut index: u32) -> Meaning {
        let mut environment = self;
        loop {
            let (meaning, outer, _) = &**environment.0.as_ref().expect("a variable in scope");
            let count =
                if let Meaning::Group(group) = meaning { group.parts.len() as u32 } else { 1 };
            match meaning {
                _ if index >= count => (environment, index) = (outer, index - count),
                Meaning::Group(group) => {
                    let member =
                        Tree::new(Form::Member(count - 1 - index), [group.clone()], group.span);
                    return Meaning::Value(function(&member, outer));
                }
                _ => return meaning.clone(),
            }
        }
    }

    /// `t{v⃗/x⃗}{E⃗/k⃗}`.
    fn close(&self, term: &Tree) -> Tree {
        term.substitute(term.loose, |position| match self.get(term.loose - 1 - position) {
            Meaning::Value(value) => value,
            Meaning::Term(closure) => read_back(&closure),
            Meaning::Context(continuation) => continuation.context(),
            Meaning::Group(_) => unreachable!("`get` gives one of its functions"),
        })
    }

    /// Unevaluated. A variable is passed on as what it stands for.
    fn delay(&self, term: &Tree) -> Meaning {
        match term.form {
            Form::Var { index, .. } => self.get(index),
            _ => Meaning::Term(closure(term, self)),
        }
    }
}

pub(super) fn read_back(closure: &Closure) -> Tree {
    closure.closed.get_or_init(|| deeper(|| closure.environment.close(&closure.term))).clone()
}

impl Continuation {
    fn context(&self) -> Tree {
        let Some(frame) = &self.0 else { return Tree::leaf(Form::Top) };
        let make = || {
            let mut parts = frame.term.parts.clone();
            parts[..frame.values.len()].clone_from_slice(&frame.values);
            parts[frame.values.len()] = Tree::leaf(Form::Hole);
            let open = Tree::new(frame.term.form.clone(), parts, frame.term.span);
            Tree::new(
                Form::Frames,
                [frame.outer.context(), frame.environment.close(&open)],
                open.span,
            )
        };
        frame.context.get_or_init(|| deeper(make)).clone()
    }
}

fn function(term: &Tree, environment: &Environment) -> Tree {
    Tree::new(Form::Closure(closure(term, environment)), [], term.span)
}

/// The pattern and body of a function, and the environment of its body.
fn opened(function: &Tree) -> Option<(Rc<Pattern>, Tree, Environment)> {
    let (term, environment) = match &function.form {
        Form::Closure(closure) => (&closure.term, closure.environment.clone()),
        _ => (function, Environment::default()),
    };
    let (lambda, environment) = match (&term.form, &term.parts[..]) {
        (&Form::Member(index), [group]) => {
            (&group.parts[index as usize], environment.with(Meaning::Group(group.clone())))
        }
        _ => (term, environment),
    };
    let Form::Lambda(pattern) = &lambda.form else { return None };
    Some((pattern.clone(), lambda.parts[0].clone(), environment))
}

impl Call {
    /// `norm t = eval t ε ε ε ε • κ_init`, where `command` is `[*]t`.
    pub fn start(command: Tree) -> Call {
        Call::Eval(command, Environment::default(), Continuation(None))
    }

    pub fn place(&self) -> Span {
        match self {
            Call::Eval(term, ..) | Call::Answer(term) => term.span,
            Call::Continue(kappa, value) => {
                kappa.0.as_ref().map_or(value.span, |frame| frame.term.span)
            }
        }
    }

    pub fn make(&self, world: &mut World) -> Result<Call, Cause> {
        match self {
            Call::Eval(term, environment, kappa) => Ok(eval(term, environment, kappa.clone())),
            Call::Continue(Continuation(Some(frame)), value) => {
                (frame.kappa)(value.clone(), frame, world)
            }
            Call::Continue(_, value) | Call::Answer(value) => Ok(Call::Answer(value.clone())),
        }
    }
}

fn eval(t: &Tree, environment: &Environment, kappa: Continuation) -> Call {
    let under =
        |meaning, body: &Tree, kappa| Call::Eval(body.clone(), environment.with(meaning), kappa);
    match (&t.form, &t.parts[..]) {
        (&Form::Var { index, .. }, _) => match environment.get(index) {
            // By value, eval x = κ v u
            Meaning::Value(value) => Call::Continue(kappa, value),
            // By name, eval x = u E κ
            Meaning::Term(u) => Call::Eval(u.term.clone(), u.environment.clone(), kappa),
            _ => unreachable!("a co-variable is no term"),
        },
        (Form::Lambda(_), _) => Call::Continue(kappa, function(t, environment)),
        _ if t.is_value && t.loose == 0 => Call::Continue(kappa, t.clone()),
        // 𝒦k.t is μk.[k]t, 𝒞k.t is μk.[*]t, k ↩ t is μ_.[k]t, and 𝒜t is μ_.[*]t.
        (Form::Mu(_), [c]) => under(Meaning::Context(kappa), c, Continuation(None)),
        (Form::Run, [_, c]) => Call::Eval(c.clone(), environment.clone(), kappa),
        (Form::Send, [q, t]) => {
            let kappa = match (!matches!(q.form, Form::Top)).then(|| environment.delay(q)) {
                Some(Meaning::Context(kappa)) => kappa,
                _ => Continuation(None),
            };
            Call::Eval(t.clone(), environment.clone(), kappa)
        }

        (Form::LetName(_), [bound, body]) => under(environment.delay(bound), body, kappa),
        (Form::Fix(_), [body]) => under(environment.delay(t), body, kappa),
        (Form::LetRec, [group, body]) => under(Meaning::Group(group.clone()), body, kappa),
        _ => operands(t, Vec::new(), environment, kappa),
    }
}

/// `eval t₀ t₁ = eval t₀ (λv₀u₀. eval t₁ (λv₁u₁. u₀ v₁ u₁ E κ))`, and every form with operands alike.
fn operands(t: &Tree, values: Vec<Tree>, environment: &Environment, outer: Continuation) -> Call {
    let next = t.parts[values.len()].clone();
    let kappa: Kappa = Box::new(|value, frame, world| {
        let (t, kappa, mut values) = (&frame.term, frame.outer.clone(), frame.values.clone());
        values.push(value);
        if values.len() < t.form.strict().min(t.parts.len()) {
            return Ok(operands(t, values, &frame.environment, kappa));
        }
        act(t, values, &frame.environment, kappa, world)
    });
    let (term, context) = (t.with_label(None), OnceCell::new());
    let _counted = Counted::shared::<Frame>(values.capacity() * size_of::<Tree>());
    let frame =
        Frame { kappa, term, values, environment: environment.clone(), outer, context, _counted };
    Call::Eval(next, environment.clone(), Continuation(Some(Rc::new(frame))))
}

fn act(
    t: &Tree,
    values: Vec<Tree>,
    environment: &Environment,
    kappa: Continuation,
    world: &mut World,
) -> Result<Call, Cause> {
    let (body, environment) = match (&t.form, opened(&values[0])) {
        // u₀ v₁ u₁ E κ
        (Form::Apply, Some((pattern, body, inner))) => {
            (body, inner.with_values(select(&values[1], [&*pattern])?.1))
        }
        // u t₁′ (λEκ. eval t₁ t⃗ u⃗ E⃗ κ⃗ E κ) E κ
        (Form::ApplyName, Some((pattern, body, inner))) if pattern.names.is_empty() => {
            (body, inner)
        }
        (Form::ApplyName, Some((_, body, inner))) => {
            (body, inner.with(environment.delay(&t.parts[1])))
        }

        (Form::Let(pattern), _) => {
            (t.parts[1].clone(), environment.with_values(select(&values[0], [&**pattern])?.1))
        }
        (Form::Def(_), _) => (t.parts[1].clone(), environment.with_values(values)),
        (Form::Match(patterns), _) => {
            let (arm, bound) = select(&values[0], &patterns[..])?;
            (t.parts[1 + arm].clone(), environment.with_values(bound))
        }
        // These only choose one of their parts, or fail.
        (
            Form::If | Form::Sequence | Form::Binary(Binary::And | Binary::Or) | Form::ApplyName,
            _,
        ) => (contract(&t.with(0, values[0].clone()), world)?.1, environment.clone()),
        _ => {
            let redex = Tree::new(t.form.clone(), values, t.span);
            let value = if redex.is_value { redex } else { contract(&redex, world)?.1 };
            return Ok(Call::Continue(kappa, value));
        }
    };
    Ok(Call::Eval(body, environment, kappa))
}
