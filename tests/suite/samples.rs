//! The programs in `tests/racket` and `tests/scheme`. Beside each is what Racket 8.7 or Guile 3.0
//! printed, and its status and input if it has any.

use std::fs::read_to_string;
use std::path::PathBuf;

use crate::harness::{Ran, folder, is_due, piped, refocus};

struct Sample {
    path: String,
    stdin: String,
    stdout: String,
    status: i32,
}

fn samples() -> Vec<Sample> {
    let files = ["tests/racket", "tests/scheme"]
        .into_iter()
        .flat_map(|it| std::fs::read_dir(it).expect("a folder"));
    let sample = |path: PathBuf| Sample {
        stdin: read_to_string(path.with_extension("in")).unwrap_or_default(),
        stdout: read_to_string(path.with_extension("out")).expect("its output"),
        status: read_to_string(path.with_extension("status"))
            .map_or(0, |text| text.trim().parse().expect("a status")),
        path: path.display().to_string(),
    };
    let is_program =
        |path: &PathBuf| path.extension().is_some_and(|end| end == "rkt" || end == "scm");
    let mut all: Vec<_> =
        files.map(|file| file.expect("a file").path()).filter(is_program).map(sample).collect();
    assert!(all.len() >= 80);
    all.sort_by(|a, b| a.path.cmp(&b.path));
    all
}

impl Sample {
    fn is_long(&self) -> bool {
        let long = [
            "space_",
            "deep_",
            "callcc_tak",
            "queens",
            "under_winds",
            "under_parameterize",
            "marks-tail",
            "promises",
            "library-amb",
            "large-data",
        ];
        long.iter().any(|part| self.path.contains(part))
    }

    fn expect(&self, path: &str, flags: &[&str]) {
        let Ran { stdout, status, stderr } = piped(&[&["run", path], flags].concat(), &self.stdin);
        assert_eq!(
            (&stdout, status),
            (&self.stdout, self.status),
            "{} {flags:?}\n{stderr}",
            self.path
        );
    }
}

#[test]
fn every_sample_does_what_it_does_there() {
    for sample in samples() {
        let limit = match &sample.path {
            path if path.contains("space_") => ["--memory", "32M"],
            // These would take the square of their depth if each entry cost a step.
            path if path.contains("_under_") => ["--fuel", "50000000"],
            _ => ["--memory", "2G"],
        };
        sample.expect(&sample.path, &limit);
    }
}

#[test]
fn so_it_does_unoptimised_under_stress() {
    for (number, sample) in samples().iter().filter(|sample| !sample.is_long()).enumerate() {
        sample.expect(&sample.path, &["--no-optimize", "--gc-stress"]);
        if is_due(number) {
            sample.expect(&sample.path, &["--no-optimize", "--gc-stress", "--tier", "loop"]);
        }
    }
}

#[test]
fn and_on_the_other_machines() {
    let ways = [
        ["--tier", "loop"],
        ["--machine", "mu-tp"],
        ["--engine", "machine"],
        ["--machine", "mu-hat0"],
    ];
    for (number, sample) in samples().iter().filter(|sample| !sample.is_long()).enumerate() {
        for (_, flags) in ways.iter().enumerate().filter(|(way, _)| is_due(number + way)) {
            sample.expect(&sample.path, flags);
        }
    }
}

#[test]
fn an_expansion_is_a_program_that_does_the_same() {
    for sample in samples().iter().filter(|sample| !sample.is_long()) {
        let folder = folder("expansion", &[("a.mu", &refocus(&["expand", &sample.path]).stdout)]);
        sample.expect(&folder.join("a.mu").display().to_string(), &[]);
    }
}
