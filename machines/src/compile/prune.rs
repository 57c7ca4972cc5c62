//! Drops what nothing uses: functions, pure statements, parameters and free variables.
//!
//! Only what an effect or an exit needs is kept, so a value that is only passed round a loop goes too.

use smallvec::SmallVec;

use super::ir::{
    Atom, Atoms, Block, Body, Function, FunctionId, Label, Op, Target, Test, Transfer, Var,
};
use super::links::Links;

pub fn prune(body: &mut Body) {
    let mut marks = Marks {
        body,
        is_live: vec![false; body.vars.len()],
        sources: Links::new(body.vars.len()),
        usage: vec![Usage::None; body.functions.len()],
        pending: Vec::new(),
        unread: Vec::new(),
        asks: false,
    };
    marks.mark_all();
    let Marks { is_live, usage, asks, .. } = marks;

    let kept = |vars: &mut dyn Iterator<Item = Var>| vars.map(|var| is_live[var.index()]).collect();
    let slots: Vec<Vec<bool>> = body.functions.iter().map(|it| kept(&mut it.slots())).collect();
    let arities: Vec<_> = body.functions.iter().map(|function| function.params.len()).collect();
    let mut places = Vec::with_capacity(usage.len());
    usage.iter().fold(0, |next, &usage| {
        places.push(FunctionId(next));
        next + u32::from(usage != Usage::None)
    });
    let sweep = Sweep { is_live: &is_live, slots, arities, places };
    let mut usages = usage.iter();
    body.functions.retain(|_| usages.next() != Some(&Usage::None));
    for (function, &usage) in
        body.functions.iter_mut().zip(usage.iter().filter(|&&it| it != Usage::None))
    {
        let lazy = function.lazy_entry.filter(|_| asks && usage >= Usage::Value);
        function.lazy_entry = lazy.map(|id| sweep.places[id.index()]);
        sweep.function(function);
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Usage {
    None,
    Called,
    /// It has closures, and so keeps its parameters.
    Value,
    /// Other code knows where its closures have each field, so it keeps those too.
    Fixed,
}

struct Marks<'a> {
    body: &'a Body,
    is_live: Vec<bool>,
    /// What each variable needs, if it is live.
    sources: Links<Atom>,
    usage: Vec<Usage>,
    pending: Vec<Atom>,
    unread: Vec<FunctionId>,
    /// Whether anything can enter a lazy entry.
    asks: bool,
}

impl Marks<'_> {
    fn mark_all(&mut self) {
        self.function(Body::MAIN, Usage::Fixed);
        while !self.unread.is_empty() {
            self.settle();
            for id in self.body.ids() {
                let is_asked = self.asks && self.usage[id.index()] >= Usage::Value;
                if let Some(lazy) = self.body[id].lazy_entry.filter(|_| is_asked) {
                    self.function(id, Usage::Fixed);
                    self.function(lazy, Usage::Fixed);
                }
            }
        }
        self.settle();
    }

    fn settle(&mut self) {
        loop {
            match self.pending.pop() {
                Some(Atom::Var(var))
                    if !std::mem::replace(&mut self.is_live[var.index()], true) =>
                {
                    self.pending.extend(self.sources.of(var.index()));
                }
                Some(Atom::Closed(id)) => self.function(id, Usage::Value),
                Some(_) => {}
                None => {
                    let Some(id) = self.unread.pop() else { return };
                    self.body[id].blocks.iter().for_each(|block| self.block(id, block));
                }
            }
        }
    }

    fn function(&mut self, id: FunctionId, usage: Usage) {
        let (before, function) = (self.usage[id.index()], &self.body[id]);
        if usage <= before {
            return;
        }
        self.usage[id.index()] = usage;
        self.unread.extend((before == Usage::None).then_some(id));
        let kept = match usage {
            Usage::None | Usage::Called => 0,
            Usage::Value => function.params.len(),
            Usage::Fixed => usize::MAX,
        };
        self.pending.extend(function.slots().take(kept).map(Atom::Var));
    }

    fn needs(&mut self, var: Var, source: Atom) {
        match self.is_live[var.index()] {
            true => self.pending.push(source),
            false => self.sources.add(var.index(), source),
        }
    }

    fn pass(&mut self, vars: impl Iterator<Item = Var>, args: &[Atom]) {
        vars.zip(args).for_each(|(var, &arg)| self.needs(var, arg));
    }

    fn block(&mut self, id: FunctionId, block: &Block) {
        let body = self.body;
        for statement in &block.statements {
            self.asks |= statement.op == Op::Ask;
            match statement.op {
                Op::Closure(made) => {
                    self.needs(statement.result, Atom::Closed(made));
                    self.pass(body[made].free.iter().copied(), &statement.args);
                }
                op if op.is_pure() => {
                    statement.args.iter().for_each(|&arg| self.needs(statement.result, arg))
                }
                _ => self.pending.extend(&statement.args),
            }
        }
        let params = |label: Label| body[id].blocks[label.index()].params.iter().copied();
        self.pending.extend(block.return_points().flat_map(params).map(Atom::Var));
        self.pending.extend(block.uncaptured);
        match block.exit.transfer {
            Transfer::Give(Target::Label(label)) => {
                return self.pass(params(label), &block.exit.args);
            }
            Transfer::Call(callee, _) => {
                self.function(callee, Usage::Called);
                return self.pass(body[callee].slots(), &block.exit.args);
            }
            Transfer::Branch { test: Test::Closure(tested), .. } => {
                self.function(tested, Usage::Fixed)
            }
            _ => {}
        }
        self.pending.extend(&block.exit.args);
    }
}

struct Sweep<'a> {
    is_live: &'a [bool],
    /// Which slots each function keeps, and how many of its slots were parameters.
    slots: Vec<Vec<bool>>,
    arities: Vec<usize>,
    places: Vec<FunctionId>,
}

impl Sweep<'_> {
    fn function(&self, function: &mut Function) {
        let is_live = |var: &Var| self.is_live[var.index()];
        function.params.retain(|var| is_live(var));
        function.free.retain(is_live);
        for index in 0..function.blocks.len() {
            if let Transfer::Give(Target::Label(label)) = function.blocks[index].exit.transfer {
                let kept: SmallVec<[_; 8]> =
                    function.blocks[label.index()].params.iter().map(is_live).collect();
                keep(&mut function.blocks[index].exit.args, &kept);
            }
        }
        for block in &mut function.blocks {
            block.params.retain(|var| is_live(var));
            block
                .statements
                .retain(|statement| !statement.op.is_pure() || is_live(&statement.result));
            self.block(block);
        }
    }

    fn block(&self, block: &mut Block) {
        for statement in &mut block.statements {
            match &mut statement.op {
                Op::Collect if !self.is_live[statement.result.index()] => statement.op = Op::Leave,
                Op::Closure(id) => {
                    keep(&mut statement.args, &self.slots[id.index()][self.arities[id.index()]..]);
                    *id = self.places[id.index()];
                }
                _ => {}
            }
        }
        match &mut block.exit.transfer {
            Transfer::Call(id, _) => {
                keep(&mut block.exit.args, &self.slots[id.index()]);
                *id = self.places[id.index()];
            }
            Transfer::Branch { test: Test::Closure(id), .. } => *id = self.places[id.index()],
            _ => {}
        }
        for atom in block.atoms_mut() {
            if let Atom::Closed(id) = atom {
                *id = self.places[id.index()];
            }
        }
    }
}

fn keep(args: &mut Atoms, kept: &[bool]) {
    let mut kept = kept.iter();
    args.retain(|_| kept.next() == Some(&true));
}
