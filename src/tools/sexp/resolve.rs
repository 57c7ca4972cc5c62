//! From the forms of a program to terms. The program has been loaded, so its syntax is right.

use std::rc::Rc;

use refocus_machines::deeper;
use refocus_machines::leaves::numerals::Style;
use refocus_machines::term::Span;
use rustc_hash::FxHashMap;

use super::names;
use super::term::{Kind, Term, chain, form, list, local, sequence};
use crate::scheme::{Datum, Dialect, Number, Syntax};
use crate::text::diagnostic::Diagnostic;

/// The forms that are all expressions after their keyword.
const PLAIN: &[&str] = &["if", "and", "or", "begin", "%"];
/// Each form that ends in a body, with how many expressions it starts with, and whether a variable
/// comes after those.
const WITH_BODY: &[(&str, usize, bool)] = &[
    ("when", 1, false),
    ("unless", 1, false),
    ("let/cc", 0, true),
    ("let/ec", 0, true),
    ("reset", 0, false),
    ("reset0", 0, false),
    ("prompt", 0, false),
    ("prompt0", 0, false),
    ("reset-at", 1, false),
    ("reset0-at", 1, false),
    ("prompt-at", 1, false),
    ("prompt0-at", 1, false),
    ("set", 1, false),
    ("shift", 0, true),
    ("shift0", 0, true),
    ("control", 0, true),
    ("control0", 0, true),
    ("shift-at", 1, true),
    ("shift0-at", 1, true),
    ("control-at", 1, true),
    ("control0-at", 1, true),
    ("cupto", 1, true),
];
const BINDING: &[&str] = &["lambda", "λ", "let", "let*", "letrec", "letrec*", "cond", "case"];
const IMPORTS: &[&str] = &["require", "provide", "import", "use-modules"];

pub type Resolved<T> = Result<T, Diagnostic>;

pub struct Resolver<'a> {
    dialect: Dialect,
    /// The variables of each name, innermost last.
    scope: FxHashMap<&'a str, Vec<Term>>,
    trail: Vec<&'a str>,
    /// The procedures of the module's structs.
    pub members: FxHashMap<String, Term>,
}

/// Whether the form of `keyword` has a variable just before its body.
pub fn binds_continuation(keyword: &str) -> bool {
    WITH_BODY.iter().any(|&(own, _, binds)| binds && own == keyword)
}

pub fn unknown(what: &str, span: Span) -> Diagnostic {
    Diagnostic::error(format!("`step` has no rule for {what}"), span)
        .help("`refocus trace` shows how the paper's machine runs any program")
}

/// The name that a form defines.
fn defined<'a>(form: &Syntax<'a>) -> Option<&'a str> {
    let [head, target, ..] = form.list()? else { return None };
    (head.word() == "define").then(|| target.spine().0.first().unwrap_or(target).word())
}

/// The forms of a body, with those of each `begin` in its place.
fn spliced<'a>(forms: &[Syntax<'a>]) -> Vec<Syntax<'a>> {
    let (mut pending, mut flat): (Vec<_>, _) = (forms.iter().rev().copied().collect(), Vec::new());
    while let Some(form) = pending.pop() {
        match form.list() {
            Some([head, inner @ ..])
                if head.word() == "begin" && inner.iter().any(|it| defined(it).is_some()) =>
            {
                pending.extend(inner.iter().rev())
            }
            _ => flat.push(form),
        }
    }
    flat
}

