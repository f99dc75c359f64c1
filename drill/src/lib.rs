//! Drills: made from a log, played by the sandbox, and scored.
//!
//! A drill is a script of what units say and raise. Its file has no place for an address, and a [`Run`] plays it on a
//! sandbox of its own on loopback, so it cannot reach a real system. The trainee's console keeps an ordinary log,
//! from which the [`Scorecard`] is worked out.

mod library;
mod make;
mod run;
mod scorecard;
mod script;
#[cfg(test)]
mod typescript;

pub use library::{Catalogue, Library, Summary};
pub use run::{Control, Phase, Run, Status};
pub use scorecard::Scorecard;
