//! What the paper's machine does for each step of a program in its own terms.
//!
//! The machine runs the encodings, and knows nothing of those steps. But a redex keeps its place in
//! the source, so a step starts where the machine next reduces something of that place.

use refocus_machines::semantics::{Mode, Rule, Stepper, View, strict_send};
use refocus_machines::term::Span;

use super::steps::{Details, State, Viewer};

/// The most states of the machine that are looked at for one step, and that are shown for one.
const SEARCHED: usize = 5_000;
const SHOWN: usize = 60;
/// How many steps get any. They make the page many times as large.
const STEPS: usize = 200;

struct Machine<'a> {
    stepper: Stepper<'a>,
    /// Those so far that no step has taken, each with the rule that led to it.
    states: Vec<(u64, Option<Rule>, View)>,
    has_ended: bool,
}

impl Machine<'_> {
    fn has(&mut self, at: usize) -> bool {
        while self.states.len() <= at && !self.has_ended {
            let step = self.states.last().map_or(0, |last| last.0) + 1;
            let rule =
                (self.stepper.mode() != Mode::Done).then(|| self.stepper.step().ok()).flatten();
            self.has_ended = rule.is_none();
            self.states.extend(rule.map(|rule| (step, Some(rule), self.stepper.view(0))));
        }
        at < self.states.len()
    }

    /// Whether the state at `at` is where `state` takes its step, by the rule of `next`.
    fn starts(&mut self, at: usize, state: &State, next: Option<&State>) -> bool {
        let (view, place) = (&self.states[at].2, state.shown.places.1);
        if view.mode != Mode::Reduce {
            return false;
        }
        let (is_there, leaves) =
            (view.focus.span == place && place != Span::NONE, strict_send(&view.focus).is_some());
        let fires = self.has(at + 1).then(|| self.states[at + 1].1).flatten();
        match next.map(|next| next.rule.0) {
            // A call that an operator makes has the place of its capture too.
            Some("beta" | "resume") => is_there && fires == Some(Rule::Beta),
            // A delimiter that an operator puts back has that operator's place.
            Some("reset" | "prompt") => leaves || fires == Some(Rule::ReduceReturn),
            // The machine does nothing for these.
            Some("variable" | "next") => false,
            _ => is_there,
        }
    }
}

/// Gives each of `states` the machine's, from its redex up to that of the next. One whose redex
/// the machine does not have gets none.
pub fn attach(states: &mut [State], stepper: Stepper, mut viewer: Viewer) {
    let mut machine =
        Machine { states: vec![(0, None, stepper.view(0))], stepper, has_ended: false };
    let mut owner = None;
    for next in 0..=states.len().min(STEPS) {
        let mut at = usize::from(owner.is_some());
        let is_found = loop {
            if at == SEARCHED || !machine.has(at) {
                break next == states.len();
            }
            let is_start = states.get(next).is_some_and(|state| match state.shown.mode {
                Mode::Done => machine.states[at].2.mode == Mode::Done,
                _ => machine.starts(at, state, states.get(next + 1)),
            });
            if is_start {
                break true;
            }
            at += 1;
        };
        if !is_found {
            continue;
        }
        let own = machine.states.drain(..at.min(machine.states.len()));
        // Before its first form, a Racket program sets up its library.
        let Some(owner) = owner.replace(next).or(viewer.hiding.is_none().then_some(0)) else {
            continue;
        };
        let mut is_hidden = |view: &View| viewer.hiding.as_mut().is_some_and(|it| it.hides(view));
        let own: Vec<_> = own.filter(|(.., view)| !is_hidden(view)).collect();
        let room = SHOWN.saturating_sub(states[owner].machine.len());
        states[owner].machine.extend(own.into_iter().take(room).map(|(step, rule, view)| State {
            step,
            rule: rule.map_or(State::START, |rule| (rule.name(), rule.statement())),
            shown: viewer.shown(&view, Details::Changes),
            before: None,
            redex_line: None,
            output: String::new(),
            machine: Vec::new(),
        }));
    }
}
