//! Making and removing groups and regroups, for the group server (TS 24.481 6.3) and by MESSAGE (TS 24.379 16).
//! Every change is decided here, one at a time, so of two supervisors who race for a group one wins.

use std::collections::BTreeSet;
use std::time::Instant;

use mcptt::xml::{Info, Regroup};
use mcptt::{GroupId, UserId};
use sip_agent::client::Urgency;
use sip_agent::profile::short_name;
use sip_agent::service::Refusal;
use sip_agent::sip::{Incoming, Part, Uri};

use super::{Answered, DeviceId, System};
use crate::directory::Directory;
use crate::made::{Made, MadeGroups};
use crate::town::RegroupMethod;

const MAX_MADE: usize = 1000;

pub enum Edit {
    /// Says whether `Make` would do.
    Check(Made),
    Make(Made),
    Replace(Made),
    /// With no user, it is the partner system that made it.
    Remove(Option<UserId>),
}

#[derive(Debug)]
pub struct Denial {
    pub refusal: Refusal,
    /// For HTTP, which has no warning codes.
    pub cause: String,
}

impl System {
    /// The directory, if it has changed since the last call.
    pub fn poll_directory(&mut self) -> Option<Directory> {
        std::mem::take(&mut self.is_directory_new).then(|| self.directory.clone())
    }

    /// Takes up what was made before a restart.
    pub fn restore(&mut self, now: Instant, made: &MadeGroups) {
        self.act(now, |system| system.adopt(system.town.clone().with(made)));
    }

    pub fn edit(&mut self, now: Instant, id: &GroupId, edit: Edit) -> Result<(), Denial> {
        let mut outcome = Ok(());
        self.act(now, |system| outcome = system.apply(id, edit));
        outcome
    }

    pub(super) fn on_regroup(&mut self, from: DeviceId, incoming: &Incoming, asked: Regroup) -> Answered {
        let (request, by) = (&incoming.request, self.devices[&from].user.clone());
        let edit = if asked.created {
            let lender = self.directory.lenders().find(|(id, _)| Some(*id) == asked.preconfigured.as_ref());
            // 16.2.3.1. Partners are reached only through the group server.
            let lender = lender.filter(|_| asked.groups.iter().all(|part| self.directory.is_ours(part)));
            let (_, lender) = lender.ok_or_else(|| request.response(480))?;
            if asked.groups.is_empty() == asked.users.is_empty() {
                return Err(request.response(400));
            }
            Edit::Make(Made {
                name: short_name(asked.group.as_str()),
                by,
                kind: lender.kind,
                priority: lender.priority,
                protect_media: lender.protect_media,
                protect_floor: lender.protect_floor,
                users: asked.users,
                parts: asked.groups,
                lender: asked.preconfigured,
            })
        } else if self.directory.regroup(&asked.group).is_some() {
            Edit::Remove(Some(by))
        } else {
            return Err(self.refuse(request, Refusal::NO_SUCH_REGROUP));
        };
        self.apply(&asked.group, edit).map_err(|denial| self.refuse(request, denial.refusal))?;
        Err(request.response(200))
    }

    /// Whether the device belongs in the group's call.
    pub(super) fn hears(&self, id: DeviceId, group: &GroupId) -> bool {
        let Some(device) = self.devices.get(&id) else { return false };
        let is_listed = |regroup: &Made| device.client.is_some() && regroup.users.contains(&device.user);
        device.affiliations.contains(group)
            || self.part_for(id, group).is_some()
            || self.directory.regroup(group).is_some_and(is_listed)
    }

    pub(super) fn listeners(&self, group: &GroupId) -> Vec<DeviceId> {
        self.devices.keys().copied().filter(|id| self.hears(*id, group)).collect()
    }

    /// The part through which the device is in a regroup: one that it may talk on, if it has any.
    pub(super) fn part_for(&self, id: DeviceId, group: &GroupId) -> Option<&GroupId> {
        let (device, regroup) = (self.devices.get(&id)?, self.directory.regroup(group)?);
        let parts = regroup.parts.iter().filter(|part| device.affiliations.contains(part));
        parts.min_by_key(|part| self.directory.accounts[&device.user].listen_only.contains(part))
    }

    /// 16.2.1.3, 16.2.1.4. A temporary group is told of by its parts' documents instead.
    pub(super) fn tell_of_regroup(&mut self, to: DeviceId, id: &GroupId, made: &Made, created: bool) {
        let Some(device) = self.devices.get(&to).filter(|_| made.lender.is_some()) else { return };
        let info =
            Info { request_uri: Some(device.user.to_string()), calling_user: Some(made.by.clone()), ..Info::default() };
        let (preconfigured, groups, users) = (made.lender.clone(), made.parts.clone(), made.users.clone());
        let creation = Regroup { group: id.clone(), created, preconfigured, groups, users };
        let notice = if created { creation } else { Regroup::removal(id.clone()) };
        self.send_message(to, vec![Part::xml(&info), Part::xml(&notice)]);
    }

