//! Functional aliases (TS 24.379 9A.2.2). Each has one holder, from whom it can be taken over.

use mcptt::xml::{RoleStatus, Roles};
use mcptt::{RoleId, Service, UserId};
use sip_agent::sip::{Incoming, Request};

use super::subscriptions::News;
use super::{Answered, DeviceId, System};

/// Affiliations are published under the same event.
pub fn is_about_roles(publish: &Request) -> bool {
    publish.content().xml::<Roles>().is_some_and(|roles| roles.publication.is_some())
}

impl System {
    /// 9A.2.2.2.3. A role that the user may not take is left out of the notification.
    pub(super) fn on_roles(&mut self, id: DeviceId, incoming: &Incoming) -> Answered {
        let request = &incoming.request;
        let seconds = self.check_own(id, request, Service::Voice)?;
        let Roles { roles, take_over, publication, .. } =
            request.content().xml().ok_or_else(|| request.response(400))?;
        let response = self.published(request, seconds);
        self.respond(incoming, response);
        let wanted = roles.into_iter().map(|(role, _)| role).filter(|_| seconds > 0).take(self.directory.roles.len());
        self.take_roles(id, wanted.collect(), take_over, publication.as_deref());
        Ok(())
    }

    pub(super) fn take_roles(
        &mut self,
        id: DeviceId,
        mut wanted: Vec<RoleId>,
        take_over: bool,
        publication: Option<&str>,
    ) {
        let Some(device) = self.devices.get_mut(&id) else { return };
        wanted.retain(|role| self.directory.may_take(&device.user, role));
        device.roles = wanted.clone();
        let before = self.roles.clone();
        self.roles.retain(|role, holder| *holder != id || wanted.contains(role));
        for role in wanted.into_iter().filter(|role| take_over || !before.contains_key(role)) {
            self.roles.insert(role, id);
        }
        self.tell_roles(id, publication);
        let is_changed = |role: &RoleId| before.get(role) != self.roles.get(role);
        let others = self.find_devices(|device| device.roles.iter().any(is_changed));
        others.into_iter().filter(|other| *other != id).for_each(|other| self.tell_roles(other, None));
    }

    /// Frees the roles of those who have gone, or may have them no longer.
    pub(super) fn review_roles(&mut self) {
        let may_keep = |role: &RoleId, id: &DeviceId| {
            self.devices.get(id).is_some_and(|it| self.directory.may_take(&it.user, role))
        };
        let freed: Vec<_> =
            self.roles.iter().filter(|(role, id)| !may_keep(role, id)).map(|(role, _)| role.clone()).collect();
        self.roles.retain(|role, _| !freed.contains(role));
        let concerned = self.find_devices(|device| device.roles.iter().any(|role| freed.contains(role)));
        concerned.into_iter().for_each(|id| self.tell_roles(id, None));
    }

    /// What the device is told of the roles that it asked for.
    pub(super) fn roles_of(&self, id: DeviceId) -> Vec<(RoleId, Option<RoleStatus>)> {
        let status =
            |holder: &DeviceId| if *holder == id { RoleStatus::Activated } else { RoleStatus::TakeOverPossible };
        let asked = self.devices.get(&id).into_iter().flat_map(|device| &device.roles);
        asked.filter_map(|role| Some((role.clone(), Some(status(self.roles.get(role)?))))).collect()
    }

    /// The one that the device talks in.
    pub(super) fn role_of(&self, id: DeviceId) -> Option<RoleId> {
        self.devices.get(&id)?.roles.iter().rfind(|role| self.roles.get(role) == Some(&id)).cloned()
    }

    pub(super) fn holder_of(&self, role: &RoleId) -> Option<UserId> {
        Some(self.devices.get(self.roles.get(role)?)?.user.clone())
    }

    fn tell_roles(&mut self, id: DeviceId, publication: Option<&str>) {
        self.notify(id, News::Roles(publication));
        let role = self.role_of(id);
        for call in self.calls.values_mut() {
            call.members.get(&id).into_iter().for_each(|leg| call.floor.set_role(leg, role.clone()));
        }
    }
}
