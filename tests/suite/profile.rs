//! `refocus profile`: its counts, its findings and its formats.

use std::cell::Cell;
use std::io::{BufRead, BufReader};

use refocus::machines::probe::Profile;
use refocus::machines::semantics::{Form, Literally, Rule, Semantics, Tree, convert};
use refocus::machines::term::{Program, Span};
use refocus::machines::{Calculus, Cause, Settings};
use serde_json::{Value, json};

use crate::generate::for_programs;
use crate::harness::{command, every_setting, finish, folder, read, refocus};

fn report(args: &[&str]) -> Value {
    let ran = refocus(&[&["profile", "--format", "json", "--quiet"], args].concat());
    serde_json::from_str(&ran.stdout).unwrap_or_else(|_| panic!("{ran:?}"))
}

fn workload(name: &str, input: &str) -> Value {
    report(&[&format!("benches/workloads/{name}.mu"), input])
}

fn fields<const N: usize>(object: &Value, names: [&str; N]) -> [u64; N] {
    names.map(|name| object[name].as_u64().unwrap_or_else(|| panic!("{name} in {object}")))
}

fn named<'a>(list: &'a Value, key: &str, text: &str) -> &'a Value {
    let mut items = list.as_array().expect("a list").iter();
    items.find(|item| item[key].as_str().is_some_and(|name| name.contains(text))).expect(text)
}

#[test]
fn the_workloads_have_the_counts_of_the_calculus() {
    let deep = workload("deep_capture", "100");
    assert_eq!(
        fields(&deep, ["schema", "captures", "resumes", "peak_frames"]),
        [1, 100, 100, 10_001]
    );
    assert_eq!(fields(&deep["capture_sites"][0], ["most_frames", "tail_resumes"]), [10_001, 100]);
    assert_eq!(named(&deep["functions"], "name", "descend")["calls"], 10_001);

    let prompts = workload("prompt_depth", "50");
    assert_eq!(fields(&prompts, ["peak_meta_depth", "bindings_skipped"]), [101, 5000]);
    let clock = named(&prompts["meta_stack"]["prompts"], "name", "^clock");
    assert_eq!(fields(clock, ["lookups", "bindings_skipped"]), [51, 5000]);
    let [pushes, reinstalled, pops] =
        fields(&prompts["meta_stack"], ["pushes", "reinstalled", "pops"]);
    assert_eq!((pushes, reinstalled, pops), (151, 5000, 5151));

    let sites = &workload("nqueens", "5")["capture_sites"];
    let resumed =
        ["resumed_never", "resumed_once", "resumed_many", "tail_resumes", "other_resumes"];
    assert_eq!(fields(named(sites, "text", "Pick"), resumed), [0, 0, 44, 0, 220]);
    assert_eq!(fields(named(sites, "text", "Fail"), resumed), [167, 0, 0, 0, 0]);

    let fibonacci = workload("fibonacci_recursive", "10");
    assert_eq!(fibonacci["functions"][0]["calls"], 177);
}

#[test]
fn a_resume_is_in_tail_position_if_it_leaves_nothing_waiting() {
    for (name, tail) in [
        ("countdown", true),
        ("handler_sieve", true),
        ("shift_state", true),
        ("prompt_depth", true),
        ("resume_nontail", false),
        ("generator", false),
    ] {
        for site in workload(name, "12")["capture_sites"].as_array().expect("a list") {
            let [tails, others] = fields(site, ["tail_resumes", "other_resumes"]);
            assert_eq!((tails > 0, others > 0), (tail, !tail), "{name}: {site}");
        }
    }
    let both = report(&["-e", "map (\\x. try perform x with _, k -> k 1; k 2 end) [1]"]);
    assert_eq!(fields(&both["capture_sites"][0], ["tail_resumes", "other_resumes"]), [1, 1]);
}

/// The place given to each `[α]` that is not directly under its own `μα`.
const RESUME: Span = Span { start: u32::MAX, end: u32::MAX };

