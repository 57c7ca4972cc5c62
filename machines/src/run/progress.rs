//! What a run keeps for `read_line` and `random`. A continuation does not take it back.

use super::{Cause, Host};

#[derive(Clone, Copy, Default)]
pub(crate) struct Progress {
    lines_read: usize,
    pub seed: u64,
}

impl Progress {
    /// Without its line break. There is none at the end of the input.
    pub fn read_line(&mut self, host: Option<&dyn Host>) -> Result<Option<String>, Cause> {
        let Some(host) = host else { return Ok(None) };
        let line = host.line(self.lines_read).ok_or(Cause::OutOfMemory)?;
        self.lines_read += usize::from(!line.is_empty());
        Ok(line.lines().next().map(String::from))
    }

    /// Steele, Lea and Flood's SplitMix64, scaled to be below `bound`. A bound has to be positive.
    pub fn random(&mut self, bound: i64) -> Option<i64> {
        let bound = u64::try_from(bound).ok().filter(|&it| it > 0)?;
        loop {
            self.seed = self.seed.wrapping_add(0x9E37_79B9_7F4A_7C15);
            let mix = |bits: u64, shift: u32| bits ^ (bits >> shift);
            let bits = mix(self.seed, 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
            let bits = mix(mix(bits, 27).wrapping_mul(0x94D0_49BB_1331_11EB), 31);
            let scaled = u128::from(bits) * u128::from(bound);
            // The draws that would make some results likelier are left out.
            if scaled as u64 >= bound.wrapping_neg() % bound {
                return Some((scaled >> 64) as i64);
            }
        }
    }
}
