//! `refocus step`, open terms, and the languages of dynamic binding.

use std::cell::RefCell;
use std::collections::BTreeSet;

use proptest::prelude::*;
use refocus::machines::{Calculus, Settings};
use refocus::mu::expand::Options;
use refocus::run::load::load;
use refocus::text::source::File;
use refocus::tools::check::generate;
use refocus::tools::sexp::{RULES, Run};
use serde_json::Value;

use crate::generate::runner;
use crate::harness::{piped, read, refocus, transcript};

const RACKET: &str = "#lang racket/base\n(require racket/control)\n";

fn records(arguments: &[&str]) -> Vec<Value> {
    let ran = refocus(&[&["step", "--format", "json"], arguments].concat());
    ran.stdout.lines().map(|line| serde_json::from_str(line).expect("JSON")).collect()
}

fn page_states(arguments: &[&str]) -> Vec<Value> {
    let page = refocus(&[arguments, &["--format", "html"]].concat()).stdout;
    let states =
        page.split("<pre id=\"states\" hidden>").nth(1).and_then(|it| it.split("</pre>").next());
    let escapes = [("&quot;", "\""), ("&#39;", "'"), ("&lt;", "<"), ("&gt;", ">"), ("&amp;", "&")];
    let states = states.expect("states").to_string();
    let states = escapes.iter().fold(states, |text, (escape, plain)| text.replace(escape, plain));
    states.trim().lines().map(|it| serde_json::from_str(it).expect("JSON")).collect()
}

fn states(source: &str) -> Vec<String> {
    let text = |record: &Value| record["state"].as_str().expect("a state").to_string();
    records(&["-e", source]).iter().map(text).collect()
}

#[track_caller]
fn assert_passes_through(source: &str, state: &str) {
    let all = states(source);
    assert!(all.iter().any(|it| it == state), "no {state} in\n{}", all.join("\n"));
}

/// The frames and then the meta-stack of a record of JSON, from the top.
fn rows(record: &Value) -> Vec<Value> {
    let entries = |stack: &Value| stack["entries"].as_array().cloned().unwrap_or_default();
    let frames = |stack: &Value| [entries(stack), vec![stack["end"].clone()]].concat();
    let bound = |it: &Value| [vec![it["prompt"].clone()], frames(&it["frames"])].concat();
    let bindings = entries(&record["meta"]).iter().flat_map(bound).collect();
    let all = [frames(&record["frames"]), bindings, vec![record["meta"]["end"].clone()]].concat();
    all.into_iter().filter(|row| !row.is_null()).collect()
}

#[test]
fn the_stacks_of_racket_are_the_context_of_its_redex() {
    let source = "(let ([a 1] [b (cond [(% (not (fcontrol 2)) list) 3] [else 4])]) b)";
    let stacks = |record: &Value| {
        rows(record).iter().filter_map(Value::as_str).collect::<Vec<_>>().join(" | ")
    };
    let stepped: Vec<_> =
        records(&["-e", &format!("{RACKET}{source}")]).iter().map(stacks).collect();
    let (bound, tested) = ("(let ((a 1) (b □)) b) | * | •", "(cond (□ 3) (else 4))");
    assert_eq!(
        stepped,
        [
            &format!("(not □) | (% □ list) | (% □ list) | {tested} | {bound}"),
            &format!("{tested} | {bound}"),
            bound,
            "* | •",
            "* | •"
        ]
    );
}

#[test]
fn a_page_has_the_same_stacks_as_json_though_it_holds_only_their_changes() {
    let programs = ["exceptions.mu", "generators.mu", "state.mu", "paper.mu", "fringe.rkt"];
    for (program, engine) in programs.iter().flat_map(|it| [(it, "direct"), (it, "machine")]) {
        let path = format!("examples/{program}");
        let command = ["trace", &path, "--engine", engine, "--steps", "150", "--full"];
        let json = refocus(&[&command[..], &["--format", "json"]].concat()).stdout;
        let (page, mut pile) = (page_states(&command), Vec::new());
        assert!(page.len() > 10 && page.len() == json.lines().count(), "{command:?}");
        for (state, line) in page.iter().zip(json.lines()) {
            pile.truncate(state["stacks"]["kept"].as_u64().expect("a count") as usize);
            pile.extend(state["stacks"]["added"].as_array().expect("rows").iter().map(|it| &it[1]));
            let whole = rows(&serde_json::from_str(line).expect("JSON"));
            assert!(pile.iter().rev().copied().eq(&whole), "{command:?}: {pile:?}\n{whole:?}");
        }
    }
}

