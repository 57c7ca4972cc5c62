//! The two ways in which a fast machine runs its bytecode.

use std::fmt;

/// How a fast machine runs its code. The output, the errors, the fuel and the memory are the same on both.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tier {
    /// As machine code, on x86-64 and AArch64 under Linux and macOS. Elsewhere, and where the system
    /// gives no executable memory, the loop runs in its place.
    Native,
    /// In a loop over the bytecode.
    Loop,
}

impl Tier {
    /// Both, with the default first.
    pub const ALL: &[Tier] = &[Tier::Native, Tier::Loop];

    /// Its name on the command line.
    pub const fn name(self) -> &'static str {
        match self {
            Tier::Native => "native",
            Tier::Loop => "loop",
        }
    }
}

impl fmt::Display for Tier {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(self.name())
    }
}

/// A named stretch of native code.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Symbol {
    pub name: String,
    pub address: usize,
    pub length: usize,
}
