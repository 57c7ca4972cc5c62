//! Core programs as source that parses back and means the same.

mod layout;
mod mini_ml;
mod names;
mod notation;
mod operators;
mod patterns;
mod spellings;
mod states;
mod trees;

use std::sync::LazyLock;

use refocus_machines::deeper;
use refocus_machines::term::{
    Arm, Binary, Binding, CoTerm, Command, CommandId, Def, Literal, Name, Nodes, Pattern,
    PatternId, Program, Prompt, Span, Term, TermId, Unary,
};
use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;

use crate::mu::syntax::has_hat;
use crate::text::HAT;
use layout::Layout;
use names::Names;
pub use spellings::Spellings;
pub use states::{
    Line, Part, closed, definitions, definitions_apart, entries, line, open_line, spelled_line,
};
pub use trees::Style;

/// The most nodes of a term, a type or a derivation that a command prints.
pub const MAX_PRINTED: u64 = 1 << 22;

/// The text of a program, with the definitions of its library taken out.
#[derive(Default)]
pub struct Apart {
    pub own: String,
    pub library: String,
}

impl Apart {
    /// Takes what `printer` has written.
    fn paragraph(&mut self, printer: &mut Printer, is_library: bool) {
        let text = if is_library { &mut self.library } else { &mut self.own };
        if !text.is_empty() {
            text.push('\n');
        }
        std::mem::take(&mut printer.out).finish(text);
    }
}

/// Every operator is replaced by its encoding. The prelude is left out.
pub fn program(program: &Program, ascii: bool) -> String {
    program_apart(program, ascii, &|_| false).own
}

/// A group of functions is the library's if any is, since one that is made for a call has its place.
pub fn program_apart(program: &Program, ascii: bool, is_library: &dyn Fn(Span) -> bool) -> Apart {
    let nodes = &program.nodes;
    let templates = FxHashMap::default();
    let mut printer = Printer::new(nodes, &templates, ascii);
    printer.names.separate_defs(&program.prelude);
    let mut text = Apart::default();
    match nodes[program.command] {
        Command::Send(CoTerm::Top, term) => match nodes[term] {
            Term::Defs(ref defs, main) if matches!(nodes[main], Term::Var(_)) => {
                for group in defs.iter().map(bindings) {
                    let is_library = group.iter().any(|&(_, term)| is_library(nodes.span(term)));
                    for binding in group {
                        printer.binding("def ", binding);
                        text.paragraph(&mut printer, is_library);
                    }
                }
                return text;
            }
            // Arguments go to the term of the command, so the shorthand has to stay.
            Term::MuHat(Prompt::TP, command) if program.initial => {
                printer.spelled("[⊛] ", "[**] ");
                printer.command(command);
            }
            _ => printer.whole(term),
        },
        _ => printer.command(program.command),
    }
    text.paragraph(&mut printer, false);
    text
}

/// Prints terms and patterns of one program, each on one line.
pub struct Lines<'a>(Printer<'a>);

impl<'a> Lines<'a> {
    pub fn new(nodes: &'a Nodes, ascii: bool) -> Self {
        static NO_TEMPLATES: LazyLock<FxHashMap<TermId, Template>> =
            LazyLock::new(FxHashMap::default);
        Lines(Printer::new(nodes, &NO_TEMPLATES, ascii))
    }

    /// It has brackets if it would reach past a comma after it.
    pub fn term(&mut self, term: TermId) -> String {
        self.0.term(term, Level::Assign, false);
        std::mem::take(&mut self.0.out).flat().0
    }

    pub fn pattern(&mut self, pattern: PatternId) -> String {
        self.0.pattern(pattern);
        std::mem::take(&mut self.0.out).flat().0
    }
}

/// Those of the program's `def`s, in order.
pub fn top_level(program: &Program) -> impl Iterator<Item = Binding> {
    let defs = program.nodes.terms.iter().flat_map(|(term, _)| match term {
        Term::Defs(defs, _) => &defs[..],
        _ => &[],
    });
    defs.flat_map(bindings)
}

fn bindings(def: &Def) -> Vec<Binding> {
    match *def {
        Def::Value(name, term) => vec![(name, term)],
        Def::Functions(ref functions) => functions.to_vec(),
    }
}

/// How tightly a term holds together.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Sequence,
    Assign,
    Or,
    And,
    Compare,
    Cons,
    Sum,
    Product,
    Negation,
    Application,
    Atom,
}

