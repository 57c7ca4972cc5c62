//! The built-ins on tables.

use super::Run;
use super::builtins::{Called, PAIR};
use crate::heap::{Epoch, Equality, Header, Kind, Sought, Table, Unsought, Value};
use crate::run::Cause;
use crate::term::Builtin;

impl Run<'_> {
    pub(super) fn table_get<'e>(&mut self, table: Value<'e>, key: Value<'e>) -> Called<'e> {
        let Some(table) = Table::of(table) else { return Ok(None) };
        Ok(Some(table.get(self.seek(table, key)?).unwrap_or(Value::EMPTY)))
    }

    pub(super) fn on_tables<'e>(&mut self, builtin: Builtin, now: &'e mut Epoch) -> Called<'e> {
        let [a, key, _] = self.state.operands(now);
        Ok(Some(match (builtin, Table::of(a)) {
            (Builtin::TableMake | Builtin::Table, _) if a == Value::UNIT => {
                let how = if builtin == Builtin::Table { Equality::Alike } else { Equality::Same };
                self.reserve(Table::WORDS, now)?;
                self.state.heap.fill(Table::WORDS, now, |bump| Table::empty(how, bump))
            }
            (Builtin::TableSize, Some(table)) => Value::integer(table.size() as i64),
            (Builtin::TableRemove, Some(table)) => {
                table.remove(self.seek(table, key)?);
                Value::UNIT
            }
            (Builtin::TableSet, Some(table)) => {
                let sought = self.seek(table, key)?;
                if let Some(length) = table.needs(sought) {
                    let header = self.reserve_array(Kind::Array, length as u64, now)?;
                    self.table(now).grow(header.info(), &mut self.state.heap, now)?;
                }
                let [_, key, item] = self.state.operands(now);
                self.table(now).set(sought, key, item, &mut self.state.heap);
                Value::UNIT
            }
            (Builtin::TableItems, Some(table)) => {
                let words = table.size() * (PAIR.words() + Header::CONS.words());
                self.charge(table.used() - table.size())?;
                self.reserve(words, now)?;
                let items = self.table(now).items();
                self.state.heap.fill(words, now, |bump| {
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
    fn table<'e>(&self, now: &'e Epoch) -> Table<'e> {
        Table::of(self.state.operands(now)[0]).expect("the table that was there before")
    }

    fn seek<'e>(&mut self, table: Table<'e>, key: Value<'e>) -> Result<Sought, Cause> {
        let (mut work, enough) = (0, self.is_enough());
        let sought = table.seek(key, &mut self.state.heap, &mut work, enough);
        self.spend(work)?;
        sought.map_err(|why| match why {
            Unsought::Function(function) => Cause::FunctionInKey(self.brief(function)),
            Unsought::Enough => Cause::Interrupted,
        })
    }
}
