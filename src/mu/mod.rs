//! The `.mu` language: its syntax, its expansion into core terms, and those as text again.

pub mod expand;
pub mod print;
pub mod syntax;

use refocus_machines::term::Program;

use crate::text::source::{File, Sources};

/// The core program of `text`, applied to `arguments`, or its errors as the command shows them.
pub fn read(text: &str, arguments: &[i64]) -> Result<Program, String> {
    let options = expand::Options { arguments: Some(arguments), ..Default::default() };
    read_with(text, &options).map(|loaded| loaded.program)
}

pub fn read_with(text: &str, options: &expand::Options) -> Result<expand::Loaded, String> {
    let mut sources = Sources::default();
    let root = File { name: "<text>".into(), path: None, bytes: text.into() };
    let no_files = |_: &std::path::Path| Err(std::io::ErrorKind::Unsupported.into());
    expand::load(root, options, &mut sources, &no_files)
        .map_err(|errors| errors.iter().map(|error| error.render(&sources, false)).collect())
}

/// `program` as `refocus expand` prints it.
pub fn write(program: &Program, ascii: bool) -> String {
    print::program(program, ascii)
}
