//! From a server's name to its addresses, in the order in which to try them (RFC 3263 4).

use std::net::{IpAddr, SocketAddr};
use std::sync::OnceLock;
use std::time::Duration;

use futures_util::future::join_all;
use hickory_resolver::config::{NameServerConfig, ResolveHosts, ResolverConfig};
use hickory_resolver::net::runtime::TokioRuntimeProvider;
use hickory_resolver::proto::op::Query;
use hickory_resolver::proto::rr::rdata::SRV;
use hickory_resolver::proto::rr::{Name, RData, RecordType};
use hickory_resolver::{Hosts, TokioResolver};
use rand::{Rng, RngExt};

use crate::io::{Flow, Transport};
use crate::sip::field;

/// For each of the three steps: NAPTR, SRV and addresses.
const STEP: Duration = Duration::from_secs(1);
/// How many records of one answer are followed.
const MAX_RECORDS: usize = 16;
/// Each transport's NAPTR service and SRV prefix, the one that we prefer first.
const SERVICES: [(Transport, &str, &str); 3] = [
    (Transport::Tls, "SIPS+D2T", "_sips._tcp"),
    (Transport::Tcp, "SIP+D2T", "_sip._tcp"),
    (Transport::Udp, "SIP+D2U", "_sip._udp"),
];

#[derive(Clone)]
pub struct Question {
    pub host: String,
    pub port: Option<u16>,
    pub transport: Option<Transport>,
}

/// All flows have one transport, so that a server whose TLS fails is never tried in the clear.
#[derive(Default)]
pub struct Answer {
    pub flows: Vec<Flow>,
    /// Why something may be missing.
    pub fault: Option<String>,
}

impl Question {
    /// An IP address needs no DNS.
    pub fn literal(&self) -> Option<Flow> {
        self.host.parse().ok().map(|ip| self.flow(ip, self.transport))
    }

    /// It takes three seconds at most. The machine's settings are read each time, as they change with the network.
    pub async fn ask(self, name_servers: Vec<String>) -> Answer {
        let found = async {
            let name = Name::from_utf8(&self.host).map_err(|_| "it is not a host name")?;
            let dns =
                tokio::task::spawn_blocking(move || Dns::new(&name_servers)).await.map_err(|e| e.to_string())??;
            Ok(Answer { flows: dns.locate(&self, name).await, fault: dns.fault.into_inner() })
        };
        found.await.unwrap_or_else(|fault| Answer { flows: Vec::new(), fault: Some(fault) })
    }

    fn flow(&self, ip: IpAddr, transport: Option<Transport>) -> Flow {
        let transport = transport.unwrap_or_default();
        let usual = if transport == Transport::Tls { 5061 } else { 5060 };
        Flow { transport, peer: SocketAddr::new(ip, self.port.unwrap_or(usual)) }
    }
}

struct Dns {
    resolver: TokioResolver,
    hosts: Hosts,
    fault: OnceLock<String>,
}

impl Dns {
    fn new(name_servers: &[String]) -> Result<Self, String> {
        let given = ResolverConfig::from_name_servers(name_servers.iter().filter_map(|s| name_server(s)).collect());
        // A machine that has no name server still has its hosts file.
        let machines = name_servers.is_empty().then(TokioResolver::builder_tokio).and_then(Result::ok);
        let mut builder =
            machines.unwrap_or_else(|| TokioResolver::builder_with_config(given, TokioRuntimeProvider::default()));
        builder.options_mut().use_hosts_file = ResolveHosts::Never;
        let resolver = builder.build().map_err(|error| error.to_string())?;
        Ok(Self { resolver, hosts: Hosts::from_system().unwrap_or_default(), fault: OnceLock::new() })
    }

    async fn locate(&self, question: &Question, name: Name) -> Vec<Flow> {
        let mut transport = question.transport;
        if question.port.is_none() {
            let mut services = if transport.is_none() { self.pointers(&name).await } else { Vec::new() };
            transport = transport.or(services.first().map(|(best, _)| *best));
            if services.is_empty() {
                let named = |(kind, _, prefix)| Some((kind, Name::from_ascii(prefix).ok()?.append_name(&name).ok()?));
                services = SERVICES.into_iter().filter_map(named).collect();
            }
            services.retain(|(kind, _)| transport.is_none_or(|chosen| chosen == *kind));
            if let Some(flows) = self.serve(&services).await {
                return flows;
            }
        }
        self.addresses(&name).await.into_iter().map(|ip| question.flow(ip, transport)).collect()
    }

    /// The SRV names that NAPTR gives for the transports that we have, the best first.
    async fn pointers(&self, name: &Name) -> Vec<(Transport, Name)> {
        let usable = |record| {
            let RData::NAPTR(pointer) = record else { return None };
            let known =
                SERVICES.iter().find(|(_, service, _)| pointer.services.eq_ignore_ascii_case(service.as_bytes()));
            let (transport, ..) = known.filter(|_| pointer.flags.eq_ignore_ascii_case(b"s"))?;
            Some(((pointer.order, pointer.preference), (*transport, pointer.replacement)))
        };
        let mut pointers: Vec<_> = self.records(name, RecordType::NAPTR).await.into_iter().filter_map(usable).collect();
        pointers.sort_by_key(|(rank, _)| *rank);
        pointers.into_iter().map(|(_, service)| service).take(MAX_RECORDS).collect()
    }

