//! Which device a role should use, and what to tell the dispatcher when it cannot.

use super::System;
use crate::{Choice, Device, Fault, Report, Role};

pub struct Plan {
    pub system: System,
    pub choice: Choice,
    pub survey: Result<Survey, String>,
}

/// The devices that exist now.
#[derive(Default)]
pub struct Survey {
    pub inputs: Listing,
    pub outputs: Listing,
}

#[derive(Default)]
pub struct Listing {
    pub devices: Vec<Device>,
    pub default: Option<String>,
    pub muted: Vec<String>,
}

impl Survey {
    pub fn report(&self) -> Report {
        Report::Devices { inputs: self.inputs.devices.clone(), outputs: self.outputs.devices.clone() }
    }

    fn listing(&self, role: Role) -> &Listing {
        if role == Role::Microphone { &self.inputs } else { &self.outputs }
    }
}

impl Listing {
    /// The device that a choice means, if it exists.
    fn find(&self, choice: Option<&String>) -> Option<&Device> {
        let name = choice.or(self.default.as_ref())?;
        self.devices.iter().find(|device| device.name == *name)
    }
}

impl Plan {
    /// The devices to try, best first: the role's own, the other output's, the system's default.
    pub fn candidates(&self, role: Role) -> Vec<&Device> {
        let Ok(survey) = &self.survey else { return Vec::new() };
        let other = match role {
            Role::Microphone => Role::Microphone,
            Role::Headset => Role::Speaker,
            Role::Speaker => Role::Headset,
        };
        let choices = [self.chosen(role), self.chosen(other), None];
        choices.into_iter().filter_map(|choice| survey.listing(role).find(choice)).collect()
    }

    /// What is wrong with `role` while it has the device `in_use`. `failure` tells why a named device is not working.
    pub fn fault(
        &self,
        role: Role,
        in_use: Option<&Device>,
        failure: impl Fn(&str) -> Option<String>,
    ) -> Option<Fault> {
        let what = role.name();
        let listing = match &self.survey {
            Ok(survey) => survey.listing(role),
            Err(error) => {
                return Some(Fault {
                    message: format!("The computer's sound system does not answer, so there is no {what}."),
                    remedy: "Restart the sound service, or log out and in again. Sound then returns by itself.".into(),
                    detail: Some(error.clone()),
                });
            }
        };
        let chosen = self.chosen(role);
        let (problem, detail) = match (listing.find(chosen), chosen) {
            (Some(wanted), _) if in_use.is_some_and(|device| device.name == wanted.name) => {
                return listing.muted.contains(&wanted.name).then(|| Fault {
                    message: format!("The {what} “{}” is muted.", wanted.description),
                    remedy: "Unmute it in the computer's sound settings.".into(),
                    detail: None,
                });
            }
            (Some(wanted), _) => {
                (format!("The {what} “{}” is not working.", wanted.description), failure(&wanted.name))
            }
            (None, Some(name)) => (format!("The {what} “{name}” is not connected."), None),
            (None, None) => (format!("No {what} was found."), None),
        };
        let consequence = match (in_use, role) {
            (Some(device), _) => format!("“{}” is used instead.", device.description),
            (None, Role::Microphone) => "Nobody can hear you.".into(),
            (None, _) => "You cannot hear its calls.".into(),
        };
        Some(Fault {
            message: format!("{problem} {consequence}"),
            remedy: format!("Check that it is plugged in, or choose another {what} in Settings."),
            detail,
        })
    }

    fn chosen(&self, role: Role) -> Option<&String> {
        match role {
            Role::Microphone => self.choice.microphone.as_ref(),
            Role::Headset => self.choice.headset.as_ref(),
            Role::Speaker => self.choice.speaker.as_ref(),
        }
    }
}
