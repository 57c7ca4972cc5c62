//! Types as a graph that unification rewrites, and can put back.

use std::rc::Rc;

use refocus_machines::deeper;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Type(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Con {
    Int,
    Bool,
    Unit,
    String,
    /// `σ → τ`. With answer types it is `σ/α → τ/β`, whose parts are `σ`, `τ`, `α` and `β`.
    Arrow,
    Tuple,
    List,
    Option,
    Ref,
    /// With answer types, its second part is what it answers with.
    Cont,
    Float,
    Array,
    Table,
    /// Mini-ML's `Z` and `S`.
    Nat,
}

/// The constructors that the type of a variable may have.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Among(u16);

impl Among {
    pub const ANY: Among = Among(u16::MAX);
    /// The operands of `++`, of `+` and of `<`.
    pub const JOINED: Among = Among(1 << Con::List as u16 | 1 << Con::String as u16);
    pub const NUMBERS: Among = Among(1 << Con::Int as u16 | 1 << Con::Float as u16);
    pub const ORDERED: Among = Among(Among::NUMBERS.0 | 1 << Con::String as u16);

    fn has(self, con: Con) -> bool {
        self.0 >> con as u16 & 1 == 1
    }

    /// Whether it is `int` unless its `def` says otherwise, as in Standard ML.
    pub fn is_overloaded(self) -> bool {
        self != Among::ANY && self.has(Con::Int)
    }
}

/// The level of a variable that is quantified.
const GENERIC: u32 = u32::MAX;

#[derive(Clone, Copy)]
enum Node {
    /// `level` counts the `let`s around its oldest use.
    Var {
        level: u32,
        among: Among,
    },
    Link(Type),
    /// Its arguments are these many of `Types::arguments`, from the first.
    Con(Con, u32, u32),
    /// A variable that stands for any variant type with at least these many of `Types::cases`, from the first.
    /// Only through one can a type contain itself.
    Variant {
        level: u32,
        first: u32,
        count: u32,
    },
}

/// A constructor, and the type of its argument if it has one.
pub type Case = (Rc<str>, Option<Type>);

pub enum View<'a> {
    Var { is_generic: bool, among: Among },
    Con(Con, &'a [Type]),
    Variant { is_generic: bool, cases: &'a [Case] },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clash {
    Different,
    /// A type would have to contain itself.
    Circular,
}

#[derive(Clone, Copy)]
pub struct Mark(usize, usize, usize, usize);

#[derive(Default)]
pub struct Types {
    nodes: Vec<Node>,
    arguments: Vec<Type>,
    cases: Vec<Case>,
    /// What each change replaced.
    trail: Vec<(Type, Node)>,
    /// The variables that [`Types::settle`] looks at.
    overloaded: Vec<Type>,
    /// The nodes visited so far. Inference can take exponential time, so its caller watches this.
    pub work: u64,
}

impl Types {
    fn add(&mut self, node: Node) -> Type {
        self.nodes.push(node);
        Type(self.nodes.len() as u32 - 1)
    }

    fn set(&mut self, at: Type, node: Node) {
        self.trail.push((at, std::mem::replace(&mut self.nodes[at.0 as usize], node)));
    }

    pub fn variable(&mut self, level: u32) -> Type {
        self.restricted(level, Among::ANY)
    }

    pub fn restricted(&mut self, level: u32, among: Among) -> Type {
        let variable = self.add(Node::Var { level, among });
        self.overloaded.extend(among.is_overloaded().then_some(variable));
        variable
    }

    /// Makes `int` of each overloaded variable that is still open.
    pub fn settle(&mut self) {
        for variable in std::mem::take(&mut self.overloaded) {
            let at = self.find(variable);
            if matches!(self.view(at), View::Var { is_generic: false, among } if among.is_overloaded())
            {
                let int = self.of(Con::Int, &[]);
                self.set(at, Node::Link(int));
            }
        }
    }

    pub fn generic(&mut self) -> Type {
        self.variable(GENERIC)
    }

    pub fn of(&mut self, con: Con, arguments: &[Type]) -> Type {
        let first = self.arguments.len() as u32;
        self.arguments.extend(arguments);
        self.add(Node::Con(con, first, arguments.len() as u32))
    }

    pub fn arrow(&mut self, from: Type, to: Type) -> Type {
        self.of(Con::Arrow, &[from, to])
    }

    fn variant_node(&mut self, level: u32, cases: Vec<Case>) -> Node {
        let (first, count) = (self.cases.len() as u32, cases.len() as u32);
        self.work += u64::from(count);
        self.cases.extend(cases);
        Node::Variant { level, first, count }
    }

    pub fn variant(&mut self, level: u32, case: Case) -> Type {
        let node = self.variant_node(level, vec![case]);
        self.add(node)
    }

    fn cases(&self, at: Type) -> &[Case] {
        if let View::Variant { cases, .. } = self.view(at) { cases } else { &[] }
    }

    pub fn resolve(&self, mut at: Type) -> Type {
        while let Node::Link(next) = self.nodes[at.0 as usize] {
            at = next;
        }
        at
    }

    /// As `resolve`, and shortens the way for the next time.
    fn find(&mut self, mut at: Type) -> Type {
        let end = self.resolve(at);
        while let Node::Link(next) = self.nodes[at.0 as usize]
            && next != end
        {
            self.set(at, Node::Link(end));
            at = next;
        }
        end
    }

    pub fn view(&self, at: Type) -> View<'_> {
        match self.nodes[self.resolve(at).0 as usize] {
            Node::Var { level, among } => View::Var { is_generic: level == GENERIC, among },
            Node::Con(con, first, count) => {
                View::Con(con, &self.arguments[first as usize..][..count as usize])
            }
            Node::Variant { level, first, count } => View::Variant {
                is_generic: level == GENERIC,
                cases: &self.cases[first as usize..][..count as usize],
            },
            Node::Link(_) => unreachable!("a resolved type"),
        }
    }

    pub fn parts(&self, at: Type) -> &[Type] {
        if let View::Con(_, parts) = self.view(at) { parts } else { &[] }
    }

    pub fn con(&self, at: Type) -> Option<Con> {
        if let View::Con(con, _) = self.view(at) { Some(con) } else { None }
    }

    pub fn mark(&self) -> Mark {
        Mark(self.trail.len(), self.nodes.len(), self.arguments.len(), self.cases.len())
    }

    /// Forgets all that was made or learnt since `mark`.
    pub fn undo(&mut self, Mark(trail, nodes, arguments, cases): Mark) {
        for (at, node) in self.trail.drain(trail..).rev() {
            self.nodes[at.0 as usize] = node;
        }
        self.nodes.truncate(nodes);
        while self.overloaded.pop_if(|it| it.0 as usize >= nodes).is_some() {}
        self.arguments.truncate(arguments);
        self.cases.truncate(cases);
    }

    /// The variables of a type, each once. Its variants are among them.
    pub fn variables(&mut self, of: Type) -> Vec<Type> {
        self.search(of, true)
    }

    fn search(&mut self, of: Type, enters_variants: bool) -> Vec<Type> {
        let (mut pending, mut seen, mut found) = (vec![of], FxHashSet::default(), Vec::new());
        while let Some(next) = pending.pop() {
            let at = self.find(next);
            self.work += 1;
            match self.view(at) {
                View::Con(_, []) => {}
                _ if !seen.insert(at) => {}
                View::Con(_, parts) => pending.extend(parts),
                View::Var { .. } => found.push(at),
                View::Variant { cases, .. } => {
                    pending
                        .extend(cases.iter().filter(|_| enters_variants).filter_map(|case| case.1));
                    found.push(at);
                }
            }
        }
        found
    }

    /// Changes nothing if it fails.
    pub fn unify(&mut self, a: Type, b: Type) -> Result<(), Clash> {
        let mark = self.mark();
        self.equate(a, b).inspect_err(|_| self.undo(mark))
    }

    fn equate(&mut self, a: Type, b: Type) -> Result<(), Clash> {
        let (a, b) = (self.find(a), self.find(b));
        self.work += 1;
        match (self.nodes[a.0 as usize], self.nodes[b.0 as usize]) {
            _ if a == b => Ok(()),
            (Node::Var { level, among }, _) => self.bind(a, level, among, b),
            (_, Node::Var { level, among }) => self.bind(b, level, among, a),
            (Node::Con(con, left, count), Node::Con(other, right, other_count))
                if (con, count) == (other, other_count) =>
            {
                for index in 0..count {
                    let [left, right] =
                        [left, right].map(|first| self.arguments[(first + index) as usize]);
                    deeper(|| self.equate(left, right))?;
                }
                // So that shared parts are compared once. In a cycle, they have been already.
                let (a, b) = (self.find(a), self.find(b));
                if count > 0 && a != b {
                    self.set(a, Node::Link(b));
                }
                Ok(())
            }
            (Node::Variant { level, .. }, Node::Variant { level: other, .. }) => {
                self.merge([a, b], [level, other])
            }
            _ => Err(Clash::Different),
        }
    }

    /// The two are joined before their arguments are compared, so that a cycle ends.
    fn merge(&mut self, [a, b]: [Type; 2], levels: [u32; 2]) -> Result<(), Clash> {
        let (mut cases, mut shared) = (self.cases(b).to_vec(), Vec::new());
        let known: FxHashMap<_, _> =
            cases.iter().map(|(name, it)| ((name.clone(), it.is_some()), *it)).collect();
        for (name, argument) in self.cases(a) {
            match known.get(&(name.clone(), argument.is_some())) {
                Some(&other) => shared.extend(argument.zip(other)),
                None => cases.push((name.clone(), *argument)),
            }
        }
        let level = levels[0].min(levels[1]);
        let node = self.variant_node(level, cases);
        self.set(b, node);
        self.set(a, Node::Link(b));
        if levels[0] != levels[1] {
            self.variables(b).into_iter().for_each(|inner| self.lower(inner, level));
        }
        shared.into_iter().try_for_each(|(left, right)| deeper(|| self.equate(left, right)))
    }

    fn level(&self, variable: Type) -> u32 {
        match self.nodes[variable.0 as usize] {
            Node::Var { level, .. } | Node::Variant { level, .. } => level,
            Node::Link(_) | Node::Con(..) => 0,
        }
    }

    fn set_level(&mut self, variable: Type, to: u32) {
        let mut node = self.nodes[variable.0 as usize];
        if let Node::Var { level, .. } | Node::Variant { level, .. } = &mut node {
            *level = to;
            self.set(variable, node);
        }
    }

    fn lower(&mut self, variable: Type, level: u32) {
        if self.level(variable) > level {
            self.set_level(variable, level);
        }
    }

    fn bind(&mut self, variable: Type, level: u32, among: Among, to: Type) -> Result<(), Clash> {
        match self.nodes[to.0 as usize] {
            Node::Con(con, ..) if !among.has(con) => return Err(Clash::Different),
            Node::Variant { .. } if among != Among::ANY => return Err(Clash::Different),
            Node::Var { level: own, among: own_among } => match Among(among.0 & own_among.0) {
                Among(0) => return Err(Clash::Different),
                // Only `++` and `<` have just one in common.
                both if both.0.count_ones() == 1 => {
                    let string = self.of(Con::String, &[]);
                    self.set(to, Node::Link(string));
                }
                both if both != own_among => self.set(to, Node::Var { level: own, among: both }),
                _ => {}
            },
            _ => {}
        }
        let inner = self.variables(to);
        if inner.contains(&variable) && self.search(to, false).contains(&variable) {
            return Err(Clash::Circular);
        }
        inner.into_iter().for_each(|inner| self.lower(inner, level));
        self.set(variable, Node::Link(to));
        Ok(())
    }

    /// Quantifies the variables that only `let`s inside `level` know. Says whether it has any now.
    /// An overloaded one is quantified only in the `prelude`, whose `abs` and `min` are overloaded too.
    pub fn generalise(&mut self, of: Type, level: u32, prelude: bool) -> bool {
        let mut any = false;
        for variable in self.variables(of) {
            if self.level(variable) > level {
                let is_overloaded =
                    matches!(self.view(variable), View::Var { among, .. } if among.is_overloaded());
                let is_free = prelude || !is_overloaded;
                self.set_level(variable, if is_free { GENERIC } else { level });
                any |= is_free;
            }
        }
        any
    }

    /// A copy in which `change` has been asked about each node, after its parts. If it gives a new variable
    /// for a variant, that gets copies of the cases.
    pub fn mapped(
        &mut self,
        of: Type,
        change: &mut dyn FnMut(&mut Types, Type) -> Type,
        made: &mut FxHashMap<Type, Type>,
    ) -> Type {
        let at = self.find(of);
        self.work += 1;
        if let Some(&copy) = made.get(&at) {
            return copy;
        }
        if let View::Variant { .. } = self.view(at) {
            // Its copy is known before its cases are, since they may lead back to it.
            let copy = change(self, at);
            made.insert(at, copy);
            if copy != at {
                let mut cases = self.cases(at).to_vec();
                for argument in cases.iter_mut().filter_map(|case| case.1.as_mut()) {
                    *argument = deeper(|| self.mapped(*argument, change, made));
                }
                self.nodes[copy.0 as usize] = self.variant_node(self.level(copy), cases);
            }
            return copy;
        }
        let old: Vec<_> = self.parts(at).iter().map(|&part| self.resolve(part)).collect();
        let new: Vec<_> =
            old.iter().map(|&part| deeper(|| self.mapped(part, change, made))).collect();
        let copy = self.con(at).filter(|_| old != new).map_or(at, |con| self.of(con, &new));
        let copy = change(self, copy);
        made.insert(at, copy);
        copy
    }

    pub fn instantiate(&mut self, scheme: Type, level: u32) -> Type {
        let mut fresh = |types: &mut Types, at| match types.view(at) {
            View::Var { is_generic: true, among } => types.restricted(level, among),
            View::Variant { is_generic: true, .. } => types.variable(level),
            _ => at,
        };
        self.mapped(scheme, &mut fresh, &mut FxHashMap::default())
    }

    /// Whether some choice for the variables of `general` gives `specific`, which shares none.
    pub fn is_instance(&mut self, specific: Type, general: Type) -> bool {
        let (mark, before) = (self.mark(), self.variables(specific));
        let fits = self.unify(general, specific).is_ok() && {
            let after: FxHashSet<_> =
                before.iter().map(|&variable| self.resolve(variable)).collect();
            after.len() == before.len() && after.iter().all(|&at| self.con(at).is_none())
        };
        self.undo(mark);
        fits
    }
}
