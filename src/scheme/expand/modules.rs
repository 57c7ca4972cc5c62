//! The modules of a program. Each is read once, when it is first required, and the forms of all of
//! them make one body.

use bumpalo::Bump;
use refocus_machines::deeper;
use refocus_machines::term::Span;
use rustc_hash::FxHashMap;

use super::bodies::Item;
use super::library::{Exports, Library};
use super::scope::Scopes;
use super::{Expanded, Expander, bad, name};
use crate::mu::expand::MAX_NODES;
use crate::scheme::files::{Files, Language, Unit};
use crate::scheme::ir::Module;
use crate::scheme::lower::HELPERS;
use crate::scheme::syntax::{Context, Datum, Id, Syntax};
use crate::scheme::{Features, outside};
use crate::text::diagnostic::Diagnostic;

/// A file, a submodule or one of Scheme's libraries.
pub(super) struct Declared<'a> {
    /// A submodule without one sees all that its parent does.
    language: Option<Language>,
    forms: Vec<Syntax<'a>>,
    pub parent: Option<usize>,
    pub context: Context,
    /// What its `provide`s or `export`s say.
    pub provided: Vec<Syntax<'a>>,
    state: State,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Unread,
    Reading,
    Read,
}

pub(super) struct Modules<'a> {
    pub files: &'a Files<'a>,
    /// Those of the files come first, in their order.
    pub all: Vec<Declared<'a>>,
    /// The others, by their parent and their name. Scheme's libraries have no parent.
    pub named: FxHashMap<(Option<usize>, String), usize>,
    pub current: usize,
    /// The context that has Scheme's standard names, which all of its modules see.
    pub standard: Option<Context>,
    /// Whether the program has imported `(scheme base)`, and so asks for R7RS where Guile differs.
    pub is_r7rs: bool,
    items: Vec<Item<'a>>,
    /// For each item, what [`Scopes::now`](super::scope::Scopes::now) was.
    pub times: Vec<u32>,
}

/// One that has read the library, and nothing of the program.
pub(super) fn expander<'a>(
    library: &[Syntax<'a>],
    files: &'a Files<'a>,
    features: &Features<'a>,
    arena: &'a Bump,
) -> Expander<'a> {
    let (all, named, items, times) = Default::default();
    let mut this = Expander {
        arena,
        scopes: Default::default(),
        variables: Vec::new(),
        lambdas: Vec::new(),
        macros: Vec::new(),
        structs: Vec::new(),
        layouts: Vec::new(),
        library: Library::default(),
        modules: Modules {
            files,
            all,
            named,
            current: 0,
            standard: None,
            is_r7rs: false,
            items,
            times,
        },
        lacks: Default::default(),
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
    this
}

/// The whole program, and the features for want of which it would expand otherwise.
pub fn module<'a>(
    library: &[Syntax<'a>],
    files: &'a Files<'a>,
    features: &Features<'a>,
    arena: &'a Bump,
) -> Result<(Module<'a>, Features<'a>), Vec<Diagnostic>> {
    let mut this = expander(library, files, features, arena);
    let (steps, ()) = this.scoped(|this| {
        if let Err(error) = this.read_program() {
            this.report(error);
        }
        let items = std::mem::take(&mut this.modules.items);
        this.in_order(&items, |_| ())
    });
    this.scopes.now = 0;
    let helpers: FxHashMap<_, _> =
        HELPERS.iter().map(|&name| (name, this.library_variable(name))).collect();
    HELPERS.iter().for_each(|name| this.library.need(helpers[name]));
    this.expand_needed();
    let Expander { variables, lambdas, layouts, nodes, lacked, errors, .. } = this;
    if errors.is_empty() {
        Ok((Module { variables, steps, lambdas, layouts, helpers, nodes }, lacked))
    } else {
        Err(errors)
    }
}

/// The words of a library's name, as one text.
pub(super) fn library_name(name: &Syntax) -> String {
    let word = |part: &Syntax| match part.datum {
        Datum::Integer(n) => Some(n.to_string()),
        _ => Some(part.id()?.text.to_string()),
    };
    name.spine().0.iter().filter_map(word).collect::<Vec<_>>().join(" ")
}

