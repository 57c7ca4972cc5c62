//! Errors, warnings and listings as a user reads them. `cargo insta review` shows what changed.

use crate::harness::refocus;

/// Runs `command` on each line of `programs`, where `⏎` stands for a line break.
fn check(command: &[&str], programs: &str) -> String {
    let each = |line: &str| {
        let ran = refocus(&[command, &["-e", &line.replace('⏎', "\n")]].concat());
        format!("$ {line}\n{}{}[exit {}]\n\n", ran.stdout, ran.stderr, ran.status)
    };
    programs.lines().map(str::trim).filter(|line| !line.is_empty()).map(each).collect()
}

#[test]
fn an_error_of_the_cps_engine_has_a_place() {
    for (source, machines, place) in [
        (r"1 + shift \k. 2", &["mu-tp", "mu-hat", "mu-tp0", "mu-hat0"][..], "1:5"),
        (r"reset ^a (1 + shift ^b \k. 2)", &["mu-hat0"], "1:15"),
        ("reset ^a (1 + abort ^b 2)", &["mu-hat", "mu-hat0"], "1:15"),
        (r"reset0 (shift0 \k. 1 + shift0 \j. 2)", &["mu-tp0", "mu-hat0"], "1:24"),
        ("def f x = raise x\ndef main = abs 1 + f 2", &["default"], "1:11"),
        ("let p = 3 in 1 + reset ^(p) 1", &["mu-hat", "mu-hat0"], "1:18"),
        ("1 + error (^a, 1)", &["default"], "1:5"),
        ("1 + 2 / 0", &["lambda", "mu-hat0"], "1:5"),
        ("#lang racket\n(define (f x) (car x))\n(+ 1 (f 1))", &["default"], "2:15"),
    ] {
        for machine in machines {
            let mut args = vec!["run", "--engine", "cps", "-e", source];
            args.extend(["--machine", machine].iter().filter(|_| *machine != "default"));
            let ran = refocus(&args);
            let is_placed = ran.stderr.contains(&format!("--> <term>:{place}\n"));
            assert!(ran.status == 1 && is_placed, "{args:?}\n{}", ran.stderr);
        }
    }
}

#[test]
fn syntax_errors() {
    insta::assert_snapshot!(check(
        &["run"],
        r#"
        (1 + 2
        [1, (2, 3]
        1 + 2)
        match 1 with⏎| 1 -> 2⏎def main = 1
        if true then print 1; 2 else 3
        let x = 1
        if 1 = 2 then 3 else 4
        \x -> x
        1 < 2 < 3
        print 1;
        "abc
        "a\qb"
        (* (* *) 1
        4611686018427387904
        1 @ 2
        mu a. 1
        mu0 a. [a] 1
        mu a. [a] 10 * mu_. [a] 2
        try 1 with Get -> 2 end
        1 def main = 2
        "#
    ));
}

#[test]
fn scope_errors() {
    insta::assert_snapshot!(check(
        &["run"],
        r#"
        lenght [1] + (shfit 1)
        let f n = f n in 1
        def a = b⏎def b = 1⏎def main = a
        mu k. [k] k 1
        \k. mu _. [k] 1
        mu _. [D] [*] 1
        \(x, x). x
        def f 0 = 1⏎def f n = n⏎def main = 1
        let rec x = 1 in x
        map reset [1]
        resetn n 1
        let name p = ^a in reset ^(p) 1
        def f x = x
        reset (shift k (k 1))
        1x
        "#
    ));
}

#[test]
fn warnings() {
    insta::assert_snapshot!(check(
        &["run"],
        r"
        reset (raise 0) handle n => n + 1
        prompt (mu ^tp. [^tp] control \k. 1)
        try perform Out 1 with Out x, k -> k () end
        try perform Twice 1 with Twice, k -> k (\x. 2 * x) end
        [1; 2; 3]
        [(1; 2), (print 3; 4)]
        match 1 < 2 with True -> 1 | _ -> 2 end
        match True with True -> 1 | False -> 2 end
        let x = 2 in max 1x
        def main n m = n
        "
    ));
}

#[test]
fn run_time_errors() {
    insta::assert_snapshot!(check(
        &["run"],
        r#"
        def sum xs = match xs with [] -> 0 | x :: r -> x + sum r end⏎def down n = if n == 0 then sum [1, "two"] else 1 + down (n - 1)⏎def main = print "before"; 2 * down 50
        reset ^a (1 + raise ^e 0)
        1 + shift \k. 1
        try perform Put with Get, k -> k 1 end
        get ^s
        reset ^a (1 + reset ^b (1 + reset ^b (!3)))
        length 3
        take 1 3
        abs "x"
        match range 0 1000 with [] -> 0 end
        error "out of cheese"
        if True then 1 else 2
        def ask n = perform (Ask n)⏎def main = try try ask 1 + perform Tell with Tell, k -> k 0 end with Ask 0, k -> k 0 end
        let p = new_prompt () in⏎let rec nest n = if n == 0 then abort ^(p) 1 else let q = new_prompt () in 1 + reset ^(q) (nest (n - 1)) in nest 5
        "#
    ));
}

#[test]
fn limits() {
    let endless = "def grow n = 1 + grow n⏎def main = 2 * grow 0";
    insta::assert_snapshot!(
        check(&["run", "--fuel", "1000"], endless) + &check(&["run", "--memory", "8M"], endless)
    );
}

#[test]
fn refusals() {
    let programs = r"
        1 + callcc \k. reset (shift0 \k. 1)
        reset ^a (shift ^a \k. 1)
        [**] [^tp] 1
        new_prompt ()";
    insta::assert_snapshot!(
        check(&["run", "--machine", "mu"], programs) + &check(&["machines"], programs)
    );
}

#[test]
fn expansions() {
    let programs = r"
        callcc; capture; throw; abort 1; reset 2; shift; shift0; raise; 3 handle x => x; alloc 4 in get; put
        callcc ^a; abort ^a 1; abort0 ^a 2; reset0 ^a 3; shift ^a; shift0 ^a; reflect ^a; reify ^a show 4
        prompt (control; control0; shift; shift0)
        def main k = try perform 1 with return x -> k | n, resume -> resume n end";
    insta::assert_snapshot!(check(&["expand"], programs));
}

#[test]
fn bytecode() {
    let listing = |name: &str| refocus(&["disasm", &format!("benches/workloads/{name}.mu")]).stdout;
    insta::assert_snapshot!(listing("fibonacci_recursive") + "\n" + &listing("countdown"));
}
