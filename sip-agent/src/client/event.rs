//! What a client tells its owner.

use std::time::Duration;

use mcptt::mcpc::DisconnectCause;
use mcptt::{GroupId, Ssrc, UserId, floor};

use crate::sdp::Codec;
use crate::service;
use crate::sip::{Failure, Response};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    /// Registered, authorised and affiliated, with the sessions set up: able to talk.
    Online,
    /// Comes again when the reason changes. The client keeps trying.
    Offline(Fault),
    LoggedOff,
    RoundTrip(Duration),
    Affiliation {
        group: GroupId,
        state: AffiliationState,
    },
    Call {
        group: GroupId,
        state: CallState,
    },
    Floor {
        group: GroupId,
        event: floor::Event,
    },
    Speech {
        group: GroupId,
        packet: Speech,
    },
    /// A call that the user asked for, by talking or joining, could not be had.
    CallFailed {
        group: GroupId,
        fault: Fault,
    },
    /// We turned down a call that is for none of our groups.
    Declined {
        group: Option<GroupId>,
        caller: Option<UserId>,
    },
}

/// TS 24.379 9.2.1.1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum AffiliationState {
    /// With the reason, if we asked to be.
    NotAffiliated(Option<Fault>),
    Affiliating,
    Affiliated,
    Deaffiliating,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum CallState {
    None,
    Connecting,
    Active {
        pre_established: bool,
        codec: Codec,
    },
    Left,
    /// A call runs, or may, and we are not in it.
    Unheard(Fault),
}

/// One RTP packet.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Speech {
    pub codec: Codec,
    pub ssrc: Ssrc,
    pub marker: bool,
    pub sequence: u16,
    pub timestamp: u32,
    pub payload: Vec<u8>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    pub step: Step,
    pub cause: Cause,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    Registration,
    Authorisation,
    /// Staying in touch once authorised.
    Link,
    Affiliation,
    Call,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Cause {
    NoAnswer,
    /// The operating system's words.
    Transport(String),
    Refused(Refused),
    /// The system answered, and left the group out.
    Omitted,
    /// The two sides could not agree on media.
    Media(String),
    NoPorts(String),
    CallLimit(u16),
    /// The system took the request for a call, and then ended it before it began.
    Disconnected(Option<DisconnectCause>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Refused {
    pub status: u16,
    pub reason: String,
    pub warning: Option<String>,
    /// The number in the warning (TS 24.379 4.4).
    pub code: Option<u16>,
}

impl Step {
    pub(super) fn fault(self, cause: Cause) -> Fault {
        Fault { step: self, cause }
    }

    /// Lets a 2xx through.
    pub(super) fn check(self, result: &Result<Response, Failure>) -> Result<&Response, Fault> {
        Err(self.fault(match result {
            Ok(response) if response.is_success() => return Ok(response),
            Ok(response) => Cause::Refused(Refused {
                status: response.status,
                reason: response.reason.clone(),
                warning: response.warning(),
                code: service::warning_code(response),
            }),
            Err(Failure::Timeout) => Cause::NoAnswer,
            Err(Failure::Transport(cause)) => Cause::Transport(cause.clone()),
        }))
    }
}

impl Fault {
    pub fn refused(&self) -> Option<&Refused> {
        if let Cause::Refused(refused) = &self.cause { Some(refused) } else { None }
    }

    pub(super) fn has_status(&self, statuses: &[u16]) -> bool {
        self.refused().is_some_and(|refused| statuses.contains(&refused.status))
    }
}
