//! Bytecode as text.

use std::fmt::{self, Display, Formatter, Write};

use super::{
    Code, Constant, ConstantId, DISCARD, Entry, FIRST_POOLED, Flow, List, Names, Opcode, Pooled,
};
use crate::heap::{Header, Kind, Value, counted_kinds};
use crate::leaves::numerals::Style;
use crate::term::quote;

/// How many objects of a constant are shown.
const DETAIL: usize = 8;

impl Display for Code {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        (0..self.instructions.len())
            .try_for_each(|pc| write!(out, "{}{}", self.heading(pc), self.line(pc)))
    }
}

impl Code {
    /// The lines that come before the instruction at `pc`, if it is an entry.
    pub fn heading(&self, pc: usize) -> String {
        let last = self.notes[pc].live.saturating_sub(1);
        let live = if last == 0 { "r0".into() } else { format!("r0..r{last}") };
        match self.entries.get(&pc) {
            Some(&Entry::Function(site)) => {
                let gap = if pc == 0 { "" } else { "\n" };
                let lazy = self.instructions[pc].lazy();
                let lazy = lazy.map_or(String::new(), |at| format!(", which Ask enters at {at}"));
                format!("{gap}function {} ({live}){lazy}\n", self.site(site).0)
            }
            Some(Entry::ReturnPoint(_)) => format!("  return point ({live})\n"),
            Some(Entry::Loop) => format!("  loop ({live})\n"),
            Some(Entry::Partial) => format!("\npartial application ({live})\n"),
            None => String::new(),
        }
    }

    pub fn line(&self, pc: usize) -> String {
        let instruction = &self.instructions[pc];
        let opcode =
            format!("{:?}{}", instruction.opcode, if instruction.is_general() { "*" } else { "" });
        format!("{pc:>7}  {opcode:<11} {}", self.operands(pc)).trim_end().to_string() + "\n"
    }

    fn operands(&self, pc: usize) -> String {
        use Opcode::*;
        let instruction = &self.instructions[pc];
        let form = instruction.opcode.form();
        let registers = |registers: &[u16]| -> Vec<_> {
            registers.iter().map(|&register| self.register(register.into())).collect()
        };
        let mut parts = registers(&instruction.operands[..form.fixed()]);
        let list = registers(self.list(pc)).join(", ");
        match instruction.opcode {
            Builtin => {
                if let Some(builtin) = self.notes[pc].builtin {
                    parts.truncate(1 + builtin.arity());
                    parts.push(format!("{builtin:?}"));
                }
            }
            IfNot => parts.push(format!("{:?}", self.notes[pc].guard)),
            Load | Store => parts.push(self.register(self.notes[pc].far)),
            New1 | New2 | New3 | New4 | NewN | Match1 | Match2 | Match3 | MatchN | Push0
            | Push1 | Push2 | Push3 | Push4 | PushN => {
                parts.push(format!("{}({list})", self.words().header(instruction.header)));
            }
            Find1 => parts.push(list),
            Part => parts.push(Value::small(instruction.constant).as_count().to_string()),
            _ if matches!(form.list, List::Reads(_)) => parts.push(format!("({list})")),
            _ => {}
        }
        let mut text = parts.join(", ");
        if !matches!(form.flow, Flow::Next | Flow::Away | Flow::AwayOrNext) {
            let destination = instruction.destination(pc);
            let gap = if text.is_empty() { "" } else { " " };
            let _ = write!(text, "{gap}-> {destination}");
            if let Some(&Entry::Function(site)) = self.entries.get(&destination) {
                let _ = write!(text, " {}", self.site(site).0);
            }
        }
        if let Some(fallback) = self.notes[pc].fallback {
            let _ = write!(text, " or {fallback}");
        }
        text
    }

    fn register(&self, register: usize) -> String {
        match register.checked_sub(FIRST_POOLED).map(|index| self.pool[index]) {
            None if register == DISCARD.into() => "_".into(),
            None => format!("r{register}"),
            Some(Pooled::Global(number)) => format!("g{number}"),
            Some(Pooled::Performed) => "performed".into(),
            Some(Pooled::Constant(constant)) => self.words().constant(constant),
        }
    }

    fn words(&self) -> Words<'_> {
        Words { constants: &self.constants, names: &self.names, top: self.top }
    }
}

/// What it takes to show a constant or a header.
#[derive(Clone, Copy)]
pub struct Words<'a> {
    pub constants: &'a [Constant],
    pub names: &'a Names,
    pub top: ConstantId,
}

impl Words<'_> {
    pub fn constant(&self, id: ConstantId) -> String {
        self.detailed(id, &mut { DETAIL })
    }

    pub fn header(&self, header: Header) -> String {
        match header.kind() {
            Kind::Tuple => "tuple".into(),
            Kind::Cons => "cons".into(),
            Kind::Cell => "ref".into(),
            Kind::Construct => self.names.constructors[header.info() as usize].to_string(),
            Kind::Record => format!("record {}", self.names.constructors[header.type_of().index()]),
            Kind::Frame | Kind::Caller | Kind::StoringCaller => {
                format!("frame@{}", Code::pc_of(header))
            }
            Kind::Argument => format!("argument@{}", Code::pc_of(header)),
            Kind::Function(_) => format!("closure@{}", Code::pc_of(header)),
            kind @ (Kind::Moved
            | Kind::Table
            | counted_kinds!()
            | Kind::Prompt
            | Kind::End
            | Kind::Binding
            | Kind::Splice
            | Kind::Join
            | Kind::Probe) => format!("{kind:?}"),
        }
    }

    fn detailed(&self, id: ConstantId, detail: &mut usize) -> String {
        let mut text = String::new();
        match &self.constants[id.index()] {
            _ if id == self.top => text.push_str("[*]"),
            Constant::Immediate(value) => {
                value.write_immediate(&self.names.constructors, &self.names.symbols, &mut text)
            }
            Constant::Float(bits) => text = Style::Mu.float(f64::from_bits(*bits)),
            Constant::String(string) => quote(string, &mut text),
            Constant::Object(header, fields) => match header.kind() {
                Kind::Prompt => text = format!("^{}", self.names.prompts[header.info() as usize]),
                Kind::End => text = format!("[{}]", self.detailed(fields[1], detail)),
                _ if *detail == 0 => text.push('…'),
                _ => {
                    *detail -= 1;
                    let fields: Vec<_> =
                        fields.iter().map(|&id| self.detailed(id, detail)).collect();
                    text = format!("{}({})", self.header(*header), fields.join(", "));
                }
            },
        }
        text
    }
}
