//! Plotkin's transform as van den Hout extends it (Definition 4.2.1), the extended colon
//! translation (Definition 4.2.4), and the repair of section 4.3.

use std::rc::Rc;

use refocus_machines::semantics::{Form, Label, Pattern, Tree, convert};
use refocus_machines::term::{Binary, Operator, Outside, Program, Span, Term, TermId};
use refocus_machines::{Calculus, deeper};

use super::code::{Code, Scope, fixed, lambda, part, with};
use super::pass::{Pass, Shared};
use super::support::Support;
use super::{Fit, Transform, Variant};
use crate::theory::types::{self, System, Types};

/// The colon translation copies its continuation into branches. Past this many copies it names it.
const COPIES: usize = 64;

/// The first construct with control other than `callcc` and `throw`.
pub fn obstacle(program: &Program) -> Option<Outside> {
    let nodes = &program.nodes;
    let operators = || nodes.terms.iter().filter(|(term, _)| matches!(term, Term::Operator(..)));
    let encoded: rustc_hash::FxHashSet<_> = operators().map(|&(_, span)| span).collect();
    let is_outside = |(_, (term, span)): &(u32, &(Term, Span))| match term {
        Term::Operator(used, _) => {
            used.prompt.is_some() || !matches!(used.operator, Operator::Callcc | Operator::Throw)
        }
        Term::Mu(..) | Term::MuHat(..) | Term::MuHat0(..) | Term::Prompt(_) => {
            !encoded.contains(span)
        }
        _ => false,
    };
    (0..).zip(&nodes.terms).find(is_outside).map(|(id, _)| Outside::Term(TermId(id)))
}

pub(super) fn fit(program: &Program) -> Fit {
    let has_control = Calculus::Lambda.obstacle(program).is_some();
    if program.by_name {
        Fit::No("this transform is for call by value")
    } else if obstacle(program).is_some() {
        Fit::No("this transform has no control but callcc and throw")
    } else if has_control
        && types::infer(program, System::HindleyMilner, &mut Types::default()).is_err()
    {
        // A continuation and a function get different translations, so they must not be mixed up.
        Fit::No("with callcc or throw, this transform needs a program that `refocus type` accepts")
    } else {
        Fit::Yes
    }
}

/// If `is_applied`, the continuation is `λi.i`.
pub(super) fn transform(
    program: &Program,
    variant: Variant,
    support: &Support,
    raw: bool,
    is_applied: bool,
) -> Tree {
    let this = Plotkin(Shared::new(variant, support, raw));
    let term = convert(program, Calculus::Mu, false).parts[1].clone();
    Code::quote_open(program.parameters.len(), |bound| {
        let (scope, identity) = (Scope::default().with(bound), lambda("i", |i| i));
        match (variant.transform, is_applied) {
            (Transform::Colon, true) => this.colon(&term, &scope, &identity, 1),
            (Transform::Colon, false) => lambda("k", move |k| this.colon(&term, &scope, &k, 1)),
            (_, true) => this.run(&term, &scope, &identity),
            (_, false) => this.term(&term, &scope),
        }
    })
}

#[derive(Clone)]
struct Plotkin(Rc<Shared>);

fn operator(t: &Tree) -> Option<Operator> {
    if let Some(Label::Operator { used, .. }) = t.label.as_deref() {
        Some(used.operator)
    } else {
        None
    }
}

/// What the value restriction takes for a value, so that a `let` stays as polymorphic as it was.
fn is_generalisable(t: &Tree) -> bool {
    match t.form {
        _ if t.is_value => true,
        Form::Fix(_) => matches!(t.parts[0].form, Form::Lambda(_)),
        Form::Tuple | Form::Construct(_) | Form::Binary(Binary::Cons) => {
            t.parts.iter().all(|part| deeper(|| is_generalisable(part)))
        }
        _ => false,
    }
}

/// What a term does once its operands are values.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Action {
    Call,
    Callcc,
    Throw,
    Builtin,
    /// It goes on with one of its other parts.
    Branch,
    Primitive,
}

/// The action of a term that has operands, and those.
fn operands(t: &Tree) -> (Action, Vec<Tree>) {
    let strict = t.parts[..t.form.strict().min(t.parts.len())].to_vec();
    match (&t.form, &t.parts[..]) {
        (Form::Apply, [f, a]) if operator(f) == Some(Operator::Callcc) => {
            (Action::Callcc, vec![a.clone()])
        }
        (Form::Apply, [f, a]) if matches!(f.form, Form::Builtin(_)) => {
            (Action::Builtin, vec![a.clone()])
        }
        (Form::Apply, [f, b])
            if matches!(f.form, Form::Apply) && operator(&f.parts[0]) == Some(Operator::Throw) =>
        {
            (Action::Throw, vec![f.parts[1].clone(), b.clone()])
        }
        (Form::Apply, _) => (Action::Call, strict),
        (Form::Sequence, _) => (Action::Primitive, t.parts.to_vec()),
        _ if strict.len() < t.parts.len() => (Action::Branch, strict),
        _ => (Action::Primitive, strict),
    }
}

