//! What a regroup or a patch would do, and why it cannot be done. The system has the last word.

use std::collections::BTreeSet;

use mcptt::{GroupId, UserId};
use sip_agent::client::Urgency;

use super::actions::checked_name;
use super::permissions::allowed;
use super::{Desk, check_address};
use crate::words::list;
use crate::{Problem, RegroupMethod, RegroupPreview, RegroupRequest, Security};

const MAX_PARTS: usize = 64;
const LONGEST: u32 = 30 * 24 * 3600;

impl Desk {
    pub(super) fn preview(&self, request: RegroupRequest) -> RegroupPreview {
        let (parts, methods) = (request.groups.clone().unwrap_or_default(), self.methods(&request));
        let method = self.method_of(&request);
        let documents = || parts.iter().filter_map(|id| self.provision().documents.get(id));
        let lender = self.lender_of(&request).and_then(|id| self.provision().documents.get(&id));
        // TS 22.280 6.6.2.2: the highest priority and the lowest security, unless others are given.
        let (priority, security) = match method {
            Some(RegroupMethod::Temporary) => (
                request.priority.or(documents().filter_map(|it| it.priority).max()),
                request.security.or(documents().map(|it| Security::from(it.protection)).reduce(Security::lowest)),
            ),
            Some(RegroupMethod::Preconfigured) => {
                (lender.and_then(|it| it.priority), lender.map(|it| it.protection.into()))
            }
            Some(RegroupMethod::Patch) | None => (None, None),
        };
        let members = self.members_of(&request);
        let mut warnings: Vec<_> = match method {
            Some(RegroupMethod::Patch) => self.exposed(&parts).into_iter().collect(),
            _ => security.into_iter().flat_map(|security| self.lowered(&parts, security)).collect(),
        };
        let limit = match method {
            Some(RegroupMethod::Temporary) => documents().filter_map(|it| it.max_members).min(),
            Some(RegroupMethod::Preconfigured) => lender.and_then(|it| it.max_members),
            _ => None,
        };
        warnings.extend(limit.filter(|&limit| members.len() > limit as usize).map(|limit| {
            format!(
                "It would have {} members, and the limit is {limit}. The system may refuse it, or leave some out.",
                members.len()
            )
        }));
        let unread = parts.iter().filter(|id| self.security_of(id).is_none() && !self.provision().documents.is_empty());
        warnings.extend(unread.map(|id| format!("The security of {} is not known.", self.name_of_group(id))));
        let effects = method.map(|method| self.effects(&request, method, members.len())).unwrap_or_default();
        RegroupPreview {
            problem: self.check_regroup(&request).err(),
            request,
            methods,
            priority,
            security,
            effects,
            warnings,
        }
    }

    /// Returns how it would be made.
    pub(super) fn check_regroup(&self, request: &RegroupRequest) -> Result<RegroupMethod, Problem> {
        check_form(request)?;
        let (parts, is_patch) =
            (request.groups.as_deref().unwrap_or_default(), request.method == Some(RegroupMethod::Patch));
        allowed(is_patch || self.permissions().regroup, "regroup")?;
        self.check_online()?;
        let method = self.method_of(request).filter(|method| self.methods(request).contains(method));
        parts.iter().try_for_each(|part| if is_patch { self.check_may_patch(part) } else { self.check_part(part) })?;
        let method = method.ok_or_else(|| match request.users {
            Some(_) => Problem::new("A regroup of units needs a preconfigured group, and this desk has none.")
                .remedy("Make a group of them instead, or add mcptt.preconfigured_groups to the profile."),
            None => Problem::new("This system does not offer that kind of regroup.")
                .remedy("Patch the groups at this desk instead."),
        })?;
        match method {
            RegroupMethod::Preconfigured if self.lender_of(request).is_none() => {
                Err(Problem::new("That is not one of this desk's preconfigured groups."))
            }
            RegroupMethod::Preconfigured | RegroupMethod::Patch
                if request.priority.is_some() || request.security.is_some() =>
            {
                Err(Problem::new("Only a temporary group has a priority and a security level of its own.")
                    .remedy("Leave them out. A preconfigured group gives both, and a patch changes neither."))
            }
            RegroupMethod::Patch if request.allow_clear != Some(true) => match self.exposed(parts) {
                Some(warning) => Err(Problem::new(warning).remedy("Confirm that this is meant.").code("allow_clear")),
                None => Ok(method),
            },
            _ => Ok(method),
        }
    }

