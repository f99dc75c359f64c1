//! From the bytes that an editor saved to text.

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
    let cause = match File::open(path).and_then(|opened| opened.take(largest as u64 + 1).read_to_end(&mut bytes)) {
        Err(cause) if cause.kind() == ErrorKind::NotFound => return Err(Error::Missing { file }),
        Err(cause) => return Err(Error::Read { file, cause }),
        Ok(length) if length > largest => {
            format!("it is larger than {LARGEST_MIB} MiB; check that it is the right file")
        }
        Ok(_) => match decode(&bytes) {
            Some(text) => return Ok(normalise(&text)),
            None => "it is not plain text; save it as plain text in UTF-8".to_owned(),
        },
    };
    Err(Error::Invalid { file, line: None, cause })
}

pub(crate) fn normalise(text: &str) -> String {
    text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n")
}

fn decode(bytes: &[u8]) -> Option<String> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (unmarked_encoding(bytes), 0));
    let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..])?;
    let is_document = text.starts_with("{\\rtf") || text.starts_with("%PDF-");
    (!is_document && !text.contains('\0')).then(|| text.into_owned())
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
