//! `refocus repl`, on a pipe and on a pseudo-terminal.

use crate::harness::{folder, piped, refocus};

/// `μ> ` and `.. ` start the lines that are typed, `! ` a part of an error, and the rest is output.
#[track_caller]
fn plays(flags: &[&str], transcript: &str) {
    let (mut typed, mut output, mut errors) = (String::new(), String::new(), Vec::new());
    for line in transcript.lines().map(str::trim).filter(|line| !line.is_empty()) {
        match (line.strip_prefix("μ> ").or(line.strip_prefix(".. ")), line.strip_prefix("! ")) {
            (Some(input), _) => typed += &format!("{input}\n"),
            (_, Some(error)) => errors.push(error),
            _ => output += &format!("{line}\n"),
        }
    }
    for mode in [&[][..], &["--gc-stress"], &["--no-optimize"]] {
        if mode == ["--gc-stress"] && !flags.is_empty() {
            continue;
        }
        let ran = piped(&[&["repl"], flags, mode].concat(), &typed);
        assert_eq!(ran.stdout, output, "{mode:?}\n{}", ran.stderr);
        let said: Vec<_> = ran
            .stderr
            .lines()
            .filter(|line| line.starts_with("error") || line.starts_with("note"))
            .collect();
        let fits = said.iter().zip(&errors).all(|(said, error)| said.contains(error));
        assert!(fits && said.len() == errors.len(), "{mode:?}\n{}", ran.stderr);
    }
}

#[test]
fn the_manual_s_session_plays() {
    let manual = std::fs::read_to_string("docs/repl.md").unwrap();
    plays(&[], manual.split("```").nth(1).unwrap().trim_start_matches("text"));
}

#[test]
fn random_goes_on_from_one_input_to_the_next() {
    plays(
        &[],
        "μ> random 1000\n883\nμ> def draw () = random 1000\nμ> draw ()\n431\nμ> random_seed 0\nμ> draw ()\n883",
    );
}

#[test]
fn values_are_made_once_and_keep_their_identity() {
    plays(
        &[],
        r#"
        μ> def r = print "made"; ref []
        made
        μ> def push x = r := x :: !r
        μ> push (Leaf "a"); push Other
        μ> def old = r
        μ> def r = 5
        μ> push r; (!old, !old == [5, Other, Leaf "a"])
        ([5, Other, Leaf "a"], true)
        μ> def add = let n = 1 in \a b c. a + b + c + n
        μ> def part = add 1 2
        μ> map part [1, 2]
        [5, 6]
        μ> def p = new_prompt () def q = (new_prompt (), ^a)
        μ> (p == fst q, snd q == ^a, reset ^(p) (1 + abort ^(p) 2))
        (false, true, 2)
    "#,
    );
}

#[test]
fn continuations_outlive_their_input() {
    plays(
        &[],
        r"
        μ> def saved = ref 0
        μ> 1 + callcc (\k. saved := k; 1)
        2
        μ> 100 * !saved 10
        11
        μ> def x = callcc (\k. saved := k; 1)
        μ> def y = !saved 7
        ! nothing is defined
        μ> x
        7
        μ> y
        ! unbound variable `y`
    ",
    );
}

#[test]
fn kept_code_follows_a_change_of_encodings() {
    plays(
        &[],
        r#"
        μ> def count = ref 0
        μ> def twice = print "once"; \x. shift (\k. k (k x))
        once
        μ> count := reset (1 + twice 1)
        μ> reset (reset ^a (!count + twice 1) * 2)
        ! ran again
        22
        μ> prompt (twice !count + control (\k. 10 * k 1))
        ! ran again
        410
    "#,
    );
    let whole = r"let twice = \x. shift (\k. k (k x)) in prompt (twice 3 + control (\k. 10 * k 1))";
    assert_eq!(refocus(&["run", "-e", whole]).stdout, "410\n");
}

