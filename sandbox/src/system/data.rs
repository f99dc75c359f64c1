//! MCData: its own authorisation and affiliations (TS 24.282 7.3, 8.3), and short messages with their reports
//! (9.2.2.4, 12.2.3). Nothing is stored for a user who is away.

use std::collections::BTreeSet;

use mcptt::xml::{DataInfo, Presence, ResourceList};
use mcptt::{ClientId, GroupId, Service, UserId, sds};
use sip_agent::service::{FOREVER, Refusal, SHORT_DATA_ICSI, for_short_data};
use sip_agent::sip::{Body, Incoming, Method, Part, Request, Uri};

use super::subscriptions::News;
use super::{Answered, DeviceId, Sent, System};

/// The most bytes of text in a message.
pub const LONGEST_PAYLOAD: usize = 1000;
/// What a DATA PAYLOAD has beside the text, with room for a position.
const FRAMING: usize = 32;

#[derive(Default)]
pub struct DataUser {
    /// Set once it is authorised.
    pub client: Option<ClientId>,
    pub affiliations: BTreeSet<GroupId>,
}

impl System {
    pub(super) fn is_for_data(&self, request: &Request) -> bool {
        Uri::parse(&request.uri).is_some_and(|uri| uri.bare == self.directory.data_service)
    }

    pub(super) fn on_data_request(&mut self, id: DeviceId, incoming: &Incoming) -> Answered {
        let request = &incoming.request;
        match (request.method(), request.headers.value("Event").map(|event| event.text)) {
            (Some(Method::Publish), Some("poc-settings")) => self.on_data_settings(id, request),
            (Some(Method::Publish), Some("presence")) => {
                let seconds = self.check_own(id, request, Service::Data)?;
                let Presence { clients, publication, .. } =
                    request.content().xml().ok_or_else(|| request.response(400))?;
                let response = self.published(request, seconds);
                self.respond(incoming, response);
                let groups = clients.into_iter().filter(|_| seconds > 0).flat_map(|tuple| tuple.groups);
                self.affiliate_for_data(id, groups.map(|(group, _)| group).collect(), publication.as_deref());
                Ok(())
            }
            _ if self.devices[&id].data.client.is_none() => Err(self.refuse(request, Refusal::UNKNOWN_USER)),
            (Some(Method::Message), _) => self.on_short_data(id, request),
            (Some(Method::Options), _) => Err(request.response(200)),
            _ => Err(request.response(405).with("Allow", "PUBLISH, SUBSCRIBE, MESSAGE, OPTIONS")),
        }
    }

    pub(super) fn authorise_for_data(&mut self, id: DeviceId, info: &DataInfo) -> bool {
        let is_valid = self.is_token_of(&self.devices[&id].user, info.access_token.as_deref(), Service::Data);
        let Some(client) = info.client.clone().filter(|_| is_valid) else { return false };
        self.devices.entry(id).and_modify(|device| device.data.client = Some(client));
        true
    }

    /// Keeps those of the groups that the user is a member of.
    pub(super) fn affiliate_for_data(
        &mut self,
        id: DeviceId,
        mut groups: BTreeSet<GroupId>,
        publication: Option<&str>,
    ) {
        let Some(device) = self.devices.get_mut(&id) else { return };
        let allowed: BTreeSet<_> = self.directory.accounts[&device.user].groups.iter().collect();
        groups.retain(|group| allowed.contains(group));
        if std::mem::replace(&mut device.data.affiliations, groups) != device.data.affiliations || publication.is_some()
        {
            self.notify(id, News::DataAffiliations(publication));
        }
    }

    /// 7.3.3 to 7.3.5.
    fn on_data_settings(&mut self, id: DeviceId, request: &Request) -> Answered {
        let seconds = request.headers.seconds("Expires").unwrap_or(FOREVER);
        if seconds == 0 {
            self.devices.entry(id).and_modify(|device| device.data = DataUser::default());
            return Err(request.response(200).with("Expires", "0"));
        }
        let authorised = match request.content().xml::<DataInfo>().filter(|info| info.access_token.is_some()) {
            Some(info) => self.authorise_for_data(id, &info),
            None => self.devices[&id].data.client.is_some(),
        };
        Err(if authorised { self.published(request, seconds) } else { self.refuse(request, Refusal::NOT_AUTHORISED) })
    }

    fn on_short_data(&mut self, from: DeviceId, request: &Request) -> Answered {
        let (body, sender) = (request.content(), &self.devices[&from]);
        let asked = body.xml::<DataInfo>().unwrap_or_default();
        if body.part(sds::SIGNALLING).is_none() {
            return Err(request.response(415));
        }
        if body.part(sds::PAYLOAD).is_some_and(|payload| payload.len() > LONGEST_PAYLOAD + FRAMING) {
            return Err(self.refuse(request, Refusal::TOO_LONG));
        }
        let mut info = DataInfo {
            calling_user: Some(sender.user.clone()),
            request_type: asked.request_type,
            ..DataInfo::default()
        };
        let mut devices;
        if info.request_type.as_deref() == Some(DataInfo::TO_GROUP) {
            let group = asked.request_uri.map(GroupId::new).filter(|group| sender.data.affiliations.contains(group));
            let group = info.calling_group.insert(group.ok_or_else(|| self.refuse(request, Refusal::NOT_AFFILIATED))?);
            devices = self.find_devices(|device| device.data.affiliations.contains(group));
            devices.retain(|device| *device != from);
        } else {
            let to = body.xml::<ResourceList>().and_then(|mut list| list.0.pop()).map(UserId::new);
            let to = to.filter(|to| self.directory.accounts.contains_key(to));
            let to = to.ok_or_else(|| self.refuse(request, Refusal::NO_RECIPIENT))?;
            info.calling_group = asked.calling_group.filter(|_| body.part(sds::PAYLOAD).is_none());
            devices = self.find_devices(|device| device.user == to && device.data.client.is_some());
            if devices.is_empty() {
                return Err(request.response(480));
            }
        }
        devices.into_iter().for_each(|device| self.pass_short_data(device, &info, &body));
        Err(request.response(202))
    }

    /// 9.2.2.4.1.1.
    fn pass_short_data(&mut self, to: DeviceId, info: &DataInfo, body: &Body) {
        let (device, service) = (&self.devices[&to], &self.directory.data_service);
        let info = Part::xml(&DataInfo { request_uri: Some(device.user.to_string()), ..info.clone() });
        let parts = [info].into_iter().chain(body.parts(sds::SIGNALLING).chain(body.parts(sds::PAYLOAD)).cloned());
        let request = self.endpoint.new_request(Method::Message, &device.target, service, device.user.as_str(), &[]);
        let request = for_short_data(request)
            .with("P-Asserted-Identity", format!("<{service}>"))
            .with("P-Asserted-Service", SHORT_DATA_ICSI);
        self.send(to, request.with_body(Body(parts.collect())), Sent::Notify);
    }
}