impl Pass for Plotkin {
    fn shared(&self) -> &Shared {
        &self.0
    }

    /// `|v|`.
    fn value(&self, v: &Tree, scope: &Scope) -> Code {
        let (this, span) = (self.clone(), v.span);
        let function = |x: &str, body: Rc<dyn Fn(Code, Code) -> Code>| {
            let body = part(move |x| {
                lambda("k", with!([body] { let x = x[0].clone(); move |k| body(x.clone(), k) }))
            });
            Code::binding(Form::Lambda(Pattern::var(x).into()), [(1, body)], span)
        };
        match (&v.form, operator(v)) {
            (_, Some(Operator::Callcc)) => {
                function("f", Rc::new(move |f, k| this.callcc(&f, &k, span)))
            }
            (_, Some(_)) => {
                let thrower = move |c: Code| {
                    let jump = with!([this] move |x: &[Code]| {
                        let jump = this.apply(&c, [&x[0]], span);
                        lambda("_", move |_| jump.clone())
                    });
                    Code::binding(Form::Lambda(Pattern::var("x").into()), [(1, part(jump))], span)
                };
                let this = self.clone();
                function("c", Rc::new(move |c, k| this.apply(&k, [&thrower(c)], span)))
            }
            (&Form::Builtin(_), _) => {
                let builtin = Code::closed(v.clone());
                function(
                    "x",
                    Rc::new(move |x, k| this.pass(this.apply(&builtin, [&x], span), &k, span)),
                )
            }
            (&Form::Var { index, .. }, _) => scope.get(index),
            // |λx.a| = λx.⟦a⟧
            (Form::Lambda(_), _) => {
                Code::binding(v.form.clone(), [self.inside(v, 0, scope, Self::term)], span)
            }
            // Inside, `f` stands for a computation, as each variable that is bound by name does.
            (Form::Fix(_), _) => {
                let body = with!([v, scope] move |f: &[Code]| {
                    let f = with!([this] { let f = f[0].clone(); lambda("k", move |k| this.apply(&k, [&f], span)) });
                    this.value(&v.parts[0], &scope.with(&[f]))
                });
                Code::binding(v.form.clone(), [(1, part(body))], span)
            }
            (Form::Member(_), _) => self.member(v),
            _ if v.parts.is_empty() => Code::closed(v.clone()),
            _ => Code::of(
                v.form.clone(),
                v.parts.iter().map(|part| deeper(|| self.value(part, scope))),
                span,
            ),
        }
    }
}

impl Plotkin {
    /// `⟦a⟧`.
    fn term(&self, a: &Tree, scope: &Scope) -> Code {
        if let Form::Var { index, by_name: true } = a.form {
            return scope.get(index);
        }
        let this = self.clone();
        let body = with!([a, scope] move |k| {
            this.simple(&a, &scope, &k).unwrap_or_else(|| this.rest(&a, Vec::new(), &scope, &k))
        });
        let may_branch =
            matches!(a.form, Form::If | Form::Match(_) | Form::Binary(Binary::And | Binary::Or));
        if may_branch { self.0.notation.shared("k", body) } else { lambda("k", body) }
    }

    /// `⟦a⟧ K`.
    fn run(&self, a: &Tree, scope: &Scope, k: &Code) -> Code {
        self.apply(&self.term(a, scope), [k], a.span)
    }

    /// `a : K`, where `K` holds `copies` of some earlier continuation.
    fn colon(&self, a: &Tree, scope: &Scope, k: &Code, copies: usize) -> Code {
        if let Some(code) = self.simple(a, scope, k) {
            return code;
        }
        let (this, (action, operands)) = (self.clone(), operands(a));
        let uses = match action {
            Action::Branch => {
                (a.parts.len() - 1).max(if matches!(a.form, Form::Binary(_)) { 2 } else { 1 })
            }
            Action::Callcc => 2,
            _ => 1,
        };
        if copies > 1 && copies * uses > COPIES {
            let body = part(with!([a, scope] move |k| this.colon(&a, &scope, &k[0], 1)));
            return Code::binding(
                Form::Let(Pattern::var("k").into()),
                [fixed(k.clone()), (1, body)],
                a.span,
            );
        }
        // v₁ v₂ : K = |v₁| |v₂| K, and v b : K = b : (λx.|v| x K)
        let is_known = |operand: &&Tree| action == Action::Call && operand.is_value;
        let known: Vec<_> =
            operands.iter().take_while(is_known).map(|v| self.value(v, scope)).collect();
        match operands.get(known.len()) {
            None => self.act(a, action, &known, scope, k),
            Some(next) => deeper(|| {
                self.colon(next, scope, &self.receiver(a, known, scope, k), copies * uses)
            }),
        }
    }

