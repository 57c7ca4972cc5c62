//! A run in the format of the Firefox Profiler. In a counted one, an instruction is shown as a microsecond.

use std::ops::ControlFlow;

use fxprof_processed_profile::{
    CategoryColor, CategoryHandle, CpuDelta, Frame, FrameFlags, FrameInfo, MarkerFieldFlags,
    MarkerFieldFormat, MarkerLocations, MarkerTiming, Profile, ReferenceTimestamp,
    SamplingInterval, StaticSchemaMarker, StaticSchemaMarkerField, StringHandle, Timestamp,
    WeightType,
};
use refocus_machines::probe::{Control, Event, Label, Probe};
use refocus_machines::term::Span;
use rustc_hash::FxHashMap;

use super::position;
use super::run::Profiled;

#[derive(Default)]
pub struct Firefox {
    /// The name, the time, the place and the number of the capture.
    steps: Vec<(&'static str, u64, Span, u64)>,
    is_cut: bool,
}

struct Marker {
    name: StringHandle,
    text: StringHandle,
    category: CategoryHandle,
}

impl StaticSchemaMarker for Marker {
    const UNIQUE_MARKER_TYPE_NAME: &'static str = "refocus";
    const LOCATIONS: MarkerLocations =
        MarkerLocations::MARKER_CHART.union(MarkerLocations::MARKER_TABLE);
    const TABLE_LABEL: Option<&'static str> = Some("{marker.data.text}");
    const FIELDS: &'static [StaticSchemaMarkerField] = &[StaticSchemaMarkerField {
        key: "text",
        label: "Details",
        format: MarkerFieldFormat::String,
        flags: MarkerFieldFlags::SEARCHABLE,
    }];

    fn name(&self, _: &mut Profile) -> StringHandle {
        self.name
    }

    fn category(&self, _: &mut Profile) -> CategoryHandle {
        self.category
    }

    fn string_field_value(&self, _: u32) -> StringHandle {
        self.text
    }

    fn number_field_value(&self, _: u32) -> f64 {
        unreachable!("its one field is text")
    }
}

impl Firefox {
    /// How many captures and resumes have a marker.
    pub const MOST: usize = 100_000;

    pub fn is_cut(&self) -> bool {
        self.is_cut
    }

    pub fn finish(self, run: &Profiled) -> String {
        let (name, samples, unit) =
            (run.name(), &run.profile.samples, if run.mode.times { 1 } else { 1000 });
        let time = |at: u64| Timestamp::from_nanos_since_reference(at.saturating_mul(unit));
        let interval =
            samples.last().map_or(0, |last| last.at.saturating_mul(unit) / samples.len() as u64);
        let interval = SamplingInterval::from_nanos(interval.max(1));
        let mut out = Profile::new(
            "refocus",
            ReferenceTimestamp::from_millis_since_unix_epoch(0.0),
            interval,
        );
        out.set_symbolicated(true);
        let process = out.add_process(&name, 1, time(0));
        let thread = out.add_thread(process, 1, time(0), true);
        out.set_thread_name(thread, &name);
        out.set_thread_samples_weight_type(thread, WeightType::Samples);
        let [code, control, collector] = [
            ("Program", CategoryColor::Blue),
            ("Control", CategoryColor::Purple),
            ("Collector", CategoryColor::Orange),
        ]
        .map(|(name, color)| out.add_category(name, color));

        let mut stacks = FxHashMap::default();
        for sample in samples {
            let stack = *stacks.entry(sample.stack).or_insert_with(|| {
                let frame = |&label: &Label| {
                    let (category, place) = match label {
                        Label::Function(index) => {
                            (code, run.place(run.profile.functions[index as usize].place))
                        }
                        Label::Collector => (collector, None),
                        Label::Prompt(_) | Label::Omitted => (control, None),
                    };
                    let at = place.map_or(String::new(), |place| {
                        format!(" ({})", position(Some(&place), ""))
                    });
                    let frame = Frame::Label(out.intern_string(&(run.label(label) + &at)));
                    FrameInfo { frame, category_pair: category.into(), flags: FrameFlags::empty() }
                };
                let frames: Vec<_> = run.profile.stacks[sample.stack].0.iter().map(frame).collect();
                out.intern_stack_frames(thread, frames.into_iter())
            });
            // The weight is in microseconds.
            let length = sample.weight.saturating_mul(unit);
            let weight = i32::try_from(length.div_ceil(1000)).unwrap_or(i32::MAX);
            out.add_sample(thread, time(sample.at), stack, CpuDelta::from_nanos(length), weight);
        }

        let mut mark = |name: &str, text: &str, category, timing| {
            let marker =
                Marker { name: out.intern_string(name), text: out.intern_string(text), category };
            out.add_marker(thread, timing, marker);
        };
        for (name, at, place, id) in self.steps {
            let text = format!("continuation {id} at {}", position(run.place(place).as_ref(), ""));
            mark(name, &text, control, MarkerTiming::Instant(time(at)));
        }
        for it in &run.profile.collections {
            let timing = match it.length {
                0 => MarkerTiming::Instant(time(it.at)),
                length => MarkerTiming::Interval(time(it.at), time(it.at + length)),
            };
            mark("collection", if it.is_major { "major" } else { "minor" }, collector, timing);
        }
        serde_json::to_string(&out).expect("plain data") + "\n"
    }
}

impl Probe for Firefox {
    fn event(&mut self, event: &Event) -> ControlFlow<()> {
        let (name, id) = match event.control {
            Control::Capture { id, .. } => ("capture", id),
            Control::Resume { id, .. } => ("resume", id),
            _ => return ControlFlow::Continue(()),
        };
        self.is_cut = self.steps.len() == Self::MOST;
        if self.is_cut {
            return ControlFlow::Break(());
        }
        self.steps.push((name, event.instructions, event.place, id));
        ControlFlow::Continue(())
    }
}
