//! Reading the program that the command line names.

use std::ffi::OsStr;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use refocus_machines::{Settings, Tell};

use super::args::{Applied, Limits, Source};
use super::report::{mistake, refused};
use super::{Status, show, write_err, write_out};
use crate::mu::expand::Options;
use crate::run::engine::Strategy;
pub use crate::run::input::Input;
use crate::run::load::{self, Mistakes};
use crate::run::refusal::Refusal;
use crate::run::{choice, failure};
use crate::text::diagnostic::Diagnostic;
use crate::text::source::{File, MAX_SOURCE, Sources, why_unreadable};

impl Input {
    pub(super) fn refuse(&self, refusal: impl Into<Refusal>) -> Status {
        refused(refusal.into(), &self.sources)
    }

    /// Prints a report on the program, or why there is none.
    pub(super) fn write(&self, report: Result<String, Refusal>) -> Result<(), Status> {
        write_out(&report.map_err(|refusal| self.refuse(refusal))?)
    }

    /// The settings of a run that shows the errors which the program survives.
    pub(super) fn settings(&self, limits: &Limits) -> Settings {
        let (mut settings, sources) = (limits.settings(), self.sources.clone());
        settings.warn = Some(Tell(Arc::new(move |failure| {
            super::try_show(&failure::survived(failure, &sources), &sources)
        })));
        settings
    }

    pub(super) fn only_mu(self, command: &str) -> Result<Input, Status> {
        choice::only_mu(&self, command).map_err(|error| self.refuse(error)).map(|()| self)
    }
}

/// Reads and expands the program, and shows its warnings or errors.
pub fn load(source: &Source, arguments: Option<&[i64]>) -> Result<Input, Status> {
    load_with(source, &Options { arguments, ..Options::default() })
}

pub fn load_with(source: &Source, options: &Options) -> Result<Input, Status> {
    let options = Options { top_prompt: source.top_prompt, ..*options };
    shown(load::load(root(source)?, source.lang, &options, &read))
}

/// The program with its integers. With `parameters`, one that is given none is left to take them.
pub fn applied(applied: &Applied, parameters: bool) -> Result<Input, Status> {
    with_integers(applied, Options { parameters, ..Options::default() })
}

/// The same, for a command that takes free variables and co-variables. It says which there are.
pub fn maybe_open(applied: &Applied, options: Options) -> Result<Input, Status> {
    let input = with_integers(applied, Options { open: true, ..options })?;
    load::free_names(&input).map_err(|error| input.refuse(error))?.inspect(|note| write_err(note));
    Ok(input)
}

/// The program with its integers, and a warning if they are too few for it to run.
pub fn to_run(applied: &Applied) -> Result<Input, Status> {
    let default_machine = applied.machine.is_none();
    with_integers(
        applied,
        Options { counts_arguments: true, default_machine, ..Options::default() },
    )
}

fn with_integers(applied: &Applied, options: Options) -> Result<Input, Status> {
    // With `-e`, what looks like the file is the first integer.
    let mut source = applied.source.clone();
    let first = source.file.take_if(|_| source.term.is_some());
    let integers = first
        .iter()
        .map(|first| first.as_os_str())
        .chain(applied.integers.iter().map(|text| &**text));
    let integers = integers.map(integer).collect::<Result<Vec<_>, _>>()?;
    let arguments = Some(&integers[..]).filter(|given| !options.parameters || !given.is_empty());
    let options = Options { arguments, top_prompt: source.top_prompt, ..options };
    let mut input = shown(load::closed_if_it_can_be(root(&source)?, source.lang, &options, &read))?;
    if applied.strategy == Strategy::Name {
        load::by_name(&mut input).map_err(|error| input.refuse(error))?;
    }
    Ok(input.kept_for(applied.machine))
}

pub fn root(source: &Source) -> Result<File, Status> {
    Ok(match (&source.term, &source.file) {
        (Some(text), None) => term(text),
        (Some(_), Some(file)) => {
            return Err(mistake(
                format!("both `-e` and the file `{}` are given", file.display()),
                "give one of them",
            ));
        }
        (None, None) => {
            return Err(mistake(
                "no program is given",
                "name a FILE, `-` for standard input, or `-e TERM`",
            ));
        }
        (None, Some(name)) => file(name)?,
    })
}

pub fn term(text: &OsStr) -> File {
    File { name: "<term>".into(), path: None, bytes: text.as_encoded_bytes().into() }
}

/// `-` is standard input.
pub fn file(name: &Path) -> Result<File, Status> {
    let file = if name == Path::new("-") { read_standard_input() } else { read(name) };
    file.map_err(|error| {
        mistake(
            format!("cannot read `{}`: {}", name.display(), why_unreadable(&error)),
            "name a file; on the command line, `-e TERM` gives a term",
        )
    })
}

pub fn load_file(root: File, options: &Options) -> Result<Input, Status> {
    shown(load::load(root, None, options, &read))
}

/// Shows the warnings of a program that has loaded, or the errors of one that has not.
pub fn shown(loaded: Result<(Input, Vec<Diagnostic>), Mistakes>) -> Result<Input, Status> {
    let (input, warnings) = loaded.map_err(refuse)?;
    warnings.iter().for_each(|warning| show(warning, &input.sources));
    Ok(input)
}

pub fn refuse(Mistakes { errors, sources }: Mistakes) -> Status {
    errors.iter().for_each(|error| show(error, &sources));
    Status::Mistake
}

/// Reads no more than is needed to refuse a file that never ends.
fn read_bounded(from: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    from.take(MAX_SOURCE as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn read_standard_input() -> io::Result<File> {
    Ok(File { name: "<stdin>".into(), path: None, bytes: read_bounded(io::stdin().lock())? })
}

pub fn read(name: &Path) -> io::Result<File> {
    let bytes = read_bounded(std::fs::File::open(name)?)?;
    Ok(File { name: name.into(), path: name.canonicalize().ok(), bytes })
}

pub fn integer(text: &OsStr) -> Result<i64, Status> {
    load::integer(&text.to_string_lossy())
        .map_err(|error| refused(error.into(), &Sources::default()))
}
