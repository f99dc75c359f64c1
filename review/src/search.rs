//! A search of a log's events and notes, newest first.

use console::Problem;
use journal::{Log, Query};
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::Happening;
use crate::happening::Names;

const PAGE: u32 = 100;

/// All that is given must hold.
#[derive(Clone, Debug, Default, Deserialize, TS)]
#[serde(default)]
#[ts(optional_fields)]
pub struct Search {
    pub text: String,
    pub group: Option<String>,
    pub unit: Option<String>,
    pub kind: Option<String>,
    pub urgent: bool,
    #[ts(optional, type = "number")]
    pub from: Option<i64>,
    #[ts(optional, type = "number")]
    pub to: Option<i64>,
    /// From the last page's results.
    pub after: Option<Cursor>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize, TS)]
pub struct Cursor {
    #[ts(type = "number")]
    event: i64,
    #[ts(type = "number")]
    at: i64,
}

#[derive(Clone, Debug, Serialize, TS)]
pub struct Results {
    pub found: Vec<Happening>,
    pub more: Option<Cursor>,
}

impl Search {
    pub fn run(&self, log: &Log) -> Result<Results, Problem> {
        let Self { text, group, unit, kind, urgent, from, to, after } = self.clone();
        let unknown = |known| Problem::new(format!("There is no such kind: {known}."));
        let topic = kind.map(|kind| kind.parse().map_err(unknown)).transpose()?;
        let before = after.map(|cursor| cursor.event);
        let query = Query { text, group, unit, topic, urgent, received: false, from, to, before };
        let events = log.search(&query, PAGE)?;
        let more = events.get(PAGE as usize - 1).map(|last| Cursor { event: last.id, at: last.at });
        let names = Names::read(log)?;
        let stamped = events.iter().filter_map(|stored| serde_json::from_str(&stored.json).ok());
        let mut found: Vec<_> = stamped.filter_map(|stamped| Happening::of(&stamped, &names)).collect();
        // An emergency has an event for each new position too. Its first says when it came.
        found.reverse();
        found.dedup_by(|later, first| later.urgent && later.burst.is_none() && later.text == first.text);
        let is_on_page = |at| more.is_none_or(|more| at >= more.at) && after.is_none_or(|after| at < after.at);
        found.extend(log.search_marks(&query)?.into_iter().filter(|mark| is_on_page(mark.at)).map(Happening::from));
        found.sort_by_key(|happening| happening.at);
        found.reverse();
        Ok(Results { found, more })
    }
}
