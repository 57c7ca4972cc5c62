//! Constructors and operations that are only made, or only matched, beside one of a near name.

use std::collections::BTreeMap;

use refocus_machines::term::{
    Arm, Binary, Literal, NONE, Nodes, Operands, Pattern, SOME, Span, Term, TermId,
};
use rustc_hash::FxHashSet;

use super::Expander;
use crate::text::diagnostic::{Diagnostic, nearest};

/// How many constructors are compared with all the others.
const MOST_SUSPECTS: usize = 200;

/// A name, and whether it has an argument.
type Tag<'a> = (&'a str, bool);

const MADE: usize = 0;
const MATCHED: usize = 1;
const VERBS: [&str; 2] = ["made", "matched"];

fn of_term(nodes: &Nodes, term: TermId) -> Option<Tag<'_>> {
    match nodes[term] {
        Term::Literal(Literal::Constant(name)) => Some((&nodes[name], false)),
        Term::Construct(name, _) => Some((&nodes[name], true)),
        _ => None,
    }
}

fn of_pattern<'a>(nodes: &'a Nodes, pattern: &Pattern) -> Option<Tag<'a>> {
    match *pattern {
        Pattern::Literal(Literal::Constant(name)) => Some((&nodes[name], false)),
        Pattern::Construct(name, _) => Some((&nodes[name], true)),
        _ => None,
    }
}

/// As `Done` and `None` do. A slip is seldom in the first letter alone.
fn rhymes(a: &str, b: &str) -> bool {
    a.chars().skip(1).eq(b.chars().skip(1))
}

/// Where each is made, and where it is matched. To compare with one is to match it.
fn places(nodes: &Nodes) -> BTreeMap<Tag<'_>, [Vec<Span>; 2]> {
    let (mut places, mut compared) = (BTreeMap::<_, [Vec<_>; 2]>::new(), FxHashSet::default());
    let mut add = |tag, side: usize, span| places.entry(tag).or_default()[side].push(span);
    for (index, &(ref term, span)) in nodes.terms.iter().enumerate().rev() {
        let id = TermId(index as u32);
        match *term {
            Term::Binary(Binary::Equal | Binary::NotEqual, left, right) => {
                compared.extend([left, right])
            }
            Term::Builtin(builtin) | Term::Call(builtin, _) if builtin.is_optional() => {
                [(SOME, true), (NONE, false)].into_iter().for_each(|tag| add(tag, MADE, span));
            }
            _ => {}
        }
        of_term(nodes, id)
            .into_iter()
            .for_each(|tag| add(tag, usize::from(compared.contains(&id)), span));
    }
    for (pattern, span) in &nodes.patterns {
        of_pattern(nodes, pattern).into_iter().for_each(|tag| add(tag, MATCHED, *span));
    }
    places
}

impl Expander<'_> {
    pub(super) fn look_at_constructors(&mut self) {
        let (nodes, mut warnings) = (&self.nodes, Vec::new());
        let places = places(nodes);
        let matches = nodes.terms.iter().filter_map(|(term, _)| match term {
            Term::Match(_, arms) => Some(&arms[..]),
            _ => None,
        });
        let handlers = self.uses.iter().filter_map(|used| match &used.operands {
            Operands::Try { clauses, .. } => Some(&clauses[..]),
            _ => None,
        });
        let choices: Vec<&[Arm]> = matches.chain(handlers).collect();
        let has = |arms: &[Arm], tag| {
            arms.iter().any(|arm| of_pattern(nodes, &nodes[arm.0]) == Some(tag))
        };
        let takes_any = |arms: &[Arm]| {
            arms.iter().any(|arm| matches!(nodes[arm.0], Pattern::Var(_) | Pattern::Wildcard))
        };
        let suspects = places.iter().filter(|(tag, sides)| {
            sides.iter().any(Vec::is_empty) && ![SOME, NONE].contains(&tag.0)
        });
        for (&own, sides) in suspects.take(MOST_SUSPECTS) {
            let (side, lacking) =
                if sides[MADE].is_empty() { (MATCHED, MADE) } else { (MADE, MATCHED) };
            let letters = |name| str::trim_end_matches(name, |it: char| it.is_ascii_digit());
            let others = places.iter().filter(|(other, its)| {
                // Of two that only lack each other, the rarer is the slip.
                let is_rarer = its[side].is_empty() && its[lacking].len() < sides[side].len();
                other.1 == own.1
                    && !its[lacking].is_empty()
                    && !is_rarer
                    && letters(other.0) != letters(own.0)
                    && !rhymes(other.0, own.0)
            });
            let Some(name) = nearest(own.0, others.map(|it| it.0.0)) else { continue };
            let other = (name, own.1);
            // Such as `Inl` and `Inr`.
            let is_short = name.len() <= 3
                && name.len() == own.0.len()
                && strsim::hamming(&name.to_lowercase(), &own.0.to_lowercase()) == Ok(1);
            let is_meant = |arms: &[Arm]| {
                has(arms, other) && (has(arms, own) || is_short && side == MADE && takes_any(arms))
            };
            if choices.iter().any(|arms| is_meant(arms)) {
                continue;
            }
            let first = |spans: &[Span]| spans.iter().copied().min().unwrap_or(Span::NONE);
            let message = format!("`{}` is {}, but never {}", own.0, VERBS[side], VERBS[lacking]);
            let theirs = first(&places[&other][lacking]);
            let help = match places[&other].each_ref().map(Vec::len) {
                counts
                    if ![SOME, NONE].contains(&name)
                        && counts[side] == 0
                        && counts[lacking] == sides[side].len() =>
                {
                    format!("are `{}` and `{name}` meant to be the same?", own.0)
                }
                _ => format!("did you mean `{name}`?"),
            };
            let mut warning = Diagnostic::warning(message, first(&sides[side])).help(help);
            if self.sources.is_users(theirs) {
                warning = warning.also(theirs, format!("`{name}` is {} here", VERBS[lacking]));
            }
            warnings.push(warning);
        }
        warnings.into_iter().for_each(|warning| self.warn(warning));
    }
}
