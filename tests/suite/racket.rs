//! The Racket front end. `samples.rs` runs whole programs.

use std::fs::read_to_string;
use std::io::{BufRead, BufReader};

use crate::harness::{Ran, command, folder, piped, refocus};

fn module(body: &str) -> String {
    format!("#lang racket\n(require racket/control)\n{body}")
}

fn run(body: &str) -> Ran {
    piped(&["run", "-"], module(body))
}

fn allocated(ran: Ran) -> u64 {
    let line = ran.stderr.lines().find_map(|line| line.strip_prefix("bytes allocated"));
    let bytes = line.and_then(|line| line.split_whitespace().next()?.parse::<u64>().ok());
    bytes.unwrap_or_else(|| panic!("{}", ran.stderr))
}

#[test]
fn a_program_gets_the_smallest_machine() {
    for (body, machine) in [
        ("(map add1 '(1))", "lambda"),
        ("(define (shift k) k) (shift (make-parameter 1))", "lambda"),
        ("(let/cc k (k 1))", "mu"),
        (
            "(with-handlers ([void void]) (dynamic-wind void (lambda () (let/ec k 1)) void))",
            "mu-hat0",
        ),
        ("(reset (shift k 1))", "mu-tp"),
        ("(prompt0-at (make-continuation-prompt-tag) (control0 k 1))", "mu-hat0"),
    ] {
        let listed = piped(&["machines", "-"], module(body)).stdout;
        let default = listed.lines().find(|line| line.contains("the default")).expect("a default");
        assert_eq!(default.split(' ').next(), Some(machine), "{body}");
    }
}

/// The fuel of `source`, with `size` for the `SIZE` in it.
fn fuel(source: &str, size: u64) -> u64 {
    let ran = piped(&["run", "--stats", "-"], source.replace("SIZE", &size.to_string()));
    let line = ran.stderr.lines().find_map(|line| line.strip_prefix("fuel used"));
    line.and_then(|line| line.trim().parse().ok()).unwrap_or_else(|| panic!("{}", ran.stderr))
}

#[test]
fn a_loop_pays_nothing_for_what_it_does_not_cross() {
    let groups = [
        ("ctak", "28", [22, 23]),
        ("shift_queens", "12", [6, 7]),
        ("shift_state", "20000000", [500, 1000]),
    ];
    for (group, size, [small, large]) in groups {
        let more = |path: &std::path::Path| {
            let source = read_to_string(path).expect("a program").replace(size, "SIZE");
            fuel(&source, large) - fuel(&source, small)
        };
        let folder = std::path::Path::new("benches/spellings").join(group);
        let base = more(&folder.join("base.rkt"));
        for path in folder.read_dir().expect("a group").map(|it| it.expect("a file").path()) {
            let own = more(&path);
            assert!(2 * own <= 3 * base, "{}: {own} for {base}", path.display());
        }
    }
}

#[test]
fn an_operator_pays_nothing_for_the_entries_outside_its_prompt() {
    let nest = "(define (nest n wrap thunk) (if (= n 0) (thunk) (wrap n (lambda () (add1 (nest (- n 1) wrap thunk))))))
        (define-values (p tag) (values (make-parameter 0) (make-continuation-prompt-tag)))";
    let turns = [
        "(reset (shift k (k 1)))",
        "(let/ec k (k 1))",
        "(with-handlers ([void void]) (raise 1))",
        "(parameterize ([p 1]) (p))",
        "(continuation-mark-set-first #f 'absent)",
        "(reset-at tag (shift-at tag k (k 1)))",
    ];
    let wraps = [
        "(dynamic-wind void next void)",
        "(with-handlers ([string? void]) (next))",
        "(with-continuation-mark n n (next))",
        "(parameterize ([(make-parameter 0) n]) (next))",
        "(call/prompt next (make-continuation-prompt-tag))",
    ];
    for wrap in wraps {
        let work = format!("(lambda () (for ([turn SIZE]) {}) 0)", turns.join(" "));
        let [shallow, deep] = [30, 3000].map(|depth| {
            let source = module(&format!("{nest} (nest {depth} (lambda (n next) {wrap}) {work})"));
            fuel(&source, 200) - fuel(&source, 100)
        });
        assert!(2 * deep <= 3 * shallow, "{wrap}: {shallow} then {deep}");
    }
}

