//! The built-ins on tables.

use super::Run;
use super::builtins::{Called, PAIR};
use crate::heap::{Epoch, Header, Keys, Kind, Sought, Table, Unsought, Value};
use crate::leaves::natural;
use crate::run::Cause;
use crate::term::Builtin;

const TRIPLE: Header = Header::new(Kind::Tuple, 3, 0);

impl Run<'_> {
    pub(super) fn table_get<'e>(&mut self, table: Value<'e>, key: Value<'e>) -> Called<'e> {
        let Some(table) = Table::of(table) else { return Ok(None) };
        Ok(Some(table.get(self.seek(table, key)?).unwrap_or(Value::EMPTY)))
    }

    pub(super) fn on_tables<'e>(&mut self, builtin: Builtin, now: &'e mut Epoch) -> Called<'e> {
        let [a, key, _] = self.state.operands(now);
        Ok(Some(match (builtin, Table::of(a)) {
            (Builtin::TableMake | Builtin::Table, _) => {
                let keys = match builtin {
                    Builtin::TableMake if a == Value::UNIT => Keys::Same,
                    Builtin::Table if a == Value::UNIT => Keys::AlikeByStart,
                    Builtin::Table if a == Value::TRUE => Keys::AlikeByBranches,
                    _ => return Ok(None),
                };
                self.reserve(Table::WORDS, now)?;
                self.state.heap.fill(Table::WORDS, now, |bump| Table::empty(keys, bump))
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
                self.reserve(words, now)?;
                let (table, mut work) = (self.table(now), 0);
                let kept = table.kept(&mut work);
                self.spend(work)?;
                self.state.heap.fill(words, now, |bump| {
                    kept.iter().rfold(Value::NIL, |rest, &entry| {
                        let [key, item, _] = table.entry(entry);
                        let pair = bump.object(PAIR, [key, item]);
                        bump.object(Header::CONS, [pair, rest])
                    })
                })
            }
            (Builtin::Entry, Some(table)) => {
                let Some(count) = key.as_integer().and_then(natural) else { return Ok(None) };
                let mut work = 0;
                let found = table.after(count, &mut work);
                self.spend(work)?;
                let Some(entry) = found else { return Ok(Some(Value::FALSE)) };
                self.reserve(TRIPLE.words(), now)?;
                let parts = self.table(now).entry(entry);
                self.state.heap.fill(TRIPLE.words(), now, |bump| bump.object(TRIPLE, parts))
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
