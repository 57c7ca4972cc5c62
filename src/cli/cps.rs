//! `refocus cps`.

use super::args::Applied;
use super::input::{self, Input};
use super::{Status, write_err, write_out};
use crate::mu::expand::Options;
use crate::theory::cps::Transform;
use crate::tools::transform::{self, Stage, Transforming};

/// `--type` needs these too: clap waives a `requires` whose flag conflicts with one that is given.
const NOT_WITH_RETRACT: [&str; 6] =
    ["transform", "list", "stage", "integers", "unapplied", "machine"];

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Cps {
    #[command(flatten)]
    applied: Applied,
    /// Which of the paper's transforms [default: the first that --list gives for the calculus]
    #[arg(long, value_parser = super::args::choice::<Transform>(), value_name = "NAME")]
    transform: Option<Transform>,
    /// List the transforms, and with a program, which fit it
    #[arg(long)]
    list: bool,
    /// Keep the administrative redexes
    #[arg(long)]
    raw: bool,
    /// Where to stop
    #[arg(long, value_parser = super::args::choice::<Stage>(), default_value = "lambda")]
    stage: Stage,
    /// Print ⟦t⟧ as the figures have it, with no initial continuation
    #[arg(long)]
    unapplied: bool,
    /// Bring Plotkin's transform back to the term's own type, by the Meyer–Wand retractions
    #[arg(long, conflicts_with_all = NOT_WITH_RETRACT)]
    retract: bool,
    /// The type to retract at [default: the term's principal type, with `int` for each variable]
    #[arg(long = "type", value_name = "T", requires = "retract", conflicts_with_all = NOT_WITH_RETRACT)]
    at: Option<String>,
    /// Write `\` in place of the paper's symbols
    #[arg(long)]
    ascii: bool,
}

pub fn cps(args: &Cps) -> Result<(), Status> {
    let (source, options) =
        (&args.applied.source, Options { parameters: !args.unapplied, ..Options::default() });
    if args.list {
        let input = (source.file.is_some() || source.term.is_some())
            .then(|| input::maybe_open(&args.applied, options))
            .transpose()?;
        return write_out(&transform::list(input.as_ref()));
    }
    if args.retract {
        let input = input::applied(&args.applied, false)?;
        return input.write(transform::retraction(
            &input,
            args.at.as_deref(),
            args.raw,
            args.ascii,
        ));
    }
    cps_of(args, &input::maybe_open(&args.applied, options)?.respelled())
}

pub fn cps_of(args: &Cps, input: &Input) -> Result<(), Status> {
    let Cps { transform, stage, raw, unapplied, ascii, .. } = *args;
    let machine = args.applied.machine;
    let transforming = Transforming { machine, transform, stage, raw, unapplied, ascii };
    input.write(transforming.text(input, write_err))
}
