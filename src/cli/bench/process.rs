//! Running a whole process for its CPU time and its output.

use std::io::{self, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use super::feed::Feed;
use crate::tools::check::printed::Printed;

/// A process that knows how long its run took says so on standard error, with this and the nanoseconds.
pub const RUN_TIME: &str = "refocus-run-ns ";
/// How much is kept of the end of standard error.
const TAIL: usize = 1 << 16;

pub(super) struct Ended {
    pub status: Option<i32>,
    pub time: Duration,
    /// The part of that which was not start-up, if it says.
    pub run_time: Option<Duration>,
    pub printed: Printed,
    pub errors: String,
}

/// How long a run may take, and the flag of Ctrl-C.
#[derive(Clone, Copy)]
pub(super) struct Patience<'a> {
    pub timeout: Duration,
    pub interrupted: &'a AtomicBool,
}

impl Patience<'_> {
    pub fn is_interrupted(self) -> bool {
        self.interrupted.load(Ordering::Relaxed)
    }

    /// Asks `poll` until it gives something, or patience runs out. It is told how long it may wait.
    pub fn wait<T>(self, mut poll: impl FnMut(Duration) -> Option<T>) -> Option<T> {
        let started = Instant::now();
        while started.elapsed() <= self.timeout && !self.is_interrupted() {
            let pause =
                (started.elapsed() / 20).clamp(Duration::from_millis(1), Duration::from_millis(50));
            if let Some(found) = poll(pause) {
                return Some(found);
            }
        }
        None
    }
}

/// Gives `None` if the process had to be killed.
pub(super) fn run(
    command: &mut Command,
    feed: &Feed,
    patience: Patience,
) -> io::Result<Option<Ended>> {
    let before = children_time()?;
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(command, 0);
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
    let _feeding = child.stdin.take().map(|stdin| feed.start(stdin));
    let (stdout, stderr) =
        (drain::<Printed>(child.stdout.take()), drain::<Tail>(child.stderr.take()));
    let status = patience.wait(|pause| {
        std::thread::sleep(pause);
        child.try_wait().transpose()
    });
    end_group(&mut child)?;
    let Some(status) = status.transpose()? else { return Ok(None) };
    let time = children_time()?.saturating_sub(before);
    // A process that has left the group may still hold the pipes open.
    let printed = patience.wait(|pause| stdout.recv_timeout(pause).ok());
    let errors =
        printed.as_ref().and_then(|_| patience.wait(|pause| stderr.recv_timeout(pause).ok()));
    Ok(printed.zip(errors).map(|(printed, Tail(errors))| {
        let errors = String::from_utf8_lossy(&errors);
        let said = errors.lines().rev().find_map(|line| line.strip_prefix(RUN_TIME)?.parse().ok());
        let others = errors.split_inclusive('\n').filter(|line| !line.starts_with(RUN_TIME));
        let run_time = said.map(|nanoseconds| Duration::from_nanos(nanoseconds).min(time));
        Ended { status: status.code(), time, run_time, printed, errors: others.collect() }
    }))
}

/// What it has started would slow down the runs after it.
fn end_group(child: &mut Child) -> io::Result<()> {
    #[cfg(unix)]
    let _ = nix::sys::signal::killpg(
        nix::unistd::Pid::from_raw(child.id().cast_signed()),
        nix::sys::signal::SIGKILL,
    );
    child.kill()?;
    child.wait().map(drop)
}

#[derive(Default)]
struct Tail(Vec<u8>);

impl Write for Tail {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.0.len() > 2 * TAIL {
            self.0.drain(..self.0.len() - TAIL);
        }
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn drain<T: Default + Write + Send + 'static>(
    pipe: Option<impl Read + Send + 'static>,
) -> mpsc::Receiver<T> {
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || {
        let mut kept = T::default();
        // What could not be read shows as a wrong answer.
        let _ = pipe.map(|mut pipe| io::copy(&mut pipe, &mut kept));
        sender.send(kept)
    });
    receiver
}

impl Ended {
    /// The line of its standard error that most likely says why it failed.
    pub fn complaint(&self) -> String {
        let is_noise =
            |line: &str| line.is_empty() || line.starts_with("WARNING") || line.starts_with(";;;");
        let mut lines = self.errors.lines().map(str::trim).filter(|line| !is_noise(line));
        // Guile's message comes after its backtrace.
        let line =
            if self.errors.contains("Backtrace:") { lines.next_back() } else { lines.next() };
        match (line, self.status) {
            (Some(line), _) => format!("{:.200}", line.replace(char::is_control, " ")),
            (None, Some(status)) => format!("it ended with status {status}"),
            (None, None) => "a signal ended it".into(),
        }
    }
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
