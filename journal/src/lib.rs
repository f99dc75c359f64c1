//! The SQLite store of events and recordings.
