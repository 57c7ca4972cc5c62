//! The texts that a program is read from. They share one range of offsets, so that a [`Span`]
//! says which text it is in as well as where.

use std::cell::OnceCell;
use std::io;
use std::path::{Path, PathBuf};

use refocus_machines::term::Span;

use crate::diagnostic::Diagnostic;

/// The most bytes of source in one program, imports included.
pub const MAX_SOURCE: usize = 16 << 20;

/// A source as it was read.
#[derive(Clone)]
pub struct File {
    /// What messages call it. Its imports are relative to this.
    pub name: PathBuf,
    /// What tells it from other files, if it is one.
    pub path: Option<PathBuf>,
    pub bytes: Vec<u8>,
}

/// Reads an imported file.
pub type Reader<'a> = dyn Fn(&Path) -> io::Result<File> + 'a;

pub struct Source {
    pub name: String,
    pub text: String,
    /// The offset of the text's first byte.
    pub start: u32,
    /// The byte and the character at which each line starts.
    lines: OnceCell<Vec<(usize, usize)>>,
}

#[derive(Default)]
pub struct Sources {
    all: Vec<Source>,
}

impl Sources {
    pub fn add(&mut self, name: &Path, bytes: Vec<u8>) -> Result<&Source, Diagnostic> {
        // Offset 0 is `Span::NONE`, and each text has one more for its end.
        let start = self.all.last().map_or(1, |last| last.start as usize + last.text.len() + 1);
        let name = name.display().to_string();
        if start + bytes.len() > MAX_SOURCE {
            let message = format!("`{name}` is too large");
            let help =
                format!("a program may have {} MiB of source, with its imports", MAX_SOURCE >> 20);
            return Err(Diagnostic::error(message, Span::NONE).help(help));
        }
        let (text, invalid) = match String::from_utf8(bytes) {
            Ok(text) => (text, None),
            Err(error) => {
                let at = (start + error.utf8_error().valid_up_to()) as u32;
                let end = at + char::REPLACEMENT_CHARACTER.len_utf8() as u32;
                (
                    String::from_utf8_lossy(error.as_bytes()).into_owned(),
                    Some(Span { start: at, end }),
                )
            }
        };
        self.all.push(Source { name, text, start: start as u32, lines: OnceCell::new() });
        match invalid {
            Some(span) => {
                Err(Diagnostic::error("this is not UTF-8", span).help("save the file as UTF-8"))
            }
            None => Ok(&self.all[self.all.len() - 1]),
        }
    }

    pub fn containing(&self, span: Span) -> Option<&Source> {
        self.all.iter().rfind(|source| source.start <= span.start)
    }

    /// The prelude is read first.
    pub fn is_users(&self, span: Span) -> bool {
        self.all.get(1).is_some_and(|first| first.start <= span.start)
    }

    pub fn text(&self, span: Span) -> &str {
        self.containing(span).map_or("", |source| &source.text[source.range(span)])
    }

    /// The prelude first, then the program, then its imports.
    pub fn all(&self) -> impl Iterator<Item = &Source> {
        self.all.iter()
    }

    pub fn place(&self, span: Span) -> Option<Place<'_>> {
        let source = self.containing(span)?;
        let (lines, at) = (source.lines(), source.range(span).start);
        let line = lines.partition_point(|&(byte, _)| byte <= at);
        let (byte, character) = lines[line - 1];
        let column = source.text[byte..at].chars().count() + 1;
        let start = character + column - 1;
        Some(Place {
            file: &source.name,
            line,
            column,
            start,
            end: start + self.text(span).chars().count(),
        })
    }

    /// `file:line:column`.
    pub fn position(&self, span: Span) -> Option<String> {
        self.place(span).map(|Place { file, line, column, .. }| format!("{file}:{line}:{column}"))
    }
}

/// Lines and columns count from 1. `start` and `end` count characters from 0.
#[derive(serde::Serialize)]
pub struct Place<'a> {
    pub file: &'a str,
    pub line: usize,
    pub column: usize,
    start: usize,
    end: usize,
}

impl Source {
    fn lines(&self) -> &[(usize, usize)] {
        self.lines.get_or_init(|| {
            let breaks = self.text.char_indices().enumerate().filter(|(_, (_, at))| *at == '\n');
            let later = breaks.map(|(character, (byte, _))| (byte + 1, character + 1));
            std::iter::once((0, 0)).chain(later).collect()
        })
    }

    pub fn range(&self, span: Span) -> std::ops::Range<usize> {
        (span.start - self.start) as usize..(span.end - self.start) as usize
    }
}
