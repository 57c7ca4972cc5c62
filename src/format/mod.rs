//! Tables, quantities and a user's text, in each output format.

pub mod escape;
pub mod table;
pub mod units;
