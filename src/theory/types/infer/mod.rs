//! The typing rules. Inference is Milner's, with levels in place of a search of the context.

mod answers;

use refocus_machines::deeper;
use refocus_machines::term::recursion::Uses;
use refocus_machines::term::{
    Arm, Binary, Binding, Builtin, CoTerm, Command, CommandId, Constructor, Def, Literal, Name,
    Nodes, Operator, Outside, Pattern, PatternId, Program, Span, Term, TermId, Unary, Use,
};
use rustc_hash::FxHashSet;

use super::mismatch::{Wanted, expect};
use super::table::{Among, Con, Type, Types};
use super::text::instance;
use super::{System, Typing, Untyped};
use crate::text::diagnostic::Diagnostic;
use answers::Answers;

/// How many nodes of types inference may visit: so many, and so many more for each term.
const EFFORT: (u64, u64) = (10_000_000, 100);

type Inferred<T> = Result<T, Untyped>;

/// Inference after the prelude.
fn start<'a>(
    program: &'a Program,
    system: System,
    types: &'a mut Types,
) -> Inferred<Inference<'a>> {
    let nodes = &program.nodes;
    let mut this = Inference {
        nodes,
        uses: Uses::new(nodes),
        system: System::HindleyMilner,
        most: types.work + EFFORT.0 + EFFORT.1 * nodes.terms.len() as u64,
        answer: types.variable(0),
        answered: Span::NONE,
        answers: (system == System::Full).then(|| Answers::of(program, types)).flatten(),
        types,
        context: vec![None; nodes.binders.len()],
        level: 0,
        is_prelude: true,
        computed: FxHashSet::default(),
        untyped: FxHashSet::default(),
        defs: Vec::new(),
    };
    // The prelude's functions all end, and are constants of either system.
    this.group(&program.prelude)?;
    (this.system, this.is_prelude) = (system, false);
    for &parameter in &program.parameters {
        this.context[parameter.index()] = Some((this.types.of(Con::Int, &[]), false));
    }
    this.level = 1;
    Ok(this)
}

/// Goes on after a definition that has no type. Those that use it have none either.
pub(super) fn each_def(program: &Program, types: &mut Types) -> Vec<(Name, Inferred<Type>)> {
    let Ok(mut this) = start(program, System::Full, types) else { return Vec::new() };
    let mut all = Vec::from_iter(
        program.prelude.iter().filter_map(|it| Some((it.0, Ok(this.context[it.0.index()]?.0)))),
    );
    let terms = program.nodes.terms.iter();
    for def in terms.flat_map(|it| if let Term::Defs(defs, _) = &it.0 { &defs[..] } else { &[] }) {
        let parts = match def {
            Def::Value(name, _) => vec![(vec![*name], def.clone())],
            Def::Functions(group) => {
                Vec::from_iter(this.uses.components(group).into_iter().map(|component| {
                    let members = || component.members.iter().map(|&at| group[at as usize]);
                    (members().map(|it| it.0).collect(), Def::Functions(members().collect()))
                }))
            }
        };
        for (names, part) in parts {
            let Err(why) = this.def(&part) else { continue };
            this.level = 1;
            this.answers.iter_mut().for_each(Answers::leave_all);
            this.untyped.extend(&names);
            all.extend(names.into_iter().map(|name| (name, Err(why.clone()))));
        }
    }
    all.into_iter().chain(this.defs.into_iter().map(|(name, of, _)| (name, Ok(of)))).collect()
}

pub(super) fn program(program: &Program, system: System, types: &mut Types) -> Inferred<Typing> {
    let mut this = start(program, system, types)?;
    let Command::Send(CoTerm::Top, term) = program.nodes[program.command] else {
        return Err(Untyped::Outside(Outside::Command(program.command)));
    };
    let main = this.term(term)?;
    if system == System::Answer {
        this.is_the_answer(term, main)?;
    }
    this.types.settle();
    Ok(Typing { defs: this.defs, main })
}

