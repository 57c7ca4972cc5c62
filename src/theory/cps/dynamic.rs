//! `D⟦·⟧`: the environment-passing transforms of Figures 29, 31, 36, 47, 48, 58 and 59. The
//! operations on environments are in `support.mu`.

use std::rc::Rc;

use refocus_machines::semantics::{Form, Pattern, Tree};
use refocus_machines::term::Span;
use refocus_machines::{Calculus, deeper};

use super::code::{Code, Part, Scope, lambda, part, with};
use super::pass::{Pass, Shared};
use super::support::Support;
use super::{Transform, Variant};

/// `⟦[•]t⟧ = ⟦t⟧ γ₀`.
pub(super) fn transform(
    term: &Tree,
    parameters: usize,
    variant: Variant,
    support: &Support,
    raw: bool,
) -> Tree {
    let this = D(Shared::new(variant, support, raw));
    Code::quote_open(parameters, |bound| {
        this.run(term, &Scope::default().with(bound), &support.get("γ₀"))
    })
}

/// `⟦t⟧`, which waits for its environment, or else `⟦V⟧ⱽ`.
pub(super) fn unapplied(
    term: &Tree,
    as_value: bool,
    variant: Variant,
    support: &Support,
    raw: bool,
) -> Tree {
    let (this, scope) = (D(Shared::new(variant, support, raw)), Scope::default());
    Code::quote_open(
        0,
        |_| if as_value { this.value(term, &scope) } else { this.term(term, &scope) },
    )
}

#[derive(Clone)]
struct D(Rc<Shared>);

impl Pass for D {
    fn shared(&self) -> &Shared {
        &self.0
    }

    /// `⟦V⟧ⱽ`.
    fn value(&self, v: &Tree, scope: &Scope) -> Code {
        let (this, span) = (self.clone(), v.span);
        let function = |name: &str, body: Part| {
            Code::binding(Form::Lambda(Pattern::var(name).into()), [(1, body)], span)
        };
        match (&v.form, &v.parts[..]) {
            (Form::Var { index, .. }, _) => scope.get(*index),
            // ⟦λx.t⟧ = λx.⟦t⟧
            (Form::Lambda(_), _) => {
                Code::binding(v.form.clone(), [self.inside(v, 0, scope, D::term)], span)
            }
            // ⟦λx̂.t⟧ = λv.λγ.⟦t⟧ (γ[x̂ ↦ v])
            (Form::DynamicLambda, [x, t]) => {
                let (x, t, scope) = (self.value(x, scope), t.clone(), scope.clone());
                lambda("v", move |v| {
                    lambda(
                        "γ",
                        with!([this, x, t, scope] move |g| this.run(&t, &scope, &this.extended(&g, &x, &v, span))),
                    )
                })
            }
            // ⟦λ⟨Δ, x⟩.t⟧ = λΔ.λx.⟦t⟧
            (Form::PrefixLambda(_, x), [t]) => {
                let pattern = Rc::new(Pattern::var(x));
                function(
                    "δ",
                    part(with!([t, scope] move |delta| {
                        let scope = scope.with(delta);
                        let body = part(with!([this, t] move |x| this.term(&t, &scope.with(x))));
                        Code::binding(Form::Lambda(pattern.clone()), [(1, body)], span)
                    })),
                )
            }
            (Form::Member(_), _) if !self.0.support.is_primitive(v) => self.member(v),
            (Form::Prompt(_), _) => Code::closed(self.0.support.prompt(v)),
            (Form::Member(_), _) | (_, []) => Code::closed(v.clone()),
            _ => Code::of(
                v.form.clone(),
                v.parts.iter().map(|part| deeper(|| self.value(part, scope))),
                span,
            ),
        }
    }
}

impl D {
    fn call<const N: usize>(&self, name: &str, arguments: [&Code; N], span: Span) -> Code {
        self.apply(&self.0.support.get(name), arguments, span)
    }

    /// `⟦t⟧ γ`.
    fn run(&self, t: &Tree, scope: &Scope, g: &Code) -> Code {
        self.apply(&self.term(t, scope), [g], t.span)
    }

