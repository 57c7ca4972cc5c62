//! The patterns of `match`, read into a few kinds. Its expressions do not see its variables.

use refocus_machines::term::Span;

use super::scope::Binding;
use super::{Expanded, Expander, bad};
use crate::scheme::ir::{Atom, Expr, Form, Var};
use crate::scheme::outside;
use crate::scheme::syntax::{Datum, Id, Syntax};

#[derive(Clone, Copy)]
pub(super) enum Pattern<'a> {
    Bind(Var),
    Atom(Atom<'a>),
    /// It is `equal?` to this.
    Equal(Expr<'a>),
    Pair(&'a [Pattern<'a>; 2]),
    /// The procedure accepts it.
    Test(Expr<'a>),
    /// What the procedure gives for it matches.
    Image(Expr<'a>, &'a Pattern<'a>),
    And(&'a [Pattern<'a>]),
    Not(&'a Pattern<'a>),
    /// The variables, and the branches with their own for each of those.
    Or(&'a [Var], &'a [(Pattern<'a>, &'a [Var])]),
    Repeat(&'a Repeat<'a>),
}

/// `(list-rest item ... rest)`.
pub(super) struct Repeat<'a> {
    pub item: Pattern<'a>,
    pub least: i64,
    /// Each variable of `item`, and the one for the list of its values.
    pub vars: &'a [(Var, Var)],
    pub rest: Pattern<'a>,
}

#[derive(Clone, Copy)]
struct Named<'a> {
    name: Syntax<'a>,
    var: Var,
    /// Whether it is the list that a `...` gathers.
    is_gathered: bool,
}

/// The variables of a pattern so far.
#[derive(Default)]
struct Bound<'a> {
    all: Vec<Named<'a>>,
    /// How many of them are outside the `...` that is being read.
    outside: usize,
}

/// How the items of a list are written.
#[derive(Clone, Copy)]
enum Items {
    Patterns,
    Quasi,
}

/// Racket knows these patterns by their spelling, before it looks for a struct of that name.
fn is_built_in(head: &str, operands: usize) -> bool {
    match head {
        "and" | "or" | "not" | "vector" | "list" | "list*" | "list-rest" => true,
        "list-no-order" | "mlist" | "hash-table" => true,
        "var" | "box" => operands == 1,
        "cons" | "mcons" | "struct" => operands == 2,
        "regexp" | "pregexp" => (1..=2).contains(&operands),
        _ => false,
    }
}

/// The least count of `...`, `___` or `..k`.
fn ellipsis(syntax: &Syntax) -> Option<i64> {
    match syntax.word() {
        "..." | "___" => Some(0),
        word => word.strip_prefix("..").or(word.strip_prefix("__"))?.parse().ok(),
    }
}

impl<'a> Expander<'a> {
    /// Reads the pattern of a clause, and then binds its variables.
    pub(super) fn clause_pattern(&mut self, syntax: &Syntax<'a>) -> Expanded<Pattern<'a>> {
        let mut bound = Bound::default();
        let pattern = self.pattern(syntax, &mut bound)?;
        for Named { name, var, .. } in bound.all {
            self.bind(&name, Binding::Variable(var))?;
        }
        Ok(pattern)
    }

    /// The `define-values` that a `match-define` stands for.
    pub(super) fn match_define(
        &mut self,
        pattern: &Syntax<'a>,
        value: &Syntax<'a>,
        span: Span,
    ) -> Syntax<'a> {
        // It is read once for its names alone, before the body's later definitions are known.
        let (mut bound, errors) = (Bound::default(), self.errors.len());
        let members = std::mem::take(&mut self.members);
        let read = self.pattern(pattern, &mut bound);
        self.members = members;
        self.errors.truncate(if self.is_spent { usize::MAX } else { errors });
        read.err().into_iter().for_each(|error| self.report(error));
        let names: Vec<_> = bound.all.iter().map(|named| named.name).collect();
        self.form("%match-define", &[&[*pattern, *value], &names[..]].concat(), span)
    }

