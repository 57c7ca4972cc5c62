//! `require` and `import`, `provide` and `export`, and `cond-expand`.

use rustc_hash::FxHashSet;

use super::lacks::has;
use super::library::Exports;
use super::modules::library_name;
use super::scope::Binding;
use super::{Expanded, Expander, bad, name};
use crate::scheme::outside;
use crate::scheme::syntax::{Context, Datum, Id, Syntax};

/// The collections of Racket whose modules can be required, though we lack them, since they give no
/// name of ours another meaning.
const COLLECTIONS: &str = "2htdp compatibility data db file framework htdp json math mzlib net openssl parser-tools \
    pict plot profile racket rackunit redex scribble slideshow syntax test-engine web-server xml";

/// The first words of Scheme's standard libraries. Every program sees what we have of them.
const STANDARD: &str = "scheme srfi rnrs ice-9 chezscheme chicken chibi guile gauche system oop";

/// What `cond-expand` knows, and the libraries that we have in full.
const FEATURES: &str = "else r7rs refocus ratios exact-closed exact-rational full-unicode ieee-float \
    srfi-0 srfi-1 srfi-2 srfi-6 srfi-8 srfi-9 srfi-11 srfi-16 srfi-23 srfi-26 srfi-39 srfi-64 srfi-69";
const LIBRARIES: &str =
    "base case-lambda char cxr inexact lazy process-context r5rs read time write";

impl<'a> Expander<'a> {
    pub(super) fn require(&mut self, spec: &Syntax<'a>) {
        match self.imported(spec) {
            Ok(mut exports) => {
                // The standard names are there already, and should not hide those of another library.
                if let Some(context) = self.modules.standard {
                    exports.retain(|&(text, binding)| {
                        self.scopes.imported(Id { text, context }) != Some(binding)
                    });
                }
                self.import(exports, self.modules.all[self.modules.current].context)
            }
            Err(error) => self.report(error),
        }
    }

    /// The unit of the file that a string names.
    pub(super) fn unit_named(&self, path: &Syntax<'a>) -> Expanded<usize> {
        self.modules
            .files
            .named
            .get(&path.span)
            .cloned()
            .unwrap_or_else(|| Err(bad("the path of a file", path)))
    }

