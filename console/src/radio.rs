//! Puts a client on the network.

use std::time::{Duration, Instant};

use mcptt::ClientId;
use sip_agent::client::{Client, Config, Event};
use sip_agent::net::Driver;
use sip_agent::profile::Profile;
use sip_agent::provision::Provision;

use crate::Problem;

/// How long logging off may keep somebody waiting.
const LOG_OFF: Duration = Duration::from_secs(2);

pub fn connect(profile: Profile, provision: Provision, client_id: ClientId, aka_sequence: u64) -> Driver<Client> {
    let config = Config {
        profile: profile.clone(),
        provision,
        client_id,
        aka_sequence,
        watch_link: true,
        obeys: false,
        seed: rand::random(),
    };
    Driver::client(Client::new(Instant::now(), config), &profile)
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

pub async fn log_off(driver: &mut Driver<Client>) {
    driver.machine.log_off(Instant::now());
    let logged_off = async { while next_event(driver).await != Event::LoggedOff {} };
    if tokio::time::timeout(LOG_OFF, logged_off).await.is_err() {
        tracing::warn!("the system did not answer when the console logged off");
    }
}
