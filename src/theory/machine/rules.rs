//! A machine as a table of transitions: one for each way through each of its functions.

use refocus_machines::deeper;
use refocus_machines::term::{
    Arm, Binary, Builtin, Literal, Name, Nodes, Pattern, PatternId, Span, Term, TermId,
};
use rustc_hash::FxHashMap;

use super::write::Machine;
use crate::mu::print::Lines;

pub struct State {
    pub mode: String,
    pub parts: Vec<String>,
}

pub struct Rule {
    pub from: State,
    pub to: State,
    /// Each is a word such as `if` or `where`, and its text.
    pub conditions: Vec<(&'static str, String)>,
}

#[derive(Clone, Copy)]
enum Condition {
    If(TermId),
    Unless(TermId),
    Where(PatternId, TermId),
    After(TermId),
}

/// A rule, before it is printed.
struct Way {
    function: Name,
    patterns: Vec<PatternId>,
    conditions: Vec<Condition>,
    end: TermId,
}

struct Walk<'a> {
    machine: &'a Machine,
    nodes: Nodes,
    /// The patterns that stand in the places of variables, in the rule that is being written.
    refined: FxHashMap<Name, PatternId>,
    /// Those of the way so far.
    conditions: Vec<Condition>,
    /// Whether a later rule may fit where the way so far does.
    is_shadowing: bool,
    ways: Vec<Way>,
    /// How many more nodes may be written.
    room: u64,
}

/// There are none if they would have more than `room` nodes.
pub fn rules(machine: &Machine, ascii: bool, room: u64) -> Option<Vec<Rule>> {
    let (nodes, refined) = (machine.program.nodes.clone(), FxHashMap::default());
    let mut walk = Walk {
        machine,
        nodes,
        refined,
        conditions: Vec::new(),
        is_shadowing: false,
        ways: Vec::new(),
        room,
    };
    for &(function, mut body) in [&machine.main].into_iter().chain(&machine.steps) {
        let mut parameters = Vec::new();
        while let Term::Lambda(pattern, inner) = walk.nodes[body] {
            parameters.push(pattern);
            body = inner;
        }
        walk.tail((function, &parameters), body)?;
    }
    let mut lines = Lines::new(&walk.nodes, ascii);
    Some(walk.ways.iter().map(|way| printed(way, machine, &walk.nodes, &mut lines)).collect())
}

/// How often each variable is in the `pending` terms, and their size.
fn uses(nodes: &Nodes, mut pending: Vec<TermId>) -> (FxHashMap<Name, usize>, u64) {
    let (mut uses, mut size) = (FxHashMap::default(), 0);
    while let Some(term) = pending.pop() {
        size += 1;
        match nodes[term] {
            Term::Var(name) => *uses.entry(name).or_default() += 1,
            Term::Construct(_, it) | Term::Unary(_, it) => pending.push(it),
            Term::Apply(a, b) | Term::Binary(_, a, b) | Term::Let(_, a, b) => {
                pending.extend([a, b])
            }
            Term::If(test, yes, no) => pending.extend([test, yes, no]),
            Term::Call(_, ref all)
            | Term::Tuple(ref all)
            | Term::List(ref all)
            | Term::Record(_, ref all) => pending.extend(all),
            Term::Sequence(ref first, last) => pending.extend(first.iter().chain([&last])),
            Term::Match(subject, ref arms) => {
                pending.extend(arms.iter().map(|arm| arm.1).chain([subject]))
            }
            _ => {}
        }
    }
    (uses, size)
}

