//! The SIP stack and the profile. The client is tested against the sandbox, in that crate.

mod descriptions;
mod digest;
mod forms;
mod profile;
mod transactions;
