//! Where in the user's source each instruction is, and what the front end says of its library.

use super::stacks::{Label, Path, Paths};
use crate::bytecode::{Code, Entry, Opcode, Site, SiteId};
use crate::calculi::prompt;
use crate::heap::Value;
use crate::term::Span;

/// How far a chain of inlined calls is followed.
const DEEPEST: usize = 32;

/// How a profile reads a program. The default shows the library as if it were the user's.
#[derive(Clone, Copy, Default)]
pub struct Reading {
    /// The offset at which the user's source starts. What comes before it is charged to the user's calls.
    pub users_from: Option<u32>,
    /// The named prompts that the library binds for a purpose.
    pub prompts: &'static [(&'static str, Role)],
    /// The same for its functions. The prompts that one makes have its role too.
    pub functions: &'static [(&'static str, Role)],
}

/// The first [`Role::COUNTED`] have a depth.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Handler,
    Wind,
    /// For a function, each frame that it pushes is one.
    Parameter,
    Plain,
    /// The user has written nothing for it, so it is not counted.
    Hidden,
    /// A call of the function raises an exception.
    Raise,
    /// A call of the function says that the next exception is an old one, which no clause took.
    Relay,
    /// A call of the function says that the next capture is of the whole stack, though it takes only `F`.
    Undelimited,
}

impl Role {
    pub const COUNTED: usize = 3;
    pub(super) const OF_BINDINGS: [Role; 5] =
        [Role::Handler, Role::Wind, Role::Parameter, Role::Plain, Role::Hidden];
}

/// What a prompt can be called by.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Naming {
    Named(Box<str>),
    /// By the `new_prompt` at this place of the user's, or in this function of the library.
    Made {
        place: Span,
        maker: Option<Box<str>>,
    },
}

pub(super) struct Places<'a> {
    pub code: &'a Code,
    reading: Reading,
    /// For each instruction. A move or a return has no site of its own, and takes that of what comes before it.
    sites: Vec<SiteId>,
    /// The named prompts, and then one for each `NewPrompt`.
    pub prompts: Vec<(Naming, Role)>,
    makers: Vec<usize>,
}

fn role(table: &[(&str, Role)], name: &str) -> Role {
    table.iter().find(|it| it.0 == name).map_or(Role::Plain, |it| it.1)
}

impl<'a> Places<'a> {
    pub fn new(code: &'a Code, reading: Reading) -> Self {
        let mut site = SiteId(0);
        let sites = code.notes.iter().enumerate().map(|(pc, note)| {
            if let Some(&(Entry::Function(entry) | Entry::ReturnPoint(entry))) =
                code.entries.get(&pc).filter(|_| note.live > 0)
            {
                site = entry;
            }
            if code.site(note.site).1 != Span::NONE {
                site = note.site;
            }
            site
        });
        let named = code.names.prompts.iter();
        let prompts = named.map(|name| (Naming::Named(name.clone()), role(reading.prompts, name)));
        let makes = |&pc: &usize| code.instructions[pc].opcode == Opcode::NewPrompt;
        let makers = (0..code.instructions.len()).filter(makes).collect();
        let mut places =
            Places { code, reading, sites: sites.collect(), prompts: prompts.collect(), makers };
        for &pc in &places.makers {
            let site = code.sites[places.sites[pc].index()];
            let maker = places
                .is_library(&site)
                .then(|| code.names.functions[site.function as usize].clone());
            let place = places.user_site(pc).map_or(Span::NONE, |site| site.span);
            let role = places.role(pc);
            places.prompts.push((Naming::Made { place, maker }, role));
        }
        places
    }

    fn is_library(&self, site: &Site) -> bool {
        let before = |start: u32| site.span != Span::NONE && site.span.start < start;
        self.reading.users_from.is_some_and(|start| site.is_prelude || before(start))
    }

    /// The site, and the calls that it was inlined at.
    fn chain(&self, site: SiteId) -> impl Iterator<Item = Site> {
        let sites = &self.code.sites;
        std::iter::successors(Some(sites[site.index()]), |it| Some(sites[it.inlined_at?.index()]))
    }

    /// As much of the chain as is the user's.
    pub fn users(&self, site: SiteId) -> impl Iterator<Item = Site> {
        // What has no place is the program's own doing.
        let placed =
            |site: Site| if site.span == Span::NONE { Site { function: 0, ..site } } else { site };
        self.chain(site).filter(|site| !self.is_library(site)).map(placed)
    }

    pub fn site(&self, pc: usize) -> SiteId {
        self.sites[pc]
    }

    /// There is none in a function of the library that is not inlined.
    pub fn user_site(&self, pc: usize) -> Option<Site> {
        self.users(*self.sites.get(pc)?).next()
    }

    /// Whether the function that this `Called` counts is shown.
    pub fn is_shown(&self, pc: usize) -> bool {
        !self.is_library(&self.code.sites[self.code.notes[pc].site.index()])
    }

    /// The user's functions at `site`, from the one that the others were inlined into.
    pub fn path(&self, site: SiteId, paths: &mut Paths) -> Path {
        // The program itself is below everything, which goes without saying.
        let all = self.users(site).take(DEEPEST).enumerate();
        let named = all.filter(|&(depth, site)| depth == 0 || site.function != 0);
        let labels: Vec<_> = named.map(|(_, site)| Label::Function(site.function)).collect();
        paths.of(labels.into_iter().rev())
    }

    /// What the library's instruction is for.
    pub fn role(&self, pc: usize) -> Role {
        use Opcode::{Push0, Push1, Push2, Push3, Push4, PushN};
        let of = |site: Site| match self.is_library(&site) {
            true => {
                role(self.reading.functions, &self.code.names.functions[site.function as usize])
            }
            false => Role::Plain,
        };
        let id = self.code.notes[pc].site;
        let site = self.code.sites[id.index()];
        if self.folds_library() && site.is_incidental {
            return Role::Hidden;
        }
        // The frame of a body that is inlined stands for that of the function which called it.
        let mut outer = self.chain(id).take(DEEPEST).map(of);
        let is_parameter = of(site) == Role::Plain && outer.any(|it| it == Role::Parameter);
        let pushes = matches!(
            self.code.instructions[pc].opcode,
            Push0 | Push1 | Push2 | Push3 | Push4 | PushN
        );
        if is_parameter && pushes { Role::Parameter } else { of(site) }
    }

    /// The path of a binding of one of the `prompts`.
    pub fn label(&self, index: usize, paths: &mut Paths) -> Path {
        paths.of((self.prompts[index].1 != Role::Hidden).then_some(Label::Prompt(index as u32)))
    }

    pub fn folds_library(&self) -> bool {
        self.reading.users_from.is_some()
    }

    /// Its index in `prompts`.
    #[inline(always)]
    pub fn prompt(&self, prompt: Value) -> usize {
        match prompt::origin(prompt) {
            Some(pc) => self.code.names.prompts.len() + self.makers.partition_point(|&it| it < pc),
            None => prompt.header().info() as usize,
        }
    }
}
