//! The fields inside an APP packet (TS 24.380 8.1.3): an ID, a length, a value, and padding to a whole word.

use super::FieldTooLong;

/// From this ID on, the length takes two octets.
const FIRST_LONG_ID: u8 = 192;

/// Received fields. One that is malformed reads as absent (8.1.4).
#[derive(Clone, Copy)]
pub(crate) struct Fields<'a>(pub &'a [u8]);

#[derive(Default)]
pub(crate) struct Writer(Vec<u8>);

impl<'a> Fields<'a> {
    pub fn bytes(self, wanted: u8) -> Option<&'a [u8]> {
        let mut rest = self.0;
        loop {
            let (id, start, length) = match *rest {
                [id, length, ..] if id < FIRST_LONG_ID => (id, 2, usize::from(length)),
                [id, high, low, ..] => (id, 3, usize::from(u16::from_be_bytes([high, low]))),
                _ => return None,
            };
            let value = rest.get(start..start + length)?;
            if id == wanted {
                return Some(value);
            }
            rest = rest.get((start + length).next_multiple_of(4)..)?;
        }
    }

    /// The first `N` octets of a value.
    pub fn array<const N: usize>(self, id: u8) -> Option<[u8; N]> {
        self.bytes(id)?.first_chunk().copied()
    }

    pub fn number(self, id: u8) -> Option<u16> {
        self.array(id).map(u16::from_be_bytes)
    }

    pub fn text(self, id: u8) -> Option<&'a str> {
        text(self.bytes(id)?)
    }
}

/// Reads text that is not empty, also from senders that count the padding in the length.
pub(crate) fn text(value: &[u8]) -> Option<&str> {
    Some(str::from_utf8(value).ok()?.trim_end_matches('\0')).filter(|text| !text.is_empty())
}

impl Writer {
    pub fn bytes(&mut self, id: u8, value: &[u8]) -> Result<(), FieldTooLong> {
        let too_long = |_| FieldTooLong { id, length: value.len() };
        if id < FIRST_LONG_ID {
            self.0.extend([id, u8::try_from(value.len()).map_err(too_long)?]);
        } else {
            let [high, low] = u16::try_from(value.len()).map_err(too_long)?.to_be_bytes();
            self.0.extend([id, high, low]);
        }
        self.0.extend(value);
        self.0.resize(self.0.len().next_multiple_of(4), 0);
        Ok(())
    }

    /// Leaves out an optional field that is too long: an identity cut short would name somebody else.
    pub fn bytes_if_they_fit(&mut self, id: u8, value: &[u8]) {
        self.bytes(id, value).ok();
    }

    pub fn pair(&mut self, id: u8, value: Option<[u8; 2]>) {
        if let Some([first, second]) = value {
            self.0.extend([id, 2, first, second]);
        }
    }

    pub fn number(&mut self, id: u8, value: Option<u16>) {
        self.pair(id, value.map(u16::to_be_bytes));
    }

    pub fn as_bytes(&self) -> &[u8] {
        &self.0
    }
}

/// Declares an enum for a 16-bit code, with each value's number and a sentence for the dispatcher.
macro_rules! codes {
    ($(#[$doc:meta])* $name:ident { $($variant:ident = $code:literal => $sentence:literal,)* _ => $unknown:literal, }) => {
        $(#[$doc])*
        ///
        /// It displays as a sentence for the dispatcher.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $name {
            $(#[doc = $sentence] $variant,)*
            /// A number that has no meaning of its own in the standard.
            Other(u16),
        }

        impl $name {
            pub fn from_code(code: u16) -> Self {
                match code {
                    $($code => Self::$variant,)*
                    _ => Self::Other(code),
                }
            }

            pub fn code(self) -> u16 {
                match self {
                    $(Self::$variant => $code,)*
                    Self::Other(code) => code,
                }
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str(match self {
                    $(Self::$variant => $sentence,)*
                    Self::Other(_) => $unknown,
                })
            }
        }
    };
}
pub(crate) use codes;
