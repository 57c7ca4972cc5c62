//! Runs programs, through the command or in this process.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Once;

use refocus::machines::term::Program;
use refocus::machines::{Calculus, Settings, Stats, Tier};

#[derive(Debug)]
pub struct Ran {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

pub fn command(args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_refocus"));
    command.args(args).env_remove("RUST_LOG");
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

pub fn finish(mut command: Command, input: impl AsRef<[u8]>) -> Ran {
    let mut child = command.spawn().expect("the command starts");
    let (mut stdin, input) = (child.stdin.take().expect("a pipe"), input.as_ref());
    let output = std::thread::scope(|scope| {
        // The command may fill its output before it has read all, or have good reason to stop reading.
        scope.spawn(move || stdin.write_all(input));
        child.wait_with_output().expect("the command ends")
    });
    let text = |bytes| String::from_utf8(bytes).expect("UTF-8");
    let status = output.status.code().expect("no signal");
    Ran { status, stdout: text(output.stdout), stderr: text(output.stderr) }
}

pub fn refocus(args: &[&str]) -> Ran {
    finish(command(args), "")
}

pub fn piped(args: &[&str], input: impl AsRef<[u8]>) -> Ran {
    finish(command(args), input)
}

/// Whether a slow test does its turn with this `number`. It does one in three, unless `THOROUGH` is
/// set. A case's number is added to that of the way to run it, so that each case is run in some way.
pub fn is_due(number: usize) -> bool {
    number.is_multiple_of(3) || std::env::var_os("THOROUGH").is_some()
}

/// A new folder that holds `files`.
pub fn folder(name: &str, files: &[(&str, &str)]) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    let _ = std::fs::remove_dir_all(&folder);
    std::fs::create_dir_all(&folder).expect("a folder");
    for (file, text) in files {
        let path = folder.join(file);
        std::fs::create_dir_all(path.parent().expect("a parent")).expect("a folder");
        std::fs::write(path, text).expect("a file");
    }
    folder
}

/// Tests make a heap for each of many thousand runs, and glibc would give its pages back each time,
/// which takes longer than the run. It keeps twice the largest block that it has seen freed: see
/// `M_MMAP_THRESHOLD` in mallopt(3).
fn keep_freed_pages() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| drop(std::hint::black_box(Vec::<u8>::with_capacity(30 << 20))));
}

pub fn read(source: &str, arguments: &[i64]) -> Program {
    keep_freed_pages();
    refocus::mu::read(source, arguments).unwrap_or_else(|errors| panic!("{source}\n{errors}"))
}

/// What was printed, then the answer or `error: ` and its cause. Both tiers run, and have to agree
/// in all but their times.
#[track_caller]
pub fn transcript(program: &Program, calculus: Calculus, settings: &Settings) -> (String, Stats) {
    let [(native, stats), (looped, _)] = [Tier::Native, Tier::Loop].map(|tier| {
        let (mut settings, mut output) = (settings.clone(), Vec::new());
        settings.tier = tier;
        let outcome = calculus.machine().run(program, &settings, &mut output);
        let mut counts = outcome.stats.clone();
        (counts.tier, counts.compile_time, counts.run_time) = Default::default();
        let state = format!("{:?} {counts:?}", outcome.answer.as_ref().err());
        let end = outcome.answer.unwrap_or_else(|failure| format!("error: {failure}"));
        ((String::from_utf8(output).expect("UTF-8") + &end, state), outcome.stats)
    });
    assert_eq!(native, looped, "{calculus}, {settings:?}:\n{}", refocus::mu::write(program, true));
    (native.0, stats)
}

/// The default settings, then those without optimisation, with a stressed collector, and both.
pub fn every_setting() -> [Settings; 4] {
    [(true, false), (false, false), (true, true), (false, true)].map(|(optimize, stress)| {
        let mut settings = Settings::default();
        (settings.optimize, settings.stress) = (optimize, stress);
        settings
    })
}
