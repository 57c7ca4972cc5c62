//! The paper's four semantics: that they agree, and the commands that show them.

use std::cell::RefCell;
use std::collections::BTreeSet;

use refocus::machines::semantics::reduction::Theory;
use refocus::machines::semantics::{Form, Literally, Rule, Semantics, convert};
use refocus::machines::{Calculus, Settings};
use refocus::tools::check::{self, End, generate};
use serde_json::Value;

use crate::cases::Case;
use crate::generate::for_programs;
use crate::harness::{piped, read, refocus};

const SEMANTICS: [Semantics; 3] =
    [Semantics::Machine, Semantics::Operational, Semantics::Reduction];

fn fuelled() -> Settings {
    let mut settings = Settings::default();
    settings.fuel = Some(20_000);
    settings
}

#[test]
fn every_engine_agrees() {
    for_programs(300, |source| {
        let program = read(source, &[]);
        let runs =
            check::runs(&program, &Calculus::accepting(&program).collect::<Vec<_>>(), &fuelled());
        let reference = check::reference(&runs);
        if let Some(run) = runs.iter().find(|run| run.differs(reference)) {
            panic!(
                "{} on {} gives {} and {:?}:\n{source}",
                run.engine, run.calculus, run.printed, run.cause
            );
        }
    });
}

#[test]
fn a_disagreement_is_noticed_and_shrunk() {
    let run = |source| check::runs(&read(source, &[]), &[Calculus::Lambda], &fuelled()).remove(0);
    assert!(
        check::disagree(&[run("1"), run("2")])
            && check::disagree(&[run("print 1"), run("print 1; 1 / 0")])
    );
    assert!(!check::disagree(&[run("1"), run("(\\x. x x) (\\x. x x)")]));

    let mut stream = generate::Choices::new(1);
    let has = |choices: &[u8]| generate::program(choices).contains("shift0");
    let large = std::iter::repeat_with(|| stream.next(generate::Length::Short, None))
        // No shrinking takes away what the first choice puts around a program.
        .filter(|choices| generate::program(&choices[..1]).len() < 100)
        .find(|choices| has(choices) && generate::program(choices).len() > 600);
    let small = generate::program(&check::shrink(large.expect("a program"), has));
    assert!(small.contains("shift0") && small.len() < 200, "{small}");
}

#[test]
fn one_reduction_anywhere_keeps_the_output() {
    let (settings, rules) = (fuelled(), RefCell::new(BTreeSet::new()));
    for_programs(200, |source| {
        let program = read(source, &[]);
        let calculus = Calculus::accepting(&program).next().expect("a machine");
        let run = |tree| {
            let mut output = Vec::new();
            let (outcome, _) =
                Literally(Semantics::Machine, calculus).run_tree(tree, &settings, &mut output);
            (outcome.stats.fuel_used <= 20_000).then(|| (output, outcome.answer.ok()))
        };
        // Steps that build on each other reach the rules that no source has a redex for.
        let mut tree = convert(&program, calculus, true);
        let Some(expected) = run(tree.clone()) else { return };
        for turn in 0..12 {
            let mut reducts = Theory::new(&settings).anywhere(&tree, 40);
            if reducts.is_empty() {
                break;
            }
            let reduct = reducts.swap_remove((source.len() + 7 * turn) % reducts.len());
            assert!(
                run(reduct.after.clone()).is_none_or(|got| got == expected),
                "{:?} in\n{source}",
                reduct.rule
            );
            rules.borrow_mut().insert(reduct.rule);
            tree = reduct.after;
        }
    });
    use Rule::*;
    for rule in [Beta, Let, MuFrame, MuRename, HatReturn, ZeroLeave, ZeroPass] {
        assert!(rules.borrow().contains(&rule), "{rule:?}");
    }
}

