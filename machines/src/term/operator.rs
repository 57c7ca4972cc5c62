//! The control operators, as they were written. Their meaning is their encoding.

use super::{Arm, Name, Prompt, TermId};

/// An operator, with the prompt and level that were written after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Use {
    pub operator: Operator,
    pub prompt: Option<Prompt>,
    pub level: Option<u8>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Callcc,
    Throw,
    Capture,
    Abort,
    Abort0,
    Reset,
    Reset0,
    Prompt,
    Prompt0,
    Shift,
    Shift0,
    Control,
    Control0,
    Dollar,
    Raise,
    Handle,
    Alloc,
    Get,
    Put,
    Reify,
    Reflect,
    Perform,
    Try,
    Resetn,
    Shiftn,
}

/// What an operator takes after its name.
#[derive(Clone, Debug)]
pub enum Operands {
    None,
    One(TermId),
    Two(TermId, TermId),
    Level(usize, Option<TermId>),
    Handle(TermId, Arm),
    /// Every clause knows its continuation as `resume`, and `names` has what each calls it.
    Try {
        body: TermId,
        returns: Vec<Arm>,
        resume: Name,
        clauses: Vec<Arm>,
        names: Vec<Option<Box<str>>>,
    },
}

/// Operators that expect each other's delimiters.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Family {
    Delimited,
    Exceptions,
    State,
    Handlers,
}

impl Operator {
    /// The jumps have none.
    pub fn family(self) -> Option<Family> {
        use Operator::*;
        match self {
            Callcc | Throw | Capture | Abort | Abort0 => None,
            Reset | Reset0 | Prompt | Prompt0 | Shift | Shift0 | Control | Control0 | Dollar
            | Reify | Reflect | Resetn | Shiftn => Some(Family::Delimited),
            Raise | Handle => Some(Family::Exceptions),
            Alloc | Get | Put => Some(Family::State),
            Perform | Try => Some(Family::Handlers),
        }
    }

    /// Whether it is a value, which acts once it is called.
    pub fn is_function(self) -> bool {
        use Operator::*;
        matches!(self, Callcc | Throw | Capture | Shift | Shift0 | Control | Control0)
            || matches!(self, Raise | Put | Reflect | Perform | Shiftn)
    }
}

impl Use {
    /// The prompt that it acts on. The jumps of λμ have none unless one is named.
    pub fn target(self) -> Option<Prompt> {
        use Operator::{Abort, Callcc, Capture, Throw};
        let has_default = !matches!(self.operator, Callcc | Throw | Capture | Abort);
        self.prompt.or(has_default.then_some(Prompt::TP))
    }
}
