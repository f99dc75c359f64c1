//! Puts a client on the network.

use std::time::Instant;

use mcptt::ClientId;
use sip_agent::client::{Client, Config, Event};
use sip_agent::net::{self, Driver};
use sip_agent::profile::Profile;

use crate::{Problem, words};

/// Fails if the server's name has no address, or no route leads there.
pub async fn connect(profile: Profile, client_id: ClientId) -> Result<Driver<Client>, Problem> {
    let (host, port) = profile.server().expect("a profile is checked when it is read");
    let (sockets, server) =
        net::reach(host, port).await.map_err(|error| words::unreachable(&profile, &error.to_string()))?;
    let config = Config { profile, client_id, local: sockets.local(), server, watch_link: true, seed: rand::random() };
    Ok(Driver::new(Client::new(Instant::now(), config), sockets))
}

pub fn runtime() -> Result<tokio::runtime::Runtime, Problem> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
    runtime.map_err(|error| Problem::new(format!("The console could not start: {error}.")))
}

/// Nothing is lost if the wait is cancelled.
pub async fn next_event(driver: &mut Driver<Client>) -> Event {
    loop {
        match driver.machine.poll_event() {
            Some(event) => return event,
            None => driver.step().await,
        }
    }
}
