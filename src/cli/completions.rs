//! `refocus completions`.

use clap::Command;
use clap::builder::PossibleValuesParser;
use clap_complete::Shell;

use super::{examples, help};
use crate::tools::bench::{APPLICATIONS, workloads};

pub fn script(shell: Shell) -> String {
    let examples: Vec<_> = examples::EXAMPLES.iter().map(|row| row.0).collect();
    let applications = APPLICATIONS.iter().map(|it| it.name);
    let timed: Vec<_> = workloads().into_iter().map(|it| it.name).chain(applications).collect();
    let command = offer(help::command(), "examples", "name", &examples);
    let mut script = Vec::new();
    let command = &mut offer(command, "bench", "workloads", &timed);
    clap_complete::generate(shell, command, "refocus", &mut script);

    // `bench` takes files too. Bash falls back on them, and zsh has to be told. The space keeps
    // zsh from passing options that `_alternative` does not take.
    let names = format!("({})", timed.join(" "));
    String::from_utf8_lossy(&script).replace(
        &format!(":{names}'"),
        &format!(r#": _alternative "workloads:workload:{names}" files:file:_files'"#),
    )
}

/// Only for the script, since the real argument takes other words as well.
fn offer(command: Command, subcommand: &str, argument: &str, names: &[&'static str]) -> Command {
    let parser = PossibleValuesParser::new(names);
    command.mut_subcommand(subcommand, |it| it.mut_arg(argument, |it| it.value_parser(parser)))
}
