//! Calls over a pre-established session (TS 24.380 8.3, clause 9): Connect, Disconnect and Acknowledge.
//!
//! Each pre-established session has one [`Client`] at the user's end and one [`Server`] in the participating function.

mod client;
mod packet;
mod server;

pub use client::{Client, ClientEvent};
pub use packet::{Answer, Connect, Disconnect, DisconnectCause, MediaStreams, Message, Packet, Session, SessionType};
pub use server::{Server, ServerConfig, ServerEvent, ServerState};

pub(crate) const NAME: &str = "MCPC";
