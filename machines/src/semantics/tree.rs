//! Terms, commands, co-terms, frames and meta-stacks, as one kind of shared tree.
//!
//! A variable is a de Bruijn index, so substitution captures nothing and trees that differ only in
//! their bound names are equal. Binders keep their names to be printed with.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::ops::Deref;
use std::rc::Rc;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::Pattern;
use super::bytes::Counted;
use super::mini_ml::Ml;
use super::nbe::Closure;
use super::store::Object;
use crate::leaves::Number;
use crate::term::{self, Binary, Builtin, Nodes, Operator, Span, Unary, Use};

pub type Text = Rc<str>;

/// What a tree is. The comment gives its parts in order.
#[derive(Clone, Debug)]
pub enum Form {
    /// A variable, co-variable or segment variable. One of `let name` or `fix` is not a value.
    Var {
        index: u32,
        by_name: bool,
    },
    /// A name that nothing binds, in an open term.
    Free(Text),
    /// `λp.t`: `t`.
    Lambda(Rc<Pattern>),
    /// `t u`.
    Apply,
    /// `μα.c`: `c`. Without a name it is `μ_.c`, and still counts as a binder.
    Mu(Option<Text>),
    /// `μâ.c`: `â`, `c`.
    MuHat,
    /// `μ₀â.c`: `â`, `c`.
    MuHat0,

    /// `[q]t`: `q`, `t`.
    Send,
    /// `[â]₀Δ.t`: `â`, `t`.
    Leave(Option<Text>),
    /// `[Δ]c`: `Δ`, `c`.
    Reinstall,
    /// `[q²]c`: `q²`, `c`.
    Run,

    /// `*`.
    Top,
    Prompt(PromptId),
    /// `^(p)`: `p`.
    PromptIn,
    /// `•`, and the empty segment.
    Empty,
    /// `⊛`.
    Initial,
    /// `□`.
    Hole,
    /// `F[frame]`: `F`, and a term with a hole for one of its parts.
    Frames,
    /// `M[â ↦ F]`: `M`, `â`, `F`.
    Bound,
    /// The `Δ.t` at the heart of an `L`: `t`.
    Abstraction(Option<Text>),

    // The rest is ours, not the paper's.
    Literal(Literal),
    Builtin(Builtin),
    /// A built-in of several arguments: those.
    Call(Builtin),
    /// A place in the store, and its number.
    Cell(Rc<(u64, RefCell<Option<Tree>>)>),
    /// An array, a record or a table.
    Object(Rc<Object>),
    /// What makes a record: its fields.
    Record(Text),
    Tuple,
    Construct(Text),
    Unary(Unary),
    Binary(Binary),
    If,
    /// The subject, then the body of each arm.
    Match(Rc<[Pattern]>),
    Sequence,
    Let(Rc<Pattern>),
    /// The `let` of a `def`, whose value is shown by its name.
    Def(Text),
    /// Functions that see each other. A group of `def`s has no span.
    Group(Rc<[Text]>),
    /// A group, and the term that sees it.
    LetRec,
    /// One function of a group, as a value: the group.
    Member(u32),
    LetName(Text),
    Fix(Text),

    /// An operator as itself, for the direct semantics: its prompt or `*`, and its operands.
    Operator(Rc<Operation>),

    /// `t u` by name.
    ApplyName,
    /// A function that `nbe` has evaluated.
    Closure(Rc<Closure>),
    /// A function of a machine that is made with the `kit`.
    Own(Rc<dyn std::any::Any>),
    Ml(Ml),

    // The languages of dynamic binding (Figures 30, 35, 46 and 57).
    /// `λx̂.t`: `x̂`, `t`.
    DynamicLambda,
    /// `x̂ t`.
    DynamicCall,
    /// `t x̂`.
    DynamicArgument,
    /// `λ⟨Δ, x⟩.t`: `t`.
    PrefixLambda(Text, Text),
    /// `[Δ]t`.
    Prefixed,

