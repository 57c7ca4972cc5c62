//! The types of a program, as text.

use refocus_machines::term::Name;

use crate::mu::print::MAX_PRINTED;
use crate::run::failure::ErrorKind;
use crate::run::input::Input;
use crate::run::refusal::{Refusal, printable};
use crate::theory::types::{self, System, Types, Typing, Untyped, Writer};

/// A line for each `def`, or for the term. The `translated` types are those of the CPS transform.
pub fn of_defs(input: &Input, system: System, translated: bool) -> Result<String, Refusal> {
    let mut table = Types::default();
    let Typing { defs, main } = infer(input, system, &mut table)?;
    let named = |(name, of, is_function): (_, _, bool)| (Some(name), of, is_function);
    let rows = if defs.is_empty() {
        vec![(None, main, false)]
    } else {
        defs.into_iter().map(named).collect()
    };
    let (mut text, mut room) = (String::new(), MAX_PRINTED + 1);
    for (name, mut of, is_function) in rows {
        if translated {
            let answer = table.generic();
            of = if is_function {
                table.translated_value(of, answer)
            } else {
                table.translated(of, answer)
            };
        }
        text.extend(name.map(|name: Name| format!("{} : ", input.program.nodes[name].text)));
        // Nothing uses `main` or the term later, so nothing will settle their variables.
        let is_last = name.is_none_or(|name| input.program.nodes[name].text == "main");
        let mut writer = Writer::new(&table, system != System::Answer && !is_last, room);
        text += &(writer.text(of) + "\n");
        room = writer.room;
        printable("the type", MAX_PRINTED + 1 - room)?;
    }
    Ok(text)
}

/// The type of the program's last term alone.
pub fn of_term(input: &Input) -> Result<String, Refusal> {
    let mut table = Types::default();
    let main = infer(input, System::Full, &mut table)?.main;
    let mut writer = Writer::new(&table, false, MAX_PRINTED + 1);
    let text = writer.text(main) + "\n";
    printable("the type", MAX_PRINTED + 1 - writer.room)?;
    Ok(text)
}

pub fn infer(input: &Input, system: System, table: &mut Types) -> Result<Typing, Refusal> {
    types::infer(&input.program, system, table).map_err(|untyped| {
        let is_limit = matches!(untyped, Untyped::TooHard(_));
        let kind = if is_limit { ErrorKind::Limit } else { ErrorKind::Mistake };
        Refusal { error: untyped.explain(&input.program, system), kind }
    })
}
