//! The built-in MCPTT system and its simulated radios.
