//! Patches: this desk relays between groups, and the system knows nothing of it.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Instant;

use mcptt::GroupId;
use mcptt::floor::{self, Talker};
use patch::{Echoes, Lane, Outcome};
use sip_agent::client::Speech;

use super::Desk;
use crate::preferences::{OwnPatch, Term};
use crate::words::about;
use crate::{Burst, Event, Patch, Problem};

#[derive(Default)]
pub struct Patches {
    /// One for each group that is patched.
    lanes: BTreeMap<GroupId, Lane>,
    echoes: Echoes,
    /// The bursts that are being relayed, or with `false` have been found to be echoes.
    bursts: BTreeMap<u64, bool>,
    shown: BTreeMap<u64, Patch>,
}

impl Patches {
    pub fn deadline(&self) -> Option<Instant> {
        self.lanes.values().filter_map(Lane::poll_timeout).min()
    }
}

impl Desk {
    pub(super) fn check_may_patch(&self, id: &GroupId) -> Result<(), Problem> {
        let name = self.name_of_group(id);
        if !self.tiles.contains_key(id) && self.profile.mcptt.partner_groups.contains(id) {
            return Err(Problem::new(format!("This desk cannot hear {name}, so it cannot patch it.")));
        }
        self.group(id)?;
        if self.regroups.contains_key(id) {
            return Err(Problem::new(format!("{name} is a regroup."))
                .remedy("Patch one of its parts, which brings in all of it."));
        }
        if let Some(other) = self.own_patches().iter().find(|patch| patch.groups.contains(id)) {
            return Err(
                Problem::new(format!("{name} is already in the patch {}.", other.name)).remedy("End that patch first.")
            );
        }
        self.check_may_affiliate(id).and_then(|()| self.check_allowed(id, true)).map_err(|cause| about(&name, cause))
    }

    pub(super) fn make_patch(&mut self, name: String, groups: Vec<GroupId>, term: Term) -> Result<(), Problem> {
        groups
            .iter()
            .filter(|id| !self.monitors(id))
            .collect::<Vec<_>>()
            .into_iter()
            .try_for_each(|id| self.affiliate(id, true))?;
        self.log_action(format!("Patched {} as {name}.", self.names_of(&groups)));
        let owner = self.dispatcher();
        self.remember_for_user(|user| {
            user.last_patch += 1;
            user.patches.push(OwnPatch { number: user.last_patch, name, owner, groups, term });
        });
        self.resume_patches();
        self.time_terms();
        Ok(())
    }

    pub(super) fn end_patch(&mut self, number: u64, on_time: bool) -> Result<(), Problem> {
        let name = self.own_patch(number)?.name;
        self.log_action(format!("Ended the patch {name}{}.", if on_time { " at its end time" } else { "" }));
        self.remember_for_user(|user| user.patches.retain(|patch| patch.number != number));
        self.resume_patches();
        Ok(())
    }

    pub(super) fn extend_patch(&mut self, number: u64, seconds: Option<u32>) -> Result<(), Problem> {
        let OwnPatch { name, mut term, .. } = self.own_patch(number)?;
        self.extend_term(&name, &mut term, seconds);
        self.remember_for_user(|user| {
            user.patches.iter_mut().filter(|it| it.number == number).for_each(|it| it.term = term)
        });
        self.time_terms();
        Ok(())
    }

    /// Gives each patched group its lane, and no other group one.
    pub(super) fn resume_patches(&mut self) {
        let wanted: BTreeSet<_> = self.own_patches().iter().flat_map(|patch| patch.groups.clone()).collect();
        for (_, mut lane) in self.patches.lanes.extract_if(.., |id, _| !wanted.contains(id)) {
            lane.let_go(Instant::now(), &mut self.radio.machine);
        }
        wanted.into_iter().for_each(|id| _ = self.patches.lanes.entry(id).or_default());
        self.show_patches();
    }

    /// Returns whether any has an end time.
    pub(super) fn time_patches(&mut self, now: i64) -> bool {
        let due = self.own_patches().iter().filter(|patch| patch.term.ends_at.is_some_and(|at| at <= now));
        due.map(|patch| patch.number)
            .collect::<Vec<_>>()
            .into_iter()
            .for_each(|number| drop(self.end_patch(number, true)));
        self.show_patches();
        self.own_patches().iter().any(|patch| patch.term.ends_at.is_some())
    }

    pub(super) fn show_patches(&mut self) {
        let (now, mut before) = (self.bulletin.clock.now(), std::mem::take(&mut self.patches.shown));
        for OwnPatch { number, name, owner, groups, term } in self.own_patches().to_vec() {
            let (problem, ends_soon) = (groups.iter().find_map(|id| self.check_relays(id).err()), term.ends_soon(now));
            let patch = Patch {
                patch: number,
                name,
                groups,
                active: true,
                owner,
                since: term.since,
                ends_at: term.ends_at,
                ends_soon,
                problem,
            };
            let old = before.remove(&number);
            if ends_soon && !old.as_ref().is_some_and(|old| old.ends_soon) {
                self.warn_of_end(&patch.name);
            }
            if old.as_ref() != Some(&patch) {
                self.bulletin.tell(Event::Patch(Box::new(patch.clone())));
            }
            self.patches.shown.insert(number, patch);
        }
        for ended in before.into_values() {
            self.bulletin.tell(Event::Patch(Box::new(Patch {
                active: false,
                ends_soon: false,
                problem: None,
                ..ended
            })));
        }
    }

