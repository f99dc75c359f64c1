//! Where a tile is, and whether it is a picture.

use console::Problem;

/// A few millimetres to the pixel.
pub const DEEPEST: u8 = 24;
pub const USE_RASTER: &str = "Use raster tiles: PNG, JPEG or WebP.";

#[derive(Debug, PartialEq)]
pub struct Picture {
    pub media_type: &'static str,
    pub bytes: Vec<u8>,
}

/// Rows count from the north.
#[derive(Clone, Copy)]
pub struct Address {
    pub zoom: u8,
    pub column: u32,
    pub row: u32,
}

impl Picture {
    /// Goes by the bytes and not by what they are said to be, so that the window is never served a document.
    pub(crate) fn recognise(bytes: Vec<u8>, origin: &str) -> Result<Self, Problem> {
        let media_type = match bytes[..] {
            [0x89, b'P', b'N', b'G', ..] => "image/png",
            [0xff, 0xd8, 0xff, ..] => "image/jpeg",
            [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'E', b'B', b'P', ..] => "image/webp",
            // A Mapbox vector tile is gzipped, or begins with the protobuf tag of its first layer.
            [0x1f, 0x8b, ..] | [0x1a, ..] => return Err(vector_tiles(origin)),
            _ => return Err(Problem::new(format!("{origin} has a tile that is not a picture.")).remedy(USE_RASTER)),
        };
        Ok(Self { media_type, bytes })
    }
}

impl Address {
    /// With the edition that the path begins with.
    pub fn parse(path: &str) -> Option<(u32, Self)> {
        let numbers: Option<Vec<u32>> = path.strip_prefix('/')?.split('/').map(|part| part.parse().ok()).collect();
        let [edition, zoom, column, row] = numbers?[..] else { return None };
        let zoom = u8::try_from(zoom).ok().filter(|&zoom| zoom <= DEEPEST)?;
        (column.max(row) < 1 << zoom).then_some((edition, Self { zoom, column, row }))
    }
}

pub fn vector_tiles(origin: &str) -> Problem {
    Problem::new(format!("{origin} has vector tiles, which Watchfloor cannot draw.")).remedy(USE_RASTER)
}
