//! A user's own affiliations (TS 24.379 9.2.2.2).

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
        let seconds = self.check_own(id, request, Service::Voice)?;
        let presence: Presence = request.content().xml().ok_or_else(|| request.response(400))?;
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
        groups.difference(&before).for_each(|group| self.brief(id, group));
        for group in before.symmetric_difference(&groups) {
            let Some(call) = self.calls.get_mut(group) else { continue };
            call.absent.remove(&id);
            // Late entry (10.1.1.4.6).
            call.invite_at = Some(self.now);
            if let Some(&leg) = call.members.get(&id).filter(|_| !groups.contains(group)) {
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
            Some(FOREVER) => Ok(FOREVER),
            _ => Err(request.response(423).with("Min-Expires", FOREVER.to_string())),
        }
    }
}
