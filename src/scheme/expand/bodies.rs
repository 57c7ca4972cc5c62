//! Definitions and expressions in a row: the body of a module, a `lambda` or a `let`.

use refocus_machines::term::Span;

use super::scope::Binding;
use super::{Expanded, Expander, bad, name};
use crate::scheme::ir::{Expr, Form, Var};
use crate::scheme::syntax::{Datum, Syntax};
use crate::text::diagnostic::Diagnostic;

/// The depth of the module's own scope.
pub(super) const MODULE: usize = 1;

#[derive(Clone, Copy)]
pub(super) enum Item<'a> {
    Define(&'a [Var], Syntax<'a>),
    Expression(Syntax<'a>),
}

impl<'a> Expander<'a> {
    pub(super) fn body(&mut self, forms: &[Syntax<'a>], span: Span) -> Expanded<Expr<'a>> {
        self.scoped(|this| {
            let before = this.errors.len();
            let mut items = this.scan(forms);
            match items.pop() {
                Some(Item::Expression(last)) => {
                    this.group(&items, span, |this| Ok(this.expression(&last)))
                }
                _ if this.errors.len() > before => Ok(this.sequence(&[], span)),
                _ => Err(Diagnostic::error(
                    "bad syntax: this body does not end in an expression",
                    span,
                )),
            }
        })
    }

    /// `items`, which see each other, and then what `last` makes.
    pub(super) fn group(
        &mut self,
        items: &[Item<'a>],
        span: Span,
        last: impl FnOnce(&mut Self) -> Expanded<Expr<'a>>,
    ) -> Expanded<Expr<'a>> {
        let (steps, last) = self.in_order(items, last);
        let last = last?;
        Ok(if steps.is_empty() {
            last
        } else {
            self.node(Form::Group(self.slice(&steps), last), span)
        })
    }

    /// Expands `forms` as far as it takes to find the definitions, and binds their names.
    pub(super) fn scan(&mut self, forms: &[Syntax<'a>]) -> Vec<Item<'a>> {
        let (mut pending, mut items): (Vec<_>, _) =
            (forms.iter().rev().copied().collect(), Vec::new());
        while let Some(form) = pending.pop() {
            if let Err(error) = self.scan_one(form, &mut pending, &mut items) {
                self.report(error);
            }
        }
        items
    }

    fn scan_one(
        &mut self,
        form: Syntax<'a>,
        pending: &mut Vec<Syntax<'a>>,
        items: &mut Vec<Item<'a>>,
    ) -> Expanded<()> {
        self.spend(form.span)?;
        let depth = self.scopes.depth();
        let (special, operands) =
            match (form.spine().0.first().and_then(|head| self.meaning(head)), form.list()) {
                (Some(Binding::Macro(index)), _) => {
                    pending.push(self.transcribe(index, form)?);
                    return Ok(());
                }
                (Some(Binding::Special(special)), Some([_, operands @ ..])) => (special, operands),
                (None, _) if self.serves_macros(&form)? => return Ok(()),
                _ => ("", &[][..]),
            };
        match (special, operands) {
            ("begin", _) => pending.extend(operands.iter().rev()),
            ("define", [head, body @ ..]) if !body.is_empty() => {
                items.push(self.define(*head, body, form.span)?)
            }
            ("define", [head]) if self.is_scheme() && head.id().is_some() => {
                items.push(self.define(*head, &[self.form("%void", &[], form.span)], form.span)?)
            }
            ("define", _) => {
                return Err(bad(
                    "`(define name expression)` or `(define (name ...) body ...)`",
                    &form,
                ));
            }
            ("define-values", [names, value]) => {
                let (names, value) = self.receivers(names, value)?;
                let vars =
                    names.iter().map(|name| self.declare(name)).collect::<Expanded<Vec<_>>>()?;
                items.push(Item::Define(self.slice(&vars), value));
            }
            ("define-syntax", [name, rules, ..]) => self.define_syntax(name, rules, depth)?,
            ("define-syntax-rule", [pattern, _]) => {
                let name = pattern
                    .spine()
                    .0
                    .first()
                    .ok_or_else(|| bad("`(name pattern ...)`", pattern))?;
                let rule = Syntax { datum: Datum::List(operands, None), span: form.span };
                let literals = Syntax { datum: Datum::List(&[], None), span: form.span };
                let index = self.parse_rules("...", &literals, self.slice(&[rule]), depth)?;
                self.bind(name, Binding::Macro(index))?;
            }
            ("define-values" | "define-syntax" | "define-syntax-rule", _) => {
                return Err(Diagnostic::error(
                    format!("bad syntax in this `{special}`"),
                    form.span,
                ));
            }
            ("struct" | "define-struct", _) => self.structure(special, operands, &form, items)?,
            ("let-syntax" | "letrec-syntax", [all, body @ ..]) if self.splices_syntax(form) => {
                pending.extend(self.spliced_let_syntax(special, all, body)?.iter().rev())
            }
            ("match-define", [pattern, value]) => {
                pending.push(self.match_define(pattern, value, form.span))
            }
            ("define-record-type", _) => self.record_type(operands, &form, items)?,
            ("require" | "import" | "use-modules", _) if depth == MODULE => {
                operands.iter().for_each(|spec| self.require(spec))
            }
            ("provide" | "export", _) if depth == MODULE => {
                self.modules.all[self.modules.current].provided.extend(operands)
            }
            ("module" | "module*" | "module+", _) if depth == MODULE => {
                self.submodule(special, operands, &form)?
            }
            ("define-library" | "library", [title, forms @ ..]) if depth == MODULE => {
                self.define_library(title, forms)
            }
            ("define-module", [_, options @ ..]) if depth == MODULE => {
                let used =
                    options.windows(2).filter(|pair| pair[0].keyword() == Some("use-module"));
                used.for_each(|pair| self.require(&pair[1]))
            }
            ("cond-expand", _) => pending.extend(self.chosen_forms(operands)?.iter().rev()),
            ("include", _) => {
                let context = name(&form.spine().0[0])?.context;
                for path in operands.iter().rev() {
                    let unit = self.modules.files.units[self.unit_named(path)?];
                    pending.extend(unit.forms.iter().rev().map(|form| self.moved(form, context)));
                }
            }
            ("%if", [feature, yes, no]) => {
                pending.push(if self.has(feature.word()) { *yes } else { *no })
            }
            ("%module" | "%share" | "%alias" | "%inline" | "%rare", _) => {
                self.library_directive(special, operands)?
            }
            _ => items.push(Item::Expression(form)),
        }
        Ok(())
    }

    fn splices_syntax(&self, form: Syntax<'a>) -> bool {
        let is_users = form.spine().0[0].id().is_some_and(|id| !self.scopes.is_library(id.context));
        is_users && self.is_scheme() && !self.modules.is_r7rs && !self.features.contains("r5rs")
    }

    fn define(
        &mut self,
        mut head: Syntax<'a>,
        body: &[Syntax<'a>],
        span: Span,
    ) -> Expanded<Item<'a>> {
        let mut body = body.to_vec();
        while let Datum::List([inner, formals @ ..], rest) = head.datum {
            body.insert(0, Syntax::dotted(formals, rest.copied(), head.span, self.arena));
            (head, body) = (*inner, vec![self.form("lambda", &body, span)]);
        }
        let var = self.declare(&head)?;
        match body[..] {
            [value] => Ok(Item::Define(self.slice(&[var]), value)),
            _ => Err(bad("one expression after the name", &body[1])),
        }
    }

    /// The templates see the scope at `depth`.
    pub(super) fn define_syntax(
        &mut self,
        name: &Syntax<'a>,
        rules: &Syntax<'a>,
        depth: usize,
    ) -> Expanded<()> {
        match rules.list() {
            Some([head, literals, rules @ ..]) if self.is(head, "syntax-rules") => {
                let index = match (literals.id(), rules) {
                    (Some(ellipsis), [literals, rules @ ..]) => {
                        self.parse_rules(ellipsis.text, literals, rules, depth)?
                    }
                    _ => self.parse_rules("...", literals, rules, depth)?,
                };
                self.bind(name, Binding::Macro(index))
            }
            _ => self.refuse_macro(name, rules.span),
        }
    }
}
