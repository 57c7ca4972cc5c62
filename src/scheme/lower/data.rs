//! Racket's data as the core's. `library/README.md` has the table.

use refocus_machines::term::{
    Binary, Builtin, Constructor, Def, Literal, Name, Pattern, PatternId, Term, TermId, append,
    wrapper,
};
use rustc_hash::FxHashMap;

use super::Lowering;
use crate::scheme::ir::{Atom, Compound, Expr, Number, Shape};

const KEYWORD: Compound = Compound::Tagged("Keyword");

#[derive(Default)]
pub(super) struct Tables<'a> {
    constructors: FxHashMap<&'a str, Constructor>,
    strings: FxHashMap<&'a str, Name>,
    /// What is built once, before anything runs.
    pub constants: Vec<Def>,
}

impl<'a> Lowering<'_, 'a> {
    fn constructor(&mut self, tag: &'a str) -> Constructor {
        let add = || Constructor(append(&mut self.nodes.constructors, tag.into()));
        *self.data.constructors.entry(tag).or_insert_with(add)
    }

    /// A keyword is its text under a constructor.
    fn literal(&mut self, atom: Atom<'a>) -> Literal {
        match atom {
            Atom::Void => Literal::Unit,
            Atom::Null => Literal::Nil,
            Atom::Bool(truth) => Literal::Bool(truth),
            Atom::Integer(n) => Literal::Integer(n),
            Atom::Char(character) => Literal::Char(character),
            Atom::Symbol(text) => Literal::Symbol(text.into()),
            Atom::Text(text) | Atom::Keyword(text) => Literal::String(text.into()),
            Atom::Tag(tag) => Literal::Constant(self.constructor(tag)),
        }
    }

    pub(super) fn atom(&mut self, atom: Atom<'a>) -> TermId {
        let literal = Term::Literal(self.literal(atom));
        let term = self.add(literal);
        match atom {
            Atom::Keyword(_) => return self.make(KEYWORD, &[term]),
            Atom::Tag(tag) => _ = self.features.insert(tag),
            _ => {}
        }
        term
    }

    pub(super) fn text(&mut self, text: &str) -> TermId {
        self.add(Term::Literal(Literal::String(text.into())))
    }

    pub(super) fn tuple(&mut self, parts: &[TermId]) -> TermId {
        if let [only] = *parts { only } else { self.add(Term::Tuple(parts.into())) }
    }

    /// The type of `compound`, if it is a record.
    fn record(&mut self, compound: Compound<'a>) -> Option<Constructor> {
        let tag = match compound {
            Compound::Pair if self.features.contains("changes-pairs") => "Pair!",
            Compound::Pair => "Pair",
            Compound::Procedure => wrapper::TYPE,
            Compound::Tagged(tag) if tag.ends_with(['!', '~']) || tag.starts_with("Struct") => tag,
            _ => return None,
        };
        Some(self.constructor(tag))
    }

    pub(super) fn make(&mut self, compound: Compound<'a>, parts: &[TermId]) -> TermId {
        if let Compound::Tagged(tag) = compound {
            self.features.insert(tag);
        }
        let term = match (self.record(compound), compound) {
            (Some(record), _) => Term::Record(record, parts.into()),
            (_, Compound::Link) => Term::Binary(Binary::Cons, parts[0], parts[1]),
            (_, Compound::Tagged(tag)) => Term::Construct(self.constructor(tag), self.tuple(parts)),
            _ => Term::Tuple(parts.into()),
        };
        self.add(term)
    }

    pub(super) fn list(&mut self, items: &[TermId]) -> TermId {
        let null = self.atom(Atom::Null);
        items.iter().rfold(null, |rest, &item| self.make(Compound::Pair, &[item, rest]))
    }

    fn hoist(&mut self, name: &'static str, term: TermId) -> Name {
        let name = self.temporary(name);
        self.data.constants.push(Def::Value(name, term));
        name
    }

    pub(super) fn string(&mut self, text: &'a str) -> TermId {
        if !self.data.strings.contains_key(text) {
            let literal = self.text(text);
            let chars = self.builtin(Builtin::Chars, &[literal]);
            let frozen = self.builtin(Builtin::Freeze, &[chars]);
            let name = self.hoist("string", frozen);
            self.data.strings.insert(text, name);
        }
        self.var(self.data.strings[text])
    }

    pub(super) fn number(&mut self, number: Number) -> TermId {
        match number {
            Number::Float(bits) => self.add(Term::Literal(Literal::Float(bits))),
            Number::Written(text) => {
                let operands = [self.atom(Atom::Integer(10)), self.text(text)];
                let read = self.builtin(Builtin::Number, &operands);
                let name = self.hoist("number", read);
                self.var(name)
            }
        }
    }

    pub(super) fn constant(&mut self, datum: Expr<'a>) -> TermId {
        let term = self.term(datum);
        if self.linked.is_inside {
            let name = self.hoist("quoted", term);
            return self.var(name);
        }
        // The program's own may call the library.
        let name = self.temporary("quoted");
        self.linked.after.push(Def::Value(name, term));
        self.var(name)
    }

    /// The shapes that `shape` stands for: one for each layout, if it is an instance's.
    pub(super) fn alternatives(&self, shape: Shape<'a>) -> Vec<(Compound<'a>, Vec<Shape<'a>>)> {
        let Shape::Instance(ancestor, first) = shape else { return Vec::new() };
        let (mut family, mut all) = (vec![ancestor], Vec::new());
        for (index, layout) in self.module.layouts.iter().enumerate().skip(ancestor) {
            if layout.parent.is_some_and(|parent| family.binary_search(&parent).is_ok()) {
                family.push(index);
            }
            if family.last() == Some(&index) && self.features.contains(layout.tag) {
                let mut parts = first.to_vec();
                parts.resize(layout.size, Shape::Any);
                all.push((Compound::Tagged(layout.tag), parts));
            }
        }
        all
    }

    pub(super) fn can_occur(&self, shape: Shape<'a>) -> bool {
        match shape {
            Shape::Atom(Atom::Tag(tag)) => self.features.contains(tag),
            // The core makes this one.
            Shape::Compound(Compound::Tagged("Some"), _) => true,
            Shape::Compound(Compound::Tagged(tag), _) if !self.features.contains(tag) => false,
            Shape::Instance(..) => false,
            Shape::Compound(_, parts) => parts.iter().all(|&part| self.can_occur(part)),
            _ => true,
        }
    }

    pub(super) fn shape(&mut self, shape: Shape<'a>) -> PatternId {
        let pattern = match shape {
            Shape::Any => Pattern::Wildcard,
            Shape::Var(var) => Pattern::Var(self.hold(var)),
            Shape::Atom(Atom::Keyword(text)) => {
                return self.compound_shape(KEYWORD, &[Shape::Atom(Atom::Text(text))]);
            }
            Shape::Atom(atom) => Pattern::Literal(self.literal(atom)),
            Shape::Compound(compound, parts) => return self.compound_shape(compound, parts),
            Shape::Instance(..) => unreachable!("an instance is the shape of a whole arm"),
        };
        self.pattern(pattern)
    }

    pub(super) fn compound_shape(
        &mut self,
        compound: Compound<'a>,
        parts: &[Shape<'a>],
    ) -> PatternId {
        let parts = parts.iter().map(|&part| self.shape(part)).collect();
        self.compound_pattern(compound, parts)
    }

    pub(super) fn compound_pattern(
        &mut self,
        compound: Compound<'a>,
        parts: Vec<PatternId>,
    ) -> PatternId {
        let pattern = match (self.record(compound), compound, &parts[..]) {
            (Some(record), ..) => Pattern::Record(record, parts.into()),
            (_, Compound::Link, _) => Pattern::Cons(parts[0], parts[1]),
            (_, Compound::Tagged(tag), &[only]) => Pattern::Construct(self.constructor(tag), only),
            (_, Compound::Tagged(tag), _) => Pattern::Construct(
                self.constructor(tag),
                self.pattern(Pattern::Tuple(parts.into())),
            ),
            _ => Pattern::Tuple(parts.into()),
        };
        self.pattern(pattern)
    }

    /// A list that starts with `names`, and has no more unless there is a `rest`.
    pub(super) fn list_pattern(&mut self, names: &[Name], rest: Option<Name>) -> PatternId {
        let end = self.pattern(rest.map_or(Pattern::Literal(Literal::Nil), Pattern::Var));
        names.iter().rfold(end, |rest, &name| {
            let first = self.pattern(Pattern::Var(name));
            self.compound_pattern(Compound::Pair, vec![first, rest])
        })
    }
}
