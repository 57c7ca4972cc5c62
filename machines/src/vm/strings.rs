//! The built-ins on strings, characters and symbols.

use super::Run;
use super::builtins::{Called, PAIR};
use crate::heap::{Header, Kind, Symbols, Value, WORD};
use crate::leaves::text::{self, Reply};
use crate::leaves::{self, data, numerals};
use crate::run::Cause;
use crate::term::Builtin;

fn character(point: Value) -> Option<char> {
    char::from_u32(point.as_integer()?.try_into().ok()?)
}

/// That of a string or a symbol.
fn spelling<'a>(value: &'a Value, symbols: &'a Symbols) -> Option<&'a str> {
    value.as_text().or_else(|| Some(symbols.name(value.as_symbol()?)))
}

impl Run<'_> {
    pub(super) fn on_strings(&mut self, builtin: Builtin) -> Called {
        let [a, b, c] = self.arguments();
        let text = match (builtin, a.as_text()) {
            (Builtin::Char, _) => return Ok(character(a).map(Value::character)),
            (Builtin::Point, _) => return Ok(a.as_character().map(|it| Value::integer(it as i64))),
            (Builtin::Join | Builtin::Implode, _) => {
                return self.join(a, builtin == Builtin::Implode);
            }
            (Builtin::Chars, _) => return self.characters(),
            (_, Some(text)) => text,
            (_, None) => return Ok(None),
        };
        self.charge(text.len() / WORD)?;
        Ok(Some(match (builtin, b.as_integer().zip(c.as_integer()), b.as_text()) {
            (Builtin::StringLength, ..) => Value::integer(text.chars().count() as i64),
            (Builtin::Substring, Some((from, to)), _) => {
                self.text(&String::from(text::substring(text, from, to)?))?
            }
            (Builtin::ParseInt, ..) => {
                numerals::small_integer(text).map_or(Value::EMPTY, Value::integer)
            }
            (Builtin::ParseFloat, ..) => {
                numerals::float(text).map_or(Value::EMPTY, |it| self.float(it))
            }
            (Builtin::Symbol, ..) => Value::symbol(self.heap.symbols.intern(text)),
            (Builtin::Unicode, _, Some(subject)) => match text::unicode(text, subject) {
                Some(Reply::Text(text)) => self.text(&text)?,
                Some(Reply::Truth(truth)) => {
                    self.charge(subject.len() / WORD).map(|()| Value::boolean(truth))?
                }
                None => return Ok(None),
            },
            (Builtin::Explode | Builtin::Characters, ..) => {
                self.explode(text.chars().count(), builtin)?
            }
            _ => return Ok(None),
        }))
    }

    pub(super) fn read(&mut self) -> Called {
        let [style, array, position] = self.arguments();
        let [at, line] = [0, 1].map(|index| position.item(Value::integer(index)));
        let natural = |value: Option<Value>| leaves::natural(value?.as_integer()?);
        let (Some(style), true, Some(at)) = (style.as_text(), array.is(Kind::Chars), natural(at))
        else {
            return Ok(None);
        };
        let indices = at..array.length().unwrap_or(0);
        let characters = indices.filter_map(|index| array.element(index).as_character());
        let (input, memory) = (self.host.zip(natural(line)), self.heap.largest());
        // What asks for a line should be seen before the wait.
        input.map_or(Ok(()), |_| self.output.flush())?;
        let parts = data::listing(style, characters, input, memory, &mut |work| self.spend(work))?;
        let Some(parts) = parts else { return Ok(None) };
        let size = |text: &str| Header::counted(Kind::String, text.len() as u32).words();
        let each = parts.iter().map(|(kind, text)| size(kind) + size(text));
        let words = each.sum::<usize>() + parts.len() * (PAIR.words() + Header::CONS.words());
        self.reserve(words)?;
        Ok(Some(self.heap.fill(words, |bump| {
            parts.iter().rfold(Value::NIL, |rest, (kind, text)| {
                let items = [bump.string(&[kind]), bump.string(&[text])];
                let pair = bump.object(PAIR, items);
                bump.object(Header::CONS, [pair, rest])
            })
        })))
    }

    /// A new string. `text` is not in the heap.
    pub(super) fn text(&mut self, text: &str) -> Result<Value, Cause> {
        self.string(text.len(), |_, bump| bump.string(&[text]))
    }

    fn characters(&mut self) -> Called {
        let spelled = self.arguments()[0];
        let Some(text) = spelling(&spelled, &self.heap.symbols) else { return Ok(None) };
        let array = self.array(Kind::Chars, text.chars().count() as u64)?;
        let (spelled, heap) = (self.arguments()[0], &mut self.heap);
        let text = spelling(&spelled, &heap.symbols).expect("the text that was there before");
        for (at, character) in text.chars().enumerate() {
            array.set_element(at, Value::character(character), &mut heap.barrier);
        }
        Ok(Some(array))
    }

    fn explode(&mut self, count: usize, builtin: Builtin) -> Result<Value, Cause> {
        let gives_points = builtin == Builtin::Explode;
        let item = if gives_points { 0 } else { Header::counted(Kind::String, 1).words() };
        let words = count.saturating_mul(Header::CONS.words() + item);
        self.reserve(words)?;
        let (string, _) = self.operands();
        Ok(self.heap.fill(words, |bump| {
            string.text().chars().rfold(Value::NIL, |rest, character| {
                let item = match gives_points {
                    true => Value::integer(character as i64),
                    false => bump.string(&[character.encode_utf8(&mut [0; 4])]),
                };
                bump.object(Header::CONS, [item, rest])
            })
        }))
    }

    fn join(&mut self, list: Value, takes_any: bool) -> Called {
        if !list.is_list() {
            return Ok(None);
        }
        let mut text = String::new();
        for item in list.items() {
            match (item.as_text(), item.as_character().or(character(item)), item.as_symbol()) {
                (Some(piece), ..) => text.push_str(piece),
                _ if !takes_any => return Ok(None),
                (_, Some(character), _) => text.push(character),
                (.., Some(symbol)) => text.push_str(self.heap.symbols.name(symbol)),
                _ if item.is(Kind::Chars) => text.extend(item.characters()),
                _ => return Ok(None),
            }
            if text.len() > self.heap.largest() {
                return Err(Cause::OutOfMemory);
            }
            self.fuel_used += 1;
        }
        self.text(&text).map(Some)
    }
}