    fn item(
        &mut self,
        items: Items,
        syntax: &Syntax<'a>,
        bound: &mut Bound<'a>,
    ) -> Expanded<Pattern<'a>> {
        match items {
            Items::Patterns => self.pattern(syntax, bound),
            Items::Quasi => self.quasi_pattern(syntax, bound),
        }
    }

    fn pattern(&mut self, syntax: &Syntax<'a>, bound: &mut Bound<'a>) -> Expanded<Pattern<'a>> {
        self.nested(syntax.span, |this| match syntax.datum {
            Datum::Symbol(Id { text: "_", .. }) => Ok(Pattern::And(&[])),
            Datum::Symbol(_) if ellipsis(syntax).is_some() => {
                Err(bad("a pattern before this", syntax))
            }
            Datum::Symbol(id) => this.pattern_variable(id, syntax, bound),
            Datum::List([head, operands @ ..], None) => {
                this.compound(head, operands, syntax, bound)
            }
            Datum::List([_, ..], _) => Err(bad("a pattern with no `.`", syntax)),
            Datum::Made("regexp" | "pregexp", _) => {
                Err(outside("a regular expression as a pattern", syntax.span))
            }
            _ => this.literal(syntax),
        })
    }

    fn pattern_variable(
        &mut self,
        id: Id<'a>,
        syntax: &Syntax<'a>,
        bound: &mut Bound<'a>,
    ) -> Expanded<Pattern<'a>> {
        self.work += bound.all.len() / 64;
        if let Some(index) = bound.all.iter().position(|other| other.name.id() == Some(id)) {
            // Racket 8.7 does not compare these: it warns, or fails to compile.
            if index < bound.outside || bound.all[index].is_gathered {
                let what =
                    format!("a pattern with `{}` both inside a `...` and outside it", id.text);
                return Err(outside(&what, syntax.span));
            }
            return Ok(Pattern::Equal(self.reference(bound.all[index].var, syntax.span)));
        }
        let var = self.unbound_variable(syntax)?;
        bound.all.push(Named { name: *syntax, var, is_gathered: false });
        Ok(Pattern::Bind(var))
    }

    fn literal(&mut self, datum: &Syntax<'a>) -> Expanded<Pattern<'a>> {
        let value = self.quote(datum)?;
        Ok(if let Form::Atom(atom) = value.form {
            Pattern::Atom(atom)
        } else {
            Pattern::Equal(value)
        })
    }

    fn patterns(
        &mut self,
        all: &[Syntax<'a>],
        bound: &mut Bound<'a>,
    ) -> Expanded<Vec<Pattern<'a>>> {
        all.iter().map(|syntax| self.pattern(syntax, bound)).collect()
    }

    /// `inner` on what the library's `convert` gives, for a value that its `test` accepts.
    fn converted(
        &mut self,
        [test, convert]: [&'a str; 2],
        inner: Pattern<'a>,
        span: Span,
    ) -> Pattern<'a> {
        let [test, convert] = [test, convert].map(|name| {
            let function = self.library_variable(name);
            self.reference(function, span)
        });
        Pattern::And(
            self.slice(&[Pattern::Test(test), Pattern::Image(convert, self.arena.alloc(inner))]),
        )
    }

    fn compound(
        &mut self,
        head: &Syntax<'a>,
        operands: &'a [Syntax<'a>],
        whole: &Syntax<'a>,
        bound: &mut Bound<'a>,
    ) -> Expanded<Pattern<'a>> {
        if let Some(Binding::Struct(index)) = self.meaning(head)
            && !is_built_in(head.word(), operands.len())
        {
            return self.struct_pattern(index, operands, whole, bound);
        }
        Ok(match (head.word(), operands) {
            ("quote", [datum]) => self.literal(datum)?,
            ("quasiquote", [template]) => self.quasi_pattern(template, bound)?,
            ("var", [name]) => self.pattern_variable(super::name(name)?, name, bound)?,
            ("list", _) => self.list_pattern(operands, None, Items::Patterns, bound)?,
            ("cons", [first, rest]) => Pattern::Pair(
                self.arena.alloc([self.pattern(first, bound)?, self.pattern(rest, bound)?]),
            ),
            ("list*" | "list-rest", [items @ .., rest]) => {
                self.list_pattern(items, Some(*rest), Items::Patterns, bound)?
            }
            ("vector", _) => {
                let items = self.list_pattern(operands, None, Items::Patterns, bound)?;
                self.converted(["vector?", "vector->list"], items, whole.span)
            }
            ("mcons", [first, rest]) => {
                let parts = [self.pattern(first, bound)?, self.pattern(rest, bound)?];
                let parts = Pattern::Pair(self.arena.alloc(parts));
                self.converted(["mpair?", "%as-pair"], parts, whole.span)
            }
            ("box", [inner]) => {
                let inner = self.pattern(inner, bound)?;
                self.converted(["box?", "unbox"], inner, whole.span)
            }
            ("?", [test, more @ ..]) => {
                let all = [vec![Pattern::Test(self.expression(test))], self.patterns(more, bound)?];
                Pattern::And(self.slice(&all.concat()))
            }
            ("app", [function, inner]) => Pattern::Image(
                self.expression(function),
                self.arena.alloc(self.pattern(inner, bound)?),
            ),
            ("==", [value]) => Pattern::Equal(self.expression(value)),
            ("and", _) => {
                let all = self.patterns(operands, bound)?;
                Pattern::And(self.slice(&all))
            }
            ("not", _) => {
                let each = |inner| {
                    Ok(Pattern::Not(self.arena.alloc(self.apart(inner, Items::Patterns, bound)?.0)))
                };
                let all = operands.iter().map(each).collect::<Expanded<Vec<_>>>()?;
                Pattern::And(self.slice(&all))
            }
            ("or", _) => self.alternatives(operands, whole, bound)?,
            ("struct", [title, fields]) => match (self.meaning(title), fields.list()) {
                (Some(Binding::Struct(index)), Some(fields)) => {
                    self.struct_pattern(index, fields, whole, bound)?
                }
                _ => return Err(bad("`(struct name (pattern ...))`", whole)),
            },
            (word, _) => return Err(outside(&format!("this `{word}` pattern"), whole.span)),
        })
    }

    fn struct_pattern(
        &mut self,
        index: usize,
        fields: &[Syntax<'a>],
        whole: &Syntax<'a>,
        bound: &mut Bound<'a>,
    ) -> Expanded<Pattern<'a>> {
        let known = self.structs[index].clone();
        if fields.len() != known.fields.len() {
            return Err(bad(
                &format!("a pattern for each field, which makes {}", known.fields.len()),
                whole,
            ));
        }
        let mut all = vec![Pattern::Test(self.reference(known.predicate, whole.span))];
        for (field, accessor) in
            fields.iter().zip(known.fields).filter(|(field, _)| field.word() != "_")
        {
            let inner = self.arena.alloc(self.pattern(field, bound)?);
            all.push(Pattern::Image(self.reference(accessor, field.span), inner));
        }
        Ok(Pattern::And(self.slice(&all)))
    }

    /// A pattern whose new variables end with it, and those.
    fn apart(
        &mut self,
        syntax: &Syntax<'a>,
        read: Items,
        bound: &mut Bound<'a>,
    ) -> Expanded<(Pattern<'a>, Vec<Named<'a>>)> {
        let outer = bound.all.len();
        let pattern = self.item(read, syntax, bound)?;
        Ok((pattern, bound.all.split_off(outer)))
    }

    /// New variables with the names of `inner`.
    fn rebind(
        &mut self,
        inner: &[Named<'a>],
        gathers: bool,
        bound: &mut Bound<'a>,
    ) -> Expanded<Vec<Var>> {
        let each = |&Named { name, is_gathered, .. }| {
            let var = self.unbound_variable(&name)?;
            bound.all.push(Named { name, var, is_gathered: is_gathered || gathers });
            Ok(var)
        };
        inner.iter().map(each).collect()
    }

    fn alternatives(
        &mut self,
        operands: &[Syntax<'a>],
        whole: &Syntax<'a>,
        bound: &mut Bound<'a>,
    ) -> Expanded<Pattern<'a>> {
        let each = operands.iter().map(|operand| self.apart(operand, Items::Patterns, bound));
        let each = each.collect::<Expanded<Vec<_>>>()?;
        let mut first = each.first().map_or(Vec::new(), |(_, first)| first.clone());
        let mut branches = Vec::new();
        for (pattern, own) in each {
            let same = |named: &mut Named| {
                let other = own.iter().find(|other| other.name.id() == named.name.id())?;
                named.is_gathered |= other.is_gathered;
                Some(other.var)
            };
            let vars = first
                .iter_mut()
                .map(same)
                .collect::<Option<Vec<_>>>()
                .filter(|_| own.len() == first.len());
            branches.push((
                pattern,
                self.slice(&vars.ok_or_else(|| bad("the same variables in each branch", whole))?),
            ));
        }
        let vars = self.rebind(&first, false, bound)?;
        Ok(Pattern::Or(self.slice(&vars), self.slice(&branches)))
    }

    fn list_pattern(
        &mut self,
        items: &[Syntax<'a>],
        tail: Option<Syntax<'a>>,
        read: Items,
        bound: &mut Bound<'a>,
    ) -> Expanded<Pattern<'a>> {
        let [first, later @ ..] = items else {
            return tail
                .map_or(Ok(Pattern::Atom(Atom::Null)), |tail| self.item(read, &tail, bound));
        };
        self.nested(first.span, |this| {
            let Some(least) = later.first().and_then(ellipsis) else {
                let parts =
                    [this.item(read, first, bound)?, this.list_pattern(later, tail, read, bound)?];
                return Ok(Pattern::Pair(this.arena.alloc(parts)));
            };
            // A variable that takes all the rest is that list itself, and may occur again.
            if least == 0 && later.len() == 1 && tail.is_none() && this.is_variable(read, first) {
                let is_list = this.library_variable("list?");
                let all = [
                    Pattern::Test(this.reference(is_list, first.span)),
                    this.item(read, first, bound)?,
                ];
                return Ok(Pattern::And(this.slice(&all)));
            }
            let outside = std::mem::replace(&mut bound.outside, bound.all.len());
            let (item, inner) = this.apart(first, read, bound)?;
            bound.outside = outside;
            let lists = this.rebind(&inner, true, bound)?;
            let vars: Vec<_> = inner.iter().map(|named| named.var).zip(lists).collect();
            let rest = this.list_pattern(&later[1..], tail, read, bound)?;
            Ok(Pattern::Repeat(this.arena.alloc(Repeat {
                item,
                least,
                vars: this.slice(&vars),
                rest,
            })))
        })
    }

    fn is_variable(&self, read: Items, item: &Syntax<'a>) -> bool {
        match (read, item.list().and_then(|items| self.quoting(items))) {
            (Items::Patterns, _) => item.id().is_some(),
            (Items::Quasi, Some(("unquote", pattern))) => pattern.id().is_some(),
            (Items::Quasi, _) => false,
        }
    }

    fn quasi_pattern(
        &mut self,
        template: &Syntax<'a>,
        bound: &mut Bound<'a>,
    ) -> Expanded<Pattern<'a>> {
        let span = template.span;
        self.nested(span, |this| {
            match (template.list().and_then(|items| this.quoting(items)), template.datum) {
                (Some(("unquote", pattern)), _) => this.pattern(pattern, bound),
                (Some(("unquote-splicing", _)), _) => {
                    Err(outside("a `,@` that does not end its pattern", span))
                }
                (_, Datum::List([_, ..], _)) => {
                    let (mut items, mut tail) = this.with_quoted_tail(template);
                    let last = items.last().and_then(|last| this.quoting(last.list()?));
                    if let (Some(("unquote-splicing", &rest)), None) = (last, tail) {
                        items.split_off_last();
                        tail = Some(this.form("unquote", &[rest], rest.span));
                    }
                    this.list_pattern(items, tail, Items::Quasi, bound)
                }
                (_, Datum::Vector(items)) => {
                    let items = this.list_pattern(items, None, Items::Quasi, bound)?;
                    Ok(this.converted(["vector?", "vector->list"], items, span))
                }
                (_, Datum::Made("box", inner)) => {
                    let inner = this.quasi_pattern(inner, bound)?;
                    Ok(this.converted(["box?", "unbox"], inner, span))
                }
                _ => this.literal(template),
            }
        })
    }
}
