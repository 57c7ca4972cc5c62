//! Copying a handler so that it runs lazily. What is known of the operation picks the clause.
//!
//! A block stays lazy while it neither mentions `k` nor touches `F` or `M`, and calls only calm
//! functions. Only an error then looks at the machine, and `Block::lazily_under` has it report the
//! machine as the capture would have left it. Three steps that could tell have a lazy form:
//! - `k x` in tail position gives `x` to whatever waits for the operation.
//! - `k (perform b̂ w)` in tail position is `Forward`. If the next handler resumes lazily too, both
//!   captures cancel, and its result goes straight to what waits for the first operation.
//! - any `perform` is copied in turn, if its handler is known and never needs to capture.
//!
//! At any other step the capture is made, and the rest of the clause runs as it was written.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Rewriter;
use super::draft::Draft;
use super::performs::Perform;
use super::resumption::Captured;
use crate::bytecode::{Constant, SiteId};
use crate::compile::ir::{
    Atom, Atoms, Block, Exit, Fields, Function, FunctionId, Label, Op, Statement, Target, Test,
    Transfer, Var,
};
use crate::heap::Header;

/// The variables that are bound to objects which never change, with their fields.
pub(super) type Objects = FxHashMap<Var, (Header, Atoms)>;

pub(super) fn note_object(statement: &Statement, objects: &mut Objects) {
    if let Op::New(header) = statement.op
        && !header.can_change()
    {
        objects.insert(statement.result, (header, statement.args.clone()));
    }
}

/// Where a copy runs, which decides how it can capture.
pub(super) trait Surroundings {
    fn draft(&mut self) -> &mut Draft;
    fn objects(&mut self) -> &mut Objects;

    /// The copy of the handler under `binding` that takes this operation and gives its result to
    /// `then`, if there is one that never captures.
    fn copy_outward(
        &mut self,
        _: &mut Rewriter,
        _binding: Var,
        _: Operation,
        _then: Label,
    ) -> Option<Label> {
        None
    }

    /// Writes the block at `at`, which captures and then does `rest`. `None` gives the copy up.
    fn capture(
        &mut self,
        rewriter: &mut Rewriter,
        copy: &mut Clause,
        at: Label,
        rest: Rest,
    ) -> Option<()>;
}

#[derive(Clone, Copy)]
pub(super) struct Operation {
    pub prompt: Atom,
    pub value: Atom,
    pub site: SiteId,
}

/// What is left of a block of the handler, in the handler's own names.
pub(super) struct Rest<'a> {
    statements: Vec<&'a Statement>,
    exit: &'a Exit,
}

/// One copy of a handler.
pub(super) struct Clause<'a> {
    pub handler: FunctionId,
    blocks: &'a [Block],
    k: Var,
    pub binding: Var,
    /// Where the result of the operation goes.
    result: Target,
    /// The frame for that, if it is not yet on `F`. It is pushed only before a capture or a `Forward`.
    frame: Option<Statement>,
    renamed: FxHashMap<Var, Atom>,
    /// By the first of the handler's own.
    fields: FxHashMap<Var, Fields>,
    /// How large the draft may grow.
    most: usize,
    pub resumes: bool,
    pub forwards: bool,
}

/// The labels that some of the handler's blocks have in a copy.
#[derive(Default)]
struct Labels {
    all: FxHashMap<Label, Label>,
    unwritten: Vec<(Label, Label)>,
}

impl Labels {
    fn of(&mut self, old: Label, draft: &mut Draft) -> Label {
        *self.all.entry(old).or_insert_with(|| {
            let new = draft.label();
            self.unwritten.push((old, new));
            new
        })
    }
}

