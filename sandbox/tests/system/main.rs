//! Clients and the system together, on virtual time.

mod calls;
mod configuration;
mod contention;
mod emergencies;
mod link;
mod nat;
mod paths;
mod sessions;
mod world;
