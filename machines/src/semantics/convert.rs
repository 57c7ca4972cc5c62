//! From core terms to trees.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Form, Label, Literal, Operation, Pattern, Piece, PromptId, Setting, Text, Tree};
use crate::term::{
    Binary, Binding, CoTerm, Command, CommandId, Def, Name, Nodes, Operands, PatternId, Program,
    Prompt, Sort, Span, Term, TermId, Use,
};
use crate::{Calculus, deeper};

/// `program` as a command of `calculus`: `[q²]c` if that has prompts. Its parameters are loose.
///
/// With `abbreviations`, the ₀ calculi read `μâ` as `μ₀â`, and `[â]t` as what it is short for.
pub fn convert(program: &Program, calculus: Calculus, abbreviations: bool) -> Tree {
    let nodes = &program.nodes;
    let zero = abbreviations && matches!(calculus, Calculus::MuTp0 | Calculus::MuHat0);
    let mut converter = Converter::new(program, zero, None);
    let (meta, command) = match nodes[program.command] {
        Command::Send(_, term)
            if program.initial && calculus == Calculus::MuTp && abbreviations =>
        {
            match nodes[term] {
                Term::MuHat(_, command) => (Form::Initial, command),
                _ => (Form::Empty, program.command),
            }
        }
        _ => (Form::Empty, program.command),
    };
    let command = converter.command(command);
    let span = command.span;
    if calculus > Calculus::Mu {
        Tree::new(Form::Run, [Tree::leaf(meta), command], span)
    } else {
        command
    }
}

/// The `t` of a program `[*]t`, with each operator as itself.
pub(super) fn written(program: &Program, reading: Reading) -> Tree {
    let mut converter = Converter::new(program, false, Some(reading));
    converter.command(program.command).parts[1].clone()
}

/// How operators are read when they are not to be encoded.
pub(super) struct Reading {
    pub setting: Setting,
    /// The delimiters that are there for the encodings alone.
    pub left_out: Vec<TermId>,
}

/// If `frame` is `let x = t in μ_.[â]₀_.x`, which ends `[â]t` in the ₀ calculi: `â` and `t`.
pub fn strict_send(frame: &Tree) -> Option<(Tree, &Tree)> {
    let (Form::Let(pattern), [term, mu]) = (&frame.form, &frame.parts[..]) else { return None };
    let leave = mu
        .parts
        .first()
        .filter(|_| matches!(mu.form, Form::Mu(None)) && pattern.pieces == [Piece::Var])?;
    let (Form::Leave(None), [prompt, x]) = (&leave.form, &leave.parts[..]) else { return None };
    let is_x = |var: &Tree, x| matches!(var.form, Form::Var { index, .. } if index == x);
    let ends = is_x(x, 2) && !prompt.parts.first().is_some_and(|held| is_x(held, 1));
    ends.then(|| (prompt.unbound().unbound(), term))
}

#[derive(Clone)]
enum Meaning {
    /// Bound when there were this many binders, and whether by name.
    Level(u32, bool),
    /// A function that needs nothing from the run.
    Closed(Tree),
}

/// The operator whose encoding is being converted.
struct Encoding {
    /// Its operands are the terms before this one.
    place: TermId,
    used: Use,
    prompt: Option<Tree>,
    operands: Vec<Tree>,
}

struct Converter<'a> {
    nodes: &'a Nodes,
    zero: bool,
    by_name: bool,
    meanings: Vec<Option<Meaning>>,
    depth: u32,
    encoding: Option<Encoding>,
    reading: Option<Reading>,
    /// The `def`s that are shown with a number, since an earlier one has their name.
    renamed: FxHashMap<Name, Text>,
}

