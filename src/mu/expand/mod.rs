//! From source files to one core program: names are resolved, and operators get their encodings.
//!
//! Which encoding an operator has depends on the whole program, so there are two passes. The first
//! leaves a place for each use of an operator, and `encodings` fills them in.

mod arms;
mod controlled;
mod dynamic;
mod encodings;
mod files;
mod handled;
mod index;
mod operators;
mod scope;
mod session;
mod slips;
mod terms;
mod warnings;

use std::path::{Path, PathBuf};

use bumpalo::Bump;
use refocus_machines::term::{
    Binding, CoTerm, Command, CommandId, Constructor, Def, EXCEPTION, Literal, Name, Nodes,
    Operands, Operator, Origin, Pattern, Program, Prompt, PromptName, Sort, Span, Term, TermId,
    append,
};
use rustc_hash::{FxHashMap, FxHashSet};

pub use index::{Index, index};
pub use operators::{Mode, library_names, operator_name};
pub use session::{Entered, Session};

use crate::format::units::number;
use crate::mu::syntax::ast;
use crate::text::diagnostic::{Diagnostic, MAX_ERRORS};
use crate::text::source::{File, Reader, Sources};
use encodings::Encoder;
use files::Parses;
use operators::Use;
use scope::{Defined, Scope};
use slips::Slips;

/// The most nodes that a program may have once its operators are encoded.
pub const MAX_NODES: usize = 1 << 23;

#[derive(Clone, Copy, Default)]
pub struct Options<'a> {
    /// `None` makes a program that can be given its arguments later.
    pub arguments: Option<&'a [i64]>,
    pub top_prompt: bool,
    /// Leave the arguments that come later as the program's `parameters`, with no `λ` for them.
    pub parameters: bool,
    /// Let variables and co-variables be free.
    pub open: bool,
    /// The term will stand in a context, which has the delimiters that the hierarchy needs.
    pub is_part: bool,
    /// Take the languages of dynamic binding too.
    pub dynamic: bool,
    /// Make the program a function of these variables.
    pub over: &'a [String],
    /// The least set of encodings, for a term that will stand beside another.
    pub mode: Mode,
    /// Let a file of `def`s have no `main`, and give `()` then.
    pub library: bool,
    /// Warn if `main` has more parameters than there are arguments.
    pub counts_arguments: bool,
    /// Only the program's default machine will run it.
    pub default_machine: bool,
}

impl Options<'_> {
    /// Loads with free names only if it fails without. An open term reads `[x] t` as a command, and
    /// that must not change what a closed one means.
    pub(crate) fn closed_first<T, E>(
        &self,
        load: impl Fn(&Options) -> Result<T, E>,
    ) -> Result<T, E> {
        match load(&Options { open: false, ..*self }) {
            Err(_) if self.open => load(self),
            loaded => loaded,
        }
    }
}

pub struct Loaded {
    pub program: Program,
    pub warnings: Vec<Diagnostic>,
    /// The names that nothing binds, each where it is first used.
    pub free: Vec<(Name, Span)>,
    pub mode: Mode,
}

/// Reads the program in `root`, and adds every text that it took to `sources`.
pub fn load(
    root: File,
    options: &Options,
    sources: &mut Sources,
    read: &Reader,
) -> Result<Loaded, Vec<Diagnostic>> {
    let arena = Bump::new();
    let mut expander = Expander::new(&arena, read, std::mem::take(sources), Parses::default());
    expander.free = options.open.then(FxHashMap::default);
    (expander.mode, expander.takes_dynamic) = (options.mode, options.dynamic);
    if options.mode == Mode::Control {
        // The terms that stand together need the same one.
        expander.prompt_name(session::HIDDEN);
    }
    let loaded = expander.program(root, options);
    *sources = std::mem::take(&mut expander.sources);
    expander.verdict(loaded)
}

