//! `refocus derive`.

use refocus_machines::Settings;
use refocus_machines::semantics::mini_ml::Computation;

use super::args::{self, Source};
use super::{Status, input, report, write_out};
use crate::run::choice::mini_ml;
use crate::theory::derivation;

#[derive(clap::Args)]
pub struct Derive {
    #[command(flatten)]
    source: Source,
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    /// Print the rules of the machine's computation that the derivation maps to
    #[arg(long, conflicts_with = "format")]
    computation: bool,
    /// Stop after this many steps of the machine
    #[arg(long, value_name = "N", default_value = "100000", value_parser = args::count)]
    fuel: u64,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// Each judgement, with its premises indented below it
    Text,
    /// A document for pdflatex
    Latex,
}

pub fn derive(args: &Derive) -> Result<(), Status> {
    let (input, mut settings) =
        (input::load(&args.source, Some(&[]))?.only_mu("derive")?, Settings::default());
    settings.fuel = Some(args.fuel);
    let expression = mini_ml(&input).map_err(|error| input.refuse(error))?;
    let derivation = Computation::of(&expression, &settings)
        .map_err(|failure| report::failure(&failure, &input, &settings))?
        .derivation();
    if args.computation {
        return write_out(
            &derivation
                .computation()
                .iter()
                .flat_map(|rule| [rule.name(), "\n"])
                .collect::<String>(),
        );
    }
    report::printable("the derivation", derivation::size(&derivation))?;
    write_out(&match args.format {
        Format::Text => derivation::text(&derivation),
        Format::Latex => derivation::latex(&derivation),
    })
}
