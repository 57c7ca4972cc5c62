//! Texts, places in them, and the messages that point there.

pub mod decode;
pub mod diagnostic;
pub mod source;

/// The combining circumflex.
pub const HAT: char = '\u{302}';
