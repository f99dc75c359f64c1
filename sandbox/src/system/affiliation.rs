//! Each user's affiliations (TS 24.379 9.2.2.2).

use std::collections::BTreeSet;

use mcptt::xml::{DataInfo, Info, Presence};
use mcptt::{GroupId, Service};
use sip_agent::service::{FOREVER, Refusal};
use sip_agent::sip::{Incoming, Request, Response};

use super::subscriptions::News;
use super::{Answered, DeviceId, System};

impl System {
    /// 9.2.2.2.3. A group that the user is no member of is left out of the notification.
    pub(super) fn on_affiliate(&mut self, id: DeviceId, incoming: &Incoming) -> Answered {
        let request = &incoming.request;
        let presence: Presence = request.content().xml().ok_or_else(|| request.response(400))?;
        let (id, seconds) = match self.other_subject(id, request).filter(|_| self.supervises(id)) {
            None => (id, self.check_own(id, request, Service::Voice)?),
            Some(user) => {
                let client = presence.clients.first().map(|tuple| &tuple.client);
                let found = self.find_devices(|it| it.user.as_str() == user && it.client.as_ref() == client).pop();
                (found.ok_or_else(|| request.response(480))?, lasting(request)?)
            }
        };
        let device = &self.devices[&id];
        let tuples =
            presence.clients.into_iter().filter(|tuple| seconds > 0 && Some(&tuple.client) == device.client.as_ref());
        let allowed: BTreeSet<_> = self.directory.accounts[&device.user].groups.iter().collect();
        let groups =
            tuples.flat_map(|tuple| tuple.groups).map(|(group, _)| group).filter(|group| allowed.contains(group));
        let groups = groups
            .take(self.directory.accounts[&device.user].max_affiliations.map_or(usize::MAX, usize::from))
            .collect();
        let response = self.published(request, seconds);
        self.respond(incoming, response);
        self.affiliate(id, groups, presence.publication);
        Ok(())
    }

    /// Replaces a device's groups, takes it out of the calls of those that it has lost, and tells it.
    pub(super) fn affiliate(&mut self, id: DeviceId, groups: BTreeSet<GroupId>, publication: Option<String>) {
        let Some(device) = self.devices.get_mut(&id) else { return };
        let before = std::mem::replace(&mut device.affiliations, groups.clone());
        self.notify(id, News::Affiliations(publication.as_deref()));
        let user = self.devices[&id].user.clone();
        self.notify_overseers(News::User(&user, publication.as_deref()));
        groups.difference(&before).for_each(|group| self.brief(id, group));
        for group in before.symmetric_difference(&groups) {
            self.changed_groups.insert(group.clone());
            let group = &self.directory.carrier(group);
            let hears = self.hears(id, group);
            let Some(call) = self.calls.get_mut(group) else { continue };
            call.absent.remove(&id);
            // Late entry (10.1.1.4.6).
            call.invite_at = Some(self.now);
            if let Some(&leg) = call.members.get(&id).filter(|_| !hears) {
                self.dismiss(leg, None);
            }
        }
    }

    /// A request must be about its sender, and last for ever or not at all. Returns its Expires.
    pub(super) fn check_own(&self, id: DeviceId, request: &Request, service: Service) -> Result<u32, Response> {
        let (device, body) = (&self.devices[&id], request.content());
        let (about, client) = match service {
            Service::Voice => (body.xml::<Info>().and_then(|info| info.request_uri), &device.client),
            Service::Data => (body.xml::<DataInfo>().and_then(|info| info.request_uri), &device.data.client),
        };
        match request.headers.seconds("Expires") {
            _ if about.is_some_and(|user| user != device.user.as_str()) => Err(request.response(403)),
            Some(0) => Ok(0),
            _ if client.is_none() => Err(self.refuse(request, Refusal::UNKNOWN_USER)),
            _ => lasting(request),
        }
    }

    /// The user or group that a request is about, unless that is its sender.
    pub(super) fn other_subject(&self, id: DeviceId, request: &Request) -> Option<String> {
        request.content().xml::<Info>()?.request_uri.filter(|uri| uri != self.devices[&id].user.as_str())
    }
}

pub fn lasting(request: &Request) -> Result<u32, Response> {
    let seconds = request.headers.seconds("Expires").filter(|seconds| matches!(*seconds, 0 | FOREVER));
    seconds.ok_or_else(|| request.response(423).with("Min-Expires", FOREVER.to_string()))
}
