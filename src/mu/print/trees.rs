//! The trees of the literal semantics, as core terms for the printer. What the language cannot
//! write (holes, stacks, operators by name, elisions) becomes a template.

use std::collections::VecDeque;
use std::rc::Rc;

use refocus_machines::deeper;
use refocus_machines::leaves::Number;
use refocus_machines::semantics::{self as tree, Form, Label, Node, Piece, Text, Tree};
use refocus_machines::term::{
    self, Binary, Constructor, Literal, Name, Nodes, Operator, Origin, Pattern, PatternId, Sort,
    Span, Term, TermId, append,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Bit, Level, Spellings, Template};
use crate::mu::expand::{library_names, operator_name};

/// How much of a term is shown, in nodes.
const BRIEF: u32 = 48;
/// A clause of so many nodes is hardly longer than `…`.
const NEVER_FOLDED: u32 = 4;
/// A state may share so much that even `full` has to stop.
const FULL: u32 = 1 << 18;

#[derive(Clone, Copy, Default)]
pub struct Style {
    pub ascii: bool,
    /// Show operators and abbreviations as what they stand for.
    pub expand: bool,
    pub full: bool,
    /// Write `[t̂p]₀t` with no binder, as λμt̂p₀ has no segments (Figure 40).
    pub no_segments: bool,
    /// Stay close to how the program was written, where a machine's state would not.
    pub is_own: bool,
    /// Leave out the clauses of a handler that the next step does not use.
    pub folds: bool,
    /// How often the part of a term that is shown is halved.
    pub halvings: u32,
}

pub(super) struct Reifier {
    pub style: Style,
    /// Whether a function of a `let rec` is shown with its definition, and not by name alone.
    pub spells_out_local_functions: bool,
    pub spellings: Option<Rc<Spellings>>,
    /// The names that have been shown with no binder.
    pub named: Vec<Text>,
    pub nodes: Nodes,
    pub templates: FxHashMap<TermId, Template>,
    /// How much may be shown of the record that is under way.
    record_room: u32,
    /// What the latest mark is around.
    in_mark: *const Node,
    scope: Vec<Name>,
    /// The spellings in scope or reserved, and for each stem the next number to try.
    taken: FxHashSet<String>,
    numbers: FxHashMap<String, usize>,
    stems: Vec<(String, usize)>,
    /// The names of the functions that are printed as `def`s, by their group and place in it.
    members: FxHashMap<(*const Node, u32), Name>,
}

pub(super) fn text(text: impl Into<String>) -> Bit {
    Bit::Text(text.into())
}

pub(super) fn whole(term: TermId) -> Bit {
    Bit::Term(term, Level::Sequence, true)
}

impl Reifier {
    pub fn new(style: Style) -> Reifier {
        let (nodes, templates, scope, taken, numbers, stems, members) = Default::default();
        Reifier {
            style,
            spells_out_local_functions: false,
            spellings: None,
            named: Vec::new(),
            record_room: BRIEF,
            in_mark: std::ptr::null(),
            nodes,
            templates,
            scope,
            taken,
            numbers,
            stems,
            members,
        }
    }

    pub fn budget(&self) -> u32 {
        if self.style.full { FULL } else { BRIEF >> self.style.halvings }
    }

    pub fn spelled(&self, paper: &str, ascii: &str) -> Bit {
        text(if self.style.ascii { ascii } else { paper })
    }

    pub fn template(
        &mut self,
        level: Option<Level>,
        bits: impl IntoIterator<Item = Bit>,
    ) -> TermId {
        let id = self.nodes.term(Term::Literal(Literal::Unit), Span::NONE);
        self.templates.insert(id, Template { level, bits: bits.into_iter().collect() });
        id
    }

    fn word(&mut self, word: Bit) -> TermId {
        self.template(Some(Level::Atom), [word])
    }

    fn name(&mut self, name: Text) -> Bit {
        self.named.push(name.clone());
        text(&*name)
    }

    /// `tree`, by the name that it was written with.
    fn by_name(&mut self, tree: &Tree, name: &str) -> TermId {
        let name = self.name(self.spellings.as_ref().map_or(name.into(), |it| it.of(tree, name)));
        self.word(name)
    }

    pub fn builtin(&mut self, name: &'static str) -> Bit {
        self.name(self.spellings.as_ref().map_or(name.into(), |it| it.of_builtin(name)))
    }

    /// Whether a binder has been given a name that is also shown for something else.
    pub fn hides_a_name(&self) -> bool {
        let named: FxHashSet<&str> = self.named.iter().map(|name| &**name).collect();
        self.nodes.binders.iter().any(|binder| named.contains(&*binder.text))
    }