struct Inference<'a> {
    nodes: &'a Nodes,
    uses: Uses,
    system: System,
    types: &'a mut Types,
    most: u64,
    /// The type of each variable and whether it is a scheme, and what each co-variable takes.
    context: Vec<Option<(Type, bool)>>,
    level: u32,
    is_prelude: bool,
    answer: Type,
    /// The first place that gave an answer.
    answered: Span,
    /// There are none if nothing can change one.
    answers: Option<Answers>,
    /// The variables of `let name` whose terms are no values, so that their uses are none.
    computed: FxHashSet<Name>,
    /// The definitions that were passed over.
    untyped: FxHashSet<Name>,
    defs: Vec<(Name, Type, bool)>,
}

impl Inference<'_> {
    fn fresh(&mut self) -> Type {
        self.types.variable(self.level)
    }

    fn base(&mut self, con: Con) -> Type {
        self.types.of(con, &[])
    }

    fn check(&mut self, term: TermId, of: Type, by: Span, because: &'static str) -> Inferred<()> {
        let found = self.term(term)?;
        let fits = expect(self.types, found, self.nodes.span(term), Wanted { of, by, because });
        fits.map_err(|error| self.explained(error, term))
    }

    /// The one type of the terms that `each` gives for `items`, of which just one is evaluated.
    fn branches<T: Copy>(
        &mut self,
        items: &[T],
        because: &'static str,
        mut each: impl FnMut(&mut Self, T) -> Inferred<TermId>,
    ) -> Inferred<Type> {
        let (before, first) = (self.wanted(), each(self, items[0])?);
        let of = self.term(first)?;
        for &item in &items[1..] {
            let term = each(self, item)?;
            self.instead(before, term, |this| {
                this.check(term, of, this.nodes.span(first), because)
            })?;
        }
        Ok(of)
    }

    fn only_in(&self, system: System, term: TermId) -> Inferred<()> {
        let has =
            self.system == system || (self.system, system) == (System::Full, System::HindleyMilner);
        if has { Ok(()) } else { Err(Untyped::Outside(Outside::Term(term))) }
    }

    fn variant(&mut self, name: Constructor, argument: Option<Type>) -> Option<Type> {
        (self.system == System::Full)
            .then(|| self.types.variant(self.level, (self.nodes[name].into(), argument)))
    }

    fn is_value(&self, term: TermId) -> bool {
        let mut pending = vec![term];
        while let Some(term) = pending.pop() {
            match self.nodes[term] {
                Term::Var(name) if !self.computed.contains(&name) => {}
                Term::Lambda(..) | Term::Literal(_) | Term::Builtin(_) => {}
                Term::Operator(used, _) if used.operator.is_function() => {}
                Term::Operator(..) if self.is_pure_reset(term) => {}
                Term::Fix(_, body) if matches!(self.nodes[body], Term::Lambda(..)) => {}
                Term::Tuple(ref items) | Term::List(ref items) => pending.extend(items),
                Term::Construct(_, argument) => pending.push(argument),
                Term::Binary(Binary::Cons, head, tail) => pending.extend([head, tail]),
                _ => return false,
            }
        }
        true
    }

    /// Runs `bind`, which gives types to `names`, and quantifies them if that is sound.
    fn generalised(
        &mut self,
        is_sound: bool,
        bind: impl FnOnce(&mut Self, &mut Vec<Name>) -> Inferred<()>,
    ) -> Inferred<()> {
        let mut names = Vec::new();
        if !is_sound || self.system == System::Answer {
            return bind(self, &mut names);
        }
        self.level += 1;
        bind(self, &mut names)?;
        self.level -= 1;
        for name in names {
            if let Some((of, is_scheme)) = &mut self.context[name.index()] {
                *is_scheme = self.types.generalise(*of, self.level, self.is_prelude);
            }
        }
        Ok(())
    }

    fn define(&mut self, name: Name, term: TermId, is_sound: bool) -> Inferred<()> {
        self.generalised(is_sound, |this, names| {
            this.context[name.index()] =
                Some((this.noting(&[name], |this| this.term(term))?, false));
            names.push(name);
            Ok(())
        })
    }

    /// Functions that do not need each other are generalised apart.
    fn group(&mut self, group: &[Binding]) -> Inferred<()> {
        for component in self.uses.components(group) {
            let members: Vec<_> = component.members.iter().map(|&at| group[at as usize]).collect();
            if component.is_recursive && self.system == System::Answer {
                let span = self.nodes.span(members[0].1);
                return Err(Untyped::Outside(Outside::Other("recursion", span)));
            }
            self.generalised(true, |this, names| {
                let own: Vec<_> = members.iter().map(|member| member.0).collect();
                names.extend(&own);
                members.iter().for_each(|&(name, function)| this.assume(name, function));
                this.noting(&own, |this| {
                    members.iter().try_for_each(|&(name, function)| this.recursive(name, function))
                })
            })?;
        }
        Ok(())
    }

    fn recursive(&mut self, name: Name, term: TermId) -> Inferred<()> {
        let by = self.uses.first(name).map_or(Span::NONE, |used| self.nodes.span(used));
        let of = self.variable(name);
        self.check(term, of, by, "it is used here as")
    }

    fn variable(&mut self, name: Name) -> Type {
        match self.context[name.index()] {
            Some((scheme, true)) => self.types.instantiate(scheme, self.level),
            Some((of, false)) => of,
            // A free variable has one type throughout.
            None => self.context[name.index()].insert((self.types.variable(0), false)).0,
        }
    }

    /// A program answers with what it gives for its written parameters.
    fn is_the_answer(&mut self, mut term: TermId, mut of: Type) -> Inferred<()> {
        if let Term::Defs(ref defs, main) = self.nodes[term] {
            let functions = defs
                .iter()
                .flat_map(|def| if let Def::Functions(group) = def { &group[..] } else { &[] });
            let mut named = functions.filter(|(name, _)| self.nodes[main] == Term::Var(*name));
            term = named.next().map_or(main, |&(_, function)| function);
        }
        while let (&Term::Lambda(_, body), &[_, result]) = (&self.nodes[term], self.types.parts(of))
        {
            (term, of) = (body, result);
        }
        // A file with no `main` gives no answer.
        match self.nodes.span(term) {
            Span::NONE => Ok(()),
            span => self.answers(of, span),
        }
    }

    fn answers(&mut self, found: Type, at: Span) -> Inferred<()> {
        self.answered = self.answered.or(at);
        let wanted =
            Wanted { of: self.answer, by: self.answered, because: "here the program answers with" };
        expect(self.types, found, at, wanted)
    }

    fn term(&mut self, id: TermId) -> Inferred<Type> {
        if self.types.work > self.most {
            return Err(Untyped::TooHard(self.nodes.span(id)));
        }
        deeper(|| self.rule(id))
    }

    fn rule(&mut self, id: TermId) -> Inferred<Type> {
        let (nodes, span) = (self.nodes, self.nodes.span(id));
        let outside = || Untyped::Outside(Outside::Term(id));
        Ok(match nodes[id] {
            Term::Var(name) if self.untyped.contains(&name) => {
                let message = format!("it uses `{}`, which has none", nodes[name].text);
                return Err(Untyped::Mismatch(Diagnostic::error(message, span)));
            }
            Term::Var(name) => {
                let of = self.variable(name);
                self.mention(name, of, span)?
            }
            Term::Literal(ref literal) => self.literal(literal).ok_or_else(outside)?,
            Term::Builtin(builtin) => {
                let signature = self.builtin(builtin, id)?;
                self.as_pure(signature)
            }
            Term::Call(builtin, ref arguments) => {
                let signature = self.builtin(builtin, id)?;
                let (parameters, result) =
                    ([(); Builtin::MAX_ARITY].map(|()| self.fresh()), self.fresh());
                let parameters = &parameters[..arguments.len()];
                let shape = parameters.iter().rfold(result, |to, &from| self.types.arrow(from, to));
                self.types.unify(shape, signature).map_err(|_| outside())?;
                for (&argument, &parameter) in arguments.iter().zip(parameters) {
                    self.check(argument, parameter, span, "this built-in takes")?;
                }
                result
            }
            Term::Operator(used, encoding) => self.operator(used, encoding, id)?,
            Term::Lambda(pattern, body) => {
                let from = self.pattern(pattern, &mut Vec::new())?;
                self.function(from, |this| this.term(body))?
            }
            Term::Apply(function, argument) => self.application(function, argument, span)?,
            Term::Mu(alpha, command) => {
                self.only_in(System::Answer, id)?;
                let of = self.fresh();
                alpha.into_iter().for_each(|alpha| self.context[alpha.index()] = Some((of, false)));
                self.command(command)?;
                of
            }
            Term::MuHat(..) | Term::MuHat0(..) | Term::Prompt(_) => return Err(outside()),
            Term::Tuple(ref items) => {
                let items =
                    items.iter().map(|&item| self.term(item)).collect::<Inferred<Vec<_>>>()?;
                self.types.of(Con::Tuple, &items)
            }
            Term::List(ref items) => {
                let (item, by) = (self.term(items[0])?, nodes.span(items[0]));
                items[1..].iter().try_for_each(|&other| {
                    self.check(other, item, by, "the first item has type")
                })?;
                self.types.of(Con::List, &[item])
            }
            Term::Construct(name, argument) if &nodes[name] == "Some" => {
                let argument = self.term(argument)?;
                self.types.of(Con::Option, &[argument])
            }
            Term::Construct(name, argument) if &nodes[name] == "S" => {
                let of = self.base(Con::Nat);
                self.check(argument, of, span, "`S` takes")?;
                of
            }
            Term::Construct(name, argument) => {
                self.only_in(System::Full, id)?;
                let argument = self.term(argument)?;
                self.variant(name, Some(argument)).ok_or_else(outside)?
            }
            Term::Record(..) => return Err(outside()),
            Term::Unary(operator, operand) => {
                let (operand_type, result) = match operator {
                    Unary::Negate => [self.types.restricted(self.level, Among::NUMBERS); 2].into(),
                    Unary::Deref => {
                        self.only_in(System::HindleyMilner, id)?;
                        let held = self.fresh();
                        (self.types.of(Con::Ref, &[held]), held)
                    }
                };
                self.check(operand, operand_type, span, "this operator takes")?;
                result
            }
            Term::Binary(operator, left, right) => {
                let [left_type, right_type, result] = self.binary(operator, id)?;
                self.check(left, left_type, span, "this operator takes")?;
                let check =
                    |this: &mut Self| this.check(right, right_type, span, "this operator takes");
                match operator {
                    Binary::And | Binary::Or => self.instead(self.wanted(), right, check)?,
                    _ => check(self)?,
                }
                result
            }
            Term::If(condition, yes, no) => {
                let truth = self.base(Con::Bool);
                self.check(condition, truth, span, "`if` takes")?;
                self.branches(&[yes, no], "the other branch has type", |_, branch| Ok(branch))?
            }
            Term::Match(subject, ref arms) => {
                let of = self.term(subject)?;
                self.branches(arms, "the first arm has type", |this, (pattern, body): Arm| {
                    this.matching(pattern, subject, of, &mut Vec::new()).map(|()| body)
                })?
            }
            Term::Sequence(ref first, last) => {
                first.iter().try_for_each(|&effect| self.term(effect).map(drop))?;
                self.term(last)?
            }
            Term::Let(pattern, bound, body) => {
                self.generalised(self.is_value(bound), |this, names| {
                    let name =
                        if let Pattern::Var(name) = nodes[pattern] { Some(name) } else { None };
                    let of = this.noting(name.as_slice(), |this| this.term(bound))?;
                    this.matching(pattern, bound, of, names)
                })?;
                self.term(body)?
            }
            // Each use evaluates the term afresh, so nothing is shared between its types.
            Term::LetName(name, bound, body) => {
                self.computed.extend((!self.is_value(bound)).then_some(name));
                match self.answers {
                    Some(_) => self.by_name(name, bound, false)?,
                    None => self.define(name, bound, true)?,
                }
                self.term(body)?
            }
            Term::LetRec(ref group, body) => {
                self.group(group)?;
                self.term(body)?
            }
            Term::Fix(name, body) => {
                self.only_in(System::HindleyMilner, id)?;
                if self.answers.is_some() && !matches!(nodes[body], Term::Lambda(..)) {
                    self.by_name(name, body, true)?;
                } else {
                    self.assume(name, body);
                    self.recursive(name, body)?;
                }
                let of = self.variable(name);
                self.mention(name, of, span)?
            }
            Term::Defs(ref defs, main) => {
                defs.iter().try_for_each(|def| self.def(def))?;
                self.between_defs();
                self.term(main)?
            }
        })
    }

    fn def(&mut self, def: &Def) -> Inferred<()> {
        self.between_defs();
        let (defined, are_functions) = match *def {
            Def::Value(name, term) => {
                self.define(name, term, self.is_value(term))?;
                (&[(name, term)][..], false)
            }
            Def::Functions(ref group) => self.group(group).map(|()| (&group[..], true))?,
        };
        self.types.settle();
        for &(name, _) in defined {
            self.defs.extend(self.context[name.index()].map(|(of, _)| (name, of, are_functions)));
        }
        Ok(())
    }

    fn application(&mut self, function: TermId, argument: TermId, whole: Span) -> Inferred<Type> {
        if let Some(of) = self.shift(function, argument)? {
            return Ok(of);
        }
        let (found, span) = (self.term(function)?, self.nodes.span(function));
        if let (Some(Con::Arrow), &[from, ..]) = (self.types.con(found), self.types.parts(found)) {
            self.check(argument, from, span, "this function takes")
                .map_err(|it| self.explained(it, function))?;
            return self.call(found, whole);
        }
        let (from, to) = (self.term(argument)?, self.fresh());
        let answers = self.answers.is_some().then(|| [self.fresh(), self.fresh()]);
        let (of, by) = (self.arrow(from, to, answers), self.nodes.span(argument));
        let fits =
            expect(self.types, found, span, Wanted { of, by, because: "this argument calls for" });
        fits.map_err(|error| self.explained(error, function))?;
        self.call(of, whole)
    }

    fn command(&mut self, command: CommandId) -> Inferred<()> {
        match self.nodes.commands[command.index()] {
            (Command::Send(CoTerm::Top, term), _) => {
                let found = self.term(term)?;
                self.answers(found, self.nodes.span(term))
            }
            (Command::Send(CoTerm::CoVar(alpha), term), span) => {
                match self.context[alpha.index()] {
                    Some((of, _)) => self.check(term, of, span, "this co-variable takes"),
                    None => Err(Untyped::Outside(Outside::Command(command))),
                }
            }
            _ => Err(Untyped::Outside(Outside::Command(command))),
        }
    }

    fn operator(&mut self, used: Use, encoding: TermId, id: TermId) -> Inferred<Type> {
        if self.answers.is_some() {
            return self.with_answers(used, id);
        }
        let a = self.fresh();
        let continuation = self.types.of(Con::Cont, &[a]);
        let receiver_gives = match (used.operator, used.prompt) {
            // throw : 'a cont -> 'a -> 'b
            (Operator::Throw, _) => {
                let b = self.fresh();
                let rest = self.types.arrow(a, b);
                return Ok(self.types.arrow(continuation, rest));
            }
            (Operator::Abort, None) => {
                return self.only_in(System::Answer, id).and_then(|()| self.term(encoding));
            }
            // callcc : ('a cont -> 'a) -> 'a
            (Operator::Callcc, None) => a,
            // capture : ('a cont -> answer) -> 'a
            (Operator::Capture, _) => {
                self.answered = self.answered.or(self.nodes.span(id));
                self.only_in(System::Answer, id).map(|()| self.answer)?
            }
            _ => return Err(Untyped::Outside(Outside::Term(id))),
        };
        let receiver = self.types.arrow(continuation, receiver_gives);
        Ok(self.types.arrow(receiver, a))
    }

    fn builtin(&mut self, builtin: Builtin, id: TermId) -> Inferred<Type> {
        let signature = builtin.signature().ok_or(Untyped::Outside(Outside::Term(id)))?;
        if ["ref", "array", "table"].iter().any(|store| signature.contains(store)) {
            self.only_in(System::HindleyMilner, id)?;
        }
        Ok(instance(signature, self.level, self.types))
    }

    /// The types of the operands and of the result.
    fn binary(&mut self, operator: Binary, id: TermId) -> Inferred<[Type; 3]> {
        use Binary::*;
        Ok(match operator {
            Add | Subtract | Multiply | Divide => {
                [self.types.restricted(self.level, Among::NUMBERS); 3]
            }
            Remainder => [self.base(Con::Int); 3],
            Less | LessEqual | Greater | GreaterEqual => {
                let a = self.types.restricted(self.level, Among::ORDERED);
                [a, a, self.base(Con::Bool)]
            }
            And | Or => [self.base(Con::Bool); 3],
            Append => [self.types.restricted(self.level, Among::JOINED); 3],
            Equal | NotEqual => {
                let a = self.fresh();
                [a, a, self.base(Con::Bool)]
            }
            Cons => {
                let a = self.fresh();
                let list = self.types.of(Con::List, &[a]);
                [a, list, list]
            }
            Assign => {
                self.only_in(System::HindleyMilner, id)?;
                let a = self.fresh();
                [self.types.of(Con::Ref, &[a]), a, self.base(Con::Unit)]
            }
        })
    }

    fn literal(&mut self, literal: &Literal) -> Option<Type> {
        let holder = match *literal {
            Literal::Unit => return Some(self.base(Con::Unit)),
            Literal::Bool(_) => return Some(self.base(Con::Bool)),
            Literal::Integer(_) => return Some(self.base(Con::Int)),
            Literal::String(_) => return Some(self.base(Con::String)),
            Literal::Float(_) => return Some(self.base(Con::Float)),
            Literal::Char(_) | Literal::Symbol(_) => return None,
            Literal::Nil => Con::List,
            Literal::Constant(name) if &self.nodes[name] == "Z" => {
                return Some(self.base(Con::Nat));
            }
            Literal::Constant(name) if &self.nodes[name] == "None" => Con::Option,
            Literal::Constant(name) => return self.variant(name, None),
        };
        let held = self.fresh();
        Some(self.types.of(holder, &[held]))
    }

    fn matching(
        &mut self,
        pattern: PatternId,
        subject: TermId,
        of: Type,
        names: &mut Vec<Name>,
    ) -> Inferred<()> {
        let (found, by) = (self.pattern(pattern, names)?, self.nodes.span(subject));
        let wanted = Wanted { of, by, because: "what is matched has type" };
        expect(self.types, found, self.nodes.patterns[pattern.index()].1, wanted)
    }

    fn pattern(&mut self, id: PatternId, names: &mut Vec<Name>) -> Inferred<Type> {
        let (nodes, outside) = (self.nodes, || Untyped::Outside(Outside::Pattern(id)));
        let mut inner = |this: &mut Self, pattern| deeper(|| this.pattern(pattern, names));
        Ok(match nodes[id] {
            Pattern::Wildcard => self.fresh(),
            Pattern::Var(name) => {
                let of = self.fresh();
                self.context[name.index()] = Some((of, false));
                names.push(name);
                of
            }
            Pattern::Literal(ref literal) => self.literal(literal).ok_or_else(outside)?,
            Pattern::Tuple(ref items) => {
                let items =
                    items.iter().map(|&item| inner(self, item)).collect::<Inferred<Vec<_>>>()?;
                self.types.of(Con::Tuple, &items)
            }
            Pattern::Cons(head, tail) => {
                let (item, found) = (inner(self, head)?, inner(self, tail)?);
                let [by, at] = [head, tail].map(|part| nodes.patterns[part.index()].1);
                let of = self.types.of(Con::List, &[item]);
                expect(self.types, found, at, Wanted { of, by, because: "this item calls for" })?;
                of
            }
            Pattern::Construct(name, argument) if &nodes[name] == "Some" => {
                let argument = inner(self, argument)?;
                self.types.of(Con::Option, &[argument])
            }
            Pattern::Construct(name, argument) if &nodes[name] == "S" => {
                let (found, of) = (inner(self, argument)?, self.base(Con::Nat));
                let [at, by] = [argument, id].map(|it| nodes.patterns[it.index()].1);
                expect(self.types, found, at, Wanted { of, by, because: "`S` takes" })?;
                of
            }
            Pattern::Construct(name, argument) => {
                let argument = inner(self, argument)?;
                self.variant(name, Some(argument)).ok_or_else(outside)?
            }
            Pattern::Record(..) => return Err(outside()),
        })
    }
}
