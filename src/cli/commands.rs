//! The commands, and the flags that all of them take.

use clap::{ArgAction, ColorChoice, Parser, Subcommand};

use super::args::{Disasm, EXIT_STATUS, Expand, Run, Source};

/// A virtual machine for callcc, shift/reset, named prompts and effect handlers
#[derive(Parser)]
#[command(name = "refocus", version, after_help = EXIT_STATUS)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// Time each phase and collection, on standard error (RUST_LOG adds to that, or narrows it)
    #[arg(short, long, global = true, action = ArgAction::Count)]
    pub verbose: u8,
    /// When to colour; `auto` means on a terminal, unless NO_COLOR is set or TERM is `dumb`
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto")]
    pub color: ColorChoice,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run a program and print its answer
    Run(Run),
    /// Enter terms and `def`s one at a time
    Repl(super::repl::Repl),
    /// Rewrite a program a step at a time, in its own terms
    Step(super::trace::Step),
    /// Print each state of a run, in the paper's notation
    Trace(super::trace::Trace),
    /// Run a program, and report what its frames, prompts and continuations did
    Profile(super::profile::Profile),
    /// Normalise a term, which may be open, with the reduction theory
    Reduce(super::reduce::Reduce),
    /// Print a program's CPS transform
    Cps(super::cps::Cps),
    /// Derive an abstract machine from an evaluator
    Defunctionalize(super::defunctionalize::Defunctionalize),
    /// Run a program, or generated ones, on every engine and machine, and compare
    Check(super::check::Check),
    /// Infer the type of each `def`, or of the term
    Type(super::types::Type),
    /// Print the big-step derivation of a Mini-ML program
    Derive(super::derive::Derive),
    /// Search for a context that tells two terms apart
    Distinguish(super::distinguish::Distinguish),
    /// Prove that two terms are equal, or find a context in which they differ
    Equal(super::equal::Equal),
    /// Time workloads on each machine that accepts them, and beside other systems
    Bench(super::bench::Bench),
    /// List the six machines, or say which of them accept a program
    Machines(Source),
    /// Print a program with every operator replaced by its encoding
    Expand(Expand),
    /// Print a program's bytecode, or its native code
    Disasm(Disasm),
    /// List the built-in examples, or print one
    Examples(super::examples::Examples),
    /// Serve an editor with errors, types and definitions for `.mu`
    Lsp(super::lsp::Lsp),
    /// Print a script that completes the commands and flags in a shell
    Completions { shell: clap_complete::Shell },
}
