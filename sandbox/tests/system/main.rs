//! Clients and the system together, on virtual time.

mod calls;
mod configuration;
mod contention;
mod link;
mod sessions;
mod world;
