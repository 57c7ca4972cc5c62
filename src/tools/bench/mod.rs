//! Benchmark results: what is stored, what is worked out from it, and how it is shown.

mod analysis;
mod chart;
mod figures;
mod html;
mod statistics;
mod tables;
mod workloads;

use refocus_machines::Tier;
use serde::{Deserialize, Serialize};

pub use analysis::Verdict;
pub use chart::chart;
pub use html::html;
pub use tables::{csv, latex, markdown, table};
pub use workloads::{APPLICATIONS, Application, Size, Suite, Workload, workloads};

const FORMAT: &str = "refocus-bench";
/// A change to the meaning of a stored field needs a new version, and a migration in `from_json`.
const VERSION: u32 = 1;

#[derive(Debug, Serialize, Deserialize)]
pub struct Results {
    format: String,
    version: u32,
    /// The version of refocus that measured them.
    pub refocus: String,
    pub clock: Clock,
    pub optimized: bool,
    pub host: String,
    pub peers: Vec<Peer>,
    pub results: Vec<Row>,
    /// The program and the input at which a failure ended the measuring.
    #[serde(default)]
    pub stopped_at: Option<String>,
    /// Worked out anew whenever the results are shown.
    #[serde(skip_deserializing)]
    pub summary: Vec<analysis::Mean>,
    /// The same, over the fastest peer of each case.
    #[serde(skip_deserializing)]
    pub fastest_peer: Option<analysis::Mean>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Clock {
    /// The elapsed time of the run, without reading and compiling.
    Run,
    /// The user and system time of a whole process.
    ProcessCpu,
    /// The same, less its start-up.
    RunCpu,
}

impl Clock {
    /// Below this many nanoseconds a time is mostly that of starting, or of the clock's own steps.
    pub fn least(self) -> u64 {
        match self {
            Clock::Run => 1_000_000,
            Clock::ProcessCpu | Clock::RunCpu => 20_000_000,
        }
    }

    pub fn describe(self) -> &'static str {
        match self {
            Clock::Run => "elapsed time of the run, without compiling",
            Clock::ProcessCpu => "CPU time of whole processes",
            Clock::RunCpu => "CPU time of the run, without start-up and compiling",
        }
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Peer {
    pub name: String,
    /// `None` if it is not set up.
    pub version: Option<String>,
    /// As the user gave it, if it is none that refocus knows.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub command: Option<String>,
}

/// One workload at one input on one machine or peer. The first row of each is its reference.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Row {
    pub workload: String,
    /// The first of the workloads that are compared with each other, as one case.
    #[serde(default)]
    pub variant_of: Option<String>,
    pub arguments: Vec<i64>,
    pub machine: String,
    /// The tier that ran. A peer has none, nor has a row from before there were two.
    #[serde(default)]
    pub tier: Option<String>,
    /// Whether the machine is the program's default, which an edit can change.
    #[serde(skip)]
    pub is_default: bool,
    pub status: Status,
    pub samples_ns: Vec<u64>,
    /// What each of those processes spent outside the run, if it can tell.
    #[serde(default)]
    pub startup_samples_ns: Vec<u64>,
    pub peak_heap_bytes: Option<u64>,
    #[serde(flatten, skip_deserializing)]
    pub figures: analysis::Figures,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    #[default]
    Ok,
    /// The peer is not set up.
    Absent,
    /// The peer has no program for the workload.
    Unavailable,
    TimedOut,
    /// The peer ended with an error.
    Failed,
}

impl Status {
    pub fn describe(self) -> &'static str {
        match self {
            Status::Ok => "ok",
            Status::Absent => "absent",
            Status::Unavailable => "unavailable",
            Status::TimedOut => "timed out",
            Status::Failed => "failed",
        }
    }
}

impl Row {
    pub fn input(&self) -> String {
        self.arguments.iter().map(i64::to_string).collect::<Vec<_>>().join(" ")
    }

    /// The machine or peer, and the tier unless it is the usual one.
    pub fn runner(&self) -> String {
        match self.tier.as_deref().filter(|&tier| tier != Tier::Native.name()) {
            Some(tier) => format!("{} ({tier})", self.machine),
            None => self.machine.clone(),
        }
    }

    /// What tells it from the other rows of its case.
    fn series(&self) -> String {
        match self.variant_of {
            Some(_) => format!("{} on {}", self.workload, self.runner()),
            None => self.runner(),
        }
    }

    fn subject(&self) -> &str {
        self.variant_of.as_ref().unwrap_or(&self.workload)
    }

    fn same_case(&self, other: &Row) -> bool {
        self.subject() == other.subject() && self.arguments == other.arguments
    }

    /// Which of the integers differs, in a sweep.
    fn swept(&self, other: &Row) -> Option<usize> {
        self.arguments.iter().zip(&other.arguments).position(|(a, b)| a != b)
    }

    fn samples(&self) -> Option<statistics::Samples> {
        statistics::Samples::new(&self.samples_ns).filter(|_| self.status == Status::Ok)
    }

    /// Whether more runs would tell little more of its median.
    pub fn is_tight(&self) -> bool {
        let uncertainty = self.samples().and_then(|samples| samples.uncertainty());
        uncertainty.is_none_or(|it| it <= analysis::TIGHT)
    }
}

impl Results {
    pub fn new(
        clock: Clock,
        optimized: bool,
        host: String,
        peers: Vec<Peer>,
        results: Vec<Row>,
    ) -> Results {
        let (format, refocus) = (FORMAT.into(), env!("CARGO_PKG_VERSION").into());
        Results {
            format,
            version: VERSION,
            refocus,
            clock,
            optimized,
            host,
            peers,
            results,
            stopped_at: None,
            summary: Vec::new(),
            fastest_peer: None,
        }
    }

    pub fn json(&self) -> String {
        serde_json::to_string_pretty(self).expect("results have only string keys") + "\n"
    }

    pub fn from_json(bytes: &[u8]) -> Result<Results, String> {
        #[derive(Deserialize)]
        struct Label {
            format: String,
            version: u32,
        }
        let label: Label = serde_json::from_slice(bytes).map_err(|error| error.to_string())?;
        match (&*label.format, label.version) {
            (FORMAT, VERSION) => serde_json::from_slice(bytes).map_err(|error| error.to_string()),
            (FORMAT, version) => {
                Err(format!("it has version {version}, and this refocus reads version {VERSION}"))
            }
            (other, _) => Err(format!("its format is `{other}`, not `{FORMAT}`")),
        }
    }
}
