//! Carries the speech of this system's temporary groups to and from one partner.
//!
//! It is a client of both systems, which relays as a patch does. Each system keeps its own call and its own floor.

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::{Duration, Instant};

use mcptt::{ClientId, GroupId, UserId, floor};
use patch::Lane;
use sip_agent::client::{Client, Config, Event};
use sip_agent::net::{Driver, sleep_until};
use sip_agent::profile::{Mcdata, Profile};
use sip_agent::provision::{Group, Provision};
use tokio::sync::watch;

use super::{Card, Partner};
use crate::directory::{Directory, GATEWAY};
use crate::made::domain_of;

const LOOK: Duration = Duration::from_millis(500);
/// The silence that ends a burst, if its floor has been released and if not.
const GRACE: Duration = Duration::from_millis(200);
const SILENCE: Duration = Duration::from_secs(4);

struct Side {
    driver: Driver<Client>,
    ends: BTreeMap<GroupId, End>,
}

/// One temporary group, at one of the systems.
#[derive(Default)]
struct End {
    lane: Lane,
    is_taken: bool,
    /// The number of the burst that is being heard here, and when it is over.
    hearing: Option<(u64, Instant)>,
}

pub async fn run(partner: Partner, server: SocketAddr, mut directory: watch::Receiver<Arc<Directory>>) {
    loop {
        let own = directory.borrow().profile(&directory.borrow().gateway(), server);
        match partner.card().zip(own) {
            Some((card, own)) => relay(&partner, &card, own, &mut directory).await,
            None => tokio::time::sleep(LOOK).await,
        }
    }
}

/// Until the partner has another card, as after a restart.
async fn relay(partner: &Partner, card: &Card, own: Profile, directory: &mut watch::Receiver<Arc<Directory>>) {
    let own = Profile { groups: Vec::new(), mcdata: Mcdata::default(), ..own };
    let (mut theirs, user) = (own.clone(), format!("sip:{GATEWAY}@{}", card.domain));
    (theirs.sip.server, theirs.sip.password) = (Some(card.sip.to_string()), Some(card.password.clone()));
    (theirs.mcptt.id, theirs.mcptt.access_token) = (Some(UserId::new(&user)), Some(card.token.clone()));
    (theirs.sip.user, theirs.mcptt.service) = (user, Some(format!("sip:mcptt+participating@{}", card.domain)));
    let (mut here, mut there, mut bursts) = (Side::new(&own), Side::new(&theirs), 0);
    let mut look = tokio::time::interval(LOOK);
    directory.mark_changed();
    loop {
        let deadline = here.poll_timeout().into_iter().chain(there.poll_timeout()).min();
        tokio::select! {
            () = here.driver.step() => {}
            () = there.driver.step() => {}
            () = sleep_until(deadline) => {}
            Ok(()) = directory.changed() => {
                [&mut here, &mut there].into_iter().for_each(|side| side.follow(&directory.borrow(), &card.domain));
            }
            _ = look.tick() => if partner.card().as_ref() != Some(card) { return },
        }
        here.pass_to(&mut there, &mut bursts);
        there.pass_to(&mut here, &mut bursts);
        [&mut here, &mut there].into_iter().for_each(Side::send);
    }
}

impl Side {
    fn new(profile: &Profile) -> Self {
        let config = Config {
            profile: profile.clone(),
            provision: Provision::of(profile),
            client_id: ClientId::from_random(rand::random()),
            aka_sequence: 0,
            watch_link: true,
            obeys: false,
            seed: rand::random(),
        };
        Self { driver: Driver::client(Client::new(Instant::now(), config), profile), ends: BTreeMap::new() }
    }

    fn follow(&mut self, directory: &Directory, domain: &str) {
        let shared = directory
            .made
            .iter()
            .filter(|(id, it)| directory.is_ours(id) && it.parts.iter().any(|it| domain_of(it) == domain));
        let groups = shared.map(|(id, it)| Group {
            id: id.clone(),
            name: it.name.clone(),
            kind: it.kind,
            monitor: true,
            ban: None,
        });
        let provision = Provision { groups: groups.collect(), ..self.driver.machine.provision().clone() };
        self.ends.retain(|id, _| provision.group(id).is_some());
        provision.groups.iter().for_each(|group| _ = self.ends.entry(group.id.clone()).or_default());
        self.driver.machine.configure(Instant::now(), provision);
    }

    fn pass_to(&mut self, other: &mut Side, bursts: &mut u64) {
        let (now, client) = (Instant::now(), &mut self.driver.machine);
        while let Some(event) = client.poll_event() {
            let (Event::Speech { group, .. } | Event::Floor { group, .. } | Event::CallFailed { group, .. }) = &event
            else {
                continue;
            };
            let (Some(end), Some(far)) = (self.ends.get_mut(group), other.ends.get_mut(group)) else { continue };
            match &event {
                Event::Speech { packet, .. } => {
                    if let Some((number, _)) = end.hearing.take_if(|(_, until)| packet.marker && *until <= now + GRACE)
                    {
                        far.lane.end(number, true);
                    }
                    let (number, until) = end.hearing.get_or_insert_with(|| {
                        *bursts += 1;
                        far.lane.begin(now, *bursts, false);
                        (*bursts, now)
                    });
                    *until = now + if end.is_taken { SILENCE } else { GRACE };
                    far.lane.push(*number, packet);
                }
                Event::Floor { event, .. } => {
                    end.is_taken = matches!(event, floor::Event::Taken(_))
                        || end.is_taken && !matches!(event, floor::Event::Idle | floor::Event::Granted(_));
                    end.hearing.iter_mut().filter(|_| !end.is_taken).for_each(|(_, until)| *until = now + GRACE);
                    end.lane.handle_floor(now, client, event);
                }
                _ => end.lane.let_go(now, client),
            }
        }
        for (group, end) in &mut self.ends {
            if let Some(((number, _), far)) =
                end.hearing.take_if(|(_, until)| *until <= now).zip(other.ends.get_mut(group))
            {
                far.lane.end(number, true);
            }
        }
    }

    fn send(&mut self) {
        for (group, end) in &mut self.ends {
            end.lane.tend(Instant::now(), &mut self.driver.machine, Some(group), !end.is_taken);
        }
        self.driver.flush();
    }

    fn poll_timeout(&self) -> Option<Instant> {
        self.ends
            .values()
            .flat_map(|end| [end.lane.poll_timeout(), end.hearing.map(|(_, until)| until)])
            .flatten()
            .min()
    }
}
