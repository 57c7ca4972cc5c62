//! `refocus defunctionalize`.

use std::ffi::OsString;

use super::args::{Applied, Source, choice};
use super::{Status, input};
use crate::run::engine::Strategy;
use crate::tools::defunctionalize::{Deriving, Format, Stage, Wishes};

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Defunctionalize {
    #[command(flatten)]
    source: Source,
    /// Integers for `main`; with none, the result takes them
    #[arg(value_name = "INT")]
    integers: Vec<OsString>,
    /// Where to stop
    #[arg(long, value_parser = choice::<Stage>(), default_value = "machine")]
    stage: Stage,
    /// The form of the result
    #[arg(long, value_parser = choice::<Format>(), default_value = "mu")]
    format: Format,
    /// Leave these functions in direct style, as helpers
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    direct: Vec<String>,
    /// Give these functions a continuation, so that their calls are steps
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    cps: Vec<String>,
    /// Write ASCII in place of the paper's symbols
    #[arg(long)]
    ascii: bool,
}

pub fn defunctionalize(args: Defunctionalize) -> Result<(), Status> {
    let Defunctionalize { source, integers, stage, format, direct, cps, ascii } = args;
    if let Some(both) = direct.iter().find(|name| cps.contains(name)) {
        return Err(super::report::mistake(
            format!("`{both}` is given to both `--direct` and `--cps`"),
            "give it to one",
        ));
    }
    let input = input::applied(
        &Applied { source, integers, machine: None, strategy: Strategy::Value },
        true,
    )?;
    input.write(Deriving { stage, format, wishes: Wishes { direct, cps }, ascii }.text(&input))
}
