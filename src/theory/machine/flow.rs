//! Which functions can reach each place: Shivers's 0CFA, with data and cells known by the place that makes them.
//! A small first-order helper, such as a lookup, is analysed anew at each call, so that it does not mix what it is given.

use std::rc::Rc;

use refocus_machines::term::{Binary, Builtin, Name, Unary};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Obstacle;
use super::code::{Code, Form, Id, Pattern, Piece, Primitive, Shape};

/// How many times a value may be handed on, for each node that a program may have.
const EFFORT: usize = 16;
/// The most nodes of a helper, with those that it calls.
const HELPER: usize = 200;

/// A set of values. The first are those of the nodes, and the next those of the variables.
type Slot = usize;

/// Values that hold no function and no cell are left out.
#[derive(Clone)]
enum Value {
    Function(Id),
    Data(Shape, Vec<Slot>),
    /// What a built-in makes, of any shape.
    Made(Slot),
    /// A cell, an array, a record or a table. A co-variable is one too, which holds what is sent to it.
    Store(Slot),
}

/// What is done with each value of a slot.
#[derive(Clone, Copy)]
enum Use {
    Into(Slot),
    /// With no shape, every field.
    Field(Option<(Shape, usize)>, Slot),
    Load(Slot),
    Save(Slot),
    Called(Id),
}

pub(super) struct Flow {
    nodes: usize,
    values: Vec<Value>,
    sets: Vec<Vec<usize>>,
    uses: Vec<Vec<Use>>,
    members: FxHashSet<(Slot, usize)>,
    edges: FxHashSet<(Slot, Slot)>,
    pending: Vec<(Use, usize)>,
    callees: FxHashMap<Id, Vec<Id>>,
    /// For each helper, the nodes of it and of those that it calls.
    helpers: FxHashMap<Name, Rc<[Id]>>,
    /// The slots of the call of a helper that is being analysed. Each adds to the slot that it stands for.
    instance: Option<FxHashMap<Slot, Slot>>,
    /// What is sent to `t̂p`, and the answer.
    tp: Slot,
    pub answer: Slot,
}

pub(super) fn slot(id: Id) -> Slot {
    id.0 as usize
}

fn helper(code: &Code, name: Name) -> Option<Rc<[Id]>> {
    let (mut names, mut nodes) = (vec![name], Vec::new());
    let mut pending = code[code.definitions[&name]].parts.clone();
    while let Some(id) = pending.pop() {
        match code[id].form {
            Form::Call(callee) if !names.contains(&callee) => {
                names.push(callee);
                pending.extend(&code[code.definitions[&callee]].parts);
            }
            Form::Lambda(_) | Form::Apply | Form::Mu(_) | Form::MuTp => return None,
            _ => {}
        }
        nodes.push(id);
        pending.extend(&code[id].parts);
        (nodes.len() + pending.len() <= HELPER).then_some(())?;
    }
    (!code.roots.contains(&name)).then(|| nodes.into())
}

impl Flow {
    pub fn of(code: &Code) -> Result<Flow, Obstacle> {
        Obstacle::unless_small(code.size())?;
        let slots = code.size() + code.names.binders.len() + 2;
        let mut flow = Flow {
            nodes: code.size(),
            values: Vec::new(),
            sets: vec![Vec::new(); slots],
            uses: vec![Vec::new(); slots],
            members: FxHashSet::default(),
            edges: FxHashSet::default(),
            pending: Vec::new(),
            callees: FxHashMap::default(),
            helpers: code
                .definitions
                .keys()
                .filter_map(|&it| Some((it, helper(code, it)?)))
                .collect(),
            instance: None,
            tp: slots - 2,
            answer: slots - 1,
        };
        let mut is_plain = vec![false; code.size()];
        let others = code.definitions.iter().filter(|it| !flow.helpers.contains_key(it.0));
        let nodes: Vec<_> = others.flat_map(|(_, &lambda)| code.inside(lambda)).collect();
        for id in nodes.into_iter().rev() {
            is_plain[slot(id)] = match code[id].form {
                Form::Data(Shape::Record(..)) => false,
                Form::Literal(_) | Form::Data(_) => {
                    code[id].parts.iter().all(|&part| is_plain[slot(part)])
                }
                _ => false,
            };
            if !is_plain[slot(id)] {
                flow.constrain(code, id);
                Obstacle::unless_small(flow.sets.len() / EFFORT)?;
            }
        }
        let main = code.definitions[code.roots.last().expect("there is a `main`")];
        flow.pass(slot(code[main].parts[0]), flow.answer);
        let mut work = 0;
        while let Some((used, value)) = flow.pending.pop() {
            flow.apply(code, used, value);
            work += 1;
            Obstacle::unless_small((work + flow.pending.len()) / EFFORT)?;
        }
        flow.callees.values_mut().for_each(|callees| callees.sort_unstable());
        Ok(flow)
    }

