//! The `log` commands. Outside scripts rely on these names.

use std::path::PathBuf;

use clap::{Args, Subcommand, ValueEnum};
use review::time;

#[derive(Subcommand)]
pub enum Task {
    /// Prints the stored events, or saves events, sound or an incident as a file
    Export(ExportArguments),
    /// Checks that nothing in the journal was changed or lost
    Verify(Source),
    /// Prints what fits, newest first
    Search(SearchArguments),
    /// Prints a period's figures as JSON
    Figures {
        #[command(flatten)]
        source: Source,
        #[command(flatten)]
        span: Span,
    },
    /// Copies the whole log, also while a console runs
    Backup {
        #[command(flatten)]
        source: Source,
        #[arg(long, value_name = "FILE")]
        out: PathBuf,
    },
    /// Shows or sets how much is kept, and removes the rest
    Keep {
        #[command(flatten)]
        source: Source,
        /// A number, or "unlimited"
        #[arg(long, value_name = "N", value_parser = limit)]
        days: Option<Limit>,
        /// A number, or "unlimited"
        #[arg(long, value_name = "N", value_parser = limit)]
        megabytes: Option<Limit>,
    },
    /// Keeps a period from being removed, and prints the hold's number
    Hold {
        #[command(flatten)]
        source: Source,
        #[arg(long, value_name = "TIME", value_parser = time::parse)]
        from: i64,
        #[arg(long, value_name = "TIME", value_parser = time::parse)]
        to: i64,
        #[arg(long, value_name = "TEXT", default_value = "")]
        reason: String,
    },
    /// Ends the hold with this number
    Release {
        #[command(flatten)]
        source: Source,
        hold: i64,
    },
}

#[derive(Args)]
pub struct Source {
    #[arg(long, value_name = "DIR", required_unless_present = "file")]
    pub data_dir: Option<PathBuf>,
    /// Which of the folder's logs [default: the live one if there is one]
    #[arg(long)]
    pub log: Option<Kind>,
    /// In place of a folder: an incident, a backup or another desk's log
    #[arg(long, value_name = "FILE", conflicts_with_all = ["data_dir", "log"])]
    pub file: Option<PathBuf>,
}

#[derive(Args)]
pub struct Span {
    /// As "2026-03-01 14:32". It is local unless it ends in Z or an offset [default: the log's start]
    #[arg(long, value_name = "TIME", value_parser = time::parse)]
    pub from: Option<i64>,
    /// [default: the log's end]
    #[arg(long, value_name = "TIME", value_parser = time::parse)]
    pub to: Option<i64>,
}

#[derive(Args)]
pub struct ExportArguments {
    #[command(flatten)]
    pub source: Source,
    #[arg(long)]
    pub format: Format,
    /// A new file. Only jsonl and csv can be printed instead
    #[arg(long, value_name = "FILE")]
    #[arg(required_if_eq_any = ["wav", "opus", "html", "incident"].map(|format| ("format", format)))]
    pub out: Option<PathBuf>,
    #[command(flatten)]
    pub span: Span,
    /// Only what is about this group, with the bursts that reached it by a regroup or a patch. Sound and a page can have several; a page still lists every group's events
    #[arg(long = "group", value_name = "ID")]
    pub groups: Vec<String>,
    /// The sound of this one burst
    #[arg(long, value_name = "N", conflicts_with_all = ["from", "to", "groups", "as_heard"])]
    pub burst: Option<u64>,
    /// Applies the mutes and volumes of the time
    #[arg(long)]
    pub as_heard: bool,
}

#[derive(Args)]
pub struct SearchArguments {
    #[command(flatten)]
    pub source: Source,
    /// Words of a name, a message or a note
    pub words: Vec<String>,
    #[command(flatten)]
    pub span: Span,
    #[arg(long, value_name = "ID")]
    pub group: Option<String>,
    #[arg(long, value_name = "ID")]
    pub unit: Option<String>,
    #[arg(long, value_parser = journal::Topic::ALL.map(journal::Topic::name))]
    pub kind: Option<String>,
    /// Only emergencies, and the speech in them
    #[arg(long)]
    pub emergency: bool,
    #[arg(long, value_name = "N", default_value_t = 100)]
    pub limit: usize,
    /// Prints JSON lines
    #[arg(long)]
    pub json: bool,
}

#[derive(Clone, Copy)]
pub struct Limit(pub Option<u32>);

#[derive(Clone, Copy, ValueEnum)]
pub enum Format {
    Jsonl,
    Csv,
    Wav,
    Opus,
    Html,
    Incident,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Kind {
    Live,
    Training,
}

fn limit(text: &str) -> Result<Limit, std::num::ParseIntError> {
    (text != "unlimited").then(|| text.parse()).transpose().map(Limit)
}

impl From<Format> for review::Format {
    fn from(format: Format) -> Self {
        match format {
            Format::Jsonl => Self::Jsonl,
            Format::Csv => Self::Csv,
            Format::Wav => Self::Wav,
            Format::Opus => Self::Opus,
            Format::Html => Self::Html,
            Format::Incident => Self::Incident,
        }
    }
}

impl From<Kind> for journal::Kind {
    fn from(kind: Kind) -> Self {
        match kind {
            Kind::Live => Self::Live,
            Kind::Training => Self::Training,
        }
    }
}
