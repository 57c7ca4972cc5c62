//! What is to be timed. Every mistake is found here, before anything runs.

use std::ffi::OsString;
use std::fmt;
use std::path::Path;

use refocus_machines::Calculus;

use super::Bench;
use crate::cli::input::{self, Input};
use crate::cli::report::mistake;
use crate::cli::{Status, machines, write_err};
use crate::mu::expand::Options;
use crate::text::diagnostic::nearest;
use crate::text::source::File;
use crate::tools::bench::{self, Application, Suite, Workload};

/// One program at one input.
pub(super) struct Case {
    pub file: File,
    pub origin: Origin,
    pub arguments: Vec<i64>,
    pub input: Input,
    pub machines: Vec<Calculus>,
    /// Without its last line break.
    pub expected: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    Workload,
    Application,
    File,
    Term,
}

impl Case {
    pub fn on_disk(&self) -> Option<&Path> {
        self.file.path.as_deref().filter(|path| path.is_file())
    }
}

impl fmt::Display for Case {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}", self.file.name.display())?;
        self.arguments.iter().try_for_each(|argument| write!(out, " {argument}"))
    }
}

/// The integers of each run. There is none if the user gives none.
fn inputs(args: &Bench) -> Result<Vec<Vec<i64>>, Status> {
    let is_swept = |text: &OsString| text == "{}";
    let given = |swept: i64| {
        let each = |text: &OsString| if is_swept(text) { Ok(swept) } else { input::integer(text) };
        args.arg.iter().map(each).collect::<Result<Vec<_>, _>>()
    };
    let has_place = args.arg.iter().any(is_swept);
    if args.sweep.is_empty() {
        if has_place {
            return Err(mistake(
                "`--arg {}` stands for each number of a sweep",
                "add `--sweep N,N,…`",
            ));
        }
        return Ok(Vec::from_iter(Some(given(0)?).filter(|all| !all.is_empty())));
    }
    let input = |text: &OsString| {
        let swept = input::integer(text)?;
        Ok((!has_place).then_some(swept).into_iter().chain(given(swept)?).collect())
    };
    args.sweep.iter().map(input).collect()
}

/// The cases that are timed in turn, and compared with each other.
pub(super) fn groups<'a>(args: &Bench, cases: &'a mut [Case]) -> Result<Vec<&'a [Case]>, Status> {
    if !args.variants {
        return Ok(cases.chunks(1).collect());
    }
    let order: Vec<_> = cases.iter().map(|case| case.arguments.clone()).collect();
    cases.sort_by_key(|case| order.iter().position(|it| *it == case.arguments));
    let groups: Vec<_> = cases.chunk_by(|a, b| a.arguments == b.arguments).collect();
    match groups.iter().find(|group| group.len() < 2) {
        Some(alone) => Err(mistake(
            format!("`{}` has no variant to be compared with", alone[0]),
            "name two different programs or more, and give them one input with `--arg N`",
        )),
        None => Ok(groups),
    }
}

pub(super) fn built_in(workload: &Workload) -> File {
    File { name: workload.name.into(), path: None, bytes: workload.source.into() }
}

fn application(application: &Application) -> File {
    File { name: application.name.into(), path: None, bytes: application.source.into() }
}

pub(super) fn load(file: &File, arguments: &[i64], top_prompt: bool) -> Result<Input, Status> {
    input::load_file(
        file.clone(),
        &Options { arguments: Some(arguments), top_prompt, ..Options::default() },
    )
}

pub(super) fn cases(args: &Bench) -> Result<Vec<Case>, Status> {
    let given = inputs(args)?;
    let all = bench::workloads();
    let mut programs = Vec::new();
    let application_named =
        |name: &Path| bench::APPLICATIONS.iter().find(|it| name == Path::new(it.name));
    for name in &args.workloads {
        programs.push(match all.iter().find(|workload| name == Path::new(workload.name)) {
            Some(workload) => (built_in(workload), Origin::Workload),
            None => match application_named(name).filter(|_| !name.exists()) {
                Some(found) => (application(found), Origin::Application),
                None => (users_file(name, &all)?, Origin::File),
            },
        });
    }
    programs.extend(args.term.iter().map(|term| (input::term(term), Origin::Term)));
    let named = !programs.is_empty();
    if !named {
        if !given.is_empty() || args.expect.is_some() {
            let help = "name the ones to time: `refocus bench countdown --sweep 1000,10000`";
            return Err(mistake("no input suits all twenty workloads", help));
        }
        match args.suite {
            Suite::Workloads => {
                programs.extend(all.iter().map(|it| (built_in(it), Origin::Workload)))
            }
            Suite::Applications => programs.extend(
                bench::APPLICATIONS.iter().map(|it| (application(it), Origin::Application)),
            ),
        }
    }

    let mut cases: Vec<Case> = Vec::new();
    let mut refused = Vec::new();
    // Variants are compared on one machine each, unless the user asks for more.
    let wanted = if args.variants && args.machine.is_empty() { &[None] } else { &args.machine[..] };
    for (file, origin) in programs {
        let workload =
            all.iter().find(|it| origin == Origin::Workload && file.name == Path::new(it.name));
        let own = vec![Vec::from_iter(workload.map(|it| it.cases[args.size as usize].0))];
        let inputs = if given.is_empty() { own } else { given.clone() };
        for arguments in inputs {
            if cases.iter().any(|case| case.file.name == file.name && case.arguments == arguments) {
                continue;
            }
            let input = load(&file, &arguments, args.top_prompt)?;
            let machines = chosen(wanted, &input);
            if machines.is_empty() {
                // A workload that was asked for by name gets the reason.
                if named {
                    machines::choose(args.machine[0], input.on(Calculus::Lambda))?;
                }
                refused.push(file.name.display().to_string());
                continue;
            }
            let known = workload.and_then(|workload| {
                workload.cases.iter().find(|(input, _)| arguments == [*input])
            });
            let application =
                application_named(&file.name).filter(|_| origin == Origin::Application);
            let known = known.map(|&(_, output)| output).or(application.map(|it| it.output));
            let expected = args.expect.clone().or(known.map(String::from));
            cases.push(Case { file: file.clone(), origin, arguments, input, machines, expected });
        }
    }
    if !refused.is_empty() {
        write_err(&format!(
            "note: beyond the chosen machines, and left out: {}\n",
            refused.join(", ")
        ));
    }
    Ok(cases)
}

fn users_file(name: &Path, all: &[Workload]) -> Result<File, Status> {
    if name.exists() || name.extension().is_some() || name == Path::new("-") {
        return input::file(name);
    }
    let text = name.display().to_string();
    let similar = nearest(&text, all.iter().map(|workload| workload.name))
        .or_else(|| all.iter().map(|workload| workload.name).find(|known| known.contains(&text)));
    let help = match (similar, text.parse::<i64>()) {
        (_, Ok(n)) => format!("an input is given as `--arg {n}`"),
        (Some(similar), _) => format!("did you mean `{similar}`?"),
        (None, _) => "`refocus bench --list` shows the workloads".into(),
    };
    Err(mistake(format!("`{text}` is neither a workload nor a file"), &help))
}

/// The wanted machines that accept the program, in their usual order.
fn chosen(wanted: &[Option<Calculus>], input: &Input) -> Vec<Calculus> {
    let is_wanted = |&(index, calculus): &(usize, Calculus)| {
        wanted.is_empty()
            || wanted.contains(&Some(calculus))
            || index == 0 && wanted.contains(&None)
    };
    input
        .machines()
        .into_iter()
        .enumerate()
        .filter(is_wanted)
        .map(|(_, calculus)| calculus)
        .collect()
}
