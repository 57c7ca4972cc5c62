//! `refocus lsp`: a language server for `.mu`, on the standard streams.

mod wire;

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use refocus_machines::term::Span;
use serde_json::{Value, json};

use super::{Status, input, report};
use crate::text::diagnostic::Diagnostic;
use crate::text::source::File;
use crate::tools::editor::{Document, Offered};

#[derive(clap::Args)]
pub struct Lsp {
    /// Some clients pass it. There is no other transport.
    #[arg(long, hide = true)]
    stdio: bool,
}

/// The protocol's numbers.
const WHOLE_TEXT: u8 = 1;
const FUNCTION_SYMBOL: u8 = 12;
const WARNING_MESSAGE: u8 = 2;

#[derive(Default)]
struct Server {
    /// By address, the text of each open file, and what is known of it.
    texts: BTreeMap<String, String>,
    documents: BTreeMap<String, Document>,
    is_shut_down: bool,
}

fn notification(method: &str, params: Value) -> Message {
    Notification::new(method.into(), params).into()
}

fn canonical(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.into())
}

pub fn serve(_: &Lsp) -> Result<(), Status> {
    let (mut server, mut input, mut output) =
        (Server::default(), io::stdin().lock(), io::stdout().lock());
    while let Ok(Some(message)) = wire::read(&mut input) {
        let replies = match message {
            Ok(Message::Notification(it)) if it.method == "exit" => break,
            Ok(Message::Notification(it)) => server.note(&it),
            Ok(Message::Request(request)) => vec![server.respond(request).into()],
            Ok(Message::Response(_)) => Vec::new(),
            Err(error) => {
                let message = format!("a message was not understood: {error}");
                vec![notification(
                    "window/logMessage",
                    json!({"type": WARNING_MESSAGE, "message": message}),
                )]
            }
        };
        replies
            .iter()
            .try_for_each(|it| it.write(&mut output))
            .map_err(|error| report::unwritable(&error))?;
    }
    // The protocol asks for this status.
    if server.is_shut_down { Ok(()) } else { Err(Status::Failed) }
}

impl Server {
    /// An import is read as the editor has it. A pipe or a device could keep the server waiting.
    fn read(&self, name: &Path) -> io::Result<File> {
        let path = canonical(name);
        match self
            .texts
            .iter()
            .find(|it| wire::path(it.0).is_some_and(|open| canonical(&open) == path))
        {
            Some((_, text)) => {
                Ok(File { name: name.into(), path: Some(path), bytes: text.clone().into() })
            }
            None if path.metadata()?.is_file() => input::read(name),
            None => Err(io::Error::other("it is not a plain file")),
        }
    }

    fn note(&mut self, Notification { method, params }: &Notification) -> Vec<Message> {
        let Some(uri) = params["textDocument"]["uri"].as_str() else { return Vec::new() };
        let latest = params["contentChanges"].as_array().and_then(|all| all.last());
        let text = match &**method {
            "textDocument/didOpen" => params["textDocument"]["text"].as_str(),
            "textDocument/didChange" => {
                latest.filter(|it| it["range"].is_null()).and_then(|it| it["text"].as_str())
            }
            _ => None,
        };
        match text {
            Some(text) => _ = self.texts.insert(uri.into(), text.into()),
            None if method == "textDocument/didClose" => _ = self.texts.remove(uri),
            None => return Vec::new(),
        }
        // A file with an import may have this one, and one with an error may have lacked it.
        let depends = |it: &Document| {
            it.index.sources.all().count() > 2
                || method == "textDocument/didOpen" && it.machine().is_none()
        };
        let others = self.documents.iter().filter(|(other, it)| *other != uri && depends(it));
        let stale: Vec<String> =
            [uri.into()].into_iter().chain(others.map(|it| it.0.clone())).collect();
        stale.into_iter().map(|uri| self.review(uri)).collect()
    }

    fn review(&mut self, uri: String) -> Message {
        self.documents.remove(&uri);
        let mut diagnostics = Vec::new();
        if let Some(text) = self.texts.get(&uri) {
            let path = wire::path(&uri);
            let name = path.clone().unwrap_or_else(|| "<editor>".into());
            let file =
                File { name, path: path.as_deref().map(canonical), bytes: text.clone().into() };
            let document = Document::new(file, &|name| self.read(name));
            // An imported file has its own warnings.
            let shown = document
                .index
                .diagnostics
                .iter()
                .filter(|it| it.is_error() || document.is_own(it.span()));
            diagnostics.extend(shown.map(|it| diagnostic(it, &document)));
            self.documents.insert(uri.clone(), document);
        }
        notification(
            "textDocument/publishDiagnostics",
            json!({"uri": uri, "diagnostics": diagnostics}),
        )
    }

