//! A SIP user agent, and the MCPTT client built on it.
//!
//! [`sip`], [`session`] and [`client`] have no socket, clock or randomness of their own. Each is a
//! machine that takes `now` and its inputs through `handle_*`, and gives its outputs and its next
//! deadline through `poll_*`. [`net`] runs such a machine on real sockets; tests run it on virtual time.

pub mod client;
pub mod io;
pub mod net;
pub mod probe;
pub mod profile;
pub mod provision;
pub mod sdp;
mod secret;
pub mod service;
pub mod session;
pub mod sip;

pub use secret::Secret;
