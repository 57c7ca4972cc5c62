//! The names of the symbols. A symbol is its number here, and is never collected.

use std::sync::Arc;

use rustc_hash::FxHashMap;

/// What a name costs beyond its text, in both tables.
const OVERHEAD: usize = 80;

#[derive(Clone, Debug, Default)]
pub struct Symbols {
    names: Vec<Arc<str>>,
    numbers: FxHashMap<Arc<str>, usize>,
    bytes: usize,
}

impl Symbols {
    pub fn intern(&mut self, name: &str) -> usize {
        self.numbers.get(name).copied().unwrap_or_else(|| {
            let name: Arc<str> = name.into();
            self.bytes += name.len() + OVERHEAD;
            self.numbers.insert(name.clone(), self.names.len());
            self.names.push(name);
            self.names.len() - 1
        })
    }

    pub fn name(&self, number: usize) -> &str {
        &self.names[number]
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }
}
