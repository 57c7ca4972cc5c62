//! What the numbers say, in words. `docs/profiling.md` lists the evidence that each finding needs.

use std::collections::BTreeSet;

use refocus_machines::probe::{Moment, Spot};
use refocus_machines::term::{CoTerm, Command, Operator, Origin, Prompt, PromptName, Span, Term};
use refocus_machines::{Calculus, Construct};

use super::run::Profiled;
use super::{End, Finding, Kept, Report, advice, hot, position, terms};
use crate::format::units::{bytes, number, several};

/// The least depth, and the least live heap, that count as growth.
const DEEP: u64 = 200;
const LARGE: u64 = 256 << 10;
/// The run is cut into this many stretches, and growth has to show in each.
const STRETCHES: u64 = 5;
/// The fewest bindings that a lookup skips on average for it to count as far, and the fewest
/// lookups.
const FAR: u64 = 10;

pub(super) fn find(run: &Profiled, report: &Report) -> Vec<Finding> {
    let mut findings = Findings { run, report, found: Vec::new() };
    findings.stack_growth();
    let has_deep_stack = !findings.found.is_empty();
    // The handlers that forward are what fills the heap then, so the cause comes first.
    findings.forwarding();
    if !has_deep_stack {
        findings.heap_growth();
    }
    // Where something else is wrong, the line that it keeps busy is no news.
    let is_news = findings.found.is_empty();
    findings
        .found
        .extend(hot::spot(run).filter(|&(_, rises)| rises || is_news).map(|(finding, _)| finding));
    findings.far_lookups();
    // A continuation that was cut short might have been resumed later.
    if report.end == End::Answer {
        findings.never_resumed();
        findings.one_shot();
    }
    findings.smaller_machine();
    findings.found
}

struct Findings<'a> {
    run: &'a Profiled<'a>,
    report: &'a Report,
    found: Vec<Finding>,
}

