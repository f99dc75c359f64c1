//! Reads text files as people save them, and writes them safely.
//!
//! An [`Error`] names the file, the line and the cause. It never quotes a value or a line, which
//! may hold a password.

mod settings;
mod table;
mod text;
mod writing;

use std::io;

pub use settings::{parse_toml, read_toml};
pub use table::Table;
pub use text::{read_text, text_of};
pub use writing::{write, write_private};

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{file} does not exist")]
    Missing { file: String },
    #[error("cannot read {file}: {cause}")]
    Read { file: String, cause: io::Error },
    #[error("cannot write {file}: {cause}")]
    Write { file: String, cause: io::Error },
    /// The file was read, and what it holds is wrong.
    #[error("{file}{}: {cause}", line.map(|line| format!(", line {line}")).unwrap_or_default())]
    Invalid { file: String, line: Option<usize>, cause: String },
}
