//! Calls the dispatcher to the window when an emergency needs taking or a call rings, whatever becomes of the page.

use std::collections::{HashMap, HashSet};
use std::sync::mpsc;
use std::thread;

use console::{Emergency, EmergencyState, Event, Handle, PrivateCall, PrivateCallState, Stamped, Update, Urgency};
use tauri::{AppHandle, Manager, UserAttentionType};

pub fn follow(console: &Handle, app: &AppHandle) {
    let (news, arrivals) = mpsc::channel();
    let mut untaken = Untaken::default();
    let mut ringing = Ringing::default();
    let window = app.clone();
    console.subscribe(move |update| match update {
        Update::Event(Stamped { event: Event::Emergency(emergency), .. }) if untaken.is_news(emergency) => {
            news.send(emergency.clone()).is_ok()
        }
        Update::Event(Stamped { event: Event::PrivateCall(call), .. }) if ringing.is_news(call) => {
            ask_for_attention(&window);
            true
        }
        _ => true,
    });
    let app = app.clone();
    // The desktop can be slow to answer, and the console must not wait for it.
    thread::spawn(move || {
        #[cfg(target_os = "linux")]
        let mut shown = 0;
        for emergency in arrivals {
            tracing::debug!(emergency.emergency, "asking for attention");
            ask_for_attention(&app);
            #[cfg(target_os = "linux")]
            match notify(&emergency, shown) {
                Ok(id) => shown = id,
                Err(error) => tracing::warn!(%error, "the desktop showed no notification of an emergency"),
            }
        }
    });
}

#[derive(Default)]
struct Untaken(HashMap<u64, Urgency>);

impl Untaken {
    /// Whether it has just become untaken, or worse. A new position is not news.
    fn is_news(&mut self, emergency: &Emergency) -> bool {
        if emergency.state == EmergencyState::Untaken {
            self.0.insert(emergency.emergency, emergency.urgency) < Some(emergency.urgency)
        } else {
            self.0.remove(&emergency.emergency);
            false
        }
    }
}

#[derive(Default)]
struct Ringing(HashSet<String>);

impl Ringing {
    /// Whether it has just begun to ring here.
    fn is_news(&mut self, call: &PrivateCall) -> bool {
        if call.incoming && call.state == PrivateCallState::Ringing {
            self.0.insert(call.call.to_string())
        } else {
            self.0.remove(call.call.as_str());
            false
        }
    }
}

/// By way of the event loop, since one that was open at the last stop comes back before there is a window.
fn ask_for_attention(app: &AppHandle) {
    let handle = app.clone();
    // These fail only once the window has closed.
    _ = app.run_on_main_thread(move || {
        if let Some(window) = handle.get_webview_window("main") {
            _ = window.request_user_attention(Some(UserAttentionType::Critical));
        }
    });
}

/// Desktop Notifications Specification 1.2. It takes the place of `last`, so that twenty do not cover the screen.
#[cfg(target_os = "linux")]
fn notify(emergency: &Emergency, last: u32) -> Result<u32, gtk::glib::Error> {
    use gtk::gio::{BusType, Cancellable, DBusCallFlags, bus_get_sync};
    use gtk::glib::markup_escape_text;
    use gtk::glib::prelude::ToVariant;

    const SERVICE: &str = "org.freedesktop.Notifications";
    const CRITICAL: u8 = 2;
    const WAIT_MS: i32 = 2000;

    let summary = if emergency.urgency == Urgency::Emergency { "Emergency" } else { "Imminent peril" };
    let unit = emergency.unit.as_ref().map_or("Unknown unit", |unit| &unit.name);
    let text = emergency.group_name.as_ref().map_or_else(|| unit.into(), |group| format!("{unit} on {group}"));
    // The desktop reads the body as markup.
    let body = markup_escape_text(&text.replace(char::is_control, " "));
    let hints = HashMap::from([("urgency", CRITICAL.to_variant())]);
    let arguments = ("Watchfloor", last, "dialog-warning", summary, body.as_str(), Vec::<String>::new(), hints, -1);

    let bus = bus_get_sync(BusType::Session, Cancellable::NONE)?;
    // By default GLib ends the program when the bus goes.
    bus.set_exit_on_close(false);
    let reply = bus.call_sync(
        Some(SERVICE),
        "/org/freedesktop/Notifications",
        SERVICE,
        "Notify",
        Some(&arguments.to_variant()),
        None,
        DBusCallFlags::NONE,
        WAIT_MS,
        Cancellable::NONE,
    )?;
    Ok(reply.get::<(u32,)>().map_or(0, |(id,)| id))
}