impl<'a> Converter<'a> {
    /// With the prelude and the parameters in scope.
    fn new(program: &'a Program, zero: bool, reading: Option<Reading>) -> Converter<'a> {
        let mut converter = Converter {
            nodes: &program.nodes,
            zero,
            by_name: program.by_name,
            meanings: vec![None; program.nodes.binders.len()],
            depth: 0,
            encoding: None,
            reading,
            renamed: FxHashMap::default(),
        };
        converter.members(&program.prelude);
        converter.bind(program.parameters.iter().copied(), false);
        converter
    }

    fn text(&self, name: Name) -> Text {
        self.renamed.get(&name).cloned().unwrap_or_else(|| self.nodes[name].text.as_ref().into())
    }

    fn bind(&mut self, names: impl IntoIterator<Item = Name>, by_name: bool) {
        for name in names {
            self.meanings[name.index()] = Some(Meaning::Level(self.depth, by_name));
            self.depth += 1;
        }
    }

    /// Converts `inner` under the binders that it makes.
    fn scoped<T>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> T {
        let depth = self.depth;
        let result = inner(self);
        self.depth = depth;
        result
    }

    /// Under one binder, which may have no name.
    fn under(
        &mut self,
        name: Option<Name>,
        by_name: bool,
        inner: impl FnOnce(&mut Self) -> Tree,
    ) -> Tree {
        self.scoped(|this| {
            this.bind(name, by_name);
            this.depth += u32::from(name.is_none());
            inner(this)
        })
    }

    fn variable(&self, name: Name, span: Span) -> Tree {
        match &self.meanings[name.index()] {
            Some(Meaning::Closed(tree)) => tree.clone(),
            &Some(Meaning::Level(level, by_name)) => {
                Tree::new(Form::Var { index: self.depth - 1 - level, by_name }, [], span)
            }
            None => Tree::new(Form::Free(self.text(name)), [], span),
        }
    }

    fn prompt(&mut self, prompt: Prompt, span: Span) -> Tree {
        let tree = match prompt {
            Prompt::Named(name) => {
                Tree::new(Form::Prompt(PromptId::Named(self.nodes[name].into())), [], span)
            }
            Prompt::Computed(name) => Tree::new(Form::PromptIn, [self.variable(name, span)], span),
        };
        if let Some(encoding) =
            self.encoding.as_mut().filter(|encoding| encoding.used.prompt == Some(prompt))
        {
            encoding.prompt.get_or_insert(tree.clone());
        }
        tree
    }

    fn arm(&mut self, pattern: PatternId, body: TermId, by_name: bool) -> (Pattern, Tree) {
        self.scoped(|this| (this.pattern(pattern, by_name), this.term(body)))
    }

    /// Leaves its variables bound.
    fn pattern(&mut self, pattern: PatternId, by_name: bool) -> Pattern {
        Pattern::of(self.nodes, pattern, |name| {
            self.bind([name], by_name);
            self.text(name)
        })
    }

    /// Leaves the functions' names bound.
    fn group(&mut self, bindings: &[Binding], span: Span) -> Tree {
        self.bind(bindings.iter().map(|&(name, _)| name), false);
        let names = bindings.iter().map(|&(name, _)| self.text(name)).collect();
        let functions: Vec<_> = bindings.iter().map(|&(_, lambda)| self.term(lambda)).collect();
        Tree::new(Form::Group(names), functions, span)
    }

    /// Gives the group back, with its names bound, unless it is closed. Then they are its members.
    fn members(&mut self, bindings: &[Binding]) -> Option<Tree> {
        let group = self.group(bindings, Span::NONE);
        if group.loose > 0 {
            return Some(group);
        }
        self.depth -= bindings.len() as u32;
        for (index, &(name, lambda)) in (0..).zip(bindings) {
            let member = Tree::new(Form::Member(index), [group.clone()], self.nodes.span(lambda));
            self.meanings[name.index()] = Some(Meaning::Closed(member));
        }
        None
    }

    fn number_repeated(&mut self, defs: &[Def]) {
        let taken: FxHashSet<_> = self.nodes.binders.iter().map(|binder| &*binder.text).collect();
        let names = |def: &Def| match def {
            Def::Functions(bindings) => bindings.iter().map(|&(name, _)| name).collect(),
            &Def::Value(name, _) => vec![name],
        };
        let mut numbers = FxHashMap::default();
        for name in defs.iter().flat_map(names) {
            let text = &*self.nodes[name].text;
            let Some(unused) = numbers.get_mut(text) else {
                numbers.insert(text, 1u32..);
                continue;
            };
            let spelling =
                unused.map(|number| format!("{text}_{number}")).find(|it| !taken.contains(&**it));
            self.renamed.extend(spelling.map(|spelling| (name, spelling.into())));
        }
    }

    fn defs(&mut self, defs: &[Def], main: TermId) -> Tree {
        if self.reading.is_some() {
            self.number_repeated(defs);
        }
        let mut lets = Vec::new();
        for def in defs {
            match *def {
                Def::Functions(ref bindings) => {
                    lets.extend(self.members(bindings).map(|group| (Form::LetRec, group)))
                }
                Def::Value(name, term) => {
                    let form = if self.by_name { Form::LetName } else { Form::Def };
                    lets.push((form(self.text(name)), self.term(term)));
                    self.bind([name], self.by_name);
                }
            }
        }
        lets.into_iter().rfold(self.term(main), |rest, (form, first)| {
            // `let main = t in main` is `t`.
            if let (Form::Def(_) | Form::LetName(_), Form::Var { index: 0, .. }) =
                (&form, &rest.form)
            {
                return first;
            }
            let span = first.span;
            Tree::new(form, [first, rest], span)
        })
    }

    fn term(&mut self, id: TermId) -> Tree {
        let outer = self.encoding.take_if(|encoding| id < encoding.place);
        let tree = deeper(|| self.form(id));
        if let Some(mut encoding) = outer {
            encoding.operands.push(tree.clone());
            self.encoding = Some(encoding);
        }
        tree
    }

    fn terms(&mut self, terms: &[TermId]) -> Vec<Tree> {
        terms.iter().map(|&term| self.term(term)).collect()
    }

    fn form(&mut self, id: TermId) -> Tree {
        let (nodes, span) = (self.nodes, self.nodes.span(id));
        let chain = |form: Form, first: Vec<Tree>, last| {
            first.into_iter().rfold(last, |rest, item| Tree::new(form.clone(), [item, rest], span))
        };
        let (form, parts) = match nodes[id] {
            Term::Var(name) => return self.variable(name, span),
            Term::Prompt(prompt) => return self.prompt(prompt, span),
            Term::Operator(used, _) if self.reading.is_some() => return self.operation(id, used),
            Term::Operator(used, encoding) => return self.operator(id, used, encoding),
            Term::Defs(ref defs, main) => return self.scoped(|this| this.defs(defs, main)),
            Term::List(ref items) => {
                return chain(
                    Form::Binary(Binary::Cons),
                    self.terms(items),
                    Tree::leaf(Form::Literal(Literal::Nil)),
                );
            }
            Term::Sequence(ref first, last) => {
                return chain(Form::Sequence, self.terms(first), self.term(last));
            }
            Term::Lambda(pattern, body) => {
                let (pattern, body) = self.arm(pattern, body, self.by_name);
                (Form::Lambda(pattern.into()), vec![body])
            }
            Term::Apply(function, argument) => {
                let by_name = self.by_name && !matches!(nodes[function], Term::Builtin(_));
                (
                    if by_name { Form::ApplyName } else { Form::Apply },
                    self.terms(&[function, argument]),
                )
            }
            Term::Mu(alpha, c) => (
                Form::Mu(alpha.map(|name| self.text(name))),
                vec![self.under(alpha, false, |this| this.command(c))],
            ),
            Term::MuHat(prompt, c) if !self.zero => {
                (Form::MuHat, vec![self.prompt(prompt, span), self.command(c)])
            }
            Term::MuHat(prompt, c) | Term::MuHat0(prompt, c) => {
                (Form::MuHat0, vec![self.prompt(prompt, span), self.command(c)])
            }
            Term::Literal(ref literal) => (Form::Literal(Literal::of(nodes, literal)), vec![]),
            Term::Builtin(builtin) => (Form::Builtin(builtin), vec![]),
            Term::Call(builtin, ref arguments) => (Form::Call(builtin), self.terms(arguments)),
            Term::Record(name, ref fields) => {
                (Form::Record(nodes[name].into()), self.terms(fields))
            }
            Term::Tuple(ref items) => (Form::Tuple, self.terms(items)),
            Term::Construct(name, argument) => {
                (Form::Construct(nodes[name].into()), self.terms(&[argument]))
            }
            Term::Unary(operator, operand) => (Form::Unary(operator), self.terms(&[operand])),
            Term::Binary(operator, left, right) => {
                (Form::Binary(operator), self.terms(&[left, right]))
            }
            Term::If(condition, yes, no) => (Form::If, self.terms(&[condition, yes, no])),
            Term::Match(subject, ref arms) => {
                let mut parts = self.terms(&[subject]);
                let (patterns, bodies): (Vec<_>, Vec<_>) =
                    arms.iter().map(|&(pattern, body)| self.arm(pattern, body, false)).unzip();
                parts.extend(bodies);
                (Form::Match(patterns.into()), parts)
            }
            Term::Let(pattern, bound, body) => {
                let (bound, (pattern, body)) = (self.term(bound), self.arm(pattern, body, false));
                (Form::Let(pattern.into()), vec![bound, body])
            }
            Term::LetRec(ref bindings, body) => (
                Form::LetRec,
                self.scoped(|this| vec![this.group(bindings, span), this.term(body)]),
            ),
            Term::LetName(name, bound, body) => (
                Form::LetName(self.text(name)),
                vec![self.term(bound), self.under(Some(name), true, |this| this.term(body))],
            ),
            Term::Fix(name, body) => (
                Form::Fix(self.text(name)),
                vec![self.under(Some(name), true, |this| this.term(body))],
            ),
        };
        Tree::new(form, parts, span)
    }

    fn operation(&mut self, place: TermId, used: Use) -> Tree {
        let (span, operands) = (self.nodes.span(place), &self.nodes.operands[&place]);
        let Reading { setting, left_out } = self.reading.as_ref().expect("a direct reading");
        let Use { operator, level, .. } = used;
        let mut operation =
            Operation { operator, level, arms: Vec::new(), returns: 0, setting: *setting };
        if let (true, &Operands::One(body)) = (left_out.contains(&place), operands) {
            return self.term(body);
        }
        let prompt = used.target().map(|prompt| self.prompt(prompt, span));
        let (mut parts, mut arms) = (vec![prompt.unwrap_or(Tree::leaf(Form::Top))], Vec::new());
        match *operands {
            Operands::None | Operands::Level(_, None) => {}
            Operands::One(t) | Operands::Level(_, Some(t)) => parts.push(self.term(t)),
            Operands::Two(t, u) => parts.extend(self.terms(&[t, u])),
            Operands::Handle(t, (pattern, u)) => {
                parts.push(self.term(t));
                arms.push(self.arm(pattern, u, false));
            }
            Operands::Try { body, ref returns, resume, ref clauses, ref names } => {
                parts.push(self.term(body));
                arms.extend(returns.iter().map(|&(pattern, r)| self.arm(pattern, r, false)));
                operation.returns = arms.len();
                for (&(pattern, u), k) in clauses.iter().zip(names) {
                    arms.push(self.scoped(|this| {
                        let mut pair = this.pattern(pattern, false);
                        let k = Pattern::var(k.as_deref().unwrap_or("_"));
                        this.bind(k.names.first().map(|_| resume), false);
                        pair.pieces = [vec![Piece::Tuple(2)], pair.pieces, k.pieces].concat();
                        pair.names.extend(k.names);
                        (pair, this.term(u))
                    }));
                }
            }
        }
        for (pattern, body) in arms {
            operation.arms.push(pattern);
            parts.push(body);
        }
        Tree::new(Form::Operator(operation.into()), parts, span)
    }

    fn operator(&mut self, place: TermId, used: Use, encoding: TermId) -> Tree {
        self.encoding = Some(Encoding { place, used, prompt: None, operands: Vec::new() });
        let tree = self.term(encoding);
        let Encoding { prompt, operands, .. } =
            self.encoding.take().expect("the encoding begun above");
        let (mut prompt_path, mut paths) = (None, Vec::new());
        let mut pending = vec![(&tree, Vec::new())];
        while let Some((part, path)) = pending.pop() {
            if operands
                .get(paths.len())
                .is_some_and(|operand| operand.identity() == part.identity())
            {
                paths.push(path);
            } else if prompt.as_ref().is_some_and(|prompt| prompt.identity() == part.identity()) {
                prompt_path = Some(path);
            } else if paths.len() < operands.len() || prompt.is_some() != prompt_path.is_some() {
                pending.extend(
                    part.parts
                        .iter()
                        .enumerate()
                        .rev()
                        .map(|(index, part)| (part, [&path[..], &[index]].concat())),
                );
            }
        }
        tree.with_label(Some(Rc::new(Label::Operator {
            used,
            prompt: prompt_path,
            operands: paths,
        })))
    }

    fn command(&mut self, id: CommandId) -> Tree {
        let (command, span) = self.nodes.commands[id.index()];
        let make = |form, parts: Vec<Tree>| Tree::new(form, parts, span);
        match command {
            Command::Send(CoTerm::CoVar(name), _) if self.nodes[name].sort == Sort::Command => {
                self.variable(name, span)
            }
            // [â]t is short for [*] let x = t in μ_.[â]₀_.x
            Command::Send(CoTerm::Prompt(prompt), term) if self.zero => {
                let term = self.term(term);
                self.depth += 2;
                let leave = make(Form::Leave(None), vec![self.prompt(prompt, span), Tree::var(2)]);
                self.depth -= 2;
                let mut sent = make(
                    Form::Let(Pattern::var("x").into()),
                    vec![term, make(Form::Mu(None), vec![leave])],
                );
                // `^(p)` is checked before `t` runs.
                if let Prompt::Computed(_) = prompt {
                    sent = make(Form::Sequence, vec![self.prompt(prompt, span), sent]);
                }
                make(Form::Send, vec![Tree::leaf(Form::Top), sent])
            }
            Command::Send(coterm, term) => {
                let coterm = match coterm {
                    CoTerm::Top => make(Form::Top, vec![]),
                    CoTerm::CoVar(name) => self.variable(name, span),
                    CoTerm::Prompt(prompt) => self.prompt(prompt, span),
                };
                make(Form::Send, vec![coterm, self.term(term)])
            }
            Command::Leave(prompt, delta, term) => make(
                Form::Leave(delta.map(|name| self.text(name))),
                vec![self.prompt(prompt, span), self.under(delta, false, |this| this.term(term))],
            ),
            Command::Reinstall(delta, inner) => make(
                Form::Reinstall,
                vec![self.variable(delta, span), deeper(|| self.command(inner))],
            ),
        }
    }
}
