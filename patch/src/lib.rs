//! Relays speech that a client hears on one group to another.
//!
//! A [`Lane`] stores each burst until its group's floor is won, so no first word is lost and nobody is talked over.
//! [`Echoes`] notices when what was relayed comes back through somebody else's patch. Neither has a clock or a socket.

mod echoes;
mod lane;

use audio::Format;
use sip_agent::sdp::Codec;

pub use echoes::Echoes;
pub use lane::{Lane, Outcome};

pub fn format_of(codec: Codec) -> Format {
    match codec {
        Codec::Opus => Format::Opus,
        Codec::AmrWb => Format::AmrWb,
        Codec::AmrWbOctetAligned => Format::AmrWbOctetAligned,
    }
}
