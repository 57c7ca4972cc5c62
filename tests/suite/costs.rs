//! Claims about cost, checked on counts. Fuel counts calls and words allocated.

use refocus::machines::{Calculus, Cause, Settings, Stats};

use crate::harness::{read, transcript};

fn stats(source: &str, arguments: &[i64]) -> Vec<Stats> {
    let program = read(source, arguments);
    let run = |calculus| {
        let (text, stats) = transcript(&program, calculus, &Settings::default());
        assert!(!text.contains("error"), "{text}");
        stats
    };
    Calculus::accepting(&program).map(run).collect()
}

/// On each machine, the work of a thousand more turns of `main depth turns`.
fn turns(source: &str, depth: i64) -> Vec<u64> {
    let (few, more) = (stats(source, &[depth, 1000]), stats(source, &[depth, 2000]));
    few.iter().zip(more).map(|(few, more)| more.fuel_used - few.fuel_used).collect()
}

fn looping(turn: &str, level: &str, around: &str) -> String {
    format!(
        "def loop n = if n == 0 then 0 else ({turn}; loop (n - 1))
         def nest depth n = if depth == 0 then loop n else {level}
         def main depth n = {around}"
    )
}

#[test]
fn capturing_and_resuming_costs_the_same_at_any_depth_of_frames() {
    for (turn, around) in [
        ("callcc (\\k. k 1)", "nest depth n"),
        ("shift (\\k. k 1)", "reset (nest depth n)"),
        ("shift0 (\\k. 1 + k 1)", "reset0 (nest depth n)"),
        ("control (\\k. k 1)", "prompt (nest depth n)"),
        ("perform Tick", "try nest depth n with Tick, k -> k 1 end"),
    ] {
        let source = looping(turn, "1 + nest (depth - 1) n", around);
        assert_eq!(turns(&source, 10), turns(&source, 10_000), "{turn}");
    }
}

#[test]
fn capturing_and_resuming_costs_the_same_across_any_number_of_prompts() {
    let fresh = "let p = new_prompt () in 1 + reset ^(p) (nest (depth - 1) n)";
    for level in ["1 + reset ^other (nest (depth - 1) n)", fresh] {
        for turn in
            ["shift0 ^a (\\k. k 1)", "shift ^a (\\k. 1 + k 1)", "reset ^b (1 + shift0 ^a \\k. k 1)"]
        {
            let source = looping(turn, level, "reset0 ^a (nest depth n)");
            assert_eq!(turns(&source, 10), turns(&source, 1000), "{turn} across {level}");
        }
    }
}

#[test]
fn two_effects_in_turn_cost_the_same_across_any_number_of_prompts() {
    let source = looping(
        "perform ^near (); perform ^far ()",
        "1 + reset ^other (nest (depth - 1) n)",
        "try try nest depth n with ^near _, k -> k () end with ^far _, k -> k () end",
    );
    assert_eq!(turns(&source, 10), turns(&source, 1000));
}

#[test]
fn a_loop_of_operations_keeps_no_memory() {
    let source = looping("perform Tick", "0", "try nest depth n with Tick, k -> !(ref k) 1 end");
    for stats in stats(&source, &[0, 1_000_000]) {
        assert!(stats.bytes_allocated > 16 << 20 && stats.peak_heap < 1 << 20, "{stats:?}");
    }
}

#[test]
fn a_clause_that_ends_by_resuming_captures_nothing() {
    for prompt in ["", "^a"] {
        let around = format!("try nest depth n with {prompt} Tick, k -> k 1 end");
        let source = looping(&format!("perform {prompt} Tick"), "0", &around);
        // A turn is a frame of three words, the call of the clause, and at most one more call.
        assert!(turns(&source, 0).iter().all(|&work| work <= 5 * 1000), "{prompt}");
    }
}

#[test]
fn a_loop_over_known_functions_allocates_nothing() {
    let source = "def add a b = a + b  def main n = let rec go i s = if i > n then s else go (i + 1) (add s i) in go 0 0";
    assert!(stats(source, &[100_000]).iter().all(|stats| stats.bytes_allocated == 0));
}

#[test]
fn fuel_is_the_same_from_run_to_run_and_bounds_the_work() {
    let program = read("let rec spin n = print n; spin (n + 1) in spin 0", &[]);
    let mut settings = Settings::default();
    (settings.fuel, settings.optimize) = (Some(1000), false);
    for calculus in Calculus::accepting(&program) {
        // Each turn is one call, and allocates nothing.
        let (text, stats) = transcript(&program, calculus, &settings);
        assert!(text.ends_with("\n999\nerror: out of fuel"), "{text}");
        assert_eq!(stats.fuel_used, 1001);
    }
}

