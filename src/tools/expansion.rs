//! A program with every operator replaced by its encoding.

use crate::mu::print::{self, Apart};
use crate::run::input::Input;
use crate::run::refusal::{Refusal, printable};

/// `input` has been [respelled](Input::respelled).
pub fn text(input: &Input, ascii: bool) -> Result<String, Refusal> {
    printable("the expansion", input.size())?;
    Ok(print::program(&input.program, ascii))
}

/// The same, to be read and not run.
pub fn apart(input: &Input) -> Result<Apart, Refusal> {
    printable("the expansion", input.size())?;
    Ok(print::program_apart(&input.program, false, &|span| input.is_library(span)))
}