struct Expander<'a> {
    arena: &'a Bump,
    sources: Sources,
    read: &'a Reader<'a>,
    parses: Parses<'a>,
    nodes: Nodes,
    scope: Scope<'a>,
    constructors: FxHashMap<&'a str, Constructor>,
    prompts: FxHashMap<&'a str, PromptName>,
    /// The `def`s of each file, or `None` while it is being read.
    imported: FxHashMap<PathBuf, Option<Defined<'a>>>,
    /// The names of the definitions under way that do not see themselves, and of all `def`s. They
    /// explain why a name is unbound.
    unfinished: Vec<&'a str>,
    later: FxHashSet<&'a str>,
    /// The free names so far, if there may be any.
    free: Option<FxHashMap<(Sort, String), (Name, Span)>>,
    parameters: Vec<Name>,
    uses: Vec<Use>,
    mode: Mode,
    takes_dynamic: bool,
    /// Each `μâ` and `[⊛]` in the source.
    written_binders: Vec<(Prompt, Span)>,
    /// The binder and the place of each variable that has been looked up.
    mentions: Vec<(Name, Span)>,
    /// Where each local name is bound.
    binder_places: Vec<(Name, Span)>,
    /// Where each `def` has its name.
    def_places: FxHashMap<Name, Span>,
    /// The same places, for the `def`s that are to be passed over.
    left_out: FxHashSet<Span>,
    /// Whether an import failed, which may be why a name is unbound.
    lacks_import: bool,
    errors: Vec<Diagnostic>,
    slips: Slips,
    /// How many patterns the or-patterns so far have stood for.
    alternatives: usize,
    /// Each `main` that runs when it is named. See [`Session::load`].
    delayed: FxHashSet<Name>,
}

impl<'a> Expander<'a> {
    fn new(arena: &'a Bump, read: &'a Reader, sources: Sources, parses: Parses<'a>) -> Self {
        let mut expander = Expander {
            arena,
            sources,
            read,
            parses,
            nodes: Nodes::default(),
            scope: Scope::default(),
            constructors: FxHashMap::default(),
            prompts: FxHashMap::default(),
            imported: FxHashMap::default(),
            free: None,
            parameters: Vec::new(),
            unfinished: Vec::new(),
            later: FxHashSet::default(),
            uses: Vec::new(),
            mode: Mode::OnePrompt,
            takes_dynamic: false,
            written_binders: Vec::new(),
            mentions: Vec::new(),
            binder_places: Vec::new(),
            def_places: FxHashMap::default(),
            left_out: FxHashSet::default(),
            lacks_import: false,
            errors: Vec::new(),
            slips: Slips::default(),
            alternatives: 0,
            delayed: FxHashSet::default(),
        };
        expander.prompt_name("tp");
        expander
    }

    /// `result`, unless an error has been met on the way to it.
    fn verdict<T>(&mut self, result: Result<T, Diagnostic>) -> Result<T, Vec<Diagnostic>> {
        match result {
            Ok(value) if self.errors.is_empty() => return Ok(value),
            Ok(_) => {}
            Err(error) => self.errors.push(error),
        }
        Err(crate::text::diagnostic::in_order(std::mem::take(&mut self.errors)))
    }

    fn report(&mut self, error: impl FnOnce(&Self) -> Diagnostic) {
        if self.errors.len() <= MAX_ERRORS {
            self.errors.push(error(self));
        }
    }

    fn constructor(&mut self, name: &'a str) -> Constructor {
        *self
            .constructors
            .entry(name)
            .or_insert_with(|| Constructor(append(&mut self.nodes.constructors, name.into())))
    }

    fn prompt_name(&mut self, name: &'a str) -> PromptName {
        *self
            .prompts
            .entry(name)
            .or_insert_with(|| PromptName(append(&mut self.nodes.prompts, name.into())))
    }

