//! What 3GPP defines for MCPTT apart from SIP: identities, XML documents, and the media plane's
//! packets and state machines.
//!
//! Nothing here has a socket, a clock or randomness. A machine takes `now` and its inputs through
//! `handle_*`, and gives its outputs and its next deadline through `poll_*`.

pub mod control;
pub mod floor;
mod id;
pub mod mcpc;
mod position;
pub mod sds;
mod timers;
pub mod xml;

pub use id::{ClientId, GroupId, RoleId, Service, Ssrc, UserId};
pub use position::Position;
