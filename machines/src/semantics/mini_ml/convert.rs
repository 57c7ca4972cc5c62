//! From core terms to the expressions of Mini-ML.

use super::Ml;
use crate::deeper;
use crate::semantics::{Form, Literal, Pattern, Piece, Text, Tree};
use crate::term::recursion::Uses;
use crate::term::{
    self, CoTerm, Command, Def, Name, Nodes, Origin, Outside, PatternId, Program, Span, Term,
    TermId,
};

/// `program` as an expression, or its first construct that Mini-ML lacks.
pub fn expression(program: &Program) -> Result<Tree, Outside> {
    let nodes = &program.nodes;
    let Command::Send(CoTerm::Top, term) = nodes[program.command] else {
        return Err(Outside::Command(program.command));
    };
    Converter { nodes, levels: vec![(0, false); nodes.binders.len()], depth: 0 }.term(term)
}

struct Converter<'a> {
    nodes: &'a Nodes,
    /// How many binders were outside each, and whether it is a `u` and not an `x`.
    levels: Vec<(u32, bool)>,
    depth: u32,
}

impl Converter<'_> {
    fn text(&self, name: Option<Name>) -> Text {
        name.map_or("_", |name| &self.nodes[name].text).into()
    }

    fn bind(&mut self, name: Option<Name>, by_name: bool) {
        name.into_iter().for_each(|name| self.levels[name.index()] = (self.depth, by_name));
        self.depth += 1;
    }

    fn under(&mut self, name: Option<Name>, by_name: bool, body: TermId) -> Result<Tree, Outside> {
        self.bind(name, by_name);
        let body = self.term(body);
        self.depth -= 1;
        body
    }

    fn arm(&mut self, pattern: PatternId, body: TermId) -> Result<(Pattern, Tree), Outside> {
        let name = match self.nodes[pattern] {
            term::Pattern::Var(name) => Some(name),
            term::Pattern::Wildcard => None,
            _ => return Err(Outside::Pattern(pattern)),
        };
        Ok((Pattern::binding(&self.text(name)), self.under(name, false, body)?))
    }

    /// The prelude's `fst` and `snd` are the two projections.
    fn projection(&self, term: TermId) -> Option<Form> {
        let Term::Var(name) = self.nodes[term] else { return None };
        match (self.nodes[name].origin, &*self.nodes[name].text) {
            (Origin::Prelude, "fst") => Some(Form::Ml(Ml::Fst)),
            (Origin::Prelude, "snd") => Some(Form::Ml(Ml::Snd)),
            _ => None,
        }
    }

    fn is_zero(&self, literal: &term::Literal) -> bool {
        matches!(literal, term::Literal::Constant(name) if &self.nodes[*name] == "Z")
    }

    fn term(&mut self, id: TermId) -> Result<Tree, Outside> {
        deeper(|| self.form(id))
    }

    fn form(&mut self, id: TermId) -> Result<Tree, Outside> {
        let (nodes, span) = (self.nodes, self.nodes.span(id));
        let (form, parts) = match nodes[id] {
            Term::Var(name) if nodes[name].origin == Origin::Prelude => {
                let projection = self.projection(id).ok_or(Outside::Term(id))?;
                let body = Tree::new(projection, [Tree::var(0)], span);
                (Form::Lambda(Pattern::var("p").into()), vec![body])
            }
            Term::Var(name) => {
                let (level, by_name) = self.levels[name.index()];
                (Form::Var { index: self.depth - 1 - level, by_name }, vec![])
            }
            Term::Literal(ref literal) if self.is_zero(literal) => {
                (Form::Literal(Literal::Constant("Z".into())), vec![])
            }
            Term::Construct(name, e) if &nodes[name] == "S" => {
                (Form::Construct("S".into()), vec![self.term(e)?])
            }
            Term::Match(subject, ref arms) => return self.case(subject, arms, span),
            Term::Tuple(ref items) if items.len() == 2 => {
                (Form::Tuple, vec![self.term(items[0])?, self.term(items[1])?])
            }
            Term::Apply(e1, e2) => match self.projection(e1) {
                Some(projection) => (projection, vec![self.term(e2)?]),
                None => (Form::Apply, vec![self.term(e1)?, self.term(e2)?]),
            },
            Term::Lambda(x, e) => {
                let (x, e) = self.arm(x, e)?;
                (Form::Lambda(x.into()), vec![e])
            }
            Term::Let(x, e1, e2) => {
                let (e1, (x, e2)) = (self.term(e1)?, self.arm(x, e2)?);
                (Form::Let(x.into()), vec![e1, e2])
            }
            Term::LetName(u, e1, e2) => (
                Form::LetName(self.text(Some(u))),
                vec![self.term(e1)?, self.under(Some(u), true, e2)?],
            ),
            Term::Fix(u, e) => return self.fix(u, e, span),
            Term::Defs(ref defs, main) => return self.defs(defs, main),
            _ => return Err(Outside::Term(id)),
        };
        Ok(Tree::new(form, parts, span))
    }

    fn fix(&mut self, u: Name, e: TermId, span: Span) -> Result<Tree, Outside> {
        Ok(Tree::new(Form::Fix(self.text(Some(u))), [self.under(Some(u), true, e)?], span))
    }

    fn case(&mut self, subject: TermId, arms: &[term::Arm], span: Span) -> Result<Tree, Outside> {
        let (e1, mut zero, mut successor) = (self.term(subject)?, None, None);
        for &(pattern, body) in arms {
            match self.nodes[pattern] {
                term::Pattern::Literal(ref literal) if self.is_zero(literal) && zero.is_none() => {
                    zero = Some(self.term(body)?);
                }
                term::Pattern::Construct(name, x)
                    if &self.nodes[name] == "S" && successor.is_none() =>
                {
                    successor = Some(self.arm(x, body)?);
                }
                _ => return Err(Outside::Pattern(pattern)),
            }
        }
        let (Some(e2), Some((mut s, e3))) = (zero, successor) else {
            return Err(Outside::Other("a `match` that lacks `Z` or `S`", span));
        };
        s.pieces.insert(0, Piece::Construct("S".into()));
        let z =
            Pattern { pieces: vec![Piece::Literal(Literal::Constant("Z".into()))], names: vec![] };
        Ok(Tree::new(Form::Match([z, s].into()), [e1, e2, e3], span))
    }

    /// Each `def` is a `let val`, with a `fix` if it mentions itself.
    fn defs(&mut self, defs: &[Def], main: TermId) -> Result<Tree, Outside> {
        let (uses, mut lets) = (Uses::new(self.nodes), Vec::new());
        for def in defs {
            let mut ordered = Vec::new();
            match *def {
                Def::Value(name, term) => ordered.push(((name, term), false)),
                Def::Functions(ref group) => {
                    for component in uses.components(group) {
                        let binding = group[component.members[0] as usize];
                        if component.members.len() > 1 {
                            return Err(Outside::Other(
                                "mutual recursion",
                                self.nodes.span(binding.1),
                            ));
                        }
                        ordered.push((binding, component.is_recursive));
                    }
                }
            }
            for ((name, term), is_recursive) in ordered {
                let span = self.nodes.span(term);
                let bound = if is_recursive { self.fix(name, term, span) } else { self.term(term) };
                lets.push((Pattern::binding(&self.text(Some(name))), bound?));
                self.bind(Some(name), false);
            }
        }
        Ok(lets.into_iter().rfold(self.term(main)?, |rest, (x, bound)| match rest.form {
            // `let main = e in main` is `e`.
            Form::Var { index: 0, .. } => bound,
            _ => Tree::new(Form::Let(x.into()), [bound.clone(), rest], bound.span),
        }))
    }
}
