//! `syntax-rules`.

use refocus_machines::deeper;
use refocus_machines::term::Span;
use rustc_hash::FxHashMap;

use super::{Expanded, Expander, bad};
use crate::scheme::outside;
use crate::scheme::syntax::{Context, Datum, Id, Syntax};
use crate::text::diagnostic::Diagnostic;

#[derive(Clone, Copy)]
pub struct Macro<'a> {
    ellipsis: Ellipsis<'a>,
    pub literals: &'a [Syntax<'a>],
    /// Each is a pattern and a template.
    pub rules: &'a [Syntax<'a>],
    /// The scope that its templates see.
    pub depth: usize,
}

impl<'a> Macro<'a> {
    fn is_literal(&self, id: Id<'a>) -> bool {
        self.literals.iter().any(|literal| literal.id() == Some(id))
    }
}

#[derive(Clone, Copy)]
enum Matched<'a> {
    One(Syntax<'a>),
    Many(&'a [Matched<'a>]),
}

/// For each variable of a pattern, how many ellipses it is under, and what it matched.
type Matches<'a> = FxHashMap<Id<'a>, (usize, Matched<'a>)>;

/// A template that is being filled in.
struct Filling<'a> {
    matches: Matches<'a>,
    ellipsis: Ellipsis<'a>,
    depth: usize,
    renamed: Vec<(Context, Context)>,
    /// The turn of each ellipsis around the present place.
    turns: Vec<usize>,
    /// The use, which stands for the places in a template of the library.
    blamed: Option<Span>,
}

/// How a macro spells `...`, unless that is a variable or one of its literals.
#[derive(Clone, Copy)]
struct Ellipsis<'a>(Option<&'a str>);

impl Ellipsis<'_> {
    fn is(self, syntax: &Syntax) -> bool {
        syntax.id().is_some_and(|id| Some(id.text) == self.0)
    }
}

/// Calls `visit` on each identifier, with the number of ellipses that it is under.
fn identifiers<'a>(
    syntax: &Syntax<'a>,
    ellipsis: Ellipsis,
    under: usize,
    visit: &mut impl FnMut(Id<'a>, usize),
) {
    let (items, tail) = match syntax.datum {
        Datum::Symbol(id) => return visit(id, under),
        Datum::List(items, tail) => (items, tail),
        Datum::Vector(items) => (items, None),
        Datum::Made("box", from) => (std::slice::from_ref(from), None),
        _ => return,
    };
    let mut following = 0;
    for item in tail.into_iter().chain(items.iter().rev()) {
        if ellipsis.is(item) {
            following += 1;
        } else {
            deeper(|| identifiers(item, ellipsis, under + std::mem::take(&mut following), visit));
        }
    }
}

impl<'a> Filling<'a> {
    /// What `id` matched, as far as all but its `inner` ellipses have had their turns.
    fn look_up(&self, id: Id<'a>, inner: usize) -> Option<Matched<'a>> {
        let &(depth, matched) = self.matches.get(&id)?;
        let turns = &self.turns[self.turns.len().saturating_sub(depth.checked_sub(inner)?)..];
        turns.iter().try_fold(matched, |matched, &turn| match matched {
            Matched::Many(each) => each.get(turn).copied(),
            Matched::One(_) => None,
        })
    }
}

impl<'a> Expander<'a> {
    pub(super) fn parse_rules(
        &mut self,
        ellipsis: &'a str,
        literals: &Syntax<'a>,
        rules: &'a [Syntax<'a>],
        depth: usize,
    ) -> Expanded<usize> {
        let literals = literals
            .list()
            .filter(|all| all.iter().all(|word| word.id().is_some()))
            .ok_or_else(|| bad("a list of literal names", literals))?;
        for rule in rules {
            if !matches!(rule.list(), Some([Syntax { datum: Datum::List([_, ..], _), .. }, _])) {
                return Err(bad("`[(_ pattern ...) template]`", rule));
            }
        }
        let context =
            rules.first().and_then(|rule| rule.spine().0[0].spine().0[0].id()).map(|id| id.context);
        let is_bound = ellipsis == "..."
            && context.is_some_and(|context| {
                self.scopes.resolve(Id { text: ellipsis, context }).is_some()
            });
        let is_literal = literals.iter().any(|literal| literal.word() == ellipsis);
        let ellipsis = Ellipsis((!is_bound && !is_literal).then_some(ellipsis));
        self.macros.push(Macro { ellipsis, literals, rules, depth });
        Ok(self.macros.len() - 1)
    }