#[test]
fn a_page_grows_with_its_steps_and_not_with_the_square_of_their_depth() {
    let racket = format!("{RACKET}(define (f n) (+ n (f n))) (f 1)");
    for source in ["def f n = n + f n  def main = f 1", &racket] {
        let added = |state: &Value| state["stacks"]["added"].as_array().expect("rows").len();
        let page = page_states(&["step", "--steps", "100", "-e", source]);
        assert_eq!(page.iter().map(added).sum::<usize>(), 102, "{source}");
    }
}

#[test]
fn a_capture_has_its_redex_its_context_and_its_delimiter_marked() {
    let parts = |source: &str| records(&["-e", source])[0]["parts"].to_string();
    assert_eq!(
        parts(r"1 + reset (2 * shift f)"),
        r#"[["other","1 + "],["delimiter","reset ("],["context","2 * "],["redex","shift f"],["delimiter",")"]]"#
    );
    assert_eq!(
        parts(&format!("{RACKET}(- (reset (* 2 (shift k 1))))")),
        r#"[["other","(- "],["delimiter","(reset "],["context","(* 2 "],["redex","(shift k 1)"],["context",")"],["delimiter",")"],["other",")"]]"#
    );
}

#[test]
fn the_page_has_each_state_of_the_machine_once_beside_its_step() {
    let source = r"1 + reset (2 * shift \k. k (k 3))";
    let states = page_states(&["step", "-e", source]);
    let inside = |state: &Value| state["machine"].as_array().cloned().unwrap_or_default();
    let numbers: Vec<_> =
        states.iter().flat_map(inside).map(|it| it["step"].as_u64().expect("a step")).collect();
    let all = refocus(&["trace", "-e", source]).stdout.lines().count() as u64;
    assert_eq!(numbers, (0..all).collect::<Vec<_>>());
    let does = |at: usize, rule: &str| inside(&states[at]).iter().any(|it| it["rule"] == rule);
    let rules: Vec<_> = states[1..].iter().map(|it| it["rule"].as_str().expect("a rule")).collect();
    for (at, rule) in rules.into_iter().enumerate() {
        assert_eq!(
            (does(at, "capture"), does(at, "return")),
            (rule == "shift", rule == "reset"),
            "{at}"
        );
    }
}

#[test]
fn a_shared_value_is_searched_once_for_free_variables() {
    // As a tree, the pair would have 2^60 leaves.
    let source = "def grow n x = if n == 0 then x else grow (n - 1) (x, x)
                  def main = if grow 60 0 == (1, 2) then free else 7";
    let ran = refocus(&["trace", "--steps", "100000", "--only", "done", "-e", source]);
    assert!(ran.stdout.trim_end().ends_with("⟨7⟩done"), "{}{}", ran.stdout, ran.stderr);
}

#[test]
fn a_filter_picks_among_the_same_steps() {
    let queens = |flags: &[&str]| records(&[&["examples/queens.mu", "3"], flags].concat());
    let all = queens(&["--steps", "100000"]);
    let among =
        |fits: &dyn Fn(&Value) -> bool| Vec::from_iter(all.iter().filter(|it| fits(it)).cloned());
    let shifts = among(&|it| it["rule"] == "shift");
    assert!(shifts.len() > 10);
    assert_eq!(queens(&["--rule", "shift"]), shifts);
    assert_eq!(queens(&["--rule", "shift", "--steps", "2"]), shifts[..2]);
    assert_eq!(
        queens(&["--rule", "shift,resume"]),
        among(&|it| it["rule"] == "shift" || it["rule"] == "resume")
    );
    assert_eq!(queens(&["--from", "100", "--steps", "3"]), all[100..104]);
    let [choose, fail] = ["6", "7"].map(|line| queens(&["--rule", "shift", "--at", line]).len());
    assert_eq!((choose, fail), (6, 13));
    let text = refocus(&["step", "examples/queens.mu", "4", "--rule", "shift"]).stdout;
    assert!(
        text.starts_with("     from ") && text.lines().all(|line| line.chars().count() <= 200),
        "{text}"
    );
    for (flags, status, says) in [
        (["--rule", "shfit"], 2, "did you mean `shift`?"),
        (["--at", "99"], 2, "no line 99"),
        (["--rule", "perform"], 0, "none is of those asked for"),
    ] {
        let ran = refocus(&[&["step", "examples/queens.mu", "3"], &flags[..]].concat());
        assert!(
            ran.status == status && ran.stdout.is_empty() && ran.stderr.contains(says),
            "{ran:?}"
        );
    }
}

