//! Arms that cannot be reached.
//!
//! With no types, any place may hold a value that no pattern names. So arms hide a later one only if one of them does alone.

use refocus_machines::term::{Literal, Nodes, Pattern, PatternId, Span};

use super::Expander;
use crate::text::diagnostic::Diagnostic;

/// How many pairs of patterns are compared in one program, since a `match` has quadratically many.
const MOST_COMPARED: usize = 1 << 22;

/// Whether all that fits `later` fits `earlier`.
fn covers(nodes: &Nodes, earlier: PatternId, later: PatternId, compared: &mut usize) -> bool {
    let (mut next, mut pending) = (Some((earlier, later)), Vec::new());
    while let Some((earlier, later)) = next {
        *compared += 1;
        let mut fields = |a: &[PatternId], b: &[PatternId]| {
            pending.extend(a.iter().copied().zip(b.iter().copied()));
            a.len() == b.len()
        };
        let fits = match (&nodes[earlier], &nodes[later]) {
            (Pattern::Var(_) | Pattern::Wildcard, _) => true,
            (Pattern::Literal(a), Pattern::Literal(b)) => a == b,
            (Pattern::Tuple(a), Pattern::Tuple(b)) => fields(a, b),
            (Pattern::Record(c, a), Pattern::Record(d, b)) => c == d && fields(a, b),
            (&Pattern::Construct(c, a), &Pattern::Construct(d, b)) => c == d && fields(&[a], &[b]),
            (&Pattern::Cons(a, c), &Pattern::Cons(b, d)) => fields(&[a, c], &[b, d]),
            _ => false,
        };
        if !fits {
            return false;
        }
        next = pending.pop();
    }
    true
}

impl Expander<'_> {
    /// The arm at `span` has these `alternatives`, and comes after arms with the `earlier` patterns and no guards.
    pub(in crate::mu::expand) fn look_at_arm(
        &mut self,
        earlier: &[PatternId],
        alternatives: &[PatternId],
        span: Span,
    ) {
        let (nodes, compared) = (&self.nodes, &mut self.slips.compared);
        let hider = |&own: &PatternId| {
            let earlier = if *compared < MOST_COMPARED { earlier } else { &[] };
            earlier.iter().copied().find(|&it| covers(nodes, it, own, compared))
        };
        let hiders: Option<Vec<_>> = alternatives.iter().map(hider).collect();
        let Some(&[first, ..]) = hiders.as_deref() else { return };
        let help = match (&nodes[first], &nodes[alternatives[0]]) {
            (
                &Pattern::Var(name),
                Pattern::Literal(Literal::Constant(_))
                | Pattern::Construct(..)
                | Pattern::Var(_)
                | Pattern::Wildcard,
            ) => {
                format!(
                    "`{}` is a new variable, so it fits any value; a constructor starts with a capital",
                    nodes[name].text
                )
            }
            _ => "the first arm that fits is taken: move this one up, or remove it".into(),
        };
        let warning = Diagnostic::warning("this arm cannot be reached", span)
            .also(nodes.patterns[first.index()].1, "this one fits first");
        self.warn(warning.help(help));
    }
}
