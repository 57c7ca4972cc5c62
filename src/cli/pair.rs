//! The two terms of `distinguish` and of `equal`, and the limits of a search.

use std::ffi::OsStr;
use std::path::Path;
use std::sync::atomic::Ordering;
use std::time::Duration;

use refocus_machines::Settings;

use super::input::{self, Input};
use super::{Status, interrupt};
use crate::mu::expand::{Loaded, Mode, Options};
use crate::run::load;
use crate::text::source::File;
use crate::theory::pair::Pair;

pub struct Terms([File; 2]);

impl Terms {
    /// Each argument is a term, or `@FILE`. This shows their warnings and errors.
    pub fn read(arguments: [&OsStr; 2], command: &str) -> Result<Terms, Status> {
        let file = |argument: &OsStr, title: &str| {
            let root = match argument.to_str().and_then(|text| text.strip_prefix('@')) {
                Some(name) => input::file(Path::new(name))?,
                None => File { name: title.into(), ..input::term(argument) },
            };
            let options = Options { arguments: Some(&[]), open: true, ..Options::default() };
            let loaded = load::closed_if_it_can_be(root.clone(), None, &options, &input::read);
            input::shown(loaded)?.only_mu(command).map(|_| root)
        };
        Ok(Terms([file(arguments[0], "<term A>")?, file(arguments[1], "<term B>")?]))
    }

    pub fn input(&self, side: usize, options: &Options) -> Result<Input, Status> {
        input::load_file(self.0[side].clone(), options)
    }

    pub fn pair(&self, least: Mode) -> Result<Pair, Status> {
        let side = |side: usize, options: &Options| {
            let (input, warnings) = load::load(self.0[side].clone(), None, options, &input::read)?;
            Ok(Loaded { program: input.program, warnings, free: input.free, mode: input.mode })
        };
        Pair::read(least, side).map_err(input::refuse)
    }
}

/// The settings of each run. All of them stop at Ctrl-C, or once the `deadline` has passed.
pub fn limits(fuel: u64, deadline: Option<Duration>) -> Settings {
    let (mut settings, stop) = (Settings::default(), interrupt::on_ctrl_c());
    (settings.fuel, settings.interrupt) = (Some(fuel), Some(stop.clone()));
    if let Some(deadline) = deadline {
        std::thread::spawn(move || {
            std::thread::sleep(deadline);
            stop.store(true, Ordering::Relaxed);
        });
    }
    settings
}