    pub fn reserve(&mut self, name: &str) {
        if !self.taken.contains(name) {
            self.taken.insert(name.into());
        }
    }

    /// A binder that captures nothing: one whose name is in use gets a number.
    fn bind(&mut self, hint: &str) -> Name {
        let mut stem = hint.to_string();
        if self.style.ascii {
            for (paper, ascii) in [
                ('α', "a"),
                ('β', "b"),
                ('γ', "g"),
                ('δ', "d"),
                ('Δ', "D"),
                ('□', "_"),
                ('₀', "0"),
                ('₁', "1"),
                ('₂', "2"),
            ] {
                stem = stem.replace(paper, ascii);
            }
        }
        let first = self.numbers.get(&stem).copied().unwrap_or(0);
        let spell = |number| if number == 0 { stem.clone() } else { format!("{stem}{number}") };
        let is_blank = hint == "_" || hint == "□";
        let number = (first..)
            .find(|&number| is_blank || !self.taken.contains(&spell(number)))
            .unwrap_or(first);
        let spelling = if is_blank { stem.clone() } else { spell(number) };
        self.taken.insert(spelling.clone());
        self.numbers.insert(stem.clone(), number + 1);
        self.stems.push((stem, first));
        self.scope.push(self.nodes.binder(spelling, Sort::Var, Origin::Source));
        self.scope[self.scope.len() - 1]
    }

    pub fn scoped<T>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> T {
        let mark = self.scope.len();
        let result = inner(self);
        for (name, (stem, number)) in self.scope.drain(mark..).zip(self.stems.drain(mark..)).rev() {
            self.taken.remove(&*self.nodes[name].text);
            self.numbers.insert(stem, number);
        }
        result
    }

    /// Keeps binders off the names that `tree` uses without binding them, as far as it is shown.
    pub fn reserve_free(&mut self, tree: &Tree) {
        let mut pending = VecDeque::from([tree]);
        for _ in 0..self.budget().saturating_mul(8) {
            let Some(tree) = pending.pop_front() else { return };
            let (name, parts) = match (tree.label.as_deref(), &tree.form, &tree.parts[..]) {
                (Some(Label::Def(name)), ..) | (_, Form::Free(name), _) => (&**name, &[][..]),
                (Some(Label::Operator { used, .. }), _, parts) => {
                    (operator_name(used.operator), parts)
                }
                (_, Form::Operator(it), parts) => (operator_name(it.operator), parts),
                (_, Form::Builtin(builtin) | Form::Call(builtin), parts) => (builtin.name(), parts),
                (_, Form::Member(index), [group]) if !self.is_spelled_out(group) => {
                    (member_name(group, *index), &[][..])
                }
                (.., parts) => ("", parts),
            };
            self.reserve(name);
            pending.extend(parts);
        }
    }

    fn is_spelled_out(&self, group: &Tree) -> bool {
        self.spells_out_local_functions && group.span != Span::NONE
    }

    /// `main`, after the closed functions that it needs.
    pub fn definitions(&mut self, main: &Tree) -> Vec<term::Binding> {
        self.taken.extend(library_names().chain(["name"]).map(String::from));
        self.taken.extend(main.free_names().iter().map(|name| name.to_string()));
        let main_name = self.bind("main");
        let mut needed = Vec::new();
        // Each tree with how many binders lie between it and the functions of its group.
        let mut pending: Vec<(&Tree, Option<&Tree>, u32)> = vec![(main, None, 0)];
        while let Some((tree, group, depth)) = pending.pop() {
            let member = match (&tree.form, group) {
                (&Form::Member(index), _) => Some((&tree.parts[0], index)),
                (&Form::Var { index, .. }, Some(group)) if index >= depth => {
                    Some((group, group.parts.len() as u32 - 1 - (index - depth)))
                }
                _ => None,
            };
            match member {
                Some((group, index)) if self.members.contains_key(&(group.identity(), index)) => {}
                Some((group, index)) => {
                    let name = self.bind(member_name(group, index));
                    self.members.insert((group.identity(), index), name);
                    needed.push((name, group, index));
                    pending.push((&group.parts[index as usize], Some(group), 0));
                }
                None => {
                    let inside =
                        |(index, part)| (part, group, depth + tree.form.binds(index, &tree.parts));
                    pending.extend(tree.parts.iter().enumerate().map(inside));
                }
            }
        }
        needed.sort_by_key(|&(_, group, index)| (group.parts[index as usize].span, index));
        let (mut bindings, mut open) = (Vec::new(), std::ptr::null());
        for (name, group, index) in needed {
            if std::mem::replace(&mut open, group.identity()) != group.identity() {
                let members = (0..group.parts.len() as u32)
                    .map(|index| self.members.get(&(open, index)).copied().unwrap_or(name));
                self.scope = members.collect();
                self.stems = vec![Default::default(); self.scope.len()];
            }
            bindings.push((name, self.term(&group.parts[index as usize], u32::MAX)));
        }
        bindings.push((main_name, self.term(main, u32::MAX)));
        bindings
    }

