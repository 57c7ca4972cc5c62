//! Patterns, as a backtracking automaton: neighbouring arms share the tests that they have in
//! common, and no arm is compiled twice.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::{Lowering, Meaning, tuple};
use crate::compile::ir::{Atom, Atoms, Exit, Label, Target, Test, Transfer, Var, Vars};
use crate::deeper;
use crate::heap::Header;
use crate::term::{Arm, Literal, Name, Nodes, Pattern, PatternId, Span, Term, TermId};

pub(super) fn name_of(nodes: &Nodes, pattern: PatternId) -> Option<Name> {
    match nodes[pattern] {
        Pattern::Var(name) => Some(name),
        _ => None,
    }
}

/// What a pattern asks of the value itself, apart from its fields.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Head<'a> {
    Literal(&'a Literal),
    Object(Header),
}

/// Patterns that can fail, and the values that they have yet to match. The next is the last.
type Checks = Vec<(Atom, PatternId)>;

struct Row {
    checks: Checks,
    body: TermId,
}

impl<'a> Lowering<'a> {
    fn head(&self, pattern: PatternId) -> (Head<'a>, SmallVec<[PatternId; 4]>) {
        let nodes = self.nodes;
        match nodes[pattern] {
            Pattern::Literal(ref literal) => (Head::Literal(literal), smallvec![]),
            Pattern::Tuple(ref items) => (Head::Object(tuple(items.len())), items[..].into()),
            Pattern::Record(name, ref fields) => {
                (Head::Object(self.record(name, fields.len())), fields[..].into())
            }
            Pattern::Cons(head, tail) => (Head::Object(Header::CONS), smallvec![head, tail]),
            Pattern::Construct(name, argument) => {
                let header = self.constructor(name);
                match nodes[argument] {
                    Pattern::Tuple(ref items) if header.size() > 1 => {
                        (Head::Object(header), items[..].into())
                    }
                    _ => (Head::Object(header), smallvec![argument; header.size()]),
                }
            }
            Pattern::Var(_) | Pattern::Wildcard => unreachable!("a check can fail"),
        }
    }

    fn expect(&mut self, checks: &mut Checks, subject: Atom, pattern: PatternId) {
        match self.nodes[pattern] {
            Pattern::Wildcard => {}
            Pattern::Var(name) => self.meanings[name.index()] = Meaning::Value(subject),
            _ => checks.push((subject, pattern)),
        }
    }

    fn expect_fields(&mut self, checks: &mut Checks, fields: &[Var], pattern: PatternId) {
        for (field, &pattern) in fields.iter().copied().zip(&self.head(pattern).1).rev() {
            self.expect(checks, Atom::Var(field), pattern);
        }
    }

    /// Goes to `no` unless `subject` has `head`, and otherwise opens a block with its fields.
    fn test(&mut self, subject: Atom, head: Head, no: Label) -> Vars {
        let (test, args, size) = match head {
            Head::Literal(literal) => {
                let test =
                    if matches!(literal, Literal::String(_)) { Test::IsString } else { Test::Is };
                (test, smallvec![subject, self.literal(literal)], 0)
            }
            Head::Object(header) => (Test::Has(header), smallvec![subject], header.size()),
        };
        let fields = self.module.body.vars(size);
        let (yes, site) = (self.blocks().label(), self.site(Span::NONE));
        let transfer = Transfer::Branch { test, yes, no };
        self.blocks().exit(Exit { transfer, args, fields: fields.clone(), site });
        self.start(yes);
        fields
    }

    fn mismatch(&mut self, subject: Atom, span: Span) -> Label {
        let (label, site) = (self.blocks().label(), self.site(span));
        self.scope.mismatches.push((label, subject, site));
        label
    }

    pub(super) fn require_unit(&mut self, subject: Atom, span: Span) {
        let no = self.mismatch(subject, span);
        self.test(subject, Head::Literal(&Literal::Unit), no);
    }

    pub(super) fn require_pair(&mut self, subject: Atom, span: Span) -> Atoms {
        let no = self.mismatch(subject, span);
        self.test(subject, Head::Object(tuple(2)), no).into_iter().map(Atom::Var).collect()
    }

    /// Matches the pattern of a `let` or a `λ`.
    pub(super) fn bind(&mut self, pattern: PatternId, subject: Atom) {
        let mut checks = Vec::new();
        self.expect(&mut checks, subject, pattern);
        if checks.is_empty() {
            return;
        }
        let no = self.mismatch(subject, self.nodes.patterns[pattern.index()].1);
        while let Some((subject, pattern)) = checks.pop() {
            let fields = self.test(subject, self.head(pattern).0, no);
            self.expect_fields(&mut checks, &fields, pattern);
        }
    }

    pub(super) fn match_arms(&mut self, subject: TermId, arms: &[Arm], to: Target, span: Span) {
        // A tuple that is written only to be matched is built again for the error, so that the
        // simplifier can drop the first.
        let items = match self.nodes[subject] {
            Term::Tuple(ref items) => Some(self.values(items.iter().copied())),
            _ => None,
        };
        let mut subject = match &items {
            Some(items) => self.object(tuple(items.len()), items.clone(), span),
            None => self.value(subject),
        };
        let rows = arms.iter().map(|&(pattern, body)| {
            let mut checks = Vec::new();
            self.expect(&mut checks, subject, pattern);
            Row { checks, body }
        });
        let (rows, no) = (rows.collect(), self.blocks().label());
        self.rows(rows, to, no);
        self.start(no);
        if let Some(items) = items {
            subject = self.object(tuple(items.len()), items, span);
        }
        self.exit(Transfer::NoMatch, smallvec![subject], span);
    }

    /// Runs the body of the first row that matches, or goes to `no`.
    fn rows(&mut self, rows: Vec<Row>, to: Target, no: Label) {
        let mut rows = rows.into_iter().peekable();
        while let Some(first) = rows.peek() {
            let Some(&(subject, _)) = first.checks.last() else { return self.tail(first.body, to) };

            // The leading rows that look at `subject`, by what they expect of it.
            let mut cases: Vec<(Head, Vec<(Row, PatternId)>)> = Vec::new();
            let mut positions = FxHashMap::default();
            let position = |row: &Row| row.checks.iter().rposition(|&(other, _)| other == subject);
            while let Some((at, mut row)) =
                rows.peek().and_then(position).and_then(|at| Some((at, rows.next()?)))
            {
                let (_, pattern) = row.checks.remove(at);
                let (head, _) = self.head(pattern);
                let case = *positions.entry(head).or_insert_with(|| {
                    cases.push((head, Vec::new()));
                    cases.len() - 1
                });
                cases[case].1.push((row, pattern));
            }
            // A list is more often not empty.
            cases.sort_by_key(|&(head, _)| head != Head::Object(Header::CONS));

            let later = if rows.peek().is_some() { self.blocks().label() } else { no };
            let mut cases = cases.into_iter().peekable();
            while let Some((head, members)) = cases.next() {
                let other = if cases.peek().is_some() { self.blocks().label() } else { later };
                let fields = self.test(subject, head, other);
                let members = members.into_iter().map(|(mut row, pattern)| {
                    self.expect_fields(&mut row.checks, &fields, pattern);
                    row
                });
                let members = members.collect();
                deeper(|| self.rows(members, to, later));
                if other != no {
                    self.start(other);
                }
            }
        }
    }
}