    /// The clauses in which no operand is evaluated. They are the same in both translations.
    fn simple(&self, a: &Tree, scope: &Scope, k: &Code) -> Option<Code> {
        let (this, span) = (self.clone(), a.span);
        let binding = |form: Form, bound: Code| {
            Code::binding(form, [fixed(bound), self.going_on(a, 1, scope, k)], span)
        };
        Some(match (&a.form, &a.parts[..]) {
            // ⟦v⟧ = λk.k |v|
            _ if a.is_value => self.apply(k, [&self.value(a, scope)], span),
            (Form::Var { .. }, _) => self.run(a, scope, k),
            // ⟦let x = v in a⟧ = λk.let x = |v| in ⟦a⟧ k
            (Form::Let(_), [v, _]) if is_generalisable(v) => {
                binding(a.form.clone(), self.value(v, scope))
            }
            (Form::Def(x), [v, _]) if is_generalisable(v) => {
                binding(Form::Let(Pattern::var(x).into()), self.value(v, scope))
            }
            (Form::LetName(x), [bound, _]) => {
                binding(Form::Let(Pattern::binding(x).into()), self.term(bound, scope))
            }
            (Form::LetRec, [group, _]) => binding(Form::LetRec, self.group(group, scope)),
            (Form::Fix(_), _) if is_generalisable(a) => {
                self.apply(k, [&self.value(a, scope)], span)
            }
            (Form::Fix(f), _) => {
                let again = self.inside(a, 0, scope, |this, a, scope| {
                    lambda("k", with!([this, a, scope] move |k| this.run(&a, &scope, &k)))
                });
                let group = Code::binding(Form::Group([f.clone()].into()), [again], span);
                let call = part(with!([k] move |f| this.apply(&f[0], [&k], span)));
                Code::binding(Form::LetRec, [fixed(group), (1, call)], span)
            }
            _ => return None,
        })
    }

    fn going_on(
        &self,
        a: &Tree,
        index: usize,
        scope: &Scope,
        k: &Code,
    ) -> (u32, super::code::Part) {
        self.inside(a, index, scope, with!([k] move |this, a, scope| this.run(a, scope, &k)))
    }

    /// `⟦b⟧ (λx. …)` for each operand `b` after those whose values are `known`, and then the action.
    fn rest(&self, a: &Tree, known: Vec<Code>, scope: &Scope, k: &Code) -> Code {
        let (action, operands) = operands(a);
        match operands.get(known.len()) {
            None => self.act(a, action, &known, scope, k),
            Some(next) => self.run(next, scope, &self.receiver(a, known, scope, k)),
        }
    }

    fn receiver(&self, a: &Tree, known: Vec<Code>, scope: &Scope, k: &Code) -> Code {
        let this = self.clone();
        lambda(
            "v",
            with!([a, scope, k] move |v| this.rest(&a, known.iter().cloned().chain([v]).collect(), &scope, &k)),
        )
    }

    fn act(&self, a: &Tree, action: Action, values: &[Code], scope: &Scope, k: &Code) -> Code {
        let (span, first) = (a.span, || fixed(values[0].clone()));
        match (action, &a.form) {
            (Action::Call, _) => self.apply(&values[0], [&values[1], k], span),
            (Action::Callcc, _) => self.callcc(&values[0], k, span),
            (Action::Throw, _) => self.apply(&values[0], [&values[1]], span),
            (Action::Builtin, _) => self.pass(
                self.apply(&Code::closed(a.parts[0].clone()), [&values[0]], span),
                k,
                span,
            ),
            (Action::Primitive, Form::Sequence) => self.apply(k, [&values[1]], span),
            (Action::Primitive, form) => {
                self.pass(Code::of(form.clone(), values.to_vec(), span), k, span)
            }
            (Action::Branch, &Form::Binary(operator)) => {
                let early = fixed(self.apply(k, [&Support::boolean(operator == Binary::Or)], span));
                let mut branches = [self.going_on(a, 1, scope, k), early];
                branches.rotate_left(usize::from(operator == Binary::Or));
                Code::binding(Form::If, [first()].into_iter().chain(branches), span)
            }
            (Action::Branch, form) => {
                let form = if let Form::Def(x) = form {
                    Form::Let(Pattern::var(x).into())
                } else {
                    form.clone()
                };
                let branches = (1..a.parts.len()).map(|index| self.going_on(a, index, scope, k));
                Code::binding(form, [first()].into_iter().chain(branches), span)
            }
        }
    }

    /// `f K K`.
    fn callcc(&self, f: &Code, k: &Code, span: Span) -> Code {
        if self.0.notation.raw {
            return self.apply(f, [k, k], span);
        }
        let this = self.clone();
        self.apply(
            &self.0.notation.shared("k", with!([f] move |k| this.apply(&f, [&k, &k], span))),
            [k],
            span,
        )
    }

    /// `K (primitive)`, which by name passes it on unevaluated. The repair evaluates it first.
    fn pass(&self, primitive: Code, k: &Code, span: Span) -> Code {
        if self.0.variant.transform != Transform::Repaired {
            return self.apply(k, [&primitive], span);
        }
        let this = self.clone();
        let arm = part(with!([k] move |v| this.apply(&k, [&v[0]], span)));
        Code::binding(Form::Match([Pattern::var("v")].into()), [fixed(primitive), (1, arm)], span)
    }
}
