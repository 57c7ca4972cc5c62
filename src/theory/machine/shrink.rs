//! Reductions that make the code smaller. They remove what is administrative, and merge steps that only pass control on.

use refocus_machines::deeper;
use refocus_machines::term::{Literal, Name, Origin};
use rustc_hash::{FxHashMap, FxHashSet};

use super::code::{Code, Form, Id, Pattern, Piece, Role, Shape};

const MOST_ROUNDS: usize = 12;
/// A step of at most so many nodes, which tests and binds nothing, is copied to its callers.
const SMALL: usize = 24;
/// How far into a term a generated variable is looked for.
const NEAR: usize = 8;

/// With `merges`, the user's steps are inlined too.
pub(super) fn shrink(code: &mut Code, merges: bool) {
    for _ in 0..MOST_ROUNDS {
        code.prune();
        if !Round::new(code, merges).run() {
            break;
        }
    }
    code.prune();
}

struct Round<'a> {
    code: &'a mut Code,
    merges: bool,
    /// No less than how often each variable and definition is used.
    uses: FxHashMap<Name, usize>,
    /// An atom, or a value that is used once and is not yet shrunk.
    values: FxHashMap<Name, Id>,
    /// The variables that are bound to data, which is shrunk.
    known: FxHashMap<Name, Id>,
    /// The definitions that are copied, as they were.
    small: FxHashMap<Name, Id>,
    pending: Vec<Name>,
    has_changed: bool,
}

impl<'a> Round<'a> {
    fn new(code: &'a mut Code, merges: bool) -> Self {
        let (uses, values, known, small) = Default::default();
        let pending = code.roots.clone();
        let mut this =
            Round { code, merges, uses, values, known, small, pending, has_changed: false };
        for id in this.code.everything() {
            if let Form::Var(name) | Form::Call(name) = this.code[id].form {
                this.count(name, 1);
            }
        }
        for (name, lambda) in this.code.definitions.clone() {
            if this.uses(name) > 1 && this.is_small(name, lambda) {
                let copy = this.copy(lambda, &FxHashMap::default());
                this.small.insert(name, copy);
            }
        }
        this
    }

    fn uses(&self, name: Name) -> usize {
        self.uses.get(&name).copied().unwrap_or(0)
    }

    fn count(&mut self, name: Name, more: usize) {
        *self.uses.entry(name).or_default() += more;
    }

    fn may_inline(&self, lambda: Id) -> bool {
        let function = self.code.function(lambda);
        function.role == Role::Local || self.merges && function.is_step
    }

    fn is_small(&self, name: Name, lambda: Id) -> bool {
        let is_plain = |&id: &Id| match self.code[id].form {
            Form::Call(callee) => callee != name,
            ref form => form.patterns().is_empty() && !form.is_control(),
        };
        let takes_apart = !self.code.function(lambda).parameters.iter().all(Pattern::always_fits);
        self.merges && self.may_inline(lambda) && !takes_apart && {
            let nodes = self.code.inside(self.code[lambda].parts[0]);
            nodes.len() <= SMALL && nodes.iter().all(is_plain)
        }
    }

    /// Of a term that binds nothing inside. What it uses is then used once more.
    fn copy(&mut self, id: Id, names: &FxHashMap<Name, Name>) -> Id {
        let mut node = self.code[id].clone();
        if let Form::Var(name) | Form::Call(name) = &mut node.form {
            *name = names.get(name).copied().unwrap_or(*name);
            self.count(*name, 1);
        }
        node.parts.iter_mut().for_each(|part| *part = self.copy(*part, names));
        self.code.add(node)
    }

    fn run(mut self) -> bool {
        let mut done = FxHashSet::default();
        while let Some(name) = self.pending.pop() {
            if done.insert(name) {
                let lambda = self.code.definitions[&name];
                self.term(lambda);
            }
        }
        self.has_changed
    }

