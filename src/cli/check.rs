//! `refocus check`.

use refocus_machines::{Calculus, Settings, Tier};

use super::args::{self, Applied, Limits};
use super::report::mistake;
use super::{Status, input, machines, progress_bar, write_err, write_out};
use crate::format::table::Table;
use crate::run::engine::Strategy;
use crate::tools::check::generate::{self, Length};
use crate::tools::check::{self, Chosen, End, Run};

/// The fuel of a fast run past which the others are a long wait.
const LONG: u64 = 200_000;

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Check {
    #[command(flatten)]
    applied: Applied,
    /// Check this many generated programs, in place of FILE
    #[arg(long, value_name = "N", value_parser = args::count, conflicts_with_all = ["file", "term", "top_prompt"])]
    random: Option<u64>,
    /// The same seed gives the same programs
    #[arg(long, value_name = "S", default_value = "0", value_parser = args::count, requires = "random", conflicts_with_all = ["file", "term"])]
    seed: u64,
    /// Run the fast machines on this tier alone [default: both]
    #[arg(long, value_parser = args::choice::<Tier>())]
    tier: Option<Tier>,
    #[command(flatten)]
    limits: Limits,
}

pub fn check(args: &Check) -> Result<(), Status> {
    let (wanted, settings) = (args.applied.machine, args.limits.settings());
    let tiers = args.tier.as_ref().map_or(Tier::ALL, std::slice::from_ref);
    if let Some(count) = args.random {
        return random(count, args.seed, wanted, tiers, args.applied.strategy, &settings);
    }
    let input = input::applied(&args.applied, false)?;
    machines::choose(wanted, &input)?;
    let mut is_told = settings.fuel.is_some();
    let mut tell = |run: &Run| {
        if run.stats.steps.is_none() && run.stats.fuel_used > LONG && !is_told {
            is_told = true;
            write_err(
                "note: the engines that substitute may take minutes or more over this program; \
                 `--fuel N` or `--machine NAME` shortens that\n",
            );
        }
    };
    let chosen = Chosen { calculi: &calculi(&input.program, wanted), tiers };
    let runs = check::runs_telling(&input.program, chosen, &settings, &mut tell);
    write_out(&table(&runs))?;
    if check::disagree(&runs) {
        mistake(
            "the engines disagree",
            "this is a fault in refocus; please report it with the program",
        );
        return Err(Status::Failed);
    }
    let limited = runs.iter().filter(|run| run.end == End::Limit).count();
    if limited > 0 {
        mistake(
            format!("{limited} of the {} runs reached a limit; the others agree", runs.len()),
            "raise it with `--fuel N` or `--memory SIZE`",
        );
        return Err(Status::Limit);
    }
    write_out(&format!("\nAll {} runs agree.\n", runs.len()))
}

fn calculi(program: &refocus_machines::term::Program, wanted: Option<Calculus>) -> Vec<Calculus> {
    Calculus::accepting(program)
        .filter(|&calculus| wanted.is_none_or(|wanted| wanted == calculus))
        .collect()
}

fn table(runs: &[Run]) -> String {
    let reference = check::reference(runs);
    let row = |run: &Run| {
        let end = match run.end {
            End::Answer => "answer",
            End::Failure => "failure",
            End::Limit => "limit",
        };
        let steps = run.stats.steps.unwrap_or(run.stats.fuel_used).to_string();
        let differs = if run.differs(reference) { "  DIFFERS" } else { "" };
        let cause =
            run.cause.as_ref().map_or(String::new(), |cause| format!(", then: {cause:.100}"));
        vec![
            run.calculus.to_string(),
            run.engine.clone(),
            steps,
            end.into(),
            format!("{}{cause}{differs}", run.printed),
        ]
    };
    let columns = vec![
        ("machine", false),
        ("engine", false),
        ("steps", true),
        ("end", false),
        ("output", false),
    ];
    Table { columns, rows: runs.iter().map(row).collect() }.text()
}

fn random(
    count: u64,
    seed: u64,
    wanted: Option<Calculus>,
    tiers: &[Tier],
    strategy: Strategy,
    settings: &Settings,
) -> Result<(), Status> {
    let runs = |length: Length, choices: &[u8]| {
        let mut program =
            crate::mu::read(&length.program(choices), &[]).expect("a generated program parses");
        if strategy == Strategy::Name {
            if Calculus::Mu.obstacle(&program).is_some() {
                return Vec::new();
            }
            program.call_by_name();
        }
        let chosen = Chosen { calculi: &calculi(&program, wanted), tiers };
        check::runs_of_generated(length, &program, chosen, settings)
    };
    let (bar, mut generator) = (progress_bar(count), generate::Choices::new(seed));
    let (mut checked, mut total, mut ends) = (0, 0, [0; 3]);
    while checked < count {
        let length = if checked % 2 == 0 { Length::Short } else { Length::Long };
        let calculus = match strategy {
            Strategy::Name => Some(wanted.map_or(Calculus::Mu, |wanted| wanted.min(Calculus::Mu))),
            Strategy::Value => wanted,
        };
        let choices = generator.next(length, calculus);
        let found = runs(length, &choices);
        if check::disagree(&found) {
            bar.finish_and_clear();
            let least = check::shrink(choices, |choices| check::disagree(&runs(length, choices)));
            write_out(&format!("{}\n\n{}", length.program(&least), table(&runs(length, &least))))?;
            mistake(
                format!(
                    "the engines disagree on program {} of seed {seed}, shrunk above",
                    checked + 1
                ),
                "this is a fault in refocus; please report it",
            );
            return Err(Status::Failed);
        }
        if !found.is_empty() {
            ends[check::reference(&found).map_or(End::Limit, |run| run.end) as usize] += 1;
            (checked, total) = (checked + 1, total + found.len());
            bar.inc(1);
        }
    }
    bar.finish_and_clear();
    let [answers, failures, limits] = ends;
    write_out(&format!(
        "No disagreement in {total} runs of {count} programs: {answers} gave an answer, {failures} failed, and {limits} reached a limit.\n"
    ))
}
