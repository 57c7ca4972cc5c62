//! Racket's `match`: its patterns as terms, and its rule.

use refocus_machines::{Cause, deeper};

use super::library::is_equal;
use super::resolve::{Resolved, Resolver, datum, unknown};
use super::term::{Kind, Member, Term, call, chain, form, list, local, sequence, subpatterns};
use super::{World, print};
use crate::scheme::{Datum, Dialect, Syntax};

/// The variables of a pattern so far.
type Variables<'a> = Vec<(&'a str, Term)>;

const REPEAT: &str = "...";

impl<'a> Resolver<'a> {
    /// `(pattern body …)` or `(pattern #:when test body …)`.
    pub(super) fn match_clause(&mut self, clause: &Syntax<'a>) -> Resolved<Term> {
        let (pattern, mut body) =
            clause.spine().0.split_first().ok_or_else(|| unknown("this clause", clause.span))?;
        let mut variables = Vec::new();
        let mut parts = vec![self.pattern(pattern, &mut variables)?];
        self.scoped(|this| {
            variables.into_iter().for_each(|(name, variable)| this.add(name, variable));
            if let [Syntax { datum: Datum::Keyword("when"), .. }, test, rest @ ..] = body {
                parts.extend([Kind::Keyword("#:when").into(), this.expression(test)?]);
                body = rest;
            }
            Ok(list(parts.into_iter().chain(this.body(body)?)))
        })
    }

    fn pattern(&mut self, syntax: &Syntax<'a>, variables: &mut Variables<'a>) -> Resolved<Term> {
        let refused = || unknown("this pattern", syntax.span);
        let quoted = |it| datum(it, Dialect::Racket, &|_| None);
        let (head, rest) = match syntax.datum {
            Datum::Symbol(id) if id.text == "_" => return Ok(Kind::Keyword("_").into()),
            Datum::Symbol(id) if id.text.starts_with("..") || id.text.starts_with("__") => {
                return Err(refused());
            }
            Datum::Symbol(id) => {
                let known = variables.iter().find(|it| it.0 == id.text).map(|it| it.1.clone());
                let variable = known.unwrap_or_else(|| local(id.text));
                variables.push((id.text, variable.clone()));
                return Ok(variable);
            }
            Datum::List([head, rest @ ..], None) => (head, rest),
            Datum::List(..) => return Err(refused()),
            _ => return quoted(syntax),
        };
        let mut all = |this: &mut Self, parts: &[Syntax<'a>]| {
            parts
                .iter()
                .map(|it| deeper(|| this.pattern(it, variables)))
                .collect::<Resolved<Vec<_>>>()
        };
        Ok(match (head.word(), rest) {
            ("quote", [it]) => quoted(it)?,
            ("quasiquote", [it]) => self.quasi(it, variables)?,
            ("list", [items @ .., last]) if last.word() == REPEAT && !items.is_empty() => {
                form("list", all(self, items)?.into_iter().chain([Kind::Keyword(REPEAT).into()]))
            }
            ("list", _) => form("list", all(self, rest)?),
            ("cons", [_, _]) => form("cons", all(self, rest)?),
            ("and", _) => form("and", all(self, rest)?),
            ("or", _) => {
                let either = form("or", all(self, rest)?);
                // A test that fails would have to go back to the next alternative.
                Some(either)
                    .filter(|it| subpatterns(it).all(|it| it.keyword() != "?"))
                    .ok_or_else(refused)?
            }
            ("?", [test, rest @ ..]) => {
                form("?", [self.expression(test)?].into_iter().chain(all(self, rest)?))
            }
            (name, _) => {
                let made =
                    self.find(name).filter(|it| matches!(it.kind, Kind::Member(_, Member::Make)));
                list([made.cloned().ok_or_else(refused)?].into_iter().chain(all(self, rest)?))
            }
        })
    }

    fn quasi(&mut self, syntax: &Syntax<'a>, variables: &mut Variables<'a>) -> Resolved<Term> {
        let mut inner = |this: &mut Self, it| deeper(|| this.quasi(it, variables));
        let is_special = |it: &Syntax| ["unquote", "unquote-splicing", REPEAT].contains(&it.word());
        match syntax.datum {
            Datum::List([head, it], None) if head.word() == "unquote" => {
                self.pattern(it, variables)
            }
            Datum::List(items, None) => {
                let repeats = items.len() > 1 && items[items.len() - 1].word() == REPEAT;
                let items =
                    items[..items.len() - usize::from(repeats)].iter().map(|it| inner(self, it));
                let items = items.collect::<Resolved<Vec<_>>>()?;
                Ok(form(
                    "list",
                    items.into_iter().chain(repeats.then(|| Kind::Keyword(REPEAT).into())),
                ))
            }
            _ if is_special(syntax) || matches!(syntax.datum, Datum::List(..)) => {
                Err(unknown("this pattern", syntax.span))
            }
            _ => datum(syntax, Dialect::Racket, &|_| None),
        }
    }
}

