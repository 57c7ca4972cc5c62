//! The names of the symbols. A symbol is its number here, and is never collected.

use std::sync::Arc;

use super::roster::{Keyed, Roster};

impl Keyed for Arc<str> {
    type Key = str;

    fn key(&self) -> &str {
        self
    }
}

#[derive(Clone, Debug, Default)]
pub struct Symbols {
    names: Roster<Arc<str>>,
    text_bytes: usize,
}

impl Symbols {
    pub fn intern(&mut self, name: &str) -> usize {
        self.names.enter(name, || {
            // An `Arc` has two counts, and an allocator rounds a size up by as much as a quarter.
            let bytes = 2 * size_of::<u64>() + name.len();
            self.text_bytes += (bytes + bytes / 4).next_multiple_of(16);
            name.into()
        })
    }

    pub fn name(&self, number: usize) -> &str {
        self.names.get(number)
    }

    pub(super) fn bytes(&self) -> usize {
        self.names.bytes() + self.text_bytes
    }
}
