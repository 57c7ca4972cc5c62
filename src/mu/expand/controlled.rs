//! Which prompts need the encodings that go with `control`. The others keep the paper's.

use refocus_machines::term::{Binding, Def, Nodes, Operator, Prompt, Term, TermId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::operators::Use;

/// The places of the uses that keep the paper's encodings, in a program that has `control`.
pub(super) fn spared(uses: &[Use], nodes: &Nodes, prelude: &[Binding]) -> FxHashSet<TermId> {
    let can_run = can_run(nodes, prelude);
    let is_control = |used: &Use| matches!(used.operator, Operator::Control | Operator::Control0);
    // Any two prompts that are values may be the same.
    let values: FxHashSet<_> = nodes
        .terms
        .iter()
        .filter_map(|(term, _)| if let Term::Prompt(prompt) = *term { Some(prompt) } else { None })
        .collect();
    let class = |used: &Use| {
        Some(used.prompt()).filter(|it| matches!(it, Prompt::Named(_)) && !values.contains(it))
    };
    let controlled: FxHashSet<_> =
        uses.iter().filter(|it| is_control(it) && can_run[it.place.index()]).map(class).collect();

    // Frames that are taken with no bindings end in their delimiter's co-term, so they could tell which that is.
    let takes_frames = |used: &Use| {
        matches!((used.operator, used.named), (Operator::Callcc, None) | (Operator::Capture, _))
    };
    let is_core =
        |(term, _): &(Term, _)| matches!(term, Term::Mu(..) | Term::MuHat(..) | Term::MuHat0(..));
    if !controlled.is_empty() && (uses.iter().any(takes_frames) || nodes.terms.iter().any(is_core))
    {
        return FxHashSet::default();
    }
    uses.iter()
        .filter(|it| !is_control(it) && !controlled.contains(&class(it)))
        .map(|it| it.place)
        .collect()
}

/// For each term, whether it is outside every `def` of a function that nothing can reach.
fn can_run(nodes: &Nodes, prelude: &[Binding]) -> Vec<bool> {
    let (mut can_run, mut unreached) = (vec![true; nodes.terms.len()], FxHashMap::default());
    // A term is made after its parts, so those of a `def` lie between it and the one before.
    let mut start = prelude.last().map_or(0, |(_, term)| term.index() + 1);
    let defs = nodes
        .terms
        .iter()
        .flat_map(|(term, _)| if let Term::Defs(defs, _) = term { &defs[..] } else { &[] });
    for def in defs {
        match def {
            Def::Value(_, term) => start = start.max(term.index() + 1),
            Def::Functions(functions) => {
                for &(name, term) in functions {
                    let parts = start..start.max(term.index() + 1);
                    start = parts.end;
                    can_run[parts.clone()].fill(false);
                    unreached.insert(name, parts);
                }
            }
        }
    }
    let mut pending: Vec<_> = (0..can_run.len()).filter(|&index| can_run[index]).collect();
    while let Some(index) = pending.pop() {
        if let Term::Var(name) = nodes.terms[index].0
            && let Some(parts) = unreached.remove(&name)
        {
            can_run[parts.clone()].fill(true);
            pending.extend(parts);
        }
    }
    can_run
}
