mod files;
mod overlays;
mod servers;

use std::fs;
use std::path::PathBuf;

use console::Problem;
use map::{Atlas, Chart, Picture};
use tempfile::TempDir;

const PROFILE: &str = r#"
[sip]
server = "127.0.0.1:5060"
user = "sip:desk@town.invalid"

[mcptt]
id = "sip:desk@town.invalid"
service = "sip:mcptt@town.invalid"
access_token = "token"

[[groups]]
id = "sip:fire@town.invalid"
"#;

/// A folder with a profile in it, and an atlas that follows the profile.
struct Desk {
    dir: TempDir,
    atlas: Atlas,
}

impl Desk {
    fn new() -> Self {
        let desk = Self { dir: tempfile::tempdir().unwrap(), atlas: Atlas::default() };
        desk.atlas.follow(&desk.path("desk.toml"));
        desk
    }

    fn path(&self, name: &str) -> PathBuf {
        self.dir.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    fn open(&self, map: &str) -> Chart {
        self.write("desk.toml", format!("{PROFILE}[map]\n{map}"));
        self.atlas.open()
    }

    async fn tile(&self, chart: &Chart, place: &str) -> Result<Option<Picture>, Problem> {
        self.atlas.tile(&format!("/{}/{place}", chart.tiles.as_ref().unwrap().edition)).await
    }
}

/// Enough of a PNG to be known as one, and to be told from the others.
fn png(mark: &str) -> Vec<u8> {
    [b"\x89PNG", mark.as_bytes()].concat()
}

#[track_caller]
fn assert_problem(chart: &Chart, words: &[&str]) {
    let [problem] = &chart.problems[..] else { panic!("not one problem: {:?}", chart.problems) };
    assert!(words.iter().all(|word| problem.message.contains(word)), "{words:?} are not all in {problem:?}");
}

#[test]
fn a_profile_with_no_map_has_nothing_to_draw_and_starts_round_the_desk() {
    let desk = Desk::new();
    desk.write("desk.toml", format!("location = {{ latitude = -33.9, longitude = 151.2 }}\n{PROFILE}"));
    let chart = desk.atlas.open();
    assert!(chart.tiles.is_none() && chart.shapes.is_empty() && chart.problems.is_empty(), "{chart:?}");
    let [[south, west], [north, east]] = chart.home.unwrap().0;
    assert!((south..north).contains(&-33.9) && (west..east).contains(&151.2) && north - south < 0.1);
}

#[test]
fn a_profile_that_has_been_spoilt_since_the_start_is_a_problem() {
    assert_problem(&Desk::new().open("fiel = 'town.mbtiles'"), &["desk.toml", "fiel"]);
}
