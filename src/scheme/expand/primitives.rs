//! The forms through which the library reaches the core. `library/README.md` lists them.

use std::sync::LazyLock;

use refocus_machines::term::{Binary, Builtin, Span};

use super::quote::atom;
use super::scope::Binding;
use super::{Expanded, Expander, bad};
use crate::scheme::ir::{Atom, CoTerm, Command, Compound, Expr, Form, Primitive, Shape, Var};
use crate::scheme::syntax::{Datum, Syntax};

const OPERATIONS: &[(&str, Primitive)] = &[
    ("%tuple", Primitive::Make(Compound::Tuple)),
    ("%cons", Primitive::Make(Compound::Pair)),
    ("%procedure", Primitive::Make(Compound::Procedure)),
    ("%link", Primitive::Make(Compound::Link)),
    ("%cell", Primitive::Builtin(Builtin::Ref)),
    ("%stop", Primitive::Builtin(Builtin::Error)),
    ("%integers?", Primitive::Builtin(Builtin::Integers)),
    ("%field", Primitive::Builtin(Builtin::Field)),
    ("%explode", Primitive::Builtin(Builtin::Explode)),
    ("%implode", Primitive::Builtin(Builtin::Implode)),
    ("%write", Primitive::Builtin(Builtin::Write)),
    ("%warn", Primitive::Builtin(Builtin::Warn)),
    ("%set!", Primitive::Binary(Binary::Assign)),
    ("%=", Primitive::Binary(Binary::Equal)),
    ("%<", Primitive::Binary(Binary::Less)),
    ("%<=", Primitive::Binary(Binary::LessEqual)),
    ("%>", Primitive::Binary(Binary::Greater)),
    ("%>=", Primitive::Binary(Binary::GreaterEqual)),
    ("%++", Primitive::Binary(Binary::Append)),
    ("%+", Primitive::Binary(Binary::Add)),
    ("%-", Primitive::Binary(Binary::Subtract)),
    ("%*", Primitive::Binary(Binary::Multiply)),
    ("%/", Primitive::Binary(Binary::Divide)),
    ("%rem", Primitive::Binary(Binary::Remainder)),
    ("%get", Primitive::Deref),
    ("%call", Primitive::Call),
    ("%opaque", Primitive::Opaque),
    ("%incidental", Primitive::Incidental),
    ("%line", Primitive::Line),
];

pub(super) fn names() -> impl Iterator<Item = &'static str> {
    let forms = [
        "%lambda",
        "%match",
        "%mu",
        "%named",
        "%void",
        "%use",
        "%if",
        "%is?",
        "%module",
        "%share",
        "%alias",
        "%inline",
        "%rare",
        "%instance",
    ];
    static BUILTINS: LazyLock<Vec<String>> = LazyLock::new(|| {
        let others = Builtin::ALL
            .iter()
            .filter(|&&builtin| OPERATIONS.iter().all(|row| row.1 != Primitive::Builtin(builtin)));
        let names = others.map(|builtin| format!("%{}", builtin.name()));
        names.filter(|name| OPERATIONS.iter().all(|row| row.0 != name)).collect()
    });
    OPERATIONS.iter().map(|row| row.0).chain(forms).chain(BUILTINS.iter().map(String::as_str))
}

fn operation(name: &str) -> Option<Primitive<'static>> {
    let builtin = || Builtin::named(name.strip_prefix('%')?).map(Primitive::Builtin);
    OPERATIONS.iter().find(|row| row.0 == name).map(|row| row.1).or_else(builtin)
}

