//! `struct`: its names are made here, and its procedures in `library/structs.rkt`.

use refocus_machines::term::Origin;

use super::bodies::Item;
use super::scope::Binding;
use super::{Expanded, Expander, bad, name};
use crate::scheme::ir::Var;
use crate::scheme::outside;
use crate::scheme::syntax::{Context, Datum, Id, Syntax};

#[derive(Clone)]
pub(super) struct Struct {
    pub constructor: Var,
    pub predicate: Var,
    /// For each field, its parents' first: its accessor, and whether it is mutable.
    pub fields: Vec<(Var, bool)>,
    description: Var,
}

/// Which of `wanted` are among `options`, which may have no others.
fn flags<const N: usize>(options: &[Syntax], wanted: [&str; N]) -> Expanded<[bool; N]> {
    let mut found = [false; N];
    for option in options {
        let keyword = option.keyword().ok_or_else(|| bad("an option", option))?;
        let known = wanted.iter().position(|&known| known == keyword);
        found[known.ok_or_else(|| outside(&format!("the option `#:{keyword}`"), option.span))?] =
            true;
    }
    Ok(found)
}

impl<'a> Expander<'a> {
    pub(super) fn structure(
        &mut self,
        special: &str,
        operands: &'a [Syntax<'a>],
        whole: &Syntax<'a>,
        items: &mut Vec<Item<'a>>,
    ) -> Expanded<()> {
        let (title, parent, fields, options) = match operands {
            [title, parent, fields, options @ ..] if parent.id().is_some() => {
                (title, Some(parent), fields, options)
            }
            [Syntax { datum: Datum::List([title, parent], None), .. }, fields, options @ ..] => {
                (title, Some(parent), fields, options)
            }
            [title, fields, options @ ..] => (title, None, fields, options),
            _ => return Err(bad("`(struct name (field ...) option ...)`", whole)),
        };
        let parent = match parent.map(|parent| (parent, self.meaning(parent))) {
            None => None,
            Some((_, Some(Binding::Struct(index)))) => Some(self.structs[index].clone()),
            Some((parent, _)) => return Err(bad("the name of a struct", parent)),
        };
        let fields = fields.list().ok_or_else(|| bad("a list of fields", fields))?;
        let [all_mutable, is_transparent] = flags(options, ["mutable", "transparent"])
            .unwrap_or_else(|error| {
                self.report(error);
                [true; 2]
            });
        let (Id { text: title_text, context }, span, arena) =
            (name(title)?, whole.span, self.arena);
        let syntax = |datum| Syntax { datum, span };
        let list = |items: &[Syntax<'a>]| Syntax::dotted(items, None, span, arena);
        // A procedure of a struct is blamed on its caller, as the library's are.
        let declare = |this: &mut Self, text: String| {
            let var =
                this.declare(&syntax(Datum::Symbol(Id { text: arena.alloc_str(&text), context })))?;
            this.variables[var.index()].origin = Origin::Prelude;
            Expanded::Ok(var)
        };
        let mut define = |this: &mut Self, var: Var, maker, operands: &[Datum<'a>]| {
            let operands: Vec<_> = operands.iter().map(|&datum| syntax(datum)).collect();
            items.push(Item::Define(this.slice(&[var]), this.form(maker, &operands, span)));
        };
        let text = |this: &Self, var: Var| Datum::Text(this.variables[var.index()].name);

        let (serial, description) = (self.temporary("serial"), self.temporary("type"));
        let [serial_of, description_of] = [serial, description].map(Datum::Resolved);
        define(self, serial, "%fresh-serial", &[]);
        let predicate = declare(self, format!("{title_text}?"))?;
        define(self, predicate, "%predicate", &[serial_of]);
        let mut all = parent.as_ref().map_or(Vec::new(), |parent| parent.fields.clone());
        let inherited = all.len();
        for field in fields {
            let (field, options) = field.spine().0.split_first().unwrap_or((field, &[]));
            let (field, is_mutable) =
                (name(field)?.text, all_mutable | flags(options, ["mutable"])?[0]);
            let (position, expected) = (Datum::Integer(all.len() as i64), text(self, predicate));
            let accessor = declare(self, format!("{title_text}-{field}"))?;
            let maker = if is_mutable { "%mutable-accessor" } else { "%accessor" };
            define(self, accessor, maker, &[serial_of, position, text(self, accessor), expected]);
            if is_mutable {
                let mutator = declare(self, format!("set-{title_text}-{field}!"))?;
                define(
                    self,
                    mutator,
                    "%mutator",
                    &[serial_of, position, text(self, mutator), expected],
                );
            }
            all.push((accessor, is_mutable));
        }
        let own: Vec<_> =
            all[inherited..].iter().map(|field| syntax(Datum::Bool(field.1))).collect();
        let above = parent.map_or(Datum::Bool(false), |parent| Datum::Resolved(parent.description));
        let parts = [
            serial_of,
            Datum::Text(title_text),
            above,
            Datum::Bool(is_transparent),
            list(&own).datum,
        ];
        define(self, description, "%description", &parts);
        let constructor = match special {
            "struct" => self.variable(title_text, Origin::Prelude),
            _ => declare(self, format!("make-{title_text}"))?,
        };
        // It prints with the struct's name, whatever it is bound to.
        self.variables[constructor.index()].name = title_text;
        self.work += all.len();
        let parameters = all.iter().map(|&(_, is_mutable)| {
            let id = Id { text: "field", context: self.scopes.rename(Context::LIBRARY, 0) };
            list(&[syntax(Datum::Symbol(id)), syntax(Datum::Bool(is_mutable))])
        });
        let parameters = list(&parameters.collect::<Vec<_>>()).datum;
        define(self, constructor, "%constructor", &[serial_of, description_of, parameters]);
        self.structs.push(Struct { constructor, predicate, fields: all, description });
        self.bind(title, Binding::Struct(self.structs.len() - 1))
    }
}
