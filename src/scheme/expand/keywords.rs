//! Keyword arguments. A call passes them as one list, in which the callee looks them up.

use refocus_machines::term::Span;

use super::{Expanded, Expander, bad};
use crate::scheme::ir::{Atom, Compound, Expr, Var};
use crate::scheme::outside;
use crate::scheme::syntax::Syntax;

/// The library's procedures that take any keyword, for the procedure that they are given.
const PASSING_ON: &[&str] = &["apply", "keyword-apply", "curry", "curryr"];

impl<'a> Expander<'a> {
    /// In Scheme a keyword is a value like any other.
    pub(super) fn has_keywords(&self, operands: &[Syntax<'a>]) -> bool {
        operands.iter().any(|operand| operand.keyword().is_some()) && !self.is_scheme()
    }

    fn list_of(&mut self, items: &[Expr<'a>], span: Span) -> Expr<'a> {
        let null = self.atom(Atom::Null, span);
        items.iter().rfold(null, |rest, &item| self.make(Compound::Pair, &[item, rest], span))
    }

    pub(super) fn keyword_call(
        &mut self,
        head: &Syntax<'a>,
        mut operands: &[Syntax<'a>],
        span: Span,
    ) -> Expanded<Expr<'a>> {
        let procedure = self.temporary("f");
        let mut evaluated = vec![(procedure, self.expression(head))];
        let (mut keyed, mut positional, mut seen) = (Vec::new(), Vec::new(), Vec::new());
        while let Some(mut operand) = operands.split_off_first() {
            let var = self.temporary("x");
            let value = self.reference(var, span);
            if let Some(keyword) = operand.keyword() {
                if seen.contains(&keyword) {
                    return Err(bad("each keyword once", operand));
                }
                let parts = [self.atom(Atom::Keyword(keyword), operand.span), value];
                keyed.push(self.make(Compound::Pair, &parts, span));
                seen.push(keyword);
                self.library_lacks(head, operand)?;
                operand = operands
                    .split_off_first()
                    .ok_or_else(|| bad("an argument after this", operand))?;
            } else {
                positional.push(value);
            }
            evaluated.push((var, self.expression(operand)));
        }
        let arguments = [
            self.reference(procedure, span),
            self.list_of(&keyed, span),
            self.list_of(&positional, span),
        ];
        let call = self.call_library("%keyword-apply", &arguments, span);
        Ok(evaluated
            .into_iter()
            .rfold(call, |body, (var, value)| self.let_in(var, value, body, span)))
    }

    /// Racket's own procedure may take a keyword that ours does not.
    fn library_lacks(&self, head: &Syntax<'a>, keyword: &Syntax<'a>) -> Expanded<()> {
        let formals = self
            .meaning(head)
            .and_then(|binding| self.library.formals(binding))
            .filter(|_| !PASSING_ON.contains(&head.word()));
        let text = keyword.keyword();
        match formals {
            Some(formals) if formals.iter().all(|formal| formal.keyword() != text) => Err(outside(
                &format!("`#:{}` of `{}`", text.unwrap_or(""), head.word()),
                keyword.span,
            )),
            _ => Ok(()),
        }
    }

    /// The value of `keyword` in the list `given`, or the tag `Missing`.
    pub(super) fn keyword_value(&mut self, given: Var, keyword: &'a str, span: Span) -> Expr<'a> {
        let arguments = [self.reference(given, span), self.atom(Atom::Keyword(keyword), span)];
        self.call_library("%keyword-value", &arguments, span)
    }

    /// Fails unless `given` has only keywords of `taken`, and each that is marked as required.
    pub(super) fn keyword_check(
        &mut self,
        given: Var,
        taken: &[(&'a str, bool)],
        span: Span,
    ) -> Expr<'a> {
        let each = |&(keyword, is_required): &(&'a str, bool)| {
            let parts =
                [Atom::Keyword(keyword), Atom::Bool(is_required)].map(|atom| self.atom(atom, span));
            self.make(Compound::Pair, &parts, span)
        };
        let taken: Vec<_> = taken.iter().map(each).collect();
        let arguments = [self.reference(given, span), self.list_of(&taken, span)];
        self.call_library("%check-keywords", &arguments, span)
    }
}
