//! A period as a log of its own, which another Watchfloor opens.

use std::collections::BTreeSet;
use std::path::Path;

use console::{EmergencyState, Event, PrivateCallState, Problem, Snapshot, Stamped};
use journal::{Log, Progress};

use crate::Scene;

pub fn write(log: &Log, (from, to): (i64, i64), path: &Path, progress: Progress) -> Result<(), Problem> {
    let Scene { state, events, .. } = Scene::read(log, from - 1)?;
    let mut snapshot = Snapshot::new(std::iter::empty());
    state.iter().chain(events.iter().filter(|it| it.at < from)).for_each(|stamped| snapshot.remember(stamped));
    // A tile shows its last talker. The others before the period stay behind.
    let (events, mut seen): (Vec<_>, _) = (snapshot.events().filter(|it| still_holds(it)).collect(), BTreeSet::new());
    let mut lines: Vec<_> = (events.into_iter().rev())
        .filter(|it| if let Event::BurstEnded { burst, .. } = &it.event { seen.insert(&burst.group) } else { true })
        .map(|stamped| stamped.line() + "\n")
        .collect();
    lines.reverse();
    Ok(log.extract(path, (from, to), &lines.concat(), progress)?)
}

/// The tiles and the strip go with an incident. What was written, closed or done before it does not.
fn still_holds(stamped: &Stamped) -> bool {
    match &stamped.event {
        Event::Emergency(emergency) => emergency.state != EmergencyState::Closed,
        Event::PrivateCall(call) => call.state != PrivateCallState::Ended,
        Event::BurstEnded { burst, .. } => !burst.group.is_private_call(),
        Event::Message(_) | Event::MessageReport { .. } | Event::Position { .. } | Event::Contacts { .. } => false,
        Event::Action { .. } | Event::RemoteControl(_) | Event::CallBack(_) | Event::SignIn { .. } => false,
        _ => true,
    }
}
