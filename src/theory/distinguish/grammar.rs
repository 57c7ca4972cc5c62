//! What may fill a gap, and how much larger that makes the context.
//!
//! The size counts leaves, calls, tests, constructors and operators. A `λ` counts only where no
//! type calls for it.

use std::rc::Rc;

use refocus_machines::leaves::Number;
use refocus_machines::semantics::{Form, Literal, Pattern, Piece, Tree};
use refocus_machines::term::{Binary, Span};

use super::gaps::{self, Gap, LOOP, Sort, Variable, apply, lambda, literal};
use super::vocabulary::{Control, Vocabulary};
use crate::theory::types::{Con, Type, Types};

/// Two that are not empty, since `++` commutes on the powers of one.
const STRINGS: [&str; 3] = ["", "a", "b"];

pub struct Grammar {
    vocabulary: Vocabulary,
    types: Types,
    hole: Sort,
    int: Type,
    /// Whether every context has its delimiters around it.
    is_delimited: bool,
}

pub struct Filling {
    pub tree: Tree,
    pub gaps: Vec<Gap>,
    pub growth: u32,
}

/// A variable or the hole, and what it is applied to.
struct Call {
    head: Tree,
    arguments: Vec<Sort>,
    /// `None` if it does not return.
    result: Option<Sort>,
    is_variable: bool,
}

/// Numbers the gaps of one filling.
struct Builder<'a> {
    scope: &'a Rc<[Variable]>,
    first: usize,
    gaps: Vec<Gap>,
}

impl Builder<'_> {
    fn gap(&mut self, sort: Sort, bound: &[Variable]) -> Tree {
        let scope = match bound {
            [] => self.scope.clone(),
            _ => self.scope.iter().chain(bound).copied().collect(),
        };
        self.gaps.push(Gap { sort, scope });
        gaps::gap(self.first + self.gaps.len() - 1)
    }

    fn call(&mut self, call: &Call) -> Tree {
        call.arguments.iter().fold(call.head.clone(), |f, &sort| apply(f, self.gap(sort, &[])))
    }
}

fn node(form: Form, parts: impl IntoIterator<Item = Tree>) -> Tree {
    Tree::new(form, parts, Span::NONE)
}

impl Grammar {
    pub fn new(
        vocabulary: Vocabulary,
        typing: Option<(Type, Types)>,
        is_delimited: bool,
    ) -> Grammar {
        let (hole, mut types) = match typing {
            Some((hole, types)) => (Sort::Typed(hole), types),
            None => (Sort::Unknown, Types::default()),
        };
        Grammar { vocabulary, int: types.of(Con::Int, &[]), types, hole, is_delimited }
    }

    /// The whole of a context.
    pub fn delimited(&self, body: Tree) -> Tree {
        let around = self.vocabulary.delimiters().filter(|_| self.is_delimited);
        around.fold(body, |body, delimiter| self.vocabulary.delimited(delimiter, &body))
    }

