//! How much of the heap is live, found without moving anything.

use super::{Heap, Kind, Value, WORD};

impl Heap {
    /// The bytes that `roots` reach, but for a probe's own, and the steps that it took to find them.
    pub fn live(&self, roots: Vec<Value>) -> (u64, u64) {
        let spaces = [&self.nursery, &self.old];
        let mut seen = spaces.map(|space| vec![0u64; space.used() / WORD / 64 + 1]);
        let mut steps = (seen[0].len() + seen[1].len()) as u64 / 16;
        let (mut pending, mut bytes) = (roots, 0);
        let mut seen_apart = rustc_hash::FxHashSet::default();
        while let Some(value) = pending.pop() {
            steps += 1;
            let holds = |&index: &usize| spaces[index].filled().contains(value.address());
            let is_new = match (0..2).find(holds) {
                _ if !value.is_object() => false,
                Some(index) => {
                    let word = (value.address() - spaces[index].start()) / WORD;
                    let (bits, bit) = (&mut seen[index][word / 64], 1 << (word % 64));
                    std::mem::replace(bits, *bits | bit) & bit == 0
                }
                None => self.apart.has(value.into()) && seen_apart.insert(value),
            };
            if is_new {
                let header = value.header();
                bytes += if header.is(Kind::Probe) { 0 } else { header.words() * WORD };
                steps += header.values() as u64 / 16;
                let fields = (0..header.values()).map(|index| value.part(index));
                pending.extend(fields.filter(|field| field.is_object()));
            }
        }
        (bytes as u64, steps)
    }
}
