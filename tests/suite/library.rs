//! The public API, as a program that embeds refocus uses it.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use refocus::{
    Calculus, Cause, Control, ErrorKind, Event, Machine, Probe, Program, Settings, Source, Value,
};

fn spelled(value: Value) -> String {
    let all = |items: refocus::Items| items.map(spelled).collect::<Vec<_>>().join(" ");
    match value {
        Value::Tuple(items) => format!("tuple{{{}}}", all(items)),
        Value::List(items) => format!("list{{{}}}", all(items)),
        Value::Constructor(name, items) => format!("{name}{{{}}}", all(items)),
        other => format!("{other:?}"),
    }
}

#[test]
fn an_answer_is_typed() {
    let text = r#"((), [true, -1], [], Some (Some (-2)), Pair (None, "a\"), \\\n"), Some [A ()], \x. x, ref 1, ^a)"#;
    let answer = Program::parse(text).unwrap().runner().run().unwrap();
    assert_eq!(
        spelled(answer.value()),
        r#"tuple{Unit list{Bool(true) Integer(-1)} list{} Some{Some{Integer(-2)}} Pair{tuple{None{} String("a\"), \\\n")}} Some{list{A{Unit}}} Function Cell Prompt}"#
    );
}

#[test]
fn a_deep_answer_needs_no_deep_stack() {
    let text = "let rec nest n = if n == 0 then Z else S [nest (n - 1)] in nest 200000";
    let answer = Program::parse(text).unwrap().runner().run().unwrap();
    let (mut value, mut depth) = (answer.value(), 0);
    while let Value::Constructor("S", mut items) | Value::List(mut items) = value {
        (value, depth) = (items.next().unwrap(), depth + 1);
    }
    assert_eq!(depth, 400_000);
}

#[test]
fn an_error_has_a_kind_a_cause_and_a_place() {
    let mistake = Source::new("a.mu", "(x,\n y)").parse().unwrap_err();
    assert_eq!(mistake.to_string(), "a.mu:1:2: unbound variable `x`");
    assert!(mistake.kind() == ErrorKind::Mistake && mistake.report().contains("a.mu:2:2"));
    assert!(Source::new("a.mu", "1").arguments(&[i64::MAX]).parse().is_err());
    assert!(Program::parse("import \"Cargo.toml\" def main = 1").is_err());
    let circle = Source::new("a.mu", "import \"x/../a.mu\"").imports(|_| Ok(Vec::new())).parse();
    assert!(circle.unwrap_err().to_string().contains("circle"));

    let program = Program::parse("let rec grow n = 1 + grow n in\nreset (grow 0)").unwrap();
    let end = |runner: refocus::Runner| runner.run().unwrap_err();
    assert!(matches!(end(program.runner().fuel(99)).run_cause(), Some(Cause::OutOfFuel)));
    assert_eq!(end(program.runner().memory(1 << 20)).kind(), ErrorKind::Limit);
    assert_eq!(end(program.runner().machine(Calculus::Mu)).kind(), ErrorKind::Mistake);
    let failed = end(Program::parse("\n1 / 0").unwrap().runner());
    assert_eq!((failed.kind(), failed.place().unwrap().line), (ErrorKind::Failed, 2));
}

#[test]
fn threads_share_a_program_and_one_stops_another() {
    struct Tell(std::sync::mpsc::Sender<()>);
    impl Probe for Tell {
        fn event(&mut self, event: &Event) -> ControlFlow<()> {
            assert!(matches!(event.control, Control::Capture { id: 1, .. }));
            self.0.send(()).unwrap();
            ControlFlow::Break(())
        }
    }
    let endless = &Program::parse(r"let k = callcc (\k. k) in k k").unwrap();
    let (stop, (started, waiting)) = (Arc::new(AtomicBool::new(false)), std::sync::mpsc::channel());
    std::thread::scope(|scope| {
        let start = |machine| {
            let (stop, mut probe) = (stop.clone(), Tell(started.clone()));
            scope.spawn(move || {
                endless.runner().machine(machine).interrupt(stop).probe(&mut probe).run()
            })
        };
        let runs: Vec<_> = endless.machines().into_iter().map(start).collect();
        assert_eq!(waiting.iter().take(5).count(), runs.len());
        stop.store(true, Ordering::Relaxed);
        for run in runs {
            assert!(matches!(
                run.join().unwrap().unwrap_err().run_cause(),
                Some(Cause::Interrupted)
            ));
        }
    });
}

