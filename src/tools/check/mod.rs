//! Runs one program in every way that there is, and compares.

pub mod generate;
pub mod printed;

use refocus_machines::semantics::{Literally, Semantics};
use refocus_machines::term::Program;
use refocus_machines::{Calculus, Cause, Machine, Outcome, Settings, Stats, Tier};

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
    /// Whether the same run on the other tier differs in anything but its times.
    pub differs_by_tier: bool,
    /// All that a failure says of the state in which it stopped.
    stopped: String,
}

/// The fast machines to run.
#[derive(Clone, Copy)]
pub struct Chosen<'a> {
    pub calculi: &'a [Calculus],
    pub tiers: &'a [Tier],
}

impl<'a> Chosen<'a> {
    pub fn on_both_tiers(calculi: &'a [Calculus]) -> Self {
        Chosen { calculi, tiers: Tier::ALL }
    }
}

/// One run of the fast machine on each of `tiers`. `how` is what sets it apart from the others.
pub fn on_tiers(
    program: &Program,
    calculus: Calculus,
    tiers: &[Tier],
    settings: &Settings,
    how: &str,
) -> Vec<Run> {
    let mut runs: Vec<Run> = Vec::new();
    for &tier in tiers {
        let mut settings = settings.clone();
        settings.tier = tier;
        let machine = calculus.machine();
        let mut run = Run::of(calculus, String::new(), |to| machine.run(program, &settings, to));
        run.engine = format!("vm, {}{how}", run.stats.tier.unwrap_or(tier));
        run.differs_by_tier = runs.first().is_some_and(|first| !first.is_twin_of(&run));
        // Without a native tier the loop has run twice.
        if runs.first().is_none_or(|first| first.engine != run.engine) {
            runs.push(run);
        }
    }
    runs
}

/// Runs `program` on each engine of each of `calculi`.
pub fn runs(program: &Program, calculi: &[Calculus], settings: &Settings) -> Vec<Run> {
    runs_telling(program, Chosen::on_both_tiers(calculi), settings, &mut |_| {})
}

/// The same, with `done` told of each run as it ends.
pub fn runs_telling(
    program: &Program,
    chosen: Chosen,
    settings: &Settings,
    done: &mut dyn FnMut(&Run),
) -> Vec<Run> {
    let mut runs = Vec::new();
    for &calculus in chosen.calculi {
        let mut settings = settings.clone();
        for (optimize, how) in [(true, ""), (false, ", unoptimised")] {
            settings.optimize = optimize;
            let fast = on_tiers(program, calculus, chosen.tiers, &settings, how);
            runs.extend(fast.into_iter().inspect(|run| done(run)));
        }
        settings.optimize = true;
        let mut run = |engine: String, machine: &dyn Machine| {
            let run = Run::of(calculus, engine, |output| machine.run(program, &settings, output));
            done(&run);
            runs.push(run);
        };
        for engine in Engine::all() {
            let Some(semantics) = engine.semantics() else { continue };
            let literally = Literally(semantics, calculus);
            let takes = match semantics {
                Semantics::Nbe => calculus <= Calculus::Mu,
                // It is the same for every calculus.
                Semantics::Direct => calculus == chosen.calculi[0],
                _ if semantics.is_mini_ml() => {
                    calculus == Calculus::Lambda && literally.tree(program).is_some()
                }
                _ => true,
            };
            if takes {
                run(engine.name().into(), &literally);
            }
        }
        let fits =
            |variant: &&Variant| variant.calculus == calculus && variant.fit(program) == Fit::Yes;
        for variant in VARIANTS.iter().filter(fits) {
            run(format!("cps, {}", variant.transform.name()), variant);
        }
    }
    runs
}

/// The limits of memory that a long program is tried under. A sixteenth of each is the nursery.
const HEAPS: [u64; 3] = [64 << 10, 256 << 10, 2 << 20];

/// Runs a long `program` on the literal machine, which is the only literal engine that is quick
/// enough, and on the chosen fast machines in every setting and with several heaps.
pub fn long_runs(program: &Program, chosen: Chosen, settings: &Settings) -> Vec<Run> {
    let Some(&first) = chosen.calculi.first() else { return Vec::new() };
    let literal = Literally(Semantics::Machine, first);
    let mut runs =
        vec![Run::of(first, "machine".into(), |output| literal.run(program, settings, output))];
    for &calculus in chosen.calculi {
        let mut run = |how: &str, change: &dyn Fn(&mut Settings)| {
            let mut settings = settings.clone();
            change(&mut settings);
            runs.extend(on_tiers(program, calculus, chosen.tiers, &settings, how));
        };
        run("", &|_| {});
        run(", stressed", &|settings| settings.stress = true);
        for memory in HEAPS.map(|memory| memory.min(settings.memory)) {
            run(&format!(", in {}", bytes(memory)), &|settings| settings.memory = memory);
        }
        let mut small = settings.clone();
        small.memory = HEAPS[1].min(settings.memory);
        run(", unoptimised", &|settings| {
            (settings.memory, settings.optimize) = (small.memory, false)
        });
        runs.push(Run::of(calculus, "vm, profiled".into(), |output| {
            calculus
                .profile(
                    program,
                    &small,
                    output,
                    refocus_machines::Watch::Counts(Default::default(), None),
                )
                .0
        }));
    }
    runs
}

/// The runs of a generated program.
pub fn runs_of_generated(
    length: Length,
    program: &Program,
    chosen: Chosen,
    settings: &Settings,
) -> Vec<Run> {
    let mut settings = settings.clone();
    settings.fuel.get_or_insert(length.fuel());
    match length {
        Length::Long => long_runs(program, chosen, &settings),
        Length::Short => runs_telling(program, chosen, &settings, &mut |_| {}),
    }
}

/// The run that the others are held to: a literal machine's, if one of them finished.
pub fn reference(runs: &[Run]) -> Option<&Run> {
    runs.iter().filter(|run| run.end != End::Limit).min_by_key(|run| run.engine != "machine")
}

impl Run {
    fn of(calculus: Calculus, engine: String, run: impl FnOnce(&mut Printed) -> Outcome) -> Run {
        let mut printed = Printed::default();
        let outcome = run(&mut printed);
        let stopped = format!("{:?}", outcome.answer.as_ref().err());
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
        Run {
            calculus,
            engine,
            printed,
            end,
            cause,
            stats: outcome.stats,
            differs_by_tier: false,
            stopped,
        }
    }

    fn is_twin_of(&self, other: &Run) -> bool {
        let counts = |Run { stats, .. }: &Run| {
            let collections = (stats.minor_collections, stats.major_collections);
            (stats.fuel_used, stats.bytes_allocated, collections, stats.peak_heap)
        };
        self.printed == other.printed
            && self.stopped == other.stopped
            && counts(self) == counts(other)
    }

    /// A run that reaches a limit is held to its other tier alone.
    pub fn differs(&self, reference: Option<&Run>) -> bool {
        let contradicts = |other: &Run| self.end != other.end || self.printed != other.printed;
        self.differs_by_tier || self.end != End::Limit && reference.is_some_and(contradicts)
    }
}

pub fn disagree(runs: &[Run]) -> bool {
    let reference = reference(runs);
    runs.iter().any(|run| run.differs(reference))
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
