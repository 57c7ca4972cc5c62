//! The library: its modules, and the definitions in them that the program needs.

use refocus_machines::term::Span;
use rustc_hash::FxHashMap;

use super::bodies::Item;
use super::scope::Binding;
use super::{Expanded, Expander, RACKET_SPECIALS, SCHEME_SPECIALS, SPECIALS, bad, primitives};
use crate::scheme::ir::{Expr, Var};
use crate::scheme::syntax::{Context, Datum, Id, Syntax};

/// The modules that `racket` leaves out.
const APART: &[&str] = &[
    "racket/control",
    "racket/generator",
    "racket/trace",
    "rackunit",
    "data/queue",
    "mzlib/compat",
    "rnrs/mutable-pairs-6",
    "plai",
    "private",
];

/// A name of the library may end in `@` and a word, so that two modules can give it different meanings.
pub(super) fn public(name: &str) -> &str {
    name.rsplit_once('@').map_or(name, |(public, _)| public)
}

pub(super) type Exports<'a> = Vec<(&'a str, Binding)>;

#[derive(Default)]
pub(super) struct Library<'a> {
    exports: FxHashMap<&'a str, Exports<'a>>,
    /// The module whose definitions are being read.
    current: &'a str,
    /// Each definition with whether something has needed it, and those that wait to be expanded.
    definitions: FxHashMap<Var, (Syntax<'a>, bool)>,
    needed: Vec<(Var, Syntax<'a>)>,
    /// How many of the first variables are its definitions.
    size: u32,
    /// For a procedure, the macro that is tried on its calls.
    pub inline: FxHashMap<Var, usize>,
}

impl<'a> Library<'a> {
    pub fn export(&mut self, name: &'a str, binding: Binding) {
        if public(name) == "%" || !name.starts_with('%') {
            self.exports.entry(self.current).or_default().push((public(name), binding));
        }
    }

    pub fn defines(&self, var: Var) -> bool {
        var.0 < self.size
    }

    pub fn need(&mut self, var: Var) {
        if let Some((syntax, is_needed @ false)) = self.definitions.get_mut(&var) {
            *is_needed = true;
            self.needed.push((var, *syntax));
        }
    }

    /// The parameters of what `binding` is, as far as they are written, if it is defined here.
    pub fn formals(&self, binding: Binding) -> Option<&'a [Syntax<'a>]> {
        let Binding::Variable(var) = binding else { return None };
        Some(
            self.definitions.get(&var)?.0.spine().0.get(1).map_or(&[], |formals| formals.spine().0),
        )
    }

    pub fn module_of(&self, name: &str) -> Option<&'a str> {
        let has = |exports: &Exports| exports.iter().any(|export| export.0 == name);
        self.exports.iter().filter(|(_, exports)| has(exports)).map(|(&module, _)| module).max()
    }

    /// The exported names that are values, and no forms, with their modules.
    #[cfg(test)]
    pub fn values(&self) -> impl Iterator<Item = (&'a str, &'a str)> {
        let each =
            self.exports.iter().flat_map(|(&module, all)| all.iter().map(move |it| (module, it)));
        each.filter(|(_, it)| matches!(it.1, Binding::Variable(_) | Binding::Struct(_)))
            .map(|(module, it)| (module, it.0))
    }

    pub fn exports_of(&self, module: &str) -> Option<Exports<'a>> {
        if module != "racket" {
            return self.exports.get(module).cloned();
        }
        let included = self.exports.iter().filter(|(module, _)| !APART.contains(module));
        Some(included.flat_map(|(_, exports)| exports).copied().collect())
    }
}

impl<'a> Expander<'a> {
    pub(super) fn read_library(&mut self, forms: &[Syntax<'a>]) {
        let modules = [
            ("racket/base", &[SPECIALS, RACKET_SPECIALS].concat()[..]),
            ("r7rs", &[SPECIALS, SCHEME_SPECIALS].concat()),
            ("racket/match", &["match", "match-define"]),
            ("racket/base", &primitives::names().collect::<Vec<_>>()),
        ];
        for (module, specials) in modules {
            let is_absent = module == "r7rs" && !self.is_scheme();
            self.library.current = module;
            for &text in specials.iter().filter(|_| !is_absent) {
                self.scopes.bind(Id { text, context: Context::LIBRARY }, Binding::Special(text));
                self.library.export(text, Binding::Special(text));
            }
        }
        for item in self.scan(forms) {
            match item {
                Item::Define(&[var], value) => {
                    _ = self.library.definitions.insert(var, (value, false))
                }
                Item::Define(_, form) | Item::Expression(form) => {
                    self.report(bad("a definition", &form))
                }
            }
        }
        self.library.size = self.variables.len() as u32;
    }

    /// Expands the definitions that are needed, and those that they need.
    pub(super) fn expand_needed(&mut self) {
        while let Some((var, syntax)) = self.library.needed.pop() {
            let value = self.named(&syntax, var);
            self.note_function((self.slice(&[var]), value));
            self.variables[var.index()].library = Some(value);
        }
    }

    /// `%module`, `%share`, `%alias`, `%rare` and `%inline`.
    pub(super) fn library_directive(
        &mut self,
        special: &str,
        operands: &'a [Syntax<'a>],
    ) -> Expanded<()> {
        match (special, operands) {
            ("%module", [module]) => self.library.current = module.word(),
            ("%share", _) => {
                for shared in operands {
                    let binding = self.meaning(shared).ok_or_else(|| self.unbound(shared))?;
                    self.library.export(shared.word(), binding);
                }
            }
            ("%alias", [new, old]) => {
                self.bind(new, self.meaning(old).ok_or_else(|| self.unbound(old))?)?
            }
            ("%rare", _) => {
                for function in operands {
                    let function = self.library_variable(function.word());
                    self.variables[function.index()].is_rare = true;
                }
            }
            ("%inline", [function, rules @ ..]) => {
                let index = self.parse_rules(
                    "...",
                    &Syntax { datum: Datum::List(&[], None), ..*function },
                    rules,
                    0,
                )?;
                let function = self.library_variable(function.word());
                self.library.inline.insert(function, index);
            }
            _ => unreachable!("the library's `{special}` is well formed"),
        }
        Ok(())
    }

    pub(super) fn library_variable(&mut self, text: &'a str) -> Var {
        let context = self.scopes.rename(Context::LIBRARY, 0);
        match self.scopes.resolve(Id { text, context }) {
            Some(Binding::Variable(var)) => var,
            _ => unreachable!("the library defines `{text}`"),
        }
    }

    pub(super) fn call_library(
        &mut self,
        name: &'a str,
        arguments: &[Expr<'a>],
        span: Span,
    ) -> Expr<'a> {
        let function = self.library_variable(name);
        self.call(function, arguments, span)
    }
}
