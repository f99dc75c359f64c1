//! What the server tells us by MESSAGE: alerts (TS 24.379 12.1.1.3) and regroups (16.2.1.3).

use mcptt::xml::{Document, Info, Regroup};

use super::Event;
use super::agent::Agent;
use crate::sip::Incoming;

pub fn handle_message(agent: &mut Agent, incoming: &Incoming) {
    let (request, body) = (&incoming.request, incoming.request.content());
    let event = match (body.part(Regroup::MEDIA_TYPE).and_then(|bytes| Regroup::read(bytes).ok()), body.xml::<Info>()) {
        (Some(regroup), _) => Some(Event::Regroup(regroup)),
        // The receipt for an alert that this user raised is nobody's call for help.
        (_, Some(Info { alert_received: Some(_), .. })) => None,
        (_, Some(Info { alert: Some(raised), calling_group: group, calling_user: user, .. })) => {
            Some(Event::Alert { group, user, raised })
        }
        // A 200 would tell the sender that somebody has seen it.
        _ => return agent.respond(incoming, request.response(415).with("Accept", Info::MEDIA_TYPE)),
    };
    agent.respond(incoming, request.response(200));
    agent.events.extend(event);
}
