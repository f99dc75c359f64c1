//! The desk's functional aliases (TS 24.379 9A).

use std::collections::BTreeMap;
use std::time::Instant;

use mcptt::RoleId;
use sip_agent::client::{self, Cause};

use super::Desk;
use super::permissions::allowed;
use crate::{Event, Problem, Role, RoleState};

#[derive(Default)]
pub struct Roles {
    states: BTreeMap<RoleId, client::RoleState>,
    shown: Vec<Role>,
}

impl Desk {
    pub(super) fn set_role(&mut self, id: RoleId, on: bool, take_over: bool) -> Result<(), Problem> {
        if !self.is_own_role(&id) {
            let name = self.provision().name_of_role(&id);
            return Err(Problem::new(format!("{name} is not one of this user's roles.")));
        }
        allowed(!take_over || self.permissions().take_over_role, "take over a role")?;
        self.radio.machine.set_role(Instant::now(), &id, on, take_over);
        self.keep_role(id, on);
        Ok(())
    }

    /// Takes the roles that the user had last time.
    pub(super) fn resume_roles(&mut self) {
        let saved = self.saved().map(|user| user.roles.clone());
        for id in saved.unwrap_or_default() {
            let is_lacking = self.roles.states.get(&id).is_none_or(|it| matches!(it, client::RoleState::NotHeld(_)));
            if is_lacking && self.is_own_role(&id) && self.check_online().is_ok() {
                self.radio.machine.set_role(Instant::now(), &id, true, false);
            }
        }
    }

    pub(super) fn on_role(&mut self, id: RoleId, state: client::RoleState) {
        // A role that has gone to somebody else is not fought over at the next start.
        match &state {
            client::RoleState::NotHeld(Some(fault)) if fault.cause != Cause::NoAnswer => {
                self.keep_role(id.clone(), false)
            }
            client::RoleState::HeldElsewhere => self.keep_role(id.clone(), false),
            _ => {}
        }
        let was_held = self.roles.states.insert(id.clone(), state.clone()) == Some(client::RoleState::Held);
        self.show_roles();
        self.follow_rules();
        if was_held && matches!(state, client::RoleState::NotHeld(Some(_)) | client::RoleState::HeldElsewhere) {
            let name = self.provision().name_of_role(&id);
            self.bulletin.tell(Event::Notice { message: format!("This desk is no longer {name}.") });
        }
    }

    pub(super) fn show_roles(&mut self) {
        let describe = |role: &sip_agent::provision::Role| {
            let (state, fault) = match self.roles.states.get(&role.id) {
                None => (RoleState::NotHeld, None),
                Some(client::RoleState::NotHeld(fault)) => (RoleState::NotHeld, fault.as_ref()),
                Some(client::RoleState::Taking) => (RoleState::Taking, None),
                Some(client::RoleState::Held) => (RoleState::Held, None),
                Some(client::RoleState::Dropping) => (RoleState::Dropping, None),
                Some(client::RoleState::HeldElsewhere) => (RoleState::HeldElsewhere, None),
            };
            let problem = fault.map(|fault| self.explain(fault));
            Role { id: role.id.clone(), name: role.name.clone(), state: role.own.then_some(state), problem }
        };
        let roles: Vec<_> = self.provision().roles.iter().map(describe).collect();
        if roles != self.roles.shown {
            self.roles.shown = roles.clone();
            self.bulletin.tell(Event::Roles { roles });
        }
    }

    pub(super) fn held_roles(&self) -> Vec<RoleId> {
        self.roles
            .states
            .iter()
            .filter(|(_, state)| **state == client::RoleState::Held)
            .map(|(id, _)| id.clone())
            .collect()
    }

    fn is_own_role(&self, id: &RoleId) -> bool {
        self.provision().roles.iter().any(|role| role.id == *id && role.own)
    }

    fn keep_role(&mut self, id: RoleId, on: bool) {
        self.remember_for_user(|user| {
            user.roles.retain(|other| *other != id);
            user.roles.extend(on.then_some(id));
        });
    }
}
