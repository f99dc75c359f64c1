//! The SQLite store of events and recordings.
//!
//! A console holds a [`Journal`], whose calls only queue. One thread writes the queue five times a
//! second, and tells the console by a [`Report`] when it cannot. A [`Log`] is the same file from
//! outside, also while it is being written: to search, replay, check, copy and annotate.
//!
//! The journal knows no protocol and no codec: an event is a line of JSON, and a recording is the
//! payloads as they arrived.

mod checkpoint;
mod copy;
mod error;
mod export;
mod file;
mod hash;
mod index;
mod journal;
mod log;
mod marks;
mod queue;
mod record;
mod retention;
mod rows;
mod search;
mod store;
mod verify;
mod writer;

pub use error::Error;
pub use export::{Format, Selection};
pub use file::{Kind, find};
pub use index::Topic;
pub use journal::{Journal, Report};
pub use log::{Log, Progress, Stored, Stretch};
pub use marks::Mark;
pub use record::{Burst, Packet, Recording, Talker};
pub use retention::Retention;
pub use search::Query;
pub use verify::{Fault, Verified, verify};