#[test]
fn an_error_or_a_limit_loses_nothing() {
    plays(
        &["--memory", "4M", "--fuel", "10000000"],
        r"
        μ> def r = ref [1]
        μ> def r = 1 / 0
        ! division by zero
        μ> def r = )
        ! expected a term
        μ> let rec go n = go n in go r
        ! out of fuel
        μ> let rec go n = 1 + go n in go r
        ! out of memory
        μ> :typo
        ! no command
        μ> !r
        [1]
        μ> let rec go n = r := n :: !r; go n in go 0
        ! out of memory
        μ> r := [2]
        μ> length (range 0 10000 ++ !r)
        10001
    ",
    );
    assert_eq!(piped(&["repl"], "1\noops\n1 / 0\n2").status, 2);
    assert_eq!(piped(&["repl"], "1\n:quit\noops").status, 0);
}

#[test]
fn the_commands_take_nothing_else_from_an_input_or_a_file() {
    let library = "def one = 1  def noisy = print \"made\"  def thrice x = 3 * x
        def escape x = control (\\k. x)  def one = [1, true]";
    let file = "import \"library.mu\"  def wrong x = x x  def one = 1
        def even n = n == 0 || odd (n - one)  def jump x = shift0 ^a (\\k. wrong x)
        def odd n = n != 0 && even (n - 1)  def nine = thrice 3  def main = jump 1";
    let folder = folder("pruned", &[("library.mu", library), ("file.mu", file)]);
    let load = format!(":load {}", folder.join("file.mu").display());
    plays(&[], &format!("μ> {load}\nmade\nμ> :type (even, nine)\n(int -> bool) * int"));
    assert_eq!(piped(&["repl"], format!("{load}\n:type wrong")).status, 2);
    let alone = "def thrice x = 3 * x\ndef nine = thrice 3";
    for command in [":step", ":trace", ":expand", ":cps"] {
        let [loaded, typed] =
            [&*load, alone].map(|defs| piped(&["repl"], format!("{defs}\n{command} nine")));
        assert_eq!((loaded.status, loaded.stdout), (0, format!("made\n{}", typed.stdout)));
    }
}

#[test]
fn the_commands_see_the_definitions_that_they_need() {
    let (defs, term) = ("def f x = reset (x + 1)", "f 2");
    for (command, shown) in [
        ("trace", "⟨3⟩done"),
        ("expand", "μt̂p.[t̂p] x + 1"),
        ("cps", "def f x k"),
        ("profile", "mu-tp"),
    ] {
        let typed = format!("def unused _ = shift0 ^a\n{defs}\n:{command} {term}");
        let ran = piped(&["repl"], typed);
        assert!(!ran.stdout.contains("unused") && ran.status == 0, "{ran:?}");
        assert!(ran.stdout.contains(shown), "{ran:?}");
    }
    plays(
        &[],
        r"
        μ> :machine mu
        μ> reset 1
        ! beyond the machine `mu`
        μ> :m
        mu
        μ> :machine default
        μ> :{
        .. def even n = n == 0 || odd (n - 1)
        .. def odd n = n != 0 && even (n - 1)
        .. :}
        μ> :type map even
        int list -> bool list
    ",
    );
}

#[test]
fn encodings_do_not_change_under_an_input_that_needs_the_old_ones() {
    plays(
        &[],
        r"μ> def c = ref 0
          μ> def x = shift (\k. k 1)
          μ> c := 7
          μ> reset ^a x
          ! `<input 2>` would then not give what it did
          μ> reset (x + !c)
          8
          μ> :t 1
          ! starts several commands",
    );
}

#[test]
fn a_loaded_file_brings_its_imports() {
    let files =
        [("a.mu", "import \"b.mu\" def next _ = r := !r + 1; !r"), ("b.mu", "def r = ref 0")];
    let path = folder("repl_load", &files).join("a.mu");
    let load = format!("μ> :load {}\nμ> next ()\n1\nμ> next () + !r\n4\n", path.display());
    plays(&[], &load.repeat(2));
}

