//! `refocus machines`, and the choice of a machine for every other command.

use refocus_machines::Calculus;

use super::args::Source;
use super::input::{self, Input};
use super::{Status, show, write_out};
use crate::run::choice;
use crate::run::engine::Engine;
use crate::tools::machines;

pub fn list(source: &Source) -> Result<(), Status> {
    let input = (source.file.is_some() || source.term.is_some())
        .then(|| input::load(source, None))
        .transpose()?;
    write_out(&machines::table(input.as_ref()))
}

pub fn choose(wanted: Option<Calculus>, input: &Input) -> Result<Calculus, Status> {
    choice::choose(wanted, input).map_err(|error| input.refuse(error))
}

pub fn choose_for(
    engine: Engine,
    wanted: Option<Calculus>,
    input: &Input,
) -> Result<Calculus, Status> {
    let calculus =
        choice::choose_for(engine, wanted, input).map_err(|error| input.refuse(error))?;
    choice::fallback(engine, input).iter().for_each(|warning| show(warning, &input.sources));
    Ok(calculus)
}
