//! The objects of the store beside cells, and the built-ins on arrays.

use std::cell::{Cell, Ref, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::bytes::Counted;
use super::show::Equality;
use super::{Form, Literal, Node, Text, Tree, World};
use crate::Cause;
use crate::leaves::natural;
use crate::leaves::text::span;
use crate::term::{Builtin, Class, Span, record};

/// An array, a record or a table.
pub struct Object {
    /// What tells it from every other object and cell.
    pub number: u64,
    /// `Array`, `Bytes`, `Chars`, `Record` or `Table`.
    pub class: Class,
    record_type: Option<Text>,
    is_frozen: Cell<bool>,
    items: RefCell<Vec<Tree>>,
    pub(super) entries: Option<RefCell<Entries>>,
    _counted: Counted,
}

/// It shows no items, which may lead back to it.
/// Those of a table.
pub(super) struct Entries {
    pub how: Equality,
    /// By the number of each, which counts insertions.
    pub all: BTreeMap<u64, ([Tree; 2], Counted)>,
    pub by_hash: FxHashMap<u64, Vec<u64>>,
    pub inserted: u64,
}

impl Entries {
    pub fn give_up(&mut self) -> Vec<Tree> {
        std::mem::take(&mut self.all).into_values().flat_map(|(entry, _)| entry).collect()
    }
}

impl std::fmt::Debug for Object {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "<{} {}>", self.noun(), self.number)
    }
}

impl Object {
    pub(super) fn new(class: Class, items: Vec<Tree>, world: &mut World) -> Object {
        world.cells += 1;
        Object {
            number: world.cells,
            class,
            record_type: None,
            is_frozen: Cell::new(false),
            _counted: Counted::shared::<Object>(size_of_val(&items[..])),
            items: RefCell::new(items),
            entries: None,
        }
    }

    pub(super) fn with_entries(mut self, entries: Entries) -> Object {
        self.entries = Some(entries.into());
        self
    }

    pub(super) fn tree(self, span: Span) -> Tree {
        Tree::new(Form::Object(Rc::new(self)), [], span)
    }

    pub fn items(&self) -> Ref<'_, Vec<Tree>> {
        self.items.borrow()
    }

    pub fn record_type(&self) -> Option<&Text> {
        self.record_type.as_ref()
    }

    pub fn can_change(&self) -> bool {
        !self.is_frozen.get()
    }

    /// What `show` writes between `<` and `>`.
    pub fn noun(&self) -> &str {
        self.record_type.as_deref().unwrap_or(if self.is_array() { "array" } else { "table" })
    }

    pub(super) fn is_array(&self) -> bool {
        self.class.of_arrays().is_some()
    }

    /// Whether `prim_alike` looks into it.
    pub(super) fn is_open(&self) -> bool {
        self.record_type.as_deref().map_or(self.is_array(), |name| !record::is_opaque(name))
    }

    /// So that dropping it need not recurse.
    pub(super) fn give_up_items(&self) -> Vec<Tree> {
        self.entries
            .as_ref()
            .map_or_else(|| self.items.take(), |entries| entries.borrow_mut().give_up())
    }
}

/// `prim_chain`.
pub(super) fn is_chain(first: &Tree, world: &mut World) -> Result<bool, Cause> {
    let shape =
        |link: &Tree| Some((link.object()?.record_type()?.clone(), link.object()?.items().len()));
    let (mut link, mut seen) = (first.clone(), FxHashSet::default());
    while let Some(record) =
        link.object().filter(|_| shape(first).is_some() && shape(&link) == shape(first))
    {
        world.charge(1)?;
        let next = record.items().last().cloned().filter(|_| seen.insert(record.number));
        let Some(next) = next else { return Ok(false) };
        link = next;
    }
    Ok(matches!(link.form, Form::Literal(Literal::Nil)))
}

impl Node {
    pub(super) fn object(&self) -> Option<&Object> {
        if let Form::Object(object) = &self.form { Some(object) } else { None }
    }