    fn variable(&self, name: Name) -> Slot {
        self.nodes + name.index()
    }

    fn here(&mut self, shared: Slot) -> Slot {
        match self.instance.as_ref().map(|instance| instance.get(&shared)) {
            None => shared,
            Some(Some(&known)) => known,
            Some(None) => {
                let own = self.fresh();
                self.pass(own, shared);
                self.instance.get_or_insert_default().insert(shared, own);
                own
            }
        }
    }

    fn bound(&mut self, name: Name) -> Slot {
        self.here(self.variable(name))
    }

    fn fresh(&mut self) -> Slot {
        self.sets.push(Vec::new());
        self.uses.push(Vec::new());
        self.sets.len() - 1
    }

    fn make(&mut self, value: Value, to: Slot) {
        self.values.push(value);
        self.pending.push((Use::Into(to), self.values.len() - 1));
    }

    fn watch(&mut self, from: Slot, used: Use) {
        self.uses[from].push(used);
        self.pending.extend(self.sets[from].iter().map(|&value| (used, value)));
    }

    fn pass(&mut self, from: Slot, to: Slot) {
        if self.edges.insert((from, to)) {
            self.watch(from, Use::Into(to));
        }
    }

    /// A new slot, with what `used` takes out of the values of `from`.
    fn taken(&mut self, from: Slot, used: impl FnOnce(Slot) -> Use) -> Slot {
        let to = self.fresh();
        self.watch(from, used(to));
        to
    }

    fn joined(&mut self, all: &[Slot]) -> Slot {
        let to = self.fresh();
        all.iter().for_each(|&from| self.pass(from, to));
        to
    }

    fn items(&mut self, list: Slot) -> Slot {
        let cells = self.joined(&[list]);
        self.watch(cells, Use::Field(Some((Shape::Cons, 1)), cells));
        self.taken(cells, |to| Use::Field(Some((Shape::Cons, 0)), to))
    }

    fn matching(&mut self, subject: Slot, pattern: &Pattern) {
        let mut pending = vec![subject];
        for piece in &pattern.0 {
            let from = pending.pop().expect("a field for each piece");
            match *piece {
                Piece::Var(name) => {
                    let to = self.bound(name);
                    self.pass(from, to);
                }
                Piece::Data(Shape::Record(_, count)) => {
                    pending.extend(vec![self.taken(from, Use::Load); count])
                }
                Piece::Data(shape) => {
                    for index in (0..shape.fields()).rev() {
                        pending.push(self.taken(from, |to| Use::Field(Some((shape, index)), to)));
                    }
                }
                Piece::Wildcard | Piece::Literal(_) => {}
            }
        }
    }

    fn enter(&mut self, code: &Code, lambda: Id, arguments: &[Slot], result: Slot) {
        for (pattern, &argument) in code.function(lambda).parameters.iter().zip(arguments) {
            self.matching(argument, pattern);
        }
        let body = self.here(slot(code[lambda].parts[0]));
        self.pass(body, result);
    }