    /// Those that grow the context by at most `room`, with their own gaps numbered from `first`.
    pub fn fillings(&mut self, gap: &Gap, first: usize, room: u32, may_loop: bool) -> Vec<Filling> {
        let (sort, mut fillings) = (gap.sort, Vec::new());
        let mut offer = |growth: usize, build: &dyn Fn(&mut Builder) -> Tree| {
            if growth <= room as usize {
                let mut builder = Builder { scope: &gap.scope, first, gaps: Vec::new() };
                let tree = build(&mut builder);
                fillings.push(Filling { tree, gaps: builder.gaps, growth: growth as u32 });
            }
        };
        // The context has to reach the hole before anything else is worth doing.
        let is_root = first == 1;
        let calls = self.calls(&gap.scope, room as usize);

        if !is_root {
            for (piece, fields) in self.constructors(sort) {
                offer(fields.len(), &|builder| {
                    construct(&piece, fields.iter().map(|&field| builder.gap(field, &[])))
                });
            }
            if let Some((from, to)) = self.function(sort) {
                offer(usize::from(sort == Sort::Unknown), &|builder| {
                    lambda("x", builder.gap(to, &[self.variable(from)]))
                });
            }
        }
        for call in &calls {
            if call.result.is_none_or(|result| self.fits(result, sort)) {
                offer(call.arguments.len(), &|builder| builder.call(call));
            }
        }
        if may_loop && !is_root {
            offer(0, &|_| gaps::gap(LOOP));
        }
        let control = self.vocabulary.control;
        for operator in &self.vocabulary.operators {
            let (k, body) = match control {
                Control::Callcc => (Variable::Jump(sort), sort),
                Control::Capture => (Variable::Jump(sort), Sort::Answer),
                _ => (Variable::Composable(sort), Sort::Answer),
            };
            // At the root, only `callcc` gives a way out that the body does not have anyway.
            if !is_root || control == Control::Callcc {
                offer(1, &|builder| apply(operator.clone(), lambda("k", builder.gap(body, &[k]))));
            }
        }
        let takes_int = self.fits(Sort::Typed(self.int), sort);
        let plus_one = |term| node(Form::Binary(Binary::Add), [term, literal(Literal::Integer(1))]);
        for delimiter in self.vocabulary.delimiters().filter(|_| takes_int) {
            let delimited = |builder: &mut Builder| {
                self.vocabulary.delimited(delimiter, &builder.gap(Sort::Answer, &[]))
            };
            // Only the operators that remove a delimiter can count how many there are.
            let counts = matches!(control, Control::Shift0 | Control::Prompts);
            if !is_root || counts || !self.is_delimited {
                offer(1, &delimited);
            }
            if counts {
                offer(2, &|builder| plus_one(delimited(builder)));
            }
        }
        for call in &calls {
            let (Some(result), size) = (call.result, call.arguments.len() + 1) else { continue };
            if size > room as usize {
                continue;
            }
            if takes_int && !is_root && self.fits(result, Sort::Typed(self.int)) {
                offer(size, &|builder| plus_one(builder.call(call)));
            }
            if !call.is_variable {
                offer(size + 1, &|builder| {
                    let parts = [builder.call(call), builder.gap(sort, &[self.variable(result)])];
                    node(Form::Let(Rc::new(Pattern::binding("x"))), parts)
                });
            }
            let constructors = self.constructors(result);
            let is_only = constructors.len() == 1;
            // Of two constructors, a test for the first is a test for the second.
            let is_pair =
                matches!(self.con(result), Some(Con::Bool | Con::List | Con::Option | Con::Nat));
            for (piece, fields) in &constructors[usize::from(is_pair)..] {
                let bound: Vec<_> = fields.iter().map(|&field| self.variable(field)).collect();
                let pattern = || Pattern {
                    pieces: [piece.clone()]
                        .into_iter()
                        .chain(bound.iter().map(|_| Piece::Var))
                        .collect(),
                    names: vec!["x".into(); bound.len()],
                };
                if !is_only {
                    offer(size + 2, &|builder| {
                        let parts =
                            [builder.call(call), builder.gap(sort, &bound), builder.gap(sort, &[])];
                        node(Form::Match([pattern(), Pattern::var("_")].into()), parts)
                    });
                } else if !bound.is_empty() {
                    offer(size + 1, &|builder| {
                        let parts = [builder.call(call), builder.gap(sort, &bound)];
                        node(Form::Let(Rc::new(pattern())), parts)
                    });
                }
            }
        }
        fillings
    }

    /// Each with at most `most` arguments, the innermost variable first and the hole last.
    fn calls(&self, scope: &[Variable], most: usize) -> Vec<Call> {
        let hole = apply(Tree::var(scope.len() as u32), literal(Literal::Unit));
        let variables =
            scope.iter().rev().zip(0..).map(|(&of, index)| (of, Tree::var(index), true));
        let mut calls = Vec::new();
        for (of, head, is_variable) in variables.chain([(Variable::Value(self.hole), hole, false)])
        {
            let mut add = |arguments: &[Sort], result| {
                let is_variable = is_variable && arguments.is_empty();
                calls.push(Call {
                    head: head.clone(),
                    arguments: arguments.into(),
                    result,
                    is_variable,
                });
            };
            match of {
                Variable::Value(mut sort) => {
                    let mut arguments = Vec::new();
                    add(&arguments, Some(sort));
                    while let Some((from, to)) =
                        self.function(sort).filter(|_| arguments.len() < most)
                    {
                        arguments.push(from);
                        add(&arguments, Some(to).filter(|_| self.con(sort) != Some(Con::Cont)));
                        sort = to;
                    }
                }
                Variable::Jump(takes) => add(&[takes], None),
                Variable::Composable(takes) => add(&[takes], Some(Sort::Typed(self.int))),
            }
        }
        calls
    }