    /// The flows of the first transport that has SRV records, or `None` if none has.
    async fn serve(&self, services: &[(Transport, Name)]) -> Option<Vec<Flow>> {
        let answers = join_all(services.iter().map(|(_, name)| self.records(name, RecordType::SRV))).await;
        let (mut chosen, mut targets, mut declined) = (None, Vec::new(), false);
        for ((transport, _), records) in services.iter().zip(answers) {
            let records =
                records.into_iter().filter_map(|data| if let RData::SRV(srv) = data { Some(srv) } else { None });
            // A target of "." says that there is no such service here (RFC 2782).
            let (dots, offered): (Vec<_>, Vec<_>) = records.partition(|srv| srv.target.is_root());
            declined |= !dots.is_empty();
            if !offered.is_empty() && chosen.get_or_insert(transport) == &transport {
                targets.extend(in_order(offered, &mut rand::rng()));
            }
        }
        let Some(&transport) = chosen else { return declined.then(Vec::new) };
        targets.truncate(MAX_RECORDS);
        let addresses = join_all(targets.iter().map(|srv| self.addresses(&srv.target))).await;
        let peers =
            targets.iter().zip(addresses).flat_map(|(srv, ips)| ips.into_iter().map(|ip| (ip, srv.port).into()));
        Some(peers.map(|peer| Flow { transport, peer }).collect())
    }

    /// IPv6 goes first. What the hosts file says stands for both families.
    async fn addresses(&self, name: &Name) -> Vec<IpAddr> {
        let kinds = [RecordType::AAAA, RecordType::A];
        let listed = kinds.iter().filter_map(|kind| self.hosts.lookup_static_host(&Query::query(name.clone(), *kind)));
        let listed: Vec<_> =
            listed.flat_map(|found| found.answers().to_vec()).filter_map(|r| r.data.ip_addr()).collect();
        if !listed.is_empty() {
            return listed;
        }
        let answers = join_all(kinds.map(|kind| self.records(name, kind))).await;
        answers.iter().flat_map(|records| records.iter().filter_map(RData::ip_addr).take(MAX_RECORDS)).collect()
    }

    async fn records(&self, name: &Name, kind: RecordType) -> Vec<RData> {
        let fault = match tokio::time::timeout(STEP, self.resolver.lookup(name.clone(), kind)).await {
            Ok(Ok(found)) => return found.answers().iter().map(|record| record.data.clone()).collect(),
            Ok(Err(error)) if error.is_no_records_found() => return Vec::new(),
            Ok(Err(error)) => format!("the name server failed: {error}"),
            Err(_) => "no name server answers".into(),
        };
        self.fault.get_or_init(|| fault);
        Vec::new()
    }
}

fn name_server(text: &str) -> Option<NameServerConfig> {
    let with_port = || field::host_and_port(text.trim()).and_then(|(host, port)| Some((host.parse().ok()?, port)));
    let (ip, port) = text.trim().parse().ok().map(|ip| (ip, None)).or_else(with_port)?;
    let mut server = NameServerConfig::udp_and_tcp(ip);
    server.connections.iter_mut().for_each(|connection| connection.port = port.unwrap_or(53));
    Some(server)
}

/// By priority, and within one by lot, with chances in proportion to the weights (RFC 2782).
fn in_order(records: Vec<SRV>, rng: &mut impl Rng) -> Vec<SRV> {
    // Exponential waits, of which each is the shortest as often as its rate says. Weight 0 keeps a small chance.
    let mut wait = |srv: &SRV| -(1.0 - rng.random::<f64>()).ln() / f64::from(srv.weight).max(0.01);
    let mut drawn: Vec<_> = records.into_iter().map(|srv| (wait(&srv), srv)).collect();
    drawn.sort_by(|(a, first), (b, second)| first.priority.cmp(&second.priority).then(a.total_cmp(b)));
    drawn.into_iter().map(|(_, srv)| srv).collect()
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand::rngs::StdRng;

    use super::*;

    #[test]
    fn priority_decides_and_weight_shares_the_first_place() {
        let records = [(20, 1000, 1), (10, 30, 2), (10, 10, 3)];
        let records = records.map(|(priority, weight, port)| SRV::new(priority, weight, port, Name::root()));
        let mut rng = StdRng::seed_from_u64(1);
        let draws: Vec<_> = (0..1000).map(|_| in_order(records.to_vec(), &mut rng)).collect();
        assert!(draws.iter().all(|order| order.len() == 3 && order[2].port == 1));
        let heavier_first = draws.iter().filter(|order| order[0].port == 2).count();
        assert!((700..800).contains(&heavier_first), "{heavier_first}");
    }
}
