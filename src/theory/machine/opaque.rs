//! A function is now data, but must still print as `<fun>` and refuse to be compared. Where one can reach a built-in
//! that would tell, a function of `opaque.mu` takes that built-in's place.

use std::collections::BTreeSet;

use refocus_machines::term::{Binary, Builtin, Span};

use super::Obstacle;
use super::code::{Code, Form, Id, Primitive, Shape};
use super::families::Tag;
use super::flow::{Flow, slot};
use super::read::Reader;
use crate::mu::print::top_level;
use crate::theory::cps::{Shapes, showing};

/// What has to be replaced, as it is found before defunctionalising.
pub(super) struct Observers {
    places: Vec<(Id, &'static str)>,
    sees_answer: bool,
    shapes: Vec<Shape>,
}

pub(super) fn find(code: &Code, flow: &Flow) -> Result<Observers, Obstacle> {
    use Builtin::*;
    let (holders, deep) = (flow.holders(false), flow.holders(true));
    let (nodes, mut places, mut all_seen) = (code.everything(), Vec::new(), vec![flow.answer]);
    let has_alike_keys =
        nodes.iter().any(|&id| matches!(code[id].form, Form::Primitive(Primitive::Builtin(Table))));
    for &id in &nodes {
        let (Form::Primitive(primitive), parts) = (&code[id].form, &code[id].parts[..]) else {
            continue;
        };
        let (replacement, seen) = match *primitive {
            Primitive::Binary(Binary::Equal) => ("equal_values", parts),
            Primitive::Binary(Binary::NotEqual) => ("unequal_values", parts),
            Primitive::Builtin(Print) => ("print_value", parts),
            Primitive::Builtin(Show) => ("show_value", parts),
            Primitive::Builtin(Error) => ("error_value", parts),
            Primitive::Builtin(Write) => ("write_value", parts),
            Primitive::Builtin(Warn) => ("warn_value", parts),
            Primitive::Builtin(TableGet) if !has_alike_keys => ("get_by_key", &parts[1..2]),
            Primitive::Builtin(TableSet) if !has_alike_keys => ("set_by_key", &parts[1..2]),
            Primitive::Builtin(TableRemove) if !has_alike_keys => ("remove_by_key", &parts[1..2]),
            Primitive::Builtin(builtin @ (Same | Alike | TableGet | TableSet | TableRemove)) => {
                let compared = if matches!(builtin, Same | Alike) { parts } else { &parts[1..2] };
                let reach = if builtin == Same { &holders } else { &deep };
                match compared.iter().any(|&part| reach.contains(&slot(part))) {
                    true => return Err(Obstacle::Compares(builtin, code[id].span)),
                    false => continue,
                }
            }
            _ => continue,
        };
        if seen.iter().any(|&part| holders.contains(&slot(part))) {
            all_seen.extend(seen.iter().copied().map(slot));
            places.push((id, replacement));
        }
    }
    let packs = |id: &&Id| matches!(code[**id].form, Form::Primitive(Primitive::Builtin(Pack)));
    let pack = nodes.iter().find(packs).map_or(Span::NONE, |&id| code[id].span);
    let shapes = flow.shapes(all_seen, &holders).ok_or(Obstacle::Packs(pack))?;
    Ok(Observers { places, sees_answer: holders.contains(&flow.answer), shapes })
}

impl Observers {
    pub fn replace(self, code: &mut Code, functions: &[Tag]) {
        if self.places.is_empty() && !self.sees_answer {
            return;
        }
        let (mut shapes, mut comparisons) = (Shapes::default(), BTreeSet::new());
        for &shape in &self.shapes {
            let pair = |name: &str, count| {
                ["x", "y"].map(|it| format!("{name}({})", fields(it, count).join(", ")))
            };
            let (name, count) = match shape {
                Shape::Tuple(count) => {
                    shapes.tuples.insert(count);
                    ("", count)
                }
                Shape::Construct(name) => {
                    shapes.constructors.insert(&code.names[name]);
                    (&code.names[name], 1)
                }
                _ => continue,
            };
            let ([left, right], [xs, ys]) =
                (pair(name, count), ["x", "y"].map(|it| fields(it, count)));
            let tests: Vec<_> =
                xs.iter().zip(ys).map(|(x, y)| format!("equal_values {x} {y}")).collect();
            comparisons.insert(format!("| ({left}, {right}) -> {} ", tests.join(" && ")));
        }
        let patterns = functions.iter().map(|&(tag, has_fields)| {
            format!("{}{}", &code.names[tag], if has_fields { " _" } else { "" })
        });
        let patterns: Vec<_> = patterns.collect();
        let tests: String =
            patterns.iter().map(|pattern| format!("| {pattern} -> true ")).collect();
        let (before, rest) =
            include_str!("opaque.mu").split_once("FUNCTIONS").expect("a place for them");
        let own =
            format!("{before}{tests}{}", rest.replace("SHAPES", &String::from_iter(comparisons)));
        let text = format!("{}\n{own}\ndef main () = ()", showing(&patterns, "<fun>", &shapes));
        let library = crate::mu::read(&text, &[]).expect("the library parses");
        let functions: Vec<_> = top_level(&library).collect();
        let names = Reader::new(code, &library).library(&functions);
        for (id, replacement) in self.places {
            code[id].form = Form::Call(names[replacement]);
        }
        if self.sees_answer {
            let main = code.definitions[code.roots.last().expect("there is a `main`")];
            let body = code[main].parts[0];
            let answer = names[if self.shapes.is_empty() { "bare_answer" } else { "answer" }];
            (code.answer, code[main].parts[0]) =
                (Some(answer), code.beside(body, Form::Call(answer), [body]));
        }
    }
}

fn fields(stem: &str, count: usize) -> Vec<String> {
    (0..count).map(|at| format!("{stem}{at}")).collect()
}
