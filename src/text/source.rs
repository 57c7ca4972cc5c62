//! The texts that a program is read from. They share one range of offsets, so that a [`Span`]
//! says which text it is in as well as where.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use refocus_machines::term::Span;

use crate::text::decode::decode;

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

/// The reason in `error`, in words that are the same on every system where it is a common one.
pub fn why_unreadable(error: &io::Error) -> String {
    match error.kind() {
        io::ErrorKind::NotFound => "there is no such file".into(),
        io::ErrorKind::IsADirectory => "it is a folder, not a file".into(),
        _ => error.to_string(),
    }
}

/// Why a file cannot be added to the [`Sources`].
pub enum Unusable {
    /// With its name.
    TooLarge(String),
    /// With the fault and its place.
    Undecodable(String, Span),
}

pub struct Source {
    pub name: String,
    pub text: String,
    /// The offset of the text's first byte.
    pub start: u32,
    /// The byte and the character at which each line starts.
    lines: OnceLock<Vec<(usize, usize)>>,
}

#[derive(Clone, Default)]
pub struct Sources {
    all: Vec<Arc<Source>>,
}

impl Sources {
    pub fn add(&mut self, name: &Path, bytes: Vec<u8>) -> Result<&Source, Unusable> {
        // Offset 0 is `Span::NONE`, and each text has one more for its end.
        let start = self.all.last().map_or(1, |last| last.start as usize + last.text.len() + 1);
        let name = name.display().to_string();
        if start + bytes.len() > MAX_SOURCE {
            return Err(Unusable::TooLarge(name));
        }
        let (text, fault) = decode(&bytes);
        self.all.push(Arc::new(Source { name, text, start: start as u32, lines: OnceLock::new() }));
        match fault {
            Some(fault) => {
                let at = (start + fault.at) as u32;
                let end = at + char::REPLACEMENT_CHARACTER.len_utf8() as u32;
                Err(Unusable::Undecodable(fault.message, Span { start: at, end }))
            }
            None => Ok(&self.all[self.all.len() - 1]),
        }
    }

    pub fn containing(&self, span: Span) -> Option<&Source> {
        self.all[..self.all.partition_point(|source| source.start <= span.start)]
            .last()
            .map(|last| &**last)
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
        self.all.iter().map(|source| &**source)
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
            let (ended, is_ascii) = (self.text.split_inclusive('\n'), self.text.is_ascii());
            let later = ended.filter(|line| line.ends_with('\n')).scan((0, 0), |start, line| {
                let characters = if is_ascii { line.len() } else { line.chars().count() };
                *start = (start.0 + line.len(), start.1 + characters);
                Some(*start)
            });
            std::iter::once((0, 0)).chain(later).collect()
        })
    }

    /// The number of the line that holds the byte `at`, and the bytes of that line.
    pub fn line_at(&self, at: usize) -> (usize, std::ops::Range<usize>) {
        let lines = self.lines();
        let line = lines.partition_point(|&(byte, _)| byte <= at);
        (line, lines[line - 1].0..lines.get(line).map_or(self.text.len(), |next| next.0))
    }

    pub fn range(&self, span: Span) -> std::ops::Range<usize> {
        (span.start - self.start) as usize..(span.end - self.start) as usize
    }
}
