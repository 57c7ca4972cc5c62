//! Inputs that come one at a time, and see the `def`s of earlier ones.
//!
//! Each becomes a program of its own, from the earlier inputs that it needs. Where one of those
//! defines a value, the program leaves that value to a machine that has kept it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use bumpalo::Bump;
use refocus_machines::term::{Builtin, Def, Name, Span, Term};
use rustc_hash::FxHashSet;

use super::files::Parses;
use super::operators::Mode;
use super::{Expander, Loaded, Options};
use crate::mu::syntax::ast;
use crate::text::diagnostic::Diagnostic;
use crate::text::source::{File, Reader, Sources};

/// The prompt `r̂` of kept code, under a name that no later input can write.
pub(super) const HIDDEN: &str = "<return>";

/// An input that has no mistake.
#[derive(Clone)]
pub struct Entered<'a> {
    program: ast::Program<'a>,
    pub name: PathBuf,
    /// The earlier definitions that it needs, directly or not.
    needs: BTreeSet<usize>,
    /// The names that it defines.
    pub names: Vec<&'a str>,
    /// A key for each value, as opposed to function, that it defines.
    pub values: Vec<u32>,
    /// Whether it reads a line or draws a number, and so goes on from where earlier inputs left off.
    goes_on: bool,
    mode: Mode,
    delays_main: bool,
}

impl Entered<'_> {
    pub fn is_definition(&self) -> bool {
        matches!(self.program, ast::Program::Items(_))
    }
}

type Keys = Vec<(Name, u32)>;

#[derive(Clone, Copy)]
pub struct Encodings(Mode);

pub struct Session<'a> {
    arena: &'a Bump,
    read: &'a Reader<'a>,
    pub sources: Sources,
    parses: Parses<'a>,
    definitions: Vec<Entered<'a>>,
    /// The numbering of constructors and prompts that kept values have.
    constructors: Vec<&'a str>,
    prompts: Vec<&'a str>,
    /// The encodings that kept code has, and whether it has used any.
    mode: Mode,
    has_operators: bool,
}

impl<'a> Session<'a> {
    pub fn new(arena: &'a Bump, read: &'a Reader<'a>) -> Session<'a> {
        Session {
            arena,
            read,
            sources: Sources::default(),
            parses: Parses::default(),
            definitions: Vec::new(),
            constructors: Vec::new(),
            prompts: vec![HIDDEN],
            mode: Mode::OnePrompt,
            has_operators: false,
        }
    }

    fn expand<T>(
        &mut self,
        act: impl FnOnce(&mut Expander<'a>, &Self) -> Result<T, Diagnostic>,
    ) -> Result<T, Vec<Diagnostic>> {
        let (sources, parses) =
            (std::mem::take(&mut self.sources), std::mem::take(&mut self.parses));
        let mut expander = Expander::new(self.arena, self.read, sources, parses);
        let result = act(&mut expander, self);
        let result = expander.verdict(result);
        (self.sources, self.parses) = (expander.sources, expander.parses);
        result
    }

    /// Reads `file` in the scope of the definitions so far.
    pub fn enter(&mut self, file: File) -> Result<Entered<'a>, Vec<Diagnostic>> {
        self.take_in(file, false)
    }

    /// The same, but a `main` with no parameters runs each time that it is named, and not now.
    pub fn load(&mut self, file: File) -> Result<Entered<'a>, Vec<Diagnostic>> {
        self.take_in(file, true)
    }

