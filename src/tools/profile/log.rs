//! The steps of control as `tracing` events.

use std::ops::ControlFlow;

use refocus_machines::probe::{Control, Event, Probe};
use tracing::Level;

use super::terms::named_prompt;
use crate::text::source::Sources;

const TARGET: &str = "refocus::control";

pub struct Log<'a>(&'a Sources);

impl<'a> Log<'a> {
    /// `None` unless someone listens.
    pub fn wanted(sources: &'a Sources) -> Option<Log<'a>> {
        tracing::enabled!(target: TARGET, Level::TRACE).then_some(Log(sources))
    }
}

impl Probe for Log<'_> {
    fn event(&mut self, event: &Event) -> ControlFlow<()> {
        let (at, meta_depth) = (self.0.position(event.place).unwrap_or_default(), event.meta_depth);
        macro_rules! emit {
            ($name:literal, $($fields:tt)*) => {
                tracing::trace!(target: TARGET, $($fields)*, depth = event.frames, meta_depth, at, $name)
            };
        }
        match event.control {
            Control::Capture { id, frames, bindings, .. } => emit!("capture", id, frames, bindings),
            Control::Resume { id, tail, .. } => emit!("resume", id, tail),
            Control::Bind { prompt, skipped, .. } => {
                emit!("bind", prompt = %named_prompt(prompt, false), skipped)
            }
            Control::Lookup { prompt, skipped, count, .. } => {
                emit!("lookup", prompt = %named_prompt(prompt, false), skipped, count);
            }
            Control::Reinstall { bindings, .. } => emit!("reinstall", bindings),
            _ => {}
        }
        ControlFlow::Continue(())
    }
}
