//! `refocus type`.

use refocus_machines::term::Name;

use super::args::Source;
use super::input::{self, Input};
use super::{Status, report, write_out};
use crate::mu::expand::Options;
use crate::mu::print::MAX_PRINTED;
use crate::run::engine::Strategy;
use crate::theory::types::{self, System, Types, Typing, Untyped, Writer};

#[derive(clap::Args)]
pub struct Type {
    #[command(flatten)]
    source: Source,
    /// Use simple types and an answer type, which also cover `abort`, `capture` and μ
    #[arg(long)]
    answer: bool,
    /// Print the types that the CPS transform has
    #[arg(long, conflicts_with = "answer")]
    cps: bool,
    /// A program has the same simple types under both
    #[arg(long, value_parser = super::args::choice::<Strategy>(), requires = "answer", conflicts_with = "cps")]
    strategy: Option<Strategy>,
}

pub fn types(args: &Type) -> Result<(), Status> {
    let options = Options {
        arguments: Some(&[]),
        top_prompt: args.source.top_prompt,
        library: true,
        ..Options::default()
    };
    let input = input::load_file(input::root(&args.source)?, &options)?.only_mu("type")?;
    let system = if args.answer { System::Answer } else { System::HindleyMilner };
    let mut table = Types::default();
    let Typing { defs, main } = infer(&input, system, &mut table)?;
    let named = |(name, of, is_function): (_, _, bool)| (Some(name), of, is_function);
    let rows = if defs.is_empty() {
        vec![(None, main, false)]
    } else {
        defs.into_iter().map(named).collect()
    };
    let (mut text, mut room) = (String::new(), MAX_PRINTED + 1);
    for (name, mut of, is_function) in rows {
        if args.cps {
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
        let mut writer = Writer::new(&table, !args.answer && !is_last, room);
        text += &(writer.text(of) + "\n");
        room = writer.room;
        report::printable("the type", MAX_PRINTED + 1 - room)?;
    }
    write_out(&text)
}

pub fn infer(input: &Input, system: System, table: &mut Types) -> Result<Typing, Status> {
    types::infer(&input.program, system, table).map_err(|untyped| {
        let is_limit = matches!(untyped, Untyped::TooHard(_));
        let status = input.refuse(&untyped.explain(&input.program, system));
        if is_limit { Status::Limit } else { status }
    })
}

/// Prints the type of the program's last term alone.
pub fn type_of(input: &Input) -> Result<(), Status> {
    let mut table = Types::default();
    let main = infer(input, System::HindleyMilner, &mut table)?.main;
    let mut writer = Writer::new(&table, false, MAX_PRINTED + 1);
    let text = writer.text(main) + "\n";
    report::printable("the type", MAX_PRINTED + 1 - writer.room)?;
    write_out(&text)
}
