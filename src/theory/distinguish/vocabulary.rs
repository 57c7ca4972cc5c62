//! The constants, data and operators that contexts are made of.

use refocus_machines::Calculus;
use refocus_machines::semantics::{Form, Literal, Piece, Tree, convert};
use refocus_machines::term::{Binary, MAX_INTEGER, Program};
use rustc_hash::FxHashSet;

use super::{gaps, term_of};

/// How many of the terms' own constants and constructors are used.
const BORROWED: usize = 12;

use crate::format::choice::{Choice, choices};

choices! {
    pub enum Control {
        /// No control operator
        None = "none",
        /// Felleisen's 𝒞, as in Riecke's paper
        Capture = "capture",
        Callcc = "callcc",
        /// `shift` and `reset`
        Shift = "shift",
    }
}

impl Control {
    /// The operator alone, as a program.
    pub fn program(self) -> Option<Program> {
        (self != Control::None).then(|| crate::mu::read(self.name(), &[]).expect("an operator"))
    }
}

pub struct Vocabulary {
    pub control: Control,
    pub operator: Option<Tree>,
    /// `reset` around a gap.
    reset: Option<Tree>,
    /// The constants and constructors that the terms know, after 0 and 1.
    pub pieces: Vec<Piece>,
}

impl Vocabulary {
    pub fn of(terms: &[Tree; 2], control: Control, calculus: Calculus) -> Vocabulary {
        let term = |program: Program| term_of(&convert(&program, calculus, true));
        let reset = (control == Control::Shift).then(|| crate::mu::read("reset ()", &[]));
        Vocabulary {
            control,
            operator: control.program().and_then(term),
            reset: reset.and_then(|program| term(program.expect("an operator"))),
            pieces: pieces(terms),
        }
    }

    /// `reset body`, if contexts may use it.
    pub fn reset(&self, body: &Tree) -> Option<Tree> {
        let is_body = |tree: &Tree| matches!(tree.form, Form::Literal(_));
        gaps::replaced(self.reset.as_ref()?, &|tree| is_body(tree).then(|| body.clone()))
    }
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
