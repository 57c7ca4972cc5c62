//! Copying clauses into the `perform`s of a function.
//!
//! The function gets a *version* of its blocks for each context that it is guessed to run in. A
//! version has *guards*: each says that a prompt's nearest binding has a certain handler. Its
//! operations are those handlers' clauses, with no lookup, no tagged operation and no frame.
//!
//! - A version is entered only at a `perform`, by testing all its guards. That also gives it the
//!   bindings, and the handlers' free variables.
//! - It is left wherever `M` may change: at a step on `M`, and at the return from anything but a
//!   calm function. Bindings and closures never change, so up to there the guards still hold.
//! - A call of the function itself goes on in the version, so a loop tests its guards once.

use rustc_hash::FxHashMap;

use super::Rewriter;
use super::clauses::{Clause, Objects, Operation, Rest, Surroundings, note_object};
use super::contexts::{Context, Guesses};
use super::draft::Draft;
use super::performs::Perform;
use crate::bytecode::{Constant, SiteId};
use crate::compile::ir::{
    Atom, Block, Exit, Fields, FunctionId, Label, Statement, Target, Test, Transfer, Var,
};
use crate::heap::Kind;

/// The largest function that gets versions, and the most that one `perform` adds to it.
const FUNCTION: usize = 600;
const COPY: usize = 160;
/// Each version that calls itself is a copy of the whole function, the other versions included.
const VERSIONS: usize = 4;
/// A version keeps its handlers' free variables in registers.
const FREE: usize = 24;
/// How many handlers an operation is followed through.
const OUTWARD: usize = 6;

struct Guard {
    /// The binding that the search starts under, if not at the top.
    under: Option<Var>,
    prompt: Atom,
    handler: FunctionId,
    /// The binding, and then the handler's free variables.
    found: Fields,
    /// How much of the context is outside the binding.
    outside: usize,
}

impl Guard {
    fn binding(&self) -> Var {
        self.found.vars().next().expect("a binding")
    }
}

struct Version {
    context: Context,
    guards: Vec<Guard>,
    /// The function that starts in this version, with its first block.
    function: Option<(FunctionId, Label)>,
    /// The blocks that end by calling that.
    calls: Vec<Label>,
    /// Where its guards are to be tested, and where to go on if they hold and if not.
    tests: Vec<[Label; 3]>,
}

/// A block of the function, in a version or in none.
type Place = (usize, Option<usize>);

struct Versions<'a> {
    id: FunctionId,
    blocks: &'a [Block],
    guesses: &'a Guesses,
    draft: Draft,
    objects: Objects,
    versions: Vec<Version>,
    labels: FxHashMap<Place, Label>,
    unwritten: Vec<(Place, Label)>,
    /// The ends of blocks that perform. A version has none where it has no copy of the clause.
    tails: FxHashMap<Place, Option<Label>>,
}

impl Rewriter<'_> {
    /// The functions that change, with their new blocks.
    pub(super) fn known_handlers(&mut self) -> Vec<(FunctionId, Vec<Block>)> {
        let guesses = self.guess();
        let mut performers: Vec<_> = guesses.at.keys().map(|&(id, _)| id).collect();
        performers.sort_unstable();
        performers.dedup();
        performers.into_iter().filter_map(|id| Some((id, self.versions(id, &guesses)?))).collect()
    }

    fn versions(&mut self, id: FunctionId, guesses: &Guesses) -> Option<Vec<Block>> {
        if self.size(id) > FUNCTION.min(self.allowance) {
            return None;
        }
        let mut all = Versions {
            id,
            blocks: &self.function(id).blocks,
            guesses,
            draft: Draft::default(),
            objects: Objects::default(),
            versions: Vec::new(),
            labels: FxHashMap::default(),
            unwritten: Vec::new(),
            tails: FxHashMap::default(),
        };
        for (_, block) in self.census.reachable(id, all.blocks) {
            block.statements.iter().for_each(|step| note_object(step, &mut all.objects));
        }
        let start = all.label((0, None));
        while let Some((place, label)) = all.unwritten.pop() {
            all.block(place, label, self);
        }
        let copies = 1 + all.versions.iter().filter(|version| version.function.is_some()).count();
        self.allowance = self.allowance.saturating_sub(copies * all.draft.size);
        let is_changed = all.versions.iter().any(|version| !version.tests.is_empty());
        all.finish(self);
        is_changed.then(|| all.draft.finish(start).0)
    }
}