    fn take_in(&mut self, file: File, delays_main: bool) -> Result<Entered<'a>, Vec<Diagnostic>> {
        self.expand(|expander, session| {
            expander.prelude()?;
            let mut ends = vec![expander.nodes.binders.len()];
            for definition in &session.definitions {
                expander.defs_of(definition);
                ends.push(expander.nodes.binders.len());
            }
            let name = file.name.clone();
            let earlier = expander.scope.defined.names.clone();
            (expander.mode, expander.mentions) = (Mode::OnePrompt, Vec::new());
            expander.later.clear();
            expander.imported.clear();
            expander.imported.extend(file.path.clone().map(|path| (path, None)));

            let first_term = expander.nodes.terms.len();
            let (program, mut defs) = (expander.parse(file)?, Vec::new());
            match program {
                ast::Program::Items(items) => expander.items(items, &name, delays_main, &mut defs),
                _ => expander.term_of(program),
            }

            let owner = |(name, _): &(Name, _)| {
                ends.partition_point(|&end| end <= name.index()).checked_sub(1)
            };
            let direct: BTreeSet<_> = expander.mentions.iter().filter_map(owner).collect();
            let (mut needs, mut mode) = (BTreeSet::new(), expander.mode);
            for (at, definition) in
                direct.into_iter().filter_map(|at| Some((at, session.definitions.get(at)?)))
            {
                needs.extend(definition.needs.iter().copied().chain([at]));
                mode = mode.max(definition.mode);
            }
            let defined = expander.scope.defined.names.iter();
            let names = defined.filter(|(text, binder)| earlier.get(*text) != Some(binder));
            let names = names.map(|(&text, _)| text).collect();
            let values = expander.keys(&defs).into_iter().map(|(_, key)| key).collect();
            let goes_on = expander.nodes.terms[first_term..].iter().any(|it| {
                matches!(
                    it.0,
                    Term::Builtin(Builtin::ReadLine | Builtin::Random | Builtin::RandomSeed)
                )
            });
            Ok(Entered { program, name, needs, names, values, goes_on, mode, delays_main })
        })
    }

    /// Lets later inputs see what `entered` defines.
    pub fn define(&mut self, entered: Entered<'a>) {
        self.definitions.push(entered);
    }

    pub fn names(&self) -> impl Iterator<Item = &'a str> {
        let prelude = self.parses.get(&Span::NONE).map_or(&[][..], |(_, items)| items);
        let prelude = prelude.iter().filter_map(|item| match item {
            ast::Item::Def(binding) => Some(binding.name.text),
            ast::Item::Import(_) => None,
        });
        self.definitions.iter().flat_map(|entered| entered.names.iter().copied()).chain(prelude)
    }

    pub fn touches_values(&self, entered: &Entered) -> bool {
        let needed = entered.needs.iter().map(|&at| &self.definitions[at]);
        needed.chain([entered]).any(|entered| !entered.values.is_empty() || entered.goes_on)
    }

    /// Moves on to the encodings that `entered` needs. If that outdates the kept code, it gives
    /// those that the code has.
    pub fn outdates_kept_code(&mut self, entered: &Entered) -> Option<Encodings> {
        let earlier = self.mode;
        self.mode = earlier.max(entered.mode);
        (self.mode != earlier && self.has_operators).then_some(Encodings(earlier))
    }

    pub fn go_back_to(&mut self, Encodings(mode): Encodings) {
        self.mode = mode;
    }

    /// The program of `entered` and the definitions that it needs, as if they were one file.
    pub fn whole(&mut self, entered: &Entered<'a>) -> Result<Loaded, Vec<Diagnostic>> {
        self.without(entered, FxHashSet::default())
    }

    /// The same, without the `def`s that only came in one input or file with those that it uses.
    pub fn pruned(&mut self, entered: &Entered<'a>) -> Result<Loaded, Vec<Diagnostic>> {
        let unused = self.expand(|expander, session| {
            expander.prelude()?;
            expander.def_places.clear();
            expander.mentions.clear();
            session.defs_for(entered, expander);
            let in_defs = std::mem::take(&mut expander.mentions);
            expander.term_of(entered.program);
            Ok(expander.unreached(in_defs))
        })?;
        self.without(entered, unused)
    }

    fn without(
        &mut self,
        entered: &Entered<'a>,
        left_out: FxHashSet<Span>,
    ) -> Result<Loaded, Vec<Diagnostic>> {
        self.expand(|expander, session| {
            let prelude = expander.prelude()?;
            expander.left_out = left_out;
            let defs = session.defs_for(entered, expander).concat();
            let (parsed, options) = (expander.last_of(entered), options());
            let command = expander.root(parsed, &entered.name, &options, defs)?;
            expander.finish(parsed, prelude, command, &options)
        })
    }

    /// The program of `entered` without the `def`s of earlier values, and the key of each value.
    pub fn resumed(&mut self, entered: &Entered<'a>) -> Result<(Loaded, Keys), Vec<Diagnostic>> {
        let (loaded, keys, has_operators) = self.expand(|expander, session| {
            session.prompts.iter().for_each(|name| _ = expander.prompt_name(name));
            session.constructors.iter().for_each(|name| _ = expander.constructor(name));
            expander.mode = session.mode;
            let prelude = expander.prelude()?;
            let mut defs = session.defs_for(entered, expander);
            let keys = expander.keys(&defs.concat());
            for earlier in &mut defs[..entered.needs.len()] {
                earlier.retain(|def| matches!(def, Def::Functions(_)));
            }
            let (parsed, options) = (expander.last_of(entered), options());
            let command = expander.root(parsed, &entered.name, &options, defs.concat())?;
            let has_operators = !expander.uses.is_empty();
            Ok((expander.finish(parsed, prelude, command, &options)?, keys, has_operators))
        })?;
        self.has_operators |= has_operators;
        let nodes = &loaded.program.nodes;
        let keep = |name: &str| &*self.arena.alloc_str(name);
        let (constructors, prompts) = (self.constructors.len(), 1 + self.prompts.len());
        self.constructors.extend(nodes.constructors[constructors..].iter().map(|name| keep(name)));
        self.prompts.extend(nodes.prompts[prompts..].iter().map(|name| keep(name)));
        Ok((loaded, keys))
    }

    fn defs_for(&self, entered: &Entered<'a>, expander: &mut Expander<'a>) -> Vec<Vec<Def>> {
        let needed = entered.needs.iter().map(|&at| &self.definitions[at]);
        needed.chain([entered]).map(|entered| expander.defs_of(entered)).collect()
    }
}

