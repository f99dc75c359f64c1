//! A group's floor, as the dispatcher is told of it.

use std::time::Duration;

use audio::Tone;
use mcptt::GroupId;
use mcptt::floor::{self, RevokeCause, Talker};

use super::Desk;
use crate::{Event, FloorState, Party, PositionSource, Problem, words};

#[derive(Clone, Default)]
pub struct Floor {
    /// Our own part, which lasts as long as the press.
    pub own: Option<Own>,
    /// Somebody else who is talking.
    pub other: Option<Talker>,
    /// All the others, while the floor is shared.
    pub company: Vec<Talker>,
}

#[derive(Clone, PartialEq, Eq)]
pub enum Own {
    /// An open microphone has no time limit.
    Granted(Option<Duration>),
    Queued(Option<u8>),
    Denied(Problem),
    Revoked(Problem),
}

impl Desk {
    pub(super) fn on_floor(&mut self, group: &GroupId, event: floor::Event) {
        self.tell_lane(group, &event);
        let (problem, tone) = match event {
            floor::Event::Granted(grant) => return self.on_granted(group, grant.duration),
            floor::Event::Queued { position } => return self.on_queued(group, position),
            floor::Event::Taken(talker) => {
                if !self.is_shared(group) {
                    self.name_talker(group, &talker);
                    self.locate(&talker);
                }
                return self.change_floor(group, |floor| floor.other = Some(talker));
            }
            floor::Event::Shared(talkers) => return self.on_shared(group, talkers),
            floor::Event::Idle => {
                if !self.is_shared(group) {
                    self.wind_up(group);
                }
                return self.change_floor(group, |floor| {
                    floor.other = None;
                    floor.own.take_if(|own| matches!(own, Own::Queued(_)));
                });
            }
            // The held key is our consent to a grant, and the client mends a dead channel by itself.
            floor::Event::Offered(_) | floor::Event::ReleaseTimedOut => return,
            floor::Event::Denied(rejection) => (words::denied(&rejection), Tone::Deny),
            floor::Event::Revoked(rejection) if rejection.cause == RevokeCause::TooLong => {
                (words::revoked(&rejection), Tone::TimeOut)
            }
            floor::Event::Revoked(rejection) => (words::revoked(&rejection), Tone::Deny),
            floor::Event::QueueCancelled => {
                (words::cut_off("Your request to talk was taken out of the queue."), Tone::Deny)
            }
            floor::Event::Lost => (words::cut_off("You have lost the floor, and are no longer heard."), Tone::Deny),
            floor::Event::RequestTimedOut => {
                (words::cut_off("The system did not answer the request to talk."), Tone::Deny)
            }
        };
        self.cut_off(group, problem, tone);
    }

    /// Tells of the floor if it looks different afterwards.
    pub(super) fn change_floor(&mut self, group: &GroupId, change: impl FnOnce(&mut Floor)) {
        let Some(tile) = self.tiles.get_mut(group) else { return };
        change(&mut tile.floor);
        self.show_floor(group);
        self.parts_of(group).iter().for_each(|part| self.show_floor(part));
    }

    /// A part has its regroup's floor, unless its own call is still in use.
    pub(super) fn show_floor(&mut self, group: &GroupId) {
        let floors = [group, &self.carrier(group)].map(|id| self.tiles.get(id).map(|tile| tile.floor.clone()));
        let floor =
            floors.into_iter().flatten().find(|it| it.own.is_some() || it.other.is_some() || !it.company.is_empty());
        let [idle, shown] = [None, floor].map(|floor| self.describe(group, floor.unwrap_or_default()));
        if self
            .tiles
            .get_mut(group)
            .is_some_and(|tile| tile.shown_floor.replace(shown.clone()).unwrap_or(idle) != shown)
        {
            self.bulletin.tell(shown);
        }
    }

    /// Whether one talker's speech says nothing of another's end.
    pub(super) fn is_shared(&self, group: &GroupId) -> bool {
        self.calls.is_duplex(group) || self.tiles.get(group).is_some_and(|tile| !tile.floor.company.is_empty())
    }

    pub(super) fn party_of(&self, talker: &Talker) -> Option<Party> {
        Some(self.party_in(talker.user.as_ref()?, talker.role.as_ref()))
    }

    fn on_shared(&mut self, group: &GroupId, talkers: Vec<Talker>) {
        let Some(Floor { own, other, company }) = self.tiles.get(group).map(|tile| tile.floor.clone()) else { return };
        let is_news = |new: &&Talker| {
            !company.iter().chain(&other).any(|old| (&old.user, old.position) == (&new.user, new.position))
        };
        talkers.iter().filter(is_news).for_each(|talker| self.locate(talker));
        // An empty list is followed by news of the floor, unless that is ours.
        let is_ours = matches!(own, Some(Own::Granted(_)));
        if is_ours || !talkers.is_empty() {
            self.follow_talkers(group, &talkers);
        }
        self.change_floor(group, |floor| {
            floor.other.take_if(|_| is_ours && talkers.is_empty());
            floor.company = talkers;
        });
    }

    fn locate(&mut self, talker: &Talker) {
        if let (Some(user), Some(position)) = (&talker.user, talker.position) {
            self.note_position(user, position, PositionSource::Floor);
        }
    }

    fn describe(&self, group: &GroupId, Floor { own, other, company }: Floor) -> Event {
        let other = company.last().or(other.as_ref());
        let (state, seconds, position, problem) = match own {
            Some(Own::Granted(time)) => (FloorState::Granted, time.map(|time| time.as_secs() as u32), None, None),
            Some(Own::Queued(position)) => (FloorState::Queued, None, position, None),
            Some(Own::Denied(problem)) => (FloorState::Denied, None, None, Some(problem)),
            Some(Own::Revoked(problem)) => (FloorState::Revoked, None, None, Some(problem)),
            None if other.is_some() => (FloorState::Taken, None, None, None),
            None => (FloorState::Idle, None, None, None),
        };
        let is_ours = state == FloorState::Granted;
        let talker = other.filter(|_| !is_ours).and_then(|talker| self.party_of(talker));
        let talkers = (company.len() + usize::from(is_ours) > 1)
            .then(|| company.iter().filter_map(|talker| self.party_of(talker)).collect());
        Event::Floor { group: group.clone(), state, talker, talkers, seconds, position, problem }
    }
}
