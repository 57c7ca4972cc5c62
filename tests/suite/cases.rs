//! Programs that state what they do in their first lines:
//!
//! ```text
//! -- machines: those that accept it; every other one must exit with 2
//! -- args: and -- flags: what goes on the command line
//! -- out: one line of standard output
//! -- err: text that standard error has to hold
//! -- exit: the exit status, 0 if absent
//! ```

use std::path::{Path, PathBuf};

use refocus::machines::Calculus;

use crate::harness::{Ran, is_due, piped, refocus};

pub struct Case {
    pub path: String,
    pub text: String,
}

impl Case {
    pub fn all(folder: &str) -> Vec<Case> {
        let (mut cases, mut pending) = (Vec::new(), vec![PathBuf::from(folder)]);
        while let Some(path) = pending.pop() {
            if path.is_dir() {
                pending.extend(
                    path.read_dir().expect("a folder").map(|entry| entry.expect("an entry").path()),
                );
            } else if path.extension() == Some("mu".as_ref()) {
                let text = std::fs::read_to_string(&path).expect("a case");
                cases.push(Case { path: path.display().to_string(), text });
            }
        }
        assert!(!cases.is_empty(), "no cases in {folder}");
        cases.sort_by(|a, b| a.path.cmp(&b.path));
        cases
    }

    pub fn lines(&self, key: &str) -> Vec<&str> {
        let prefix = format!("-- {key}: ");
        self.text.lines().filter_map(|line| line.strip_prefix(&prefix)).collect()
    }

    pub fn words(&self, key: &str) -> Vec<&str> {
        self.lines(key).into_iter().flat_map(str::split_whitespace).collect()
    }

    pub fn status(&self) -> i32 {
        self.words("exit").first().map_or(0, |status| status.parse().expect("a status"))
    }

    #[track_caller]
    pub fn expect(&self, ran: &Ran, how: &str) {
        let got = (ran.status, ran.stdout.lines().collect());
        assert_eq!(got, (self.status(), self.lines("out")), "{} {how}\n{}", self.path, ran.stderr);
    }

    #[track_caller]
    fn expect_error(&self, ran: &Ran) {
        for part in self.lines("err") {
            assert!(ran.stderr.contains(part), "{}\n{}", self.path, ran.stderr);
        }
    }

    pub fn run(&self, extra: &[&str]) -> Ran {
        refocus(
            &[&["run", &self.path], &self.words("args")[..], &self.words("flags"), extra].concat(),
        )
    }

    /// On its default machine, and on each other whose number is `wanted`.
    fn run_on_machines(&self, extra: &[&str], wanted: impl Fn(usize) -> bool) {
        self.expect(&self.run(extra), "on its default machine");
        for (_, machine) in Calculus::ALL.iter().enumerate().filter(|it| wanted(it.0)) {
            let machine = machine.name();
            let ran = self.run(&[extra, &["--machine", machine]].concat());
            if self.words("machines").contains(&machine) {
                self.expect(&ran, machine);
                // The other engines know less of the state in which they stop.
                if !extra.contains(&"--engine") {
                    self.expect_error(&ran);
                }
            } else {
                assert_eq!((ran.status, &*ran.stdout), (2, ""), "{} on {machine}", self.path);
            }
        }
    }
}

pub fn run_all(folder: &str, extra: &[&str]) {
    Case::all(folder).iter().for_each(|case| case.run_on_machines(extra, |_| true));
}

/// The same, on those of the other machines that are due.
pub fn run_in_turns(folder: &str, extra: &[&str]) {
    for (number, case) in Case::all(folder).iter().enumerate() {
        case.run_on_machines(extra, |machine| is_due(number + machine));
    }
}

#[test]
fn conformance() {
    run_all("tests/cases/conformance", &[]);
}

#[test]
fn conformance_under_collector_stress() {
    run_all("tests/cases/conformance", &["--gc-stress"]);
}

#[test]
fn conformance_without_optimisation() {
    run_in_turns("tests/cases/conformance", &["--no-optimize"]);
    run_in_turns("tests/cases/conformance", &["--no-optimize", "--gc-stress"]);
}

#[test]
fn scale() {
    run_in_turns("tests/cases/scale", &[]);
    for case in Case::all("tests/cases/scale") {
        case.expect(&case.run(&["--tier", "loop"]), "on the loop");
    }
}

#[test]
fn scale_without_optimisation() {
    for case in Case::all("tests/cases/scale") {
        case.expect(&case.run(&["--no-optimize"]), "unoptimised");
    }
}

#[test]
fn examples() {
    run_all("examples", &[]);
    run_all("examples", &["--no-optimize"]);
}

#[test]
fn expansions_run_to_the_same_output_on_the_same_machines() {
    let cases = Case::all("tests/cases/conformance").into_iter().chain(Case::all("examples"));
    for case in cases.filter(|case| case.status() != 2) {
        let (top_prompt, flags): (Vec<_>, Vec<_>) =
            case.words("flags").iter().partition(|&&flag| flag == "--top-prompt");
        for spelling in [&[][..], &["--ascii"]] {
            let expanded =
                refocus(&[&["expand", &case.path], &top_prompt[..], spelling].concat()).stdout;
            let run = [&["run", "-"], &case.words("args")[..], &flags].concat();
            case.expect(&piped(&run, &expanded), &expanded);
            let table = piped(&["machines", "-"], &expanded).stdout;
            let accepting = table.lines().filter(|line| line.contains(" yes"));
            let accepting: Vec<_> = accepting.filter_map(|line| line.split(' ').next()).collect();
            assert_eq!(accepting, case.words("machines"), "{expanded}");
        }
    }
}

#[test]
fn workloads_give_their_outputs_at_the_small_input() {
    let folder = Path::new("benches/workloads");
    let table = std::fs::read_to_string(folder.join("workloads.tsv")).expect("the table");
    assert_eq!(table.lines().count(), 21);
    for row in table.lines().skip(1) {
        let [name, input, output, ..] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{row}")
        };
        let path = folder.join(name).with_extension("mu").display().to_string();
        for extra in [&[][..], &["--no-optimize"], &["--gc-stress"], &["--machine", "mu-hat0"]] {
            assert_eq!(
                refocus(&[&["run", &path, input], extra].concat()).stdout.trim_end(),
                output,
                "{name} {extra:?}"
            );
        }
    }
}
