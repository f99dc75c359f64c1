//! The native window, and the ways in which its page can lose its input.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use tauri::webview::PageLoadEvent;
use tauri::window::Color;
use tauri::{App, Manager, WebviewUrl, WebviewWindowBuilder, WindowEvent};
use tempfile::TempDir;

use crate::log::Reviewing;
use crate::position::Position;

/// The folder for the web view's files, which is this window's for as long as this is kept.
pub struct Storage {
    dir: PathBuf,
    _claim: Result<File, TempDir>,
}

impl Storage {
    /// A data folder that is broken, or that another window has, gives way to a temporary one.
    pub fn claim(data_dir: &Path) -> io::Result<Self> {
        let dir = data_dir.join("webview");
        let file = fs::create_dir_all(&dir).and_then(|()| File::create(dir.join("lock")));
        match file.ok().filter(|file| file.try_lock().is_ok()) {
            Some(file) => Ok(Self { dir, _claim: Ok(file) }),
            None => tempfile::tempdir().map(|dir| Self { dir: dir.path().into(), _claim: Err(dir) }),
        }
    }
}

/// Tauri would panic without a display.
pub fn check_display() -> Result<(), &'static str> {
    #[cfg(target_os = "linux")]
    gtk::init().map_err(|_| "no display could be opened. `watchfloor-cli run` is the console without a window.")?;
    Ok(())
}

pub fn open(app: &App, storage: &Storage) -> tauri::Result<()> {
    let window = WebviewWindowBuilder::new(app, "main", WebviewUrl::default())
        .title("Watchfloor")
        .inner_size(1280.0, 720.0)
        .min_inner_size(1100.0, 600.0)
        .maximized(true)
        .background_color(Color(0x14, 0x17, 0x1b, 0xff))
        .devtools(false)
        .data_directory(storage.dir.clone())
        .on_page_load(|window, load| {
            if load.event() == PageLoadEvent::Started {
                window.state::<Position>().page.release_talk_controls();
                window.state::<Reviewing>().stop();
            }
        })
        .build()?;

    let handle = app.handle().clone();
    window.on_window_event(move |event| {
        if let WindowEvent::Focused(false) = event {
            handle.state::<Position>().page.release_talk_controls();
        }
    });
    #[cfg(target_os = "linux")]
    reload_after_a_crash(&window)?;
    Ok(())
}

#[cfg(target_os = "linux")]
fn reload_after_a_crash(window: &tauri::WebviewWindow) -> tauri::Result<()> {
    use webkit2gtk::WebViewExt;

    let app = window.app_handle().clone();
    window.with_webview(|webview| {
        webview.inner().connect_web_process_terminated(move |view, reason| {
            tracing::warn!(?reason, "the page stopped and is being loaded again");
            app.state::<Position>().page.release_talk_controls();
            view.reload();
        });
    })
}
