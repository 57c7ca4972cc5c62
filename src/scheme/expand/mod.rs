//! From syntax to a module: macros are expanded, and names resolved.

mod binders;
mod bodies;
mod conditionals;
mod imports;
mod keywords;
mod lacks;
mod library;
mod matching;
mod modules;
mod order;
mod patterns;
mod primitives;
mod quote;
mod rules;
mod scope;
mod structs;
#[cfg(test)]
mod tests;
mod values;

use bumpalo::Bump;
use refocus_machines::deeper;
use refocus_machines::term::{Origin, Span};
use rustc_hash::FxHashMap;

use super::Features;
use super::ir::{Atom, Expr, Form, Lambda, Layout, Node, Shape, Var, Variable};
use super::syntax::{Context, Datum, Id, Syntax};
use crate::format::units::number;
use crate::mu::expand::MAX_NODES;
use crate::mu::syntax::MAX_NESTING;
use crate::text::diagnostic::{Diagnostic, MAX_ERRORS, nearest};
pub use modules::module;
use scope::{Binding, Scopes};

/// The forms that are no macros. Those of the library alone are in `primitives`.
#[rustfmt::skip]
const SPECIALS: &[&str] = &[
    "quote", "quasiquote", "unquote", "unquote-splicing", "lambda", "case-lambda", "if", "begin",
    "set!", "define", "define-values", "define-syntax", "define-syntax-rule", "syntax-rules",
    "let", "let*", "letrec", "letrec*", "let-values", "let*-values", "letrec-values", "let-syntax",
    "letrec-syntax", "and", "or", "cond", "case", "else", "=>",
];
const RACKET_SPECIALS: &[&str] = &[
    "struct",
    "define-struct",
    "struct-copy",
    "require",
    "provide",
    "module",
    "module*",
    "module+",
];
#[rustfmt::skip]
const SCHEME_SPECIALS: &[&str] = &[
    "define-record-type", "define-library", "library", "define-module", "import", "use-modules",
    "export", "cond-expand", "include", "syntax-error",
];

type Expanded<T> = Result<T, Diagnostic>;

struct Expander<'a> {
    arena: &'a Bump,
    scopes: Scopes<'a>,
    variables: Vec<Variable<'a>>,
    lambdas: Vec<&'a Lambda<'a>>,
    macros: Vec<rules::Macro<'a>>,
    structs: Vec<structs::Struct<'a>>,
    /// One for each of `structs`.
    layouts: Vec<Layout<'a>>,
    library: library::Library<'a>,
    modules: modules::Modules<'a>,
    lacks: lacks::Lacks,
    /// The bodies under way, and the place of each of their variables in them.
    bodies: Vec<order::Mentions>,
    members: FxHashMap<Var, (usize, usize)>,
    features: Features<'a>,
    /// The features that were asked for, and are not in `features`.
    lacked: Features<'a>,
    nodes: u32,
    work: usize,
    depth: usize,
    errors: Vec<Diagnostic>,
    /// Whether a limit was reached, after which no error is worth showing.
    is_spent: bool,
}

fn bad(expected: &str, found: &Syntax) -> Diagnostic {
    Diagnostic::error(format!("bad syntax: expected {expected}"), found.span)
}

fn name<'a>(syntax: &Syntax<'a>) -> Expanded<Id<'a>> {
    syntax.id().ok_or_else(|| bad("a name", syntax))
}

impl<'a> Expander<'a> {
    fn report(&mut self, error: Diagnostic) {
        if !self.is_spent && self.errors.len() <= MAX_ERRORS {
            self.errors.push(error);
        }
    }

    /// Counts a step, so that no macro expands for ever.
    fn spend(&mut self, span: Span) -> Expanded<()> {
        self.work += 1;
        if self.work <= MAX_NODES && self.depth <= MAX_NESTING && !self.is_spent {
            return Ok(());
        }
        let limit = format!(
            "the limits are {} steps, and {} levels of nesting",
            number(MAX_NODES as u64),
            number(MAX_NESTING as u64)
        );
        let error =
            || Diagnostic::error("the program is too large once its macros are expanded", span);
        self.report(error().help(limit));
        self.is_spent = true;
        Err(error())
    }

    fn nested<T>(
        &mut self,
        span: Span,
        inner: impl FnOnce(&mut Self) -> Expanded<T>,
    ) -> Expanded<T> {
        self.spend(span)?;
        self.depth += 1;
        let result = deeper(|| inner(self));
        self.depth -= 1;
        result
    }

    fn scoped<T>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> T {
        self.scopes.enter();
        let result = inner(self);
        self.scopes.leave();
        result
    }

