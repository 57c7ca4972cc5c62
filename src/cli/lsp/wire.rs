//! The protocol's messages, addresses and positions.

use std::io::{self, BufRead, Read};
use std::path::{Path, PathBuf};

use lsp_server::Message;
use refocus_machines::term::Span;
use serde_json::{Value, json};

use crate::text::source::{MAX_SOURCE, Source};

/// JSON may take six bytes for one.
const LONGEST: u64 = 8 * MAX_SOURCE as u64;

/// The body of the next message. The crate's reader trusts the length, and cannot find the next header after a bad one.
fn body(input: &mut impl BufRead) -> io::Result<Option<Vec<u8>>> {
    let (mut length, mut bytes) = (None, Vec::new());
    loop {
        bytes.clear();
        if input.take(LONGEST).read_until(b'\n', &mut bytes)? == 0 {
            return Ok(None);
        }
        let line = String::from_utf8_lossy(&bytes).to_ascii_lowercase();
        match (line.rsplit_once("content-length:"), length) {
            (Some((_, digits)), _) => {
                length = digits.trim().parse().ok().filter(|&it| it <= LONGEST)
            }
            (None, Some(length)) if line.trim().is_empty() => {
                bytes.clear();
                return input.take(length).read_to_end(&mut bytes).map(|_| Some(bytes));
            }
            _ => {}
        }
    }
}

/// The next message, or what is wrong with it. There is none at the end of the input.
pub fn read(input: &mut impl BufRead) -> io::Result<Option<serde_json::Result<Message>>> {
    Ok(body(input)?.map(|bytes| serde_json::from_slice(&bytes)))
}

/// That of a `file:` address.
pub fn path(uri: &str) -> Option<PathBuf> {
    let written = uri.strip_prefix("file://")?;
    let (mut rest, mut bytes) =
        (&written.as_bytes()[written.find('/')? + usize::from(cfg!(windows))..], Vec::new());
    while let Some(&first) = rest.split_off_first() {
        let escaped =
            rest.get(..2).and_then(|it| u8::from_str_radix(str::from_utf8(it).ok()?, 16).ok());
        let escaped = escaped.filter(|_| first == b'%');
        bytes.push(escaped.unwrap_or(first));
        rest = &rest[escaped.map_or(0, |_| 2)..];
    }
    String::from_utf8(bytes).ok().map(PathBuf::from)
}

pub fn uri(path: &Path) -> String {
    let escape = |byte: u8| match byte {
        b'\\' if cfg!(windows) => "/".into(),
        _ if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) => {
            char::from(byte).to_string()
        }
        _ => format!("%{byte:02X}"),
    };
    let escaped: String = path.to_string_lossy().bytes().map(escape).collect();
    format!("file:///{}", escaped.trim_start_matches('/'))
}

/// Columns count units of UTF-16, which every client takes.
pub fn range(source: &Source, span: Span) -> Value {
    let bytes = source.range(span);
    let [start, end] = [bytes.start, bytes.end.min(source.text.len())].map(|at| {
        let (line, whole) = source.line_at(at);
        json!({"line": line - 1, "character": source.text[whole.start..at].encode_utf16().count()})
    });
    json!({"start": start, "end": end})
}

/// A column past the end of its line is that end.
pub fn offset(source: &Source, position: &Value) -> Option<u32> {
    let [line, column] =
        ["line", "character"].map(|it| usize::try_from(position[it].as_u64()?).ok());
    let (mut lines, mut left) = (source.text.split('\n'), column?);
    let start: usize = lines.by_ref().take(line?).map(|it| it.len() + 1).sum();
    let fits = |it: &char| left.checked_sub(it.len_utf16()).inspect(|&rest| left = rest).is_some();
    let within: usize = lines.next()?.chars().take_while(fits).map(char::len_utf8).sum();
    Some(source.start + (start + within) as u32)
}
