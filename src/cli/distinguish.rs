//! `refocus distinguish`.

use std::ffi::{OsStr, OsString};
use std::path::Path;
use std::sync::atomic::Ordering;
use std::time::Duration;

use refocus_machines::semantics::{Tree, convert};
use refocus_machines::{Calculus, Settings};

use super::input::{self, Input};
use super::report::{mistake, printable};
use super::{Status, args, cps, interrupt, write_out};
use crate::format::choice::Choice;
use crate::format::units::number;
use crate::mu::expand::Options;
use crate::text::source::File;
use crate::theory::distinguish::{Control, Outcome, PATIENCE, Question, Report, search, term_of};
use crate::theory::types::{self, System, Type, Types};

/// Without `--size`: the largest size, the effort, and for a slow computer, the time.
const SIZE: u32 = 12;
const EFFORT: u64 = 2 << 30;
const DEADLINE: Duration = Duration::from_secs(9);

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Distinguish {
    /// A term, or `@FILE`
    a: OsString,
    /// Another
    b: OsString,
    /// What a context may use besides functions and data [default: capture, and none with --cps]
    #[arg(long, value_parser = super::args::choice::<Control>())]
    control: Option<Control>,
    /// Compare the terms' Plotkin transforms
    #[arg(long)]
    cps: bool,
    /// Try every context up to this size [default: what a few seconds allow, at most 12]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=100))]
    size: Option<u32>,
    /// The steps of the literal machine that each run may take
    #[arg(long, value_name = "N", default_value = "10000", value_parser = args::count)]
    fuel: u64,
}

pub fn distinguish(args: &Distinguish) -> Result<(), Status> {
    let control = args.control.unwrap_or(if args.cps { Control::None } else { Control::Capture });
    let inputs = [load(&args.a, "<term A>")?, load(&args.b, "<term B>")?];
    let operator = control.program();
    let programs = inputs.iter().map(|input| &input.program).filter(|_| !args.cps).chain(&operator);
    let accepts =
        |calculus: &Calculus| programs.clone().all(|program| calculus.obstacle(program).is_none());
    let calculus = Calculus::ALL.iter().copied().find(accepts).unwrap_or(Calculus::MuHat0);
    let terms = [term(&inputs[0], args.cps, calculus)?, term(&inputs[1], args.cps, calculus)?];

    let (mut settings, stop) = (Settings::default(), interrupt::on_ctrl_c());
    (settings.fuel, settings.interrupt) = (Some(args.fuel), Some(stop.clone()));
    if args.size.is_none() {
        std::thread::spawn(move || {
            std::thread::sleep(DEADLINE);
            stop.store(true, Ordering::Relaxed);
        });
    }
    let typing = common_type(&inputs, args.cps);
    let kind = if typing.is_some() { "well-typed context" } else { "context" };
    let Report { witness, searched } = search(Question {
        terms: terms.clone(),
        calculus,
        control,
        typing,
        size: args.size.unwrap_or(SIZE),
        effort: if args.size.is_some() { u64::MAX } else { EFFORT },
        settings,
    });

    let bounds = format!("up to size {searched}, with control `{}`", control.name());
    let Some(witness) = witness else {
        let fuel = number(args.fuel);
        write_out(&format!("No {kind} {bounds} and fuel {fuel}, tells the terms apart.\n"))?;
        return Err(Status::Failed);
    };
    let mut text = if witness.outcomes.contains(&Outcome::OutOfFuel) {
        format!(
            "-- In this context of size {}, one term answers and the other runs out of fuel.\n\
             -- No {kind} {bounds}, makes both answer differently.\n",
            witness.size
        )
    } else {
        format!("-- This context of size {} tells the terms apart.\n", witness.size)
    };
    for (name, outcome) in ["a", "b"].iter().zip(&witness.outcomes) {
        text += &format!("-- context {name} {}\n", describe(outcome, args.fuel));
    }
    write_out(&(text + &witness.program(&terms)))
}

fn describe(outcome: &Outcome, fuel: u64) -> String {
    match outcome {
        Outcome::Answer { printed, answer } if printed.is_empty() => format!("gives {answer}"),
        Outcome::Answer { printed, answer } => {
            format!("prints {printed:?} and gives {answer}")
        }
        Outcome::OutOfFuel => {
            format!("is out of fuel after {} steps", number(fuel.saturating_mul(PATIENCE)))
        }
    }
}

fn load(argument: &OsStr, title: &str) -> Result<Input, Status> {
    let root = match argument.to_str().and_then(|text| text.strip_prefix('@')) {
        Some(name) => input::file(Path::new(name))?,
        None => File { name: title.into(), ..input::term(argument) },
    };
    input::load_file(root, &Options { arguments: Some(&[]), ..Options::default() })?
        .only_mu("distinguish")
}

fn term(input: &Input, transformed: bool, calculus: Calculus) -> Result<Tree, Status> {
    let term = match transformed {
        true => cps::plotkin(input, false)?,
        false => term_of(&convert(&input.program, calculus, true))
            .filter(|_| !input.program.is_command)
            .ok_or_else(|| {
                mistake("a command cannot go in a context", "give a term, such as `mu a. [a] 1`")
            })?,
    };
    printable("the term", term.size.into())?;
    Ok(term)
}

fn common_type(inputs: &[Input; 2], transformed: bool) -> Option<(Type, Types)> {
    let mut table = Types::default();
    let mut infer = |input: &Input| {
        types::infer(&input.program, System::HindleyMilner, &mut table).ok().map(|found| found.main)
    };
    let (a, b) = (infer(&inputs[0])?, infer(&inputs[1])?);
    let [mut a, b] = [a, b].map(|scheme| table.instantiate(scheme, 0));
    table.unify(a, b).ok()?;
    if transformed {
        let answer = table.variable(0);
        a = table.translated(a, answer);
    }
    Some((table.grounded(a), table))
}
