//! Which states of a Racket or Scheme program are its library's own work.

use refocus_machines::semantics::{Form, Mode, View};
use refocus_machines::term::Span;
use rustc_hash::FxHashSet;

use crate::mu::print::top_level;
use crate::run::input::Input;

pub struct Hiding<'a> {
    input: &'a Input,
    /// Until the library has been set up, the places of the definitions that come with that. The
    /// program's strings are among them.
    setting_up: Option<FxHashSet<Span>>,
}

impl Hiding<'_> {
    pub fn of(input: &Input) -> Hiding<'_> {
        let program = &input.program;
        let defs: Vec<_> = top_level(program).map(|(_, term)| program.nodes.span(term)).collect();
        let last = defs.iter().rposition(|&span| input.is_library(span));
        Hiding { input, setting_up: last.map(|last| defs[..last].iter().copied().collect()) }
    }

    /// This is asked of the states in order. Once the program has begun, what acts on the frames or
    /// the meta-stack is never hidden.
    pub fn hides(&mut self, View { focus, frames, mode, .. }: &View) -> bool {
        let sources = &self.input.sources;
        let has_begun = sources.is_users(focus.span) && frames.is_some();
        self.setting_up.take_if(|early| has_begun && !early.contains(&focus.span));
        if self.setting_up.is_some() {
            return *mode != Mode::Done;
        }
        let waiting = frames.as_ref().filter(|_| focus.is_value);
        let place = match waiting.map(|frames| frames.parts.last()) {
            Some(Some(frame)) => frame.span,
            // A value at the end of its frames.
            Some(None) => return false,
            None => focus.span,
        };
        let is_control = frames.is_none() || matches!(focus.form, Form::Mu(_) | Form::MuHat);
        !is_control && !sources.is_users(place)
    }
}