    fn program(&mut self, root: File, options: &Options) -> Result<Loaded, Diagnostic> {
        let prelude = self.prelude()?;
        let name = root.name.clone();
        if let Some(path) = &root.path {
            self.imported.insert(path.clone(), None);
        }
        let parsed = self.parse(root)?;
        let _span = tracing::info_span!("expand").entered();
        let command = self.root(parsed, &name, options, Vec::new())?;
        self.finish(parsed, prelude, command, options)
    }

    /// Fills in the encodings.
    fn finish(
        &mut self,
        parsed: ast::Program,
        prelude: Box<[Binding]>,
        command: CommandId,
        options: &Options,
    ) -> Result<Loaded, Diagnostic> {
        self.blank_unused(&prelude);
        let initial = matches!(parsed, ast::Program::Command(marked, _) if marked.is_some() || options.top_prompt);
        let mut warnings =
            warnings::check(&self.uses, &self.written_binders, self.mode, &self.nodes);
        warnings.extend(self.slips(&prelude));
        let unused = (0..).map(|n| if n == 0 { "r".into() } else { format!("r{n}") });
        let hidden =
            unused.into_iter().find(|name| !self.prompts.contains_key(&**name)).unwrap_or_default();
        // Terms that stand together, as in a session, have to agree on every prompt.
        let is_alone = self.mode == Mode::Control
            && !self.prompts.contains_key(session::HIDDEN)
            && self.free.is_none();
        let spared = if is_alone {
            controlled::spared(&self.uses, &self.nodes, &prelude)
        } else {
            FxHashSet::default()
        };
        let hidden = match self.prompts.get(session::HIDDEN) {
            Some(&kept) => kept,
            None => self.prompt_name(self.arena.alloc_str(&hidden)),
        };
        let hidden = Prompt::Named(hidden);
        let (ok, exn) = (self.constructor("OK"), self.constructor(EXCEPTION));
        let (handled, nodes) = (handled::performs(&self.uses, &self.nodes), &mut self.nodes);
        let mut encoder =
            Encoder { nodes, mode: self.mode, hidden, ok, exn, handled, span: Span::NONE };
        for used in self.uses.drain(..) {
            let span = used.span;
            encoder.mode = if spared.contains(&used.place) { Mode::ManyPrompts } else { self.mode };
            encoder.fill(used);
            if encoder.nodes.terms.len() > MAX_NODES {
                let help = format!("the limit is {} nodes", number(MAX_NODES as u64));
                let message = "the program is too large once its operators are encoded";
                return Err(Diagnostic::error(message, span).help(help));
            }
        }
        let mut free: Vec<_> = self.free.iter().flat_map(|free| free.values().copied()).collect();
        free.sort_by_key(|&(_, span)| span);
        Ok(Loaded {
            free,
            mode: self.mode,
            program: Program {
                nodes: std::mem::take(&mut self.nodes),
                prelude,
                command,
                initial,
                is_command: matches!(parsed, ast::Program::Command(..)),
                parameters: std::mem::take(&mut self.parameters),
                by_name: false,
                defines_once: false,
            },
            warnings,
        })
    }