fn is_same_variable(a: &Term, b: &Term) -> bool {
    matches!((&a.kind, &b.kind), (Kind::Local(a), Kind::Local(b)) if std::rc::Rc::ptr_eq(a, b))
}

/// What a value that has the shape of a pattern gives.
#[derive(Default)]
struct Fit {
    bound: Vec<(Term, Term)>,
    /// The calls that `?` still asks for.
    tests: Vec<Term>,
}

impl Fit {
    fn bind(&mut self, variable: &Term, value: &Term) -> bool {
        match self.bound.iter().find(|it| is_same_variable(&it.0, variable)) {
            Some((_, earlier)) => is_equal(earlier, value, true) == Some(true),
            None => {
                self.bound.push((variable.clone(), value.clone()));
                true
            }
        }
    }

    fn all(&mut self, patterns: &[Term], values: &[Term]) -> bool {
        patterns.len() == values.len()
            && patterns.iter().zip(values).all(|(pattern, value)| self.one(pattern, value))
    }

    fn repeated(&mut self, pattern: &Term, values: &[Term]) -> bool {
        let fit = |value| {
            let mut own = Fit::default();
            own.one(pattern, value).then_some(own)
        };
        let Some(fits) = values.iter().map(fit).collect::<Option<Vec<_>>>() else { return false };
        self.tests.extend(fits.iter().flat_map(|it| it.tests.clone()));
        subpatterns(pattern).filter(|it| matches!(it.kind, Kind::Local(_))).all(|variable| {
            let own = fits
                .iter()
                .filter_map(|fit| fit.bound.iter().find(|it| is_same_variable(&it.0, variable)));
            self.bind(
                variable,
                &chain(&Vec::from_iter(own.map(|it| it.1.clone())), Kind::Null.into()),
            )
        })
    }

    fn one(&mut self, pattern: &Term, value: &Term) -> bool {
        deeper(|| match (&pattern.kind, pattern.keyword(), &pattern.parts[..]) {
            (Kind::Keyword(_), ..) => true,
            (Kind::Local(_), ..) => self.bind(pattern, value),
            (_, "list", [_, fixed @ .., each, last])
                if matches!(last.kind, Kind::Keyword(REPEAT)) =>
            {
                let items = value.items();
                let split = items.as_ref().and_then(|it| it.split_at_checked(fixed.len()));
                split.is_some_and(|(first, rest)| {
                    self.all(fixed, first) && self.repeated(each, rest)
                })
            }
            (_, "list", [_, items @ ..]) => value.items().is_some_and(|it| self.all(items, &it)),
            (_, "cons", [_, both @ ..]) => {
                matches!(value.kind, Kind::Pair) && self.all(both, &value.parts)
            }
            (_, "and", [_, all @ ..]) => all.iter().all(|it| self.one(it, value)),
            (_, "or", [_, all @ ..]) => {
                let mark = self.bound.len();
                all.iter().any(|it| {
                    self.bound.truncate(mark);
                    self.one(it, value)
                })
            }
            (_, "?", [_, test, all @ ..]) => {
                self.tests.push(list([test.clone(), value.sealed()]));
                all.iter().all(|it| self.one(it, value))
            }
            (Kind::List, _, [made, fields @ ..]) => {
                matches!(&made.kind, Kind::Member(of, _) if value.is_instance(of))
                    && self.all(fields, &value.parts)
            }
            _ => is_equal(pattern, value, true) == Some(true),
        })
    }
}

impl World {
    /// `(match V clause …)`.
    pub fn matched(&mut self, redex: &Term) -> Result<Term, Cause> {
        let (subject, clauses) = (redex.parts[1].sealed(), &redex.parts[2..]);
        for (at, clause) in clauses.iter().enumerate() {
            let mut fit = Fit::default();
            let later = || {
                form(
                    "match",
                    [subject.clone()].into_iter().chain(clauses[at + 1..].iter().cloned()),
                )
                .at(redex.span)
            };
            match fit.one(&clause.parts[0], &subject) {
                true => {}
                false if fit.tests.is_empty() => continue,
                // The tests before the part that does not fit may still print or fail.
                false => {
                    return Ok(form("begin", [form("and", fit.tests), later()]).at(clause.span));
                }
            }
            let (guard, body) = match &clause.parts[1..] {
                [word, test, body @ ..] if matches!(word.kind, Kind::Keyword(_)) => {
                    (Some(test.clone()), body)
                }
                body => (None, body),
            };
            let mut tests: Vec<_> = fit.tests.into_iter().chain(guard).collect();
            let pairs = fit.bound.iter().map(|(variable, value)| (variable, value));
            let test = match tests.len() {
                0 => return Ok(self.bound(pairs, body)),
                1 => tests.remove(0),
                _ => form("and", tests),
            };
            // The test and the body share their variables. The later clauses have others.
            let taken = self.bound(pairs, &[list([test, sequence(body)])]);
            return Ok(form("if", taken.parts.iter().cloned().chain([later()])).at(clause.span));
        }
        let message =
            format!("match: no matching clause for {}", print::value(&subject, self.prints)?);
        self.failure(message).map(|exception| call("raise", [exception]))
    }
}
