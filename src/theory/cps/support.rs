//! What a transformed program needs beside itself: environments, and prompts as data.

use std::collections::BTreeSet;

use refocus_machines::Calculus;
use refocus_machines::semantics::{Form, Literal, Pattern, PromptId, Text, Tree, convert};
use refocus_machines::term::{Builtin, Program, SOME, Span, Term};

use super::code::Code;

#[derive(Clone)]
pub(super) struct Support {
    group: Tree,
    constructor: Text,
    /// Whether a prompt can get into a value, where `show` would give it away.
    pub prompt_values: bool,
}

/// The arm of `shown` for the tuples of this size.
fn tuple_arm(size: usize) -> String {
    let each =
        |item: fn(usize) -> String, between| (0..size).map(item).collect::<Vec<_>>().join(between);
    let (fields, texts) =
        (each(|n| format!("x{n}"), ", "), each(|n| format!("show_value x{n}"), r#" ++ ", " ++ "#));
    format!(r#"| ({fields}) -> "(" ++ {texts} ++ ")" "#)
}

/// The data that something opaque may be inside.
#[derive(Default)]
pub struct Shapes<'a> {
    pub tuples: BTreeSet<usize>,
    pub constructors: BTreeSet<&'a str>,
}

/// The functions of `show.mu`, which show a value that fits one of the `patterns` as `text`.
pub fn showing(patterns: &[String], text: &str, shapes: &Shapes) -> String {
    let opaque: String =
        patterns.iter().map(|pattern| format!("| {pattern} -> {text:?} ")).collect();
    let each = |arm: fn(&str) -> String| shapes.constructors.iter().map(move |name| arm(name));
    let constructed = each(|name| format!(r#"| {name} x -> show_argument "{name}" x v "#));
    let arms: String = shapes.tuples.iter().copied().map(tuple_arm).chain(constructed).collect();
    let bracketed: String =
        each(|name| format!(r#"| ({name} _, text) -> name ++ " (" ++ text ++ ")" "#)).collect();
    // Each place is found before anything is put in, since a constructor may have the name of a later one.
    let (mut whole, mut rest) = (String::new(), include_str!("show.mu"));
    for (place, filling) in [("OPAQUE", opaque), ("SHAPES", arms), ("BRACKETED", bracketed)] {
        let (before, after) = rest.split_once(place).expect("a place for each");
        whole.extend([before, &filling]);
        rest = after;
    }
    whole + rest
}

impl Support {
    pub fn new(program: &Program) -> Support {
        let nodes = &program.nodes;
        let terms = || nodes.terms.iter().map(|(term, _)| term);
        let mut constructor = String::from("Prompt");
        while nodes.constructors.iter().any(|used| **used == constructor) {
            constructor.push('\'');
        }
        let prompt_values =
            terms().any(|term| matches!(term, Term::Prompt(_) | Term::Builtin(Builtin::NewPrompt)));

        // The language cannot ask what a value is, but the program says what it can be.
        let mut shapes = Shapes::default();
        for term in terms().filter(|_| prompt_values) {
            match term {
                Term::Tuple(items) => _ = shapes.tuples.insert(items.len()),
                Term::Builtin(Builtin::TableItems) => _ = shapes.tuples.insert(2),
                Term::Builtin(Builtin::Entry) => _ = shapes.tuples.insert(3),
                Term::Construct(name, _) => _ = shapes.constructors.insert(&nodes[*name]),
                Term::Builtin(builtin) | Term::Call(builtin, _) if builtin.is_optional() => {
                    _ = shapes.constructors.insert(SOME)
                }
                _ => {}
            }
        }
        let own = include_str!("support.mu").replace("PROMPT", &constructor);
        let text =
            own + &showing(&[format!("{constructor} _")], "<prompt>", &shapes) + "def main () = ()";
        let mut support = crate::mu::read(&text, &[]).expect("the support parses");
        // Its places are in no source that the user has.
        support.nodes.terms.iter_mut().for_each(|(_, span)| *span = Span::NONE);
        let main = convert(&support, Calculus::Lambda, false).parts[1].clone();
        Support { group: main.parts[0].clone(), constructor: constructor.into(), prompt_values }
    }

    fn member(&self, name: &str) -> Tree {
        let Form::Group(names) = &self.group.form else { unreachable!("the support is functions") };
        let index =
            names.iter().position(|other| **other == *name).expect("a function of the support");
        Tree::new(Form::Member(index as u32), [self.group.clone()], Span::NONE)
    }

    pub fn get(&self, name: &str) -> Code {
        Code::closed(self.member(name))
    }

    /// Whether `function` is in direct style, and so takes no continuation or environment.
    pub fn is_primitive(&self, function: &Tree) -> bool {
        match function.form {
            Form::Member(_) => function.parts[0].identity() == self.group.identity(),
            ref form => matches!(form, Form::Builtin(_)),
        }
    }

    pub fn builtin(&self, builtin: Builtin) -> Code {
        match builtin {
            Builtin::NewPrompt => self.get("fresh_prompt"),
            Builtin::Print if self.prompt_values => self.get("print_value"),
            Builtin::Show if self.prompt_values => self.get("show_value"),
            Builtin::Error if self.prompt_values => self.get("error_value"),
            _ => Code::closed(Tree::leaf(Form::Builtin(builtin))),
        }
    }

    pub fn boolean(truth: bool) -> Code {
        Code::closed(Tree::leaf(Form::Literal(Literal::Bool(truth))))
    }

    /// `⌜â⌝`.
    pub fn prompt(&self, prompt: &Tree) -> Tree {
        let Some(PromptId::Named(name)) = prompt.prompt() else {
            unreachable!("a program names its prompts")
        };
        Tree::new(
            Form::Construct(self.constructor.clone()),
            [Tree::leaf(Form::Literal(Literal::String(name.clone())))],
            prompt.span,
        )
    }

    /// Prints an answer that may hold prompts, and binds the program's parameters.
    pub fn finish(&self, mut term: Tree, program: &Program) -> Tree {
        if self.prompt_values {
            term = Tree::new(Form::Apply, [self.member("answer"), term], Span::NONE);
        }
        let abstracted = |body, name: &refocus_machines::term::Name| {
            Tree::new(
                Form::Lambda(Pattern::var(&program.nodes[*name].text).into()),
                [body],
                Span::NONE,
            )
        };
        program.parameters.iter().rfold(term, abstracted)
    }
}
