//! Returning a function: it is entered at once if the top frame only waits to call it.

use super::Emitter;
use super::assembler::Place;
use super::layout::Regs;
use crate::bytecode::{ConstantId, Entry, Opcode, Reg, SiteId};
use crate::compile::ir::{Atom, FunctionId};
use crate::compile::returns::UNARY;
use crate::heap::{Header, Kind};
use crate::term::wrapper;

impl Emitter<'_> {
    fn grab(&mut self, kind: Kind, target: Place, free: &[Reg], site: SiteId) {
        let frame = Header::new(kind, 2, 0);
        self.out.write(Opcode::Grab0, &[], free, site).header(frame).jumping_to(target);
    }

    fn make_closure(&mut self, id: FunctionId, free: &[Reg], site: SiteId) -> Reg {
        if free.is_empty() {
            return self.operand(Atom::Closed(id), &mut Regs::new());
        }
        let (header, place) = self.closure(id);
        self.out.write(Opcode::New1, &[0], free, site).header(header).entering_at(place);
        // A far constant must not be loaded over it.
        self.registers.take(0);
        0
    }

    pub(super) fn return_closure(&mut self, id: FunctionId, free: &[Reg], site: SiteId) {
        let entry = self.entry_of(id);
        self.grab(Kind::Argument, entry, free, site);
        let closure = self.make_closure(id, free, site);
        self.out.write(Opcode::Return, &[closure], &[], site);
    }

    pub(super) fn return_wrapped(
        &mut self,
        id: FunctionId,
        name: ConstantId,
        free: &[Reg],
        site: SiteId,
    ) {
        let entry = self.entry_of(id);
        self.grab(Kind::Caller, entry, free, site);
        if self.common_store.is_some() {
            let storing = self.out.place();
            self.storing_entries.push((storing, id, 1 + free.len()));
            self.grab(Kind::StoringCaller, storing, free, site);
        }
        let closure = self.make_closure(id, free, site);
        let ends = [self.constants.immediate(UNARY), name].map(Atom::Constant);
        let ends = self.operands(&ends, &mut Regs::new());
        self.out
            .write(Opcode::New1, &[0], &wrapper::items(ends[0], closure, ends[1]), site)
            .header(self.wrapper.expect("the type of the wrapper that was put off"));
        self.out.write(Opcode::Return, &[0], &[], site);
    }

    /// Each does the store of the frame that was grabbed, and goes on to its function.
    pub(super) fn write_storing_entries(&mut self) {
        let Some(store) = self.common_store.take() else { return };
        for (place, id, live) in std::mem::take(&mut self.storing_entries) {
            self.out.entry(place, Entry::Function(self.body[id].site), live);
            self.registers.start_block();
            (0..live).for_each(|register| self.registers.take(register as Reg));
            let operands = self.operands(&store.args, &mut Regs::new());
            self.out.write(Opcode::Assign, &operands, &[], store.site);
            let function = self.entry_of(id);
            self.out.write(Opcode::Call0, &[], &[], store.site).jumping_to(function);
        }
    }
}
