//! Flags that several commands share, and how their values are read.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::Args;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use refocus_machines::{Calculus, Settings, Tier};

use crate::format::choice::Choice;
use crate::run::choice::named;
use crate::run::engine::{Engine, Strategy};
use crate::run::load::Language;

pub const EXIT_STATUS: &str = "Exit status: 0 an answer, 1 the program failed, \
    2 a mistake in the source or the command line, 3 a limit was reached";

#[derive(Args, Clone)]
pub struct Source {
    /// The program's file, or `-` for standard input
    pub file: Option<PathBuf>,
    /// The program itself, in place of FILE
    #[arg(short = 'e', long = "eval", value_name = "TERM", allow_hyphen_values = true)]
    pub term: Option<OsString>,
    /// The program's language [default: by the file's name and its first line]
    #[arg(long, value_name = "NAME", value_parser = choice::<Language>())]
    pub lang: Option<Language>,
    /// Put a `reset` around the program, or `[**]` before a command
    #[arg(long)]
    pub top_prompt: bool,
}

#[derive(Args)]
pub struct Applied {
    #[command(flatten)]
    pub source: Source,
    /// Integers for `main`, or for the term
    #[arg(value_name = "INT")]
    pub integers: Vec<OsString>,
    /// The machine to run on [default: the first that accepts the program]
    #[arg(short, long, value_name = "NAME", value_parser = machine())]
    pub machine: Option<Calculus>,
    /// When arguments are evaluated
    #[arg(long, value_parser = choice::<Strategy>(), default_value = "value")]
    pub strategy: Strategy,
}

#[derive(Args)]
#[command(allow_negative_numbers = true, after_help = EXIT_STATUS)]
pub struct Run {
    #[command(flatten)]
    pub applied: Applied,
    /// How to run it
    #[arg(long, value_parser = choice::<Engine>(), default_value = "vm")]
    pub engine: Engine,
    /// Print a function in the answer as a closed term, on any engine but `vm`
    #[arg(long = "term")]
    pub as_term: bool,
    #[command(flatten)]
    pub tier: OnTier,
    #[command(flatten)]
    pub limits: Limits,
    /// Print the machine, the tier, the time and the use of memory, on standard error
    #[arg(long)]
    pub stats: bool,
    /// Name the native code for `perf`, in /tmp/perf-PID.map
    #[arg(long)]
    pub perf_map: bool,
    /// Collect wherever a collection is possible, to test the collector
    #[arg(long, hide = true)]
    pub gc_stress: bool,
    /// Give the `bench` that started it the statistics, and the exact time of the run
    #[arg(long, hide = true)]
    pub for_bench: bool,
}

#[derive(Args)]
pub struct OnTier {
    /// How the fast machines run their code; only the time differs
    #[arg(long, value_parser = choice::<Tier>(), default_value = "native")]
    pub tier: Tier,
}

#[derive(Args)]
pub struct Limits {
    /// Stop after this much work: about one unit for each call and each word allocated
    #[arg(long, value_name = "N", value_parser = count)]
    pub fuel: Option<u64>,
    /// The most that the heap may take, copy space included, such as 64M or 2G
    #[arg(long, value_name = "SIZE", default_value = "2G", value_parser = size)]
    pub memory: u64,
    /// Compile without inlining or folding
    #[arg(long)]
    pub no_optimize: bool,
}

impl Limits {
    pub fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        settings.host = Some(super::host::PROCESS.within(self.memory));
        settings.fuel = self.fuel;
        settings.memory = self.memory;
        settings.optimize = !self.no_optimize;
        settings.text_only = true;
        settings
    }
}

#[derive(Args)]
pub struct Expand {
    #[command(flatten)]
    pub source: Source,
    /// Write `\`, `mu` and `^a` in place of the paper's symbols
    #[arg(long)]
    pub ascii: bool,
}

#[derive(Args)]
pub struct Disasm {
    #[command(flatten)]
    pub source: Source,
    /// `native` shows the machine code of each instruction
    #[arg(long, value_parser = choice::<Tier>(), default_value = "loop")]
    pub tier: Tier,
    /// The machine whose native code is shown [default: the first that accepts the program]
    #[arg(short, long, value_name = "NAME", value_parser = machine())]
    pub machine: Option<Calculus>,
    /// Compile without inlining or folding
    #[arg(long)]
    pub no_optimize: bool,
    /// Show the compiler's graph in place of the bytecode, and what has become of each capture
    #[arg(long, conflicts_with = "tier")]
    pub graph: bool,
    /// Show the graph as this pass leaves it
    #[arg(long, value_name = "PASS", conflicts_with = "tier", value_parser = PossibleValuesParser::new(refocus_machines::passes()))]
    pub after: Option<String>,
}

pub fn choice<T: Choice>() -> impl TypedValueParser<Value = T> {
    let value = |&(_, name, about): &(T, &'static str, &'static str)| match about {
        "" => PossibleValue::new(name),
        _ => PossibleValue::new(name).help(about),
    };
    PossibleValuesParser::new(T::ROWS.iter().map(value))
        .try_map(|name| T::named(&name).ok_or("no such choice"))
}

pub fn machine() -> impl TypedValueParser<Value = Calculus> {
    PossibleValuesParser::new(Calculus::ALL.iter().map(|calculus| calculus.name()))
        .try_map(|name| named(&name).ok_or("no such machine"))
}

/// `default` gives `None`.
pub fn machine_or_default() -> impl TypedValueParser<Value = Option<Calculus>> {
    let names = Calculus::ALL.iter().map(|calculus| calculus.name());
    PossibleValuesParser::new(names.chain(["default"])).map(|name| named(&name))
}

pub fn count(text: &str) -> Result<u64, &'static str> {
    text.replace('_', "").parse().map_err(|_| "expected a whole number, such as 1000000")
}

/// Bytes, or a number of K, M, G or T, each 1024 of the one before.
fn size(text: &str) -> Result<u64, &'static str> {
    let digits = text.find(|character: char| character.is_alphabetic()).unwrap_or(text.len());
    let (number, unit) = text.split_at(digits);
    let unit = unit.to_uppercase();
    let unit = unit.strip_suffix("IB").or(unit.strip_suffix('B')).unwrap_or(&unit);
    let power = ["", "K", "M", "G", "T"].iter().position(|known| *known == unit);
    let bytes = power
        .zip(number.parse::<f64>().ok())
        .map(|(power, number)| number * 1024f64.powi(power as i32));
    bytes
        .filter(|&bytes| bytes >= 1.0)
        .map(|bytes| bytes as u64)
        .ok_or("expected a size, such as 64M or 2G")
}
