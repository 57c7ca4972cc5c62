//! What is known of each value, and the making of those that were postponed.
//!
//! A postponed value is a variable that no statement binds. It has a *recipe*, and is made by each
//! path that needs it. Only values that have no identity are postponed, so no program can tell
//! how often, or whether, they are made.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::draft::Point;
use super::prompts::Guess;
use super::{Global, Round};
use crate::bytecode::{Constant, SiteId};
use crate::compile::captures::Need;
use crate::compile::flow::Origin;
use crate::compile::ir::{Atom, Atoms, FunctionId, Label, Op, Statement, Var};
use crate::deeper;
use crate::heap::Header;

/// What a value is, and so what its fields mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Form {
    Data(Header),
    /// `[argument…, free variable…]`: a closure of an old function, which has so many of its arguments.
    Closure(FunctionId, u8),
    /// Something that has passed `CheckPrompt`.
    Prompt,
    /// The result of arithmetic.
    Number,

    /// `[next, M, variable…]`: a frame that goes on at a label of one of [`Round::copies`], with the
    /// variables that are alive there. `M` is that of its push, and is only for guesses.
    Frame(Rank),
    /// `[next, V]`: the frame `□ V`.
    Argument,
    /// `[â]`: the co-term.
    End,
    /// `[below, F, â]`: the meta-stack `below[â ↦ F]`.
    Bound,
    /// `[below, Δ]`: the meta-stack `below@Δ`.
    Spliced,
    /// `[M, â, below, F, passed…]`: the segment that `[â]₀Δ` takes off `M`, which leaves `below` and
    /// `F`. From the top, it passed pairs of `F′` and `b̂`, or of a gap and `()`.
    Segment,
    /// `[M, â, below, F]`: the same, where it is only known that `â` is not among what it passed.
    Gap,
    /// `[b]`: the frames that wait outside the binding `b`, past its `□ V`s.
    Outside,

    /// `[object]`: a field of a binding or a frame.
    Part(u8),
    /// What `F` or `M` held at the start of this block.
    Register(Register, Label, Point),
    /// What `F` or `M` would hold in a lazy entry, if no handler had passed the operation on lazily.
    Settled(Register),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Register {
    Frames,
    Meta,
}

impl Register {
    pub fn read(self) -> Op {
        if self == Register::Frames { Op::Capture } else { Op::Bindings }
    }
}

/// A label of the copy at some depth. They are ordered as their blocks are copied.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Rank(pub std::cmp::Reverse<u32>, pub Label);

impl Rank {
    pub const NEVER: Rank = Rank(std::cmp::Reverse(0), Label(u32::MAX));
}

#[derive(Clone)]
pub(super) struct Recipe {
    pub form: Form,
    pub fields: Atoms,
    pub site: SiteId,
    /// How much is postponed in it, all told.
    pub weight: usize,
    /// The first label that a frame in it goes on at. It has to be made before that is copied.
    pub earliest: Rank,
    /// Whether it is, or holds, a part of `F` or `M`.
    pub is_control: bool,
    /// The variables that hold it, each from some point on.
    made: SmallVec<[(Point, Atom); 1]>,
}

#[derive(Clone)]
struct Fact {
    point: Point,
    form: Form,
    fields: Atoms,
    /// If not, it is forgotten at a call, so that no frame has to keep the fields.
    lasts: bool,
}

#[derive(Default)]
pub(super) struct Values {
    recipes: FxHashMap<Var, Recipe>,
    facts: FxHashMap<Atom, SmallVec<[Fact; 1]>>,
    /// The value that has each form and fields, so that equal stacks have one name.
    numbered: FxHashMap<(Form, Atoms), Atom>,
    /// For meta-stacks that are not known.
    pub guesses: FxHashMap<Atom, Guess>,
    pub origins: FxHashMap<Atom, Origin>,
    /// The site of the `μα` that took each of these frames or segments.
    pub captured: FxHashMap<Atom, SiteId>,
}

impl Values {
    pub fn clear(&mut self) {
        // To clear a table takes as long as it was ever large.
        *self = Values::default();
    }
}

/// More than this is made at once, which bounds each walk of a recipe, and what a frame keeps for one.
const HEAVIEST: usize = 48;
/// How many facts about one value, and how many of its makings, are looked through.
const RECENT: usize = 8;

