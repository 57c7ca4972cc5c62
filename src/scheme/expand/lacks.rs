//! What a name that nothing binds may be: a slip of the program's, or something that we lack.
//!
//! What we lack does no harm in a procedure that nothing can call, so its refusal waits until that is known.

use refocus_machines::term::Span;

use super::scope::Binding;
use super::{Expanded, Expander};
use crate::scheme::ir::{Atom, Expr};
use crate::scheme::outside;
use crate::scheme::syntax::Syntax;
use crate::text::diagnostic::Diagnostic;

/// A line for each common library, with its name, a colon, and the names that it adds to those before
/// it. The programs `names.*` in `tests/racket/procedures` write them.
const IN_RACKET: &str = include_str!("racket-names.txt");
const IN_GUILE: &str = include_str!("guile-names.txt");

/// The starts of those of Guile's names that are forms, whose operands are no expressions.
const FORMS: &str =
    "define- define* defmacro lambda* let-optional let-keywords match syntax with-syntax";

/// These define a macro, whose name comes first, by a procedure.
const DEFINING_MACROS: &str = "define-macro defmacro define-match-expander define-sequence-syntax \
    define-simple-macro define-syntax-parameter define-syntax-parse-rule define-syntax-parser";

pub(super) fn has(words: &str, word: &str) -> bool {
    words.contains(word) && words.split(' ').any(|listed| listed == word)
}

/// The refusals of a program that count only if a run can get to them.
#[derive(Default)]
pub(super) struct Lacks {
    refusals: Vec<Option<Diagnostic>>,
    /// The item of the module in which one is used, and its number.
    uses: Vec<(usize, usize)>,
    /// Whether the program imports a standard library whose names we do not even know.
    has_unknown_names: bool,
}

impl Lacks {
    pub fn count(&self) -> usize {
        self.refusals.len()
    }
}

impl<'a> Expander<'a> {
    fn libraries(&self) -> impl Iterator<Item = (&'static str, &'static str)> + use<> {
        let listed = if self.is_scheme() { IN_GUILE } else { IN_RACKET };
        listed.lines().filter_map(|line| line.split_once(':'))
    }

    pub(super) fn note_library(&mut self, name: &str) {
        self.lacks.has_unknown_names |= self.libraries().all(|library| library.0 != name);
    }

    pub(super) fn is_originals(&self, word: &str) -> bool {
        self.libraries().any(|(_, names)| has(names, word))
    }

    pub(super) fn may_be_lacked(&self, word: &str) -> bool {
        self.lacks.has_unknown_names || self.is_originals(word)
    }

    pub(super) fn is_lacked_form(&self, word: &str) -> bool {
        FORMS.split(' ').any(|start| word.starts_with(start)) && self.is_originals(word)
    }

    pub(super) fn refusal(&mut self, error: Diagnostic) -> usize {
        self.lacks.refusals.push(Some(error));
        self.lacks.refusals.len() - 1
    }

    /// What stands for a use of something refused, and never runs.
    pub(super) fn refused(&mut self, refusal: usize, span: Span) -> Expr<'a> {
        match self.bodies.first() {
            Some(module) => self.lacks.uses.push((module.current(), refusal)),
            None => self.refuse(refusal),
        }
        self.atom(Atom::Void, span)
    }

    fn refuse(&mut self, refusal: usize) {
        self.lacks.refusals[refusal].take().into_iter().for_each(|error| self.report(error));
    }

    /// Reports what the module uses in its items that `is_reached`.
    pub(super) fn refuse_reached(&mut self, is_reached: impl FnOnce() -> Vec<bool>) {
        let uses = std::mem::take(&mut self.lacks.uses);
        let is_reached = if uses.is_empty() { Vec::new() } else { is_reached() };
        uses.into_iter().filter(|&(item, _)| is_reached[item]).for_each(|it| self.refuse(it.1));
    }

    pub(super) fn refuse_macro(&mut self, name: &Syntax<'a>, span: Span) -> Expanded<()> {
        let what = "a macro that is not `syntax-rules`, such as one with `syntax-case`,";
        let refusal = self.refusal(outside(what, span));
        self.bind(name.spine().0.first().unwrap_or(name), Binding::Refused(refusal))
    }

    /// Whether `form`, whose head nothing binds, serves only procedural macros. They are refused when used.
    pub(super) fn serves_macros(&mut self, form: &Syntax<'a>) -> Expanded<bool> {
        let is_definition = |form: &Syntax| {
            form.spine().0.first().is_some_and(|head| head.word().starts_with("define"))
        };
        Ok(match form.spine().0 {
            [head, name, _, ..] if has(DEFINING_MACROS, head.word()) && head.id().is_some() => {
                self.refuse_macro(name, form.span).map(|()| true)?
            }
            [head, inner @ ..] if !self.is_scheme() => match head.word() {
                "begin-for-syntax" => inner.iter().all(is_definition),
                word => word == "define-for-syntax",
            },
            _ => false,
        })
    }
}
