//! `--perf-map`: the file in which `perf` looks for the names of generated code.

use std::fs::{self, File};
use std::io::Write;
use std::sync::Arc;

use refocus_machines::{Symbol, Tell};

use super::write_err;

pub fn writer() -> Tell<[Symbol]> {
    Tell(Arc::new(|symbols| {
        // `perf` looks nowhere else.
        let path = format!("/tmp/perf-{}.map", std::process::id());
        let line = |Symbol { name, address, length }: &Symbol| {
            format!("{address:x} {length:x} {}\n", name.replace(char::is_control, " "))
        };
        let text: String = symbols.iter().map(line).collect();
        // Others can write to that folder, so whatever has the name already is not written through.
        let _ = fs::remove_file(&path);
        if let Err(error) =
            File::create_new(&path).and_then(|mut map| map.write_all(text.as_bytes()))
        {
            write_err(&format!("warning: cannot write `{path}`: {error}\n"));
        }
    }))
}
