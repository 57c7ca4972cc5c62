//! The compiler's form of a program: functions made of blocks that only jump forward.
//!
//! Each variable is bound once. A nested function names outer variables directly. The control
//! statements act on the machine's `F` and `M`, and [`Target::Return`] means whatever `F` then is.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::bytecode::{Constant, ConstantId, Guard, Names, Site, SiteId};
use crate::heap::{Header, Immediate, Value};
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
    /// The frame stack `*`.
    pub const TOP: Atom = Atom::Constant(Module::TOP);

    pub fn var(self) -> Option<Var> {
        match self {
            Atom::Var(var) => Some(var),
            _ => None,
        }
    }
}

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
    /// Pops `□ V`, and gives `V`. This and the next three come from `handlers`.
    PopArgument,
    Ask,
    Forward,
    PromptOf,
    Capture,
    Throw,
    EndAt,
    Bind,
    /// After the prompt, this and `Collect` may have the operation that an error would show.
    Leave,
    /// `Leave`, for a value that is sent to the prompt.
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
            _ => matches!(self, Op::New(_) | Op::Closure(_) | Op::Capture),
        }
    }

    pub fn touches_frames(self) -> bool {
        matches!(self, Op::PushFrame(_) | Op::PushArgument | Op::Capture | Op::Mark(_) | Op::Bind)
            || self.replaces_frames()
    }

    pub fn changes_meta_stack(self) -> bool {
        matches!(self, Op::Bind | Op::Leave | Op::Arrive | Op::Collect | Op::Splice)
    }

    /// Whether it reads or sets `F` or `M`.
    pub fn is_control(self) -> bool {
        self.touches_frames()
            || matches!(self, Op::Splice | Op::PopArgument | Op::Ask | Op::Forward)
    }

    pub fn relabel(&mut self, new: impl FnOnce(Label) -> Label) {
        if let Op::PushFrame(label) = self {
            *label = new(*label);
        }
    }

    pub fn replaces_frames(self) -> bool {
        matches!(self, Op::Throw | Op::Resume | Op::EndAt | Op::Leave | Op::Arrive | Op::Collect)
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
    pub site: SiteId,
}

impl Exit {
    pub fn new(transfer: Transfer, args: &[Atom], site: SiteId) -> Exit {
        Exit { transfer, args: args.into(), site }
    }

    /// A jump to a block that takes no value.
    pub fn to(label: Label) -> Exit {
        Exit::new(Transfer::Give(Target::Label(label)), &[Atom::UNIT], SiteId(0))
    }
}

/// Consecutive variables.
#[derive(Clone, Copy, Debug, Default)]
pub struct Fields {
    first: u32,
    count: u32,
}

impl Fields {
    pub fn vars(self) -> impl DoubleEndedIterator<Item = Var> + ExactSizeIterator {
        (self.first..self.first + self.count).map(Var)
    }

    pub fn contains(self, var: Var) -> bool {
        var.0.wrapping_sub(self.first) < self.count
    }
}

/// How control leaves a block.
#[derive(Clone, Copy, Debug)]
pub enum Transfer {
    /// Passes the one argument on.
    Give(Target),
    /// `fields` are bound on the way to `yes`.
    Branch {
        test: Test,
        fields: Fields,
        yes: Label,
        no: Label,
    },
    /// The first argument is the function.
    Apply(Target),
    /// Appears only after closure conversion, with the free variables after the arguments.
    Call(FunctionId, Target),
    /// Appears only after closure conversion: returns the closure of the free variables given.
    ReturnClosure(FunctionId),
    /// The same, inside a wrapper whose name is this constant. See `wrapped`.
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
    /// Is the one-word constant.
    Is,
    IsString,
    Guard(Guard),
    Has(Header),
    /// The prompt has a binding near the top of `M`, or near under the binding that is the second
    /// argument, whose top frame is `□ h` for a closure of this function. The fields are that
    /// binding and the closure's. This and `Outside` come from `handlers`.
    Handler(FunctionId),
    /// `M` is what lay below this binding.
    Outside,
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
            Test::Has(_) | Test::IsString | Test::Guard(_) | Test::Handler(_) | Test::Outside
        )
    }
}

#[derive(Clone, Debug)]
pub struct Block {
    /// What was given or returned to it.
    pub param: Var,
    pub statements: Vec<Statement>,
    pub exit: Exit,
    /// In a clause that has put off its capture, the binding that it would capture up to.
    pub lazily_under: Option<Var>,
}

impl Block {
    pub fn new(
        param: Var,
        statements: Vec<Statement>,
        transfer: Transfer,
        args: &[Atom],
        site: SiteId,
    ) -> Block {
        Block { param, statements, exit: Exit::new(transfer, args, site), lazily_under: None }
    }

