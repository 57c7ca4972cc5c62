//! Running a whole process for its CPU time and its output.

use std::fmt;
use std::hash::{DefaultHasher, Hasher};
use std::io::{self, Read, Write};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

/// How much of a run's output and errors is kept.
const KEPT: usize = 1 << 14;
const SHOWN: usize = 80;

/// All that a run printed, in bounded space: its start, and a hash of the rest.
#[derive(Clone, Default)]
pub(super) struct Printed {
    start: Vec<u8>,
    rest: DefaultHasher,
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
}

impl Write for Printed {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let (start, rest) = bytes.split_at(bytes.len().min(KEPT - self.start.len()));
        self.start.extend_from_slice(start);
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

pub(super) struct Ended {
    pub status: Option<i32>,
    pub time: Duration,
    pub printed: Printed,
    pub errors: String,
}

/// Gives `None` if the process had to be killed at the `timeout`.
pub(super) fn run(
    mut command: Command,
    input: &[u8],
    timeout: Duration,
) -> io::Result<Option<Ended>> {
    let (before, started) = (children_time()?, Instant::now());
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
    let (stdin, input) = (child.stdin.take(), input.to_vec());
    // These are not waited for after a timeout: a grandchild may hold the pipes open.
    std::thread::spawn(move || stdin.map(|mut stdin| stdin.write_all(&input)));
    let (stdout, stderr) = (drain(child.stdout.take()), drain(child.stderr.take()));
    let status = loop {
        if let Some(status) = child.try_wait()? {
            break status;
        }
        if started.elapsed() > timeout {
            child.kill()?;
            return child.wait().map(|_| None);
        }
        std::thread::sleep(
            (started.elapsed() / 20).clamp(Duration::from_millis(1), Duration::from_millis(50)),
        );
    };
    let time = children_time()?.saturating_sub(before);
    let [printed, errors] = [stdout, stderr].map(|reader| reader.join().unwrap_or_default());
    Ok(Some(Ended {
        status: status.code(),
        time,
        printed,
        errors: String::from_utf8_lossy(&errors.start).into(),
    }))
}

fn drain(pipe: Option<impl Read + Send + 'static>) -> std::thread::JoinHandle<Printed> {
    std::thread::spawn(move || {
        let mut printed = Printed::default();
        // What could not be read shows as a wrong answer.
        let _ = pipe.map(|mut pipe| io::copy(&mut pipe, &mut printed));
        printed
    })
}

/// The user and system time of all the children that have been waited for.
#[cfg(unix)]
fn children_time() -> io::Result<Duration> {
    use nix::sys::resource::{UsageWho, getrusage};
    use nix::sys::time::TimeValLike;
    let usage = getrusage(UsageWho::RUSAGE_CHILDREN)?;
    Ok(Duration::from_micros(
        (usage.user_time() + usage.system_time()).num_microseconds().unsigned_abs(),
    ))
}

#[cfg(not(unix))]
fn children_time() -> io::Result<Duration> {
    Err(io::Error::new(
        io::ErrorKind::Unsupported,
        "the CPU time of a process is read only on Unix",
    ))
}
