//! The programs whose operators have no rules of their own, since only the encodings say how they
//! meet.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::Calculus;
use crate::semantics::Setting;
use crate::semantics::convert::Reading;
use crate::term::Operator::{self, *};
use crate::term::{self, CoTerm, Command, Family, Program, Span, Term, TermId, Use};

/// An operator and its place.
type Placed = (Operator, Span);

#[derive(Clone, Copy, Debug)]
pub enum Obstacle {
    /// A `μ` or a command that no operator stands for.
    Written(Span),
    /// Operators of two families that may have the same prompt.
    SharedPrompt(Placed, Placed),
    /// The first can capture a part of the encoding of the second.
    Entangled(Placed, Placed),
}

fn uses(program: &Program) -> Vec<(TermId, Use, Span)> {
    let used = |(id, (term, span)): (u32, &(Term, Span))| match *term {
        Term::Operator(used, _) => Some((TermId(id), used, *span)),
        _ => None,
    };
    (0..).zip(&program.nodes.terms).filter_map(used).collect()
}

pub(super) fn reading(program: &Program) -> Reading {
    let uses = uses(program);
    // The delimiters around a program with a hierarchy have the place of one of its operators.
    let levelled = uses.iter().filter(|(_, used, _)| used.level.is_some());
    let levelled: FxHashSet<_> = levelled.map(|&(.., span)| span).collect();
    let added =
        uses.iter().filter(|(_, used, span)| used.level.is_none() && levelled.contains(span));
    let setting = Setting {
        by_name: program.by_name,
        has_one_prompt: Calculus::MuTp0.obstacle(program).is_none(),
        has_control: uses.iter().any(|(_, used, _)| matches!(used.operator, Control | Control0)),
    };
    Reading { setting, left_out: added.map(|&(id, ..)| id).collect() }
}

pub fn obstacle(program: &Program) -> Option<Obstacle> {
    let (mut uses, left_out) = (uses(program), reading(program).left_out);
    let encoded: FxHashSet<_> = uses.iter().map(|&(.., span)| span).collect();
    uses.retain(|(id, ..)| !left_out.contains(id));
    uses.sort_by_key(|&(.., span)| span);
    let uses: Vec<_> = uses.into_iter().map(|(_, used, span)| (used, span)).collect();
    let written = written(program, &encoded).map(Obstacle::Written);
    written.or_else(|| shared_prompt(program, &uses)).or_else(|| entangled(&uses))
}

fn written(program: &Program, encoded: &FxHashSet<Span>) -> Option<Span> {
    let (root, span) = program.nodes.commands[program.command.index()];
    if program.initial || !matches!(root, Command::Send(CoTerm::Top, _)) {
        return Some(span);
    }
    let terms = program.nodes.terms.iter();
    let mus =
        terms.filter(|(term, _)| matches!(term, Term::Mu(..) | Term::MuHat(..) | Term::MuHat0(..)));
    mus.map(|&(_, span)| span).filter(|span| !encoded.contains(span)).min()
}

fn shared_prompt(program: &Program, uses: &[(Use, Span)]) -> Option<Obstacle> {
    let values = program.nodes.terms.iter().filter_map(|(term, _)| match *term {
        Term::Prompt(prompt) => Some(prompt),
        _ => None,
    });
    let (values, mut first): (FxHashSet<_>, _) = (values.collect(), FxHashMap::default());
    let family = |operator: Operator| operator.family().unwrap_or(Family::Delimited);
    uses.iter().find_map(|&(used, span)| {
        // A variable may hold any prompt that is a value, so all of those count as one.
        let prompt = Some(used.target()?)
            .filter(|it| matches!(it, term::Prompt::Named(_)) && !values.contains(it));
        let earlier: Placed = *first.entry(prompt).or_insert((used.operator, span));
        (family(earlier.0) != family(used.operator))
            .then_some(Obstacle::SharedPrompt(earlier, (used.operator, span)))
    })
}

fn entangled(uses: &[(Use, Span)]) -> Option<Obstacle> {
    let first = |is: &dyn Fn(Use) -> bool| {
        uses.iter().find(|&&(used, _)| is(used)).map(|&(used, span)| (used.operator, span))
    };
    let control = first(&|it| matches!(it.operator, Control | Control0));
    let dollar = first(&|it| it.operator == Dollar);
    // `callcc` takes the frames that these keep inside their delimiters.
    let jump = first(&|it| matches!(it.operator, Callcc | Capture) && it.prompt.is_none());
    let framed = first(&|it| matches!(it.operator, Handle | Alloc | Try)).or(dollar).or(control);
    // The hierarchy moves all that lies between its own delimiters.
    let levelled = uses.iter().find(|(used, _)| used.level.is_some());
    let hierarchy = levelled.and_then(|&(own, span)| {
        let other = first(&|it| it.level.is_none() || it.target() != own.target())?;
        Some(((own.operator, span), other))
    });
    let (taker, taken) = jump.zip(framed).or(control.zip(dollar)).or(hierarchy)?;
    Some(Obstacle::Entangled(taker, taken))
}
