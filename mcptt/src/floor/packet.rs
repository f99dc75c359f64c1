//! Floor control messages and their fields (TS 24.380 8.2).

use std::ops::BitOr;
use std::time::Duration;

use super::talkers::{self, Talker};
use super::{DenyCause, NAME, Rejection, RevokeCause};
use crate::control::fields::{self, Fields, Writer};
use crate::control::{ACK_REQUIRED, write_app};
use crate::{Position, RoleId, Ssrc, UserId};

/// A message with what all messages have in common.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Packet {
    /// The sender's RTCP SSRC.
    pub ssrc: Ssrc,
    /// Not written for the messages that cannot ask for a Floor Ack.
    pub ack_required: bool,
    /// Not written when empty, or for the messages that have no such field.
    pub indicator: Indicator,
    pub message: Message,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Message {
    Request {
        priority: Option<u8>,
        position: Option<Position>,
    },
    Granted(Grant),
    Taken {
        talker: Talker,
        /// In a multi-talker group, all who have the floor.
        all: Vec<Talker>,
        may_request: bool,
        sequence: Option<u16>,
    },
    Deny(Rejection<DenyCause>),
    Release,
    Idle {
        sequence: Option<u16>,
    },
    Revoke(Rejection<RevokeCause>),
    QueuePositionRequest,
    QueuePositionInfo {
        position: QueuePosition,
        priority: u8,
    },
    Ack {
        /// 0 is a participant and 2 the controlling function (8.2.3.12).
        source: Option<u16>,
        /// The subtype of the message that is acknowledged.
        message_type: Option<u8>,
    },
    /// Queued Floor Requests with the purpose Cancel Notification (8.2.15).
    QueueCancelled,
    /// One of several talkers has finished (8.2.14).
    ReleaseMultiTalker {
        user: Option<UserId>,
    },
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Grant {
    /// How long we may talk, in whole seconds.
    pub duration: Option<Duration>,
    pub priority: Option<u8>,
    /// The SSRC that our RTP must carry until the floor is released (6.2.4.4.2).
    pub ssrc: Option<Ssrc>,
}

/// 8.2.3.5.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum QueuePosition {
    /// 1 is next.
    At(u8),
    NotQueued,
    Undisclosed,
}

/// The bits of the Floor Indicator field (8.2.3.15).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Indicator(pub u16);

impl Indicator {
    pub const NORMAL: Self = Self(0x8000);
    pub const BROADCAST: Self = Self(0x4000);
    pub const SYSTEM: Self = Self(0x2000);
    pub const EMERGENCY: Self = Self(0x1000);
    pub const IMMINENT_PERIL: Self = Self(0x0800);
    pub const QUEUEING: Self = Self(0x0400);
    pub const DUAL_FLOOR: Self = Self(0x0200);
    pub const TEMPORARY_GROUP: Self = Self(0x0100);
    pub const MULTI_TALKER: Self = Self(0x0080);

