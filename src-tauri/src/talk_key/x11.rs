//! The talk key on X11, from XInput2's raw events. They need no grab and no polling, and include lone modifiers.

use std::error::Error;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;

use console::{Command, Event, Handle, Part, Problem, Stamped, Update};
use gtk::gdk::{self, prelude::DisplayExtManual};
use keycode::{KeyMap, KeyMappingCode};
use x11rb::connection::{Connection, RequestConnection};
use x11rb::errors::ConnectionError;
use x11rb::protocol::Event as XEvent;
use x11rb::protocol::xinput::{ConnectionExt, Device, EventMask, RawKeyPressEvent, XIEventMask};
use x11rb::rust_connection::RustConnection;

use super::hold::{Hold, Input};
use super::{Follow, window_only};

pub fn start() -> Result<Follow, Problem> {
    let wayland =
        || window_only("Wayland keeps keys from other windows.").remedy("Keep it in front, or log in with X11.");
    if !gdk::Display::default().is_some_and(|display| display.backend().is_x11()) {
        return Err(wayland());
    }
    let server = connect().map_err(|error| window_only("The X server gives no raw keys.").code(error.to_string()))?;
    // Xwayland would report keys only while one of its own windows has the focus.
    if let Ok(Some(_)) = server.extension_information("XWAYLAND") {
        return Err(wayland());
    }

    let (messages, inbox) = mpsc::channel();
    let keys = messages.clone();
    thread::spawn(move || follow(&inbox));
    thread::spawn(move || read(&server, &keys));
    Ok(Box::new(move |console| {
        let choices = messages.clone();
        _ = choices.send(Message::Console(console.clone()));
        console.subscribe(move |update| match update {
            Update::Event(Stamped { event: Event::TalkKey { key }, .. }) => {
                choices.send(Message::Chosen(key.clone())).is_ok()
            }
            _ => true,
        });
    }))
}

enum Message {
    Console(Handle),
    Chosen(String),
    Input(Input),
    Closed(ConnectionError),
}

fn connect() -> Result<RustConnection, Box<dyn Error>> {
    let (server, screen) = RustConnection::connect(None)?;
    // Before 2.1, raw events stop while any program has grabbed the keyboard, as an open menu does.
    let version = server.xinput_xi_query_version(2, 2)?.reply()?;
    if (version.major_version, version.minor_version) < (2, 1) {
        return Err(format!("XInput {}.{} is too old", version.major_version, version.minor_version).into());
    }
    let mask = vec![XIEventMask::RAW_KEY_PRESS | XIEventMask::RAW_KEY_RELEASE | XIEventMask::HIERARCHY];
    let root = server.setup().roots[screen].root;
    server.xinput_xi_select_events(root, &[EventMask { deviceid: Device::ALL.into(), mask }])?.check()?;
    Ok(server)
}

/// Every key typed in any program passes through here, so none may be logged.
fn read(server: &RustConnection, messages: &Sender<Message>) -> Result<(), mpsc::SendError<Message>> {
    let key = |event: RawKeyPressEvent, down| {
        // Each key is reported for its own device and again for that device's master.
        let own = event.deviceid == event.sourceid;
        let input = Input::Key { keyboard: event.sourceid, code: event.detail, down };
        if own { messages.send(Message::Input(input)) } else { Ok(()) }
    };
    loop {
        match server.wait_for_event() {
            Ok(XEvent::XinputRawKeyPress(event)) => key(event, true)?,
            Ok(XEvent::XinputRawKeyRelease(event)) => key(event, false)?,
            Ok(XEvent::XinputHierarchy(event)) => {
                for device in event.infos.iter().filter(|device| !device.enabled) {
                    messages.send(Message::Input(Input::KeyboardLost(device.deviceid)))?;
                }
            }
            Ok(_) => {}
            Err(error) => return messages.send(Message::Closed(error)),
        }
    }
}

fn follow(inbox: &Receiver<Message>) {
    let (mut hold, mut console, mut closed) = (Hold::default(), None, None);
    for message in inbox {
        let (input, health) = match message {
            Message::Input(input) => (input, None),
            // A key that is held through a switch must not talk on the new system.
            Message::Console(next) => {
                (hold, console) = (Hold::default(), Some(next));
                continue;
            }
            Message::Chosen(key) => {
                let code = key_code(&key);
                let unknown = || window_only("X11 has no such key.").remedy("Choose another in Settings.").code(key);
                (Input::Watch(code), Some(closed.clone().or(code.is_none().then(unknown))))
            }
            Message::Closed(error) => {
                let problem = window_only("The X server stopped sending keys.").remedy("Restart Watchfloor.");
                closed = Some(problem.code(error.to_string()));
                (Input::Watch(None), Some(closed.clone()))
            }
        };
        let Some(console) = &console else { continue };
        if let Some(down) = hold.handle(input) {
            console.send(Command::Ptt {
                down,
                group: None,
                control: Some("key".to_owned()),
                broadcast: None,
                all_points: None,
            });
        }
        if let Some(problem) = health {
            console.report_health(Part::TalkKey, problem);
        }
    }
}

/// The X key code for a W3C name. Both stand for a place on the keyboard, whatever the layout.
fn key_code(name: &str) -> Option<u32> {
    let code = KeyMap::from(name.parse::<KeyMappingCode>().ok()?).xkb;
    (1..=255).contains(&code).then_some(code.into())
}

#[cfg(test)]
mod tests {
    use super::key_code;

    /// The numbers are those of xkeyboard-config's `keycodes/evdev`.
    #[test]
    fn names_map_to_the_key_codes_of_x() {
        let codes = ["F12", "ControlRight", "Pause", "KeyA", "F13"].map(key_code);
        assert_eq!(codes, [96, 105, 127, 38, 191].map(Some));
    }

    #[test]
    fn a_key_that_x_cannot_report_has_no_code() {
        assert_eq!(["Pedal", "", "Fn"].map(key_code), [None; 3]);
    }
}