    /// What the variable at `id` stands for, or else `id`.
    fn resolved(&mut self, id: Id) -> Id {
        let Form::Var(name) = self.code[id].form else { return id };
        match self.values.get(&name) {
            Some(&value) if self.code.is_atom(value) => self.code.moved(value),
            Some(&value) => value,
            None => id,
        }
    }

    fn term(&mut self, id: Id) -> Id {
        let id = self.resolved(id);
        deeper(|| self.rule(id))
    }

    /// `(λpatterns. body) arguments`.
    fn reduce(&mut self, patterns: Vec<Pattern>, arguments: &[Id], body: Id) -> Id {
        self.has_changed = true;
        let lets =
            self.code.bind_all(patterns.into_iter().zip(arguments.iter().copied()).collect(), body);
        self.term(lets)
    }

    fn rule(&mut self, id: Id) -> Id {
        let mut parts = self.code[id].parts.clone();
        match self.code[id].form.clone() {
            Form::Match(patterns) => return self.matching(id, patterns),
            Form::Apply => {
                parts[0] = self.resolved(parts[0]);
                if let Form::Lambda(function) = &self.code[parts[0]].form
                    && function.parameters.len() + 1 == parts.len()
                {
                    return self.reduce(
                        function.parameters.clone(),
                        &parts[1..],
                        self.code[parts[0]].parts[0],
                    );
                }
            }
            Form::Call(name) => {
                let lambda = self.code.definitions[&name];
                if self.uses(name) == 1 && self.may_inline(lambda) {
                    return self.reduce(
                        self.code.function(lambda).parameters.clone(),
                        &parts,
                        self.code[lambda].parts[0],
                    );
                }
                if let Some(&lambda) = self.small.get(&name) {
                    return self.inline_copy(lambda, &parts);
                }
                self.pending.push(name);
            }
            _ => {}
        }
        self.code[id].parts = parts.into_iter().map(|part| self.term(part)).collect();
        id
    }

    fn inline_copy(&mut self, lambda: Id, arguments: &[Id]) -> Id {
        let (mut patterns, mut names) =
            (self.code.function(lambda).parameters.clone(), FxHashMap::default());
        for piece in patterns.iter_mut().flat_map(|pattern| &mut pattern.0) {
            if let Piece::Var(name) = piece {
                *name = *names.entry(*name).or_insert(self.code.twin(*name));
            }
        }
        // The copies inside the copy are left for the next round, so that one round is linear.
        let body = self.copy(self.code[lambda].parts[0], &names);
        let small = std::mem::take(&mut self.small);
        let inlined = self.reduce(patterns, arguments, body);
        self.small = small;
        inlined
    }

    fn matching(&mut self, id: Id, patterns: Vec<Pattern>) -> Id {
        let subject = self.resolved(self.code[id].parts[0]);
        self.code[id].parts[0] = subject;
        // A `let` goes outward.
        if matches!(&self.code[subject].form, Form::Match(inner) if inner.len() == 1) {
            self.code[id].parts[0] = std::mem::replace(&mut self.code[subject].parts[1], id);
            return self.term(subject);
        }
        if let Some(chosen) = self.decided(subject, &patterns, id) {
            return chosen;
        }
        let subject = self.term(subject);
        let data = &self.code[subject];
        if let (Some(name), Form::Data(Shape::Tuple(_) | Shape::Construct(_))) =
            (patterns[0].name(), &data.form)
            && self.code.is_value(subject)
        {
            self.known.insert(name, subject);
        }
        let bodies = self.code[id].parts[1..].to_vec();
        let bodies: Vec<_> = bodies.into_iter().map(|body| self.term(body)).collect();
        if let Some(name) = patterns[0].name().filter(|&name| self.uses(name) == 1) {
            let is_all = matches!(self.code[bodies[0]].form, Form::Var(only) if only == name);
            let is_generated = self.code.names[name].origin == Origin::Encoding;
            if is_all || is_generated && self.put_first(bodies[0], (name, subject), NEAR) {
                self.has_changed = true;
                return if is_all { subject } else { bodies[0] };
            }
        }
        self.code.replace(id, Form::Match(patterns), [subject].into_iter().chain(bodies));
        id
    }

