//! `refocus repl`: its commands, and what it keeps between inputs.

mod lines;
mod pipe;
mod script;

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;

use bumpalo::Bump;
use clap::{Args, Parser};
use refocus_machines::{Calculus, Cause, Outcome, Settings};

use super::args::{self, Limits, OnTier};
use super::input::{self, Input};
use super::report::{self, mistake};
use super::{Status, cps, interrupt, machines, profile, show, trace, write_err, write_out};
use crate::mu::expand::{Entered, Loaded, Session};
use crate::run::choice;
use crate::run::load::Language;
use crate::text::diagnostic::{Diagnostic, nearest};
use crate::text::source::File;
use crate::tools::typing;
use lines::Lines;
use script::Script;

/// Each command, what follows it, and what it does.
const COMMANDS: &[(&str, &str, &str)] = &[
    (":machine", "[NAME]", "run on this machine from now on, or on the `default`"),
    (":load", "FILE", "take in the `def`s of a file, or run its term"),
    (":step", "TERM", "rewrite it a step at a time, in its own terms"),
    (":trace", "TERM", "print each state of the paper's machine"),
    (":expand", "TERM", "replace every operator by its encoding"),
    (":cps", "TERM", "print the CPS transform"),
    (":type", "TERM", "infer the type"),
    (":profile", "TERM", "report what the frames, prompts and continuations did"),
    (":{", "", "take all lines up to `:}` as one input"),
    (":help", "", "print this"),
    (":quit", "", "leave, as Ctrl-D does"),
];

#[derive(Args)]
pub struct Repl {
    /// Files to `:load` first
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The machine to run on [default: the first that accepts each input]
    #[arg(short, long, value_name = "NAME", value_parser = args::machine())]
    machine: Option<Calculus>,
    /// The language of the inputs
    #[arg(long, value_name = "NAME", value_parser = args::choice::<Language>(), default_value = "mu")]
    lang: Language,
    #[command(flatten)]
    tier: OnTier,
    #[command(flatten)]
    limits: Limits,
    #[arg(long, hide = true)]
    gc_stress: bool,
}

struct State<'a> {
    session: Session<'a>,
    /// What takes the place of `session` for Racket and Scheme.
    script: Option<Script>,
    machine: Option<Calculus>,
    settings: Settings,
    kept: refocus_machines::Session,
    history: Vec<Past<'a>>,
    inputs: usize,
}

/// An input that has run on the kept values.
#[derive(Clone)]
struct Past<'a> {
    entered: Entered<'a>,
    fuel_if_cut: Option<u64>,
    answer: Option<String>,
}

pub fn repl(args: &Repl) -> Result<(), Status> {
    let (arena, stop) = (Bump::new(), interrupt::on_ctrl_c());
    let mut settings = args.limits.settings();
    settings.tier = args.tier.tier;
    (settings.interrupt, settings.stress) = (Some(stop.clone()), args.gc_stress);
    let mut state = State {
        session: Session::new(&arena, &input::read),
        script: args.lang.dialect().map(Script::new),
        machine: args.machine,
        settings,
        kept: Default::default(),
        history: Vec::new(),
        inputs: 0,
    };
    let mut lines = Lines::new()?;
    lines.dialect = args.lang.dialect();
    // Completion needs the prelude, which the first input reads.
    let _ = state.session.enter(File { name: "<input>".into(), path: None, bytes: "()".into() });
    let mut first_failure = None;
    let mut files = args.files.iter();
    loop {
        let done = match files.next() {
            Some(file) => state.load(file),
            None => {
                let Some(text) = lines.next(state.session.names())? else { break };
                stop.store(false, Ordering::Relaxed);
                match lines::command(&text) {
                    Some((":quit" | ":q", _)) => break,
                    Some((command, rest)) => state.command(command, rest),
                    None => state.input(text),
                }
            }
        };
        stop.store(false, Ordering::Relaxed);
        if let Err(chosen @ Status::Chosen(_)) = done {
            return Err(chosen);
        }
        if done == Err(Status::Unread) {
            break;
        }
        first_failure = first_failure.or(done.err());
        if super::ERRORS_UNREAD.load(Ordering::Relaxed) {
            break;
        }
    }
    first_failure.filter(|_| !lines.is_terminal()).map_or(Ok(()), Err)
}

/// The flags of a command of the command line, when none is given but the machine.
fn defaults<T: Args>(machine: Option<Calculus>) -> T {
    #[derive(Parser)]
    struct Alone<T: Args> {
        #[command(flatten)]
        args: T,
    }
    let machine = machine.map(|machine| format!("--machine={machine}"));
    Alone::parse_from(std::iter::once(String::new()).chain(machine)).args
}

