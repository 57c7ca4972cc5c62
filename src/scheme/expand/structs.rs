//! `struct`: its names are made here, and its procedures in `library/structs.rkt`.

use refocus_machines::term::{Origin, Span};

use super::bodies::{Item, MODULE};
use super::scope::Binding;
use super::{Expanded, Expander, bad, name};
use crate::scheme::ir::{Layout, Var};
use crate::scheme::outside;
use crate::scheme::spelling::stem;
use crate::scheme::syntax::{Context, Datum, Id, Syntax};

#[derive(Clone)]
pub(super) struct Struct {
    pub constructor: Var,
    pub predicate: Var,
    /// The accessor of each field, its parents' first.
    pub fields: Vec<Var>,
    descriptor: Var,
    is_mutable: bool,
    is_opaque: bool,
}

/// What a form says of a new type, with the names that it is to bind.
struct Declaration<'a> {
    title: &'a str,
    parent: Option<usize>,
    constructor: Var,
    predicate: Syntax<'a>,
    /// The accessor of each of its own fields, and the mutator if it has one.
    fields: Vec<(Syntax<'a>, Option<Syntax<'a>>)>,
    is_transparent: bool,
    span: Span,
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
            Some((_, Some(Binding::Struct(index)))) => Some(index),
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
        let named = |text: String| Syntax {
            datum: Datum::Symbol(Id { text: arena.alloc_str(&text), context }),
            span,
        };
        let each = |field: &Syntax<'a>| {
            let (field, options) = field.spine().0.split_first().unwrap_or((field, &[]));
            let (field, is_mutable) =
                (name(field)?.text, all_mutable | flags(options, ["mutable"])?[0]);
            let mutator = is_mutable.then(|| named(format!("set-{title_text}-{field}!")));
            Ok((named(format!("{title_text}-{field}")), mutator))
        };
        let fields = fields.iter().map(each).collect::<Expanded<_>>()?;
        let constructor = match special {
            "struct" => self.variable(title_text, Origin::Prelude),
            _ => self.declare_procedure(&named(format!("make-{title_text}")))?,
        };
        // It prints with the struct's name, whatever it is bound to.
        self.variables[constructor.index()].name = title_text;
        let predicate = named(format!("{title_text}?"));
        let declaration = Declaration {
            title: title_text,
            parent,
            constructor,
            predicate,
            fields,
            is_transparent,
            span,
        };
        let index = self.define_type(declaration, items)?;
        self.bind(title, Binding::Struct(index))
    }

    /// A procedure of a struct is blamed on its caller, as the library's are.
    fn declare_procedure(&mut self, name: &Syntax<'a>) -> Expanded<Var> {
        let var = self.declare(name)?;
        self.variables[var.index()].origin = Origin::Prelude;
        Ok(var)
    }

    /// Adds the definitions of a type to `items`, and gives its number.
    fn define_type(&mut self, it: Declaration<'a>, items: &mut Vec<Item<'a>>) -> Expanded<usize> {
        let (span, arena, index) = (it.span, self.arena, self.structs.len());
        let syntax = |datum| Syntax { datum, span };
        let list = |items: &[Datum<'a>]| {
            Datum::List(arena.alloc_slice_fill_iter(items.iter().map(|&datum| syntax(datum))), None)
        };
        let mut define = |this: &mut Self, var: Var, maker, operands: &[Datum<'a>]| {
            let operands: Vec<_> = operands.iter().map(|&datum| syntax(datum)).collect();
            items.push(Item::Define(this.slice(&[var]), this.form(maker, &operands, span)));
        };
        let text = |this: &Self, var: Var| Datum::Text(this.variables[var.index()].name);
        let parent = it.parent.map(|parent| self.structs[parent].clone());
        let mut fields = parent.as_ref().map_or(Vec::new(), |parent| parent.fields.clone());

        let descriptor = self.temporary("type");
        let above =
            parent.as_ref().map_or(Datum::Bool(false), |parent| Datum::Resolved(parent.descriptor));
        let count = Datum::Integer(it.fields.len() as i64);
        define(
            self,
            descriptor,
            "%descriptor",
            &[Datum::Text(it.title), above, Datum::Bool(it.is_transparent), count],
        );
        // A form that is not the module's makes a new type each time that it runs.
        let is_local = Datum::Bool(self.scopes.depth() > MODULE);
        let own = list(&[Datum::Integer(index as i64), is_local, Datum::Resolved(descriptor)]);
        let predicate = self.declare_procedure(&it.predicate)?;
        define(self, predicate, "%predicate", &[own]);
        for (accessor, mutator) in &it.fields {
            let position = Datum::Integer(fields.len() as i64 + 1);
            let accessor = self.declare_procedure(accessor)?;
            let mutator = mutator.map(|mutator| self.declare_procedure(&mutator)).transpose()?;
            for (var, maker) in [(Some(accessor), "%accessor"), (mutator, "%mutator")] {
                if let Some(var) = var {
                    define(
                        self,
                        var,
                        maker,
                        &[own, position, text(self, var), text(self, predicate)],
                    );
                }
            }
            fields.push(accessor);
        }
        self.work += fields.len();
        let fresh = |_| {
            Datum::Symbol(Id { text: "field", context: self.scopes.rename(Context::LIBRARY, 0) })
        };
        let parameters = list(&(0..fields.len()).map(fresh).collect::<Vec<_>>());
        define(self, it.constructor, "%constructor", &[own, parameters]);

        let is_mutable = it.fields.iter().any(|field| field.1.is_some())
            || parent.as_ref().is_some_and(|it| it.is_mutable);
        let is_opaque = !it.is_transparent || parent.is_some_and(|it| it.is_opaque);
        let marks =
            [(is_mutable, "!"), (is_opaque, "~")].map(|(has, mark)| if has { mark } else { "" });
        let tag = arena.alloc_str(&format!("Struct{index}_{}{}", stem(it.title), marks.concat()));
        self.layouts.push(Layout { tag, size: 1 + fields.len(), parent: it.parent });
        self.structs.push(Struct {
            constructor: it.constructor,
            predicate,
            fields,
            descriptor,
            is_mutable,
            is_opaque,
        });
        Ok(index)
    }
}
