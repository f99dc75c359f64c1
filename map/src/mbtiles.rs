//! Tiles from a file (MBTiles 1.3).

use std::collections::HashMap;
use std::fs::File;
use std::io::ErrorKind;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use console::Problem;
use html5gum::{Token, Tokenizer};
use rusqlite::{Connection, ErrorCode, OpenFlags, OptionalExtension};

use crate::Bounds;
use crate::tile::{Address, DEEPEST, Picture, vector_tiles};

const CHECK_PATH: &str = "Check map.file in the profile.";

pub struct TileFile {
    pub zooms: (u8, u8),
    pub bounds: Option<Bounds>,
    pub attribution: Option<String>,
    /// How a message names it.
    origin: String,
    database: Mutex<Connection>,
}

impl TileFile {
    pub fn open(path: &Path) -> Result<Self, Problem> {
        let origin = format!("The map file {}", path.display());
        let unusable = |cause: &str| Problem::new(format!("{origin} {cause}.")).remedy(CHECK_PATH);
        // SQLite would say only that it cannot open it.
        match File::open(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Err(unusable("does not exist")),
            Err(error) => return Err(unusable(&format!("cannot be read: {error}"))),
            Ok(_) if path.is_dir() => return Err(unusable("is a folder")),
            Ok(_) => {}
        }
        let failed = |error| explain(&origin, &error);
        let database = Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_ONLY).map_err(failed)?;
        let sample = database.query_row("SELECT tile_data FROM tiles LIMIT 1", [], |row| row.get(0));
        let sample = sample.optional().map_err(failed)?.ok_or_else(|| unusable("has no tiles"))?;
        let metadata = metadata(&database).map_err(failed)?;
        if metadata.get("format").is_some_and(|format| format == "pbf") {
            return Err(vector_tiles(&origin));
        }
        Picture::recognise(sample, &origin)?;

        let stated = |name: &str| metadata.get(name)?.trim().parse().ok().filter(|&zoom| zoom <= DEEPEST);
        let zooms = match stated("minzoom").zip(stated("maxzoom")).filter(|(least, most)| least <= most) {
            Some(zooms) => zooms,
            None => {
                let query = "SELECT (SELECT min(zoom_level) FROM tiles), (SELECT max(zoom_level) FROM tiles)";
                database.query_row(query, [], |row| row.try_into()).map_err(failed)?
            }
        };
        let bounds = metadata.get("bounds").and_then(|text| {
            Bounds::from_edges(&text.split(',').map(|edge| edge.trim().parse().ok()).collect::<Option<Vec<_>>>()?)
        });
        let attribution = metadata.get("attribution").map(|html| words(html)).filter(|text| !text.is_empty());
        Ok(Self { zooms, bounds, attribution, origin, database: database.into() })
    }

    pub fn tile(&self, Address { zoom, column, row }: Address) -> Result<Option<Picture>, Problem> {
        // The file counts rows from the south, as TMS does.
        let place = (zoom, column, (1 << zoom) - 1 - row);
        let query = "SELECT tile_data FROM tiles WHERE zoom_level = ? AND tile_column = ? AND tile_row = ?";
        let database = self.database.lock().unwrap_or_else(PoisonError::into_inner);
        let found = database.query_row(query, place, |row| row.get(0)).optional();
        let bytes = found.map_err(|error| explain(&self.origin, &error))?;
        bytes.map(|bytes| Picture::recognise(bytes, &self.origin)).transpose()
    }
}

/// Some programs write none, and some write numbers or nulls.
fn metadata(database: &Connection) -> rusqlite::Result<HashMap<String, String>> {
    if !database.prepare("SELECT 1 FROM sqlite_schema WHERE name = 'metadata'")?.exists([])? {
        return Ok(HashMap::new());
    }
    let mut query = database.prepare("SELECT name, CAST(value AS TEXT) FROM metadata")?;
    Ok(query.query_map([], |row| row.try_into())?.flatten().collect())
}

/// The attribution is HTML, of which only the text is kept.
fn words(html: &str) -> String {
    let text: Vec<u8> = Tokenizer::new(html)
        .flatten()
        .flat_map(|token| if let Token::String(text) = token { text.to_vec() } else { Vec::new() })
        .collect();
    String::from_utf8_lossy(&text).split_whitespace().collect::<Vec<_>>().join(" ")
}

fn explain(origin: &str, error: &rusqlite::Error) -> Problem {
    let (cause, remedy) = match error.sqlite_error_code() {
        Some(ErrorCode::DatabaseCorrupt) => ("is damaged", "Copy it to this machine again."),
        Some(ErrorCode::NotADatabase | ErrorCode::Unknown) | None => ("is not an MBTiles file", CHECK_PATH),
        Some(_) => ("cannot be read", "Check its disk, and that no program is writing to it."),
    };
    Problem::new(format!("{origin} {cause}.")).remedy(remedy).code(error.to_string())
}
