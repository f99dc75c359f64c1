//! What a client tells its owner.

use std::time::Duration;

use mcptt::mcpc::DisconnectCause;
use mcptt::xml::{AffiliationCommand, Change, Errand, GroupState, Presence};
use mcptt::{GroupId, Position, RoleId, Ssrc, UserId, floor};

use super::{DataEvent, Order, OrderState, PrivateCall, RoleState};
use crate::io::Breakage;
use crate::provision::Regroup;
use crate::sdp::Codec;
use crate::service;
use crate::sip::{Failure, Response, field};

#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    /// Registered, authorised and affiliated, with the sessions set up: able to talk.
    Online,
    /// Comes again when the reason changes. The client keeps trying.
    Offline(Fault),
    LoggedOff,
    RoundTrip(Duration),
    /// AKA has accepted this sequence number. Keep it for the next run.
    Sequence(u64),
    /// These may differ from what we hold. One with no current tag is to be fetched in any case.
    DocumentsChanged(Vec<Change>),
    /// Somebody is in trouble. It may come again for the same trouble.
    Alarm(Alarm),
    AlarmCancelled {
        alarm: Alarm,
        by: Option<UserId>,
    },
    /// A group's emergency or imminent peril began or ended (TS 24.379 G.3, G.8).
    Urgency {
        group: GroupId,
        urgency: Option<Urgency>,
    },
    OwnAlert {
        group: GroupId,
        state: AlertState,
    },
    /// The server says that we have entered or left an area (TS 24.379 12.1.1.4, 12.1.1.6).
    AlertArea {
        inside: bool,
    },
    GroupArea {
        group: GroupId,
        inside: bool,
    },
    /// The server has asked where we are, and been answered.
    PositionAsked,
    /// A regroup has begun or changed, or with `None` ended.
    Regroup {
        group: GroupId,
        regroup: Option<Box<Regroup>>,
    },
    RegroupAnswered {
        group: GroupId,
        result: Result<(), Fault>,
    },
    /// These two are about what we [oversee](super::Client::oversee).
    GroupState {
        group: GroupId,
        state: Result<GroupState, Fault>,
    },
    UserAffiliations {
        user: UserId,
        presence: Result<Presence, Fault>,
    },
    Order {
        order: Order,
        state: OrderState,
    },
    /// Another user recommends this (TS 24.379 9.2.1.5).
    AffiliationAsked {
        from: Option<UserId>,
        command: AffiliationCommand,
    },
    /// Another user has changed which groups we monitor.
    AffiliationsImposed(AffiliationCommand),
    /// Another user has chosen our selected group (10.1.4.2.2).
    Selected {
        group: GroupId,
        by: UserId,
    },
    Affiliation {
        group: GroupId,
        state: AffiliationState,
    },
    Call {
        group: GroupId,
        state: CallState,
    },
    /// Who is in the group's call.
    Participants {
        group: GroupId,
        users: Result<Vec<UserId>, Fault>,
    },
    Floor {
        group: GroupId,
        event: floor::Event,
    },
    Speech {
        group: GroupId,
        packet: Speech,
    },
    /// A call that the user asked for, or something about an emergency, could not be had.
    CallFailed {
        group: GroupId,
        fault: Fault,
    },
    /// We turned down a call that is for none of our groups.
    Declined {
        group: Option<GroupId>,
        caller: Option<UserId>,
    },
    /// It comes before anything else about `call`, and when it has ended, after.
    Private {
        call: GroupId,
        state: PrivateCall,
    },
    /// A user wants to be called (TS 24.379 11.1.5). The urgency is as they wrote it.
    CallBackAsked {
        user: UserId,
        urgency: Option<String>,
        time: Option<jiff::Timestamp>,
    },
    CallBackWithdrawn(UserId),
    /// What became of something that we asked of a user.
    ErrandEnded {
        errand: Errand,
        user: UserId,
        group: Option<GroupId>,
        result: Result<(), Fault>,
    },
    /// Somebody tried to open our microphone, by ambient listening or else by making us call.
    ControlRefused {
        user: Option<UserId>,
        listening: bool,
        group: Option<GroupId>,
    },
    /// We [obey](super::Config::obeys), and have been made to call on this group.
    Prompted(GroupId),
    Role {
        role: RoleId,
        state: RoleState,
    },
    /// An invitation said where its caller is.
    CallerAt {
        user: UserId,
        position: Position,
    },
    Data(DataEvent),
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
    /// This caller wants it answered by hand (TS 24.379 6.2.3.2.2).
    Ringing(Option<UserId>),
    Active {
        pre_established: bool,
        codec: Codec,
        urgency: Option<Urgency>,
        broadcast: bool,
    },
    Left,
    /// A call runs, or may, and we are not in it.
    Unheard(Fault),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Urgency {
    ImminentPeril,
    Emergency,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Alarm {
    pub kind: AlarmKind,
    pub group: Option<GroupId>,
    pub user: Option<UserId>,
    pub organisation: Option<String>,
    pub position: Option<Position>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AlarmKind {
    Alert,
    Call(Urgency),
}

/// Our own alert: MEA 1, 2, 3 and 4 of TS 24.379 G.5, with MEA 3 split by whether the server has confirmed it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AlertState {
    None,
    Sending,
    Unconfirmed,
    Delivered,
    Cancelling,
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
    /// Raising, upgrading or ending one.
    Emergency,
    /// Asking who is in a call.
    RollCall,
    PrivateCall,
    /// Asking something of another user's client.
    Errand,
    Role,
    /// Making or removing one from a preconfigured group.
    Regroup,
    /// Following a group, or another user's affiliations.
    Oversight,
    /// Changing those.
    Order,
    /// Getting authorised for MCData, and sending by it.
    DataAuthorisation,
    Message,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Cause {
    NoAnswer,
    Transport(Breakage),
    /// The server does not agree on TLS as RFC 3329 has it.
    NoAgreement,
    /// The server's AKA challenge was not made with our key.
    ForgedChallenge,
    /// The registrar has removed us, and with `for_good` does not want us back.
    Deregistered {
        for_good: bool,
    },
    Suspended,
    /// The user has logged this service off.
    LoggedOff,
    /// What was under way went down with its session, or with the link.
    Lost,
    /// The user or the service is another now, or there is no token any more.
    Reconfigured,
    Refused(Refused),
    /// The system answered, and left out what was asked.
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
    /// RFC 3261 20.33.
    pub retry_after: Option<Duration>,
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
                retry_after: retry_after(response),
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

impl Refused {
    /// Whether asking again soon would get the same answer.
    pub(super) fn is_lasting(&self) -> bool {
        !matches!(self.status, 408 | 480 | 486 | 500 | 502..=504)
    }
}

/// A desk that waited longer than an hour would be of no use.
fn retry_after(response: &Response) -> Option<Duration> {
    let seconds = response.headers.get("Retry-After")?.split(|c: char| !c.is_ascii_digit()).next()?;
    Some(Duration::from_secs(field::seconds(seconds)?.clamp(1, 3600).into()))
}
