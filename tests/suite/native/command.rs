//! The native tier, as the command shows it.

use crate::cases::Case;
use crate::harness::{command, finish, folder, piped, refocus};

const SHIFT: &str =
    r"def f n = if n < 1 then 0 else 1 + shift (\k. k (f (n - 1)))  def main n = reset (f n)";

#[test]
fn stats_say_which_tier_ran() {
    for (flags, tier) in [(&[][..], "native"), (&["--tier", "loop"], "loop")] {
        let ran = refocus(&[&["run", "-e", SHIFT, "3", "--stats"], flags].concat());
        assert_eq!(ran.stdout, "3\n");
        assert!(ran.stderr.contains(&format!("\ntier             {tier}\n")), "{}", ran.stderr);
    }
}

#[test]
fn cases_with_flags_pass_on_the_loop() {
    for case in
        Case::all("tests/cases/conformance").iter().filter(|it| !it.words("flags").is_empty())
    {
        for extra in [&[][..], &["--gc-stress"], &["--no-optimize"]] {
            case.expect(&case.run(&[extra, &["--tier", "loop"]].concat()), "on the loop");
        }
    }
}

#[test]
fn the_repl_keeps_closures_and_continuations_on_both_tiers() {
    let inputs = "def k = ref (\\x. x)\ndef add a b = a + b\ndef inc = map add [1]\n\
        reset (1 + shift \\c. k := c; 0)\n!k 2\nmap (\\f. f 4) inc\n!k true\nlength (range 0 99999)\n!k 5\n";
    let [native, looped] = ["native", "loop"].map(|tier| piped(&["repl", "--tier", tier], inputs));
    assert_eq!(native.stdout, "0\n3\n[5]\n99999\n6\n");
    assert_eq!((native.stdout, native.stderr), (looped.stdout, looped.stderr));
}

#[test]
fn the_listing_has_the_bytecode_and_under_it_the_machine_code() {
    let bytecode = refocus(&["disasm", "-e", SHIFT]).stdout;
    let native = refocus(&["disasm", "-e", SHIFT, "--tier", "native"]).stdout;
    let is_machine_code = |line: &&str| line.trim_start().starts_with("0x");
    let mut rest = native.lines().filter(|line| !is_machine_code(line));
    assert!(bytecode.lines().all(|line| rest.any(|other| other == line)), "{native}");
    let capture = native.lines().skip_while(|line| !line.contains("Capture")).skip(1);
    let capture: Vec<_> = capture.take_while(is_machine_code).collect();
    assert!(matches!(capture[..], [one] if one.contains("mov ")), "{capture:?}");
    assert!(!native.contains("(bad)"));
    assert_eq!(refocus(&["disasm", "-e", SHIFT, "--tier", "native", "-m", "mu"]).status, 2);
}

#[test]
fn the_map_for_perf_names_each_function() {
    let mut child = command(&["run", "-e", SHIFT, "3", "--perf-map"]).spawn().unwrap();
    assert!(child.wait().unwrap().success());
    let path = format!("/tmp/perf-{}.map", child.id());
    let map = std::fs::read_to_string(&path).unwrap();
    std::fs::remove_file(path).unwrap();
    let (mut end, mut names) = (0, Vec::new());
    for line in map.lines() {
        let [start, length, name] = line.splitn(3, ' ').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let [start, length] = [start, length].map(|hex| u64::from_str_radix(hex, 16).unwrap());
        assert!(start >= end && length > 0, "{map}");
        end = start + length;
        names.push(name);
    }
    assert!(["f", "<program>", "f (rare cases)"].iter().all(|name| names.contains(name)), "{map}");
}

#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[test]
fn the_loop_runs_where_executable_memory_is_refused() {
    let refusing = "#include <errno.h>
        #include <sys/mman.h>
        #include <sys/syscall.h>
        #include <unistd.h>
        int mprotect(void *start, size_t length, int protection) {
            if (protection & PROT_EXEC) { errno = EACCES; return -1; }
            return syscall(SYS_mprotect, start, length, protection);
        }";
    let folder = folder("refusing", &[("refusing.c", refusing)]);
    let mut compiler = std::process::Command::new("cc");
    compiler.current_dir(&folder).args(["-shared", "-fPIC", "refusing.c", "-o", "refusing.so"]);
    assert!(compiler.status().unwrap().success());
    let refused = |args: &[&str]| {
        let mut command = command(args);
        command.env("LD_PRELOAD", folder.join("refusing.so"));
        finish(command, "")
    };
    let ran = refused(&["run", "-e", SHIFT, "3", "--stats"]);
    assert!(ran.stdout == "3\n" && ran.stderr.contains("tier             loop"), "{ran:?}");
    assert!(!refused(&["check", "-e", "1"]).stdout.contains("native"));
    assert_eq!(refused(&["disasm", "-e", "1", "--tier", "native"]).status, 2);
}
