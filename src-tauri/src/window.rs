//! The native window, and the ways in which its page can lose its input.

use std::path::PathBuf;

use tauri::webview::PageLoadEvent;
use tauri::window::Color;
use tauri::{App, Manager, WebviewUrl, WebviewWindowBuilder, WindowEvent};

use crate::page::Page;

/// Tauri would panic without a display.
pub fn check_display() -> Result<(), &'static str> {
    #[cfg(target_os = "linux")]
    gtk::init().map_err(|_| "no display could be opened. `watchfloor-cli run` is the console without a window.")?;
    Ok(())
}

/// Without `storage` the web view keeps nothing.
pub fn open(app: &App, page: Page, storage: Option<PathBuf>) -> tauri::Result<()> {
    app.manage(page);
    let builder = WebviewWindowBuilder::new(app, "main", WebviewUrl::default())
        .title("Watchfloor")
        .inner_size(1280.0, 720.0)
        .min_inner_size(1100.0, 600.0)
        .maximized(true)
        .background_color(Color(0x14, 0x17, 0x1b, 0xff))
        .devtools(false)
        .on_page_load(|window, load| {
            if load.event() == PageLoadEvent::Started {
                window.state::<Page>().release_talk_controls();
            }
        });
    let window = match storage {
        Some(dir) => builder.data_directory(dir),
        None => builder.incognito(true),
    }
    .build()?;

    let handle = app.handle().clone();
    window.on_window_event(move |event| {
        if let WindowEvent::Focused(false) = event {
            handle.state::<Page>().release_talk_controls();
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
            app.state::<Page>().release_talk_controls();
            view.reload();
        });
    })
}