    /// The user's module that `spec` names, if it names one.
    fn module_named(&mut self, spec: &Syntax<'a>) -> Expanded<Option<usize>> {
        let current = self.modules.current;
        let (start, steps) = match (spec.datum, spec.list()) {
            _ if self.is_scheme() => {
                return Ok(self.modules.named.get(&(None, library_name(spec))).copied());
            }
            (Datum::String(_), _) => (self.unit_named(spec)?, &[][..]),
            (_, Some([head, path])) if head.word() == "file" => (self.unit_named(path)?, &[][..]),
            (_, Some([head, steps @ ..])) if head.word() == "quote" => (current, steps),
            (_, Some([head, steps @ ..])) if head.word() == "submod" => (current, steps),
            _ => return Ok(None),
        };
        let step = |module: usize, step: &Syntax<'a>| {
            let found = match step.datum {
                Datum::String(".") => Some(module),
                Datum::String("..") => self.modules.all[module].parent,
                Datum::String(_) => Some(self.unit_named(step)?),
                _ => {
                    // A file's submodules are known once it is read.
                    if module != current && module < self.modules.files.units.len() && module != 0 {
                        self.read_module(module, step.span)?;
                    }
                    let owners = [Some(module), self.modules.all[module].parent];
                    owners.iter().find_map(|&owner| {
                        self.modules.named.get(&(owner, step.word().into())).copied()
                    })
                }
            };
            found.ok_or_else(|| bad("a module that is declared before this", step))
        };
        steps.iter().try_fold(start, step).map(Some)
    }

    fn standard_module(&mut self, spec: &Syntax<'a>) -> Expanded<Exports<'a>> {
        if self.is_scheme() {
            let name = library_name(spec);
            self.modules.is_r7rs |= name == "scheme base";
            self.note_library(&name);
            let exports = self
                .library
                .exports_of("r7rs")
                .filter(|_| has(STANDARD, name.split(' ').next().unwrap_or("")));
            return exports.ok_or_else(|| outside(&format!("the library `({name})`"), spec.span));
        }
        let text = name(spec)?.text;
        let ours = match text.split_once('/').unwrap_or((text, "")) {
            ("scheme", "") => "racket".into(),
            ("scheme", rest) | ("mzlib", rest @ ("control" | "trace")) => format!("racket/{rest}"),
            _ => text.to_string(),
        };
        let is_standard = has(COLLECTIONS, ours.split('/').next().unwrap_or(""));
        let exports = self.library.exports_of(&ours);
        if exports.is_none() {
            self.note_library(&ours);
        }
        exports
            .or(is_standard.then(Vec::new))
            .ok_or_else(|| outside(&format!("the module `{text}`"), spec.span))
    }

    fn imported(&mut self, spec: &Syntax<'a>) -> Expanded<Exports<'a>> {
        if let Some(module) = self.module_named(spec)? {
            self.read_module(module, spec.span)?;
            let (specs, context) =
                (self.modules.all[module].provided.clone(), self.modules.all[module].context);
            // They name modules as seen from their own.
            let asker = std::mem::replace(&mut self.modules.current, module);
            let exports = self.provided_by(&specs, context);
            self.modules.current = asker;
            return exports;
        }
        let (head, operands) = spec.list().and_then(<[_]>::split_first).unwrap_or((spec, &[]));
        let (kind, inner, words) = match (head.word(), operands) {
            ("prefix-in", [prefix, inner]) | ("prefix", [inner, prefix]) => {
                ("prefix", inner, std::slice::from_ref(prefix))
            }
            // Guile's `((srfi srfi-1) #:select (fold))`.
            ("", [keyword, rest @ ..]) => match (keyword.keyword(), rest) {
                (Some("select"), [names]) => ("only", head, names.spine().0),
                (Some("prefix"), [_]) => ("prefix", head, rest),
                _ => return Err(outside("this way to use a module", spec.span)),
            },
            (
                "only-in" | "only" | "except-in" | "except" | "rename-in" | "rename",
                [inner, words @ ..],
            ) => (head.word().trim_end_matches("-in"), inner, words),
            // These serve procedural macros, which are refused where they are defined.
            ("for-syntax" | "for-template" | "for-label" | "for-meta", _) => return Ok(Vec::new()),
            (kind, [_, ..]) if !self.is_scheme() => {
                return Err(outside(&format!("`{kind}` in a `require`"), spec.span));
            }
            _ => return self.standard_module(spec),
        };
        let exports = self.nested(spec.span, |this| this.imported(inner))?;
        self.adjusted(exports, kind, words, spec)
    }

    /// A name that we lack is passed over, so that only a use of it is refused.
    fn adjusted(
        &mut self,
        mut exports: Exports<'a>,
        kind: &str,
        words: &[Syntax<'a>],
        spec: &Syntax<'a>,
    ) -> Expanded<Exports<'a>> {
        if kind == "prefix" {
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
            let [old, new] =
                if let Some([old, new]) = word.list() { [old, new] } else { [word, word] };
            let (old, new) = (name(old)?.text, name(new)?.text);
            chosen.extend(
                exports.iter().rfind(|export| export.0 == old).map(|export| (new, export.1)),
            );
        }
        let is_named =
            |text| words.iter().any(|word| word.spine().0.first().unwrap_or(word).word() == text);
        exports.retain(|export| kind != "only" && !is_named(export.0));
        exports.extend(chosen.into_iter().filter(|_| kind != "except"));
        Ok(exports)
    }

    fn provided_by(&mut self, specs: &[Syntax<'a>], context: Context) -> Expanded<Exports<'a>> {
        let each = specs
            .iter()
            .map(|spec| self.nested(spec.span, |this| this.provided_once(spec, context)));
        Ok(each.collect::<Expanded<Vec<_>>>()?.concat())
    }

    fn provided_once(&mut self, spec: &Syntax<'a>, context: Context) -> Expanded<Exports<'a>> {
        let export = |old: &Syntax<'a>, new: &Syntax<'a>| {
            Ok((name(new)?.text, self.meaning(old).ok_or_else(|| self.unbound(old))?))
        };
        let Some([head, operands @ ..]) = spec.list() else { return Ok(vec![export(spec, spec)?]) };
        match (head.word(), operands) {
            ("rename", [old, new]) if old.id().is_some() => Ok(vec![export(old, new)?]),
            ("rename-out" | "rename", _) => {
                let each = |pair: &Syntax<'a>| match pair.list() {
                    Some([old, new]) => export(old, new),
                    _ => Err(bad("`[name new-name]`", pair)),
                };
                operands.iter().map(each).collect()
            }
            ("all-defined-out", []) => Ok(self
                .scopes
                .defined(context)
                .filter_map(|id| Some((id.text, self.scopes.resolve(id)?)))
                .collect()),
            ("struct-out", [title]) => match export(title, title)? {
                own @ (_, Binding::Struct(index)) => {
                    Ok([&[own], &self.structs[index].procedures[..]].concat())
                }
                _ => Err(bad("the name of a struct", title)),
            },
            ("all-from-out", _) => {
                let each = operands.iter().map(|it| self.imported(it));
                let offered = each.collect::<Expanded<Vec<_>>>()?.concat();
                let offered: FxHashSet<_> = offered.into_iter().map(|export| export.1).collect();
                // Under the names that they were imported by, unless a definition hides those.
                let is_taken = |&(&id, binding): &(&Id<'a>, &Binding)| {
                    offered.contains(binding)
                        && self.scopes.resolve(Id { context, ..id }) == Some(*binding)
                };
                let taken = self.scopes.imports.iter().filter(is_taken);
                Ok(taken.map(|(id, &binding)| (id.text, binding)).collect())
            }
            ("prefix-out", [_, inner @ ..]) => {
                let exports = self.provided_by(inner, context)?;
                self.adjusted(exports, "prefix", operands, spec)
            }
            ("except-out", [_, left_out @ ..]) => {
                let (mut exports, left_out) = (
                    self.provided_by(&operands[..1], context)?,
                    self.provided_by(left_out, context)?,
                );
                exports.retain(|export| !left_out.contains(export));
                Ok(exports)
            }
            ("combine-out" | "protect-out", _) => self.provided_by(operands, context),
            ("for-syntax", _) => Ok(Vec::new()),
            (kind, _) => Err(outside(&format!("`{kind}` in a `provide`"), spec.span)),
        }
    }

    /// The forms of the first clause of a `cond-expand` that holds.
    pub(super) fn chosen_forms(&mut self, clauses: &[Syntax<'a>]) -> Expanded<&'a [Syntax<'a>]> {
        for clause in clauses {
            let (test, forms) = clause
                .spine()
                .0
                .split_first()
                .ok_or_else(|| bad("`(feature body ...)`", clause))?;
            if self.holds(test)? {
                return Ok(forms);
            }
        }
        Ok(&[])
    }

    fn holds(&mut self, test: &Syntax<'a>) -> Expanded<bool> {
        let Some([head, operands @ ..]) = test.list() else {
            return Ok(has(FEATURES, name(test)?.text));
        };
        if let ("library", [library]) = (head.word(), operands) {
            let name = library_name(library);
            let is_ours = name.strip_prefix("scheme ").is_some_and(|it| has(LIBRARIES, it))
                || has(FEATURES, &name.replace(' ', "-"));
            return Ok(is_ours || self.modules.named.contains_key(&(None, name)));
        }
        let each = operands.iter().map(|inner| self.nested(inner.span, |this| this.holds(inner)));
        match (head.word(), &each.collect::<Expanded<Vec<_>>>()?[..]) {
            ("and", all) => Ok(!all.contains(&false)),
            ("or", all) => Ok(all.contains(&true)),
            ("not", [only]) => Ok(!only),
            _ => Err(bad("a feature", test)),
        }
    }
}
