//! One dispatch position: commands in, events out.

mod command;
mod event;
#[cfg(test)]
mod typescript;

pub use command::*;
pub use event::*;
