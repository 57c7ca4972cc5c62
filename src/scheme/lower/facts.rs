//! What an expression may give, and whether it may touch its continuation. Lowering leaves out
//! the checks and the prompts that these show to be needless.

use std::collections::VecDeque;

use refocus_machines::deeper;
use refocus_machines::term::{Binary, Builtin};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::scheme::ir::{Atom, Clause, Compound, Expr, Form, Lambda, Module, Primitive, Step};

/// A set of possibilities.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Facts(u8);

const VOID: u8 = 1;
const BOOLEAN: u8 = 2;
const OTHER: u8 = 4;
const SEVERAL: u8 = 8;
const CAPTURES: u8 = 16;
/// It may ask whether it is in tail position, as `with-continuation-mark` does.
const ASKS: u8 = 32;
const EFFECTS: u8 = CAPTURES | ASKS;
const ANYTHING: u8 = OTHER | SEVERAL | CAPTURES;

impl Facts {
    pub fn is_void(self) -> bool {
        self.0 & (BOOLEAN | OTHER | SEVERAL) == 0
    }

    pub fn is_boolean(self) -> bool {
        self.0 & (VOID | OTHER | SEVERAL) == 0
    }

    pub fn may_be_several(self) -> bool {
        self.0 & SEVERAL != 0
    }

    pub fn may_capture(self) -> bool {
        self.0 & CAPTURES != 0
    }

    pub fn may_ask_for_tail(self) -> bool {
        self.0 & ASKS != 0
    }
}

pub struct Analysis<'m, 'a> {
    module: &'m Module<'a>,
    /// Of each node. For the body of a clause, this is what its calls give.
    known: Vec<Facts>,
    /// For the body of each clause, the bodies that call it.
    callers: FxHashMap<u32, Vec<Expr<'a>>>,
    /// The body that is being gone through for the first time.
    newcomer: Option<Expr<'a>>,
    /// Of a call whose procedure is not known.
    unknown: u8,
}

impl<'m, 'a> Analysis<'m, 'a> {
    /// The least facts that hold, by the number of each node.
    pub fn of(module: &'m Module<'a>) -> Vec<Facts> {
        let known = Analysis::assuming(module, ANYTHING);
        let only_called = module.variables.iter().filter(|variable| !variable.escapes);
        let only_called: FxHashSet<_> =
            only_called.filter_map(|variable| variable.function).map(std::ptr::from_ref).collect();
        let asks = |clause: &Clause| known[clause.body.id as usize].may_ask_for_tail();
        let is_asking_value = |&lambda: &&Lambda<'a>| {
            lambda.clauses.iter().any(asks) && !only_called.contains(&std::ptr::from_ref(lambda))
        };
        match module.lambdas.iter().any(is_asking_value) {
            true => Analysis::assuming(module, ANYTHING | ASKS),
            false => known,
        }
    }

    fn assuming(module: &'m Module<'a>, unknown: u8) -> Vec<Facts> {
        let (known, callers) = (vec![Facts::default(); module.nodes as usize], Default::default());
        let mut this = Analysis { module, known, callers, newcomer: None, unknown };
        let clauses = module.lambdas.iter().flat_map(|lambda| lambda.clauses);
        let mut waiting: VecDeque<_> = clauses.map(|clause| (clause.body, true)).collect();
        let mut again = FxHashSet::default();
        while let Some((body, is_first)) = waiting.pop_front() {
            again.remove(&body.id);
            this.newcomer = is_first.then_some(body);
            if this.known[body.id as usize].0 != this.visit(body) {
                let callers = this.callers.get(&body.id).into_iter().flatten();
                waiting.extend(
                    callers.filter(|caller| again.insert(caller.id)).map(|&caller| (caller, false)),
                );
            }
        }
        this.newcomer = None;
        this.steps(&module.steps);
        this.effects(module.variables.iter().filter_map(|variable| variable.library));
        this.known
    }

    fn effects(&mut self, all: impl IntoIterator<Item = Expr<'a>>) -> u8 {
        all.into_iter().fold(0, |facts, expr| facts | self.visit(expr) & EFFECTS)
    }

    fn steps(&mut self, steps: &[Step<'a>]) -> u8 {
        self.effects(steps.iter().filter_map(|step| match *step {
            Step::Define((_, expr)) | Step::Run(expr) => Some(expr),
            Step::Functions(_) | Step::Reached(_) => None,
        }))
    }

    fn result(&mut self, clause: &Clause<'a>) -> u8 {
        self.callers.entry(clause.body.id).or_default().extend(self.newcomer);
        self.known[clause.body.id as usize].0
    }

    fn visit(&mut self, expr: Expr<'a>) -> u8 {
        let facts = deeper(|| match expr.form {
            Form::Atom(Atom::Void) => VOID,
            Form::Atom(Atom::Bool(_)) => BOOLEAN,
            Form::Atom(_)
            | Form::String(_)
            | Form::Number(_)
            | Form::Constant(_)
            | Form::Var(_)
            | Form::Lambda(_) => OTHER,
            Form::Set(_, value) => self.effects([value]) | VOID,
            Form::Call(function, arguments) => {
                let callee = self.module.callee(function, arguments.len());
                let result = callee.map_or(self.unknown, |(_, clause)| self.result(clause));
                self.effects([function]) | self.effects(arguments.iter().copied()) | result
            }
            Form::If(test, yes, no) => self.effects([test]) | self.visit(yes) | self.visit(no),
            Form::Or(first, second) => self.visit(first) & !SEVERAL | self.visit(second),
            Form::Begin(first, last) => self.effects(first.iter().copied()) | self.visit(last),
            Form::Let(all, body) => {
                self.effects(all.iter().map(|&(_, value)| value)) | self.visit(body)
            }
            Form::Group(steps, last) => self.steps(steps) | self.visit(last),
            Form::Match(subject, arms) => arms
                .iter()
                .fold(self.effects([subject]), |facts, &(_, body)| facts | self.visit(body)),
            Form::Mu(_, _, body) => self.visit(body) | ANYTHING,
            Form::Primitive(Primitive::Incidental, operands) => self.visit(operands[0]),
            Form::Primitive(primitive, operands) => {
                let effects = self.effects(operands.iter().copied());
                match primitive {
                    Primitive::Builtin(Builtin::Error) => 0,
                    Primitive::Opaque => effects & CAPTURES | OTHER | SEVERAL,
                    Primitive::Call => effects | self.unknown,
                    _ => effects | given_by(primitive),
                }
            }
        });
        self.known[expr.id as usize] = Facts(facts);
        facts
    }
}

fn given_by(primitive: Primitive) -> u8 {
    use Binary::{Assign, Equal, Greater, GreaterEqual, Less, LessEqual};
    use Builtin::{Alike, ArraySet, Both, Integers, Same, TableSet, Warn, Within, Write};
    match primitive {
        Primitive::Use("tails") => ASKS | OTHER,
        Primitive::Make(Compound::Tagged("Values")) => OTHER | SEVERAL,
        Primitive::Binary(Assign) | Primitive::Builtin(Write | Warn | ArraySet | TableSet) => VOID,
        Primitive::Binary(Equal | Less | LessEqual | Greater | GreaterEqual)
        | Primitive::Builtin(Integers | Both | Within | Same | Alike)
        | Primitive::Builtin(Builtin::Less | Builtin::AtMost | Builtin::Equal) => BOOLEAN,
        _ => OTHER,
    }
}