#[test]
fn a_procedure_that_is_mentioned_before_its_definition_is_a_known_call() {
    let source = module(
        "(define run (let ([start 0]) (lambda () (count start))))
         (define (count n) (if (= n SIZE) n (count (step n))))
         (define (step n) (+ n 1))
         (run)",
    );
    let turn = (fuel(&source, 2000) - fuel(&source, 1000)) / 1000;
    assert!(turn <= 1, "{turn}");
}

#[test]
fn only_what_is_used_is_linked() {
    let expansion = |body| piped(&["expand", "-"], module(body)).stdout;
    assert_eq!(expansion("(define x 1)"), "def x = 1\n\ndef main = ()\n");
    assert!(expansion("(assoc 1 '())").contains("def assoc"));
    assert!(!expansion("(reset (shift k (k 1)))").contains("def assoc"));
}

#[test]
fn what_is_outside_the_subset_is_refused_by_name_before_it_runs() {
    for (body, named) in [
        ("+i", "complex number `+i`"),
        ("(define-syntax (m s) (syntax-case s () [_ 1])) (m)", "`syntax-case`"),
        ("(thread void)", "`thread`"),
        ("(struct s (a) #:prefab)", "`#:prefab`"),
        ("(match 1 [(hash-table) 1])", "`hash-table`"),
        ("(match 1 [x (=> next) x])", "`=>`"),
        ("(match '(1 1) [(list a ... a) a])", "`a` both inside a `...` and outside"),
        ("(match '(1 (1 2)) [(list a (list a b) ...) b])", "`a` both inside"),
        ("(match '(1 1) [(list (or a (list a ... 0)) a) a])", "`a` both inside"),
        ("(%cell 1)", "`%cell`"),
        ("(define (f) (g)) (define (g) (thread void)) (list f)", "`thread`"),
        ("(define-syntax-parser m [_ 1]) (define (f) (m)) (f)", "`syntax-case`"),
        ("(require lazy)", "`lazy`"),
        ("(define/contract (f x) any/c x)", "`define/contract`"),
        ("(~a 1 #:height 2)", "`#:height` of `~a`"),
        ("(for ([i 1] #:do [1]) i)", "`#:do`"),
        ("(define-syntax-rule (#%app f) 1)", "`#%app`"),
        ("(module m typed/racket 1)", "`#lang typed/racket`"),
        ("#\"a\"", "byte string"),
    ] {
        let Ran { status, stdout, stderr } = run(&format!("(display 0)\n{body}"));
        assert!(status == 2 && stdout.is_empty(), "{body}");
        assert!(
            stderr.contains(named)
                && stderr.contains("outside the subset")
                && stderr.contains("<stdin>:4:"),
            "{stderr}"
        );
    }
}

#[test]
fn unless_nothing_can_call_it() {
    let unused =
        "(begin-for-syntax (define n 1)) (define-syntax (m s) s) (define (f) (m (thread g)))
                  (define (g) (open-input-file (f)))";
    assert_eq!(run(&format!("{unused} 1")).stdout, "1\n");
    // A slip is an error wherever it is, as in Racket.
    assert_eq!(run("(define (f) (thraed void))").status, 2);
}

