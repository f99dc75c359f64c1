//! From the profile and the documents to a provision. What the profile gives wins.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use mcptt::xml::config::{GroupDocument, Member};
use mcptt::{GroupId, UserId};
use sip_agent::profile::{Profile, short_name};
use sip_agent::provision::{Ban, Group, Permissions, Provision, Role};
use sip_agent::sip::Uri;

use super::{Library, MAX_GROUPS};

impl Library {
    /// It has no token and no watches.
    pub fn provision(&self, profile: &Profile) -> Provision {
        let mut provision = Provision { user: self.user.clone(), access_token: None, ..Provision::of(profile) };
        let (documents, chosen) = (self.groups(), self.profile());
        let user = chosen.map(|(.., user)| user);
        provision.groups = self.merge_groups(profile, &documents);
        let partners: Vec<_> =
            profile.mcptt.partner_groups.iter().filter_map(|id| documents.get(id).copied()).collect();
        let documents: Vec<_> = provision.groups.iter().filter_map(|group| documents.get(&group.id).copied()).collect();
        let members = partners.iter().chain(&documents).flat_map(|document| &document.members);
        let own_name = profile.name.clone().or(profile.names.get(&self.user).cloned());
        let own_name = own_name.or_else(|| user.and_then(|user| user.alias.clone().or(user.display_name.clone())));
        provision.names = (members.filter_map(|member| Some((member.id.clone(), member.name.clone()?))))
            .chain(user.into_iter().flat_map(|user| user.contacts.clone()))
            .chain(profile.names.clone())
            .chain(own_name.map(|name| (self.user.clone(), name)))
            .collect();

        let in_groups = || documents.iter().filter_map(|document| membership(document, &self.user)?.priority).max();
        provision.priority = provision.priority.or(user.and_then(|user| user.priority)).or_else(in_groups);
        let limits = [provision.max_calls, self.ue().and_then(|ue| ue.max_calls), user.and_then(|user| user.max_calls)];
        provision.max_calls = limits.into_iter().flatten().min();
        provision.max_affiliations = user.and_then(|user| user.max_affiliations);
        provision.alert_group = user.and_then(|user| user.alert_group.clone()).filter(|id| is_uri(id.as_str()));
        provision.permissions = Permissions(user.and_then(|user| user.allowed.clone()));
        for role in user.into_iter().flat_map(|user| &user.roles).filter(|role| is_uri(role.id.as_str())) {
            if provision.roles.iter().all(|known| known.id != role.id) {
                let name = role.name.clone().unwrap_or_else(|| short_name(role.id.as_str()));
                provision.roles.push(Role { id: role.id.clone(), name, own: role.may_take });
            }
        }
        provision.profile_index = chosen.map_or(0, |(index, ..)| index);

        if let Some(initial) = self.initial() {
            provision.service = provision.service.or(initial.service.clone().filter(|uri| is_uri(uri)));
            let (floor, timers) = (&mut provision.floor, &initial.timers);
            floor.t100 = timers.t100.unwrap_or(floor.t100);
            floor.t101 = timers.t101.unwrap_or(floor.t101);
            floor.t103 = timers.t103.unwrap_or(floor.t103);
            floor.t104 = timers.t104.unwrap_or(floor.t104);
            floor.t132 = timers.t132.unwrap_or(floor.t132);
        }
        if let Some(service) = self.service() {
            provision.talk_warning = service.talk_warning;
            provision.emergency_priority = service.emergency_priority.clone();
            provision.imminent_peril_priority = service.imminent_peril_priority.clone();
            provision.normal_priority = service.normal_priority.clone();
        }
        self.add_supervision(profile, &mut provision);
        provision.data = self.data(profile, &provision);
        provision
    }

    /// The profile's, then the user profile's with the implicit affiliations first. There may be too many.
    pub fn group_ids(&self, profile: &Profile) -> Vec<GroupId> {
        let mut given: Vec<_> = match self.profile() {
            Some((.., user)) => user.groups.iter().map(|(id, _)| id).collect(),
            None if self.profiles().is_empty() => self.imported_groups().collect(),
            None => Vec::new(),
        };
        // The user profile need not follow what is made at the group server.
        let is_lasting = |id: &&GroupId| self.groups().get(id).is_some_and(|it| it.temporary.is_none());
        given.extend(self.made.iter().filter(is_lasting));
        let implicit = self.implicit();
        given.sort_by_cached_key(|id| !implicit.contains(&folded(id)));
        let all =
            profile.groups.iter().map(|group| &group.id).chain(given.into_iter().filter(|id| is_uri(id.as_str())));
        let mut seen = BTreeSet::new();
        all.filter(|id| seen.insert(*id)).cloned().collect()
    }

    fn merge_groups(&self, profile: &Profile, documents: &BTreeMap<&GroupId, &Arc<GroupDocument>>) -> Vec<Group> {
        let (mut ids, implicit) = (self.group_ids(profile), self.implicit());
        ids.truncate(MAX_GROUPS.max(profile.groups.len()));
        let monitors_all = !ids.iter().any(|id| implicit.contains(&folded(id)));
        let listed = self.profile().into_iter().flat_map(|(.., user)| &user.groups);
        let names: BTreeMap<_, _> = listed.filter_map(|(id, name)| Some((id, name.as_ref()?))).collect();
        let own: BTreeMap<_, _> = profile.groups.iter().map(|group| (&group.id, group)).collect();
        let group = |id: GroupId| {
            let (own, document) = (own.get(&id), documents.get(&id));
            let name = own.and_then(|own| own.name.as_ref()).or(document.and_then(|document| document.name.as_ref()));
            Group {
                name: name.or(names.get(&id).copied()).cloned().unwrap_or_else(|| short_name(id.as_str())),
                kind: own.and_then(|own| own.kind).or(document.map(|document| document.kind)).unwrap_or_default(),
                monitor: own.and_then(|own| own.monitor).unwrap_or(monitors_all || implicit.contains(&folded(&id))),
                ban: document.and_then(|document| ban(document, &self.user)),
                id,
            }
        };
        ids.into_iter().map(group).collect()
    }

    fn implicit(&self) -> BTreeSet<String> {
        self.profile().into_iter().flat_map(|(.., user)| &user.implicit).map(folded).collect()
    }
}

/// Whether text from a document can stand as a URI in a SIP message.
pub fn is_uri(text: &str) -> bool {
    Uri::parse(text).is_some_and(|uri| uri.target == text)
}

/// The gravest that applies (TS 24.481 7.2.8).
fn ban(group: &GroupDocument, user: &UserId) -> Option<Ban> {
    let member = membership(group, user);
    let bans = [
        (group.disabled, Ban::Disabled),
        (group.lists_all_members && member.is_none(), Ban::NotAMember),
        (group.preconfigured_only, Ban::NoCalls),
        (member.is_some_and(|member| member.receive_only), Ban::ReceiveOnly),
        (!group.may_start_calls(user), Ban::NoNewCalls),
    ];
    bans.into_iter().find_map(|(applies, ban)| applies.then_some(ban))
}

/// A difference in case must not shut a dispatcher out of a group.
fn membership<'a>(group: &'a GroupDocument, user: &UserId) -> Option<&'a Member> {
    group.members.iter().find(|member| member.id.as_str().eq_ignore_ascii_case(user.as_str()))
}

fn folded(id: &GroupId) -> String {
    id.as_str().to_ascii_lowercase()
}
