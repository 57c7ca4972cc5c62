//! The lines of standard input, however an editor saved them.

use std::io::{self, BufRead, Cursor, Read};

use crate::text::decode::decode;
use crate::text::source::MAX_SOURCE;

#[derive(Default)]
pub struct Pipe {
    /// What has been read and decoded, and not yet taken.
    waiting: Cursor<Vec<u8>>,
}

impl Pipe {
    /// The next line with its end, or nothing after the last.
    pub fn line(&mut self) -> io::Result<Vec<u8>> {
        let mut line = Vec::new();
        if self.waiting.read_until(b'\n', &mut line)? > 0 {
            return Ok(line);
        }
        let mut input = io::stdin().lock().take(MAX_SOURCE as u64 + 1);
        input.read_until(b'\n', &mut line)?;
        // In UTF-16, that byte may be half of any character.
        if let [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] = line[..] {
            input.read_to_end(&mut line)?;
        }
        // What is wrong or too long is passed on as it is, to be reported.
        if line.len() <= MAX_SOURCE
            && let (text, None) = decode(&line)
        {
            self.waiting = Cursor::new(text.into());
            line.clear();
            self.waiting.read_until(b'\n', &mut line)?;
        }
        Ok(line)
    }
}
