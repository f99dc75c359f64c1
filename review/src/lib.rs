//! Search, replay, figures and export of a log.
//!
//! All of it reads a [`Log`], and none of it needs a console or can send anything. A [`Scene`] is the events that a
//! screen folds to show one moment. A [`Period`] is the bursts, happenings and [`Figures`] between two times, and a
//! [`Player`] or an [`Export`] mixes its sound. Times are milliseconds since 1970 (UTC).

mod export;
mod figures;
mod happening;
mod hearing;
mod mix;
mod period;
mod player;
mod scene;
mod search;
mod shelf;
pub mod time;

pub use export::{Export, Format};
pub use figures::Figures;
pub use happening::{Happening, add_mark};
pub use journal::{Log, Progress};
pub use mix::{Listening, track};
pub use period::{Clip, Handled, Lane, Period};
pub use player::{Play, Player, Playhead};
pub use scene::Scene;
pub use search::{Cursor, Results, Search};
pub use shelf::{Keeping, Overview, browse};
