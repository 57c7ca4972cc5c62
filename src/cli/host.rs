//! Standard input, standard error and the environment, as a running program sees them.

use std::collections::VecDeque;
use std::io::{self, BufRead, Read};
use std::sync::{Mutex, MutexGuard, PoisonError};

use refocus_machines::Host;

use super::try_write_err;

/// A longer line is given in pieces of this many bytes.
const LONGEST: u64 = 1 << 24;

/// The lines that are kept may take one part in this many of the limit on memory.
const SHARE: u64 = 16;

/// The latest lines are kept, so that each run of `check` or `bench` reads the same.
#[derive(Debug)]
pub struct Process(Mutex<Lines>);

#[derive(Debug)]
struct Lines {
    kept: VecDeque<Box<str>>,
    /// How many came before those.
    dropped: usize,
    bytes: u64,
    most_bytes: u64,
}

pub static PROCESS: Process =
    Process(Mutex::new(Lines { kept: VecDeque::new(), dropped: 0, bytes: 0, most_bytes: 0 }));

impl Process {
    /// For runs that have this limit on memory.
    pub fn within(&self, memory: u64) -> &Process {
        self.lines().most_bytes = memory / SHARE;
        self
    }

    fn lines(&self) -> MutexGuard<'_, Lines> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Lines {
    fn has_ended(&self) -> bool {
        self.kept.back().is_some_and(|last| last.is_empty())
    }

    fn read_one(&mut self) {
        // A line also has a place in a queue that grows by doubling.
        let cost = |line: &str| (line.len() + 4 * size_of::<Box<str>>()) as u64;
        while self.bytes > self.most_bytes
            && let Some(oldest) = self.kept.pop_front()
        {
            self.bytes -= cost(&oldest);
            self.dropped += 1;
        }
        let mut line = Vec::new();
        // Input that cannot be read has ended.
        let _ = io::stdin().lock().take(LONGEST).read_until(b'\n', &mut line);
        let line = String::from_utf8_lossy(&line);
        self.bytes += cost(&line);
        self.kept.push_back(line.into());
    }
}

impl Host for Process {
    fn line(&self, number: usize) -> Option<String> {
        let mut lines = self.lines();
        while lines.dropped + lines.kept.len() <= number && !lines.has_ended() {
            lines.read_one();
        }
        let line = lines.kept.get(number.checked_sub(lines.dropped)?);
        Some(line.map_or("", |line| line).into())
    }

    fn complain(&self, text: &str) -> io::Result<()> {
        try_write_err(text)
    }

    fn environment(&self) -> String {
        std::env::vars_os()
            .map(|(name, value)| format!("{}={}\0", name.display(), value.display()))
            .collect()
    }
}
