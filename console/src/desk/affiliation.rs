//! What changes this desk's affiliations besides its dispatcher: other users (TS 24.379 9.2.1.2, 9.2.1.5, 10.1.4.2.2)
//! and rules (9.2.1.7).

use std::collections::BTreeMap;

use audio::Tone;
use mcptt::xml::AffiliationCommand;
use mcptt::{GroupId, Position, UserId};
use sip_agent::provision::Provision;

use super::{Desk, check_address};
use crate::words::about;
use crate::{AffiliationRequest, Event, Group, Problem};

const MAX_REQUESTS: usize = 32;

#[derive(Default)]
pub struct Influences {
    requests: BTreeMap<u64, AffiliationRequest>,
    last_request: u64,
    /// What the rules last said of each group. They act only when that changes.
    verdicts: BTreeMap<GroupId, bool>,
}

impl Desk {
    pub(super) fn on_affiliation_asked(&mut self, from: Option<UserId>, command: AffiliationCommand) {
        let named = |ids: Vec<GroupId>| -> Vec<_> {
            let ids = ids.into_iter().filter(|id| check_address(id.as_str()).is_ok());
            ids.map(|id| Group { name: self.name_of_group(&id), id, restriction: None }).collect()
        };
        let (affiliate, deaffiliate) = (named(command.affiliate), named(command.deaffiliate));
        if affiliate.is_empty() && deaffiliate.is_empty() {
            return;
        }
        if let Some(&oldest) =
            self.influences.requests.keys().next().filter(|_| self.influences.requests.len() >= MAX_REQUESTS)
        {
            drop(self.answer_affiliation_request(oldest, false));
        }
        self.influences.last_request += 1;
        let (request, from) = (self.influences.last_request, from.map(|user| self.party(&user)));
        let asked = AffiliationRequest { request, from, affiliate, deaffiliate, accepted: None };
        self.influences.requests.insert(request, asked.clone());
        self.sound.engine.tone(Tone::Notice);
        self.bulletin.tell(Event::AffiliationRequest(Box::new(asked)));
    }

    pub(super) fn answer_affiliation_request(&mut self, number: u64, accept: bool) -> Result<(), Problem> {
        let asked =
            self.influences.requests.remove(&number).ok_or_else(|| Problem::new("That request has been answered."))?;
        // Leaving goes first, to make room under the limit.
        let changes = asked.deaffiliate.iter().map(|it| (it, false)).chain(asked.affiliate.iter().map(|it| (it, true)));
        for (Group { id, name, .. }, on) in changes.filter(|_| accept) {
            if on {
                self.add_tile(id);
            }
            if self.monitors(id) != on {
                self.affiliate(id, on).unwrap_or_else(|cause| self.bulletin.error(about(name, cause)));
            }
        }
        self.bulletin.tell(Event::AffiliationRequest(Box::new(AffiliationRequest { accepted: Some(accept), ..asked })));
        Ok(())
    }

    pub(super) fn on_affiliations_imposed(&mut self, change: &AffiliationCommand) {
        for (ids, on, done) in
            [(&change.affiliate, true, "affiliated to"), (&change.deaffiliate, false, "taken out of")]
        {
            for id in ids {
                self.add_tile(id);
                self.remember(|preferences| preferences.groups.entry(id.clone()).or_default().monitor = Some(on));
            }
            if !ids.is_empty() {
                let message = format!("This desk has been {done} {} by another user.", self.names_of(ids));
                self.bulletin.tell(Event::Notice { message });
            }
        }
        self.sound.engine.tone(Tone::Notice);
    }

    pub(super) fn on_selected_by(&mut self, group: GroupId, by: &UserId) -> Result<(), Problem> {
        let message =
            format!("{} has made {} this desk's selected group.", self.name_of(Some(by)), self.name_of_group(&group));
        self.sound.engine.tone(Tone::Notice);
        self.bulletin.tell(Event::Notice { message });
        self.select(group)
    }

    pub(super) fn follow_rules(&mut self) {
        let roles = self.held_roles();
        let verdicts = self
            .provision()
            .rules
            .iter()
            .filter_map(|(id, it)| Some((id.clone(), it.verdict(self.profile.location, &roles)?)));
        let verdicts: BTreeMap<_, _> = verdicts.filter(|(id, _)| self.tiles.contains_key(id)).collect();
        let before = std::mem::replace(&mut self.influences.verdicts, verdicts.clone());
        for (id, on) in verdicts {
            if before.get(&id) == Some(&on) || self.monitors(&id) == on {
                continue;
            }
            let rule = format!(
                "A rule in the user's profile {} {}",
                if on { "affiliates this desk to" } else { "takes this desk out of" },
                self.name_of_group(&id)
            );
            match self.affiliate(&id, on) {
                Ok(()) => self.bulletin.tell(Event::Notice { message: format!("{rule}.") }),
                Err(cause) => self.bulletin.error(about(&format!("{rule}, and that failed"), cause)),
            }
        }
    }

    /// Whether the rules let the dispatcher make this change.
    pub(super) fn check_rules(&self, id: &GroupId, on: bool) -> Result<(), Problem> {
        let is_bound = self.influences.verdicts.get(id) == Some(&true)
            && self.provision().rules.get(id).is_some_and(|it| it.is_binding);
        let name = self.name_of_group(id);
        if on && is_outside(self.provision(), id, self.profile.location) {
            Err(Problem::new(format!("This desk is outside the area in which {name} may be used."))
                .remedy("Check location in the profile."))
        } else if !on && is_bound {
            Err(Problem::new(format!("A rule keeps this desk in {name}, because of its role or its place."))
                .remedy("Drop the role first."))
        } else {
            Ok(())
        }
    }
}

/// 9.2.1.7.3. A desk does not move, so the two kinds of area come to the same.
pub fn is_outside(provision: &Provision, id: &GroupId, position: Option<Position>) -> bool {
    let mut areas =
        provision.documents.get(id).into_iter().flat_map(|it| it.permitted_area.iter().chain(&it.mandatory_area));
    position.is_some_and(|position| areas.any(|area| area.has(position) == Some(false)))
}
