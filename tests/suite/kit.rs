//! Machines that are written with the public `kit`, and the comparison that checks them.

#[expect(dead_code)]
#[path = "../../examples/cek.rs"]
mod cek;

use std::io::Write;
use std::ops::ControlFlow;
use std::time::Duration;

use refocus::kit::{self, CoTerm, Command, Prompt, Runtime, Shared, Term};
use refocus::{Calculus, Cause, Core, ErrorKind, Machine, Outcome, Program, Settings, Source};

use cek::Cek;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Fault {
    /// `μα` also forgets the innermost binding.
    CapturePops,
    SegmentsAreReversed,
    AnyPromptWillDo,
    PanicsAtMatch,
    OperandsAreReversed,
    ForgetsAnUnboundPrompt,
    SpinsAtTheEnd,
}

/// A machine for every calculus, which copies its stacks whole.
struct Copying(Calculus, Option<Fault>);

type Value = kit::Value<Own>;
type Bindings = Vec<(Prompt, Frames)>;

enum Own {
    Closure(Shared<Term>, Env),
    /// One of a `let rec`, with the environment outside it.
    Member(std::rc::Rc<[Shared<Term>]>, usize, Env),
    Frames(Frames),
    Segment(Bindings),
}

#[derive(Clone, Default)]
struct Env(Option<Shared<(Value, Env)>>);

impl Env {
    fn with(&self, value: Value) -> Env {
        Env(Some(Shared::new((value, self.clone()))))
    }

    fn get(&self, index: usize) -> Value {
        let mut cells = std::iter::successors(self.0.as_ref(), |cell| cell.1.0.as_ref());
        cells.nth(index).expect("a bound name").0.clone()
    }

    fn with_group(&self, group: &std::rc::Rc<[Shared<Term>]>) -> Env {
        let member = |index| Value::own(Own::Member(group.clone(), index, self.clone()));
        (0..group.len()).fold(self.clone(), |env, index| env.with(member(index)))
    }
}

/// Each frame is a term, the values of its first parts, and its environment. `None` is `*`.
#[derive(Clone)]
struct Frames(Option<Prompt>, Vec<(Shared<Term>, Vec<Value>, Env)>);

enum State {
    Command(Shared<Command>, Env),
    /// A term, of which so many parts have their values.
    Term(Shared<Term>, Vec<Value>, Env),
    Value(Value),
}

