//! The built-ins on tables.

use super::Run;
use super::builtins::{Called, PAIR};
use crate::heap::{Equality, Header, Kind, Sought, Table, Unsought, Value};
use crate::run::Cause;
use crate::term::Builtin;

impl Run<'_> {
    pub(super) fn on_tables(&mut self, builtin: Builtin) -> Called {
        let [a, key, _] = self.arguments();
        Ok(Some(match (builtin, Table::of(a)) {
            (Builtin::TableMake | Builtin::Table, _) if a == Value::UNIT => {
                let how = if builtin == Builtin::Table { Equality::Alike } else { Equality::Same };
                self.reserve(Table::WORDS)?;
                self.heap.fill(Table::WORDS, |bump| Table::empty(how, bump))
            }
            (Builtin::TableSize, Some(table)) => Value::integer(table.size() as i64),
            (Builtin::TableGet, Some(table)) => {
                table.get(self.seek(table, key)?).unwrap_or(Value::EMPTY)
            }
            (Builtin::TableRemove, Some(table)) => {
                table.remove(self.seek(table, key)?);
                Value::UNIT
            }
            (Builtin::TableSet, Some(table)) => {
                let sought = self.seek(table, key)?;
                if let Some(length) = table.needs(sought) {
                    let entries = self.array(Kind::Array, length as u64)?;
                    (0..length).for_each(|at| entries.set_field(at, Value::EMPTY));
                    self.table().move_to(entries, &mut self.heap)?;
                }
                let [_, key, item] = self.arguments();
                self.table().set(sought, key, item, &mut self.heap);
                Value::UNIT
            }
            (Builtin::TableItems, Some(table)) => {
                let words = table.size() * (PAIR.words() + Header::CONS.words());
                self.charge(table.used() - table.size())?;
                self.reserve(words)?;
                let items = self.table().items();
                self.heap.fill(words, |bump| {
                    items.rfold(Value::NIL, |rest, item| {
                        let pair = bump.object(PAIR, item);
                        bump.object(Header::CONS, [pair, rest])
                    })
                })
            }
            _ => return Ok(None),
        }))
    }

    /// The first argument, which a collection may have moved.
    fn table(&self) -> Table {
        Table::of(self.arguments()[0]).expect("the table that was there before")
    }

    fn seek(&mut self, table: Table, key: Value) -> Result<Sought, Cause> {
        let (mut work, enough) = (0, self.is_enough());
        let sought = table.seek(key, &mut self.heap, &mut work, enough);
        self.spend(work)?;
        sought.map_err(|why| match why {
            Unsought::Function(function) => Cause::FunctionInKey(self.brief(function)),
            Unsought::Enough => Cause::Interrupted,
        })
    }
}