    /// The arm that a value takes, if that is known.
    fn decided(&mut self, subject: Id, patterns: &[Pattern], id: Id) -> Option<Id> {
        self.code.is_value(subject).then_some(())?;
        let known = if let Form::Var(name) = self.code[subject].form {
            self.known.get(&name).copied()
        } else {
            None
        };
        let data = known.unwrap_or(subject);
        for (pattern, body) in patterns.iter().zip(self.code[id].parts[1..].to_vec()) {
            let fits = match (&pattern.0[0], &self.code[data].form) {
                (&Piece::Var(name), _) => return self.substituted(name, subject, body),
                (Piece::Wildcard, _) => true,
                (Piece::Literal(wanted), Form::Literal(found)) => wanted == found,
                (Piece::Data(wanted), Form::Data(found)) if *found != Shape::List => {
                    wanted == found
                }
                (Piece::Data(_), Form::Literal(_)) | (Piece::Literal(_), Form::Data(_)) => false,
                _ => return None,
            };
            if fits {
                return self.taken_apart(
                    data,
                    known.is_some(),
                    (pattern, patterns.len() == 1),
                    body,
                );
            }
        }
        None
    }

    fn taken_apart(
        &mut self,
        data: Id,
        is_shared: bool,
        (pattern, is_only): (&Pattern, bool),
        body: Id,
    ) -> Option<Id> {
        let (patterns, mut fields) = (pattern.fields(), self.code[data].parts.clone());
        // The arms after it can be dropped only if it is sure to fit.
        let is_sure = |pattern: &Pattern, field: Id| match (&pattern.0[0], &self.code[field].form) {
            (Piece::Data(shape @ Shape::Tuple(_)), Form::Data(found)) => {
                shape == found && pattern.fields().iter().all(Pattern::always_fits)
            }
            _ => pattern.always_fits(),
        };
        if !is_only
            && !patterns.iter().zip(&fields).all(|(pattern, &field)| is_sure(pattern, field))
        {
            return None;
        }
        fields.truncate(patterns.len());
        if is_shared {
            let nodes = self.code.inside(data);
            if nodes.len() > SMALL
                || nodes.iter().any(|&id| matches!(self.code[id].form, Form::Lambda(_)))
            {
                return None;
            }
            fields.iter_mut().for_each(|field| *field = self.copy(*field, &FxHashMap::default()));
        }
        Some(self.reduce(patterns, &fields, body))
    }

    fn substituted(&mut self, name: Name, value: Id, body: Id) -> Option<Id> {
        let is_short = self.code.is_atom(value)
            && !matches!(self.code[value].form, Form::Literal(Literal::String(_)));
        (is_short || self.uses(name) <= 1).then_some(())?;
        if let Form::Var(other) = self.code[value].form {
            self.count(other, self.uses(name).saturating_sub(1));
        }
        self.values.insert(name, value);
        self.has_changed = true;
        Some(self.term(body))
    }

    /// Puts `bound` in the place of `name`, if nothing with an effect is evaluated before that.
    fn put_first(&mut self, id: Id, (name, bound): (Name, Id), depth: usize) -> bool {
        let strict = match self.code[id].form {
            Form::Match(_) => 1,
            Form::Apply | Form::Call(_) | Form::Data(_) | Form::Primitive(_) => {
                self.code[id].parts.len()
            }
            _ => 0,
        };
        for at in (0..strict).take_while(|_| depth > 0) {
            let part = self.code[id].parts[at];
            if matches!(self.code[part].form, Form::Var(found) if found == name) {
                self.code[id].parts[at] = bound;
                return true;
            }
            if self.put_first(part, (name, bound), depth - 1) {
                return true;
            }
            if !self.code.is_value(part) {
                break;
            }
        }
        false
    }
}
