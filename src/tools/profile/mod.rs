//! Profiles: the report that is stored as JSON, and the forms in which it is shown.

mod advice;
mod chrome;
mod diff;
mod findings;
mod flame;
mod gather;
mod html;
mod log;
mod text;

use serde::{Deserialize, Serialize};

pub use chrome::Chrome;
pub use diff::diff;
pub use flame::folded;
pub use gather::Profiled;
pub use html::page;
pub use log::Log;
pub use text::text;

const FORMAT: &str = "refocus-profile";
const SCHEMA: u64 = 1;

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
}

#[derive(Serialize, Deserialize)]
pub struct Memory {
    pub frames: u64,
    pub closures: u64,
    pub continuations: u64,
    pub data: u64,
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

/// A prompt as it is written, given its name.
fn prompt_name(name: Option<&str>) -> String {
    name.map_or("<prompt>".into(), |name| format!("^{name}"))
}

impl Report {
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("plain data") + "\n"
    }

    pub fn from_json(bytes: &[u8]) -> Result<Report, String> {
        let value: serde_json::Value =
            serde_json::from_slice(bytes).map_err(|error| error.to_string())?;
        match value["schema"].as_u64().filter(|_| value["format"] == FORMAT) {
            Some(SCHEMA) => serde_json::from_slice(bytes).map_err(|error| error.to_string()),
            Some(schema) => Err(format!("it has schema {schema}, and this refocus reads {SCHEMA}")),
            None => Err("it is not a profile".into()),
        }
    }
}