fn mark_resumes(tree: &Tree, under_mu: bool) -> Tree {
    let resumes = match (&tree.form, tree.parts.first().map(|head| &head.form)) {
        (Form::Send, Some(&Form::Var { index, .. })) => !under_mu || index > 0,
        _ => false,
    };
    let parts = tree.parts.iter().map(|part| mark_resumes(part, matches!(tree.form, Form::Mu(_))));
    Tree::new(tree.form.clone(), parts, if resumes { RESUME } else { tree.span })
}

/// Captures, resumes, lookups and skipped bindings, unless the fuel runs out.
fn literal_counts(program: &Program, calculus: Calculus) -> Option<[u64; 4]> {
    let mut settings = Settings::default();
    settings.fuel = Some(100_000);
    let command = mark_resumes(&convert(program, calculus, true), false);
    let (mut stepper, mut counts) =
        (Literally(Semantics::Machine, calculus).start(command, &settings), [0; 4]);
    while stepper.answer().is_none() {
        let focus = stepper.view(0).focus;
        let counted = match stepper.step() {
            Ok(Rule::ReduceMu) if matches!(focus.form, Form::Mu(Some(_))) => 0,
            Ok(Rule::RefocusCommand) if focus.span == RESUME => 1,
            Ok(Rule::RefocusLeave | Rule::RefocusLeaveTp | Rule::ApplyPrompt | Rule::ApplyTp) => 2,
            Ok(Rule::LookupSkip | Rule::LookupSave) => 3,
            Ok(_) => continue,
            Err(failure) => return (!matches!(failure.cause, Cause::OutOfFuel)).then_some(counts),
        };
        counts[counted] += 1;
    }
    Some(counts)
}

fn counts(profile: &Profile) -> [u64; 4] {
    let lookups = || profile.prompts.iter().map(|(_, lookups)| lookups);
    [
        profile.captures,
        profile.spots.values().map(|spot| spot.captures.resumes).sum(),
        lookups().map(|lookups| lookups.count).sum(),
        lookups().map(|lookups| lookups.skipped).sum(),
    ]
}

/// Holds every machine and setting to the literal machine, and gives its counts.
fn compare(source: &str) -> [u64; 4] {
    let program = read(source, &[]);
    let mut last = [0; 4];
    for calculus in Calculus::accepting(&program) {
        let Some(literal) = literal_counts(&program, calculus) else { continue };
        for settings in every_setting() {
            let (mut printed, mut expected) = (Vec::new(), Vec::new());
            let (outcome, profile) = calculus.profile(
                &program,
                &settings,
                &mut printed,
                refocus::machines::Watch::Counts(Default::default(), None),
            );
            let (profile, context) =
                (profile.expect("a profile"), format!("{calculus} {settings:?}\n{source}"));
            assert_eq!(counts(&profile), literal, "{context}");
            let plain = calculus.machine().run(&program, &settings, &mut expected);
            let said =
                |answer: Result<String, Box<_>>| answer.map_err(|failure| format!("{failure}"));
            assert_eq!(
                (said(outcome.answer), printed),
                (said(plain.answer), expected),
                "{context}"
            );
            // Where nothing is compiled differently, the kinds add up to what `run` allocates.
            if !settings.optimize {
                assert_eq!(
                    profile.allocated.iter().sum::<u64>(),
                    plain.stats.bytes_allocated,
                    "{context}"
                );
            }
        }
        last = literal;
    }
    last
}

#[test]
fn generated_programs_have_the_counts_of_the_literal_machine() {
    let totals = Cell::new([0; 4]);
    for_programs(1200, |source| {
        let (mut sums, counts) = (totals.get(), compare(source));
        sums.iter_mut().zip(counts).for_each(|(sum, count)| *sum += count);
        totals.set(sums);
    });
    assert!(totals.get().iter().all(|&total| total > 200), "{totals:?}");
}

