//! The SQLite store of events and recordings.
//!
//! A console holds a [`Journal`], whose calls only queue. One thread writes the queue five times a
//! second, and tells the console by a [`Report`] when it cannot. [`export`] and [`verify`] read a
//! log from outside, also while it is being written.
//!
//! The journal knows no protocol and no codec: an event is a line of JSON, and a recording is the
//! payloads as they arrived.

mod error;
mod export;
mod file;
mod hash;
mod journal;
mod queue;
mod record;
mod rows;
mod store;
mod verify;
mod writer;

pub use error::Error;
pub use export::{Format, export, export_group};
pub use file::Kind;
pub use journal::{Journal, Report};
pub use record::{Burst, Packet, Recording, Talker};
pub use verify::{Fault, Verified, verify};
