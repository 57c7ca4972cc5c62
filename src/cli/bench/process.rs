//! Running a whole process for its CPU time and its output.

use std::io::{self, Read, Write};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use crate::tools::check::printed::Printed;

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
    Ok(Some(Ended { status: status.code(), time, printed, errors: errors.start() }))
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
