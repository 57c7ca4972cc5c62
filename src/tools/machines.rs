//! The six machines, and which of them accept a program.

use refocus_machines::Calculus;

use crate::format::table::Table;
use crate::run::choice::{culprit, needed, obstacle};
use crate::run::input::Input;

pub fn table(input: Option<&Input>) -> String {
    let default = input.and_then(|input| Calculus::accepting(&input.program).next());
    let row = |&calculus: &Calculus| {
        let remark = match input.map(|input| objection(calculus, input)) {
            None => operators(calculus).into(),
            Some(None) if default == Some(calculus) => "yes (the default)".into(),
            Some(None) => "yes".into(),
            Some(Some(why)) => format!("no: {why}"),
        };
        vec![calculus.to_string(), calculus.symbol().into(), remark]
    };
    let last = if input.is_some() { "accepts" } else { "operators" };
    let columns = vec![("machine", false), ("calculus", false), (last, false)];
    Table { columns, rows: Calculus::ALL.iter().map(row).collect() }.text()
}

/// Why the machine refuses the program, if it does.
pub fn objection(calculus: Calculus, input: &Input) -> Option<String> {
    let (span, construct) = obstacle(calculus, input.on(calculus))?;
    let place = input.sources.position(span).map_or(String::new(), |place| format!(" at {place}"));
    Some(format!("{}{place} needs {}", culprit(span, input), needed(construct)))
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
