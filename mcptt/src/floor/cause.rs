//! Why the floor was refused or taken away.

use crate::control::fields::codes;

/// The Reject Cause field (TS 24.380 8.2.3.4).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rejection<Cause> {
    pub cause: Cause,
    /// The server's own words.
    pub phrase: Option<String>,
}

codes! {
    /// Why a request was denied (8.2.6.2).
    DenyCause {
        AnotherHasPermission = 1 => "Somebody else is talking.",
        ServerError = 2 => "The system had an internal error.",
        OnlyOneParticipant = 3 => "Nobody else is in the call.",
        RetryAfter = 4 => "It is too soon to talk again after being cut off.",
        ReceiveOnly = 5 => "You may only listen in this call.",
        NoResources = 6 => "The system is congested.",
        QueueFull = 7 => "Too many others are waiting to talk.",
        _ => "The system refused to let you talk.",
    }
}

codes! {
    /// Why the floor was revoked (8.2.10.2).
    RevokeCause {
        OnlyOneParticipant = 1 => "Everybody else has left the call.",
        TooLong = 2 => "You reached the time limit for one transmission.",
        NoPermission = 3 => "The system has not given you the floor.",
        PreEmpted = 4 => "Somebody with higher priority took the floor.",
        NoResources = 6 => "The system is congested.",
        _ => "The system ended your transmission.",
    }
}

impl<Cause> From<Cause> for Rejection<Cause> {
    fn from(cause: Cause) -> Self {
        Self { cause, phrase: None }
    }
}