    fn literal(&mut self, literal: &tree::Literal) -> Literal {
        match literal {
            tree::Literal::Unit => Literal::Unit,
            tree::Literal::Nil => Literal::Nil,
            tree::Literal::Bool(truth) => Literal::Bool(*truth),
            tree::Literal::Integer(n) => Literal::Integer(*n),
            tree::Literal::String(text) => {
                match text.char_indices().nth(BRIEF as usize).filter(|_| !self.style.full) {
                    Some((cut, _)) => Literal::String(format!("{}...", &text[..cut]).into()),
                    None => Literal::String((**text).into()),
                }
            }
            tree::Literal::Char(character) => Literal::Char(*character),
            tree::Literal::Symbol(text) => Literal::Symbol((**text).into()),
            tree::Literal::Number(number) => match **number {
                Number::Float(float) => Literal::Float(float.to_bits()),
                // The language cannot write it, and so it stands as a name would.
                _ => Literal::Constant(self.constructor(&number.brief())),
            },
            tree::Literal::Constant(name) => Literal::Constant(self.constructor(name)),
        }
    }

    fn constructor(&mut self, name: &str) -> Constructor {
        Constructor(append(&mut self.nodes.constructors, name.into()))
    }

    fn pattern(&mut self, pattern: &tree::Pattern) -> PatternId {
        let mut names: Vec<_> = pattern.names.iter().map(|name| self.bind(name)).collect();
        // From the right, the fields of each piece are already built.
        let mut built: Vec<PatternId> = Vec::new();
        for piece in pattern.pieces.iter().rev() {
            let mut field = || built.pop().expect("a field");
            let node = match piece {
                Piece::Wildcard => Pattern::Wildcard,
                Piece::Var => Pattern::Var(names.pop().expect("a name")),
                Piece::Literal(literal) => Pattern::Literal(self.literal(literal)),
                Piece::Tuple(size) => Pattern::Tuple((0..*size).map(|_| field()).collect()),
                Piece::Record(name, size) => {
                    Pattern::Record(self.constructor(name), (0..*size).map(|_| field()).collect())
                }
                Piece::Cons => Pattern::Cons(field(), field()),
                Piece::Construct(name) => Pattern::Construct(self.constructor(name), field()),
            };
            built.push(self.nodes.pattern(node, Span::NONE));
        }
        built[0]
    }

    /// Binds what `tree` binds in its part at `index`. Gives that as a pattern, or its last name.
    pub fn enter(&mut self, tree: &Tree, index: usize) -> (Option<PatternId>, Option<Name>) {
        let names: Vec<&str> = match (&tree.form, index) {
            (Form::Lambda(pattern), 0) | (Form::Let(pattern), 1) => {
                return (Some(self.pattern(pattern)), None);
            }
            (Form::Match(patterns), 1..) => {
                return (Some(self.pattern(&patterns[index - 1])), None);
            }
            (Form::Operator(operation), _) => {
                return (operation.arm(index, &tree.parts).map(|arm| self.pattern(arm)), None);
            }
            (Form::Mu(name) | Form::Abstraction(name), 0) | (Form::Leave(name), 1) => {
                vec![name.as_deref().unwrap_or("_")]
            }
            (Form::Fix(name), 0) | (Form::LetName(name) | Form::Def(name), 1) => vec![name],
            (Form::PrefixLambda(delta, x), 0) => vec![delta, x],
            (Form::Ml(form), _) => form.binder(index).map(|x| &**x).into_iter().collect(),
            _ => vec![],
        };
        (None, names.into_iter().map(|name| self.bind(name)).reduce(|_, last| last))
    }

    /// Shares `budget` among `parts`: the small ones are shown whole, and the rest alike.
    fn shares(parts: &[Tree], budget: u32) -> Vec<u32> {
        let (mut shares, mut left) = (vec![0; parts.len()], budget.saturating_sub(1));
        let mut order: Vec<_> = (0..parts.len()).collect();
        order.sort_by_key(|&index| parts[index].size);
        for (position, index) in order.into_iter().enumerate() {
            shares[index] = if budget == u32::MAX {
                budget
            } else {
                parts[index].size.min(left / (parts.len() - position) as u32)
            };
            left = left.saturating_sub(shares[index]);
        }
        shares
    }

