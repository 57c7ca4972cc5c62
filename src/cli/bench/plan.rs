//! What is to be timed. Every mistake is found here, before anything runs.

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
    pub built_in: bool,
    pub arguments: Vec<i64>,
    pub input: Input,
    pub machines: Vec<Calculus>,
    /// Without its last line break.
    pub expected: Option<String>,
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
    let integers = |texts: &[std::ffi::OsString]| {
        texts.iter().map(|text| input::integer(text)).collect::<Result<Vec<_>, _>>()
    };
    let (given, sweep) = (integers(&args.arg)?, integers(&args.sweep)?);
    let all = bench::workloads();
    let mut programs = Vec::new();
    let application_named =
        |name: &Path| bench::APPLICATIONS.iter().find(|it| name == Path::new(it.name));
    for name in &args.workloads {
        programs.push(match all.iter().find(|workload| name == Path::new(workload.name)) {
            Some(workload) => (built_in(workload), Some(workload)),
            None => match application_named(name).filter(|_| !name.exists()) {
                Some(found) => (application(found), None),
                None => (users_file(name, &all)?, None),
            },
        });
    }
    programs.extend(args.term.iter().map(|term| (input::term(term), None)));
    let named = !programs.is_empty();
    if !named {
        if !given.is_empty() || !sweep.is_empty() || args.expect.is_some() {
            let help = "name the ones to time: `refocus bench countdown --sweep 1000,10000`";
            return Err(mistake("no input suits all twenty workloads", help));
        }
        match args.suite {
            Suite::Workloads => programs.extend(all.iter().map(|it| (built_in(it), Some(it)))),
            Suite::Applications => {
                programs.extend(bench::APPLICATIONS.iter().map(|it| (application(it), None)))
            }
        }
    }

    let mut cases: Vec<Case> = Vec::new();
    let mut refused = Vec::new();
    for (file, workload) in programs {
        let mut inputs: Vec<_> =
            sweep.iter().map(|&first| [&[first], &given[..]].concat()).collect();
        if inputs.is_empty() {
            let own = workload
                .filter(|_| given.is_empty())
                .map(|workload| workload.cases[args.size as usize].0);
            inputs.push(own.map_or(given.clone(), |input| vec![input]));
        }
        for arguments in inputs {
            if cases.iter().any(|case| case.file.name == file.name && case.arguments == arguments) {
                continue;
            }
            let input = load(&file, &arguments, args.top_prompt)?;
            let machines = chosen(&args.machine, &input);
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
            let application = application_named(&file.name).filter(|_| file.path.is_none());
            let known = known.map(|&(_, output)| output).or(application.map(|it| it.output));
            let expected = args.expect.clone().or(known.map(String::from));
            cases.push(Case {
                file: file.clone(),
                built_in: workload.is_some() || application.is_some(),
                arguments,
                input,
                machines,
                expected,
            });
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
