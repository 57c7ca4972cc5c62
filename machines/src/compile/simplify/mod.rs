//! One round of simplification: copies the program, inlining and folding as it goes.
//!
//! Nothing here reorders or drops an effect or a failure, so a program prints the same and ends
//! the same way with or without it.

mod fold;
mod frames;
mod inline;
mod sites;

use rustc_hash::FxHashMap;
use smallvec::smallvec;

use super::builder::Builder;
use super::census::Census;
use super::ir::{
    Atom, Atoms, Block, Body, Constants, Exit, FunctionId, Label, Module, Op, Statement, Target,
    Test, Transfer, Var,
};
use crate::bytecode::SiteId;
use crate::deeper;
use crate::heap::Header;
use inline::Summary;
use sites::Copies;

/// Says whether another round may find more. Inlining stops copying functions at `budget`.
/// With `unroll`, a small recursive function is inlined into itself.
pub fn simplify(module: &mut Module, census: &Census, budget: usize, unroll: bool) -> bool {
    let old = std::mem::take(&mut module.body);
    let mut new = Body::default();
    new.vars.reserve(old.vars.len());
    let main = new.declare(1, old[Body::MAIN].site);
    let mut round = Round {
        old: &old,
        census,
        builder: Builder::new(&mut new),
        new,
        constants: &mut module.constants,
        copies: module.watched.then(|| Copies::new(&mut module.sites)),
        renamed: vec![Atom::UNIT; old.vars.len()],
        summaries: vec![None; old.functions.len()],
        objects: FxHashMap::default(),
        globals: FxHashMap::default(),
        watched: module.watched,
        unroll,
        within: None,
        trail: None,
        caller: None,
        call: None,
        allowance: budget.saturating_sub(census.size),
        changed: false,
    };
    round.blocks(Body::MAIN, Target::Return);
    let Round { mut new, builder, changed, .. } = round;
    new[main].blocks = builder.finish();
    module.body = new;
    changed
}

struct Round<'a> {
    old: &'a Body,
    census: &'a Census,
    new: Body,
    constants: &'a mut Constants,
    /// Only a profile asks which call an inlined instruction belongs to.
    copies: Option<Copies<'a>>,
    builder: Builder,
    /// What each old variable is in the copy now under way.
    renamed: Vec<Atom>,
    summaries: Vec<Option<Summary>>,
    /// The new variables that are bound to objects, with the fields that those started with.
    objects: FxHashMap<Var, (Header, Atoms)>,
    /// Those of them that a global holds.
    globals: FxHashMap<u32, Var>,
    watched: bool,
    unroll: bool,
    /// The old function that is being copied as a whole.
    within: Option<FunctionId>,
    /// While that is inlined into itself, what the outer copy's variables were renamed to.
    trail: Option<Vec<(Var, Atom)>>,
    /// The user's call of the prelude function being inlined, which takes the blame for it.
    caller: Option<SiteId>,
    /// The call that is being inlined.
    call: Option<SiteId>,
    /// How much inlining may still add.
    allowance: usize,
    changed: bool,
}

/// One copy of one function's blocks.
struct Copy<'a> {
    blocks: &'a [Block],
    edges: &'a [u32],
    /// The new labels of the blocks that something has been sent to.
    labels: Vec<Option<Label>>,
    /// Where the function's result goes.
    result: Target,
}

impl<'a> Round<'a> {
    fn atom(&self, old: Atom) -> Atom {
        old.var().map_or(old, |var| self.renamed[var.index()])
    }

    fn atoms(&self, old: &[Atom]) -> Atoms {
        old.iter().map(|&atom| self.atom(atom)).collect()
    }

    fn rename(&mut self, old: Var, new: Atom) {
        let before = std::mem::replace(&mut self.renamed[old.index()], new);
        if let Some(trail) = &mut self.trail {
            trail.push((old, before));
        }
    }