impl<'a> Expander<'a> {
    /// In the library, a name with a capital is a constructor of the core.
    pub(super) fn tag(&self, syntax: &Syntax<'a>) -> Option<&'a str> {
        let id = syntax.id().filter(|id| self.scopes.is_library(id.context))?;
        id.text.starts_with(char::is_uppercase).then_some(id.text)
    }

    pub(super) fn tagged(&mut self, tag: &'a str, operands: &[Syntax<'a>], span: Span) -> Expr<'a> {
        let parts = self.expressions(operands);
        self.make(Compound::Tagged(tag), &parts, span)
    }

    pub(super) fn has(&mut self, feature: &'a str) -> bool {
        let has = self.features.contains(feature);
        self.lacked.extend((!has).then_some(feature));
        has
    }

    /// Whether `shape` is that of a rare record which the program cannot make. The arm for one may
    /// mention much of the library, so it is not expanded. Lowering drops the arms for other tags.
    fn lacks_record(&mut self, shape: Shape<'a>) -> bool {
        const RARE: &[&str] = &[
            "Table~", "Frozen~", "Set~", "Stream~", "Later~", "Mpair!", "Queue!~", "Input!~",
            "Regexp",
        ];
        matches!(shape, Shape::Compound(Compound::Tagged(tag), _) if RARE.contains(&tag) && !self.has(tag))
    }

    pub(super) fn primitive(
        &mut self,
        special: &str,
        operands: &'a [Syntax<'a>],
        whole: &Syntax<'a>,
    ) -> Expanded<Expr<'a>> {
        let form = match (special, operands) {
            ("%void", []) => Form::Atom(Atom::Void),
            ("%use", [feature]) => Form::Primitive(Primitive::Use(feature.word()), &[]),
            ("%if", [feature, yes, no]) => {
                let chosen = if self.has(feature.word()) { yes } else { no };
                return Ok(self.expression(chosen));
            }
            ("%is?", [function, a, b]) => return self.comparison(function, [a, b], whole.span),
            ("%instance", [Syntax { datum: Datum::Integer(index), .. }, parts @ ..]) => {
                return Ok(self.tagged(self.layouts[*index as usize].tag, parts, whole.span));
            }
            ("%named", [name]) => Form::Primitive(Primitive::Prompt(name.word()), &[]),
            ("%mu", [binder, command, body]) => self.scoped(|this| -> Expanded<_> {
                let binder = match binder.word() {
                    "_" => None,
                    "" | "tp" => Some(this.co_term(binder)?),
                    _ => Some(CoTerm::Var(this.declare(binder)?)),
                };
                Ok(Form::Mu(binder, this.command(command)?, this.expression(body)))
            })?,
            ("%match", [subject, arms @ ..]) => {
                let subject = self.expression(subject);
                let each = |arm: &Syntax<'a>| {
                    let (shape, body) =
                        arm.spine().0.split_first().ok_or_else(|| bad("an arm", arm))?;
                    self.scoped(|this| {
                        let shape = this.shape(shape)?;
                        if this.lacks_record(shape) {
                            return Ok(None);
                        }
                        Ok(Some((shape, this.body(body, arm.span)?)))
                    })
                };
                let arms: Vec<_> =
                    arms.iter().map(each).filter_map(Result::transpose).collect::<Expanded<_>>()?;
                Form::Match(subject, self.slice(&arms))
            }
            _ => {
                let primitive = operation(special).ok_or_else(|| bad("other operands", whole))?;
                let operands = self.expressions(operands);
                Form::Primitive(primitive, self.slice(&operands))
            }
        };
        Ok(self.node(form, whole.span))
    }

    fn bound(&mut self, name: &Syntax<'a>) -> Expanded<Var> {
        match self.meaning(name) {
            Some(Binding::Variable(var)) => Ok(var),
            _ => Err(bad("a variable", name)),
        }
    }

    fn co_term(&mut self, syntax: &Syntax<'a>) -> Expanded<CoTerm> {
        Ok(match (syntax.word(), syntax.list()) {
            ("tp", _) => CoTerm::Tp,
            ("*", _) => CoTerm::Top,
            (_, Some([_, prompt])) => CoTerm::Prompt(self.bound(prompt)?),
            _ => CoTerm::Var(self.bound(syntax)?),
        })
    }

    fn command(&mut self, syntax: &Syntax<'a>) -> Expanded<Command> {
        Ok(match syntax.list() {
            Some([head, prompt, segment]) if head.word() == "%out" => {
                let prompt = self.bound(prompt)?;
                let segment = (segment.word() != "_").then(|| self.declare(segment));
                Command::Leave(prompt, segment.transpose()?)
            }
            Some([_, segment, to]) => Command::Send(Some(self.bound(segment)?), self.co_term(to)?),
            _ => Command::Send(None, self.co_term(syntax)?),
        })
    }

    /// One of the core's equalities, which with an atom is a pattern.
    fn comparison(
        &mut self,
        function: &Syntax<'a>,
        operands: [&Syntax<'a>; 2],
        span: Span,
    ) -> Expanded<Expr<'a>> {
        let primitive = operation(function.word()).ok_or_else(|| bad("an equality", function))?;
        let operands = operands.map(|operand| self.expression(operand));
        Ok(match operands.map(|operand| operand.form) {
            [_, Form::Atom(atom)] => self.test_shapes(operands[0], &[Shape::Atom(atom)]),
            [Form::Atom(atom), _] => self.test_shapes(operands[1], &[Shape::Atom(atom)]),
            _ => self.node(Form::Primitive(primitive, self.slice(&operands)), span),
        })
    }

    fn shape(&mut self, syntax: &Syntax<'a>) -> Expanded<Shape<'a>> {
        let (compound, parts) = match (syntax.list(), self.tag(syntax)) {
            (_, Some(tag)) => return Ok(Shape::Atom(Atom::Tag(tag))),
            _ if syntax.word() == "_" => return Ok(Shape::Any),
            _ if syntax.id().is_some() => return self.declare(syntax).map(Shape::Var),
            (Some([head]), _) if head.word() == "%void" => return Ok(Shape::Atom(Atom::Void)),
            (Some([head, layout, descriptor, position, field]), _)
                if head.word() == "%instance" =>
            {
                let (Datum::Integer(layout), Datum::Integer(position)) =
                    (layout.datum, position.datum)
                else {
                    return Err(bad("a layout and a position", syntax));
                };
                let mut parts = vec![Shape::Any; position as usize + 1];
                parts[position as usize] = self.shape(field)?;
                parts[0] = self.shape(descriptor)?;
                self.work += parts.len();
                return Ok(Shape::Instance(layout as usize, self.slice(&parts)));
            }
            (Some([head, parts @ ..]), _) if head.word() != "quote" => match operation(head.word())
            {
                Some(Primitive::Make(compound)) => (compound, parts),
                _ => (Compound::Tagged(head.word()), parts),
            },
            (quoted, _) => {
                let datum = quoted.and_then(<[_]>::last).unwrap_or(syntax);
                return atom(datum).map(Shape::Atom).ok_or_else(|| bad("a shape", syntax));
            }
        };
        let parts = parts.iter().map(|part| self.shape(part)).collect::<Expanded<Vec<_>>>()?;
        Ok(Shape::Compound(compound, self.slice(&parts)))
    }
}
