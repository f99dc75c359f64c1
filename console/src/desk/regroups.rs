//! The regroups that are in force, this desk's and others', as tiles and as events.

use std::collections::BTreeMap;

use audio::Tone;
use mcptt::GroupId;
use sip_agent::profile::short_name;
use sip_agent::provision as provided;

use super::Desk;
use crate::{AffiliationState, Event, Problem, Regroup, RegroupMethod};

/// What was last told of each.
pub type Regroups = BTreeMap<GroupId, Regroup>;

impl Desk {
    /// The regroup that has taken over this group's calls, or else the group itself.
    pub(super) fn carrier(&self, group: &GroupId) -> GroupId {
        self.radio.machine.regroups().carrier(group).clone()
    }

    /// Empty unless it is a regroup of groups.
    pub(super) fn parts_of(&self, group: &GroupId) -> Vec<GroupId> {
        self.radio.machine.regroups().get(group).map(|regroup| regroup.parts.clone()).unwrap_or_default()
    }

    /// Whether the desk wants to hear the group. It hears a regroup through any of its parts, or by being listed.
    pub(super) fn monitors(&self, id: &GroupId) -> bool {
        let is_monitored = |id| self.provision().group(id).is_some_and(|group| group.monitor);
        match self.radio.machine.regroups().get(id) {
            Some(it) if it.parts.is_empty() => it.users.is_empty() || it.users.contains(&self.provision().user),
            Some(it) => it.parts.iter().any(is_monitored),
            None => is_monitored(id),
        }
    }

    pub(super) fn on_regroup(&mut self, id: GroupId, regroup: Option<Box<provided::Regroup>>) {
        let parts = self.regroups.get(&id).map(|shown| shown.groups.clone()).unwrap_or_default();
        match regroup {
            Some(regroup) => self.show_regroup(&regroup),
            None => self.end_regroup(&id),
        }
        self.move_bids();
        parts.iter().chain(&self.parts_of(&id)).for_each(|part| self.show_floor(part));
        self.reroute();
    }

    /// Tells whatever has changed of any of them.
    pub(super) fn show_regroups(&mut self) {
        let shown = self.radio.machine.regroups().all().filter(|regroup| self.regroups.contains_key(&regroup.id));
        shown.cloned().collect::<Vec<_>>().iter().for_each(|regroup| self.show_regroup(regroup));
    }

    fn show_regroup(&mut self, regroup: &provided::Regroup) {
        let (id, now) = (&regroup.id, self.bulletin.clock.now());
        let (own, before) = (self.own_regroup(id), self.regroups.get(id));
        let lowered = regroup.protection.map(|level| self.lowered(&regroup.parts, level.into()).join(" "));
        let lowered = lowered.filter(|words| !words.is_empty());
        let name = own.map(|own| &own.name).or(regroup.name.as_ref());
        let shown = Regroup {
            group: id.clone(),
            groups: regroup.parts.clone(),
            users: (!regroup.users.is_empty()).then(|| regroup.users.iter().map(|user| self.party(user)).collect()),
            name: name.cloned().unwrap_or_else(|| short_name(id.as_str())),
            method: if regroup.lender.is_some() { RegroupMethod::Preconfigured } else { RegroupMethod::Temporary },
            owner: own.map(|own| own.owner.clone()).or(regroup.requestor.as_ref().map(|user| self.name_of(Some(user)))),
            ours: own.is_some(),
            since: own.map(|own| own.term.since).or(before.map(|before| before.since)).unwrap_or(now),
            ends_at: own.and_then(|own| own.term.ends_at),
            ends_soon: own.is_some_and(|own| own.term.ends_soon(now)),
            problem: self.forming.overdue(id).or(lowered.clone().map(Problem::new)),
        };
        let is_heard =
            self.monitors(id) && (regroup.parts.is_empty() || regroup.parts.iter().any(|it| self.is_affiliated(it)));
        let before = self.regroups.insert(id.clone(), shown.clone());
        let tile = self.tiles.entry(id.clone()).or_default();
        let was_heard = std::mem::replace(&mut tile.affiliated, is_heard);
        if std::mem::replace(&mut tile.name, shown.name.clone()) != shown.name || before.is_none() {
            self.bulletin.tell(Event::Groups { desk: self.own_party(), groups: self.groups() });
        }
        if was_heard != is_heard {
            let state = if is_heard { AffiliationState::Affiliated } else { AffiliationState::NotAffiliated };
            self.bulletin.tell(Event::Affiliation { group: id.clone(), state, problem: None });
        }
        if before.is_none() && !shown.ours {
            self.bulletin.tell(Event::Notice { message: format!("The regroup {} has been made.", shown.name) });
        }
        if let Some(message) = lowered.filter(|_| !shown.ours && before.as_ref().is_none_or(|it| it.problem.is_none()))
        {
            self.sound.engine.tone(Tone::Notice);
            self.bulletin.tell(Event::Notice { message });
        }
        if shown.ends_soon && !before.as_ref().is_some_and(|before| before.ends_soon) {
            self.warn_of_end(&shown.name);
        }
        if before.as_ref() != Some(&shown) {
            self.bulletin.tell(Event::Regrouped(Box::new(shown)));
        }
    }

    fn end_regroup(&mut self, id: &GroupId) {
        self.forget_own_regroup(id);
        let Some(Regroup { name, groups, ours, .. }) = self.regroups.remove(id) else { return };
        self.move_bids();
        self.drop_tile(id, &groups, Problem::new(format!("{name} has ended.")).remedy("Let go, and press again."));
        if !ours {
            self.bulletin.tell(Event::Notice { message: format!("The regroup {name} has been removed.") });
        }
        self.bulletin.tell(Event::RegroupEnded { group: id.clone(), name });
    }
}
