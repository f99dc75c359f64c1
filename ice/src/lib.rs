//! ICE (RFC 8445) for the two streams of an MCPTT session, with no socket, clock or randomness of its own.
//!
//! A stream has one component and one host candidate, on the interface that reaches the server (TS 24.379 8.2.1).
//! No STUN or TURN server is asked: the checks themselves find the address outside a NAT. Streams are numbered from 0.
//!
//! [`Agent`] is the full agent of a client. [`Lite`] is the agent of a server that everybody can reach.

mod agent;
mod checklist;
mod lite;
mod parameters;
pub mod stun;

pub use agent::{Agent, Transmit};
pub use checklist::State;
pub use lite::Lite;
pub use parameters::{Candidate, Credentials, Kind, Parameters, Stream};

pub const STREAMS: usize = 2;
