//! Line breaking, after Oppen's "Prettyprinting" (1980): a group goes on one line if it fits.

use std::borrow::Cow;

const WIDTH: usize = 100;
/// Deep nesting stops moving right here, or the output would be quadratic.
const MAX_INDENT: usize = 60;

enum Piece<'a> {
    Text(Cow<'a, str>),
    /// A space, or a new line, with this much more indentation than its group.
    Break(usize),
    /// Whether all its breaks are taken together, or each only when it must be.
    Begin(bool),
    End,
    /// Where a highlight starts or ends.
    Mark,
}

#[derive(Default)]
pub(super) struct Layout<'a> {
    pieces: Vec<Piece<'a>>,
}

fn width(text: &str) -> usize {
    text.chars().count()
}

impl<'a> Layout<'a> {
    pub fn text(&mut self, text: impl Into<Cow<'a, str>>) {
        self.pieces.push(Piece::Text(text.into()));
    }

    pub fn space(&mut self, indent: usize) {
        self.pieces.push(Piece::Break(indent));
    }

    pub fn mark(&mut self) {
        self.pieces.push(Piece::Mark);
    }

    /// Everything on one line, and the offsets of the marks.
    pub fn flat(self) -> (String, Vec<usize>) {
        let (mut line, mut marks) = (String::new(), Vec::new());
        for piece in self.pieces {
            match piece {
                Piece::Text(text) => line += &text,
                Piece::Break(_) => line.push(' '),
                Piece::Mark => marks.push(line.len()),
                Piece::Begin(_) | Piece::End => {}
            }
        }
        (line, marks)
    }

    pub fn begin(&mut self, together: bool) {
        self.pieces.push(Piece::Begin(together));
    }

    pub fn end(&mut self) {
        self.pieces.push(Piece::End);
    }

    /// For a group, its width on one line. For a break, that of what lies before the next break of
    /// its group. Both count the text that follows without a break.
    fn widths(&self) -> Vec<usize> {
        let mut widths = vec![0; self.pieces.len()];
        // Going backward, a position is the width of all that follows.
        let (mut position, mut last_break) = (0, 0);
        // For each group that has ended: where it is first possible to break after it, and after
        // the present piece inside it.
        let mut groups: Vec<(usize, usize)> = Vec::new();
        for (piece, needs) in self.pieces.iter().zip(&mut widths).rev() {
            match piece {
                Piece::Text(text) => position += width(text),
                Piece::Mark => {}
                Piece::End => groups.push((last_break, last_break)),
                Piece::Begin(_) => *needs = position - groups.pop().map_or(0, |(after, _)| after),
                Piece::Break(_) => {
                    position += 1;
                    last_break = position;
                    if let Some((_, next)) = groups.last_mut() {
                        *needs = position - std::mem::replace(next, position);
                    }
                }
            }
        }
        widths
    }

    pub fn finish(self, out: &mut String) {
        // For each open group: its indentation, and whether all its breaks are taken.
        let mut groups: Vec<(usize, bool)> = Vec::new();
        let (mut column, mut line_indent) = (0, 0);
        for (piece, needs) in self.pieces.iter().zip(self.widths()) {
            let fits = column + needs <= WIDTH;
            match piece {
                Piece::Begin(together) => groups.push((line_indent, *together && !fits)),
                Piece::End => _ = groups.pop(),
                Piece::Mark => {}
                Piece::Text(text) => {
                    out.push_str(text);
                    column += width(text);
                }
                Piece::Break(more) => {
                    let (indent, broken) = groups.last().copied().unwrap_or_default();
                    if fits && !broken {
                        out.push(' ');
                        column += 1;
                    } else {
                        line_indent = (indent + more).min(MAX_INDENT);
                        column = line_indent;
                        out.push('\n');
                        out.extend(std::iter::repeat_n(' ', column));
                    }
                }
            }
        }
        out.push('\n');
    }
}
