//! From [`Code`] back to a core program, in which no name hides one that is still needed.

use refocus_machines::deeper;
use refocus_machines::term::recursion::components;
use refocus_machines::term::{
    self, Binary, Binding, Builtin, CoTerm, Command, Def, Literal, Name, Nodes, Origin, PatternId,
    Program, Sort, Span, Term, TermId,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Obstacle;
use super::code::{Code, Form, Id, Pattern, Piece, Primitive, Role, Shape};

/// After so many tries, the search for a free number goes on from the last that was found.
const TRIES: usize = 10;

pub struct Machine {
    pub program: Program,
    /// The functions whose calls are its states, and the user's functions that it calls in direct style.
    pub steps: Vec<Binding>,
    pub helpers: Vec<Name>,
    pub main: Binding,
    pub(super) globals: FxHashSet<Name>,
    /// The function through which the answer is printed, if it may hold a function.
    pub(super) answer: Option<Name>,
}

/// The definitions in an order in which each sees what it needs. There is none if a global needs a later one.
fn ordered(code: &Code) -> Option<Vec<Name>> {
    let names: Vec<_> = code.definitions.keys().copied().collect();
    let position = |name: &Name| names.binary_search(name).expect("a definition") as u32;
    let mut needs: Vec<Vec<_>> = code
        .definitions
        .values()
        .map(|&it| code.mentioned(it).iter().map(position).collect())
        .collect();
    for pair in code.roots.windows(2) {
        needs[position(&pair[1]) as usize].push(position(&pair[0]));
    }
    // A function goes after the last global that it needs.
    let ranks: FxHashMap<_, _> = code.roots.iter().map(position).zip(0..).collect();
    let mut stages = vec![0; names.len()];
    for component in components(&needs) {
        let members = || component.members.iter().map(|&it| it as usize);
        let root = component.members.iter().find_map(|member| ranks.get(member));
        if root.is_some() && component.is_recursive {
            return None;
        }
        let after =
            |&needed: &u32| stages[needed as usize] + usize::from(ranks.contains_key(&needed));
        let stage =
            root.map(|rank| 2 * rank + 1).or(members().flat_map(|it| &needs[it]).map(after).max());
        members().for_each(|member| stages[member] = stage.unwrap_or(0));
    }
    let mut order: Vec<_> = (0..names.len()).collect();
    // Among those, the user's helpers come first, then the machine, and last what only prints.
    order.sort_by_key(|&at| {
        let function = code.function(code.definitions[&names[at]]);
        (stages[at], function.role == Role::Prelude, function.is_step)
    });
    Some(order.into_iter().map(|at| names[at]).collect())
}

pub(super) fn write(code: &Code) -> Result<Machine, Obstacle> {
    let order = ordered(code).ok_or(Obstacle::Globals)?;
    let mut this = Writer {
        code,
        nodes: Nodes { constructors: code.names.constructors.clone(), ..Nodes::default() },
        names: FxHashMap::default(),
        taken: Builtin::ALL.iter().map(|it| it.name()).chain(["name"]).map(String::from).collect(),
        numbers: FxHashMap::default(),
        scope: Vec::new(),
        uses: FxHashMap::default(),
    };
    for id in code.everything() {
        if let Form::Var(name) = code[id].form {
            *this.uses.entry(name).or_default() += 1;
        }
    }
    // The user's names are given out first, after `main`.
    code.roots
        .last()
        .into_iter()
        .chain(code.definitions.keys())
        .for_each(|&name| _ = this.bind(name));
    let (mut defs, mut steps, mut helpers) = (Vec::new(), Vec::new(), Vec::new());
    for name in order {
        let (lambda, own) = (code.definitions[&name], this.names[&name]);
        let (function, term) = (code.function(lambda), this.term(lambda));
        this.numbers.clear();
        defs.push(Def::Value(own, term));
        match function.is_step {
            _ if code.roots.contains(&name) => {}
            true => steps.push((own, term)),
            false => helpers.extend((function.role != Role::Prelude).then_some(own)),
        }
    }
    let Some(&Def::Value(main, term)) = defs.last() else { unreachable!("`main` comes last") };
    let answer = code.answer.map(|name| this.names[&name]);
    let globals = code.roots.iter().map(|name| this.names[name]).collect();
    let last = this.node(Term::Var(main));
    let whole = this.node(Term::Defs(defs.into(), last));
    let command = this.nodes.command(Command::Send(CoTerm::Top, whole), Span::NONE);
    let program = Program {
        nodes: this.nodes,
        prelude: Box::default(),
        command,
        initial: false,
        is_command: false,
        parameters: Vec::new(),
        by_name: false,
        defines_once: false,
    };
    Ok(Machine { program, steps, helpers, main: (main, term), globals, answer })
}

struct Writer<'a> {
    code: &'a Code,
    nodes: Nodes,
    names: FxHashMap<Name, Name>,
    /// The spellings in scope, and the variables that have them, from the outermost.
    taken: FxHashSet<String>,
    numbers: FxHashMap<&'a str, usize>,
    scope: Vec<Name>,
    uses: FxHashMap<Name, usize>,
}

