//! The whole program: its constants, the parts of the library that it reaches, and its forms.

use refocus_machines::term::{
    Binding, CoTerm, Command, Def, Name, Nodes, Origin, Program, Sort, Span, Term, TermId,
};

use super::Lowering;
use super::definitions::{Bound, Place};
use super::facts::Analysis;
use crate::format::units::number;
use crate::mu::expand::MAX_NODES;
use crate::scheme::Features;
use crate::scheme::ir::{Atom, Lambda, Module, Var};
use crate::text::diagnostic::Diagnostic;
use crate::text::source::Sources;

/// The definitions of the library that lowering itself may call for.
#[rustfmt::skip]
pub const HELPERS: &[&str] = &[
    "%one", "%miscount", "%arity", "%spread", "%defined", "%assign", "%define-constant",
    "%settled", "%form", "%print-values", "%wait", "%waited", "%failure", "%start", "%keywords-given", "%after-keywords",
];

#[derive(Default)]
pub(super) struct Linked {
    /// A procedure, the position of one of its entries, and the name of that.
    waiting: Vec<(Var, usize, Name)>,
    pub functions: Vec<Binding>,
    values: Vec<Def>,
    /// What comes after its functions: the program's literals, and the procedures that it has as values.
    pub after: Vec<Def>,
    /// Whether a definition of the library is being lowered.
    pub is_inside: bool,
}

/// Adds to `features` what the program turns out to need.
pub fn program<'a>(
    module: &Module<'a>,
    features: &mut Features<'a>,
    sources: &Sources,
    path: &str,
) -> Result<Program, Diagnostic> {
    let facts = Analysis::of(module);
    loop {
        let before = features.len();
        let nodes = Nodes { prompts: vec!["tp".into()], ..Nodes::default() };
        let (places, data, procedures, linked) = Default::default();
        let (facts, span) = (&facts[..], Span::NONE);
        let program = Lowering {
            module,
            facts,
            features,
            sources,
            path,
            nodes,
            span,
            places,
            data,
            procedures,
            linked,
        }
        .program();
        if program.nodes.terms.len().max(program.nodes.patterns.len()) > MAX_NODES {
            let help = format!("the limit is {} nodes", number(MAX_NODES as u64));
            return Err(
                Diagnostic::error("the program is too large once it is encoded", span).help(help)
            );
        }
        if features.len() == before {
            return Ok(program);
        }
    }
}

impl<'a> Lowering<'_, 'a> {
    fn program(mut self) -> Program {
        let main = self.nodes.binder("main", Sort::Var, Origin::Source);
        let mut forms = self.steps(&self.module.steps, true);
        self.link();
        if self.places.contains_key(&self.module.helpers["%failure"])
            || self.features.contains("unknown-calls")
        {
            forms.insert(0, Bound::Effect(self.helper("%start", &[])));
            self.link();
        }
        let Linked { functions, values, after, .. } = std::mem::take(&mut self.linked);
        let mut defs = std::mem::take(&mut self.data.constants);
        defs.extend(values);
        defs.extend((!functions.is_empty()).then(|| Def::Functions(functions.into())));
        defs.extend(after);
        defs.extend(forms.into_iter().map(|form| match form {
            Bound::Value(name, term) => Def::Value(name, term),
            Bound::Functions(functions) => Def::Functions(functions),
            Bound::Effect(term) => {
                Def::Value(self.nodes.binder("module", Sort::Var, Origin::Source), term)
            }
        }));
        defs.push(Def::Value(main, self.atom(Atom::Void)));
        let main = self.var(main);
        let term = self.add(Term::Defs(defs.into(), main));
        Program {
            command: self.nodes.command(Command::Send(CoTerm::Top, term), Span::NONE),
            nodes: self.nodes,
            prelude: Box::default(),
            initial: false,
            is_command: false,
            parameters: Vec::new(),
            by_name: false,
            defines_once: true,
        }
    }

    fn link(&mut self) {
        self.linked.is_inside = true;
        while let Some((var, position, name)) = self.linked.waiting.pop() {
            let lambda = self.module[var].function.expect("a procedure of the library");
            let function = self.entry_function(Some(var), lambda, position);
            self.linked.functions.push((name, function));
        }
    }

    /// The function of an entry. One of the library's is linked when it is first asked for.
    pub(super) fn entry(
        &mut self,
        owner: Option<Var>,
        lambda: &'a Lambda<'a>,
        position: usize,
    ) -> TermId {
        let key = (std::ptr::from_ref(lambda), position);
        if let (Some(var), false) = (owner, self.procedures.entries.contains_key(&key)) {
            let name = self.binder(var, Sort::Var);
            self.nodes.rare.extend(self.module[var].is_rare.then_some(name));
            self.procedures.entries.insert(key, name);
            self.linked.waiting.push((var, position, name));
        }
        self.var(self.procedures.entries[&key])
    }

    /// The same for a value. The library's come before its functions, and so call none.
    pub(super) fn place(&mut self, var: Var) -> Place {
        if let (Some(value), false) = (self.module[var].library, self.places.contains_key(&var)) {
            let was_inside = std::mem::replace(&mut self.linked.is_inside, true);
            let (term, name) = (self.term(value), self.hold(var));
            self.linked.is_inside = was_inside;
            self.linked.values.push(Def::Value(name, term));
        }
        self.places[&var]
    }

    pub(super) fn helper(&mut self, name: &str, arguments: &[TermId]) -> TermId {
        let var = self.module.helpers[name];
        let lambda = self.module[var].function.expect("a procedure");
        self.enter(Some(var), lambda, &lambda.clauses[0], arguments.into(), None, None)
    }
}
