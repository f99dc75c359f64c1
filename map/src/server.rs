//! Tiles from the centre's server.

use console::Problem;
use provision::TileClient;
use sip_agent::profile::Tls;
use url::{Position, Url};

use crate::tile::{Address, Picture};

/// A server does not say which it has. Most stop here, and the window enlarges the last.
pub const ZOOMS: (u8, u8) = (0, 18);

pub struct TileServer {
    template: String,
    client: TileClient,
}

impl TileServer {
    pub fn start(template: &str, tls: &Tls) -> Result<Self, Problem> {
        url(template, Address { zoom: 0, column: 0, row: 0 })?;
        let client = TileClient::start(tls.clone())
            .map_err(|error| Problem::new("Tiles cannot be fetched.").code(error.to_string()))?;
        Ok(Self { template: template.into(), client })
    }

    pub async fn tile(&self, address: Address) -> Result<Option<Picture>, Problem> {
        let url = url(&self.template, address)?;
        // Only the host and port, since the rest may hold a key.
        let origin = format!("The tile server at {}", &url[Position::BeforeHost..Position::AfterPort]);
        self.client.get(url).await?.map(|bytes| Picture::recognise(bytes, &origin)).transpose()
    }
}

fn url(template: &str, Address { zoom, column, row }: Address) -> Result<Url, Problem> {
    let text =
        template.replace("{z}", &zoom.to_string()).replace("{x}", &column.to_string()).replace("{y}", &row.to_string());
    if let Some((unknown, _)) = text.split_once('{').and_then(|(_, rest)| rest.split_once('}')) {
        return Err(Problem::new(format!("map.server has {{{unknown}}} in it."))
            .remedy("Only {z}, {x} and {y} are filled in. Write the rest out in the profile."));
    }
    Url::parse(&text).map_err(|error| Problem::new(format!("map.server is not a URL: {error}.")))
}
