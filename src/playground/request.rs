//! A program with the page's choices, and how each view reads it.

use std::io;
use std::path::Path;

use refocus::Calculus;
use refocus::format::choice::Choice;
use refocus::mu::expand::Options;
use refocus::run::choice::named;
use refocus::run::input::Input;
use refocus::run::load::{self, Language, Mistakes};
use refocus::text::diagnostic::Diagnostic;
use refocus::text::source::{File, Sources};
use refocus::tools::trace::Format;
use serde::de::Error;
use serde::{Deserialize, Deserializer};

/// `playground/src/choices.ts` has the same fields.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Request {
    pub program: String,
    #[serde(deserialize_with = "choice")]
    language: Language,
    /// As they were typed, with spaces between them.
    integers: String,
    #[serde(default)]
    pub input: String,
    machine: String,
    pub view: View,
    #[serde(deserialize_with = "choice")]
    pub format: Format,
    top_prompt: bool,
    by_name: bool,
    pub only_reduce: bool,
    #[serde(default)]
    pub time: bool,
    pub steps: u64,
    pub fuel: Option<u64>,
    /// Run nothing, and give what the editor marks.
    #[serde(default)]
    pub marks_only: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum View {
    Run,
    Step,
    Trace,
    Profile,
    Expand,
    Cps,
    Defunctionalize,
    Type,
    Machines,
}

fn choice<'de, T: Choice, D: Deserializer<'de>>(from: D) -> Result<T, D::Error> {
    T::named(&String::deserialize(from)?).ok_or_else(|| D::Error::custom("no such choice"))
}

impl Request {
    /// `None` is the first that accepts the program.
    pub fn machine(&self) -> Option<Calculus> {
        named(&self.machine)
    }

    /// The program as the view's command reads it, and its warnings.
    pub fn load(&self) -> Result<(Input, Vec<Diagnostic>), Mistakes> {
        let is_applied = !matches!(self.view, View::Expand | View::Type | View::Machines);
        let words = self.integers.split_whitespace().filter(|_| is_applied);
        let integers: Vec<_> = words
            .map(load::integer)
            .collect::<Result<_, _>>()
            .map_err(|error| Mistakes { errors: vec![error], sources: Sources::default() })?;
        let plain = Options {
            arguments: Some(&integers),
            top_prompt: self.top_prompt,
            ..Options::default()
        };
        let options = match self.view {
            View::Run | View::Profile => Options { counts_arguments: true, ..plain },
            View::Step => Options { counts_arguments: true, open: true, ..plain },
            View::Trace => Options { open: true, ..plain },
            View::Cps => {
                let arguments = plain.arguments.filter(|given| !given.is_empty());
                Options { arguments, parameters: true, open: true, ..plain }
            }
            View::Defunctionalize => {
                let arguments = plain.arguments.filter(|given| !given.is_empty());
                Options { arguments, parameters: true, ..plain }
            }
            View::Type => Options { library: true, ..plain },
            View::Expand | View::Machines => Options { arguments: None, ..plain },
        };
        let (mut input, warnings) =
            load::closed_if_it_can_be(self.file(), None, &options, &no_files)?;
        if self.by_name
            && is_applied
            && self.view != View::Defunctionalize
            && let Err(error) = load::by_name(&mut input)
        {
            return Err(Mistakes { errors: vec![error], sources: input.sources });
        }
        Ok((input.kept_for(self.machine().filter(|_| is_applied)), warnings))
    }

    fn file(&self) -> File {
        let name = match self.language {
            Language::Mu => "program.mu",
            Language::Racket => "program.rkt",
            Language::Scheme => "program.scm",
        };
        File { name: name.into(), path: None, bytes: self.program.clone().into() }
    }
}

fn no_files(_: &Path) -> io::Result<File> {
    Err(io::Error::other("the playground has no files"))
}