#[test]
fn and_otherwise_no_handler_hides_it() {
    for body in [
        "(sqrt -2)",
        "(regexp-match? #rx\"(?i:a)\" \"a\")",
        "(read (open-input-string \"#s(a)\"))",
        "(make-struct-type-property 'a list)",
        "(hash (hash) 1)",
        "(string->number \"1+i\")",
        "(let ([b (box 1)]) (set-box! b b) (print b))",
    ] {
        let ran = run(&format!("(reset (with-handlers ([void void]) {body}))"));
        assert!(ran.status == 1 && ran.stderr.contains("outside the subset"), "{body}: {ran:?}");
    }
}

#[test]
fn an_error_points_into_the_source() {
    for (body, status, message, place) in [
        ("(define (f x)\n (car x))\n(f 1)", 1, "car: contract violation", "4:2"),
        ("(define (f x)\n (x 1))\n(f 1)", 1, "not a procedure", "4:2"),
        ("(define (f x)\n (length x))\n(f 1) (f 2)", 1, "length: contract violation", "4:2"),
        ("(struct s (a))\n(list (s-a 1))", 1, "s-a: contract violation", "4:7"),
        ("(list (reset\n (+ 1 (error \"survived\"))))", 0, "survived", "4:7"),
        ("(let/ec k\n (list (raise 1)))", 1, "uncaught exception: 1", "4:8"),
        ("(list\n (shift-at (new-prompt) k 1))", 1, "no corresponding prompt", "4:2"),
        ("(let ([x 1]\n [x 2]) x)", 2, "`x` is bound twice", "4:3"),
        ("(list\n (if 1 2))", 2, "else branch", "4:2"),
        ("(list 1\n 2]", 2, "expected `)`", "4:3"),
    ] {
        let ran = run(body);
        let at = format!("--> <stdin>:{place}\n");
        assert!(
            ran.status == status && ran.stderr.contains(message) && ran.stderr.contains(&at),
            "{body}\n{}",
            ran.stderr
        );
        assert!(!ran.stderr.contains("<racket>"), "{}", ran.stderr);
    }
}

#[test]
fn a_profile_points_into_the_source() {
    for operator in ["shift", "control0", "let/cc"] {
        let body = format!("(for ([n 10])\n (reset ({operator} k (k n))))");
        let json = piped(&["profile", "-", "--quiet", "--format", "json"], module(&body)).stdout;
        let report: serde_json::Value = serde_json::from_str(&json).expect("JSON");
        let sites = report["capture_sites"].as_array().expect("sites");
        let own: Vec<_> = sites
            .iter()
            .filter(|site| site["place"]["file"] == "<stdin>" && site["place"]["line"] == 4)
            .collect();
        assert_eq!(own.len(), 1, "{operator}");
        assert_eq!((&own[0]["captures"], &own[0]["place"]["column"]), (&10.into(), &9.into()));
    }
}

#[test]
fn the_other_commands_take_it() {
    let file =
        folder("racket", &[("a.rkt", &module("(reset (* 2 (shift k (k (k 5)))))"))]).join("a.rkt");
    let output = |args: &[&str]| {
        let ran = refocus(&[args, &[file.to_str().expect("UTF-8")]].concat());
        assert_eq!(ran.status, 0, "{args:?}\n{}", ran.stderr);
        ran.stdout
    };
    assert!(output(&["check"]).ends_with("runs agree.\n"));
    assert!(output(&["bench", "--expect", "20", "--repeats", "1"]).contains("mu-tp"));
    assert_eq!(piped(&["run", "-"], output(&["cps"])).stdout, "20\n");
    let (short, whole) = (output(&["trace"]), output(&["trace", "--expand"]));
    assert!(short.contains("prints 20") && !short.contains("%render 20"));
    assert!(whole.contains("%render 20"));
}

#[test]
fn a_long_check_says_so_at_once() {
    let mut child = command(&["check", "tests/racket/shift_queens.rkt"]).spawn().expect("a child");
    let mut line = String::new();
    let read = BufReader::new(child.stderr.take().expect("a pipe")).read_line(&mut line);
    child.kill().and(child.wait()).and(read).expect("a line");
    assert!(line.starts_with("note: the engines that substitute may take minutes"), "{line}");
}