    fn call(&mut self, code: &Code, name: Name, arguments: &[Slot], result: Slot) {
        let helper = self.helpers.get(&name).filter(|_| self.instance.is_none()).cloned();
        if let Some(nodes) = &helper {
            self.instance = Some(FxHashMap::default());
            nodes.iter().for_each(|&id| self.constrain(code, id));
        }
        self.enter(code, code.definitions[&name], arguments, result);
        self.instance.take_if(|_| helper.is_some());
    }

    fn constrain(&mut self, code: &Code, id: Id) {
        let own = self.here(slot(id));
        let parts: Vec<_> = code[id].parts.iter().map(|&part| self.here(slot(part))).collect();
        match code[id].form {
            Form::Literal(_) => {}
            Form::Var(name) => {
                let from = self.bound(name);
                self.pass(from, own);
            }
            Form::Global(name) => self.pass(slot(code[code.definitions[&name]].parts[0]), own),
            Form::Lambda(_) => self.make(Value::Function(id), own),
            Form::Apply => self.watch(parts[0], Use::Called(id)),
            Form::Call(name) => self.call(code, name, &parts, own),
            Form::Data(Shape::List) => {
                let items = self.joined(&parts);
                self.make(Value::Data(Shape::Cons, vec![items, own]), own);
            }
            Form::Data(Shape::Record(..)) => self.store(&parts, own),
            Form::Data(shape) => self.make(Value::Data(shape, parts), own),
            Form::Primitive(primitive) => self.primitive(primitive, &parts, own),
            Form::Match(ref patterns) => {
                patterns.iter().for_each(|pattern| self.matching(parts[0], pattern));
                parts[1..].iter().for_each(|&body| self.pass(body, own));
            }
            Form::Mu(alpha) => {
                alpha.into_iter().for_each(|it| self.make(Value::Store(own), self.variable(it)))
            }
            Form::MuTp => self.pass(self.tp, own),
            Form::Send => self.watch(parts[0], Use::Save(parts[1])),
            Form::SendTop => self.pass(parts[0], self.answer),
            Form::SendTp => self.pass(parts[0], self.tp),
        }
    }

    fn store(&mut self, contents: &[Slot], to: Slot) {
        let contents = self.joined(contents);
        self.make(Value::Store(contents), to);
    }

    fn primitive(&mut self, primitive: Primitive, parts: &[Slot], own: Slot) {
        use Builtin::*;
        match primitive {
            Primitive::Unary(Unary::Deref) | Primitive::Builtin(ArrayGet) => {
                self.watch(parts[0], Use::Load(own))
            }
            Primitive::Binary(Binary::Assign) | Primitive::Builtin(ArraySet | TableSet) => {
                parts[1..].iter().for_each(|&part| self.watch(parts[0], Use::Save(part)));
            }
            Primitive::Binary(Binary::Append) => {
                let items = self.items(parts[0]);
                self.make(Value::Data(Shape::Cons, vec![items, own]), own);
                self.pass(parts[1], own);
            }
            Primitive::Builtin(Ref | ArrayMake | Make | TableMake | Table | Chars) => {
                self.store(parts, own)
            }
            Primitive::Builtin(Freeze | Slice) => self.pass(parts[0], own),
            Primitive::Builtin(Copy) => {
                let contents = self.taken(parts[2], Use::Load);
                self.watch(parts[0], Use::Save(contents));
            }
            Primitive::Builtin(TableGet) => {
                let found = self.taken(parts[0], Use::Load);
                self.make(Value::Data(Shape::Construct(Code::SOME), vec![found]), own);
            }
            Primitive::Builtin(TableItems) => {
                let (found, entry) = (self.taken(parts[0], Use::Load), self.fresh());
                self.make(Value::Data(Shape::Tuple(2), vec![found, found]), entry);
                self.make(Value::Data(Shape::Cons, vec![entry, own]), own);
            }
            Primitive::Builtin(Entry) => {
                let found = self.taken(parts[0], Use::Load);
                self.make(Value::Data(Shape::Tuple(3), vec![found; 3]), own);
            }
            Primitive::Builtin(Pack) => {
                let items = self.items(parts[0]);
                self.make(Value::Made(items), own);
            }
            Primitive::Builtin(Field) => {
                let tuple = self.taken(parts[0], |to| Use::Field(None, to));
                self.watch(tuple, Use::Field(None, own));
            }
            // The others give nothing that can hold a function.
            _ => {}
        }
    }

