//! What a floor control server's owner gives and gets.

use std::time::Duration;

use crate::floor::{Indicator, Negotiated};
use crate::{Position, RoleId, Ssrc, UserId};

/// Timers and counters (TS 24.380 11.1.3, 11.2.3), and local policy.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ServerConfig {
    /// The silence that ends a burst.
    pub t1: Duration,
    /// The longest burst.
    pub t2: Duration,
    /// The grace after a Floor Revoke.
    pub t3: Duration,
    /// The idle time before [`ServerEvent::Inactive`].
    pub t4: Duration,
    /// Between Floor Idles. The default is the example in TS 24.484.
    pub t7: Duration,
    /// Between Floor Revokes.
    pub t8: Duration,
    /// Between Floor Granteds for a request that was queued.
    pub t20: Duration,
    pub c7: u8,
    pub c20: u8,
    /// This priority and those above it pre-empt a talker below it (4.1.1.4).
    pub pre_emptive_priority: u8,
    pub max_queue: usize,
    /// Grants the floor to the only member of a call, which 6.3.4.3.3 denies.
    pub allow_lone_talker: bool,
    pub sharing: Option<Sharing>,
    /// Marks every message of a broadcast call.
    pub call_type: Indicator,
    /// Whoever listens is told not to ask for the floor (6.3.4.4.2).
    pub is_ambient: bool,
}

/// How several may talk at once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sharing {
    /// A pre-emptive request overrides the talker, who goes on (6.3.6).
    DualFloor,
    /// Up to this many (6.3.4.4.7a).
    MultiTalker(usize),
}

impl Default for ServerConfig {
    fn default() -> Self {
        Self {
            t1: Duration::from_secs(4),
            t2: Duration::from_secs(30),
            t3: Duration::from_secs(3),
            t4: Duration::from_secs(30),
            t7: Duration::from_secs(4),
            t8: Duration::from_secs(1),
            t20: Duration::from_secs(1),
            c7: 10,
            c20: 3,
            pre_emptive_priority: u8::MAX,
            max_queue: 16,
            allow_lone_talker: false,
            sharing: None,
            call_type: Indicator::default(),
            is_ambient: false,
        }
    }
}

/// A participant as the server knows it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Member {
    pub user: UserId,
    pub negotiated: Negotiated,
    pub receive_only: bool,
    /// The SSRC for this member's RTP, told in Floor Granted and Floor Taken.
    pub audio_ssrc: Option<Ssrc>,
    pub role: Option<RoleId>,
    /// Until a request of its own gives another.
    pub position: Option<Position>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ServerEvent<K> {
    /// The floor passed to this member, or fell idle.
    Holder(Option<K>),
    /// Nobody has talked for T4, and the owner may end the call. Comes again after each further T4.
    Inactive,
}
