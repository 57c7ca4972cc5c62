//! Copying one function's blocks, in their order.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use smallvec::smallvec;

use super::Round;
use super::draft::Path;
use super::joins::Edge;
use super::values::{Form, Rank};
use crate::bytecode::SiteId;
use crate::compile::flow::Origin;
use crate::compile::ir::{
    Atom, Atoms, Block, Exit, FunctionId, Label, Op, Statement, Target, Test, Transfer, Var,
};
use crate::deeper;

/// A frame that keeps more variables is pushed where the graph says. Later calls then do not each save them.
const LARGE_FRAME: usize = 16;
/// How many blocks that only pass a value on are skipped at once.
const HOPS: usize = 16;

/// One copy of one old function.
pub(super) struct Copy {
    pub function: FunctionId,
    /// The call that it is inlined at.
    call: Option<SiteId>,
    /// The [`Path::uncaptured`] of that call.
    uncaptured: Option<Atom>,
    /// The latest block that has been started.
    pub reached: Label,
    /// The ways into the blocks that are yet to be copied.
    pub edges: BTreeMap<Label, Vec<Edge>>,
}

impl<'a> Round<'a> {
    /// Goes on in the function `id`, until each path has left it.
    pub(super) fn copy_function(&mut self, id: FunctionId, slots: &[Atom], call: Option<SiteId>) {
        let (function, depth) = (&self.old[id], self.copies.len());
        self.copies.push(Copy {
            function: id,
            call,
            uncaptured: self.path.uncaptured,
            reached: Label(0),
            edges: BTreeMap::new(),
        });
        self.bind(function.slots(), slots);
        deeper(|| {
            self.copy_block(Label(0), 0);
            while let Some((label, edges)) = self.copies[depth].edges.pop_first() {
                self.copies[depth].reached = label;
                for group in self.versions(edges) {
                    let values = self.join(group);
                    let params = function.blocks[label.index()].params.iter();
                    self.bind(params.chain(self.live(depth, label)).copied(), &values);
                    self.copy_block(label, 0);
                }
            }
        });
        self.copies.pop();
    }

    pub(super) fn depth(&self) -> usize {
        self.copies.len() - 1
    }

