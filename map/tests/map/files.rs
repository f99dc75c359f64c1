use std::fs;

use map::Bounds;
use rusqlite::Connection;

use crate::{Desk, assert_problem, png};

const FILE: &str = "file = 'town.mbtiles'";

fn make(desk: &Desk, metadata: &[(&str, &str)], tiles: &[(u8, u32, u32, Vec<u8>)]) -> Connection {
    _ = fs::remove_file(desk.path("town.mbtiles"));
    let file = Connection::open(desk.path("town.mbtiles")).unwrap();
    let tables =
        "CREATE TABLE metadata (name, value); CREATE TABLE tiles (zoom_level, tile_column, tile_row, tile_data)";
    file.execute_batch(tables).unwrap();
    for entry in metadata {
        file.execute("INSERT INTO metadata VALUES (?, ?)", *entry).unwrap();
    }
    for tile in tiles {
        file.execute("INSERT INTO tiles VALUES (?, ?, ?, ?)", tile.clone()).unwrap();
    }
    file
}

#[tokio::test]
async fn rows_are_counted_from_the_south_and_the_file_is_left_as_it_was() {
    let desk = Desk::new();
    make(&desk, &[], &[(2, 1, 3, png("north")), (2, 1, 0, b"\xff\xd8\xffsouth".into())]);
    let before = fs::read(desk.path("town.mbtiles")).unwrap();
    let chart = desk.open(FILE);
    assert_eq!(desk.tile(&chart, "2/1/0").await.unwrap().unwrap().bytes, png("north"));
    assert_eq!(desk.tile(&chart, "2/1/3").await.unwrap().unwrap().media_type, "image/jpeg");
    for place in ["2/1/1", "2/1/4", "2/1/-1", "32/0/0", "300/0/0", "2/1", "2/1/0/0", "../desk.toml"] {
        assert_eq!(desk.tile(&chart, place).await, Ok(None), "{place}");
    }
    assert_eq!(fs::read(desk.path("town.mbtiles")).unwrap(), before);
}

#[test]
fn it_gives_its_bounds_zooms_and_attribution_as_text() {
    let desk = Desk::new();
    let credit = "<a href=\"https://example.org\">&copy; Town\n Survey</a>";
    let metadata = [("bounds", "2.7, 54.5,2.9,54.7"), ("minzoom", "9"), ("maxzoom", "16"), ("attribution", credit)];
    make(&desk, &metadata, &[(12, 0, 0, png(""))]);
    let chart = desk.open(FILE);
    let (tiles, bounds) = (chart.tiles.unwrap(), Some(Bounds([[54.5, 2.7], [54.7, 2.9]])));
    assert_eq!((tiles.min_zoom, tiles.max_zoom, tiles.bounds, chart.home), (9, 16, bounds, bounds));
    assert_eq!(chart.attribution.unwrap(), "© Town Survey");
    assert_eq!(desk.open(&format!("{FILE}\nattribution = 'Ours'")).attribution.unwrap(), "Ours");
}

#[test]
fn with_wrong_metadata_or_none_the_zooms_come_from_the_tiles() {
    let desk = Desk::new();
    let metadata = [("bounds", "everywhere"), ("minzoom", "9"), ("maxzoom", "2")];
    let file = make(&desk, &metadata, &[(3, 0, 0, png("")), (5, 0, 0, png(""))]);
    for change in ["INSERT INTO metadata VALUES ('name', NULL)", "DROP TABLE metadata"] {
        file.execute_batch(change).unwrap();
        let tiles = desk.open(FILE).tiles.unwrap();
        assert_eq!((tiles.min_zoom, tiles.max_zoom, tiles.bounds), (3, 5, None));
    }
}

#[test]
fn a_file_that_cannot_be_used_is_named_with_the_cause_and_the_overlays_stay() {
    let desk = Desk::new();
    desk.write("post.geojson", r#"{"type": "Point", "coordinates": [2.8, 54.6]}"#);
    let check = |cause| {
        let chart = desk.open(&format!("{FILE}\noverlays = ['post.geojson']"));
        assert_problem(&chart, &["town.mbtiles", cause]);
        assert!(chart.tiles.is_none() && chart.shapes.len() == 1);
    };
    check("does not exist");
    assert!(!desk.path("town.mbtiles").exists());
    desk.write("town.mbtiles", "<html>Not found</html>".repeat(50));
    check("is not an MBTiles file");
    make(&desk, &[], &[]).execute_batch("DROP TABLE tiles").unwrap();
    check("is not an MBTiles file");
    make(&desk, &[], &[]);
    check("has no tiles");
    make(&desk, &[("format", "pbf")], &[(0, 0, 0, b"\x78\x9c".into())]);
    check("vector tiles");
    make(&desk, &[], &[(0, 0, 0, b"\x1f\x8b\x08".into())]);
    check("vector tiles");
    make(&desk, &[], &[(0, 0, 0, b"<svg/>".into())]);
    check("not a picture");
    make(&desk, &[], &[(0, 0, 0, png(&"x".repeat(50_000)))]);
    desk.write("town.mbtiles", &fs::read(desk.path("town.mbtiles")).unwrap()[..20_000]);
    check("is damaged");
}

#[tokio::test]
async fn the_last_profiles_tiles_are_not_served_for_the_next() {
    let (desk, next) = (Desk::new(), Desk::new());
    make(&desk, &[], &[(0, 0, 0, png("first"))]);
    make(&next, &[], &[(0, 0, 0, png("second"))]);
    let first = desk.open(FILE);
    next.open(FILE);
    desk.atlas.follow(&next.path("desk.toml"));
    assert_eq!(desk.tile(&first, "0/0/0").await, Ok(None));
    let second = desk.atlas.open();
    assert_eq!(desk.tile(&first, "0/0/0").await, Ok(None));
    assert_eq!(desk.tile(&second, "0/0/0").await.unwrap().unwrap().bytes, png("second"));
}
