//! A group's floor, as the dispatcher is told of it.

use std::time::Duration;

use audio::Tone;
use mcptt::floor::{self, RevokeCause};
use mcptt::{GroupId, UserId};

use super::Desk;
use crate::{Event, FloorState, Problem, words};

#[derive(Clone, Default, PartialEq, Eq)]
pub struct Floor {
    /// Our own part, which lasts as long as the press.
    pub own: Option<Own>,
    pub other: Option<Other>,
}

#[derive(Clone, PartialEq, Eq)]
pub enum Own {
    Granted(Duration),
    Queued(Option<u8>),
    Denied(Problem),
    Revoked(Problem),
}

/// Somebody else who is talking.
#[derive(Clone, PartialEq, Eq)]
pub struct Other(pub Option<UserId>);

impl Desk {
    pub(super) fn on_floor(&mut self, group: &GroupId, event: floor::Event) {
        let (problem, tone) = match event {
            floor::Event::Granted(grant) => return self.on_granted(group, grant.duration),
            floor::Event::Queued { position } => return self.on_queued(group, position),
            floor::Event::Taken(talker) => {
                self.name_talker(group, talker.user.as_ref());
                return self.change_floor(group, |floor| floor.other = Some(Other(talker.user)));
            }
            floor::Event::Idle => {
                self.wind_up(group);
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
        let before = tile.floor.clone();
        change(&mut tile.floor);
        let after = tile.floor.clone();
        let [before, after] = [before, after].map(|floor| self.describe(group, floor));
        if before != after {
            self.bulletin.tell(after);
        }
    }

    fn describe(&self, group: &GroupId, Floor { own, other }: Floor) -> Event {
        let (state, seconds, position, problem) = match own {
            Some(Own::Granted(time)) => (FloorState::Granted, Some(time.as_secs() as u32), None, None),
            Some(Own::Queued(position)) => (FloorState::Queued, None, position, None),
            Some(Own::Denied(problem)) => (FloorState::Denied, None, None, Some(problem)),
            Some(Own::Revoked(problem)) => (FloorState::Revoked, None, None, Some(problem)),
            None if other.is_some() => (FloorState::Taken, None, None, None),
            None => (FloorState::Idle, None, None, None),
        };
        let talker =
            other.and_then(|other| other.0).filter(|_| state != FloorState::Granted).map(|user| self.party(&user));
        Event::Floor { group: group.clone(), state, talker, seconds, position, problem }
    }
}
