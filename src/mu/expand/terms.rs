//! Surface terms, commands and patterns as core ones.

use refocus_machines::deeper;
use refocus_machines::term::{
    Arm, CoTerm, Command, CommandId, Literal, Pattern, PatternId, Prompt, Sort, Span, Term, TermId,
};
use rustc_hash::FxHashMap;

use super::Expander;
use super::operators::Mode;
use crate::mu::syntax::ast::{self, Action, Form, Shape, Word};
use crate::text::diagnostic::Diagnostic;

impl<'a> Expander<'a> {
    pub(super) fn term(&mut self, term: &ast::Term<'a>) -> TermId {
        deeper(|| {
            let ast::Term { form, span } = *term.unbracketed();
            let node = match form {
                Form::Name(_) => return self.application(&[*term.unbracketed()]),
                Form::Application(parts) => {
                    return self.scoped(|this| {
                        this.look_at_numbers(parts);
                        this.application(parts)
                    });
                }
                Form::Special(keyword, prompt, special) => {
                    return self.special(keyword, prompt, special);
                }
                Form::Lambda(params, body) => return self.lambda(params, body, span),
                Form::Dynamic(x, body) => return self.dynamic(x, body, span),
                Form::Prefix(names, body) => return self.prefix(names, body, span),
                Form::Match(subject, arms) => return self.match_arms(subject, arms, span),
                _ => self.node(form),
            };
            self.nodes.term(node, span)
        })
    }

