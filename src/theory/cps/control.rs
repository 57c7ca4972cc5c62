//! `C⟦·⟧`: Figures 4, 6 and 12, and what each later figure adds for its prompts.

use std::rc::Rc;

use refocus_machines::semantics::{Form, Pattern, Piece, Tree};
use refocus_machines::term::{Binary, Builtin, Span};
use refocus_machines::{Calculus, deeper};

use super::code::{Code, Scope, fixed, lambda, part, real, with};
use super::pass::{Pass, Shared};
use super::support::Support;
use super::{Transform, Variant};

/// The result has the `parameters` loose variables of `tree`, which is a term or a command.
pub(super) fn transform(
    tree: &Tree,
    parameters: usize,
    variant: Variant,
    support: &Support,
    raw: bool,
) -> Tree {
    let this = C(Shared::new(variant, support, raw));
    Code::quote_open(parameters, |bound| match Scope::default().with(bound) {
        scope if tree.is_command() => this.command(tree, &scope),
        scope => this.term(tree, &scope),
    })
}

#[derive(Clone)]
struct C(Rc<Shared>);

/// The form of a transform's meta-continuation.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Meta {
    Absent,
    Function,
    Stack,
    /// It is left to the language of dynamic binding.
    Dynamic,
}

impl Pass for C {
    fn shared(&self) -> &Shared {
        &self.0
    }

    /// `⟦V⟧ⱽ`.
    fn value(&self, v: &Tree, scope: &Scope) -> Code {
        let (this, span) = (self.clone(), v.span);
        match &v.form {
            Form::Var { index, .. } => scope.get(*index),
            // ⟦λx.t⟧ = λx.⟦t⟧
            Form::Lambda(_) => Code::binding(
                v.form.clone(),
                [self.inside(v, 0, scope, |this, t, scope| this.term(t, scope))],
                span,
            ),
            Form::Member(_) => self.member(v),
            &Form::Builtin(builtin) => {
                let body = part(move |x| {
                    let x = x[0].clone();
                    lambda("k", with!([this] move |k| this.builtin(builtin, &x, &k, span)))
                });
                Code::binding(Form::Lambda(Pattern::var("x").into()), [(1, body)], span)
            }
            Form::Prompt(_) => Code::closed(self.0.support.prompt(v)),
            _ if v.parts.is_empty() => Code::closed(v.clone()),
            _ => Code::of(
                v.form.clone(),
                v.parts.iter().map(|part| deeper(|| self.value(part, scope))),
                span,
            ),
        }
    }
}

impl C {
    fn meta(&self) -> (Meta, bool) {
        let meta = match self.0.variant.transform {
            Transform::Single => Meta::Absent,
            Transform::Double => Meta::Function,
            Transform::Stack => Meta::Stack,
            _ => Meta::Dynamic,
        };
        (meta, matches!(self.0.variant.calculus, Calculus::MuTp0 | Calculus::MuHat0))
    }

    /// `⟦t⟧ k`.
    fn run(&self, t: &Tree, scope: &Scope, k: &Code) -> Code {
        self.apply(&self.term(t, scope), [k], t.span)
    }

    fn command(&self, c: &Tree, scope: &Scope) -> Code {
        let ([head, body], span) = (&c.parts[..], c.span) else {
            // A name that stands for any command.
            return Code::closed(c.clone());
        };
        match (&c.form, self.meta().0) {
            // ⟦[•]c⟧ = ⟦c⟧ γ₀
            (Form::Run, Meta::Function | Meta::Stack) => {
                self.apply(&self.command(body, scope), [&self.0.support.get("γ₀")], span)
            }
            (Form::Run, _) => self.command(body, scope),
            // ⟦[Δ]c⟧ = [Δ]⟦c⟧
            (Form::Reinstall, _) => Code::of(
                Form::Prefixed,
                [self.value(head, scope), deeper(|| self.command(body, scope))],
                span,
            ),
            (Form::Leave(delta), _) => {
                let (this, body, scope) = (self.clone(), body.clone(), scope.clone());
                let delta = delta.as_deref().unwrap_or("Δ").to_string();
                self.with_prompt(head, &scope.clone(), move |a| {
                    this.leave(a, &delta, with!([this, body, scope] move |delta| this.term(&body, &scope.with(&[delta]))), span)
                })
            }
            // ⟦[q]t⟧ = ⟦t⟧ ⟦q⟧
            _ => match head.form {
                Form::Top => self.run(body, scope, &self.top()),
                Form::Var { .. } | Form::Free(_) => self.run(body, scope, &self.value(head, scope)),
                _ => {
                    let (this, body, inner) = (self.clone(), body.clone(), scope.clone());
                    self.with_prompt(head, scope, move |a| {
                        this.run(&body, &inner, &this.coterm(a, span))
                    })
                }
            },
        }
    }