impl Copying {
    fn evaluate(&self, program: Shared<Command>, runtime: &mut Runtime) -> Result<Value, Cause> {
        let has = |fault| self.1 == Some(fault);
        let (mut frames, mut meta) = (Frames(None, Vec::new()), Bindings::new());
        // Pops down to and with the binding of `prompt`, and gives its frames and what was above it.
        let leave = |meta: &mut Bindings, prompt: &Prompt| {
            let found = meta.iter().rposition(|it| it.0 == *prompt || has(Fault::AnyPromptWillDo));
            let passed = meta.split_off(found.ok_or_else(|| prompt.unbound())? + 1);
            Ok::<_, Cause>((meta.pop().expect("the binding").1, passed))
        };
        let start = |term: &Shared<Term>, env| State::Term(term.clone(), Vec::new(), env);
        let mut state = State::Command(program, Env::default());
        loop {
            runtime.step()?;
            state = match state {
                State::Value(value) => match (frames.1.pop(), frames.0.clone()) {
                    (Some((term, mut values, env)), _) => {
                        values.push(value);
                        State::Term(term, values, env)
                    }
                    (None, Some(_)) if meta.is_empty() && has(Fault::ForgetsAnUnboundPrompt) => {
                        return Ok(value);
                    }
                    (None, Some(prompt)) => {
                        frames = leave(&mut meta, &prompt)?.0;
                        State::Value(value)
                    }
                    (None, None) if has(Fault::SpinsAtTheEnd) => State::Value(value),
                    (None, None) => return Ok(value),
                },
                State::Command(command, env) => {
                    let resolve = |prompt: &Prompt| prompt.resolve(|index| env.get(index));
                    match &*command {
                        Command::Send(coterm, term) => {
                            frames = match coterm {
                                CoTerm::Top => Frames(None, Vec::new()),
                                CoTerm::Prompt(it) => Frames(Some(resolve(it)?), Vec::new()),
                                CoTerm::CoVar(alpha) => match env.get(*alpha).as_own() {
                                    Some(Own::Frames(frames)) => frames.clone(),
                                    _ => panic!("no co-variable"),
                                },
                            };
                            start(term, env)
                        }
                        Command::Leave(prompt, term) => {
                            frames = leave(&mut meta, &resolve(prompt)?)?.0;
                            start(term, env)
                        }
                        Command::Collect(prompt, term) => {
                            let mut passed;
                            (frames, passed) = leave(&mut meta, &resolve(prompt)?)?;
                            if has(Fault::SegmentsAreReversed) {
                                passed.reverse();
                            }
                            start(term, env.with(Value::own(Own::Segment(passed))))
                        }
                        Command::Reinstall(delta, command) => {
                            match env.get(*delta).as_own() {
                                Some(Own::Segment(bindings)) => meta.extend_from_slice(bindings),
                                _ => panic!("no segment variable"),
                            }
                            State::Command(command.clone(), env)
                        }
                    }
                }
                State::Term(term, values, env) => {
                    let next = match &*term {
                        Term::Apply(t, u) => [t, u].get(values.len()).copied(),
                        Term::Primitive(_, operands) => operands.get(values.len()),
                        Term::Match(subject, _) => values.is_empty().then_some(subject),
                        _ => None,
                    };
                    match (next, &*term) {
                        (Some(part), _) => {
                            frames.1.push((term.clone(), values, env.clone()));
                            start(part, env)
                        }
                        (_, Term::Var(x)) => State::Value(env.get(*x)),
                        (_, Term::Lambda(body)) => {
                            State::Value(Value::own(Own::Closure(body.clone(), env)))
                        }
                        (_, Term::Apply(..)) => match (values[0].as_own(), values[1].clone()) {
                            (Some(Own::Closure(body, env)), x) => start(body, env.with(x)),
                            (Some(Own::Member(group, index, env)), x) => {
                                start(&group[*index], env.with_group(group).with(x))
                            }
                            (_, x) => {
                                Err(Cause::NotAFunction(values[0].to_string(), x.to_string()))?
                            }
                        },
                        (_, Term::Mu(command)) => {
                            assert_ne!(self.0, Calculus::Lambda);
                            meta.pop_if(|_| has(Fault::CapturePops));
                            let alpha = Value::own(Own::Frames(frames.clone()));
                            State::Command(command.clone(), env.with(alpha))
                        }
                        (_, Term::MuHat(prompt, command)) => {
                            meta.push((prompt.resolve(|index| env.get(index))?, frames.clone()));
                            State::Command(command.clone(), env)
                        }
                        (_, Term::Primitive(primitive, _)) => {
                            let mut values = values;
                            if has(Fault::OperandsAreReversed) {
                                values.reverse();
                            }
                            State::Value(runtime.apply(primitive, &values)?)
                        }
                        (_, Term::Match(_, arms)) => {
                            assert!(!has(Fault::PanicsAtMatch), "no patterns yet");
                            let mut bound = Vec::new();
                            let fits = |it: &&(kit::Pattern, _)| {
                                it.0.matches(&values[0], |it| bound.push(it))
                            };
                            let (pattern, body) = arms.iter().find(fits).expect("an arm");
                            assert_eq!(bound.len(), pattern.variables());
                            start(body, bound.into_iter().fold(env, |env, value| env.with(value)))
                        }
                        (_, Term::LetRec(group, body)) => start(body, env.with_group(group)),
                    }
                }
            }
        }
    }
}

impl Machine for Copying {
    fn calculus(&self) -> Calculus {
        self.0
    }

    fn run(&self, program: &Core, settings: &Settings, output: &mut dyn Write) -> Outcome {
        kit::run(self.0, program, settings, output, |it, runtime| self.evaluate(it, runtime))
    }
}

#[test]
fn the_example_agrees_on_a_thousand_programs() {
    let agreement = kit::compare_generated(&Cek, 1000, 0).unwrap();
    assert_eq!(agreement.answered + agreement.failed + agreement.undecided, 1000);
    assert!(agreement.answered > 600 && agreement.failed > 10, "{agreement}");
}

#[test]
fn the_view_has_all_that_each_calculus_needs() {
    for &calculus in Calculus::ALL {
        for machine in [&Copying(calculus, None), calculus.machine()] {
            let agreement = kit::compare_generated(machine, 60, 1).unwrap();
            assert!(agreement.answered > 25, "{calculus}: {agreement}");
        }
    }
    let (mut compared, mut undecided) = (0, 0);
    for case in crate::cases::Case::all("tests/cases/conformance") {
        let arguments: Vec<i64> = case.words("args").iter().flat_map(|it| it.parse()).collect();
        let source = Source::new(&case.path, &*case.text).arguments(&arguments);
        let Ok(program) = source.imports(|path| std::fs::read(path)).parse() else { continue };
        let agreement = kit::compare(&Copying(program.machines()[0], None), &program, 50_000)
            .unwrap_or_else(|disagreement| panic!("{}: {disagreement}", case.path));
        compared += agreement.answered + agreement.failed;
        undecided += agreement.undecided;
    }
    assert!(compared > 10 * undecided, "{compared} against {undecided}");
}

