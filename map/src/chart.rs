//! What the window is given to draw.

use console::Problem;
use serde::{Deserialize, Serialize};
use ts_rs::TS;

#[derive(Debug, Default, Serialize, TS)]
#[ts(optional_fields)]
pub struct Chart {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tiles: Option<Tiles>,
    /// The lowest first.
    pub shapes: Vec<Shape>,
    /// Plain text.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub attribution: Option<String>,
    /// What to show first: the overlays, or else the desk's surroundings, or else the tiles.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub home: Option<Bounds>,
    pub problems: Vec<Problem>,
}

#[derive(Debug, PartialEq, Serialize, TS)]
#[ts(optional_fields)]
pub struct Tiles {
    /// The first part of each tile's path.
    pub edition: u32,
    pub min_zoom: u8,
    pub max_zoom: u8,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bounds: Option<Bounds>,
}

/// The south-west and north-east corners, each as latitude and longitude.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, TS)]
pub struct Bounds(pub [[f64; 2]; 2]);

#[derive(Clone, Debug, Default, PartialEq, Serialize, TS)]
#[ts(optional_fields)]
pub struct Shape {
    pub form: Form,
    /// Runs of latitude and longitude: an area's rings, a line's pieces, or one run of points.
    pub parts: Vec<Vec<[f64; 2]>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub kind: Option<Kind>,
    /// Red, green and blue, as is `fill`. A point has its marker's colour here.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stroke: Option<[u8; 3]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stroke_width: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stroke_opacity: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fill: Option<[u8; 3]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fill_opacity: Option<f64>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum Form {
    #[default]
    Point,
    Line,
    Area,
}

/// A part of a base map, which takes its colours from the theme.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    Water,
    Land,
    District,
    Park,
    Street,
    Road,
    Bridge,
    Railway,
    Place,
}

impl Bounds {
    pub(crate) fn round(points: impl IntoIterator<Item = [f64; 2]>) -> Option<Self> {
        let join = |[low, high]: [[f64; 2]; 2], [at, _]: [[f64; 2]; 2]| {
            [[low[0].min(at[0]), low[1].min(at[1])], [high[0].max(at[0]), high[1].max(at[1])]]
        };
        points.into_iter().map(|at| [at, at]).reduce(join).map(Self)
    }

    /// From west, south, east and north, the order of both GeoJSON and MBTiles.
    pub(crate) fn from_edges(edges: &[f64]) -> Option<Self> {
        let (&[west, south, east, north] | &[west, south, _, east, north, _]) = edges else { return None };
        let corners = [[south, west], [north, east]];
        (west < east && south < north && corners.into_iter().all(is_on_earth)).then_some(Self(corners))
    }
}

pub fn is_on_earth([latitude, longitude]: [f64; 2]) -> bool {
    // Programs that cut shapes at the poles and the antimeridian overshoot by a rounding error.
    latitude.abs() < 90.001 && longitude.abs() < 180.001
}

/// Run with `UPDATE_TYPESCRIPT=1` to write the file again.
#[test]
fn the_window_has_the_current_types() {
    let types = [Chart::decl, Tiles::decl, Bounds::decl, Shape::decl, Form::decl, Kind::decl]
        .map(|declare| format!("\nexport {}\n", declare(&ts_rs::Config::default())));
    let head = "// Generated from the map crate by `make types`. Do not edit.\n\n";
    let wanted = format!("{head}import type {{ Problem }} from \"../../protocol\";\n{}", types.concat());
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../ui/src/views/map/chart.ts");
    if std::env::var_os("UPDATE_TYPESCRIPT").is_some() {
        std::fs::write(path, &wanted).unwrap();
    }
    assert!(std::fs::read_to_string(path).unwrap() == wanted, "run `make types`");
}
