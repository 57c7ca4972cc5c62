//! The names that need no definition, and what each operator takes after its name.

use refocus_machines::term::{
    Builtin, Literal, NONE, Nodes, Operands, Operator, Origin, Pattern, Prompt, SOME, Sort, Span,
    Term, TermId,
};
use rustc_hash::FxHashMap;

use super::Expander;
use crate::mu::syntax::ast::{self, Form, Special, Word};
use crate::text::diagnostic::Diagnostic;

/// The encodings of the hierarchy grow with the level.
const MAX_LEVEL: i64 = 64;

/// Which set of encodings a program gets. Each use of a prompt or operator can only raise it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mode {
    /// The only prompt is `t̂p`, so there are no segments to carry.
    #[default]
    OnePrompt,
    ManyPrompts,
    /// Ours, not the paper's: `r̂` marks where to return, and `â` only where to stop capturing.
    Control,
}

/// Each operator's name, and what it is written with. `^` is an optional prompt, `n` a level and
/// `t` an operand. Those with `None` have syntax of their own.
const OPERATORS: &[(&str, Operator, Option<&str>)] = &[
    ("callcc", Operator::Callcc, Some("^")),
    ("throw", Operator::Throw, Some("")),
    ("capture", Operator::Capture, Some("")),
    ("abort", Operator::Abort, Some("^t")),
    ("abort0", Operator::Abort0, Some("^t")),
    ("reset", Operator::Reset, Some("^t")),
    ("reset0", Operator::Reset0, Some("^t")),
    ("prompt", Operator::Prompt, Some("^t")),
    ("prompt0", Operator::Prompt0, Some("^t")),
    ("shift", Operator::Shift, Some("^")),
    ("shift0", Operator::Shift0, Some("^")),
    ("control", Operator::Control, Some("^")),
    ("control0", Operator::Control0, Some("^")),
    ("raise", Operator::Raise, Some("^")),
    ("get", Operator::Get, Some("^")),
    ("put", Operator::Put, Some("^")),
    ("reify", Operator::Reify, Some("^tt")),
    ("reflect", Operator::Reflect, Some("^")),
    ("perform", Operator::Perform, Some("^")),
    ("resetn", Operator::Resetn, Some("^nt")),
    ("shiftn", Operator::Shiftn, Some("^n")),
    ("$", Operator::Dollar, None),
    ("handle", Operator::Handle, None),
    ("alloc", Operator::Alloc, None),
    ("try", Operator::Try, None),
];

pub fn operator_name(operator: Operator) -> &'static str {
    OPERATORS.iter().find(|row| row.1 == operator).map_or("", |row| row.0)
}

pub fn library_names<'a>() -> impl Iterator<Item = &'a str> {
    let operators = OPERATORS.iter().filter(|row| row.2.is_some()).map(|row| row.0);
    Builtin::ALL.iter().map(|builtin| builtin.name()).chain(operators)
}

/// A use of an operator, whose encoding is yet to be put in the term `place`.
pub(super) struct Use {
    pub place: TermId,
    pub operator: Operator,
    /// As written.
    pub named: Option<Prompt>,
    pub operands: Operands,
    pub span: Span,
}

impl Use {
    pub fn prompt(&self) -> Prompt {
        self.named.unwrap_or(Prompt::TP)
    }
}

/// Each use of one of `operators` that is applied where it is written, with its argument.
pub(super) fn applied<'u>(
    uses: &'u [Use],
    nodes: &Nodes,
    operators: &[Operator],
) -> Vec<(&'u Use, TermId)> {
    let wanted = uses.iter().filter(|used| operators.contains(&used.operator));
    let places: FxHashMap<_, _> = wanted.map(|used| (used.place, used)).collect();
    let terms = nodes.terms.iter().take_while(|_| !places.is_empty());
    let application = |(term, _): &(Term, Span)| match *term {
        Term::Apply(function, argument) => Some((*places.get(&function)?, argument)),
        _ => None,
    };
    terms.filter_map(application).collect()
}

impl<'a> Expander<'a> {
    pub(super) fn place(
        &mut self,
        operator: Operator,
        named: Option<Prompt>,
        operands: Operands,
        span: Span,
    ) -> TermId {
        if let Operator::Control | Operator::Control0 = operator {
            self.mode = Mode::Control;
        }
        let place = self.nodes.term(Term::Literal(Literal::Unit), span);
        self.uses.push(Use { place, operator, named, operands, span });
        place
    }