    fn site(&mut self, old: SiteId) -> SiteId {
        match (self.caller, self.call, &mut self.copies) {
            (Some(caller), ..) => caller,
            (None, Some(call), Some(copies)) => copies.inlined(old, call),
            _ => old,
        }
    }

    fn uses(&self, old: Var) -> u32 {
        self.census.uses[old.index()].all
    }

    /// Copies the blocks of `id`, starting in the open block.
    fn blocks(&mut self, id: FunctionId, result: Target) {
        let blocks = &self.old[id].blocks[..];
        let edges = &self.census.edges[id.index()];
        let mut copy = Copy { blocks, edges, labels: vec![None; blocks.len()], result };
        for (index, block) in blocks.iter().enumerate() {
            if let Some(label) = copy.labels[index] {
                let new = self.builder.start(label, &mut self.new);
                self.rename(block.param, new);
            } else if index > 0 {
                continue;
            }
            let mut next = Some(block);
            while let Some(block) = next {
                block.statements.iter().for_each(|statement| self.statement(statement, &mut copy));
                if block.aborts() {
                    self.send(self.atom(block.exit.args[0]), Target::Return);
                    break;
                }
                next = self.exit(&block.exit, &mut copy);
            }
        }
    }

    fn label(&mut self, old: Label, copy: &mut Copy) -> Label {
        *copy.labels[old.index()].get_or_insert_with(|| self.builder.label())
    }

    fn statement(&mut self, statement: &Statement, copy: &mut Copy) {
        let op = match statement.op {
            Op::Define(..) => return self.define(statement.op),
            Op::PushFrame(label) => Op::PushFrame(self.label(label, copy)),
            // A call of the prelude is counted as its own, whoever takes the blame for it.
            Op::Called => {
                self.builder.push(Op::Called, smallvec![], statement.site, &mut self.new);
                return;
            }
            op => op,
        };
        let (args, site) = (self.atoms(&statement.args), self.site(statement.site));
        let new = self.fold(op, args, site);
        self.rename(statement.result, new);
    }

    fn define(&mut self, op: Op) {
        let old = self.old;
        // Its only call will take the body.
        if op.functions().any(|id| self.is_called_once(id)) {
            return;
        }
        let first = FunctionId(self.new.functions.len() as u32);
        for id in op.functions() {
            let copy = self.new.declare(old[id].params.len(), self.caller.unwrap_or(old[id].site));
            self.new[copy].recursive = old[id].recursive;
            self.new[copy].prelude = old[id].prelude;
            self.rename(old[id].var, Atom::Var(self.new[copy].var));
        }
        for (id, copy) in op.functions().zip(first.0..) {
            // A function that outlives the inlined call keeps its own places.
            let outer = (self.caller.take(), self.call.take(), self.within.replace(id));
            self.fill(FunctionId(copy), |this, params| {
                this.bind(&old[id].params, &params);
                this.blocks(id, Target::Return);
            });
            (self.caller, self.call, self.within) = outer;
        }
        let define = Op::Define(first, op.functions().count() as u32);
        self.builder.push(define, smallvec![], SiteId(0), &mut self.new);
    }

    /// Lets `build` make the blocks of a new function from its parameters.
    fn fill(&mut self, id: FunctionId, build: impl FnOnce(&mut Self, Atoms)) {
        let params = self.new[id].params.iter().map(|&param| Atom::Var(param)).collect();
        let outer = std::mem::replace(&mut self.builder, Builder::new(&mut self.new));
        deeper(|| build(self, params));
        self.new[id].blocks = std::mem::replace(&mut self.builder, outer).finish();
    }

    fn bind(&mut self, old: &[Var], new: &[Atom]) {
        for (&old, &new) in old.iter().zip(new) {
            self.rename(old, new);
        }
    }

