//! `refocus cps`.

use refocus_machines::Calculus;

use super::args::Applied;
use super::report::mistake;
use super::{Status, input, machines, write_err, write_out};
use crate::cps::{Fit, Transform, VARIANTS, Variant};
use crate::print;
use crate::table::Table;

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Cps {
    #[command(flatten)]
    applied: Applied,
    /// Which of the paper's transforms [default: the first that --list gives for the calculus]
    #[arg(long, value_enum, value_name = "NAME")]
    transform: Option<Transform>,
    /// List the transforms, and with a program, which fit it
    #[arg(long)]
    list: bool,
    /// Keep the administrative redexes
    #[arg(long)]
    raw: bool,
    /// Where to stop
    #[arg(long, value_enum, default_value = "lambda")]
    stage: Stage,
    /// Write `\` in place of the paper's symbols
    #[arg(long)]
    ascii: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Stage {
    /// At the language of dynamic binding: λt̂p, λ̂, λt̂p₀ or λ̂₀
    Dynamic,
    /// At a program of the λ-calculus
    Lambda,
}

pub fn cps(args: &Cps) -> Result<(), Status> {
    let source = &args.applied.source;
    if args.list {
        let input = (source.file.is_some() || source.term.is_some())
            .then(|| input::applied(&args.applied, true))
            .transpose()?;
        let mut columns = vec![("machine", false), ("transform", false), ("figures", false)];
        columns.extend(input.is_some().then_some(("fits", false)));
        let row = |variant: &Variant| {
            let fit = input.as_ref().map(|input| match variant.fit(&input.program) {
                Fit::Yes => "yes".into(),
                Fit::Unless(when) => format!("unless {when}"),
                Fit::No(why) => format!("no: {why}"),
            });
            [variant.calculus.to_string(), variant.transform.name(), variant.figures.into()]
                .into_iter()
                .chain(fit)
                .collect()
        };
        return write_out(&Table { columns, rows: VARIANTS.iter().map(row).collect() }.text());
    }

    let input = input::applied(&args.applied, true)?;
    let first = machines::choose(args.applied.machine, &input)?;
    let accepting: Vec<_> = args
        .applied
        .machine
        .map_or_else(|| Calculus::accepting(&input.program).collect(), |_| vec![first]);
    let wanted = |variant: &&Variant| {
        accepting.contains(&variant.calculus)
            && args.transform.is_none_or(|transform| transform == variant.transform)
            && (args.stage == Stage::Lambda || variant.transform.is_through_dynamic_binding())
    };
    let help = "`refocus cps --list` with the program says which transforms fit it";
    let Some(variant) = VARIANTS.iter().find(wanted) else {
        let name =
            args.transform.map_or(String::new(), |transform| format!(" `{}`", transform.name()));
        let through = if args.stage == Stage::Dynamic { " through dynamic binding" } else { "" };
        return Err(mistake(
            format!("the paper has no transform{name}{through} for {}", first.symbol()),
            help,
        ));
    };
    match (variant.fit(&input.program), args.stage) {
        (Fit::No(why), _) => {
            return Err(mistake(
                format!("`{}` does not fit: {why}", variant.transform.name()),
                help,
            ));
        }
        (Fit::Unless(when), Stage::Lambda) => {
            write_err(&format!("warning: this transform goes wrong if {when}\n"))
        }
        _ => {}
    }
    let term = match args.stage {
        Stage::Dynamic => variant.intermediate(&input.program, args.raw),
        Stage::Lambda => variant.apply(&input.program, args.raw),
    };
    write_out(&print::definitions(&term, args.ascii))
}