impl Round<'_> {
    pub(super) fn recipe(&self, atom: Atom) -> Option<&Recipe> {
        self.values.recipes.get(&atom.var()?)
    }

    pub(super) fn is_control(&self, atom: Atom) -> bool {
        self.recipe(atom).is_some_and(|recipe| recipe.is_control)
    }

    pub(super) fn earliest(&self, atom: Atom) -> Rank {
        self.recipe(atom).map_or(Rank::NEVER, |recipe| recipe.earliest)
    }

    /// The variable that holds `recipe` on this path, and the point where it was made.
    fn making(&self, recipe: &Recipe) -> Option<(Point, Atom)> {
        let recent = recipe.made.iter().rev().take(RECENT).chain(recipe.made.first());
        recent.copied().find(|&(point, _)| self.draft.dominates(point, self.path.point))
    }

    /// The recipe of `atom`, unless this path has made it.
    pub(super) fn postponed(&self, atom: Atom) -> Option<&Recipe> {
        let is_held = atom == self.path.held_frames || atom == self.path.held_meta;
        self.recipe(atom).filter(|recipe| !is_held && self.making(recipe).is_none())
    }

    pub(super) fn postpone(&mut self, form: Form, fields: Atoms, site: SiteId) -> Atom {
        let is_data = matches!(form, Form::Data(_) | Form::Closure(..));
        let earliest = if let Form::Frame(rank) = form { rank } else { Rank::NEVER };
        let mut recipe = Recipe {
            form,
            fields: Atoms::new(),
            site,
            weight: 1,
            earliest,
            is_control: !is_data,
            made: SmallVec::new(),
        };
        for (position, &field) in fields.iter().enumerate() {
            let is_frame = matches!(form, Form::Frame(_));
            let Some(inner) = self.recipe(field).filter(|_| !is_frame || position != 1) else {
                recipe.weight += usize::from(is_data);
                continue;
            };
            recipe.earliest = recipe.earliest.min(inner.earliest);
            recipe.is_control |= inner.is_control;
            recipe.weight += match self.postponed(field) {
                _ if !is_data && position > 0 => 0,
                Some(inner)
                    if !is_data || matches!(inner.form, Form::Data(_) | Form::Closure(..)) =>
                {
                    inner.weight
                }
                _ => 1,
            };
        }
        let (var, is_heavy) = (self.new.var(), recipe.weight > HEAVIEST);
        self.values.recipes.insert(var, Recipe { fields, ..recipe });
        if is_heavy {
            self.force(Atom::Var(var));
        }
        Atom::Var(var)
    }

    /// The value that this path knows to have this form and these fields.
    pub(super) fn same(&self, form: Form, fields: &Atoms) -> Option<Atom> {
        let found = *self.values.numbered.get(&(form, fields.clone()))?;
        self.views(found).any(|view| view == (form, &fields[..])).then_some(found)
    }

    /// [`Round::postpone`], unless there is such a value already.
    pub(super) fn numbered(&mut self, form: Form, fields: Atoms, site: SiteId) -> Atom {
        self.same(form, &fields).unwrap_or_else(|| {
            let atom = self.postpone(form, fields.clone(), site);
            self.values.numbered.insert((form, fields), atom);
            atom
        })
    }

    /// Takes note of what `atom` is, from here on.
    pub(super) fn learn(&mut self, atom: Atom, form: Form, fields: Atoms, lasts: bool) {
        if !lasts || matches!(form, Form::Argument | Form::End | Form::Bound | Form::Spliced) {
            self.values.numbered.insert((form, fields.clone()), atom);
        }
        let fact = Fact { point: self.path.point, form, fields, lasts };
        self.values.facts.entry(atom).or_default().push(fact);
    }

    /// All that this path knows `atom` to be, from the latest. `lasting` leaves out what only a match has told.
    fn views_of(&self, atom: Atom, lasting: bool) -> impl Iterator<Item = (Form, &[Atom])> {
        let here = self.path.point;
        let holds = move |fact: &&Fact| {
            self.draft.dominates(fact.point, here)
                && (fact.lasts || !lasting && self.draft.is_unbroken(fact.point, here))
        };
        let facts =
            self.values.facts.get(&atom).into_iter().flatten().rev().take(RECENT).filter(holds);
        let global = match atom {
            Atom::Global(global) => self.globals.get(&global).and_then(Option::as_ref),
            _ => None,
        };
        let fixed = match (atom, global) {
            (Atom::Closed(id), _) => Some((Form::Closure(id, 0), &[][..])),
            (_, Some(Global::Object(form, fields))) => Some((*form, &fields[..])),
            _ => self.recipe(atom).map(|recipe| (recipe.form, &recipe.fields[..])),
        };
        fixed.into_iter().chain(facts.map(|fact| (fact.form, &fact.fields[..])))
    }

    pub(super) fn views(&self, atom: Atom) -> impl Iterator<Item = (Form, &[Atom])> {
        self.views_of(atom, false)
    }

    /// The fields of `atom`, if it is known to have `form`.
    pub(super) fn view(&self, atom: Atom, form: Form) -> Option<&[Atom]> {
        self.views(atom).find(|view| view.0 == form).map(|view| view.1)
    }

    /// The object or closure that `atom` was made as.
    pub(super) fn made_as(&self, atom: Atom) -> Option<(Form, &[Atom])> {
        self.views_of(atom, true).find(|view| matches!(view.0, Form::Data(_) | Form::Closure(..)))
    }

    pub(super) fn header(&self, atom: Atom) -> Option<Header> {
        if let Some(Constant::Object(header, _)) = self.constants.get(atom) {
            return Some(*header);
        }
        self.views(atom)
            .find_map(|view| if let Form::Data(header) = view.0 { Some(header) } else { None })
    }

    pub(super) fn note_made(&mut self, atom: Atom, made: Atom) {
        let point = self.path.point;
        if let Some(recipe) = atom.var().and_then(|var| self.values.recipes.get_mut(&var)) {
            recipe.made.push((point, made));
        }
    }

    /// Reads `atom` out of the register that holds it, unless a variable has had it since the last call.
    pub(super) fn save(&mut self, atom: Atom, register: Register) -> Atom {
        let Some(recipe) = self.recipe(atom) else { return atom };
        let site = self.site_of_capture(atom);
        match self.making(recipe) {
            Some((point, made))
                if site.is_none() && self.draft.is_unbroken(point, self.path.point) =>
            {
                made
            }
            _ => {
                let made = self.write(register.read(), &[], site.unwrap_or(SiteId(0)));
                self.note_made(atom, made);
                made
            }
        }
    }

    /// After a wrong guess every capture is made, which says nothing of the program.
    pub(super) fn note_need(&mut self, capture: SiteId, need: Need) {
        if !self.path.is_rare {
            self.captures.need(self.sites.span(capture), need);
        }
    }

    fn site_of_capture(&self, atom: Atom) -> Option<SiteId> {
        let latest = self.path.captured.filter(|&(frames, _)| frames == atom).map(|(_, site)| site);
        latest.or_else(|| self.values.captured.get(&atom).copied())
    }

    pub(super) fn force_all(&mut self, atoms: &[Atom]) -> Atoms {
        let mut made = Atoms::from_slice(atoms);
        made.iter_mut().for_each(|atom| *atom = self.force(*atom));
        made
    }

    /// An atom of the new graph that holds `atom`. To make it may change the registers `F` and `M`.
    pub(super) fn force(&mut self, atom: Atom) -> Atom {
        if let Atom::Closed(id) = atom {
            return self.closure(id, 0, &[], SiteId(0));
        }
        let Some(recipe) = self.recipe(atom) else { return atom };
        let (form, made) = (recipe.form, self.making(recipe));
        if let Some(site) = self.site_of_capture(atom).filter(|_| recipe.is_control) {
            self.note_need(site, self.need);
        }
        match made {
            _ if atom == self.path.held_frames => return self.save(atom, Register::Frames),
            _ if atom == self.path.held_meta => return self.save(atom, Register::Meta),
            Some((_, made)) => return made,
            None => {}
        }
        let Recipe { fields, site, .. } = self.recipe(atom).expect("a recipe").clone();
        let made = deeper(|| match form {
            Form::Data(header) => {
                let fields = self.force_all(&fields);
                self.write(Op::New(header), &fields, site)
            }
            Form::Closure(id, given) => self.closure(id, given, &fields, site),
            Form::Part(index) => {
                let object = self.force(fields[0]);
                self.write(Op::Part(index), &[object], site)
            }
            Form::Frame(_) | Form::Argument | Form::End => {
                self.hold_frames(atom);
                self.save(atom, Register::Frames)
            }
            Form::Bound | Form::Spliced => {
                self.hold_meta(atom);
                self.save(atom, Register::Meta)
            }
            Form::Segment | Form::Gap => self.collect(&fields, site),
            Form::Settled(register) => self.settle(register),
            Form::Register(register, label, point) => {
                let (result, site) =
                    (self.new.var(), self.site_of_capture(atom).unwrap_or(SiteId(0)));
                self.draft.push_first(
                    label,
                    Statement { result, op: register.read(), args: Atoms::new(), site },
                );
                let here = std::mem::replace(&mut self.path.point, point);
                self.note_made(atom, Atom::Var(result));
                self.path.point = here;
                Atom::Var(result)
            }
            Form::Prompt | Form::Number | Form::Outside => {
                unreachable!("{form:?} is only ever learned")
            }
        });
        self.note_made(atom, made);
        made
    }

    /// `atom` with no postponed frame left in it. What is known of it is kept.
    pub(super) fn solid(&mut self, atom: Atom) -> Atom {
        let Some(Recipe { form, fields, is_control: true, .. }) = self.recipe(atom).cloned() else {
            return atom;
        };
        let made = self.force(atom);
        if matches!(form, Form::Data(_) | Form::Closure(..)) && self.made_as(made).is_none() {
            let fields = deeper(|| fields.iter().map(|&field| self.solid(field)).collect());
            self.learn(made, form, fields, true);
        }
        made
    }

    /// Makes what a frame should not keep postponed. Parts of `F` and `M` may wait across a calm call.
    /// Across any other they would keep alive the stacks that they are to be taken from.
    pub(super) fn pack(&mut self, atom: Atom, is_calm: bool) {
        const LIGHT: usize = 3;
        let Some(recipe) = self.postponed(atom) else { return };
        match recipe.form {
            _ if !recipe.is_control && recipe.weight <= LIGHT => {}
            _ if recipe.is_control && is_calm => {}
            Form::Closure(..) if recipe.is_control => {
                recipe.fields.clone().into_iter().for_each(|field| self.pack(field, false))
            }
            _ => _ = self.force(atom),
        }
    }
}