#[test]
fn a_planted_fault_is_found_and_shrunk_to_one_line() {
    for (calculus, fault, says) in [
        (Calculus::MuTp, Fault::CapturePops, "this machine fails: the prompt `^tp` is not bound"),
        (Calculus::MuHat, Fault::AnyPromptWillDo, "this machine "),
        (Calculus::MuHat0, Fault::SegmentsAreReversed, "this machine "),
        (Calculus::MuTp, Fault::OperandsAreReversed, "this machine "),
        (Calculus::MuTp, Fault::ForgetsAnUnboundPrompt, "`^tp` is not bound\nthis machine "),
        (Calculus::Lambda, Fault::PanicsAtMatch, "this machine panics: no patterns yet"),
        (Calculus::Lambda, Fault::SpinsAtTheEnd, "this machine does not finish: out of fuel"),
    ] {
        let faulty = Copying(calculus, Some(fault));
        let disagreement = kit::compare_generated(&faulty, 1000, 0).expect_err("a fault");
        let source = disagreement.program().expect("its source");
        assert!(source.lines().count() == 1 && source.len() < 250, "{fault:?}: {source}");
        assert!(disagreement.to_string().contains(says), "{disagreement}");
        let program = Program::parse(source).unwrap();
        assert!(kit::compare(&faulty, &program, 20_000).is_err(), "{fault:?}: {source}");
        assert!(kit::compare(&Copying(calculus, None), &program, 20_000).is_ok(), "{source}");
    }
}

#[test]
fn what_the_literal_machine_does_not_finish_is_not_counted_as_agreement() {
    for source in ["let rec spin n = spin n in spin 0", "reset0 (shift0 (\\k. 1))"] {
        let agreement = kit::compare(&Cek, &Program::parse(source).unwrap(), 1000).unwrap();
        assert_eq!((agreement.answered, agreement.failed, agreement.undecided), (0, 0, 1));
        assert!(agreement.to_string().starts_with("Nothing was compared"));
    }
}

#[test]
fn long_constant_data_is_no_disagreement() {
    let source = format!("match [{}0] with x :: _ -> x end", "1, ".repeat(5000));
    assert_eq!(kit::compare(&Cek, &Program::parse(&source).unwrap(), 1000).unwrap().answered, 1);
}

#[test]
fn a_machine_gets_the_front_ends_the_limits_and_the_errors() {
    let racket = "#lang racket\n(require racket/control)\n(+ 1 (reset (* 2 (shift k (k (k 3))))))";
    let mut printed = Vec::new();
    Program::parse(racket).unwrap().runner().on(&Cek).output(&mut printed).run().unwrap();
    assert_eq!(printed, b"13\n");

    let run = |source, fuel| Program::parse(source).unwrap().runner().on(&Cek).fuel(fuel).run();
    assert!(matches!(run("[1, 2]", 100).unwrap().value(), refocus::Value::List(_)));
    assert_eq!(run("length (range 0 100)", 100).unwrap_err().kind(), ErrorKind::Limit);
    assert_eq!(run("reset0 (shift0 (\\k. 1))", 100).unwrap_err().kind(), ErrorKind::Mistake);
    assert_eq!(
        run("1;\n  2 / 0", 100).unwrap_err().to_string(),
        "<text>:2:3: division by zero: `2 / 0`"
    );
}

#[test]
fn long_chains_of_frames_closures_and_terms_take_no_stack() {
    let closures =
        r"let rec chain n f = if n == 0 then f else chain (n - 1) (\x. f x) in chain 100000 abs";
    let abandoned =
        r"callcc (\k. let rec deep n = if n == 0 then k 0 else 1 + deep (n - 1) in deep 100000)";
    let sequence = "1; ".repeat(100_000) + "2";
    for (source, answer) in [(closures, "<fun>"), (abandoned, "0"), (&sequence, "2")] {
        let program = Program::parse(source).unwrap();
        assert_eq!(program.runner().on(&Cek).run().unwrap().to_string(), answer);
    }
}

#[test]
fn timing_runs_each_workload_that_the_calculus_has_and_checks_it() {
    let timings = kit::time(&Cek, Duration::ZERO).unwrap();
    assert_eq!(timings.rows.len() + timings.refused.len(), 20);
    assert!(timings.rows.iter().any(|row| (row.workload, row.input) == ("shift_state", 5)));
    assert!(timings.refused.contains(&"handler_sieve"), "{timings}");
    let faulty = Copying(Calculus::MuTp, Some(Fault::CapturePops));
    let disagreement = kit::time(&faulty, Duration::ZERO).unwrap_err();
    assert!(disagreement.to_string().contains("the fast machine gives"), "{disagreement}");
}

#[test]
fn a_probe_is_refused_with_a_machine_that_it_cannot_watch() {
    struct Count(u64);
    impl refocus::Probe for Count {
        fn event(&mut self, _: &refocus::Event) -> ControlFlow<()> {
            self.0 += 1;
            ControlFlow::Continue(())
        }
    }
    let (program, mut count) = (Program::parse("reset 1").unwrap(), Count(0));
    for machine in [&Cek, Calculus::MuTp.literal_machine()] {
        let error = program.runner().on(machine).probe(&mut count).run().unwrap_err();
        assert_eq!((error.kind(), count.0), (ErrorKind::Mistake, 0));
        assert_eq!(error.to_string(), "a probe can watch only one of the six fast machines");
    }
    program.runner().on(Calculus::MuHat0.machine()).probe(&mut count).run().unwrap();
    assert!(count.0 > 0);
}
