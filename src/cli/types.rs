//! `refocus type`.

use super::args::Source;
use super::{Status, input};
use crate::mu::expand::Options;
use crate::run::engine::Strategy;
use crate::theory::types::System;
use crate::tools::typing;

#[derive(clap::Args)]
pub struct Type {
    #[command(flatten)]
    source: Source,
    /// Use simple types and an answer type, which also cover `abort`, `capture` and μ
    #[arg(long)]
    answer: bool,
    /// Print the types that the CPS transform has
    #[arg(long, conflicts_with = "answer")]
    cps: bool,
    /// A program has the same simple types under both
    #[arg(long, value_parser = super::args::choice::<Strategy>(), requires = "answer", conflicts_with = "cps")]
    strategy: Option<Strategy>,
}

pub fn types(args: &Type) -> Result<(), Status> {
    let options = Options { arguments: Some(&[]), library: true, ..Options::default() };
    let input = input::load_with(&args.source, &options)?.only_mu("type")?;
    let system = match (args.answer, args.cps) {
        (true, _) => System::Answer,
        (_, true) => System::HindleyMilner,
        _ => System::Full,
    };
    input.write(typing::of_defs(&input, system, args.cps))
}
