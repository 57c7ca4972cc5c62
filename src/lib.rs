//! A virtual machine for control operators: the six machines of Downen and Ariola's "Delimited
//! control and computational effects", and the `.mu` language that runs on them.
//!
//! Use it through the `refocus` command. The items hidden from this documentation serve the
//! command, its tests and its benchmarks, and may change in any release.

mod bench;
#[doc(hidden)]
#[allow(missing_docs)]
pub mod check;
#[doc(hidden)]
pub mod cli;
#[doc(hidden)]
#[allow(missing_docs)]
pub mod cps;
mod derivation;
mod diagnostic;
mod distinguish;
mod engine;
mod escape;
mod expand;
mod fragment;
mod print;
mod printed;
mod profile;
mod source;
mod syntax;
mod table;
mod trace;
#[doc(hidden)]
#[allow(missing_docs)]
pub mod types;
mod units;

#[doc(hidden)]
pub use refocus_machines as machines;

/// The core program of `text`, applied to `arguments`, or its errors as the command shows them.
#[doc(hidden)]
pub fn read(text: &str, arguments: &[i64]) -> Result<machines::term::Program, String> {
    let mut sources = source::Sources::default();
    let options = expand::Options { arguments: Some(arguments), ..Default::default() };
    let root = source::File { name: "<text>".into(), path: None, bytes: text.into() };
    let no_files = |_: &std::path::Path| Err(std::io::ErrorKind::Unsupported.into());
    match expand::load(root, &options, &mut sources, &no_files) {
        Ok(loaded) => Ok(loaded.program),
        Err(errors) => Err(errors.iter().map(|error| error.render(&sources, false)).collect()),
    }
}

/// `program` as `refocus expand` prints it.
#[doc(hidden)]
pub fn write(program: &machines::term::Program, ascii: bool) -> String {
    print::program(program, ascii)
}
