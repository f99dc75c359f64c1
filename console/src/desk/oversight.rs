//! Other users' affiliations: following them, and changing them (TS 24.379 9.2.1.2 to 9.2.1.4, 9.2.1.6, 10.1.4).

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::time::Instant;

use mcptt::xml::{AffiliationStatus, GroupState, Presence};
use mcptt::{GroupId, UserId};
use sip_agent::client::{Cause, Fault, Order, OrderState, Subject};

use super::permissions::allowed;
use super::{Desk, check_address};
use crate::{AffiliationState, Event, GroupActivity, Problem, UnitAction, UnitAffiliations, UnitOrder, UnitOrderState};

/// Each is a subscription at the server.
const MAX_WATCHED: usize = 200;
const MAX_ORDERED: usize = 1000;

#[derive(Default)]
pub struct Oversight {
    /// What was last told of each that is watched.
    groups: BTreeMap<GroupId, GroupActivity>,
    users: BTreeMap<UserId, UnitAffiliations>,
    /// The changes of selected group that wait. An answer names only its user, so each user has one under way.
    selections: BTreeMap<UserId, VecDeque<GroupId>>,
}

impl Desk {
    pub(super) fn watch(&mut self, groups: Vec<GroupId>, users: Vec<UserId>) -> Result<(), Problem> {
        if groups.len().max(users.len()) > MAX_WATCHED {
            return Err(Problem::new(format!("Up to {MAX_WATCHED} groups and as many units can be watched at once.")));
        }
        groups.iter().map(GroupId::as_str).chain(users.iter().map(UserId::as_str)).try_for_each(check_address)?;
        allowed(users.is_empty() || self.permissions().see_affiliations, "see others' affiliations")?;
        let unknown = |group: &GroupId| GroupActivity {
            group: group.clone(),
            affiliated: None,
            unattended: false,
            in_call: None,
            status: None,
            problem: None,
        };
        let unseen = |user: &UserId| UnitAffiliations { user: user.clone(), groups: None, problem: None };
        for (id, _) in
            self.oversight.groups.extract_if(.., |id, _| !groups.contains(id)).filter(|(id, it)| *it != unknown(id))
        {
            self.bulletin.tell(Event::GroupActivity(unknown(&id)));
        }
        for (id, _) in
            self.oversight.users.extract_if(.., |id, _| !users.contains(id)).filter(|(id, it)| *it != unseen(id))
        {
            self.bulletin.tell(Event::UnitAffiliations(unseen(&id)));
        }
        groups.iter().for_each(|id| _ = self.oversight.groups.entry(id.clone()).or_insert_with(|| unknown(id)));
        users.iter().for_each(|id| _ = self.oversight.users.entry(id.clone()).or_insert_with(|| unseen(id)));
        let subjects = groups.into_iter().map(Subject::Group).chain(users.into_iter().map(Subject::User));
        self.radio.machine.oversee(Instant::now(), subjects.collect());
        Ok(())
    }

    /// Known only while the group is watched.
    pub(super) fn affiliated_to(&self, group: &GroupId) -> Option<&Vec<UserId>> {
        self.oversight.groups.get(group)?.affiliated.as_ref()
    }

    pub(super) fn on_group_state(&mut self, group: GroupId, state: Result<GroupState, Fault>) {
        let (problem, state) = (state.as_ref().err().map(|fault| self.explain(fault)), state.ok());
        let affiliated =
            state.as_ref().map(|it| it.affiliated.iter().map(|(user, _)| user.clone()).collect::<Vec<_>>());
        // With no list of desks, another desk would pass for a unit.
        let is_alone = |users: &Vec<UserId>| !users.is_empty() && !users.iter().any(|user| self.is_desk(user));
        let unattended = !self.profile.mcptt.desks.is_empty() && affiliated.as_ref().is_some_and(is_alone);
        let (in_call, status) = state.map(|it| (it.in_call, it.status)).unwrap_or_default();
        let activity = GroupActivity { group, affiliated, unattended, in_call, status, problem };
        if let Some(shown) = self.oversight.groups.get_mut(&activity.group).filter(|shown| **shown != activity) {
            *shown = activity.clone();
            self.bulletin.tell(Event::GroupActivity(activity));
        }
    }

    pub(super) fn on_user_affiliations(&mut self, user: UserId, presence: Result<Presence, Fault>) {
        let problem = presence.as_ref().err().map(|fault| self.explain(fault));
        let groups = presence.ok().map(|presence| {
            let mut all: Vec<_> = presence.clients.into_iter().flat_map(|client| client.groups).collect();
            // A user is affiliated if any of their clients is.
            all.sort_by_key(|(_, status)| status.is_none_or(|status| status == AffiliationStatus::Affiliated));
            let state = |status| match status {
                Some(AffiliationStatus::Affiliating) => AffiliationState::Affiliating,
                Some(AffiliationStatus::Deaffiliating) => AffiliationState::Deaffiliating,
                Some(AffiliationStatus::Affiliated) | None => AffiliationState::Affiliated,
            };
            all.into_iter().map(|(group, status)| (group, state(status))).collect()
        });
        let unit = UnitAffiliations { user, groups, problem };
        if let Some(shown) = self.oversight.users.get_mut(&unit.user).filter(|shown| **shown != unit) {
            *shown = unit.clone();
            self.bulletin.tell(Event::UnitAffiliations(unit));
        }
    }

