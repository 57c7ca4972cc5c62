//! `refocus disasm`.

use std::fmt::Write;

use refocus_machines::term::Span;
use refocus_machines::{
    Cause, Fate, Graph, Need, Piece, Settings, Tier, disassemble, graph, machine_code,
};

use super::args::Disasm;
use super::{Status, input, machines, report, write_out};
use crate::run::input::Input;

pub fn disasm(args: &Disasm) -> Result<(), Status> {
    let input = input::load(&args.source, None)?.kept_for(args.machine);
    let calculus = machines::choose(args.machine, &input)?;
    let mut settings = Settings::default();
    settings.optimize = !args.no_optimize;
    let failed = |cause: Cause| report::failure(&Box::from(cause), &input, &settings);
    if args.graph || args.after.is_some() {
        let Graph { text, captures } =
            graph(&input.program, settings.optimize, args.after.as_deref()).map_err(failed)?;
        return write_out(&(text + &fates(&captures, &input)));
    }
    if args.tier == Tier::Loop {
        return write_out(&disassemble(&input.program, &settings).map_err(failed)?);
    }
    match machine_code(&input.program, calculus, &settings).map_err(failed)? {
        Some(pieces) => write_out(&listing(&pieces)),
        None => Err(report::mistake(
            "there is no native code: this system has no native tier or gives no executable memory, or the program is too large",
            "without `--tier native` you see the bytecode that the loop runs",
        )),
    }
}

fn fates(captures: &[(Span, Fate)], input: &Input) -> String {
    let because = |need| match need {
        Need::Escapes => "its continuation is kept, or passed to a function that is not inlined",
        Need::Call => "its continuation is held across a call that may capture",
        Need::Moves => "its continuation is resumed with other frames or bindings around it",
        Need::Unknown => "its delimiter is not known",
    };
    let mut text = String::new();
    for &(span, fate) in captures {
        let fate = match fate {
            Fate::Removed => "removed".into(),
            Fate::PutOff(need) => format!("put off, and made only where {}", because(need)),
            Fate::Made(need) => format!("made, since {}", because(need)),
        };
        if let Some(place) = input.sources.position(span).filter(|_| input.sources.is_users(span)) {
            let _ = writeln!(text, "  {place}: {fate}");
        }
    }
    if text.is_empty() { text } else { format!("\ncaptures\n{text}") }
}

fn listing(pieces: &[Piece]) -> String {
    let mut listing = String::new();
    for Piece { text, start, code } in pieces {
        listing += text;
        for (place, instruction) in decode(code, *start) {
            let _ = writeln!(listing, "{:13}{place:#06x}  {instruction}", "");
        }
    }
    listing
}

#[cfg(target_arch = "x86_64")]
fn decode(code: &[u8], start: usize) -> Vec<(usize, String)> {
    use iced_x86::{Decoder, DecoderOptions, Formatter, IntelFormatter, Mnemonic};

    let mut formatter = IntelFormatter::new();
    let options = formatter.options_mut();
    options.set_hex_prefix("0x");
    options.set_hex_suffix("");
    options.set_uppercase_hex(false);
    options.set_branch_leading_zeros(false);
    options.set_space_after_operand_separator(true);
    Decoder::with_ip(64, code, start as u64, DecoderOptions::NONE)
        .into_iter()
        // These pad the code, and do nothing.
        .filter(|instruction| !matches!(instruction.mnemonic(), Mnemonic::Int3 | Mnemonic::Nop))
        .map(|instruction| {
            let mut text = String::new();
            formatter.format(&instruction, &mut text);
            (instruction.ip() as usize, text)
        })
        .collect()
}

#[cfg(target_arch = "aarch64")]
fn decode(code: &[u8], start: usize) -> Vec<(usize, String)> {
    use yaxpeax_arch::{Decoder, U8Reader};
    use yaxpeax_arm::armv8::a64::{InstDecoder, Operand};

    let text = |place: usize, word: &[u8]| {
        let Ok(instruction) = InstDecoder::default().decode(&mut U8Reader::new(word)) else {
            return format!("{word:02x?}");
        };
        match instruction.operands[0] {
            Operand::PCOffset(distance) => {
                format!("{instruction} ({:#x})", place.wrapping_add_signed(distance as isize))
            }
            _ => instruction.to_string(),
        }
    };
    (start..)
        .step_by(4)
        .zip(code.chunks(4))
        .map(|(place, word)| (place, text(place, word)))
        .collect()
}

#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
fn decode(_: &[u8], _: usize) -> Vec<(usize, String)> {
    Vec::new()
}