    /// `⟦*⟧`: `λx.x`, or with a meta-continuation, `λx.λγ.x` (Figures 26, 44 and 49).
    fn top(&self) -> Code {
        match self.meta().0 {
            Meta::Absent | Meta::Dynamic => lambda("x", |x| x),
            Meta::Function | Meta::Stack => lambda("x", |x| lambda("_", move |_| x.clone())),
        }
    }

    /// `⟦â⟧`.
    fn coterm(&self, a: Code, span: Span) -> Code {
        let this = self.clone();
        match self.meta() {
            // Figure 17: λx.x
            (Meta::Absent, false) => lambda("x", |x| x),
            // Figure 18: λx.λγ.γ x
            (Meta::Function, false) => {
                lambda("x", move |x| lambda("γ", with!([this] move |g| this.apply(&g, [&x], span))))
            }
            // Figure 28: λx.â x
            (_, false) => lambda("x", move |x| Code::of(Form::DynamicCall, [a.clone(), x], span)),
            // [â]t is short for [*] let x = t in μ_.[â]₀_.x, which comes to λx.⟦[â]₀_.x⟧.
            (_, true) => lambda("x", move |x| {
                this.leave(a.clone(), "Δ", with!([this] move |_| this.returning(&x, span)), span)
            }),
        }
    }

    /// `⟦[â]₀Δ.t⟧`, given `⟦t⟧` for a `Δ`.
    fn leave(&self, a: Code, delta: &str, t: impl Fn(Code) -> Code + 'static, span: Span) -> Code {
        let (this, no_segment) = (self.clone(), a.clone());
        match self.meta().0 {
            // Figure 43: ⟦t⟧
            Meta::Absent => t(no_segment),
            // Figure 49: λγ.γ ⟦t⟧
            Meta::Function => lambda("γ", move |g| this.apply(&g, [&t(no_segment.clone())], span)),
            // Figure 44: λ⟨k, γ⟩.⟦t⟧ k γ
            Meta::Stack => {
                let pair = Pattern {
                    pieces: vec![Piece::Tuple(2), Piece::Var, Piece::Var],
                    names: vec!["k".into(), "γ".into()],
                };
                let body = part(move |bound| {
                    this.apply(&t(no_segment.clone()), [&bound[0], &bound[1]], span)
                });
                Code::binding(Form::Lambda(pair.into()), [(2, body)], span)
            }
            // Figure 45: ⟦t⟧ t̂p
            Meta::Dynamic if self.0.variant.calculus == Calculus::MuTp0 => {
                Code::of(Form::DynamicArgument, [t(no_segment), a], span)
            }
            // Figure 60: (λ⟨Δ, k⟩.⟦t⟧ k) â
            Meta::Dynamic => {
                let body = part(move |bound| this.apply(&t(bound[0].clone()), [&bound[1]], span));
                Code::of(
                    Form::DynamicArgument,
                    [
                        Code::binding(
                            Form::PrefixLambda(delta.into(), "k".into()),
                            [(2, body)],
                            span,
                        ),
                        a,
                    ],
                    span,
                )
            }
        }
    }

