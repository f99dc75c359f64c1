//! An event or a note as one line of words.

use std::collections::HashMap;

use console::{Emergency, EmergencyState, Ending, Event, FloorState, Message, MessageState, Outcome, PrivateCall};
use console::{Problem, Stamped, Urgency};
use journal::{Log, Mark, Topic};
use mcptt::GroupId;
use serde::Serialize;
use ts_rs::TS;

const LONGEST_NOTE: usize = 2000;
pub(crate) const UNKNOWN: &str = "Unknown unit";

#[derive(Clone, Debug, Default, PartialEq, Serialize, TS)]
#[ts(optional_fields)]
pub struct Happening {
    #[ts(type = "number")]
    pub at: i64,
    /// One that a search takes, or `mute`.
    pub kind: &'static str,
    pub text: String,
    pub urgent: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[ts(optional, type = "number")]
    pub burst: Option<u64>,
    /// The number of a note, a bookmark or a hold.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[ts(optional, type = "number")]
    pub mark: Option<i64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[ts(optional, type = "number")]
    pub held_until: Option<i64>,
}

/// The names of groups.
pub(crate) struct Names(pub HashMap<String, String>);

/// Returns its number.
pub fn add_mark(log: &Log, mark: Mark) -> Result<i64, Problem> {
    if mark.text.chars().count() > LONGEST_NOTE {
        return Err(Problem::new(format!("A note can have up to {LONGEST_NOTE} characters.")));
    }
    if mark.held_until.is_some_and(|until| until <= mark.at) {
        return Err(Problem::new("A hold must end after it starts."));
    }
    Ok(log.add_mark(&Mark { text: mark.text.trim().into(), ..mark })?)
}

impl Names {
    pub fn read(log: &Log) -> Result<Self, Problem> {
        Ok(Self(log.groups()?.into_iter().collect()))
    }

    pub fn of<'a>(&'a self, group: &'a GroupId) -> &'a str {
        let unnamed = if group.is_private_call() { "a private call" } else { group.as_str() };
        self.0.get(group.as_str()).map_or(unnamed, String::as_str)
    }
}

impl Happening {
    pub(crate) fn of(Stamped { event, at }: &Stamped, names: &Names) -> Option<Self> {
        let plain = |topic: Topic, text| Self { at: *at, kind: topic.name(), text, ..Self::default() };
        Some(match event {
            Event::BurstEnded { burst, duration_ms } => {
                let talker = burst.talker.as_ref().map_or(UNKNOWN, |talker| &talker.name);
                let place = burst.private_with.as_ref().map(|other| format!("in the call with {other}"));
                let place = place.unwrap_or_else(|| format!("on {}", names.of(&burst.group)));
                let text = format!("{talker} {place}, {:.1} s", f64::from(*duration_ms) / 1000.0);
                let (at, urgent) = (burst.started_at, burst.urgency.is_some());
                Self { at, urgent, burst: Some(burst.burst), ..plain(Topic::Transmission, text) }
            }
            Event::Emergency(emergency) => Self { urgent: true, ..plain(Topic::Emergency, of_emergency(emergency)) },
            Event::Message(message) => plain(Topic::Message, of_message(message)?),
            Event::PrivateCall(call) => plain(Topic::Call, of_call(call)?),
            Event::Floor { group, state: FloorState::Denied, .. } => {
                plain(Topic::Refusal, format!("Floor denied on {}", names.of(group)))
            }
            Event::Floor { group, state: FloorState::Revoked, .. } => {
                plain(Topic::Refusal, format!("Cut off on {}", names.of(group)))
            }
            Event::Action { by, message, .. } => plain(Topic::Action, format!("{by}: {message}")),
            Event::RemoteControl(control) => plain(Topic::Action, control.message.clone()),
            Event::Gap { since, until } => {
                let text = format!("No link for {} s", (until - since + 999) / 1000);
                Self { at: *since, ..plain(Topic::Gap, text) }
            }
            _ => return None,
        })
    }
}

impl From<Mark> for Happening {
    fn from(Mark { id, at, held_until, text, author }: Mark) -> Self {
        let what = held_until.map_or(if text.is_empty() { "Bookmark" } else { "Note" }, |_| "On hold");
        let part = |lead: &str, words: &str| if words.is_empty() { String::new() } else { format!("{lead}{words}") };
        let text = format!("{what}{}{}", part(" by ", &author), part(": ", &text));
        Self { at, kind: Topic::Note.name(), text, mark: Some(id), held_until, ..Self::default() }
    }
}

fn of_emergency(emergency: &Emergency) -> String {
    let what = if emergency.urgency == Urgency::Emergency { "Emergency" } else { "Imminent peril" };
    let unit = emergency.unit.as_ref().map_or(UNKNOWN, |unit| &unit.name);
    let news = match (emergency.state, &emergency.cancelled_by) {
        (EmergencyState::Closed, _) => {
            let outcome = match emergency.outcome {
                Some(Outcome::Accidental) => "accidental",
                Some(Outcome::Test) => "a test",
                Some(Outcome::Genuine) | None => "genuine",
            };
            let note = emergency.note.iter().filter(|note| !note.is_empty()).map(|note| format!(": {note}"));
            format!(" closed as {outcome}{}", note.collect::<String>())
        }
        (EmergencyState::Taken, withdrawn) => {
            let withdrawn = withdrawn.as_ref().map(|by| format!(", withdrawn by {by}")).unwrap_or_default();
            format!(" taken by {}{withdrawn}", emergency.owner.as_deref().unwrap_or("this desk"))
        }
        (EmergencyState::Untaken, Some(by)) => format!(" withdrawn by {by}"),
        (EmergencyState::Untaken, None) => emergency.group_name.iter().map(|name| format!(" on {name}")).collect(),
    };
    format!("{what} of {unit}{news}")
}

fn of_message(Message { state, unit, group_name, text, .. }: &Message) -> Option<String> {
    let unit = unit.as_ref().map_or(UNKNOWN, |unit| &unit.name);
    Some(match state {
        MessageState::Unread => {
            format!("{unit}{}: {text}", group_name.iter().map(|it| format!(" on {it}")).collect::<String>())
        }
        MessageState::Sending => format!("To {}: {text}", group_name.as_deref().unwrap_or(unit)),
        MessageState::Failed => format!("Not sent to {}: {text}", group_name.as_deref().unwrap_or(unit)),
        MessageState::Sent | MessageState::Read => return None,
    })
}

fn of_call(call: &PrivateCall) -> Option<String> {
    let ending = match call.ending? {
        Ending::HungUp => "ended",
        Ending::Missed => "not answered",
        Ending::Declined => "declined",
        Ending::AnsweredElsewhere => "answered elsewhere",
        Ending::Forwarded => "forwarded",
        Ending::Transferred => "transferred",
        Ending::Failed => "failed",
    };
    Some(format!("Private call {} {} {ending}", if call.incoming { "from" } else { "to" }, call.name))
}