impl<'a> State<'a> {
    fn command(&mut self, written: &str, rest: &[u8]) -> Result<(), Status> {
        let names = || COMMANDS.iter().map(|row| row.0);
        let meant: Vec<_> = COMMANDS.iter().filter(|row| row.0.starts_with(written)).collect();
        let (command, takes, _) = match meant[..] {
            [&only] => only,
            [] => {
                let similar = nearest(written, names().filter(|&name| name != ":{"));
                let help = similar.map(|name| format!("did you mean `{name}`?"));
                let help = help.unwrap_or("`:help` lists them".into());
                return Err(mistake(format!("there is no command `{written}`"), &help));
            }
            _ => {
                let meant: Vec<_> = meant.iter().map(|row| format!("`{}`", row.0)).collect();
                let help = format!("write {}", meant.join(" or "));
                return Err(mistake(format!("`{written}` starts several commands"), &help));
            }
        };
        let word = String::from_utf8_lossy(rest);
        let word = word.trim();
        match (command, takes) {
            (":machine", _) => return self.choose(word),
            (_, "") => return write_out(&help()),
            _ if word.is_empty() => {
                let help = format!("write `{command} {takes}`");
                return Err(mistake(
                    format!("`{command}` needs a {}", takes.to_lowercase()),
                    &help,
                ));
            }
            (":load", _) => return self.load(&at_home(word.trim_matches('"'))),
            _ if self.script.is_some() => {
                let help = format!("write the program in a file, for `refocus {}`", &command[1..]);
                return Err(mistake(format!("`{command}` takes only `.mu` here"), &help));
            }
            _ => {}
        }
        let entered = self.enter(rest.into())?;
        if entered.is_definition() {
            let help = "enter the `def` first, and then a term that uses it";
            return Err(mistake(format!("`{command}` takes a term"), help));
        }
        let loaded = self.session.pruned(&entered).map_err(|errors| self.refuse(&errors))?;
        self.with(loaded, |this, input| match command {
            ":step" => trace::step_of(&defaults(this.machine), input),
            ":trace" => trace::trace_of(&defaults(this.machine), input),
            ":expand" => super::expand(input, false),
            ":cps" => cps::cps_of(&defaults(this.machine), input),
            ":type" => input.write(typing::of_term(input)),
            _ => {
                let calculus = machines::choose(this.machine, input)?;
                profile::watch(input, calculus, &this.settings, &Default::default(), false)
            }
        })
    }

    fn choose(&mut self, name: &str) -> Result<(), Status> {
        match (name, choice::named(name)) {
            ("", _) => {
                return write_out(&format!("{}\n", self.machine.map_or("default", Calculus::name)));
            }
            ("default", machine) | (_, machine @ Some(_)) => self.machine = machine,
            (_, None) => {
                let names: Vec<_> = Calculus::ALL.iter().map(|calculus| calculus.name()).collect();
                let help = format!("choose `default`, or one of: {}", names.join(", "));
                return Err(mistake(format!("there is no machine `{name}`"), &help));
            }
        }
        Ok(())
    }

    fn refuse(&self, errors: &[Diagnostic]) -> Status {
        errors.iter().for_each(|error| show(error, &self.session.sources));
        Status::Mistake
    }

    fn numbered(&mut self, bytes: Vec<u8>) -> File {
        self.inputs += 1;
        File { name: format!("<input {}>", self.inputs).into(), path: None, bytes }
    }

