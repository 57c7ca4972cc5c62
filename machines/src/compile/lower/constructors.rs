//! The constructors that share an object with their tuple.
//!
//! `C (a, b)` is then `C[a, b]`, which takes one allocation and one match. That holds for `C` if
//! every use of it is on a tuple of one length that is written out, and every pattern of it is such
//! a tuple or `_`. The tuple is then never a value of its own, and `C` has just one form.

use crate::term::{Constructor, EXCEPTION, Nodes, Pattern, SOME, Term};

/// For each constructor, how many fields its objects have.
pub(super) fn sizes(nodes: &Nodes, shares: bool) -> Vec<usize> {
    let mut sizes = vec![None; nodes.constructors.len()];
    let mut meet = |name: Constructor, size: usize| {
        // The tables may hold nodes that the program does not use, and that are not validated.
        if let Some(known) = sizes.get_mut(name.index()) {
            *known = Some(if known.is_none_or(|known| known == size) { size } else { 1 });
        }
    };
    for (term, _) in nodes.terms.iter().filter(|_| shares) {
        if let Term::Construct(name, argument) = *term {
            match nodes.terms.get(argument.index()) {
                Some((Term::Tuple(items), _)) => meet(name, items.len()),
                _ => meet(name, 1),
            }
        }
    }
    for (pattern, _) in nodes.patterns.iter().filter(|_| shares) {
        if let Pattern::Construct(name, argument) = *pattern {
            match nodes.patterns.get(argument.index()) {
                Some((Pattern::Tuple(items), _)) => meet(name, items.len()),
                Some((Pattern::Wildcard, _)) => {}
                _ => meet(name, 1),
            }
        }
    }
    let is_optional = |(term, _): &(Term, _)| matches!(*term, Term::Builtin(builtin) | Term::Call(builtin, _) if builtin.is_optional());
    let has_optional = nodes.terms.iter().any(is_optional);
    // An error shows the argument of an exception as a value, and a built-in gives `Some` of any.
    let is_boxed = |name: &str| name == EXCEPTION || name == SOME && has_optional;
    let named = sizes.into_iter().zip(&nodes.constructors);
    named.map(|(size, name)| size.filter(|_| !is_boxed(name)).unwrap_or(1)).collect()
}
