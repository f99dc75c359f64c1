//! The desk's groups and sign-in, as the provisioner gives them and the dispatcher has chosen.

use std::time::Instant;

use audio::Tone;
use mcptt::GroupId;
use mcptt::xml::GroupKind;
use provision::{Report, Service, SignIn};
use sip_agent::profile::short_name;
use sip_agent::provision::{self as provided, Ban, Provision};

use super::affiliation::is_outside;
use super::{Desk, Tile, check_address};
use crate::{
    AffiliationState, Event, Group, Part, Problem, Restriction, RestrictionKind, SignInState, UserProfile, words,
};

impl Desk {
    pub fn handle_provision(&mut self, report: Report) {
        match report {
            Report::Provision(provision) => {
                let before = (self.groups(), self.own_party());
                self.adopt(*provision);
                if before != (self.groups(), self.own_party()) {
                    self.bulletin.tell(Event::Groups { desk: self.own_party(), groups: self.groups() });
                }
                self.show_choices();
            }
            Report::SignIn(sign_in) => {
                let (state, url, ends_at) = match sign_in {
                    SignIn::Waiting { url } => (SignInState::Waiting, Some(url), None),
                    SignIn::SignedIn { ends_at } => {
                        (SignInState::SignedIn, None, ends_at.map(|at| at.saturating_mul(1000)))
                    }
                    SignIn::SignedOut => (SignInState::SignedOut, None, None),
                };
                self.bulletin.tell(Event::SignIn { state, url, ends_at });
                if state != SignInState::SignedIn && self.provision().access_token.is_none() {
                    self.set_offline(words::signed_out());
                }
            }
            Report::Health { service, trouble } => {
                let (part, problem) = (
                    if service == Service::Identity { Part::SignIn } else { Part::Configuration },
                    trouble.map(Problem::from),
                );
                self.bulletin.tell(Event::Health { part, problem: problem.clone() });
                problem
                    .filter(|_| !self.provision().is_usable())
                    .into_iter()
                    .for_each(|problem| self.set_offline(problem));
            }
            Report::UserProfiles(provision::UserProfiles { choices, chosen, alias }) => {
                let profiles = choices.into_iter().map(|(index, name)| UserProfile { index, name }).collect();
                self.bulletin.tell(Event::UserProfiles { profiles, chosen, alias });
            }
            Report::GroupChanged { ticket, result } => self.on_group_changed(ticket, result.map_err(Into::into)),
            Report::Failed(trouble) => self.bulletin.error(trouble.into()),
            Report::Settled if self.provision().access_token.is_some() && !self.provision().is_usable() => {
                self.set_offline(words::no_service())
            }
            Report::Settled => {}
        }
    }

    /// Takes a provision, with the dispatcher's choices in place of its own.
    pub(super) fn adopt(&mut self, mut provision: Provision) {
        let chosen = self.preferences.users.get(&provision.user).and_then(|user| user.priority);
        provision.priority = chosen.filter(|&priority| priority > 0).or(provision.priority);
        provision.names.extend(self.importer.names.clone());
        // A tile never moves: a new group goes last, and one that has gone keeps its place until the next start.
        let mut fresh = std::mem::take(&mut provision.groups);
        for old in self.provision().groups.iter().filter(|old| self.tiles.contains_key(&old.id)) {
            let same = fresh.iter().position(|group| group.id == old.id).map(|place| fresh.remove(place));
            let ban = (!self.tiles[&old.id].guest).then_some(Ban::NotAMember);
            provision.groups.push(same.unwrap_or_else(|| provided::Group { ban, ..old.clone() }));
        }
        provision.groups.append(&mut fresh);

        let mut room = provision.max_affiliations.map_or(usize::MAX, usize::from);
        let outside: Vec<_> =
            provision.groups.iter().map(|group| is_outside(&provision, &group.id, self.profile.location)).collect();
        for (group, is_outside) in provision.groups.iter_mut().zip(outside) {
            let wanted = self.preferences.group(&group.id).monitor.unwrap_or(group.monitor)
                && group.ban.is_none_or(Ban::allows_listening)
                && !is_outside;
            group.monitor = wanted && room > 0;
            room -= usize::from(group.monitor);
            let tile = self.tiles.entry(group.id.clone()).or_default();
            (tile.name, tile.over_limit) = (group.name.clone(), wanted && !group.monitor);
        }
        for id in self.talk.groups() {
            if let Some(ban) = provision.group(&id).and_then(|group| group.ban).filter(|ban| *ban != Ban::NoNewCalls) {
                self.cut_off(&id, words::ban(ban), Tone::Deny);
            }
        }
        self.radio.machine.configure(Instant::now(), provision);
    }

