//! Files as people save them, and the command as a shell uses it.

use std::io::{BufRead, BufReader};

use crate::harness::{command, finish, folder, piped, refocus};

const CLEAN: &str = "-- finds 3\nlet fix2 = λk. k (2 * 2 - 1) in\n  μt̂p.[t̂p] μâ.[â] fix2 (λx. x)\n";

#[test]
fn every_way_of_saving_a_file_gives_the_same_answer() {
    let utf16 = |bytes: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{}", CLEAN.replace('\n', "\r\n")).encode_utf16().flat_map(bytes).collect()
    };
    let mut forms: Vec<Vec<u8>> = vec![utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)];
    forms.extend(
        ["", "\u{feff}", "#!/usr/bin/env refocus\n"].map(|start| format!("{start}{CLEAN}").into()),
    );
    for (clean, saved) in [
        ("\n", "\r\n"),
        ("\n", "\r"),
        (" ", "\t"),
        (" ", "\u{a0}"),
        (" ", " \u{200b}"),
        ("[â]", "[a\u{302}]"),
        (" - ", " − "),
        ("*", "∗"),
        ("λ", "𝜆"),
        ("μ", "𝜇"),
        ("μ", "\u{b5}"),
        ("let fi", "let ﬁ"),
    ] {
        assert!(CLEAN.contains(clean), "{clean}");
        forms.push(CLEAN.replace(clean, saved).into());
    }
    for form in forms {
        let ran = piped(&["run", "-"], &form);
        assert_eq!(ran.stdout, "3\n", "{}\n{}", String::from_utf8_lossy(&form), ran.stderr);
    }
}

#[test]
fn what_cannot_be_read_is_named_with_its_place() {
    for (bytes, cause, place) in [
        (&b"1 +\r\n\"caf\xe9\""[..], "legacy code page", "<stdin>:2:5"),
        ("print “a”".as_bytes(), "curly quote", "<stdin>:1:7"),
        ("let x’ = 1 in x’".as_bytes(), "a prime is a straight `'`", "<stdin>:1:6"),
        (b"1\0 \0+\0", "UTF-16 with no byte-order mark", "<stdin>:1:1"),
    ] {
        let ran = piped(&["run", "-"], bytes);
        assert_eq!(ran.status, 2);
        assert!(ran.stderr.contains(cause) && ran.stderr.contains(place), "{}", ran.stderr);
    }
}

#[test]
fn each_kind_of_wrong_file_has_its_own_message() {
    let files = [
        ("empty.mu", ""),
        ("folder/file", ""),
        ("lost.mu", "import \"nowhere.mu\"\ndef main = from_there"),
        ("circle.mu", "import \"circle.mu\"\ndef main = 1"),
        ("library.mu", "def f x = x"),
        ("one.mu", "def main n = n"),
    ];
    let folder = folder("wrong_files", &files);
    for (args, message) in [
        (&["empty.mu"][..], "`empty.mu` is empty"),
        (&["folder"], "it is a folder"),
        (&["lost.mu"], "cannot import `nowhere.mu`: there is no such file"),
        (&["circle.mu"], "the imports form a circle"),
        (&["library.mu"], "has no `main`"),
        (&["one.mu", "1", "2"], "too many arguments"),
    ] {
        let mut run = command(&[&["run"], args].concat());
        run.current_dir(&folder);
        let errors = finish(run, "").stderr;
        assert!(errors.contains(message) && errors.matches("error:").count() == 1, "{errors}");
    }
}

#[test]
fn carets_line_up_under_wide_and_combining_characters() {
    let errors = refocus(&["run", "-e", "(\"日本\", t̂p, oops)"]).stderr;
    let columns = "(\"".len() + 4 + "\", tp, ".len();
    assert!(errors.contains(&format!("  | {}^^^^\n", " ".repeat(columns))), "{errors}");
}

