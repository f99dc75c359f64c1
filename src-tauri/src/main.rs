//! The window round a console: it starts one, shows the page, and carries commands and updates between them.

mod page;
mod position;
mod talk_key;
mod window;

use std::error::Error;
use std::io::{IsTerminal, stderr};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use console::Problem;
use tauri::AppHandle;
use tracing_subscriber::EnvFilter;

use crate::page::Page;
use crate::position::Position;

/// An open dispatcher console for 3GPP MCPTT.
#[derive(Parser)]
#[command(version)]
struct Arguments {
    /// The system to log on to [default: DIR/profile.toml if there is one, or else the training sandbox]
    #[arg(long, value_name = "FILE")]
    profile: Option<PathBuf>,
    /// Where settings, the log and recordings are kept [default: the user's data folder]
    #[arg(long, value_name = "DIR")]
    data_dir: Option<PathBuf>,
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let filter = EnvFilter::try_from_default_env().unwrap_or_else(|_| EnvFilter::new("warn"));
    tracing_subscriber::fmt().with_env_filter(filter).with_writer(stderr).with_ansi(stderr().is_terminal()).init();
    run(arguments).unwrap_or_else(|error| {
        report(&*error);
        ExitCode::FAILURE
    })
}

fn run(arguments: Arguments) -> Result<ExitCode, Box<dyn Error>> {
    let data_dir = arguments.data_dir.or_else(default_data_dir).ok_or("there is no home folder: give --data-dir")?;
    let data_dir = std::path::absolute(data_dir)?;
    window::check_display()?;
    let app = tauri::Builder::default()
        .invoke_handler(tauri::generate_handler![page::subscribe, page::send])
        .build(tauri::generate_context!())?;
    exit_on_signals(app.handle())?;

    let position = Position::start(arguments.profile, &data_dir).inspect_err(|error| report(error));
    let console = position.as_ref().map(Position::handle).map_err(Problem::clone);
    if let Ok(console) = &console {
        talk_key::start(console);
    }
    // A data folder that is broken, or that another window has, is no place for this web view's files.
    let storage = position.is_ok().then(|| data_dir.join("webview"));
    let opened = window::open(&app, Page::new(console), storage);
    if opened.is_ok() {
        app.run_return(|_, _| {});
    }

    let code = position.map(Position::stop).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS);
    opened.map_err(|error| format!("the window could not be opened: {error}"))?;
    Ok(code)
}

fn default_data_dir() -> Option<PathBuf> {
    Some(directories::ProjectDirs::from("", "", "Watchfloor")?.data_dir().to_owned())
}

fn report(error: &dyn Error) {
    eprintln!("watchfloor: {error}");
}

/// Ends the event loop as closing the window does, so that the console logs off.
fn exit_on_signals(app: &AppHandle) -> std::io::Result<()> {
    let runtime = tauri::async_runtime::handle();
    let _context = runtime.inner().enter();
    #[cfg(unix)]
    let signals = {
        use tokio::signal::unix::{SignalKind, signal};
        [signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?]
    };
    #[cfg(windows)]
    let signals = [tokio::signal::windows::ctrl_c()?];
    for mut signal in signals {
        let app = app.clone();
        runtime.spawn(async move {
            signal.recv().await;
            app.exit(0);
        });
    }
    Ok(())
}
