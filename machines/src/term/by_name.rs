//! Call by name (Biernacka and Biernacki, section 3.2), for programs of λ and λμ.

use super::{
    Def, Literal, Name, Nodes, Origin, Pattern, PatternId, Program, Sort, Span, Term, TermId,
};

fn parameter(nodes: &mut Nodes, span: Span) -> (PatternId, TermId) {
    let name = nodes.binder("v", Sort::Var, Origin::Encoding);
    (nodes.pattern(Pattern::Var(name), span), nodes.term(Term::Var(name), span))
}

impl Program {
    /// Makes this a program that runs by name. Afterwards every `λ` takes its argument unevaluated,
    /// and only a call of a built-in, written as such, evaluates one.
    #[doc(hidden)]
    pub fn call_by_name(&mut self) {
        self.by_name = true;
        let nodes = &mut self.nodes;
        let mut is_called = vec![false; nodes.terms.len()];
        for (term, _) in &nodes.terms {
            if let Term::Apply(function, _) = term {
                is_called[function.index()] = true;
            }
        }
        for (index, is_called) in is_called.into_iter().enumerate() {
            let span = nodes.terms[index].1;
            nodes.terms[index].0 = match nodes.terms[index].0 {
                Term::Builtin(builtin) if !is_called => {
                    let (pattern, argument) = parameter(nodes, span);
                    let function = nodes.term(Term::Builtin(builtin), span);
                    Term::Lambda(pattern, nodes.term(Term::Apply(function, argument), span))
                }
                // A pattern that looks into its value is a `match`.
                Term::Lambda(strict, body)
                    if !matches!(nodes[strict], Pattern::Var(_) | Pattern::Wildcard) =>
                {
                    let (pattern, argument) = parameter(nodes, span);
                    Term::Lambda(pattern, nodes.term(Term::Let(strict, argument, body), span))
                }
                Term::Let(pattern, bound, body) => match nodes[pattern] {
                    Pattern::Var(name) => Term::LetName(name, bound, body),
                    Pattern::Wildcard => {
                        Term::LetName(nodes.binder("_", Sort::Var, Origin::Encoding), bound, body)
                    }
                    _ => continue,
                },
                _ => continue,
            };
        }
    }

    /// A program that does by value what this one does by name: an unevaluated term is a function
    /// of `()`, which each use of its variable calls.
    pub(crate) fn with_thunks(&self) -> Program {
        let mut thunks = Thunks {
            old: &self.nodes,
            new: self.nodes.clone(),
            is_thunk: vec![false; self.nodes.binders.len()],
        };
        self.nodes.terms.iter().for_each(|(term, _)| thunks.note_binders(term));
        for (index, (term, span)) in self.nodes.terms.iter().enumerate() {
            if let Some(term) = thunks.translate(term, *span) {
                thunks.new.terms[index].0 = term;
            }
        }
        let (prelude, parameters) = (self.prelude.clone(), self.parameters.clone());
        Program { nodes: thunks.new, by_name: false, prelude, parameters, ..*self }
    }
}

struct Thunks<'a> {
    old: &'a Nodes,
    new: Nodes,
    is_thunk: Vec<bool>,
}

impl Thunks<'_> {
    fn note_binders(&mut self, term: &Term) {
        let mut note = |name: Name| self.is_thunk[name.index()] = true;
        match *term {
            Term::Lambda(pattern, _) => {
                if let Pattern::Var(name) = self.old[pattern] {
                    note(name);
                }
            }
            Term::LetName(name, ..) => note(name),
            Term::Defs(ref defs, _) => {
                for def in defs {
                    if let Def::Value(name, _) = *def {
                        note(name);
                    }
                }
            }
            _ => {}
        }
    }

    fn delay(&mut self, term: TermId) -> TermId {
        let span = self.old.span(term);
        let thunk = match self.old[term] {
            // Passing a variable on must not make a chain of thunks.
            Term::Var(name) if self.is_thunk[name.index()] => Term::Var(name),
            _ => Term::Lambda(self.new.pattern(Pattern::Wildcard, span), term),
        };
        self.new.term(thunk, span)
    }

    fn translate(&mut self, term: &Term, span: Span) -> Option<Term> {
        Some(match *term {
            Term::Var(name) if self.is_thunk[name.index()] => Term::Apply(
                self.new.term(Term::Var(name), span),
                self.new.term(Term::Literal(Literal::Unit), span),
            ),
            Term::Apply(function, argument) if !matches!(self.old[function], Term::Builtin(_)) => {
                Term::Apply(function, self.delay(argument))
            }
            Term::LetName(name, bound, body) => {
                Term::Let(self.new.pattern(Pattern::Var(name), span), self.delay(bound), body)
            }
            Term::Defs(ref defs, main) => {
                let delayed = |def: &Def| match *def {
                    Def::Value(name, term) => Def::Value(name, self.delay(term)),
                    Def::Functions(_) => def.clone(),
                };
                Term::Defs(defs.iter().map(delayed).collect(), main)
            }
            _ => return None,
        })
    }
}
