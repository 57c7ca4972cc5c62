//! The output of a run, to be compared with another's.

use std::fmt;
use std::hash::{DefaultHasher, Hasher};
use std::io::{self, Write};

/// How much of the text is kept.
const KEPT: usize = 1 << 14;
const SHOWN: usize = 80;

/// All that a run printed, in bounded space: its start, and a hash of the rest.
#[derive(Clone, Default)]
pub struct Printed {
    start: Vec<u8>,
    rest: DefaultHasher,
    has_open_line: bool,
}

impl Printed {
    /// `text` and a line break, or nothing if it is empty.
    pub fn line(text: &str) -> Printed {
        let mut printed = Printed::default();
        if !text.is_empty() {
            let _ = writeln!(printed, "{}", text.strip_suffix('\n').unwrap_or(text));
        }
        printed
    }

    /// Adds the answer, as `refocus run` does.
    pub fn answer(&mut self, answer: &str) {
        if answer != "()" {
            let _ = writeln!(self, "{answer}");
        }
    }

    pub fn end_line(&mut self) {
        if self.has_open_line {
            let _ = writeln!(self);
        }
    }

    pub fn start(&self) -> String {
        String::from_utf8_lossy(&self.start).into()
    }
}

impl Write for Printed {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let (start, rest) = bytes.split_at(bytes.len().min(KEPT - self.start.len()));
        self.start.extend_from_slice(start);
        self.has_open_line = bytes.last().map_or(self.has_open_line, |&last| last != b'\n');
        // Byte by byte, since a hash may depend on how its input is cut up.
        rest.iter().for_each(|&byte| self.rest.write_u8(byte));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl PartialEq for Printed {
    fn eq(&self, other: &Printed) -> bool {
        self.start == other.start && self.rest.finish() == other.rest.finish()
    }
}

impl fmt::Display for Printed {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let text = String::from_utf8_lossy(&self.start);
        let text = text.trim_end_matches('\n').replace('\n', "\\n");
        write!(out, "`{text:.SHOWN$}{}`", if text.chars().count() > SHOWN { "…" } else { "" })
    }
}
