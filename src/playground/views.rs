//! Each view, by the code of the command that has its name.

use std::io::{self, BufWriter};
use std::sync::Arc;

use refocus::machines::semantics::Mode;
use refocus::machines::{Host, Outcome, Tell};
use refocus::mu::print::Apart;
use refocus::run::choice::{choose, only_mu};
use refocus::run::engine::Engine;
use refocus::run::failure;
use refocus::run::input::Input;
use refocus::run::load::{Mistakes, free_names};
use refocus::run::refusal::{Refusal, advised};
use refocus::text::diagnostic::Diagnostic;
use refocus::text::source::Sources;
use refocus::theory::types::System;
use refocus::tools::defunctionalize::{self, Deriving};
use refocus::tools::profile::{self, Profiled};
use refocus::tools::trace::{self, Ended, Format, Tracing};
use refocus::tools::transform::{Stage, Transforming};
use refocus::tools::{expansion, machines, typing};
use refocus::{Cause, ErrorKind, Failure, Settings};

use super::request::{Request, View};

/// The page's `--memory`. A phone can spare this much.
const MEMORY: u64 = 256 << 20;

/// This is added to a status that the program asked for. WASI's have more than eight bits.
const OWN_STATUS: i32 = 256;

/// Standard error, up to so many lines or bytes. The page would end a run that printed more, and lose its profile.
struct Start {
    lines: usize,
    bytes: usize,
}

