//! From the bytes of a file to its text, however an editor saved it.

/// Bytes that are no text. They are the character at `at` of the text that was made of them.
pub struct Undecoded {
    pub at: usize,
    pub message: String,
}

/// The text, with no byte-order mark and with `\n` for every line end.
pub fn decode(bytes: &[u8]) -> (String, Option<Undecoded>) {
    let mut decoder = Decoder::default();
    match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => decoder.fail("this file is in UTF-32"),
        [0xFF, 0xFE, rest @ ..] => decoder.utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => decoder.utf16(rest, u16::from_be_bytes),
        // A program in UTF-8 may start with a string of zeros, but does not end in one too.
        [0, 1..=0x7F, ..] | [1..=0x7F, 0, _, 0] | [1..=0x7F, 0, _, 0, .., 0] => {
            decoder.fail("this file looks like UTF-16 with no byte-order mark");
        }
        [0xEF, 0xBB, 0xBF, rest @ ..] | rest => decoder.utf8(rest),
    }
    (decoder.text, decoder.fault)
}

#[derive(Default)]
struct Decoder {
    text: String,
    fault: Option<Undecoded>,
    after_return: bool,
}

impl Decoder {
    fn push(&mut self, character: char) {
        match character {
            '\r' => self.text.push('\n'),
            '\n' if self.after_return => {}
            _ => self.text.push(character),
        }
        self.after_return = character == '\r';
    }

    fn fail(&mut self, message: impl std::fmt::Display) {
        let at = self.text.len();
        self.fault.get_or_insert_with(|| Undecoded { at, message: message.to_string() });
        self.push(char::REPLACEMENT_CHARACTER);
    }

    fn utf8(&mut self, bytes: &[u8]) {
        if let Some(text) = str::from_utf8(bytes).ok().filter(|text| !text.contains('\r')) {
            return self.text.push_str(text);
        }
        for chunk in bytes.utf8_chunks() {
            chunk.valid().chars().for_each(|character| self.push(character));
            if let [byte, ..] = chunk.invalid() {
                self.fail(format_args!(
                    "this is not UTF-8: the byte 0x{byte:02X} may be from a legacy code page, such as Windows-1252"
                ));
            }
        }
    }

    fn utf16(&mut self, bytes: &[u8], unit: fn([u8; 2]) -> u16) {
        let (pairs, odd) = bytes.as_chunks();
        for decoded in char::decode_utf16(pairs.iter().copied().map(unit)) {
            match decoded {
                Ok(character) => self.push(character),
                Err(_) => self.fail("this is not UTF-16: half of a surrogate pair is missing"),
            }
        }
        if !odd.is_empty() {
            self.fail("this UTF-16 file ends in the middle of a character");
        }
    }
}
