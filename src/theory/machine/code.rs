//! The program between the stages: functions of several parameters, whose variables each have one binder.

use std::collections::BTreeMap;
use std::ops::{Index, IndexMut};
use std::rc::Rc;

use refocus_machines::term::{
    Binary, Builtin, Constructor, Literal, NONE, Name, Nodes, Origin, SOME, Sort, Span, Unary,
    append,
};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Id(pub u32);

#[derive(Clone)]
pub(super) struct Node {
    pub form: Form,
    pub parts: Vec<Id>,
    pub span: Span,
    /// The case of the evaluator that it is written in, or else its function. What it makes is named after that.
    pub case: Rc<str>,
}

/// The comment gives the parts, which are evaluated in order unless they are bodies.
#[derive(Clone)]
pub(super) enum Form {
    Var(Name),
    Global(Name),
    Literal(Literal),
    /// The body.
    Lambda(Function),
    /// An unknown function, and all its arguments.
    Apply,
    /// All the arguments of a definition.
    Call(Name),
    Data(Shape),
    Primitive(Primitive),
    /// The subject, and the body of each arm. `let`, `if` and `;` are this too.
    Match(Vec<Pattern>),
    /// `μα.c`: `c`.
    Mu(Option<Name>),
    /// `μt̂p.c`: `c`.
    MuTp,
    /// `[α]t`: `α`, `t`.
    Send,
    /// `[*]t` and `[t̂p]t`: `t`.
    SendTop,
    SendTp,
}