    /// Tells what follows from a new provision: volumes, groups beyond the limit, the selection and the priority.
    pub(super) fn show_choices(&mut self) {
        if self.selected.is_none() {
            let (provision, groups) = (self.provision(), &self.provision().groups);
            let saved =
                self.preferences.users.get(&provision.user).and_then(|user| provision.group(user.selected.as_ref()?));
            self.selected =
                saved.or(groups.iter().find(|group| group.monitor)).or(groups.first()).map(|group| group.id.clone());
            if let Some(group) = self.selected.clone() {
                self.preferences.groups.entry(group.clone()).and_modify(|group| group.muted = false);
                self.bulletin.tell(Event::Selected { group });
            }
        }
        for id in self.tiles.keys().cloned().collect::<Vec<_>>() {
            let Some(tile) = self.tiles.get_mut(&id) else { continue };
            let (is_new, over_limit) = (!std::mem::replace(&mut tile.introduced, true), tile.over_limit);
            if is_new && self.preferences.groups.contains_key(&id) {
                self.show_volume(&id);
            }
            if is_new && over_limit {
                let problem = Some(self.affiliation_limit());
                self.bulletin.tell(Event::Affiliation { group: id, state: AffiliationState::NotAffiliated, problem });
            }
        }
        self.show_priority();
        self.show_contacts();
        self.show_roles();
        self.resume_roles();
        self.show_messaging();
        self.show_details();
        self.follow_rules();
        if self.resumed_for.replace(self.provision().user.clone()).as_ref() != Some(&self.provision().user) {
            self.resume_regroups();
        }
        self.show_regroups();
        self.show_patches();
        let permissions = self.permissions();
        if self.shown_permissions.replace(permissions) != Some(permissions) {
            self.bulletin.tell(Event::Permissions(permissions));
        }
    }

    /// Gives a tile to a group that the configuration does not list, until the next start.
    pub(super) fn add_tile(&mut self, id: &GroupId) {
        if self.tiles.contains_key(id) || check_address(id.as_str()).is_err() {
            return;
        }
        let (mut provision, name) = (self.provision().clone(), short_name(id.as_str()));
        if provision.group(id).is_none() {
            provision.groups.push(provided::Group {
                id: id.clone(),
                name: name.clone(),
                kind: Default::default(),
                monitor: false,
                ban: None,
            });
        }
        self.tiles.insert(id.clone(), Tile { name, guest: true, introduced: true, ..Tile::default() });
        self.radio.machine.configure(Instant::now(), provision);
        self.bulletin.tell(Event::Groups { desk: self.own_party(), groups: self.groups() });
    }

    /// For a group that no longer exists. The selection goes to the first of its `heirs` that is monitored.
    pub(super) fn drop_tile(&mut self, id: &GroupId, heirs: &[GroupId], why: Problem) {
        self.cut_off(id, why, Tone::Deny);
        self.wind_up(id);
        self.tiles.remove(id);
        self.calls.earlier.retain(|earlier| earlier != id);
        let mut provision = self.provision().clone();
        if provision.groups.extract_if(.., |group| group.id == *id).count() > 0 {
            self.radio.machine.configure(Instant::now(), provision);
        }
        if self.multi.contains(id) {
            let kept = self.multi.iter().chain(heirs).filter(|id| self.tiles.contains_key(id));
            drop(self.multi_select(kept.cloned().collect()));
        }
        if self.selected.take_if(|selected| selected == id).is_some() {
            let listed = self.provision().groups.iter().map(|group| &group.id);
            let heir =
                heirs.iter().chain(listed).filter(|id| self.tiles.contains_key(id)).min_by_key(|id| !self.monitors(id));
            heir.cloned().into_iter().for_each(|heir| drop(self.select(heir)));
        }
        if self.preferences.groups.contains_key(id) {
            self.remember(|preferences| _ = preferences.groups.remove(id));
        }
        self.bulletin.tell(Event::GroupGone { group: id.clone() });
        self.bulletin.tell(Event::Groups { desk: self.own_party(), groups: self.groups() });
    }

