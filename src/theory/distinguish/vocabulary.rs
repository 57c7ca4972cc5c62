//! The constants, data and operators that contexts are made of.

use std::collections::BTreeMap;

use refocus_machines::Calculus;
use refocus_machines::semantics::{Form, Literal, Piece, Tree};
use refocus_machines::term::{Binary, CoTerm, Command, MAX_INTEGER, Program, Prompt, Term};
use rustc_hash::FxHashSet;

use super::gaps;
use crate::format::choice::{Choice, choices};
use crate::mu::expand::{Mode, Options};
use crate::theory::fragment::subject;
use crate::theory::pair::Pair;

/// How many of the terms' own prompts are used.
const PROMPTS: usize = 3;
/// How many of the terms' own constants and constructors are used.
const BORROWED: usize = 12;

choices! {
    pub enum Control {
        /// No control operator
        None = "none",
        /// Felleisen's 𝒞, as in Riecke's paper
        Capture = "capture",
        Callcc = "callcc",
        /// `shift` and `reset`
        Shift = "shift",
        /// `shift0` and `reset0`
        Shift0 = "shift0",
        /// `control` and `prompt`
        Control = "control",
        /// `shift0` and `reset0` on each prompt that the terms name
        Prompts = "prompts",
    }
}

/// The operators that contexts may use, as programs.
pub struct Operators {
    capturing: Vec<Program>,
    /// Each is around `()`.
    delimiters: Vec<Program>,
    /// Those that a whole program has around it, since the terms use the hierarchy.
    outermost: Vec<Program>,
}

/// Each prompt of the hierarchy, once for each of its delimiters.
fn hierarchy(pair: &Pair) -> Vec<&str> {
    let mut highest = BTreeMap::new();
    for nodes in pair.open.iter().map(|program| &program.nodes) {
        for (term, _) in &nodes.terms {
            if let Term::Operator(used, _) = term
                && let (Some(level), Some(Prompt::Named(name))) = (used.level, used.target())
            {
                highest.entry(&nodes[name]).and_modify(|it| *it = level.max(*it)).or_insert(level);
            }
        }
    }
    highest
        .into_iter()
        .flat_map(|(name, level)| std::iter::repeat_n(name, usize::from(level) + 1))
        .collect()
}

/// Those that `program` binds or looks for, without their hats.
fn prompts(program: &Program) -> impl Iterator<Item = &str> {
    let nodes = &program.nodes;
    let bound = nodes.terms.iter().filter_map(|(term, _)| match *term {
        Term::MuHat(prompt, _) | Term::MuHat0(prompt, _) | Term::Prompt(prompt) => Some(prompt),
        _ => None,
    });
    let sought = nodes.commands.iter().filter_map(|(command, _)| match *command {
        Command::Send(CoTerm::Prompt(prompt), _) | Command::Leave(prompt, ..) => Some(prompt),
        _ => None,
    });
    let named = bound
        .chain(sought)
        .filter_map(|it| if let Prompt::Named(name) = it { Some(&nodes[name]) } else { None });
    named.filter(|name| !name.starts_with('<'))
}

impl Control {
    /// The least set of encodings that has its operators.
    pub fn mode(self) -> Mode {
        match self {
            Control::Control => Mode::Control,
            Control::Prompts => Mode::ManyPrompts,
            _ => Mode::OnePrompt,
        }
    }

    pub fn operators(self, pair: &Pair) -> Operators {
        let read = |text: String| {
            let options = Options { arguments: Some(&[]), mode: pair.mode, ..Options::default() };
            crate::mu::read_with(&text, &options).expect("an operator").program
        };
        let mut named: Vec<_> =
            pair.open.iter().flat_map(prompts).map(|name| format!(" ^{name}")).collect();
        named.sort();
        named.dedup();
        named.truncate(PROMPTS);
        named.extend(named.is_empty().then(|| " ^a".into()));
        let (operator, delimiter, prompts) = match self {
            Control::None => ("", None, Vec::new()),
            Control::Capture | Control::Callcc => (self.name(), None, vec![String::new()]),
            Control::Shift => ("shift", Some("reset"), vec![String::new()]),
            Control::Shift0 => ("shift0", Some("reset0"), vec![String::new()]),
            Control::Control => ("control", Some("prompt"), vec![String::new()]),
            Control::Prompts => ("shift0", Some("reset0"), named),
        };
        Operators {
            outermost: hierarchy(pair).iter().map(|a| read(format!("reset0 ^{a} ()"))).collect(),
            capturing: prompts.iter().map(|a| read(format!("{operator}{a}"))).collect(),
            delimiters: prompts
                .iter()
                .filter_map(|a| Some(read(format!("{}{a} ()", delimiter?))))
                .collect(),
        }
    }
}

