//! `struct` and `define-record-type`: their names are made here, and their procedures in `library/structs.rkt`.

use refocus_machines::term::{Origin, Span};

use super::bodies::{Item, MODULE};
use super::library::Exports;
use super::scope::Binding;
use super::{Expanded, Expander, bad, name};
use crate::scheme::ir::{Expr, Layout, Var};
use crate::scheme::outside;
use crate::scheme::spelling::stem;
use crate::scheme::syntax::{Context, Datum, Id, Syntax};

#[derive(Clone)]
pub(super) struct Struct<'a> {
    pub constructor: Var,
    pub predicate: Var,
    /// The accessor of each field, its parents' first.
    pub fields: Vec<Var>,
    /// The names that its form binds beside its own.
    pub procedures: Exports<'a>,
    descriptor: Var,
    is_mutable: bool,
    is_opaque: bool,
    /// Its guard and those of its parents, each with the number of the fields that it sees.
    guards: Vec<(Var, usize)>,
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
    guard: Option<Syntax<'a>>,
    /// Expressions for each property and its value, in turn.
    properties: Vec<Syntax<'a>>,
    /// The fields that the constructor takes, by their positions, if it does not take them all in order.
    taken: Option<Vec<usize>>,
    span: Span,
}

#[derive(Default)]
struct Options<'a> {
    is_mutable: bool,
    is_transparent: bool,
    guard: Option<Syntax<'a>>,
    /// A name for the constructor, beside the struct's own.
    constructor: Option<Syntax<'a>>,
    properties: Vec<Syntax<'a>>,
}

