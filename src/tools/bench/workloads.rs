//! The twenty built-in workloads, and the applications. The first eleven workloads follow the
//! effect-handlers-bench suite.

use crate::format::choice::choices;

choices! {
    pub enum Size {
        /// Done at once: for checking
        Small = "small",
        /// About a second or less
        Bench = "bench",
        /// The published input of effect-handlers-bench if it has one, which is not always above `bench`
        Large = "large",
    }
}

choices! {
    pub enum Suite {
        /// Twenty small programs in `.mu`, each about one cost
        Workloads = "workloads",
        /// Five whole programs in Racket
        Applications = "applications",
    }
}

pub struct Application {
    pub name: &'static str,
    pub source: &'static str,
    pub output: &'static str,
}

macro_rules! applications {
    ($($name:literal)*) => {
        &[$(Application {
            name: $name,
            source: include_str!(concat!("../../../benches/applications/", $name, ".rkt")),
            output: include_str!(concat!("../../../benches/applications/", $name, ".out")).trim_ascii_end(),
        }),*]
    };
}

pub const APPLICATIONS: &[Application] =
    applications!("autodiff" "csp" "prolog" "sudoku" "word-count");

impl Application {
    /// The comment after its `#lang`.
    pub fn about(&self) -> &'static str {
        self.source.lines().nth(1).map_or("", |line| line.trim_start_matches(";; "))
    }
}

pub struct Workload {
    pub name: &'static str,
    pub source: &'static str,
    /// The input and its output, for each [`Size`].
    pub cases: [(i64, &'static str); 3],
}

impl Workload {
    /// The comment that its source starts with.
    pub fn about(&self) -> &'static str {
        self.source.lines().next().map_or("", |line| line.trim_start_matches("-- "))
    }
}

macro_rules! sources {
    ($($name:ident)*) => {
        &[$((stringify!($name), include_str!(concat!("../../../benches/workloads/", stringify!($name), ".mu")))),*]
    };
}

const SOURCES: &[(&str, &str)] = sources! {
    countdown fibonacci_recursive product_early iterator nqueens generator tree_explore triples
    parsing_dollars resume_nontail handler_sieve ctak callcc_threads shift_state deep_capture
    prompt_depth scheduler interruptible_iterator resume_nontail_twice ackermann
};

pub fn workloads() -> Vec<Workload> {
    let rows = include_str!("../../../benches/workloads/workloads.tsv").lines().skip(1);
    let workload = |(row, &(name, source)): (&'static str, _)| {
        let cells: Vec<_> = row.split('\t').collect();
        assert_eq!(cells[0], name, "the table and the sources are in the same order");
        let cases = [1, 3, 5].map(|at| (cells[at].parse().expect("an integer"), cells[at + 1]));
        Workload { name, source, cases }
    };
    rows.zip(SOURCES).map(workload).collect()
}
