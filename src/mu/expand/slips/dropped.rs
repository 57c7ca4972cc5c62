//! Calls that lack an argument, and whose results nothing uses. Such a call does nothing.

use refocus_machines::term::{Def, Name, Nodes, Operator, Origin, Pattern, Span, Term, TermId};
use rustc_hash::FxHashMap;

use super::Expander;
use crate::format::units::several;
use crate::mu::expand::lambdas;
use crate::text::diagnostic::Diagnostic;

struct Function {
    term: TermId,
    /// Its uses outside itself whose results may be wanted.
    wanted: usize,
}

fn is_outside(nodes: &Nodes, term: TermId, function: TermId) -> bool {
    let (inner, outer) = (nodes.span(term), nodes.span(function));
    inner.start < outer.start || outer.end < inner.end
}

fn terms(nodes: &Nodes) -> impl Iterator<Item = (TermId, &Term)> {
    (0..).map(TermId).zip(nodes.terms.iter().map(|it| &it.0))
}

fn functions(nodes: &Nodes, prelude: &[(Name, TermId)]) -> FxHashMap<Name, Function> {
    let mut bound = prelude.to_vec();
    for (_, term) in terms(nodes) {
        match *term {
            Term::Let(pattern, term, _) => {
                if let Pattern::Var(name) = nodes[pattern] {
                    bound.push((name, term));
                }
            }
            Term::LetRec(ref group, _) => bound.extend(group),
            Term::Defs(ref defs, _) => defs.iter().for_each(|def| match def {
                Def::Functions(group) => bound.extend(group),
                &Def::Value(name, term) => bound.push((name, term)),
            }),
            _ => {}
        }
    }
    bound.retain(|&(_, term)| matches!(nodes[term], Term::Lambda(..)));
    let mut functions: FxHashMap<_, _> =
        bound.into_iter().map(|(name, term)| (name, Function { term, wanted: 0 })).collect();
    for (id, term) in terms(nodes) {
        if let Term::Var(name) = term
            && let Some(function) = functions.get_mut(name)
        {
            function.wanted += usize::from(is_outside(nodes, id, function.term));
        }
    }
    functions
}

impl Expander<'_> {
    pub(super) fn look_at_dropped(&mut self, prelude: &[(Name, TermId)]) {
        let (nodes, mut warnings) = (&self.nodes, Vec::new());
        let mut functions = functions(nodes, prelude);
        let iter = self.scope.prelude.names.get("iter").map(|it| Term::Var(it.0));
        let uses = self.uses.iter().filter(|it| it.operator.is_function());
        let operators: FxHashMap<_, _> = uses.map(|it| (it.place, it.operator)).collect();
        // Each is given so many more arguments, and then its result is dropped.
        let mut pending: Vec<(TermId, usize)> = Vec::new();
        for (_, term) in terms(nodes) {
            match *term {
                Term::Sequence(ref first, _) => pending.extend(first.iter().map(|&it| (it, 0))),
                Term::Apply(function, each) if Some(&nodes[function]) == iter.as_ref() => {
                    pending.push((each, 1))
                }
                _ => {}
            }
        }
        while let Some((call, mut given)) = pending.pop() {
            let mut head = call;
            while let Term::Apply(function, _) = nodes[head] {
                (head, given) = (function, given + 1);
            }
            let takes = match nodes[head] {
                Term::If(_, yes, no) => {
                    pending.extend([(yes, given), (no, given)]);
                    continue;
                }
                Term::Match(_, ref arms) => {
                    pending.extend(arms.iter().map(|arm| (arm.1, given)));
                    continue;
                }
                Term::Let(.., body)
                | Term::LetRec(_, body)
                | Term::LetName(.., body)
                | Term::Sequence(_, body) => {
                    pending.push((body, given));
                    continue;
                }
                Term::Builtin(builtin) => builtin.arity(),
                _ if operators.contains_key(&head) => {
                    1 + usize::from(matches!(operators[&head], Operator::Throw | Operator::Reflect))
                }
                // A built-in that lacks an argument has become a function.
                Term::Lambda(first, _) if matches!(nodes[first], Pattern::Var(it) if nodes[it].origin == Origin::Encoding) => {
                    lambdas(nodes, head)
                }
                Term::Lambda(_, body) => {
                    pending.extend(given.checked_sub(1).map(|rest| (body, rest)));
                    continue;
                }
                Term::Var(name) if nodes[name].origin != Origin::Encoding => {
                    let Some(function) = functions.get_mut(&name) else { continue };
                    let takes = lambdas(nodes, function.term);
                    // If no caller wants the result, the function's own last calls are dropped too.
                    if given == takes
                        && is_outside(nodes, head, function.term)
                        && function.wanted > 0
                    {
                        function.wanted -= 1;
                        pending.extend((function.wanted == 0).then_some((function.term, takes)));
                    }
                    takes
                }
                _ => continue,
            };
            if given < takes && nodes.span(call) != Span::NONE {
                let name = self.sources.text(nodes.span(head));
                let message = format!(
                    "`{name}` takes {}, and is given {given}",
                    several(takes as u64, "argument")
                );
                let warning = Diagnostic::warning(message, nodes.span(call))
                    .label("this is a function, which is never called");
                warnings.push(
                    warning.help(format!(
                        "give it {}",
                        several((takes - given) as u64, "more argument")
                    )),
                );
            }
        }
        warnings.sort_by_key(Diagnostic::span);
        warnings.into_iter().for_each(|warning| self.warn(warning));
    }
}
