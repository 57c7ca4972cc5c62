//! Warnings of what is legal and hardly meant. This file has what people write who come from another language.

mod covered;
mod dropped;
mod misspelt;

use refocus_machines::term::{
    Binding, Constructor, Def, Literal, Operands, Operator, Pattern, Sort, Span, Term, TermId,
};
use rustc_hash::FxHashSet;

use super::{Expander, operator_name};
use crate::format::units::several;
use crate::mu::syntax::ast::{self, Form, Word};
use crate::mu::syntax::habits;
use crate::text::diagnostic::{Diagnostic, MAX_ERRORS};

#[derive(Default)]
pub(super) struct Slips {
    warnings: Vec<Diagnostic>,
    /// Each `perform C t` or `raise C t`: the operator, `C`, and the place of `C t`.
    unbracketed: Vec<(Operator, Constructor, Span)>,
    /// How many pairs of patterns have been compared.
    compared: usize,
}

impl<'a> Expander<'a> {
    fn warn(&mut self, warning: Diagnostic) {
        if self.slips.warnings.len() < MAX_ERRORS {
            self.slips.warnings.push(warning);
        }
    }

    /// `[1; 2; 3]`.
    pub(super) fn look_at_list(&mut self, items: &[ast::Term]) {
        let [ast::Term { form: Form::Sequence([first, ..]), span }] = *items else { return };
        let acts = match first.form {
            Form::Application([head, ..]) => matches!(head.form, Form::Name("print")),
            form => matches!(form, Form::Binary(refocus_machines::term::Binary::Assign, ..)),
        };
        if !acts {
            self.warn(
                Diagnostic::warning("this list has one item: the last of a sequence", span)
                    .help("items are separated by `,`; if a sequence is meant, put it in `( )`"),
            );
        }
    }

    /// `1x`, before the `parts` of an application are expanded. An unbound `x` is reported here,
    /// and then stands for nothing.
    pub(super) fn look_at_numbers(&mut self, parts: &[ast::Term<'a>]) {
        for pair in parts.windows(2).filter(|pair| pair[0].span.end == pair[1].span.start) {
            let Form::Literal(ast::Literal::Integer(_)) = pair[0].form else { continue };
            let (text, is_bound) = match pair[1].form {
                Form::Name(text) => (text, self.is_known(text)),
                Form::Literal(ast::Literal::Constructor(text)) => (text, true),
                _ => continue,
            };
            let span = pair[0].span.to(pair[1].span);
            let number = self.sources.text(pair[0].span);
            let message = format!("`{number}{text}` is read as `{number} {text}`");
            if is_bound {
                self.warn(Diagnostic::warning(message, span).help(habits::NUMBER));
            } else {
                self.report(|_| Diagnostic::error(message, span).help(habits::NUMBER));
                self.bind(Sort::Var, Word { text, span: pair[1].span });
            }
        }
    }

    fn is_known(&self, text: &str) -> bool {
        self.free.is_some()
            || self.scope.find(Sort::Var, text).is_some()
            || super::library_names().any(|name| name == text)
    }

    /// Looks at the `arguments` of an operator before they are expanded.
    pub(super) fn look_at_arguments(
        &mut self,
        operator: Operator,
        written: Span,
        arguments: &[ast::Term<'a>],
    ) {
        use Operator::*;
        let [first, .., last] = arguments else { return };
        match (operator, first.form) {
            (Perform | Raise, Form::Literal(ast::Literal::Constructor(name))) => {
                let name = self.constructor(name);
                self.slips.unbracketed.push((operator, name, first.span.to(last.span)));
            }
            // `shift k (k 1)`. The later uses of `k` are no further mistakes.
            (Callcc | Capture | Shift | Shift0 | Control | Control0 | Shiftn, Form::Name(text))
                if !self.is_known(text) =>
            {
                let operator = self.sources.text(written).to_string();
                self.report(|this| {
                    this.unbound(Sort::Var, Word { text, span: first.span }).help(format!(
                        "`{operator}` binds no name, but takes a function: `{operator} (\\{text}. …)`"
                    ))
                });
                self.bind(Sort::Var, Word { text, span: first.span });
            }
            _ => {}
        }
    }

    pub(super) fn count_arguments(&mut self, main: TermId, defs: &Option<Vec<Def>>, given: usize) {
        let takes = self.arity(main, defs);
        if given < takes {
            let message = format!(
                "`main` takes {}, and is given {given}, so the answer is a function",
                several(takes as u64, "argument")
            );
            let help =
                "its arguments are the integers after the program, as in `refocus run FILE 10`";
            self.warn(Diagnostic::warning(message, self.nodes.span(main)).help(help));
        }
    }

    /// The warnings, with those that need the whole program.
    pub(super) fn slips(&mut self, prelude: &[Binding]) -> Vec<Diagnostic> {
        let (mut bare, mut applied) = (FxHashSet::default(), FxHashSet::default());
        for (pattern, _) in &self.nodes.patterns {
            match *pattern {
                Pattern::Literal(Literal::Constant(name)) => _ = bare.insert(name),
                Pattern::Construct(name, _) => _ = applied.insert(name),
                _ => {}
            }
        }
        let takes_any = |&(pattern, _): &(_, _)| {
            matches!(self.nodes[pattern], Pattern::Var(_) | Pattern::Wildcard)
        };
        let is_caught = self.uses.iter().any(|used| match &used.operands {
            Operands::Try { clauses, .. } => clauses.iter().any(takes_any),
            _ => false,
        });
        for (operator, name, span) in std::mem::take(&mut self.slips.unbracketed) {
            // A handler may answer a bare operation with a function. `raise` never returns.
            let may_be_meant = bare.contains(&name) || is_caught && !applied.contains(&name);
            if operator == Operator::Raise || !may_be_meant {
                let (operator, name) = (operator_name(operator), &self.nodes[name]);
                let written = self.sources.text(span);
                let written = if written.len() > 40 { &format!("{name} …") } else { written };
                let message = format!("`{operator}` takes `{name}` alone, without what follows it");
                let help = format!("write `{operator} ({written})`");
                self.warn(Diagnostic::warning(message, span).help(help));
            }
        }
        self.look_at_booleans();
        if self.errors.is_empty() {
            self.look_at_constructors();
            self.look_at_dropped(prelude);
        }
        let mut warnings = std::mem::take(&mut self.slips.warnings);
        warnings.sort_by_key(Diagnostic::span);
        warnings
    }

    /// `True` and `False`, unless the program both makes them and matches them.
    fn look_at_booleans(&mut self) {
        let nodes = &self.nodes;
        let boolean = |literal: &Literal, span: Span| match *literal {
            Literal::Constant(name) if matches!(&nodes[name], "True" | "False") => {
                Some((name, span))
            }
            _ => None,
        };
        let made = nodes.terms.iter().find_map(|(term, span)| match term {
            Term::Literal(literal) => boolean(literal, *span),
            _ => None,
        });
        let matched = nodes.patterns.iter().find_map(|(pattern, span)| match pattern {
            Pattern::Literal(literal) => boolean(literal, *span),
            _ => None,
        });
        if let Some((name, span)) = made.xor(matched) {
            let message = format!("`{}` is a constructor, and not a boolean", &nodes[name]);
            self.warn(Diagnostic::warning(message, span).help(habits::BOOLEAN));
        }
    }
}
