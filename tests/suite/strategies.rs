//! `refocus profile --strategies`: the counts that the manual's rules give.

use serde_json::{Value, json};

use crate::harness::refocus;

fn strategies(program: &[&str]) -> Value {
    let ran =
        refocus(&[&["profile", "--strategies", "--quiet", "--format", "json"], program].concat());
    serde_json::from_str::<Value>(&ran.stdout).unwrap_or_else(|_| panic!("{ran:?}"))["strategies"]
        .take()
}

fn copied(program: &[&str]) -> Vec<u64> {
    let rows = strategies(program);
    (0..5).map(|row| rows[row]["frames_copied"].as_u64().expect("a count")).collect()
}

#[test]
fn each_model_copies_what_its_rule_says() {
    // The frames of `down` and one of `loop` are captured 7 times, and returned to once and 7 times.
    let with = |operation: &str, delimited: &str| {
        format!(
            "def loop n = if n == 0 then 0 else let x = {operation} in loop (n - x)
             def down d = if d == 0 then loop 7 else 1 + down (d - 1)
             def main d = {delimited}"
        )
    };
    for program in [
        with("shift \\k. k 1", "reset (down d)"),
        with("shift0 ^a \\k. k 1", "reset0 ^a (reset0 ^b (down d))"),
        with("callcc (\\k. k 1)", "down d"),
        with("callcc ^a (\\k. k 1)", "reset ^a (down d)"),
    ] {
        for depth in [10, 1000] {
            let held = 7 * (depth + 1);
            assert_eq!(
                copied(&["-e", &program, &depth.to_string()]),
                [0, 2 * held, depth + 7, 0, held],
                "{program}"
            );
        }
    }
}

#[test]
fn the_frames_under_other_delimiters_count_too() {
    let program = "def down d = if d == 0 then shift0 ^a \\k. k 1 else 1 + reset0 ^b (down (d - 1))
        def main = reset0 ^a (down 50)";
    assert_eq!(copied(&["-e", program]), [0, 100, 50, 0, 50]);
}

#[test]
fn call_cc_takes_the_frames_outside_a_handler_too() {
    let program = "(define (down n) (if (= n 0) (guard (e (#t 0)) (call/cc (lambda (k) (k 0)))) (+ 1 (down (- n 1)))))
        (display (down 1000))";
    let counts = copied(&["--lang", "scheme", "-e", program]);
    assert!((2000..2020).contains(&counts[1]) && (1000..1010).contains(&counts[4]), "{counts:?}");
}

#[test]
fn a_second_resume_copies_again_only_what_it_returns_to() {
    let with = |after: &str| {
        let program = format!(
            "def down d = if d == 0 then (let x = shift \\k. k 1 + k 2 in {after}) else 1 + down (d - 1)
             def main = reset (down 100)"
        );
        copied(&["-e", &program])[2]
    };
    assert_eq!(with("x + 1") - with("μ_.[^tp] x"), 200);
}

#[test]
fn fibers_say_where_a_continuation_is_first_used_twice() {
    let racket = "#lang racket\n(require racket/control)\n(reset (+ 1 (shift k\n(k 1)\n(k 2))))";
    let returned = "let c = ref None in\ncallcc (\\k. c := Some k);\nmatch !c with None -> 0 | Some k -> c := None;\nk () end";
    for (program, lines) in [
        ("reset (1 +\nshift \\k.\nk 1 +\nk 2)", json!([4, 2])),
        ("reset (shift \\k.\nmap k [1, 2])", json!([2, 1])),
        (racket, json!([5, 3])),
        (returned, json!([4, 2])),
        ("reset ^a (1 + callcc ^a (\\k. k 2))", json!([null, null])),
        ("try 1 + perform A + perform A with A, k -> k 1 end", json!([null, null])),
    ] {
        let fibers = &strategies(&["-e", program])[3];
        let at = |field: &str| fibers["resumed_twice"][field]["line"].clone();
        assert_eq!(json!([at("place"), at("captured")]), lines, "{program}");
        assert_eq!(
            (&fibers["name"], &fibers["can_run"]),
            (&json!("fibers"), &json!(lines[0].is_null()))
        );
    }
}