#[test]
fn bindings_that_the_machine_skips_are_still_looked_up_and_passed() {
    let looping = |step: &str, around: &str| {
        format!("def loop n = if n == 0 then 0 else (({step}); loop (n - 1))  def main = {around}")
    };
    for (step, around) in [
        ("shift \\k. k ()", "reset (loop 9)"),
        ("shift ^a \\k. k ()", "reset0 ^b (reset ^a (loop 9; shift0 ^b \\k. k 1))"),
        ("control \\k. k ()", "prompt (loop 9)"),
        ("control ^a \\k. k ()", "prompt ^a (1 + prompt ^b (loop 9; control ^b \\k. k 2))"),
        (
            "let p = ^a in shift ^(p) \\k. k ()",
            "let p = ^a in 1 + reset0 ^b (reset ^a (loop 9; shift0 ^b \\k. k 1; shift0 ^(p) \\k. k 2))",
        ),
        (
            "shift0 ^a \\k. k ()",
            &format!("reset0 ^a ({} loop 3 {})", "1 + reset ^b (".repeat(40), ")".repeat(40)),
        ),
    ] {
        assert!(compare(&looping(step, around))[2] > 9, "{step}");
    }
}

#[test]
fn the_probe_s_own_memory_is_bounded_where_the_machine_s_is() {
    for (step, around) in [
        ("shift \\k. k ()", "reset (loop 300000)"),
        ("control \\k. k ()", "prompt (loop 300000)"),
        ("control ^a \\k. k ()", "prompt ^a (1 + prompt ^b (loop 300000))"),
        ("shift ^(p) \\k. k ()", "reset0 ^(p) (1 + reset ^(p) (loop 300000) + abort0 ^(p) 1)"),
    ] {
        let source = format!(
            "{fresh} def loop n = if n == 0 then 0 else (({step}); loop (n - 1))  def main = {around}",
            fresh = if step.contains("^(p)") { "def p = new_prompt ()" } else { "" }
        );
        let report = report(&["-e", &source, "--memory", "2M"]);
        assert_eq!(
            (&report["end"], &report["captures"]),
            (&json!("answer"), &json!(300_000)),
            "{step}"
        );
        assert!(report["timeline"].as_array().expect("a list").len() <= 1024);
    }
}

#[test]
fn the_thinned_timeline_keeps_a_brief_peak() {
    let source = "def spin n = if n == 0 then 0 else spin (n - 1)
        def deep n = if n == 0 then 0 else 1 + reset (deep (n - 1))
        def main = spin 100000; deep 77; spin 2000000";
    let report = report(&["-e", source]);
    let moments = report["timeline"].as_array().expect("a list");
    let peak = |name: &str| moments.iter().filter_map(|moment| moment[name].as_u64()).max();
    assert_eq!((peak("frames"), peak("meta_depth")), (Some(78), Some(77)));
    assert_eq!(fields(&report, ["peak_frames", "peak_meta_depth"]), [78, 77]);
}

#[test]
fn findings_need_their_evidence() {
    let kinds = |report: Value| {
        let findings = report["findings"].as_array().expect("a list").clone();
        findings
            .iter()
            .map(|finding| finding["kind"].as_str().expect("a kind"))
            .collect::<Vec<_>>()
            .join(" ")
    };
    for (name, input, expected) in [
        ("fibonacci_recursive", "20", ""),
        ("nqueens", "5", "never_resumed"),
        ("prompt_depth", "50", "far_lookup one_shot"),
        ("deep_capture", "10000", "one_shot"),
        ("resume_nontail", "1000", "hot_spot one_shot"),
        ("product_early", "100", "smaller_machine"),
    ] {
        assert_eq!(kinds(workload(name, input)), expected, "{name}");
    }
    let loops = "def loop n f = if n == 0 then 0 else (f n; loop (n - 1) f) def main = ";
    for (main, expected) in [
        ("reset0 (loop 5000 \\_. shift0 \\k. reset0 (k ()))", "meta_stack_grows one_shot"),
        ("reset (loop 5000 \\_. shift \\k. k ())", "one_shot"),
        ("try loop 5000 perform with _, k -> k () end", "one_shot"),
        ("let rec up n = if n == 50000 then error 0 else 1 + up (n + 1) in up 0", "frames_grow"),
        ("let all = ref [] in loop 100000 \\n. all := n :: !all", "heap_grows"),
        ("let k = ref () in let n = ref 0 in callcc (\\c. k := c); n := !n + 1; if !n < 2 then !k () else 0", ""),
        ("if true then 1 else reset 2", "smaller_machine"),
        ("reset (shift \\k. error k)", ""),
        (
            "let rec nest d = if d == 0 then loop 20 perform else try nest (d - 1) with Other, k -> k () end in
             try nest 30 with _, k -> k () end",
            "forwarding one_shot",
        ),
    ] {
        assert_eq!(kinds(report(&["-e", &format!("{loops}{main}")])), expected, "{main}");
    }
    // The `try` reaches each new peak, but it is the `reset0` whose bindings stay.
    let leak =
        "reset0 ^a (loop 900 \\_. (try 1 with _, _ -> 2 end);\n shift0 ^a \\k. reset0 ^a (k ()))";
    let place = &report(&["-e", &format!("{loops}{leak}")])["findings"][0]["place"];
    assert_eq!(fields(place, ["line", "column"]), [2, 16]);
    assert_eq!(kinds(report(&["-e", "1", "--machine", "mu"])), "smaller_machine");
}