    pub(super) fn order_units(
        &mut self,
        users: Vec<UserId>,
        group: GroupId,
        action: UnitAction,
        negotiated: bool,
    ) -> Result<(), Problem> {
        let (users, may) = (BTreeSet::from_iter(users), self.permissions());
        match action {
            UnitAction::Select => allowed(may.select_for_others, "change a unit's selected group")?,
            _ if negotiated => allowed(may.recommend_affiliation, "ask others to change their affiliations")?,
            // Without the unit's list, its other groups would be dropped.
            _ => allowed(may.affiliate_others && may.see_affiliations, "change others' affiliations")?,
        }
        if !(1..=MAX_ORDERED).contains(&users.len()) {
            return Err(Problem::new(format!("Choose from 1 to {MAX_ORDERED} units.")));
        }
        users.iter().try_for_each(|user| self.check_other(user))?;
        check_address(group.as_str())?;
        self.check_online()?;
        let (whom, name) =
            (crate::words::list(users.iter().map(|user| self.name_of(Some(user)))), self.name_of_group(&group));
        if self.regroups.contains_key(&group) || self.provision().supervision.lenders.contains(&group) {
            return Err(Problem::new(format!("Nobody affiliates to {name} itself."))
                .remedy("Choose a group with calls of its own."));
        }
        let verb = if negotiated && action != UnitAction::Select { "Asked" } else { "Ordered" };
        self.log_action(match action {
            UnitAction::Affiliate => format!("{verb} {whom} to affiliate to {name}."),
            UnitAction::Deaffiliate => format!("{verb} {whom} to de-affiliate from {name}."),
            UnitAction::Select => format!("{verb} {whom} to select {name}."),
        });
        let mut orders = Vec::new();
        for user in users {
            match (self.check_order(&user, &group, action), action) {
                (Err(problem), _) => {
                    self.show_order(&user, &group, (action, negotiated), UnitOrderState::Failed, Some(problem))
                }
                (Ok(()), UnitAction::Select) => {
                    self.show_order(&user, &group, (action, false), UnitOrderState::Sent, None);
                    let waiting = self.oversight.selections.entry(user.clone()).or_default();
                    waiting.push_back(group.clone());
                    if waiting.len() == 1 {
                        self.radio.machine.select_for(Instant::now(), &user, &group);
                    }
                }
                (Ok(()), _) => {
                    orders.push(Order { user, group: group.clone(), on: action == UnitAction::Affiliate, negotiated })
                }
            }
        }
        self.radio.machine.give_orders(Instant::now(), orders);
        Ok(())
    }

    pub(super) fn on_order(&mut self, Order { user, group, on, negotiated }: Order, state: OrderState) {
        let name = self.name_of(Some(&user));
        let (state, problem) = match state {
            OrderState::Fetching => (UnitOrderState::Fetching, None),
            OrderState::Sent => (UnitOrderState::Sent, None),
            OrderState::Delivered => (UnitOrderState::Delivered, None),
            OrderState::Confirmed { dropped } => {
                let lost = || Problem::new(format!("The system has taken {name} out of {}.", self.names_of(&dropped)));
                (
                    UnitOrderState::Confirmed,
                    (!dropped.is_empty()).then(|| lost().remedy("It may be at its limit of affiliations.")),
                )
            }
            OrderState::Failed(fault) => {
                let problem = match fault.cause {
                    Cause::Omitted if on => Problem::new(format!(
                        "The system left the group out: {name} may be at its limit of affiliations."
                    ))
                    .remedy("Each user may have only so many groups at once. Remove it from another group first."),
                    Cause::Omitted => Problem::new(format!("The system keeps {name} affiliated.")),
                    Cause::NoAnswer if negotiated => Problem::new(format!("{name} has not accepted.")),
                    _ => self.explain(&fault),
                };
                (UnitOrderState::Failed, Some(problem))
            }
        };
        let action = if on { UnitAction::Affiliate } else { UnitAction::Deaffiliate };
        self.show_order(&user, &group, (action, negotiated), state, problem);
    }

    pub(super) fn on_selection_ended(&mut self, user: &UserId, cause: Option<Problem>) {
        let Some(mut waiting) = self.oversight.selections.remove(user) else { return };
        let state = if cause.is_none() { UnitOrderState::Confirmed } else { UnitOrderState::Failed };
        waiting
            .pop_front()
            .into_iter()
            .for_each(|group| self.show_order(user, &group, (UnitAction::Select, false), state, cause.clone()));
        if let Some(next) = waiting.front() {
            self.radio.machine.select_for(Instant::now(), user, next);
            self.oversight.selections.insert(user.clone(), waiting);
        }
    }

    fn check_order(&self, user: &UserId, group: &GroupId, action: UnitAction) -> Result<(), Problem> {
        let (name, provision) = (self.name_of(Some(user)), self.provision());
        let members = provision.documents.get(group).filter(|it| it.lists_all_members).map(|it| &it.members);
        if action != UnitAction::Deaffiliate
            && members.is_some_and(|all| !all.iter().any(|it| it.id.as_str().eq_ignore_ascii_case(user.as_str())))
        {
            return Err(Problem::new(format!("{name} is not a member of {}.", self.name_of_group(group)))
                .remedy("Regroup it with the units instead."));
        }
        let may_select = provision.supervision.selectable.as_ref().is_none_or(|users| users.contains(user));
        allowed(action != UnitAction::Select || may_select, &format!("change the selected group of {name}"))
    }

    fn show_order(
        &mut self,
        user: &UserId,
        group: &GroupId,
        (action, negotiated): (UnitAction, bool),
        state: UnitOrderState,
        problem: Option<Problem>,
    ) {
        let order = UnitOrder { unit: self.party(user), group: group.clone(), action, negotiated, state, problem };
        self.bulletin.tell(Event::UnitOrder(Box::new(order)));
    }
}