    /// Whether any bit of `other` is set.
    pub fn has(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

impl BitOr for Indicator {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl Packet {
    pub fn new(ssrc: Ssrc, message: Message) -> Self {
        Self { ssrc, ack_required: false, indicator: Indicator::default(), message }
    }

    pub fn encode(&self) -> Vec<u8> {
        use subtype::*;
        let subtype = self.message.subtype();
        let mut fields = Writer::default();
        self.message.write(&mut fields);
        if self.indicator.0 != 0 && !matches!(subtype, QUEUE_POSITION_REQUEST | ACK | QUEUED_REQUESTS) {
            fields.number(field::INDICATOR, Some(self.indicator.0));
        }
        if let Message::Request { position, .. } = self.message {
            // 6.2.4.3.5 wants a location in every request.
            fields.bytes_if_they_fit(field::LOCATION, &talkers::location(position));
        }
        let ack = self.ack_required
            && matches!(subtype, GRANTED | TAKEN | DENY | RELEASE | IDLE | QUEUE_POSITION_INFO | QUEUED_REQUESTS);
        write_app(NAME, if ack { subtype | ACK_REQUIRED } else { subtype }, self.ssrc, &fields)
    }

    pub(crate) fn decode(subtype: u8, ssrc: Ssrc, fields: Fields) -> Option<Self> {
        Some(Self {
            ssrc,
            ack_required: subtype & ACK_REQUIRED != 0,
            indicator: Indicator(fields.number(field::INDICATOR).unwrap_or(0)),
            message: Message::read(subtype & !ACK_REQUIRED, fields)?,
        })
    }

    /// The Floor Ack that this packet asks for.
    pub(super) fn ack(&self, source: u16) -> Option<Message> {
        self.ack_required.then(|| Message::Ack { source: Some(source), message_type: Some(self.message.subtype()) })
    }
}

/// Table 8.2.2.1-1.
mod subtype {
    pub const REQUEST: u8 = 0;
    pub const GRANTED: u8 = 1;
    pub const TAKEN: u8 = 2;
    pub const DENY: u8 = 3;
    pub const RELEASE: u8 = 4;
    pub const IDLE: u8 = 5;
    pub const REVOKE: u8 = 6;
    pub const QUEUE_POSITION_REQUEST: u8 = 8;
    pub const QUEUE_POSITION_INFO: u8 = 9;
    pub const ACK: u8 = 10;
    pub const QUEUED_REQUESTS: u8 = 14;
    pub const RELEASE_MULTI_TALKER: u8 = 15;
}

/// Table 8.2.3.1-2.
pub(super) mod field {
    pub const PRIORITY: u8 = 0;
    pub const DURATION: u8 = 1;
    pub const REJECT_CAUSE: u8 = 2;
    pub const QUEUE_INFO: u8 = 3;
    pub const GRANTED_PARTY: u8 = 4;
    pub const PERMISSION_TO_REQUEST: u8 = 5;
    pub const USER_ID: u8 = 6;
    pub const SEQUENCE: u8 = 8;
    pub const SOURCE: u8 = 10;
    pub const MESSAGE_TYPE: u8 = 12;
    pub const INDICATOR: u8 = 13;
    pub const AUDIO_SSRC: u8 = 14;
    pub const GRANTED_USERS: u8 = 15;
    pub const SSRCS: u8 = 16;
    pub const ALIAS: u8 = 17;
    pub const ALIASES: u8 = 18;
    pub const LOCATION: u8 = 19;
    pub const LOCATIONS: u8 = 20;
    pub const QUEUED_REQUESTS_PURPOSE: u8 = 21;
}

/// 8.2.3.5.
const NOT_QUEUED: u8 = 254;
const UNDISCLOSED: u8 = 255;
/// 8.2.3.23.
const CANCEL_NOTIFICATION: u16 = 2;
/// 8.2.6.2, 8.2.10.2.
const OTHER_REASON: u16 = 255;

impl Message {
    fn subtype(&self) -> u8 {
        match self {
            Self::Request { .. } => subtype::REQUEST,
            Self::Granted(_) => subtype::GRANTED,
            Self::Taken { .. } => subtype::TAKEN,
            Self::Deny(_) => subtype::DENY,
            Self::Release => subtype::RELEASE,
            Self::Idle { .. } => subtype::IDLE,
            Self::Revoke(_) => subtype::REVOKE,
            Self::QueuePositionRequest => subtype::QUEUE_POSITION_REQUEST,
            Self::QueuePositionInfo { .. } => subtype::QUEUE_POSITION_INFO,
            Self::Ack { .. } => subtype::ACK,
            Self::QueueCancelled => subtype::QUEUED_REQUESTS,
            Self::ReleaseMultiTalker { .. } => subtype::RELEASE_MULTI_TALKER,
        }
    }

    fn read(subtype: u8, fields: Fields) -> Option<Self> {
        let octet = |id| fields.array(id).map(|[value]| value);
        let ssrc = fields.array(field::AUDIO_SSRC).map(u32::from_be_bytes).map(Ssrc);
        let sequence = fields.number(field::SEQUENCE);
        Some(match subtype {
            subtype::REQUEST => {
                Self::Request { priority: octet(field::PRIORITY), position: talkers::read_position(fields) }
            }
            subtype::GRANTED => {
                // A grant for no time at all can only mean that there is no limit.
                let seconds = fields.number(field::DURATION).filter(|&seconds| seconds > 0);
                let duration = seconds.map(|seconds| Duration::from_secs(seconds.into()));
                Self::Granted(Grant { duration, priority: octet(field::PRIORITY), ssrc })
            }
            subtype::TAKEN => Self::Taken {
                talker: Talker {
                    user: fields.text(field::GRANTED_PARTY).map(UserId::new),
                    ssrc,
                    role: fields.text(field::ALIAS).map(RoleId::new),
                    position: talkers::read_position(fields),
                },
                all: talkers::read_all(fields),
                may_request: fields.number(field::PERMISSION_TO_REQUEST) != Some(0),
                sequence,
            },
            subtype::DENY => Self::Deny(read_rejection(fields, DenyCause::from_code)),
            subtype::RELEASE => Self::Release,
            subtype::IDLE => Self::Idle { sequence },
            subtype::REVOKE => Self::Revoke(read_rejection(fields, RevokeCause::from_code)),
            subtype::QUEUE_POSITION_REQUEST => Self::QueuePositionRequest,
            subtype::QUEUE_POSITION_INFO => {
                let [position, priority] = fields.array(field::QUEUE_INFO).unwrap_or([UNDISCLOSED, 0]);
                let position = match position {
                    NOT_QUEUED => QueuePosition::NotQueued,
                    UNDISCLOSED => QueuePosition::Undisclosed,
                    place => QueuePosition::At(place),
                };
                Self::QueuePositionInfo { position, priority }
            }
            subtype::ACK => {
                Self::Ack { source: fields.number(field::SOURCE), message_type: octet(field::MESSAGE_TYPE) }
            }
            subtype::QUEUED_REQUESTS if fields.number(field::QUEUED_REQUESTS_PURPOSE) == Some(CANCEL_NOTIFICATION) => {
                Self::QueueCancelled
            }
            subtype::RELEASE_MULTI_TALKER => {
                Self::ReleaseMultiTalker { user: fields.text(field::USER_ID).map(UserId::new) }
            }
            _ => return None,
        })
    }

    fn write(&self, fields: &mut Writer) {
        let spare = |value: Option<u8>| value.map(|value| [value, 0]);
        match self {
            Self::Request { priority, .. } => fields.pair(field::PRIORITY, spare(*priority)),
            Self::Granted(grant) => {
                let seconds = grant.duration.map(|time| u16::try_from(time.as_secs().max(1)).unwrap_or(u16::MAX));
                fields.number(field::DURATION, seconds);
                write_ssrc(fields, grant.ssrc);
                fields.pair(field::PRIORITY, spare(grant.priority));
            }
            Self::Taken { talker, all, may_request, sequence } => {
                write_user(fields, field::GRANTED_PARTY, talker.user.as_ref());
                fields.number(field::PERMISSION_TO_REQUEST, Some(u16::from(*may_request)));
                fields.number(field::SEQUENCE, *sequence);
                write_ssrc(fields, talker.ssrc);
                talker.role.iter().for_each(|role| fields.bytes_if_they_fit(field::ALIAS, role.as_str().as_bytes()));
                if talker.position.is_some() {
                    fields.bytes_if_they_fit(field::LOCATION, &talkers::location(talker.position));
                }
                talkers::write_all(fields, all);
            }
            Self::Deny(Rejection { cause, phrase }) => write_rejection(fields, cause.code(), phrase.as_deref()),
            Self::Revoke(Rejection { cause, phrase }) => write_rejection(fields, cause.code(), phrase.as_deref()),
            Self::Release | Self::QueuePositionRequest => {}
            Self::Idle { sequence } => fields.number(field::SEQUENCE, *sequence),
            Self::QueuePositionInfo { position, priority } => {
                let position = match *position {
                    QueuePosition::At(place) if place < NOT_QUEUED => place,
                    QueuePosition::NotQueued => NOT_QUEUED,
                    _ => UNDISCLOSED,
                };
                fields.pair(field::QUEUE_INFO, Some([position, *priority]));
            }
            Self::Ack { source, message_type } => {
                fields.number(field::SOURCE, *source);
                fields.pair(field::MESSAGE_TYPE, spare(*message_type));
            }
            Self::QueueCancelled => fields.number(field::QUEUED_REQUESTS_PURPOSE, Some(CANCEL_NOTIFICATION)),
            Self::ReleaseMultiTalker { user } => write_user(fields, field::USER_ID, user.as_ref()),
        }
    }
}

fn read_rejection<Cause>(fields: Fields, cause: fn(u16) -> Cause) -> Rejection<Cause> {
    let phrase = fields.bytes(field::REJECT_CAUSE).and_then(|value| fields::text(value.get(2..)?));
    Rejection {
        cause: cause(fields.number(field::REJECT_CAUSE).unwrap_or(OTHER_REASON)),
        phrase: phrase.map(str::to_owned),
    }
}

fn write_rejection(fields: &mut Writer, code: u16, phrase: Option<&str>) {
    let phrase = phrase.unwrap_or_default();
    let phrase = &phrase[..phrase.floor_char_boundary(usize::from(u8::MAX) - 2)];
    fields.bytes_if_they_fit(field::REJECT_CAUSE, &[&code.to_be_bytes(), phrase.as_bytes()].concat());
}

fn write_user(fields: &mut Writer, id: u8, user: Option<&UserId>) {
    if let Some(user) = user {
        fields.bytes_if_they_fit(id, user.as_str().as_bytes());
    }
}

fn write_ssrc(fields: &mut Writer, ssrc: Option<Ssrc>) {
    if let Some(Ssrc(ssrc)) = ssrc {
        let [a, b, c, d] = ssrc.to_be_bytes();
        fields.bytes_if_they_fit(field::AUDIO_SSRC, &[a, b, c, d, 0, 0]);
    }
}
