//! Runs one program in every way that there is, and compares.

pub mod generate;
pub mod printed;

use refocus_machines::semantics::{Literally, Semantics};
use refocus_machines::term::Program;
use refocus_machines::{Calculus, Cause, Machine, Outcome, Settings, Stats};

use crate::format::choice::Choice;
use crate::format::units::bytes;
use crate::run::engine::Engine;
use crate::run::failure::ErrorKind;
use crate::theory::cps::{Fit, VARIANTS, Variant};
use crate::tools::check::printed::Printed;
use generate::Length;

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
            let mut settings = settings.clone();
            settings.optimize = optimize;
            let run = Run::of(calculus, engine, |output| machine.run(program, &settings, output));
            done(&run);
            runs.push(run);
        };
        run("vm".into(), calculus.machine(), true);
        run("vm, unoptimised".into(), calculus.machine(), false);
        for engine in Engine::all() {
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
                run(engine.name().into(), &literally, true);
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

/// The limits of memory that a long program is tried under. A sixteenth of each is the nursery.
const HEAPS: [u64; 3] = [64 << 10, 256 << 10, 2 << 20];

/// Runs a long `program` on the literal machine, which is the only literal engine that is quick
/// enough, and on the fast machines of `calculi` in every setting and with several heaps.
pub fn long_runs(program: &Program, calculi: &[Calculus], settings: &Settings) -> Vec<Run> {
    let Some(&first) = calculi.first() else { return Vec::new() };
    let literal = Literally(Semantics::Machine, first);
    let mut runs =
        vec![Run::of(first, "machine".into(), |output| literal.run(program, settings, output))];
    for &calculus in calculi {
        let mut run = |name: &str, change: &dyn Fn(&mut Settings), is_profiled| {
            let mut settings = settings.clone();
            change(&mut settings);
            runs.push(Run::of(calculus, name.into(), |output| match is_profiled {
                true => calculus.profile(program, &settings, output, None).0,
                false => calculus.machine().run(program, &settings, output),
            }));
        };
        run("vm", &|_| {}, false);
        run("vm, stressed", &|settings| settings.stress = true, false);
        for memory in HEAPS.map(|memory| memory.min(settings.memory)) {
            run(&format!("vm, in {}", bytes(memory)), &|settings| settings.memory = memory, false);
        }
        let small = HEAPS[1].min(settings.memory);
        run("vm, profiled", &|settings| settings.memory = small, true);
        run(
            "vm, unoptimised",
            &|settings| (settings.memory, settings.optimize) = (small, false),
            false,
        );
    }
    runs
}

/// The runs of a generated program. It may not end, so there is always a limit on fuel.
pub fn runs_of_generated(
    length: Length,
    program: &Program,
    calculi: &[Calculus],
    settings: &Settings,
) -> Vec<Run> {
    let mut settings = settings.clone();
    settings.fuel.get_or_insert(if length == Length::Long { 400_000 } else { 20_000 });
    (if length == Length::Long { long_runs } else { runs })(program, calculi, &settings)
}

/// The run that the others are held to: a literal machine's, if one of them finished.
pub fn reference(runs: &[Run]) -> Option<&Run> {
    runs.iter().filter(|run| run.end != End::Limit).min_by_key(|run| run.engine != "machine")
}

impl Run {
    fn of(calculus: Calculus, engine: String, run: impl FnOnce(&mut Printed) -> Outcome) -> Run {
        let mut printed = Printed::default();
        let outcome = run(&mut printed);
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
        Run { calculus, engine, printed, end, cause, stats: outcome.stats }
    }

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