#[test]
fn a_handler_is_folded_until_it_is_used() {
    let source = "try (1 + 1) + perform Ask with Ask, k -> k (20 + 22) end";
    let folded =
        Vec::from_iter(states(source).iter().take(2).map(|it| it.contains("Ask, k → … end")));
    assert_eq!(folded, [true, false]);
    assert!(!refocus(&["step", "--full", "-e", source]).stdout.contains('…'));
}

#[test]
fn no_handler_catches_a_gap_in_the_rules() {
    for form in ["(values 1 2)", "(sqrt -4)"] {
        let ran = refocus(&[
            "step",
            "-e",
            &format!("{RACKET}(with-handlers ([exn? (lambda (e) 7)]) {form})"),
        ]);
        assert!(ran.status == 1 && ran.stderr.contains("`step` has no rule"), "{ran:?}");
    }
}

#[test]
fn a_form_with_no_rule_is_named_before_any_step() {
    for (form, named) in [
        ("(vector 1)", "`vector`"),
        ("(for ([i 3]) i)", "`for`"),
        ("(define (f [x 1]) x)", "this kind of parameter"),
        ("`(1 ,2)", "`quasiquote`"),
        ("(define-syntax-rule (m) 1)", "`define-syntax-rule`"),
        ("(struct p (x) #:mutable)", "this kind of `struct`"),
    ] {
        let ran = refocus(&["step", "-e", &format!("{RACKET}1 {form}")]);
        assert_eq!((ran.status, &*ran.stdout), (2, ""), "{form}");
        assert!(ran.stderr.contains(named) && ran.stderr.contains("refocus trace"), "{ran:?}");
    }
}

#[test]
fn deep_and_doubling_terms_are_stepped_within_bounds() {
    let deep = format!("{RACKET}{}0{}", "(+ 1 ".repeat(20_000), ")".repeat(20_000));
    let doubling = format!("{RACKET}(define (f x) (f (cons x x))) (f (lambda () 1))");
    let appending = format!("{RACKET}(define (f x) (f (append x x))) (f '(1))");
    for (source, status) in
        [(&*deep, 0), (&doubling, 0), (&appending, 3), ("def f x = f (x, x) def main = f 1", 0)]
    {
        let ran = piped(&["step", "-", "--steps", "100"], source);
        assert_eq!(ran.status, status, "{:.200}", ran.stderr);
        assert!(ran.stdout.lines().all(|line| line.len() < 4000), "{source:.80}");
    }
}

