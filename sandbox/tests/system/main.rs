//! Clients and the system together, on virtual time.

mod calls;
mod contention;
mod link;
mod sessions;
mod world;
