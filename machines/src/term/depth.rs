//! Recursion whose depth the user's program decides.

pub use stack::{STACK_GROWS, deeper};

#[cfg(any(
    target_arch = "x86_64",
    target_arch = "x86",
    all(unix, any(target_arch = "aarch64", target_arch = "riscv64")),
    all(target_os = "linux", target_arch = "arm")
))]
mod stack {
    pub const STACK_GROWS: bool = true;

    /// Runs one level of such a recursion, on a new piece of stack if the present one is nearly full.
    pub fn deeper<T>(level: impl FnOnce() -> T) -> T {
        use std::cell::{Cell, RefCell};

        use corosensei::stack::{DefaultStack, Stack};

        const PIECE: usize = 4 << 20;
        /// What one level may use.
        const MARGIN: usize = 128 << 10;
        /// Kept so that a recursion which hovers at the end of a piece does not map one each time.
        const SPARES: usize = 2;

        thread_local! {
            /// Below this address the present piece is nearly full. The thread's own stack is of
            /// unknown size, and counts as full.
            static FLOOR: Cell<usize> = const { Cell::new(usize::MAX) };
            static SPARE: RefCell<Vec<DefaultStack>> = const { RefCell::new(Vec::new()) };
        }

        /// Puts the floor back, even after a panic.
        struct Restore(usize);

        impl Drop for Restore {
            fn drop(&mut self) {
                FLOOR.set(self.0);
            }
        }

        /// Not generic, so that the switch of stacks is compiled once.
        fn on_new_piece(level: &mut dyn FnMut()) {
            let spare = SPARE.with_borrow_mut(Vec::pop);
            let mut piece =
                spare.unwrap_or_else(|| DefaultStack::new(PIECE).expect("memory for a stack"));
            let _restore = Restore(FLOOR.replace(piece.base().get() - PIECE + MARGIN));
            corosensei::on_stack(&mut piece, level);
            SPARE.with_borrow_mut(|spare| spare.extend((spare.len() < SPARES).then_some(piece)));
        }

        let mut result = None;
        if (&raw const result).addr() > FLOOR.get() {
            return level();
        }
        let mut level = Some(level);
        on_new_piece(&mut || result = level.take().map(|level| level()));
        result.expect("the level ran")
    }
}

/// Stacks cannot be switched here, as in WebAssembly, so the front ends allow less nesting.
#[cfg(not(any(
    target_arch = "x86_64",
    target_arch = "x86",
    all(unix, any(target_arch = "aarch64", target_arch = "riscv64")),
    all(target_os = "linux", target_arch = "arm")
)))]
mod stack {
    pub const STACK_GROWS: bool = false;

    pub fn deeper<T>(level: impl FnOnce() -> T) -> T {
        level()
    }
}