/// `N` is a number, and `K` a continuation. `jump` bounds the calls of continuations.
const PREAMBLE: &str =
    "(define budget 12) (define saved #f) (define total 0) (define tag (new-prompt))
    (require racket/match) (struct open (a b) #:transparent) (struct shut (a))
    (define (jump k n) (set! budget (- budget 1)) (if (and k (> budget 0)) (k n) n))
    (define (note n) (display n) (display \" \") n)\n";
const FORMS: &[&str] = &[
    "(+ N N)",
    "(note N)",
    "(let ([x N] [y N]) (- x N))",
    "(let* ([x N] [x (+ x 1)]) (set! x (+ x N)) x)",
    "(begin (set! total (+ total N)) total)",
    "(let loop ([i 2]) (cond [(zero? i) N] [else (+ i (loop (- i 1)))]))",
    "(letrec ([f (lambda (x . more) (if (null? more) x (apply f more)))]) (f N N))",
    "(let () (define x N) (define (f) (+ x N)) (f))",
    "(or (and (< N N) N) (case N [(1 2) 7] [else N]))",
    "(begin (when (< N 2) (note 8)) (unless (< N 2) (note 9)) N)",
    "(foldl + 0 (map (lambda (x) (+ x N)) (filter (lambda (x) (< x N)) '(1 2))))",
    "(dynamic-wind (lambda () (note 'in)) (lambda () N) (lambda () (note 'out)))",
    "(dynamic-wind (lambda () (note 'enter)) (lambda () N) (lambda () (note 'exit)))",
    "(let/cc k (begin (set! saved k) N))",
    "(call/cc (lambda (k) N))",
    "(let/ec k N)",
    "(jump K N)",
    "(jump K N)",
    "(reset N)",
    "(reset0 N)",
    "(prompt-at tag N)",
    "(shift k N)",
    "(shift k (begin (set! saved k) (+ 1 (k N))))",
    "(control k (+ 1 (k N)))",
    "(shift0 k N)",
    "(control0 k (k N))",
    "(shift-at tag k (k N))",
    "(call/comp (lambda (k) N))",
    "(abort N)",
    "(match N [(and (? note) 2) (print (list ''a '(1 . ,b) '(quote))) 1] [_ 0])",
    "(match (list N (open N 'x)) [(list 0 _) 5] [(list (? odd? n) (open n _)) n] [`(,n ,(open m 'x)) #:when (< n m) N] [_ 6])",
    "(match (list N N) [(cons (or 1 2) r) (length r)] [(list (and x (? even?)) ...) (car x)] [_ (shut-a (shut N))])",
    "(begin (print (list (shut N) 'a)) (print (cons 'a (open N '(b)))) (printf \"~a\" (open \"s\" N)) (if (member (open 1 1) (list (open N 1))) 1 2))",
    "(with-handlers ([string? string-length] [number? (lambda (x) (+ x N))]) (+ N (if (< N 2) (raise N) 0)))",
    "(with-handlers ([exn:fail? (lambda (e) (note (exn-message e)) N)]) (match N [0 (car N)] [1 (open-a N)] [2 (error 'f \"~a\" N)]))",
    "(with-handlers ([exn? (lambda (e) 7)]) (with-handlers ([symbol? void]) (N N)))",
    "(let ([tag (new-prompt)]) (% (+ 1 (fcontrol N #:tag tag)) (lambda (x k) (k x)) #:tag tag))",
    "(spawn (lambda (f) (+ 1 (f (lambda (k) N)))))",
];

fn expression(choices: &mut &[u8], depth: usize) -> String {
    let choice = usize::from(choices.split_off_first().copied().unwrap_or(0));
    if depth == 0 || choice < 24 {
        return (choice % 4).to_string();
    }
    let fill = |letter| match letter {
        'N' => expression(choices, depth - 1),
        'K' => ["k", "k", "saved"][choice / FORMS.len() % 3].into(),
        other => other.to_string(),
    };
    FORMS[choice % FORMS.len()].chars().map(fill).collect()
}

#[test]
fn stepping_racket_prints_what_running_it_does() {
    let (used, ended) = (RefCell::new(BTreeSet::new()), RefCell::new(0));
    let outcome = runner(150).run(&prop::collection::vec(any::<u8>(), 10..80), |choices| {
        let choices = &mut &choices[..];
        let mut form = || {
            format!(
                "(let ([k #f]) (reset (reset0 (reset-at tag (reset0 {})))))\n",
                expression(choices, 4)
            )
        };
        let text =
            format!("{RACKET}{PREAMBLE}{}{}(define last (jump #f total)) last", form(), form());
        let file = File { name: "<text>".into(), path: None, bytes: text.clone().into() };
        let no_files = |_: &std::path::Path| Err(std::io::ErrorKind::Unsupported.into());
        let input = load(file, None, &Options::default(), &no_files).ok().expect("a program").0;
        let mut settings = Settings::default();
        let calculus = Calculus::accepting(&input.program).next().expect("a machine");
        let (expected, _) = transcript(&input.program, calculus, &settings);
        settings.fuel = Some(20_000);
        let mut run =
            Run::start(input.sources.all().nth(1).expect("the text"), &settings).expect("rules");
        let stepped = std::iter::from_fn(|| (!run.is_done()).then(|| run.step().ok())?);
        used.borrow_mut().extend(stepped.map(|rule| rule.0));
        // The steps end at an error, where a run may go on.
        let (printed, is_done) = (run.printed(), run.is_done());
        *ended.borrow_mut() += usize::from(is_done);
        let agrees = if is_done {
            expected == printed.clone() + "()"
        } else {
            expected.starts_with(&printed)
        };
        prop_assert!(agrees, "{}\n{}\n{}", text, printed, expected);
        Ok(())
    });
    outcome.unwrap_or_else(|error| panic!("{error}"));
    assert!(ended.into_inner() > 120);
    assert_eq!(used.into_inner(), RULES.iter().map(|rule| rule.0).collect());
}

#[test]
fn the_programs_that_it_has_rules_for_print_what_racket_did() {
    let mut stepped = 0;
    for folder in ["tests/racket", "tests/scheme"] {
        for entry in std::fs::read_dir(folder).expect("a folder") {
            let path = entry.expect("an entry").path();
            let Ok(expected) = std::fs::read_to_string(path.with_extension("out")) else {
                continue;
            };
            let Ok(bytes) = std::fs::read(&path) else { continue };
            let file = File { name: path.clone(), path: None, bytes };
            let no_files = |_: &std::path::Path| Err(std::io::ErrorKind::Unsupported.into());
            let Ok((input, _)) = load(file, None, &Options::default(), &no_files) else { continue };
            let mut settings = Settings::default();
            settings.fuel = Some(3000);
            let source = input.sources.all().nth(1).filter(|_| input.is_racket);
            let Some(Ok(mut run)) = source.map(|source| Run::start(source, &settings)) else {
                continue;
            };
            while !run.is_done() && run.step().is_ok() {}
            let printed = run.printed();
            assert!(
                if run.is_done() { printed == expected } else { expected.starts_with(&printed) },
                "{path:?}\n{printed}"
            );
            stepped += usize::from(run.is_done());
        }
    }
    assert!(stepped >= 8, "{stepped}");
}

#[test]
fn a_free_variable_stops_a_trace_where_it_matters_and_a_run_at_once() {
    for command in [
        &["step"][..],
        &["trace"],
        &["trace", "--engine=operational"],
        &["trace", "--engine=reduction"],
    ] {
        for (source, stops) in [
            (r"(\x. (x, 1)) y", false),
            ("if y then 1 else 2", true),
            ("1 + f 2", true),
            ("[a] 1 + 2", true),
            ("reset ^a (reset ^(p) (abort ^a 1))", true),
            ("try perform y with 1, k -> 2 end", true),
            ("print y", true),
        ] {
            let ran = refocus(&[command, &["-e", source]].concat());
            assert_eq!(
                (ran.status, ran.stderr.contains("depends on")),
                (0, stops),
                "{command:?} {source}: {ran:?}"
            );
        }
    }
    assert_eq!(refocus(&["run", "-e", "f 1"]).status, 2);
    assert_eq!(refocus(&["trace", "-e", "mu a. c"]).status, 2);
    // It is closed, so it is no command.
    assert_eq!(refocus(&["step", "-e", "[abs] ++ []"]).status, 0);
}

#[test]
fn a_transform_keeps_the_redexes_that_are_not_administrative() {
    for (flags, source, expected) in [
        (&["--unapplied"][..], r"\x. x", "def main k = k (λx k1. k1 x)"),
        (&[], "[*] mu ^tp. [^tp] 1", "def main = (λx. x) 1"),
        (&["--unapplied"], "mu a. [a] f x", "def main k = (λa. f x a) k"),
        (&["--unapplied"], "mu0 ^tp. [^tp]_0 x", "def main k γ = (λu. u k γ) (λk1. k1 x)"),
        (&["--unapplied"], r"\y. k y", "def main k1 = k1 (λy k2. k y k2)"),
    ] {
        assert_eq!(refocus(&[&["cps", "-e", source], flags].concat()).stdout.trim_end(), expected);
    }
    for variant in refocus::theory::cps::VARIANTS {
        let [machine, transform] =
            [variant.calculus.name(), refocus::format::choice::Choice::name(variant.transform)];
        let ran =
            refocus(&["cps", "--unapplied", "-e", "f x", "-m", machine, "--transform", transform]);
        assert_eq!(ran.status, 0, "{variant:?}: {ran:?}");
    }
}

#[test]
fn a_term_of_dynamic_binding_reduces_to_the_answer_of_its_program() {
    let (mut stream, mut compared) = (generate::Choices::new(3), [0; 4]);
    for (calculus, count) in Calculus::ALL[2..].iter().zip(&mut compared) {
        for _ in 0..25 {
            let source = generate::program(&stream.next(generate::Length::Short, Some(*calculus)));
            let (program, mut settings) = (read(&source, &[]), Settings::default());
            settings.fuel = Some(200);
            let (expected, _) = transcript(&program, *calculus, &settings);
            // The paper's languages have no prompts as values.
            if expected.contains("error") || source.contains("^(") || source.contains("let p") {
                continue;
            }
            let term =
                piped(&["cps", "-", "--stage", "dynamic", "-m", calculus.name()], &source).stdout;
            if term.contains("λâ.") || term.contains("λt̂p.") {
                let ran = piped(&["reduce", "-"], &term);
                assert_eq!(ran.stdout.trim_end(), expected, "{source}\n{term}\n{}", ran.stderr);
                *count += 1;
            }
        }
    }
    assert!(compared.iter().all(|&count| count >= 3), "{compared:?}");
    assert_eq!(refocus(&["run", "-e", "let dlet = 1 in dlet"]).stdout, "1\n");
    assert_eq!(refocus(&["run", "-e", "dlet ^a = 1 in 2"]).status, 2);
}

#[test]
fn no_name_in_the_steps_of_mu_hides_another() {
    let again = "def f x = 1 def g x = f x def z = 0 def f x = 2";
    let adder = "def adder n = let rec go x = x + n in go";
    for (source, state) in [
        ("def y = 3 def f x = x + y def y = 4 def main = f y", "4 + 3"),
        (&format!("{again} def main = (g 0, f 0)"), "(f 0, f_1 0)"),
        (&format!("{again} def f_1 x = 3 def main = (g 0, f 0, f_1 0)"), "(f 0, f_2 0, f_1 0)"),
        (&format!("{adder} def main = (adder 1, adder 2)"), "(go, go_1)"),
        (
            &format!("{adder} def go_1 x = x def main = (adder 1, adder 2, go_1)"),
            "(go, go_2, go_1)",
        ),
        (&format!("{adder} def go x = x def main = (adder 1, go)"), "(go_1, go)"),
        (
            &format!("{adder} def main = (adder 1, adder 2, \\go_1. go_1)"),
            "(go, go_2, λgo_1. go_1)",
        ),
        ("(let rec f x = 1 in f, let rec f x = 2 in f)", "(f, f_1)"),
        ("(let rec f x = 1 in f, f)", "(f_1, f)"),
        ("def old x = map def z = 0 def map x = x def main = (old 0, map)", "(map_1, map)"),
        (
            "def old x = print def z = 0 def print x = x def main = (old 0, print)",
            "(print_1, print)",
        ),
        // These are stepped as their encodings.
        (&format!("{adder} def main = mu a. [a] (adder 1, adder 2)"), "⟨(go, go_1)⟩"),
    ] {
        assert_passes_through(source, state);
    }
}

#[test]
fn no_name_in_the_steps_of_racket_or_scheme_hides_another() {
    let bump = "(define n_1 (+ 50 50)) (define (bump n) (set! n (+ n 1)) (lambda () (+ n n_1)))";
    let adder = "(define (adder n) (define (go x) (+ x n)) go)";
    let under = "(define (under g) (lambda (f car list) (g f)))";
    for language in [RACKET, "#lang r5rs\n"] {
        for (source, state) in [
            (
                &*format!("{bump} (cons (bump 1) (bump 2))"),
                "(cons (lambda () (+ n n_1)) (lambda () (+ n_2 n_1)))",
            ),
            (&format!("{adder} (cons (adder 1) (adder 2))"), "(cons go go_1)"),
            (&format!("{under} (define (f x) x) (under f)"), "(lambda (f_1 car list) (f f_1))"),
            (&format!("{under} (under car)"), "(lambda (f car_1 list) (car f))"),
            (&format!("{under} (under (list -))"), "(lambda (f car list_1) ((list -) f))"),
            (
                "((lambda (g) (lambda (if) g)) (lambda () (if 1 2 3)))",
                "(lambda (if_1) (lambda () (if 1 2 3)))",
            ),
            ("(define (list x) x) (map list '(1))", "(#%list (list 1))"),
            ("(cons (let () (define (car x) x) car) car)", "(cons car_1 car)"),
        ] {
            assert_passes_through(&format!("{language}{source}"), state);
        }
    }
    let tags = format!("{RACKET}(define tag1 (new-prompt)) (define (k) 1) (prompt-at tag1 1)");
    assert_passes_through(&tags, "(prompt-at tag2 1)");
    assert_passes_through(
        &format!("{RACKET}(define (k) 1) ((lambda (f) (shift k (f k))) k)"),
        "(shift k_1 (k k_1))",
    );
    let printed = records(&["-e", &format!("{RACKET}{adder} (adder 1) (adder 2)")]);
    let printed: String = printed.iter().filter_map(|it| it["output"].as_str()).collect();
    assert_eq!(printed, "#<procedure:go>\n".repeat(2));
}

#[test]
fn a_wind_that_a_continuation_brings_back_is_the_same_wind() {
    let source = "(define (note x) (lambda () (display x)))
        (reset (dynamic-wind (note 1) (lambda () (let/cc k (k (shift j (j (void)))))) (note 2)))";
    let ran = records(&["-e", &format!("{RACKET}{source}")]);
    assert_eq!(ran.iter().filter_map(|it| it["output"].as_str()).collect::<String>(), "1212");
}
