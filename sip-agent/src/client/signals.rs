//! Reads what a request says of emergencies (TS 24.379 12.1.1.3, 10.1.1.2.1.2, 10.1.1.2.1.6).
//! A MESSAGE, an INVITE, a re-INVITE and an INFO all say it in the same way.

use mcptt::xml::{Info, LocationReport};
use mcptt::{GroupId, UserId};

use super::agent::Agent;
use super::{Alarm, AlarmKind, Event, Urgency};
use crate::sip::{Method, Request};

/// Tells the owner who is in trouble, or no longer is. Returns what the request makes of its group's state: `None` if
/// it says nothing, and `Some(None)` if the state has ended.
///
/// `ours` is the group of the call that the request came in, and `current` that group's state.
pub fn read(
    agent: &mut Agent,
    request: &Request,
    info: &Info,
    ours: Option<&GroupId>,
    current: Option<Urgency>,
) -> Option<Option<Urgency>> {
    // Some servers mark an emergency only by its priority, whose value differs from system to system.
    let is_new_call = request.method() == Some(Method::Invite) && request.headers.tag("To").is_none();
    let marked = |priority: &Option<String>| {
        let has_it = priority.as_ref().is_some_and(|value| request.headers.has("Resource-Priority", value));
        (has_it && is_new_call && *priority != agent.provision.normal_priority).then_some(true)
    };
    let emergency = info
        .emergency
        .or_else(|| marked(&agent.provision.emergency_priority).filter(|_| info.imminent_peril != Some(true)));
    let peril = info.imminent_peril.or_else(|| marked(&agent.provision.imminent_peril_priority));

    let (group, sender) = (info.calling_group.as_ref().or(ours), info.calling_user.as_ref());
    let position = request.content().xml::<LocationReport>().and_then(|report| report.position);
    let alarm = |kind, user: Option<&UserId>| Alarm {
        kind,
        group: group.cloned(),
        user: user.cloned(),
        organisation: info.organisation.clone(),
        position,
    };
    let call = |urgency| alarm(AlarmKind::Call(urgency), sender);
    let mut events = Vec::new();
    match info.alert {
        Some(true) => events.push(Event::Alarm(alarm(AlarmKind::Alert, sender))),
        // An emergency call that has no alert says "false" too (6.2.8.1.1).
        Some(false) if emergency != Some(true) && !is_new_call => {
            let alarm = alarm(AlarmKind::Alert, info.originated_by.as_ref().or(sender));
            events.push(Event::AlarmCancelled { alarm, by: sender.cloned() });
        }
        _ => {}
    }
    let raised = [(emergency, Urgency::Emergency), (peril, Urgency::ImminentPeril)]
        .into_iter()
        .find(|(flag, _)| *flag == Some(true));
    let ended = [(emergency, Urgency::Emergency), (peril, Urgency::ImminentPeril)].into_iter();
    let mut ended =
        ended.filter(|&(flag, urgency)| flag == Some(false) && current.is_none_or(|current| current == urgency));
    let state = match (raised, ended.next()) {
        (Some((_, urgency)), _) => {
            events.push(Event::Alarm(call(urgency)));
            // An emergency outranks imminent peril (10.1.1.2.1.6).
            Some(current.filter(|_| emergency != Some(false)).max(Some(urgency)))
        }
        (None, Some((_, urgency))) => {
            events.push(Event::AlarmCancelled { alarm: call(urgency), by: sender.cloned() });
            Some(None)
        }
        (None, None) => None,
    };
    agent.events.extend(events);
    state
}