    pub(super) fn old_block(&self, depth: usize, label: Label) -> &'a Block {
        &self.old[self.copies[depth].function].blocks[label.index()]
    }

    pub(super) fn live(&self, depth: usize, label: Label) -> &'a [Var] {
        self.census.liveness[self.copies[depth].function.index()].at(label)
    }

    pub(super) fn bind(&mut self, old: impl Iterator<Item = Var>, new: &[Atom]) {
        for (old, &new) in old.zip(new) {
            let origin =
                self.origins.as_ref().map_or(Origin::Unknown, |origins| origins.of(Atom::Var(old)));
            self.renamed[old.index()] =
                if let Origin::Constant(id) = origin { Atom::Constant(id) } else { new };
            if let (Origin::Prompt(_), Atom::Var(_)) = (origin, new) {
                self.values.origins.insert(new, origin);
            }
        }
    }

    fn atom(&self, old: Atom) -> Atom {
        old.var().map_or_else(|| self.fixed(old), |var| self.renamed[var.index()])
    }

    pub(super) fn atoms(&self, old: &[Atom]) -> Atoms {
        let mut new = Atoms::from_slice(old);
        new.iter_mut().for_each(|atom| *atom = self.atom(*atom));
        new
    }

    /// The values of the variables that are alive at `label`.
    pub(super) fn alive(&self, label: Label) -> impl Iterator<Item = Atom> {
        self.live(self.depth(), label).iter().map(|var| self.renamed[var.index()])
    }

    pub(super) fn site(&mut self, old: SiteId) -> SiteId {
        self.copies[self.depth()].call.map_or(old, |call| self.sites.inlined(old, call))
    }

    /// Copies the block at `label`, from the statement `first` on.
    fn copy_block(&mut self, label: Label, first: usize) {
        let (depth, block) = (self.depth(), self.old_block(self.depth(), label));
        self.path.uncaptured =
            block.uncaptured.map(|it| self.atom(it)).or(self.copies[depth].uncaptured);
        for (index, statement) in block.statements.iter().enumerate().skip(first) {
            let args = self.atoms(&statement.args);
            let other = match statement.op {
                Op::Ask => self.guard(Op::Ask, &args),
                op @ (Op::Leave | Op::Arrive | Op::Collect) if self.path.captured.is_some() => {
                    self.guard(op, &args)
                }
                _ => None,
            };
            if let Some(other) = other {
                let bound = self.bound_before(label, index);
                deeper(|| self.copy_block(label, index));
                self.restore(&bound);
                self.path = other;
            }
            let next = || block.statements[index + 1..].iter().find(|it| it.op != Op::PushArgument);
            if let Op::PushFrame(waiting) = statement.op
                && next().is_some_and(|it| it.op == Op::Bind)
                && self.can_run_early(waiting)
            {
                let bound = self.bound_before(label, index);
                let rest = |this: &mut Self| {
                    this.restore(&bound);
                    deeper(|| this.copy_block(label, index + 1));
                };
                let Some(other) = self.run_early(waiting, &rest) else { return };
                self.restore(&bound);
                self.path = other;
            }
            let result = self.statement(statement, args);
            self.bind(std::iter::once(statement.result), &[result]);
        }
        if let Transfer::Apply(Target::Label(waiting)) = block.exit.transfer
            && self.is_control(self.atom(block.exit.args[0]))
            && self.can_run_early(waiting)
        {
            let (args, site) = (self.atoms(&block.exit.args), self.site(block.exit.site));
            let bound = self.bound_before(label, block.statements.len());
            let Some(other) =
                self.run_early(waiting, &|this| this.apply(args[0], args[1..].into(), site))
            else {
                return;
            };
            self.restore(&bound);
            self.path = other;
        }
        self.exit(&block.exit);
    }

    /// The variables of the block at `label` before the statement at `index`, with their values. Where a
    /// path splits there, the first to be followed may copy this very function, and bind them anew.
    fn bound_before(&self, label: Label, index: usize) -> Vec<(Var, Atom)> {
        let block = self.old_block(self.depth(), label);
        let results = block.statements[..index].iter().map(|statement| statement.result);
        let bound =
            block.params.iter().chain(self.live(self.depth(), label)).copied().chain(results);
        bound.map(|var| (var, self.renamed[var.index()])).collect()
    }

    fn restore(&mut self, bound: &[(Var, Atom)]) {
        bound.iter().for_each(|&(var, value)| self.renamed[var.index()] = value);
    }

    /// Does `rest` on this path, and on the `other` if there is one.
    pub(super) fn both_ways(&mut self, other: Option<Path>, rest: impl Fn(&mut Self)) {
        rest(self);
        if let Some(other) = other {
            self.path = other;
            rest(self);
        }
    }

    fn statement(&mut self, statement: &Statement, args: Atoms) -> Atom {
        // A call of the prelude is counted as its own, whoever takes the blame for it.
        let is_own = statement.op == Op::Called;
        let site = if is_own { statement.site } else { self.site(statement.site) };
        match statement.op {
            Op::PushFrame(label) => {
                self.push_frame(Target::Label(label), site);
                if self.live(self.depth(), label).len() > LARGE_FRAME {
                    self.hold_frames(self.path.frames);
                }
                Atom::UNIT
            }
            op if op.is_control() => self.control(op, &args, site),
            op => self.fold(op, args, site),
        }
    }

    /// Puts on `F` what waits for a value that is sent `to` there.
    pub(super) fn push_frame(&mut self, mut to: Target, site: SiteId) {
        let depth = self.depth();
        for _ in 0..HOPS {
            let Target::Label(label) = to else { break };
            let Block { params, statements, exit, .. } = self.old_block(depth, label);
            let Transfer::Give(next) = exit.transfer else { break };
            let is_used_later =
                matches!(next, Target::Label(next) if self.live(depth, next).contains(&params[0]));
            if !statements.is_empty() || exit.args[..] != [Atom::Var(params[0])] || is_used_later {
                break;
            }
            to = next;
        }
        if let Target::Label(label) = to {
            let fields =
                [self.path.frames, self.path.meta].into_iter().chain(self.alive(label)).collect();
            self.path.frames =
                self.postpone(Form::Frame(Rank(Reverse(depth as u32), label)), fields, site);
        }
    }

    /// Gives `value` to the postponed frame on top of `frames`.
    pub(super) fn return_to(&mut self, frames: Atom, value: Atom) {
        let recipe = self.recipe(frames).expect("a frame");
        let Form::Frame(Rank(Reverse(depth), label)) = recipe.form else {
            unreachable!("it is no frame")
        };
        let values = std::iter::once(value).chain(recipe.fields[2..].iter().copied()).collect();
        self.path.frames = recipe.fields[0];
        self.go(depth as usize, label, values);
    }

    fn exit(&mut self, exit: &Exit) {
        let (args, depth) = (self.atoms(&exit.args), self.depth());
        let site = self.site(exit.site);
        match exit.transfer {
            Transfer::Give(Target::Return) => self.send(args[0]),
            Transfer::Give(Target::Label(label)) => {
                let values = args.into_iter().chain(self.alive(label)).collect();
                self.go(depth, label, values);
            }
            Transfer::Apply(to) => {
                self.push_frame(to, site);
                self.apply(args[0], args[1..].into(), site);
            }
            Transfer::Call(id, to) => {
                self.push_frame(to, site);
                self.call(id, args, None, site);
            }
            Transfer::Branch { test, yes, no } => self.branch((test, yes, no), exit, args, site),
            transfer => {
                let args = self.force_all(&args);
                self.may_fail();
                self.draft.close(self.path.label, Exit::new(transfer, args, site));
            }
        }
    }

    fn branch(
        &mut self,
        (test, yes, no): (Test, Label, Label),
        old: &Exit,
        args: Atoms,
        site: SiteId,
    ) {
        let depth = self.depth();
        if let Some((holds, fields)) = self.decide(test, &args, self.needs_fields(depth, old, yes))
        {
            self.bind(old.fields.iter().copied(), &fields);
            let label = if holds { yes } else { no };
            return self.go(depth, label, self.alive(label).collect());
        }
        let (made, fields) = (self.force_all(&args), self.new.vars(old.fields.len()));
        if !matches!(test, Test::Is | Test::Has(_) | Test::Guard(_) | Test::IsString) {
            self.may_fail();
        }
        let atoms: Atoms = fields.iter().copied().map(Atom::Var).collect();
        self.bind(old.fields.iter().copied(), &atoms);
        let arms = [(); 2].map(|()| self.draft.branch_off(self.path, smallvec![]));
        let transfer = Transfer::Branch { test, yes: arms[0].label, no: arms[1].label };
        self.draft.close(self.path.label, Exit { transfer, args: made, fields, site });
        self.path = arms[0];
        if let Test::Has(header) = test {
            self.learn(args[0], Form::Data(header), atoms, false);
        }
        self.go(depth, yes, self.alive(yes).collect());
        self.path = arms[1];
        self.go(depth, no, self.alive(no).collect());
    }

    fn needs_fields(&self, depth: usize, exit: &Exit, yes: Label) -> bool {
        exit.fields.iter().any(|field| self.live(depth, yes).binary_search(field).is_ok())
    }

    /// Ends this path at a label. `values` are those of its parameters, and then of what is alive there.
    fn go(&mut self, depth: usize, mut label: Label, mut values: Atoms) {
        for _ in 0..HOPS {
            let Some(next) = self.pass_through(depth, label, &values) else { break };
            (label, values) = next;
        }
        self.add_edge(Rank(Reverse(depth as u32), label), values);
    }

    /// Where a block leads these values, if it has nothing to do but a test that they decide.
    fn pass_through(&self, depth: usize, label: Label, values: &[Atom]) -> Option<(Label, Atoms)> {
        let Block { params, statements, exit, .. } = self.old_block(depth, label);
        if !statements.is_empty()
            || !matches!(exit.transfer, Transfer::Give(Target::Label(_)) | Transfer::Branch { .. })
        {
            return None;
        }
        let live = self.live(depth, label);
        let value = |var: Var| {
            let alive = live.binary_search(&var).ok().map(|position| params.len() + position);
            Some(values[alive.or_else(|| params.iter().position(|&param| param == var))?])
        };
        let args: Atoms = exit
            .args
            .iter()
            .map(|&arg| arg.var().map_or(Some(self.fixed(arg)), value))
            .collect::<Option<_>>()?;
        let (next, given, fields) = match exit.transfer {
            Transfer::Branch { test, yes, no } => {
                let (holds, fields) =
                    self.decide(test, &args, self.needs_fields(depth, exit, yes))?;
                (if holds { yes } else { no }, Atoms::new(), fields)
            }
            transfer => (transfer.successors().next()?, args, Atoms::new()),
        };
        let field = |var: Var| Some(fields[exit.fields.iter().position(|&field| field == var)?]);
        let alive = self.live(depth, next).iter().map(|&var| value(var).or_else(|| field(var)));
        Some((next, given.into_iter().map(Some).chain(alive).collect::<Option<_>>()?))
    }
}