    /// Starts to relay a burst that has just begun. Returns the groups that it goes to.
    pub(super) fn begin_relay(&mut self, burst: &Burst) -> Vec<GroupId> {
        let mut reached = vec![self.carrier(&burst.group)];
        // What the dispatcher says on several groups goes to each of those by itself.
        let direct = if burst.sent { self.talk.groups() } else { Vec::new() };
        reached.extend(direct.iter().filter(|id| **id != burst.group).cloned());
        let mut targets = Vec::new();
        // A regroup may join two patches into one.
        while let Some(id) = self
            .own_patches()
            .iter()
            .filter(|patch| patch.groups.iter().any(|id| reached.contains(&self.carrier(id))))
            .flat_map(|patch| &patch.groups)
            .find(|id| !reached.contains(&self.carrier(id)))
        {
            reached.push(self.carrier(id));
            targets.push(id.clone());
        }
        for id in &targets {
            self.patches.lanes.entry(id.clone()).or_default().begin(
                Instant::now(),
                burst.burst,
                burst.urgency.is_some(),
            );
            self.patches.bursts.insert(burst.burst, true);
        }
        targets
    }

    pub(super) fn relay(&mut self, burst: &Burst, speech: &Speech) {
        if self.patches.bursts.get(&burst.burst) != Some(&true) {
            return;
        }
        let talker = burst.talker.as_ref().map(|talker| &talker.id);
        let may_patch =
            !burst.sent && talker.is_none_or(|user| self.profile.mcptt.desks.is_empty() || self.is_desk(user));
        if self.patches.echoes.hear(Instant::now(), burst.burst, talker, &speech.payload) && may_patch {
            self.patches.bursts.insert(burst.burst, false);
            self.patches.lanes.values_mut().for_each(|lane| lane.end(burst.burst, false));
            let message =
                format!("{} seems to patch the same groups, so its echo was not relayed.", self.name_of(talker));
            return self.bulletin.error(Problem::new(message).remedy("End one of the two patches."));
        }
        self.patches.lanes.values_mut().for_each(|lane| lane.push(burst.burst, speech));
    }

    pub(super) fn end_relay(&mut self, burst: u64) {
        if self.patches.bursts.remove(&burst).is_some() {
            self.patches.lanes.values_mut().for_each(|lane| lane.end(burst, true));
        }
    }

    /// A patch gives way to the dispatcher, and tries again after a call that failed. Returns whether one had asked.
    pub(super) fn hold_lane(&mut self, group: &GroupId) -> bool {
        let lane = self.patches.lanes.values_mut().find(|lane| lane.pressed() == Some(group));
        lane.map(|lane| lane.let_go(Instant::now(), &mut self.radio.machine)).is_some()
    }

    pub(super) fn tell_lane(&mut self, group: &GroupId, event: &floor::Event) {
        if let Some(lane) = self.patches.lanes.values_mut().find(|lane| lane.pressed() == Some(group)) {
            lane.handle_floor(Instant::now(), &mut self.radio.machine, event);
        }
    }

    /// Sends what the lanes have ready.
    pub(super) fn tend_lanes(&mut self) {
        for id in self.patches.lanes.keys().cloned().collect::<Vec<_>>() {
            let Some(mut lane) = self.patches.lanes.remove(&id) else { continue };
            let carrier = self.carrier(&id);
            let is_pressed = || {
                self.talk.groups().contains(&carrier)
                    || self.patches.lanes.values().any(|it| it.pressed() == Some(&carrier))
            };
            let may_ask = lane.poll_timeout().is_some() && !is_pressed() && self.check_usable(&carrier, true).is_ok();
            let is_free = self.tiles.get(&carrier).is_some_and(|tile| tile.floor.other.is_none());
            let outcomes = lane.tend(Instant::now(), &mut self.radio.machine, may_ask.then_some(&carrier), is_free);
            self.patches.lanes.insert(id.clone(), lane);
            for outcome in outcomes {
                match outcome {
                    Outcome::Started(number) => {
                        let burst = self.heard.iter().map(|heard| heard.burst()).find(|burst| burst.burst == number);
                        let user = burst
                            .and_then(|burst| burst.talker.as_ref())
                            .map_or(&self.provision().user, |it| &it.id)
                            .clone();
                        self.change_floor(&carrier, |floor| {
                            floor.other = Some(Talker { user: Some(user), ..Talker::default() })
                        });
                    }
                    Outcome::Lost(_) => {
                        let message = format!("The patch could not pass a burst on to {}.", self.name_of_group(&id));
                        self.bulletin.error(
                            Problem::new(message).remedy("Play it from the activity list, and repeat it there."),
                        );
                    }
                }
            }
        }
    }

    fn check_relays(&self, id: &GroupId) -> Result<(), Problem> {
        let (name, carrier) = (self.name_of_group(id), self.carrier(id));
        let is_deaf = !self.is_affiliated(&carrier) || self.tiles.get(&carrier).is_some_and(|tile| tile.is_out);
        let deaf = || Problem::new("This desk does not hear it.").remedy("Look at its tile.");
        let usable = self.check_usable(&carrier, true).and_then(|()| if is_deaf { Err(deaf()) } else { Ok(()) });
        usable.map_err(|cause| about(&format!("{name} is cut off from the patch"), cause))
    }

    fn own_patches(&self) -> &[OwnPatch] {
        self.saved().map_or(&[], |user| &user.patches)
    }

    fn own_patch(&self, number: u64) -> Result<OwnPatch, Problem> {
        let patch = self.own_patches().iter().find(|patch| patch.number == number);
        patch.cloned().ok_or_else(|| Problem::new(format!("This desk has no patch {number}.")))
    }
}
