//! The direct semantics against the encodings.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;

use proptest::prelude::*;
use refocus::machines::semantics::{Literally, Mode, Rule, Semantics, direct};
use refocus::machines::term::Program;
use refocus::machines::{Calculus, Settings};
use refocus::tools::check::{self, Chosen, End, generate};

use crate::generate::runner;
use crate::harness::{read, refocus};

fn fuelled() -> Settings {
    let mut settings = Settings::default();
    settings.fuel = Some(20_000);
    settings
}

fn rules_of(program: &Program) -> BTreeSet<Rule> {
    let (literally, settings) = (Literally(Semantics::Direct, Calculus::MuHat0), fuelled());
    let mut stepper = literally.start(literally.tree(program).expect("no obstacle"), &settings);
    std::iter::from_fn(|| (stepper.mode() != Mode::Done).then(|| stepper.step().ok())?).collect()
}

#[test]
fn generated_programs_agree_with_their_encodings_by_every_rule() {
    let (used, answers) = (RefCell::new(BTreeSet::new()), Cell::new(0));
    let programs = prop::collection::vec(any::<u8>(), 20..200).prop_filter_map("has rules", |it| {
        let source = generate::program(&it);
        let program = read(&source, &[]);
        let has_operators = Calculus::Lambda.obstacle(&program).is_some();
        (has_operators && direct::obstacle(&program).is_none()).then_some(source)
    });
    let outcome = runner(400).run(&programs, |source| {
        let program = read(&source, &[]);
        let calculi: Vec<_> = Calculus::accepting(&program).take(1).collect();
        let runs =
            check::runs_telling(&program, Chosen::on_both_tiers(&calculi), &fuelled(), &mut |_| {});
        prop_assert!(!check::disagree(&runs), "{}", source);
        let direct = runs.iter().find(|run| run.engine == "direct").expect("a direct run");
        answers.set(answers.get() + usize::from(direct.end == End::Answer));
        used.borrow_mut().extend(rules_of(&program));
        Ok(())
    });
    outcome.unwrap_or_else(|error| panic!("{error}"));
    assert!(answers.get() > 200, "{}", answers.get());
    let own = Rule::ALL.iter().filter(|rule| rule.belongs_to(Semantics::Direct));
    let own = own.filter(|rule| !rule.belongs_to(Semantics::Machine));
    assert_eq!(
        own.filter(|rule| !used.borrow().contains(rule)).collect::<Vec<_>>(),
        [&Rule::Beta; 0]
    );
}

#[test]
fn it_says_when_it_runs_the_encodings() {
    for (source, answer, why) in [
        (
            "reset (raise 0) handle n => n + 1",
            "Exn 0",
            "`reset` may stop at the delimiters of `raise`",
        ),
        ("1 + mu a. [a] 2", "3", "a `μ` or a command"),
        ("try callcc \\k. 1 with _, k -> 2 end", "1", "`callcc` can capture a part of `try`"),
        ("prompt (abs $ control \\k. 1)", "1", "`control` can capture a part of `$`"),
        ("reset ^a (resetn 1 2)", "2", "`resetn` can capture a part of `reset`"),
        ("let p = ^a in reset ^a (1 handle ^(p) x => x)", "1", "`reset` may stop at"),
    ] {
        let ran = refocus(&["run", "--engine", "direct", "-e", source]);
        assert_eq!((ran.status, ran.stdout.trim_end()), (0, answer), "{source}");
        assert!(
            ran.stderr.contains("run by their encodings") && ran.stderr.contains(why),
            "{ran:?}"
        );
    }
    let ran =
        refocus(&["run", "--engine", "direct", "-e", "reset (raise ^e 0) handle ^e n => n + 1"]);
    assert_eq!((&*ran.stdout, &*ran.stderr), ("1\n", ""));
}