impl<'a> Writer<'a> {
    fn node(&mut self, term: Term) -> TermId {
        self.nodes.term(term, Span::NONE)
    }

    fn bind(&mut self, name: Name) -> Name {
        if let Some(&known) = self.names.get(&name) {
            return known;
        }
        let (stem, far) = (
            self.code.text(name),
            self.numbers.get(self.code.text(name)).copied().unwrap_or(TRIES),
        );
        let spell = |number| {
            (number, if number == 0 { stem.to_string() } else { format!("{stem}{number}") })
        };
        let (number, spelling) = (0..TRIES)
            .chain(far..)
            .map(spell)
            .find(|it| !self.taken.contains(&it.1))
            .expect("a free number");
        self.numbers.insert(stem, far.max(number));
        self.taken.insert(spelling.clone());
        let own = self.nodes.binder(spelling, Sort::Var, Origin::Source);
        self.names.insert(name, own);
        self.scope.push(own);
        own
    }

    fn pattern(&mut self, pattern: &Pattern) -> PatternId {
        let used: Vec<_> = pattern.names().filter(|name| self.uses.contains_key(name)).collect();
        used.into_iter().for_each(|name| _ = self.bind(name));
        // From the right, the fields of each piece are already built.
        let mut built = Vec::new();
        for piece in pattern.0.iter().rev() {
            let mut field = || built.pop().expect("a field");
            let node = match *piece {
                Piece::Var(name) if self.uses.contains_key(&name) => {
                    term::Pattern::Var(self.names[&name])
                }
                Piece::Wildcard | Piece::Var(_) => term::Pattern::Wildcard,
                Piece::Literal(ref literal) => term::Pattern::Literal(literal.clone()),
                Piece::Data(Shape::Tuple(count)) => {
                    term::Pattern::Tuple((0..count).map(|_| field()).collect())
                }
                Piece::Data(Shape::Cons | Shape::List) => term::Pattern::Cons(field(), field()),
                Piece::Data(Shape::Construct(name)) => term::Pattern::Construct(name, field()),
                Piece::Data(Shape::Record(name, count)) => {
                    term::Pattern::Record(name, (0..count).map(|_| field()).collect())
                }
            };
            built.push(self.nodes.pattern(node, Span::NONE));
        }
        built[0]
    }

    fn scoped(&mut self, patterns: &[Pattern], body: Id) -> (Vec<PatternId>, TermId) {
        let mark = self.scope.len();
        let written =
            (patterns.iter().map(|pattern| self.pattern(pattern)).collect(), self.term(body));
        for name in self.scope.split_off(mark) {
            self.taken.remove(&*self.nodes[name].text);
        }
        written
    }

    fn term(&mut self, id: Id) -> TermId {
        deeper(|| self.form(id))
    }