/// Whether some value fits both.
fn overlap(nodes: &Nodes, one: PatternId, other: PatternId) -> bool {
    let mut pending = vec![(one, other)];
    while let Some((one, other)) = pending.pop() {
        let pairs = |a: &[PatternId], b: &[PatternId]| {
            Vec::from_iter(a.iter().copied().zip(b.iter().copied()))
        };
        match (&nodes[one], &nodes[other]) {
            (Pattern::Var(_) | Pattern::Wildcard, _) | (_, Pattern::Var(_) | Pattern::Wildcard) => {
            }
            (Pattern::Literal(a), Pattern::Literal(b)) if a == b => {}
            (Pattern::Tuple(a), Pattern::Tuple(b)) if a.len() == b.len() => {
                pending.extend(pairs(a, b))
            }
            (Pattern::Record(c, a), Pattern::Record(d, b)) if c == d => pending.extend(pairs(a, b)),
            (&Pattern::Construct(c, a), &Pattern::Construct(d, b)) if c == d => {
                pending.push((a, b))
            }
            (&Pattern::Cons(a, c), &Pattern::Cons(b, d)) => pending.extend([(a, b), (c, d)]),
            _ => return false,
        }
    }
    true
}

/// The function and the arguments of a call.
fn call(nodes: &Nodes, mut term: TermId) -> (TermId, Vec<TermId>) {
    let mut arguments = Vec::new();
    while let Term::Apply(function, argument) = nodes[term] {
        arguments.insert(0, argument);
        term = function;
    }
    (term, arguments)
}

fn printed(way: &Way, machine: &Machine, nodes: &Nodes, lines: &mut Lines) -> Rule {
    let from = State {
        mode: nodes[way.function].text.to_string(),
        parts: way.patterns.iter().map(|&it| lines.pattern(it)).collect(),
    };
    let (mode, parts) = match call(nodes, way.end) {
        (head, parts) if nodes[head] == Term::Builtin(Builtin::Error) => ("error".into(), parts),
        (head, parts) => match machine.steps.iter().find(|step| nodes[head] == Term::Var(step.0)) {
            Some(step) => (nodes[step.0].text.to_string(), parts),
            None => ("done".into(), vec![way.end]),
        },
    };
    let to = State { mode, parts: parts.into_iter().map(|it| lines.term(it)).collect() };
    let condition = |&condition: &Condition| match condition {
        Condition::If(test) => ("if", lines.term(test)),
        Condition::Unless(test) => ("unless", lines.term(test)),
        Condition::Where(pattern, term) => {
            ("where", format!("{} = {}", lines.pattern(pattern), lines.term(term)))
        }
        Condition::After(effect) => ("after", lines.term(effect)),
    };
    Rule { from, to, conditions: way.conditions.iter().map(condition).collect() }
}

