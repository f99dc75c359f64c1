//! The binary parts of a short data message, and of its delivery and read reports (TS 24.282 15).

pub use uuid::Uuid;

use crate::{Position, UserId};

pub const SIGNALLING: &str = "application/vnd.3gpp.mcdata-signalling";
pub const PAYLOAD: &str = "application/vnd.3gpp.mcdata-payload";

/// An SDS SIGNALLING PAYLOAD with its DATA PAYLOAD (15.1.2, 15.1.4).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message {
    pub stamp: Stamp,
    pub wants_delivery_report: bool,
    pub wants_read_report: bool,
    /// It is for a program, and not to be shown (9.2.1.2). Only read.
    pub for_application: bool,
    pub payloads: Vec<Payload>,
}

/// An SDS NOTIFICATION (15.1.5). Its time is its own, and its identifiers are those of the message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Report {
    pub stamp: Stamp,
    pub disposition: Disposition,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stamp {
    /// Seconds since 1970. It has 40 bits.
    pub time: u64,
    pub conversation: Uuid,
    pub message: Uuid,
}

/// 15.2.13.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Payload {
    /// Links are read as text too.
    Text(String),
    Position(Position),
    /// The number of one of the group's statuses (14.2.1).
    Status(u16),
    /// Binary data. Only read.
    Other,
}

/// 15.2.5.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Disposition {
    Undelivered = 1,
    Delivered = 2,
    Read = 3,
    DeliveredAndRead = 4,
    /// The system will not say.
    Prevented = 5,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error("it is cut short")]
    Short,
    #[error("it is encrypted or signed")]
    Protected,
    #[error("it is of the type {0}, which is not short data")]
    Type(u8),
    #[error("it has the reserved value {0}")]
    Reserved(u8),
}

/// Table 15.2.2-1.
mod kind {
    pub const SIGNALLING: u8 = 1;
    pub const DATA: u8 = 3;
    pub const NOTIFICATION: u8 = 5;
    pub const PROTECTION_BITS: u8 = 0xc0;
}

/// Tables 15.1.2.1-1 and 15.1.4.1-1.
mod element {
    pub const IN_REPLY_TO: u8 = 0x21;
    pub const APPLICATION: u8 = 0x22;
    pub const SENDER: u8 = 0x51;
    pub const PAYLOAD: u8 = 0x78;
    pub const PROTECTED_PAYLOAD: u8 = 0x7a;
    pub const EXTENDED_APPLICATION: u8 = 0x7d;
    /// Its value is in its lower half.
    pub const DISPOSITION_REQUEST: u8 = 0x80;
}

/// Table 15.2.13-2.
mod content {
    pub const KNOWN: std::ops::RangeInclusive<u8> = 1..=9;
    pub const TEXT: u8 = 1;
    pub const HYPERLINKS: u8 = 3;
    pub const FILE_URL: u8 = 4;
    pub const LOCATION: u8 = 5;
    pub const STATUS: u8 = 6;
    pub const ALTITUDE: u8 = 8;
    pub const LOCATION_TIME: u8 = 9;
}

/// A payload's length has two octets, and counts its type.
pub const LONGEST_TEXT: usize = u16::MAX as usize - 1;

impl Message {
    pub fn read(signalling: &[u8], data: &[u8]) -> Result<Self, Error> {
        let (stamp, rest) = Stamp::read(after_type(signalling, kind::SIGNALLING)?)?;
        let (mut wanted, mut for_application) = (0, false);
        for (id, _) in elements(rest)? {
            match id {
                element::APPLICATION | element::EXTENDED_APPLICATION => for_application = true,
                0x81..=0x83 => wanted = id & 0x0f,
                id if id & 0xf0 == element::DISPOSITION_REQUEST => return Err(Error::Reserved(id)),
                _ => {}
            }
        }
        let (&count, rest) = after_type(data, kind::DATA)?.split_first().ok_or(Error::Short)?;
        let found = elements(rest)?;
        if found.iter().any(|(id, _)| *id == element::PROTECTED_PAYLOAD) {
            return Err(Error::Protected);
        }
        let payloads = found.into_iter().filter(|(id, _)| *id == element::PAYLOAD);
        // Half a message must not pass for the whole.
        if payloads.clone().count() < count.max(1).into() {
            return Err(Error::Short);
        }
        if let Some(&kind) =
            payloads.clone().filter_map(|(_, value)| value.first()).find(|it| !content::KNOWN.contains(it))
        {
            return Err(Error::Reserved(kind));
        }
        Ok(Self {
            stamp,
            wants_delivery_report: wanted & 1 != 0,
            wants_read_report: wanted & 2 != 0,
            for_application,
            payloads: payloads.filter_map(|(_, value)| Payload::read(value)).collect(),
        })
    }

    pub fn signalling(&self) -> Vec<u8> {
        let wanted = u8::from(self.wants_delivery_report) | u8::from(self.wants_read_report) << 1;
        let request = (wanted != 0).then_some(element::DISPOSITION_REQUEST | wanted);
        [kind::SIGNALLING].into_iter().chain(self.stamp.bytes()).chain(request).collect()
    }