    /// One of several arguments takes them from `arguments`, or is a function if some are missing.
    fn builtin(
        &mut self,
        builtin: Builtin,
        span: Span,
        arguments: &mut &[ast::Term<'a>],
    ) -> TermId {
        let arity = builtin.arity();
        if arity == 1 {
            return self.nodes.term(Term::Builtin(builtin), span);
        }
        if let Some(given) = arguments.split_off(..arity) {
            let call = Term::Call(builtin, given.iter().map(|term| self.term(term)).collect());
            return self.nodes.term(call, span.to(given[arity - 1].span));
        }
        let nodes = &mut self.nodes;
        let names: Vec<_> =
            (0..arity).map(|_| nodes.binder("x", Sort::Var, Origin::Encoding)).collect();
        let given = names.iter().map(|&name| nodes.term(Term::Var(name), span)).collect();
        let call = nodes.term(Term::Call(builtin, given), span);
        names.into_iter().rfold(call, |body, name| {
            let parameter = nodes.pattern(Pattern::Var(name), span);
            nodes.term(Term::Lambda(parameter, body), span)
        })
    }

    /// The built-in or operator called `word`, which takes what it needs from `arguments`.
    pub(super) fn library(
        &mut self,
        word: Word,
        arguments: &mut &[ast::Term<'a>],
    ) -> Option<TermId> {
        let Word { text, mut span } = word;
        if let Some(builtin) = Builtin::named(text) {
            if builtin == Builtin::NewPrompt {
                self.mode = self.mode.max(Mode::ManyPrompts);
            }
            // A session numbers its constructors once.
            if builtin.is_optional() {
                [NONE, SOME].iter().for_each(|name| _ = self.constructor(name));
            }
            return Some(self.builtin(builtin, span, arguments));
        }
        let &(_, operator, takes) = OPERATORS.iter().find(|row| row.0 == text)?;
        let takes = takes?;

        let mut named = None;
        if let (true, Some(&ast::Term { form: Form::Prompt(prompt), .. })) =
            (takes.contains('^'), arguments.first())
        {
            named = Some(self.prompt(prompt));
            span = span.to(prompt.name.span);
            arguments.split_off_first();
        }
        let level =
            takes.contains('n').then(|| self.level(word, named, arguments.split_off_first()));
        self.look_at_arguments(operator, span, arguments);
        let wanted = takes.matches('t').count();
        let operands: Vec<_> = (0..wanted)
            .filter_map(|_| arguments.split_off_first())
            .map(|term| self.term(term))
            .collect();
        let operands = match (level, &operands[..]) {
            (_, operands) if operands.len() < wanted => {
                self.report(|_| missing_operand(text, takes, span));
                return Some(self.nodes.term(Term::Literal(Literal::Unit), span));
            }
            (Some(level), operands) => Operands::Level(level, operands.first().copied()),
            (None, &[first, second]) => Operands::Two(first, second),
            (None, &[only]) => Operands::One(only),
            (None, _) => Operands::None,
        };
        Some(self.place(operator, named, operands, span))
    }

    fn level(
        &mut self,
        Word { text, span }: Word,
        prompt: Option<Prompt>,
        level: Option<&ast::Term>,
    ) -> usize {
        if let Some(Prompt::Computed(_)) = prompt {
            self.report(|_| {
                Diagnostic::error(format!("`{text}` cannot take a computed prompt"), span)
                    .help("the hierarchy puts delimiters around the whole program, so it needs a name such as `^a`")
            });
        }
        if let Some(&ast::Term {
            form: Form::Literal(ast::Literal::Integer(level @ 1..=MAX_LEVEL)),
            ..
        }) = level
        {
            return level as usize;
        }
        self.report(|_| {
            Diagnostic::error(
                format!("`{text}` needs a level from 1 to {MAX_LEVEL}"),
                level.map_or(span, |level| level.span),
            )
            .help(format!("write the number right after it, as in `{text} 2`"))
        });
        1
    }

    pub(super) fn special(
        &mut self,
        keyword: Span,
        prompt: Option<&ast::Prompt<'a>>,
        special: &Special<'a>,
    ) -> TermId {
        let named = prompt.map(|&prompt| self.prompt(prompt));
        let (operator, operands) = match special {
            Special::Dollar(left, right) => {
                (Operator::Dollar, Operands::Two(self.term(left), self.term(right)))
            }
            Special::Alloc(initial, body) => {
                (Operator::Alloc, Operands::Two(self.term(initial), self.term(body)))
            }
            Special::Handle(body, arm) => {
                (Operator::Handle, Operands::Handle(self.term(body), self.arm(arm)))
            }
            Special::Try { body, returns, clauses } => {
                let body = self.term(body);
                let returns: Vec<_> = returns.iter().map(|arm| self.arm(arm)).collect();
                let resume = self.nodes.binder("k", Sort::Var, Origin::Encoding);
                let names = clauses.iter().map(|(_, k)| k.map(|k| k.text.into())).collect();
                let clauses = clauses.iter().map(|(arm, continuation)| {
                    self.scoped(|this| {
                        if let Some(word) = continuation {
                            this.scope.add(Sort::Var, word.text, resume);
                            this.binder_places.push((resume, word.span));
                        }
                        this.arm(arm)
                    })
                });
                let clauses: Vec<_> = clauses.collect();
                for arms in [&returns, &clauses] {
                    let patterns: Vec<_> = arms.iter().map(|arm| arm.0).collect();
                    for (at, &own) in patterns.iter().enumerate() {
                        self.look_at_arm(
                            &patterns[..at],
                            &[own],
                            self.nodes.patterns[own.index()].1,
                        );
                    }
                }
                (Operator::Try, Operands::Try { body, returns, resume, clauses, names })
            }
        };
        self.place(operator, named, operands, keyword)
    }
}

fn missing_operand(name: &str, takes: &str, span: Span) -> Diagnostic {
    let (lacks, example) = match takes {
        "^tt" => ("its two operands", format!("{name} unit (…)")),
        "^nt" => ("its operand", format!("{name} 2 (…)")),
        _ => ("its operand", format!("{name} (…)")),
    };
    Diagnostic::error(format!("`{name}` needs {lacks} right after it"), span)
        .note(format!("`{name}` is not a function: it acts before its operand is evaluated"))
        .help(format!(
            "write `{example}`; to pass it around, make a function such as `\\f. {}`",
            example.replace('…', "f ()")
        ))
}

#[test]
fn the_editors_grammar_knows_every_word() {
    let grammar = include_str!("../../../editors/mu.tmLanguage.json");
    serde_json::from_str::<serde_json::Value>(grammar).expect("JSON");
    let listed: Vec<_> = grammar.split(['|', ':', ')']).collect();
    for word in library_names().chain(crate::mu::syntax::KEYWORDS.iter().map(|row| row.0)) {
        assert!(listed.contains(&word), "{word}");
    }
}
