//! The invariants that the loop's `unsafe` rests on, and the conditions of the optimiser.

use refocus::machines::term::{CoTerm, Command, Literal, Name, Program, Sort, Term, TermId};
use refocus::machines::{Calculus, Cause, Settings};
use refocus::tools::check::generate::{Choices, Length};
use refocus::tools::check::{self, End};

use crate::harness::{every_setting, piped, read, refocus, transcript};

/// Each hands the loop over to a slow path, and passes no safe point of its own.
const SLOW: &[&str] = &[
    "print n",
    "prim_write \"\"",
    "prim_warn n",
    "old := r",
    "if (n, 1) == (0, 0) then print 0 else ()",
    "if (n, r) != (n, 0) then () else print 0",
    "match text with \"no\" -> print 0 | _ -> () end",
    "old := show n",
    "old := text ++ text",
    "old := [] ++ r",
    "old := prim_pack [n, n]",
    "old := prim_explode text",
    "old := prim_implode [65]",
    "old := new_prompt ()",
    "if prim_integers (n, text) then print (n + text) else ()",
    // These do end at a safe point, which the slow path has to check itself.
    "old := unknown n",
    "old := unknown n n n",
    "let p = new_prompt () in reset0 ^(p) (reset ^a (reset ^b (reset ^a (reset ^b (reset ^a \
     (reset ^b (reset ^a (reset ^b (shift0 ^(p) \\k. old := k)))))))))",
];

#[test]
fn every_slow_path_may_come_at_each_return_of_a_deep_recursion() {
    for step in SLOW {
        let source = format!(
            "def old = ref ()  def text = show 1  def unknown = !(ref \\a b. print \"\"; \\c. a)
             def down n = if n == 0 then [] else let r = n :: down (n - 1) in ({step}); r
             def main n = length (down n)"
        );
        // A return alone allocates three words, and the nursery is 128 KiB.
        let program = read(&source, &[8000]);
        let calculus = Calculus::accepting(&program).next().expect("a machine");
        for mut settings in every_setting() {
            settings.memory = 2 << 20;
            let (text, _) = transcript(&program, calculus, &settings);
            assert!(text.ends_with("8000"), "{step} with {settings:?}");
            let (watched, _) = calculus.profile(
                &program,
                &settings,
                &mut std::io::sink(),
                refocus::machines::Watch::Counts(Default::default(), None),
            );
            assert_eq!(watched.answer.ok().as_deref(), Some("8000"), "{step} with {settings:?}");
        }
    }
}

#[test]
fn so_may_the_load_of_a_constant_that_is_too_far_for_an_operand() {
    let many: Vec<_> = (0..25_000).map(|n| format!("n + {n}")).collect();
    let source = format!(
        "def down n = if n == 0 then [] else let r = n :: down (n - 1) in if n * 987654 > 0 then r else []
         def main n = {}; length (down n)",
        many.join("; ")
    );
    assert!(piped(&["disasm", "-", "--no-optimize"], &source).stdout.contains("Load"));
    assert_eq!(piped(&["run", "-", "50000", "--no-optimize"], &source).stdout, "50000\n");
}

#[test]
fn long_generated_programs_agree_with_the_literal_machine() {
    let (mut stream, mut collected, mut answered) = (Choices::new(0), 0, 0);
    for _ in 0..120 {
        let source = Length::Long.program(&stream.next(Length::Long, None));
        let program = read(&source, &[]);
        let calculi: Vec<_> = Calculus::accepting(&program).take(2).collect();
        let runs = check::runs_of_generated(
            Length::Long,
            &program,
            check::Chosen::on_both_tiers(&calculi),
            &Settings::default(),
        );
        assert!(!check::disagree(&runs), "{source}");
        let collects = |run: &check::Run| {
            run.engine.contains(", in ") && run.end != End::Limit && run.stats.minor_collections > 1
        };
        collected += usize::from(runs.iter().any(collects));
        answered += usize::from(runs[0].end == End::Answer);
    }
    assert!(collected > 40 && answered > 60, "{collected} and {answered}");
}

