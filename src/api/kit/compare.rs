//! Holding a machine to the paper's.

use std::fmt;
use std::mem::{Discriminant, discriminant};
use std::panic::{AssertUnwindSafe, catch_unwind};

use refocus_machines::{Cause, Core, Machine, Settings, Stats};

use crate::api::Program;
use crate::format::units::{number, several};
use crate::run::failure::ErrorKind;
use crate::tools::check::generate::{Choices, Length};
use crate::tools::check::printed::Printed;
use crate::tools::check::shrink;

/// A machine gets so many units of fuel for each that the literal one took, and a start besides.
const FUEL_FOR_A_STEP: u64 = 100;
const FUEL_TO_START: u64 = 10_000;

/// How the programs ended on which a machine did not differ from the literal one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Agreement {
    /// Both gave the same output and answer.
    pub answered: u64,
    /// Both gave the same output, and then failed in the same way.
    pub failed: u64,
    /// Nothing was compared: the literal machine reached a limit, or refused the program.
    pub undecided: u64,
}

/// What two machines did with one program. It displays as a report of a few lines.
pub struct Disagreement {
    program: Option<String>,
    report: String,
}

/// Runs `program` on the literal machine of the same calculus with `fuel` steps, and then on `machine`.
///
/// They agree if they print the same, and then give the same answer or fail with the same kind of
/// [`Cause`]. A panic of `machine` is a disagreement. So is a run that does not end within a hundred
/// times the literal machine's fuel and 10,000 more, provided that `machine` heeds [`Settings::fuel`].
pub fn compare(
    machine: &dyn Machine,
    program: &Program,
    fuel: u64,
) -> Result<Agreement, Disagreement> {
    let mut agreement = Agreement::default();
    agreement.add(machine, program.core(), fuel)?;
    Ok(agreement)
}

/// Does [`compare`] on `count` random programs of the machine's calculus, up to the first
/// disagreement. That program is made as small as it can be while the two still disagree.
///
/// The same `seed` gives the same programs, in one release. The last tenth run long and deep.
pub fn compare_generated(
    machine: &dyn Machine,
    count: u64,
    seed: u64,
) -> Result<Agreement, Disagreement> {
    let (mut agreement, mut generator) = (Agreement::default(), Choices::new(seed));
    for index in 0..count {
        let length = if index < count - count / 10 { Length::Short } else { Length::Long };
        let add = |agreement: &mut Agreement, source: &str| match crate::mu::read(source, &[]) {
            Ok(program) => agreement.add(machine, &program, length.fuel()),
            // Leaving out a definition may leave a name unbound.
            Err(_) => Ok(()),
        };
        let choices = generator.next(length, Some(machine.calculus()));
        let source = length.program(&choices);
        let Err(first) = add(&mut agreement, &source) else { continue };

        let disagreement = |source: &str| add(&mut Agreement::default(), source).err();
        let choices = shrink(choices, |choices| disagreement(&length.program(choices)).is_some());
        let least = fewest_lines(length.program(&choices), |it| disagreement(it).is_some());
        // A machine that does not always do the same may now agree.
        let (source, found) = disagreement(&least).map_or((source, first), |found| (least, found));
        return Err(found.on(source));
    }
    Ok(agreement)
}

/// Takes definitions out of `source` for as long as it is still `interesting`. Each of its lines is
/// one, and the last is `main`.
fn fewest_lines(mut source: String, interesting: impl Fn(&str) -> bool) -> String {
    while let Some(shorter) = without_a_line(&source).into_iter().find(|it| interesting(it)) {
        source = shorter;
    }
    source
}

/// The ways to do without a definition: to drop it, to make it `main`, or to make the last a `let`.
fn without_a_line(source: &str) -> Vec<String> {
    let lines: Vec<_> = source.lines().collect();
    let Some((main, others)) = lines.split_last() else { return Vec::new() };
    let body = |line: &str| line.split_once(" = ").map_or("", |(_, body)| body).to_string();
    let up_to = |index: usize, main: String| {
        [&lines[..index], &[&format!("def main = {main}")]].concat().join("\n")
    };
    let dropped = (0..others.len()).map(|it| [&lines[..it], &lines[it + 1..]].concat().join("\n"));
    let promoted = (0..others.len()).map(|index| up_to(index, body(lines[index])));
    let inlined = others.last().map(|last| {
        up_to(others.len() - 1, format!("{} in {}", last.replacen("def", "let", 1), body(main)))
    });
    dropped.chain(promoted).chain(inlined).collect()
}

