//! Serves the base map to the page: its chart as a command, and its tiles under a URL scheme of their own.

use console::Problem;
use map::{Atlas, Chart};
use tauri::http::header::CONTENT_TYPE;
use tauri::http::{HeaderValue, Request, Response, StatusCode};
use tauri::{AppHandle, Manager, State, UriSchemeContext, UriSchemeResponder, Wry};

/// The content security policy in `tauri.conf.json` allows pictures from here alone.
pub const SCHEME: &str = "tiles";

#[tauri::command]
pub async fn open_map(app: AppHandle) -> Result<Chart, Problem> {
    let opened = tauri::async_runtime::spawn_blocking(move || app.state::<Atlas>().open()).await;
    opened.map_err(|error| Problem::new("The map could not be opened.").code(error.to_string()))
}

#[tauri::command]
pub fn tile_failure(atlas: State<Atlas>) -> Option<Problem> {
    atlas.take_failure()
}

pub fn serve_tile(context: UriSchemeContext<Wry>, request: Request<Vec<u8>>, responder: UriSchemeResponder) {
    let app = context.app_handle().clone();
    tauri::async_runtime::spawn(async move {
        let mut response = Response::new(Vec::new());
        match app.state::<Atlas>().tile(request.uri().path()).await {
            Ok(Some(picture)) => {
                response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static(picture.media_type));
                *response.body_mut() = picture.bytes;
            }
            Ok(None) => *response.status_mut() = StatusCode::NOT_FOUND,
            Err(_) => *response.status_mut() = StatusCode::BAD_GATEWAY,
        }
        responder.respond(response);
    });
}