#[test]
fn a_malformed_term_is_refused_before_it_is_compiled() {
    fn term(program: &mut Program, is_wanted: fn(&Term) -> bool) -> &mut Term {
        let mut terms = program.nodes.terms.iter_mut().map(|(term, _)| term);
        terms.rfind(|term| is_wanted(term)).expect("such a term")
    }
    fn named(program: &Program, text: &str) -> Name {
        Name(program.nodes.binders.iter().rposition(|it| it.text == text).expect(text) as u32)
    }
    fn send_to(program: &mut Program, text: &str) {
        let name = named(program, text);
        for (command, _) in &mut program.nodes.commands {
            if let Command::Send(to @ CoTerm::CoVar(_), _) = command {
                *to = CoTerm::CoVar(name);
            }
        }
    }
    let seven = |term: &Term| *term == Term::Literal(Literal::Integer(7));
    let sound =
        read("(\\y. y) 1; let x = 2 in reset0 (mu a. [^tp]_0 D. mu _. [D] [a] (x, 7))", &[]);
    type Case<'a> = (&'a str, &'a dyn Fn(&mut Program));
    let cases: &[Case] = &[
        ("a name is of the wrong sort", &|it| send_to(it, "x")),
        ("a name is of the wrong sort", &|it| send_to(it, "D")),
        ("a name is of the wrong sort", &|it| *term(it, seven) = Term::Var(named(it, "a"))),
        ("a name is not bound", &|it| *term(it, seven) = Term::Var(named(it, "y"))),
        ("a name is not bound", &|it| {
            let origin = it.nodes.binders[0].origin;
            it.nodes.binder("free", Sort::CoVar, origin);
            send_to(it, "free")
        }),
        ("a name does not exist", &|it| *term(it, seven) = Term::Var(Name(1 << 30))),
        ("a name has two binders", &|it| {
            *term(it, seven) = Term::Fix(named(it, "y"), TermId(0));
        }),
        ("a node does not exist", &|it| *term(it, seven) = Term::List([TermId(1 << 30)].into())),
        ("a node is shared, or part of itself", &|it| {
            *term(it, seven) = Term::Mu(None, it.command)
        }),
        ("a built-in has the wrong number of arguments", &|it| {
            *term(it, seven) = Term::Call(refocus::machines::term::Builtin::Show, [].into())
        }),
        ("a tuple has too few items, or too many", &|it| *term(it, seven) = Term::Tuple([].into())),
        ("an integer is too large", &|it| {
            *term(it, seven) = Term::Literal(Literal::Integer(i64::MAX))
        }),
    ];
    let run = |program: &Program| {
        Calculus::MuHat0.machine().run(program, &Settings::default(), &mut std::io::sink()).answer
    };
    assert!(!matches!(run(&sound), Err(failure) if matches!(failure.cause, Cause::Malformed(_))));
    for (why, spoil) in cases {
        let mut program = sound.clone();
        spoil(&mut program);
        let cause = run(&program).expect_err(why).cause;
        assert!(matches!(cause, Cause::Malformed(said) if said == *why), "{why}: {cause}");
    }
}

#[test]
fn an_error_in_a_clause_is_the_same_without_optimisation() {
    for source in [
        "def main = try print (perform 2); print (perform 0); 1 with n, k -> print n; k (10 / n) end",
        "def go n = if n < 0 then 0 else perform ^a n + go (n - 1)
         def main = 1 + reset ^c (2 * try 3 + reset ^b (4 + go 3) with ^a | n, k -> k (10 / n) end)",
        "def main = 1 + try 2 + try perform ^a 1; perform ^b 1; perform ^b 1; perform ^a 1; perform ^a \"s\"; 0
         with ^a | n, k -> if n < 1 then k 1 else k 2 end with ^b | _, k -> k 0 end",
        "def main = 1 + try perform 1; perform 2; 0 with n, k -> prim_warn n; k n end",
    ] {
        // Through a cell, an operation reaches a handler that is not known.
        let hidden = source.replace("perform ^a", "!a").replace("perform ^b", "!b").replace("perform", "!tp");
        let hidden = format!(
            "def a = ref \\v. perform ^a v  def b = ref \\v. perform ^b v  def tp = ref \\v. perform v
             def others = ref (\\f. try f () with _, k -> k 0 end, \\f. try f () with ^a _, k -> k 0 end)
             {hidden}"
        );
        for (source, way) in [(source, ": removed"), (&hidden, "which Ask enters at")] {
            let [optimised, plain] =
                [&[][..], &["--no-optimize"]].map(|flags| refocus(&[&["run", "-e", source], flags].concat()));
            assert!(plain.stderr.contains("error"), "{plain:?}");
            assert_eq!(optimised.stderr, plain.stderr);
            assert!(refocus(&["disasm", "--graph", "-e", source]).stdout.contains(way), "{source}");
        }
    }
}

#[test]
fn a_handler_that_the_repl_keeps_may_serve_another_prompt() {
    let inputs = "def h = (); \\v k. if v == 0 then k 1 else 1 + k v
        def warm = reset0 ^a (let x = perform ^a 0 in \\_. x) h
        reset0 ^b (let x = perform ^b 0 + reset ^c (perform ^b 5) in \\_. x) h\n";
    assert_eq!(piped(&["repl"], inputs.replace("\n        ", "\n")).stdout, "7\n");
}

#[test]
fn a_store_that_fails_before_a_wrapped_call_has_its_own_place() {
    let source = "def flag = show 1
        def make n = if n > 5 then make (n - 1) else (1, \\x. x + n, 0)
        def first n y = if n > 0 then first (n - 1) y else let w = make y in flag := 3; match w with (1, f, _) -> f y end
        def second n y = if n > 0 then second (n - 1) y else let w = make y in flag := 3; match w with (1, f, _) -> f y end
        def main n = if n == 0 then first n 1 else second n 1";
    for (argument, line) in [("0", "<term>:3:"), ("1", "<term>:4:")] {
        let error = refocus(&["run", "-e", source, argument]).stderr;
        assert!(error.lines().nth(1).is_some_and(|place| place.contains(line)), "{error}");
    }
}

#[test]
fn the_prompts_that_are_bound_are_counted_truly() {
    let bound = |program: &str| crate::harness::refocus(&["run", "-e", program]).stderr;
    for prompt in ["^p", "^(p)"] {
        let resets = "reset0 ^p (".repeat(5);
        let text =
            bound(&format!(r"let p = ^p in 1 + {resets}shift0 {prompt} \k. abort ^b 0)))))"));
        assert!(text.contains("`^p` (4 times)"), "{text}");
    }
    let text = bound("let p = new_prompt () in reset ^(p) (1 + reset ^(p) (1 + abort ^b 0))");
    assert!(text.contains("`<prompt 1>` (2 times)"), "{text}");
    let text = bound(
        r"let f t = let p = new_prompt () in 1 + reset ^(p) (t ()) in f (\_. f (\_. abort ^b 0))",
    );
    assert!(text.contains("(2 times, with others made there)"), "{text}");
}
