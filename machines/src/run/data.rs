//! An answer as data that outlives its run. It is one flat table, so that neither building nor
//! dropping it recurses.

use rustc_hash::FxHashMap;

/// What a value is, apart from its parts. `T` is how it holds a text.
#[derive(Clone, Copy, Debug)]
pub enum Shape<T> {
    Unit,
    Bool(bool),
    Integer(i64),
    Float(f64),
    String(T),
    Tuple,
    List,
    /// With one part or none.
    Constructor(T),
    Function,
    Cell,
    Prompt,
    Array,
    Table,
    /// What only the `prim_` functions and records make, as `show` writes it.
    Other(T),
}

/// A value comes before its parts.
#[derive(Clone, Copy, Debug)]
struct Node {
    shape: Shape<u32>,
    /// How many nodes its parts take.
    extent: usize,
}

#[derive(Clone, Debug, Default)]
pub struct Data {
    nodes: Vec<Node>,
    texts: Vec<Box<str>>,
}

/// Values that lie side by side in a [`Data`]. It gives the shape and the parts of each.
#[derive(Clone)]
pub struct Parts<'a> {
    nodes: &'a [Node],
    texts: &'a [Box<str>],
}

impl<T> Shape<T> {
    fn map<U>(self, text: impl FnOnce(T) -> U) -> Shape<U> {
        match self {
            Shape::Unit => Shape::Unit,
            Shape::Bool(truth) => Shape::Bool(truth),
            Shape::Integer(n) => Shape::Integer(n),
            Shape::String(string) => Shape::String(text(string)),
            Shape::Tuple => Shape::Tuple,
            Shape::List => Shape::List,
            Shape::Constructor(name) => Shape::Constructor(text(name)),
            Shape::Function => Shape::Function,
            Shape::Cell => Shape::Cell,
            Shape::Prompt => Shape::Prompt,
            Shape::Float(float) => Shape::Float(float),
            Shape::Array => Shape::Array,
            Shape::Table => Shape::Table,
            Shape::Other(shown) => Shape::Other(text(shown)),
        }
    }
}

impl Data {
    /// `open` gives the shape of an engine's value, and adds its parts to the list in order.
    pub(crate) fn of<V, T: AsRef<str>>(
        value: V,
        open: impl Fn(V, &mut Vec<V>) -> Shape<T>,
    ) -> Data {
        enum Pending<V> {
            Value(V),
            EndOf(usize),
        }
        let (mut data, mut numbers) = (Data::default(), FxHashMap::<Box<str>, u32>::default());
        let (mut pending, mut parts) = (vec![Pending::Value(value)], Vec::new());
        while let Some(next) = pending.pop() {
            match next {
                Pending::EndOf(at) => data.nodes[at].extent = data.nodes.len() - at - 1,
                Pending::Value(value) => {
                    let shape = open(value, &mut parts).map(|text| {
                        numbers.get(text.as_ref()).copied().unwrap_or_else(|| {
                            let number = crate::term::append(&mut data.texts, text.as_ref().into());
                            numbers.insert(text.as_ref().into(), number);
                            number
                        })
                    });
                    pending.push(Pending::EndOf(data.nodes.len()));
                    pending.extend(parts.drain(..).rev().map(Pending::Value));
                    data.nodes.push(Node { shape, extent: 0 });
                }
            }
        }
        data
    }

    /// The answer, alone.
    pub fn whole(&self) -> Parts<'_> {
        Parts { nodes: &self.nodes, texts: &self.texts }
    }
}

impl<'a> Iterator for Parts<'a> {
    type Item = (Shape<&'a str>, Parts<'a>);

    fn next(&mut self) -> Option<Self::Item> {
        let (Node { shape, extent }, texts) = (self.nodes.split_off_first()?, self.texts);
        let nodes = self.nodes.split_off(..*extent)?;
        Some((shape.map(|text| &*texts[text as usize]), Parts { nodes, texts }))
    }
}
