//! Biernacka and Biernacki: call by name, the answer type, and the evaluators.

use refocus::machines::{Calculus, Settings};
use refocus::theory::types::{System, Types, infer};
use refocus::tools::check::{End, disagree, runs};

use super::typed::{Language, for_typed_programs};
use super::{output, refused, run};
use crate::generate::for_programs;
use crate::harness::read;

const ENGINES: [&str; 6] = ["vm", "machine", "operational", "reduction", "cps", "nbe"];

#[test]
fn each_engine_follows_the_strategy() {
    for (term, by_name, by_value) in [
        (r"(\x. 1) (fix f. f)", (0, "1"), (3, "")),
        (r"callcc (\k. (\x. 1) (throw k 2))", (0, "1"), (0, "2")),
        (r"callcc (\k. throw k (throw k 2) + 1) * 10", (0, "20"), (0, "20")),
        ("let x = print 1 in x; x; 0", (0, "1\n1\n0"), (0, "1\n0")),
        ("let x = abort 1 in 2", (0, "2"), (0, "1")),
        ("match print 1 with x -> x; x; 0 end", (0, "1\n0"), (0, "1\n0")),
        (r"(\x. x + x) (capture \k. 5)", (0, "5"), (0, "5")),
    ] {
        for engine in ENGINES {
            for (strategy, (status, printed)) in [("name", by_name), ("value", by_value)] {
                let ran =
                    run(term, &["--strategy", strategy, "--engine", engine, "--fuel", "9999"]);
                assert_eq!(ran, (status, printed.into()), "{term} by {strategy} on {engine}");
            }
        }
    }
}

#[test]
fn each_command_takes_the_strategy_and_refuses_prompts() {
    for command in ["run", "trace", "check", "cps", "profile"] {
        output(&[command, "--strategy", "name", "-e", r"(\x. 1) (1 / 0)"]);
        refused(&[command, "--strategy", "name", "-e", "1 + reset 2"], &["`reset`", ":1:5"]);
    }
    refused(&["run", "--engine", "nbe", "-e", "1 + reset 2"], &["`reset`", ":1:5"]);
}

#[test]
fn the_answer_type_is_one_for_the_whole_program() {
    assert_eq!(output(&["type", "--answer", "-e", "if abort 1 then 2 else 3"]), "int");
    refused(&["type", "--answer", "-e", "1 + abort true"], &["int", "bool"]);
    refused(&["type", "--answer", "-e", r"let id = \x. x in (id 1, id true)"], &["int", "bool"]);
    refused(&["type", "--answer", "-e", "1 + fix f. f"], &["`fix`", ":1:5"]);
}

#[test]
fn a_function_answer_is_a_closed_term_that_runs() {
    for engine in ["machine", "operational", "reduction", "nbe"] {
        let term = |source| output(&["run", "--term", "--engine", engine, "-e", source]);
        assert_eq!(term(r"(\x y. x + y) (1 + 2)"), "λy. 3 + y", "{engine}");
        let function = term(r"def twice f x = f (f x)  def main = twice (map (\n. n * 2))");
        assert_eq!(run(&format!("({function}) [1, 2]"), &[]), (0, "[4, 8]".into()), "{engine}");
    }
}

#[test]
fn simply_typed_programs_end_alike_on_every_engine() {
    for_typed_programs(Language::Simple, 300, |source| {
        let mut program = read(source, &[]);
        assert!(infer(&program, System::Answer, &mut Types::default()).is_ok(), "{source}");
        let mut settings = Settings::default();
        settings.fuel = Some(10_000_000);
        for _ in ["by value", "by name"] {
            let runs = runs(&program, &[Calculus::Mu], &settings);
            assert!(runs.iter().any(|run| run.engine == "nbe"));
            assert!(runs.iter().all(|run| run.end == End::Answer) && !disagree(&runs), "{source}");
            program.call_by_name();
        }
    });
}

#[test]
fn untyped_programs_agree_by_name() {
    for_programs(600, |source| {
        let (mut program, mut settings) = (read(source, &[]), Settings::default());
        settings.fuel = Some(5000);
        if Calculus::Mu.obstacle(&program).is_none() {
            program.call_by_name();
            assert!(!disagree(&runs(&program, &[Calculus::Mu], &settings)), "{source}");
        }
    });
}
