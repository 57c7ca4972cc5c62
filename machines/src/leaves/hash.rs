//! The hash of a table's keys. Collisions cost fuel, so it is the same on every target.

use std::hash::Hasher;

/// The multiplier of FxHash, whose own state is a `usize`.
const MULTIPLIER: u64 = 0xF135_7AEA_2E62_A9C5;

#[derive(Default)]
pub struct KeyHasher(u64);

impl Hasher for KeyHasher {
    fn write(&mut self, bytes: &[u8]) {
        let (words, rest) = bytes.as_chunks();
        let last = rest.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte));
        self.write_usize(bytes.len());
        for word in words.iter().copied().map(u64::from_le_bytes).chain([last]) {
            // Without the upper half, the last byte of a word would reach only eight bits.
            let product = u128::from(self.0 ^ word) * u128::from(MULTIPLIER);
            self.0 = product as u64 ^ (product >> 64) as u64;
        }
    }

    fn write_u8(&mut self, n: u8) {
        self.write_u64(n.into());
    }

    fn write_u32(&mut self, n: u32) {
        self.write_u64(n.into());
    }

    fn write_u64(&mut self, n: u64) {
        self.0 = self.0.wrapping_add(n).wrapping_mul(MULTIPLIER);
    }

    fn write_usize(&mut self, n: usize) {
        self.write_u64(n as u64);
    }

    fn finish(&self) -> u64 {
        self.0.rotate_left(26)
    }
}