#[test]
fn it_is_not_taken_for_mu() {
    let files =
        [("a.rkt", "; a\n#lang racket\n(list 'a)"), ("b.mu", "import \"a.rkt\" def main = 1")];
    let path = |name| folder("racket_as_mu", &files).join(name).display().to_string();
    for ran in
        [refocus(&["run", &path("b.mu")]), piped(&["repl"], format!(":load {}", path("a.rkt")))]
    {
        assert_eq!(ran.stderr.matches("error").count(), 1, "{}", ran.stderr);
        assert!(ran.stderr.contains("a Racket module") && ran.stderr.contains("a.rkt:2:1"));
    }
    for action in ["type", "derive"] {
        let ran = refocus(&[action, &path("a.rkt")]);
        assert!(ran.status == 2 && ran.stderr.contains("does not take a Racket"), "{}", ran.stderr);
    }
}

#[test]
fn a_procedure_that_is_returned_to_its_call_is_never_made() {
    // Each of the two operations of a turn takes a frame, a frame for its state, and a binding.
    const TURN: u64 = 2 * (2 + 3 + 3) * 8;
    let source = read_to_string("benches/racket/shift_state.rkt").expect("a program");
    let (definitions, call) = source.trim_end().rsplit_once('\n').expect("lines");
    for form in [call.into(), format!("(reset (list {call}))")] {
        let racket = |turns| {
            let source = format!("{definitions}{}", form.replace("5000000", turns));
            allocated(piped(&["run", "-", "--stats"], source))
        };
        assert_eq!(racket("2000") - racket("1000"), 1000 * TURN, "{form}");
    }
}

#[test]
fn and_an_error_in_it_still_knows_its_prompt() {
    let call = "((reset (let ([x (shift k (lambda (s) ((k s) s)))]) (lambda (_) (car x)))) 1)";
    let (alone, inside) = (run(&format!("{call} 2")), run(&format!("(reset {call}) 2")));
    assert_eq!((alone.status, &*alone.stdout), (1, ""));
    assert_eq!((inside.status, &*inside.stdout), (0, "2\n"));
}

#[test]
fn no_size_or_macro_brings_it_down() {
    let deep = |open: &str, count| format!("{}1{}", open.repeat(count), ")".repeat(count));
    assert_eq!(run(&deep("(+ 1 ", 10_000)).stdout, "10001\n");
    assert_eq!(run(&format!("(length '({}))", "a ".repeat(50_000))).stdout, "50000\n");
    for body in [
        deep("(", 1_000_000),
        "'".repeat(1_000_000),
        "(define-syntax-rule (m) (m)) (m)".into(),
        "(define-syntax-rule (m) (list (m))) (m)".into(),
        format!("(define-syntax-rule (m e) (+ e e)) {}", deep("(m ", 60)),
    ] {
        let ran = run(&body);
        assert!(ran.status == 2 && ran.stderr.contains("levels"), "{:.300}", ran.stderr);
    }
}

#[test]
fn the_manual_shows_its_program() {
    let manual = read_to_string("docs/racket.md").expect("a page");
    assert!(manual.contains(&read_to_string("docs/programs/leaves.rkt").expect("a program")));
}

#[test]
fn too_long_a_vector_is_a_limit() {
    let ran = run("(display (vector-length (make-vector 16777214))) (make-vector 4000000000000)");
    assert_eq!((ran.status, &*ran.stdout), (3, "16777214"));
    assert!(ran.stderr.contains("out of memory"), "{}", ran.stderr);
}

#[test]
fn a_pair_takes_three_words_and_a_slot_one_whatever_else_the_program_does() {
    let others = "(struct s ([a #:mutable])) (define l (list (s car))) (eq? l (cdr l)) (equal? l (memq 1 l))";
    for (body, bytes) in [
        ("(length (let more ([n N] [all l]) (if (= n 0) all (more (- n 1) (cons n all)))))", 24),
        ("(vector-length (make-vector N l))", 8),
    ] {
        let allocated = |count| {
            let source = module(&format!("{others} {}", body.replace('N', count)));
            allocated(piped(&["run", "-", "--stats"], source))
        };
        assert_eq!(allocated("3000") - allocated("2000"), 1000 * bytes, "{body}");
    }
}

