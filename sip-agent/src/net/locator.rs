//! Gives the profile's servers their turns, address by address, for ever.

use std::collections::VecDeque;
use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::time::Duration;

use tokio::task::JoinSet;
use tokio::time::{Instant, timeout_at};

use super::dns::{Answer, Question};
use crate::io::{Breakage, Flow};
use crate::profile::Sip;
use crate::sip::field;

/// How long DNS may hold up a server whose addresses we already know. A later answer serves for its next turn.
const GRACE: Duration = Duration::from_millis(500);

#[derive(Default)]
pub struct Locator {
    servers: Vec<Server>,
    name_servers: Vec<String>,
    /// How many times a server has been looked up.
    turns: usize,
    /// What is left of the last one's addresses.
    queue: VecDeque<Flow>,
}

pub struct Target {
    pub flow: Flow,
    /// Our address towards it.
    pub source: IpAddr,
    /// As the profile has it, before NAPTR and SRV.
    pub host: String,
}

struct Server {
    question: Question,
    /// The last answer that lacked nothing, and any partial one since.
    whole: Vec<Flow>,
    partial: Answer,
    lookup: JoinSet<Answer>,
    /// Set while its turn waits for the look-up.
    grace_ends: Option<Instant>,
}

impl Locator {
    pub fn new(sip: &Sip) -> Self {
        let server = |text| {
            let (host, port) = field::host_and_port(text).unwrap_or((text, None));
            let question = Question { host: host.into(), port, transport: sip.transport };
            Server { question, whole: Vec::new(), partial: Answer::default(), lookup: JoinSet::new(), grace_ends: None }
        };
        let servers = sip.servers().into_iter().map(server).collect();
        Self { servers, name_servers: sip.name_servers.clone(), ..Self::default() }
    }

    pub fn has_untried(&self) -> bool {
        self.turns + usize::from(self.queue.is_empty()) <= self.servers.len()
    }

    /// Nothing is lost if the wait is cancelled.
    pub async fn next(&mut self) -> Result<Target, Breakage> {
        let count = self.servers.len();
        if count == 0 {
            return Err(Breakage::Name("no server is named".into()));
        }
        let mut unreachable = None;
        loop {
            while let Some(flow) = self.queue.pop_front() {
                let host = self.servers[(self.turns - 1) % count].question.host.clone();
                // An address with no route, as IPv6 often has, is not worth a turn.
                match source_towards(flow.peer) {
                    Ok(source) => return Ok(Target { flow, source, host }),
                    Err(error) => unreachable = Some(Breakage::Connection(format!("{}: {error}", flow.peer))),
                }
            }
            if let Some(breakage) = unreachable {
                return Err(breakage);
            }
            let flows = self.servers[self.turns % count].look_up(&self.name_servers).await;
            self.turns += 1;
            self.queue = flows?;
        }
    }
}

impl Server {
    async fn look_up(&mut self, name_servers: &[String]) -> Result<VecDeque<Flow>, Breakage> {
        if let Some(flow) = self.question.literal() {
            return Ok([flow].into());
        }
        if self.grace_ends.is_none() {
            if let Some(Ok(late)) = self.lookup.try_join_next() {
                self.learn(late);
            }
            if self.lookup.is_empty() {
                self.lookup.spawn(self.question.clone().ask(name_servers.to_vec()));
            }
        }
        let grace_ends = *self.grace_ends.get_or_insert_with(|| Instant::now() + GRACE);
        let answer = match self.flows().is_empty() {
            true => self.lookup.join_next().await,
            false => timeout_at(grace_ends, self.lookup.join_next()).await.ok().flatten(),
        };
        self.grace_ends = None;
        if let Some(Ok(answer)) = answer {
            self.learn(answer);
        }
        let cause = self.partial.fault.as_deref().unwrap_or("no such name, or no address for it");
        Some(self.flows())
            .filter(|flows| !flows.is_empty())
            .ok_or_else(|| Breakage::Name(format!("{}: {cause}", self.question.host)))
    }

    fn learn(&mut self, answer: Answer) {
        match answer.fault {
            None => (self.whole, self.partial) = (answer.flows, Answer::default()),
            Some(_) if answer.flows.is_empty() => self.partial.fault = answer.fault,
            Some(_) => self.partial = answer,
        }
    }

    /// A partial answer adds to what we knew, but does not change the transport.
    fn flows(&self) -> VecDeque<Flow> {
        let mut flows = VecDeque::<Flow>::new();
        for flow in self.whole.iter().chain(&self.partial.flows) {
            if !flows.contains(flow) && flows.front().is_none_or(|first| first.transport == flow.transport) {
                flows.push_back(*flow);
            }
        }
        flows
    }
}

/// Connecting a UDP socket picks a route and sends nothing.
fn source_towards(server: SocketAddr) -> io::Result<IpAddr> {
    let any: IpAddr = if server.is_ipv4() { Ipv4Addr::UNSPECIFIED.into() } else { Ipv6Addr::UNSPECIFIED.into() };
    let probe = std::net::UdpSocket::bind((any, 0))?;
    probe.connect(server)?;
    Ok(probe.local_addr()?.ip())
}