impl<'a> Clause<'a> {
    /// `given` has the operation, and then the handler's free variables.
    pub fn new(
        (handler, function): (FunctionId, &'a Function),
        binding: Var,
        given: impl Iterator<Item = Atom>,
        (result, frame): (Target, Option<Statement>),
        most: usize,
    ) -> Self {
        let own = std::iter::once(function.params[0]).chain(function.free.iter().copied());
        Clause {
            handler,
            blocks: &function.blocks,
            k: function.params[1],
            binding,
            result,
            frame,
            renamed: own.zip(given).collect(),
            fields: FxHashMap::default(),
            most,
            resumes: false,
            forwards: false,
        }
    }

    /// Gives the label that the copy starts at.
    pub fn write(
        &mut self,
        rewriter: &mut Rewriter,
        around: &mut dyn Surroundings,
    ) -> Option<Label> {
        let mut labels = Labels::default();
        let start = labels.of(Label(0), around.draft());
        while let Some((old, new)) = labels.unwritten.pop() {
            let block = &self.blocks[old.index()];
            if around.draft().size + block.statements.len() > self.most {
                return None;
            }
            self.lazy_block(block, new, &mut labels, rewriter, around)?;
        }
        Some(start)
    }

    fn lazy_block(
        &mut self,
        block: &'a Block,
        at: Label,
        labels: &mut Labels,
        rewriter: &mut Rewriter,
        around: &mut dyn Surroundings,
    ) -> Option<()> {
        let (k, exit) = (Atom::Var(self.k), &block.exit);
        let could_tell = |step: &Statement| step.op.is_control() || step.args.contains(&k);
        let quiet = block.statements.iter().take_while(|step| !could_tell(step)).count();
        let outward = Perform::of(block).filter(|perform| {
            quiet >= perform.head.len() && perform.tail.iter().all(|step| !step.args.contains(&k))
        });
        let outward = outward.and_then(|perform| Some((perform, perform.frame?.0)));
        let (done, rest): (Vec<_>, Vec<_>) = match outward {
            Some((perform, _)) => (
                perform.head.iter().chain(perform.preparation()).collect(),
                perform.steps().collect(),
            ),
            None => (
                block.statements[..quiet].iter().collect(),
                block.statements[quiet..].iter().collect(),
            ),
        };
        let param = self.bound(block.param, rewriter);
        let mut out: Vec<_> = done.into_iter().map(|step| self.statement(step, rewriter)).collect();
        out.iter().for_each(|step| note_object(step, around.objects()));

        let is_calm = |id: FunctionId| rewriter.calm[id.index()];
        let mut frame = self.frame.clone();
        let lazy_exit = match (outward, exit.transfer, &exit.args[..]) {
            (Some((perform, then)), ..) => {
                let [prompt, value] = [perform.prompt, perform.operation].map(|it| self.atom(it));
                let operation = Operation { prompt, value, site: perform.site };
                let landing = around.draft().label();
                let copied = around.copy_outward(rewriter, self.binding, operation, landing);
                if copied.is_some() {
                    let (result, then) = (rewriter.vars.var(), labels.of(then, around.draft()));
                    let block =
                        self.lazily(Block::giving(result, Vec::new(), Atom::Var(result), then));
                    around.draft().set(landing, block);
                } else if rewriter.asks && self.only_resumes(then) {
                    self.forwards = true;
                    out.extend(frame.take());
                    let args = [Atom::Var(self.binding), prompt, value];
                    rewriter.write(Op::Forward, &args, perform.site, &mut out);
                }
                copied.map(Exit::to)
            }
            _ if !rest.is_empty() => None,
            (_, Transfer::Apply(Target::Return), &[function, x]) if function == k && x != k => {
                self.resumes = true;
                Some(Exit::new(Transfer::Give(self.result), &[self.atom(x)], exit.site))
            }
            (.., args) if args.contains(&k) => None,
            // A long call would keep alive a continuation that nothing is going to resume.
            (_, Transfer::Call(callee, Target::Label(then)), _)
                if !is_calm(callee) || !self.needs_k(then) =>
            {
                None
            }
            (
                _,
                Transfer::Call(_, Target::Label(_))
                | Transfer::Give(Target::Label(_))
                | Transfer::Branch { .. }
                | Transfer::NoMatch
                | Transfer::Error,
                _,
            ) => {
                let mut exit = self.exit(exit, rewriter, around.objects());
                exit.transfer.relabel(|label| labels.of(label, around.draft()));
                Some(exit)
            }
            _ => None,
        };
        let exit = match lazy_exit {
            Some(exit) => exit,
            None => {
                out.extend(frame);
                let capturing = around.draft().label();
                around.capture(rewriter, self, capturing, Rest { statements: rest, exit })?;
                Exit::to(capturing)
            }
        };
        let block = self.lazily(Block { param, statements: out, exit, lazily_under: None });
        around.draft().set(at, block);
        Some(())
    }

    fn lazily(&self, block: Block) -> Block {
        Block { lazily_under: Some(self.binding), ..block }
    }

    /// Whether a block that `label` leads to mentions `k`.
    fn needs_k(&self, label: Label) -> bool {
        let (mut pending, mut seen) = (vec![label], FxHashSet::default());
        while let Some(block) = pending.pop().map(|label| &self.blocks[label.index()]) {
            if block.atoms().any(|atom| atom == Atom::Var(self.k)) {
                return true;
            }
            let next = block.exit.transfer.successors().chain(block.pushed_labels());
            pending.extend(next.filter(|&label| seen.insert(label)));
        }
        false
    }

    /// Whether the block at `label` is `k □`.
    fn only_resumes(&self, label: Label) -> bool {
        let block = &self.blocks[label.index()];
        block.statements.is_empty()
            && matches!(block.exit.transfer, Transfer::Apply(Target::Return))
            && block.exit.args[..] == [self.k, block.param].map(Atom::Var)
    }

    /// Writes the block at `at`, which does `out`, pops the handler and does `rest`, and then all
    /// that it leads to. A call of `k` there is known, and needs no closure.
    pub fn write_captured(
        &mut self,
        (mut captured, mut out): (Captured, Vec<Statement>),
        (at, rest): (Label, Rest),
        rewriter: &mut Rewriter,
        (draft, objects): (&mut Draft, &Objects),
    ) -> Option<()> {
        let k = rewriter.make_k(&mut captured, &mut out);
        self.renamed.insert(self.k, k);
        let (mut labels, mut next) = (Labels::default(), Some((at, rewriter.vars.var(), rest)));
        while let Some((at, param, rest)) = next {
            if draft.size + rest.statements.len() > self.most {
                return None;
            }
            for statement in rest.statements {
                let mut statement = self.statement(statement, rewriter);
                statement.op.relabel(|label| labels.of(label, draft));
                out.push(statement);
            }
            let mut exit = self.exit(rest.exit, rewriter, objects);
            exit.transfer.relabel(|label| labels.of(label, draft));
            if let (Transfer::Apply(to), true) = (exit.transfer, exit.args.first() == Some(&k)) {
                if let Target::Label(label) = to {
                    rewriter.write(Op::PushFrame(label), &[], exit.site, &mut out);
                }
                for &later in exit.args[2..].iter().rev() {
                    rewriter.write(Op::PushArgument, &[later], exit.site, &mut out);
                }
                rewriter.put_back(captured, &mut out);
                exit = Exit::new(Transfer::Give(Target::Return), &exit.args[1..2], exit.site);
            }
            draft.set(
                at,
                Block { param, statements: std::mem::take(&mut out), exit, lazily_under: None },
            );
            next = labels.unwritten.pop().map(|(old, new)| {
                let block = &self.blocks[old.index()];
                let rest =
                    Rest { statements: block.statements.iter().collect(), exit: &block.exit };
                (new, self.bound(block.param, rewriter), rest)
            });
        }
        Some(())
    }

    /// The copy's variable for one that the handler binds.
    fn bound(&mut self, old: Var, rewriter: &mut Rewriter) -> Var {
        let new = self.renamed.entry(old).or_insert_with(|| Atom::Var(rewriter.vars.var()));
        new.var().expect("a variable of the copy")
    }

    /// A block is copied only after one that binds what it uses.
    fn atom(&self, old: Atom) -> Atom {
        old.var().map_or(old, |var| self.renamed[&var])
    }

    fn statement(&mut self, old: &Statement, rewriter: &mut Rewriter) -> Statement {
        let args = old.args.iter().map(|&atom| self.atom(atom)).collect();
        Statement { result: self.bound(old.result, rewriter), args, ..*old }
    }

    /// It still has the handler's labels.
    fn exit(&mut self, old: &Exit, rewriter: &mut Rewriter, objects: &Objects) -> Exit {
        let args: Atoms = old.args.iter().map(|&atom| self.atom(atom)).collect();
        let Transfer::Branch { test, fields, yes, no } = old.transfer else {
            return Exit { args, ..*old };
        };
        let object = match rewriter.constants.get(args[0]) {
            Some(Constant::Object(header, fields)) => {
                Some((*header, fields.iter().map(|&id| Atom::Constant(id)).collect()))
            }
            _ => args[0].var().and_then(|var| objects.get(&var).cloned()),
        };
        let is_known = object.is_some() || rewriter.constants.get(args[0]).is_some();
        let value = |index: usize| rewriter.constants.value(args[index]);
        match (test, object) {
            (Test::Has(wanted), Some((header, known))) if header == wanted => {
                self.renamed.extend(fields.vars().zip(known));
                Exit::to(yes)
            }
            (Test::Has(_), _) if is_known => Exit::to(no),
            (Test::Is, _) if is_known && value(1).is_some() => {
                Exit::to(if value(0) == value(1) { yes } else { no })
            }
            _ => {
                let mut new = Fields::default();
                if let Some(first) = fields.vars().next() {
                    let count = fields.vars().len();
                    new = *self.fields.entry(first).or_insert_with(|| rewriter.vars.fields(count));
                    self.renamed.extend(fields.vars().zip(new.vars().map(Atom::Var)));
                }
                Exit {
                    transfer: Transfer::Branch { test, fields: new, yes, no },
                    args,
                    site: old.site,
                }
            }
        }
    }
}