impl Versions<'_> {
    fn label(&mut self, place: Place) -> Label {
        *self.labels.entry(place).or_insert_with(|| {
            let label = self.draft.label();
            self.unwritten.push((place, label));
            label
        })
    }

    /// Anything may have happened by the time that a frame is returned to.
    fn copied<'s>(
        &mut self,
        statements: impl IntoIterator<Item = &'s Statement>,
    ) -> Vec<Statement> {
        let copy = |statement: &Statement| {
            let mut copy = statement.clone();
            copy.op.relabel(|label| self.label((label.index(), None)));
            copy
        };
        statements.into_iter().map(copy).collect()
    }

    fn block(&mut self, (index, version): Place, at: Label, rewriter: &mut Rewriter) {
        let (block, perform) = (&self.blocks[index], Perform::of(&self.blocks[index]));
        let head = perform.map_or(&block.statements[..], |perform| perform.head);
        let version = version.filter(|_| !head.iter().any(|step| step.op.changes_meta_stack()));
        let statements = self.copied(head);
        let exit = match (perform, version) {
            (None, _) => self.exit(&block.exit, version, at, rewriter),
            (Some(perform), Some(_)) => {
                let copied = self.tail(perform, (index, version), rewriter);
                Exit::to(copied.unwrap_or_else(|| self.plain_tail(perform, index, rewriter)))
            }
            (Some(perform), None) => Exit::to(self.test_guesses(perform, index, rewriter)),
        };
        self.draft.set(at, Block { param: block.param, statements, exit, lazily_under: None });
    }

    fn exit(
        &mut self,
        old: &Exit,
        version: Option<usize>,
        at: Label,
        rewriter: &mut Rewriter,
    ) -> Exit {
        let mut exit = old.clone();
        let next = version.filter(|_| match exit.transfer {
            Transfer::Call(callee, _) => rewriter.calm[callee.index()],
            Transfer::Apply(_) => false,
            _ => true,
        });
        exit.transfer.relabel(|label| self.label((label.index(), next)));
        if let (Transfer::Call(callee, _), Some(number)) = (&mut exit.transfer, version)
            && *callee == self.id
        {
            let start = self.label((0, version));
            let version = &mut self.versions[number];
            *callee = version.function.get_or_insert_with(|| (rewriter.add_like(self.id), start)).0;
            version.calls.push(at);
        }
        exit
    }

    /// Tries each version in turn, and then performs as written.
    fn test_guesses(&mut self, perform: Perform, index: usize, rewriter: &mut Rewriter) -> Label {
        let mut otherwise = self.plain_tail(perform, index, rewriter);
        let mut contexts: Vec<_> =
            self.guesses.at.get(&(self.id, index)).into_iter().flatten().collect();
        // The tests are written from the last. The version that knows the most is tried first.
        contexts.sort_by_key(|context| context.len());
        contexts.dedup();
        for context in contexts {
            let known = self.versions.iter().position(|version| version.context == *context);
            if known.is_none() && self.versions.len() == VERSIONS {
                continue;
            }
            let number = known.unwrap_or_else(|| {
                let (context, guards, calls, tests) = (context.clone(), vec![], vec![], vec![]);
                self.versions.push(Version { context, guards, function: None, calls, tests });
                self.versions.len() - 1
            });
            if let Some(copied) = self.tail(perform, (index, Some(number)), rewriter) {
                let test = self.draft.label();
                self.versions[number].tests.push([test, copied, otherwise]);
                otherwise = test;
            }
        }
        otherwise
    }

    fn plain_tail(&mut self, perform: Perform, index: usize, rewriter: &mut Rewriter) -> Label {
        if let Some(&Some(label)) = self.tails.get(&(index, None)) {
            return label;
        }
        let (label, statements) = (self.draft.label(), self.copied(perform.tail));
        let exit = self.blocks[index].exit.clone();
        self.draft
            .set(label, Block { param: rewriter.vars.var(), statements, exit, lazily_under: None });
        self.tails.insert((index, None), Some(label));
        label
    }

    fn tail(&mut self, perform: Perform, place: Place, rewriter: &mut Rewriter) -> Option<Label> {
        if let Some(&known) = self.tails.get(&place) {
            return known;
        }
        let (landing, version) = (self.draft.label(), place.1?);
        let result = perform.frame.map_or(Target::Return, |_| Target::Label(landing));
        let frame = self.copied(perform.frame.map(|(_, push)| push)).pop();
        let operation =
            Operation { prompt: perform.prompt, value: perform.operation, site: perform.site };
        let most = rewriter.allowance.min(self.draft.size + COPY);
        let mut around = Copying { all: self, version, operation, depth: 0, most };
        let tail = around.copy(rewriter, None, (result, frame)).map(|start| {
            if let Some((then, _)) = perform.frame {
                let (result, then) = (rewriter.vars.var(), self.label((then.index(), place.1)));
                self.draft.set(landing, Block::giving(result, Vec::new(), Atom::Var(result), then));
            }
            let (label, prepared) = (self.draft.label(), perform.preparation().cloned().collect());
            self.draft.set(label, Block::giving(rewriter.vars.var(), prepared, Atom::UNIT, start));
            label
        });
        self.tails.insert(place, tail);
        tail
    }

    /// Writes what had to wait until each version had all its guards.
    fn finish(&mut self, rewriter: &mut Rewriter) {
        let found = |version: &Version| -> Vec<Var> {
            version.guards.iter().flat_map(|guard| guard.found.vars()).collect()
        };
        for version in &self.versions {
            for &[first, holds, fails] in &version.tests {
                let mut at = first;
                for (number, guard) in (1..).zip(&version.guards) {
                    let yes =
                        if number == version.guards.len() { holds } else { self.draft.label() };
                    let test = Test::Handler(guard.handler);
                    let branch = Transfer::Branch { test, fields: guard.found, yes, no: fails };
                    let args: Vec<_> = [Some(guard.prompt), guard.under.map(Atom::Var)]
                        .into_iter()
                        .flatten()
                        .collect();
                    self.draft.set(
                        at,
                        Block::new(rewriter.vars.var(), Vec::new(), branch, &args, SiteId(0)),
                    );
                    at = yes;
                }
            }
            for &call in &version.calls {
                self.draft
                    .get_mut(call)
                    .exit
                    .args
                    .extend(found(version).into_iter().map(Atom::Var));
            }
        }
        for version in &self.versions {
            if let Some((id, start)) = version.function {
                let function = rewriter.added(id);
                function.free.extend(found(version));
                function.blocks = self.draft.finish(start).0;
            }
        }
    }
}