    fn apply(&mut self, code: &Code, used: Use, value: usize) {
        if let Use::Into(to) = used {
            if self.members.insert((to, value)) {
                self.sets[to].push(value);
                self.pending.extend(self.uses[to].iter().map(|&used| (used, value)));
            }
            return;
        }
        match (used, self.values[value].clone()) {
            (Use::Field(Some((wanted, index)), to), Value::Data(shape, fields))
                if wanted == shape =>
            {
                self.pass(fields[index], to)
            }
            (Use::Field(None, to), Value::Data(_, fields)) => {
                fields.into_iter().for_each(|it| self.pass(it, to))
            }
            (Use::Field(_, to), Value::Made(from)) | (Use::Load(to), Value::Store(from)) => {
                self.pass(from, to)
            }
            (Use::Save(from), Value::Store(to)) => self.pass(from, to),
            // The stages keep each call of the arity of its function, so any other is not a real one.
            (Use::Called(site), Value::Function(lambda))
                if code.function(lambda).parameters.len() + 1 == code[site].parts.len() =>
            {
                self.callees.entry(site).or_default().push(lambda);
                let arguments: Vec<_> = code[site].parts[1..].iter().copied().map(slot).collect();
                self.enter(code, lambda, &arguments, slot(site));
            }
            _ => {}
        }
    }

    pub fn callees(&self, site: Id) -> &[Id] {
        self.callees.get(&site).map_or(&[], Vec::as_slice)
    }

    /// Those that the variable can be.
    pub fn functions_of(&self, name: Name) -> impl Iterator<Item = Id> {
        let set = self.sets.get(self.variable(name)).into_iter().flatten();
        set.filter_map(
            |&value| if let Value::Function(id) = self.values[value] { Some(id) } else { None },
        )
    }

    /// The slots whose values may be functions, or have one inside.
    pub fn holders(&self, through_stores: bool) -> FxHashSet<Slot> {
        let (mut places, mut around) =
            (vec![Vec::new(); self.values.len()], FxHashMap::<_, Vec<_>>::default());
        self.sets
            .iter()
            .enumerate()
            .for_each(|(slot, set)| set.iter().for_each(|&it| places[it].push(slot)));
        let mut pending = Vec::new();
        for (index, value) in self.values.iter().enumerate() {
            let fields = match value {
                Value::Function(_) => {
                    pending.push(index);
                    continue;
                }
                Value::Store(_) if !through_stores => continue,
                Value::Data(_, fields) => &fields[..],
                Value::Made(field) | Value::Store(field) => std::slice::from_ref(field),
            };
            fields.iter().for_each(|&field| around.entry(field).or_default().push(index));
        }
        let mut slots = FxHashSet::default();
        while let Some(value) = pending.pop() {
            for slot in std::mem::take(&mut places[value]) {
                slots.insert(slot);
                pending.extend(around.remove(&slot).unwrap_or_default());
            }
        }
        slots
    }

    /// The shapes of the data around the functions in `seen`, unless one is not known.
    pub fn shapes(&self, seen: Vec<Slot>, holders: &FxHashSet<Slot>) -> Option<Vec<Shape>> {
        let (mut shapes, mut visited, mut pending) = (Vec::new(), FxHashSet::default(), seen);
        while let Some(slot) = pending.pop() {
            for &value in self.sets[slot].iter().filter(|&&value| visited.insert(value)) {
                match &self.values[value] {
                    Value::Data(shape, fields) if fields.iter().any(|it| holders.contains(it)) => {
                        shapes.push(*shape);
                        pending.extend(fields);
                    }
                    Value::Made(items) if holders.contains(items) => return None,
                    _ => {}
                }
            }
        }
        Some(shapes)
    }
}
