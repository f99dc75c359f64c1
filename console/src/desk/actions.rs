//! Who sits at the desk, and the log of what they do as a supervisor.

use super::Desk;
use crate::{Event, Problem};

const LONGEST_NAME: usize = 100;

impl Desk {
    pub(super) fn set_dispatcher(&mut self, name: Option<String>) -> Result<(), Problem> {
        self.dispatcher = checked_name(name)?;
        Ok(())
    }

    pub(super) fn dispatcher(&self) -> String {
        self.dispatcher.clone().unwrap_or_else(|| self.own_party().name)
    }

    /// `message` says what was done, such as "Regrouped Marine and Roads as Harbour."
    pub(super) fn log_action(&mut self, message: String) {
        self.bulletin.tell(Event::Action { by: self.dispatcher(), user: self.provision().user.clone(), message });
    }
}

/// A blank name is none.
pub fn checked_name(name: Option<String>) -> Result<Option<String>, Problem> {
    match name.as_deref().map(str::trim).filter(|name| !name.is_empty()) {
        Some(name) if name.chars().count() > LONGEST_NAME => {
            Err(Problem::new(format!("A name can have up to {LONGEST_NAME} characters.")))
        }
        name => Ok(name.map(String::from)),
    }
}
