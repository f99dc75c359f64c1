//! A regroup's call takes the place of the calls of its parts (TS 24.379 16.2.1.3).

use super::{Calls, Missed};
use crate::client::affiliation::Affiliation;
use crate::client::agent::Agent;
use crate::client::leg::Leg;
use crate::client::regroups::Source;

impl Calls {
    /// We are in a regroup through any of its parts, or by being listed.
    pub(super) fn follow_regroups(&mut self, agent: &mut Agent, affiliation: &Affiliation) {
        for id in agent.regroups.known_from(Source::Invitation) {
            if self.legs_of(&id).is_empty() && !self.rings.contains_key(&id) {
                agent.drop_regroup(&id);
            }
        }
        for regroup in agent.regroups.all() {
            let is_listed =
                regroup.parts.is_empty() && (regroup.users.is_empty() || regroup.users.contains(&agent.provision.user));
            let calls: Vec<_> = regroup.parts.iter().filter_map(|part| self.active_leg(part)?.active_call()).collect();
            let is_due = !calls.is_empty() && calls.iter().all(|call| !call.may_send());
            let has_call = !self.legs_of(&regroup.id).is_empty();
            let group = self.group_or_guest(agent.now, &regroup.id);
            group.kind = regroup.kind;
            group.monitored = is_listed || regroup.parts.iter().any(|part| affiliation.wanted().contains(part));
            group.affiliated = is_listed || regroup.parts.iter().any(|part| affiliation.is_affiliated(part));
            // A part's call goes on inside the regroup's. Whoever is talking in it finishes first.
            if is_due && !has_call {
                group.missed.get_or_insert(Missed { identity: None });
            }
        }
        for part in agent.regroups.all().flat_map(|regroup| &regroup.parts) {
            let is_carried = self.active_leg(agent.regroups.carrier(part)).is_some();
            if let Some(group) = self.groups.get_mut(part) {
                (group.carried, group.missed) = (Some(is_carried), None);
            }
        }
    }

    /// So that nothing is heard twice.
    pub(super) fn leave_merged_calls(&mut self, agent: &mut Agent) {
        let is_merged = |leg: &Leg| {
            let group = leg.active_call().filter(|call| !call.may_send()).and_then(|call| self.groups.get(&call.group));
            group.is_some_and(|group| group.carried == Some(true) && group.urgency.is_none())
        };
        self.find(is_merged).into_iter().for_each(|ports| self.leave(agent, ports));
    }
}