    pub fn giving(param: Var, statements: Vec<Statement>, atom: Atom, to: Label) -> Block {
        Block::new(param, statements, Transfer::Give(Target::Label(to)), &[atom], SiteId(0))
    }

    /// Whether it ends the run with an error, or makes a call that is followed by nothing else.
    /// `blocks` are those of its function.
    pub fn is_cold(&self, blocks: &[Block]) -> bool {
        let fails = |block: &Block| matches!(block.exit.transfer, Transfer::Error);
        match self.exit.transfer {
            Transfer::Apply(Target::Label(label)) | Transfer::Call(_, Target::Label(label)) => {
                let next = &blocks[label.index()];
                fails(next) && next.statements.is_empty()
            }
            _ => fails(self),
        }
    }

    /// Whether it returns to other frames, and never looks at those that it came with.
    pub fn aborts(&self) -> bool {
        let mut steps = self.statements.iter().map(|step| step.op).filter(|op| op.touches_frames());
        matches!(self.exit.transfer, Transfer::Give(Target::Return))
            && steps.next().is_some_and(Op::replaces_frames)
            && steps.all(Op::replaces_frames)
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

    /// Every argument of its statements and exit.
    pub fn atoms(&self) -> impl Iterator<Item = Atom> {
        self.statements.iter().flat_map(|statement| &statement.args).chain(&self.exit.args).copied()
    }
}

#[derive(Clone, Debug)]
pub struct Function {
    pub var: Var,
    pub params: Vars,
    /// Set by closure conversion.
    pub free: Vec<Var>,
    /// The first is the entry, and each comes after all that lead to it.
    pub blocks: Vec<Block>,
    pub site: SiteId,
    /// See `handlers`.
    pub lazy_entry: Option<FunctionId>,
    pub recursive: bool,
    pub prelude: bool,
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

    pub fn fields(&mut self, count: usize) -> Fields {
        let first = self.vars.len();
        self.vars.resize(first + count, Binding::Unknown);
        Fields { first: first as u32, count: count as u32 }
    }

    /// A function whose blocks come later.
    pub fn declare(&mut self, arity: usize, site: SiteId) -> FunctionId {
        let var = self.var();
        let params = (0..arity).map(|_| self.var()).collect();
        let function = Function {
            var,
            params,
            free: Vec::new(),
            blocks: Vec::new(),
            site,
            lazy_entry: None,
            recursive: false,
            prelude: false,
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

pub struct Module {
    pub body: Body,
    pub constants: Constants,
    pub sites: Vec<Site>,
    pub names: Names,
    pub prompts: Vec<ConstantId>,
    pub fresh_skipping: Immediate,
    /// That of the records of `term::wrapper`, if the program has their type.
    pub wrapper: Option<Header>,
    pub watched: bool,
}

impl Module {
    pub const TOP: ConstantId = ConstantId(4);
}

pub struct Constants {
    pub all: Vec<Constant>,
    immediates: FxHashMap<Immediate, ConstantId>,
}

impl Constants {
    pub fn new() -> Constants {
        let mut constants = Constants { all: Vec::new(), immediates: FxHashMap::default() };
        for value in [Value::UNIT, Value::FALSE, Value::TRUE, Value::EMPTY] {
            constants.immediate(value);
        }
        // The emitter fills in `*`, once it knows where `Halt` is.
        constants.add(Constant::Immediate(Value::EMPTY));
        constants
    }

    /// Goes on from the constants of an earlier program.
    pub fn after(all: &[Constant]) -> Constants {
        let immediate = |(id, constant): (u32, &Constant)| match *constant {
            Constant::Immediate(value) => Some((value, ConstantId(id))),
            _ => None,
        };
        Constants { all: all.into(), immediates: (0..).zip(all).filter_map(immediate).collect() }
    }

    pub fn add(&mut self, constant: Constant) -> ConstantId {
        ConstantId(append(&mut self.all, constant))
    }

    pub fn immediate(&mut self, value: Immediate) -> ConstantId {
        let add = || ConstantId(append(&mut self.all, Constant::Immediate(value)));
        *self.immediates.entry(value).or_insert_with(add)
    }

    pub fn get(&self, atom: Atom) -> Option<&Constant> {
        match atom {
            Atom::Constant(id) => Some(&self.all[id.index()]),
            _ => None,
        }
    }

    pub fn value(&self, atom: Atom) -> Option<Immediate> {
        match self.get(atom)? {
            Constant::Immediate(value) => Some(*value),
            _ => None,
        }
    }

    /// The constant object with these fields, if they are all constant. It must not need a new identity.
    pub fn object(&mut self, header: Header, fields: &[Atom]) -> Option<Atom> {
        let constant = |field: &Atom| match *field {
            Atom::Constant(id) => Some(id),
            _ => None,
        };
        let fields = fields.iter().map(constant).collect::<Option<_>>()?;
        Some(Atom::Constant(self.add(Constant::Object(header, fields))))
    }
}