fn fired(source: &str, arguments: &[i64], literally: Literally) -> Vec<Rule> {
    let (program, settings) = (read(source, arguments), fuelled());
    let mut stepper = literally.start(convert(&program, literally.1, true), &settings);
    std::iter::from_fn(|| if stepper.answer().is_some() { None } else { stepper.step().ok() })
        .collect()
}

#[test]
fn every_rule_of_every_engine_fires() {
    let cases = Case::all("tests/cases/conformance")
        .into_iter()
        .filter(|case| case.status() != 2 && !case.text.contains("import"));
    let sources: Vec<_> = cases
        .map(|case| case.text)
        .chain(["let rec f x = x in reset ^a (1 + reset ^b (abort (f 2)))".into()])
        .collect();
    for semantics in SEMANTICS {
        let mut seen = BTreeSet::new();
        for source in &sources {
            seen.extend(
                Calculus::accepting(&read(source, &[]))
                    .flat_map(|calculus| fired(source, &[], Literally(semantics, calculus))),
            );
        }
        assert_eq!(
            seen,
            Rule::ALL.iter().copied().filter(|rule| rule.belongs_to(semantics)).collect(),
            "{semantics:?}"
        );
    }
}

#[test]
fn the_generator_bites() {
    let (mut stream, settings) = (generate::Choices::new(0), fuelled());
    let (mut answers, mut resume_again, mut cross) = (0, 0, 0);
    for _ in 0..500 {
        let source = generate::program(&stream.next(generate::Length::Short, None));
        let program = read(&source, &[]);
        let calculus = Calculus::accepting(&program).next().expect("a machine");
        let mut stepper = Literally(Semantics::Machine, calculus)
            .start(convert(&program, calculus, true), &settings);
        // The stacks that were put in place of a co-variable, and have been sent to since.
        let (mut resumed, mut again, mut crossed) =
            (Vec::<refocus::machines::semantics::Tree>::new(), false, false);
        while let (None, Ok(rule)) = (stepper.answer(), stepper.step()) {
            crossed |= rule == Rule::CollectBinding;
            if rule == Rule::RefocusCommand
                && let Some(frames) =
                    stepper.view(0).frames.filter(|frames| matches!(frames.form, Form::Frames))
            {
                again |= resumed.iter().any(|earlier| earlier.identity() == frames.identity());
                resumed.push(frames);
            }
        }
        answers += usize::from(stepper.answer().is_some());
        (resume_again, cross) = (resume_again + usize::from(again), cross + usize::from(crossed));
    }
    assert!(answers > 300 && resume_again > 25 && cross > 25, "{answers} {resume_again} {cross}");
}

#[test]
fn printing_then_parsing_gives_the_same_term() {
    for_programs(300, |source| {
        let mut program = read(source, &[]);
        // The delimiters of the hierarchy go around the `def`s, which are then written as `let`s.
        if source.contains("resetn") || source.contains("shiftn") {
            program = read(&refocus::mu::write(&program, false), &[]);
        }
        let tree = |program| convert(program, Calculus::MuHat0, false);
        assert_eq!(
            tree(&read(&refocus::mu::write(&program, false), &[])).fingerprint(),
            tree(&program).fingerprint(),
            "{source}"
        );
    });
}

#[test]
fn conformance_on_each_engine() {
    for engine in ["machine", "operational", "reduction", "direct", "cps"] {
        crate::cases::run_in_turns("tests/cases/conformance", &["--engine", engine]);
    }
}

#[test]
fn the_limits_hold_on_each_engine() {
    for engine in ["machine", "operational", "reduction", "direct", "cps"] {
        for (source, limit) in [
            ("(\\x. x x) (\\x. x x)", ["--fuel", "5000"]),
            ("let rec go xs = go (1 :: xs) in go []", ["--memory", "1M"]),
            ("let rec go s = go (s ++ s) in go \"a\"", ["--memory", "1M"]),
            (
                "let rec t n = if n == 0 then () else let s = t (n - 1) in (s, s) in t 99",
                ["--memory", "1M"],
            ),
        ] {
            assert_eq!(
                refocus(&[&["run", "--engine", engine, "-e", source], &limit[..]].concat()).status,
                3,
                "{engine} {source}"
            );
        }
    }
}