#[test]
fn fresh_prompts_in_turn_cost_the_same_across_any_number_of_others() {
    let library = "def reader h body = try body () with ^(h) | Read, k -> k 1 end
        def under hs body = match hs with [] -> body () | h :: rest -> reader h \\_. under rest body end
        def fresh n = map (\\_. new_prompt ()) (range 0 n)
        def loop hs n = if n == 0 then 0 else (iter (\\h. perform ^(h) Read) hs; loop hs (n - 1))";
    for main in [
        "let used = fresh 5 in under (used ++ fresh depth)",
        "let others = fresh depth in let used = fresh 3 in under (used ++ others)",
        "let a = fresh depth in let used = fresh 2 in under (used ++ a ++ fresh depth)",
        "let a = fresh 1 in let others = fresh depth in let used = a ++ fresh 1 in under (used ++ others)",
        "let a = fresh 1 in let x = fresh depth in let b = fresh 1 in let used = a ++ b in \
         under (a ++ x ++ b ++ fresh depth)",
    ] {
        let source = format!("{library} def main depth n = {main} \\_. loop used n");
        assert_eq!(turns(&source, 100), turns(&source, 1000), "{main}");
    }
}

#[test]
fn a_loop_on_a_fresh_prompt_keeps_no_memory_beside_a_handler_on_another() {
    for turn in [
        "(shift ^(p) \\k. k 1); loop p (n - 1)",
        "(control ^(p) \\k. k 1); loop p (n - 1)",
        "reset ^(p) (loop p (n - 1))",
    ] {
        let source = format!(
            "def loop p n = if n == 0 then 0 else ({turn})
             def fresh () = new_prompt ()
             def main n = let h = fresh () in let p = fresh () in
               try reset ^(p) (loop p n) + perform ^(h) 1 with ^(h) | _, k -> k 0 end"
        );
        for stats in stats(&source, &[200_000]) {
            assert!(stats.peak_heap < 1 << 20, "{turn}: {stats:?}");
        }
    }
}

#[test]
fn a_constructor_and_its_tuple_are_one_object() {
    let source = |other: &str| {
        format!(
            "def build n t = if n == 0 then t else build (n - 1) (Node (t, n))
             def main n = match build n Leaf with Node (_, 1) -> 0 | Node _ -> 1 {other} end"
        )
    };
    let bytes = |other: &str| {
        let [few, more] = [1000, 2000].map(|n| stats(&source(other), &[n])[0].bytes_allocated);
        (more - few) / 1000
    };
    // A pattern that names the tuple needs it as a value.
    assert_eq!((bytes(""), bytes("| Node pair -> fst pair")), (3 * 8, 5 * 8));
}

#[test]
fn a_recursion_that_may_abort_is_unrolled_with_no_frame_between() {
    let source = "def down n = if n == 0 then abort 0 else n * down (n - 1)  def main n = down n";
    let [few, more] = [1000, 2000].map(|n| stats(source, &[n])[0].bytes_allocated);
    assert_eq!(more - few, 500 * 4 * 8);
}

#[test]
fn a_list_that_nearly_fills_the_memory_fits() {
    let source = "let rec build n all = if n == 0 then all else build (n - 1) (n :: all) in length (build 1000000 [])";
    let mut settings = Settings::default();
    settings.memory = 48 << 20;
    assert_eq!(transcript(&read(source, &[]), Calculus::Lambda, &settings).0, "1000000");
}

/// The bytes that each of a thousand more turns of `main turns` allocates.
fn bytes_per_turn(source: &str) -> u64 {
    let [few, more] = [1000, 2000].map(|n| stats(source, &[n])[0].bytes_allocated);
    (more - few) / 1000
}

#[test]
fn a_float_that_stays_inside_an_expression_is_not_boxed() {
    let source =
        "def go n x = if n == 0 then x else go (n - 1) (sqrt (x * x + float n) / 2.0 - 1.0)
                  def main n = go n 1.0";
    assert_eq!(bytes_per_turn(source), 16);
    let test = "def go n x = if x * x + float n < 2.0 then 0 else go (n - 1) x  def main n = go n !(ref 1.0)";
    assert_eq!(bytes_per_turn(test), 0);
}