    /// Text is cut to [`LONGEST_TEXT`].
    pub fn data(&self) -> Vec<u8> {
        let values: Vec<_> = self.payloads.iter().filter_map(Payload::bytes).take(u8::MAX.into()).collect();
        let payloads = values.iter().flat_map(|value| long_element(element::PAYLOAD, value));
        [kind::DATA, values.len() as u8].into_iter().chain(payloads).collect()
    }
}

impl Report {
    /// With its sender, if it names one.
    pub fn read(signalling: &[u8]) -> Result<(Self, Option<UserId>), Error> {
        use Disposition::*;
        let (&code, rest) = after_type(signalling, kind::NOTIFICATION)?.split_first().ok_or(Error::Short)?;
        let known =
            [Undelivered, Delivered, Read, DeliveredAndRead, Prevented].into_iter().find(|it| *it as u8 == code);
        let (stamp, rest) = Stamp::read(rest)?;
        let sender = elements(rest)?.into_iter().find(|(id, _)| *id == element::SENDER);
        let sender = sender.map(|(_, value)| UserId::new(String::from_utf8_lossy(value)));
        Ok((Self { disposition: known.ok_or(Error::Reserved(code))?, stamp }, sender))
    }

    /// It names its sender, since a server may gather many reports into one MESSAGE (12.2.3).
    pub fn signalling(&self, sender: &UserId) -> Vec<u8> {
        let sender = long_element(element::SENDER, sender.as_str().as_bytes());
        [kind::NOTIFICATION, self.disposition as u8].into_iter().chain(self.stamp.bytes()).chain(sender).collect()
    }
}

impl Stamp {
    fn read(bytes: &[u8]) -> Result<(Self, &[u8]), Error> {
        let (time, rest) = bytes.split_first_chunk::<5>().ok_or(Error::Short)?;
        let (conversation, rest) = rest.split_first_chunk().ok_or(Error::Short)?;
        let (message, rest) = rest.split_first_chunk().ok_or(Error::Short)?;
        let time = time.iter().fold(0, |time, &octet| time << 8 | u64::from(octet));
        Ok((Self { time, conversation: Uuid::from_bytes(*conversation), message: Uuid::from_bytes(*message) }, rest))
    }

    fn bytes(self) -> Vec<u8> {
        [&self.time.to_be_bytes()[3..], self.conversation.as_bytes(), self.message.as_bytes()].concat()
    }
}

impl Payload {
    /// `None` for what only adds to a position.
    fn read(value: &[u8]) -> Option<Self> {
        Some(match *value {
            [content::TEXT | content::HYPERLINKS | content::FILE_URL, ref text @ ..] => {
                Self::Text(String::from_utf8_lossy(text).into())
            }
            [content::LOCATION, ref octets @ ..] => Self::Position(Position::from_octets(octets)?),
            [content::STATUS, number] => Self::Status(number.into()),
            [content::STATUS, high, low] => Self::Status(u16::from_be_bytes([high, low])),
            [content::ALTITUDE | content::LOCATION_TIME, ..] => return None,
            _ => Self::Other,
        })
    }

    fn bytes(&self) -> Option<Vec<u8>> {
        Some(match self {
            Self::Text(text) => [&[content::TEXT], &text.as_bytes()[..text.floor_char_boundary(LONGEST_TEXT)]].concat(),
            Self::Position(position) => [&[content::LOCATION], &position.to_octets()[..]].concat(),
            // 15.2.13 gives no coding. Two octets hold the numbers that TS 24.481 7.2.8 allows.
            Self::Status(number) => [&[content::STATUS], &number.to_be_bytes()[..]].concat(),
            Self::Other => return None,
        })
    }
}

/// A random UUID (RFC 4122 4.4).
pub fn new_id(random: [u8; 16]) -> Uuid {
    uuid::Builder::from_random_bytes(random).into_uuid()
}

fn after_type(bytes: &[u8], wanted: u8) -> Result<&[u8], Error> {
    match *bytes {
        [] => Err(Error::Short),
        [found, ..] if found & !kind::PROTECTION_BITS != wanted => Err(Error::Type(found)),
        [found, ..] if found != wanted => Err(Error::Protected),
        [_, ref rest @ ..] => Ok(rest),
    }
}

/// One that is too long is left out.
fn long_element(id: u8, value: &[u8]) -> Vec<u8> {
    u16::try_from(value.len()).map(|length| [&[id], &length.to_be_bytes()[..], value].concat()).unwrap_or_default()
}

/// The optional elements. All but three kinds have a length of two octets.
fn elements(mut rest: &[u8]) -> Result<Vec<(u8, &[u8])>, Error> {
    let mut found = Vec::new();
    while let Some((&id, after)) = rest.split_first() {
        let (length, after) = match (id, after) {
            (0x80.., _) => (0, after),
            (element::APPLICATION, _) => (1, after),
            (element::IN_REPLY_TO, _) => (16, after),
            (_, [high, low, after @ ..]) => (u16::from_be_bytes([*high, *low]), after),
            _ => return Err(Error::Short),
        };
        let value;
        (value, rest) = after.split_at_checked(length.into()).ok_or(Error::Short)?;
        found.push((id, value));
    }
    Ok(found)
}
