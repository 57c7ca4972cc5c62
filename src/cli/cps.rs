//! `refocus cps`.

use refocus_machines::Calculus;
use refocus_machines::semantics::Tree;

use super::args::Applied;
use super::input::{self, Input};
use super::report::mistake;
use super::types::infer;
use super::{Status, machines, report, write_err, write_out};
use crate::format::choice::Choice;
use crate::format::table::Table;
use crate::mu::expand::Options;
use crate::mu::print::{self, MAX_PRINTED};
use crate::run::choice::within_mu;
use crate::theory::cps::{Fit, Transform, VARIANTS, Variant, obstacle, retracted};
use crate::theory::fragment::refusal;
use crate::theory::types::{self, System, Types, Writer};

/// About how many nodes a transform makes of one.
const GROWTH: u64 = 4;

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
    #[arg(long, value_enum, default_value = "lambda")]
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

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Stage {
    /// At the language of dynamic binding: λt̂p, λ̂, λt̂p₀ or λ̂₀
    Dynamic,
    /// At a program of the λ-calculus
    Lambda,
}

pub fn cps(args: &Cps) -> Result<(), Status> {
    let (source, options) =
        (&args.applied.source, Options { parameters: !args.unapplied, ..Options::default() });
    if args.list {
        let input = (source.file.is_some() || source.term.is_some())
            .then(|| input::maybe_open(&args.applied, options))
            .transpose()?;
        let mut columns = vec![("machine", false), ("transform", false), ("figures", false)];
        columns.extend(input.is_some().then_some(("fits", false)));
        let row = |variant: &Variant| {
            let fit = input.as_ref().map(|input| match variant.fit(&input.program) {
                Fit::Yes => "yes".into(),
                Fit::Unless(when) => format!("unless {when}"),
                Fit::No(why) => format!("no: {why}"),
            });
            [variant.calculus.to_string(), variant.transform.name().into(), variant.figures.into()]
                .into_iter()
                .chain(fit)
                .collect()
        };
        return write_out(&Table { columns, rows: VARIANTS.iter().map(row).collect() }.text());
    }

    if args.retract {
        return retract(args);
    }
    let is_plotkins = args.transform.is_some_and(Transform::is_plotkins);
    let input = input::maybe_open(&args.applied, options)?.respelled();
    if is_plotkins {
        within_mini_fp(&input)?;
    }
    cps_of(args, &input)
}

pub fn cps_of(args: &Cps, input: &Input) -> Result<(), Status> {
    report::printable("the transform", GROWTH * input.size())?;
    let first = machines::choose(args.applied.machine, input)?;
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
    let fit = if args.unapplied { Variant::fit_unapplied } else { Variant::fit };
    match (fit(*variant, &input.program), args.stage) {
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
        stage if args.unapplied => {
            // Plotkin's transforms have their administrative redexes by definition.
            let raw = args.raw || variant.transform.is_plotkins();
            variant.unapplied(&input.program, raw, stage == Stage::Dynamic)
        }
        Stage::Dynamic => variant.intermediate(&input.program, args.raw),
        Stage::Lambda => variant.apply(&input.program, args.raw),
    };
    write_out(&print::definitions(&term, args.ascii))
}

fn within_mini_fp(input: &Input) -> Result<(), Status> {
    if let Some(outside) = obstacle(&input.program) {
        let help = "it has no control but `callcc` and `throw`; `refocus cps --list` names the other transforms";
        return Err(input.refuse(&refusal(
            outside,
            &input.program.nodes,
            "Plotkin's transform",
            help,
        )));
    }
    within_mu(input, "Plotkin's transform").map_err(|error| input.refuse(&error))?;
    if Calculus::Lambda.obstacle(&input.program).is_some() && !input.program.by_name {
        infer(input, System::HindleyMilner, &mut Types::default()).inspect_err(|_| {
            write_err(
                "note: with `callcc` or `throw`, this transform needs a well-typed program\n",
            );
        })?;
    }
    Ok(())
}

/// `⟦t⟧`, for a term in the language that Plotkin's transform takes.
pub fn plotkin(input: &Input, raw: bool) -> Result<Tree, Status> {
    report::printable("the transform", GROWTH * input.size())?;
    within_mini_fp(input)?;
    let variant = Variant { transform: Transform::Plotkin, ..Variant::default_for(Calculus::Mu) };
    match variant.fit(&input.program) {
        Fit::No(why) => Err(mistake(why, "leave out `--strategy name`")),
        _ => Ok(variant.unapplied(&input.program, raw, false)),
    }
}

fn retract(args: &Cps) -> Result<(), Status> {
    let (input, mut table) = (input::applied(&args.applied, false)?, Types::default());
    let transformed = plotkin(&input, args.raw)?;
    let principal = infer(&input, System::HindleyMilner, &mut table)?.main;
    let at = match &args.at {
        None => table.grounded(principal),
        Some(text) => types::read(text, &mut table).map_err(|why| {
            mistake(
                format!("cannot read the type: {why}"),
                "write one such as `(int -> int) -> int`",
            )
        })?,
    };
    let mut writer = Writer::new(&table, false, MAX_PRINTED + 1);
    let [principal_text, text] = [principal, at].map(|shown| writer.text(shown));
    // Each node of the type brings at most this many to the term.
    report::printable("the retraction", 24 * (MAX_PRINTED + 1 - writer.room))?;
    if !table.is_instance(at, principal) {
        return Err(mistake(
            format!("`{text}` is not an instance of the term's type"),
            &format!("the term has type `{principal_text}`"),
        ));
    }
    let Some(term) = retracted(transformed, at, &table) else {
        return Err(mistake(
            format!("there is no retraction at `{text}`"),
            "they are defined for arrows between types that hold no function or continuation",
        ));
    };
    write_out(&print::definitions(&term, args.ascii))
}
