//! What a segment knows of its prompts, so that a lookup of another can pass it in one step.
//!
//! A few prompts are told apart by their bits. Many fill all the bits, and are told by their serial
//! numbers: nested handlers have a range of those, which the handlers around them are outside.

use super::prompt;
use crate::heap::{Immediate, Value, unlikely};

pub(super) const BITS: usize = 0;
const OLDEST: usize = 1;
const NEWEST: usize = 2;
const GAP: usize = 3;

/// Beyond every serial number.
const FAR: i64 = 1 << 61;

#[derive(Clone, Copy)]
pub struct Summary {
    /// The union of the prompts' bits.
    bits: i64,
    oldest: i64,
    newest: i64,
    /// No serial number lies strictly between these. The prompt whose capture made the segment does.
    gap: (i64, i64),
}

impl Summary {
    pub const FIELDS: usize = 5;

    /// That of one binding of `prompt`.
    #[inline(always)]
    pub fn of(prompt: Value) -> Summary {
        let serial = prompt::serial(prompt);
        Summary {
            bits: prompt::bits(prompt).as_count(),
            oldest: serial,
            newest: serial,
            gap: (serial, serial),
        }
    }

    /// The one in the fields of `object` from `first` on.
    #[inline(always)]
    pub fn read(object: Value, first: usize) -> Summary {
        let field = |index: usize| object.field(first + index).as_count();
        Summary {
            bits: field(BITS),
            oldest: field(OLDEST),
            newest: field(NEWEST),
            gap: (field(GAP), field(GAP + 1)),
        }
    }

    /// What [`Summary::read`] reads.
    #[inline(always)]
    pub fn fields(self) -> [Immediate; Summary::FIELDS] {
        [self.bits, self.oldest, self.newest, self.gap.0, self.gap.1].map(Value::count)
    }

    /// Whether the segment with this summary in `object` is known not to bind `prompt`. The bits mostly
    /// say so, and then the other fields are not read.
    #[inline(always)]
    pub fn lacks(object: Value, first: usize, prompt: Value) -> bool {
        if !object.field(first + BITS).shares_a_bit(prompt::bits(prompt)) {
            return true;
        }
        unlikely();
        Summary::read(object, first).gap_around(prompt::serial(prompt)).is_some()
    }

    #[inline(always)]
    fn gap_around(self, serial: i64) -> Option<(i64, i64)> {
        if serial < self.oldest {
            Some((-FAR, self.oldest))
        } else if serial > self.newest {
            Some((self.newest, FAR))
        } else {
            (self.gap.0 < serial && serial < self.gap.1).then_some(self.gap)
        }
    }

    /// That of two segments together, neither of which binds `absent`.
    #[inline(always)]
    pub fn join(self, other: Summary, absent: Value) -> Summary {
        let serial = prompt::serial(absent);
        let [lower, upper] =
            [self, other].map(|part| part.gap_around(serial).unwrap_or((serial - 1, serial + 1)));
        Summary {
            bits: self.bits | other.bits,
            oldest: self.oldest.min(other.oldest),
            newest: self.newest.max(other.newest),
            gap: (lower.0.max(upper.0), lower.1.min(upper.1)),
        }
    }
}
