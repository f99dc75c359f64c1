//! The built-in MCPTT system and its simulated radios.

pub mod clips;
pub mod town;
