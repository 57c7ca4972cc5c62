//! A program together with the texts that it was read from.

use refocus_machines::term::Program;

use crate::source::Sources;

pub struct Input {
    pub program: Program,
    pub sources: Sources,
}
