//! From the talk key to the last word. A press makes one bid for each floor that it wants.
//!
//! ```text
//! key down → Asking → (Queued) → Sending → key up → drain the microphone → release the floor
//!               └──────────┴─────────┴→ Stopped: nothing more until every control is let go
//! ```
//!
//! A microphone that is open to a duplex call is a press that nobody holds, and that gives way to any that is held.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use audio::Tone;
use mcptt::GroupId;

use super::Desk;
use super::floor::Own;
use super::speech::Voice;
use crate::{Event, Problem, words};

/// Frees the group from a stuck key where the system sets no limit.
const LONGEST_BURST: Duration = Duration::from_secs(60);
/// The microphone's last frame takes a few milliseconds. This is for when it never comes.
const DRAIN: Duration = Duration::from_millis(500);
/// How long a press waits to learn of the regroup that the system says has its group.
const NEWS: Duration = Duration::from_secs(3);
const MAX_CONTROLS: usize = 64;

#[derive(Default)]
pub struct Talk {
    /// The controls that are down, and the groups that the first of them meant.
    keyed: Option<(Vec<GroupId>, BTreeSet<String>)>,
    /// They are down for a broadcast call.
    broadcast: bool,
    /// The duplex call that has the microphone while no control is down.
    open: Option<GroupId>,
    /// It outlasts `keyed` while the microphone drains.
    pub(super) press: Option<Press>,
    presses: u64,
}

pub struct Press {
    pub id: u64,
    pub bids: Vec<Bid>,
    pub voice: Voice,
    /// It is the open microphone.
    is_open: bool,
    /// Set while the microphone drains.
    drained_by: Option<Instant>,
}

pub struct Bid {
    /// The group that was meant, and where its calls are: in itself, or in a regroup.
    named: GroupId,
    pub group: GroupId,
    pub stage: Stage,
    /// When it is cut off, and why.
    limit: Option<(Instant, Problem)>,
    /// When to sound that the burst's time is nearly up.
    warn_at: Option<Instant>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    Asking,
    /// Whoever is queued waits for the tone, so nothing is kept.
    Queued,
    /// With the number of its track in the press's voice.
    Sending(usize),
    Stopped,
}

impl Talk {
    /// Those whose floor the press has, or wants.
    pub fn groups(&self) -> Vec<GroupId> {
        self.bids().filter(|bid| bid.stage != Stage::Stopped).map(|bid| bid.group.clone()).collect()
    }

    pub fn open(&self) -> Option<&GroupId> {
        self.open.as_ref()
    }

    pub fn deadline(&self) -> Option<Instant> {
        let bids = self.bids().flat_map(|bid| [bid.limit.as_ref().map(|(at, _)| *at), bid.warn_at]);
        bids.chain(self.press.iter().map(|press| press.drained_by)).flatten().min()
    }

    fn bids(&self) -> impl Iterator<Item = &Bid> {
        self.press.iter().flat_map(|press| &press.bids)
    }

    /// The bid on this group, unless it has been stopped.
    fn live(&mut self, group: &GroupId) -> Option<&mut Bid> {
        self.press.as_mut()?.bids.iter_mut().find(|bid| bid.group == *group && bid.stage != Stage::Stopped)
    }

    fn is_sending(&self) -> bool {
        self.bids().any(|bid| matches!(bid.stage, Stage::Sending(_)))
    }
}

impl Desk {
    /// With no `groups` it means the selection.
    pub(super) fn key_down(
        &mut self,
        control: String,
        groups: Option<Vec<GroupId>>,
        broadcast: bool,
    ) -> Result<(), Problem> {
        groups.iter().flatten().try_for_each(|group| self.tile(group).map(drop))?;
        if let Some((keyed, controls)) = &mut self.talk.keyed {
            if groups.is_some_and(|groups| groups != *keyed) || controls.len() >= MAX_CONTROLS {
                let name = self.tiles.get(&keyed[0]).map_or("a call that has ended", |tile| &tile.name);
                return Err(Problem::new(format!("You are already talking on {name}.")).remedy("Let go first."));
            }
            controls.insert(control);
            return Ok(());
        }
        let groups = groups.unwrap_or_else(|| self.selection());
        if groups.is_empty() {
            self.check_online()?;
            return Err(Problem::new("This user has no groups.").remedy("Ask the system's operator."));
        }
        (self.talk.keyed, self.talk.broadcast) = (Some((groups, [control].into())), broadcast);
        self.take_microphone();
        Ok(())
    }

