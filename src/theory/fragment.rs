//! The part of a program that a theory speaks of, and what to say of a construct that it lacks.

use refocus_machines::Calculus;
use refocus_machines::semantics::{Form, Tree, convert};
use refocus_machines::term::{
    Literal, Nodes, Outside, Pattern, Program, Span, Term, TermId, Unary,
};

use crate::mu::expand::operator_name;
use crate::mu::print::symbol;
use crate::text::diagnostic::Diagnostic;

/// `fragment` names the language, and `help` says what it has.
pub fn refusal(outside: Outside, nodes: &Nodes, fragment: &str, help: &str) -> Diagnostic {
    let (what, span) = match outside {
        Outside::Term(id) => (term(id, nodes), nodes.span(id)),
        Outside::Command(id) => ("a command".into(), nodes.commands[id.index()].1),
        Outside::Pattern(id) => {
            let (pattern, span) = &nodes.patterns[id.index()];
            match *pattern {
                Pattern::Construct(name, _) | Pattern::Literal(Literal::Constant(name)) => {
                    (format!("this pattern of the constructor `{}`", &nodes[name]), *span)
                }
                _ => ("this pattern".into(), *span),
            }
        }
        Outside::Other(what, span) => (what.into(), span),
    };
    let what = if span == Span::NONE { "`--top-prompt`" } else { &what };
    Diagnostic::error(format!("{what} is outside {fragment}"), span).help(help)
}

fn term(id: TermId, nodes: &Nodes) -> String {
    let word = match nodes[id] {
        Term::Var(name) => &nodes[name].text,
        Term::Operator(used, _) if used.prompt.is_some() => {
            return format!("`{}` with a prompt", operator_name(used.operator));
        }
        Term::Operator(used, _) => operator_name(used.operator),
        Term::Builtin(builtin) | Term::Call(builtin, _) => builtin.name(),
        Term::Literal(Literal::Constant(name)) if ["Some", "S"].contains(&&nodes[name]) => {
            return format!("`{}` with no argument", &nodes[name]);
        }
        Term::Construct(name, _) if ["None", "Z"].contains(&&nodes[name]) => {
            return format!("`{}` with an argument", &nodes[name]);
        }
        Term::Construct(name, _) | Term::Literal(Literal::Constant(name)) => {
            return format!("the constructor `{}`", &nodes[name]);
        }
        Term::Literal(Literal::Integer(_)) => return "an integer".into(),
        Term::Literal(Literal::String(_)) => return "a string".into(),
        Term::Literal(Literal::Float(_)) => return "a float".into(),
        Term::Literal(Literal::Char(_)) => return "a character".into(),
        Term::Literal(Literal::Symbol(_)) => return "a symbol".into(),
        Term::Record(..) => return "a record".into(),
        Term::Literal(Literal::Bool(_)) => return "a boolean".into(),
        Term::Literal(Literal::Nil) | Term::List(_) => return "a list".into(),
        Term::Tuple(ref items) => return format!("a tuple of {}", items.len()),
        Term::Prompt(_) => return "a prompt".into(),
        Term::Lambda(..) => return "a function".into(),
        Term::Apply(..) => return "this call".into(),
        Term::Literal(Literal::Unit) => "()",
        Term::Mu(..) => "μ",
        Term::MuHat(..) => "μâ",
        Term::MuHat0(..) => "μ₀â",
        Term::Unary(Unary::Negate, _) => "-",
        Term::Unary(Unary::Deref, _) => "!",
        Term::Binary(operator, ..) => symbol(operator),
        Term::If(..) => "if",
        Term::Match(..) => "match",
        Term::Sequence(..) => ";",
        Term::Let(..) => "let",
        Term::LetRec(..) => "let rec",
        Term::LetName(..) => "let name",
        Term::Fix(..) => "fix",
        Term::Defs(..) => "def",
    };
    format!("`{word}`")
}

/// The term or the command that was written, with no top level around it.
pub fn subject(program: &Program, calculus: Calculus, abbreviations: bool) -> Tree {
    let mut tree = convert(program, calculus, abbreviations);
    if matches!(tree.form, Form::Run) && matches!(tree.parts[0].form, Form::Empty) {
        tree = tree.parts[1].clone();
    }
    if program.is_command { tree } else { tree.parts[1].clone() }
}
