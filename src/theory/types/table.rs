//! Types as a graph that unification rewrites, and can put back.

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
    Arrow,
    Tuple,
    List,
    Option,
    Ref,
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
}

pub enum View<'a> {
    Var { is_generic: bool, among: Among },
    Con(Con, &'a [Type]),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clash {
    Different,
    /// A type would have to contain itself.
    Circular,
}

#[derive(Clone, Copy)]
pub struct Mark(usize, usize, usize);

#[derive(Default)]
pub struct Types {
    nodes: Vec<Node>,
    arguments: Vec<Type>,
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
        Mark(self.trail.len(), self.nodes.len(), self.arguments.len())
    }

    /// Forgets all that was made or learnt since `mark`.
    pub fn undo(&mut self, Mark(trail, nodes, arguments): Mark) {
        for (at, node) in self.trail.drain(trail..).rev() {
            self.nodes[at.0 as usize] = node;
        }
        self.nodes.truncate(nodes);
        while self.overloaded.pop_if(|it| it.0 as usize >= nodes).is_some() {}
        self.arguments.truncate(arguments);
    }

    /// The variables of a type, each once.
    pub fn variables(&mut self, of: Type) -> Vec<Type> {
        let (mut pending, mut seen, mut found) = (vec![of], FxHashSet::default(), Vec::new());
        while let Some(next) = pending.pop() {
            let at = self.find(next);
            self.work += 1;
            match self.view(at) {
                View::Con(_, []) => {}
                _ if !seen.insert(at) => {}
                View::Con(_, parts) => pending.extend(parts),
                View::Var { .. } => found.push(at),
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
                // So that shared parts are compared once.
                if count > 0 {
                    self.set(a, Node::Link(b));
                }
                Ok(())
            }
            _ => Err(Clash::Different),
        }
    }

    fn bind(&mut self, variable: Type, level: u32, among: Among, to: Type) -> Result<(), Clash> {
        if self.con(to).is_some_and(|con| !among.has(con)) {
            return Err(Clash::Different);
        }
        for inner in self.variables(to) {
            if inner == variable {
                return Err(Clash::Circular);
            }
            if let Node::Var { level: own, among: own_among } = self.nodes[inner.0 as usize] {
                let among = if inner == to { Among(among.0 & own_among.0) } else { own_among };
                match among.0.count_ones() {
                    0 => return Err(Clash::Different),
                    // Only `++` and `<` have just one in common.
                    1 => {
                        let string = self.of(Con::String, &[]);
                        self.set(inner, Node::Link(string));
                    }
                    _ if own > level || among != own_among => {
                        self.set(inner, Node::Var { level: own.min(level), among })
                    }
                    _ => {}
                }
            }
        }
        self.set(variable, Node::Link(to));
        Ok(())
    }

    /// Quantifies the variables that only `let`s inside `level` know. Says whether it has any now.
    /// An overloaded one is quantified only in the `prelude`, whose `abs` and `min` are overloaded too.
    pub fn generalise(&mut self, of: Type, level: u32, prelude: bool) -> bool {
        let mut any = false;
        for variable in self.variables(of) {
            if let Node::Var { level: own, among } = self.nodes[variable.0 as usize]
                && own > level
            {
                let is_free = prelude || !among.is_overloaded();
                self.set(
                    variable,
                    Node::Var { level: if is_free { GENERIC } else { level }, among },
                );
                any |= is_free;
            }
        }
        any
    }

    /// A copy in which `change` has been asked about each node, after its parts.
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