impl io::Write for Start {
    fn write(&mut self, text: &[u8]) -> io::Result<usize> {
        for line in text.split_inclusive(|&byte| byte == b'\n') {
            if self.lines == 0 {
                break;
            }
            if self.lines == 1 || line.len() > self.bytes {
                self.lines = 0;
                eprintln!("… the rest of what the program prints is left out");
            } else {
                io::stderr().write_all(line)?;
                self.lines -= usize::from(line.ends_with(b"\n"));
                self.bytes -= line.len();
            }
        }
        Ok(text.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A program reads no input here, and has no environment.
#[derive(Debug)]
struct Page {
    lines: Vec<String>,
}

impl Host for Page {
    fn line(&self, number: usize) -> Option<String> {
        Some(self.lines.get(number).cloned().unwrap_or_default())
    }

    fn complain(&self, text: &str) -> io::Result<()> {
        eprint!("{text}");
        Ok(())
    }

    fn environment(&self) -> String {
        String::new()
    }
}

/// Writes the view, and gives the exit status.
pub fn show(request: &Request) -> i32 {
    let input = match request.load() {
        Ok((input, warnings)) => {
            warnings.iter().for_each(|warning| report(warning, &input.sources));
            if matches!(request.view, View::Expand | View::Cps) { input.respelled() } else { input }
        }
        Err(Mistakes { errors, sources }) => {
            errors.iter().for_each(|error| report(error, &sources));
            return ErrorKind::Mistake.status().into();
        }
    };
    let viewer = Viewer { request, input: &input, settings: settings(request, &input) };
    viewer.show().unwrap_or_else(|refusal| viewer.refuse(refusal))
}

/// The page folds what comes after a form feed.
fn program_first(Apart { own, library }: Apart) -> String {
    if library.is_empty() { own } else { format!("{own}\x0c\n{library}") }
}

fn report(diagnostic: &Diagnostic, sources: &Sources) {
    eprint!("{}", diagnostic.render(sources, false));
}

fn settings(request: &Request, input: &Input) -> Settings {
    let (mut settings, sources) = (Settings::default(), input.sources.clone());
    (settings.fuel, settings.memory) = (request.fuel, MEMORY);
    let lines = request.input.split_inclusive('\n').map(String::from).collect();
    // The process ends with this request.
    settings.host = Some(Box::leak(Box::new(Page { lines })));
    settings.text_only = true;
    settings.warn = Some(Tell(Arc::new(move |survived| {
        report(&failure::survived(survived, &sources), &sources);
        Ok(())
    })));
    settings
}

struct Viewer<'a> {
    request: &'a Request,
    input: &'a Input,
    settings: Settings,
}

impl Viewer<'_> {
    fn show(&self) -> Result<i32, Refusal> {
        let input = self.input;
        eprint!("{}", free_names(input)?.unwrap_or_default());
        let text = match self.request.view {
            View::Run => return self.run(),
            View::Step => return self.trace(Engine::Direct),
            View::Trace => return self.trace(Engine::Machine),
            View::Profile => return self.profile(),
            View::Expand => program_first(expansion::apart(input)?),
            View::Cps => Transforming {
                machine: self.request.machine(),
                transform: None,
                stage: Stage::Lambda,
                raw: false,
                unapplied: false,
                ascii: false,
            }
            .apart(input, |warning| eprint!("{warning}"))
            .map(program_first)?,
            View::Defunctionalize => {
                let text = |format| {
                    let stage = defunctionalize::Stage::Machine;
                    Deriving { stage, format, wishes: Default::default(), ascii: false }.text(input)
                };
                // As comments, the rules leave it a program that runs.
                let rules = text(defunctionalize::Format::Rules)?;
                let rules: String = rules.lines().map(|line| format!("-- {line}\n")).collect();
                format!("{}\n{rules}", text(defunctionalize::Format::Mu)?)
            }
            View::Type => {
                only_mu(input, "type")?;
                typing::of_defs(input, System::Full, false)?
            }
            View::Machines => machines::table(Some(input)),
        };
        print!("{text}");
        Ok(0)
    }

    fn run(&self) -> Result<i32, Refusal> {
        let machine = choose(self.request.machine(), self.input)?.machine();
        let output = &mut BufWriter::new(io::stdout().lock());
        let outcome = machine.run(&self.input.program, &self.settings, output);
        Ok(self.end(&outcome, |answer| println!("{answer}")))
    }

    fn trace(&self, engine: Engine) -> Result<i32, Refusal> {
        let &Request { format, steps, only_reduce, .. } = self.request;
        let (calculus, fallback) = trace::choose(engine, self.request.machine(), self.input)?;
        fallback.iter().for_each(|warning| report(warning, &self.input.sources));
        let tracing = Tracing {
            engine,
            calculus,
            format,
            steps,
            only: if only_reduce && engine == Engine::Machine {
                &[Mode::Reduce, Mode::Done]
            } else {
                &[]
            },
            filter: Default::default(),
            expand: false,
            full: false,
            colour: false,
            width: None,
        };
        let output = &mut BufWriter::new(io::stdout().lock());
        match tracing.write(self.input, &self.settings, output) {
            Ok(Ended::Answered) => {}
            Ok(Ended::Stopped(why)) => eprintln!("note: {why}"),
            Ok(Ended::Refused(error)) => return Err(error.into()),
            Ok(Ended::Failed(failure)) => return Ok(self.fail(&failure)),
            Err(error) => return Ok(self.fail(&Box::from(Cause::Output(error)))),
        }
        Ok(0)
    }

    fn profile(&self) -> Result<i32, Refusal> {
        let calculus = choose(self.request.machine(), self.input)?;
        let mode = profile::Mode { times: self.request.time, ..Default::default() };
        let mut printed = BufWriter::new(Start { lines: 2000, bytes: 200_000 });
        let run = Profiled::new(self.input, calculus, &self.settings, mode, &mut printed, None);
        drop(printed);
        let outcome = run.as_ref().map_or_else(|outcome| &**outcome, |run| &run.outcome);
        let status = self.end(outcome, |answer| eprintln!("{answer}"));
        if let Ok(run) = run {
            match self.request.format {
                Format::Html => print!("{}", profile::page(&run, &run.report())),
                _ => print!("{}", profile::text(&run.report())),
            }
        }
        Ok(status)
    }

    /// Shows the answer or the failure, and gives the status.
    fn end(&self, outcome: &Outcome, show: impl FnOnce(&str)) -> i32 {
        match &outcome.answer {
            Ok(answer) if answer == "()" => {}
            Ok(answer) => show(answer),
            Err(failure) => return self.fail(failure),
        }
        0
    }

    fn fail(&self, failure: &Failure) -> i32 {
        let Refusal { error, kind } = advised(failure, self.input, &self.settings);
        let error = match failure.cause {
            Cause::Exit(status) => return OWN_STATUS + i32::from(status),
            Cause::OutOfMemory | Cause::MemoryRefused => {
                error.help("the playground's limit is fixed; the command has `--memory SIZE`")
            }
            _ => error,
        };
        self.refuse(Refusal { error, kind })
    }

    fn refuse(&self, Refusal { error, kind }: Refusal) -> i32 {
        report(&error, &self.input.sources);
        kind.status().into()
    }
}
