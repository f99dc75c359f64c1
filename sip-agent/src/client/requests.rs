//! What the owner asks for beyond groups: private calls, errands, roles and short data.

use std::time::Instant;

use mcptt::xml::{Errand, Ext, Info};
use mcptt::{GroupId, RoleId, UserId, sds};

use super::{Callee, Client, Dial, Recipient};

impl Client {
    /// The talk key went down, to start a broadcast call. [`press`](Self::press) takes it up again.
    pub fn broadcast(&mut self, now: Instant, group: &GroupId) {
        self.act(now, |client| client.calls.broadcast(&mut client.agent, group));
    }

    /// Returns the name under which the call has its floor, speech and urgency.
    pub fn dial(&mut self, now: Instant, dial: Dial) -> GroupId {
        let id = GroupId::of_private_call(self.agent.endpoint.token());
        self.act(now, |client| client.calls.dial(&mut client.agent, id.clone(), dial));
        id
    }

    /// Takes a call that rings here, private or a group's.
    pub fn answer(&mut self, now: Instant, call: &GroupId) {
        self.act(now, |client| client.calls.answer(&mut client.agent, call));
    }

    /// Declines a call that rings here, or ends a private one.
    pub fn hang_up(&mut self, now: Instant, call: &GroupId) {
        self.act(now, |client| client.calls.hang_up(&mut client.agent, call));
    }

    /// Whether a call that rings here may be forwarded: only once by hand (TS 24.379 11.1.9.2.1).
    pub fn may_forward(&self, call: &GroupId) -> bool {
        self.calls.may_forward(call)
    }

    /// Forwards a private call that rings here, or transfers one that is active.
    pub fn pass_on(&mut self, now: Instant, call: &GroupId, to: &Callee) {
        self.act(now, |client| client.errands.pass_on(&mut client.agent, &mut client.calls, call, to));
    }

    /// `urgency` is `low`, `normal` or `high` (F.1.3).
    pub fn request_call_back(&mut self, now: Instant, user: &UserId, urgency: &str, time: jiff::Timestamp) {
        let time = time.strftime("%Y-%m-%dT%H:%M:%S");
        let extensions = Errand::CallBack.request().with(Ext::Urgency, urgency).with(Ext::RequestedAt, time);
        self.ask(now, user, Info { extensions, ..Info::default() });
    }

    pub fn cancel_call_back(&mut self, now: Instant, user: &UserId) {
        self.ask(now, user, Info { extensions: Errand::CancelCallBack.request(), ..Info::default() });
    }

    /// Makes a user's client call the group, or with `None` us (10.1.5.2.1, 11.1.7.2.1).
    pub fn start_remote_call(&mut self, now: Instant, user: &UserId, group: Option<&GroupId>, notify: bool) {
        let errand = if group.is_some() { Errand::StartGroupCall } else { Errand::StartPrivateCall };
        let info = Info {
            request_uri: group.map(GroupId::to_string),
            called_party: group.is_none().then(|| self.agent.provision.user.clone()),
            extensions: errand.request().with(Ext::NotifyRemoteUser, notify),
            ..Info::default()
        };
        self.ask(now, user, info);
    }

    /// Takes a role as soon as there is a link, or drops it.
    pub fn set_role(&mut self, now: Instant, role: &RoleId, on: bool, take_over: bool) {
        self.act(now, |client| client.roles.want(role, on, take_over));
    }

    /// [`DataEvent::Sent`](super::DataEvent::Sent) follows.
    pub fn send_message(&mut self, now: Instant, to: &Recipient, message: &sds::Message) {
        self.act(now, |client| client.data.send(&mut client.agent, to, message));
    }

    /// Tells a message's sender what became of it. `group` is the one that it came on.
    pub fn send_report(&mut self, now: Instant, to: UserId, group: Option<GroupId>, report: sds::Report) {
        self.act(now, |client| client.data.report(to, group, report));
    }

    fn ask(&mut self, now: Instant, user: &UserId, info: Info) {
        self.act(now, |client| client.errands.ask(&mut client.agent, user, info));
    }
}
