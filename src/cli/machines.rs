//! `refocus machines`, and the choice of a machine for every other command.

use refocus_machines::Calculus;

use super::args::Source;
use super::input::{self, Input};
use super::{Status, show, write_out};
use crate::format::table::Table;
use crate::run::choice::{self, culprit, needed, obstacle};
use crate::run::engine::Engine;

pub fn list(source: &Source) -> Result<(), Status> {
    let input = (source.file.is_some() || source.term.is_some())
        .then(|| input::load(source, None))
        .transpose()?;
    let default = input.as_ref().and_then(|input| Calculus::accepting(&input.program).next());
    let last = if input.is_some() { "accepts" } else { "operators" };
    let mut table = Table {
        columns: vec![("machine", false), ("calculus", false), (last, false)],
        rows: Vec::new(),
    };
    for &calculus in Calculus::ALL {
        let remark = match input.as_ref().map(|input| (input, obstacle(calculus, input))) {
            None => operators(calculus).into(),
            Some((_, None)) if default == Some(calculus) => "yes (the default)".into(),
            Some((_, None)) => "yes".into(),
            Some((input, Some((span, construct)))) => {
                let place = input
                    .sources
                    .position(span)
                    .map_or(String::new(), |place| format!(" at {place}"));
                format!("no: {}{place} needs {}", culprit(span, input), needed(construct))
            }
        };
        table.rows.push(vec![calculus.to_string(), calculus.symbol().into(), remark]);
    }
    write_out(&table.text())
}

fn operators(calculus: Calculus) -> &'static str {
    match calculus {
        Calculus::Lambda => "none",
        Calculus::Mu => "callcc throw capture abort",
        Calculus::MuTp => {
            "those of mu; with one prompt: reset shift raise handle alloc get put reify reflect"
        }
        Calculus::MuHat => "those of mu-tp; with any prompts: reset abort raise handle new_prompt",
        Calculus::MuTp0 => {
            "those of mu-tp; with one prompt: reset0 shift0 abort0 $ perform try resetn shiftn"
        }
        _ => "all, with any prompts; control control0",
    }
}

pub fn choose(wanted: Option<Calculus>, input: &Input) -> Result<Calculus, Status> {
    choice::choose(wanted, input).map_err(|error| input.refuse(&error))
}

pub fn choose_for(
    engine: Engine,
    wanted: Option<Calculus>,
    input: &Input,
) -> Result<Calculus, Status> {
    let calculus =
        choice::choose_for(engine, wanted, input).map_err(|error| input.refuse(&error))?;
    choice::fallback(engine, input).iter().for_each(|warning| show(warning, &input.sources));
    Ok(calculus)
}
