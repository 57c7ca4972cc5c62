//! The prelude, `def`s and imports.

use std::path::{Path, PathBuf};

use refocus_machines::deeper;
use refocus_machines::term::{Binding, Def, Literal, Origin, Pattern, Span, Term, TermId};
use rustc_hash::FxHashMap;

use super::scope::Defined;
use super::{Expander, lambdas};
use crate::mu::syntax::{self, ast};
use crate::text::diagnostic::Diagnostic;
use crate::text::source::{File, why_unreadable};

const PRELUDE: &str = include_str!("prelude.mu");

/// The file that the `import` at each place stands for, and at no place the prelude. A session
/// expands its inputs many times, and reads each file once.
pub(super) type Parses<'a> = FxHashMap<Span, (PathBuf, &'a [ast::Item<'a>])>;

impl<'a> Expander<'a> {
    pub(super) fn parse(&mut self, file: File) -> Result<ast::Program<'a>, Diagnostic> {
        let source = self.sources.add(&file.name, file.bytes)?;
        let parse = syntax::parse(
            self.arena.alloc_str(&source.text),
            source.start,
            self.free.is_some(),
            self.arena,
        );
        let mut starts = source.text.match_indices("#lang ").map(|(at, _)| at);
        if !parse.errors.is_empty()
            && let Some(at) = starts.find(|&at| at == 0 || source.text[..at].ends_with('\n'))
        {
            let start = source.start + at as u32;
            let span = Span { start, end: start + "#lang".len() as u32 };
            return Err(Diagnostic::error("a Racket module cannot be read as `.mu`", span)
                .help("it runs with `refocus run`, or in `refocus repl --lang racket`"));
        }
        parse.errors.into_iter().for_each(|error| self.report(|_| error));
        Ok(parse.program)
    }

    pub(super) fn prelude(&mut self) -> Result<Box<[Binding]>, Diagnostic> {
        if !self.parses.contains_key(&Span::NONE) {
            let file = File { name: "<prelude>".into(), path: None, bytes: PRELUDE.into() };
            let ast::Program::Items(items) = self.parse(file)? else {
                unreachable!("the prelude is `def`s")
            };
            self.parses.insert(Span::NONE, (PathBuf::new(), items));
        }
        let mut defs = Vec::new();
        self.items(self.parses[&Span::NONE].1, Path::new(""), false, &mut defs);
        self.nodes.binders.iter_mut().for_each(|binder| binder.origin = Origin::Prelude);
        self.scope.prelude = std::mem::take(&mut self.scope.defined);
        let Some(Def::Functions(functions)) = defs.pop() else {
            unreachable!("the prelude is functions")
        };
        Ok(functions)
    }

    /// Empties each function of the prelude that the program cannot reach, so that the constructors
    /// and built-ins in it decide nothing. The terms of each lie together, before all the others.
    pub(super) fn blank_unused(&mut self, prelude: &[Binding]) {
        let starts = std::iter::once(0).chain(prelude.iter().map(|(_, term)| term.index() + 1));
        let starts: Vec<_> = starts.collect();
        let mut unused: FxHashMap<_, _> =
            prelude.iter().map(|it| it.0).zip(starts.windows(2)).collect();
        let mut pending = vec![(starts[prelude.len()], self.nodes.terms.len())];
        while let Some((from, to)) = pending.pop() {
            for (term, _) in &self.nodes.terms[from..to] {
                if let Term::Var(name) = term {
                    pending.extend(unused.remove(name).map(|range| (range[0], range[1])));
                }
            }
        }
        let ignored = self.nodes.pattern(Pattern::Wildcard, Span::NONE);
        for range in unused.into_values() {
            let terms = &mut self.nodes.terms[range[0]..range[1]];
            terms.iter_mut().for_each(|(term, _)| *term = Term::Literal(Literal::Unit));
            terms[terms.len() - 1].0 = Term::Lambda(ignored, TermId(range[0] as u32));
        }
    }

    /// Adds the `def`s of the file called `name` to `defs`.
    pub(super) fn items(
        &mut self,
        items: &[ast::Item<'a>],
        name: &Path,
        delays_main: bool,
        defs: &mut Vec<Def>,
    ) {
        let function = |item: &ast::Item<'a>| match *item {
            ast::Item::Def(binding) if binding.term.is_function() => Some(binding),
            _ => None,
        };
        for item in items {
            if let ast::Item::Def(binding) = item {
                self.later.insert(binding.name.text);
            }
        }
        for run in items.chunk_by(|a, b| function(a).is_some() && function(b).is_some()) {
            let is_left_out = |item: &ast::Item| matches!(item, ast::Item::Def(it) if self.left_out.contains(&it.name.span));
            let run: Vec<_> = run.iter().filter(|item| !is_left_out(item)).collect();
            let Some(&&first) = run.first() else { continue };
            match first {
                ast::Item::Import(path) => {
                    if let Err(error) = deeper(|| self.import(path, name, defs)) {
                        self.lacks_import = true;
                        self.report(|_| error);
                    }
                }
                ast::Item::Def(binding) if !binding.term.is_function() => {
                    let term = self.definition(binding.name.text, binding.term);
                    let name = self.define(binding.name);
                    defs.push(if delays_main && binding.name.text == "main" {
                        let span = binding.name.span;
                        let ignored = self.nodes.pattern(Pattern::Wildcard, span);
                        let function = self.nodes.term(Term::Lambda(ignored, term), span);
                        self.delayed.insert(name);
                        Def::Functions([(name, function)].into())
                    } else {
                        Def::Value(name, term)
                    });
                }
                ast::Item::Def(_) => {
                    let group: Vec<_> = run.into_iter().filter_map(function).collect();
                    defs.push(Def::Functions(self.group(&group, Self::define)));
                }
            }
        }
    }

    fn import(
        &mut self,
        written: ast::Word,
        importer: &Path,
        defs: &mut Vec<Def>,
    ) -> Result<(), Diagnostic> {
        let name = importer.parent().unwrap_or(Path::new("")).join(written.text);
        let refused = |why: &str| {
            Diagnostic::error(format!("cannot import `{}`: {why}", name.display()), written.span)
        };
        if !self.parses.contains_key(&written.span) {
            let file = (self.read)(&name).map_err(|error| {
                refused(&why_unreadable(&error))
                    .help("the path is relative to the file that imports it")
            })?;
            let path = file.path.clone().unwrap_or_else(|| name.clone());
            let items = if self.imported.contains_key(&path) {
                &[]
            } else if let ast::Program::Items(items) = self.parse(file)? {
                items
            } else {
                return Err(refused("it is a term or a command, not a list of `def`s"));
            };
            self.parses.insert(written.span, (path, items));
        }
        let (path, items) = self.parses[&written.span].clone();
        if !self.imported.contains_key(&path) {
            self.imported.insert(path.clone(), None);
            let outer = std::mem::take(&mut self.scope.defined);
            self.items(items, &name, false, defs);
            let defined = std::mem::replace(&mut self.scope.defined, outer);
            self.imported.insert(path.clone(), Some(defined));
        }
        let Some(defined) = &self.imported[&path] else {
            return Err(
                refused("the imports form a circle").help("move what both files need to a third")
            );
        };
        // A `def` comes in once, so a second import does not undo the shadowing of it.
        let Defined { names, seen } = &mut self.scope.defined;
        names.extend(defined.names.iter().filter(|(_, (name, _))| seen.insert(*name)));
        Ok(())
    }

    pub(super) fn main(&mut self, empty: bool, file: &Path) -> Result<TermId, Diagnostic> {
        if let Some(&(name, span)) = self.scope.defined.names.get("main") {
            return Ok(self.nodes.term(Term::Var(name), span));
        }
        let lack = if empty { "is empty: it holds no program" } else { "has no `main`" };
        let error = Diagnostic::error(format!("`{}` {lack}", file.display()), Span::NONE);
        Err(error.help("write a term, or `def`s among which is `def main = …`"))
    }

    /// How many parameters the program is written with.
    pub(super) fn arity(&self, main: TermId, defs: &Option<Vec<Def>>) -> usize {
        let functions = defs.iter().flatten().flat_map(|def| match def {
            Def::Functions(functions) => &functions[..],
            Def::Value(..) => &[],
        });
        let defined = functions.into_iter().find(|&&(name, _)| self.nodes[main] == Term::Var(name));
        lambdas(&self.nodes, defined.map_or(main, |&(_, term)| term))
    }
}
