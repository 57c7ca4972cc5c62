//! Standard input, standard error and the environment, as a running program sees them.

use std::io::{self, BufRead, Read};
use std::sync::{Mutex, PoisonError};

use refocus_machines::Host;

use super::write_err;

/// A longer line is given in pieces of this many bytes.
const LONGEST: u64 = 1 << 24;

/// The lines so far. They are kept, so that each run of `check` or `bench` reads the same.
#[derive(Debug)]
pub struct Process(Mutex<Vec<String>>);

pub static PROCESS: Process = Process(Mutex::new(Vec::new()));

impl Host for Process {
    fn line(&self, number: usize) -> String {
        let mut lines = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        while lines.len() <= number && lines.last().is_none_or(|last| !last.is_empty()) {
            let mut line = Vec::new();
            // Input that cannot be read has ended.
            let _ = io::stdin().lock().take(LONGEST).read_until(b'\n', &mut line);
            lines.push(String::from_utf8_lossy(&line).into());
        }
        lines.get(number).cloned().unwrap_or_default()
    }

    fn complain(&self, text: &str) {
        write_err(text);
    }

    fn environment(&self) -> String {
        std::env::vars_os()
            .map(|(name, value)| format!("{}={}\0", name.display(), value.display()))
            .collect()
    }
}
