//! Sound devices: PulseAudio's where it or PipeWire runs, and cpal's everywhere else.

mod keeper;
mod link;
mod native;
mod plan;
#[cfg(target_os = "linux")]
mod pulse;

use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::Duration;

use crate::sound_thread::{Mailbox, Order, spawn};
use crate::{Choice, Report, Role};
use link::{Opened, Vitals};
pub use link::{Sink, Source};
use plan::{Plan, Survey};

/// No sound system that cpal knows tells of a new device, so they are all polled.
const POLL: Duration = Duration::from_millis(500);

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum System {
    /// The server at this socket.
    #[cfg(target_os = "linux")]
    Pulse(std::path::PathBuf),
    Native,
}

impl System {
    pub fn detect() -> Self {
        #[cfg(target_os = "linux")]
        if let Some(socket) = pulse::find_socket() {
            return Self::Pulse(socket);
        }
        Self::Native
    }

    fn open(&self, role: Role, name: &str, vitals: &Arc<Vitals>) -> Result<Opened, String> {
        match self {
            #[cfg(target_os = "linux")]
            Self::Pulse(socket) => pulse::open(socket, role, name, vitals).map_err(|error| error.to_string()),
            Self::Native => native::open(role, name, vitals).map_err(|error| error.to_string()),
        }
    }
}

/// Keeps a device open for each role, until the sender of later choices is dropped.
pub fn watch(detect: impl Fn() -> System + Send + 'static, mut choice: Choice, mailbox: Mailbox) -> Sender<Choice> {
    let (choices, inbox) = mpsc::channel();
    spawn("sound-devices", move || {
        let keepers = Role::ALL.map(|role| keeper::start(role, mailbox.clone()));
        let mut system = System::Native;
        let mut listed = None;
        #[cfg(target_os = "linux")]
        let mut surveyor = pulse::Surveyor::default();
        loop {
            // A server that has gone is waited for. Taking the sound card meanwhile would lock it out.
            if system == System::Native {
                system = detect();
            }
            let survey = match &system {
                #[cfg(target_os = "linux")]
                System::Pulse(socket) => surveyor.survey(socket).map_err(|error| error.to_string()),
                System::Native => native::survey().map_err(|error| error.to_string()),
            };
            let list = survey.as_ref().map_or_else(|_| Survey::default().report(), Survey::report);
            if listed.as_ref() != Some::<&Report>(&list) {
                mailbox.send(Order::Report(list.clone()));
                listed = Some(list);
            }
            let plan = Arc::new(Plan { system: system.clone(), choice: choice.clone(), survey });
            if keepers.iter().any(|keeper| keeper.send(plan.clone()).is_err()) {
                tracing::error!("a thread that keeps a sound device has stopped");
            }
            match inbox.recv_timeout(POLL) {
                Ok(next) => choice = inbox.try_iter().last().unwrap_or(next),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return,
            }
        }
    });
    choices
}
