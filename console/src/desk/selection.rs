//! Which groups are in the headset and under the talk key.

use mcptt::GroupId;

use super::Desk;
use crate::{Event, Problem};

/// Each needs a call of its own, with two ports.
const MAX_FLOORS: usize = 128;

impl Desk {
    /// The selected group, and those that go with it. A private call goes with none.
    pub(super) fn selection(&self) -> Vec<GroupId> {
        let others =
            self.multi.iter().filter(|id| self.selected.as_ref().is_some_and(|it| it != *id && !it.is_private_call()));
        self.selected.iter().chain(others).cloned().collect()
    }

    /// Whether the group's speech is that of a selected one, which it is throughout a regroup.
    pub(super) fn is_selected(&self, group: &GroupId) -> bool {
        self.selection().iter().any(|selected| self.carrier(selected) == self.carrier(group))
    }

    pub(super) fn multi_select(&mut self, mut groups: Vec<GroupId>) -> Result<(), Problem> {
        groups.iter().try_for_each(|group| self.group(group).map(drop))?;
        groups.sort();
        groups.dedup();
        self.multi = within_reach(groups)?;
        self.reroute();
        self.bulletin.tell(Event::MultiSelected { groups: self.multi.clone() });
        Ok(())
    }

    pub(super) fn all_points(&self) -> Result<Vec<GroupId>, Problem> {
        self.check_online()?;
        let listed = self.provision().groups.iter().filter(|group| group.monitor).map(|group| &group.id);
        let ids = listed.chain(self.radio.machine.regroups().all().map(|regroup| &regroup.id));
        let usable: Vec<_> = ids.filter(|id| self.check_usable(id, true).is_ok()).cloned().collect();
        if usable.is_empty() {
            return Err(Problem::new("This desk may talk on none of the groups that it monitors."));
        }
        within_reach(usable)
    }
}

fn within_reach(groups: Vec<GroupId>) -> Result<Vec<GroupId>, Problem> {
    if groups.len() > MAX_FLOORS {
        return Err(Problem::new(format!(
            "One press can talk on up to {MAX_FLOORS} groups, and that is {}.",
            groups.len()
        ))
        .remedy("Multi-select fewer, or regroup them."));
    }
    Ok(groups)
}
