//! The tests of the command and of the machines, in one binary so that they link once.

mod advice;
mod bench;
mod cases;
mod command;
mod costs;
mod diagnostics;
mod direct;
mod docs;
mod files;
mod generate;
mod handlers;
mod harness;
mod language;
mod layout;
mod library;
mod native;
mod papers;
mod profile;
mod properties;
mod racket;
mod repl;
mod samples;
mod scheme;
mod semantics;
mod size;
mod soundness;