impl<'a> Expander<'a> {
    fn options(&self, mut written: &'a [Syntax<'a>]) -> Expanded<Options<'a>> {
        let mut options = Options::default();
        while let Some(option) = written.split_off_first() {
            let keyword = option.keyword().ok_or_else(|| bad("an option", option))?;
            let operands =
                &written[..written.iter().take_while(|it| it.keyword().is_none()).count()];
            written = &written[operands.len()..];
            match (keyword, operands) {
                ("mutable", []) => options.is_mutable = true,
                ("transparent", []) | ("inspector", [Syntax { datum: Datum::Bool(false), .. }]) => {
                    options.is_transparent = true
                }
                ("authentic" | "sealed", []) => {}
                ("constructor-name" | "extra-constructor-name", [name]) => {
                    options.constructor = Some(*name)
                }
                ("guard", [guard]) => options.guard = Some(*guard),
                ("property", [_, _]) => options.properties.extend(operands),
                ("methods", [interface, methods]) if interface.word() == "gen:custom-write" => {
                    let writer = Syntax {
                        datum: Datum::Symbol(Id { text: "write-proc", ..name(interface)? }),
                        ..*interface
                    };
                    let body = [methods.spine().0, &[writer]].concat();
                    options.properties.extend([
                        self.form("%custom-write", &[], interface.span),
                        self.form("%block", &body, methods.span),
                    ]);
                }
                _ => return Err(outside(&format!("the option `#:{keyword}`"), option.span)),
            }
        }
        Ok(options)
    }

    /// Scheme's `define-record-type`.
    pub(super) fn record_type(
        &mut self,
        operands: &'a [Syntax<'a>],
        whole: &Syntax<'a>,
        items: &mut Vec<Item<'a>>,
    ) -> Expanded<()> {
        let [title, maker, predicate, fields @ ..] = operands else {
            return Err(bad("a name, a constructor, a predicate and fields", whole));
        };
        if predicate.list().is_some() || title.id().is_none() {
            return Err(outside("this form of `define-record-type`", whole.span));
        }
        self.work += fields.len().saturating_pow(2) / 64;
        self.spend(whole.span)?;
        let (span, arena) = (whole.span, self.arena);
        let mut or_hidden = |name: Option<&Syntax<'a>>| {
            let hidden = Id { text: "record", context: self.scopes.rename(Context::LIBRARY, 0) };
            Syntax { datum: Datum::Symbol(name.and_then(Syntax::id).unwrap_or(hidden)), span }
        };
        let (maker_name, predicate) =
            (or_hidden(maker.spine().0.first().or(Some(maker))), or_hidden(Some(predicate)));
        let procedures = fields
            .iter()
            .map(|it| (or_hidden(it.spine().0.get(1)), it.spine().0.get(2).copied()))
            .collect();
        let labels = fields
            .iter()
            .map(|it| name(it.spine().0.first().unwrap_or(it)))
            .collect::<Expanded<Vec<_>>>()?;
        let position = |taken: &Syntax<'a>| {
            labels
                .iter()
                .position(|&it| Some(it) == taken.id())
                .ok_or_else(|| bad("a field", taken))
        };
        let taken =
            maker.list().map(|parts| parts.iter().skip(1).map(position).collect()).transpose()?;
        let texts: Vec<_> =
            labels.iter().map(|label| Syntax { datum: Datum::Text(label.text), span }).collect();
        let declaration = Declaration {
            title: title.word(),
            parent: None,
            constructor: self.declare_procedure(&maker_name)?,
            predicate,
            fields: procedures,
            // Guile's `equal?` looks into a record.
            is_transparent: true,
            guard: None,
            properties: vec![
                self.form("%labels", &[], span),
                self.form("quote", &[Syntax::dotted(&texts, None, span, arena)], span),
            ],
            taken,
            span,
        };
        self.define_type(declaration, items).map(drop)
    }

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
        let Options { is_mutable: all_mutable, is_transparent, guard, constructor, mut properties } =
            self.options(options).unwrap_or_else(|error| {
                self.report(error);
                Options { is_mutable: true, ..Options::default() }
            });
        let (Id { text: title_text, context }, span, arena) =
            (name(title)?, whole.span, self.arena);
        let named = |text: String| Syntax {
            datum: Datum::Symbol(Id { text: arena.alloc_str(&text), context }),
            span,
        };
        let indexed = |(index, field): (i64, &Syntax<'a>)| {
            let parts = [
                *field.spine().0.first().unwrap_or(field),
                Syntax { datum: Datum::Integer(index), span },
            ];
            Syntax::dotted(&parts, None, span, arena)
        };
        for value in properties.iter_mut().skip(1).step_by(2) {
            let indices: Vec<_> = (0..).zip(fields).map(indexed).collect();
            let operands = [&[named("struct-field-index".into()), *value], &indices[..]].concat();
            *value = self.form("%with-field-indices", &operands, value.span);
        }
        let each = |field: &Syntax<'a>| {
            let (field, options) = field.spine().0.split_first().unwrap_or((field, &[]));
            let (field, is_mutable) =
                (name(field)?.text, all_mutable | self.options(options)?.is_mutable);
            let mutator = is_mutable.then(|| named(format!("set-{title_text}-{field}!")));
            Ok((named(format!("{title_text}-{field}")), mutator))
        };
        let fields = fields.iter().map(each).collect::<Expanded<_>>()?;
        let made = (special != "struct").then(|| named(format!("make-{title_text}")));
        let other_name = constructor.or(made);
        let constructor = match other_name {
            Some(name) => self.declare_procedure(&name)?,
            None => self.variable(title_text, Origin::Prelude),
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
            guard,
            properties,
            taken: None,
            span,
        };
        let index = self.define_type(declaration, items)?;
        self.structs[index]
            .procedures
            .extend(other_name.map(|name| (name.word(), Binding::Variable(constructor))));
        self.bind(title, Binding::Struct(index))
    }

    pub(super) fn struct_copy(
        &mut self,
        title: &Syntax<'a>,
        original: &Syntax<'a>,
        changes: &[Syntax<'a>],
        span: Span,
    ) -> Expanded<Expr<'a>> {
        let Some(Binding::Struct(index)) = self.meaning(title) else {
            return Err(bad("the name of a struct", title));
        };
        let (known, old) = (self.structs[index].clone(), self.temporary("original"));
        let mut evaluated = vec![(old, self.expression(original))];
        let mut changed = Vec::new();
        for change in changes {
            let Some([field, value]) = change.list() else {
                return Err(bad("`[field expression]`", change));
            };
            let accessor =
                format!("{}-{}", self.variables[known.constructor.index()].name, name(field)?.text);
            let accessor =
                known.fields.iter().find(|it| self.variables[it.index()].name == accessor);
            let new = self.temporary("field");
            changed.push((*accessor.ok_or_else(|| bad("a field of this struct", field))?, new));
            evaluated.push((new, self.expression(value)));
        }
        let each = |&accessor: &Var| match changed.iter().find(|it| it.0 == accessor) {
            Some(&(_, new)) => self.reference(new, span),
            None => {
                let old = self.reference(old, span);
                self.call(accessor, &[old], span)
            }
        };
        let fields: Vec<_> = known.fields.iter().map(each).collect();
        let copy = self.call(known.constructor, &fields, span);
        Ok(evaluated
            .into_iter()
            .rfold(copy, |body, (var, value)| self.let_in(var, value, body, span)))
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
            &[
                Datum::Text(it.title),
                above,
                Datum::Bool(it.is_transparent),
                count,
                Datum::List(self.slice(&it.properties), None),
            ],
        );
        // A form that is not the module's makes a new type each time that it runs.
        let is_local = Datum::Bool(self.scopes.depth() > MODULE);
        let own = list(&[Datum::Integer(index as i64), is_local, Datum::Resolved(descriptor)]);
        let predicate = self.declare_procedure(&it.predicate)?;
        define(self, predicate, "%predicate", &[own]);
        let mut procedures = vec![predicate];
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
            procedures.extend([accessor].into_iter().chain(mutator));
        }
        self.work += fields.len();
        let fresh = |_| {
            Datum::Symbol(Id { text: "field", context: self.scopes.rename(Context::LIBRARY, 0) })
        };
        let all: Vec<_> = (0..fields.len()).map(fresh).collect();
        let taken = it.taken.unwrap_or_else(|| (0..all.len()).collect());
        let parameters: Vec<_> = taken.iter().map(|&at| all[at]).collect();
        let initial = |(at, &field)| {
            if taken.len() == all.len() || taken.contains(&at) { field } else { Datum::Bool(false) }
        };
        let initial: Vec<_> = all.iter().enumerate().map(initial).collect();
        let mut guards = parent.as_ref().map_or(Vec::new(), |parent| parent.guards.clone());
        if let Some(guard) = it.guard {
            guards.insert(0, (self.temporary("guard"), fields.len()));
            define(self, guards[0].0, "%block", &[guard.datum]);
        }
        let check =
            |&(guard, seen): &(Var, usize)| list(&[Datum::Resolved(guard), list(&all[..seen])]);
        let checks: Vec<_> = guards.iter().map(check).collect();
        let name = Datum::Symbol(Id { text: it.title, context: Context::LIBRARY });
        let operands = [own, list(&parameters), list(&initial), name, list(&checks)];
        define(self, it.constructor, "%constructor", &operands);
        let procedures = procedures
            .iter()
            .map(|&var| (self.variables[var.index()].name, Binding::Variable(var)))
            .collect();

        let is_mutable = it.fields.iter().any(|field| field.1.is_some())
            || parent.as_ref().is_some_and(|it| it.is_mutable);
        let is_opaque = !it.is_transparent || parent.is_some_and(|it| it.is_opaque);
        let marks =
            [(is_mutable, "!"), (is_opaque, "~")].map(|(has, mark)| if has { mark } else { "" });
        let tag = arena.alloc_str(&format!("Struct{index}_{}{}", stem(it.title), marks.concat()));
        self.layouts.push(Layout { tag, size: 1 + fields.len(), parent: it.parent });
        self.structs.push(Struct {
            constructor: it.constructor,
            procedures,
            predicate,
            fields,
            descriptor,
            is_mutable,
            is_opaque,
            guards,
        });
        Ok(index)
    }
}