#[test]
fn long_programs_and_deep_data_take_no_stack() {
    let long =
        format!("let r = ref 0 in {} length (range 0 100000) + !r", "r := !r + 1; ".repeat(20_000));
    for engine in ["machine", "cps"] {
        assert_eq!(piped(&["run", "-", "--engine", engine], &long).stdout, "120000\n", "{engine}");
    }
    assert_eq!(piped(&["run", "-"], piped(&["cps", "-"], &long).stdout).stdout, "120000\n");
    assert_eq!(piped(&["trace", "-", "--steps", "20"], &long).stdout.lines().count(), 21);
}

#[test]
fn the_machine_keeps_no_more_than_its_state() {
    let peak = |n: &str| {
        let stats = refocus(&[
            "run",
            "benches/workloads/countdown.mu",
            n,
            "--engine",
            "machine",
            "--stats",
        ])
        .stderr;
        stats.lines().find(|line| line.starts_with("peak heap")).expect("a peak").to_string()
    };
    assert_eq!(peak("10"), peak("10000"));
    let traced = refocus(&[
        "trace",
        "benches/workloads/countdown.mu",
        "300",
        "--steps",
        "1000000",
        "--memory",
        "32K",
    ]);
    assert_eq!(traced.status, 0, "{}", traced.stderr);
}

fn states(args: &[&str]) -> Vec<Value> {
    let ran = refocus(&[&["trace", "--format", "json"], args].concat());
    ran.stdout.lines().map(|line| serde_json::from_str(line).expect("JSON")).collect()
}

