//! The window round a console: it starts one, shows the page, and carries commands and updates between them.

mod atlas;
mod attention;
mod browser;
mod drills;
mod log;
mod page;
mod position;
mod profiles;
mod talk_key;
mod window;

use std::error::Error;
use std::io::{IsTerminal, stderr};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::{Mutex, MutexGuard, PoisonError};

use clap::Parser;
use tauri::{AppHandle, Manager};
use tracing_subscriber::EnvFilter;

use crate::position::Position;

/// An open dispatcher console for 3GPP MCPTT.
#[derive(Parser)]
#[command(version)]
struct Arguments {
    /// The system to log on to [default: the one last chosen, DIR/profile.toml, or the training sandbox]
    #[arg(long, value_name = "FILE")]
    profile: Option<PathBuf>,
    /// Where settings, the log and recordings are kept [default: the user's data folder]
    #[arg(long, value_name = "DIR")]
    data_dir: Option<PathBuf>,
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let filter = EnvFilter::try_from_env("WATCHFLOOR_LOG").unwrap_or_else(|_| EnvFilter::new("warn,stun_types=off"));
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
        .manage(map::Atlas::default())
        .manage(log::Reviewing::default())
        .register_asynchronous_uri_scheme_protocol(atlas::SCHEME, atlas::serve_tile)
        .invoke_handler(tauri::generate_handler![
            atlas::open_map,
            atlas::tile_failure,
            drills::list_drills,
            drills::make_drill,
            drills::delete_drill,
            drills::start_drill,
            drills::control_drill,
            drills::leave_drill,
            log::list_logs,
            log::browse_logs,
            log::read_time,
            log::read_overview,
            log::read_period,
            log::read_scene,
            log::search_log,
            log::play_log,
            log::pause_log,
            log::add_mark,
            log::remove_mark,
            log::keep_log,
            log::export_log,
            log::verify_log,
            log::cancel_job,
            page::subscribe,
            page::send,
            profiles::list_profiles,
            profiles::use_profile,
            profiles::stay_in_training,
            profiles::profile_form,
            profiles::save_profile,
            profiles::import_profile,
            profiles::delete_profile,
            profiles::test_profile,
            profiles::test_draft,
            profiles::open_browser,
            profiles::cue,
        ])
        .build(tauri::generate_context!())?;
    exit_on_signals(app.handle())?;

    let handle = app.handle().clone();
    app.manage(Position::open(&handle, arguments.profile.as_deref(), &data_dir));
    let opened = window::Storage::claim(&data_dir)
        .map_err(tauri::Error::from)
        .and_then(|storage| window::open(&app, &storage).map(|()| storage));
    if opened.is_ok() {
        app.run_return(|_, _| {});
    }

    let code = if handle.state::<Position>().stop() { ExitCode::SUCCESS } else { ExitCode::FAILURE };
    opened.map_err(|error| format!("the window could not be opened: {error}"))?;
    Ok(code)
}

fn default_data_dir() -> Option<PathBuf> {
    Some(directories::ProjectDirs::from("", "", "Watchfloor")?.data_dir().to_owned())
}

fn report(error: &dyn Error) {
    eprintln!("watchfloor: {error}");
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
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