    pub(super) fn key_up(&mut self, control: &str) {
        let was_last = |(_, controls): &mut (_, BTreeSet<String>)| controls.remove(control) && controls.is_empty();
        if self.talk.keyed.take_if(was_last).is_some() {
            self.let_go();
        }
    }

    pub(super) fn open_microphone(&mut self, call: Option<GroupId>) {
        if std::mem::replace(&mut self.talk.open, call) != self.talk.open {
            self.show_microphone();
            self.take_microphone();
        }
    }

    /// The call is over. A control that is still down stays dead, so that nothing meant for it goes to a group.
    pub(super) fn end_press_on(&mut self, call: &GroupId) {
        if self.talk.press.as_ref().is_some_and(|press| press.bids[0].group == *call && press.drained_by.is_some()) {
            self.end_press();
        } else {
            self.cut_off(call, words::no_call(), Tone::Deny);
        }
    }

    pub(super) fn drop_keys(&mut self) {
        (self.talk.keyed, self.talk.open) = (None, None);
        self.end_press();
    }

    pub(super) fn on_granted(&mut self, group: &GroupId, duration: Option<Duration>) {
        let (is_first, warning) = (!self.talk.is_sending(), self.provision().talk_warning);
        let press = self.talk.press.as_ref().filter(|press| press.drained_by.is_none());
        let Some(is_open) = press.map(|press| press.is_open) else { return };
        let Some(bid) = self.talk.live(group).filter(|_| self.radio.machine.payload(group).is_some()) else { return };
        // The client keeps to a limit that the system sets.
        let too_long = || words::cut_off(mcptt::floor::RevokeCause::TooLong.to_string());
        bid.limit = (duration.is_none() && !is_open).then(|| (Instant::now() + LONGEST_BURST, too_long()));
        bid.warn_at =
            duration.zip(warning).and_then(|(time, warning)| Some(Instant::now() + time.checked_sub(warning)?));
        if is_first && !is_open {
            self.sound.engine.tone(Tone::Permit);
        }
        if !self.is_shared(group) {
            self.wind_up(group);
        }
        let limit = duration.or((!is_open).then_some(LONGEST_BURST));
        self.change_floor(group, |floor| (floor.own, floor.other) = (Some(Own::Granted(limit)), None));
        self.begin_speech(group);
    }

    pub(super) fn on_queued(&mut self, group: &GroupId, position: Option<u8>) {
        let Some(bid) = self.talk.live(group) else { return };
        bid.stage = Stage::Queued;
        self.change_floor(group, |floor| floor.own = Some(Own::Queued(position)));
    }

    /// Ends the bid on this group for a reason that the dispatcher must know. Returns whether there was one.
    pub(super) fn cut_off(&mut self, group: &GroupId, problem: Problem, tone: Tone) -> bool {
        let Some(bid) = self.talk.live(group) else { return false };
        let own = if matches!(bid.stage, Stage::Sending(_)) { Own::Revoked(problem) } else { Own::Denied(problem) };
        // The tone says to stop talking, which is wrong while another floor is still to be had.
        if self.talk.groups().len() == 1 {
            self.sound.engine.tone(tone);
        }
        self.change_floor(group, |floor| floor.own = Some(own));
        self.stop_bid(group);
        if self.talk.press.as_ref().is_some_and(|press| press.is_open) && self.talk.open() == Some(group) {
            self.open_microphone(None);
        }
        true
    }

    /// The system says that the group is regrouped. Returns whether a bid now waits to learn into what.
    pub(super) fn await_regroup(&mut self, group: &GroupId, problem: &Problem) -> bool {
        let bid = self.talk.live(group).filter(|bid| bid.stage == Stage::Asking);
        bid.map(|bid| bid.limit = Some((Instant::now() + NEWS, problem.clone()))).is_some()
    }

    /// A regroup has begun or ended, so a bid that has had no answer goes where its group's calls are now.
    pub(super) fn move_bids(&mut self) {
        let moved = |bid: &&Bid| bid.stage == Stage::Asking && self.carrier(&bid.named) != bid.group;
        for (named, old) in
            self.talk.bids().filter(moved).map(|bid| (bid.named.clone(), bid.group.clone())).collect::<Vec<_>>()
        {
            self.stop_bid(&old);
            self.talk.press.iter_mut().for_each(|press| press.bids.retain(|bid| bid.group != old));
            self.bulletin.tell(Event::Keyed { group: old, down: false });
            self.bid(named).unwrap_or_else(|problem| self.bulletin.error(problem));
        }
    }