#[test]
fn a_run_that_does_not_answer_still_has_a_profile() {
    for (source, flags, status, end) in [
        ("print 1; reset (shift \\k. error k)", &[][..], 1, "failure"),
        ("print 1; reset (shift \\k. fix f. f)", &["--fuel", "1000"], 3, "limit"),
        ("print 1; reset (shift \\k. fix f. 1 + f)", &["--memory", "4M"], 3, "limit"),
    ] {
        let ran = refocus(&[&["profile", "--format", "json", "-e", source], flags].concat());
        let report: Value = serde_json::from_str(&ran.stdout).expect("JSON");
        assert_eq!(
            (ran.status, &report["end"], &report["captures"]),
            (status, &json!(end), &json!(1))
        );
        assert!(ran.stderr.starts_with("1\nerror"), "{}", ran.stderr);
    }
    assert_eq!(refocus(&["profile", "-q", "-e", "print 1; 2"]).stderr, "");
}

#[cfg(unix)]
#[test]
fn ctrl_c_gives_the_profile_so_far() {
    let mut child = command(&["profile", "-e", "print 1; fix f. f"]).spawn().expect("it starts");
    let mut stderr = BufReader::new(child.stderr.take().expect("a pipe"));
    stderr.read_line(&mut String::new()).expect("a line");
    std::process::Command::new("sh")
        .args(["-c", &format!("kill -INT {}", child.id())])
        .status()
        .expect("sh");
    let output = child.wait_with_output().expect("it ends");
    assert_eq!(output.status.code(), Some(3));
    assert!(String::from_utf8_lossy(&output.stdout).contains("was interrupted after"));
}

#[test]
fn the_exports_are_well_formed() {
    let folder = folder("profile", &[]);
    let path = |name: &str| folder.join(name).display().to_string();
    let (folded, trace) = (path("stacks"), path("trace"));
    let report = report(&[
        "benches/workloads/prompt_depth.mu",
        "50",
        "--folded",
        &folded,
        "--chrome-trace",
        &trace,
    ]);

    let folded = std::fs::read_to_string(folded).expect("a file");
    let weight =
        |line: &str| line.rsplit_once(' ').and_then(|(_, weight)| weight.parse::<u64>().ok());
    assert_eq!(folded.lines().map(weight).sum::<Option<u64>>(), report["instructions"].as_u64());
    assert!(folded.contains("^clock;main;nest;^other;nest;loop "), "{folded}");

    let trace: Value =
        serde_json::from_slice(&std::fs::read(trace).expect("a file")).expect("JSON");
    let events = trace["traceEvents"].as_array().expect("a list");
    let count = |phase: &str, name: &str| {
        events
            .iter()
            .filter(|event| event["ph"] == phase && (name.is_empty() || event["name"] == name))
            .count()
    };
    assert_eq!(
        [count("X", "capture"), count("X", "resume"), count("s", ""), count("f", "")],
        [50; 4]
    );
    assert_eq!((count("B", "^other"), count("B", "^clock")), (100, 51));
    let mut open = Vec::new();
    for event in events {
        match event["ph"].as_str() {
            Some("B") => open.push(&event["name"]),
            Some("E") => assert_eq!(open.pop(), Some(&event["name"])),
            _ => {}
        }
    }
    assert!(open.is_empty());
}

