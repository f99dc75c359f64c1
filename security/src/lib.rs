//! The cryptography of mission critical services. Nothing here has a socket, a clock or randomness.

pub mod aka;
