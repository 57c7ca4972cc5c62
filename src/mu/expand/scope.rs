//! What names mean, and what to say when one means nothing.

use refocus_machines::term::{Binding, Name, Origin, Sort, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Expander;
use super::operators::library_names;
use crate::mu::syntax::ast::{self, Word};
use crate::mu::syntax::habits;
use crate::text::diagnostic::{Diagnostic, nearest};

/// The `def`s that a file has.
#[derive(Default)]
pub(super) struct Defined<'a> {
    pub names: FxHashMap<&'a str, (Name, Span)>,
    /// Those that its imports have brought in, whether or not they are shadowed now.
    pub seen: FxHashSet<Name>,
}

#[derive(Default)]
pub(super) struct Scope<'a> {
    pub prelude: Defined<'a>,
    pub defined: Defined<'a>,
    locals: FxHashMap<(Sort, &'a str), Name>,
    /// Each local binding in order, with the one that it shadows.
    trail: Vec<((Sort, &'a str), Option<Name>)>,
    /// The variables of `let name` and `fix`.
    pub by_name: FxHashSet<Name>,
}

impl<'a> Scope<'a> {
    pub fn find(&self, sort: Sort, text: &str) -> Option<Name> {
        let global = || {
            self.defined
                .names
                .get(text)
                .or(self.prelude.names.get(text))
                .filter(|_| sort == Sort::Var)
        };
        self.locals.get(&(sort, text)).copied().or_else(|| global().map(|&(name, _)| name))
    }

    pub fn add(&mut self, sort: Sort, text: &'a str, name: Name) {
        self.trail.push(((sort, text), self.locals.insert((sort, text), name)));
    }
}

impl<'a> Expander<'a> {
    /// Runs `inner`, and then forgets the local names that it bound.
    pub(super) fn scoped<T>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> T {
        let mark = self.scope.trail.len();
        let result = inner(self);
        for (key, shadowed) in self.scope.trail.drain(mark..).rev() {
            match shadowed {
                Some(name) => self.scope.locals.insert(key, name),
                None => self.scope.locals.remove(&key),
            };
        }
        result
    }

    pub(super) fn bind(&mut self, sort: Sort, Word { text, span }: Word<'a>) -> Name {
        let name = self.nodes.binder(text.to_string(), sort, Origin::Source);
        self.binder_places.push((name, span));
        self.scope.add(sort, text, name);
        name
    }

    pub(super) fn define(&mut self, word: Word<'a>) -> Name {
        let name = self.nodes.binder(word.text.to_string(), Sort::Var, Origin::Source);
        self.scope.defined.names.insert(word.text, (name, word.span));
        self.def_places.insert(name, word.span);
        name
    }

    /// Functions that see each other.
    pub(super) fn group(
        &mut self,
        bindings: &[ast::Binding<'a>],
        bind: fn(&mut Self, Word<'a>) -> Name,
    ) -> Box<[Binding]> {
        let mut seen = FxHashMap::default();
        let mut names = Vec::new();
        for &ast::Binding { name, term } in bindings {
            if let Some(first) = seen.insert(name.text, name.span) {
                self.report(|_| {
                    Diagnostic::error(
                        format!("`{}` is defined twice in one group of functions", name.text),
                        name.span,
                    )
                    .also(first, "first defined here")
                    .help("a function has one definition; tell its cases apart with `match`")
                });
            }
            if !term.is_function() {
                self.report(|_| {
                    Diagnostic::error(
                        format!("`let rec` defines functions, and `{}` is not one", name.text),
                        name.span,
                    )
                    .help("give it a parameter, or use `let` or `fix`")
                });
            }
            names.push(bind(self, name));
        }
        names
            .into_iter()
            .zip(bindings)
            .map(|(name, binding)| (name, self.term(binding.term)))
            .collect()
    }

    /// The binder of `word`. If it has none, that is reported and the result only stands in.
    pub(super) fn resolve(&mut self, sort: Sort, word: Word) -> Name {
        let found = self.scope.find(sort, word.text);
        self.mentions.extend(found.map(|name| (name, word.span)));
        found.unwrap_or_else(|| {
            if let Some(free) = self.free.as_mut() {
                let first =
                    || (self.nodes.binder(word.text.to_string(), sort, Origin::Source), word.span);
                return free.entry((sort, word.text.into())).or_insert_with(first).0;
            }
            if !self.lacks_import || sort != Sort::Var {
                self.report(|this| this.unbound(sort, word));
            }
            Name(0)
        })
    }

    pub(super) fn unbound(&self, sort: Sort, Word { text, span }: Word) -> Diagnostic {
        let what = match sort {
            Sort::Var => "variable",
            Sort::CoVar | Sort::Command => "co-variable",
            Sort::Segment => "segment variable",
        };
        let error = Diagnostic::error(format!("unbound {what} `{text}`"), span);
        let scope = &self.scope;
        let locals = scope.locals.keys().filter(|(other, _)| *other == sort).map(|&(_, text)| text);
        let globals = scope
            .defined
            .names
            .keys()
            .chain(scope.prelude.names.keys())
            .copied()
            .chain(library_names());
        let similar = nearest(text, locals.chain(globals.filter(|_| sort == Sort::Var)));
        if let Some(habit) = habits::for_name(text).filter(|_| !self.later.contains(text)) {
            return error.help(habit);
        }
        match (sort, similar) {
            (Sort::Var, _) if scope.find(Sort::CoVar, text).is_some() => {
                error.help(format!("`{text}` is a co-variable; send it a value with `mu _. [{text}] t`"))
            }
            (Sort::CoVar, _) if scope.find(Sort::Var, text).is_some() => error.help(format!(
                "`{text}` is a variable; `mu {text}.` binds a co-variable, and `[^({text})]` sends to a prompt that it holds"
            )),
            (Sort::Var, _) if self.unfinished.contains(&text) => {
                error.help("a definition sees itself only if it is a function, by `def` or `let rec`")
            }
            (Sort::Var, _) if self.later.contains(text) => error
                .help(format!("`{text}` is defined further down; only neighbouring `def`s of functions see each other")),
            (_, Some(similar)) => error.help(format!("did you mean `{similar}`?")),
            (Sort::Var | Sort::Command, None) => error,
            (Sort::CoVar, None) => error.help(format!("`mu {text}.` binds it; the prompt of that name is `^{text}`")),
            (Sort::Segment, None) => error.help(format!("`[^a]_0 {text}.` binds it")),
        }
    }
}
