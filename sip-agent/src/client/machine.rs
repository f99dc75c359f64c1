//! The client as a [`Machine`]: after each input, every procedure brings what it has into line with what is wanted.

use std::time::Instant;

use mcptt::Service;

use super::alerts::Ask;
use super::{Alarm, AlarmKind, CallState, Cause, Client, Event, Fault, Step};
use crate::io::{Channel, Input, Machine, Output, Transport};
use crate::sip::Login;

impl Client {
    pub(super) fn act(&mut self, now: Instant, action: impl FnOnce(&mut Self)) {
        self.agent.now = now;
        let told = self.agent.events.len();
        action(self);
        while let Some(event) = self.agent.endpoint.poll_event() {
            self.on_sip(event);
        }
        self.note_news(told);
        self.reconcile();
    }

    /// Some procedures go by what others have just told the owner, which is the events from number `told` on.
    fn note_news(&mut self, told: usize) {
        let mut is_cancelled = false;
        for event in self.agent.events.range(told..) {
            match event {
                Event::AlarmCancelled { alarm: Alarm { kind: AlarmKind::Alert, user, .. }, .. } => {
                    is_cancelled |= user.as_ref() == Some(&self.agent.provision.user);
                }
                Event::Call { group, state: CallState::Active { urgency: None, .. } } if !group.is_private_call() => {
                    self.reports.handle_group_call();
                }
                _ => {}
            }
        }
        if is_cancelled {
            self.alerts.handle_cancelled(&mut self.agent);
        }
    }

    fn reconcile(&mut self) {
        let authorised = self.link.is_up() && self.agent.has(Service::Voice);
        if !self.agent.has(Service::Voice) {
            self.show(Err(Step::Link.fault(Cause::LoggedOff)));
        }
        let agent = &mut self.agent;
        self.link.follow_services(agent);
        self.data.reconcile(agent, self.link.carries_data());
        self.roles.reconcile(agent, authorised);
        self.errands.reconcile(agent, &self.calls);
        if let Some(sequence) =
            agent.endpoint.login().and_then(Login::sequence).filter(|&number| number != self.sequence)
        {
            self.sequence = sequence;
            agent.tell(Event::Sequence(sequence));
        }
        self.patient_until.take_if(|until| *until <= agent.now);
        self.watches.reconcile(agent);
        self.roll_calls.reconcile(agent);
        self.calls.reconcile(agent, &self.affiliation, authorised);
        for group in self.calls.take_callless_endings(agent) {
            self.alerts.ask(agent, Ask { group, alert: None, end_emergency: true });
        }
        if authorised {
            self.alerts.reconcile(agent);
            self.reports.reconcile(agent, self.alerts.own_group().is_some());
        }
        let settled = self.patient_until.is_none() || self.calls.is_settled();
        self.affiliation.reconcile(agent, settled);
        if authorised {
            self.oversight.reconcile(agent);
        }
        self.orders.reconcile(agent, authorised);
        self.tend_selections();
        if let Some(outcome) = self.affiliation.outcome().filter(|_| authorised && settled) {
            self.show(outcome);
        }
        let link = [
            self.link.poll_timeout(&self.agent),
            self.watches.poll_timeout(),
            self.alerts.poll_timeout(),
            self.roll_calls.poll_timeout(),
            self.reports.poll_timeout().filter(|_| authorised),
            self.patient_until,
            self.errands.poll_timeout(),
            self.roles.poll_timeout(),
            self.oversight.poll_timeout(),
            self.orders.poll_timeout(),
            self.selections.iter().map(|selection| selection.until).min(),
            self.data.poll_timeout(),
        ];
        self.deadline =
            link.into_iter().chain([self.affiliation.poll_timeout(), self.calls.poll_timeout()]).flatten().min();
    }

    pub(super) fn show(&mut self, link: Result<(), Fault>) {
        if self.shown.as_ref() != Some(&link) {
            self.shown = Some(link.clone());
            self.agent.tell(link.map_or_else(Event::Offline, |()| Event::Online));
        }
    }
}

impl Machine for Client {
    fn handle_input(&mut self, now: Instant, input: Input) {
        let server = self.agent.flow;
        match input {
            // Anyone else could make the desk hear, or stop hearing, what they like.
            Input::Sip { flow, .. } if server.is_none_or(|server| flow.peer.ip() != server.peer.ip()) => {
                tracing::debug!("dropped SIP from {}, which is not our server", flow.peer);
            }
            Input::Sip { flow, bytes } => self.act(now, |client| {
                client.link.handle_activity(now);
                client.agent.endpoint.handle_bytes(now, flow, &bytes);
            }),
            Input::Failed { flow, cause } => self.act(now, |client| {
                client.agent.endpoint.handle_failure(now, flow, &cause);
                if Some(flow) == server && flow.transport != Transport::Udp {
                    client.lose_link(Cause::Transport(cause));
                }
            }),
            Input::Located(way) => self.act(now, |client| {
                let before = client.agent.flow;
                let change = client.link.handle_located(&mut client.agent, way);
                // Another server's fault is news, even if it is the same.
                client.shown.take_if(|_| before != client.agent.flow);
                client.on_link(change);
            }),
            Input::Media(datagram) if datagram.channel == Channel::Audio || ice::stun::is_stun(&datagram.bytes) => {
                self.agent.now = now;
                let deadline = self.calls.handle_datagram(&mut self.agent, datagram);
                self.deadline = self.deadline.into_iter().chain(deadline).min();
            }
            Input::Media(datagram) => {
                self.act(now, |client| _ = client.calls.handle_datagram(&mut client.agent, datagram))
            }
            Input::Ports(ports) => self.act(now, |client| client.calls.pool.handle_ports(now, ports)),
        }
    }

    fn handle_timeout(&mut self, now: Instant) {
        self.act(now, |client| {
            client.agent.endpoint.handle_timeout(now);
            client.calls.handle_timeout(&mut client.agent);
            let change = client.link.handle_timeout(&mut client.agent);
            client.on_link(change);
        });
    }

    fn poll_output(&mut self) -> Option<Output> {
        self.agent.endpoint.poll_output().or_else(|| self.agent.outputs.pop_front())
    }

    fn poll_timeout(&self) -> Option<Instant> {
        self.deadline.into_iter().chain(self.agent.endpoint.poll_timeout()).min()
    }
}
