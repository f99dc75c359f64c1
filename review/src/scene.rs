//! The events that show the desk as it stood.

use std::ops::ControlFlow;

use console::{Event, Problem, Stamped};
use journal::Log;
use serde::Serialize;
use ts_rs::TS;

/// Folding `state`, and then the `events` up to a moment, gives the screen of that moment.
#[derive(Clone, Debug, Serialize, TS)]
pub struct Scene {
    /// It serves the moments from here to before `until`, which a log's newest stretch does not have.
    #[ts(type = "number")]
    pub since: i64,
    #[ts(type = "number | null")]
    pub until: Option<i64>,
    /// Retention has removed this stretch, or an export left it out.
    pub removed: bool,
    pub state: Vec<Stamped>,
    pub events: Vec<Stamped>,
}

impl Scene {
    pub fn read(log: &Log, at: i64) -> Result<Self, Problem> {
        let stretch = log.stretch(at)?;
        let (state, mut events): (_, Vec<Stamped>) =
            (read_state(stretch.state.as_deref()).collect::<Vec<_>>(), Vec::new());
        log.visit((stretch.ids.0, stretch.until.map_or(i64::MAX, |until| until + 1)), &[], |stored| {
            if stored.id > stretch.ids.1 {
                return ControlFlow::Break(());
            }
            let Ok(stamped) = serde_json::from_str::<Stamped>(&stored.json) else { return ControlFlow::Continue(()) };
            // A run that was killed must not seem to go on until the next.
            let last = events.last().map_or((!state.is_empty()).then_some(stretch.since), |last| Some(last.at));
            if let (Event::Started { .. }, Some(at)) = (&stamped.event, last) {
                events.push(Stamped { event: Event::Stopped, at: at + 1 });
            }
            events.push(stamped);
            ControlFlow::Continue(())
        })?;
        Ok(Self { since: stretch.since, until: stretch.until, removed: stretch.state.is_none(), state, events })
    }
}

/// An event that this version does not know is passed over.
pub(crate) fn read_state(state: Option<&str>) -> impl Iterator<Item = Stamped> {
    state.into_iter().flat_map(str::lines).filter_map(|line| serde_json::from_str(line).ok())
}