/// An operator's symbol and level, and the levels of its operands.
fn infix(operator: Binary) -> (&'static str, Level, Level, Level) {
    use Level::*;
    match operator {
        Binary::Assign => (":= ", Assign, Or, Assign),
        Binary::Or => ("|| ", Or, And, Or),
        Binary::And => ("&& ", And, Compare, And),
        Binary::Equal => ("== ", Compare, Cons, Cons),
        Binary::NotEqual => ("!= ", Compare, Cons, Cons),
        Binary::Less => ("< ", Compare, Cons, Cons),
        Binary::LessEqual => ("<= ", Compare, Cons, Cons),
        Binary::Greater => ("> ", Compare, Cons, Cons),
        Binary::GreaterEqual => (">= ", Compare, Cons, Cons),
        Binary::Cons => (":: ", Cons, Sum, Cons),
        Binary::Append => ("++ ", Cons, Sum, Cons),
        Binary::Add => ("+ ", Sum, Sum, Product),
        Binary::Subtract => ("- ", Sum, Sum, Product),
        Binary::Multiply => ("* ", Product, Product, Negation),
        Binary::Divide => ("/ ", Product, Product, Negation),
        Binary::Remainder => ("% ", Product, Product, Negation),
    }
}

pub fn symbol(operator: Binary) -> &'static str {
    infix(operator).0.trim_end()
}

/// `None` for a form that reaches as far right as it can.
fn level(term: &Term) -> Option<Level> {
    Some(match *term {
        Term::Sequence(..) => Level::Sequence,
        Term::Binary(operator, ..) => infix(operator).1,
        Term::Unary(Unary::Negate, _) | Term::Literal(Literal::Integer(..0)) => Level::Negation,
        Term::Literal(Literal::Float(bits)) if f64::from_bits(bits).is_sign_negative() => {
            Level::Negation
        }
        Term::Apply(..) | Term::Call(..) | Term::Construct(..) => Level::Application,
        Term::Lambda(..) | Term::Mu(..) | Term::MuHat(..) | Term::MuHat0(..) | Term::If(..) => {
            return None;
        }
        Term::Let(..) | Term::LetRec(..) | Term::LetName(..) | Term::Fix(..) | Term::Defs(..) => {
            return None;
        }
        _ => Level::Atom,
    })
}

/// Stands in for a term that the language cannot write.
struct Template {
    level: Option<Level>,
    bits: Vec<Bit>,
}

enum Bit {
    Text(String),
    Space,
    Mark,
    Pattern(PatternId),
    /// With the level that is needed there, and whether it comes last.
    Term(TermId, Level, bool),
    /// A term whose brackets are the template's own.
    Form(TermId),
}

struct Printer<'a> {
    nodes: &'a Nodes,
    templates: &'a FxHashMap<TermId, Template>,
    ascii: bool,
    names: Names<'a>,
    out: Layout<'a>,
}

