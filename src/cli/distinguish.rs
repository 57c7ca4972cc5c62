//! `refocus distinguish`.

use std::ffi::OsString;
use std::time::Duration;

use super::pair::{Terms, limits};
use super::report::{mistake, printable};
use super::{Status, args, write_out};
use crate::format::choice::Choice;
use crate::format::units::number;
use crate::mu::expand::Options;
use crate::theory::distinguish::{Control, Outcome, PATIENCE, Question, Report, Witness, search};
use crate::theory::pair::{Pair, first_accepting};
use crate::tools::transform::plotkin;

/// Without `--size`: the largest size, the effort, and for a slow computer, the time.
pub const SIZE: u32 = 12;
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
    /// Count it as an outcome when a run gets stuck or fails
    #[arg(long)]
    stuck: bool,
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
    let terms = Terms::read([&args.a, &args.b], "distinguish")?;
    let pair = terms.pair(control.mode())?;
    let settings = limits(args.fuel, args.size.is_none().then_some(DEADLINE));
    let mut question = Question::new(&pair, control, args.size.unwrap_or(SIZE), &settings)
        .ok_or_else(|| {
            mistake(
                "a command, or a term with a free co-variable, cannot go in a context",
                "give a term, such as `mu a. [a] 1`",
            )
        })?;
    question.counts_stuck = args.stuck;
    question.effort = if args.size.is_some() { u64::MAX } else { EFFORT };
    if args.cps {
        let options = Options { arguments: Some(&[]), over: &pair.free, ..Options::default() };
        let transformed = |side| {
            let input = terms.input(side, &options)?;
            plotkin(&input, false).map_err(|refusal| input.refuse(refusal))
        };
        question.terms = [transformed(0)?, transformed(1)?];
        question.typing = pair.common_type(true);
        question.calculus = first_accepting(question.operators.all().iter());
    }
    question.terms.iter().try_for_each(|term| printable("the term", term.size.into()))?;
    let kind = if question.typing.is_some() { "well-typed context" } else { "context" };
    let Report { witness, searched } = search(question);

    let bounds = format!("up to size {searched}, with control `{}`", control.name());
    let Some(witness) = witness else {
        let fuel = number(args.fuel);
        write_out(&format!("No {kind} {bounds} and fuel {fuel}, tells the terms apart.\n"))?;
        return Err(Status::Failed);
    };
    let heading = if witness.is_one_sided() {
        format!(
            "-- In this context of size {}, one term answers and the other runs out of fuel.\n\
             -- No {kind} {bounds}, makes both answer differently.\n",
            witness.size
        )
    } else {
        format!("-- This context of size {} tells the terms apart.\n", witness.size)
    };
    write_out(&(heading + &explained(&witness, &pair, args.fuel)))
}

/// A program that shows what each term does in the context.
pub fn explained(witness: &Witness, pair: &Pair, fuel: u64) -> String {
    let mut text = match &pair.free[..] {
        [] => String::new(),
        free => format!("-- Each is a function of the free variables: {}.\n", free.join(", ")),
    };
    for (name, outcome) in ["a", "b"].iter().zip(&witness.outcomes) {
        text += &format!("-- context {name} {}\n", describe(outcome, fuel));
    }
    text + &witness.program()
}

fn describe(outcome: &Outcome, fuel: u64) -> String {
    match outcome {
        Outcome::Answer { printed, answer } if printed.is_empty() => format!("gives {answer}"),
        Outcome::Answer { printed, answer } => {
            format!("prints {printed:?} and gives {answer}")
        }
        Outcome::Stuck => "is stuck".into(),
        Outcome::OutOfFuel => {
            format!("is out of fuel after {} steps", number(fuel.saturating_mul(PATIENCE)))
        }
    }
}