    /// For showing only: the next redex, and a term whose surroundings are left out. Marks around
    /// that of the redex are for the context that it takes, and then for its delimiter.
    Marked,
    Elided,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Literal {
    Unit,
    Nil,
    Bool(bool),
    Integer(i64),
    /// Any other number.
    Number(Rc<Number>),
    String(Text),
    Char(char),
    Symbol(Text),
    Constant(Text),
}

impl Literal {
    pub(super) fn of(nodes: &Nodes, literal: &term::Literal) -> Literal {
        match literal {
            term::Literal::Unit => Literal::Unit,
            term::Literal::Nil => Literal::Nil,
            term::Literal::Bool(truth) => Literal::Bool(*truth),
            term::Literal::Integer(n) => Literal::Integer(*n),
            term::Literal::Float(bits) => {
                Literal::Number(Number::Float(f64::from_bits(*bits)).into())
            }
            term::Literal::Char(character) => Literal::Char(*character),
            term::Literal::Symbol(text) => Literal::Symbol((**text).into()),
            term::Literal::String(text) => Literal::String((**text).into()),
            term::Literal::Constant(name) => Literal::Constant(nodes[*name].into()),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum PromptId {
    Named(Text),
    Fresh(u64),
}

#[derive(Clone, Debug)]
pub struct Operation {
    pub operator: Operator,
    /// In the hierarchy.
    pub level: Option<u8>,
    /// The patterns of its last parts. A clause of `try` has a pair: the operation and the continuation.
    pub arms: Vec<Pattern>,
    /// How many of the first `arms` are `return` clauses.
    pub returns: usize,
    pub setting: Setting,
}

/// What the rules for operators need to know of the whole program.
#[derive(Clone, Copy, Debug, Default)]
pub struct Setting {
    pub by_name: bool,
    pub has_one_prompt: bool,
    pub has_control: bool,
}

/// A name that a tree can be shown by. It changes nothing of its meaning.
#[derive(Debug)]
pub enum Label {
    Def(Text),
    /// The tree is `λx.E[x]`, and is shown as `E`.
    Continuation,
    /// The tree is still the whole encoding, with the prompt and operands at the ends of these paths.
    Operator {
        used: Use,
        prompt: Option<Vec<usize>>,
        operands: Vec<Vec<usize>>,
    },
}

#[derive(Clone, Debug)]
pub struct Tree(Rc<Node>);

#[derive(Debug)]
pub struct Node {
    pub form: Form,
    pub parts: SmallVec<[Tree; 2]>,
    pub span: Span,
    pub label: Option<Rc<Label>>,
    /// How many binders it takes to close the tree.
    pub loose: u32,
    /// Its nodes as if nothing were shared. A closed function of a `def` counts as one.
    pub size: u32,
    pub is_value: bool,
    /// Whether a [`Form::Marked`] is in it.
    pub is_marked: bool,
    _counted: Counted,
}

impl Form {
    /// How many variables it binds in its part at `index`.
    pub fn binds(&self, index: usize, parts: &[Tree]) -> u32 {
        let count = match (self, index) {
            (Form::Lambda(pattern), 0) | (Form::Let(pattern), 1) => pattern.names.len(),
            (Form::Match(patterns), 1..) => patterns[index - 1].names.len(),
            (Form::Mu(_) | Form::Fix(_) | Form::Abstraction(_), 0) => 1,
            (Form::Leave(_) | Form::LetName(_) | Form::Def(_), 1) => 1,
            (Form::PrefixLambda(..), 0) => 2,
            (Form::Operator(operation), _) => {
                operation.arm(index, parts).map_or(0, |pattern| pattern.names.len())
            }
            (Form::Ml(form), _) => usize::from(form.binder(index).is_some()),
            (Form::Group(names), _) => names.len(),
            (Form::LetRec, 1) => parts[0].parts.len(),
            _ => 0,
        };
        count as u32
    }

    /// How many of its first parts are evaluated, from left to right, before it acts.
    pub fn strict(&self) -> usize {
        match self {
            Form::Tuple | Form::Record(_) | Form::Call(_) => usize::MAX,
            Form::Binary(Binary::And | Binary::Or) | Form::ApplyName => 1,
            Form::Apply | Form::Binary(_) => 2,
            Form::Construct(_) | Form::Unary(_) | Form::If | Form::Match(_) => 1,
            Form::Sequence | Form::Let(_) | Form::Def(_) => 1,
            _ => 0,
        }
    }
}

impl Operation {
    /// The pattern of the part at `index`, if that is the body of an arm.
    pub fn arm(&self, index: usize, parts: &[Tree]) -> Option<&Pattern> {
        self.arms.get((index + self.arms.len()).checked_sub(parts.len())?)
    }
}

impl Node {
    pub fn operator(&self) -> Option<Operator> {
        if let Form::Operator(operation) = &self.form { Some(operation.operator) } else { None }
    }

    pub fn is_command(&self) -> bool {
        matches!(self.form, Form::Send | Form::Leave(_) | Form::Reinstall | Form::Run)
    }

    pub fn is_list(&self) -> bool {
        self.is_value
            && matches!(self.form, Form::Literal(Literal::Nil) | Form::Binary(Binary::Cons))
    }

    /// Those of a list.
    pub fn items(&self) -> Option<impl Iterator<Item = &Tree>> {
        let cells = std::iter::successors(Some(self), |cell| cell.parts.get(1).map(|rest| &**rest));
        self.is_list().then(|| cells.filter_map(|cell| cell.parts.first()))
    }

    /// The first part that has yet to be evaluated.
    pub fn unevaluated(&self) -> Option<usize> {
        self.parts.iter().take(self.form.strict()).position(|part| !part.is_value)
    }

    /// Where the hole of a frame is.
    pub fn hole(&self) -> usize {
        self.parts.iter().position(|part| matches!(part.form, Form::Hole)).expect("a frame")
    }

    /// The prompt that `â` or `^(p)` is, once that is known.
    pub fn prompt(&self) -> Option<&PromptId> {
        match &self.form {
            Form::Prompt(prompt) => Some(prompt),
            Form::PromptIn => self.parts[0].prompt(),
            _ => None,
        }
    }

    fn give_up_parts(&mut self, pending: &mut SmallVec<[Tree; 2]>) {
        pending.append(&mut self.parts);
        if let Form::Cell(cell) = &self.form
            && Rc::strong_count(cell) == 1
        {
            pending.extend(cell.1.take());
        }
        if let Form::Object(object) = &self.form
            && Rc::strong_count(object) == 1
        {
            pending.extend(object.give_up_items());
        }
    }
}

impl Drop for Node {
    /// A loop, since a tree may be as deep as a list is long.
    fn drop(&mut self) {
        let mut pending = SmallVec::new();
        self.give_up_parts(&mut pending);
        while let Some(Tree(mut part)) = pending.pop() {
            if let Some(node) = Rc::get_mut(&mut part) {
                node.give_up_parts(&mut pending);
            }
        }
    }
}

impl Tree {
    pub fn new(form: Form, parts: impl IntoIterator<Item = Tree>, span: Span) -> Tree {
        Tree::labelled(form, parts.into_iter().collect(), span, None)
    }

    pub fn leaf(form: Form) -> Tree {
        Tree::new(form, [], Span::NONE)
    }

    pub fn var(index: u32) -> Tree {
        Tree::leaf(Form::Var { index, by_name: false })
    }

    pub(super) fn labelled(
        form: Form,
        parts: SmallVec<[Tree; 2]>,
        span: Span,
        label: Option<Rc<Label>>,
    ) -> Tree {
        let (mut loose, mut size) =
            (if let Form::Var { index, .. } = form { index + 1 } else { 0 }, 1u32);
        for (index, part) in parts.iter().enumerate() {
            loose = loose.max(part.loose.saturating_sub(form.binds(index, &parts)));
            size = size.saturating_add(part.size);
        }
        if matches!(form, Form::Member(_)) && parts[0].span == Span::NONE && loose == 0 {
            size = 1;
        }
        let is_value = match form {
            Form::Var { by_name, .. } => !by_name,
            Form::Free(_) | Form::Lambda(_) | Form::Prompt(_) | Form::Literal(_) => true,
            Form::Builtin(_) | Form::Cell(_) | Form::Member(_) | Form::Closure(_) => true,
            Form::Object(_) | Form::Own(_) | Form::DynamicLambda | Form::PrefixLambda(..) => true,
            Form::Tuple | Form::Construct(_) => parts.iter().all(|part| part.is_value),
            Form::Binary(Binary::Cons) => parts[0].is_value && parts[1].is_list(),
            Form::Operator(ref operation) => operation.operator.is_function(),
            // These wait for a second argument.
            Form::Apply | Form::ApplyName => {
                matches!(parts[0].operator(), Some(Operator::Throw | Operator::Reflect))
                    && (parts[1].is_value || matches!(form, Form::ApplyName))
            }
            _ => false,
        };
        let is_marked = matches!(form, Form::Marked) || parts.iter().any(|part| part.is_marked);
        let text = match &form {
            Form::Literal(Literal::String(text) | Literal::Symbol(text)) => text.len(),
            Form::Literal(Literal::Number(number)) => 8 * number.words(),
            _ => 0,
        };
        let spilled = if parts.spilled() { parts.capacity() * size_of::<Tree>() } else { 0 };
        let _counted = Counted::shared::<Node>(text + spilled);
        Tree(Rc::new(Node { form, parts, span, label, loose, size, is_value, is_marked, _counted }))
    }

    pub fn with_label(&self, label: Option<Rc<Label>>) -> Tree {
        Tree::labelled(self.form.clone(), self.parts.clone(), self.span, label)
    }

    /// With another part at `index`, and so without its label.
    pub fn with(&self, index: usize, part: Tree) -> Tree {
        let mut parts = self.parts.clone();
        parts[index] = part;
        Tree::labelled(self.form.clone(), parts, self.span, None)
    }

    pub fn marked(&self) -> Tree {
        Tree::new(Form::Marked, [self.clone()], self.span)
    }

    /// The same for trees that differ only in the names of their binders, and in labels.
    pub fn fingerprint(&self) -> String {
        let (mut print, mut pending) = (String::new(), vec![self]);
        while let Some(tree) = pending.pop() {
            print += &match &tree.form {
                Form::Lambda(pattern) | Form::Let(pattern) => format!("{:?}", pattern.pieces),
                Form::Match(patterns) => {
                    patterns.iter().map(|pattern| format!("{:?}", pattern.pieces)).collect()
                }
                Form::Mu(_)
                | Form::Leave(_)
                | Form::Def(_)
                | Form::Group(_)
                | Form::LetName(_)
                | Form::Fix(_)
                | Form::Ml(Ml::Lam(_) | Ml::Case1(_) | Ml::Then(_)) => String::new(),
                Form::Cell(cell) => cell.0.to_string(),
                Form::Object(object) => object.number.to_string(),
                form => format!("{form:?}"),
            };
            print += &format!("{:?}{};", std::mem::discriminant(&tree.form), tree.parts.len());
            match tree.form {
                Form::Member(_) if tree.size == 1 => print += &format!("{:?}", tree.span),
                _ => pending.extend(&tree.parts),
            }
        }
        print
    }

    /// Those of its [`Form::Free`]s, in order and each once.
    pub fn free_names(&self) -> Vec<Text> {
        let (mut names, mut seen) = (BTreeSet::new(), FxHashSet::default());
        let mut pending = vec![self];
        while let Some(tree) = pending.pop() {
            if let Form::Free(name) = &tree.form {
                names.insert(name.clone());
            }
            pending.extend(tree.parts.iter().filter(|part| seen.insert(part.identity())));
        }
        names.into_iter().collect()
    }

    /// What tells this very tree from an equal one, for as long as it is alive.
    pub fn identity(&self) -> *const Node {
        Rc::as_ptr(&self.0)
    }
}

impl Deref for Tree {
    type Target = Node;

    fn deref(&self) -> &Node {
        &self.0
    }
}
