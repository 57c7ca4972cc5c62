//! What each command's `--help` ends with, and what it leaves out.

use clap::{ColorChoice, Command, CommandFactory};

use super::commands::Cli;

const EXAMPLES: &[(&str, &str)] = &[
    ("run", r"refocus run -e 'reset (1 + shift (\k. k (k 10)))'"),
    ("repl", r"echo 'callcc (\k. 1 + throw k 2)' | refocus repl"),
    ("step", r"refocus step -e 'reset (1 + shift (\k. k 2))'"),
    ("trace", r"refocus trace -e 'reset (1 + shift (\k. k 2))'"),
    ("profile", "refocus examples queens | refocus profile - 8 --html queens.html"),
    ("reduce", r"refocus reduce -e '(\x. f x) (mu a. [a] y)'"),
    ("cps", r"refocus cps -e 'callcc (\k. 1 + throw k 2)'"),
    (
        "defunctionalize",
        "refocus examples eval_by_value | refocus defunctionalize - --format rules",
    ),
    ("check", r"refocus check -e 'reset0 (1 + shift0 (\k. k 2))'"),
    ("type", r"refocus type -e '\f. callcc (\k. f (\x. throw k x))'"),
    ("derive", r"refocus derive -e '(\x. S x) Z'"),
    ("distinguish", r"refocus distinguish '\x y. x' '\x y. y'"),
    ("equal", "refocus equal 'reset (reset (f x))' 'reset (f x)'"),
    ("bench", "refocus bench --list"),
    ("machines", r"refocus machines -e 'reset ^a (shift ^a (\k. k 1))'"),
    ("expand", r"refocus expand -e 'reset (shift (\k. k 1))'"),
    ("disasm", r"refocus disasm -e '\n. n * n'"),
    ("examples", "refocus examples generators | refocus run -"),
    ("lsp", r#"printf 'Content-Length: 28\r\n\r\n{"id":1,"method":"shutdown"}' | refocus lsp"#),
    ("completions", "refocus completions bash > refocus.bash"),
];

/// Flags that a command ignores or refuses. It parses them, and does not offer them.
const HIDDEN: &[(&str, &str)] = &[
    ("step", "no_optimize"),
    ("trace", "no_optimize"),
    ("reduce", "no_optimize"),
    ("check", "no_optimize"),
    ("derive", "top_prompt"),
    ("type", "top_prompt"),
];

/// The command line's grammar.
pub fn command() -> Command {
    let with_example = |command: Command, &(name, example): &(&str, &str)| {
        command.mut_subcommand(name, |command| {
            let rest = command.get_after_help().map_or(String::new(), |text| format!("\n\n{text}"));
            command.after_help(format!("Example:\n  {example}{rest}"))
        })
    };
    let without_flag = |command: Command, &(name, flag): &(&str, &str)| {
        command.mut_subcommand(name, |command| command.mut_arg(flag, |flag| flag.hide(true)))
    };
    HIDDEN.iter().fold(EXAMPLES.iter().fold(Cli::command(), with_example), without_flag)
}

/// `--color`, which help and the errors of the command line need before they are parsed.
pub fn color() -> ColorChoice {
    let words: Vec<_> =
        std::env::args_os().map(|word| word.to_string_lossy().into_owned()).collect();
    let value = |(before, word): (&String, &String)| match word.strip_prefix("--color=") {
        Some(value) => value.parse().ok(),
        None => word.parse().ok().filter(|_| before == "--color"),
    };
    words.iter().zip(words.iter().skip(1)).find_map(value).unwrap_or_default()
}
