//! How Racket and Scheme write data. This is the one reader: a program is read by it, and so is
//! what the program gives to `read`.
//!
//! A datum comes out as its [`Part`]s, each after those that it holds, so that nothing recurses.

mod lexemes;
mod listing;
mod reader;
mod tokens;

use std::ops::Range;

use super::Number;
use crate::run::Cause;
pub(crate) use listing::listing;
pub use reader::Reader;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Notation {
    Racket,
    /// Guile's, with the bars, escapes and labels of R7RS.
    Scheme,
}

/// A range of bytes in the text that is read.
pub type Place = Range<usize>;

pub enum Part {
    Symbol(String),
    Keyword(String),
    Number(Number),
    Complex,
    Bool(bool),
    Char(char),
    String(String),
    ByteString(String),
    Regexp(String),
    PerlRegexp(String),
    /// Of so many data before it.
    List(usize),
    /// The same, where the last of them is the tail.
    Dotted(usize),
    Vector(usize),
    Bytes(usize),
    /// Of the datum before it.
    Box,
    /// Of the list of pairs before it, with the name of its equality.
    Table(&'static str),
    /// `#1=`, for the datum before it.
    Label(u32),
    /// `#1#`.
    Reference(u32),
}

pub enum Fault {
    Malformed,
    /// More text could make it whole.
    Unfinished,
    /// The original reads it and we do not. The message only names it.
    Lacked,
    Limit(Cause),
}

pub struct Unreadable {
    pub fault: Fault,
    pub message: String,
    pub place: Place,
    /// The bracket that a wrong one was to close.
    pub opened: Option<Place>,
}

type Read<T> = Result<T, Box<Unreadable>>;

fn fail<T>(fault: Fault, message: impl Into<String>, place: Place) -> Read<T> {
    Err(Box::new(Unreadable { fault, message: message.into(), place, opened: None }))
}
