//! MCData's part of a provision (TS 24.484 10). What its own documents do not say is as for MCPTT.

use mcptt::{UserId, sds};
use sip_agent::profile::{Profile, short_name};
use sip_agent::provision::{Data, DataGroup, Provision};

use super::merge::is_uri;
use super::{Library, MAX_GROUPS};

impl Library {
    pub fn data_service(&self, profile: &Profile) -> Option<String> {
        let named = || self.initial()?.data_service.clone().filter(|uri| is_uri(uri));
        profile.mcdata.service.clone().or_else(named)
    }

    /// Takes the MCData ID in the token. Returns whether that is a change.
    pub fn note_data_user(&mut self, profile: &Profile, signed_in: Option<UserId>) -> bool {
        let user = profile.mcdata.id.clone().or(signed_in.filter(|id| is_uri(id.as_str()) && *id != self.user));
        std::mem::replace(&mut self.data_user, user) != self.data_user
    }

    pub(super) fn data(&self, profile: &Profile, voice: &Provision) -> Option<Data> {
        let mut data = Data::of(profile, voice, self.data_service(profile)?);
        let (own, documents) = (self.data_profile(), self.groups());
        let named = own.and_then(|own| own.user.clone()).filter(|id| is_uri(id.as_str()));
        data.user = self.data_user.clone().or(named).unwrap_or(data.user);
        data.longest =
            self.data_config().and_then(|config| config.longest).unwrap_or(data.longest).min(sds::LONGEST_TEXT);
        if let Some(own) = own {
            (data.profile_index, data.may_send) = (own.index.unwrap_or_default(), own.may_send);
            let statuses = || profile.mcdata.statuses.iter().map(|status| (status.id, status.text.clone())).collect();
            let groups = own.groups.iter().filter(|id| is_uri(id.as_str())).take(MAX_GROUPS).map(|id| {
                let name = voice.group(id).map(|group| group.name.clone()).or_else(|| documents.get(id)?.name.clone());
                DataGroup {
                    id: id.clone(),
                    name: name.unwrap_or_else(|| short_name(id.as_str())),
                    statuses: statuses(),
                }
            });
            data.groups = groups.collect();
        }
        data.groups.retain_mut(|group| {
            let Some(document) = documents.get(&group.id) else { return true };
            if !document.statuses.is_empty() {
                group.statuses = document.statuses.clone();
            }
            !document.disabled && document.allows_short_data != Some(false)
        });
        let members = documents.values().flat_map(|document| &document.members);
        let others = members
            .filter_map(|it| Some((&it.id, it.data_id.as_ref().filter(|id| **id != it.id && is_uri(id.as_str()))?)));
        data.ids = others.map(|(voice, data)| (voice.clone(), data.clone())).collect();
        Some(data)
    }
}
