//! What waits for the writer, and the bound on it. Nothing here blocks.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU64, AtomicUsize};

use crate::{Burst, Packet, Query};

pub(crate) enum Message {
    Write(Entry),
    Load(u64),
    Find(u64, Box<Query>),
    Commit(u64),
    Close,
}

pub(crate) enum Entry {
    Event {
        at: i64,
        kind: String,
        json: String,
    },
    /// Its state is put into words by the writer, which can spare the time.
    Checkpoint {
        at: i64,
        state: Box<dyn Fn() -> String + Send>,
    },
    Burst(Burst),
    Packet {
        burst: u64,
        packet: Packet,
    },
    End {
        burst: u64,
        at: i64,
    },
}

impl Entry {
    pub fn burst(&self) -> Option<u64> {
        match self {
            Self::Event { .. } | Self::Checkpoint { .. } => None,
            Self::Burst(Burst { id: burst, .. }) | Self::Packet { burst, .. } | Self::End { burst, .. } => Some(*burst),
        }
    }

    fn bytes(&self) -> usize {
        size_of::<Self>()
            + match self {
                Self::Event { kind, json, .. } => kind.len() + json.len(),
                Self::Burst(Burst { group, format, talker, .. }) => {
                    group.len() + format.len() + talker.as_ref().map_or(0, |talker| talker.id.len() + talker.name.len())
                }
                Self::Packet { packet, .. } => packet.payload.len(),
                Self::End { .. } | Self::Checkpoint { .. } => 0,
            }
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Loss {
    pub records: u64,
    pub packets: u64,
}

impl Loss {
    pub fn count(&mut self, entry: &Entry) {
        match entry {
            Entry::Packet { .. } => self.packets += 1,
            _ => self.records += 1,
        }
    }
}

/// Counts the bytes that are queued and not yet written. The callers keep to it themselves, so it
/// holds even while the writer hangs on a dead disk.
pub(crate) struct Budget {
    limit: usize,
    used: AtomicUsize,
    lost_records: AtomicU64,
    lost_packets: AtomicU64,
}

impl Budget {
    pub fn new(limit: usize) -> Self {
        Self { limit, used: 0.into(), lost_records: 0.into(), lost_packets: 0.into() }
    }

    /// Makes room for an entry, or counts it as lost.
    pub fn admit(&self, entry: &Entry) -> bool {
        // Audio may not take the last quarter: who spoke when is small, and is kept for longer.
        let (limit, lost) = match entry {
            Entry::Packet { .. } => (self.limit / 4 * 3, &self.lost_packets),
            _ => (self.limit, &self.lost_records),
        };
        let grown = |used: usize| Some(used + entry.bytes()).filter(|&used| used <= limit);
        let admitted = self.used.fetch_update(Relaxed, Relaxed, grown).is_ok();
        if !admitted {
            lost.fetch_add(1, Relaxed);
        }
        admitted
    }

    pub fn release(&self, entry: &Entry) {
        self.used.fetch_sub(entry.bytes(), Relaxed);
    }

    /// What was refused since the last call.
    pub fn take_loss(&self) -> Loss {
        Loss { records: self.lost_records.swap(0, Relaxed), packets: self.lost_packets.swap(0, Relaxed) }
    }
}
