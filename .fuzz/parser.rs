//! Any bytes give a program or errors. A program's expansion parses back, and runs within its limits.

#![no_main]

use refocus::Source;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(program) = Source::new("fuzz.mu", bytes).parse() else { return };
    let _ = program.runner().fuel(2000).memory(1 << 20).run();
    if let Some(Ok(core)) = std::str::from_utf8(bytes).ok().map(|text| refocus::mu::read(text, &[]))
    {
        for ascii in [false, true] {
            let expanded = refocus::mu::write(&core, ascii);
            if let Err(errors) = refocus::mu::read(&expanded, &[]) {
                panic!("the expansion does not parse:\n{expanded}\n{errors}");
            }
        }
    }
});
