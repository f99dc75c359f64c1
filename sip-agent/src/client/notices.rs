//! What the server tells us by MESSAGE: emergencies and areas (TS 24.379 12.1.1), what it wants to know of our
//! location (13.3), and regroups (16.2.1.3). Other users' errands and short data come the same way.

use mcptt::Service;
use mcptt::xml::{Document, Errand, Info, LocationOrder, LocationReport};

use super::{Client, Event, errands, regroups, signals};
use crate::sip::{Incoming, Request};

impl Client {
    pub(super) fn on_message(&mut self, incoming: &Incoming) {
        let request = &incoming.request;
        if let Some(response) = self.data.handle_message(&mut self.agent, request) {
            return self.agent.respond(incoming, response);
        }
        if !self.agent.has(Service::Voice) {
            return self.agent.respond(incoming, request.response(480));
        }
        if let Some(info) = request.content().xml::<Info>().filter(errands::is_errand) {
            self.agent.respond(incoming, request.response(200));
            if Errand::asked_by(&info.extensions) == Some(Errand::SelectGroup) {
                return self.on_selection(info);
            }
            return self.errands.handle_message(&mut self.agent, &mut self.calls, info);
        }
        // A 200 would tell the sender that somebody has seen it.
        let response = if self.take_message(request) {
            request.response(200)
        } else {
            request.response(415).with("Accept", Info::MEDIA_TYPE)
        };
        self.agent.respond(incoming, response);
    }

    fn take_message(&mut self, request: &Request) -> bool {
        let (agent, body) = (&mut self.agent, request.content());
        let sender = || body.xml::<Info>()?.calling_user;
        if let Some(regroup) = body.xml() {
            regroups::take_notice(agent, regroup, sender());
            return true;
        }
        if let Some(command) = body.xml() {
            agent.tell(Event::AffiliationAsked { from: sender(), command });
            return true;
        }
        if let Some(order) = body.part(LocationReport::MEDIA_TYPE).and_then(|bytes| LocationOrder::read(bytes).ok()) {
            self.reports.handle_order(agent, request, order);
            return true;
        }
        let Some(info) = body.xml::<Info>() else { return false };
        if info.alert_received.or(info.emergency_received).is_some() {
            let ended = self.alerts.handle_receipt(agent, &info);
            ended.into_iter().for_each(|group| self.calls.set_urgency(agent, &group, None));
        } else if let Some(inside) = info.in_alert_area {
            agent.tell(Event::AlertArea { inside });
        } else if let Some((inside, group)) = info.in_group_area.zip(info.associated_group.clone()) {
            agent.tell(Event::GroupArea { group, inside });
        } else if info.alert.or(info.emergency).or(info.imminent_peril).is_some() {
            let group = info.calling_group.as_ref();
            let state = signals::read(agent, request, &info, None, group.and_then(|group| self.calls.urgency(group)));
            group.zip(state).into_iter().for_each(|(group, state)| self.calls.set_urgency(agent, group, state));
        } else {
            return false;
        }
        true
    }
}