impl Walk<'_> {
    fn refine(&mut self, pattern: PatternId) -> PatternId {
        self.room = self.room.saturating_sub(1);
        let all = |this: &mut Self, fields: &[PatternId]| {
            Vec::from_iter(fields.iter().map(|&it| deeper(|| this.refine(it))))
        };
        let refined = match self.nodes[pattern].clone() {
            Pattern::Var(name) => match self.refined.get(&name) {
                Some(&found) => return deeper(|| self.refine(found)),
                None => return pattern,
            },
            Pattern::Wildcard | Pattern::Literal(_) => return pattern,
            Pattern::Tuple(fields) => Pattern::Tuple(all(self, &fields).into()),
            Pattern::Record(name, fields) => Pattern::Record(name, all(self, &fields).into()),
            Pattern::Construct(name, field) => Pattern::Construct(name, all(self, &[field])[0]),
            Pattern::Cons(head, tail) => {
                let fields = all(self, &[head, tail]);
                Pattern::Cons(fields[0], fields[1])
            }
        };
        self.nodes.pattern(refined, Span::NONE)
    }

    /// Notes that `subject` fits `pattern`.
    fn fits(&mut self, subject: TermId, pattern: PatternId) {
        match (&self.nodes[subject], &self.nodes[pattern]) {
            (Term::Tuple(items), Pattern::Tuple(fields)) if items.len() == fields.len() => {
                let pairs: Vec<_> = items.iter().copied().zip(fields.iter().copied()).collect();
                pairs.into_iter().for_each(|(item, field)| deeper(|| self.fits(item, field)));
            }
            (Term::Tuple(items), Pattern::Wildcard) => {
                items.clone().into_iter().for_each(|item| deeper(|| self.fits(item, pattern)));
            }
            (Term::Var(_), Pattern::Wildcard) => {}
            (_, Pattern::Wildcard) => self.conditions.push(Condition::After(subject)),
            _ => self.conditions.push(Condition::Where(pattern, subject)),
        }
    }

    fn branch(
        &mut self,
        head: (Name, &[PatternId]),
        body: TermId,
        note: impl FnOnce(&mut Self),
    ) -> Option<()> {
        let mark = self.conditions.len();
        note(self);
        deeper(|| self.tail(head, body))?;
        self.conditions.truncate(mark);
        Some(())
    }

    fn arms(&mut self, head: (Name, &[PatternId]), subject: TermId, arms: &[Arm]) -> Option<()> {
        let outer = self.is_shadowing;
        for (at, &(pattern, body)) in arms.iter().enumerate() {
            self.room = self.room.checked_sub((arms.len() - at) as u64 / 16)?;
            self.is_shadowing =
                outer || arms[at + 1..].iter().any(|later| overlap(&self.nodes, pattern, later.0));
            self.branch(head, body, |it| it.fits(subject, pattern))?;
        }
        self.is_shadowing = outer;
        // The program stops here, where the table would go on to that later rule.
        if outer
            && !arms
                .iter()
                .any(|arm| matches!(self.nodes[arm.0], Pattern::Var(_) | Pattern::Wildcard))
        {
            let terms = [
                Term::Builtin(Builtin::Error),
                Term::Literal(Literal::String("no pattern matches".into())),
            ];
            let [error, message] = terms.map(|it| self.nodes.term(it, Span::NONE));
            let end = self.nodes.term(Term::Apply(error, message), Span::NONE);
            self.end(head, end)?;
        }
        Some(())
    }

    fn tail(&mut self, head: (Name, &[PatternId]), body: TermId) -> Option<()> {
        let mut truth = |it| self.nodes.term(Term::Literal(Literal::Bool(it)), Span::NONE);
        let truths = [truth(true), truth(false)];
        let (test, yes, no) = match self.nodes[body].clone() {
            Term::Match(subject, arms) => return self.arms(head, subject, &arms),
            Term::Let(pattern, bound, body) => return self.arms(head, bound, &[(pattern, body)]),
            Term::Sequence(effects, body) => {
                return self.branch(head, body, |it| {
                    it.conditions.extend(effects.iter().copied().map(Condition::After))
                });
            }
            Term::Apply(function, body)
                if self.machine.answer.is_some_and(|it| self.nodes[function] == Term::Var(it)) =>
            {
                return self.branch(head, body, |_| ());
            }
            Term::If(test, yes, no) => (test, yes, no),
            Term::Binary(Binary::And, test, yes) => (test, yes, truths[1]),
            Term::Binary(Binary::Or, test, no) => (test, truths[0], no),
            _ => return self.end(head, body),
        };
        self.branch(head, yes, |it| it.conditions.push(Condition::If(test)))?;
        self.branch(head, no, |it| it.conditions.push(Condition::Unless(test)))
    }

    fn end(&mut self, (function, parameters): (Name, &[PatternId]), end: TermId) -> Option<()> {
        let term = |&condition: &Condition| match condition {
            Condition::If(it)
            | Condition::Unless(it)
            | Condition::Where(_, it)
            | Condition::After(it) => it,
        };
        let (uses, size) =
            uses(&self.nodes, self.conditions.iter().map(term).chain([end]).collect());
        self.room = self.room.checked_sub(size)?;
        // A variable that is only matched gives its place to the pattern.
        self.refined.clear();
        let mut conditions = self.conditions.clone();
        conditions.retain(|&condition| match (condition, &self.nodes[term(&condition)]) {
            (Condition::Where(pattern, _), &Term::Var(name))
                if uses[&name] == 1 && !self.machine.globals.contains(&name) =>
            {
                self.refined.insert(name, pattern).is_some()
            }
            _ => true,
        });
        let patterns = parameters.iter().map(|&it| self.refine(it)).collect();
        let refine = |condition| match condition {
            Condition::Where(pattern, term) => Condition::Where(self.refine(pattern), term),
            other => other,
        };
        let conditions = conditions.into_iter().map(refine).collect();
        self.ways.push(Way { function, patterns, conditions, end });
        Some(())
    }
}