    pub(super) fn transcribe(&mut self, index: usize, form: Syntax<'a>) -> Expanded<Syntax<'a>> {
        self.try_transcribe(index, form)?.ok_or_else(|| {
            let name = form.spine().0.first().unwrap_or(&form).word();
            if let Some((keyword, span)) = foreign_keyword(&form).filter(|_| name.starts_with('%'))
            {
                return outside(&format!("`#:{keyword}` in this form"), span);
            }
            let what = if name.len() > 1 && name.starts_with('%') {
                "this form".into()
            } else {
                format!("this `{name}`")
            };
            Diagnostic::error(format!("bad syntax: {what} fits none of its patterns"), form.span)
        })
    }

    pub(super) fn try_transcribe(
        &mut self,
        index: usize,
        form: Syntax<'a>,
    ) -> Expanded<Option<Syntax<'a>>> {
        let used @ Macro { rules, depth, .. } = self.macros[index];
        let Datum::List([_, operands @ ..], tail) = form.datum else { return Ok(None) };
        for rule in rules {
            let Some([pattern, template]) = rule.list() else { continue };
            let (patterns, rest) = pattern.spine();
            let mut matches = Matches::default();
            if self.match_items(
                (&patterns[1..], rest),
                (operands, tail),
                form.span,
                used,
                &mut matches,
            ) {
                let blamed = (depth == 0).then_some(form.span);
                let (renamed, turns) = Default::default();
                let mut filling =
                    Filling { matches, ellipsis: used.ellipsis, depth, renamed, turns, blamed };
                return self.fill(template, &mut filling, false).map(Some);
            }
        }
        Ok(None)
    }

    fn matches(
        &mut self,
        pattern: &Syntax<'a>,
        form: Syntax<'a>,
        used: Macro<'a>,
        matches: &mut Matches<'a>,
    ) -> bool {
        self.work += 1;
        match (pattern.datum, form.datum) {
            (Datum::Symbol(id), _) if used.is_literal(id) => {
                form.id().is_some_and(|other| self.scopes.same(id, used.depth, other))
            }
            (Datum::Symbol(id), _) => {
                if id.text != "_" {
                    matches.insert(id, (0, Matched::One(form)));
                }
                true
            }
            (Datum::List(patterns, rest), Datum::List(items, tail)) => deeper(|| {
                self.match_items((patterns, rest.copied()), (items, tail), form.span, used, matches)
            }),
            (Datum::List(patterns, Some(&rest)), _) => {
                let tail = Some(&*self.arena.alloc(form));
                deeper(|| {
                    self.match_items((patterns, Some(rest)), (&[], tail), form.span, used, matches)
                })
            }
            (Datum::Vector(patterns), Datum::Vector(items)) => deeper(|| {
                self.match_items((patterns, None), (items, None), form.span, used, matches)
            }),
            (Datum::Made(a, pattern), Datum::Made(b, &from)) => {
                a == b && deeper(|| self.matches(pattern, from, used, matches))
            }
            (Datum::Keyword(a), Datum::Keyword(b)) | (Datum::String(a), Datum::String(b)) => a == b,
            (Datum::Integer(a), Datum::Integer(b)) => a == b,
            (Datum::Number(a), Datum::Number(b)) => a == b,
            (Datum::Bool(a), Datum::Bool(b)) => a == b,
            (Datum::Char(a), Datum::Char(b)) => a == b,
            _ => false,
        }
    }