impl<'a> Expander<'a> {
    pub(super) fn is_scheme(&self) -> bool {
        self.features.contains("scheme")
    }

    /// Whether names are defined form by form, and may be defined again.
    pub(super) fn is_script(&self) -> bool {
        self.is_scheme() || self.features.contains("session")
    }

    fn read_program(&mut self) -> Expanded<()> {
        if self.is_scheme() {
            let standard = *self.modules.standard.insert(self.scopes.module(None));
            self.import(self.library.exports_of("r7rs").unwrap_or_default(), standard);
        }
        for &Unit { language, forms } in &self.modules.files.units {
            self.declare_module(Some(language), None, forms.into());
        }
        self.read_module(0, Span::NONE)?;
        let main = self.modules.named.get(&(Some(0), "main".into()));
        main.copied().map_or(Ok(()), |main| self.read_module(main, Span::NONE))
    }

    pub(super) fn import(&mut self, exports: Exports<'a>, context: Context) {
        self.scopes
            .imports
            .extend(exports.into_iter().map(|(text, binding)| (Id { text, context }, binding)));
    }

    fn declare_module(
        &mut self,
        language: Option<Language>,
        parent: Option<usize>,
        forms: Vec<Syntax<'a>>,
    ) -> usize {
        let enclosing =
            parent.filter(|_| language.is_none()).map(|parent| self.modules.all[parent].context);
        let context = self.scopes.module(enclosing.or(self.modules.standard));
        let (provided, state) = (Vec::new(), State::Unread);
        self.modules.all.push(Declared { language, forms, parent, context, provided, state });
        self.modules.all.len() - 1
    }

    /// `module`, `module*` and `module+`.
    pub(super) fn submodule(
        &mut self,
        special: &str,
        operands: &[Syntax<'a>],
        whole: &Syntax<'a>,
    ) -> Expanded<()> {
        let (title, language, forms) = match operands {
            [title, forms @ ..] if special == "module+" => (title, None, forms),
            [title, Syntax { datum: Datum::Bool(false), .. }, forms @ ..] => (title, None, forms),
            [title, language, forms @ ..] => (title, Some(language), forms),
            _ => return Err(bad("a name, a language and a body", whole)),
        };
        let key = (Some(self.modules.current), name(title)?.text.to_string());
        match self.modules.named.get(&key) {
            Some(&earlier) if special == "module+" => self.modules.all[earlier].forms.extend(forms),
            Some(_) => {
                return Err(Diagnostic::error(
                    format!("the module `{}` is declared twice", key.1),
                    title.span,
                ));
            }
            None => {
                let language =
                    language.map(|it| Language::named(it.word(), it.span)).transpose()?;
                let index = self.declare_module(language, key.0, forms.into());
                self.modules.named.insert(key, index);
            }
        }
        Ok(())
    }

    /// `define-library`, and R6RS's `library`. Their declarations are forms of any module.
    pub(super) fn define_library(&mut self, title: &Syntax<'a>, forms: &[Syntax<'a>]) {
        let index = self.declare_module(Some(Language::Script), None, forms.into());
        self.modules.named.insert((None, library_name(title)), index);
    }

