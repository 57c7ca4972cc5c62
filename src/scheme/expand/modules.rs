//! The library, what a module takes from it, and the module as a whole.

use bumpalo::Bump;
use refocus_machines::term::Span;
use rustc_hash::FxHashMap;

use super::bodies::Item;
use super::scope::Binding;
use super::{Expanded, Expander, SPECIALS, bad, name, primitives};
use crate::scheme::ir::{Expr, Module, Var};
use crate::scheme::lower::HELPERS;
use crate::scheme::syntax::{Context, Datum, Id, Syntax};
use crate::scheme::{Features, outside};
use crate::text::diagnostic::Diagnostic;

type Exports<'a> = Vec<(&'a str, Binding)>;

#[derive(Default)]
pub(super) struct Library<'a> {
    exports: FxHashMap<&'a str, Exports<'a>>,
    /// The module whose definitions are being read.
    current: &'a str,
    /// The definitions that nothing has needed yet, and those that wait to be expanded.
    unneeded: FxHashMap<Var, Syntax<'a>>,
    needed: Vec<(Var, Syntax<'a>)>,
    /// How many of the first variables are its definitions.
    size: u32,
    /// For a procedure, the macro that is tried on its calls.
    pub inline: FxHashMap<Var, usize>,
}

impl<'a> Library<'a> {
    pub fn export(&mut self, name: &'a str, binding: Binding) {
        if name == "%" || !name.starts_with('%') {
            self.exports.entry(self.current).or_default().push((name, binding));
        }
    }

    pub fn defines(&self, var: Var) -> bool {
        var.0 < self.size
    }

    pub fn need(&mut self, var: Var) {
        self.needed.extend(self.unneeded.remove_entry(&var));
    }

    pub fn module_of(&self, name: &str) -> Option<&'a str> {
        let has = |exports: &Exports| exports.iter().any(|export| export.0 == name);
        self.exports.iter().find(|(_, exports)| has(exports)).map(|(&module, _)| module)
    }

    fn exports_of(&self, module: &str) -> Option<Exports<'a>> {
        if module != "racket" {
            return self.exports.get(module).cloned();
        }
        let included = self.exports.iter().filter(|(module, _)| **module != "racket/control");
        Some(included.flat_map(|(_, exports)| exports).copied().collect())
    }
}