    fn node(&mut self, form: Form<'a>, span: Span) -> Expr<'a> {
        self.nodes += 1;
        self.arena.alloc(Node { form, span, id: self.nodes - 1 })
    }

    fn atom(&mut self, atom: Atom<'a>, span: Span) -> Expr<'a> {
        self.node(Form::Atom(atom), span)
    }

    fn slice<T: Copy>(&self, items: &[T]) -> &'a [T] {
        self.arena.alloc_slice_copy(items)
    }

    fn variable(&mut self, name: &'a str, origin: Origin) -> Var {
        self.variables.push(Variable {
            name,
            origin,
            is_assigned: false,
            escapes: false,
            is_rare: false,
            is_early: false,
            is_shared: false,
            fallback: None,
            function: None,
            library: None,
        });
        Var(self.variables.len() as u32 - 1)
    }

    fn temporary(&mut self, name: &'a str) -> Var {
        self.variable(name, Origin::Encoding)
    }

    fn bind(&mut self, syntax: &Syntax<'a>, binding: Binding) -> Expanded<()> {
        let id = name(syntax)?;
        if id.text.starts_with("#%") && self.scopes.depth() > 0 {
            return Err(super::outside(&format!("a new meaning for `{}`", id.text), syntax.span));
        }
        if !self.scopes.bind(id, binding) && !self.is_in_script() {
            return Err(Diagnostic::error(
                format!("`{}` is bound twice here", id.text),
                syntax.span,
            ));
        }
        if self.scopes.depth() == 0 {
            self.library.export(id.text, binding);
        }
        Ok(())
    }

    /// A variable that is called as `syntax` is, and not yet in scope.
    fn unbound_variable(&mut self, syntax: &Syntax<'a>) -> Expanded<Var> {
        let id = name(syntax)?;
        let origin = match self.scopes.is_library(id.context) {
            true if self.scopes.depth() == 0 => Origin::Prelude,
            true => Origin::Encoding,
            false => Origin::Source,
        };
        Ok(self.variable(
            if origin == Origin::Prelude { library::public(id.text) } else { id.text },
            origin,
        ))
    }

    fn declare(&mut self, syntax: &Syntax<'a>) -> Expanded<Var> {
        let id = Some(name(syntax)?).filter(|_| self.is_in_script());
        if let Some(Binding::Variable(again)) = id.and_then(|id| self.scopes.own(id)) {
            self.variables[again.index()].is_assigned = true;
            return Ok(again);
        }
        let var = self.unbound_variable(syntax)?;
        if let Some(Binding::Variable(hidden)) = id.and_then(|id| self.scopes.imported(id)) {
            self.variables[var.index()].fallback =
                Some(hidden).filter(|&it| self.library.defines(it));
        }
        self.bind(syntax, Binding::Variable(var))?;
        Ok(var)
    }

    /// Whether the innermost scope is the top level of a script, where a name may be defined again.
    fn is_in_script(&self) -> bool {
        self.scopes.now > 0 && self.scopes.depth() == bodies::MODULE
    }

    fn mention(&mut self, var: Var) {
        self.library.need(var);
        if let Some(&(body, item)) = self.members.get(&var) {
            self.bodies[body].add(item);
        }
    }

    fn reference(&mut self, var: Var, span: Span) -> Expr<'a> {
        self.mention(var);
        self.variables[var.index()].escapes = true;
        self.node(Form::Var(var), span)
    }