impl Operators {
    pub fn all(&self) -> Vec<Program> {
        [&self.capturing[..], &self.delimiters].concat()
    }
}

pub struct Vocabulary {
    pub control: Control,
    pub operators: Vec<Tree>,
    delimiters: Vec<Tree>,
    pub outermost: Vec<Tree>,
    /// The constants and constructors that the terms know, after 0 and 1.
    pub pieces: Vec<Piece>,
}

impl Vocabulary {
    pub fn of(
        terms: &[Tree; 2],
        control: Control,
        operators: &Operators,
        calculus: Calculus,
    ) -> Vocabulary {
        let trees =
            |programs: &[Program]| programs.iter().map(|it| subject(it, calculus, true)).collect();
        Vocabulary {
            control,
            operators: trees(&operators.capturing),
            delimiters: trees(&operators.delimiters),
            outermost: trees(&operators.outermost),
            pieces: pieces(terms),
        }
    }

    pub fn delimiters(&self) -> std::ops::Range<usize> {
        0..self.delimiters.len()
    }

    /// `body` inside one of [`Vocabulary::delimiters`].
    pub fn delimited(&self, delimiter: usize, body: &Tree) -> Tree {
        around(&self.delimiters[delimiter], body)
    }
}

/// `delimiter`, with `body` for its `()`.
pub fn around(delimiter: &Tree, body: &Tree) -> Tree {
    let is_body = |tree: &Tree| matches!(tree.form, Form::Literal(_));
    gaps::replaced(delimiter, &|tree| is_body(tree).then(|| body.clone())).expect("a `()`")
}

fn pieces(terms: &[Tree; 2]) -> Vec<Piece> {
    let integer = |n| Piece::Literal(Literal::Integer(n));
    let truths = [true, false].map(|truth| Piece::Literal(Literal::Bool(truth)));
    let (mut found, mut neighbours) = (vec![integer(0), integer(1)], Vec::new());
    let (mut pending, mut seen) = (vec![&terms[1], &terms[0]], FxHashSet::default());
    let add = |found: &mut Vec<Piece>, piece: Piece| {
        let is_data = !matches!(
            piece,
            Piece::Var | Piece::Wildcard | Piece::Record(..) | Piece::Literal(Literal::Number(_))
        );
        if is_data && found.len() < 2 + BORROWED && !found.contains(&piece) {
            found.push(piece);
        }
    };
    while let Some(tree) = pending.pop() {
        if !seen.insert(tree.identity()) {
            continue;
        }
        pending.extend(tree.parts.iter().rev());
        let own = match &tree.form {
            Form::Literal(literal) => vec![Piece::Literal(literal.clone())],
            Form::Tuple => vec![Piece::Tuple(tree.parts.len())],
            Form::Construct(name) => vec![Piece::Construct(name.clone())],
            Form::If | Form::Binary(Binary::And | Binary::Or) => truths.to_vec(),
            Form::Binary(Binary::Cons) => vec![Piece::Literal(Literal::Nil), Piece::Cons],
            Form::Lambda(pattern) | Form::Let(pattern) => pattern.pieces.clone(),
            Form::Match(arms) => arms.iter().flat_map(|arm| arm.pieces.clone()).collect(),
            // A comparison changes its answer next to its constant.
            Form::Binary(
                Binary::Less | Binary::LessEqual | Binary::Greater | Binary::GreaterEqual,
            ) => {
                for part in &tree.parts {
                    if let Form::Literal(Literal::Integer(n)) = part.form
                        && n.abs() < MAX_INTEGER
                    {
                        neighbours.extend([integer(n - 1), integer(n + 1)]);
                    }
                }
                continue;
            }
            _ => continue,
        };
        own.into_iter().for_each(|piece| add(&mut found, piece));
    }
    neighbours.into_iter().for_each(|piece| add(&mut found, piece));
    found
}