impl<'a> Printer<'a> {
    fn new(
        nodes: &'a Nodes,
        templates: &'a FxHashMap<TermId, Template>,
        ascii: bool,
    ) -> Printer<'a> {
        Printer { nodes, templates, ascii, names: Names::new(nodes, ascii), out: Layout::default() }
    }

    fn fill(&mut self, template: &'a Template, last: bool) {
        self.group(false, |this| {
            for bit in &template.bits {
                match *bit {
                    Bit::Text(ref text) => this.out.text(text),
                    Bit::Space => this.out.space(2),
                    Bit::Mark => this.out.mark(),
                    Bit::Pattern(pattern) => this.pattern(pattern),
                    Bit::Term(term, needed, last) => this.term(term, needed, last),
                    Bit::Form(term) => this.form(term, last),
                }
            }
        });
    }

    fn spelled(&mut self, paper: &'static str, ascii: &'static str) {
        self.out.text(if self.ascii { ascii } else { paper });
    }

    fn group(&mut self, together: bool, inner: impl FnOnce(&mut Self)) {
        let mark = self.names.mark();
        self.out.begin(together);
        inner(self);
        self.out.end();
        self.names.release(mark);
    }

    fn bind(&mut self, name: Option<Name>) {
        self.out.text(name.map_or("_".into(), |name| self.names.bind(name)));
    }

    /// Prints `term` where at least `needed` is, and where it is `last` before a closing token.
    fn term(&mut self, term: TermId, needed: Level, last: bool) {
        let term = self.nodes.meaning(term);
        let level =
            self.templates.get(&term).map_or(level(&self.nodes[term]), |template| template.level);
        let bare = level.map_or(last && needed < Level::Atom, |level| level >= needed);
        deeper(|| {
            self.out.text(if bare { "" } else { "(" });
            self.form(term, last || !bare);
            self.out.text(if bare { "" } else { ")" });
        });
    }

    fn whole(&mut self, term: TermId) {
        self.term(term, Level::Sequence, true);
    }

    fn form(&mut self, term: TermId, last: bool) {
        if let Some(template) = self.templates.get(&term) {
            return self.fill(template, last);
        }
        let nodes = self.nodes;
        match nodes[term] {
            Term::Var(name) => self.out.text(self.names.of(name)),
            Term::Literal(ref literal) => self.literal(literal),
            Term::Prompt(prompt) => self.prompt(prompt),
            Term::Builtin(builtin) => self.out.text(builtin.name()),
            Term::Operator(_, encoding) => self.form(encoding, last),
            Term::Tuple(ref items) => self.items("(", items, Self::whole, ")"),
            Term::Record(name, ref fields) => {
                self.out.text(&nodes[name]);
                self.items("{", fields, Self::whole, "}");
            }
            // At the start of a program, `[â]` could be read as a command.
            Term::List(ref items) if matches!(items[..], [only] if matches!(nodes[only], Term::Prompt(_))) =>
            {
                self.items("[(", items, Self::whole, ")]");
            }
            Term::List(ref items) => self.items("[", items, Self::whole, "]"),
            Term::Construct(name, argument) => {
                self.out.text(format!("{} ", &nodes[name]));
                self.term(argument, Level::Atom, false);
            }
            Term::Unary(operator, operand) => {
                let negate = operator == Unary::Negate;
                self.out.text(if negate { "-" } else { "!" });
                match self.nodes[operand] {
                    // `-1` is a literal.
                    Term::Literal(Literal::Integer(_) | Literal::Float(_)) if negate => {
                        self.items("(", &[operand], Self::whole, ")");
                    }
                    _ if negate => self.term(operand, Level::Application, false),
                    _ => self.term(operand, Level::Atom, false),
                }
            }
            Term::Binary(operator, left, right) => self.group(false, |this| {
                let (symbol, _, left_level, right_level) = infix(operator);
                this.term(left, left_level, false);
                this.out.space(0);
                this.out.text(symbol);
                this.term(right, right_level, last);
            }),
            Term::Apply(..) => self.application(term),
            Term::Call(builtin, ref arguments) => self.group(false, |this| {
                this.out.text(builtin.name());
                for &argument in arguments {
                    this.out.space(2);
                    this.term(argument, Level::Atom, false);
                }
            }),
            Term::Sequence(ref first, result) => self.group(true, |this| {
                for &effect in first {
                    this.term(effect, Level::Assign, false);
                    this.out.text(";");
                    this.out.space(0);
                }
                this.term(result, Level::Sequence, last);
            }),
            Term::If(condition, yes, no) => self.group(true, |this| {
                this.out.text("if ");
                this.whole(condition);
                for (keyword, branch) in [("then ", yes), ("else ", no)] {
                    this.out.space(0);
                    this.out.text(keyword);
                    this.term(branch, Level::Assign, true);
                }
            }),
            Term::Match(subject, ref arms) => self.match_arms(subject, arms),
            Term::Lambda(..) => self.group(false, |this| {
                this.spelled("λ", "\\");
                let body = this.parameters(term);
                this.out.text(".");
                this.indented(body);
            }),
            Term::Fix(name, body) => self.group(false, |this| {
                this.out.text("fix ");
                this.bind(Some(name));
                this.out.text(".");
                this.indented(body);
            }),
            Term::Mu(covariable, command) => self.group(false, |this| {
                this.spelled("μ", "mu ");
                this.bind(covariable);
                this.spelled(".", ". ");
                this.command(command);
            }),
            Term::MuHat(prompt, command) | Term::MuHat0(prompt, command) => {
                let zero = matches!(nodes[term], Term::MuHat0(..));
                self.spelled(if zero { "μ₀" } else { "μ" }, if zero { "mu0 " } else { "mu " });
                self.prompt(prompt);
                self.spelled(".", ". ");
                self.command(command);
            }
            Term::Let(..) | Term::LetRec(..) | Term::LetName(..) | Term::Defs(..) => {
                self.lets(term)
            }
        }
    }

    fn indented(&mut self, term: TermId) {
        self.out.space(2);
        self.whole(term);
    }

    fn items<T: Copy>(
        &mut self,
        open: &'static str,
        items: &[T],
        print: fn(&mut Self, T),
        close: &'static str,
    ) {
        // No `group`, which would end the scope of a pattern's variables.
        self.out.begin(false);
        self.out.text(open);
        for (index, &item) in items.iter().enumerate() {
            if index > 0 {
                self.out.text(",");
                self.out.space(1);
            }
            print(self, item);
        }
        self.out.text(close);
        self.out.end();
    }

    fn application(&mut self, mut head: TermId) {
        let mut arguments = Vec::new();
        while let Term::Apply(function, argument) = self.nodes[head] {
            arguments.push(argument);
            head = self.nodes.meaning(function);
        }
        self.group(false, |this| {
            // A bare constructor would take the first argument as its own.
            if let Term::Literal(Literal::Constant(_)) = this.nodes[head] {
                this.items("(", &[head], Self::whole, ")");
            } else {
                this.term(head, Level::Application, false);
            }
            for &argument in arguments.iter().rev() {
                this.out.space(2);
                this.term(argument, Level::Atom, false);
            }
        });
    }

    /// Prints the parameters of the `λ`s that `term` starts with, and gives their body.
    fn parameters(&mut self, mut term: TermId) -> TermId {
        let mut gap = "";
        while let Term::Lambda(pattern, body) = self.nodes[term] {
            self.out.text(std::mem::replace(&mut gap, " "));
            self.param(pattern);
            term = body;
        }
        term
    }

    fn binding(&mut self, keyword: &'static str, (name, mut term): Binding) {
        let spelling = self.names.bind(name);
        self.group(false, |this| {
            // `let name x =` is the by-name form.
            let sugared = !keyword.contains("name") && spelling != "name";
            this.out.text(format!("{keyword}{spelling}"));
            if let (true, Term::Lambda(..)) = (sugared, &this.nodes[term]) {
                this.out.text(" ");
                term = this.parameters(term);
            }
            this.out.text(" =");
            this.indented(term);
        });
    }

    fn recursive(&mut self, bindings: &[Binding]) {
        for (index, &binding) in bindings.iter().enumerate() {
            if index > 0 {
                self.out.space(0);
            }
            self.binding(if index == 0 { "let rec " } else { "and " }, binding);
        }
    }

    fn lets(&mut self, mut term: TermId) {
        let nodes = self.nodes;
        let next_line = |this: &mut Self| {
            this.out.text(" in");
            this.out.space(0);
        };
        self.group(true, |this| {
            loop {
                term = match nodes[nodes.meaning(term)] {
                    Term::Let(pattern, bound, body) => {
                        if let Pattern::Var(name) = nodes[pattern] {
                            this.binding("let ", (name, bound));
                        } else {
                            this.out.text("let ");
                            this.pattern(pattern);
                            this.out.text(" =");
                            this.group(false, |this| this.indented(bound));
                        }
                        body
                    }
                    Term::LetName(name, bound, body) => {
                        this.binding("let name ", (name, bound));
                        body
                    }
                    Term::LetRec(ref bindings, body) => {
                        this.recursive(bindings);
                        body
                    }
                    Term::Defs(ref defs, main) => {
                        for def in defs {
                            match *def {
                                Def::Value(name, bound) => this.binding("let ", (name, bound)),
                                Def::Functions(ref bindings) => this.recursive(bindings),
                            }
                            next_line(this);
                        }
                        return this.whole(main);
                    }
                    _ => return this.whole(term),
                };
                next_line(this);
            }
        });
    }

    fn match_arms(&mut self, subject: TermId, arms: &[Arm]) {
        self.group(true, |this| {
            this.out.text("match ");
            this.whole(subject);
            this.out.text(" with");
            for &(pattern, body) in arms {
                this.out.space(0);
                this.group(false, |this| {
                    this.out.text("| ");
                    this.pattern(pattern);
                    this.spelled(" →", " ->");
                    this.indented(body);
                });
            }
            this.out.space(0);
            this.out.text("end");
        });
    }

    fn command(&mut self, command: CommandId) {
        self.group(false, |this| {
            let mut command = this.nodes[command];
            this.out.text("[");
            while let Command::Reinstall(segment, inner) = command {
                this.out.text(this.names.of(segment));
                this.spelled("][", "] [");
                command = this.nodes[inner];
            }
            match command {
                Command::Send(CoTerm::CoVar(name), _) => this.out.text(this.names.of(name)),
                Command::Send(CoTerm::Prompt(prompt), _) | Command::Leave(prompt, ..) => {
                    this.prompt(prompt)
                }
                _ => this.out.text("*"),
            }
            match command {
                Command::Leave(_, segment, _) => {
                    this.spelled("]₀", "]_0 ");
                    this.bind(segment);
                    this.out.text(".");
                }
                _ => this.out.text("]"),
            }
            if let Command::Send(_, term) | Command::Leave(_, _, term) = command {
                this.indented(term);
            }
        });
    }

    fn prompt(&mut self, prompt: Prompt) {
        self.out.text(match prompt {
            Prompt::Computed(name) => format!("^({})", self.names.of(name)),
            Prompt::Named(name) => spell_prompt(&self.nodes[name], self.ascii),
        });
    }
}

fn spell_prompt(name: &str, ascii: bool) -> String {
    let mut letters = name.chars();
    let first =
        letters.next().filter(|&first| first.is_ascii_alphabetic() || ('α'..='ω').contains(&first));
    let hatted = first.into_iter().chain([HAT]).chain(letters).nfc();
    if ascii || first.is_none() || has_hat(name) { format!("^{name}") } else { hatted.collect() }
}
