//! What the journal keeps of a transmission. Times are milliseconds since 1970 (UTC).

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Burst {
    pub id: u64,
    pub group: String,
    pub talker: Option<Talker>,
    /// This desk spoke it.
    pub sent: bool,
    /// The group was muted here when it began.
    pub muted: bool,
    pub started_at: i64,
    /// Tells a player how to decode the packets. The journal only keeps it.
    pub format: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Talker {
    pub id: String,
    pub name: String,
}

/// A codec payload as it was received or sent, with its RTP sequence number and timestamp.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Packet {
    pub at: i64,
    pub sequence: u16,
    pub timestamp: u32,
    pub payload: Vec<u8>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Recording {
    pub format: String,
    /// In the order of arrival.
    pub packets: Vec<Packet>,
}
