//! Whole inputs, from a line editor on a terminal or from a pipe.

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use bumpalo::Bump;
use refocus_machines::Calculus;
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Context, Editor};

use super::COMMANDS;
use super::pipe::Pipe;
use crate::cli::report::mistake;
use crate::cli::{Status, write_err};
use crate::mu::expand::library_names;
use crate::mu::syntax::{self, KEYWORDS};
use crate::scheme::{self, Dialect};
use crate::text::decode::decode;
use crate::text::source::MAX_SOURCE;

/// Each line of an unfinished input has all of it parsed again. Past this length, an input is
/// looked at only when it has grown by a quarter.
const ALWAYS_PARSED: usize = 1 << 14;

#[derive(Default)]
pub struct Lines {
    /// There is none for `.mu`.
    pub dialect: Option<Dialect>,
    editor: Option<Editor<Names, FileHistory>>,
    history: Option<PathBuf>,
    /// What is left of a paste.
    pasted: String,
    pipe: Pipe,
}

enum Line {
    Text(Vec<u8>),
    Cancelled,
    End,
}

/// The command that `text` starts with, and what follows it.
pub fn command(text: &[u8]) -> Option<(&str, &[u8])> {
    let text = Some(text.trim_ascii_start()).filter(|text| text.starts_with(b":"))?;
    let end = text.iter().position(u8::is_ascii_whitespace).unwrap_or(text.len());
    Some((std::str::from_utf8(&text[..end]).ok()?, text[end..].trim_ascii_start()))
}

fn takes_term(name: &str) -> bool {
    COMMANDS.iter().any(|row| row.0.starts_with(name) && row.1 == "TERM")
}

fn is_unfinished(text: &[u8], dialect: Option<Dialect>) -> bool {
    let term = match command(text) {
        None => text,
        Some((name, rest)) if takes_term(name) => rest,
        Some(_) => return false,
    };
    let (text, arena) = (decode(term).0, Bump::new());
    if let Some(dialect) = dialect {
        return scheme::is_unfinished(&text, dialect);
    }
    let errors = syntax::parse(&text, 1, false, &arena).errors;
    !errors.is_empty() && errors.iter().all(|error| error.is_unfinished())
}

/// How much of `lines`, which came at once, to read before asking if the input is whole. Indented
/// lines go with those above them, and so do `def`s, which may call each other.
fn first_piece(lines: &str) -> usize {
    let stands_alone = command(lines.as_bytes()).is_some_and(|(name, _)| !takes_term(name));
    let (mut end, mut defines) = (0, false);
    for line in lines.split_inclusive('\n') {
        let is_def = line.starts_with("def ") || line.starts_with("import ");
        let goes_on = line.starts_with(char::is_whitespace) || line.starts_with("--");
        if end > 0 && (stands_alone || !(goes_on || defines && is_def)) {
            break;
        }
        (end, defines) = (end + line.len(), defines || is_def);
    }
    end
}

fn unreadable(error: impl std::fmt::Display) -> Status {
    mistake(format!("cannot read the input: {error}"), "give it a terminal or a pipe")
}

/// `REFOCUS_HISTORY`, where an empty one means none, or else a file in the home folder.
fn history_file() -> Option<PathBuf> {
    match std::env::var_os("REFOCUS_HISTORY") {
        Some(path) => (!path.is_empty()).then(|| path.into()),
        None => Some(std::env::home_dir()?.join(".refocus_history")),
    }
}

impl Lines {
    pub fn new() -> Result<Lines, Status> {
        if !io::stdin().is_terminal() {
            return Ok(Lines::default());
        }
        let config = Config::builder().completion_type(CompletionType::List).max_history_size(1000);
        let mut editor =
            Editor::with_config(config.map_err(unreadable)?.build()).map_err(unreadable)?;
        let history = history_file();
        if let Some(path) = &history {
            // There is none the first time.
            let _ = editor.load_history(path);
        }
        write_err(concat!("refocus ", env!("CARGO_PKG_VERSION"), "; `:help` lists the commands\n"));
        Ok(Lines { editor: Some(editor), history, ..Lines::default() })
    }

    pub fn is_terminal(&self) -> bool {
        self.editor.is_some()
    }

