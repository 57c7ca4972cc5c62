//! What identifiers mean.
//!
//! A macro gives each identifier of its template a context that is new at each use. Only a binder
//! from the same use then matches it; if none does, it means what it meant where the macro was
//! defined. That is hygiene.

use rustc_hash::FxHashMap;

use crate::scheme::ir::Var;
use crate::scheme::syntax::{Context, Id};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Binding {
    Variable(Var),
    /// A form that the expander knows by this name.
    Special(&'static str),
    Macro(usize),
    Struct(usize),
    /// Its definition was refused, so its uses need no error of their own.
    Refused,
}

struct Renaming {
    original: Context,
    /// The scope in which the macro was defined.
    depth: usize,
    is_library: bool,
}

#[derive(Default)]
pub struct Scopes<'a> {
    /// For each identifier, its bindings with their depths, outermost first. The library's is 0.
    bindings: FxHashMap<Id<'a>, Vec<(usize, Binding)>>,
    open: Vec<Vec<Id<'a>>>,
    renamings: Vec<Renaming>,
    /// What the module's language and `require`s give it.
    pub imports: FxHashMap<&'a str, Binding>,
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
        let is_new = all.last().is_none_or(|&(last, _)| last < depth);
        all.push((depth, binding));
        self.open.last_mut().into_iter().for_each(|scope| scope.push(id));
        is_new
    }

    /// A context for identifiers of `original` that a macro from the scope at `depth` introduces.
    pub fn rename(&mut self, original: Context, depth: usize) -> Context {
        let is_library = self.is_library(original);
        self.renamings.push(Renaming { original, depth, is_library });
        Context(self.renamings.len() as u32 + 1)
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

    fn resolve_within(&self, mut id: Id<'a>, mut deepest: usize) -> Option<Binding> {
        loop {
            if let Some(all) = self.bindings.get(&id)
                && let Some(&(_, binding)) =
                    all[..all.partition_point(|&(depth, _)| depth <= deepest)].last()
            {
                return Some(binding);
            }
            let Some(renaming) = self.renaming(id.context) else {
                return self.imports.get(id.text).copied().filter(|_| id.context == Context::USER);
            };
            (id.context, deepest) = (renaming.original, deepest.min(renaming.depth));
        }
    }

    /// Racket's `free-identifier=?`, for an `a` from the scope at `depth`.
    pub fn same(&self, a: Id<'a>, depth: usize, b: Id<'a>) -> bool {
        let binding = self.resolve_within(a, depth);
        binding == self.resolve(b) && (binding.is_some() || a.text == b.text)
    }

    /// The names that the user's code can see.
    pub fn visible(&self) -> impl Iterator<Item = &'a str> {
        let bound = self.open.iter().flatten().filter(|id| id.context == Context::USER);
        bound.map(|id| id.text).chain(self.imports.keys().copied())
    }
}