    pub(super) fn show_priority(&mut self) {
        let priority = self.provision().priority.unwrap_or(1);
        if self.shown_priority.replace(priority) != Some(priority) {
            self.bulletin.tell(Event::Priority { priority });
        }
    }

    pub(super) fn groups(&self) -> Vec<Group> {
        let restriction = |ban| {
            let kind = match ban {
                Ban::NoNewCalls => RestrictionKind::NoNewCalls,
                Ban::ReceiveOnly => RestrictionKind::ListenOnly,
                Ban::NoCalls | Ban::Disabled | Ban::NotAMember => RestrictionKind::Unusable,
            };
            Restriction { kind, problem: words::ban(ban) }
        };
        let groups = self.provision().groups.iter().filter(|group| !self.regroups.contains_key(&group.id));
        let regroups =
            self.regroups.values().map(|it| Group { id: it.group.clone(), name: it.name.clone(), restriction: None });
        groups
            .map(|group| Group {
                id: group.id.clone(),
                name: group.name.clone(),
                restriction: group.ban.map(restriction),
            })
            .chain(regroups)
            .collect()
    }

    pub(super) fn check_may_affiliate(&self, id: &GroupId) -> Result<(), Problem> {
        let provision = self.provision();
        let others = provision.groups.iter().filter(|group| group.monitor && group.id != *id).count();
        match provision.group(id).and_then(|group| group.ban) {
            Some(ban) if !ban.allows_listening() => Err(words::ban(ban)),
            _ if provision.max_affiliations.is_some_and(|limit| others >= limit.into()) => {
                Err(self.affiliation_limit())
            }
            _ => Ok(()),
        }
    }

    /// Whether the configuration lets the user into the group's call, and with `talking` onto its floor.
    pub(super) fn check_allowed(&self, id: &GroupId, talking: bool) -> Result<(), Problem> {
        let ban_of = |id| self.provision().group(id).and_then(|group| group.ban);
        // In a regroup the user may do what they may in any of its parts.
        let parts = self.parts_of(id);
        match parts
            .iter()
            .filter(|part| self.monitors(part))
            .map(ban_of)
            .min_by_key(Option::is_some)
            .unwrap_or(ban_of(id))
        {
            Some(Ban::NoNewCalls) if !talking || self.tile(id)?.in_call => Ok(()),
            Some(Ban::ReceiveOnly) if !talking => Ok(()),
            ban => ban.map_or(Ok(()), |ban| Err(words::ban(ban))),
        }
    }

    /// A broadcast is a call of its own (TS 24.379 4.12).
    pub(super) fn check_may_broadcast(&self, id: &GroupId) -> Result<(), Problem> {
        let tile = self.group(id)?;
        match self.provision().group(id).map(|group| group.kind) {
            Some(GroupKind::Chat) => {
                Err(Problem::new(format!("{} is a chat group, which has no broadcast calls.", tile.name)))
            }
            _ if tile.in_call => {
                Err(Problem::new(format!("{} has a call running, so no broadcast can start.", tile.name))
                    .remedy("Talk in that call, or wait until it ends."))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn affiliation_limit(&self) -> Problem {
        let limit = self.provision().max_affiliations.unwrap_or_default();
        Problem::new(format!("This user may be affiliated to no more groups at once than {limit}."))
            .remedy("De-affiliate from another group first.")
    }
}
