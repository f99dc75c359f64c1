//! What one user's client asks of another's by MESSAGE: a call back (TS 24.379 11.1.5), a call (10.1.5, 11.1.7), a
//! transfer (11.1.8) and a forwarding (11.1.9).

use std::time::{Duration, Instant};

use mcptt::xml::{Errand, Ext, Info, ResourceList};
use mcptt::{GroupId, UserId};

use super::agent::{Agent, Purpose};
use super::calls::Calls;
use super::{Callee, Cause, Ending, Event, Fault, Step};
use crate::service::with_accept_contact;
use crate::sip::{Body, Failure, Method, Part, Request, Response, Uri};

/// For an answer that the other client gives by itself, and for one that waits for a call to ring out.
const PATIENCE: Duration = Duration::from_secs(10);
const PATIENCE_FOR_A_CALL: Duration = Duration::from_secs(70);

#[derive(Default)]
pub struct Errands {
    waiting: Vec<Waiting>,
}

struct Waiting {
    errand: Errand,
    user: UserId,
    group: Option<GroupId>,
    until: Instant,
}

pub fn is_errand(info: &Info) -> bool {
    Errand::asked_by(&info.extensions).is_some() || Errand::answered_by(&info.extensions).is_some()
}

/// Tells whoever asked for a call whether it was made. `called` is the group or the user.
pub fn answer(agent: &mut Agent, errand: Errand, to: &UserId, called: &str, done: bool) {
    let mut info = Info { extensions: errand.response(done), ..Info::default() };
    match errand {
        Errand::CallBack | Errand::CancelCallBack => {}
        Errand::StartGroupCall | Errand::SelectGroup => info.request_uri = Some(called.into()),
        _ => info.called_party = Some(UserId::new(called)),
    }
    send(agent, to, &info, None);
}

impl Errands {
    pub fn ask(&mut self, agent: &mut Agent, user: &UserId, info: Info) {
        let Some(errand) = Errand::asked_by(&info.extensions) else { return };
        let is_quick = matches!(errand, Errand::CallBack | Errand::CancelCallBack | Errand::SelectGroup);
        let until = agent.now + if is_quick { PATIENCE } else { PATIENCE_FOR_A_CALL };
        self.take(errand, user);
        self.waiting.push(Waiting {
            errand,
            user: user.clone(),
            group: info.request_uri.as_ref().map(GroupId::new),
            until,
        });
        send(agent, user, &info, Some(Purpose::Errand(errand)));
    }

    /// 11.1.8.2.1, 11.1.9.2.1.
    pub fn pass_on(&mut self, agent: &mut Agent, calls: &mut Calls, call: &GroupId, to: &Callee) {
        let (Some(peer), Some(target)) = (calls.peer_of(call).cloned(), to.uris().pop()) else { return };
        let to_role = matches!(to, Callee::Role(_));
        let info = match calls.forward(agent, call) {
            Some(invited) => Info {
                extensions: (Errand::Forward.request().with(Ext::CallsRole, to_role))
                    .with(Ext::ForwardingReason, "manual-input")
                    .with_any(Ext::ForwardedByRole, invited.get(Ext::CalledRole))
                    .with(Ext::ForwardedBy, &agent.provision.user)
                    .with(Ext::ForwardingAskedTo, target),
                ..Info::default()
            },
            None => Info {
                called_party: Some(UserId::new(target)),
                extensions: Errand::Transfer.request().with(Ext::CallsRole, to_role),
                ..Info::default()
            },
        };
        self.ask(agent, &peer, info);
    }

    pub fn handle_outcome(
        &mut self,
        agent: &mut Agent,
        errand: Errand,
        request: &Request,
        result: &Result<Response, Failure>,
    ) {
        let user = request.content().xml::<ResourceList>().and_then(|mut list| list.0.pop()).map(UserId::new);
        if let (Err(fault), Some(user)) = (Step::Errand.check(result), user) {
            self.take(errand, &user).into_iter().for_each(|waiting| waiting.end(agent, Err(fault.clone())));
        }
    }

