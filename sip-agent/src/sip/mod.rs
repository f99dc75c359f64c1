//! RFC 3261 without I/O: messages, transactions and dialogs.
//!
//! rsip supplies the header and method model. It cannot frame a message, and its typed headers
//! reject much that MCPTT needs, so [`parse`] and [`field`] do those two jobs around it.

mod body;
mod dialog;
pub mod digest;
mod endpoint;
pub mod field;
mod headers;
mod login;
mod message;
pub mod parse;
mod retry;
mod session_timer;
mod transaction;
mod uri;

pub use body::{Body, Part};
pub use dialog::Dialog;
pub use endpoint::{Endpoint, Event, Failure, Incoming};
pub use headers::Headers;
pub use login::Login;
pub use message::{Message, Request, Response};
pub use rsip::Method;
pub use session_timer::{Due, SessionTimer};
pub use uri::Uri;