impl Agreement {
    fn add(
        &mut self,
        machine: &dyn Machine,
        program: &Core,
        fuel: u64,
    ) -> Result<(), Disagreement> {
        let mut settings = Settings::default();
        settings.fuel = Some(fuel);
        let literal = Observed::of(machine.calculus().literal_machine(), program, &settings);
        let count = match literal.end {
            End::Answer(_) => &mut self.answered,
            End::Failure(..) | End::Panic(_) => &mut self.failed,
            End::Unfinished(_) => {
                self.undecided += 1;
                return Ok(());
            }
        };
        let allowed = literal.stats.fuel_used.saturating_mul(FUEL_FOR_A_STEP);
        settings.fuel = Some(allowed.saturating_add(FUEL_TO_START));
        Observed::of(machine, program, &settings).held_to(&literal, "the literal machine")?;
        *count += 1;
        Ok(())
    }
}

/// All that is compared of one run, and its cost.
pub(super) struct Observed {
    printed: Printed,
    end: End,
    pub stats: Stats,
}

enum End {
    Answer(String),
    /// With its message.
    Failure(Way, String),
    /// It reached a limit, or did not start.
    Unfinished(String),
    Panic(String),
}

/// What has to be the same of two failures. Machines may word the values in a message differently,
/// but not what the program itself says.
#[derive(PartialEq)]
enum Way {
    Kind(Discriminant<Cause>),
    Error(String),
    Exit(u8),
}

impl Observed {
    pub fn of(machine: &dyn Machine, program: &Core, settings: &Settings) -> Observed {
        let mut printed = Printed::default();
        let (end, stats) =
            match catch_unwind(AssertUnwindSafe(|| machine.run(program, settings, &mut printed))) {
                Ok(outcome) => {
                    (outcome.answer.map_or_else(|it| End::of(it.cause), End::Answer), outcome.stats)
                }
                Err(panic) => {
                    let text = panic.downcast_ref::<String>().map(String::as_str);
                    let text = text.or(panic.downcast_ref::<&str>().copied());
                    (End::Panic(text.unwrap_or("no message").into()), Stats::default())
                }
            };
        Observed { printed, end, stats }
    }

    /// `name` is that of the machine which did the `right` run.
    pub fn held_to(&self, right: &Observed, name: &str) -> Result<(), Disagreement> {
        let ends_alike = match (&self.end, &right.end) {
            (End::Answer(a), End::Answer(b)) => a == b,
            (End::Failure(a, _), End::Failure(b, _)) => a == b,
            _ => false,
        };
        if ends_alike && self.printed == right.printed {
            return Ok(());
        }
        Err(Disagreement { program: None, report: format!("{name} {right}\nthis machine {self}") })
    }
}

impl End {
    fn of(cause: Cause) -> End {
        let message = cause.to_string();
        match cause {
            _ if ErrorKind::of(&cause) != ErrorKind::Failed => End::Unfinished(message),
            Cause::Error(text) => End::Failure(Way::Error(text), message),
            Cause::Exit(status) => End::Failure(Way::Exit(status), message),
            _ => End::Failure(Way::Kind(discriminant(&cause)), message),
        }
    }
}

impl fmt::Display for Observed {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if self.printed != Printed::default() {
            write!(out, "prints {} and ", self.printed)?;
        }
        match &self.end {
            End::Answer(answer) => write!(out, "gives {}", Printed::line(answer)),
            End::Failure(_, message) => write!(out, "fails: {message}"),
            End::Unfinished(message) => write!(out, "does not finish: {message}"),
            End::Panic(message) => write!(out, "panics: {message}"),
        }
    }
}

impl Disagreement {
    /// The source of the program, unless it is one that [`compare`] was given.
    pub fn program(&self) -> Option<&str> {
        self.program.as_deref()
    }

    pub(super) fn on(self, program: String) -> Disagreement {
        Disagreement { program: Some(program), ..self }
    }
}

impl fmt::Display for Disagreement {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match &self.program {
            Some(program) => {
                write!(out, "the machines disagree on\n\n{program}\n\n{}", self.report)
            }
            None => write!(out, "the machines disagree:\n{}", self.report),
        }
    }
}

/// As it displays, since this is what a `main` or a test shows of its error.
impl fmt::Debug for Disagreement {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

impl std::error::Error for Disagreement {}

impl fmt::Display for Agreement {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let all = several(self.answered + self.failed + self.undecided, "program");
        let [answered, failed, undecided] =
            [self.answered, self.failed, self.undecided].map(number);
        if self.answered + self.failed == 0 {
            return write!(
                out,
                "Nothing was compared: the literal machine finished none of {all}."
            );
        }
        write!(
            out,
            "No disagreement in {all}: {answered} gave an answer, {failed} failed alike, and {undecided} could not be compared."
        )
    }
}