/// The copy of one operation's clause, in a version.
struct Copying<'v, 'a> {
    all: &'v mut Versions<'a>,
    version: usize,
    operation: Operation,
    /// How many clauses it is inside.
    depth: usize,
    most: usize,
}

impl Copying<'_, '_> {
    fn copy(
        &mut self,
        rewriter: &mut Rewriter,
        under: Option<Var>,
        result: (Target, Option<Statement>),
    ) -> Option<Label> {
        let guards = self.all.versions[self.version].guards.len();
        let (handler, found) = self.guard(rewriter, under)?;
        let mut found = found.vars();
        let binding = found.next()?;
        let given = std::iter::once(self.operation.value).chain(found.map(Atom::Var));
        let mut clause =
            Clause::new((handler, rewriter.function(handler)), binding, given, result, self.most);
        let start = clause.write(rewriter, self);
        if start.is_none() {
            self.all.versions[self.version].guards.truncate(guards);
        }
        start
    }

    /// The handler of the operation and what its guard finds. The version gains that guard if it lacks it.
    fn guard(
        &mut self,
        rewriter: &mut Rewriter,
        under: Option<Var>,
    ) -> Option<(FunctionId, Fields)> {
        let Operation { prompt, value, .. } = self.operation;
        // A guard is tested at other places too, where a variable may not be bound.
        if !matches!(rewriter.constants.get(prompt), Some(Constant::Object(it, _)) if it.is(Kind::Prompt))
        {
            return None;
        }
        let Version { context, guards, .. } = &mut self.all.versions[self.version];
        if let Some(guard) =
            guards.iter().find(|guard| (guard.under, guard.prompt) == (under, prompt))
        {
            return Some((guard.handler, guard.found));
        }
        let above = guards.iter().find(|guard| Some(guard.binding()) == under);
        let context = &context[..above.map_or(context.len(), |guard| guard.outside)];
        let header = match rewriter.constants.get(value) {
            Some(Constant::Object(header, _)) => Some(*header),
            _ => value.var().and_then(|var| Some(self.all.objects.get(&var)?.0)),
        };
        let is_for = |test, args: &[Atom]| match test {
            Test::Has(wanted) => header == Some(wanted),
            _ => test == Test::Is && args[1] == value,
        };
        let (handler, outside) = match context.iter().rposition(|&(bound, _)| bound == prompt) {
            Some(position) => (context[position].1?, position),
            None => {
                let handler = rewriter.likeliest(self.all.guesses, prompt, is_for)?;
                (Some(handler).filter(|_| guards.iter().all(|it| it.handler != handler))?, 0)
            }
        };
        let function = Some(rewriter.function(handler))
            .filter(|it| it.params.len() == 2 && it.free.len() <= FREE)?;
        let found = rewriter.vars.fields(1 + function.free.len());
        guards.push(Guard { under, prompt, handler, found, outside });
        Some((handler, found))
    }
}

impl Surroundings for Copying<'_, '_> {
    fn draft(&mut self) -> &mut Draft {
        &mut self.all.draft
    }

    fn objects(&mut self) -> &mut Objects {
        &mut self.all.objects
    }

    fn copy_outward(
        &mut self,
        rewriter: &mut Rewriter,
        binding: Var,
        operation: Operation,
        then: Label,
    ) -> Option<Label> {
        let (version, depth, most) = (self.version, self.depth + 1, self.most);
        let mut outer = Copying { all: self.all, version, operation, depth, most };
        (depth < OUTWARD)
            .then(|| outer.copy(rewriter, Some(binding), (Target::Label(then), None)))?
    }

    /// Only the first handler's binding is the nearest of its prompt.
    fn capture(
        &mut self,
        rewriter: &mut Rewriter,
        copy: &mut Clause,
        at: Label,
        rest: Rest,
    ) -> Option<()> {
        if self.depth > 0 {
            return None;
        }
        let mut out = Vec::new();
        let captured = rewriter.capture(self.operation.prompt, self.operation.site, &mut out);
        copy.write_captured(
            (captured, out),
            (at, rest),
            rewriter,
            (&mut self.all.draft, &self.all.objects),
        )
    }
}
