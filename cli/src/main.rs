//! Watchfloor without a window. `docs/command-line.md` describes its commands and their JSON.

mod arguments;
mod drills;
mod input;
mod log;
mod run;

use std::error::Error;
use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

use clap::Parser;
use console::{CheckOptions, Finding, Verdict};
use sandbox::Sandbox;
use serde_json::json;
use tracing_subscriber::EnvFilter;

use arguments::{Arguments, SandboxArguments};
use input::Input;

type Outcome = Result<(), Box<dyn Error>>;

fn main() -> ExitCode {
    let filter = EnvFilter::try_from_env("WATCHFLOOR_LOG").unwrap_or_else(|_| EnvFilter::new("warn,stun_types=off"));
    tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_writer(io::stderr)
        .with_ansi(io::stderr().is_terminal())
        .init();
    let outcome = match Arguments::parse() {
        Arguments::Sandbox(arguments) => serve(arguments),
        Arguments::Run(arguments) => run::run(arguments),
        Arguments::Check { profile, data_dir, sound } => check(CheckOptions { profile, data_dir, audio: sound.into() }),
        Arguments::Log(task) => log::run(task),
        Arguments::Drill(task) => drills::run(task),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("watchfloor-cli: {error}");
            ExitCode::FAILURE
        }
    }
}

/// Runs until a signal comes. The end of input does not stop it, so that it can run in the background.
fn serve(arguments: SandboxArguments) -> Outcome {
    if arguments.secure {
        return Err("this version has no end-to-end security, so the sandbox cannot be started with --secure".into());
    }
    let (_, inputs) = input::listen()?;
    let sandbox = Sandbox::start(arguments.into())?;
    writeln!(io::stdout(), "{}", json!({"event": "ready"}))?;
    for input in inputs {
        match input {
            Input::Line(line) => {
                let sent =
                    input::parse(line).and_then(|command| sandbox.send(command).map_err(|error| error.to_string()));
                sent.or_else(|message| writeln!(io::stdout(), "{}", json!({"event": "error", "message": message})))?;
            }
            Input::End => {}
            Input::Stop => break,
        }
    }
    Ok(())
}

fn check(options: CheckOptions) -> Outcome {
    let mut failed = None;
    console::check(options, |Finding { step, verdict, detail, problem }| {
        let word = match verdict {
            Verdict::Passed => "ok",
            Verdict::Warning => "warning",
            Verdict::Failed => "FAILED",
            Verdict::Waiting => "open",
        };
        let detail = detail.map(|detail| format!(": {detail}")).unwrap_or_default();
        let explained = problem.as_ref().map(|problem| format!("\n         {problem}")).unwrap_or_default();
        drop(writeln!(io::stdout(), "{word:<8} {step}{detail}{explained}"));
        if let Some(problem) = problem.filter(|_| verdict == Verdict::Failed) {
            failed.get_or_insert(format!("{step} failed: {}", problem.message));
        }
    });
    failed.map_or(Ok(()), |failed| Err(failed.into()))
}