    fn match_items(
        &mut self,
        (patterns, rest): (&[Syntax<'a>], Option<Syntax<'a>>),
        (mut items, tail): (&'a [Syntax<'a>], Option<&'a Syntax<'a>>),
        span: Span,
        used: Macro<'a>,
        matches: &mut Matches<'a>,
    ) -> bool {
        for (at, pattern) in patterns.iter().enumerate().filter(|(_, item)| !used.ellipsis.is(item))
        {
            if !patterns.get(at + 1).is_some_and(|next| used.ellipsis.is(next)) {
                match items.split_off_first() {
                    Some(&item) if self.matches(pattern, item, used, matches) => continue,
                    _ => return false,
                }
            }
            let Some(count) = items.len().checked_sub(patterns.len() - at - 2) else {
                return false;
            };
            let mut each = Vec::new();
            identifiers(pattern, used.ellipsis, 1, &mut |id, under| {
                each.push((id, under, Vec::new()))
            });
            each.retain(|(id, ..)| id.text != "_" && !used.is_literal(*id));
            for &item in &items[..count] {
                if !self.matches(pattern, item, used, matches) {
                    return false;
                }
                each.iter_mut()
                    .for_each(|(id, _, all)| all.extend(matches.get(id).map(|found| found.1)));
            }
            for (id, under, all) in each {
                matches.insert(id, (under, Matched::Many(self.arena.alloc_slice_copy(&all))));
            }
            items = &items[count..];
        }
        match (rest, items, tail) {
            (None, ..) => items.is_empty() && tail.is_none(),
            (Some(rest), [], Some(&tail)) => self.matches(&rest, tail, used, matches),
            (Some(rest), ..) => {
                self.matches(&rest, Syntax { datum: Datum::List(items, tail), span }, used, matches)
            }
        }
    }

