//! The constants of a program, as the passes add to them.

use rustc_hash::FxHashMap;

use crate::bytecode::{Constant, ConstantId};
use crate::heap::{Header, Immediate, Value};
use crate::term::append;

use super::ir::Atom;

pub struct Constants {
    pub all: Vec<Constant>,
    immediates: FxHashMap<Immediate, ConstantId>,
}

impl Constants {
    pub fn new() -> Constants {
        let mut constants = Constants { all: Vec::new(), immediates: FxHashMap::default() };
        for value in [Value::UNIT, Value::FALSE, Value::TRUE, Value::EMPTY] {
            constants.immediate(value);
        }
        // The emitter fills in `*`, once it knows where `Halt` is.
        constants.add(Constant::Immediate(Value::EMPTY));
        constants
    }

    /// Goes on from the constants of an earlier program.
    pub fn after(all: &[Constant]) -> Constants {
        let immediate = |(id, constant): (u32, &Constant)| match *constant {
            Constant::Immediate(value) => Some((value, ConstantId(id))),
            _ => None,
        };
        Constants { all: all.into(), immediates: (0..).zip(all).filter_map(immediate).collect() }
    }

    pub fn add(&mut self, constant: Constant) -> ConstantId {
        ConstantId(append(&mut self.all, constant))
    }

    pub fn immediate(&mut self, value: Immediate) -> ConstantId {
        let add = || ConstantId(append(&mut self.all, Constant::Immediate(value)));
        *self.immediates.entry(value).or_insert_with(add)
    }

    pub fn get(&self, atom: Atom) -> Option<&Constant> {
        match atom {
            Atom::Constant(id) => Some(&self.all[id.index()]),
            _ => None,
        }
    }

    pub fn value(&self, atom: Atom) -> Option<Immediate> {
        match self.get(atom)? {
            Constant::Immediate(value) => Some(*value),
            _ => None,
        }
    }

    /// The constant object with these fields, if they are all constant. It must not need a new identity.
    pub fn object(&mut self, header: Header, fields: &[Atom]) -> Option<Atom> {
        let constant = |field: &Atom| match *field {
            Atom::Constant(id) => Some(id),
            _ => None,
        };
        let fields = fields.iter().map(constant).collect::<Option<_>>()?;
        Some(Atom::Constant(self.add(Constant::Object(header, fields))))
    }
}
