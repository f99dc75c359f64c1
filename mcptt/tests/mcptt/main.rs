//! The crate's tests, on virtual time.

mod contention;
mod floor_packets;
mod floor_participant;
mod floor_server;
mod mcpc_machines;
mod mcpc_packets;
mod shared_floor;
mod short_data;
mod support;
