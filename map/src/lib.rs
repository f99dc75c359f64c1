//! The base map that a profile's `[map]` names: tiles from an MBTiles file or a server, and GeoJSON overlays.
//!
//! An [`Atlas`] follows the profile in use. [`Atlas::open`] reads it all afresh and gives the window a [`Chart`], in
//! which nothing is left to check. A part that cannot be used becomes one of the chart's problems, and the rest stays.

mod chart;
mod mbtiles;
mod overlay;
mod server;
mod tile;

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use console::Problem;
use sip_agent::profile::Profile;

pub use chart::{Bounds, Chart, Form, Kind, Shape, Tiles};
use mbtiles::TileFile;
use server::TileServer;
use tile::Address;
pub use tile::Picture;

/// How far the first view reaches round the desk's own position, in degrees.
const SURROUNDINGS: f64 = 0.02;

#[derive(Default)]
pub struct Atlas {
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    profile: Option<PathBuf>,
    /// Counts profiles and openings, so that what was begun for one does not reach the next.
    edition: u32,
    source: Option<Source>,
    failure: Option<Problem>,
}

#[derive(Clone)]
enum Source {
    File(Arc<TileFile>),
    Server(Arc<TileServer>),
}

impl Atlas {
    pub fn follow(&self, profile: &Path) {
        let mut state = self.state();
        *state = State { profile: Some(profile.into()), edition: state.edition + 1, ..State::default() };
    }

    /// It reads files, so keep it off the main thread.
    pub fn open(&self) -> Chart {
        let (path, edition) = {
            let mut state = self.state();
            state.edition += 1;
            (state.profile.clone(), state.edition)
        };
        let mut chart = Chart::default();
        let source = match path.as_deref().map(Profile::read) {
            Some(Ok(profile)) => draw(&profile, edition, &mut chart),
            Some(Err(error)) => {
                chart.problems.push(Problem::new(format!("The map's settings cannot be read: {error}.")));
                None
            }
            None => None,
        };
        let mut state = self.state();
        if state.edition == edition {
            (state.source, state.failure) = (source, None);
        }
        chart
    }

    /// The tile at `/EDITION/ZOOM/COLUMN/ROW`, with rows counted from the north. `None` if there is none.
    pub async fn tile(&self, path: &str) -> Result<Option<Picture>, Problem> {
        let Some((edition, address)) = Address::parse(path) else { return Ok(None) };
        let source = {
            let state = self.state();
            state.source.clone().filter(|_| state.edition == edition)
        };
        let outcome = match source {
            Some(Source::File(file)) => tokio::task::spawn_blocking(move || file.tile(address))
                .await
                .unwrap_or_else(|error| Err(Problem::new("A tile could not be read.").code(error.to_string()))),
            Some(Source::Server(server)) => server.tile(address).await,
            None => Ok(None),
        };
        outcome.inspect_err(|problem| {
            let mut state = self.state();
            if state.edition == edition {
                state.failure = Some(problem.clone());
            }
        })
    }

    /// Why a tile has failed since this was last asked. A page is told only that an image did not load.
    pub fn take_failure(&self) -> Option<Problem> {
        self.state().failure.take()
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn draw(profile: &Profile, edition: u32, chart: &mut Chart) -> Option<Source> {
    let settings = &profile.map;
    for path in &settings.overlays {
        match overlay::read(path) {
            Ok(overlay) => {
                chart.home = Bounds::round([chart.home, overlay.bounds].into_iter().flatten().flat_map(|it| it.0));
                chart.shapes.extend(overlay.shapes);
                chart.problems.extend(overlay.problem);
            }
            Err(problem) => chart.problems.push(problem),
        }
    }

    let opened = match (&settings.file, &settings.server) {
        (Some(path), _) => TileFile::open(path).map(|file| Some(Source::File(file.into()))),
        (_, Some(url)) => TileServer::start(url, &profile.tls).map(|server| Some(Source::Server(server.into()))),
        _ => Ok(None),
    };
    let source = opened.map_err(|problem| chart.problems.push(problem)).ok().flatten();
    let (zooms, bounds, credit) = match &source {
        Some(Source::File(file)) => (Some(file.zooms), file.bounds, file.attribution.clone()),
        Some(Source::Server(_)) => (Some(server::ZOOMS), None, None),
        None => (None, None, None),
    };
    chart.tiles = zooms.map(|(min_zoom, max_zoom)| Tiles { edition, min_zoom, max_zoom, bounds });
    chart.attribution = settings.attribution.clone().or(credit);

    let desk = profile.location.and_then(|at| {
        Bounds::round([-SURROUNDINGS, SURROUNDINGS].map(|reach| [at.latitude + reach, at.longitude + reach]))
    });
    chart.home = chart.home.or(desk).or(bounds);
    source
}