    pub(super) fn on_capture_ended(&mut self, id: u64) {
        if self.talk.press.as_ref().is_some_and(|press| press.id == id) {
            self.end_press();
        }
    }

    pub(super) fn time_talk(&mut self) {
        let (now, Some(press)) = (Instant::now(), &mut self.talk.press) else { return };
        if press.bids.iter_mut().filter_map(|bid| bid.warn_at.take_if(|at| *at <= now)).count() > 0 {
            self.sound.engine.tone(Tone::TimeOut);
        }
        if press.drained_by.is_some_and(|at| at <= now) {
            return self.end_press();
        }
        let over = press
            .bids
            .iter_mut()
            .filter_map(|bid| Some((bid.group.clone(), bid.limit.take_if(|(at, _)| *at <= now)?.1)));
        over.collect::<Vec<_>>()
            .into_iter()
            .for_each(|(group, problem)| _ = self.cut_off(&group, problem, Tone::TimeOut));
    }

    /// Begins the press that is wanted, once the open microphone's has ended.
    fn take_microphone(&mut self) {
        match &self.talk.press {
            None => self.begin_press(),
            Some(press) if press.is_open => self.let_go(),
            Some(_) => {}
        }
    }

    fn let_go(&mut self) {
        let is_sending = self.talk.is_sending();
        let Some(press) = self.talk.press.as_mut().filter(|press| press.drained_by.is_none()) else { return };
        self.sound.engine.stop_capture();
        if is_sending {
            press.drained_by = Some(Instant::now() + DRAIN);
        } else {
            self.end_press();
        }
    }

    fn begin_press(&mut self) {
        let keyed = self.talk.keyed.as_ref().map(|(groups, _)| groups.clone());
        let (is_open, Some(groups)) = (keyed.is_none(), keyed.or(self.talk.open.clone().map(|call| vec![call]))) else {
            return;
        };
        self.talk.presses += 1;
        let id = self.talk.presses;
        self.talk.press = Some(Press { id, bids: Vec::new(), voice: Voice::default(), is_open, drained_by: None });
        self.sound.engine.start_capture(id);
        let refusals: Vec<_> = groups.into_iter().filter_map(|group| self.bid(group).err()).collect();
        // Each tile has its own cause, and one error says why nothing at all is sent.
        if let Some(problem) = refusals.into_iter().next().filter(|_| self.talk.groups().is_empty()) {
            self.bulletin.error(problem);
        }
    }

    fn bid(&mut self, named: GroupId) -> Result<(), Problem> {
        let group = self.carrier(&named);
        let Some(press) = self.talk.press.as_mut().filter(|press| press.bids.iter().all(|bid| bid.group != group))
        else {
            return Ok(());
        };
        let broadcast = self.talk.broadcast && !press.is_open;
        press.bids.push(Bid { named, group: group.clone(), stage: Stage::Asking, limit: None, warn_at: None });
        let usable = self
            .check_usable(&group, true)
            .and_then(|()| if broadcast { self.check_may_broadcast(&group) } else { Ok(()) });
        self.hold_lane(&group);
        if usable.is_ok() {
            if broadcast {
                self.radio.machine.broadcast(Instant::now(), &group);
            } else {
                self.radio.machine.press(Instant::now(), &group, true);
            }
            self.radio.flush();
        }
        self.bulletin.tell(Event::Keyed { group: group.clone(), down: true });
        usable.inspect_err(|problem| _ = self.cut_off(&group, problem.clone(), Tone::Deny))
    }

    /// A key that went down again meanwhile starts the next press.
    fn end_press(&mut self) {
        self.talk.groups().iter().for_each(|group| self.stop_bid(group));
        let Some(press) = self.talk.press.take() else { return };
        for Bid { group, .. } in press.bids {
            self.change_floor(&group, |floor| floor.own = None);
            self.bulletin.tell(Event::Keyed { group, down: false });
        }
        self.begin_press();
    }

    fn stop_bid(&mut self, group: &GroupId) {
        let Some(bid) = self.talk.live(group) else { return };
        (bid.stage, bid.limit, bid.warn_at) = (Stage::Stopped, None, None);
        self.radio.machine.press(Instant::now(), group, false);
        self.end_speech(group);
    }
}
