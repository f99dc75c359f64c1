//! STUN against published vectors, and agents against each other on virtual time.

mod agents;
mod messages;
