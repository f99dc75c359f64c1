//! The groups that a user has to do with besides their own: partners', preconfigured and temporary ones.

use std::collections::{BTreeMap, BTreeSet};

use mcptt::GroupId;
use sip_agent::profile::Profile;
use sip_agent::provision::{Ban, Provision, Regroup, Supervision};

use super::Library;
use super::merge::is_uri;

impl Library {
    /// Those whose documents are wanted, as far as the documents that we have say.
    pub fn related_groups(&self, profile: &Profile) -> BTreeSet<GroupId> {
        let listed = profile.mcptt.preconfigured_groups.iter().chain(&profile.mcptt.partner_groups).chain(&self.made);
        listed.cloned().chain(self.regroups(profile).into_iter().map(|regroup| regroup.id)).collect()
    }

    pub fn parts_of(&self, id: &GroupId) -> Vec<GroupId> {
        let parts = self.groups().into_iter().filter(|(_, it)| it.regrouped.iter().any(|mark| mark.group == *id));
        parts.map(|(id, _)| id.clone()).collect()
    }

    pub(super) fn add_supervision(&self, profile: &Profile, provision: &mut Provision) {
        let user = self.profile().map(|(.., user)| user);
        let only_lend = provision.groups.iter().filter(|group| group.ban == Some(Ban::NoCalls)).map(|group| &group.id);
        let listed = &profile.mcptt.preconfigured_groups;
        provision.supervision = Supervision {
            makes_groups: self.initial().is_some_and(|it| it.gms_root.is_some() && it.group_creation.is_some()),
            made: self.made.clone(),
            lenders: listed.iter().chain(only_lend.filter(|id| !listed.contains(id))).cloned().collect(),
            selectable: user.map(|user| user.selectable.clone()),
        };
        provision.rules = user.map(|user| user.rules.clone()).unwrap_or_default();
        provision.regroups = self.regroups(profile);
        provision.documents = self.groups().into_iter().map(|(id, it)| (id.clone(), it.clone())).collect();
    }

    /// A partner's document is not believed, since nobody tells us when it changes.
    fn regroups(&self, profile: &Profile) -> Vec<Regroup> {
        let (documents, mut regroups) = (self.groups(), BTreeMap::new());
        let own = documents.iter().filter(|(id, _)| !profile.mcptt.partner_groups.contains(id));
        for (part, mark) in own.flat_map(|(id, it)| it.regrouped.iter().map(move |mark| (*id, mark))) {
            let regroup = regroups.entry(&mark.group).or_insert_with(|| Regroup {
                requestor: mark.requestor.clone(),
                protection: Some(mark.protection),
                ..Regroup::of_parts(mark.group.clone(), mark.parts.clone())
            });
            if !regroup.parts.contains(part) {
                regroup.parts.push(part.clone());
            }
        }
        for (id, parts) in self.made.iter().filter_map(|id| Some((id, documents.get(id)?.temporary.as_ref()?))) {
            regroups.entry(id).or_insert_with(|| Regroup::of_parts(id.clone(), parts.clone()));
        }
        let named = regroups.into_values().filter(|it| is_uri(it.id.as_str())).map(|it| match documents.get(&it.id) {
            Some(own) => Regroup { name: own.name.clone(), kind: own.kind, protection: Some(own.protection), ..it },
            None => it,
        });
        named.collect()
    }
}
