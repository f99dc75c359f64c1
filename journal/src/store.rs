//! The transactions of a console on its log.

use std::collections::{BTreeMap, btree_map};

use rusqlite::{Connection, Result, TransactionBehavior};

use crate::checkpoint::Checkpoint;
use crate::queue::{Entry, Loss};
use crate::rows::{BurstRow, Head};
use crate::{Burst, Recording};

/// What a run needs to know of the runs before it.
pub(crate) struct Past {
    pub first_free_burst: u64,
    pub last_time: Option<i64>,
    pub recovered: Vec<(Burst, i64)>,
}

/// Ends the bursts that a crash left open, each at its last packet.
pub(crate) fn recover(db: &mut Connection) -> Result<Past> {
    let step = db.transaction_with_behavior(TransactionBehavior::Immediate)?;
    let open: Vec<_> = step
        .prepare("SELECT * FROM bursts WHERE ended_at IS NULL ORDER BY id")?
        .query_map([], BurstRow::read)?
        .collect::<Result<_>>()?;
    let mut recovered = Vec::new();
    for mut row in open {
        let ended_at = row.read_packets(&step)?.iter().map(|packet| packet.at).fold(row.burst.started_at, i64::max);
        row.ended_at = Some(ended_at);
        row.save(&step)?;
        recovered.push((row.burst, ended_at));
    }
    let (last_burst, last_event, last_end): (Option<i64>, Option<i64>, Option<i64>) = step.query_row(
        "SELECT max(coalesce((SELECT max(id) FROM bursts), 0), coalesce((SELECT bursts FROM head), 0)),
                (SELECT max(at) FROM events), (SELECT max(ended_at) FROM bursts)",
        [],
        |row| row.try_into(),
    )?;
    step.commit()?;
    let first_free_burst = last_burst.unwrap_or(0).cast_unsigned().saturating_add(1);
    Ok(Past { first_free_burst, last_time: last_event.max(last_end), recovered })
}

/// Writes all of the entries or none. Returns what had no burst to belong to.
pub(crate) fn write<'a>(db: &mut Connection, entries: impl Iterator<Item = &'a Entry>) -> Result<Loss> {
    let step = db.transaction_with_behavior(TransactionBehavior::Immediate)?;
    let mut head = Head::read(&step)?;
    let mut bursts = BTreeMap::new();
    let mut orphans = Loss::default();
    for entry in entries {
        let row = match entry.burst().map(|id| bursts.entry(id)) {
            Some(btree_map::Entry::Occupied(slot)) => Some(slot.into_mut()),
            Some(btree_map::Entry::Vacant(slot)) => BurstRow::find(&step, *slot.key())?.map(|row| slot.insert(row)),
            None => None,
        };
        match (entry, row) {
            (Entry::Event { at, kind, json }, _) => head.add_event(&step, *at, kind, json)?,
            (Entry::Checkpoint { at, state }, _) => {
                let (events, bursts, link) = (head.events, head.bursts, head.event_hash);
                if Checkpoint::find(&step, "WHERE events = ?", [events])?.is_none() {
                    Checkpoint { events, bursts, at: *at, link, is_removed: false }.save(&step, &state())?;
                }
            }
            (Entry::Burst(burst), None) => drop(bursts.insert(burst.id, head.add_burst(burst.clone()))),
            (Entry::Burst(burst), Some(row)) => row.burst.talker = burst.talker.clone().or(row.burst.talker.take()),
            (Entry::Packet { packet, .. }, Some(row)) => row.add_packet(&step, packet)?,
            (Entry::End { at, .. }, Some(row)) => row.ended_at = Some(*at),
            (Entry::Packet { .. } | Entry::End { .. }, None) => orphans.count(entry),
        }
    }
    bursts.values().try_for_each(|row| row.save(&step))?;
    head.save(&step)?;
    step.commit()?;
    Ok(orphans)
}

pub(crate) fn recording(db: &Connection, burst: u64) -> Result<Option<Recording>> {
    let Some(row) = BurstRow::find(db, burst)? else { return Ok(None) };
    Ok(Some(Recording { packets: row.read_packets(db)?, format: row.burst.format }))
}

pub(crate) fn latest_events(db: &Connection, kind: &str, key: &str) -> Result<Vec<String>> {
    let latest = "SELECT max(id) FROM events WHERE kind = ? AND json_valid(json) GROUP BY json ->> ?";
    db.prepare(&format!("SELECT json FROM events WHERE id IN ({latest}) ORDER BY id"))?
        .query_map((kind, key), |row| row.get(0))?
        .collect()
}

pub(crate) fn recent_events(db: &Connection, kind: &str, limit: usize) -> Result<Vec<String>> {
    db.prepare("SELECT json FROM (SELECT id, json FROM events WHERE kind = ? ORDER BY id DESC LIMIT ?) ORDER BY id")?
        .query_map((kind, i64::try_from(limit).unwrap_or(i64::MAX)), |row| row.get(0))?
        .collect()
}