    /// `⟦μâ.c⟧ k`, and `⟦μ₀â.c⟧ k`.
    fn bind(&self, a: Code, c: &Tree, scope: &Scope, k: &Code) -> Code {
        let (this, span, k) = (self.clone(), c.span, k.clone());
        let c = with!([this, c, scope] move || this.command(&c, &scope));
        match self.meta() {
            // Figure 17: k ⟦c⟧
            (Meta::Absent, false) => self.apply(&k, [&c()], span),
            // Figure 43: ⟦c⟧ k
            (Meta::Absent, true) => self.apply(&c(), [&k], span),
            // Figure 18: λγ.⟦c⟧ λx.k x γ
            (Meta::Function, false) => lambda("γ", move |g| {
                this.apply(
                    &c(),
                    [&real("x", with!([this, k] move |x| this.apply(&k, [&x, &g], span)))],
                    span,
                )
            }),
            // Figure 49: λγ.⟦c⟧ λu.u k γ
            (Meta::Function, true) => lambda("γ", move |g| {
                this.apply(
                    &c(),
                    [&real("u", with!([this, k] move |u| this.apply(&u, [&k, &g], span)))],
                    span,
                )
            }),
            // Figure 44: λγ.⟦c⟧ ⟨k, γ⟩
            (Meta::Stack, _) => lambda("γ", move |g| {
                this.apply(&c(), [&Code::of(Form::Tuple, [k.clone(), g], span)], span)
            }),
            // Figures 28, 45 and 60: (λâ.⟦c⟧) k
            (Meta::Dynamic, _) => self.apply(
                &Code::binding(Form::DynamicLambda, [fixed(a), (0, part(move |_| c()))], span),
                [&k],
                span,
            ),
        }
    }

    /// Lets `then` use the prompt `a` once. A computed one is checked first.
    fn with_prompt(&self, a: &Tree, scope: &Scope, then: impl Fn(Code) -> Code + 'static) -> Code {
        match &a.parts[..] {
            [held] => {
                let checked = self.apply(
                    &self.0.support.get("as_prompt"),
                    [&self.value(held, scope)],
                    a.span,
                );
                self.apply(&lambda("p", then), [&checked], a.span)
            }
            _ => then(Code::closed(a.clone())),
        }
    }

    /// `λk.k v`.
    fn returning(&self, v: &Code, span: Span) -> Code {
        let (this, v) = (self.clone(), v.clone());
        lambda("k", move |k| this.apply(&k, [&v], span))
    }

    fn builtin(&self, builtin: Builtin, x: &Code, k: &Code, span: Span) -> Code {
        self.apply(k, [&self.apply(&self.0.support.builtin(builtin), [x], span)], span)
    }

    /// `⟦t⟧`.
    fn term(&self, t: &Tree, scope: &Scope) -> Code {
        if let Form::Var { index, by_name: true } = t.form {
            return scope.get(index);
        }
        let (this, t, scope) = (self.clone(), t.clone(), scope.clone());
        let branches =
            matches!(t.form, Form::If | Form::Match(_) | Form::Binary(Binary::And | Binary::Or));
        let body = move |k: Code| this.given(&t, &scope, &k);
        if branches { self.0.notation.shared("k", body) } else { lambda("k", body) }
    }

