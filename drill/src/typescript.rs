//! Keeps the window's TypeScript in step with the types of logs and drills.

use review::*;
use ts_rs::{Config, TS};

use crate::*;

/// Run with `UPDATE_TYPESCRIPT=1` to write the file again.
#[test]
fn the_window_has_the_current_types() {
    macro_rules! declare {
        ($($name:ty),*) => { [$(format!("export {}\n", <$name>::decl(&Config::default()))),*].join("\n") };
    }
    let log = declare!(Overview, Keeping, Scene, Period, Lane, Clip, Handled, Happening, Figures);
    let asked = declare!(Search, Cursor, Results, Play, Playhead, Export, Format);
    let drills = declare!(Catalogue, Summary, Control, Phase, Status, Scorecard);
    let wanted = format!(
        "// Generated from the review and drill crates by `make types`. Do not edit.\n\n\
         import type {{ Emergency, Party, Problem, Stamped, Urgency }} from \"./protocol\";\n\n{log}\n{asked}\n{drills}"
    );
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../ui/src/review.ts");
    if std::env::var_os("UPDATE_TYPESCRIPT").is_some() {
        std::fs::write(path, &wanted).unwrap();
    }
    assert!(std::fs::read_to_string(path).unwrap() == wanted, "ui/src/review.ts is stale: run `make types`");
}
