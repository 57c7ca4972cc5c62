//! A number for each object that has been hashed by its identity. An address would not do, since
//! objects move, and a word in every object would be wasted on nearly all of them.

use rustc_hash::FxHashMap;

use super::value::Value;

/// About what an entry costs, with the room that its table keeps free.
const ENTRY_BYTES: usize = 32;

/// A minor collection goes through the young ones alone.
#[derive(Default)]
pub(super) struct Identities {
    young: FxHashMap<Value, u32>,
    old: FxHashMap<Value, u32>,
    latest: u32,
}

impl Identities {
    /// An object is given one when it is first asked for.
    pub fn of(&mut self, object: Value, is_young: bool) -> u32 {
        let numbers = if is_young { &mut self.young } else { &mut self.old };
        *numbers.entry(object).or_insert_with(|| {
            self.latest = self.latest.wrapping_add(1);
            self.latest
        })
    }

    /// `now` says where an object is after the collection, unless it has died.
    pub fn after_minor(&mut self, now: impl Fn(Value) -> Option<Value>) {
        if !self.young.is_empty() {
            self.old.extend(self.young.drain().filter_map(|(object, it)| Some((now(object)?, it))));
        }
    }

    pub fn after_major(&mut self, now: impl Fn(Value) -> Option<Value>) {
        self.old = self.old.iter().filter_map(|(&object, &it)| Some((now(object)?, it))).collect();
    }

    pub fn bytes(&self) -> usize {
        (self.young.len() + self.old.len()) * ENTRY_BYTES
    }
}
