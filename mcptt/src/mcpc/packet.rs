//! The messages and their fields (TS 24.380 8.3).

use super::NAME;
use crate::control::fields::{self, Fields, Writer, codes};
use crate::control::{ACK_REQUIRED, FieldTooLong, write_app};
use crate::{GroupId, Ssrc, UserId};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Packet {
    pub ssrc: Ssrc,
    /// Not written for an Acknowledge.
    pub ack_required: bool,
    pub message: Message,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Message {
    Connect(Connect),
    Disconnect(Disconnect),
    Acknowledge(Answer),
}

/// 8.3.4.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Connect {
    pub session: Option<Session>,
    pub group: Option<GroupId>,
    pub media_streams: Option<MediaStreams>,
    /// The text of a SIP Warning header.
    pub warning: Option<String>,
    /// The Answer State. Its absence means confirmed.
    pub confirmed: Option<bool>,
    pub inviting_user: Option<UserId>,
    /// The MIKEY-SAKKE message with a private call's key.
    pub pck_i_message: Option<Vec<u8>>,
}

/// 8.3.5.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Disconnect {
    pub session: Option<Session>,
    pub cause: Option<DisconnectCause>,
}

/// The MCPTT Session Identity field (8.3.3.3).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Session {
    pub kind: SessionType,
    /// The call's SIP URI.
    pub uri: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SessionType {
    Unspecified = 0,
    Private = 1,
    Prearranged = 3,
    Chat = 4,
}

/// The numbers of the session's m-lines that the call uses (8.3.3.2).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MediaStreams {
    pub audio: u8,
    /// 0 in a call without floor control.
    pub control: u8,
}

codes! {
    /// The Reason Code of an Acknowledge (8.3.3.8).
    Answer {
        Accepted = 0 => "The call was accepted.",
        Busy = 1 => "The other side is busy.",
        NotAccepted = 2 => "The call was declined.",
        KeyNotAuthentic = 3 => "The call's key could not be authenticated.",
        IntegrityFailed = 4 => "The call failed its integrity check.",
        CannotDecrypt = 5 => "The call's details could not be decrypted.",
        _ => "The call was refused.",
    }
}

codes! {
    /// The Reason Cause of a Disconnect (8.3.3.11).
    DisconnectCause {
        Busy = 0 => "The other side is busy.",
        KeyNotAuthentic = 1 => "The call's key could not be authenticated.",
        IntegrityFailed = 2 => "The call failed its integrity check.",
        CannotDecrypt = 3 => "The call's details could not be decrypted.",
        Inactivity = 4 => "Nobody talked for a while.",
        TooFewParticipants = 5 => "Everybody else has left the call.",
        TooFewAffiliated = 6 => "Too few members of the group are present.",
        GroupCallTooLong = 7 => "The group call reached its time limit.",
        PrivateCallTooLong = 8 => "The private call reached its time limit.",
        BearerFailed = 9 => "The network could not carry the call.",
        BearerFailedCallContinues = 10 => "The network dropped you from the call, which goes on.",
        _ => "The system ended the call.",
    }
}

/// Table 8.3.2-1.
const CONNECT: u8 = 0;
const DISCONNECT: u8 = 1;
const ACKNOWLEDGE: u8 = 2;

/// Table 8.3.3.1-2.
mod field {
    pub const MEDIA_STREAMS: u8 = 0;
    pub const SESSION: u8 = 1;
    pub const WARNING: u8 = 2;
    pub const GROUP: u8 = 3;
    pub const ANSWER_STATE: u8 = 4;
    pub const INVITING_USER: u8 = 5;
    pub const REASON_CODE: u8 = 6;
    pub const REASON_CAUSE: u8 = 7;
    pub const PCK_I_MESSAGE: u8 = 192;
}

impl Packet {
    pub fn encode(&self) -> Result<Vec<u8>, FieldTooLong> {
        let mut fields = Writer::default();
        let ack = if self.ack_required { ACK_REQUIRED } else { 0 };
        let subtype = match &self.message {
            Message::Connect(connect) => {
                connect.write(&mut fields)?;
                CONNECT | ack
            }
            Message::Disconnect(Disconnect { session, cause }) => {
                write_session(&mut fields, session.as_ref())?;
                fields.number(field::REASON_CAUSE, cause.map(DisconnectCause::code));
                DISCONNECT | ack
            }
            Message::Acknowledge(answer) => {
                fields.number(field::REASON_CODE, Some(answer.code()));
                ACKNOWLEDGE
            }
        };
        Ok(write_app(NAME, subtype, self.ssrc, &fields))
    }

    pub(crate) fn decode(subtype: u8, ssrc: Ssrc, fields: Fields) -> Option<Self> {
        let message = match subtype & !ACK_REQUIRED {
            CONNECT => Message::Connect(Connect::read(fields)),
            DISCONNECT => Message::Disconnect(Disconnect {
                session: read_session(fields),
                cause: fields.number(field::REASON_CAUSE).map(DisconnectCause::from_code),
            }),
            ACKNOWLEDGE => {
                Message::Acknowledge(fields.number(field::REASON_CODE).map_or(Answer::Accepted, Answer::from_code))
            }
            _ => return None,
        };
        Some(Self { ssrc, ack_required: subtype & ACK_REQUIRED != 0, message })
    }
}

impl Connect {
    fn read(fields: Fields) -> Self {
        Self {
            session: read_session(fields),
            group: fields.text(field::GROUP).map(GroupId::new),
            media_streams: fields.bytes(field::MEDIA_STREAMS).and_then(|value| {
                Some(MediaStreams { audio: *value.first()?, control: value.get(1).copied().unwrap_or(0) })
            }),
            warning: fields.text(field::WARNING).map(str::to_owned),
            confirmed: fields.number(field::ANSWER_STATE).map(|state| state != 0),
            inviting_user: fields.text(field::INVITING_USER).map(UserId::new),
            pck_i_message: fields.bytes(field::PCK_I_MESSAGE).map(<[u8]>::to_vec),
        }
    }

    fn write(&self, fields: &mut Writer) -> Result<(), FieldTooLong> {
        write_session(fields, self.session.as_ref())?;
        if let Some(group) = &self.group {
            fields.bytes(field::GROUP, group.as_str().as_bytes())?;
        }
        fields.pair(field::MEDIA_STREAMS, self.media_streams.map(|streams| [streams.audio, streams.control]));
        if let Some(warning) = &self.warning {
            fields.bytes(field::WARNING, warning.as_bytes())?;
        }
        fields.number(field::ANSWER_STATE, self.confirmed.map(u16::from));
        if let Some(user) = &self.inviting_user {
            fields.bytes(field::INVITING_USER, user.as_str().as_bytes())?;
        }
        self.pck_i_message.as_ref().map_or(Ok(()), |message| fields.bytes(field::PCK_I_MESSAGE, message))
    }
}

fn read_session(fields: Fields) -> Option<Session> {
    let (&code, uri) = fields.bytes(field::SESSION)?.split_first()?;
    let kinds = [SessionType::Private, SessionType::Prearranged, SessionType::Chat];
    let kind = kinds.into_iter().find(|&kind| kind as u8 == code).unwrap_or(SessionType::Unspecified);
    Some(Session { kind, uri: fields::text(uri)?.to_owned() })
}

fn write_session(fields: &mut Writer, session: Option<&Session>) -> Result<(), FieldTooLong> {
    let Some(Session { kind, uri }) = session else { return Ok(()) };
    fields.bytes(field::SESSION, &[&[*kind as u8], uri.as_bytes()].concat())
}
