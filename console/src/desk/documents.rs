//! What the group documents say, and making, editing and deleting lasting groups (TS 24.481 6.3.2 to 6.3.5).

use std::collections::{BTreeMap, BTreeSet};

use mcptt::xml::GroupKind;
use mcptt::xml::config::{GroupEdit, NewGroup};
use mcptt::{GroupId, UserId};
use provision::{GroupChange, Order};

use super::actions::checked_name;
use super::permissions::allowed;
use super::{Desk, check_address};
use crate::words::about;
use crate::{Event, GroupDetails, Problem, Security};

#[derive(Default)]
pub struct Documents {
    shown: BTreeMap<GroupId, GroupDetails>,
    /// By ticket.
    errands: BTreeMap<u64, Errand>,
    tickets: u64,
}

/// What a change at the group server is for. The text is the group's name.
pub enum Errand {
    Regroup(GroupId),
    Create(String),
    Edit(String),
    Delete(String),
}

impl Desk {
    pub(super) fn create_group(&mut self, name: String, users: Vec<UserId>) -> Result<(), Problem> {
        self.check_makes_groups()?;
        let (name, members) = (needed_name(name)?, self.with_names(users)?);
        // Its members can already hear each other somewhere, and must not be worse protected here.
        let documents = self.provision().groups.iter().filter_map(|group| self.provision().documents.get(&group.id));
        let security = documents.fold(Security::default(), |most, it| Security {
            media: most.media || it.protection.media,
            floor: most.floor || it.protection.floor,
        });
        let (id, kind, protection) = (self.new_group_id(&name), GroupKind::Prearranged, security.into());
        let group = NewGroup { id, name: name.clone(), kind, priority: None, protection, members, parts: Vec::new() };
        self.change_group(GroupChange::Create(group), Errand::Create(name));
        Ok(())
    }

    pub(super) fn edit_group(
        &mut self,
        id: GroupId,
        name: Option<String>,
        users: Option<Vec<UserId>>,
    ) -> Result<(), Problem> {
        let errand = Errand::Edit(self.check_lasting(&id)?);
        let edit = GroupEdit {
            name: name.map(needed_name).transpose()?,
            members: users.map(|it| self.with_names(it)).transpose()?,
        };
        self.change_group(GroupChange::Edit(id, edit), errand);
        Ok(())
    }

    pub(super) fn delete_group(&mut self, id: GroupId) -> Result<(), Problem> {
        let errand = Errand::Delete(self.check_lasting(&id)?);
        self.change_group(GroupChange::Delete(id), errand);
        Ok(())
    }

    pub(super) fn change_group(&mut self, change: GroupChange, errand: Errand) {
        self.documents.tickets += 1;
        self.documents.errands.insert(self.documents.tickets, errand);
        self.provisioner.send(Order::ChangeGroup { ticket: self.documents.tickets, change });
    }

    pub(super) fn on_group_changed(&mut self, ticket: u64, result: Result<GroupId, Problem>) {
        let (name, done) = match self.documents.errands.remove(&ticket) {
            Some(Errand::Regroup(id)) => {
                let is_refused = |problem: &Problem| problem.code.as_ref().is_some_and(|code| code.starts_with('4'));
                let is_unsure = !result.as_ref().err().is_none_or(is_refused);
                return self.on_regroup_answered(&id, result, is_unsure);
            }
            Some(Errand::Create(name)) => (name, "Created"),
            Some(Errand::Edit(name)) => (name, "Edited"),
            Some(Errand::Delete(name)) => {
                result.iter().for_each(|id| self.drop_tile(id, &[], Problem::new(format!("{name} has been deleted."))));
                (name, "Deleted")
            }
            None => return,
        };
        match result {
            Ok(_) => self.log_action(format!("{done} the group {name}.")),
            Err(problem) => self.bulletin.error(about(&format!("{name} was not {}", done.to_lowercase()), problem)),
        }
    }

    /// It can be read by a desk that is told no name, and no other will choose the same.
    pub(super) fn new_group_id(&self, name: &str) -> GroupId {
        let words = name.split(|letter: char| !letter.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
        let stem: String = words.flat_map(|word| word.chars().chain(['-'])).take(40).collect();
        let domain = self.provision().user.as_str().rsplit('@').next().unwrap_or_default();
        GroupId::new(format!("sip:{}{:06x}@{domain}", stem.to_ascii_lowercase(), rand::random::<u32>() >> 8))
    }

    pub(super) fn show_details(&mut self) {
        let (provision, partners) = (self.provision(), &self.profile.mcptt.partner_groups);
        let own = provision.groups.iter().map(|group| &group.id).filter(|id| provision.documents.contains_key(*id));
        let details = own.chain(&provision.supervision.lenders).chain(partners).map(|id| {
            let (document, is_partner) = (provision.documents.get(id), partners.contains(id));
            let members = document
                .filter(|it| !it.members.is_empty())
                .map(|it| it.members.iter().map(|it| it.id.clone()).collect());
            let why = match (document, is_partner) {
                (Some(_), true) => {
                    "The partner system does not trust this one with its members, so they are not shown."
                }
                (None, true) => "The partner system has not given this group's document.",
                _ => "The system does not say who the members are.",
            };
            GroupDetails {
                group: id.clone(),
                name: self.name_of_group(id),
                priority: document.and_then(|it| it.priority),
                security: document.map(|it| it.protection.into()),
                problem: members.is_none().then(|| Problem::new(why)),
                members,
                partner: is_partner.then(|| id.as_str().rsplit('@').next().unwrap_or_default().into()),
                preconfigured: provision.supervision.lenders.contains(id),
                may_edit: provision.supervision.made.contains(id),
            }
        });
        for details in details.filter(|it| self.documents.shown.get(&it.group) != Some(it)).collect::<Vec<_>>() {
            if self.documents.shown.insert(details.group.clone(), details.clone()).as_ref() != Some(&details) {
                self.bulletin.tell(Event::GroupDetails(Box::new(details)));
            }
        }
    }

    fn check_makes_groups(&self) -> Result<(), Problem> {
        if !self.provision().supervision.makes_groups {
            return Err(Problem::new("This system has no group server that takes new groups.")
                .remedy("Ask the system's operator."));
        }
        allowed(self.permissions().create_group, "make or change groups")
    }

    /// Returns its name.
    fn check_lasting(&self, id: &GroupId) -> Result<String, Problem> {
        self.check_makes_groups()?;
        let name = self.group(id)?.name.clone();
        if self.regroups.contains_key(id) {
            return Err(Problem::new(format!("{name} is a regroup.")).remedy("Tear it down, and make another."));
        }
        Ok(name)
    }

    /// With this desk's user, who could otherwise not hear the group.
    fn with_names(&self, users: Vec<UserId>) -> Result<Vec<(UserId, String)>, Problem> {
        users.iter().try_for_each(|user| check_address(user.as_str()))?;
        let users: BTreeSet<_> = users.into_iter().chain([self.provision().user.clone()]).collect();
        if users.len() < 2 {
            return Err(Problem::new("A group needs at least one unit."));
        }
        Ok(users.into_iter().map(|user| (user.clone(), self.name_of(Some(&user)))).collect())
    }
}

fn needed_name(name: String) -> Result<String, Problem> {
    checked_name(Some(name))?.ok_or_else(|| Problem::new("A group needs a name."))
}
