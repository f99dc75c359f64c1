//! Which regroups are in force, and making and removing one from a preconfigured group (TS 24.379 16.2.1, 16.3.1).
//!
//! A temporary group is known from its parts' documents, and the other kind from the server's MESSAGE. An invitation
//! may come before either, so it is believed for as long as its call lasts.

use std::collections::BTreeMap;

use mcptt::xml::{self, Extensions, Info};
use mcptt::{GroupId, UserId};

use super::agent::{Agent, Purpose};
use super::{Event, Fault, Step};
use crate::provision::{Provision, Regroup};
use crate::service::{Refusal, with_accept_contact};
use crate::sip::{Body, Failure, Method, Part, Request, Response, Uri};

/// Bounds what the server can make us hold.
const MAX_REGROUPS: usize = 1024;

#[derive(Default)]
pub struct Regroups {
    known: BTreeMap<GroupId, (Regroup, Source)>,
}

/// The later ones know more.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Source {
    Invitation,
    Message,
    Document,
}

impl Regroups {
    pub fn get(&self, id: &GroupId) -> Option<&Regroup> {
        self.known.get(id).map(|(regroup, _)| regroup)
    }

    pub fn all(&self) -> impl Iterator<Item = &Regroup> {
        self.known.values().map(|(regroup, _)| regroup)
    }

    pub fn known_from(&self, source: Source) -> Vec<GroupId> {
        self.known.iter().filter(|(_, (_, from))| *from == source).map(|(id, _)| id.clone()).collect()
    }

    /// The regroup that has taken over the group's calls, or else the group itself.
    pub fn carrier<'a>(&'a self, group: &'a GroupId) -> &'a GroupId {
        self.all().find(|regroup| regroup.parts.contains(group)).map_or(group, |regroup| &regroup.id)
    }
}

impl Agent {
    pub fn note_regroup(&mut self, mut regroup: Regroup, source: Source) {
        let (id, known) = (regroup.id.clone(), &mut self.regroups.known);
        let is_address = Uri::parse(id.as_str()).is_some_and(|uri| uri.target == id.as_str()) && !id.is_private_call();
        match known.get(&id) {
            None if !is_address || known.len() >= MAX_REGROUPS => return,
            Some((_, from)) if *from > source => return,
            Some((old, _)) => regroup.requestor = regroup.requestor.or(old.requestor.clone()),
            None => {}
        }
        if known.insert(id.clone(), (regroup.clone(), source)).is_none_or(|(old, _)| old != regroup) {
            self.tell(Event::Regroup { group: id, regroup: Some(Box::new(regroup)) });
        }
    }

    pub fn drop_regroup(&mut self, id: &GroupId) {
        if self.regroups.known.remove(id).is_some() {
            self.tell(Event::Regroup { group: id.clone(), regroup: None });
        }
    }

    pub fn follow_regroups(&mut self) {
        let documented = self.provision.regroups.clone();
        let before = self.regroups.known_from(Source::Document);
        before.iter().filter(|id| documented.iter().all(|it| it.id != **id)).for_each(|id| self.drop_regroup(id));
        documented.into_iter().for_each(|regroup| self.note_regroup(regroup, Source::Document));
    }

    /// A part that we are a member of, which a request for a regroup must name (10.1.1.2.1.1).
    pub fn associated_group(&self, id: &GroupId) -> Option<GroupId> {
        let parts = self.regroups.get(id)?.parts.iter().filter_map(|part| self.provision.group(part));
        parts.min_by_key(|part| (!part.monitor, part.ban.is_some())).map(|part| part.id.clone())
    }
}

/// 16.2.1.3, 16.2.1.4.
pub fn take_notice(agent: &mut Agent, notice: xml::Regroup, requestor: Option<UserId>) {
    if notice.created {
        let regroup = Regroup { requestor, ..described(&agent.provision, notice) };
        agent.note_regroup(regroup, Source::Message);
    } else {
        agent.drop_regroup(&notice.group);
    }
}

/// 16.2.1.1, 16.2.1.2, 16.3.1.1.
pub fn ask(agent: &mut Agent, regroup: &xml::Regroup) {
    let extensions = agent.in_role(Extensions::default());
    let info = Info { client: Some(agent.client_id.clone()), extensions, ..Info::default() };
    let request = with_accept_contact(agent.service_request(Method::Message));
    agent.regrouping.push(regroup.group.clone());
    agent.send(request.with_body(Body(vec![Part::xml(&info), Part::xml(regroup)])), Purpose::Regroup);
}

pub fn handle_outcome(agent: &mut Agent, request: &Request, result: &Result<Response, Failure>) {
    let Some(asked) = request.content().xml::<xml::Regroup>() else { return };
    let (group, mut result) = (asked.group.clone(), Step::Regroup.check(result).map(drop));
    if !asked.created && result.as_ref().is_err_and(is_gone) {
        result = Ok(());
    }
    agent.regrouping.retain(|id| *id != group);
    // Whoever asks need not be in any of the parts, and would then hear no more of it.
    if result.is_ok() {
        take_notice(agent, asked, Some(agent.provision.user.clone()));
    }
    agent.tell(Event::RegroupAnswered { group, result });
}

/// The link is down, and its requests are abandoned.
pub fn reset(agent: &mut Agent) {
    for group in std::mem::take(&mut agent.regrouping) {
        agent.tell(Event::RegroupAnswered { group, result: Err(Step::Regroup.fault(super::Cause::NoAnswer)) });
    }
}

/// Whether the server says that it has no such group.
pub fn is_gone(fault: &Fault) -> bool {
    let code = fault.refused().and_then(|refused| refused.code);
    [Refusal::NO_SUCH_GROUP, Refusal::NO_SUCH_REGROUP].iter().any(|refusal| Some(refusal.warning) == code)
}

/// It has all its settings from the preconfigured group.
fn described(provision: &Provision, notice: xml::Regroup) -> Regroup {
    let lender = notice.preconfigured.as_ref();
    let (document, listed) =
        (lender.and_then(|id| provision.documents.get(id)), lender.and_then(|id| provision.group(id)));
    Regroup {
        kind: document.map(|it| it.kind).or(listed.map(|it| it.kind)).unwrap_or_default(),
        protection: document.map(|it| it.protection),
        users: notice.users,
        lender: notice.preconfigured,
        ..Regroup::of_parts(notice.group, notice.groups)
    }
}