    /// The whole program as a command, with its arguments and the delimiters around it.
    fn root(
        &mut self,
        parsed: ast::Program<'a>,
        name: &Path,
        options: &Options,
        earlier: Vec<Def>,
    ) -> Result<CommandId, Diagnostic> {
        let (mut initial, mut written) = (None, None);
        // They lie outside the program's own `def`s, as the prelude does.
        let mut over = Vec::new();
        for text in options.over {
            over.push(self.nodes.binder(text.clone(), Sort::Var, Origin::Source));
            self.scope
                .prelude
                .names
                .insert(self.arena.alloc_str(text), (over[over.len() - 1], Span::NONE));
        }
        let mut defs = Some(earlier).filter(|earlier| !earlier.is_empty());
        let main = match parsed {
            ast::Program::Items(items) => {
                self.items(items, name, false, defs.get_or_insert_default());
                match self.main(items.is_empty(), name) {
                    Err(_) if options.library && !items.is_empty() || !self.errors.is_empty() => {
                        self.nodes.term(Term::Literal(Literal::Unit), Span::NONE)
                    }
                    main => main?,
                }
            }
            ast::Program::Term(term) => self.term(term),
            ast::Program::Command(marked, command) => {
                initial = marked.or(options.top_prompt.then_some(Span::NONE));
                let command = self.command(command);
                written = Some(command);
                match self.nodes[command] {
                    Command::Send(_, term) | Command::Leave(_, _, term) => term,
                    // No segment variable is in scope here, unless the program is open.
                    Command::Reinstall(..) => return Ok(command),
                }
            }
        };

        if options.counts_arguments && matches!(parsed, ast::Program::Items(_)) {
            self.count_arguments(main, &defs, options.arguments.map_or(0, <[_]>::len));
        }
        let mut delimiters = if options.is_part { Vec::new() } else { self.hierarchy_delimiters() };
        if options.top_prompt && written.is_none() {
            delimiters.push((Operator::Reset, Prompt::TP, Span::NONE));
        }
        // Arguments that come later have to get inside the delimiters.
        let later = if options.arguments.is_none() && (options.parameters || !delimiters.is_empty())
        {
            self.arity(main, &defs)
        } else {
            0
        };
        let mut later: Vec<_> =
            (0..later).map(|_| self.nodes.binder("n", Sort::Var, Origin::Encoding)).collect();
        let given =
            options.arguments.unwrap_or(&[]).iter().map(|&n| Term::Literal(Literal::Integer(n)));

        let span = self.nodes.span(main);
        let mut term = main;
        for argument in given.chain(later.iter().map(|&name| Term::Var(name))) {
            let argument = self.nodes.term(argument, span);
            term = self.nodes.term(Term::Apply(term, argument), span);
        }
        if let Some(defs) = defs {
            term = self.nodes.term(Term::Defs(defs.into(), term), span);
        }
        for (operator, prompt, span) in delimiters {
            term = self.place(operator, Some(prompt), Operands::One(term), span);
        }
        if options.parameters {
            self.parameters = std::mem::take(&mut later);
        }
        for &name in over.iter().chain(&later).rev() {
            let pattern = self.nodes.pattern(Pattern::Var(name), span);
            term = self.nodes.term(Term::Lambda(pattern, term), span);
        }

        let Some(command) = written else {
            return Ok(self.nodes.command(Command::Send(CoTerm::Top, term), span));
        };
        if let Command::Send(_, inner) | Command::Leave(_, _, inner) =
            &mut self.nodes.commands[command.index()].0
        {
            *inner = term;
        }
        // [⊛]c is [•][*]μt̂p.c (Theorem 4.4).
        let Some(span) = initial else { return Ok(command) };
        self.written_binders.push((Prompt::TP, span));
        let bound = self.nodes.term(Term::MuHat(Prompt::TP, command), span);
        Ok(self.nodes.command(Command::Send(CoTerm::Top, bound), span))
    }

    /// A program whose highest level is n runs inside n + 1 `reset0`s.
    fn hierarchy_delimiters(&self) -> Vec<(Operator, Prompt, Span)> {
        let mut highest = std::collections::BTreeMap::new();
        for used in &self.uses {
            if let (Operands::Level(level, _), Prompt::Named(name)) =
                (&used.operands, used.prompt())
            {
                let (highest, _) = highest.entry(name).or_insert((0, used.span));
                *highest = (*level).max(*highest);
            }
        }
        let each = |(name, (level, span))| {
            std::iter::repeat_n((Operator::Reset0, Prompt::Named(name), span), level + 1)
        };
        highest.into_iter().flat_map(each).collect()
    }
}

/// How many `λ`s `term` starts with.
fn lambdas(nodes: &Nodes, term: TermId) -> usize {
    let inside = |term: &TermId| match nodes[*term] {
        Term::Lambda(_, body) => Some(body),
        _ => None,
    };
    std::iter::successors(inside(&term), inside).count()
}
