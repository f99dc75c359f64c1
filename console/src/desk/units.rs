//! The other users: who they are, and where each was last heard.

use std::collections::BTreeMap;

use mcptt::{Position, RoleId, UserId};

use super::Desk;
use crate::{Event, Party, PositionSource};

/// How many of the journal's last positions are looked through at the start.
const RECALLED: usize = 5000;

impl Desk {
    pub(super) fn party(&self, id: &UserId) -> Party {
        self.party_in(id, None)
    }

    pub(super) fn party_in(&self, id: &UserId, role: Option<&RoleId>) -> Party {
        let role = role.map(|role| self.provision().name_of_role(role));
        Party { id: id.clone(), name: self.provision().name_of(id), role }
    }

    pub(super) fn own_party(&self) -> Party {
        self.party(&self.provision().user)
    }

    pub(super) fn name_of(&self, user: Option<&UserId>) -> String {
        user.map_or_else(|| "an unknown user".into(), |user| self.provision().name_of(user))
    }

    pub(super) fn is_desk(&self, user: &UserId) -> bool {
        *user == self.provision().user || self.profile.mcptt.desks.contains(user)
    }

    pub(super) fn show_contacts(&mut self) {
        let others = self.provision().names.keys().filter(|user| **user != self.provision().user);
        let units: Vec<_> = others.map(|user| self.party(user)).collect();
        if units != self.shown_contacts {
            self.shown_contacts = units.clone();
            let desks = self
                .profile
                .mcptt
                .desks
                .iter()
                .filter(|user| **user != self.provision().user)
                .chain([&self.provision().user]);
            self.bulletin.tell(Event::Contacts { units, desks: desks.cloned().collect() });
        }
    }

    pub(super) fn note_position(&mut self, user: &UserId, position: Position, source: PositionSource) {
        let (unit, latitude, longitude) = (self.party(user), position.latitude, position.longitude);
        if *user != self.provision().user {
            self.bulletin.tell(Event::Position { unit, latitude, longitude, source });
        }
    }

    pub(super) fn recall_positions(&mut self) {
        let mut latest = BTreeMap::new();
        for stamped in self.bulletin.stored("position", RECALLED) {
            if let Event::Position { unit, .. } = &stamped.event {
                latest.insert(unit.id.clone(), stamped);
            }
        }
        latest.into_values().for_each(|stamped| self.bulletin.recall(stamped));
    }
}
