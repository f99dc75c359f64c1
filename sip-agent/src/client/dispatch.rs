//! Hands each SIP request and outcome to the procedure that it belongs to, and tells the others when the link changes.

use std::time::Duration;

use mcptt::Service;

use super::agent::Purpose;
use super::link::Change;
use super::watches::Notified;
use super::{Cause, Client, Fault, Step, regroups};
use crate::service::Refusal;
use crate::session::ALLOW;
use crate::sip::{self, Failure, Incoming, Method, Request, Response};

const PATIENCE: Duration = Duration::from_secs(2);

impl Client {
    pub(super) fn on_sip(&mut self, event: sip::Event<Purpose>) {
        match event {
            sip::Event::Request(incoming) => self.on_request(&incoming),
            sip::Event::Ringing(Purpose::Invite(ports)) => self.calls.handle_ringing(ports),
            sip::Event::Ringing(_) => {}
            sip::Event::Cancelled(cancel) => self.calls.handle_cancelled(&cancel),
            sip::Event::Ack(ack) => self.calls.handle_ack(&mut self.agent, ack.headers.call_id(), Some(&ack)),
            sip::Event::NoAck { call_id } => self.calls.handle_ack(&mut self.agent, &call_id, None),
            sip::Event::Outcome { purpose, request, result } => self.on_outcome(purpose, &request, &result),
        }
    }

    pub(super) fn lose_link(&mut self, cause: Cause) {
        let change = self.link.handle_loss(&mut self.agent, cause);
        self.on_link(change);
    }

    pub(super) fn on_link(&mut self, change: Option<Change>) {
        let agent = &mut self.agent;
        match change {
            Some(Change::Up { rerouted }) => {
                self.patient_until = Some(agent.now + PATIENCE);
                if agent.has(Service::Voice) {
                    self.affiliation.start(agent);
                    self.watches.start(agent.now);
                    self.reports.handle_log_on();
                }
                if rerouted {
                    self.calls.replace_sessions(agent);
                }
            }
            Some(Change::Down(fault)) => {
                self.data.reset(agent, fault.clone());
                self.roles.reset(agent);
                self.oversight.reset(agent, &fault);
                self.orders.reset(agent, &fault);
                regroups::reset(agent);
                if agent.has(Service::Voice) {
                    self.show(Err(fault));
                }
                self.calls.suspend(&mut self.agent);
                self.affiliation.reset(&mut self.agent);
                self.watches.reset(&mut self.agent);
                self.alerts.reset();
            }
            Some(Change::Moved) => {
                self.calls.replace_sessions(agent);
                self.calls.pool.forget_ports();
            }
            None => {}
        }
    }

    fn on_outcome(&mut self, purpose: Purpose, request: &Request, result: &Result<Response, Failure>) {
        let agent = &mut self.agent;
        match purpose {
            Purpose::Register | Purpose::Settings | Purpose::Ping { .. } => {
                let change = self.link.handle_outcome(agent, purpose, request, result);
                return self.on_link(change);
            }
            Purpose::Watch => return self.watches.handle_outcome(agent, request, result),
            Purpose::RollCall => return self.roll_calls.handle_outcome(agent, request, result),
            Purpose::DataSettings
            | Purpose::ShortData(_)
            | Purpose::Subscribe(Service::Data)
            | Purpose::Affiliate(Service::Data) => return self.data.handle_outcome(agent, purpose, request, result),
            Purpose::Regroup => return regroups::handle_outcome(agent, request, result),
            Purpose::Oversee => return self.oversight.handle_outcome(agent, request, result),
            Purpose::Order(serial) => return self.orders.handle_outcome(agent, serial, request, result),
            Purpose::WatchRoles => return self.roles.handle_subscribed(agent, request, result),
            Purpose::TakeRoles => return self.roles.handle_published(agent, request, result),
            Purpose::Errand(errand) => return self.errands.handle_outcome(agent, errand, request, result),
            Purpose::Alert => self.alerts.handle_outcome(agent, result),
            Purpose::Upgrade(ports) => self.calls.handle_upgraded(agent, ports, result),
            Purpose::Subscribe(_) => self.affiliation.handle_subscribed(agent, request, result),
            Purpose::Affiliate(_) => self.affiliation.handle_published(agent, request, result),
            Purpose::Invite(ports) => self.calls.handle_invited(agent, ports, request, result),
            Purpose::Renew(ports) => self.calls.handle_renewed(agent, ports, result),
            Purpose::Refer(ports, serial) => self.calls.handle_referred(agent, ports, serial, result),
            Purpose::Probe(ports) if self.calls.handle_probed(agent, ports, result) => {
                self.affiliation.audit(agent.now)
            }
            Purpose::Probe(_) => {}
        }
        // Any refusal may be the first sign that the server has forgotten us, or an affiliation.
        let Err(Fault { cause: Cause::Refused(refused), .. }) = Step::Link.check(result) else { return };
        let is_forgotten = refused.code == Some(Refusal::UNKNOWN_USER.warning)
            || (purpose, refused.status) == (Purpose::Subscribe(Service::Voice), 481);
        if is_forgotten && agent.has(Service::Voice) {
            self.lose_link(Cause::Refused(refused));
        } else if refused.code == Some(Refusal::NOT_AFFILIATED.warning) {
            self.affiliation.audit(agent.now);
        }
    }

    fn on_request(&mut self, incoming: &Incoming) {
        let (agent, request) = (&mut self.agent, &incoming.request);
        match request.method() {
            Some(Method::Notify) => self.on_notify(incoming),
            _ if request.headers.tag("To").is_some() => self.calls.handle_request(agent, incoming),
            Some(Method::Invite)
                if self.link.is_leaving() || !agent.provision.is_usable() || !agent.has(Service::Voice) =>
            {
                agent.respond(incoming, request.response(480));
            }
            Some(Method::Invite) => self.calls.handle_invite(agent, incoming),
            Some(Method::Message) => self.on_message(incoming),
            Some(Method::Options) => agent.respond(incoming, request.response(200).with("Allow", ALLOW)),
            Some(Method::Bye | Method::Update) => agent.respond(incoming, request.response(481)),
            _ => agent.respond(incoming, request.response(405).with("Allow", ALLOW)),
        }
    }

    fn on_notify(&mut self, incoming: &Incoming) {
        let (agent, request) = (&mut self.agent, &incoming.request);
        if self.roll_calls.handle_notify(agent, request)
            || self.roles.handle_notify(agent, request)
            || self.oversight.handle_notify(agent, request)
            || self.orders.handle_notify(agent, request)
        {
            return agent.respond(incoming, request.response(200));
        }
        if self.data.affiliation.owns(request) {
            return drop(self.data.affiliation.handle_notify(agent, incoming));
        }
        let binding = match self.watches.handle_notify(&mut self.agent, &incoming.request) {
            Notified::NotOurs => {
                if let Some(change) = self.affiliation.handle_notify(&mut self.agent, incoming) {
                    self.impose(change);
                    self.affiliation.accept_as_published();
                }
                return;
            }
            Notified::Taken => None,
            Notified::Binding(binding) => Some(binding),
        };
        self.agent.respond(incoming, incoming.request.response(200));
        // TS 24.229 5.1.1.5A, 5.1.1.7.
        match binding {
            Some(binding) if !binding.active => {
                self.lose_link(Cause::Deregistered { for_good: binding.event == "rejected" })
            }
            Some(binding) if binding.event == "shortened" => {
                self.link.shorten(self.agent.now, binding.expires.unwrap_or(0))
            }
            _ => {}
        }
    }
}
