//! Profiles: the report that is stored as JSON, and the forms in which it is shown.

mod advice;
mod chrome;
mod diff;
mod findings;
#[cfg(feature = "cli")]
mod firefox;
mod flame;
mod gather;
mod hot;
mod html;
mod log;
mod run;
mod strategies;
mod terms;
mod text;
mod timed;

use serde::{Deserialize, Serialize};

pub use chrome::Chrome;
pub use diff::diff;
#[cfg(feature = "cli")]
pub use firefox::Firefox;
pub use flame::folded;
pub use html::page;
pub use log::Log;
pub use run::{Mode, Profiled};
pub use text::text;

const FORMAT: &str = "refocus-profile";
const SCHEMA: u64 = 1;

#[derive(Serialize)]
#[serde(tag = "mode", rename_all = "snake_case")]
pub enum Stored {
    Counts(Box<Report>),
    Time(Box<Timed>),
}

#[derive(Serialize, Deserialize)]
pub struct Timed {
    pub format: String,
    pub schema: u64,
    pub refocus: String,
    pub program: String,
    pub machine: String,
    pub end: End,
    pub outcome: String,
    pub time_ns: u64,
    pub samples: u64,
    /// Whether a timer took the samples. Otherwise they were taken at calls and returns.
    pub by_timer: bool,
    pub functions: Vec<TimedFunction>,
    pub lines: Vec<TimedLine>,
    pub findings: Vec<Finding>,
}

#[derive(Serialize, Deserialize)]
pub struct TimedFunction {
    pub name: String,
    pub place: Option<Place>,
    pub self_ns: u64,
    pub total_ns: u64,
    pub self_share: f64,
    pub total_share: f64,
}

#[derive(Serialize, Deserialize)]
pub struct TimedLine {
    pub place: Option<Place>,
    pub text: String,
    pub self_ns: u64,
    pub self_share: f64,
}

