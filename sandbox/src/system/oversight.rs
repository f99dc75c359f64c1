//! What a supervisor may see of others' affiliations, and do to them (TS 24.379 9.2.2.2.3, 9.2.2.2.12, 9.2.2.3.10).

use std::collections::BTreeMap;

use mcptt::xml::{AffiliationCommand, AffiliationStatus, Affiliations, GroupState, Info, Presence};
use mcptt::{GroupId, UserId};
use sip_agent::client::Urgency;
use sip_agent::sip::{Part, Request};

use super::subscriptions::News;
use super::{Answered, DeviceId, System};

impl System {
    pub(super) fn supervises(&self, id: DeviceId) -> bool {
        self.directory.accounts[&self.devices[&id].user].supervises
    }

    pub(super) fn on_affiliation_command(
        &mut self,
        from: DeviceId,
        request: &Request,
        command: &AffiliationCommand,
    ) -> Answered {
        if !self.supervises(from) {
            return Err(request.response(403));
        }
        let request_uri = request.content().xml::<Info>().and_then(|info| info.request_uri);
        let devices = self.find_devices(|it| Some(it.user.as_str()) == request_uri.as_deref() && it.client.is_some());
        let info = Info { request_uri, calling_user: Some(self.devices[&from].user.clone()), ..Info::default() };
        devices.iter().for_each(|&device| self.send_message(device, vec![Part::xml(&info), Part::xml(command)]));
        Err(request.response(if devices.is_empty() { 480 } else { 200 }))
    }

    pub(super) fn presence_of(&self, user: &UserId, publication: Option<String>) -> Presence {
        let clients = self.devices.values().filter(|device| device.user == *user).filter_map(|device| {
            let groups = device.affiliations.iter().map(|id| (id.clone(), Some(AffiliationStatus::Affiliated)));
            Some(Affiliations { client: device.client.clone()?, groups: groups.collect() })
        });
        Presence { user: user.clone(), clients: clients.collect(), publication }
    }

    pub(super) fn state_of(&self, group: &GroupId) -> GroupState {
        let (mut affiliated, carrier) = (BTreeMap::<_, Vec<_>>::new(), self.directory.carrier(group));
        for (_, device) in self.devices.iter().filter(|(id, _)| self.hears(**id, group)) {
            affiliated.entry(device.user.clone()).or_default().extend(device.client.clone());
        }
        let word = |(urgency, _): &(Urgency, _)| if *urgency == Urgency::Emergency { "emergency" } else { "in-peril" };
        GroupState {
            group: group.clone(),
            affiliated: affiliated.into_iter().collect(),
            status: self.urgency(&carrier).map(word).map(String::from),
            in_call: Some(self.calls.contains_key(&carrier)),
            regroup: Some(carrier).filter(|carrier| carrier != group),
        }
    }

    /// Tells those who follow a user, or a group that has changed.
    pub(super) fn notify_overseers(&mut self, news: News) {
        let desks = self.find_devices(|device| self.directory.accounts.get(&device.user).is_some_and(|it| it.is_desk));
        desks.into_iter().for_each(|id| self.notify(id, news));
    }

    pub(super) fn tend_group_states(&mut self) {
        let mut changed = std::mem::take(&mut self.changed_groups);
        let regroups =
            self.directory.made.iter().filter(|(id, it)| it.parts.iter().chain([*id]).any(|id| changed.contains(id)));
        let joined: Vec<_> = regroups.flat_map(|(id, it)| it.parts.iter().chain([id])).cloned().collect();
        changed.extend(joined);
        if !changed.is_empty() {
            self.notify_overseers(News::Groups(&changed));
        }
    }
}
