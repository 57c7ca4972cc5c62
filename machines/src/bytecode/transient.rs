//! The floats that stay inside an expression.
//!
//! A result is *transient* if nothing reads it but arithmetic and comparisons, before the next call
//! or return. Those keep no operand, and copy none to another register. So if it is a float it needs
//! no object of its own, and goes in the one that its register has for that: `Heap::scratch`.
//!
//! A fallback may do anything with the operands that it was taken for, so the way there gives them objects.

use super::{Code, Flow, List, Opcode, Reg};
use crate::heap::Heap;
use crate::term::Builtin;

/// A set of the registers that have a scratch float.
type Registers = u64;

const _: () = assert!(Heap::SCRATCH == Registers::BITS as usize);

fn set(registers: impl IntoIterator<Item = Reg>) -> Registers {
    let bit = |register: Reg| Registers::checked_shl(1, register.into()).unwrap_or(0);
    registers.into_iter().fold(0, |set, register| set | bit(register))
}

/// For each instruction of code whose jumps go forward, whether its result is transient.
pub(super) fn analyse(code: &Code) -> Vec<bool> {
    let length = code.instructions.len();
    // Before each instruction, the registers whose values may be kept.
    let (mut kept, mut is_transient): (Vec<Registers>, _) =
        (vec![0; length + 1], vec![false; length]);
    for (pc, instruction) in code.instructions.iter().enumerate().rev() {
        let (opcode, note, list) = (instruction.opcode, &code.notes[pc], code.list(pc));
        let form = opcode.form();
        let result = set(form.writes.then_some(instruction.operands[0]));
        let read =
            set(instruction.operands[usize::from(form.writes)..form.fixed()].iter().copied());
        let mut after = if form.flow.goes_on() { kept[pc + 1] } else { 0 };
        is_transient[pc] = result != 0 && after & result == 0;
        after &= !result;
        match form.list {
            List::Reads(_) => after |= set(list.iter().copied()),
            List::Writes(_) => after &= !set(list.iter().copied()),
            List::Absent | List::Roots => {}
        }
        let destination = instruction.destination(pc);
        after |= match form.flow {
            Flow::Branch | Flow::Jump => kept[destination],
            Flow::Call => {
                set(list.len() as Reg..code.notes[destination].live.min(Heap::SCRATCH as Reg))
            }
            _ => 0,
        };
        after |= note.fallback.map_or(0, |fallback| kept[fallback] & !read);
        let only_looks = opcode.arithmetic().is_some()
            || opcode.comparison().is_some()
            || matches!(opcode, Opcode::IfNot | Opcode::IfNotInts | Opcode::IfIs | Opcode::IfIsNot)
            || note
                .builtin
                .is_some_and(|it| it == Builtin::Math || it.takes() == Builtin::Sqrt.takes());
        kept[pc] = after | if only_looks { 0 } else { read };
    }
    is_transient
}
