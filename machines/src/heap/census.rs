//! A walk of the live heap that moves nothing.

use super::{Heap, Value, WORD};

impl Heap {
    /// Visits each object that `roots` reach, from the last root, and says how many steps that took. `visit` is
    /// given what it gave for the object that it came from.
    pub fn walk<'e, S: Copy>(
        &self,
        roots: Vec<Value<'e>>,
        start: S,
        mut visit: impl FnMut(Value<'e>, S) -> S,
    ) -> u64 {
        let spaces = [&self.nursery, &self.old];
        let mut seen = spaces.map(|space| vec![0u64; space.used() / WORD / 64 + 1]);
        let mut steps = (seen[0].len() + seen[1].len()) as u64 / 16;
        let mut pending: Vec<_> = roots.into_iter().map(|root| (root, start)).collect();
        let mut seen_apart = rustc_hash::FxHashSet::default();
        while let Some((value, state)) = pending.pop() {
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
                let (header, state) = (value.header(), visit(value, state));
                steps += header.values() as u64 / 16;
                let fields = (0..header.values()).map(|index| value.part(index));
                pending
                    .extend(fields.filter(|field| field.is_object()).map(|field| (field, state)));
            }
        }
        steps
    }
}
