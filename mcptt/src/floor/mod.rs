//! On-network floor control (TS 24.380 6.2, 6.3, 8.2): who may talk in a call.
//!
//! Give a machine its inputs, then drain `poll_transmit` and `poll_event`, and call `handle_timeout` at
//! `poll_timeout`. [`control::classify`](crate::control::classify) turns datagrams into [`Packet`]s.
//!
//! # One talker at a time
//!
//! Without [`Sharing`], the [`Server`] never forwards two talkers, whatever the network does.
//! Requests, grants and releases carry no
//! sequence number, so it takes three more rules to keep two [`Participant`]s from both believing that they may send:
//!
//! - After a Floor Release a participant neither asks nor accepts a grant for [`ParticipantConfig::settle`]. A late
//!   copy of the release then cannot cancel the next grant, nor a late copy of the last grant pass for a new one.
//! - The server restarts T1 with every Floor Granted, so no grant arrives just as it lapses.
//! - A participant stops by itself when the granted duration is over, which is T3 before the server moves on.
//!
//! That holds under any loss, duplication and reordering while a round trip is shorter than `settle` and one of the
//! talker's RTP packets arrives in every T1. A talker who is cut off for longer, or pre-empted while every Floor Revoke
//! is lost, stops at the next message that reaches it or at the end of its duration. The standard has no lease that
//! could tell it sooner.

mod cause;
mod packet;
mod participant;
mod server;
mod talkers;

pub use cause::{DenyCause, Rejection, RevokeCause};
pub use packet::{Grant, Indicator, Message, Packet, QueuePosition};
pub use participant::{Event, Participant, ParticipantConfig, Start, State};
pub use server::{Member, Server, ServerConfig, ServerEvent, Sharing};
pub use talkers::Talker;

/// What the SDP offer and answer agreed for one participant (clause 14).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Negotiated {
    /// `mc_queueing`.
    pub queueing: bool,
    /// `mc_priority`, or 0 without it.
    pub max_priority: u8,
}

pub(crate) const NAME: &str = "MCPT";
