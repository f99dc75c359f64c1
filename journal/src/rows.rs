//! The tables' rows, read and written.

use rusqlite::{Connection, OptionalExtension, Result, Row, params};

use crate::hash::{self, Hash};
use crate::{Burst, Packet, Talker, index};

/// Where the log ends.
pub(crate) struct Head {
    pub events: i64,
    pub event_hash: Hash,
    pub bursts: i64,
}

impl Head {
    pub fn read(db: &Connection) -> Result<Self> {
        let (events, event_hash, bursts) =
            db.query_row("SELECT events, event_hash, bursts FROM head", [], |row| row.try_into())?;
        Ok(Self { events, event_hash, bursts })
    }

    pub fn add_event(&mut self, db: &Connection, at: i64, kind: &str, json: &str) -> Result<()> {
        self.events += 1;
        self.event_hash = hash::event(&self.event_hash, at, kind, json);
        db.prepare_cached("INSERT INTO events (id, at, kind, json, hash) VALUES (?, ?, ?, ?, ?)")?.execute(params![
            self.events,
            at,
            kind,
            json,
            self.event_hash
        ])?;
        index::add(db, self.events, kind, json)
    }

    pub fn add_burst(&mut self, burst: Burst) -> BurstRow {
        self.bursts += 1;
        BurstRow { burst, number: self.bursts, ended_at: None, packets: 0, audio_hash: hash::START, intact: true }
    }

    pub fn save(&self, db: &Connection) -> Result<()> {
        db.prepare_cached("UPDATE head SET events = ?, event_hash = ?, bursts = ?")?
            .execute(params![self.events, self.event_hash, self.bursts])
            .map(drop)
    }
}

pub(crate) struct BurstRow {
    pub burst: Burst,
    pub number: i64,
    pub ended_at: Option<i64>,
    pub packets: i64,
    pub audio_hash: Hash,
    /// The row matched its hash when it was read.
    pub intact: bool,
}

impl BurstRow {
    pub fn find(db: &Connection, id: u64) -> Result<Option<Self>> {
        db.prepare_cached("SELECT * FROM bursts WHERE id = ?")?.query_row([id.cast_signed()], Self::read).optional()
    }

    pub fn read(row: &Row) -> Result<Self> {
        let talker = Option::zip(row.get("talker_id")?, row.get("talker_name")?);
        let mut read = Self {
            burst: Burst {
                id: row.get::<_, i64>("id")?.cast_unsigned(),
                group: row.get("group_id")?,
                talker: talker.map(|(id, name)| Talker { id, name }),
                sent: row.get("sent")?,
                muted: row.get("muted")?,
                started_at: row.get("started_at")?,
                format: row.get("format")?,
            },
            number: row.get("number")?,
            ended_at: row.get("ended_at")?,
            packets: row.get("packets")?,
            audio_hash: row.get("audio_hash")?,
            intact: false,
        };
        read.intact = row.get::<_, Hash>("hash")? == hash::burst(&read);
        Ok(read)
    }

    pub fn add_packet(&mut self, db: &Connection, packet: &Packet) -> Result<()> {
        self.packets += 1;
        self.audio_hash = hash::packet(&self.audio_hash, packet);
        let Packet { at, sequence, timestamp, payload } = packet;
        db.prepare_cached(
            "INSERT INTO packets (burst, number, at, sequence, timestamp, payload) VALUES (?, ?, ?, ?, ?, ?)",
        )?
        .execute(params![self.burst.id.cast_signed(), self.packets, at, sequence, timestamp, payload])
        .map(drop)
    }

    pub fn read_packets(&self, db: &Connection) -> Result<Vec<Packet>> {
        db.prepare_cached("SELECT at, sequence, timestamp, payload FROM packets WHERE burst = ? ORDER BY number")?
            .query_map([self.burst.id.cast_signed()], |row| {
                let (at, sequence, timestamp, payload) = row.try_into()?;
                Ok(Packet { at, sequence, timestamp, payload })
            })?
            .collect()
    }

    pub fn save(&self, db: &Connection) -> Result<()> {
        let Burst { id, group, talker, sent, muted, started_at, format } = &self.burst;
        let (talker_id, talker_name) = talker.as_ref().map(|talker| (&talker.id, &talker.name)).unzip();
        // A fresh hash must not bless a row that somebody else has changed.
        let hash = if self.intact { hash::burst(self) } else { hash::START };
        db.prepare_cached(
            "INSERT INTO bursts (id, number, group_id, talker_id, talker_name, sent, muted, started_at, ended_at,
                                 format, packets, audio_hash, hash)
             VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12, ?13)
             ON CONFLICT (id) DO UPDATE
             SET talker_id = ?4, talker_name = ?5, ended_at = ?9, packets = ?11, audio_hash = ?12, hash = ?13",
        )?
        .execute(params![
            id.cast_signed(),
            self.number,
            group,
            talker_id,
            talker_name,
            sent,
            muted,
            started_at,
            self.ended_at,
            format,
            self.packets,
            self.audio_hash,
            hash
        ])
        .map(drop)
    }
}