    fn call(&mut self, function: Var, arguments: &[Expr<'a>], span: Span) -> Expr<'a> {
        self.mention(function);
        let function = self.node(Form::Var(function), span);
        self.node(Form::Call(function, self.slice(arguments)), span)
    }

    fn let_in(&mut self, var: Var, value: Expr<'a>, body: Expr<'a>, span: Span) -> Expr<'a> {
        self.let_values(&[(self.slice(&[var]), value)], body, span)
    }

    /// `yes` if `subject` has one of `shapes`, which bind nothing if they are several.
    fn test_shapes(&mut self, subject: Expr<'a>, shapes: &[Shape<'a>]) -> Expr<'a> {
        let span = subject.span;
        let mut arms: Vec<_> =
            shapes.iter().map(|&shape| (shape, self.atom(Atom::Bool(true), span))).collect();
        arms.push((Shape::Any, self.atom(Atom::Bool(false), span)));
        let (value, arms) = (self.temporary("v"), self.slice(&arms));
        let tested = self.reference(value, span);
        let test = self.node(Form::Match(tested, arms), span);
        self.let_in(value, subject, test, span)
    }

    fn meaning(&self, syntax: &Syntax<'a>) -> Option<Binding> {
        match syntax.datum {
            Datum::Symbol(id) => self.scopes.resolve(id),
            Datum::Resolved(var) => Some(Binding::Variable(var)),
            _ => None,
        }
    }

    fn is(&self, syntax: &Syntax<'a>, special: &'static str) -> bool {
        self.meaning(syntax) == Some(Binding::Special(special))
    }

    /// A form whose head is what the library calls `head`.
    fn form(&self, head: &'a str, operands: &[Syntax<'a>], span: Span) -> Syntax<'a> {
        let head =
            Syntax { datum: Datum::Symbol(Id { text: head, context: Context::LIBRARY }), span };
        Syntax::dotted(&[&[head], operands].concat(), None, span, self.arena)
    }

    /// A mistake is reported, and leaves an expression in its place.
    fn expression(&mut self, syntax: &Syntax<'a>) -> Expr<'a> {
        self.nested(syntax.span, |this| this.expand(*syntax)).unwrap_or_else(|error| {
            self.report(error);
            self.atom(Atom::Void, syntax.span)
        })
    }

    fn expressions(&mut self, forms: &[Syntax<'a>]) -> Vec<Expr<'a>> {
        forms.iter().map(|form| self.expression(form)).collect()
    }

    fn expand(&mut self, mut syntax: Syntax<'a>) -> Expanded<Expr<'a>> {
        loop {
            let span = syntax.span;
            let (head, operands) = match syntax.datum {
                Datum::Symbol(_) | Datum::Resolved(_) => return self.identifier(&syntax),
                Datum::List([head, operands @ ..], _) => (head, operands),
                Datum::List(..) => {
                    return Err(bad("a procedure after `(`; the empty list is `'()`", &syntax));
                }
                Datum::Keyword(_) if !self.is_scheme() => {
                    return Err(bad("an expression", &syntax));
                }
                _ => return self.quote(&syntax),
            };
            let function = match self.meaning(head) {
                Some(Binding::Macro(index)) => {
                    syntax = self.transcribe(index, syntax)?;
                    continue;
                }
                _ if syntax.list().is_none() => return Err(bad("a form with no `.`", &syntax)),
                Some(Binding::Special(special)) => return self.special(special, operands, &syntax),
                Some(Binding::Refused(refusal)) => return Ok(self.refused(refusal, span)),
                Some(Binding::Variable(var)) => var,
                Some(Binding::Struct(index)) => self.structs[index].constructor,
                None if self.tag(head).is_some() => {
                    return Ok(self.tagged(head.word(), operands, span));
                }
                // It may be a form that we lack, whose operands are no expressions.
                None if head.id().is_some() => return self.missing(head, true),
                None if self.has_keywords(operands) => {
                    return self.keyword_call(head, operands, span);
                }
                None => {
                    let (function, arguments) = (self.expression(head), self.expressions(operands));
                    return Ok(self.node(Form::Call(function, self.slice(&arguments)), span));
                }
            };
            let inline = self.library.inline.get(&function).copied();
            match inline.map(|index| self.try_transcribe(index, syntax)).transpose()?.flatten() {
                Some(inlined) => syntax = inlined,
                None if self.has_keywords(operands) => {
                    return self.keyword_call(head, operands, span);
                }
                None => {
                    let arguments = self.expressions(operands);
                    return Ok(self.call(function, &arguments, span));
                }
            }
        }
    }

    fn identifier(&mut self, syntax: &Syntax<'a>) -> Expanded<Expr<'a>> {
        match self.meaning(syntax) {
            Some(Binding::Variable(var)) => Ok(self.reference(var, syntax.span)),
            Some(Binding::Struct(index)) => {
                Ok(self.reference(self.structs[index].constructor, syntax.span))
            }
            Some(Binding::Refused(refusal)) => Ok(self.refused(refusal, syntax.span)),
            Some(_) => Err(Diagnostic::error(
                format!("bad syntax: `{}` is a form, not a value", syntax.word()),
                syntax.span,
            )),
            None => match self.tag(syntax) {
                Some(tag) => Ok(self.atom(Atom::Tag(tag), syntax.span)),
                None => self.missing(syntax, false),
            },
        }
    }

    /// A use of a name that nothing binds. A script fails only if it gets there.
    fn missing(&mut self, syntax: &Syntax<'a>, is_head: bool) -> Expanded<Expr<'a>> {
        let (word, span) = (syntax.word(), syntax.span);
        let is_users = !self.scopes.is_library(name(syntax)?.context);
        if !is_users || !self.is_script() && !self.may_be_lacked(word) {
            return Err(self.unbound(syntax));
        }
        if !self.is_script() || is_head && self.is_lacked_form(word) {
            let refusal = self.refusal(self.unbound(syntax));
            return Ok(self.refused(refusal, span));
        }
        let failure = match (self.may_be_lacked(word), is_head) {
            _ if !self.is_scheme() => "%lacked",
            (true, true) => "%lacked",
            (true, false) => "%lacked-procedure",
            (false, _) => "%unbound",
        };
        let text = self.atom(Atom::Text(word), span);
        Ok(self.call_library(failure, &[text], span))
    }

    fn unbound(&self, syntax: &Syntax<'a>) -> Diagnostic {
        let word = syntax.word();
        if let Some(module) = self.library.module_of(word).filter(|_| !self.is_scheme()) {
            return Diagnostic::error(format!("`{word}` is not defined"), syntax.span)
                .help(format!("add `(require {module})`"));
        }
        let message = format!(
            "`{word}` is not defined, or is outside the subset of Racket that refocus runs"
        );
        let error = Diagnostic::error(message, syntax.span);
        let similar = (self.errors.len() + self.lacks.count() < MAX_ERRORS
            && !self.is_originals(word))
        .then(|| nearest(word, self.scopes.visible()));
        match similar.flatten() {
            Some(similar) => error.help(format!("did you mean `{similar}`?")),
            None => error,
        }
    }

    fn special(
        &mut self,
        special: &'static str,
        operands: &'a [Syntax<'a>],
        whole: &Syntax<'a>,
    ) -> Expanded<Expr<'a>> {
        let span = whole.span;
        match (special, operands) {
            ("quote", [datum]) => self.quote(datum),
            ("quasiquote", [template]) => self.quasiquote(template),
            ("lambda" | "%lambda", [_, _, ..]) => {
                self.lambda(&[operands], special != "lambda", span)
            }
            ("case-lambda", _) => self.case_lambda(operands, span),
            ("if", [test, yes, no]) => {
                let form =
                    Form::If(self.expression(test), self.expression(yes), self.expression(no));
                Ok(self.node(form, span))
            }
            ("if", [test, yes]) if self.is_scheme() => {
                let form = Form::If(
                    self.expression(test),
                    self.expression(yes),
                    self.atom(Atom::Void, span),
                );
                Ok(self.node(form, span))
            }
            ("cond-expand", _) => {
                let forms = self.chosen_forms(operands)?;
                let all = self.expressions(forms);
                Ok(self.sequence(&all, span))
            }
            ("syntax-error", [Syntax { datum: Datum::String(message), .. }, ..]) => {
                Err(Diagnostic::error(*message, span))
            }
            ("begin", []) if self.is_scheme() => Ok(self.atom(Atom::Void, span)),
            ("if", [_, _]) => Err(bad("an else branch; `when` needs none", whole)),
            ("begin", [_, ..]) => {
                let all = self.expressions(operands);
                Ok(self.sequence(&all, span))
            }
            ("set!", [target, value]) => self.assignment(target, value, span),
            ("let", [name, bindings, body @ ..]) if name.id().is_some() => {
                self.named_let(name, bindings, body, span)
            }
            ("let" | "let-values", [bindings, body @ ..]) => {
                self.parallel_let(special, bindings, body, span)
            }
            ("let*" | "let*-values", [bindings, body @ ..]) => {
                self.sequential_let(special, bindings, body, span)
            }
            ("letrec" | "letrec*" | "letrec-values", [bindings, body @ ..]) => {
                self.letrec(special, bindings, body, span)
            }
            ("let-syntax" | "letrec-syntax", [bindings, body @ ..]) => {
                self.let_syntax(special, bindings, body, span)
            }
            ("struct-copy", [title, original, changes @ ..]) => {
                self.struct_copy(title, original, changes, span)
            }
            ("and" | "or", _) => Ok(self.connective(special == "and", operands, span)),
            ("cond", _) => self.cond(operands, span),
            ("case", [key, clauses @ ..]) => self.case(key, clauses, span),
            ("match", [subject, clauses @ ..]) => self.match_form(subject, clauses, span),
            (
                "define" | "define-values" | "define-syntax" | "define-syntax-rule" | "struct"
                | "define-struct" | "define-record-type",
                _,
            ) => Err(bad("an expression; a definition cannot stand here", whole)),
            _ if special.starts_with('%') => self.primitive(special, operands, whole),
            _ => Err(Diagnostic::error(format!("bad syntax in this `{special}`"), span)),
        }
    }

    fn sequence(&mut self, all: &[Expr<'a>], span: Span) -> Expr<'a> {
        match all {
            [] => self.atom(Atom::Void, span),
            [only] => only,
            [first @ .., last] => self.node(Form::Begin(self.slice(first), last), span),
        }
    }

    fn assignment(
        &mut self,
        target: &Syntax<'a>,
        value: &Syntax<'a>,
        span: Span,
    ) -> Expanded<Expr<'a>> {
        let text = name(target)?.text;
        match self.meaning(target) {
            Some(Binding::Variable(var)) if !self.library.defines(var) => {
                self.mention(var);
                self.variables[var.index()].is_assigned = true;
                let value = self.named(value, var);
                Ok(self.node(Form::Set(var, value), span))
            }
            Some(_) => Err(Diagnostic::error(
                format!("`{text}` is no variable of this module, so `set!` cannot change it"),
                target.span,
            )),
            None => self.missing(target, true),
        }
    }
}
