//! `refocus profile` on whole programs: the faults that it finds, the terms that it uses, and the shares of the cost.

use std::fs::{read_dir, read_to_string};

use serde_json::Value;

use crate::harness::{folder, piped, refocus};

fn parsed(args: &[&str], stdin: &str) -> Value {
    let ran = piped(&[&["profile", "--format", "json", "--quiet"], args].concat(), stdin);
    serde_json::from_str(&ran.stdout).unwrap_or_else(|_| panic!("{ran:?}"))
}

fn racket(flags: &[&str], body: &str) -> Value {
    let source = format!("#lang racket\n(require racket/control racket/generator)\n{body}");
    parsed(&[flags, &["-"]].concat(), &source)
}

fn rows(list: &Value) -> &[Value] {
    list.as_array().expect("a list")
}

fn row<'a>(list: &'a Value, key: &str, name: &str) -> &'a Value {
    let found = Vec::from_iter(rows(list).iter().filter(|it| it[key] == name));
    assert_eq!(found.len(), 1, "{name} in {list}");
    found[0]
}

/// Each line that says `FINDING KIND` is a right place for a finding of that kind.
#[test]
fn each_planted_fault_is_found_at_its_line() {
    for entry in read_dir("tests/diagnoses").expect("a folder") {
        let path = entry.expect("a file").path().display().to_string();
        let (source, report) = (read_to_string(&path).expect("a file"), parsed(&[&path], ""));
        let marks = (1..)
            .zip(source.lines())
            .filter_map(|(line, it)| Some((line, it.split_once("FINDING ")?.1)));
        let (marks, findings): (Vec<(u64, &str)>, _) = (marks.collect(), rows(&report["findings"]));
        let is_right = |finding: &Value, &(line, kind): &(u64, &str)| {
            let message = finding["message"].as_str().expect("a message");
            finding["kind"] == kind
                && (finding["place"]["line"] == line
                    || message.contains(&format!("{path}:{line}:")))
        };
        match findings.first().filter(|_| !marks.is_empty()) {
            Some(first) => {
                assert!(marks.iter().any(|mark| is_right(first, mark)), "{path}: {findings:?}")
            }
            None => {
                let grows =
                    |it: &Value| it["kind"].as_str().is_some_and(|kind| kind.contains("grow"));
                assert!(marks.is_empty() && !findings.iter().any(grows), "{path}: {findings:?}");
            }
        }
    }
}

#[test]
fn no_report_speaks_of_the_library_unless_it_is_asked_to() {
    let stacks = folder("terms", &[]).join("stacks").display().to_string();
    let speaks = |flags: &[&str], path: &str| {
        let report =
            parsed(&[flags, &["--fuel", "300000", "--folded", &stacks, path]].concat(), "");
        let folded = read_to_string(&stacks).expect("a file");
        let text = [
            &report["functions"],
            &report["meta_stack"],
            &report["capture_sites"],
            &report["findings"],
        ]
        .map(Value::to_string)
        .concat();
        let says = ["<racket>", "\"name\":\"%", "\"function\":\"%", "^tp", "^module"]
            .iter()
            .any(|it| text.contains(it));
        says || report["memory"].to_string().contains("<racket>")
            || folded.split([';', '\n']).any(|it| it.starts_with('%'))
    };
    let folders =
        ["tests/diagnoses", "benches/applications"].map(|it| read_dir(it).expect("a folder"));
    for entry in folders.into_iter().flatten() {
        let path = entry.expect("a file").path().display().to_string();
        if path.ends_with(".rkt") || path.ends_with(".scm") {
            assert!(!speaks(&[], &path) && !speaks(&["--time"], &path), "{path}");
        }
    }
    assert!(speaks(&["--expand"], "tests/diagnoses/delegation.rkt"));
}