#[test]
fn a_module_is_read_in_each_way_that_racket_writes_one() {
    for (text, printed) in [
        ("#!racket\n'(a)", "'(a)\n"),
        ("; a\n(module a racket/base '(a))", "'(a)\n"),
        ("#lang scheme/base\n'(a)", "(a)\n"),
        ("#lang r5rs\n(define X (list 'A)) (set-cdr! x 1) x (display x)", "(a . 1)"),
    ] {
        let file = folder("languages", &[("a.rkt", text)]).join("a.rkt");
        assert_eq!(refocus(&["run", &file.display().to_string()]).stdout, printed, "{text}");
    }
}

#[test]
fn a_mu_file_that_starts_like_a_module_is_still_mu() {
    for name in ["a.mu", "B.MU"] {
        let file = folder("like_a_module", &[(name, "(module a racket (1))")]).join(name);
        let ran = refocus(&["run", &file.display().to_string()]);
        assert!(ran.stderr.contains("unbound variable `module`"), "{name}: {}", ran.stderr);
    }
}

#[test]
fn a_mistake_in_a_required_file_has_its_place() {
    let files = [
        ("circle.rkt", "#lang racket\n(require \"back.rkt\")"),
        ("back.rkt", "#lang racket\n(require \"circle.rkt\")"),
        ("lost.rkt", "#lang racket\n(require \"none.rkt\")"),
        ("nosy.rkt", "#lang racket\n(require \"shy.rkt\") secret"),
        ("shy.rkt", "#lang racket\n(define secret 1)"),
    ];
    for (file, message, place) in [
        ("circle.rkt", "in a circle", "back.rkt:2:10"),
        ("lost.rkt", "there is no such file", "lost.rkt:2:10"),
        ("nosy.rkt", "`secret` is not defined", "nosy.rkt:2:21"),
    ] {
        let ran = refocus(&["run", &folder("required", &files).join(file).display().to_string()]);
        assert!(
            ran.status == 2 && ran.stderr.contains(message) && ran.stderr.contains(place),
            "{ran:?}"
        );
    }
}

#[test]
fn a_program_has_its_own_status_and_standard_error() {
    let ran = run("(require rackunit) (check-equal? 1 2) (eprintf \"a\") (display 1) (exit 7)");
    assert_eq!((ran.status, &*ran.stdout), (7, "1"));
    assert!(ran.stderr.contains("check-equal?") && ran.stderr.ends_with("-\na"), "{}", ran.stderr);
}

#[test]
fn values_that_go_straight_to_their_names_make_no_list() {
    let body =
        "(for/fold ([a 0] [b 1]) ([n (in-range N)]) (if (odd? n) (values b a) (values a n)))";
    let [few, more] = ["1000", "2000"]
        .map(|n| allocated(piped(&["run", "-", "--stats"], module(&body.replace('N', n)))));
    assert_eq!(few, more);
}

#[test]
fn the_applications_are_a_suite_of_bench() {
    let listed = refocus(&["bench", "--suite", "applications", "--list"]).stdout;
    assert_eq!(listed.lines().count(), 6, "{listed}");
    let ran = refocus(&["bench", "--suite", "applications", "--machine", "lambda"]);
    assert!(ran.stderr.contains("autodiff, csp, prolog, sudoku, word-count"), "{}", ran.stderr);
    let ran = refocus(&["bench", "autodiff", "-m", "default", "--repeats", "1", "--warmup", "0"]);
    assert!(ran.status == 0 && ran.stdout.contains("autodiff"), "{ran:?}");
}
