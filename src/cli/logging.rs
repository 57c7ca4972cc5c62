//! `-v` and `RUST_LOG`.

use std::io::{self, Write};

use refocus_machines::term::Span;
use tracing::level_filters::LevelFilter;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::fmt::format::FmtSpan;
use tracing_subscriber::prelude::*;

use super::{Status, show};
use crate::text::diagnostic::Diagnostic;
use crate::text::source::Sources;

/// `-v` is the directive `debug`, before those of `RUST_LOG`.
pub fn start(verbose: bool) {
    let mut filter = verbose.then(|| Targets::new().with_default(LevelFilter::DEBUG));
    let variable = std::env::var_os("RUST_LOG").unwrap_or_default();
    for directive in variable.to_string_lossy().split(',').map(str::trim) {
        match read(directive) {
            _ if directive.is_empty() => {}
            Some((None, level)) => filter = Some(filter.unwrap_or_default().with_default(level)),
            Some((Some(target), level)) => {
                filter = Some(filter.unwrap_or_default().with_target(target, level));
            }
            None => {
                let message = format!("cannot read `{directive}` in RUST_LOG, so it is left out");
                let help =
                    "write a level or TARGET=LEVEL, such as `info` or `refocus::control=trace`";
                show(&Diagnostic::warning(message, Span::NONE).help(help), &Sources::default());
            }
        }
    }
    let Some(filter) = filter else { return };
    // An empty timer hides the clock; `without_time` would hide each span's duration too.
    let layer = tracing_subscriber::fmt::layer().with_writer(|| Log).log_internal_errors(false);
    tracing_subscriber::registry()
        .with(layer.with_timer(()).with_span_events(FmtSpan::CLOSE))
        .with(filter)
        .init();
}

/// Standard error. A log cannot fail a run, so it ends the process when its reader has gone.
struct Log;

impl Write for Log {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        io::stderr().write(bytes).inspect_err(|error| {
            if error.kind() == io::ErrorKind::BrokenPipe {
                std::process::exit(Status::Unread.code().into());
            }
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The target of a directive, if it has one, and its level.
fn read(directive: &str) -> Option<(Option<&str>, LevelFilter)> {
    let is_path = |text: &str| {
        !text.is_empty() && text.chars().all(|it| it.is_alphanumeric() || "_:-".contains(it))
    };
    match directive.split_once('=').map(|(target, level)| (target.trim(), level.trim())) {
        Some((target, level)) if is_path(target) && !level.is_empty() => {
            Some((Some(target), level.parse().ok()?))
        }
        Some(_) => None,
        None => match directive.parse() {
            Ok(level) => Some((None, level)),
            // Any other word is more likely a slip for a level than a target, as none has it.
            Err(_) => (directive.starts_with("refocus") && is_path(directive))
                .then_some((Some(directive), LevelFilter::TRACE)),
        },
    }
}