    fn terms(&mut self, terms: &[ast::Term<'a>]) -> Box<[TermId]> {
        terms.iter().map(|term| self.term(term)).collect()
    }

    fn node(&mut self, form: Form<'a>) -> Term {
        match form {
            Form::Broken => Term::Literal(Literal::Unit),
            Form::Literal(literal) => Term::Literal(self.literal(literal)),
            Form::Prompt(prompt) => {
                self.mode = self.mode.max(Mode::ManyPrompts);
                Term::Prompt(self.prompt(prompt))
            }
            Form::Tuple(items) => Term::Tuple(self.terms(items)),
            Form::List([]) => Term::Literal(Literal::Nil),
            Form::List(items) => {
                self.look_at_list(items);
                Term::List(self.terms(items))
            }
            Form::Unary(operator, operand) => Term::Unary(operator, self.term(operand)),
            Form::Binary(operator, left, right) => {
                Term::Binary(operator, self.term(left), self.term(right))
            }
            Form::Sequence([first @ .., last]) => {
                Term::Sequence(self.terms(first), self.term(last))
            }
            Form::If([condition, yes, no]) => {
                Term::If(self.term(condition), self.term(yes), self.term(no))
            }
            Form::Record(name, fields) => Term::Record(self.constructor(name), self.terms(fields)),
            Form::Mu(covariable, command) => self.scoped(|this| {
                Term::Mu(covariable.map(|word| this.bind(Sort::CoVar, word)), this.command(command))
            }),
            Form::MuHat { zero, prompt: written, command } => {
                let prompt = self.prompt(written);
                self.written_binders.push((prompt, written.name.span));
                (if zero { Term::MuHat0 } else { Term::MuHat })(prompt, self.command(command))
            }
            Form::Let(pattern, bound, body) => {
                let name = if let Shape::Name(text) = pattern.shape { text } else { "" };
                let bound = self.definition(name, bound);
                self.scoped(|this| Term::Let(this.pattern(pattern), bound, this.term(body)))
            }
            Form::LetRec(bindings, body) => self.scoped(|this| {
                Term::LetRec(
                    this.group(bindings, |this, word| this.bind(Sort::Var, word)),
                    this.term(body),
                )
            }),
            Form::LetName(binding, body) => {
                let bound = self.definition(binding.name.text, binding.term);
                self.scoped(|this| {
                    Term::LetName(this.bind_by_name(binding.name), bound, this.term(body))
                })
            }
            Form::Fix(binding) => self
                .scoped(|this| Term::Fix(this.bind_by_name(binding.name), this.term(binding.term))),
            other => unreachable!("`term` handles {other:?}"),
        }
    }

    /// The term of a definition that does not see its own `name`.
    pub(super) fn definition(&mut self, name: &'a str, term: &ast::Term<'a>) -> TermId {
        self.unfinished.push(name);
        let term = self.term(term);
        self.unfinished.pop();
        term
    }

    fn bind_by_name(&mut self, word: Word<'a>) -> refocus_machines::term::Name {
        let name = self.bind(Sort::Var, word);
        self.scope.by_name.insert(name);
        name
    }

    fn lambda(&mut self, params: &[ast::Pattern<'a>], body: &ast::Term<'a>, span: Span) -> TermId {
        self.scoped(|this| {
            let patterns: Vec<_> = params.iter().map(|param| this.pattern(param)).collect();
            let body = this.term(body);
            patterns
                .into_iter()
                .rfold(body, |body, pattern| this.nodes.term(Term::Lambda(pattern, body), span))
        })
    }

    pub(super) fn application(&mut self, parts: &[ast::Term<'a>]) -> TermId {
        if let Some(prefixed) = self.prefixed(parts) {
            return prefixed;
        }
        let (head, mut arguments) = (&parts[0], &parts[1..]);
        let mut term = match (head.form, arguments) {
            (Form::Literal(ast::Literal::Constructor(name)), [argument, rest @ ..]) => {
                arguments = rest;
                let node = Term::Construct(self.constructor(name), self.term(argument));
                self.nodes.term(node, head.span.to(argument.span))
            }
            (Form::Name(text), _) => {
                let word = Word { text, span: head.span };
                let shadowed = self.scope.find(Sort::Var, text).is_some();
                let library = if shadowed { None } else { self.library(word, &mut arguments) };
                library.unwrap_or_else(|| {
                    let name = self.resolve(Sort::Var, word);
                    let variable = self.nodes.term(Term::Var(name), head.span);
                    if !self.delayed.contains(&name) {
                        return variable;
                    }
                    let unit = self.nodes.term(Term::Literal(Literal::Unit), head.span);
                    self.nodes.term(Term::Apply(variable, unit), head.span)
                })
            }
            _ => self.term(head),
        };
        for argument in arguments {
            let node = Term::Apply(term, self.term(argument));
            term = self.nodes.term(node, head.span.to(argument.span));
        }
        term
    }

    pub(super) fn arm(&mut self, (pattern, body): &ast::Arm<'a>) -> Arm {
        self.scoped(|this| (this.pattern(pattern), this.term(body)))
    }

    pub(super) fn prompt(&mut self, ast::Prompt { name, computed }: ast::Prompt<'a>) -> Prompt {
        let prompt = if computed {
            let variable = self.resolve(Sort::Var, name);
            if self.scope.by_name.contains(&variable) {
                self.report(|_| {
                    Diagnostic::error(
                        format!("`{}` is bound by name, so it holds no prompt", name.text),
                        name.span,
                    )
                    .help(format!("evaluate it first: `let {0} = {0} in …`", name.text))
                });
            }
            Prompt::Computed(variable)
        } else {
            Prompt::Named(self.prompt_name(name.text))
        };
        if prompt != Prompt::TP {
            self.mode = self.mode.max(Mode::ManyPrompts);
        }
        prompt
    }

    pub(super) fn command(&mut self, command: &ast::Command<'a>) -> CommandId {
        let node = match command.action {
            Action::Top(ref term) => Command::Send(CoTerm::Top, self.term(term)),
            Action::CoVar(word, ref term) => {
                Command::Send(CoTerm::CoVar(self.resolve(Sort::CoVar, word)), self.term(term))
            }
            Action::Prompt(prompt, ref term) => {
                Command::Send(CoTerm::Prompt(self.prompt(prompt)), self.term(term))
            }
            Action::Leave(prompt, segment, ref term) => self.scoped(|this| {
                Command::Leave(
                    this.prompt(prompt),
                    segment.map(|word| this.bind(Sort::Segment, word)),
                    this.term(term),
                )
            }),
            Action::Unknown(word) => {
                let unit = self.nodes.term(Term::Literal(Literal::Unit), word.span);
                Command::Send(CoTerm::CoVar(self.resolve(Sort::Command, word)), unit)
            }
            Action::Reinstall(word, inner) => Command::Reinstall(
                self.resolve(Sort::Segment, word),
                deeper(|| self.command(inner)),
            ),
        };
        self.nodes.command(node, command.span)
    }

    fn literal(&mut self, literal: ast::Literal<'a>) -> Literal {
        match literal {
            ast::Literal::Unit => Literal::Unit,
            ast::Literal::Bool(truth) => Literal::Bool(truth),
            ast::Literal::Integer(n) => Literal::Integer(n),
            ast::Literal::Float(float) => Literal::Float(float.to_bits()),
            ast::Literal::Char(character) => Literal::Char(character),
            ast::Literal::Symbol(text) => Literal::Symbol(text.into()),
            ast::Literal::String(text) => Literal::String(text.into()),
            ast::Literal::Constructor(name) => Literal::Constant(self.constructor(name)),
        }
    }

    /// Binds the pattern's variables in the present scope.
    pub(super) fn pattern(&mut self, pattern: &ast::Pattern<'a>) -> PatternId {
        self.subpattern(pattern, &mut FxHashMap::default())
    }

    fn subpattern(
        &mut self,
        pattern: &ast::Pattern<'a>,
        seen: &mut FxHashMap<&'a str, Span>,
    ) -> PatternId {
        let span = pattern.span;
        let mut inner = |this: &mut Self, pattern| deeper(|| this.subpattern(pattern, seen));
        let node = match pattern.shape {
            Shape::Wildcard => Pattern::Wildcard,
            Shape::Literal(literal) => Pattern::Literal(self.literal(literal)),
            Shape::Tuple(items) => {
                Pattern::Tuple(items.iter().map(|item| inner(self, item)).collect())
            }
            Shape::Cons(head, tail) => Pattern::Cons(inner(self, head), inner(self, tail)),
            Shape::Construct(name, argument) => {
                Pattern::Construct(self.constructor(name), inner(self, argument))
            }
            Shape::Record(name, fields) => Pattern::Record(
                self.constructor(name),
                fields.iter().map(|it| inner(self, it)).collect(),
            ),
            Shape::Or(all) => {
                self.report(|_| {
                    Diagnostic::error("only the arms of a `match` take alternatives", span)
                });
                return inner(self, &all[0]);
            }
            Shape::List(items) => {
                let items: Vec<_> = items.iter().map(|item| inner(self, item)).collect();
                let nil = self.nodes.pattern(Pattern::Literal(Literal::Nil), span);
                return items
                    .into_iter()
                    .rfold(nil, |tail, head| self.nodes.pattern(Pattern::Cons(head, tail), span));
            }
            Shape::Name(text) => {
                if let Some(first) = seen.insert(text, span) {
                    self.report(|_| {
                        Diagnostic::error(format!("`{text}` is bound twice in one pattern"), span)
                            .also(first, "first bound here")
                            .help("use two names, and compare them with `==`")
                    });
                }
                Pattern::Var(self.bind(Sort::Var, Word { text, span }))
            }
        };
        self.nodes.pattern(node, span)
    }
}
