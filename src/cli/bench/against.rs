//! `--against NAME=COMMAND`: any command as a peer.

use std::ffi::OsString;
use std::process::Command;

use super::plan::Case;

#[derive(Clone)]
pub(super) struct Against {
    pub name: String,
    pub text: String,
    /// There is at least one.
    words: Vec<String>,
}

impl Against {
    pub fn parse(given: &str) -> Result<Against, &'static str> {
        let (name, text) = given
            .split_once('=')
            .filter(|(name, _)| !name.trim().is_empty())
            .ok_or("expected NAME=COMMAND, such as 'ocaml=./queens {}'")?;
        let words = shlex::split(text).ok_or("the command has a quote that is not closed")?;
        match words.is_empty() {
            true => Err("there is no command after the `=`"),
            false => Ok(Against { name: name.trim().into(), text: text.into(), words }),
        }
    }

    /// The text is split first, so nothing that is put in can make more words, but for `{}` alone.
    pub fn command(&self, case: &Case) -> Command {
        let file = case.file.name.as_os_str();
        let input: Vec<OsString> = match &case.arguments[..] {
            [] => vec![file.into()],
            integers => integers.iter().map(|it| it.to_string().into()).collect(),
        };
        let filled = |word: &String| {
            if word == "{}" {
                return input.clone();
            }
            let mut whole = OsString::new();
            for (index, part) in word.split("{file}").enumerate() {
                whole.push(if index > 0 { file } else { "".as_ref() });
                let pieces: Vec<OsString> = part.split("{}").map(OsString::from).collect();
                whole.push(pieces.join(&*input.join(" ".as_ref())));
            }
            vec![whole]
        };
        let words: Vec<_> = self.words.iter().flat_map(filled).collect();
        let mut command = Command::new(&words[0]);
        command.args(&words[1..]);
        command
    }
}
