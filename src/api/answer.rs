//! The answer of a run as data. It is read from the text of `show` into one flat table, so that
//! neither building nor dropping it recurses.

use std::fmt;
use std::sync::OnceLock;

use refocus_machines::Stats;

/// What a run gave. It displays as `show` writes it.
#[derive(Clone, Debug)]
pub struct Answer {
    text: String,
    nodes: OnceLock<Vec<Node>>,
    stats: Stats,
}

/// A view of an [`Answer`], or of a part of one.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Value<'a> {
    /// `()`.
    Unit,
    /// `true` or `false`.
    Bool(bool),
    /// An integer of 63 bits.
    Integer(i64),
    /// A string, without its quotes and escapes.
    String(&'a str),
    /// Two items or more.
    Tuple(Items<'a>),
    /// A list.
    List(Items<'a>),
    /// A constructor's name, and its one argument or none.
    Constructor(&'a str, Items<'a>),
    /// A function or continuation. It ends with its run, as cells and prompts do.
    Function,
    /// A cell.
    Cell,
    /// A prompt.
    Prompt,
}

/// The parts of a [`Value`], in order.
#[derive(Clone)]
pub struct Items<'a>(&'a [Node]);

/// A value comes before its parts, and says how many nodes they take.
#[derive(Clone, Debug)]
enum Node {
    Atom(Value<'static>),
    String(String),
    Tuple(usize),
    List(usize),
    Constructor(Box<str>, usize),
    /// The brackets of `Some (Some 1)`.
    Group(usize),
}

impl Answer {
    pub(super) fn new(text: String, stats: Stats) -> Answer {
        Answer { text, nodes: OnceLock::new(), stats }
    }

    /// The answer as data.
    pub fn value(&self) -> Value<'_> {
        Items(self.nodes.get_or_init(|| read(&self.text))).next().unwrap_or(Value::Unit)
    }

    /// What the run cost.
    pub fn stats(&self) -> &Stats {
        &self.stats
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(&self.text)
    }
}

impl<'a> Iterator for Items<'a> {
    type Item = Value<'a>;

    fn next(&mut self) -> Option<Value<'a>> {
        let node = self.0.split_off_first()?;
        let mut parts = |count: usize| Items(self.0.split_off(..count).unwrap_or_default());
        Some(match node {
            Node::Atom(value) => value.clone(),
            Node::String(text) => Value::String(text),
            Node::Tuple(count) => Value::Tuple(parts(*count)),
            Node::List(count) => Value::List(parts(*count)),
            Node::Constructor(name, count) => Value::Constructor(name, parts(*count)),
            Node::Group(count) => return parts(*count).next(),
        })
    }
}

/// Shows no parts, as they may be of any depth.
impl fmt::Debug for Items<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "<{} items>", self.clone().count())
    }
}

fn read(mut text: &str) -> Vec<Node> {
    let (mut nodes, mut open) = (Vec::new(), Vec::new());
    while let Some(first) = text.chars().next() {
        let end = text.find([' ', ',', '(', ')', '[', ']', '"']);
        let word = &text[..end.unwrap_or(text.len())];
        let (node, length) = match first {
            '(' if text.starts_with("()") => (Node::Atom(Value::Unit), 2),
            '(' | '[' => {
                open.push(nodes.len());
                nodes.push(if first == '(' { Node::Group(0) } else { Node::List(0) });
                text = &text[1..];
                continue;
            }
            ',' => {
                if let Some(node @ Node::Group(_)) = open.last().map(|&at| &mut nodes[at]) {
                    *node = Node::Tuple(0);
                }
                text = &text[", ".len()..];
                continue;
            }
            ')' | ']' => {
                close(&mut nodes, &mut open);
                finish(&mut nodes, &mut open);
                text = &text[1..];
                continue;
            }
            '"' => string(text),
            _ if text[word.len()..].starts_with(' ') => {
                open.push(nodes.len());
                nodes.push(Node::Constructor(word.into(), 0));
                text = &text[word.len() + 1..];
                continue;
            }
            _ => (atom(word), word.len()),
        };
        nodes.push(node);
        finish(&mut nodes, &mut open);
        text = &text[length..];
    }
    nodes
}

/// A value is whole, and so is the constructor that was waiting for it.
fn finish(nodes: &mut [Node], open: &mut Vec<usize>) {
    if open.last().is_some_and(|&at| matches!(nodes[at], Node::Constructor(..))) {
        close(nodes, open);
    }
}

fn close(nodes: &mut [Node], open: &mut Vec<usize>) {
    let (Some(at), end) = (open.pop(), nodes.len()) else { return };
    if let Node::Tuple(count)
    | Node::List(count)
    | Node::Constructor(_, count)
    | Node::Group(count) = &mut nodes[at]
    {
        *count = end - at - 1;
    }
}

fn atom(word: &str) -> Node {
    Node::Atom(match (word, word.parse()) {
        (_, Ok(n)) => Value::Integer(n),
        ("true" | "false", _) => Value::Bool(word == "true"),
        ("<fun>", _) => Value::Function,
        ("<ref>", _) => Value::Cell,
        ("<prompt>", _) => Value::Prompt,
        _ => return Node::Constructor(word.into(), 0),
    })
}

/// The string that `text` starts with, and the bytes that it takes there.
fn string(text: &str) -> (Node, usize) {
    let (mut characters, mut string) = (text[1..].chars(), String::new());
    while let Some(character) = characters.next().filter(|&character| character != '"') {
        string.push(match (character == '\\').then(|| characters.next()).flatten() {
            Some('n') => '\n',
            Some('t') => '\t',
            escaped => escaped.unwrap_or(character),
        });
    }
    (Node::String(string), text.len() - characters.as_str().len())
}
