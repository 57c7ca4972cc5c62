//! The REPL for Racket and Scheme.
//!
//! Their encodings depend on the whole program. So each input runs after all the earlier ones, as one
//! script, and only what it adds to the output is shown.

use std::io::{self, BufWriter, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use refocus_machines::{Calculus, Host, Settings, Tell};

use crate::cli::host::PROCESS;
use crate::cli::input::{self, Input};
use crate::cli::{Status, machines, report, try_show};
use crate::run::failure;
use crate::run::load::Mistakes;
use crate::scheme::{self, Dialect, LATEST, Machines};
use crate::text::source::{File, Sources};

/// Whether the run under way has come to the latest input.
static IS_LATEST: AtomicBool = AtomicBool::new(false);

/// The output and the host of a run, which are silent until then.
#[derive(Debug)]
struct Hushed<W>(W);

impl<W: Write> Write for Hushed<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if IS_LATEST.load(Ordering::Relaxed) {
            return self.0.write(bytes);
        }
        IS_LATEST.store(bytes == LATEST.as_bytes(), Ordering::Relaxed);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

impl Host for Hushed<()> {
    /// Standard input is the REPL's own.
    fn line(&self, _: usize) -> Option<String> {
        Some(String::new())
    }

    fn complain(&self, text: &str) -> io::Result<()> {
        PROCESS.complain(if IS_LATEST.load(Ordering::Relaxed) { text } else { "" })
    }

    fn environment(&self) -> String {
        PROCESS.environment()
    }
}

pub struct Script {
    dialect: Dialect,
    /// Those that ran to their end.
    inputs: Vec<File>,
}

impl Script {
    pub fn new(dialect: Dialect) -> Script {
        Script { dialect, inputs: Vec::new() }
    }

    pub fn enter(
        &mut self,
        file: File,
        machine: Option<Calculus>,
        settings: &Settings,
    ) -> Result<(), Status> {
        self.inputs.push(file);
        self.run(machine, settings.clone()).inspect_err(|_| _ = self.inputs.pop())
    }

    fn run(&self, machine: Option<Calculus>, mut settings: Settings) -> Result<(), Status> {
        let mut sources = Sources::default();
        let machines = if machine.is_some() { Machines::All } else { Machines::OnlyDefault };
        let encoded = scheme::load_session(
            &self.inputs,
            (self.dialect, machines),
            &mut sources,
            &input::read,
        )
        .map_err(|errors| input::refuse(Mistakes { errors, sources: sources.clone() }))?;
        let input = Input::of_racket(encoded, sources.clone()).kept_for(machine);
        settings.host = Some(&Hushed(()));
        settings.warn = Some(Tell(Arc::new(move |failure| {
            if IS_LATEST.load(Ordering::Relaxed) {
                try_show(&failure::survived(failure, &sources), &sources)?;
            }
            Ok(())
        })));
        IS_LATEST.store(false, Ordering::Relaxed);
        let mut output = Hushed(BufWriter::new(io::stdout().lock()));
        let outcome = machines::choose(machine, &input)?.machine().run(
            &input.program,
            &settings,
            &mut output,
        );
        drop(output);
        outcome.answer.map(drop).map_err(|failure| report::failure(&failure, &input, &settings))
    }
}