    pub fn term(&mut self, tree: &Tree, budget: u32) -> TermId {
        let is_name = tree.parts.len() == usize::from(tree.operator().is_some())
            || matches!(tree.form, Form::Member(_) | Form::PromptIn | Form::Frames | Form::Bound);
        match tree.label.as_deref() {
            Some(Label::Def(name)) => self.by_name(tree, name),
            Some(Label::Operator { used, prompt, operands })
                if !self.style.expand && (budget > 0 || operands.is_empty() || tree.is_marked) =>
            {
                deeper(|| self.operator(tree, *used, prompt.as_deref(), operands, budget))
            }
            _ if budget == 0 && !is_name && !tree.is_marked => self.word(self.spelled("…", "...")),
            Some(Label::Continuation) => self.scoped(|this| {
                this.bind("□");
                let context = whole(deeper(|| this.term(&tree.parts[0], budget)));
                let bits = [this.spelled("⟨", "<"), context, this.spelled("⟩", ">")];
                this.template(Some(Level::Atom), bits)
            }),
            _ => deeper(|| {
                self.form(
                    tree,
                    if tree.is_marked {
                        budget.max((BRIEF / 4) >> self.style.halvings)
                    } else {
                        budget
                    },
                )
            }),
        }
    }

    fn form(&mut self, tree: &Tree, budget: u32) -> TermId {
        let mut shares = Reifier::shares(&tree.parts, budget);
        match &tree.form {
            Form::Marked => self.in_mark = tree.parts[0].identity(),
            Form::Operator(it)
                if self.style.folds
                    && self.in_mark != tree.identity()
                    && matches!(it.operator, Operator::Try | Operator::Handle) =>
            {
                let clauses = shares.iter_mut().zip(&tree.parts).skip(2);
                clauses.filter(|it| it.1.size > NEVER_FOLDED).for_each(|it| *it.0 = 0);
            }
            _ => {}
        }
        let bound = |this: &mut Self, index: usize| {
            this.scoped(|this| {
                (this.enter(tree, index), this.term(&tree.parts[index], shares[index]))
            })
        };
        let part = |this: &mut Self, index| bound(this, index).1;
        let arm = |this: &mut Self, index| {
            let ((pattern, _), body) = bound(this, index);
            (pattern.expect("a pattern"), body)
        };
        let named = |this: &mut Self, index| {
            let ((_, name), body) = bound(this, index);
            (name.expect("a name"), body)
        };
        let node = match &tree.form {
            Form::Var { index, .. } => {
                Term::Var(self.scope[self.scope.len() - 1 - *index as usize])
            }
            Form::Free(name) => return self.by_name(tree, name),
            Form::Member(index) if self.is_spelled_out(&tree.parts[0]) => {
                let group = tree.parts[0].clone();
                let member = Tree::var(group.parts.len() as u32 - 1 - index);
                return self.form(
                    &Tree::new(Form::LetRec, [group, member], tree.span),
                    budget.saturating_add(1),
                );
            }
            Form::Member(index) => match self.members.get(&(tree.parts[0].identity(), *index)) {
                Some(&name) => Term::Var(name),
                None => return self.by_name(tree, member_name(&tree.parts[0], *index)),
            },
            Form::Lambda(_) => {
                let (pattern, body) = arm(self, 0);
                Term::Lambda(pattern, body)
            }
            Form::Apply
                if self.style.is_own && matches!(tree.parts[0].form, Form::DynamicLambda) =>
            {
                let [x, body] =
                    [0, 1].map(|at| whole(self.term(&tree.parts[0].parts[at], shares[0])));
                let bits =
                    [text("dlet "), x, text(" = "), whole(part(self, 1)), text(" in "), body];
                return self.template(None, bits);
            }
            Form::Apply | Form::ApplyName | Form::DynamicCall | Form::DynamicArgument => {
                Term::Apply(part(self, 0), part(self, 1))
            }
            Form::Literal(literal) => Term::Literal(self.literal(literal)),
            Form::Builtin(builtin) | Form::Call(builtin) if self.spellings.is_some() => {
                let name = self.builtin(builtin.name());
                let head = self.word(name);
                return (0..tree.parts.len()).fold(head, |function, index| {
                    let argument = part(self, index);
                    self.nodes.term(Term::Apply(function, argument), Span::NONE)
                });
            }
            Form::Builtin(builtin) => Term::Builtin(*builtin),
            Form::Call(builtin) => {
                Term::Call(*builtin, (0..tree.parts.len()).map(|index| part(self, index)).collect())
            }
            Form::Tuple => {
                Term::Tuple((0..tree.parts.len()).map(|index| part(self, index)).collect())
            }
            Form::Record(name) => Term::Record(
                self.constructor(name),
                (0..tree.parts.len()).map(|index| part(self, index)).collect(),
            ),
            // What cannot change is not cyclic, and is shown as it was made. It may share much, and
            // its `size` does not count its fields.
            Form::Object(object)
                if object.record_type().is_some() && !object.can_change() && budget > 0 =>
            {
                let items = object.items();
                let share = (BRIEF.min(self.record_room) / items.len() as u32).saturating_sub(1);
                let outer = std::mem::replace(&mut self.record_room, share);
                let fields = items.iter().map(|item| self.term(item, share)).collect();
                self.record_room = outer;
                Term::Record(self.constructor(object.noun()), fields)
            }
            Form::Construct(name) => Term::Construct(self.constructor(name), part(self, 0)),
            Form::Unary(operator) => Term::Unary(*operator, part(self, 0)),
            Form::Binary(Binary::Cons)
                if tree.is_value || self.style.is_own && is_written_list(tree) =>
            {
                let cells = std::iter::successors(Some(tree), |cell| cell.parts.get(1))
                    .filter_map(|cell| cell.parts.first());
                let (mut items, mut left) =
                    (Vec::new(), if self.style.full { u32::MAX } else { budget.max(2) / 2 });
                for item in cells {
                    if left == 0 && !tree.is_marked {
                        items.push(self.word(self.spelled("…", "...")));
                        break;
                    }
                    items.push(self.term(item, left.min(budget)));
                    left = if budget == u32::MAX {
                        left
                    } else {
                        left.min(budget).saturating_sub(item.size)
                    };
                }
                Term::List(items.into())
            }
            Form::Binary(operator) => Term::Binary(*operator, part(self, 0), part(self, 1)),
            Form::If => Term::If(part(self, 0), part(self, 1), part(self, 2)),
            Form::Match(_) => Term::Match(
                part(self, 0),
                (1..tree.parts.len()).map(|index| arm(self, index)).collect(),
            ),
            Form::Sequence => Term::Sequence([part(self, 0)].into(), part(self, 1)),
            Form::Let(_) => {
                let (first, (pattern, body)) = (part(self, 0), arm(self, 1));
                Term::Let(pattern, first, body)
            }
            Form::Def(_) | Form::LetName(_) => {
                let (first, (name, body)) = (part(self, 0), named(self, 1));
                match tree.form {
                    Form::Def(_) => {
                        Term::Let(self.nodes.pattern(Pattern::Var(name), Span::NONE), first, body)
                    }
                    _ => Term::LetName(name, first, body),
                }
            }
            Form::Fix(_) => {
                let (name, body) = named(self, 0);
                Term::Fix(name, body)
            }
            Form::LetRec => self.scoped(|this| {
                let group = &tree.parts[0];
                let names: Vec<_> = (0..group.parts.len() as u32)
                    .map(|index| this.bind(member_name(group, index)))
                    .collect();
                let functions = names
                    .into_iter()
                    .zip(&group.parts)
                    .zip(Reifier::shares(&group.parts, shares[0]));
                Term::LetRec(
                    functions
                        .map(|((name, lambda), share)| (name, this.term(lambda, share)))
                        .collect(),
                    this.term(&tree.parts[1], shares[1]),
                )
            }),
            Form::Ml(form) => return self.mini_ml(form, tree, budget, bound),
            Form::Operator(operation) => return self.operation(operation, tree, bound),
            _ => return self.notation(tree, budget, bound),
        };
        self.nodes.term(node, tree.span)
    }
}

/// Whether `tree` is a short `[t₁, …, tₙ]`, with no mark around a rest of it.
fn is_written_list(tree: &Tree) -> bool {
    let cells = std::iter::successors(Some(tree), |cell| cell.parts.get(1));
    let end =
        cells.take(BRIEF as usize).find(|cell| !matches!(cell.form, Form::Binary(Binary::Cons)));
    end.is_some_and(|end| matches!(end.form, Form::Literal(tree::Literal::Nil)))
}

fn member_name(group: &Tree, index: u32) -> &str {
    if let Form::Group(names) = &group.form { &names[index as usize] } else { "?" }
}