    pub fn handle_message(&mut self, agent: &mut Agent, calls: &mut Calls, info: Info) {
        let Some(from) = info.calling_user.clone().filter(|user| Uri::is_writable(user.as_str())) else { return };
        if let Some(errand) = Errand::asked_by(&info.extensions) {
            return obey(agent, calls, errand, from, info);
        }
        let Some((errand, done)) = Errand::answered_by(&info.extensions) else { return };
        let late =
            (errand == Errand::CallBack).then(|| Waiting { errand, user: from.clone(), group: None, until: agent.now });
        let Some(waiting) = self.take(errand, &from).or(late) else { return };
        if let Some(call) = calls.active_line_with(&from).filter(|_| errand == Errand::Transfer && done) {
            calls.end_line(&call, Ending::Transferred);
        }
        waiting.end(agent, if done { Ok(()) } else { Err(Step::Errand.fault(Cause::Omitted)) });
    }

    pub fn reconcile(&mut self, agent: &mut Agent, calls: &Calls) {
        // A client that was told to call us says so only by calling (11.1.7.2.2).
        let has_called = |it: &Waiting| it.errand == Errand::StartPrivateCall && calls.is_called_by(&it.user);
        for waiting in self.waiting.extract_if(.., |it| has_called(it) || it.until <= agent.now).collect::<Vec<_>>() {
            let result = if has_called(&waiting) { Ok(()) } else { Err(Step::Errand.fault(Cause::NoAnswer)) };
            waiting.end(agent, result);
        }
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        self.waiting.iter().map(|waiting| waiting.until).min()
    }

    fn take(&mut self, errand: Errand, user: &UserId) -> Option<Waiting> {
        self.waiting.extract_if(.., |waiting| waiting.errand == errand && waiting.user == *user).next()
    }
}

impl Waiting {
    fn end(self, agent: &mut Agent, result: Result<(), Fault>) {
        agent.tell(Event::ErrandEnded { errand: self.errand, user: self.user, group: self.group, result });
    }
}

fn obey(agent: &mut Agent, calls: &mut Calls, errand: Errand, from: UserId, info: Info) {
    let said = |element| info.extensions.get(element).map(String::from);
    let target = match errand {
        Errand::StartGroupCall => info.calling_group.as_ref().map(GroupId::to_string),
        // 11.1.1.2.1.1 and 11.1.9.4 name the first, and 11.1.9.2.2 the second.
        Errand::Forward => said(Ext::ForwardingTo).or(info.called_party.as_ref().map(UserId::to_string)),
        _ => info.called_party.as_ref().map(UserId::to_string),
    };
    let target = target.filter(|target| Uri::parse(target).is_some_and(|uri| uri.target == target));
    let done = match (errand, &target) {
        (Errand::CallBack, _) => {
            // F.1.3 gives the time no zone. We take it for UTC.
            let time =
                said(Ext::RequestedAt).and_then(|time| time.parse().or_else(|_| format!("{time}Z").parse()).ok());
            agent.tell(Event::CallBackAsked { user: from.clone(), urgency: said(Ext::Urgency), time });
            true
        }
        (Errand::CancelCallBack, _) => {
            agent.tell(Event::CallBackWithdrawn(from.clone()));
            true
        }
        (Errand::StartGroupCall | Errand::StartPrivateCall, _) if !agent.obeys => {
            let group = info.calling_group.clone().filter(|_| errand == Errand::StartGroupCall);
            agent.tell(Event::ControlRefused { user: Some(from.clone()), listening: false, group });
            false
        }
        (Errand::StartGroupCall, Some(group)) => return calls.prompt(agent, &GroupId::new(group), from),
        (_, Some(user)) if calls.call_for(agent, errand, &from, UserId::new(user), &info.extensions) => return,
        _ => false,
    };
    answer(agent, errand, &from, target.as_deref().unwrap_or(from.as_str()), done);
}

fn send(agent: &mut Agent, to: &UserId, info: &Info, purpose: Option<Purpose>) {
    let body = Body(vec![Part::recipients(vec![to.to_string()]), Part::xml(info)]);
    let request = with_accept_contact(agent.service_request(Method::Message));
    agent.send(request.with_body(body), purpose);
}