    /// In an `escaped` template, `...` stands for itself.
    fn fill(
        &mut self,
        template: &Syntax<'a>,
        filling: &mut Filling<'a>,
        escaped: bool,
    ) -> Expanded<Syntax<'a>> {
        let span = filling.blamed.unwrap_or(template.span);
        self.spend(span)?;
        let datum = match template.datum {
            Datum::Symbol(id) if filling.matches.contains_key(&id) => {
                return match filling.look_up(id, 0) {
                    Some(Matched::One(form)) => Ok(form),
                    _ => Err(Diagnostic::error(
                        format!("`{}` needs a `...` after it", id.text),
                        span,
                    )),
                };
            }
            Datum::Symbol(id) => {
                let known = filling.renamed.iter().find(|(original, _)| *original == id.context);
                let context = known.map(|&(_, renamed)| renamed).unwrap_or_else(|| {
                    let renamed = self.scopes.rename(id.context, filling.depth);
                    filling.renamed.push((id.context, renamed));
                    renamed
                });
                Datum::Symbol(Id { context, ..id })
            }
            Datum::List([first, inner], None) if filling.ellipsis.is(first) && !escaped => {
                return self.fill(inner, filling, true);
            }
            // No variable of a pattern can be absent, so the first choice is always taken.
            Datum::List([head, first, _], None)
                if self.operator(head, filling, escaped) == "~?" =>
            {
                return deeper(|| self.fill(first, filling, escaped));
            }
            Datum::Made(maker @ "box", from) => {
                Datum::Made(maker, self.arena.alloc(deeper(|| self.fill(from, filling, escaped))?))
            }
            Datum::List(items, tail) => {
                let items = deeper(|| self.fill_items(items, filling, escaped))?;
                let tail =
                    tail.map(|tail| deeper(|| self.fill(tail, filling, escaped))).transpose()?;
                self.work += tail.map_or(0, |tail| tail.spine().0.len());
                return Ok(Syntax::dotted(&items, tail, span, self.arena));
            }
            Datum::Vector(items) => {
                let items = deeper(|| self.fill_items(items, filling, escaped))?;
                Datum::Vector(self.arena.alloc_slice_copy(&items))
            }
            other => other,
        };
        Ok(Syntax { datum, span })
    }

    /// The spelling of `head`, if it may be Racket's `~@` or `~?`.
    fn operator(&self, head: &Syntax<'a>, filling: &Filling<'a>, escaped: bool) -> &'a str {
        let is_free = |id: &Id<'a>| {
            id.text.starts_with('~')
                && !filling.matches.contains_key(id)
                && self.scopes.resolve(*id).is_none()
        };
        head.id().filter(|id| !escaped && is_free(id) && !self.is_scheme()).map_or("", |id| id.text)
    }

    /// Adds what `template` stands for in a list, which may be several items.
    fn splice(
        &mut self,
        template: &Syntax<'a>,
        filling: &mut Filling<'a>,
        escaped: bool,
        items: &mut Vec<Syntax<'a>>,
    ) -> Expanded<()> {
        let (parts, tail) = template.spine();
        match (parts.first().map(|head| self.operator(head, filling, escaped)), parts) {
            (Some("~?"), [_, first] | [_, first, _]) => {
                deeper(|| self.splice(first, filling, escaped, items))?
            }
            (Some("~@"), [_, rest @ ..]) => {
                let rest = Syntax::dotted(rest, tail, template.span, self.arena);
                let all = deeper(|| self.fill(&rest, filling, escaped))?;
                items.extend(all.list().ok_or_else(|| bad("a list for `~@` to splice", &all))?);
            }
            _ => items.push(self.fill(template, filling, escaped)?),
        }
        Ok(())
    }

    fn fill_items(
        &mut self,
        mut templates: &[Syntax<'a>],
        filling: &mut Filling<'a>,
        escaped: bool,
    ) -> Expanded<Vec<Syntax<'a>>> {
        let mut items = Vec::new();
        while let Some(template) = templates.split_off_first() {
            let ellipses =
                templates.iter().take_while(|next| !escaped && filling.ellipsis.is(next)).count();
            templates = &templates[ellipses..];
            self.repeat(template, ellipses, filling, escaped, &mut items)?;
        }
        Ok(items)
    }

    fn repeat(
        &mut self,
        template: &Syntax<'a>,
        ellipses: usize,
        filling: &mut Filling<'a>,
        escaped: bool,
        items: &mut Vec<Syntax<'a>>,
    ) -> Expanded<()> {
        if ellipses == 0 {
            return self.splice(template, filling, escaped, items);
        }
        let mut counts = Vec::new();
        identifiers(template, filling.ellipsis, ellipses, &mut |id, under| {
            self.work += 1;
            if let Some(Matched::Many(each)) = filling.look_up(id, under) {
                counts.push(each.len());
            }
        });
        counts.dedup();
        let [count] = counts[..] else {
            let message = if counts.is_empty() {
                "no variable before this `...` has one in the pattern"
            } else {
                "the variables before this `...` matched different numbers of forms"
            };
            return Err(Diagnostic::error(message, filling.blamed.unwrap_or(template.span)));
        };
        for turn in 0..count {
            filling.turns.push(turn);
            deeper(|| self.repeat(template, ellipses - 1, filling, escaped, items))?;
            filling.turns.pop();
        }
        Ok(())
    }
}

/// A keyword near the top of `form` that no form of the library takes.
fn foreign_keyword<'a>(form: &Syntax<'a>) -> Option<(&'a str, Span)> {
    let parts = form.spine().0.iter().flat_map(|part| std::iter::once(part).chain(part.spine().0));
    parts.filter_map(|part| Some((part.keyword()?, part.span))).find(|(keyword, _)| {
        !["when", "unless", "break", "final", "result", "tag", "arity"].contains(keyword)
    })
}
