//! A SIP user agent and the MCPTT client built on it.