    /// `syntax` with its identifiers in the module of `context`, if they are written in any.
    pub(super) fn moved(&mut self, syntax: &Syntax<'a>, context: Context) -> Syntax<'a> {
        self.renamed(syntax, &|scopes, id| {
            if scopes.is_written(id.context) { Id { context, ..id } } else { id }
        })
    }

    pub(super) fn renamed(
        &mut self,
        syntax: &Syntax<'a>,
        change: &dyn Fn(&Scopes, Id<'a>) -> Id<'a>,
    ) -> Syntax<'a> {
        self.work += 1;
        let (arena, is_spent) = (self.arena, self.work > MAX_NODES);
        let mut each = |items: &[Syntax<'a>]| {
            &*arena.alloc_slice_fill_iter(
                items.iter().map(|item| deeper(|| self.renamed(item, change))),
            )
        };
        let datum = match syntax.datum {
            // Shared syntax may be far larger than its text. The next step reports the limit.
            _ if is_spent => syntax.datum,
            Datum::List(items, tail) => {
                Datum::List(each(items), tail.map(|tail| &each(&[*tail])[0]))
            }
            Datum::Vector(items) => Datum::Vector(each(items)),
            Datum::Made(maker, from) => Datum::Made(maker, &each(&[*from])[0]),
            Datum::Symbol(id) => Datum::Symbol(change(&self.scopes, id)),
            other => other,
        };
        Syntax { datum, ..*syntax }
    }

    /// Adds the items of a module to the program's, after those of the modules that it requires.
    pub(super) fn read_module(&mut self, index: usize, asked_at: Span) -> Expanded<()> {
        let module = &mut self.modules.all[index];
        let (context, language) = (module.context, module.language);
        match module.state {
            State::Read => return Ok(()),
            State::Reading => {
                return Err(Diagnostic::error(
                    "this module requires itself, in a circle",
                    asked_at,
                ));
            }
            State::Unread => module.state = State::Reading,
        }
        let forms = std::mem::take(&mut module.forms);
        if language.is_some_and(|it| it.dialect() != self.modules.files.root().language.dialect()) {
            return Err(outside("a program in both Racket and Scheme", asked_at));
        }
        if let Some(language) = language.filter(|_| !self.is_scheme()) {
            for module in language.modules() {
                self.import(self.library.exports_of(module).unwrap_or_default(), context);
            }
        }
        if language == Some(Language::Plai) {
            let everything = self.form("all-defined-out", &[], asked_at);
            self.modules.all[index].provided.push(everything);
        }
        let forms: Vec<_> = forms.iter().map(|form| self.moved(form, context)).collect();
        let outer = (
            std::mem::replace(&mut self.modules.current, index),
            std::mem::take(&mut self.scopes.now),
        );
        if index == 0 && self.is_script() {
            self.script(&forms);
        } else {
            let items = self.nested(asked_at, |this| Ok(this.scan(&forms)))?;
            self.add_items(&items);
        }
        (self.modules.current, self.scopes.now) = outer;
        self.modules.all[index].state = State::Read;
        Ok(())
    }

    fn add_items(&mut self, items: &[Item<'a>]) {
        self.modules.items.extend(items);
        self.modules.times.extend(items.iter().map(|_| self.scopes.now));
    }

    /// The forms that stand in place of `form`, if it is `(load "file")`.
    fn loaded_by(&mut self, form: &Syntax<'a>) -> Option<Vec<Syntax<'a>>> {
        let [head, path @ Syntax { datum: Datum::String(_), .. }] = form.list()? else {
            return None;
        };
        if !self.is_scheme() || head.word() != "load" || self.meaning(head).is_some() {
            return None;
        }
        // A file that loads itself runs into the limit.
        self.spend(form.span).ok()?;
        Some(match self.unit_named(path) {
            Ok(unit) => {
                let (forms, context) = (self.modules.files.units[unit].forms, head.id()?.context);
                forms.iter().map(|form| self.moved(form, context)).collect()
            }
            // A file that is not there stops the script only when it is reached.
            Err(error) if error.span() == path.span => {
                let datum = Datum::Text(self.arena.alloc_str(error.message()));
                vec![self.form("%stop", &[Syntax { datum, ..*path }], form.span)]
            }
            Err(error) => {
                self.report(error);
                Vec::new()
            }
        })
    }

    fn script(&mut self, forms: &[Syntax<'a>]) {
        let mut pending: Vec<_> = forms.iter().rev().copied().collect();
        while let Some(form) = pending.pop() {
            self.scopes.now += 1;
            if let Some(loaded) = self.loaded_by(&form) {
                pending.extend(loaded.iter().rev());
                continue;
            }
            let mut items = self.scan(&[form]);
            // A `begin` of expressions stays one form, with one continuation.
            let expression = |item: &Item<'a>| {
                if let Item::Expression(form) = *item { Some(form) } else { None }
            };
            if self.is_scheme()
                && let Some(all @ [_, _, ..]) =
                    items.iter().map(expression).collect::<Option<Vec<_>>>().as_deref()
            {
                items = vec![Item::Expression(self.form("begin", all, form.span))];
            }
            self.add_items(&items);
        }
    }
}
