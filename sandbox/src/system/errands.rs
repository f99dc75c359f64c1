//! Passes on what one user asks of another, and the answer (TS 24.379 10.1.5.4, 11.1.5.4, 11.1.7.4 to 11.1.9.4).

use mcptt::xml::{Errand, Ext, Info, ResourceList};
use mcptt::{GroupId, RoleId, UserId};
use sip_agent::service::Refusal;
use sip_agent::sip::{Part, Request};

use super::{Answered, DeviceId, System};

pub fn is_errand(request: &Request) -> bool {
    let asked = request.content().xml::<Info>().unwrap_or_default().extensions;
    Errand::asked_by(&asked).is_some() || Errand::answered_by(&asked).is_some()
}

impl System {
    pub(super) fn on_errand(&mut self, from: DeviceId, request: &Request) -> Answered {
        let (body, user) = (request.content(), self.devices[&from].user.clone());
        let nobody = || self.refuse(request, Refusal::NO_CALLED_PARTY);
        let to = body.xml().and_then(|ResourceList(uris)| <[_; 1]>::try_from(uris).ok()).map(|[uri]| UserId::new(uri));
        let to = to.filter(|to| self.directory.accounts.contains_key(to)).ok_or_else(nobody)?;
        let Info { request_uri, mut called_party, mut extensions, .. } = body.xml().unwrap_or_default();
        let (group, to_role) = (request_uri.map(GroupId::new), extensions.is(Ext::CallsRole));
        let resolve = |uri: Option<&str>| {
            let user = if to_role { self.holder_of(&RoleId::new(uri?)) } else { uri.map(UserId::new) };
            user.filter(|user| self.directory.accounts.contains_key(user))
        };
        let devices = self.find_devices(|device| device.user == to && device.client.is_some());
        let may_control = self.directory.accounts[&user].may_control;
        let is_there =
            |id: &DeviceId| group.as_ref().is_some_and(|group| self.devices[id].affiliations.contains(group));
        match Errand::asked_by(&extensions) {
            Some(Errand::StartGroupCall) if !may_control => {
                return Err(self.refuse(request, Refusal::MAY_NOT_START_GROUP_CALL));
            }
            Some(Errand::StartPrivateCall) if !may_control => {
                return Err(self.refuse(request, Refusal::MAY_NOT_START_PRIVATE_CALL));
            }
            Some(Errand::StartGroupCall) if !devices.iter().any(is_there) => {
                return Err(self.refuse(request, Refusal::NOT_AFFILIATED));
            }
            Some(Errand::SelectGroup) if !self.supervises(from) => {
                return Err(self.refuse(request, Refusal::MAY_NOT_SELECT));
            }
            // 10.1.4.4.
            Some(Errand::SelectGroup) => {
                if !group.as_ref().is_some_and(|group| self.directory.accounts[&to].groups.contains(group)) {
                    return Err(self.refuse(request, Refusal::NOT_AFFILIATED));
                }
                extensions =
                    extensions.with_any(Ext::AffiliationRequired, (!devices.iter().all(is_there)).then_some(true));
            }
            Some(Errand::Transfer) => {
                called_party = Some(resolve(called_party.as_ref().map(UserId::as_str)).ok_or_else(nobody)?);
                extensions = extensions.with(Ext::CallsRole, false);
            }
            Some(Errand::Forward) => {
                let target = resolve(extensions.get(Ext::ForwardingAskedTo)).ok_or_else(nobody)?;
                // Nobody forwards in another's name.
                extensions = extensions
                    .with(Ext::ForwardedBy, &user)
                    .with(Ext::ForwardingTo, target)
                    .with(Ext::ForwardingToRole, to_role)
                    .with(Ext::CallsRole, false);
            }
            _ => {}
        }
        let (request_uri, calling_user) = (Some(to.to_string()), Some(user));
        let info =
            Info { request_uri, calling_user, calling_group: group, called_party, extensions, ..Info::default() };
        devices.iter().for_each(|&device| self.send_message(device, vec![Part::xml(&info)]));
        Err(request.response(if devices.is_empty() { 480 } else { 200 }))
    }
}
