//! The hashes by which `verify` finds a changed record. They are part of the file's format.

use sha2::{Digest, Sha256};

use crate::Packet;
use crate::checkpoint::Checkpoint;
use crate::rows::BurstRow;

pub(crate) type Hash = [u8; 32];

/// What comes before the first link of a chain.
pub(crate) const START: Hash = [0; 32];

pub(crate) fn event(previous: &Hash, at: i64, kind: &str, json: &str) -> Hash {
    of(&[previous, &at.to_be_bytes(), kind.as_bytes(), json.as_bytes()])
}

pub(crate) fn packet(previous: &Hash, packet: &Packet) -> Hash {
    let Packet { at, sequence, timestamp, payload } = packet;
    of(&[previous, &at.to_be_bytes(), &sequence.to_be_bytes(), &timestamp.to_be_bytes(), payload])
}

pub(crate) fn burst(row: &BurstRow) -> Hash {
    let burst = &row.burst;
    let (talker_id, talker_name) = burst.talker.as_ref().map_or(("", ""), |talker| (&talker.id, &talker.name));
    of(&[
        &burst.id.to_be_bytes(),
        &row.number.to_be_bytes(),
        burst.group.as_bytes(),
        talker_id.as_bytes(),
        talker_name.as_bytes(),
        &[burst.talker.is_some(), burst.sent, burst.muted, row.ended_at.is_some()].map(u8::from),
        &burst.started_at.to_be_bytes(),
        &row.ended_at.unwrap_or(0).to_be_bytes(),
        burst.format.as_bytes(),
        &row.packets.to_be_bytes(),
        &row.audio_hash,
    ])
}

/// That of a removed stretch also says where the removal ends, so that no more can pass for removed.
pub(crate) fn checkpoint(this: &Checkpoint, state: Result<&str, &Checkpoint>) -> Hash {
    let end = state.err().map(|next| [next.events, next.bursts].map(i64::to_be_bytes).concat());
    let numbers = [this.events, this.bursts, this.at].map(i64::to_be_bytes).concat();
    of(&[&numbers, &this.link, state.unwrap_or_default().as_bytes(), &end.unwrap_or_default()])
}

/// Each field goes in after its length, so that text cannot move from one field to the next.
fn of(fields: &[&[u8]]) -> Hash {
    let mut hasher = Sha256::new();
    for field in fields {
        hasher.update((field.len() as u64).to_be_bytes());
        hasher.update(field);
    }
    hasher.finalize().into()
}
