//! From a machine's counts to a report.

use std::cmp::Reverse;

use refocus_machines::probe::{Profile, Spot};
use refocus_machines::term::{Program, Span};
use refocus_machines::{Calculus, Cause, Outcome};

use super::{
    Bucket, CaptureSite, End, FORMAT, Frames, Function, Memory, MetaStack, Moment, Place, Prompt,
    Report, SCHEMA, findings, prompt_name,
};
use crate::run::failure::ErrorKind;
use crate::text::source::Sources;

/// How many characters of the source name a capture, and of an answer are kept.
const EXCERPT: usize = 24;
const ANSWER: usize = 200;

/// A run that has been watched.
pub struct Profiled<'a> {
    pub program: &'a Program,
    pub sources: &'a Sources,
    pub is_racket: bool,
    pub calculus: Calculus,
    pub outcome: &'a Outcome,
    pub profile: &'a Profile,
}

pub(super) fn cut(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some((at, _)) => format!("{}…", text[..at].trim_end()),
        None => text.into(),
    }
}

fn mean(sum: u128, count: u64) -> f64 {
    (sum as f64 / count.max(1) as f64 * 100.0).round() / 100.0
}

impl Profiled<'_> {
    pub fn report(&self) -> Report {
        let Profiled { profile, outcome, .. } = *self;
        let (end, said) = match &outcome.answer {
            Ok(answer) => (End::Answer, cut(answer, ANSWER)),
            Err(failure) => {
                let end = match failure.cause {
                    Cause::Interrupted => End::Interrupt,
                    ref cause if ErrorKind::of(cause) == ErrorKind::Limit => End::Limit,
                    _ => End::Failure,
                };
                (end, cut(&failure.to_string(), ANSWER))
            }
        };
        let prompts = self.prompts();
        let total = |of: fn(&Prompt) -> u64| prompts.iter().map(of).fold(0, u64::saturating_add);
        let mut report = Report {
            format: FORMAT.into(),
            schema: SCHEMA,
            refocus: env!("CARGO_PKG_VERSION").into(),
            program: self.sources.all().nth(1).map_or(String::new(), |root| root.name.clone()),
            machine: self.calculus.to_string(),
            end,
            outcome: said,
            instructions: profile.instructions,
            captures: profile.captures,
            resumes: profile.spots.values().map(|spot| spot.captures.resumes).sum(),
            lookups: total(|prompt| prompt.lookups),
            bindings_skipped: total(|prompt| prompt.bindings_skipped),
            peak_frames: profile.peak_frames,
            peak_meta_depth: profile.peak_meta_depth,
            frames: self.frames(),
            meta_stack: MetaStack {
                pushes: profile.meta_pushes,
                pushes_skipped: profile.pushes_skipped,
                reinstalled: profile.reinstalled,
                pops: profile.meta_pops,
                prompts,
            },
            functions: self.functions(),
            capture_sites: self.capture_sites(),
            memory: self.memory(),
            findings: Vec::new(),
            timeline: profile.timeline.iter().map(Moment::from).collect(),
        };
        report.findings = findings::find(self, &report);
        report
    }

    pub(super) fn place(&self, span: Span) -> Option<Place> {
        let place = self.sources.place(span)?;
        Some(Place { file: place.file.into(), line: place.line, column: place.column })
    }

    /// The source from `span` to the end of its line or of its brackets.
    pub(super) fn excerpt(&self, span: Span) -> String {
        let Some(source) = self.sources.containing(span) else { return String::new() };
        let (rest, mut depth) = (&source.text[source.range(span).start..], 0);
        let within = |&character: &char| {
            depth += i32::from("([".contains(character)) - i32::from(")]".contains(character));
            depth >= 0 && !character.is_control() && (depth > 0 || character != ';')
        };
        let text: String = rest.chars().take_while(within).take(4 * EXCERPT).collect();
        let ends =
            [" in ", " then ", " else ", " with ", " end", " --"].map(|word| text.find(word));
        let text = text[..ends.into_iter().flatten().min().unwrap_or(text.len())].trim_end();
        cut(text.strip_suffix(" in").unwrap_or(text), EXCERPT)
    }

    fn frames(&self) -> Frames {
        let bucket = |(power, &pushes): (usize, &u64)| Bucket {
            from: 1 << power,
            to: u64::MAX >> (63 - power),
            pushes,
        };
        let used =
            self.profile.depths.iter().rposition(|&pushes| pushes > 0).map_or(0, |last| last + 1);
        Frames {
            pushed: self.profile.frames_pushed,
            mean_depth: mean(self.profile.depth_sum, self.profile.frames_pushed),
            histogram: self.profile.depths[..used].iter().enumerate().map(bucket).collect(),
        }
    }

    fn prompts(&self) -> Vec<Prompt> {
        let sought = self.profile.prompts.iter().filter(|(_, lookups)| lookups.count > 0);
        let mut prompts: Vec<_> = sought
            .map(|(name, lookups)| Prompt {
                name: prompt_name(name.as_deref()),
                lookups: lookups.count,
                bindings_skipped: lookups.skipped,
            })
            .collect();
        prompts.sort_by_key(|prompt| Reverse((prompt.bindings_skipped, prompt.lookups)));
        prompts
    }

    fn functions(&self) -> Vec<Function> {
        let ran = self
            .profile
            .functions
            .iter()
            .filter(|function| function.instructions + function.calls > 0);
        let mut functions: Vec<_> = ran
            .map(|function| Function {
                name: function.name.to_string(),
                place: self.place(function.place),
                calls: function.calls,
                instructions: function.instructions,
                bytes: function.bytes,
            })
            .collect();
        functions.sort_by_key(|function| Reverse(function.instructions));
        functions
    }

    /// The places that captured, the busiest first.
    pub(super) fn capturing(&self) -> Vec<(Span, &Spot)> {
        let spots = self.profile.spots.iter().filter(|(_, spot)| spot.captures.count > 0);
        let mut spots: Vec<_> = spots.map(|(&span, spot)| (span, spot)).collect();
        spots.sort_by_key(|(_, spot)| Reverse(spot.captures.count));
        spots
    }

    fn capture_sites(&self) -> Vec<CaptureSite> {
        let site = |(span, Spot { function, captures, .. }): (Span, &Spot)| CaptureSite {
            place: self.place(span),
            function: self.profile.functions[*function as usize].name.to_string(),
            text: self.excerpt(span),
            captures: captures.count,
            mean_frames: mean(captures.frames.into(), captures.count),
            most_frames: captures.most_frames,
            mean_bindings: mean(captures.bindings.into(), captures.count),
            most_bindings: captures.most_bindings,
            resumed_never: captures.count - captures.resumed,
            resumed_once: captures.resumed - captures.resumed_again,
            resumed_many: captures.resumed_again,
            tail_resumes: captures.tail_resumes,
            other_resumes: captures.resumes - captures.tail_resumes,
        };
        self.capturing().into_iter().map(site).collect()
    }

    fn memory(&self) -> Memory {
        let [frames, closures, continuations, data] = self.profile.allocated;
        let live = self.profile.timeline.iter().filter_map(|moment| moment.live_bytes);
        Memory {
            frames,
            closures,
            continuations,
            data,
            peak_live: live.max().unwrap_or(0),
            minor_collections: self.outcome.stats.minor_collections,
            major_collections: self.outcome.stats.major_collections,
            pause_total_ns: self.profile.pause_total.as_nanos() as u64,
            pause_longest_ns: self.profile.pause_longest.as_nanos() as u64,
        }
    }
}

impl From<&refocus_machines::probe::Moment> for Moment {
    fn from(moment: &refocus_machines::probe::Moment) -> Moment {
        let refocus_machines::probe::Moment { instructions, frames, meta_depth, live_bytes } =
            *moment;
        Moment { instructions, frames, meta_depth, live_bytes }
    }
}
