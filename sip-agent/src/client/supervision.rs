//! What a supervisor's client asks of the system, and what a supervisor may do to this one.

use std::time::{Duration, Instant};

use mcptt::xml::{self, AffiliationCommand, Errand, Ext, Info};
use mcptt::{GroupId, UserId};

use super::regroups::{self, Regroups};
use super::{Client, Event, Order, Subject, errands};
use crate::profile::short_name;
use crate::provision::{Ban, Group};
use crate::sip::Uri;

/// Less than whoever asked will wait.
const PATIENCE: Duration = Duration::from_secs(8);
const MAX_SELECTIONS: usize = 16;

/// Another user's choice of our selected group, which waits for the affiliation (TS 24.379 10.1.4.2.2).
pub struct Selection {
    by: UserId,
    group: GroupId,
    pub until: Instant,
}

impl Client {
    pub fn regroups(&self) -> &Regroups {
        &self.agent.regroups
    }

    /// Makes or removes a regroup from a preconfigured group. [`Event::RegroupAnswered`] follows.
    pub fn regroup(&mut self, now: Instant, regroup: &xml::Regroup) {
        self.act(now, |client| regroups::ask(&mut client.agent, regroup));
    }

    /// Takes up one that we made in an earlier run, since the server need not tell us of it again.
    pub fn recall_regroup(&mut self, now: Instant, regroup: xml::Regroup) {
        let user = self.agent.provision.user.clone();
        self.act(now, |client| regroups::take_notice(&mut client.agent, regroup, Some(user)));
    }

    /// The group server has said that it is gone.
    pub fn forget_regroup(&mut self, now: Instant, id: &GroupId) {
        self.act(now, |client| client.agent.drop_regroup(id));
    }

    /// Follows these, in place of those before.
    pub fn oversee(&mut self, now: Instant, subjects: Vec<Subject>) {
        self.act(now, |client| client.oversight.want(&mut client.agent, subjects));
    }

    /// [`Event::Order`] follows at each step.
    pub fn give_orders(&mut self, now: Instant, orders: impl IntoIterator<Item = Order>) {
        self.act(now, |client| orders.into_iter().for_each(|order| client.orders.give(&mut client.agent, order)));
    }

    /// 10.1.4.2.1. [`Event::ErrandEnded`] follows.
    pub fn select_for(&mut self, now: Instant, user: &UserId, group: &GroupId) {
        let info =
            Info { request_uri: Some(group.to_string()), extensions: Errand::SelectGroup.request(), ..Info::default() };
        self.act(now, |client| client.errands.ask(&mut client.agent, user, info));
    }

    /// Makes another's change to our affiliations what we want, so that our next PUBLISH does not undo it.
    pub(super) fn impose(&mut self, mut change: AffiliationCommand) {
        change.affiliate.retain(|id| Uri::parse(id.as_str()).is_some_and(|uri| uri.target == id.as_str()));
        change.affiliate.retain(|id| !self.affiliation.wanted().contains(id) && !id.is_private_call());
        change.deaffiliate.retain(|id| self.affiliation.wanted().contains(id));
        if change == AffiliationCommand::default() {
            return;
        }
        let groups = &mut self.agent.provision.groups;
        for id in &change.affiliate {
            if groups.iter().all(|group| group.id != *id) {
                let name = short_name(id.as_str());
                groups.push(Group { id: id.clone(), name, kind: Default::default(), monitor: true, ban: None });
            }
        }
        for group in groups {
            group.monitor =
                change.affiliate.contains(&group.id) || group.monitor && !change.deaffiliate.contains(&group.id);
        }
        self.agent.tell(Event::AffiliationsImposed(change));
        self.affiliation.follow_provision(&self.agent);
        self.calls.follow_provision(&self.agent);
        self.data.follow_provision(&mut self.agent);
    }

    pub(super) fn on_selection(&mut self, info: Info) {
        let by = info.calling_user.filter(|user| Uri::is_writable(user.as_str()));
        let Some((by, group)) = by.zip(info.calling_group) else { return };
        let known = self.agent.provision.group(&group).filter(|it| it.ban.is_none_or(Ban::allows_listening));
        let is_required = info.extensions.is(Ext::AffiliationRequired);
        if known.is_none_or(|it| !it.monitor && !is_required) || self.selections.len() >= MAX_SELECTIONS {
            return errands::answer(&mut self.agent, Errand::SelectGroup, &by, group.as_str(), false);
        }
        self.impose(AffiliationCommand { affiliate: vec![group.clone()], deaffiliate: Vec::new() });
        self.selections.push(Selection { by, group, until: self.agent.now + PATIENCE });
    }

    pub(super) fn tend_selections(&mut self) {
        let (agent, affiliation) = (&mut self.agent, &self.affiliation);
        self.selections.retain(|Selection { by, group, until }| {
            let is_done = affiliation.is_affiliated(group);
            if !is_done && *until > agent.now && affiliation.outcome().is_none() {
                return true;
            }
            errands::answer(agent, Errand::SelectGroup, by, group.as_str(), is_done);
            agent.events.extend(is_done.then(|| Event::Selected { group: group.clone(), by: by.clone() }));
            false
        });
    }
}