    pub(super) fn lender_of(&self, request: &RegroupRequest) -> Option<GroupId> {
        let mut lenders = self.provision().supervision.lenders.iter();
        lenders.find(|id| request.preconfigured.as_ref().is_none_or(|chosen| chosen == *id)).cloned()
    }

    /// `None` without the group's document.
    pub(super) fn security_of(&self, group: &GroupId) -> Option<Security> {
        let in_regroup = self.radio.machine.regroups().get(&self.carrier(group)).and_then(|regroup| regroup.protection);
        in_regroup.or(self.provision().documents.get(group).map(|it| it.protection)).map(Into::into)
    }

    /// A sentence for each part that has more protection than `level`.
    pub(super) fn lowered(&self, parts: &[GroupId], level: Security) -> Vec<String> {
        let lowered = parts.iter().filter_map(|id| {
            let own = self.provision().documents.get(id)?.protection;
            let what = match (own.media && !level.media, own.floor && !level.floor) {
                (true, true) => "its speech and floor control are",
                (true, false) => "its speech is",
                (false, true) => "its floor control is",
                (false, false) => return None,
            };
            Some(format!("{} drops in security: {what} not encrypted in the regroup.", self.name_of_group(id)))
        });
        lowered.collect()
    }

    pub(super) fn names_of(&self, groups: &[GroupId]) -> String {
        list(groups.iter().map(|id| self.name_of_group(id)))
    }

    fn methods(&self, request: &RegroupRequest) -> Vec<RegroupMethod> {
        let (offer, may, of_groups) =
            (&self.provision().supervision, self.permissions().regroup, request.users.is_none());
        let are_here = request.groups.iter().flatten().all(|id| self.tiles.contains_key(id));
        let methods = [
            (RegroupMethod::Temporary, may && of_groups && offer.makes_groups),
            (RegroupMethod::Preconfigured, may && !offer.lenders.is_empty()),
            (RegroupMethod::Patch, of_groups && are_here),
        ];
        methods.into_iter().filter_map(|(method, is_offered)| is_offered.then_some(method)).collect()
    }

    fn method_of(&self, request: &RegroupRequest) -> Option<RegroupMethod> {
        let offered = self.methods(request).into_iter().find(|method| *method != RegroupMethod::Patch);
        request.method.or(request.preconfigured.as_ref().map(|_| RegroupMethod::Preconfigured)).or(offered)
    }

    fn check_part(&self, id: &GroupId) -> Result<(), Problem> {
        let (name, regroups) = (self.name_of_group(id), self.radio.machine.regroups());
        if regroups.get(id).is_some() || self.provision().documents.get(id).is_some_and(|it| it.temporary.is_some()) {
            return Err(Problem::new(format!("{name} is a regroup, and cannot be regrouped again."))
                .remedy("Tear it down, and regroup its parts."));
        }
        if regroups.carrier(id) != id {
            let other = self.name_of_group(regroups.carrier(id));
            return Err(Problem::new(format!("{name} is already a part of {other}."))
                .remedy(format!("Tear {other} down first.")));
        }
        if self.radio.machine.urgency(id) == Some(Urgency::Emergency) {
            return Err(Problem::new(format!("{name} has an emergency, and cannot be regrouped."))
                .remedy("Patch it at this desk instead."));
        }
        if self.profile.mcptt.partner_groups.contains(id) {
            return Ok(());
        }
        self.group(id)?;
        let ban = self.provision().group(id).and_then(|group| group.ban).filter(|ban| !ban.allows_listening());
        ban.map_or(Ok(()), |ban| Err(crate::words::about(&name, crate::words::ban(ban))))
    }