#[test]
fn the_flame_graph_gives_each_function_what_the_table_does() {
    let path = folder("flame", &[]).join("stacks").display().to_string();
    for (program, input, has) in [
        ("docs/programs/leak.mu", "100000", "^tp;serve;log "),
        ("examples/queens.mu", "6", "place;fail "),
        ("benches/workloads/parsing_dollars.mu", "100", ";"),
    ] {
        let report = report(&[program, input, "--folded", &path]);
        let folded = std::fs::read_to_string(&path).expect("a file");
        let mut own = std::collections::BTreeMap::new();
        for (stack, weight) in folded.lines().filter_map(|line| line.rsplit_once(' ')) {
            *own.entry(stack.rsplit(';').next()).or_insert(0) +=
                weight.parse::<u64>().expect(weight);
        }
        for function in report["functions"].as_array().expect("a list") {
            let drawn = own.remove(&function["name"].as_str()).unwrap_or(0);
            assert_eq!(Some(drawn), function["instructions"].as_u64(), "{function}");
        }
        assert!(own.is_empty() && folded.contains(has), "{folded}");
    }
}

#[test]
fn a_leak_is_sampled_all_the_way_up() {
    let report = report(&["docs/programs/leak.mu", "1000000"]);
    let moments = report["timeline"].as_array().expect("a list");
    let mut drawn = 0;
    for moment in moments {
        drawn = moment["live_bytes"].as_u64().unwrap_or(drawn);
        // A binding has three words, and the nursery's are seen late.
        let live = 24 * fields(moment, ["meta_depth"])[0];
        assert!(drawn + (1 << 20) >= live - live / 8, "{drawn} in {moment}");
    }
}

#[test]
fn the_page_is_small_whatever_the_source() {
    let line = |n| format!("def f{n} x = callcc (\\k. k (x + {n})) -- {}\n", "\"&".repeat(100));
    let calls: Vec<_> = (0..5000).map(|n| format!("f{n} 1")).collect();
    let source = (0..5000).map(line).collect::<String>() + "def main = " + &calls.join("; ");
    let folder = folder("large_profile", &[("large.mu", &source)]);
    let mut run = command(&["profile", "large.mu", "--html", "page.html"]);
    run.current_dir(&folder);
    let ran = finish(run, "");
    assert_eq!(ran.status, 0);
    assert!(ran.stdout.lines().count() <= 40, "{}", ran.stdout);
    assert!(std::fs::metadata(folder.join("page.html")).expect("a page").len() < 2_000_000);
}

#[test]
fn a_saved_profile_of_schema_1_is_read_whole() {
    let path = "tests/cases/profile-v1.json";
    let saved: Value = serde_json::from_slice(&std::fs::read(path).expect("a file")).expect("JSON");
    let ran = refocus(&["profile", "--diff", path, path, "--format", "json"]);
    let diff: Value = serde_json::from_str(&ran.stdout).expect("JSON");
    assert_eq!(
        named(&diff["totals"], "name", "bindings skipped")["before"],
        saved["bindings_skipped"]
    );

    let newer = json!({ "format": "refocus-profile", "schema": 99 }).to_string();
    let folder = folder("diff", &[("newer.json", &newer), ("other.json", "[]")]);
    for (file, says) in [("newer.json", "it has schema 99"), ("other.json", "it is not a profile")]
    {
        let ran = refocus(&["profile", "--diff", path, &folder.join(file).display().to_string()]);
        assert!(ran.status == 2 && ran.stderr.contains(says), "{ran:?}");
    }
}

#[test]
fn run_logs_the_steps_of_control() {
    let mut run = command(&["run", "-e", "reset ^a (reset ^b (shift0 ^a \\k. k 7))"]);
    run.env("RUST_LOG", "refocus::control=trace");
    let ran = finish(run, "");
    let steps: Vec<_> =
        ran.stderr.lines().filter_map(|line| line.split_whitespace().nth(2)).collect();
    assert_eq!(
        (&*ran.stdout, &*steps.join(" ")),
        ("7\n", "bind bind capture lookup bind reinstall resume lookup lookup")
    );
    assert!(
        ran.stderr
            .contains("lookup prompt=^a skipped=1 count=1 depth=0 meta_depth=0 at=\"<term>:1:21\""),
        "{}",
        ran.stderr
    );
}