    fn respond(&mut self, Request { id, method, params }: Request) -> Response {
        let uri = params["textDocument"]["uri"].as_str().unwrap_or("");
        let about = |answer: fn(&Document, &str, &Value) -> Option<Value>| {
            self.documents
                .get(uri)
                .and_then(|it| answer(it, uri, &params["position"]))
                .unwrap_or_default()
        };
        let result = match &*method {
            _ if self.is_shut_down => {
                return Response::new_err(
                    id,
                    ErrorCode::InvalidRequest as i32,
                    "the server is shut down".into(),
                );
            }
            "initialize" => json!({
                "serverInfo": {"name": "refocus", "version": env!("CARGO_PKG_VERSION")},
                "capabilities": {
                    "positionEncoding": "utf-16",
                    "textDocumentSync": {"openClose": true, "change": WHOLE_TEXT},
                    "hoverProvider": true,
                    "definitionProvider": true,
                    "documentSymbolProvider": true,
                    "completionProvider": {},
                    "codeLensProvider": {},
                },
            }),
            "shutdown" => {
                self.is_shut_down = true;
                Value::Null
            }
            "textDocument/hover" => about(hover),
            "textDocument/definition" => about(definition),
            "textDocument/documentSymbol" => about(outline),
            "textDocument/completion" => about(completions),
            "textDocument/codeLens" => about(machine),
            _ => {
                return Response::new_err(
                    id,
                    ErrorCode::MethodNotFound as i32,
                    format!("no method `{method}`"),
                );
            }
        };
        Response::new_ok(id, result)
    }
}

fn top() -> Value {
    json!({"start": {"line": 0, "character": 0}, "end": {"line": 0, "character": 0}})
}

/// One that is in another file stands at the top, and names its place.
fn diagnostic(it: &Diagnostic, document: &Document) -> Value {
    let lines: Vec<_> = [it.message()].into_iter().chain(it.remarks()).collect();
    let (range, place) = match document.source().filter(|_| document.is_own(it.span())) {
        Some(source) => (wire::range(source, it.span()), None),
        None => (top(), document.index.sources.position(it.span())),
    };
    let message = place.map_or(String::new(), |place| format!("{place}: ")) + &lines.join("\n");
    json!({"range": range, "severity": if it.is_error() { 1 } else { 2 }, "source": "refocus", "message": message})
}

fn hover(document: &Document, _: &str, position: &Value) -> Option<Value> {
    let source = document.source()?;
    let (text, span) = document.hover(wire::offset(source, position)?)?;
    Some(
        json!({"contents": {"kind": "plaintext", "value": text}, "range": wire::range(source, span)}),
    )
}

fn definition(document: &Document, own: &str, position: &Value) -> Option<Value> {
    let span = document.definition(wire::offset(document.source()?, position)?)?;
    let source = document.index.sources.containing(span)?;
    let uri = if document.is_own(span) {
        own.into()
    } else {
        wire::uri(&canonical(Path::new(&source.name)))
    };
    Some(json!({"uri": uri, "range": wire::range(source, span)}))
}

fn outline(document: &Document, _: &str, _: &Value) -> Option<Value> {
    let source = document.source()?;
    let symbol = |(name, whole): (Span, Span)| {
        let [selection, range] = [name, whole].map(|it| wire::range(source, it));
        json!({"name": source.text[source.range(name)], "kind": FUNCTION_SYMBOL, "range": range, "selectionRange": selection})
    };
    Some(document.outline().into_iter().map(symbol).collect())
}

fn completions(document: &Document, _: &str, position: &Value) -> Option<Value> {
    let item = |(label, offered)| {
        let kind = match offered {
            Offered::Function => 3,
            Offered::Constructor => 4,
            Offered::Variable => 6,
            Offered::Keyword => 14,
        };
        json!({"label": label, "kind": kind})
    };
    Some(
        document
            .completions(wire::offset(document.source()?, position)?)
            .into_iter()
            .map(item)
            .collect(),
    )
}

fn machine(document: &Document, _: &str, _: &Value) -> Option<Value> {
    Some(json!([{"range": top(), "command": {"title": document.machine()?, "command": ""}}]))
}