    fn line(&mut self, prompt: &str) -> Result<Line, Status> {
        let Some(editor) = &mut self.editor else {
            let line = self.pipe.line().map_err(unreadable)?;
            return Ok(if line.is_empty() { Line::End } else { Line::Text(line) });
        };
        let read = match std::mem::take(&mut self.pasted) {
            pasted if pasted.is_empty() => editor.readline(prompt).map(|line| line + "\n"),
            pasted => Ok(pasted),
        };
        match read {
            Ok(mut lines) => {
                self.pasted = lines.split_off(first_piece(&lines));
                Ok(Line::Text(lines.into()))
            }
            Err(ReadlineError::Interrupted) => Ok(Line::Cancelled),
            Err(ReadlineError::Eof) => Ok(Line::End),
            Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
                write_err("note: that line is not UTF-8\n");
                Ok(Line::Cancelled)
            }
            Err(error) => Err(unreadable(error)),
        }
    }

    /// The next input, which may be completed from `names`.
    pub fn next<'a>(
        &mut self,
        names: impl Iterator<Item = &'a str>,
    ) -> Result<Option<Vec<u8>>, Status> {
        if let Some(editor) = &mut self.editor {
            editor.set_helper(Some(Names(names.map(String::from).collect())));
        }
        let (mut text, mut in_block, mut parsed) = (Vec::new(), false, 0);
        loop {
            let line = match self.line(if text.is_empty() && !in_block { "μ> " } else { ".. " })? {
                Line::Text(line) => line,
                Line::Cancelled => {
                    (text, in_block, parsed) = (Vec::new(), false, 0);
                    continue;
                }
                Line::End if text.is_empty() => return Ok(None),
                Line::End => break,
            };
            match line.trim_ascii() {
                b":{" if text.is_empty() => in_block = true,
                b":}" if in_block => break,
                b"" if text.is_empty() => {}
                // On a terminal, this is the way out of an input that cannot be finished.
                b"" if !in_block && self.is_terminal() => break,
                _ => {
                    let is_due = text.len() < ALWAYS_PARSED;
                    text.extend(&line);
                    if text.len() > MAX_SOURCE {
                        let help = format!("an input may have {} MiB", MAX_SOURCE >> 20);
                        return Err(mistake("this input is too large", &help));
                    }
                    if !in_block && (is_due || text.len() > parsed + parsed / 4) {
                        parsed = text.len();
                        if !is_unfinished(&text, self.dialect) {
                            break;
                        }
                    }
                }
            }
        }
        if let Some(editor) = &mut self.editor {
            let _ = editor.add_history_entry(String::from_utf8_lossy(&text).trim_end());
            if let Some(Err(error)) = self.history.as_ref().map(|path| editor.append_history(path))
            {
                write_err(&format!("note: the history is not saved: {error}\n"));
                self.history = None;
            }
        }
        Ok(Some(text))
    }
}

struct Names(Vec<String>);

impl Completer for Names {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        at: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        let before = &line[..at];
        let in_name = |character: char| character.is_alphanumeric() || "_'".contains(character);
        let (start, mut words): (_, Vec<&str>) = match before.split_once(' ') {
            Some((":load" | ":l", _)) => return FilenameCompleter::new().complete_path(line, at),
            Some((":machine" | ":m", name)) => {
                let names = Calculus::ALL.iter().map(|calculus| calculus.name());
                (at - name.len(), names.chain(["default"]).collect())
            }
            None if before.starts_with(':') => (0, COMMANDS.iter().map(|row| row.0).collect()),
            _ => {
                let names = self.0.iter().map(|name| &**name).chain(library_names());
                (
                    before.trim_end_matches(in_name).len(),
                    names.chain(KEYWORDS.iter().map(|row| row.0)).collect(),
                )
            }
        };
        words.retain(|word| word.starts_with(&before[start..]));
        words.sort_unstable();
        words.dedup();
        let pair = |word: &str| Pair { display: word.into(), replacement: word.into() };
        Ok((start, words.into_iter().map(pair).collect()))
    }
}

impl rustyline::hint::Hinter for Names {
    type Hint = String;
}
impl rustyline::highlight::Highlighter for Names {}
impl rustyline::validate::Validator for Names {}
impl rustyline::Helper for Names {}
