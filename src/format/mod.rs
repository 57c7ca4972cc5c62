//! Tables, quantities and a user's text, in each output format.

pub mod choice;
pub mod escape;
pub mod html;
pub mod table;
pub mod units;
