//! Racket's data as the core's. `library/README.md` has the table.

use refocus_machines::term::{
    Binary, Builtin, Constructor, Def, Literal, Name, Pattern, PatternId, Term, TermId, append,
    wrapper,
};
use rustc_hash::FxHashMap;

use super::Lowering;
use crate::scheme::ir::{Atom, Compound, Expr, Shape};

#[derive(Default)]
pub(super) struct Tables<'a> {
    constructors: FxHashMap<&'a str, Constructor>,
    strings: FxHashMap<&'a str, Name>,
    symbols: FxHashMap<&'a str, i64>,
    /// The places that wait for the list of all symbols.
    symbol_lists: Vec<TermId>,
    /// How many terms have been made that give something with an identity.
    identities: usize,
    /// What is built once, before anything runs.
    pub constants: Vec<Def>,
}

impl<'a> Lowering<'_, 'a> {
    fn constructor(&mut self, tag: &'a str) -> Constructor {
        let add = || Constructor(append(&mut self.nodes.constructors, tag.into()));
        *self.data.constructors.entry(tag).or_insert_with(add)
    }

    fn symbol_number(&mut self, text: &'a str) -> Atom<'a> {
        let next = self.data.symbols.len() as i64;
        Atom::Integer(*self.data.symbols.entry(text).or_insert(next))
    }

    /// A literal of the core, or a tag and its parts.
    fn parts(&mut self, atom: Atom<'a>) -> Result<Literal, (&'a str, Vec<Atom<'a>>)> {
        Ok(match atom {
            Atom::Void => Literal::Unit,
            Atom::Null => Literal::Nil,
            Atom::Bool(truth) => Literal::Bool(truth),
            Atom::Integer(n) => Literal::Integer(n),
            Atom::Text(text) => Literal::String(text.into()),
            Atom::Tag(tag) => Literal::Constant(self.constructor(tag)),
            Atom::Char(character) => return Err(("Char", vec![Atom::Integer(character as i64)])),
            Atom::Symbol(text) => {
                return Err(("Sym", vec![self.symbol_number(text), Atom::Text(text)]));
            }
            Atom::Keyword(text) => return Err(("Keyword", vec![Atom::Text(text)])),
        })
    }

    pub(super) fn atom(&mut self, atom: Atom<'a>) -> TermId {
        match atom {
            Atom::Text(text) => return self.text(text),
            Atom::Tag(tag) => _ = self.features.insert(tag),
            _ => {}
        }
        match self.parts(atom) {
            Ok(literal) => self.add(Term::Literal(literal)),
            Err((tag, parts)) => {
                let parts: Vec<_> = parts.into_iter().map(|part| self.atom(part)).collect();
                self.make(Compound::Tagged(tag), &parts)
            }
        }
    }

    /// `.mu` has no escape for a carriage return, and reads a bare one as a line break.
    pub(super) fn text(&mut self, text: &str) -> TermId {
        if !text.contains('\r') {
            return self.add(Term::Literal(Literal::String(text.into())));
        }
        let points = text.chars().map(|point| self.atom(Atom::Integer(point as i64))).collect();
        let points = self.add(Term::List(points));
        self.builtin(Builtin::Implode, &[points])
    }

    pub(super) fn tuple(&mut self, parts: &[TermId]) -> TermId {
        if let [only] = *parts { only } else { self.add(Term::Tuple(parts.into())) }
    }

    pub(super) fn fresh_identity(&mut self) -> TermId {
        self.data.identities += 1;
        let nothing = self.atom(Atom::Bool(false));
        self.builtin(Builtin::Ref, &[nothing])
    }

    /// How many items the tuple of a pair or a procedure has. It gets a cell for its identity only
    /// in a program that can ask for that.
    pub(super) fn size(&self, compound: Compound) -> usize {
        match compound {
            Compound::Pair => 2 + usize::from(self.features.contains("pair-identity")),
            Compound::Procedure => {
                wrapper::SIZE
                    + usize::from(
                        self.features.contains("pair-identity")
                            || self.features.contains("procedure-identity"),
                    )
            }
            _ => 0,
        }
    }

    pub(super) fn make(&mut self, compound: Compound<'a>, parts: &[TermId]) -> TermId {
        match compound {
            Compound::Link => self.add(Term::Binary(Binary::Cons, parts[0], parts[1])),
            Compound::Tagged(tag) => {
                self.features.insert(tag);
                self.data.identities += usize::from(tag == "Vector");
                let term = Term::Construct(self.constructor(tag), self.tuple(parts));
                self.add(term)
            }
            _ => {
                let identity = (parts.len() < self.size(compound)).then(|| self.fresh_identity());
                self.add(Term::Tuple(parts.iter().copied().chain(identity).collect()))
            }
        }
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
        self.data.identities += 1;
        if !self.data.strings.contains_key(text) {
            let parts = [self.text(text), self.fresh_identity()];
            let string = self.make(Compound::Tagged("Str"), &parts);
            let name = self.hoist("string", string);
            self.data.strings.insert(text, name);
        }
        self.var(self.data.strings[text])
    }

    pub(super) fn constant(&mut self, datum: Expr<'a>) -> TermId {
        let (before, term) = (self.data.identities, self.term(datum));
        if self.data.identities == before {
            return term;
        }
        let name = self.hoist("quoted", term);
        self.var(name)
    }

    pub(super) fn symbols(&mut self) -> TermId {
        let place = self.atom(Atom::Null);
        self.data.symbol_lists.push(place);
        place
    }

    pub(super) fn fill_in_symbols(&mut self) {
        let mut all: Vec<_> =
            self.data.symbols.iter().map(|(&text, &number)| (number, text)).collect();
        all.sort_unstable();
        for place in
            std::mem::take(&mut self.data.symbol_lists).into_iter().filter(|_| !all.is_empty())
        {
            let items = all.iter().map(|&(_, text)| self.atom(Atom::Symbol(text))).collect();
            self.nodes.terms[place.index()].0 = Term::List(items);
        }
    }

    pub(super) fn can_occur(&self, shape: Shape<'a>) -> bool {
        match shape {
            Shape::Atom(Atom::Tag(tag)) => self.features.contains(tag),
            Shape::Compound(Compound::Tagged(tag), _) if !self.features.contains(tag) => false,
            Shape::Compound(_, parts) => parts.iter().all(|&part| self.can_occur(part)),
            _ => true,
        }
    }

    pub(super) fn shape(&mut self, shape: Shape<'a>) -> PatternId {
        let (compound, parts) = match shape {
            Shape::Any => return self.pattern(Pattern::Wildcard),
            Shape::Var(var) => {
                let name = self.hold(var);
                return self.pattern(Pattern::Var(name));
            }
            Shape::Atom(atom) => match self.parts(atom) {
                Ok(literal) => return self.pattern(Pattern::Literal(literal)),
                // The first part tells it from the others.
                Err((tag, parts)) => {
                    let rest = parts[1..].iter().map(|_| Shape::Any);
                    (
                        Compound::Tagged(tag),
                        [Shape::Atom(parts[0])].into_iter().chain(rest).collect(),
                    )
                }
            },
            Shape::Compound(compound, parts) => (compound, parts.to_vec()),
        };
        let parts = parts.into_iter().map(|part| self.shape(part)).collect();
        self.compound_pattern(compound, parts)
    }

    pub(super) fn compound_pattern(
        &mut self,
        compound: Compound<'a>,
        mut parts: Vec<PatternId>,
    ) -> PatternId {
        while parts.len() < self.size(compound) {
            parts.push(self.pattern(Pattern::Wildcard));
        }
        let pattern = match (compound, &parts[..]) {
            (Compound::Link, _) => Pattern::Cons(parts[0], parts[1]),
            (Compound::Tagged(tag), &[only]) => Pattern::Construct(self.constructor(tag), only),
            (Compound::Tagged(tag), _) => Pattern::Construct(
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
