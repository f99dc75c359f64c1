//! One dispatch position: commands in, events out.
//!
//! A [`Console`] is one thread that joins the MCPTT client, the sound engine and the journal. It owns all its state,
//! and nothing that it calls waits for a disk, a device or a subscriber, so key and speech are never held up.

mod affiliations;
mod bulletin;
mod calls;
mod check;
mod clock;
mod command;
mod console;
mod desk;
mod emergency;
mod event;
mod messages;
mod names;
mod preferences;
pub mod profiles;
mod radio;
mod recorder;
mod regroups;
mod snapshot;
#[cfg(test)]
mod typescript;
mod words;

pub use affiliations::*;
pub use calls::*;
pub use check::{CheckOptions, Finding, Verdict, check};
pub use command::*;
pub use console::{Audio, Console, Handle, Options};
pub use emergency::*;
pub use event::*;
pub use messages::*;
pub use preferences::{NORMAL_VOLUME, gain, lend_settings};
pub use recorder::Recorder;
pub use regroups::*;
pub use snapshot::Snapshot;