    /// The body of `⟦t⟧ = λk.…`.
    fn given(&self, t: &Tree, scope: &Scope, k: &Code) -> Code {
        let (this, span) = (self.clone(), t.span);
        let continuing = |index| {
            self.inside(t, index, scope, with!([k] move |this, t, scope| this.run(t, scope, &k)))
        };
        match (&t.form, &t.parts[..]) {
            // ⟦V⟧ = λk.k ⟦V⟧ⱽ
            _ if t.is_value => self.apply(k, [&self.value(t, scope)], span),
            // ⟦μα.c⟧ = λk.(λα.⟦c⟧) k
            (Form::Mu(alpha), [c]) => {
                let body = with!([c, scope] move |alpha| this.command(&c, &scope.with(&[alpha])));
                self.apply(&real(alpha.as_deref().unwrap_or("_"), body), [k], span)
            }
            (Form::MuHat | Form::MuHat0, [a, c]) => self.with_prompt(
                a,
                scope,
                with!([c, scope, k] move |a| this.bind(a, &c, &scope, &k)),
            ),
            (Form::PromptIn, _) => {
                self.with_prompt(t, scope, with!([k] move |a| this.apply(&k, [&a], span)))
            }

            (Form::Let(pattern), [bound, body]) if pattern.pieces == [Piece::Var] => {
                self.let_in(&pattern.names[0], bound, body, scope, k)
            }
            (Form::Def(name), [bound, body]) => self.let_in(name, bound, body, scope, k),
            (Form::Sequence, [first, rest]) => self.run(
                first,
                scope,
                &lambda("_", with!([rest, scope, k] move |_| this.run(&rest, &scope, &k))),
            ),
            (Form::LetRec, [group, _]) => {
                Code::binding(Form::LetRec, [fixed(self.group(group, scope)), continuing(1)], span)
            }
            // A variable that is bound by name stands for a computation.
            (Form::LetName(name), [bound, _]) => Code::binding(
                Form::Let(Pattern::var(name).into()),
                [fixed(self.term(bound, scope)), continuing(1)],
                span,
            ),
            (Form::Fix(name), _) => {
                let again = self.inside(t, 0, scope, |this, t, scope| {
                    lambda("k", with!([this, t, scope] move |k| this.run(&t, &scope, &k)))
                });
                let group = Code::binding(Form::Group([name.clone()].into()), [again], span);
                Code::binding(
                    Form::LetRec,
                    [fixed(group), (1, part(with!([k] move |f| this.apply(&f[0], [&k], span))))],
                    span,
                )
            }
            (Form::Apply, [function, argument]) if matches!(function.form, Form::Builtin(_)) => {
                let Form::Builtin(builtin) = function.form else { unreachable!() };
                self.run(
                    argument,
                    scope,
                    &lambda("s", with!([k] move |s| this.builtin(builtin, &s, &k, span))),
                )
            }
            _ => self.operands(t, Scope::default(), 0, scope, k),
        }
    }

    /// `⟦let x = t in u⟧ = λk.⟦t⟧ λx.⟦u⟧ k`.
    fn let_in(&self, name: &str, t: &Tree, u: &Tree, scope: &Scope, k: &Code) -> Code {
        let this = self.clone();
        self.run(
            t,
            scope,
            &self
                .0
                .notation
                .shared(name, with!([u, scope, k] move |x| this.run(&u, &scope.with(&[x]), &k))),
        )
    }

    /// `⟦t u⟧ = λk.⟦t⟧ λf.⟦u⟧ λs.f s k`, and every other form with operands alike. `done` holds the
    /// values of the first `count`.
    fn operands(&self, t: &Tree, done: Scope, count: usize, scope: &Scope, k: &Code) -> Code {
        let (this, span) = (self.clone(), t.span);
        if count < t.form.strict().min(t.parts.len()) {
            let name = if matches!(t.form, Form::Apply | Form::ApplyName) {
                ["f", "s"][count]
            } else {
                "v"
            };
            let next = with!([t, scope, k] move |v| this.operands(&t, done.with(&[v]), count + 1, &scope, &k));
            return self.run(&t.parts[count], scope, &lambda(name, next));
        }
        let values: Vec<_> = (0..count as u32).rev().map(|index| done.get(index)).collect();
        let continuing = |index| {
            self.inside(t, index, scope, with!([k] move |this, t, scope| this.run(t, scope, &k)))
        };
        match t.form {
            Form::Apply => self.apply(&values[0], [&values[1], k], span),
            // By name, ⟦t u⟧ = λk.⟦t⟧ λf.f ⟦u⟧ k
            Form::ApplyName => self.apply(&values[0], [&self.term(&t.parts[1], scope), k], span),
            Form::If | Form::Match(_) | Form::Let(_) => Code::binding(
                t.form.clone(),
                std::iter::once(fixed(values[0].clone())).chain((1..t.parts.len()).map(continuing)),
                span,
            ),
            Form::Binary(operator @ (Binary::And | Binary::Or)) => {
                let early = fixed(self.apply(k, [&Support::boolean(operator == Binary::Or)], span));
                let (yes, no) = if operator == Binary::And {
                    (continuing(1), early)
                } else {
                    (early, continuing(1))
                };
                Code::binding(Form::If, [fixed(values[0].clone()), yes, no], span)
            }
            _ => self.apply(k, [&Code::of(t.form.clone(), values, span)], span),
        }
    }
}
