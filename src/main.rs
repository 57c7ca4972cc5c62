//! The `refocus` command.

fn main() -> std::process::ExitCode {
    refocus::cli::main()
}
