//! What the playground's worker runs, as a WASI program, once for each request.
//!
//! Standard input is a [`Request`]. The two other streams and the exit status are those of the
//! command that has the view's name.

mod marks;
mod request;
mod views;

use std::io::{self, Write};

use request::Request;

fn main() -> io::Result<()> {
    let request: Request = serde_json::from_reader(io::stdin().lock())?;
    if request.marks_only {
        return Ok(serde_json::to_writer(io::stdout().lock(), &marks::review(&request))?);
    }
    let status = views::show(&request);
    io::stdout().flush()?;
    std::process::exit(status)
}
