//! From the bytes that an editor saved to text.

use std::borrow::Cow;
use std::fs::File;
use std::io::{ErrorKind, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::Error;

/// Far above anything typed; it stops a wrong path from filling the memory.
const LARGEST_MIB: usize = 16;

/// Reads UTF-8, UTF-16 or Windows-1252. The text has no byte-order mark, and its lines end in `\n`.
pub fn read_text(path: impl AsRef<Path>) -> Result<String, Error> {
    let file = path.as_ref().display().to_string();
    let largest = LARGEST_MIB << 20;
    let mut bytes = Vec::new();
    match File::open(path).and_then(|opened| opened.take(largest as u64 + 1).read_to_end(&mut bytes)) {
        Err(cause) if cause.kind() == ErrorKind::NotFound => Err(Error::Missing { file }),
        Err(cause) => Err(Error::Read { file, cause }),
        Ok(length) if length > largest => {
            let cause = format!("it is larger than {LARGEST_MIB} MiB; check that it is the right file");
            Err(Error::Invalid { file, line: None, cause })
        }
        Ok(_) => text_of(&bytes, &file),
    }
}

/// The same for the bytes of a file that somebody else has read.
pub fn text_of(bytes: &[u8], file: &str) -> Result<String, Error> {
    decode(bytes, file.into()).map(|text| normalise(&text))
}

pub(crate) fn normalise(text: &str) -> String {
    text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n")
}

fn decode(bytes: &[u8], file: String) -> Result<Cow<'_, str>, Error> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (unmarked_encoding(bytes), 0));
    let is_plain = |text: &Cow<str>| !(text.contains('\0') || text.starts_with("{\\rtf") || text.starts_with("%PDF-"));
    let Some(text) = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]).filter(is_plain)
    else {
        let cause = "it is not plain text; save it as plain text in UTF-8".into();
        return Err(Error::Invalid { file, line: None, cause });
    };
    if encoding == WINDOWS_1252 && !is_western(bytes) {
        let line = bytes.split(|&byte| byte == b'\n').position(|line| str::from_utf8(line).is_err());
        let cause = "its encoding is unclear: this line is not UTF-8, and the file does not look like Windows-1252; \
                     check the line and save the file as UTF-8";
        return Err(Error::Invalid { file, line: line.map(|index| index + 1), cause: cause.into() });
    }
    Ok(text)
}

/// Any bytes can be read as Windows-1252, so look for signs that they are something else: some
/// UTF-8 among them, a byte with no meaning there, or whole words of another script.
fn is_western(bytes: &[u8]) -> bool {
    bytes.utf8_chunks().all(|chunk| chunk.valid().is_ascii())
        && !bytes.iter().any(|byte| [0x81, 0x8d, 0x8f, 0x90, 0x9d].contains(byte))
        && bytes.split(u8::is_ascii).all(|run| run.len() < 4)
}

fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    // Our files are mostly ASCII, so in UTF-16 most characters have a zero in the same half.
    let mostly_zero = |half| bytes.iter().skip(half).step_by(2).filter(|&&byte| byte == 0).count() > bytes.len() / 4;
    if mostly_zero(1) {
        UTF_16LE
    } else if mostly_zero(0) {
        UTF_16BE
    } else if str::from_utf8(bytes).is_ok() {
        UTF_8
    } else {
        WINDOWS_1252
    }
}
