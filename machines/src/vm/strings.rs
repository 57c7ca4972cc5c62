//! The built-ins on strings, characters and symbols.

use super::Run;
use super::builtins::{Called, PAIR};
use crate::heap::{Epoch, Header, Kind, Value, WORD};
use crate::leaves::text::{self, Reply};
use crate::leaves::{self, data, numerals};
use crate::run::Cause;
use crate::term::Builtin;

/// A string of fewer bytes is counted again each time.
const LONG: usize = 256;

fn character(point: Value) -> Option<char> {
    char::from_u32(point.as_integer()?.try_into().ok()?)
}

impl Run<'_> {
    pub(super) fn on_strings<'e>(&mut self, builtin: Builtin, now: &'e mut Epoch) -> Called<'e> {
        let [a, b, _] = self.state.operands(now);
        let text = match (builtin, a.as_text()) {
            (Builtin::Char, _) => return Ok(character(a).map(Value::character)),
            (Builtin::Point, _) => return Ok(a.as_character().map(|it| Value::integer(it as i64))),
            (Builtin::Join | Builtin::Implode, _) => {
                return self.join(builtin == Builtin::Implode, now);
            }
            (Builtin::CharOfCode | Builtin::ShowFixed, _) => {
                let text = match builtin {
                    Builtin::CharOfCode => character(a).map(String::from),
                    _ => a
                        .as_integer()
                        .zip(b.as_float())
                        .and_then(|(digits, it)| numerals::fixed(digits, it)),
                };
                return text.map(|text| self.text(&text, now)).transpose();
            }
            (Builtin::CharCode, Some(text)) => return Ok(text::code(text).map(Value::integer)),
            (Builtin::Split, Some(_)) => return self.pieces(now),
            (Builtin::Chars, _) => return self.characters(now),
            (Builtin::StringLength | Builtin::Substring, Some(_)) => {
                return self.by_position(builtin, now);
            }
            (_, Some(text)) => text,
            (_, None) => return Ok(None),
        };
        self.charge(text.len() / WORD)?;
        Ok(Some(match (builtin, b.as_text()) {
            (Builtin::ParseInt, ..) => {
                numerals::small_integer(text).map_or(Value::EMPTY, Value::integer)
            }
            (Builtin::ParseFloat, ..) => {
                numerals::float(text).map_or(Value::EMPTY, |it| self.float(it, now))
            }
            (Builtin::Symbol, ..) => Value::symbol(self.state.heap.symbols.intern(text)),
            (Builtin::Unicode, Some(subject)) => match text::unicode(text, subject) {
                Some(Reply::Text(text)) => self.text(&text, now)?,
                Some(Reply::Truth(truth)) => {
                    self.charge(subject.len() / WORD).map(|()| Value::boolean(truth))?
                }
                None => return Ok(None),
            },
            (Builtin::Explode | Builtin::Characters, ..) => {
                self.explode(text.chars().count(), builtin, now)?
            }
            _ => return Ok(None),
        }))
    }

    /// The note of a long string has the number of its characters, and the position and the offset of
    /// the one that was last sought.
    fn by_position<'e>(&mut self, builtin: Builtin, now: &'e mut Epoch) -> Called<'e> {
        let [string, from, to] = self.state.operands(now);
        let (text, mut unkept, mut bytes) = (string.text(), [0; 3], 0);
        let note = if text.len() < LONG { &mut unkept } else { self.state.heap.note(string) };
        if note[0] == 0 {
            (note[0], bytes) = (text.chars().count() as u32, text.len());
        }
        let [count, mut position, mut offset] = note.map(|it| it as usize);
        if builtin == Builtin::StringLength {
            return self.charge(bytes / WORD).map(|()| Some(Value::integer(count as i64)));
        }
        let Some((from, to)) = from.as_integer().zip(to.as_integer()) else { return Ok(None) };
        let span = text::span(from, to, count)?;
        let [start, end] = [span.start, span.end].map(|sought| {
            if count == text.len() {
                return sought;
            }
            let known = [(0, 0), (count, text.len()), (position, offset)];
            let nearer = |a: (usize, _), b: (usize, _)| {
                if a.0.abs_diff(sought) < b.0.abs_diff(sought) { a } else { b }
            };
            (position, offset) = known.into_iter().fold(known[0], nearer);
            while position != sought {
                offset = if position < sought { offset + 1 } else { offset - 1 };
                if text.is_char_boundary(offset) {
                    position = if position < sought { position + 1 } else { position - 1 };
                }
                bytes += 1;
            }
            offset
        });
        *note = [count, position, offset].map(|it| it as u32);
        self.charge(bytes / WORD)?;
        self.text(&String::from(&text[start..end]), now).map(Some)
    }

    pub(super) fn read<'e>(&mut self, now: &'e mut Epoch) -> Called<'e> {
        let [style, array, position] = self.state.operands(now);
        let [at, line] = [0, 1].map(|index| position.item(Value::integer(index)));
        let natural = |value: Option<Value>| leaves::natural(value?.as_integer()?);
        let (Some(style), true, Some(at)) = (style.as_text(), array.is(Kind::Chars), natural(at))
        else {
            return Ok(None);
        };
        let indices = at..array.length().unwrap_or(0);
        let characters = indices.filter_map(|index| array.element(index).as_character());
        let (input, memory) = (self.host.zip(natural(line)), self.state.heap.largest());
        // What asks for a line should be seen before the wait.
        input.map_or(Ok(()), |_| self.output.flush())?;
        let parts = data::listing(style, characters, input, memory, &mut |work| self.spend(work))?;
        let Some(parts) = parts else { return Ok(None) };
        let size = |text: &str| Header::counted(Kind::String, text.len() as u32).words();
        let each = parts.iter().map(|(kind, text)| size(kind) + size(text));
        let words = each.sum::<usize>() + parts.len() * (PAIR.words() + Header::CONS.words());
        self.reserve(words, now)?;
        Ok(Some(self.state.heap.fill(words, now, |bump| {
            parts.iter().rfold(Value::NIL, |rest, (kind, text)| {
                let items = [bump.string(&[kind]), bump.string(&[text])];
                let pair = bump.object(PAIR, items);
                bump.object(Header::CONS, [pair, rest])
            })
        })))
    }

    /// A new string.
    pub(super) fn text<'e>(&mut self, text: &str, now: &'e mut Epoch) -> Result<Value<'e>, Cause> {
        let words = 1 + text.len().div_ceil(WORD);
        self.reserve(words, now)?;
        Ok(self.state.heap.fill(words, now, |bump| bump.string(&[text])))
    }

    fn characters<'e>(&mut self, now: &'e mut Epoch) -> Called<'e> {
        let [spelled, ..] = self.state.operands(now);
        let Some(count) = self.state.heap.count_characters(spelled) else { return Ok(None) };
        let header = self.reserve_array(Kind::Chars, count as u64, now)?;
        let [spelled, ..] = self.state.operands(now);
        self.state.heap.characters(spelled, header, now).map(Some)
    }

    fn explode<'e>(
        &mut self,
        count: usize,
        builtin: Builtin,
        now: &'e mut Epoch,
    ) -> Result<Value<'e>, Cause> {
        let gives_points = builtin == Builtin::Explode;
        let item = if gives_points { 0 } else { Header::counted(Kind::String, 1).words() };
        let words = count.saturating_mul(Header::CONS.words() + item);
        self.reserve(words, now)?;
        let [string, ..] = self.state.operands(now);
        Ok(self.state.heap.fill(words, now, |bump| {
            string.text().chars().rfold(Value::NIL, |rest, character| {
                let item = match gives_points {
                    true => Value::integer(character as i64),
                    false => bump.string(&[character.encode_utf8(&mut [0; 4])]),
                };
                bump.object(Header::CONS, [item, rest])
            })
        }))
    }

    fn pieces<'e>(&mut self, now: &'e mut Epoch) -> Called<'e> {
        let [separator, string, _] = self.state.operands(now);
        let Some(text) = string.as_text().filter(|_| !separator.text().is_empty()) else {
            return Ok(None);
        };
        self.charge((text.len() + separator.text().len()) / WORD)?;
        let size = |piece: &str| {
            Header::CONS.words() + Header::counted(Kind::String, piece.len() as u32).words()
        };
        let words = text.split(separator.text()).map(size).sum();
        self.reserve(words, now)?;
        let [separator, string, _] = self.state.operands(now);
        let pieces: Vec<_> = string.text().split(separator.text()).collect();
        Ok(Some(self.state.heap.fill(words, now, |bump| {
            pieces.into_iter().rfold(Value::NIL, |rest, piece| {
                let piece = bump.string(&[piece]);
                bump.object(Header::CONS, [piece, rest])
            })
        })))
    }

    fn join<'e>(&mut self, takes_any: bool, now: &'e mut Epoch) -> Called<'e> {
        let [list, ..] = self.state.operands(now);
        if !list.is_list() {
            return Ok(None);
        }
        let mut text = String::new();
        for item in list.items() {
            match (item.as_text(), item.as_character().or(character(item)), item.as_symbol()) {
                (Some(piece), ..) => text.push_str(piece),
                _ if !takes_any => return Ok(None),
                (_, Some(character), _) => text.push(character),
                (.., Some(symbol)) => text.push_str(self.state.heap.symbols.name(symbol)),
                _ if item.is(Kind::Chars) => text.extend(item.characters()),
                _ => return Ok(None),
            }
            if text.len() > self.state.heap.largest() {
                return Err(Cause::OutOfMemory);
            }
            self.fuel_used += 1;
        }
        self.text(&text, now).map(Some)
    }
}