    fn variable(&self, sort: Sort) -> Variable {
        Variable::Value(if sort == Sort::Answer { Sort::Typed(self.int) } else { sort })
    }

    fn con(&self, sort: Sort) -> Option<Con> {
        if let Sort::Typed(of) = sort { self.types.con(of) } else { None }
    }

    /// What a function of this sort takes and gives.
    fn function(&self, sort: Sort) -> Option<(Sort, Sort)> {
        match sort {
            Sort::Unknown => Some((sort, sort)),
            Sort::Typed(of) => match (self.types.con(of)?, self.types.parts(of)) {
                (Con::Arrow, &[from, to]) => Some((Sort::Typed(from), Sort::Typed(to))),
                (Con::Cont, &[from]) => Some((Sort::Typed(from), Sort::Answer)),
                _ => None,
            },
            Sort::Answer => None,
        }
    }

    fn fits(&mut self, value: Sort, wanted: Sort) -> bool {
        match (value, wanted) {
            (Sort::Typed(a), Sort::Typed(b)) => self.types.unify(a, b).is_ok(),
            // All functions print alike.
            (Sort::Typed(_), Sort::Answer) => self.function(value).is_none(),
            _ => true,
        }
    }

    /// The constants and constructors of a sort, each with the sorts of its fields.
    fn constructors(&self, sort: Sort) -> Vec<(Piece, Vec<Sort>)> {
        let constant = |literal| (Piece::Literal(literal), Vec::new());
        let known = self.vocabulary.pieces.iter().map(|piece| {
            let fields = match *piece {
                Piece::Tuple(size) => size,
                Piece::Cons => 2,
                Piece::Construct(_) => 1,
                _ => 0,
            };
            (piece.clone(), vec![Sort::Unknown; fields])
        });
        let of = match sort {
            Sort::Unknown => return known.collect(),
            Sort::Answer => return known.take(2).collect(),
            Sort::Typed(of) => of,
        };
        let mut fields: Vec<_> = self.types.parts(of).iter().copied().map(Sort::Typed).collect();
        match self.types.con(of) {
            Some(Con::Int) => known
                .filter(|(piece, _)| matches!(piece, Piece::Literal(Literal::Integer(_))))
                .collect(),
            Some(Con::String) => {
                let is_other = |piece: &Piece| match piece {
                    Piece::Literal(Literal::String(text)) => !STRINGS.contains(&&**text),
                    _ => false,
                };
                let always = STRINGS.map(|text| constant(Literal::String(text.into())));
                always.into_iter().chain(known.filter(|(piece, _)| is_other(piece))).collect()
            }
            Some(Con::Float) => [0.0, 1.0].map(|it| constant(Number::Float(it).into())).into(),
            Some(Con::Bool) => [false, true].map(|truth| constant(Literal::Bool(truth))).into(),
            Some(Con::Unit) => vec![constant(Literal::Unit)],
            Some(Con::Tuple) => vec![(Piece::Tuple(fields.len()), fields)],
            Some(Con::List) => {
                fields.push(sort);
                vec![constant(Literal::Nil), (Piece::Cons, fields)]
            }
            Some(Con::Nat) => {
                vec![
                    constant(Literal::Constant("Z".into())),
                    (Piece::Construct("S".into()), vec![sort]),
                ]
            }
            Some(Con::Option) => vec![
                constant(Literal::Constant("None".into())),
                (Piece::Construct("Some".into()), fields),
            ],
            _ => Vec::new(),
        }
    }
}

fn construct(piece: &Piece, fields: impl Iterator<Item = Tree>) -> Tree {
    let form = match piece {
        Piece::Literal(literal) => Form::Literal(literal.clone()),
        Piece::Construct(name) => Form::Construct(name.clone()),
        Piece::Cons => Form::Binary(Binary::Cons),
        _ => Form::Tuple,
    };
    node(form, fields)
}
