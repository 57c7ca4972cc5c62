//! Which operations no `try` can pass on. Those need not say where they were performed, since an
//! error can only stop them there.

use refocus_machines::term::{Nodes, Operands, Operator, Pattern, PatternId, Prompt, Term, TermId};
use rustc_hash::FxHashSet;

use super::operators::Use;

/// The most pairs of a `perform` and a clause that are looked at, and how deep.
const EFFORT: usize = 1 << 20;
const DEPTH: usize = 3;

pub(super) fn performs(uses: &[Use], nodes: &Nodes) -> FxHashSet<TermId> {
    let tries = uses.iter().filter_map(|used| match &used.operands {
        Operands::Try { clauses, .. } => Some((used.prompt(), clauses)),
        _ => None,
    });
    let tries: Vec<_> = tries.collect();
    let clauses: usize = tries.iter().map(|(_, clauses)| 1 + clauses.len()).sum();
    let performs = super::operators::applied(uses, nodes, &[Operator::Perform]);
    let is_handled = |&(used, operation): &(&Use, TermId)| {
        tries.iter().all(|&(prompt, clauses)| {
            matches!((prompt, used.prompt()), (Prompt::Named(a), Prompt::Named(b)) if a != b)
                || clauses
                    .iter()
                    .any(|&(pattern, _)| always_matches(pattern, operation, DEPTH, nodes))
        })
    };
    let affordable = performs.into_iter().take(EFFORT / (1 + clauses));
    affordable.filter(is_handled).map(|(used, _)| used.place).collect()
}

fn always_matches(pattern: PatternId, term: TermId, depth: usize, nodes: &Nodes) -> bool {
    let inside = |pattern, term| depth > 0 && always_matches(pattern, term, depth - 1, nodes);
    match (&nodes[pattern], &nodes[term]) {
        (Pattern::Wildcard | Pattern::Var(_), _) => true,
        // The place of an operator holds `()` until its encoding is filled in.
        (Pattern::Literal(expected), Term::Literal(given)) => {
            expected == given && *given != refocus_machines::term::Literal::Unit
        }
        (&Pattern::Construct(expected, pattern), &Term::Construct(given, term)) => {
            expected == given && inside(pattern, term)
        }
        (Pattern::Tuple(patterns), Term::Tuple(terms)) => {
            patterns.len() == terms.len() && patterns.iter().zip(terms).all(|(&p, &t)| inside(p, t))
        }
        _ => false,
    }
}