    fn apply(&mut self, id: &GroupId, edit: Edit) -> Result<(), Denial> {
        let mut all = self.directory.made.clone();
        match edit {
            Edit::Check(made) => self.check_new(id, &made)?,
            Edit::Make(made) => {
                self.check_new(id, &made)?;
                all.insert(id.clone(), made.clone());
                self.adopt(self.town.clone().with(&all));
                self.changed_groups.extend(made.parts.clone());
                self.listeners(id).into_iter().for_each(|device| self.tell_of_regroup(device, id, &made, true));
                self.merge_calls(id, &made.parts);
            }
            Edit::Replace(made) => {
                let by = self.check_may_change(id, Some(&made.by))?.by.clone();
                if made.is_regroup() || self.directory.regroup(id).is_some() {
                    return Err(deny(Refusal::MAY_NOT_REGROUP, "A regroup cannot be edited.".into()));
                }
                self.check_users(&made)?;
                all.insert(id.clone(), Made { by, ..made });
                self.adopt(self.town.clone().with(&all));
            }
            Edit::Remove(by) => {
                let made = self.check_may_remove(id, by.as_ref())?.clone();
                let members = &self.directory.groups[id].members;
                let told = self.find_devices(|device| members.contains(&device.user) || device.user == made.by);
                told.into_iter().for_each(|device| self.tell_of_regroup(device, id, &made, false));
                self.end_call(id, None);
                self.troubles.remove(id);
                all.remove(id);
                self.changed_groups.extend(made.parts);
                self.adopt(self.town.clone().with(&all));
            }
        }
        Ok(())
    }

    fn check_new(&self, id: &GroupId, made: &Made) -> Result<(), Denial> {
        let (directory, refuse) = (&self.directory, |cause| Err(deny(Refusal::MAY_NOT_REGROUP, cause)));
        // A partner answers for its own users.
        let account = directory.accounts.get(&made.by);
        let method = if made.lender.is_some() { RegroupMethod::Preconfigured } else { RegroupMethod::Temporary };
        if account.is_some_and(|account| !account.supervises) || !directory.methods.contains(&method) {
            return refuse("This user may not make groups or regroups.".into());
        }
        let is_address =
            Uri::parse(id.as_str()).is_some_and(|uri| uri.bare == id.as_str()) && !id.as_str().contains('/');
        let is_taken = directory.groups.contains_key(id) || directory.accounts.contains_key(&UserId::new(id.as_str()));
        if is_taken || !is_address || account.is_some() != directory.is_ours(id) {
            return Err(deny(Refusal::ID_IN_USE, "That group ID cannot be had.".into()));
        }
        if directory.made.len() >= MAX_MADE {
            return refuse(format!("The system holds no more than {MAX_MADE} such groups."));
        }
        if !made.parts.is_empty() && BTreeSet::from_iter(&made.parts).len() < made.parts.len().max(2) {
            return refuse("A regroup needs two or more different groups.".into());
        }
        for part in made.parts.iter().filter(|part| directory.is_ours(part) || directory.made.contains_key(part)) {
            let name = directory.name_of(part);
            if directory.groups.get(part).is_none_or(|group| group.disabled || group.preconfigured) {
                return Err(deny(Refusal::NO_SUCH_GROUP, format!("{name} is not a group with calls.")));
            } else if directory.regroup(part).is_some() {
                return Err(deny(Refusal::REGROUPED, format!("{name} is itself a regroup.")));
            } else if let Some((_, other)) = directory.regroup_over(part) {
                return Err(deny(Refusal::REGROUPED, format!("{name} is already a part of {}.", other.name)));
            } else if account.is_some_and(|account| !account.groups.contains(part)) {
                return Err(deny(Refusal::NOT_A_MEMBER, format!("This user is not a member of {name}.")));
            } else if matches!(self.urgency(part), Some((Urgency::Emergency, _))) {
                return Err(deny(Refusal::PART_IN_EMERGENCY, format!("{name} has an emergency.")));
            }
        }
        self.check_users(made)
    }

    fn check_users(&self, made: &Made) -> Result<(), Denial> {
        if let Some(user) = made.users.iter().find(|user| !self.directory.accounts.contains_key(user)) {
            return Err(deny(Refusal::NO_CALLED_PARTY, format!("There is no user {user}.")));
        }
        let group = self.directory.group_of(made);
        match (group.members.len(), group.max_members) {
            (count, Some(most)) if count > most as usize => {
                Err(deny(Refusal::TOO_MANY_MEMBERS, format!("It would have {count} members, and the limit is {most}.")))
            }
            _ => Ok(()),
        }
    }

    fn check_may_change(&self, id: &GroupId, by: Option<&UserId>) -> Result<&Made, Denial> {
        let refuse = |cause: &str| deny(Refusal::MAY_NOT_TEAR_DOWN, cause.into());
        let made = self.directory.made.get(id).ok_or_else(|| refuse("Only the town's file changes this group."))?;
        let supervises = |user| self.directory.accounts.get(user).is_some_and(|account| account.supervises);
        let may = by.map_or(!self.directory.is_ours(id), supervises);
        may.then_some(made).ok_or_else(|| refuse("This user may not change or remove groups."))
    }

    fn check_may_remove(&self, id: &GroupId, by: Option<&UserId>) -> Result<&Made, Denial> {
        let made = self.check_may_change(id, by)?;
        if let Some((_, regroup)) = self.directory.regroup_over(id) {
            return Err(deny(Refusal::REGROUPED, format!("{} is a part of {}.", made.name, regroup.name)));
        }
        // A partner's tear-down cannot be refused (TS 24.481 6.3.15.3.2).
        if by.is_some() && self.has_emergency(id) {
            return Err(deny(Refusal::REGROUP_IN_EMERGENCY, format!("{} has an emergency.", made.name)));
        }
        Ok(made)
    }
}

fn deny(refusal: Refusal, cause: String) -> Denial {
    Denial { refusal, cause }
}