#[test]
fn twelve_machines_give_the_same_data() {
    let text = r#"((), [true, -1], [], Some (Some "a"), None, \x. x, print, ref 1)"#;
    let program = Program::parse(text).unwrap();
    let machines: Vec<&dyn Machine> =
        Calculus::ALL.iter().flat_map(|it| [it.machine(), it.literal_machine()]).collect();
    for (index, machine) in machines.into_iter().enumerate() {
        assert_eq!(machine.calculus(), Calculus::ALL[index / 2]);
        let answer = program.runner().on(machine).run().unwrap();
        assert_eq!(
            spelled(answer.value()),
            r#"tuple{Unit list{Bool(true) Integer(-1)} list{} Some{Some{String("a")}} None{} Function Function Cell}"#
        );
        assert_eq!(answer.stats().steps.is_some(), index % 2 == 1);
        let direct = machine.run(program.core(), &Settings::default(), &mut std::io::sink());
        assert_eq!(direct.answer.unwrap(), answer.to_string());
    }
}

#[test]
fn the_library_loads_racket() {
    let text = "#lang racket\n(require racket/control)\n(reset (+ 1 (shift k (k (k 1)))))\n(car 1)";
    let program = Source::new("a.rkt", text).parse().unwrap();
    let mut printed = Vec::new();
    let failed = program.runner().output(&mut printed).run().unwrap_err();
    assert_eq!((&printed[..], failed.place().unwrap().line), (&b"3\n"[..], 4));
    assert!(Source::new("a.rkt", text).arguments(&[1]).parse().is_err());
}

#[test]
fn a_trace_and_a_profile_need_no_command() {
    use refocus::run::{choice, engine::Engine, load::load};
    use refocus::tools::profile::Profiled;
    use refocus::tools::trace::{Ended, Format, Tracing};

    let bytes = br"reset (1 + shift (\k. k (k 2)))".into();
    let root = refocus::text::source::File { name: "a.mu".into(), path: None, bytes };
    let options = refocus::mu::expand::Options { arguments: Some(&[]), ..Default::default() };
    let (input, _) = load(root, None, &options, &|_| unreachable!()).ok().unwrap();
    let (calculus, settings) = (choice::choose(None, &input).unwrap(), Settings::default());

    let (engine, format, mut text) = (Engine::Machine, Format::Text, Vec::new());
    let tracing = Tracing {
        engine,
        calculus,
        format,
        steps: 999,
        only: &[],
        filter: Default::default(),
        expand: false,
        full: false,
        colour: false,
        width: None,
    };
    assert!(matches!(tracing.write(&input, &settings, &mut text).unwrap(), Ended::Answered));
    assert!(String::from_utf8(text).unwrap().ends_with("⟨4⟩done\n"));

    let run = Profiled::new(&input, calculus, &settings, Default::default(), &mut Vec::new(), None);
    let report = run.expect("a profile").report().to_json();
    assert!(report.contains("\"captures\": 1,") && report.contains("\"resumes\": 2,"));
}

#[test]
fn a_constructor_s_tuple_is_a_value_of_the_answer() {
    let answer = Program::parse("Pair (1, Pair (2, 3))").unwrap().runner().run().unwrap();
    let mut value = answer.value();
    for number in [1, 2] {
        let Value::Constructor("Pair", mut argument) = value else { panic!("{value:?}") };
        let Some(Value::Tuple(mut items)) = argument.next() else { panic!("no tuple") };
        assert!(matches!(items.next(), Some(Value::Integer(first)) if first == number));
        value = items.next().expect("a second item");
        assert!(argument.next().is_none() && items.next().is_none());
    }
    assert!(matches!(value, Value::Integer(3)));
}