#[test]
fn a_trace_has_the_states_of_figure_8() {
    let modes = |args| {
        states(args)
            .iter()
            .map(|state| state["mode"].as_str().expect("a mode").to_string())
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert_eq!(
        modes(&["-e", "(\\x. x) 7"]),
        "refocus refocus refocus apply refocus apply reduce refocus apply done"
    );
    assert_eq!(modes(&["-e", "(\\x. x) 7", "--only", "reduce,done"]), "reduce done");
    let named =
        states(&["-e", "def n = 5 def main = (\\y n. y + n) n 1", "--engine", "operational"]);
    assert_eq!(
        (&named[2]["state"], &named[named.len() - 1]["state"]),
        (&"[*] (λn1. n + n1) 1".into(), &"⟨6⟩".into())
    );
    let endless = refocus(&["trace", "-e", "(\\x. x x) (\\x. x x)"]);
    assert!(
        endless.stdout.lines().count() == 1001
            && endless.stderr.contains("stopped after 1000 steps")
    );
}

#[test]
fn every_case_can_be_traced_in_every_style() {
    for case in Case::all("tests/cases/conformance").into_iter().filter(|case| case.status() < 2) {
        for style in [
            &["--format", "html"][..],
            &["--engine", "operational", "--full"],
            &["--engine", "reduction", "--format", "ascii", "--expand"],
        ] {
            let ran = refocus(
                &[&["trace", &case.path, "--steps", "150"], &case.words("args")[..], style]
                    .concat(),
            );
            assert!(ran.status < 2, "{} {style:?}: {}", case.path, ran.stderr);
        }
    }
}

#[test]
fn printed_transforms_run_on_the_lambda_machine() {
    for case in Case::all("tests/cases/conformance").into_iter().filter(|case| case.status() < 2) {
        let program = [&[&*case.path][..], &case.words("flags")].concat();
        let list = refocus(&[&["cps", "--list"], &program[..]].concat()).stdout;
        let fitting = list
            .lines()
            .filter(|line| line.ends_with(" yes"))
            .map(|line| line.split_whitespace().collect::<Vec<_>>());
        for (index, row) in fitting.enumerate() {
            let style = [&[][..], &["--raw"], &["--ascii"]][(index + case.path.len()) % 3];
            let text = refocus(
                &[&["cps", "--machine", row[0], "--transform", row[1]], &program[..], style]
                    .concat(),
            )
            .stdout;
            case.expect(
                &piped(
                    &[&["run", "-", "--machine", "lambda"], &case.words("args")[..]].concat(),
                    &text,
                ),
                &text,
            );
        }
    }
}

#[test]
fn prompts_are_data_that_cannot_be_forged() {
    let source = r#"let p = new_prompt () in print [Some (p, -1), Some (Prompt p)]; print (show (Some (-1))); print "a";
        (p == p, p == new_prompt (), ^a == Prompt "a", match p with Prompt _ -> 1 | _ -> 2 end, Some ^a)"#;
    let expected = "[Some (<prompt>, -1), Some (Prompt <prompt>)]\nSome (-1)\na\n(true, false, false, 2, Some <prompt>)\n";
    assert_eq!(refocus(&["run", "--engine", "cps", "-e", source]).stdout, expected);
}

#[test]
fn simple_environment_passing_goes_round_in_a_circle() {
    // Section 5.2: [t̂p]μt̂p.[t̂p]x should come to [t̂p]x.
    let run = |transform| {
        let text =
            refocus(&["cps", "-e", "[**] [^tp] mu ^tp. [^tp] 7", "--transform", transform]).stdout;
        let ran = piped(&["run", "-", "--fuel", "100000"], text);
        (ran.status, ran.stdout)
    };
    assert_eq!(run("plain"), (3, String::new()));
    assert_eq!(run("backtracking"), (0, "7\n".into()));
}

#[test]
fn reduction_avoids_capture_and_stops() {
    let normal = |source| refocus(&["reduce", "-e", source]).stdout;
    assert_eq!(normal("def a = 1 + 2 def main = (a, a)"), "(3, 3)\n");
    assert_eq!(normal("(\\f shift. (f, shift)) shift"), "λshift1. (shift, shift1)\n");
    assert_eq!(normal("(let rec f x = 1 in f, f)"), "(let rec f1 x = 1 in f1, f)\n");
    assert_eq!(refocus(&["reduce", "-e", "let p = 3 in reset ^(p) 1"]).status, 1);
    assert_eq!(normal("reset (shift \\k. k v)"), "v\n");
    assert_eq!(normal("(\\x y. x y) y"), "λy1. y y1\n");
    assert_eq!(normal("\\a. (\\x a. x + a) a"), "λa a1. a + a1\n");
    assert_eq!(normal("\\x. print (1 + 2); map f x"), "λx. print 3; map f x\n");
    assert_eq!(refocus(&["reduce", "-e", "(\\x. x x) (\\x. x x)"]).status, 3);
    assert_eq!(
        refocus(&["reduce", "-e", "(\\x. x x x) (\\x. x x x)", "--graph", "--steps", "9"])
            .stdout
            .matches("  n")
            .count(),
        1 + 9 + 8
    );
    assert!(
        refocus(&["reduce", "--graph", "-e", r#""\"&lt;\\""#])
            .stdout
            .contains(r#"[label="\"\\\"&amp;lt;\\\\\"""#)
    );
}

#[test]
fn check_reports_agreement_and_limits() {
    let ran = refocus(&["check", "examples/queens.mu", "4"]);
    assert!(ran.status == 0 && ran.stdout.contains("runs agree"), "{ran:?}");
    assert_eq!(refocus(&["check", "examples/queens.mu", "4", "--fuel", "3000"]).status, 3);
    let random = refocus(&["check", "--random", "30", "--seed", "5", "--machine", "mu-tp0"]);
    assert!(random.status == 0 && random.stdout.contains("of 30 programs"), "{random:?}");
    assert_eq!(
        check::runs(&read("1 / 0", &[]), &[Calculus::Mu], &fuelled())
            .iter()
            .filter(|run| run.end == End::Failure)
            .count(),
        13
    );
}