#[test]
fn calls_are_those_that_a_reader_would_count() {
    let report = racket(
        &[],
        "(define (plain n) (map (lambda (x) (+ x n)) '(1 2)) (for/list ([i 2]) i))
         (define (optional a [b 1] #:key [c 2]) (with-handlers ([void void]) (list a b c)))
         (define several (case-lambda [() 0] [(a) 1] [all 2]))
         (define counter (let ([n 0]) (lambda () (set! n (+ n 1)) n)))
         (define (down n) (let turn ([i n]) (when (> i 0) (turn (- i 1)))))
         (for-each plain '(1 2 3 4)) (for-each optional '(1 2 3)) (optional 1 #:key 3)
         (several) (apply several '(1 2)) (map several '(1)) (counter) (counter) (down 5)",
    );
    for (name, calls) in
        [("plain", 4), ("optional", 4), ("several", 3), ("counter", 2), ("down", 1), ("turn", 6)]
    {
        assert_eq!(row(&report["functions"], "name", name)["calls"], calls, "{name}");
    }
}

#[test]
fn and_so_are_captures() {
    for machine in ["mu-hat0", "mu-tp"] {
        for (body, captures, resumes) in [
            ("(prompt (for ([i 5]) (control k (k i))))", 5, 5),
            (
                "(reset (parameterize ([(make-parameter 0) 1]) (+ (shift k (k (k 1))) (shift k 2))))",
                3,
                2,
            ),
            ("(reset (dynamic-wind void (lambda () (for ([i 3]) (shift k (k i)))) void))", 3, 3),
            (
                "(with-handlers ([void void]) (+ (call/cc (lambda (k) (k 1))) (let/cc k 2) (raise 3)))",
                2,
                1,
            ),
            ("(define next (generator () (yield 1) (yield 2) (yield 3))) (next) (next)", 2, 1),
            ("(define tag (new-prompt)) (prompt0-at tag (prompt (control0-at tag k (k 1))))", 1, 1),
            ("(let/ec out (dynamic-wind void (lambda () (out 1)) void))", 0, 0),
        ] {
            let report = racket(&["--machine", machine], body);
            assert_eq!(
                [&report["captures"], &report["resumes"]],
                [captures, resumes],
                "{machine}: {body}"
            );
            assert!(rows(&report["capture_sites"]).iter().all(|site| site["place"]["line"] == 3));
        }
    }
}

#[test]
fn prompts_and_contexts_have_the_user_s_names_and_depths() {
    let report = racket(
        &[],
        "(define p (make-parameter 0))
         (define named (make-continuation-prompt-tag 'quoted))
         (define bare (make-continuation-prompt-tag))
         (define (nest n wrap last) (if (= n 0) (last) (add1 (wrap (lambda () (nest (- n 1) wrap last))))))
         (define (inner) (+ (shift-at named k (k 1)) (shift-at bare k (k 1))))
         (reset-at named (reset-at bare
           (nest 30 (lambda (next) (with-handlers ([string? void]) (next)))
             (lambda () (nest 7 (lambda (next) (dynamic-wind void next void))
               (lambda () (nest 12 (lambda (next) (parameterize ([p 1]) (next))) inner)))))))",
    );
    let meta = &report["meta_stack"];
    for (kind, depth) in [("handlers", 30), ("winds", 7), ("parameters", 12)] {
        assert_eq!(row(&meta["contexts"], "kind", kind)["peak_depth"], depth, "{kind}");
    }
    assert_eq!(report["peak_meta_depth"], 39);
    for name in ["^quoted", "^bare", "<handler>", "<dynamic-wind>"] {
        assert_ne!(row(&meta["prompts"], "name", name)["lookups"], 0);
    }
    assert_eq!(
        row(&report["capture_sites"], "text", "(shift-at bare k (k 1))")["most_bindings"],
        37
    );
}

#[test]
fn work_goes_to_the_caller_that_asked_for_it() {
    let spin = "def spin n = if n == 0 then 0 else 1 + spin (n - 1)";
    let coroutine = "def worker () = spin (shift0 \\k. Paused k); worker ()
        def light (Paused k) = match k 20 with Paused j -> Paused j end
        def heavy (Paused k) = match k 2000 with Paused j -> Paused j end
        def turns n co = if n == 0 then 0 else turns (n - 1) (heavy (light co))
        def main = turns 50 (reset0 (worker ()))";
    let plain = "def light () = 1 + spin 20  def heavy () = 1 + spin 2000
        def main = iter (\\_. light (); heavy ()) (range 0 50)";
    let stacks = folder("callers", &[]).join("stacks").display().to_string();
    for program in [coroutine, plain] {
        let report = parsed(&["--folded", &stacks, "-e", &format!("{spin} {program}")], "");
        let folded = read_to_string(&stacks).expect("a file");
        let [light, heavy] = ["light", "heavy"].map(|caller| {
            let lines = folded
                .lines()
                .filter_map(|line| line.split_once("spin "))
                .filter(|it| it.0.contains(caller));
            lines.map(|(_, weight)| weight.parse::<u64>().expect("a weight")).sum::<u64>()
        });
        // Six instructions for each step, and two at the end.
        assert_eq!((light, heavy), (50 * (6 * 20 + 2), 50 * (6 * 2000 + 2)), "{folded}");
        let share = |name, field: &str| {
            row(&report["functions"], "name", name)[field].as_f64().expect("a share")
        };
        assert!(share("heavy", "total_share") > 0.98 && share("heavy", "self_share") < 0.01);
        assert!((0.009..0.012).contains(&share("light", "total_share")));
    }
}

#[test]
fn the_library_s_work_goes_to_the_user_s_call_even_after_it_has_called_back() {
    let report = racket(
        &[],
        "(define items (range 3000))
         (define (tiny x) x)
         (define (cheap) (map tiny '(1)))
         (define (costly) (sort (map tiny items) >))
         (for ([i 3]) (cheap) (costly))",
    );
    let share =
        |name| row(&report["functions"], "name", name)["self_share"].as_f64().expect("a share");
    assert!(
        share("costly") > 0.9 && share("cheap") < 0.001 && share("tiny") < 0.05,
        "{}",
        report["functions"]
    );
}

#[test]
fn a_report_says_what_run_does_instead() {
    let report = parsed(&["tests/diagnoses/healthy_state.mu"], "");
    assert!(
        rows(&report["capture_sites"])
            .iter()
            .all(|it| it["in_run"] == "removed" && it["reason"].is_null())
    );
    assert!(report["memory"]["in_run"].as_u64().is_some_and(|bytes| bytes < 1000));

    let report = parsed(&["docs/programs/tasks.rkt"], "");
    let (site, kept) = (&report["capture_sites"][0], &report["memory"]["kept"][0]);
    assert!(site["in_run"] == "made" && site["reason"].is_string(), "{site}");
    assert_eq!([&kept["made"]["line"], &kept["captured"]["line"]], [12, 9]);
    assert_eq!([&kept["holder"]["kind"], &kept["holder"]["name"]], ["table", "waiting"]);

    // The second run, which finds what is allocated, is not seen.
    let ran =
        piped(&["profile", "-"], "#lang racket\n(eprintf \"a\") (display \"b\") (error 'f \"c\")");
    assert!(
        ran.stderr.starts_with("aberror") && ran.stderr.matches("f: c").count() == 1,
        "{}",
        ran.stderr
    );
}

/// No share is held to a figure, since those are of time.
#[test]
fn a_timed_run_has_the_answer_of_run_and_shares_that_add_up() {
    let source = "def spin n = if n == 0 then 0 else spin (n - 1)
        def main = let all = range 0 400000 in spin 30000000; length all";
    let files = folder("timed", &[]);
    let path = |name: &str| files.join(name).display().to_string();
    let report = parsed(&["--time", "--html", &path("page"), "-e", source], "");
    assert_eq!([&report["mode"], &report["outcome"]], ["time", "400000"]);
    let own = rows(&report["functions"]).iter().map(|it| it["self_ns"].as_u64());
    assert_eq!(own.sum::<Option<u64>>(), report["time_ns"].as_u64());
    for name in ["<collector>", "spin"] {
        assert_ne!(row(&report["functions"], "name", name)["self_ns"], 0);
    }
    assert!(read_to_string(path("page")).expect("a page").contains("<th>own<th>total<th>line"));

    std::fs::write(path("a.json"), report.to_string()).expect("a file");
    assert!(
        refocus(&["profile", "--diff", &path("a.json"), &path("a.json")])
            .stdout
            .contains("nanoseconds")
    );
    let mixed = refocus(&["profile", "--diff", &path("a.json"), "tests/cases/profile-v1.json"]);
    assert!(mixed.status == 2 && mixed.stderr.contains("only one of these"), "{mixed:?}");
}

#[test]
fn timing_changes_no_instruction() {
    // Its two copies of `abort` share a frame, though a profile tells them apart.
    let twice = "def cell = ref (λx. x)  def abort t = μ_.[^a] t ()
        def main = μ^a.[^a] 1 + abort (λ_. (!cell) 1 + abort (λ_. (!cell) 2))";
    let twice = folder("shared_end", &[("twice.mu", twice)]).join("twice.mu").display().to_string();
    for path in ["benches/applications/autodiff.rkt", "benches/spellings/queens/base.mu", &twice] {
        let counts = |command: &[&str]| {
            let stderr = refocus(&[command, &["--stats", path]].concat()).stderr;
            let lines =
                stderr.lines().filter(|it| it.starts_with("fuel") || it.starts_with("bytes"));
            lines.map(String::from).collect::<Vec<_>>()
        };
        let plain = counts(&["run"]);
        assert!(plain.len() == 2 && plain == counts(&["profile", "--time", "--quiet"]), "{path}");
    }
}

#[test]
fn the_file_for_firefox_has_samples_and_markers() {
    let path = folder("firefox", &[]).join("profile.json").display().to_string();
    let report = parsed(&["--firefox", &path, "docs/programs/tasks.rkt"], "");
    let file: Value = serde_json::from_str(&read_to_string(&path).expect("a file")).expect("JSON");
    let thread = &file["threads"][0];
    let strings = rows(&thread["stringArray"]);
    let names = rows(&thread["markers"]["name"])
        .iter()
        .map(|it| &strings[it.as_u64().expect("an index") as usize]);
    let count = |name: &str| names.clone().filter(|it| **it == name).count();
    assert_eq!([count("capture"), count("resume")], [5000; 2]);
    assert!(
        count("collection") > 0
            && strings.iter().any(|it| it == "task (docs/programs/tasks.rkt:11:1)")
    );
    let weights = rows(&thread["samples"]["weight"]).iter().map(Value::as_u64);
    assert_eq!(weights.sum::<Option<u64>>(), report["instructions"].as_u64());
}