/// The module of `forms`, and the features for want of which it would expand otherwise.
pub fn module<'a>(
    library: &[Syntax<'a>],
    language: &str,
    forms: &[Syntax<'a>],
    features: &Features<'a>,
    arena: &'a Bump,
) -> Result<(Module<'a>, Features<'a>), Vec<Diagnostic>> {
    let mut this = Expander {
        arena,
        scopes: Default::default(),
        variables: Vec::new(),
        lambdas: Vec::new(),
        macros: Vec::new(),
        structs: Vec::new(),
        layouts: Vec::new(),
        library: Library::default(),
        bodies: Vec::new(),
        members: FxHashMap::default(),
        features: features.clone(),
        lacked: Features::default(),
        nodes: 0,
        work: 0,
        depth: 0,
        errors: Vec::new(),
        is_spent: false,
    };
    this.read_library(library);
    this.scopes.imports.extend(this.library.exports_of(language).into_iter().flatten());
    let (steps, ()) = this.scoped(|this| {
        let items = this.scan(forms);
        this.in_order(&items, |_| ())
    });
    let helpers: FxHashMap<_, _> =
        HELPERS.iter().map(|&name| (name, this.library_variable(name))).collect();
    HELPERS.iter().for_each(|name| this.library.need(helpers[name]));
    while let Some((var, syntax)) = this.library.needed.pop() {
        let value = this.named(&syntax, var);
        this.note_function((this.slice(&[var]), value));
        this.variables[var.index()].library = Some(value);
    }
    let Expander { variables, lambdas, layouts, nodes, lacked, errors, .. } = this;
    if errors.is_empty() {
        Ok((Module { variables, steps, lambdas, layouts, helpers, nodes }, lacked))
    } else {
        Err(errors)
    }
}

impl<'a> Expander<'a> {
    fn read_library(&mut self, forms: &[Syntax<'a>]) {
        let base = SPECIALS.iter().copied().chain(primitives::names());
        for (module, text) in
            base.map(|text| ("racket/base", text)).chain([("racket/match", "match")])
        {
            self.scopes.bind(Id { text, context: Context::LIBRARY }, Binding::Special(text));
            self.library.current = module;
            self.library.export(text, Binding::Special(text));
        }
        for item in self.scan(forms) {
            match item {
                Item::Define(&[var], value) => _ = self.library.unneeded.insert(var, value),
                Item::Define(_, form) | Item::Expression(form) => {
                    self.report(bad("a definition", &form))
                }
            }
        }
        self.library.size = self.variables.len() as u32;
    }

    /// `%module`, `%alias` and `%inline`.
    pub(super) fn library_directive(
        &mut self,
        special: &str,
        operands: &'a [Syntax<'a>],
    ) -> Expanded<()> {
        match (special, operands) {
            ("%module", [module]) => self.library.current = module.word(),
            ("%alias", [new, old]) => {
                self.bind(new, self.meaning(old).ok_or_else(|| self.unbound(old))?)?
            }
            ("%inline", [function, rules @ ..]) => {
                let index = self.parse_rules(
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

    pub(super) fn require(&mut self, spec: &Syntax<'a>) {
        match self.imported(spec) {
            Ok(exports) => self.scopes.imports.extend(exports),
            Err(error) => self.report(error),
        }
    }

    fn imported(&mut self, spec: &Syntax<'a>) -> Expanded<Exports<'a>> {
        let refused = |what: String| {
            let mut modules: Vec<_> = self.library.exports.keys().copied().collect();
            modules.sort_unstable();
            Err(outside(&what, spec.span)
                .help(format!("the modules are racket, {}", modules.join(", "))))
        };
        let (kind, inner, words) = match spec.datum {
            Datum::Symbol(Id { text, .. }) | Datum::String(text) => {
                let exports = self.library.exports_of(text).filter(|_| spec.id().is_some());
                return exports.map_or_else(|| refused(format!("the module `{text}`")), Ok);
            }
            Datum::List([head, first, rest @ ..], None) => match (head.word(), rest) {
                ("prefix-in", [inner]) => ("prefix-in", inner, std::slice::from_ref(first)),
                (kind @ ("only-in" | "except-in" | "rename-in"), _) => (kind, first, rest),
                (kind, _) => return refused(format!("`{kind}` in a `require`")),
            },
            _ => return Err(bad("a module", spec)),
        };
        let mut exports = self.nested(spec.span, |this| this.imported(inner))?;
        if kind == "prefix-in" {
            let prefix = name(&words[0])?.text;
            self.work += exports.len()
                * (1 + (prefix.len() + exports.first().map_or(0, |first| first.0.len())) / 32);
            self.spend(spec.span)?;
            exports
                .iter_mut()
                .for_each(|(text, _)| *text = self.arena.alloc_str(&format!("{prefix}{text}")));
            return Ok(exports);
        }
        let mut chosen = Exports::new();
        for word in words {
            let [old, new] = match word.list() {
                Some([old, new]) => [old, new],
                _ => [word, word],
            };
            let text = name(old)?.text;
            let found = exports.iter().find(|export| export.0 == text);
            chosen.push((
                name(new)?.text,
                found.ok_or_else(|| outside(&format!("`{text}`"), old.span))?.1,
            ));
        }
        let is_named =
            |text| words.iter().any(|word| word.spine().0.first().unwrap_or(word).word() == text);
        exports.retain(|export| kind != "only-in" && !is_named(export.0));
        exports.extend(chosen.into_iter().filter(|_| kind != "except-in"));
        Ok(exports)
    }
}
