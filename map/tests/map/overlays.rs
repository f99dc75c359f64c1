use map::{Bounds, Chart, Form, Kind, Shape};
use serde_json::{Value, json};

use crate::{Desk, assert_problem};

fn open(content: impl AsRef<[u8]>) -> Chart {
    let desk = Desk::new();
    desk.write("beats.geojson", content);
    desk.open("overlays = ['beats.geojson']")
}

fn feature(properties: Value, form: &str, coordinates: Value) -> Value {
    json!({"type": "Feature", "properties": properties, "geometry": {"type": form, "coordinates": coordinates}})
}

fn collection(features: &[Value]) -> String {
    json!({"type": "FeatureCollection", "features": features}).to_string()
}

#[test]
fn every_geometry_becomes_runs_of_latitude_and_longitude() {
    let ring = json!([[0, 1], [2, 1], [2, 3], [0, 1]]);
    let members = json!([{"type": "Point", "coordinates": [5, 6]}, {"type": "LineString", "coordinates": ring}]);
    let chart = open(collection(&[
        feature(Value::Null, "Point", json!([-4.5, 50.25, 12])),
        feature(json!({}), "MultiPoint", json!([[1, 2], [3, 4]])),
        feature(json!({}), "MultiLineString", json!([ring, ring])),
        feature(json!({}), "Polygon", json!([ring])),
        feature(json!({}), "MultiPolygon", json!([[ring, ring], [ring]])),
        feature(json!({}), "Point", json!([])),
        json!({"type": "Feature", "geometry": null}),
        json!({"type": "Feature", "geometry": {"type": "GeometryCollection", "geometries": members}}),
    ]));
    assert_eq!(chart.problems, []);
    let forms: Vec<_> = chart.shapes.iter().map(|shape| (shape.form, shape.parts.len())).collect();
    let (point, line, area) = (Form::Point, Form::Line, Form::Area);
    assert_eq!(forms, [(point, 1), (point, 1), (line, 2), (area, 1), (area, 3), (point, 1), (line, 1)]);
    assert_eq!(chart.shapes[0].parts, [[[50.25, -4.5]]]);
    assert_eq!(chart.home, Some(Bounds([[1.0, -4.5], [50.25, 5.0]])));
}

#[test]
fn simplestyle_is_read_and_a_value_that_makes_no_sense_leaves_the_default() {
    let good = json!({"NAME": 12, "stroke": "#1a2B3c", "stroke-width": "3", "fill": "ace", "fill-opacity": 0.5});
    let bad = json!({"name": " ", "title": "<b>", "stroke": "url(x)", "stroke-width": -1, "fill": "#éé", "kind": 7});
    let chart = open(collection(&[good, bad].map(|properties| feature(properties, "Point", json!([1, 2])))));
    let plain = Shape { parts: vec![vec![[2.0, 1.0]]], ..Shape::default() };
    let styled = Shape {
        name: Some("12".into()),
        stroke: Some([0x1a, 0x2b, 0x3c]),
        stroke_width: Some(3.0),
        fill: Some([0xaa, 0xcc, 0xee]),
        fill_opacity: Some(0.5),
        ..plain.clone()
    };
    assert_eq!(chart.shapes, [styled, Shape { name: Some("<b>".into()), ..plain }]);
}

#[test]
fn a_wrong_feature_is_named_and_the_others_are_drawn() {
    for (form, coordinates, cause) in [
        ("Point", json!([429157.2, 623009.5]), "[429157.2, 623009.5] is not a longitude and a latitude"),
        ("Point", json!([-33.9, 151.2]), "is not a longitude and a latitude"),
        ("Point", json!(["2.8", "54.6"]), "its geometry is wrong"),
        ("Circle", json!([1, 2]), "Circle"),
        ("LineString", json!([[1, 2]]), "two positions"),
        ("Polygon", json!([[]]), "three corners"),
    ] {
        let good = feature(json!({}), "Point", json!([1, 2]));
        let chart = open(collection(&[good.clone(), feature(json!({"name": "Depot"}), form, coordinates), good]));
        assert_problem(&chart, &["beats.geojson", "1 of its 3", "feature 2 (Depot)", cause]);
        assert_eq!(chart.shapes.len(), 2);
    }
}

#[test]
fn a_file_that_is_not_geojson_in_degrees_is_named_with_the_cause() {
    let grid = json!({"type": "Point", "coordinates": [1, 2], "crs": {"properties": {"name": "EPSG:27700"}}});
    for (content, cause) in [
        ("", "is empty"),
        ("{\n\"type\": }", "line 2"),
        ("<kml/>", "is not JSON"),
        ("[1, 2]", "is not GeoJSON"),
        (r#"{"type": "Topology"}"#, "TopoJSON"),
        (r#"{"type": "FeatureCollection"}"#, "no list"),
        (&grid.to_string(), "EPSG:27700"),
    ] {
        let chart = open(content);
        assert_problem(&chart, &["beats.geojson", cause]);
        assert_eq!(chart.shapes, []);
    }
}

#[test]
fn a_file_saved_by_windows_reads_the_same() {
    let text = feature(json!({"name": "Café"}), "Point", json!([1, 2])).to_string();
    let wide: Vec<u8> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(open(wide).shapes[0].name.as_deref(), Some("Café"));
}

#[test]
fn the_training_town_is_drawn_whole_although_the_overlay_before_it_is_missing() {
    let desk = Desk::new();
    desk.write("town.geojson", include_str!("../../../assets/town.geojson"));
    let chart = desk.open("overlays = ['gone.geojson', 'town.geojson']");
    assert_problem(&chart, &["gone.geojson does not exist"]);
    assert!(chart.shapes.iter().all(|shape| shape.kind.is_some()));
    let street = chart.shapes.iter().find(|shape| shape.name.as_deref() == Some("Mill Street")).unwrap();
    assert_eq!((street.form, street.kind), (Form::Line, Some(Kind::Road)));
    // Its bbox is the town, and not the sea round it.
    let [[south, _], [north, _]] = chart.home.unwrap().0;
    assert!(north - south < 0.05);
}