#[test]
fn a_character_and_a_slot_take_no_object() {
    let source = "def main n = let a = array_make n 0 in
                  let rec go i = if i == n then 0 else (array_set a i (prim_char i); go (i + 1)) in go 0";
    assert_eq!(bytes_per_turn(source), 8);
}

#[test]
fn filling_a_large_array_or_table_costs_in_proportion() {
    for (make, store) in [("array_make n (0, 0)", "array_set"), ("table_make ()", "table_set")] {
        let source = format!(
            "def main n = let all = {make} in
             let rec go i = if i == n then 0 else ({store} all i (i, i); go (i + 1)) in go 0"
        );
        let [few, more] = [200_000, 2_000_000].map(|n| {
            let stats = transcript(&read(&source, &[n]), Calculus::Lambda, &Settings::default()).1;
            (stats.fuel_used, stats.major_collections)
        });
        // The heap doubles between the collections that look at all of it.
        assert!(more.0 <= 15 * few.0 && more.1 <= few.1 + 5, "{make}: {few:?} and {more:?}");
    }
}

#[test]
fn a_huge_value_is_refused_before_it_is_made() {
    for source in ["array_make 4000000000000 0", "prim_math \"expt\" 3 100000000000"] {
        let ran = crate::harness::refocus(&["run", "-e", source, "--memory", "1M"]);
        assert_eq!(ran.status, 3, "{}", ran.stderr);
    }
}

#[test]
fn cyclic_data_of_any_width_is_compared_in_little_fuel() {
    for (item, at) in [("array_make 0 0", "n"), ("0", "0")] {
        let source = format!(
            "def make n = let a = array_make (n + 1) ({item}) in array_set a {at} a; a
             def main n = if prim_alike (make n) (make n) then 0 else error 1"
        );
        for width in [59, 60, 121, 4000] {
            assert!(stats(&source, &[width])[0].fuel_used < 50_000, "{item} {width}");
        }
    }
}

#[test]
fn rings_of_coprime_lengths_are_compared_in_linear_fuel() {
    let program = |length: i64| {
        let source = "def link a _ = let b = array_make 2 0 in array_set b 0 a; b
             def ring n = let a = array_make 2 0 in let z = foldl link a (range 1 n) in array_set a 0 z; z
             def main n = prim_alike (ring n) (ring (n + 1))";
        read(source, &[length])
    };
    for machine in [Calculus::Lambda.machine(), Calculus::Lambda.literal_machine()] {
        let [short, long] = [200, 2000].map(|length| {
            let outcome = machine.run(&program(length), &Settings::default(), &mut Vec::new());
            assert_eq!(outcome.answer.expect("an answer"), "true");
            outcome.stats.fuel_used
        });
        assert!(long < 11 * short, "{short} {long}");
    }
}

#[test]
fn the_literal_machine_refuses_an_array_of_characters_before_it_makes_them() {
    let source = "def double n s = if n == 0 then s else double (n - 1) (s ++ s)
         def main = prim_chars (double 17 \"a\")";
    let mut settings = Settings::default();
    settings.memory = 4 << 20;
    let machine = Calculus::Lambda.literal_machine();
    let outcome = machine.run(&read(source, &[]), &settings, &mut Vec::new());
    assert!(matches!(outcome.answer.expect_err("a failure").cause, Cause::OutOfMemory));
    assert!(outcome.stats.bytes_allocated < settings.memory, "{}", outcome.stats.bytes_allocated);
}

#[test]
fn a_key_that_comes_and_goes_costs_the_same_each_time() {
    let source = looping(
        "table_set t 0 0; table_remove t 0",
        "0",
        "iter (\\k. table_set t k k) (range 1 depth); loop n",
    );
    let source = format!("def t = table_make ()  {source}");
    let [few, more] = [1000, 10_000].map(|n| stats(&source, &[70_000, n])[0].fuel_used);
    assert!(more - few <= 9000 * 4, "{few} and {more}");
}

#[test]
fn reading_a_big_integer_costs_its_length() {
    let source = looping("prim_less big big", "0", "loop n");
    assert!(turns(&format!("def big = prim_math \"shift\" 1 6400  {source}"), 0)[0] >= 100 * 1000);
}

#[test]
fn dead_big_integers_leave_room_for_the_next() {
    let source = "def big = prim_math \"shift\" 1 560000
        def loop n = if n == 0 then 0 else (prim_add (prim_add (prim_add big n) big) big; loop (n - 1))
        def main = loop 50";
    let mut settings = Settings::default();
    settings.memory = 1 << 20;
    assert_eq!(transcript(&read(source, &[]), Calculus::Lambda, &settings).0, "0");
}