fn options() -> Options<'static> {
    Options { arguments: Some(&[]), ..Options::default() }
}

impl<'a> Expander<'a> {
    fn defs_of(&mut self, entered: &Entered<'a>) -> Vec<Def> {
        let mut defs = Vec::new();
        if let ast::Program::Items(items) = entered.program {
            // Each input has its own copy of what it imports, so loading again reads again.
            self.imported.clear();
            self.items(items, &entered.name, entered.delays_main, &mut defs);
        }
        defs
    }

    /// Expands a term or a command, for its errors and its mentions.
    fn term_of(&mut self, program: ast::Program<'a>) {
        match program {
            ast::Program::Items(_) => {}
            ast::Program::Term(term) => _ = self.term(term),
            ast::Program::Command(_, command) => _ = self.command(command),
        }
    }

    /// The places of the `def`s that the latest mentions do not lead to, through those `in_defs`.
    fn unreached(&self, in_defs: Vec<(Name, Span)>) -> FxHashSet<Span> {
        let mut unreached: BTreeMap<_, _> =
            self.def_places.values().map(|&place| (place, Vec::new())).collect();
        for (name, place) in in_defs {
            // A mention is in the last `def` that starts before it.
            if let Some((_, mentioned)) = unreached.range_mut(..place).next_back() {
                mentioned.push(name);
            }
        }
        let mut pending: Vec<_> = self.mentions.iter().map(|&(name, _)| name).collect();
        while let Some(name) = pending.pop() {
            let mentioned = self.def_places.get(&name).and_then(|place| unreached.remove(place));
            pending.extend(mentioned.unwrap_or_default());
        }
        unreached.into_keys().collect()
    }

    /// What runs after the `def`s.
    fn last_of(&self, entered: &Entered<'a>) -> ast::Program<'a> {
        let unit = ast::Term { form: ast::Form::Literal(ast::Literal::Unit), span: Span::NONE };
        match entered.program {
            ast::Program::Items(_) => ast::Program::Term(self.arena.alloc(unit)),
            program => program,
        }
    }

    /// A value is known by the place of its term, which is the same each time it is expanded.
    fn keys(&self, defs: &[Def]) -> Keys {
        let key = |def: &Def| match *def {
            Def::Value(name, term) => Some((name, self.nodes.span(term).start)),
            Def::Functions(_) => None,
        };
        defs.iter().filter_map(key).collect()
    }
}
