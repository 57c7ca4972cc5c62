//! A state as a row of text.

use unicode_normalization::char::is_combining_mark;

use super::steps::State;
use crate::mu::print::{Line, Part};

/// How a terminal is told to show a redex, and to stop.
pub const HIGHLIGHT: &str = "\x1b[1;4;33m";
pub const PLAIN: &str = "\x1b[0m";
const FAINT: &str = "\x1b[2m";
const CONTEXT: &str = "\x1b[36m";
const DELIMITER: &str = "\x1b[1;35m";

/// A narrower terminal is left to break the rows itself.
const NARROWEST: usize = 40;

#[derive(Clone, Copy)]
pub struct Rows {
    pub colour: bool,
    pub ascii: bool,
    /// Whether the steps are a program's own. Those get brackets where there is no colour.
    pub is_own: bool,
    /// That of the terminal, if rows are to be broken between words.
    pub width: Option<usize>,
}

fn width(text: &str) -> usize {
    text.chars().filter(|&character| !is_combining_mark(character)).count()
}

impl Rows {
    /// The widths of the number and of the rule.
    fn columns(self) -> (usize, usize) {
        if self.is_own { (3, 10) } else { (4, 16) }
    }

    fn indent(self) -> usize {
        self.columns().0 + 2 + self.columns().1
    }

    pub fn printed(self, output: &str) -> String {
        output.lines().map(|line| format!("{:1$}prints {line}\n", "", self.indent())).collect()
    }

    /// The pieces of a state, with brackets around the redex and around the context that it takes.
    fn bracketed(self, pieces: &[(Part, &str)]) -> String {
        let (middle, mut text) = (pieces.len() / 2, String::new());
        for (at, &(part, piece)) in pieces.iter().enumerate() {
            let (open, close) = match (part, self.ascii) {
                (Part::Redex, false) => ("«", "»"),
                (Part::Redex, true) => ("{{", "}}"),
                (Part::Context, false) => ("⟦", "⟧"),
                (Part::Context, true) => ("{|", "|}"),
                _ => ("", ""),
            };
            text.extend([
                if at <= middle { open } else { "" },
                piece,
                if at >= middle { close } else { "" },
            ]);
        }
        text
    }

    pub fn state(self, state: &State) -> String {
        let before = state.before.as_ref().map(|line| self.row("", "from", line, ""));
        let mode = if state.shown.is_bracketed { state.shown.mode.name() } else { "" };
        before.unwrap_or_default()
            + &self.row(&state.step.to_string(), state.rule.0, &state.shown.line, mode)
    }

    fn row(self, step: &str, name: &str, line: &Line, mode: &str) -> String {
        let (number, rule) = self.columns();
        let paint = |code: &str, text: &str| match code {
            _ if !self.colour || code.is_empty() || text.is_empty() => text.to_string(),
            _ => format!("{code}{text}{PLAIN}"),
        };
        let bracketed;
        let mut pieces = line.pieces();
        if self.is_own && !self.colour {
            bracketed = self.bracketed(&pieces);
            pieces = vec![(Part::Other, &bracketed)];
        }
        let mut row = paint(FAINT, &format!("{step:>number$}"));
        row += &format!("  {:<1$} ", name, rule - 1);
        let mut breaks = self
            .breaks(
                &pieces.iter().map(|piece| piece.1).collect::<String>(),
                step.len().max(number) + 3 + name.len().max(rule - 1),
            )
            .into_iter()
            .peekable();
        let mut offset = 0;
        for (part, mut piece) in pieces {
            let code = ["", DELIMITER, CONTEXT, HIGHLIGHT][part as usize];
            let end = offset + piece.len();
            while let Some(at) = breaks.next_if(|&at| at < end) {
                row += &format!(
                    "{}\n{:2$}",
                    paint(code, &piece[..at - offset]),
                    "",
                    self.indent() + 2
                );
                (piece, offset) = (&piece[at - offset + 1..], at + 1);
            }
            row += &paint(code, piece);
            offset = end;
        }
        row + &paint(FAINT, mode) + "\n"
    }

    /// The offsets of the spaces at which `text` goes on in a new line.
    fn breaks(self, text: &str, start: usize) -> Vec<usize> {
        let Some(most) = self.width.filter(|&it| it >= NARROWEST && self.is_own) else {
            return Vec::new();
        };
        let (mut breaks, mut column, mut offset) = (Vec::new(), start, 0);
        for word in text.split(' ') {
            if offset > 0 && column + width(word) > most {
                breaks.push(offset - 1);
                column = self.indent() + 2;
            }
            (column, offset) = (column + width(word) + 1, offset + word.len() + 1);
        }
        breaks
    }
}
