//! `refocus lsp`.

use serde_json::{Value, json};

use crate::harness::piped;

const URI: &str = "file:///nowhere/a%20b.mu";

fn framed(message: &Value) -> String {
    let body = message.to_string();
    format!("Content-Length: {}\r\n\r\n{body}", body.len())
}

fn open(uri: &str, text: &str) -> String {
    framed(
        &json!({"method": "textDocument/didOpen", "params": {"textDocument": {"uri": uri, "text": text}}}),
    )
}

fn ask(method: &str, line: u32, character: u32) -> String {
    let params =
        json!({"textDocument": {"uri": URI}, "position": {"line": line, "character": character}});
    framed(&json!({"id": 1, "method": format!("textDocument/{method}"), "params": params}))
}

/// The result or the parameters of each message that the server sends between its start and its end.
fn session(messages: &[String]) -> Vec<Value> {
    let [start, end] =
        ["initialize", "shutdown"].map(|method| framed(&json!({"id": 0, "method": method})));
    let ran = piped(
        &["lsp"],
        [start, messages.concat(), end, framed(&json!({"method": "exit"}))].concat(),
    );
    assert_eq!((ran.status, &*ran.stderr), (0, ""));
    let bodies = ran.stdout.split("Content-Length: ").filter_map(|it| it.split_once("\r\n\r\n"));
    let all = bodies
        .map(|it| serde_json::from_str::<Value>(it.1).expect("JSON"))
        .filter(|it| it["id"] != 0);
    all.map(|it| it.get("params").or(it.get("error")).unwrap_or(&it["result"]).clone()).collect()
}

fn start(range: &Value) -> [Option<u64>; 2] {
    ["line", "character"].map(|it| range["start"][it].as_u64())
}

#[test]
fn columns_count_units_of_utf_16() {
    let text = "def id = λx. x\r\ndef main = (\"😀λ\", id nope)";
    let replies = session(&[open(URI, text), ask("definition", 1, 19), ask("definition", 0, 13)]);
    assert_eq!(start(&replies[0]["diagnostics"][0]["range"]), [Some(1), Some(22)]);
    assert_eq!(
        (&replies[1]["uri"], start(&replies[1]["range"])),
        (&json!(URI), [Some(0), Some(4)])
    );
    assert_eq!(start(&replies[2]["range"]), [Some(0), Some(10)]);
}

#[test]
fn hover_has_types_and_rules_even_beside_a_handler() {
    let text = "def double n = 2 * n\ndef ask () = perform Ask\ndef both () = ask ()\n\
        def main = try error (double (length [ask ()])) with Ask, k -> k 1 end";
    let places = [(0, 5), (1, 5), (2, 5), (1, 15), (3, 12), (3, 16), (3, 31)];
    let asked = places.map(|(line, column)| ask("hover", line, column));
    let replies = session(&[&[open(URI, text)][..], &asked, &[ask("codeLens", 0, 0)]].concat());
    let expected = [
        "double : int -> int",
        "no type",
        "no type",
        "D[perform V]",
        "try V with",
        "error : 'a -> 'b",
        "length : 'a list -> int",
    ];
    for (reply, expected) in replies[1..].iter().zip(expected) {
        assert!(
            reply["contents"]["value"].as_str().is_some_and(|it| it.contains(expected)),
            "{expected}: {reply}"
        );
    }
    assert_eq!(replies[8][0]["command"]["title"], "smallest machine: mu-tp0 (λμt̂p₀)");
}

#[test]
fn an_unfinished_program_has_an_outline_and_completions() {
    let text = "def first apple = Leaf\ndef second pear = pe\ndef third = let plum = 1 in match first plum with A -> ";
    let replies = session(&[
        open(URI, text),
        ask("documentSymbol", 0, 0),
        ask("completion", 1, 20),
        ask("definition", 2, 36),
        ask("completion", 2, 55),
    ]);
    assert_eq!(start(&replies[3]["range"]), [Some(0), Some(4)]);
    assert!(replies[4].to_string().contains("plum"));
    let field = |reply: &Value, name: &str| {
        Vec::from_iter(
            reply
                .as_array()
                .expect("a list")
                .iter()
                .map(|it| it[name].as_str().expect("text").to_string()),
        )
    };
    assert_eq!(field(&replies[0]["diagnostics"], "source").len(), 2);
    assert_eq!(field(&replies[1], "name"), ["first", "second", "third"]);
    let labels = field(&replies[2], "label");
    let offers = ["pear", "first", "Leaf", "foldl", "shift", "match", "apple", "prim_add"]
        .map(|it| labels.contains(&it.into()));
    assert_eq!(offers, [true, true, true, true, true, true, false, false]);
}

#[test]
fn an_import_is_read_as_the_editor_has_it() {
    let library = "file:///nowhere/lib%C3%A9.mu";
    let replies = session(&[
        open(URI, "import \"libé.mu\"\ndef main = one"),
        open(library, "\ndef one = 1"),
        ask("definition", 1, 12),
    ]);
    let counts =
        Vec::from_iter(replies[..3].iter().map(|it| it["diagnostics"].as_array().map(Vec::len)));
    assert_eq!(counts, [Some(1), Some(0), Some(0)]);
    assert_eq!(
        (&replies[3]["uri"], start(&replies[3]["range"])),
        (&json!(library), [Some(1), Some(4)])
    );
}

#[test]
fn no_message_ends_the_server() {
    let broken = [
        "Content-Length: 5\r\n\r\n{\"a\":",
        "Content-Length: 2\r\n\r\n[]",
        "Content-Length: 99999999999999999\r\n\r\n{}",
        "Content-Length: x\r\n\r\n{}",
        "nonsense\n",
        &framed(&json!({"method": "textDocument/didOpen", "params": 7})),
        &framed(&json!({"id": 1, "method": "unknown"})),
        &ask("hover", 0, 0),
    ];
    let text = "def main = reset (λk. match \"😀\" with (a | a) when a -> 𝒮 k end)";
    let mut messages = broken.map(String::from).to_vec();
    for (end, _) in text.char_indices() {
        messages.push(open(URI, &text[..end]));
        let methods = ["hover", "definition", "completion", "documentSymbol"];
        messages.extend(
            methods.map(|it| ask(it, 0, end as u32)).into_iter().chain([ask("hover", 9, 9)]),
        );
    }
    let replies = session(&messages);
    assert_eq!(
        (&replies[2]["code"], replies.len()),
        (&json!(-32601), 4 + 6 * text.chars().count())
    );
}
