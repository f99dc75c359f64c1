//! Regroups and patches that are saved, to be made in one action.

use std::collections::BTreeSet;

use super::Desk;
use super::actions::checked_name;
use super::preview::check_form;
use crate::words::about;
use crate::{Event, Plan, Problem, RegroupMethod, RegroupRequest};

impl Desk {
    pub(super) fn save_plan(&mut self, Plan { name, steps }: Plan) -> Result<(), Problem> {
        let name = checked_name(Some(name))?.filter(|_| !steps.is_empty());
        let name = name.ok_or_else(|| Problem::new("A plan needs a name, and at least one regroup or patch."))?;
        steps.iter().try_for_each(check_form)?;
        let mut used = BTreeSet::new();
        let mut parts = steps.iter().flat_map(|step| step.groups.iter().flatten().map(|id| (id, is_patch(step))));
        if let Some((twice, _)) = parts.find(|part| !used.insert(*part)) {
            return Err(Problem::new(format!("{} is in two steps of the plan.", self.name_of_group(twice))));
        }
        self.log_action(format!("Saved the plan {name}."));
        self.remember(|preferences| {
            preferences.plans.retain(|plan| plan.name != name);
            preferences.plans.push(Plan { name, steps });
        });
        self.show_plans();
        Ok(())
    }

    /// Nothing is sent unless every step can be. A step that is in force already stays as it is.
    pub(super) fn apply_plan(&mut self, name: &str) -> Result<(), Problem> {
        let mut steps = self.plan(name)?.steps.clone();
        steps.retain(|step| !self.is_in_force(step));
        let refusal = steps.iter().find_map(|step| self.check_regroup(step).err());
        refusal.map_or(Ok(()), |cause| Err(about(&format!("Nothing of {name} was applied"), cause)))?;
        self.log_action(format!("Applied the plan {name}."));
        steps.into_iter().try_for_each(|step| self.regroup(step))
    }

    pub(super) fn delete_plan(&mut self, name: &str) -> Result<(), Problem> {
        self.plan(name)?;
        self.log_action(format!("Deleted the plan {name}."));
        self.remember(|preferences| preferences.plans.retain(|plan| plan.name != name));
        self.show_plans();
        Ok(())
    }

    pub(super) fn show_plans(&mut self) {
        self.bulletin.tell(Event::Plans { plans: self.preferences.plans.clone() });
    }

    fn plan(&self, name: &str) -> Result<&Plan, Problem> {
        let plan = self.preferences.plans.iter().find(|plan| plan.name == name);
        plan.ok_or_else(|| Problem::new(format!("This desk has no plan called {name:?}.")))
    }

    fn is_in_force(&self, step: &RegroupRequest) -> bool {
        let Some(wanted) = step.groups.as_ref().map(BTreeSet::from_iter) else {
            return self.regroups.values().any(|it| it.ours && it.users.is_some() && it.name == step.name);
        };
        match is_patch(step) {
            true => {
                self.saved().iter().flat_map(|user| &user.patches).any(|it| BTreeSet::from_iter(&it.groups) == wanted)
            }
            false => self.regroups.values().any(|it| BTreeSet::from_iter(&it.groups) == wanted),
        }
    }
}

fn is_patch(step: &RegroupRequest) -> bool {
    step.method == Some(RegroupMethod::Patch)
}
