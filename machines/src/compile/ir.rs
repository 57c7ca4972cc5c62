//! The *graph*, which is the compiler's form of a program: functions made of blocks.
//!
//! Each variable is bound once. Until closure conversion a nested function names outer variables
//! directly. The control statements act on the machine's `F` and `M`, and [`Target::Return`] means
//! whatever `F` then is. `check` has the other rules.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::bytecode::{ConstantId, Guard, SiteId};
use crate::heap::Header;
use crate::leaves::Arithmetic;
use crate::term::{Builtin, append, identities};

identities! {
    Var,
    FunctionId,
    /// The index of a block in its function.
    Label,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Atom {
    Var(Var),
    Constant(ConstantId),
    Global(u32),
    /// Appears only after closure conversion: the constant closure of a closed function.
    Closed(FunctionId),
}

impl Atom {
    pub const UNIT: Atom = Atom::Constant(ConstantId(0));
    pub const FALSE: Atom = Atom::Constant(ConstantId(1));
    pub const TRUE: Atom = Atom::Constant(ConstantId(2));
    /// `•`, which is the empty segment.
    pub const EMPTY: Atom = Atom::Constant(ConstantId(3));
    pub const TOP: Atom = Atom::Constant(TOP);

    pub fn var(self) -> Option<Var> {
        match self {
            Atom::Var(var) => Some(var),
            _ => None,
        }
    }
}

/// The frame stack `*`.
pub const TOP: ConstantId = ConstantId(4);

pub type Atoms = SmallVec<[Atom; 3]>;
pub type Vars = SmallVec<[Var; 4]>;

#[derive(Clone, Debug)]
pub struct Statement {
    pub result: Var,
    pub op: Op,
    pub args: Atoms,
    pub site: SiteId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
    /// Defines this many functions with consecutive identities, which see each other.
    Define(FunctionId, u32),
    /// Appears only after closure conversion, with the free variables as its arguments.
    Closure(FunctionId),
    New(Header),
    Arithmetic(Arithmetic),
    /// On numbers of every kind.
    General(Arithmetic),
    /// `0 - b`.
    Negate,
    Cons,
    Append,
    Deref,
    Assign,
    Show,
    Print,
    Field,
    ArrayGet,
    ArraySet,
    /// `ArraySet`, for a field that the records with this header have.
    SetField(Header),
    /// One that has no statement of its own.
    Builtin(Builtin),
    NewPrompt,
    CheckPrompt,
    SetGlobal(u32),
    /// Notes the site of a `perform`, for errors.
    Performs,

    /// Pushes a frame that returns to the label.
    PushFrame(Label),
    /// Pushes `□ V`.
    PushArgument,
    /// Says that what follows is `perform` of this prompt and operation. If the handler has a lazy
    /// entry, that takes the operation, and the rest is skipped.
    Ask,
    /// `Ask`, in a lazy entry, for the handlers under its binding.
    Forward,
    Capture,
    Throw,
    /// These two are to `M` what `Capture` and `Throw` are to `F`.
    Bindings,
    Rebind,
    /// A field of a binding or of a frame `□ V`.
    Part(u8),
    EndAt,
    Bind,
    /// After the prompt, this and `Collect` may have the operation that an error would show.
    Leave,
    /// `Leave`, for a value that is sent to the prompt. It may have that value, for an error to show.
    Arrive,
    Collect,
    Splice,

    /// These are for a probe, and are never dropped. `Mark` says if a `[â]₀Δ` is directly under it.
    Called,
    Mark(bool),
    Resume,
}

impl Op {
    /// Whether it can be dropped when nothing uses its result. `NewPrompt` cannot, since errors
    /// show prompts by their numbers.
    pub fn is_pure(self) -> bool {
        match self {
            Op::Builtin(builtin) => builtin.can_be_dropped(),
            _ => matches!(
                self,
                Op::New(_) | Op::Closure(_) | Op::Capture | Op::Bindings | Op::Part(_)
            ),
        }
    }

    /// Whether it reads or sets `F` or `M`.
    pub fn is_control(self) -> bool {
        use Op::*;
        matches!(
            self,
            PushFrame(_) | PushArgument | Ask | Forward | Capture | Throw | Bindings | Rebind
        ) || matches!(self, EndAt | Bind | Leave | Arrive | Collect | Splice | Mark(_) | Resume)
    }

    pub fn relabel(&mut self, new: impl FnOnce(Label) -> Label) {
        if let Op::PushFrame(label) = self {
            *label = new(*label);
        }
    }

    pub fn functions(self) -> impl Iterator<Item = FunctionId> + Clone {
        let (first, count) =
            if let Op::Define(first, count) = self { (first.0, count) } else { (0, 0) };
        (first..first + count).map(FunctionId)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Return,
    Label(Label),
}

#[derive(Clone, Debug)]
pub struct Exit {
    pub transfer: Transfer,
    pub args: Atoms,
    /// What a branch binds on the way to `yes`.
    pub fields: Vars,
    pub site: SiteId,
}

impl Exit {
    pub fn new(transfer: Transfer, args: Atoms, site: SiteId) -> Exit {
        Exit { transfer, args, fields: Vars::new(), site }
    }

    pub fn jump(label: Label, args: Atoms) -> Exit {
        Exit::new(Transfer::Give(Target::Label(label)), args, SiteId(0))
    }
}

/// How control leaves a block.
#[derive(Clone, Copy, Debug)]
pub enum Transfer {
    /// Passes a value to `F`, or one to each parameter of a block.
    Give(Target),
    /// Its blocks have no parameters.
    Branch {
        test: Test,
        yes: Label,
        no: Label,
    },
    /// The first argument is the function.
    Apply(Target),
    /// Appears only after closure conversion, with the free variables after the arguments.
    Call(FunctionId, Target),
    /// Appears only after `returns`: returns the closure of the free variables given.
    ReturnClosure(FunctionId),
    /// The same, inside a wrapper whose name is this constant.
    ReturnWrapped(FunctionId, ConstantId),
    NoMatch,
    Error,
}

impl Transfer {
    /// The blocks that control may reach from here.
    pub fn successors(&self) -> impl Iterator<Item = Label> {
        let labels = match *self {
            Transfer::Branch { yes, no, .. } => [Some(yes), Some(no)],
            Transfer::Give(Target::Label(label))
            | Transfer::Apply(Target::Label(label))
            | Transfer::Call(_, Target::Label(label)) => [Some(label), None],
            _ => [None, None],
        };
        labels.into_iter().flatten()
    }

    /// The block that a call returns to, unless it is in tail position.
    pub fn returns_to(&self) -> Option<Label> {
        match *self {
            Transfer::Apply(Target::Label(label)) | Transfer::Call(_, Target::Label(label)) => {
                Some(label)
            }
            _ => None,
        }
    }

    pub fn relabel(&mut self, mut new: impl FnMut(Label) -> Label) {
        match self {
            Transfer::Branch { yes, no, .. } => (*yes, *no) = (new(*yes), new(*no)),
            Transfer::Give(Target::Label(label))
            | Transfer::Apply(Target::Label(label))
            | Transfer::Call(_, Target::Label(label)) => *label = new(*label),
            _ => {}
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Test {
    True,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Equal,
    /// `prim_less`, `prim_at_most` or `prim_equal`.
    General(Order),
    /// `prim_same`.
    Same,
    /// Is the same word.
    Is,
    IsString,
    Guard(Guard),
    Has(Header),
    /// The prompt has a binding near the top of this meta-stack. That is the one field.
    Binds,
    /// The top frame of these is `□ V`.
    Argument,
    /// Is a closure of this function. Its free variables are the fields.
    Closure(FunctionId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    Less,
    AtMost,
    Equal,
}

impl Test {
    pub const INTEGERS: Test = Test::Guard(Guard::INTEGERS);

    /// The test that gives the same on integers of 63 bits.
    pub fn on_integers(self) -> Test {
        match self {
            Test::General(Order::Less) => Test::Less,
            Test::General(Order::AtMost) => Test::AtMost,
            Test::General(Order::Equal) => Test::Equal,
            _ => self,
        }
    }

    /// Whether there is an instruction that jumps when it holds.
    pub fn can_invert(self) -> bool {
        !matches!(
            self,
            Test::Has(_)
                | Test::IsString
                | Test::Guard(_)
                | Test::Binds
                | Test::Argument
                | Test::Closure(_)
        )
    }
}

#[derive(Clone, Debug)]
pub struct Block {
    /// One that a frame returns to has just one.
    pub params: Vars,
    pub statements: Vec<Statement>,
    pub exit: Exit,
    /// Where the machine's `F` and `M` are not the program's, what an error shows instead. See
    /// [`Note::uncaptured`](crate::bytecode::Note::uncaptured).
    pub uncaptured: Option<Atom>,
    /// Whether it is reached only after a wrong guess.
    pub is_rare: bool,
}

impl Block {
    pub fn new(params: Vars, statements: Vec<Statement>, exit: Exit) -> Block {
        Block { params, statements, exit, uncaptured: None, is_rare: false }
    }

    /// Whether it ends the run with an error, or makes a call that is followed by nothing else.
    /// `blocks` are those of its function.
    pub fn is_cold(&self, blocks: &[Block]) -> bool {
        let fails = |block: &Block| matches!(block.exit.transfer, Transfer::Error);
        match self.exit.transfer.returns_to().map(|label| &blocks[label.index()]) {
            Some(next) => fails(next) && next.statements.is_empty(),
            None => fails(self),
        }
    }

    pub fn pushed_labels(&self) -> impl Iterator<Item = Label> {
        self.statements.iter().filter_map(|statement| match statement.op {
            Op::PushFrame(label) => Some(label),
            _ => None,
        })
    }

    pub fn relabel(&mut self, new: impl Fn(Label) -> Label) {
        self.statements.iter_mut().for_each(|statement| statement.op.relabel(&new));
        self.exit.transfer.relabel(new);
    }

    /// The blocks that it leads to, at once or through a frame.
    pub fn successors(&self) -> impl Iterator<Item = Label> {
        self.pushed_labels().chain(self.exit.transfer.successors())
    }

    /// Those of them that a frame returns to.
    pub fn return_points(&self) -> impl Iterator<Item = Label> {
        self.pushed_labels().chain(self.exit.transfer.returns_to())
    }

    /// All that it reads.
    pub fn atoms(&self) -> impl Iterator<Item = Atom> {
        let args = self.statements.iter().flat_map(|statement| &statement.args);
        args.chain(&self.exit.args).chain(&self.uncaptured).copied()
    }

    pub fn atoms_mut(&mut self) -> impl Iterator<Item = &mut Atom> {
        let args = self.statements.iter_mut().flat_map(|statement| &mut statement.args);
        args.chain(&mut self.exit.args).chain(&mut self.uncaptured)
    }

    pub fn substitute(&mut self, renamed: &FxHashMap<Var, Atom>) {
        for atom in self.atoms_mut() {
            *atom = atom.var().and_then(|var| renamed.get(&var).copied()).unwrap_or(*atom);
        }
    }

    /// All that it binds.
    pub fn vars(&self) -> impl Iterator<Item = Var> {
        let results = self.statements.iter().map(|statement| statement.result);
        self.params.iter().copied().chain(results).chain(self.exit.fields.iter().copied())
    }

    /// The functions that it makes, or has, a closure of.
    pub fn closures(&self) -> impl Iterator<Item = FunctionId> {
        let made = self
            .statements
            .iter()
            .filter_map(|it| if let Op::Closure(id) = it.op { Some(id) } else { None });
        made.chain(
            self.atoms().filter_map(|it| if let Atom::Closed(id) = it { Some(id) } else { None }),
        )
    }

    pub fn size(&self) -> usize {
        self.statements.len() + 1
    }
}

/// Puts `blocks` in this `order`. Nothing leads to those that it leaves out.
pub fn arrange(blocks: &mut Vec<Block>, order: &[Label]) {
    if order.len() == blocks.len() && order.is_sorted() {
        return;
    }
    let mut places = vec![Label(0); blocks.len()];
    (0..).zip(order).for_each(|(place, label)| places[label.index()] = Label(place));
    let mut old: Vec<_> = std::mem::take(blocks).into_iter().map(Some).collect();
    *blocks =
        order.iter().map(|label| old[label.index()].take().expect("one place each")).collect();
    blocks.iter_mut().for_each(|block| block.relabel(|label| places[label.index()]));
}

pub fn drop_unreachable(blocks: &mut Vec<Block>) {
    let mut is_reached = vec![false; blocks.len()];
    is_reached[0] = true;
    for (index, block) in blocks.iter().enumerate() {
        if is_reached[index] {
            block.successors().for_each(|label| is_reached[label.index()] = true);
        }
    }
    let reached = (0..blocks.len() as u32).map(Label).filter(|label| is_reached[label.index()]);
    arrange(blocks, &reached.collect::<Vec<_>>());
}

#[derive(Clone, Debug)]
pub struct Function {
    /// Its name, until closure conversion.
    pub var: Var,
    pub params: Vars,
    /// What it takes after its parameters: from its closure, or from a `Call`.
    pub free: Vec<Var>,
    /// The first is the entry. Each comes after all that lead to it, but for the jumps back to the
    /// head of a loop.
    pub blocks: Vec<Block>,
    pub site: SiteId,
    /// See `simplify::entries`.
    pub lazy_entry: Option<FunctionId>,
    /// Whether it can mention itself, before closure conversion.
    pub recursive: bool,
    pub prelude: bool,
    /// It is never copied, so that it leaves its callers small.
    pub is_rare: bool,
}

impl Function {
    /// Its parameters, and then its free variables.
    pub fn slots(&self) -> impl Iterator<Item = Var> {
        self.params.iter().chain(&self.free).copied()
    }

    pub fn size(&self) -> usize {
        self.blocks.iter().map(Block::size).sum()
    }

    /// One for each `Call`.
    pub fn callees(&self) -> impl Iterator<Item = FunctionId> {
        self.blocks.iter().filter_map(|it| {
            if let Transfer::Call(id, _) = it.exit.transfer { Some(id) } else { None }
        })
    }

    /// The jumps back, each as its block and the head of its loop.
    pub fn back_edges(&self) -> impl Iterator<Item = (Label, Label)> {
        (0..).map(Label).zip(&self.blocks).filter_map(|(from, block)| match block.exit.transfer {
            Transfer::Give(Target::Label(head)) if head <= from => Some((from, head)),
            _ => None,
        })
    }
}

/// What is known of a variable where it is bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binding {
    Unknown,
    Function(FunctionId),
}

/// The functions and variables. Each round of simplification makes these anew.
#[derive(Default)]
pub struct Body {
    /// The first is the program, which ignores its one parameter.
    pub functions: Vec<Function>,
    pub vars: Vec<Binding>,
}

impl Body {
    pub const MAIN: FunctionId = FunctionId(0);

    pub fn var(&mut self) -> Var {
        Var(append(&mut self.vars, Binding::Unknown))
    }

    pub fn vars(&mut self, count: usize) -> Vars {
        (0..count).map(|_| self.var()).collect()
    }

    pub fn ids(&self) -> impl Iterator<Item = FunctionId> + use<> {
        (0..self.functions.len() as u32).map(FunctionId)
    }

    pub fn blocks(&self) -> impl Iterator<Item = &Block> {
        self.functions.iter().flat_map(|function| &function.blocks)
    }

    pub fn size(&self) -> usize {
        self.blocks().map(Block::size).sum()
    }

    /// A function whose blocks come later.
    pub fn declare(&mut self, arity: usize, site: SiteId) -> FunctionId {
        let var = self.var();
        let params = self.vars(arity);
        let function = Function {
            var,
            params,
            free: Vec::new(),
            blocks: Vec::new(),
            site,
            lazy_entry: None,
            recursive: false,
            prelude: false,
            is_rare: false,
        };
        let id = FunctionId(append(&mut self.functions, function));
        self.vars[var.index()] = Binding::Function(id);
        id
    }

    pub fn function_of(&self, atom: Atom) -> Option<FunctionId> {
        match self.vars[atom.var()?.index()] {
            Binding::Function(id) => Some(id),
            Binding::Unknown => None,
        }
    }
}

impl std::ops::Index<FunctionId> for Body {
    type Output = Function;

    fn index(&self, id: FunctionId) -> &Function {
        &self.functions[id.index()]
    }
}

impl std::ops::IndexMut<FunctionId> for Body {
    fn index_mut(&mut self, id: FunctionId) -> &mut Function {
        &mut self.functions[id.index()]
    }
}