#[derive(Clone)]
pub(super) struct Function {
    pub parameters: Vec<Pattern>,
    pub role: Role,
    /// Whether a call of it is a step of the machine.
    pub is_step: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// A `def` of the user's.
    Defined,
    Prelude,
    /// Any other definition, which may be inlined.
    Local,
    /// With what to call it.
    Closure(&'static str),
    /// A continuation that a transform makes, with the name of its stack.
    Frame(&'static str),
    /// The same, at the bottom of that stack. All of one name are alike.
    End(&'static str, &'static str),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shape {
    Tuple(usize),
    Cons,
    /// `[t₁, …, tₙ]`, which no pattern is.
    List,
    Construct(Constructor),
    Record(Constructor, usize),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Primitive {
    Unary(Unary),
    Binary(Binary),
    Builtin(Builtin),
}

/// Each piece comes before its fields.
#[derive(Clone)]
pub(super) struct Pattern(pub Vec<Piece>);

#[derive(Clone, PartialEq, Eq)]
pub(super) enum Piece {
    Wildcard,
    Var(Name),
    Literal(Literal),
    Data(Shape),
}

impl Shape {
    pub fn fields(self) -> usize {
        match self {
            Shape::Tuple(count) | Shape::Record(_, count) => count,
            Shape::Cons | Shape::List => 2,
            Shape::Construct(_) => 1,
        }
    }
}

impl Pattern {
    pub fn var(name: Name) -> Pattern {
        Pattern(vec![Piece::Var(name)])
    }

    pub fn of(piece: Piece) -> Pattern {
        Pattern(vec![piece])
    }

    pub fn name(&self) -> Option<Name> {
        if let Piece::Var(name) = self.0[0] { Some(name) } else { None }
    }

    pub fn names(&self) -> impl Iterator<Item = Name> {
        self.0
            .iter()
            .filter_map(|piece| if let Piece::Var(name) = piece { Some(*name) } else { None })
    }

    pub fn always_fits(&self) -> bool {
        matches!(self.0[0], Piece::Wildcard | Piece::Var(_))
    }

    /// Those of the outermost piece.
    pub fn fields(&self) -> Vec<Pattern> {
        let (mut fields, mut wanted) = (Vec::<Pattern>::new(), 0);
        for piece in &self.0[1..] {
            match fields.last_mut().filter(|_| wanted > 0) {
                Some(field) => field.0.push(piece.clone()),
                None => {
                    fields.push(Pattern::of(piece.clone()));
                    wanted = 1;
                }
            }
            wanted = wanted - 1 + if let Piece::Data(shape) = piece { shape.fields() } else { 0 };
        }
        fields
    }
}

impl Form {
    pub fn patterns(&self) -> &[Pattern] {
        match self {
            Form::Lambda(Function { parameters: patterns, .. }) | Form::Match(patterns) => patterns,
            _ => &[],
        }
    }

    /// Whether it can do what a user sees, other than fail. A call is as its function is.
    pub fn acts(&self) -> bool {
        match self {
            Form::Primitive(Primitive::Builtin(builtin)) => {
                !builtin.is_pure() && *builtin != Builtin::Error
            }
            Form::Primitive(Primitive::Binary(Binary::Assign)) => true,
            _ => self.is_control(),
        }
    }

    /// Whether it can stop a program that never gets stuck, and whose numbers do not overflow.
    pub fn may_stop(&self) -> bool {
        use Binary::{Divide, Remainder};
        matches!(
            self,
            Form::Primitive(Primitive::Builtin(_) | Primitive::Binary(Divide | Remainder))
        )
    }

    pub fn is_control(&self) -> bool {
        matches!(self, Form::Mu(_) | Form::MuTp)
    }
}

pub(super) struct Code {
    nodes: Vec<Node>,
    /// Only its binders and constructors are in use.
    pub names: Nodes,
    constructors: FxHashMap<Box<str>, Constructor>,
    /// Each is a `Lambda`. That of a global has no parameters.
    pub definitions: BTreeMap<Name, Id>,
    /// The globals in the order in which they are evaluated, and last `main`.
    pub roots: Vec<Name>,
    /// The function through which `main` prints an answer that may hold a function.
    pub answer: Option<Name>,
}

impl Index<Id> for Code {
    type Output = Node;

    fn index(&self, id: Id) -> &Node {
        &self.nodes[id.0 as usize]
    }
}

impl IndexMut<Id> for Code {
    fn index_mut(&mut self, id: Id) -> &mut Node {
        &mut self.nodes[id.0 as usize]
    }
}

impl Code {
    /// A built-in makes it, whether or not the program mentions it.
    pub const SOME: Constructor = Constructor(0);

    pub fn new() -> Code {
        let (nodes, names, constructors, definitions, roots) = Default::default();
        let mut code = Code { nodes, names, constructors, definitions, roots, answer: None };
        [SOME, NONE].into_iter().for_each(|text| _ = code.constructor(text));
        code
    }

    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    pub fn add(&mut self, node: Node) -> Id {
        Id(append(&mut self.nodes, node))
    }

    /// A node with the place and the case of `like`.
    pub fn beside(&mut self, like: Id, form: Form, parts: impl IntoIterator<Item = Id>) -> Id {
        let Node { span, case, .. } = &self[like];
        self.add(Node { form, parts: parts.into_iter().collect(), span: *span, case: case.clone() })
    }

    /// Gives the node at `id` another identity, so that something else can take its place.
    pub fn moved(&mut self, id: Id) -> Id {
        self.add(self[id].clone())
    }

    pub fn replace(&mut self, id: Id, form: Form, parts: impl IntoIterator<Item = Id>) {
        (self[id].form, self[id].parts) = (form, parts.into_iter().collect());
    }

    pub fn var(&mut self, like: Id, name: Name) -> Id {
        self.beside(like, Form::Var(name), [])
    }

    pub fn fresh(&mut self, text: impl Into<String>) -> Name {
        self.names.binder(text.into(), Sort::Var, Origin::Encoding)
    }

    /// Another variable with the text of `name`.
    pub fn twin(&mut self, name: Name) -> Name {
        let binder = self.names[name].clone();
        Name(append(&mut self.names.binders, binder))
    }

    pub fn text(&self, name: Name) -> &str {
        &self.names[name].text
    }

    pub fn constructor(&mut self, text: &str) -> Constructor {
        let all = &mut self.names.constructors;
        *self
            .constructors
            .entry(text.into())
            .or_insert_with(|| Constructor(append(all, text.into())))
    }

    pub fn has_constructor(&self, text: &str) -> bool {
        self.constructors.contains_key(text)
    }

    /// `let pattern = bound in body`.
    pub fn bind(&mut self, pattern: Pattern, bound: Id, body: Id) -> Id {
        self.beside(bound, Form::Match(vec![pattern]), [bound, body])
    }

    pub fn bind_all(&mut self, bindings: Vec<(Pattern, Id)>, body: Id) -> Id {
        bindings.into_iter().rfold(body, |body, (pattern, bound)| self.bind(pattern, bound, body))
    }

    /// A variable for the value of `operand`, whose `let` is added to `bindings`.
    pub fn named(&mut self, operand: Id, text: &str, bindings: &mut Vec<(Pattern, Id)>) -> Name {
        let name = self.fresh(text);
        bindings.push((Pattern::var(name), operand));
        name
    }

    pub fn lambda(&mut self, parameters: Vec<Pattern>, role: Role, body: Id) -> Id {
        let is_step = matches!(role, Role::Frame(_) | Role::End(..));
        self.beside(body, Form::Lambda(Function { parameters, role, is_step }), [body])
    }

    pub fn error(&mut self, like: Id, message: &str) -> Id {
        let message = self.beside(like, Form::Literal(Literal::String(message.into())), []);
        self.beside(like, Form::Primitive(Primitive::Builtin(Builtin::Error)), [message])
    }

    pub fn never_returns(&self, id: Id) -> bool {
        matches!(self[id].form, Form::Primitive(Primitive::Builtin(Builtin::Error)))
    }

    pub fn function(&self, lambda: Id) -> &Function {
        let Form::Lambda(function) = &self[lambda].form else { unreachable!("a function") };
        function
    }

    pub fn function_mut(&mut self, lambda: Id) -> &mut Function {
        let Form::Lambda(function) = &mut self[lambda].form else { unreachable!("a function") };
        function
    }

    /// Each node comes before its parts.
    pub fn inside(&self, root: Id) -> Vec<Id> {
        let (mut all, mut pending) = (Vec::new(), vec![root]);
        while let Some(id) = pending.pop() {
            all.push(id);
            pending.extend(self[id].parts.iter().rev());
        }
        all
    }

    pub fn everything(&self) -> Vec<Id> {
        self.definitions.values().flat_map(|&lambda| self.inside(lambda)).collect()
    }

    /// Drops the definitions that nothing reaches.
    pub fn prune(&mut self) {
        let (mut reached, mut pending) = (BTreeMap::new(), self.roots.clone());
        while let Some(name) = pending.pop() {
            if let Some(lambda) = self.definitions.remove(&name) {
                reached.insert(name, lambda);
                pending.extend(self.mentioned(lambda));
            }
        }
        self.definitions = reached;
    }

    /// The definitions that `root` calls or reads.
    pub fn mentioned(&self, root: Id) -> Vec<Name> {
        let name = |id: Id| match self[id].form {
            Form::Call(name) | Form::Global(name) => Some(name),
            _ => None,
        };
        self.inside(root).into_iter().filter_map(name).collect()
    }

    pub fn is_atom(&self, id: Id) -> bool {
        matches!(self[id].form, Form::Var(_) | Form::Global(_) | Form::Literal(_))
    }

    /// Whether it can be evaluated at any time, or not at all.
    pub fn is_value(&self, id: Id) -> bool {
        let mut pending = vec![id];
        while let Some(id) = pending.pop() {
            match self[id].form {
                Form::Data(Shape::Tuple(_) | Shape::Construct(_) | Shape::List) => {
                    pending.extend(&self[id].parts)
                }
                Form::Lambda(_) => {}
                _ if self.is_atom(id) => {}
                _ => return false,
            }
        }
        true
    }

    /// The nodes that are evaluated with `root`: not those of the functions in it.
    pub fn evaluated(&self, root: Id) -> Vec<Id> {
        let (mut all, mut pending) = (Vec::new(), vec![root]);
        while let Some(id) = pending.pop() {
            all.push(id);
            if !matches!(self[id].form, Form::Lambda(_)) {
                pending.extend(self[id].parts.iter().rev());
            }
        }
        all
    }

    /// What may give the value of `body`.
    pub fn tails(&self, body: Id) -> Vec<Id> {
        let (mut tails, mut pending) = (Vec::new(), vec![body]);
        while let Some(id) = pending.pop() {
            match self[id].form {
                Form::Match(_) => pending.extend(self[id].parts[1..].iter().rev()),
                _ => tails.push(id),
            }
        }
        tails
    }

    pub fn bound(&self, root: Id) -> FxHashSet<Name> {
        let own = |id: Id| {
            let covariable = if let Form::Mu(name) = self[id].form { name } else { None };
            self[id].form.patterns().iter().flat_map(Pattern::names).chain(covariable)
        };
        self.inside(root).into_iter().flat_map(own).collect()
    }

    /// In the order of their first uses.
    pub fn free(&self, root: Id) -> Vec<Name> {
        let mut seen = self.bound(root);
        let new = |id: Id| match self[id].form {
            Form::Var(name) if seen.insert(name) => Some(name),
            _ => None,
        };
        self.inside(root).into_iter().filter_map(new).collect()
    }

    /// Gives `root` a twin of each of these free variables in its place.
    pub fn rename(&mut self, root: Id, names: &[Name]) -> Vec<Name> {
        let twins: FxHashMap<_, _> = names.iter().map(|&name| (name, self.twin(name))).collect();
        for id in self.inside(root) {
            if let Form::Var(name) = &mut self[id].form {
                *name = twins.get(name).copied().unwrap_or(*name);
            }
        }
        names.iter().map(|name| twins[name]).collect()
    }
}
