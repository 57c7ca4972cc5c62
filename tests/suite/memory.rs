//! The limit on memory, and the structures beside the heap that count towards it.

use refocus::machines::{Calculus, Settings};

use crate::harness::{piped, read, transcript};

const IDENTITIES: &str =
    "def t = table_make ()  def go i = table_set t (ref i) i; go (i + 1)  def main = go 0";
const SYMBOLS: &str = "def go i = prim_symbol (show i); go (i + 1)  def main = go 0";

/// Each turn makes the barrier remember one place 200 times, and allocates nothing.
fn stores() -> String {
    let stores = "array_set a 0 young; array_set a 0 n; ".repeat(200);
    format!(
        "def a = array_make 100000 0
         def go young n = if n == 0 then 0 else ({stores} go young (n - 1))
         def main = go (ref 0) 60000"
    )
}

#[test]
fn the_barrier_s_list_is_emptied_when_it_is_full() {
    let (end, stats) = transcript(&read(&stores(), &[]), Calculus::Lambda, &Settings::default());
    // The array and the nursery take 1.3 MiB, and the list a quarter more.
    assert!(end == "0" && (3 << 19..2 << 20).contains(&stats.peak_heap), "{end} {stats:?}");
}

#[test]
fn identities_outlive_collections_and_their_neighbours() {
    let source = "def t = table_make ()
        def keep i = table_set (table_make ()) (ref i) i; let key = ref i in table_set t key i; key
        def main n = let keys = map keep (range 0 n) in
          (table_size t, length (filter (\\key. table_get t key == Some !key) keys))";
    for (count, stress) in [(100_000, false), (300, true)] {
        let mut settings = Settings::default();
        settings.stress = stress;
        let (end, stats) = transcript(&read(source, &[count]), Calculus::Lambda, &settings);
        assert_eq!(end, format!("({count}, {count})"));
        assert!(stats.major_collections > 2, "{stats:?}");
    }
}

#[test]
fn keys_that_differ_only_after_many_cells_are_told_apart() {
    let source = "def t = table_make ()  def same = map ref (range 0 300)
        def a = same ++ [ref 0]  def b = same ++ [ref 0]
        def main = table_set t a 1; table_set t b 2; (table_get t a, table_get t b, table_get t same)";
    let (end, _) = transcript(&read(source, &[]), Calculus::Lambda, &Settings::default());
    assert_eq!(end, "(Some 1, Some 2, None)");
}

#[test]
fn a_line_of_input_is_kept_only_while_there_is_room() {
    let input = "a line\n".repeat(20_000) + "the last";
    let again = |source: &str, memory| piped(&["run", "-e", source, "--memory", memory], &input);
    let both = "(prim_input 20000, prim_input 0)";
    assert_eq!(again(both, "64M").stdout, "(\"the last\", \"a line\\n\")\n");
    assert_eq!(again(both, "4M").status, 3);
    let near = "(prim_input 20001, prim_input 20000, prim_input 19999)";
    assert_eq!(again(near, "4M").stdout, "(\"\", \"the last\", \"a line\\n\")\n");
}

/// The most KiB that were resident in a REPL after it ran `source`, and what it complained of.
#[cfg(target_os = "linux")]
fn resident(source: &str, memory: &str) -> (u64, String) {
    use std::io::{BufRead, BufReader, Write};

    let mut repl = crate::harness::command(&["repl", "--memory", memory]).spawn().expect("a REPL");
    let input = format!(":{{\n{source}\n:}}\nmain ()\nprint \"end\"\n");
    repl.stdin.as_ref().expect("a pipe").write_all(input.as_bytes()).expect("it reads");
    let mut lines = BufReader::new(repl.stdout.take().expect("a pipe")).lines();
    assert!(lines.any(|line| line.expect("a line") == "end"));
    let status = std::fs::read_to_string(format!("/proc/{}/status", repl.id())).expect("a status");
    let peak = status.split_once("VmHWM:").and_then(|(_, rest)| rest.split_whitespace().next());
    let errors = repl.wait_with_output().expect("it ends").stderr;
    (peak.expect("a peak").parse().expect("a number"), String::from_utf8(errors).expect("UTF-8"))
}

#[cfg(target_os = "linux")]
#[test]
fn the_process_stays_near_the_limit() {
    let emptied = "def churn n = if n == 0 then 0 else length (range 0 400000) + churn (n - 1)
        def go all = go (array_make 100000 0 :: all)  def main = churn 20; go []";
    let (idle, _) = resident("def main () = 0", "64M");
    for source in [IDENTITIES, SYMBOLS, emptied] {
        let (peak, errors) = resident(&source.replace("def main", "def main ()"), "64M");
        assert!(errors.contains("out of memory"), "{source}\n{errors}");
        assert!(peak - idle < (64 << 10) * 5 / 4, "{source}: {peak} KiB, and {idle} when idle");
    }
}