/// `docs/profiling.md` says what each field means. Those of a released schema never change.
#[derive(Serialize, Deserialize)]
pub struct Report {
    pub format: String,
    pub schema: u64,
    pub refocus: String,
    pub program: String,
    pub machine: String,
    pub end: End,
    /// The answer, or the cause of the failure.
    pub outcome: String,
    pub instructions: u64,
    pub captures: u64,
    #[serde(default)]
    pub library_captures: u64,
    pub resumes: u64,
    pub lookups: u64,
    pub bindings_skipped: u64,
    pub peak_frames: u64,
    pub peak_meta_depth: u64,
    pub frames: Frames,
    pub meta_stack: MetaStack,
    pub functions: Vec<Function>,
    pub capture_sites: Vec<CaptureSite>,
    pub memory: Memory,
    pub findings: Vec<Finding>,
    pub timeline: Vec<Moment>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub strategies: Option<Vec<strategies::Strategy>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum End {
    Answer,
    Failure,
    Limit,
    Interrupt,
}

#[derive(Serialize, Deserialize)]
pub struct Frames {
    pub pushed: u64,
    pub mean_depth: f64,
    pub histogram: Vec<Bucket>,
}

#[derive(Serialize, Deserialize)]
pub struct Bucket {
    pub from: u64,
    pub to: u64,
    pub pushes: u64,
}

#[derive(Serialize, Deserialize)]
pub struct MetaStack {
    pub pushes: u64,
    pub pushes_skipped: u64,
    pub reinstalled: u64,
    pub pops: u64,
    pub prompts: Vec<Prompt>,
    #[serde(default)]
    pub contexts: Vec<Context>,
}

#[derive(Serialize, Deserialize)]
pub struct Context {
    pub kind: String,
    pub peak_depth: u64,
}

#[derive(Serialize, Deserialize)]
pub struct Prompt {
    pub name: String,
    pub lookups: u64,
    pub bindings_skipped: u64,
}

#[derive(Serialize, Deserialize)]
pub struct Function {
    pub name: String,
    pub place: Option<Place>,
    pub calls: u64,
    pub instructions: u64,
    pub bytes: u64,
    #[serde(default)]
    pub self_share: f64,
    #[serde(default)]
    pub total_share: f64,
}

#[derive(Serialize, Deserialize)]
pub struct CaptureSite {
    pub place: Option<Place>,
    pub function: String,
    /// The source from there on, cut short.
    pub text: String,
    pub captures: u64,
    pub mean_frames: f64,
    pub most_frames: u64,
    pub mean_bindings: f64,
    pub most_bindings: u64,
    pub resumed_never: u64,
    pub resumed_once: u64,
    pub resumed_many: u64,
    pub tail_resumes: u64,
    pub other_resumes: u64,
    /// An older profile has none.
    pub in_run: Option<InRun>,
    pub reason: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum InRun {
    Made,
    PutOff,
    Removed,
}

/// Live objects that were made at one place, and are held in one way.
#[derive(Serialize, Deserialize)]
pub struct Kept {
    pub bytes: u64,
    pub kind: String,
    pub made: Option<Place>,
    pub captured: Option<Place>,
    pub holder: Option<Holder>,
}

#[derive(PartialEq, Eq, Serialize, Deserialize)]
pub struct Holder {
    pub kind: String,
    pub name: Option<String>,
    pub place: Option<Place>,
    pub stored: Option<Place>,
}

impl Kept {
    /// What holds them, with `at` for each place.
    fn held(&self, at: impl Fn(Option<&Place>) -> String) -> String {
        let holder =
            self.holder.as_ref().map(|Holder { kind, name, place, .. }| match (name, &**kind) {
                (Some(name), "table") => format!("the table `{name}`"),
                (Some(name), _) => format!("`{name}`"),
                (None, _) => format!("the {kind} made at {}", at(place.as_ref())),
            });
        let captured =
            self.captured.as_ref().map(|it| format!("continuations captured at {}", at(Some(it))));
        match (captured, holder) {
            (Some(captured), Some(holder)) => format!("{captured}, in {holder}"),
            (captured, holder) => {
                captured.or(holder).unwrap_or_else(|| "the variables in use".into())
            }
        }
    }
}

#[derive(Serialize, Deserialize)]
pub struct Memory {
    pub frames: u64,
    pub closures: u64,
    pub continuations: u64,
    pub data: u64,
    /// What `run` allocates, if that is known.
    pub in_run: Option<u64>,
    #[serde(default)]
    pub kept: Vec<Kept>,
    pub peak_live: u64,
    pub minor_collections: u64,
    pub major_collections: u64,
    pub pause_total_ns: u64,
    pub pause_longest_ns: u64,
}

impl Memory {
    fn allocated(&self) -> u64 {
        [self.closures, self.continuations, self.data]
            .into_iter()
            .fold(self.frames, u64::saturating_add)
    }
}

#[derive(Serialize, Deserialize)]
pub struct Finding {
    pub kind: String,
    pub place: Option<Place>,
    pub message: String,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Moment {
    pub instructions: u64,
    pub frames: u64,
    pub meta_depth: u64,
    pub live_bytes: Option<u64>,
}

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Place {
    pub file: String,
    pub line: usize,
    pub column: usize,
}

/// `file:line:column`, or without the file if it is the program's own.
fn position(place: Option<&Place>, program: &str) -> String {
    place.map_or(String::new(), |Place { file, line, column }| match file == program {
        true => format!("{line}:{column}"),
        false => format!("{file}:{line}:{column}"),
    })
}

impl Profiled<'_> {
    pub fn report(&self) -> Stored {
        if self.mode.times {
            return Stored::Time(Box::new(self.timed()));
        }
        let mut report = self.counts();
        report.findings = findings::find(self, &report);
        report.strategies = self.mode.models.then(|| self.strategies(&report));
        Stored::Counts(Box::new(report))
    }
}

impl Stored {
    fn program(&self) -> &str {
        match self {
            Stored::Counts(report) => &report.program,
            Stored::Time(timed) => &timed.program,
        }
    }

    fn findings(&self) -> &[Finding] {
        match self {
            Stored::Counts(report) => &report.findings,
            Stored::Time(timed) => &timed.findings,
        }
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("plain data") + "\n"
    }

    pub fn from_json(bytes: &[u8]) -> Result<Stored, String> {
        let value: serde_json::Value =
            serde_json::from_slice(bytes).map_err(|error| error.to_string())?;
        match value["schema"].as_u64().filter(|_| value["format"] == FORMAT) {
            Some(SCHEMA) => match value["mode"] == "time" {
                true => serde_json::from_slice(bytes).map(Stored::Time),
                false => serde_json::from_slice(bytes).map(Stored::Counts),
            }
            .map_err(|error| error.to_string()),
            Some(schema) => Err(format!("it has schema {schema}, and this refocus reads {SCHEMA}")),
            None => Err("it is not a profile".into()),
        }
    }
}
