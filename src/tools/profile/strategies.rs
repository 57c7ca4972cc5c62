//! What a run would cost with other representations of its stack. These are models: `docs/bench.md` has their sources.

use refocus_machines::probe::Traffic;
use serde::{Deserialize, Serialize};

use super::run::Profiled;
use super::{Place, Report};

const WORD: u64 = 8;
/// The words of Chez Scheme's continuation object, of OCaml's, and of a new fiber's stack.
const SEGMENT: u64 = 8;
const ONE_SHOT: u64 = 3;
const FIBER: u64 = 64;

#[derive(Serialize, Deserialize)]
pub struct Strategy {
    pub name: String,
    /// The systems that it is a model of.
    pub model_of: String,
    pub can_run: bool,
    pub frames_copied: u64,
    pub words_allocated: u64,
    /// Why it cannot run.
    pub resumed_twice: Option<Reuse>,
}

#[derive(Serialize, Deserialize)]
pub struct Reuse {
    pub place: Option<Place>,
    pub captured: Option<Place>,
}

fn sum<const N: usize>(parts: [u64; N]) -> u64 {
    parts.into_iter().fold(0, u64::saturating_add)
}

impl Profiled<'_> {
    pub(super) fn strategies(&self, report: &Report) -> Vec<Strategy> {
        let Traffic { captured, captured_fresh, resumed, aged, returns_to_old, delimiters, reuse } =
            self.profile.traffic;
        let (memory, captures) = (&report.memory, report.captures);
        // Every frame is taken to be of the mean size.
        let size = (memory.frames / WORD) as f64 / report.frames.pushed.max(1) as f64;
        let words = |frames: u64| (frames as f64 * size).round() as u64;
        let row = |name: &str, model_of: &str, frames_copied, words_allocated| Strategy {
            name: name.into(),
            model_of: model_of.into(),
            can_run: true,
            frames_copied,
            words_allocated,
            resumed_twice: None,
        };
        let reuse = reuse.map(|[place, captured]| Reuse {
            place: self.place(place),
            captured: self.place(captured),
        });
        vec![
            row("heap", "refocus", 0, sum([memory.frames, memory.continuations]) / WORD),
            row("copying", "Guile", sum([captured, resumed]), words(captured)),
            row(
                "segmented",
                "Chez Scheme, Racket",
                returns_to_old,
                sum([words(aged), SEGMENT * captures]),
            ),
            Strategy {
                can_run: reuse.is_none(),
                resumed_twice: reuse,
                ..row("fibers", "OCaml", 0, FIBER * delimiters + ONE_SHOT * captures)
            },
            row("unwinding", "Koka", captured, sum([words(captured_fresh), captured])),
        ]
    }
}
