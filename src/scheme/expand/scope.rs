//! What identifiers mean.
//!
//! A macro gives each identifier of its template a context that is new at each use. Only a binder
//! from the same use then matches it; if none does, it means what it meant where the macro was
//! defined. That is hygiene. Each module has a context too, so all of them share one scope.

use rustc_hash::FxHashMap;

use crate::scheme::ir::Var;
use crate::scheme::syntax::{Context, Id};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Binding {
    Variable(Var),
    /// A form that the expander knows by this name.
    Special(&'static str),
    Macro(usize),
    Struct(usize),
    /// A macro that we cannot expand, with the number of its refusal.
    Refused(usize),
}

struct Renaming {
    original: Option<Context>,
    /// The scope in which the macro was defined.
    depth: usize,
    is_library: bool,
}

#[derive(Clone, Copy)]
struct Bound {
    /// The library's is 0.
    depth: usize,
    /// The form of a script that made it, since a later one may bind the name again.
    since: u32,
    binding: Binding,
}

#[derive(Default)]
pub struct Scopes<'a> {
    /// For each identifier, its bindings, outermost first.
    bindings: FxHashMap<Id<'a>, Vec<Bound>>,
    open: Vec<Vec<Id<'a>>>,
    renamings: Vec<Renaming>,
    /// What each module's language and `require`s give it.
    pub imports: FxHashMap<Id<'a>, Binding>,
    /// The number of the form of a script that is being read, from 1. In a module it is 0.
    pub now: u32,
}

impl<'a> Scopes<'a> {
    pub fn depth(&self) -> usize {
        self.open.len()
    }

    pub fn enter(&mut self) {
        self.open.push(Vec::new());
    }

    pub fn leave(&mut self) {
        for id in self.open.pop().into_iter().flatten() {
            self.bindings.get_mut(&id).and_then(Vec::pop);
        }
    }

    /// Says whether `id` is new to the innermost scope.
    pub fn bind(&mut self, id: Id<'a>, binding: Binding) -> bool {
        let (depth, all) = (self.open.len(), self.bindings.entry(id).or_default());
        let is_new = all.last().is_none_or(|last| last.depth < depth);
        all.push(Bound { depth, since: self.now, binding });
        self.open.last_mut().into_iter().for_each(|scope| scope.push(id));
        is_new
    }

    /// A context for identifiers of `original` that a macro from the scope at `depth` introduces.
    pub fn rename(&mut self, original: Context, depth: usize) -> Context {
        let is_library = self.is_library(original);
        self.renamings.push(Renaming { original: Some(original), depth, is_library });
        Context(self.renamings.len() as u32 + 1)
    }

    /// The context of a module, which sees what `enclosing` does unless it binds the name itself.
    pub fn module(&mut self, enclosing: Option<Context>) -> Context {
        self.renamings.push(Renaming { original: enclosing, depth: usize::MAX, is_library: false });
        Context(self.renamings.len() as u32 + 1)
    }

    /// Whether no macro has made `context`.
    pub fn is_written(&self, context: Context) -> bool {
        self.renaming(context)
            .map_or(context == Context::USER, |renaming| renaming.depth == usize::MAX)
    }

    /// What the innermost scope has bound `id` to.
    pub fn own(&self, id: Id<'a>) -> Option<Binding> {
        let last = self.bindings.get(&id)?.last()?;
        (last.depth == self.depth()).then_some(last.binding)
    }

    /// The names that the module of `context` defines.
    pub fn defined(&self, context: Context) -> impl Iterator<Item = Id<'a>> {
        self.open[0].iter().copied().filter(move |id| id.context == context)
    }

    fn renaming(&self, context: Context) -> Option<&Renaming> {
        self.renamings.get(context.0.checked_sub(2)? as usize)
    }

    pub fn is_library(&self, context: Context) -> bool {
        self.renaming(context).map_or(context == Context::LIBRARY, |renaming| renaming.is_library)
    }

    pub fn resolve(&self, id: Id<'a>) -> Option<Binding> {
        self.resolve_within(id, usize::MAX)
    }

    /// What `id` would mean if no definition had it.
    pub fn imported(&self, mut id: Id<'a>) -> Option<Binding> {
        loop {
            if let Some(&binding) = self.imports.get(&id) {
                return Some(binding);
            }
            id.context = self.renaming(id.context)?.original?;
        }
    }

    fn resolve_within(&self, mut id: Id<'a>, mut deepest: usize) -> Option<Binding> {
        loop {
            let all = self
                .bindings
                .get(&id)
                .map_or(&[][..], |all| &all[..all.partition_point(|it| it.depth <= deepest)]);
            if let Some(bound) = all.iter().rfind(|bound| bound.since <= self.now || self.now == 0)
            {
                return Some(bound.binding);
            }
            // A script's procedures see its later variables, but no form has seen a later macro.
            match (
                all.first().map(|later| later.binding),
                all.first().and_then(|_| self.imported(id)),
            ) {
                (later @ Some(_), None)
                | (later @ Some(Binding::Variable(_)), Some(Binding::Variable(_))) => return later,
                _ => {}
            }
            if let Some(&binding) = self.imports.get(&id) {
                return Some(binding);
            }
            let renaming = self.renaming(id.context)?;
            (id.context, deepest) = (renaming.original?, deepest.min(renaming.depth));
        }
    }

    /// Racket's `free-identifier=?`, for an `a` from the scope at `depth`.
    pub fn same(&self, a: Id<'a>, depth: usize, b: Id<'a>) -> bool {
        let binding = self.resolve_within(a, depth);
        binding == self.resolve(b) && (binding.is_some() || a.text == b.text)
    }

    /// The names that the user's code can see.
    pub fn visible(&self) -> impl Iterator<Item = &'a str> {
        let bound = self.open.iter().flatten().filter(|id| self.is_written(id.context));
        bound.map(|id| id.text).chain(self.imports.keys().map(|id| id.text))
    }
}