    /// `⟦t⟧ = λγ.…`.
    fn term(&self, t: &Tree, scope: &Scope) -> Code {
        let this = self.clone();
        self.0.notation.shared("γ", with!([t, scope] move |g| this.given(&t, &scope, &g)))
    }

    /// `γ[x̂ ↦ v]`.
    fn extended(&self, g: &Code, x: &Code, v: &Code, span: Span) -> Code {
        match (self.0.variant.transform, self.0.variant.calculus) {
            // Figure 29
            (Transform::Plain, _) => v.clone(),
            (_, Calculus::MuTp) => self.call("extend31", [g, v], span),
            (_, Calculus::MuHat) => self.call("extend36", [g, x, v], span),
            // Figure 47: ⟨v, γ⟩
            (Transform::Concrete, Calculus::MuTp0) => {
                Code::of(Form::Tuple, [v.clone(), g.clone()], span)
            }
            (_, Calculus::MuTp0) => self.call("extend48", [g, v], span),
            // Figure 58: a list of bindings
            (Transform::Concrete, _) => {
                Code::of(Form::Tuple, [g.clone(), x.clone(), v.clone()], span)
            }
            _ => self.call("extend59", [g, x, v], span),
        }
    }

    /// The body of `⟦t⟧ = λγ.…`.
    fn given(&self, t: &Tree, scope: &Scope, g: &Code) -> Code {
        let (span, Variant { transform, calculus, .. }) = (t.span, self.0.variant);
        let run = |t| self.run(t, scope, g);
        match (&t.form, &t.parts[..]) {
            // ⟦V⟧ = λγ.⟦V⟧ⱽ
            _ if t.is_value => self.value(t, scope),
            (Form::Apply, [function, argument]) if self.0.support.is_primitive(function) => {
                self.apply(&run(function), [&run(argument)], span)
            }
            // ⟦t u⟧ = λγ.(⟦t⟧ γ) (⟦u⟧ γ) γ
            (Form::Apply, [function, argument]) => {
                self.apply(&run(function), [&run(argument), g], span)
            }
            (Form::DynamicCall, [x, argument]) => match (transform, calculus) {
                // Figure 29: ⟦t̂p⟧ = λγ.γ, in an ordinary application
                (Transform::Plain, _) => self.apply(g, [&run(argument), g], span),
                // Figure 31: λγ.γ(t̂p) (⟦t⟧ γ), where γ(t̂p) = γ
                (_, Calculus::MuTp) => self.apply(g, [&run(argument)], span),
                // Figure 36: γ(x̂) = γ ⌜x̂⌝
                _ => self.apply(g, [&self.value(x, scope), &run(argument)], span),
            },
            (Form::DynamicArgument, [function, x]) => match (transform, calculus) {
                (Transform::Concrete, Calculus::MuTp0) => {
                    self.call("pass47", [g, &run(function)], span)
                }
                // Figure 48: λγ.γ(t̂p) (⟦t⟧ γ), where γ(t̂p) = γ
                (_, Calculus::MuTp0) => self.apply(g, [&run(function)], span),
                (Transform::Concrete, _) => {
                    self.call("pass58", [g, &self.value(x, scope), &run(function)], span)
                }
                // Figure 59: γ(x̂) = γ ⌜x̂⌝
                _ => self.apply(g, [&self.value(x, scope), &run(function)], span),
            },
            (Form::Prefixed, [delta, body]) => self.run(
                body,
                scope,
                &match transform {
                    Transform::Concrete => {
                        self.call("append58", [g, &self.value(delta, scope)], span)
                    }
                    // Figure 59: λγ.⟦t⟧ (Δ γ)
                    _ => self.apply(&self.value(delta, scope), [g], span),
                },
            ),
            // Our forms for data only pass the environment down.
            _ => {
                let inside = |index: usize| match t.parts[index].form {
                    Form::Group(_) => self.inside(t, index, scope, D::group),
                    _ => self.inside(
                        t,
                        index,
                        scope,
                        with!([g] move |this, t, scope| this.run(t, scope, &g)),
                    ),
                };
                Code::binding(t.form.clone(), (0..t.parts.len()).map(inside), span)
            }
        }
    }
}
