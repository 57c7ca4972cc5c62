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
}

/// The level of a variable that is quantified.
const GENERIC: u32 = u32::MAX;

#[derive(Clone, Copy)]
enum Node {
    /// `level` counts the `let`s around its oldest use. `joins` if `++` is used on it.
    Var {
        level: u32,
        joins: bool,
    },
    Link(Type),
    /// Its arguments are these many of `Types::arguments`, from the first.
    Con(Con, u32, u32),
}

pub enum View<'a> {
    Var { is_generic: bool, joins: bool },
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
        self.add(Node::Var { level, joins: false })
    }

    /// A variable that stands for a list or a string.
    pub fn joinable(&mut self, level: u32) -> Type {
        self.add(Node::Var { level, joins: true })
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
            Node::Var { level, joins } => View::Var { is_generic: level == GENERIC, joins },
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
            (Node::Var { level, joins }, _) => self.bind(a, level, joins, b),
            (_, Node::Var { level, joins }) => self.bind(b, level, joins, a),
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

    fn bind(&mut self, variable: Type, level: u32, joins: bool, to: Type) -> Result<(), Clash> {
        if joins && self.con(to).is_some_and(|con| !matches!(con, Con::List | Con::String)) {
            return Err(Clash::Different);
        }
        for inner in self.variables(to) {
            if inner == variable {
                return Err(Clash::Circular);
            }
            if let Node::Var { level: own, joins: own_joins } = self.nodes[inner.0 as usize] {
                let joins = own_joins || joins && inner == to;
                if own > level || joins != own_joins {
                    self.set(inner, Node::Var { level: own.min(level), joins });
                }
            }
        }
        self.set(variable, Node::Link(to));
        Ok(())
    }

    /// Quantifies the variables that only `let`s inside `level` know. Says whether it has any now.
    pub fn generalise(&mut self, of: Type, level: u32) -> bool {
        let mut any = false;
        for variable in self.variables(of) {
            if let Node::Var { level: own, joins } = self.nodes[variable.0 as usize]
                && own > level
            {
                self.set(variable, Node::Var { level: GENERIC, joins });
                any = true;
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
            View::Var { is_generic: true, joins } => types.add(Node::Var { level, joins }),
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
