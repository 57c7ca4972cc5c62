//! Tables, on trees: the entries in order of insertion, and for each hash those that have it.

use std::collections::BTreeMap;
use std::hash::{Hash, Hasher};

use rustc_hash::FxHashMap;

use super::bytes::Counted;
use super::results::{list, option};
use super::show::{Equality, brief, equal};
use super::store::{Entries, Object};
use super::{Form, Literal, Tree, World};
use crate::Cause;
use crate::leaves::KeyHasher;
use crate::term::{Builtin, Class, Span};

/// How many parts of a key go into its hash, if the key may be cyclic.
const HASHED: usize = 256;

/// What an entry takes in both maps, with the room that they keep free and leave behind as they grow.
const ENTRY_BYTES: usize = 256;

impl Entries {
    /// The hash of `key`, and the number of its entry.
    fn seek(&self, key: &Tree, world: &mut World) -> Result<(u64, Option<u64>), Cause> {
        let hash = hash(self.how, key, world)?;
        for number in self.by_hash.get(&hash).into_iter().flatten() {
            if equal(self.how, key, &self.all[number].0[0], world)? {
                return Ok((hash, Some(*number)));
            }
        }
        Ok((hash, None))
    }
}

fn hash(how: Equality, key: &Tree, world: &mut World) -> Result<u64, Cause> {
    let (mut hasher, mut pending) = (KeyHasher::default(), vec![key.clone()]);
    for _ in 0..if how == Equality::Alike { HASHED as u64 } else { u64::MAX } {
        let Some(part) = pending.pop() else { break };
        world.charge(1)?;
        match &part.form {
            _ if part.is_function() && how == Equality::Alike => continue,
            _ if part.is_function() => return Err(Cause::FunctionInKey(brief(&part))),
            Form::Object(array)
                if how == Equality::Alike && matches!(array.class, Class::Bytes | Class::Chars) =>
            {
                array
                    .items()
                    .iter()
                    .for_each(|item| (item.integer(), item.character()).hash(&mut hasher));
            }
            Form::Object(object) if how == Equality::Alike && object.is_open() => {
                pending.extend(object.items().iter().take(HASHED).rev().cloned());
            }
            Form::Object(object) => object.number.hash(&mut hasher),
            Form::Cell(cell) => cell.0.hash(&mut hasher),
            Form::Literal(Literal::Number(number)) => number.brief().hash(&mut hasher),
            form => format!("{form:?}").hash(&mut hasher),
        }
        pending.extend(part.parts.iter().rev().cloned());
    }
    Ok(hasher.finish())
}

/// There is no result if it does not take these arguments.
pub(super) fn call(
    builtin: Builtin,
    arguments: &[Tree],
    span: Span,
    world: &mut World,
) -> Result<Option<Tree>, Cause> {
    let literal = |literal| Tree::new(Form::Literal(literal), [], span);
    if let Builtin::TableMake | Builtin::Table = builtin {
        let how = if builtin == Builtin::Table { Equality::Alike } else { Equality::Same };
        let entries =
            Entries { how, all: BTreeMap::new(), by_hash: FxHashMap::default(), inserted: 0 };
        let make = || Object::new(Class::Table, Vec::new(), world).with_entries(entries).tree(span);
        let fits = matches!(
            (builtin, &arguments[0].form),
            (_, Form::Literal(Literal::Unit))
                | (Builtin::Table, Form::Literal(Literal::Bool(true)))
        );
        return Ok(fits.then(make));
    }
    let Some(entries) = arguments[0].object().and_then(|it| it.entries.as_ref()) else {
        return Ok(None);
    };
    let entries = &mut *entries.borrow_mut();
    if builtin == Builtin::Entry {
        let count = arguments[1].integer().and_then(|count| u64::try_from(count).ok());
        return Ok(count.map(|count| match entries.all.range(count + 1..).next() {
            Some((&number, ([key, item], _))) => {
                let number = literal(Literal::Integer(number as i64));
                Tree::new(Form::Tuple, [key.clone(), item.clone(), number], span)
            }
            None => literal(Literal::Bool(false)),
        }));
    }
    let sought = arguments.get(1).map(|key| entries.seek(key, world)).transpose()?;
    Ok(Some(match (builtin, sought) {
        (Builtin::TableGet, Some((_, number))) => {
            option(number.map(|it| entries.all[&it].0[1].clone()), span)
        }
        (Builtin::TableSet, Some((hash, number))) => {
            let number = number.unwrap_or_else(|| {
                entries.inserted += 1;
                entries.by_hash.entry(hash).or_default().push(entries.inserted);
                entries.inserted
            });
            let new =
                || ([1, 2].map(|at| arguments[at].clone()), Counted::shared::<()>(ENTRY_BYTES));
            entries.all.entry(number).or_insert_with(new).0[1] = arguments[2].clone();
            literal(Literal::Unit)
        }
        (Builtin::TableRemove, Some((hash, number))) => {
            if let (Some(number), Some(mut numbers)) =
                (number, number.and_then(|_| entries.by_hash.remove(&hash)))
            {
                entries.all.remove(&number);
                numbers.retain(|&other| other != number);
                entries.by_hash.extend((!numbers.is_empty()).then_some((hash, numbers)));
            }
            literal(Literal::Unit)
        }
        (Builtin::TableSize, _) => literal(Literal::Integer(entries.all.len() as i64)),
        _ => list(
            entries.all.values().map(|(it, _)| Tree::new(Form::Tuple, it.clone(), span)),
            span,
            world,
        )?,
    }))
}
