//! The `refocus` command. Only this module touches files and the terminal.

mod args;
mod bench;
mod check;
mod commands;
mod completions;
mod cps;
mod defunctionalize;
mod derive;
mod disasm;
mod distinguish;
mod equal;
mod examples;
mod help;
mod host;
mod input;
mod interrupt;
mod logging;
mod lsp;
mod machines;
mod output;
mod pair;
mod perf_map;
mod profile;
mod reduce;
mod repl;
mod report;
mod run;
mod trace;
mod types;

use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use clap::{ColorChoice, FromArgMatches};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use refocus_machines::STACK_GROWS;

use crate::run::failure::ErrorKind;
use crate::text::diagnostic::Diagnostic;
use crate::text::source::Sources;
use crate::tools::expansion;
use commands::{Cli, Command};

/// An exit status other than 0. What led to it has been reported.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Status {
    /// The reader of the output went away, which is no failure.
    Unread,
    Failed,
    Mistake,
    Limit,
    /// What the program gave to `exit`.
    Chosen(u8),
}

impl Status {
    fn code(self) -> u8 {
        match self {
            Status::Unread => 0,
            Status::Failed => ErrorKind::Failed.status(),
            Status::Mistake => ErrorKind::Mistake.status(),
            Status::Limit => ErrorKind::Limit.status(),
            Status::Chosen(code) => code,
        }
    }
}

impl From<ErrorKind> for Status {
    fn from(kind: ErrorKind) -> Status {
        match kind {
            ErrorKind::Failed => Status::Failed,
            ErrorKind::Mistake => Status::Mistake,
            ErrorKind::Limit => Status::Limit,
        }
    }
}

/// `--color`.
static COLOR: OnceLock<ColorChoice> = OnceLock::new();

/// Whether the reader of standard error has gone away.
static ERRORS_UNREAD: AtomicBool = AtomicBool::new(false);

/// The size of the command's stack, where that cannot grow.
const FIXED_STACK: usize = 256 << 20;

/// Runs the command that the process was started with.
pub fn main() -> ExitCode {
    let roomy = || std::thread::Builder::new().stack_size(FIXED_STACK).spawn(dispatch).ok();
    match (!STACK_GROWS).then(roomy).flatten() {
        Some(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        None => dispatch(),
    }
}

fn dispatch() -> ExitCode {
    let matches = help::command().color(help::color()).get_matches();
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    COLOR.get_or_init(|| cli.color);
    logging::start(cli.verbose > 0);
    let result = match cli.command {
        Command::Run(args) => run::run(&args),
        Command::Repl(args) => repl::repl(&args),
        Command::Examples(args) => examples::examples(&args),
        Command::Completions { shell } => write_out(&completions::script(shell)),
        Command::Step(args) => trace::step(&args),
        Command::Trace(args) => trace::trace(&args),
        Command::Profile(args) => profile::profile(&args),
        Command::Reduce(args) => reduce::reduce(&args),
        Command::Cps(args) => cps::cps(&args),
        Command::Defunctionalize(args) => defunctionalize::defunctionalize(args),
        Command::Check(args) => check::check(&args),
        Command::Type(args) => types::types(&args),
        Command::Derive(args) => derive::derive(&args),
        Command::Distinguish(args) => distinguish::distinguish(&args),
        Command::Equal(args) => equal::equal(&args),
        Command::Bench(args) => bench::bench(&args),
        Command::Lsp(args) => lsp::serve(&args),
        Command::Machines(args) => machines::list(&args),
        Command::Expand(args) => {
            input::load(&args.source, None).and_then(|input| expand(&input.respelled(), args.ascii))
        }
        Command::Disasm(args) => disasm::disasm(&args),
    };
    ExitCode::from(result.map_or_else(Status::code, |()| 0))
}

fn expand(input: &input::Input, ascii: bool) -> Result<(), Status> {
    input.write(expansion::text(input, ascii))
}

fn write_out(text: &str) -> Result<(), Status> {
    let mut out = io::stdout().lock();
    out.write_all(text.as_bytes())
        .and_then(|()| out.flush())
        .map_err(|error| report::unwritable(&error))
}

/// For what a program writes, as its run has to end if that fails.
fn try_write_err(text: &str) -> io::Result<()> {
    io::stderr().write_all(text.as_bytes()).inspect_err(|error| {
        ERRORS_UNREAD.fetch_or(error.kind() == io::ErrorKind::BrokenPipe, Ordering::Relaxed);
    })
}

/// There is nowhere to say that this failed.
fn write_err(text: &str) {
    let _ = try_write_err(text);
}

fn takes_colour(stream: impl IsTerminal) -> bool {
    match COLOR.get() {
        Some(ColorChoice::Always) => true,
        Some(ColorChoice::Never) => false,
        _ => {
            stream.is_terminal()
                && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
                && std::env::var_os("TERM").is_none_or(|terminal| terminal != "dumb")
        }
    }
}

fn stdout_takes_colour() -> bool {
    takes_colour(io::stdout())
}

fn try_show(diagnostic: &Diagnostic, sources: &Sources) -> io::Result<()> {
    try_write_err(&diagnostic.render(sources, takes_colour(io::stderr())))
}

fn show(diagnostic: &Diagnostic, sources: &Sources) {
    let _ = try_show(diagnostic, sources);
}

/// It draws only on a terminal, and only when it is moved on.
fn progress_bar(length: u64) -> ProgressBar {
    let style =
        ProgressStyle::with_template("{bar:30} {pos}/{len} {wide_msg}").expect("a valid template");
    ProgressBar::new(length).with_style(style).with_finish(ProgressFinish::AndClear)
}
