//! Terms that have no next step.

use super::show::brief;
use super::{Form, Tree};
use crate::Cause;

/// Why a term whose operands are values does not contract.
pub(super) enum Stuck {
    Failed(Cause),
    /// It waits for a variable of an open term.
    Open,
}

impl From<Cause> for Stuck {
    fn from(cause: Cause) -> Stuck {
        Stuck::Failed(cause)
    }
}

impl From<Stuck> for Cause {
    fn from(stuck: Stuck) -> Cause {
        match stuck {
            Stuck::Failed(cause) => cause,
            Stuck::Open => Cause::Open,
        }
    }
}

pub(super) fn expected(what: &'static str, got: &[Tree]) -> Stuck {
    if got.iter().any(|value| matches!(value.form, Form::Var { .. } | Form::Free(_))) {
        return Stuck::Open;
    }
    let got: Vec<_> = got.iter().map(|value| format!("`{}`", brief(value))).collect();
    Cause::WrongOperands(what, got.join(" and ")).into()
}
