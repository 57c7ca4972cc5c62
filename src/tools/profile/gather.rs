//! From a machine's counts to a report.

use std::cmp::Reverse;

use refocus_machines::probe::{Spot, Survivors};
use refocus_machines::term::Span;
use refocus_machines::{Fate, Need};

use super::run::{Profiled, share};
use super::{
    Bucket, CaptureSite, Context, FORMAT, Frames, Function, Holder, InRun, Kept, Memory, MetaStack,
    Moment, Prompt, Report, SCHEMA, terms,
};

/// How many kinds of surviving object are listed.
const KEPT: usize = 20;

fn mean(sum: u128, count: u64) -> f64 {
    (sum as f64 / count.max(1) as f64 * 100.0).round() / 100.0
}

impl Profiled<'_> {
    /// With no findings yet.
    pub(super) fn counts(&self) -> Report {
        let (profile, (end, said)) = (&self.profile, self.ending());
        let prompts = self.prompts();
        let total = |of: fn(&Prompt) -> u64| prompts.iter().map(of).fold(0, u64::saturating_add);
        Report {
            format: FORMAT.into(),
            schema: SCHEMA,
            refocus: env!("CARGO_PKG_VERSION").into(),
            program: self.name(),
            machine: self.calculus.to_string(),
            end,
            outcome: said,
            instructions: profile.instructions,
            captures: profile.captures,
            library_captures: profile.library_captures,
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
                contexts: (terms::CONTEXTS.iter().zip(profile.peak_contexts))
                    .filter(|&(_, peak_depth)| peak_depth > 0)
                    .map(|(&kind, peak_depth)| Context { kind: kind.into(), peak_depth })
                    .collect(),
            },
            functions: self.functions(),
            capture_sites: self.capture_sites(),
            memory: self.memory(),
            findings: Vec::new(),
            timeline: profile.timeline.iter().map(Moment::from).collect(),
            strategies: None,
        }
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
        let mut prompts: Vec<Prompt> = Vec::new();
        for (index, (_, lookups)) in
            self.profile.prompts.iter().enumerate().filter(|it| it.1.1.count > 0)
        {
            let name = self.prompt(index);
            let row = prompts.iter().position(|row| row.name == name).unwrap_or_else(|| {
                prompts.push(Prompt { name, lookups: 0, bindings_skipped: 0 });
                prompts.len() - 1
            });
            let Prompt { lookups: count, bindings_skipped: skipped, .. } = &mut prompts[row];
            (*count, *skipped) =
                (count.wrapping_add(lookups.count), skipped.saturating_add(lookups.skipped));
        }
        prompts.sort_by_key(|prompt| Reverse((prompt.bindings_skipped, prompt.lookups)));
        prompts
    }

    fn functions(&self) -> Vec<Function> {
        let whole = self.cost();
        let row = |costs: super::run::Costs| Function {
            place: self.place(costs.place),
            name: costs.name,
            calls: costs.calls,
            instructions: costs.instructions,
            bytes: costs.bytes,
            self_share: share(costs.own, whole),
            total_share: share(costs.total, whole),
        };
        self.costs().into_iter().map(row).collect()
    }

    /// What `run` does with the captures that are `written` at these places, and why.
    fn in_run(&self, written: &[Span]) -> (InRun, Option<String>) {
        let fates = written
            .iter()
            .map(|span| self.fates.get(span).copied().unwrap_or(Fate::Made(Need::Unknown)));
        let (mut in_run, mut why) = (None, None);
        for fate in fates {
            let (own, need) = match fate {
                Fate::Removed => (InRun::Removed, None),
                Fate::PutOff(need) => (InRun::PutOff, Some(need)),
                Fate::Made(need) => (InRun::Made, Some(need)),
            };
            (in_run, why) = (
                Some(if in_run.is_none_or(|it| it == own) { own } else { InRun::PutOff }),
                why.or(need),
            );
        }
        let reason = |need| match need {
            Need::Unknown => "the compiler cannot tell which delimiter or handler is nearest here",
            Need::Escapes => "the continuation is stored, returned, or passed to another function",
            Need::Call => "the continuation is held across a call that may capture too",
            Need::Moves => "the continuation is resumed in another context than it was taken from",
        };
        (in_run.unwrap_or(InRun::Made), why.map(|need| reason(need).into()))
    }

    /// The places that captured, the busiest first.
    pub(super) fn capturing(&self) -> Vec<(Span, &Spot)> {
        let spots = self.profile.spots.iter().filter(|(_, spot)| spot.captures.count > 0);
        let mut spots: Vec<_> = spots.map(|(&span, spot)| (span, spot)).collect();
        spots.sort_by_key(|(_, spot)| Reverse(spot.captures.count));
        spots
    }

    fn capture_sites(&self) -> Vec<CaptureSite> {
        let site = |(span, Spot { function, captures, written, .. }): (Span, &Spot)| CaptureSite {
            in_run: Some(self.in_run(written).0),
            reason: self.in_run(written).1,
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

    fn kept(&self) -> Vec<Kept> {
        let mut rows: Vec<Kept> = Vec::new();
        for &Survivors { bytes, made, are_frames, captured, holder } in &self.profile.survivors.1 {
            let holder = holder.map(|it| Holder {
                kind: if it.is_table {
                    "table"
                } else if it.is_cell {
                    "cell"
                } else {
                    "data"
                }
                .into(),
                name: terms::bound_to(it.made, self.sources).map(String::from),
                place: self.place(it.made),
                stored: self.place(it.stored),
            });
            let kind = if are_frames { "frames" } else { "data" }.into();
            let row = Kept {
                bytes,
                kind,
                made: self.place(made),
                captured: self.place(captured),
                holder,
            };
            let is_alike = |it: &&mut Kept| {
                (&it.kind, &it.made, &it.captured, &it.holder)
                    == (&row.kind, &row.made, &row.captured, &row.holder)
            };
            match rows.iter_mut().find(is_alike) {
                Some(known) => known.bytes += bytes,
                None => rows.extend((rows.len() < 10 * KEPT).then_some(row)),
            }
        }
        rows.sort_by_key(|row| Reverse(row.bytes));
        rows.truncate(KEPT);
        rows
    }

    fn memory(&self) -> Memory {
        let [frames, closures, continuations, data] = self.profile.allocated;
        let live = self.profile.timeline.iter().filter_map(|moment| moment.live_bytes);
        Memory {
            frames,
            closures,
            continuations,
            data,
            in_run: self.allocated_in_run,
            kept: self.kept(),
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
        let refocus_machines::probe::Moment {
            instructions, frames, meta_depth, live_bytes, ..
        } = *moment;
        Moment { instructions, frames, meta_depth, live_bytes }
    }
}