#[cfg(target_os = "linux")]
#[test]
fn a_terminal_has_editing_history_and_ctrl_c() {
    use std::io::{Read, Write};
    use std::process::Command;
    use std::sync::mpsc::RecvTimeoutError;
    use std::time::Duration;

    let history = folder("repl_history", &[]).join("history");
    let session = |steps: &[(&str, &str)]| {
        let terminal = nix::pty::openpty(None, None).unwrap();
        let end = || terminal.slave.try_clone().unwrap();
        // `setsid` makes it the controlling terminal, so that Ctrl-C is a signal.
        let mut child = Command::new("setsid")
            .args(["--ctty", "--wait"])
            .args([env!("CARGO_BIN_EXE_refocus"), "repl"])
            .envs([("TERM", "xterm".as_ref()), ("REFOCUS_HISTORY", history.as_os_str())])
            .env("NO_COLOR", "1")
            .stdin(end())
            .stdout(end())
            .stderr(end())
            .spawn()
            .unwrap();
        drop(terminal.slave);
        // If what is awaited never comes, this ends the reading.
        let (_alive, ended) = std::sync::mpsc::channel::<()>();
        let id = child.id().to_string();
        std::thread::spawn(move || {
            if ended.recv_timeout(Duration::from_secs(60)) == Err(RecvTimeoutError::Timeout) {
                let _ = Command::new("sh").args(["-c", "kill -9 $0", &id]).status();
            }
        });
        let mut screen = std::fs::File::from(terminal.master);
        for (keys, awaited) in [("", "μ> ")].iter().chain(steps) {
            screen.write_all(keys.as_bytes()).unwrap();
            for part in awaited.split('…') {
                let (mut seen, mut byte) = (Vec::new(), [0]);
                while !seen.ends_with(part.as_bytes()) {
                    let read = screen.read_exact(&mut byte);
                    assert!(read.is_ok(), "no {part:?} in {:?}", String::from_utf8_lossy(&seen));
                    seen.extend(byte);
                }
            }
        }
        screen.write_all(b"\x04").unwrap();
        assert!(child.wait().unwrap().success());
    };
    session(&[
        ("def counter = ref (\r", ".. "),
        ("40)\r", "\n…μ> "),
        ("coun\t := !counter + 1; print (111 * 3); fix f. f\r", "333"),
        ("\x03", "error: interrupted…μ> "),
        ("half typed\x03", "\n…μ> "),
        ("!counter + 1000\r", "1041…μ> "),
        ("def a = 5\rdef b = 6\ra * b * 101\r", "3030…μ> "),
        (
            "\x1b[200~def f x = g x\n  + 1\ndef g x = x\nf 776\n:type f\x1b[201~\r",
            "777…int -> int…μ> ",
        ),
        ("6 * 700\r", "4200…μ> "),
    ]);
    session(&[("\x1b[A\r", "4200…μ> ")]);
}

#[test]
fn a_pipe_may_have_any_line_ends_or_be_utf_16() {
    // One byte of `Ċ` in UTF-16 is that of a line feed.
    let text = "def s = \"Ċ\"\n(1 +\n1)\ns\n";
    let utf16 = |bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
        format!("\u{feff}{text}").encode_utf16().flat_map(bytes).collect()
    };
    for saved in [
        text.replace('\n', "\r").into_bytes(),
        text.replace('\n', "\r\n").into_bytes(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
    ] {
        let ran = piped(&["repl"], saved);
        assert_eq!((&*ran.stdout, &*ran.stderr), ("2\n\"Ċ\"\n", ""));
    }
}

#[test]
fn loading_a_file_does_not_run_its_main() {
    let file = "def count = ref 0\ndef main = count := !count + 1; print \"ran\"; !count";
    let path = folder("load_main", &[("a.mu", file)]).join("a.mu");
    plays(&[], &format!("μ> :load {}\nμ> !count\n0\nμ> main + main\nran\nran\n3", path.display()));
}