    fn form(&mut self, id: Id) -> TermId {
        let node = &self.code[id];
        let parts: Vec<_> = match &node.form {
            Form::Lambda(function) => {
                let (parameters, body) = self.scoped(&function.parameters, node.parts[0]);
                return parameters
                    .into_iter()
                    .rfold(body, |body, it| self.node(Term::Lambda(it, body)));
            }
            Form::Match(patterns) => return self.matching(patterns, &node.parts),
            _ => node.parts.iter().map(|&part| self.term(part)).collect(),
        };
        let (head, arguments) = match node.form {
            Form::Var(name) | Form::Global(name) | Form::Call(name) => {
                (Term::Var(self.names[&name]), &parts[..])
            }
            Form::Literal(ref literal) => (Term::Literal(literal.clone()), &[][..]),
            Form::Apply => (Term::Apply(parts[0], parts[1]), &parts[2..]),
            Form::Primitive(Primitive::Builtin(builtin)) if parts.len() == 1 => {
                (Term::Builtin(builtin), &parts[..])
            }
            Form::Primitive(Primitive::Builtin(builtin)) => {
                (Term::Call(builtin, parts[..].into()), &[][..])
            }
            Form::Primitive(Primitive::Unary(operator)) => {
                (Term::Unary(operator, parts[0]), &[][..])
            }
            Form::Primitive(Primitive::Binary(operator)) => {
                (Term::Binary(operator, parts[0], parts[1]), &[][..])
            }
            Form::Data(Shape::Tuple(_)) => (Term::Tuple(parts[..].into()), &[][..]),
            Form::Data(Shape::Cons) => (Term::Binary(Binary::Cons, parts[0], parts[1]), &[][..]),
            Form::Data(Shape::List) => (Term::List(parts[..].into()), &[][..]),
            Form::Data(Shape::Construct(name)) => (Term::Construct(name, parts[0]), &[][..]),
            Form::Data(Shape::Record(name, _)) => (Term::Record(name, parts[..].into()), &[][..]),
            _ => unreachable!("the transform leaves no control"),
        };
        let head = self.node(head);
        arguments
            .iter()
            .fold(head, |function, &argument| self.node(Term::Apply(function, argument)))
    }

    fn matching(&mut self, patterns: &[Pattern], parts: &[Id]) -> TermId {
        let subject = self.term(parts[0]);
        // A variable that is only taken apart gives up its name, so that the rest of a stack `k` is `k` too.
        let spent = match self.code[parts[0]].form {
            Form::Var(name) if self.uses[&name] == 1 => {
                Some(self.nodes[self.names[&name]].text.to_string())
            }
            _ => None,
        };
        let arm = |(pattern, &body): (&Pattern, &Id)| {
            // Under `_`, a rule still shows the variable.
            let spent = spent.as_ref().filter(|_| !pattern.always_fits());
            spent.iter().for_each(|&spelling| _ = self.taken.remove(spelling));
            let (patterns, body) = self.scoped(std::slice::from_ref(pattern), body);
            self.taken.extend(spent.cloned());
            (patterns[0], body)
        };
        let arms: Vec<_> = patterns.iter().zip(&parts[1..]).map(arm).collect();
        let truth = |it: bool| term::Pattern::Literal(Literal::Bool(it));
        let is = |body: TermId, it: bool| self.nodes[body] == Term::Literal(Literal::Bool(it));
        let term = match arms[..] {
            [(pattern, body)] if self.nodes[pattern] == term::Pattern::Wildcard => {
                Term::Sequence([subject].into(), body)
            }
            [(pattern, body)] => Term::Let(pattern, subject, body),
            [(first, yes), (second, no)]
                if self.nodes[first] == truth(true) && self.nodes[second] == truth(false) =>
            {
                match (is(yes, true), is(no, false)) {
                    (false, true) => Term::Binary(Binary::And, subject, yes),
                    (true, false) => Term::Binary(Binary::Or, subject, no),
                    _ => Term::If(subject, yes, no),
                }
            }
            _ => Term::Match(subject, arms.into()),
        };
        self.node(term)
    }
}
