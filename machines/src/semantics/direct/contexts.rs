//! The evaluation contexts of the operators, and how much of one each operator takes.
//!
//! ```text
//! E ::= □ | E t | V E | E $ t | alloc E in t | abort E
//! D ::= E | E[#D]       #D ::= reset D | V $ D | D handle … | alloc V in D | try D with …
//! ```

use crate::semantics::context::Context;
use crate::semantics::pattern::Matched;
use crate::semantics::{Form, Operation, Pattern, Tree};
use crate::term::Operator::{self, *};

/// A term as `context[redex]`.
pub(super) struct Split {
    pub context: Context,
    pub redex: Tree,
}

/// The part of the context that an operator captures or discards.
#[derive(Clone, Copy)]
pub(super) struct Reach {
    /// Its outermost frame.
    pub start: usize,
    /// Whether the frame before that is a delimiter, and not the top of the program.
    pub is_delimited: bool,
}

pub(super) fn operation(tree: &Tree) -> Option<&Operation> {
    if let Form::Operator(operation) = &tree.form { Some(operation) } else { None }
}

pub(super) fn is_reset(tree: &Tree) -> bool {
    matches!(tree.operator(), Some(Reset | Reset0 | Prompt | Prompt0))
}

/// The part that a delimiter delimits.
fn body(tree: &Tree) -> Option<usize> {
    match tree.operator()? {
        Reset | Reset0 | Prompt | Prompt0 | Resetn | Handle | Try => Some(1),
        Dollar | Alloc => Some(2),
        _ => None,
    }
}

pub(super) fn is_delimiter((outer, index): &(Tree, usize)) -> bool {
    body(outer) == Some(*index)
}

/// Whether `abort â t` is just `t` directly inside `outer`, or at the top if there is none. It is
/// not if `control` could take `t` away from that delimiter.
pub(super) fn arrives(abort: &Tree, outer: Option<&(Tree, usize)>) -> bool {
    let has_control = operation(abort).is_some_and(|it| it.setting.has_control);
    match (abort.parts[0].prompt(), outer) {
        (None, None) => true,
        (a, Some((outer, _))) => is_reset(outer) && a == outer.parts[0].prompt() && !has_control,
        (Some(_), None) => false,
    }
}

/// The part of `tree` that is evaluated next, in a context that ends with `outer`.
fn next(tree: &Tree, outer: Option<&(Tree, usize)>) -> Option<usize> {
    let Some(operator) = tree.operator() else { return tree.unevaluated() };
    let a = &tree.parts[0];
    let has_prompt = matches!(a.form, Form::Top) || a.prompt().is_some();
    let index = match operator {
        Dollar | Alloc if !tree.parts[1].is_value => 1,
        _ if !has_prompt => return None,
        // Its operand runs once there is nothing left to discard.
        Abort if outer.is_none_or(is_delimiter) && !arrives(tree, outer) => 1,
        _ => body(tree)?,
    };
    Some(index).filter(|&index| !tree.parts[index].is_value)
}

/// The clauses of a `try` for operations, with their bodies.
pub(super) fn clauses(handler: &Tree) -> (&[Pattern], &[Tree]) {
    let Operation { arms, returns, .. } = operation(handler).expect("a `try`");
    (&arms[*returns..], &handler.parts[2 + returns..])
}

impl Split {
    pub fn of(term: &Tree) -> Split {
        let (mut context, mut redex) = (Context::new(), term.clone());
        while let Some(index) = next(&redex, context.last()) {
            let inner = redex.parts[index].clone();
            context.push((std::mem::replace(&mut redex, inner), index));
        }
        Split { context, redex }
    }

    /// The operator that acts next, if one does.
    pub fn actor(&self) -> Option<&Tree> {
        let mut head = &self.redex;
        while let Form::Apply | Form::ApplyName = head.form {
            head = &head.parts[0];
        }
        head.operator().map(|_| head)
    }

    /// The nearest delimiter that `fits`.
    fn up_to(&self, fits: impl Fn(&Tree) -> bool) -> Option<Reach> {
        let at = self.context.iter().rposition(|frame| is_delimiter(frame) && fits(&frame.0))?;
        Some(Reach { start: at + 1, is_delimited: true })
    }

    /// `E`: all up to the nearest delimiter of any prompt, or to the top.
    pub fn nearest(&self) -> Reach {
        self.up_to(|_| true).unwrap_or(Reach { start: 0, is_delimited: false })
    }

    /// What the operator that acts next takes. `None` if it takes nothing, or finds no delimiter.
    pub fn reach(&self) -> Option<Reach> {
        let actor = self.actor()?;
        let (acting, a) = (operation(actor)?, actor.parts[0].prompt());
        let is_own = |outer: &Tree| outer.parts[0].prompt() == a;
        let top = Reach { start: 0, is_delimited: false };
        match (acting.operator, a) {
            (Callcc | Capture, None) => Some(self.nearest()),
            (Throw, _) => self.thrown_to().map(|_| self.nearest()),
            (Abort, _) if !actor.parts[1].is_value => Some(self.nearest()),
            (Abort, None) => Some(top),
            (Shift, _) => self.up_to(is_own).or(acting.setting.has_one_prompt.then_some(top)),
            (Shiftn, _) => self
                .up_to(|it| operation(it).is_some_and(|it| it.level >= acting.level))
                .or(Some(top)),
            (Perform, _) => {
                let pair = [self.redex.parts[1].clone(), actor.clone()];
                let pair = Tree::new(Form::Tuple, pair, actor.span);
                let may_fit = |clause: &Pattern| !matches!(clause.matches(&pair), Matched::No);
                self.up_to(|outer| is_own(outer) && clauses(outer).0.iter().any(may_fit))
            }
            (Callcc | Abort | Abort0 | Shift0 | Control | Control0 | Raise | Get | Put, _) => {
                self.up_to(is_own)
            }
            _ => None,
        }
    }

    /// The `abort E` of a redex `throw ⟨abort E⟩ V`.
    pub fn thrown_to(&self) -> Option<&Tree> {
        let k = self.redex.parts[0].parts.get(1)?;
        let is_continuation =
            matches!(k.label.as_deref(), Some(crate::semantics::Label::Continuation));
        k.parts.first().filter(|it| is_continuation && it.operator() == Some(Operator::Abort))
    }
}
