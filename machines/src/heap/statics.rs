//! The program's constants. They never move or die, and point only at each other.

use std::cell::Cell;
use std::marker::PhantomData;

use super::header::Header;
use super::object::{WORD, require};
use super::space::Space;
use super::value::{Immediate, Value, Word};
use crate::run::Cause;
use crate::term::identities;

identities! {
    ConstantId,
}

/// A value that exists before the program runs.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Constant {
    Immediate(Immediate),
    String(Box<str>),
    /// Its bits.
    Float(u64),
    /// Its fields are earlier constants.
    Object(Header, Box<[ConstantId]>),
}

impl Constant {
    fn words(&self) -> usize {
        match self {
            Constant::Immediate(_) => 0,
            Constant::Float(_) => Header::FLOAT.words(),
            Constant::String(text) => 1 + text.len().div_ceil(WORD),
            Constant::Object(header, _) => header.words(),
        }
    }
}

pub(super) struct Statics {
    /// One for each program of a session.
    spaces: Vec<Space>,
    values: Vec<Word>,
    /// Any holder of a constant can write an integer in it, so two threads must not share this.
    unshared: PhantomData<Cell<()>>,
}

impl Statics {
    /// # Safety
    ///
    /// They belong to one heap, and are dropped only with it.
    pub unsafe fn new() -> Statics {
        Statics { spaces: Vec::new(), values: Vec::new(), unshared: PhantomData }
    }

    /// Adds those of `constants` that come after the ones that it has.
    pub fn extend(&mut self, constants: &[Constant]) -> Result<(), Cause> {
        let new = &constants[self.values.len()..];
        self.spaces.push(Space::new(new.iter().map(Constant::words).sum::<usize>() * WORD)?);
        let space = self.spaces.last_mut().expect("the space that was just added");
        // SAFETY: (fresh) the space stays as long as the heap, and its objects get only constants.
        let bump = unsafe { space.bump() };
        for constant in new {
            let value = match constant {
                Constant::Immediate(value) => {
                    require(!value.is_object());
                    *value
                }
                Constant::Float(bits) => bump.float(f64::from_bits(*bits)),
                Constant::String(text) => bump.string(&[text]),
                Constant::Object(header, fields) => {
                    // The collector never looks into a constant.
                    require(!header.can_change());
                    // SAFETY: (fresh) a constant never moves.
                    let field = |at: usize| unsafe { self.values[fields[at].index()].fresh() };
                    bump.object_of(*header, fields.len(), field)
                }
            };
            self.values.push(value.into());
        }
        Ok(())
    }

    pub fn get(&self, id: ConstantId) -> Value<'_> {
        // SAFETY: (fresh) a constant never moves, and its space stays while this is borrowed.
        unsafe { self.values[id.index()].fresh() }
    }
}
