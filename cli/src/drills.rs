//! The `drill` commands. A drill is played in the window.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::Subcommand;
use drill::Library;
use review::{Log, time};

use crate::Outcome;

#[derive(Subcommand)]
pub enum Task {
    /// Prints the desk's drills and their latest scorecards as JSON
    List {
        #[arg(long, value_name = "DIR")]
        data_dir: PathBuf,
    },
    /// Makes a drill of a period of a log, and prints its id
    Make {
        /// The desk that gets the drill
        #[arg(long, value_name = "DIR")]
        data_dir: PathBuf,
        /// The log [default: that desk's, the live one if there is one]
        #[arg(long, value_name = "FILE")]
        file: Option<PathBuf>,
        #[arg(long, value_name = "TIME", value_parser = time::parse)]
        from: i64,
        #[arg(long, value_name = "TIME", value_parser = time::parse)]
        to: i64,
        #[arg(long)]
        name: String,
    },
}

pub fn run(task: Task) -> Outcome {
    let answer = match task {
        Task::List { data_dir } => serde_json::to_string(&Library::new(&data_dir).list())?,
        Task::Make { data_dir, file, from, to, name } => {
            let path = file.map_or_else(|| journal::find(&data_dir, None).map(|kinds| kinds[0].path(&data_dir)), Ok)?;
            Library::new(&data_dir).make(&Log::open(&path)?, (from, to), &name, &mut |_| true)?
        }
    };
    Ok(writeln!(io::stdout(), "{answer}")?)
}