impl<'a> Resolver<'a> {
    pub fn new(dialect: Dialect) -> Resolver<'a> {
        Resolver {
            dialect,
            scope: FxHashMap::default(),
            trail: Vec::new(),
            members: FxHashMap::default(),
        }
    }

    pub fn program(&mut self, forms: &[Syntax<'a>]) -> Resolved<Vec<Term>> {
        let (mut pending, mut kept): (Vec<_>, _) = (forms.iter().rev().collect(), Vec::new());
        while let Some(form) = pending.pop() {
            match form.list() {
                Some([head, named @ ..]) if IMPORTS.contains(&head.word()) => {
                    // Those that read a file or rename have something other than names in them.
                    let is_plain = |it: &Syntax| match it.list() {
                        Some(path) if head.word() != "require" => {
                            path.iter().all(|it| it.list().is_none())
                        }
                        _ => it.id().is_some() || head.word() == "provide",
                    };
                    if let Some(other) = named.iter().find(|it| !is_plain(it)) {
                        return Err(unknown(
                            &format!("this kind of `{}`", head.word()),
                            other.span,
                        ));
                    }
                }
                // In a module, each of its forms has a prompt and is printed.
                Some([head, inner @ ..])
                    if head.word() == "begin" && self.dialect == Dialect::Racket =>
                {
                    pending.extend(inner.iter().rev())
                }
                Some([head, rest @ ..])
                    if head.word() == "struct" && self.dialect == Dialect::Racket =>
                {
                    self.structure(form, rest)?
                }
                _ => kept.push(*form),
            }
        }
        self.body(&kept)
    }

    pub fn find(&self, name: &str) -> Option<&Term> {
        self.scope.get(name).and_then(|all| all.last()).or_else(|| self.members.get(name))
    }

    fn bind(&mut self, name: &'a str) -> Term {
        let variable = local(name);
        self.add(name, variable.clone());
        variable
    }

    pub fn add(&mut self, name: &'a str, variable: Term) {
        self.scope.entry(name).or_default().push(variable);
        self.trail.push(name);
    }

    fn parameter(&mut self, name: &Syntax<'a>) -> Resolved<Term> {
        let id = name.id().ok_or_else(|| unknown("this kind of parameter", name.span))?;
        Ok(self.bind(id.text))
    }

    pub fn scoped<T>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> T {
        let mark = self.trail.len();
        let result = deeper(|| inner(self));
        for name in self.trail.drain(mark..) {
            self.scope.entry(name).or_default().pop();
        }
        result
    }

    fn assigned(&self, name: &Syntax) -> Resolved<Term> {
        let variable = self.find(name.word()).filter(|it| !it.is_procedure());
        let variable = variable.ok_or_else(|| unknown("this `set!`", name.span))?;
        if let Kind::Local(variable) = &variable.kind {
            variable.is_assigned.set(true);
        }
        Ok(variable.clone())
    }

    pub fn body(&mut self, forms: &[Syntax<'a>]) -> Resolved<Vec<Term>> {
        let (forms, mut seen) = (spliced(forms), FxHashMap::default());
        self.scoped(|this| {
            for name in forms.iter().filter_map(defined) {
                match seen.get(name).map(|variable: &Term| &variable.kind) {
                    Some(Kind::Local(again)) => again.is_assigned.set(true),
                    _ => _ = seen.insert(name, this.bind(name)),
                }
            }
            let each = |syntax: &Syntax<'a>| match (defined(syntax), syntax.list()) {
                (Some(name), Some([_, target, rest @ ..])) if !name.is_empty() => {
                    let value = match target.spine() {
                        ([_, parameters @ ..], tail) => {
                            this.lambda("lambda", parameters, tail, rest)?
                        }
                        _ => sequence(&this.all(rest)?),
                    };
                    Ok(form("define", [seen[name].clone(), value]).at(syntax.span))
                }
                (Some(_), _) => Err(unknown("this kind of `define`", syntax.span)),
                _ => this.expression(syntax),
            };
            forms.iter().map(each).collect()
        })
    }

    fn all(&mut self, forms: &[Syntax<'a>]) -> Resolved<Vec<Term>> {
        forms.iter().map(|form| self.expression(form)).collect()
    }

    /// A parameter for the other arguments comes after a `.`, or alone.
    fn lambda(
        &mut self,
        keyword: &'static str,
        parameters: &[Syntax<'a>],
        rest: Option<Syntax<'a>>,
        body: &[Syntax<'a>],
    ) -> Resolved<Term> {
        self.scoped(|this| {
            let mut bound =
                parameters.iter().map(|it| this.parameter(it)).collect::<Resolved<Vec<_>>>()?;
            let parameters = match rest.map(|rest| this.parameter(&rest)).transpose()? {
                Some(alone) if bound.is_empty() => alone,
                rest => {
                    bound.extend(
                        rest.into_iter().flat_map(|rest| [Kind::Keyword(".").into(), rest]),
                    );
                    list(bound)
                }
            };
            Ok(form(keyword, [parameters].into_iter().chain(this.body(body)?)))
        })
    }

    /// The `let`s, from their bindings on.
    fn lets(
        &mut self,
        keyword: &str,
        name: Option<&Syntax<'a>>,
        rest: &[Syntax<'a>],
    ) -> Resolved<Vec<Term>> {
        let pairs: Vec<_> = rest[0].spine().0.iter().map(|pair| pair.spine().0).collect();
        let (mut variables, mut values) = (Vec::new(), Vec::new());
        if keyword == "let" {
            values = pairs.iter().map(|pair| self.expression(&pair[1])).collect::<Resolved<_>>()?;
        }
        let name = name.map(|name| self.bind(name.word()));
        for pair in &pairs {
            values.extend((keyword == "let*").then(|| self.expression(&pair[1])).transpose()?);
            variables.push(self.parameter(&pair[0])?);
        }
        for pair in &pairs[values.len()..] {
            values.push(self.expression(&pair[1])?);
        }
        let bindings = list(variables.into_iter().zip(values).map(|(x, value)| list([x, value])));
        Ok(name.into_iter().chain([bindings]).chain(self.body(&rest[1..])?).collect())
    }

    fn clause(&mut self, clause: &Syntax<'a>, is_case: bool) -> Resolved<Term> {
        let (test, body) =
            clause.spine().0.split_first().ok_or_else(|| unknown("this clause", clause.span))?;
        let test = match test.word() {
            "else" if self.find("else").is_none() => Kind::Keyword("else").into(),
            _ if is_case => datum(test, self.dialect, &|_| None)?,
            _ => self.expression(test)?,
        };
        Ok(list([test].into_iter().chain(self.body(body)?)))
    }

    /// `None` if `word` starts no form.
    fn special(&mut self, word: &str, rest: &[Syntax<'a>]) -> Resolved<Option<Term>> {
        let among = |keywords: &[&'static str]| keywords.iter().copied().find(|it| *it == word);
        if let Some(keyword) = among(PLAIN) {
            return Ok(Some(form(keyword, self.all(rest)?)));
        }
        if let Some(&(keyword, count, binds)) = WITH_BODY.iter().find(|row| row.0 == word)
            && rest.len() > count + usize::from(binds)
        {
            let mut parts = self.all(&rest[..count])?;
            parts.extend(binds.then(|| self.parameter(&rest[count])).transpose()?);
            parts.push(sequence(&self.body(&rest[parts.len()..])?));
            return Ok(Some(form(keyword, parts)));
        }
        let (keyword, parts) = match (among(BINDING).unwrap_or(""), word, rest) {
            (_, "quote", [quoted]) => return datum(quoted, self.dialect, &|_| None).map(Some),
            (_, "set!", [name, value]) => {
                ("set!", vec![self.assigned(name)?, self.expression(value)?])
            }
            (keyword @ ("lambda" | "λ"), _, [parameters, body @ ..]) => {
                let (parameters, rest) = parameters.spine();
                return self.lambda(keyword, parameters, rest, body).map(Some);
            }
            (_, "match", [subject, clauses @ ..]) if self.dialect == Dialect::Racket => {
                let subject = self.expression(subject);
                let clauses =
                    clauses.iter().map(|it| self.match_clause(it).map(|own| own.at(it.span)));
                ("match", [subject].into_iter().chain(clauses).collect::<Resolved<_>>()?)
            }
            (_, "with-handlers", [handlers, body @ ..]) => {
                let handlers = handlers.spine().0.iter().map(|it| self.all(it.spine().0).map(list));
                let handlers = list(handlers.collect::<Resolved<Vec<_>>>()?);
                ("with-handlers", vec![handlers, sequence(&self.body(body)?)])
            }
            ("cond", ..) => {
                ("cond", rest.iter().map(|it| self.clause(it, false)).collect::<Resolved<_>>()?)
            }
            ("case", _, [subject, clauses @ ..]) => {
                let subject = self.expression(subject);
                let clauses = clauses.iter().map(|it| self.clause(it, true));
                ("case", [subject].into_iter().chain(clauses).collect::<Resolved<_>>()?)
            }
            ("", ..) | (_, _, []) => return Ok(None),
            ("let", _, [name, rest @ ..]) if name.id().is_some() => {
                ("let", self.lets("let", Some(name), rest)?)
            }
            (keyword, ..) => (keyword, self.lets(keyword, None, rest)?),
        };
        Ok(Some(form(keyword, parts)))
    }

    pub fn expression(&mut self, syntax: &Syntax<'a>) -> Resolved<Term> {
        let term = match syntax.datum {
            Datum::Symbol(id) => {
                let known =
                    self.find(id.text).cloned().or_else(|| names::named(id.text, self.dialect));
                known.ok_or_else(|| unknown(&format!("`{}`", id.text), syntax.span))?
            }
            Datum::Keyword("tag") => Kind::Keyword("#:tag").into(),
            Datum::List(all @ [head, rest @ ..], None) => self.scoped(|this| {
                let word = if this.find(head.word()).is_some() { "" } else { head.word() };
                this.special(word, rest)?.map_or_else(|| this.all(all).map(list), Ok)
            })?,
            Datum::List(..) => return Err(unknown("this form", syntax.span)),
            _ => datum(syntax, self.dialect, &|_| None)?,
        };
        Ok(term.at(syntax.span))
    }
}

/// The value of `(quote syntax)`. `stand_in` gives the value that a symbol is there for, if any.
pub fn datum(
    syntax: &Syntax,
    dialect: Dialect,
    stand_in: &dyn Fn(&str) -> Option<Term>,
) -> Resolved<Term> {
    let inner = |part: &Syntax| deeper(|| datum(part, dialect, stand_in));
    let style = if dialect == Dialect::Racket { Style::Racket } else { Style::Scheme };
    Ok(Term::from(match syntax.datum {
        Datum::Symbol(id) => {
            return Ok(stand_in(id.text).unwrap_or(Kind::Symbol(id.text.into()).into()));
        }
        Datum::Integer(n) => Kind::Integer(n),
        Datum::Number(Number::Float(bits)) => {
            Kind::Number(style.float(f64::from_bits(bits)).into())
        }
        Datum::Number(Number::Written(text)) => Kind::Number(Rc::from(text)),
        Datum::Bool(truth) => Kind::Bool(truth),
        Datum::Char(character) => Kind::Char(character),
        Datum::String(text) => Kind::String(text.into()),
        Datum::List(items, tail) => {
            let items = items.iter().map(inner).collect::<Resolved<Vec<_>>>()?;
            return Ok(chain(&items, tail.map_or(Ok(Kind::Null.into()), inner)?));
        }
        Datum::Keyword(_) => return Err(unknown("a keyword", syntax.span)),
        Datum::Vector(_) => return Err(unknown("a vector", syntax.span)),
        _ => return Err(unknown("this literal", syntax.span)),
    }))
}
