//! What templates are written in: the few operations that each processor has its own code for.
//!
//! A template talks to an [`Asm`], which knows the layout of objects, and that to an [`Assembler`].

mod aarch64;
mod assembler;
mod operand;
mod state;
mod writer;
mod x64;

pub use assembler::{Assembler, Floating, Label, Narrow, Operation, Relation, Test};
pub use operand::{Address, Operand, Register};
pub use state::{Routine, State};
pub use writer::{Asm, Part, Parts};

/// Makes an assembler, for the templates of so many instructions.
type Start = fn(usize) -> Box<dyn Assembler>;

/// The assemblers for this processor, in the order to try them: a later one reaches further. There
/// are none on a system whose calling convention and caches we do not know.
pub fn assemblers() -> &'static [Start] {
    let is_known = cfg!(all(
        any(target_os = "linux", target_os = "macos"),
        target_pointer_width = "64",
        target_endian = "little"
    ));
    if is_known && cfg!(target_arch = "x86_64") {
        &[x64::assembler]
    } else if is_known && cfg!(target_arch = "aarch64") {
        &[aarch64::near, aarch64::far]
    } else {
        &[]
    }
}