    fn exposed(&self, parts: &[GroupId]) -> Option<String> {
        let is_encrypted = |id: &GroupId| self.security_of(id).is_some_and(|security| security.media);
        let (encrypted, clear): (Vec<_>, Vec<_>) = parts.iter().cloned().partition(is_encrypted);
        (!encrypted.is_empty() && !clear.is_empty()).then(|| {
            format!(
                "Encrypted speech from {} will go out in the clear on {}.",
                self.names_of(&encrypted),
                self.names_of(&clear)
            )
        })
    }

    fn members_of(&self, request: &RegroupRequest) -> BTreeSet<UserId> {
        let documents = request.groups.iter().flatten().filter_map(|id| self.provision().documents.get(id));
        let listed = request.users.iter().flatten().chain(request.users.as_ref().map(|_| &self.provision().user));
        documents.flat_map(|it| &it.members).map(|member| &member.id).chain(listed).cloned().collect()
    }

    fn effects(&self, request: &RegroupRequest, method: RegroupMethod, members: usize) -> Vec<String> {
        let parts = request.groups.as_deref().unwrap_or_default();
        let names = self.names_of(parts);
        let affiliated: Option<Vec<_>> = parts.iter().map(|id| self.affiliated_to(id)).collect();
        let mut effects = vec![match (&request.users, affiliated) {
            (Some(users), _) => {
                format!("{} and this desk will hear each other.", list(users.iter().map(|it| self.name_of(Some(it)))))
            }
            (None, Some(lists)) => {
                let count =
                    lists.into_iter().flatten().filter(|user| !self.is_desk(user)).collect::<BTreeSet<_>>().len();
                format!("{count} affiliated units of {names} will hear each other, with the desks on those groups.")
            }
            (None, None) if members > 0 => {
                format!("Everybody affiliated to {names} will hear each other. {members} members are known.")
            }
            (None, None) => format!("Everybody affiliated to {names} will hear each other."),
        }];
        effects.push(match method {
            RegroupMethod::Patch => "This desk relays each burst, so the patch works only while it is online.".into(),
            _ if parts.is_empty() => "They keep their own groups too.".into(),
            _ => "The groups will carry no calls of their own until it ends. Calls that are running are merged.".into(),
        });
        let lender = self.lender_of(request).filter(|_| method == RegroupMethod::Preconfigured);
        effects.extend(
            lender.map(|id| format!("Its priority, security and limit all come from {}.", self.name_of_group(&id))),
        );
        effects.extend(
            request.seconds.map(|_| "Only this desk knows the end time, so it must be running to keep it.".into()),
        );
        effects
    }
}

/// What must hold of a request whatever the system is doing, and so of a saved plan too.
pub fn check_form(request: &RegroupRequest) -> Result<(), Problem> {
    checked_name(Some(request.name.clone()))?;
    if request.seconds.is_some_and(|seconds| !(1..=LONGEST).contains(&seconds)) {
        return Err(Problem::new("The end must be from a second to 30 days away.").remedy("Leave it out for no end."));
    }
    match (&request.groups, &request.users) {
        (Some(groups), None) if BTreeSet::from_iter(groups).len() < groups.len() => {
            Err(Problem::new("A group is listed twice."))
        }
        (Some(groups), None) if (2..=MAX_PARTS).contains(&groups.len()) => {
            groups.iter().try_for_each(|id| check_address(id.as_str()))
        }
        (None, Some(users)) if !users.is_empty() => users.iter().try_for_each(|id| check_address(id.as_str())),
        _ => Err(Problem::new(format!("A regroup needs from two to {MAX_PARTS} groups, or some units."))),
    }
}