#[test]
fn habits_from_other_languages_get_a_hint() {
    for (source, hint) in [
        ("fun x -> x", r"`\x. body`"),
        ("if 1 = 2 then 3 else 4", "`==`"),
        ("match 1 with _ -> 2", "closed by `end`"),
        (r"call/cc (\k. 1)", "`callcc`"),
        ("(define (f x) x)", "`def f x = body`"),
        ("1 /= 2", "`!=`"),
    ] {
        let errors = refocus(&["run", "-e", source]).stderr;
        assert!(errors.contains(hint), "{errors}");
    }
}

#[test]
fn all_the_mistakes_in_a_file_are_reported() {
    let source = "def a = (1 +)\ndef b = [1 @ 2, nope]\ndef c x = let y = in x\ndef main = a b c d";
    let errors = piped(&["run", "-"], source).stderr;
    let places: Vec<_> =
        errors.lines().filter_map(|line| line.strip_prefix(" --> <stdin>:")).collect();
    assert_eq!(places, ["1:13", "2:12", "2:17", "3:19", "4:18"], "{errors}");

    let many = piped(&["run", "-"], "def a = )\n".repeat(10_000)).stderr;
    assert!(many.ends_with("more than 100 errors; the rest are not shown\n"), "{many:.300}");
}

#[test]
fn a_reader_that_leaves_ends_the_command_quietly() {
    let endless = "let rec go n = print n; go (n + 1) in go 0";
    for args in [&["trace", "--steps", "1000000000", "-e", endless][..], &["run", "-e", endless]] {
        let mut child = command(args).spawn().unwrap();
        BufReader::new(child.stdout.take().unwrap()).read_line(&mut String::new()).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
    }
}

#[test]
fn colour_follows_the_flag() {
    for args in [&["run", "-e", "oops"][..], &["trace", "-e", "1"], &["--help"]] {
        let is_coloured = |flags: &[&str]| {
            let ran = refocus(&[flags, args].concat());
            (ran.stdout + &ran.stderr).contains('\x1b')
        };
        let flags = [&["--color", "always"][..], &["--color=never"], &[]];
        assert_eq!(flags.map(is_coloured), [true, false, false], "{args:?}");
    }
}

#[cfg(unix)]
#[test]
fn the_example_in_each_command_s_help_runs() {
    let help = refocus(&["--help"]).stdout;
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let names: Vec<_> = listed.map_while(|line| line.split_whitespace().next()).collect();
    assert!(names.contains(&"repl"));
    for name in names.into_iter().filter(|&name| name != "help") {
        let help = refocus(&[name, "--help"]).stdout;
        let example = help.split("Example:\n").nth(1).and_then(|rest| rest.lines().next());
        let script = format!("refocus() {{ \"$0\" \"$@\"; }}; {}", example.expect(name));
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_refocus")]).current_dir(folder("help", &[]));
        let output = shell.output().unwrap();
        assert!(output.status.success(), "{script}\n{}", String::from_utf8_lossy(&output.stderr));
    }
}

#[test]
fn completions_know_the_commands_and_flags() {
    for shell in ["bash", "zsh", "fish"] {
        let script = refocus(&["completions", shell]).stdout;
        assert!(script.contains("distinguish") && script.contains("chrome-trace"), "{shell}");
    }
}

#[test]
fn every_example_is_built_in() {
    let listed = refocus(&["examples"]).stdout;
    let paths = std::fs::read_dir("examples").unwrap().map(|entry| entry.unwrap().path());
    let paths: Vec<_> = paths.filter(|path| path.extension() == Some("mu".as_ref())).collect();
    assert_eq!(listed.lines().count(), paths.len());
    for path in paths {
        let printed = refocus(&["examples", path.file_stem().unwrap().to_str().unwrap()]).stdout;
        assert_eq!(printed, std::fs::read_to_string(path).unwrap());
    }
    assert!(refocus(&["examples", "quens"]).stderr.contains("did you mean `queens`?"));
}

#[test]
fn a_string_of_zeros_at_the_start_is_not_taken_for_utf_16() {
    let ran = crate::harness::piped(&["run", "-"], "\"\0\0\0\" == \"a\"\n");
    assert_eq!(ran.stdout, "false\n", "{}", ran.stderr);
}