impl Findings<'_> {
    fn add(&mut self, kind: &str, span: Span, message: String) {
        self.found.push(Finding { kind: kind.into(), place: self.run.place(span), message });
    }

    fn operator_at(&self, span: Span) -> Option<Operator> {
        self.run.program.nodes.terms.iter().find_map(|(term, place)| match term {
            Term::Operator(used, _) if *place == span => Some(used.operator),
            _ => None,
        })
    }

    /// The user's place with the most of something.
    fn most(&self, of: fn(&Spot) -> u64) -> Span {
        let spots = self.run.profile.spots.iter().filter(|(_, spot)| of(spot) > 0);
        let best = spots.max_by_key(|&(&span, spot)| (self.run.sources.is_users(span), of(spot)));
        best.map_or(Span::NONE, |(&span, _)| span)
    }

    /// Whether the peak of each stretch is clearly above the last one's, and the low point too, up
    /// to where the last stretch may unwind. `of` gives both for a moment. The stretches stop at `end`.
    fn rises(&self, end: u64, of: fn(&Moment) -> Option<(u64, u64)>) -> bool {
        let mut ranges = [None; STRETCHES as usize];
        for moment in self.run.profile.timeline.iter().filter(|moment| moment.instructions <= end) {
            let Some((least, most)) = of(moment) else { continue };
            let stretch = u128::from(moment.instructions * STRETCHES) / u128::from(end + 1);
            let (low, high) = ranges[stretch as usize].get_or_insert((least, most));
            (*low, *high) = (least.min(*low), most.max(*high));
        }
        let ranges: Vec<(u64, u64)> = ranges.into_iter().flatten().collect();
        let above = |earlier: u64, later: u64| later > earlier + earlier / 32;
        let peaks = ranges.windows(2).all(|pair| above(pair[0].1, pair[1].1));
        let lows = ranges.windows(2).rev().skip(1).all(|pair| above(pair[0].0, pair[1].0));
        ranges.len() >= 3 && peaks && lows
    }

    /// For how long a depth rose to its `peak`, in words. `of` gives its least and its most at a moment.
    fn rise_to(&self, peak: u64, of: fn(&Moment) -> Option<(u64, u64)>) -> Option<String> {
        let (end, timeline) = (self.report.instructions, &self.run.profile.timeline);
        let rising = timeline.iter().take_while(|it| of(it).is_some_and(|(_, most)| most < peak));
        let top =
            rising.last().map(|it| it.instructions).filter(|&at| at >= end / 4).unwrap_or(end);
        (peak >= DEEP && self.rises(top, of)).then(|| match end - top <= end / STRETCHES {
            true => "all through the run".into(),
            false => format!("for {:.0}% of the run", 100.0 * top as f64 / end as f64),
        })
    }

    fn stack_growth(&mut self) {
        let Report { peak_frames, peak_meta_depth, instructions: end, ref memory, .. } =
            *self.report;
        let frames: fn(&Moment) -> _ = |it| Some((it.lows[0], it.frames));
        // A recursion that comes back is a fault only if it fills the heap.
        let fills_heap = memory.peak_live >= LARGE
            && memory.kept.first().is_some_and(|it| {
                it.kind == "frames" && it.captured.is_none() && it.holder.is_none()
            });
        // To leave many bindings may take as long as to make them, and may pass no safe point.
        if let Some(long) = self.rise_to(peak_meta_depth, |it| Some((it.lows[1], it.meta_depth))) {
            let message = format!(
                "the meta-stack grows without bound here: it rose {long}, to {}{}",
                several(peak_meta_depth, "binding"),
                (self.report.meta_stack.contexts.iter())
                    .find(|it| 2 * it.peak_depth >= peak_meta_depth)
                    .map_or(String::new(), |it| format!(
                        ", with {} {} in force",
                        number(it.peak_depth),
                        it.kind
                    ))
            );
            self.add("meta_stack_grows", self.most(|spot| spot.bindings_waiting), message);
        } else if let Some(long) = match peak_frames >= DEEP && self.rises(end, frames) {
            true => Some("all through the run".into()),
            false => self.rise_to(peak_frames, frames).filter(|_| fills_heap),
        } {
            let message =
                format!("frames pile up here: they rose {long}, to {}", number(peak_frames));
            self.add("frames_grow", self.most(|spot| spot.frames_waiting), message);
        }
    }

    fn heap_growth(&mut self) {
        let Report { ref memory, instructions: end, .. } = *self.report;
        if memory.peak_live >= LARGE && self.rises(end, |it| it.live_bytes.zip(it.live_bytes)) {
            let (place, cause) = self.keeper();
            let message = format!(
                "the live heap rose all through the run, to {}; {cause}",
                bytes(memory.peak_live)
            );
            self.found.push(Finding { kind: "heap_grows".into(), place, message });
        }
    }

    /// What holds the most of the live heap, and the place that has most to do with that.
    fn keeper(&self) -> (Option<super::Place>, String) {
        let (kept, at) =
            (&self.report.memory.kept, |place: Option<&super::Place>| position(place, ""));
        let alike = |row: &'_ Kept| {
            let is_alike = |it: &&Kept| (&it.captured, &it.holder) == (&row.captured, &row.holder);
            kept.iter().filter(is_alike).collect::<Vec<_>>()
        };
        let sum = |rows: &[&Kept]| rows.iter().map(|row| row.bytes).sum::<u64>();
        let Some(rows) = kept.iter().rev().map(alike).max_by_key(|rows| sum(rows)) else {
            return (
                self.run.place(self.most(|spot| spot.bytes)),
                "this place allocated the most".into(),
            );
        };
        let mut made: Vec<String> = Vec::new();
        for row in rows.iter().filter(|row| row.made.is_some() && 50 * row.bytes >= sum(&rows)) {
            let place = at(row.made.as_ref());
            made.extend((made.len() < 3 && !made.contains(&place)).then_some(place));
        }
        let (first, whole) = (rows[0], kept.iter().map(|row| row.bytes).sum::<u64>());
        let stored = first.holder.as_ref().and_then(|holder| holder.stored.as_ref());
        let cause = format!(
            "about {}% of that is {}{} and kept by {}{}",
            100 * sum(&rows) / whole,
            first.kind,
            if made.is_empty() { String::new() } else { format!(" made at {}", made.join(", ")) },
            first.held(at),
            stored
                .map_or(String::new(), |place| format!(", which {} stores into", at(Some(place))))
        );
        (first.captured.as_ref().or(stored).or(first.made.as_ref()).cloned(), cause)
    }

    fn far_lookups(&mut self) {
        let spots = self.run.profile.spots.iter();
        let mut far: Vec<_> = spots
            .filter(|(_, Spot { lookups, .. })| {
                lookups.count >= FAR && lookups.skipped / lookups.count >= FAR
            })
            .collect();
        far.sort_by_key(|(_, spot)| std::cmp::Reverse(spot.lookups.skipped));
        for (&span, Spot { lookups, captures, .. }) in far {
            let mean = lookups.skipped / lookups.count;
            let even = captures.most_bindings == mean && lookups.skipped % lookups.count == 0;
            let crossed = match self.operator_at(span) {
                Some(Operator::Perform | Operator::Raise | Operator::Try) => "handlers",
                _ => "delimiters",
            };
            let message = format!(
                "this operation crosses {} {crossed} {}, and ran {}",
                number(mean),
                if even { "each time" } else { "on average" },
                several(lookups.count, "time")
            );
            self.add("far_lookup", span, message);
        }
    }

    /// An operation that a handler has no clause for is performed again by its `try`.
    fn forwarding(&mut self) {
        let sites = self.run.capturing();
        let tries: BTreeSet<Span> = (self.run.program.nodes.terms.iter())
            .filter(|(term, _)| matches!(term, Term::Operator(used, _) if used.operator == Operator::Try))
            .map(|&(_, span)| span)
            .collect();
        let (passed, first): (Vec<_>, Vec<_>) =
            sites.iter().partition(|(span, _)| tries.contains(span));
        let total = |sites: &[&(Span, &Spot)]| {
            sites.iter().map(|(_, spot)| spot.captures.count).sum::<u64>()
        };
        let (passes, operations) = (total(&passed), total(&first));
        if operations >= FAR && passes / operations >= FAR {
            // A clause for every operation would then miss some.
            let advice = match advice::has_catch_all(self.run.program) {
                true => "",
                false => "; give each effect a prompt of its own",
            };
            let message = format!(
                "an operation crosses {} handlers on average, since this one has no clause for it and \
                 performs it again{advice}",
                number(passes / operations)
            );
            return self.add("forwarding", passed[0].0, message);
        }
        let total = |of: fn(&Spot) -> u64| self.run.profile.spots.values().map(of).sum::<u64>();
        let hops = |again: u64, all: u64| {
            Some(again / (all - again).max(1)).filter(|&hops| hops >= FAR && again >= FAR * FAR)
        };
        let captured: fn(&Spot) -> u64 = |spot| spot.signals.captured_again;
        let raised: fn(&Spot) -> u64 = |spot| spot.signals.raised_again;
        if let Some(hops) = hops(total(captured), self.report.captures) {
            let message = format!(
                "a value is passed outward through {} generators or handlers on average, and this place captures \
                 again at each",
                number(hops)
            );
            self.add("forwarding", self.most(captured), message);
        } else if let Some(hops) = hops(total(raised), total(|spot| spot.signals.raises)) {
            let message = format!(
                "an exception passes {} handlers on average, and is raised again here at each",
                number(hops)
            );
            self.add("forwarding", self.most(raised), message);
        }
    }

    fn never_resumed(&mut self) {
        let unused =
            self.run.capturing().into_iter().filter(|(_, spot)| spot.captures.resumed == 0);
        // Finding an operator takes a pass over the program.
        for (span, spot) in unused.take(50) {
            use Operator::{Callcc, Capture, Control, Control0, Perform, Shift, Shift0, Try};
            match self.operator_at(span) {
                Some(Callcc | Capture | Shift | Shift0 | Control | Control0 | Perform | Try) => {}
                None if !self.run.is_racket
                    || self.run.sources.is_users(span) && spot.written.contains(&span) => {}
                // These capture only as a part of their encoding.
                _ => continue,
            }
            let captures = several(spot.captures.count, "capture");
            let advice = advice::without_capture(self.run.program, span)
                .filter(|_| !self.run.is_racket)
                .map_or(String::new(), |(written, instead)| {
                    format!(", so `{instead}` would do for `{written}`")
                });
            let message = format!("this continuation is never resumed ({captures}){advice}");
            self.add("never_resumed", span, message);
        }
    }

    fn one_shot(&mut self) {
        let sites = self.run.capturing();
        let again = sites.iter().any(|(_, spot)| spot.captures.resumed_again > 0);
        // `callcc` leaves its frames in place, so one that returns and is resumed uses them twice.
        let copies = |&(span, spot): &(Span, &Spot)| {
            spot.captures.resumed > 0
                && spot.written.iter().chain([&span]).any(|&it| self.stays(it))
        };
        if self.report.resumes > 0 && !again && !sites.iter().any(copies) {
            let message = "every continuation is used at most once, so a one-shot runtime could host this program";
            self.add("one_shot", sites[0].0, message.into());
        }
    }

    /// Whether the `μα` at `span` goes on with `[α]`, which is a use that is not counted.
    fn stays(&self, span: Span) -> bool {
        let nodes = &self.run.program.nodes;
        nodes.terms.iter().any(|(term, place)| match *term {
            Term::Mu(Some(alpha), command) if *place == span => {
                matches!(nodes[command], Command::Send(CoTerm::CoVar(to), _) if to == alpha)
            }
            _ => false,
        })
    }

    fn smaller_machine(&mut self) {
        let &Profiled { program, calculus, ref profile, .. } = self.run;
        let least = Calculus::accepting(program).next().unwrap_or(calculus);
        if least < calculus {
            let message = format!("this program would run on a smaller machine, `{least}`");
            return self.add("smaller_machine", self.most(|spot| spot.instructions), message);
        }
        // Racket's operators are encoded by what the whole program has, not one by one. And a
        // program that failed might fail elsewhere once it is changed.
        if self.run.is_racket || self.report.end != End::Answer {
            return;
        }
        // A prompt as a value has no instruction to show whether it was used.
        // Nor has `μ_`, but its command has.
        let jumps: BTreeSet<Span> = (program.nodes.terms.iter())
            .filter_map(|(term, span)| match *term {
                Term::Mu(None, command) => Some((*span, program.nodes.commands[command.index()].1)),
                _ => None,
            })
            .filter_map(|(span, command)| profile.spots.contains_key(&command).then_some(span))
            .collect();
        let ran = |(span, construct): (Span, Construct)| {
            construct == Construct::PromptValue
                || span == Span::NONE
                || profile.spots.contains_key(&span)
                || jumps.contains(&span)
        };
        let mut smaller = Calculus::ALL.iter().filter(|&&other| other < least);
        if let Some(other) = smaller.find(|other| !other.obstacles(program).any(ran))
            && let Some((span, _)) = other.obstacle(program)
        {
            let message = format!(
                "this never ran, and without what never ran this program would run on a smaller machine, `{other}`"
            );
            self.add("smaller_machine", span, message);
        } else if let Some((name, span)) = self.only_prompt() {
            let message = format!(
                "`{}` is the only prompt; with `^tp` in its place this program would run on a smaller machine",
                terms::named_prompt(Some(&program.nodes[name]), false)
            );
            self.add("smaller_machine", span, message);
        }
    }

    /// The one prompt of the program, and its first place, if that is a name it could do without.
    fn only_prompt(&self) -> Option<(PromptName, Span)> {
        let program = self.run.program;
        let nodes = &program.nodes;
        let mut prompts = Vec::new();
        for (term, span) in &nodes.terms {
            match *term {
                Term::MuHat(prompt, _) | Term::MuHat0(prompt, _) => prompts.push((prompt, *span)),
                Term::Operator(used, _)
                    if used.operator == Operator::Callcc && used.prompt.is_some() =>
                {
                    return None;
                }
                _ => {}
            }
        }
        for (command, span) in &nodes.commands {
            match *command {
                Command::Leave(_, Some(delta), _) if nodes[delta].origin != Origin::Encoding => {
                    return None;
                }
                Command::Send(CoTerm::Prompt(prompt), _) | Command::Leave(prompt, ..) => {
                    prompts.push((prompt, *span))
                }
                _ => {}
            }
        }
        let values = Calculus::MuTp0
            .obstacles(program)
            .any(|(_, construct)| construct == Construct::PromptValue);
        let &(Prompt::Named(name), span) = prompts.iter().min_by_key(|(_, span)| *span)? else {
            return None;
        };
        let alone = prompts.iter().all(|&(prompt, _)| prompt == Prompt::Named(name));
        (alone && name != PromptName::TP && !values).then_some((name, span))
    }
}
