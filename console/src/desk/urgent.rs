//! What the desk itself asks of the system in an emergency, as far as the user's profile allows.

use std::time::Instant;

use mcptt::{GroupId, UserId};
use sip_agent::client::AlertState;

use super::Desk;
use super::permissions::allowed;
use crate::{Event, OwnAlertState, Problem, Urgency};

impl Desk {
    /// It is sent as soon as there is a link.
    pub(super) fn raise_alert(&mut self, group: Option<GroupId>) -> Result<(), Problem> {
        allowed(self.permissions().raise_alert, "raise an alert")?;
        group.iter().try_for_each(|group| self.group(group).map(drop))?;
        // TS 24.379 12.1.1.1.
        let group = self.provision().alert_group.clone().or(group).or(self.selected_group());
        let group = group.ok_or_else(|| Problem::new("There is no group to raise an alert on."))?;
        self.radio.machine.raise_alert(Instant::now(), &group);
        Ok(())
    }

    pub(super) fn cancel_own_alert(&mut self) -> Result<(), Problem> {
        let group =
            self.radio.machine.alert_group().cloned().ok_or_else(|| Problem::new("This desk has raised no alert."))?;
        self.stand_down(&group, Some(self.provision().user.clone()), None)
    }

    /// Starts an urgent call, or makes the running one urgent. With `None` it ends the group's state.
    pub(super) fn declare(&mut self, group: &GroupId, urgency: Option<Urgency>) -> Result<(), Problem> {
        let group = &self.carrier(group);
        let (current, may) = (self.radio.machine.urgency(group).map(Urgency::from), self.permissions());
        let Some(urgency) = urgency else {
            let state = current.ok_or_else(|| Problem::new("The group has no emergency or imminent peril to end."))?;
            return self.stand_down(group, None, Some(state));
        };
        self.check_usable(group, false)?;
        match urgency {
            Urgency::Emergency if group.is_private_call() => {
                allowed(may.emergency_private_call, "make an emergency private call")?
            }
            _ if group.is_private_call() => return Err(Problem::new("Only a group's call can have imminent peril.")),
            Urgency::Emergency => allowed(may.emergency_call, "start an emergency call")?,
            _ if current == Some(Urgency::Emergency) => {
                return Err(Problem::new("The group has an emergency, which outranks imminent peril."));
            }
            Urgency::ImminentPeril => allowed(may.imminent_peril_call, "start an imminent peril call")?,
        }
        self.radio.machine.declare(Instant::now(), group, urgency.into());
        Ok(())
    }

    /// Cancels somebody's alert and ends the group's state, or as much of that as is allowed.
    pub(super) fn stand_down(
        &mut self,
        group: &GroupId,
        alert: Option<UserId>,
        state: Option<Urgency>,
    ) -> Result<(), Problem> {
        let may = self.permissions();
        let (may_end, ending) = match state {
            _ if group.is_private_call() => (may.cancel_private_emergency, "end a private call's emergency"),
            Some(Urgency::Emergency) => (may.cancel_emergency, "end a group's emergency"),
            _ => (may.cancel_imminent_peril, "end a group's imminent peril"),
        };
        let forbidden =
            [(alert.is_some() && !may.cancel_alert, "cancel an alert"), (state.is_some() && !may_end, ending)];
        // In a private call, one request does both (TS 24.379 6.2.8.3.8).
        if may_end || !group.is_private_call() {
            let alert = alert.filter(|_| may.cancel_alert);
            self.radio.machine.stand_down(Instant::now(), group, alert, state.is_some() && may_end);
        }
        let forbidden: Vec<_> =
            forbidden.into_iter().filter_map(|(is_forbidden, what)| is_forbidden.then_some(what)).collect();
        allowed(forbidden.is_empty(), &forbidden.join(" or "))
            .map_err(|problem| problem.remedy("It still stands at the system. Ask the unit or a supervisor to end it."))
    }

    pub(super) fn show_own_alert(&mut self, group: GroupId, state: AlertState) {
        let state = match state {
            AlertState::None => OwnAlertState::None,
            AlertState::Sending => OwnAlertState::Sending,
            AlertState::Unconfirmed => OwnAlertState::Unconfirmed,
            AlertState::Delivered => OwnAlertState::Delivered,
            AlertState::Cancelling => OwnAlertState::Cancelling,
        };
        self.bulletin.tell(Event::OwnAlert { group, state });
    }

    /// TS 24.379 12.1.1.6.
    pub(super) fn on_alert_area(&mut self, inside: bool) -> Result<(), Problem> {
        let place = if inside {
            "is in an emergency alert area, so it raises an alert"
        } else {
            "has left the emergency alert area"
        };
        self.bulletin.tell(Event::Notice { message: format!("The system says that this desk {place}.") });
        if inside && self.radio.machine.alert_group().is_none() { self.raise_alert(None) } else { Ok(()) }
    }

    /// TS 24.379 12.1.1.4.
    pub(super) fn on_group_area(&mut self, group: &GroupId, inside: bool) -> Result<(), Problem> {
        let name = self.name_of_group(group);
        let place = if inside { "entered" } else { "left" };
        self.bulletin
            .tell(Event::Notice { message: format!("The system says that this desk has {place} the area of {name}.") });
        if inside {
            self.add_tile(group);
        }
        if self.tiles.contains_key(group) { self.affiliate(group, inside) } else { Ok(()) }
    }

    /// Makes a group ready to be talked on, whether or not the desk had it.
    pub(super) fn turn_to(&mut self, group: GroupId) -> Result<(), Problem> {
        self.add_tile(&group);
        self.select(group.clone())?;
        if self.monitors(&group) { Ok(()) } else { self.affiliate(&group, true) }
    }
}
