//! Clients and the system together, on virtual time.

mod calls;
mod configuration;
mod contention;
mod emergencies;
mod errands;
mod lines;
mod link;
mod messages;
mod nat;
mod paths;
mod private;
mod private_outages;
mod roles;
mod sessions;
mod talkers;
mod world;
