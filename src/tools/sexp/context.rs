//! Evaluation contexts, and the prompts and winds in them.

use super::term::{Kind, Term, form, list};

/// A term, and the index of the part that leads to the hole.
pub type Frame = (Term, usize);

/// The tag of the prompts that name none.
pub const DEFAULT: u32 = 0;

/// What a prompt does with the values of an abort.
pub enum Handler<'a> {
    /// It calls a thunk inside the same prompt.
    Default,
    /// It calls a thunk outside it.
    Removing,
    /// It returns a value.
    Escape,
    Procedure(&'a Term),
}

fn first_of(term: &Term, mut indices: impl Iterator<Item = usize>) -> Option<usize> {
    indices.find(|&index| term.parts.get(index).is_some_and(|part| !part.is_value()))
}

/// The way to the part of `term` that is evaluated next.
fn next(term: &Term) -> Option<Vec<usize>> {
    let (count, among) =
        (term.parts.len(), |indices: &[usize]| first_of(term, indices.iter().copied()));
    let index = match term.keyword() {
        "" if matches!(term.kind, Kind::List) => first_of(term, 0..count),
        "if" | "when" | "unless" | "case" | "match" | "begin" | "and" | "or" | "print-value" => {
            among(&[1])
        }
        "reset" | "reset0" | "prompt" | "prompt0" => among(&[1]),
        "shift-at" | "shift0-at" | "control-at" | "control0-at" | "cupto" => among(&[1]),
        "reset-at" | "reset0-at" | "prompt-at" | "prompt0-at" | "set" => among(&[1, 2]),
        "define" | "set!" | "wind" | "escape" => among(&[2]),
        "%" => among(&[4, 2, 1]),
        "cond" => return first_of(term.parts.get(1)?, 0..1).map(|test| vec![1, test]),
        "with-handlers" => {
            let mut pairs = term.parts[1].parts.iter().enumerate();
            let waiting = pairs.find_map(|(at, pair)| Some(vec![1, at, first_of(pair, 0..2)?]));
            return waiting.or(among(&[2]).map(|body| vec![body]));
        }
        keyword @ ("let" | "let*") => {
            let at = 1 + usize::from(!matches!(term.parts[1].kind, Kind::List));
            let bindings =
                term.parts[at].parts.iter().take(if keyword == "let" { usize::MAX } else { 1 });
            return bindings
                .map(|it| &it.parts[1])
                .position(|it| !it.is_value())
                .map(|it| vec![at, it, 1]);
        }
        _ => None,
    };
    index.map(|index| vec![index])
}

/// `term` as a context, and a redex, a hole or a value.
pub fn decompose(term: &Term) -> (Vec<Frame>, Term) {
    let (mut context, mut eye) = (Vec::new(), term.clone());
    while let Some(path) = next(&eye) {
        for index in path {
            let inner = eye.parts[index].clone();
            context.push((std::mem::replace(&mut eye, inner), index));
        }
    }
    (context, eye)
}

/// One form of a context. That of a `let` or a `cond` is several `Frame`s.
#[derive(Clone)]
pub struct Layer(Vec<Frame>);

impl Layer {
    /// From the outside in.
    pub(super) fn all(mut context: &[Frame]) -> Vec<Layer> {
        let mut layers = Vec::new();
        while let Some((outer, _)) = context.first() {
            let own;
            (own, context) = context.split_at(next(outer).map_or(1, |path| path.len()));
            layers.push(Layer(own.into()));
        }
        layers
    }

    pub fn is_prompt(&self) -> bool {
        prompt(&self.0[0]).is_some()
    }

    /// Whether no step has changed it, but for what is in its hole.
    pub fn is(&self, other: &Layer) -> bool {
        let is_same = |((old, hole), (new, other_hole)): (&Frame, &Frame)| {
            let mut parts = old.parts.iter().zip(&new.parts).enumerate();
            (hole, old.parts.len()) == (other_hole, new.parts.len())
                && parts.all(|(at, (old, new))| at == *hole || old.is(new))
        };
        self.0.len() == other.0.len() && self.0.iter().zip(&other.0).all(is_same)
    }

    /// The hole is marked, so that it is not left out of a long form.
    pub(super) fn term(&self) -> Term {
        plug(&self.0, Term::from(Kind::Hole).marked())
    }
}

pub fn plug(context: &[Frame], term: Term) -> Term {
    context.iter().rfold(term, |term, (outer, index)| outer.with(*index, term))
}

/// The same, but each wind runs its first thunk, unless it is among those that were `never_left`.
pub fn enter(context: &[Frame], term: Term, never_left: &[u32]) -> Term {
    context.iter().rfold(term, |term, frame @ (outer, index)| {
        let filled = outer.with(*index, term);
        match wind(frame).filter(|number| !never_left.contains(number)) {
            Some(_) => form("begin", [list([outer.parts[1].clone()]), filled]),
            None => filled,
        }
    })
}

pub fn wind((outer, _): &Frame) -> Option<u32> {
    if let Kind::Wind(number) = outer.parts[0].kind { Some(number) } else { None }
}

pub fn tag(term: &Term) -> Option<u32> {
    if let Kind::Tag(number) = term.kind { Some(number) } else { None }
}

pub fn tag_name(tag: u32) -> String {
    if tag == DEFAULT { "default-tag".into() } else { format!("tag{tag}") }
}

/// The tag and the handler of a frame that is a prompt.
pub fn prompt((outer, index): &Frame) -> Option<(u32, Handler<'_>)> {
    let part = |index: usize| outer.parts.get(index);
    Some(match (outer.keyword(), index) {
        ("reset" | "prompt", 1) => (DEFAULT, Handler::Default),
        ("reset0" | "prompt0", 1) => (DEFAULT, Handler::Removing),
        ("reset-at" | "prompt-at", 2) => (tag(part(1)?)?, Handler::Default),
        ("reset0-at" | "prompt0-at" | "set", 2) => (tag(part(1)?)?, Handler::Removing),
        ("escape", 2) => (tag(part(1)?)?, Handler::Escape),
        ("%", 1) => (
            part(4).map_or(Some(DEFAULT), tag)?,
            part(2).map_or(Handler::Default, Handler::Procedure),
        ),
        _ => return None,
    })
}

/// How many frames lie outside those within the body of the nearest `with-handlers`.
pub fn outside_handlers(context: &[Frame]) -> Option<usize> {
    context
        .iter()
        .rposition(|(outer, index)| (outer.keyword(), *index) == ("with-handlers", 2))
        .map(|at| at + 1)
}

/// How many frames lie outside those within the nearest prompt of `tag`. Each form of a program
/// has a prompt of the default tag, which is no frame.
pub fn outside(context: &[Frame], tag: u32) -> Option<usize> {
    let at = context.iter().rposition(|frame| prompt(frame).is_some_and(|(own, _)| own == tag));
    at.map(|at| at + 1).or((tag == DEFAULT).then_some(0))
}
