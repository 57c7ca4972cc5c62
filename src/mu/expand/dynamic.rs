//! The forms of the languages of dynamic binding, which only `reduce` takes. The core has no such
//! terms, so each is put inside a constructor that no program can write.

use refocus_machines::semantics::dynamic::{DYNAMIC, PREFIX, PREFIXED};
use refocus_machines::term::{Pattern, Sort, Span, Term, TermId};

use super::Expander;
use crate::mu::syntax::ast::{self, Form, Literal, Word};
use crate::text::diagnostic::Diagnostic;

impl<'a> Expander<'a> {
    fn tagged(&mut self, tag: &'static str, inside: Term, span: Span) -> TermId {
        if !self.takes_dynamic {
            self.report(|_| {
                Diagnostic::error("this belongs to the languages of dynamic binding", span).help(
                    "`refocus reduce` takes those; a function's parameter is a name or a pattern",
                )
            });
        }
        let node = Term::Construct(self.constructor(tag), self.nodes.term(inside, span));
        self.nodes.term(node, span)
    }

    /// `λx̂.t`.
    pub(super) fn dynamic(
        &mut self,
        x: ast::Prompt<'a>,
        body: &ast::Term<'a>,
        span: Span,
    ) -> TermId {
        let x = Term::Prompt(self.prompt(x));
        let parts = [self.nodes.term(x, span), self.term(body)];
        self.tagged(DYNAMIC, Term::Tuple(parts.into()), span)
    }

    /// `λ⟨Δ, x⟩.t`.
    pub(super) fn prefix(
        &mut self,
        names: &[Word<'a>; 2],
        body: &ast::Term<'a>,
        span: Span,
    ) -> TermId {
        let function = self.scoped(|this| {
            let [delta, x] = names.map(|word| {
                let name = this.bind(Sort::Var, word);
                this.nodes.pattern(Pattern::Var(name), word.span)
            });
            let inner = Term::Lambda(x, this.term(body));
            Term::Lambda(delta, this.nodes.term(inner, span))
        });
        self.tagged(PREFIX, function, span)
    }

    /// `[Δ]t`, if that is what the application `parts` is.
    pub(super) fn prefixed(&mut self, parts: &[ast::Term<'a>]) -> Option<TermId> {
        let [ast::Term { form: Form::List([only]), span }, _, ..] = *parts else { return None };
        let Form::Literal(Literal::Constructor(name)) = only.form else { return None };
        let delta = Term::Var(self.scope.find(Sort::Var, name)?);
        let parts = [
            self.nodes.term(delta, span),
            refocus_machines::deeper(|| self.application(&parts[1..])),
        ];
        Some(self.tagged(PREFIXED, Term::Tuple(parts.into()), span))
    }
}
