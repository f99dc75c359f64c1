//! What a participant's owner gives and gets.

use std::time::Duration;

use crate::Position;
use crate::floor::{DenyCause, Grant, Indicator, Rejection, RevokeCause, Talker};

/// Timers and counters (TS 24.380 11.1.1, 11.2.1).
///
/// T100, T101 and T104 have no default there. Ours is the shortest that TS 24.484 can configure.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ParticipantConfig {
    /// Between Floor Releases.
    pub t100: Duration,
    /// Between Floor Requests.
    pub t101: Duration,
    /// The silence after which another talker has finished. It should equal the server's T1.
    pub t103: Duration,
    /// Between Floor Queue Position Requests.
    pub t104: Duration,
    /// How long an offered floor waits for [`accept`](super::Participant::accept).
    pub t132: Duration,
    pub c100: u8,
    pub c101: u8,
    pub c104: u8,
    /// The longest round trip, and so how long packets of the last burst may still be under way. A press this soon
    /// after a release waits out the rest. Ours, not the standard's: see the [module](crate::floor).
    pub settle: Duration,
    /// Offers the grant of a queued request to the user (6.2.4.9.4). Otherwise the held key counts as consent.
    pub confirm_queued_grant: bool,
    /// Marks requests in a broadcast, system, emergency or imminent peril call.
    pub call_type: Indicator,
    /// What our requests say of where we are.
    pub position: Option<Position>,
}

impl Default for ParticipantConfig {
    fn default() -> Self {
        Self {
            t100: Duration::from_secs(1),
            t101: Duration::from_secs(1),
            t103: Duration::from_secs(4),
            t104: Duration::from_secs(1),
            t132: Duration::from_secs(2),
            c100: 3,
            c101: 3,
            c104: 3,
            settle: Duration::from_millis(200),
            confirm_queued_grant: false,
            call_type: Indicator::default(),
            position: None,
        }
    }
}

/// How the call began (6.2.4.2).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Start {
    /// We were called, or joined without asking for the floor.
    Listening,
    /// Our INVITE or REFER was an implicit floor request.
    ImplicitRequest,
    /// The SDP answer had `mc_granted`.
    Granted,
}

/// Our own part in the floor. [`talker`](super::Participant::talker) tells the others'.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    /// 'Start-stop': the call is not established yet.
    Starting,
    /// 'U: has no permission'.
    Listening,
    /// 'U: pending Request'.
    Requesting,
    /// 'U: queued'. Position 1 is next.
    Queued { position: Option<u8> },
    /// 'U: queued' with T132 running.
    Offered(Grant),
    /// 'U: has permission'.
    Granted(Grant),
    /// 'U: pending Release'.
    Releasing,
}

/// After a denial, a revocation, a loss, a cancellation or a time-out, only a new press asks again.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    /// We may send. Comes again if a grant in the SDP answer is followed by one with a duration or an SSRC.
    Granted(Grant),
    /// Only with [`ParticipantConfig::confirm_queued_grant`].
    Offered(Grant),
    /// Somebody else is talking. Comes again when an unknown talker is named.
    Taken(Talker),
    /// All the others who talk on a dual floor or in a multi-talker group, at each change. It comes before the
    /// `Taken` or `Idle` that goes with it, and is empty once the floor is no longer shared.
    Shared(Vec<Talker>),
    /// The other talker finished or fell silent, or our own release is through and nobody followed.
    Idle,
    Denied(Rejection<DenyCause>),
    /// We entered the queue or moved in it.
    Queued {
        position: Option<u8>,
    },
    /// An authorised user removed our request from the queue.
    QueueCancelled,
    /// Stop sending, and drop what is buffered. Also comes when the granted duration is over.
    Revoked(Rejection<RevokeCause>),
    /// The floor is no longer ours although no Floor Revoke came, or an offer ran out.
    Lost,
    /// The server did not answer our request, or stopped answering about its place in the queue.
    RequestTimedOut,
    /// The server did not answer our release, so the control path may be dead.
    ReleaseTimedOut,
}
