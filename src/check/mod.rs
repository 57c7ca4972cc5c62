//! Runs one program in every way that there is, and compares.

pub mod generate;

use clap::ValueEnum;
use refocus_machines::semantics::{Literally, Semantics};
use refocus_machines::term::Program;
use refocus_machines::{Calculus, Cause, Machine, Settings, Stats};

use crate::ErrorKind;
use crate::cps::{Fit, VARIANTS, Variant};
use crate::engine::Engine;
use crate::printed::Printed;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    Answer,
    Failure,
    /// The run says nothing of how the program ends.
    Limit,
}

pub struct Run {
    pub calculus: Calculus,
    pub engine: String,
    /// With the answer, as `refocus run` prints it.
    pub printed: Printed,
    pub end: End,
    pub cause: Option<String>,
    pub stats: Stats,
}

/// Runs `program` on each engine of each of `calculi`.
pub fn runs(program: &Program, calculi: &[Calculus], settings: &Settings) -> Vec<Run> {
    runs_telling(program, calculi, settings, &mut |_| {})
}

/// The same, with `done` told of each run as it ends.
pub fn runs_telling(
    program: &Program,
    calculi: &[Calculus],
    settings: &Settings,
    done: &mut dyn FnMut(&Run),
) -> Vec<Run> {
    let mut runs = Vec::new();
    for &calculus in calculi {
        let mut run = |engine: String, machine: &dyn Machine, optimize| {
            let (mut settings, mut printed) = (settings.clone(), Printed::default());
            settings.optimize = optimize;
            let outcome = machine.run(program, &settings, &mut printed);
            let (end, cause) = match outcome.answer {
                Ok(answer) => {
                    printed.answer(&answer);
                    (End::Answer, None)
                }
                Err(failure) => {
                    let limit = ErrorKind::of(&failure.cause) == ErrorKind::Limit
                        || matches!(failure.cause, Cause::TooLarge(_));
                    (if limit { End::Limit } else { End::Failure }, Some(failure.to_string()))
                }
            };
            let run = Run { calculus, engine, printed, end, cause, stats: outcome.stats };
            done(&run);
            runs.push(run);
        };
        run("vm".into(), calculus.machine(), true);
        run("vm, unoptimised".into(), calculus.machine(), false);
        for engine in Engine::value_variants() {
            let Some(semantics) = engine.semantics() else { continue };
            let literally = Literally(semantics, calculus);
            let takes = match semantics {
                Semantics::Nbe => calculus <= Calculus::Mu,
                _ if semantics.is_mini_ml() => {
                    calculus == Calculus::Lambda && literally.tree(program).is_some()
                }
                _ => true,
            };
            if takes {
                run(engine.name(), &literally, true);
            }
        }
        let fits =
            |variant: &&Variant| variant.calculus == calculus && variant.fit(program) == Fit::Yes;
        for variant in VARIANTS.iter().filter(fits) {
            run(format!("cps, {}", variant.transform.name()), variant, true);
        }
    }
    runs
}

/// The run that the others are held to: a literal machine's, if one of them finished.
pub fn reference(runs: &[Run]) -> Option<&Run> {
    runs.iter().filter(|run| run.end != End::Limit).min_by_key(|run| run.engine != "machine")
}

impl Run {
    pub fn contradicts(&self, reference: &Run) -> bool {
        self.end != End::Limit && (self.end != reference.end || self.printed != reference.printed)
    }
}

pub fn disagree(runs: &[Run]) -> bool {
    reference(runs).is_some_and(|reference| runs.iter().any(|run| run.contradicts(reference)))
}

/// Makes `choices` shorter and smaller for as long as their program is still `interesting`.
pub fn shrink(mut choices: Vec<u8>, interesting: impl Fn(&[u8]) -> bool) -> Vec<u8> {
    loop {
        let before = choices.clone();
        for length in [32, 8, 4, 3, 2, 1] {
            // The first choice is the dialect.
            let mut at = 1;
            while at < choices.len() {
                let shorter = [&choices[..at], choices.get(at + length..).unwrap_or(&[])].concat();
                if interesting(&shorter) { choices = shorter } else { at += 1 }
            }
        }
        for at in 1..choices.len() {
            let simpler = |value| [&choices[..at], &[value], &choices[at + 1..]].concat();
            if let Some(simpler) =
                (0..choices[at].min(8)).map(simpler).find(|simpler| interesting(simpler))
            {
                choices = simpler;
            }
        }
        if choices == before {
            return choices;
        }
    }
}
