//! Clips as packets in the sandbox's codec, each converted once.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use sip_agent::sdp::Codec;

use crate::clips;

/// RTP payloads of 20 ms each.
pub type Packets = Arc<[Vec<u8>]>;

pub struct Voices {
    dir: PathBuf,
    codec: Codec,
    ready: BTreeMap<String, Packets>,
}

impl Voices {
    pub fn new(dir: PathBuf, codec: Codec) -> Self {
        Self { dir, codec, ready: BTreeMap::new() }
    }

    /// A clip that cannot be read is reported once, and has no packets.
    pub async fn get(&mut self, name: &str) -> Packets {
        if let Some(packets) = self.ready.get(name) {
            return packets.clone();
        }
        let (dir, clip, codec) = (self.dir.clone(), name.to_owned(), self.codec);
        // Converting takes longer than the radios that are talking can wait.
        let converted = tokio::task::spawn_blocking(move || {
            let format = codec.name().parse().map_err(|error: audio::Error| error.to_string())?;
            let ogg = clips::load(&dir, &clip).map_err(|error| error.to_string())?;
            audio::read_clip(&ogg, format).map_err(|error| error.to_string())
        });
        let packets = converted.await.unwrap_or_else(|error| Err(error.to_string()));
        let packets =
            packets.inspect_err(|error| tracing::warn!("the clip {name} stays silent: {error}")).unwrap_or_default();
        self.ready.entry(name.into()).or_insert(packets.into()).clone()
    }
}
