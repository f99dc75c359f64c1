//! Reads a GeoJSON file (RFC 7946) with the properties of simplestyle 1.1.0 into shapes.

use std::path::Path;

use console::Problem;
use geojson::{Geometry, GeometryValue, Position};
use serde::Deserialize;
use serde_json::Value;

use crate::chart::is_on_earth;
use crate::{Bounds, Form, Kind, Shape};

const EXPORT: &str = "Export it as GeoJSON in WGS 84 (EPSG:4326), with longitude before latitude.";
const WIDEST_STROKE: f64 = 40.0;

pub struct Overlay {
    pub shapes: Vec<Shape>,
    pub bounds: Option<Bounds>,
    /// Why some of its features are left out.
    pub problem: Option<Problem>,
}

pub fn read(path: &Path) -> Result<Overlay, Problem> {
    let text = files::read_text(path).map_err(|error| {
        Problem::new(format!("An overlay is not drawn: {error}.")).remedy("Check map.overlays in the profile.")
    })?;
    let file = path.display();
    let unusable = |cause: String| Problem::new(format!("The overlay {file} {cause}.")).remedy(EXPORT);
    if text.trim().is_empty() {
        return Err(unusable("is empty".into()));
    }
    let root: Value = serde_json::from_str(&text).map_err(|error| unusable(format!("is not JSON: {error}")))?;
    // Files from before RFC 7946 name their system. Small numbers in another would be drawn in the wrong place.
    if let Some(system) = root["crs"]["properties"]["name"].as_str().filter(|name| !is_in_degrees(name)) {
        return Err(unusable(format!("is in the coordinate system {system}")));
    }
    let features = match (root["type"].as_str(), root["features"].as_array()) {
        (Some("FeatureCollection"), Some(features)) => &features[..],
        (Some("FeatureCollection"), None) => return Err(unusable("has no list of \"features\"".into())),
        (Some("Topology"), _) => return Err(unusable("is TopoJSON".into())),
        (Some(_), _) => std::slice::from_ref(&root),
        (None, _) => return Err(unusable("is not GeoJSON: it has no \"type\"".into())),
    };

    let (mut shapes, mut faults) = (Vec::new(), Vec::new());
    for (feature, number) in features.iter().zip(1..) {
        let style = style(&feature["properties"]);
        match outline(feature, &style) {
            Ok(found) => shapes.extend(found),
            Err(cause) => {
                let name = style.name.map(|name| format!(" ({name})")).unwrap_or_default();
                faults.push(format!("feature {number}{name}: {cause}"));
            }
        }
    }
    let problem = faults.first().map(|first| {
        unusable(format!("has {} of its {} features left out, starting with {first}", faults.len(), features.len()))
    });
    let stated = Vec::<f64>::deserialize(&root["bbox"]).ok().and_then(|edges| Bounds::from_edges(&edges));
    let bounds = stated.or_else(|| Bounds::round(shapes.iter().flat_map(|shape| &shape.parts).flatten().copied()));
    Ok(Overlay { shapes, bounds, problem })
}

/// WGS 84, or ETRS89 or NAD83, which are within two metres of it.
fn is_in_degrees(system: &str) -> bool {
    matches!(system.rsplit([':', '/']).next(), Some("CRS84" | "CRS83" | "4326" | "4979" | "4258" | "4269"))
}

fn outline(feature: &Value, style: &Shape) -> Result<Vec<Shape>, String> {
    let geometry = feature.get("geometry").unwrap_or(feature);
    // RFC 7946 3.2: a feature may be nowhere.
    if geometry.is_null() || geometry["coordinates"].as_array().is_some_and(Vec::is_empty) {
        return Ok(Vec::new());
    }
    flatten(Geometry::deserialize(geometry).map_err(|error| format!("its geometry is wrong: {error}"))?, style)
}

fn flatten(geometry: Geometry, style: &Shape) -> Result<Vec<Shape>, String> {
    let (form, runs) = match geometry.value {
        GeometryValue::Point { coordinates } => (Form::Point, vec![vec![coordinates]]),
        GeometryValue::MultiPoint { coordinates } => (Form::Point, vec![coordinates]),
        GeometryValue::LineString { coordinates } => (Form::Line, vec![coordinates]),
        GeometryValue::MultiLineString { coordinates } => (Form::Line, coordinates),
        GeometryValue::Polygon { coordinates } => (Form::Area, coordinates),
        GeometryValue::MultiPolygon { coordinates } => (Form::Area, coordinates.concat()),
        GeometryValue::GeometryCollection { geometries } => {
            let members: Result<Vec<_>, _> = geometries.into_iter().map(|member| flatten(member, style)).collect();
            return Ok(members?.concat());
        }
    };
    let parts: Vec<Vec<_>> = runs.iter().map(|run| run.iter().map(point).collect()).collect::<Result<_, _>>()?;
    let shortest = parts.iter().map(Vec::len).min();
    match (form, shortest) {
        (_, None) | (Form::Point, Some(0)) => Ok(Vec::new()),
        (Form::Line, Some(..2)) => Err("a line needs two positions".into()),
        (Form::Area, Some(..3)) => Err("a ring needs three corners".into()),
        _ => Ok(vec![Shape { form, parts, ..style.clone() }]),
    }
}

fn point(position: &Position) -> Result<[f64; 2], String> {
    match *position.as_slice() {
        [longitude, latitude, ..] if is_on_earth([latitude, longitude]) => Ok([latitude, longitude]),
        ref numbers => Err(format!("{numbers:?} is not a longitude and a latitude in degrees")),
    }
}

/// Exports from a database have their keys in any case. A value that cannot be used leaves the default.
fn style(properties: &Value) -> Shape {
    let get = |wanted: &str| properties.as_object()?.iter().find(|(key, _)| key.eq_ignore_ascii_case(wanted));
    let text = |key| match get(key)?.1 {
        Value::String(text) => Some(text.trim().to_owned()).filter(|text| !text.is_empty()),
        Value::Number(number) => Some(number.to_string()),
        _ => None,
    };
    let number = |key, most| text(key)?.parse().ok().filter(|number| (0.0..=most).contains(number));
    let colour = |key| parse_colour(&text(key)?);
    Shape {
        name: text("name").or_else(|| text("title")),
        kind: get("kind").and_then(|(_, kind)| Kind::deserialize(kind).ok()),
        stroke: colour("marker-color").or_else(|| colour("stroke")),
        stroke_width: number("stroke-width", WIDEST_STROKE),
        stroke_opacity: number("stroke-opacity", 1.0),
        fill: colour("fill"),
        fill_opacity: number("fill-opacity", 1.0),
        ..Shape::default()
    }
}

/// `#ace` or `#aaccee`, with or without the `#`.
fn parse_colour(text: &str) -> Option<[u8; 3]> {
    let digits: Option<Vec<u8>> = text.trim_start_matches('#').chars().map(|c| Some(c.to_digit(16)? as u8)).collect();
    match digits?[..] {
        [red, green, blue] => Some([red, green, blue].map(|digit| digit * 17)),
        [a, b, c, d, e, f] => Some([a * 16 + b, c * 16 + d, e * 16 + f]),
        _ => None,
    }
}
