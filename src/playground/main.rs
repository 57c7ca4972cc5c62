//! What the playground's worker runs, as a WASI program, once for each request.
//!
//! Standard input is a [`Request`]. The two other streams and the exit status are those of the
//! command that has the view's name.

mod marks;
mod request;
mod views;

use std::io;
use std::process::ExitCode;

use request::Request;

fn main() -> io::Result<ExitCode> {
    let request: Request = serde_json::from_reader(io::stdin().lock())?;
    if request.marks_only {
        serde_json::to_writer(io::stdout().lock(), &marks::review(&request))?;
        return Ok(ExitCode::SUCCESS);
    }
    Ok(views::show(&request).into())
}