    /// Closes the open block, or gives the old block that goes on in it.
    fn exit(&mut self, exit: &Exit, copy: &mut Copy<'a>) -> Option<&'a Block> {
        let site = self.site(exit.site);
        match exit.transfer {
            Transfer::Give(to) => return self.give(self.atom(exit.args[0]), to, copy),
            Transfer::Apply(to) => {
                let to = self.forward(to, copy);
                let to = self.target(to, copy);
                self.apply(exit.args[0], self.atoms(&exit.args[1..]), to, site);
            }
            Transfer::Branch { test, fields, yes, no } => {
                let args = self.atoms(&exit.args);
                if let Some(verdict) = self.decide(test, &args, fields) {
                    self.changed = true;
                    return self.give(
                        Atom::UNIT,
                        Target::Label(if verdict { yes } else { no }),
                        copy,
                    );
                }
                let new = self.new.fields(fields.vars().len());
                for (old, new) in fields.vars().zip(new.vars()) {
                    self.rename(old, Atom::Var(new));
                }
                let yes = if test.can_invert() { self.past_empty(yes, copy) } else { yes };
                let (yes, no) =
                    (self.label(yes, copy), self.label(self.past_empty(no, copy), copy));
                self.builder.exit(Transfer::Branch { test, fields: new, yes, no }, args, site);
            }
            transfer => self.builder.exit(transfer, self.atoms(&exit.args), site),
        }
        None
    }

    fn target(&mut self, old: Target, copy: &mut Copy) -> Target {
        match old {
            Target::Return => copy.result,
            Target::Label(label) => Target::Label(self.label(label, copy)),
        }
    }

    /// The exit of the block of `to`, if the block does nothing else and nothing else uses what it
    /// is given.
    fn bare_exit(&self, to: Target, copy: &Copy<'a>) -> Option<&'a Exit> {
        let Target::Label(label) = to else { return None };
        let block = &copy.blocks[label.index()];
        let only_use = self.uses(block.param) == 1 && block.exit.args[0] == Atom::Var(block.param);
        (block.statements.is_empty() && only_use).then_some(&block.exit)
    }

    /// Where a value sent `to` there ends up, past blocks that only pass it on.
    fn forward(&self, mut to: Target, copy: &Copy<'a>) -> Target {
        const HOPS: usize = 8;
        for _ in 0..HOPS {
            let Some(&Exit { transfer: Transfer::Give(next), .. }) = self.bare_exit(to, copy)
            else {
                break;
            };
            to = next;
        }
        to
    }

    /// Where a branch to `label` ends up, if that block only goes on to one that takes no value.
    fn past_empty(&self, label: Label, copy: &Copy<'a>) -> Label {
        let block = &copy.blocks[label.index()];
        match block.exit.transfer {
            Transfer::Give(Target::Label(next))
                if block.statements.is_empty()
                    && self.uses(copy.blocks[next.index()].param) == 0 =>
            {
                next
            }
            _ => label,
        }
    }

    fn give(&mut self, atom: Atom, to: Target, copy: &mut Copy<'a>) -> Option<&'a Block> {
        if let Target::Label(label) = to
            && copy.edges[label.index()] == 1
            && copy.labels[label.index()].is_none()
        {
            let block = &copy.blocks[label.index()];
            // A function or object that arrives here may be known to the next round.
            self.changed |= self.uses(block.param) > 0 && self.new.function_of(atom).is_some();
            self.rename(block.param, atom);
            return Some(block);
        }
        let mut to = self.forward(to, copy);
        if let Some(Exit { transfer: Transfer::Branch { test, yes, no, .. }, args, .. }) =
            self.bare_exit(to, copy)
            && let Atom::TRUE | Atom::FALSE = atom
            && let (Test::True, &[_]) | (Test::Is, &[_, Atom::FALSE]) = (test, &args[..])
        {
            self.changed = true;
            let holds = (atom == Atom::TRUE) == (*test == Test::True);
            to = Target::Label(if holds { *yes } else { *no });
        }
        let to = self.target(to, copy);
        self.send(atom, to);
        None
    }
}