    pub(super) fn is_in(&self, class: Class) -> bool {
        match (&self.form, class.of_arrays()) {
            (Form::Object(object), Some((class, true))) => {
                object.class == class && object.can_change()
            }
            (Form::Object(object), _) => object.class == class,
            (Form::Literal(Literal::Char(_)), _) => class == Class::Char,
            (Form::Literal(Literal::Symbol(_)), _) => class == Class::Symbol,
            _ => self.number().is_some_and(|number| number.is_in(class)),
        }
    }
}

pub(super) fn record(name: &Text, fields: &[Tree], span: Span, world: &mut World) -> Tree {
    let mut object = Object::new(Class::Record, fields.into(), world);
    object.record_type = Some(name.clone());
    object.is_frozen.set(!record::is_mutable(name));
    object.tree(span)
}

fn can_hold(class: Class, item: &Tree) -> bool {
    match class {
        Class::Bytes => item.integer().is_some_and(|byte| (0..256).contains(&byte)),
        Class::Chars => item.is_in(Class::Char),
        _ => true,
    }
}

/// There is no result if it does not take these arguments.
pub(super) fn call(
    builtin: Builtin,
    arguments: &[Tree],
    at: Span,
    world: &mut World,
) -> Result<Option<Tree>, Cause> {
    let literal = |literal| Tree::new(Form::Literal(literal), [], at);
    let array = |class, length: usize, items: &mut dyn Iterator<Item = Tree>, world: &mut World| {
        world.room_for(length.saturating_mul(size_of::<Tree>()))?;
        world.charge(length as u64)?;
        Ok(Some(Object::new(class, items.collect(), world).tree(at)))
    };
    let (first, last) = (&arguments[0], &arguments[arguments.len() - 1]);
    let class = match builtin {
        Builtin::Chars => {
            let (Form::Literal(Literal::Symbol(text)) | Form::Literal(Literal::String(text))) =
                &first.form
            else {
                return Ok(None);
            };
            // Unlike the items of the other arrays, each of these is a new node.
            world.room_for(text.chars().count().saturating_mul(size_of::<Node>()))?;
            let chars = &mut text.chars().map(|it| literal(Literal::Char(it)));
            return array(Class::Chars, text.len(), chars, world);
        }
        Builtin::Make => first.text().and_then(Class::named).and_then(Class::of_arrays),
        Builtin::ArrayMake => Class::Array.of_arrays(),
        _ => None,
    };
    if let Some((class, _)) = class {
        let length = arguments[arguments.len() - 2].integer().and_then(natural);
        let Some(length) = length.filter(|_| can_hold(class, last)) else { return Ok(None) };
        return array(class, length, &mut std::iter::repeat_n(last.clone(), length), world);
    }
    let Some(object) = first.object().filter(|it| it.class != Class::Table) else {
        return Ok(None);
    };
    let length = object.items().len();
    let index = |index: i64| {
        let is_inside = (0..length as i64).contains(&index);
        if is_inside { Ok(index as usize) } else { Err(Cause::OutOfRange(index, length as u64)) }
    };
    let source = last.object().filter(|source| object.is_array() && source.class == object.class);
    Ok(Some(
        match (builtin, arguments.get(1).and_then(|it| it.integer()), last.integer(), source) {
            (Builtin::ArrayLength, ..) => literal(Literal::Integer(length as i64)),
            (Builtin::ArrayGet, Some(position), ..) => object.items()[index(position)?].clone(),
            (Builtin::ArraySet, Some(position), ..)
                if object.can_change() && can_hold(object.class, last) =>
            {
                let position = index(position)?;
                let _replaced =
                    std::mem::replace(&mut object.items.borrow_mut()[position], last.clone());
                literal(Literal::Unit)
            }
            (Builtin::Freeze, ..) if object.is_array() => {
                object.is_frozen.set(true);
                first.clone()
            }
            (Builtin::Slice, Some(from), Some(to), _) if object.is_array() => {
                let items = &object.items()[span(from, to, length)?];
                return array(object.class, items.len(), &mut items.iter().cloned(), world);
            }
            (Builtin::Copy, Some(position), _, Some(source)) if object.can_change() => {
                let items = source.items().clone();
                let range = span(position, position + items.len() as i64, length)?;
                world.charge(items.len() as u64)?;
                let _replaced: Vec<_> = object.items.borrow_mut().splice(range, items).collect();
                literal(Literal::Unit)
            }
            _ => return Ok(None),
        },
    ))
}
