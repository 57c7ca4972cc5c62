//! What the numbers say, in words. `docs/profiling.md` lists the evidence that each finding needs.

use std::collections::BTreeSet;

use refocus_machines::probe::Spot;
use refocus_machines::term::{CoTerm, Command, Operator, Origin, Prompt, PromptName, Span, Term};
use refocus_machines::{Calculus, Construct};

use super::{End, Finding, Moment, Profiled, Report, advice, prompt_name};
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
    findings.growth();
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
    /// to where the last stretch may unwind.
    fn rises(&self, of: fn(&Moment) -> Option<u64>) -> bool {
        let mut ranges = [None; STRETCHES as usize];
        for moment in &self.report.timeline {
            let Some(value) = of(moment) else { continue };
            let stretch = u128::from(moment.instructions * STRETCHES)
                / u128::from(self.report.instructions + 1);
            let (low, high) = ranges[stretch as usize].get_or_insert((value, value));
            (*low, *high) = (value.min(*low), value.max(*high));
        }
        let ranges: Vec<(u64, u64)> = ranges.into_iter().flatten().collect();
        let above = |earlier: u64, later: u64| later > earlier + earlier / 32;
        let peaks = ranges.windows(2).all(|pair| above(pair[0].1, pair[1].1));
        let lows = ranges.windows(2).rev().skip(1).all(|pair| above(pair[0].0, pair[1].0));
        ranges.len() >= 3 && peaks && lows
    }

    fn growth(&mut self) {
        let Report { peak_frames, peak_meta_depth, ref memory, .. } = *self.report;
        if peak_meta_depth >= DEEP && self.rises(|moment| Some(moment.meta_depth)) {
            let message = format!(
                "the meta-stack grows without bound here: it rose all through the run, to {}",
                several(peak_meta_depth, "binding")
            );
            self.add("meta_stack_grows", self.most(|spot| spot.bindings_waiting), message);
        } else if peak_frames >= DEEP && self.rises(|moment| Some(moment.frames)) {
            let message = format!(
                "frames pile up here: they rose all through the run, to {}",
                number(peak_frames)
            );
            self.add("frames_grow", self.most(|spot| spot.frames_waiting), message);
        } else if memory.peak_live >= LARGE && self.rises(|moment| moment.live_bytes) {
            let message = format!(
                "the live heap rose all through the run, to {}; this place allocated the most",
                bytes(memory.peak_live)
            );
            self.add("heap_grows", self.most(|spot| spot.bytes), message);
        }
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
        self.forwarding();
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
            self.add("forwarding", passed[0].0, message);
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
                None if !self.run.is_racket || self.run.sources.is_users(span) => {}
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
        let copies = |&(span, spot): &(Span, &Spot)| spot.captures.resumed > 0 && self.stays(span);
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
        let Profiled { program, calculus, profile, .. } = *self.run;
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
                prompt_name(Some(&program.nodes[name]))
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