    fn enter(&mut self, bytes: Vec<u8>) -> Result<Entered<'a>, Status> {
        let file = self.numbered(bytes);
        self.session.enter(file).map_err(|errors| self.refuse(&errors))
    }

    fn input(&mut self, bytes: Vec<u8>) -> Result<(), Status> {
        let file = self.numbered(bytes);
        if let Some(script) = &mut self.script {
            return script.enter(file, self.machine, &self.settings);
        }
        let entered = self.session.enter(file).map_err(|errors| self.refuse(&errors))?;
        self.evaluate(entered)
    }

    fn load(&mut self, path: &Path) -> Result<(), Status> {
        if let Some(script) = &mut self.script {
            return script.enter(input::file(path)?, self.machine, &self.settings);
        }
        let entered = self.session.load(input::file(path)?);
        self.evaluate(entered.map_err(|errors| self.refuse(&errors))?)
    }

    /// Lends the session's sources to `act`.
    fn with<T>(&mut self, loaded: Loaded, act: impl FnOnce(&mut Self, &Input) -> T) -> T {
        let input = Input {
            flat: None,
            program: loaded.program,
            sources: std::mem::take(&mut self.session.sources),
            is_racket: false,
            free: loaded.free,
            mode: loaded.mode,
        };
        let result = act(self, &input);
        self.session.sources = input.sources;
        result
    }

    fn evaluate(&mut self, entered: Entered<'a>) -> Result<(), Status> {
        if !entered.is_definition() || !entered.values.is_empty() {
            self.run(&entered)?;
        }
        if !entered.values.iter().all(|&key| self.kept.holds(key)) {
            write_err("note: control left before the value was there, so nothing is defined\n");
        } else if entered.is_definition() {
            self.session.define(entered);
        }
        Ok(())
    }

    fn run(&mut self, entered: &Entered<'a>) -> Result<(), Status> {
        let expanded = if self.session.touches_values(entered) {
            if let Some(earlier) = self.session.outdates_kept_code(entered) {
                self.replay().inspect_err(|_| self.session.go_back_to(earlier))?;
            }
            self.session.resumed(entered).map(|(loaded, keys)| (loaded, Some(keys)))
        } else {
            self.session.whole(entered).map(|loaded| (loaded, None))
        };
        let (loaded, keys) = expanded.map_err(|errors| self.refuse(&errors))?;
        loaded.warnings.iter().for_each(|warning| show(warning, &self.session.sources));
        self.with(loaded, |this, input| {
            let mut calculus = machines::choose(this.machine, input)?;
            let output = &mut BufWriter::new(io::stdout().lock());
            let outcome = if let Some(keys) = keys {
                if this.machine.is_none() {
                    calculus = this.fitting(input);
                } else if !this.kept.fits(calculus) {
                    let message = format!("the values so far are beyond the machine `{calculus}`");
                    return Err(mistake(message, "`:machine default` finds one that takes them"));
                }
                let outcome =
                    this.kept.run(calculus, &input.program, &keys, &this.settings, output);
                let (entered, answer) = (entered.clone(), outcome.answer.as_ref().ok().cloned());
                this.history.push(Past { entered, fuel_if_cut: fuel_if_cut(&outcome), answer });
                outcome
            } else {
                calculus.machine().run(&input.program, &this.settings, output)
            };
            let _ = output.flush();
            match outcome.answer {
                Ok(answer) if answer == "()" => Ok(()),
                Ok(answer) => write_out(&(answer + "\n")),
                Err(failure) => Err(report::failure(&failure, input, &this.settings)),
            }
        })
    }

    fn fitting(&self, input: &Input) -> Calculus {
        let mut accepting = Calculus::accepting(&input.program);
        accepting.find(|&calculus| self.kept.fits(calculus)).unwrap_or(Calculus::MuHat0)
    }

    /// Makes the kept values anew, with the encodings of now. They stay as they are if an input
    /// would then not answer as it did.
    fn replay(&mut self) -> Result<(), Status> {
        let earlier = std::mem::take(&mut self.kept);
        for Past { entered, fuel_if_cut, answer } in self.history.clone() {
            let mut settings = self.settings.clone();
            // Stopping halfway would lose values.
            (settings.fuel, settings.interrupt) = (fuel_if_cut, None);
            let again = self.session.resumed(&entered).ok().and_then(|(loaded, keys)| {
                self.with(loaded, |this, input| {
                    let (calculus, output) = (this.fitting(input), &mut io::sink());
                    this.kept.run(calculus, &input.program, &keys, &settings, output).answer.ok()
                })
            });
            if answer.is_some() && again != answer {
                self.kept = earlier;
                let message = format!(
                    "this changes the encodings, and `{}` would then not give what it did",
                    entered.name.display()
                );
                return Err(mistake(message, "all is as it was; start a new REPL for this input"));
            }
        }
        write_err("note: this changes the encodings, so the inputs that made values ran again\n");
        Ok(())
    }
}

/// `path`, with the home folder for `~`, as completion takes it.
fn at_home(path: &str) -> PathBuf {
    let within = path.strip_prefix("~/").and_then(|rest| Some(std::env::home_dir()?.join(rest)));
    within.unwrap_or(path.into())
}

/// The most fuel with which the run would stop where it did.
fn fuel_if_cut(outcome: &Outcome) -> Option<u64> {
    let cause = &outcome.answer.as_ref().err()?.cause;
    matches!(cause, Cause::Interrupted | Cause::OutOfFuel)
        .then_some(outcome.stats.fuel_used.saturating_sub(1))
}

fn help() -> String {
    let row = |(command, takes, does): &(_, _, _)| {
        format!("{:<17}{does}\n", format!("{command} {takes}"))
    };
    let rows: String = COMMANDS.iter().map(row).collect();
    format!("Enter a term to run it, or `def`s to keep them. Ctrl-C stops a run.\n\n{rows}")
}
