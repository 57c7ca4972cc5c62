//! The `refocus` command.

/// The compiler makes many small allocations, and is much faster with this allocator.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    refocus::cli::main()
}
