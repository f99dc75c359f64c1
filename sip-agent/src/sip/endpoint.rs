//! A SIP endpoint: the transport and transaction layers, and the rules that every user agent shares.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::net::SocketAddr;
use std::time::Instant;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::transaction::{ClientTransaction, ServerTransaction, routed};
use super::{Dialog, Headers, Login, Message, Method, Request, Response, parse, retry};
use crate::io::{Breakage, Flow, Output, Transport};

/// A longer request goes by TCP where the path's MTU is unknown (RFC 3261 18.1.1).
const MAX_DATAGRAM: usize = 1300;
/// On loopback it is known: what UDP can carry, less that clause's room for a longer answer.
const MAX_LOOPBACK_DATAGRAM: usize = 65_507 - 200;
/// The extensions that a request may require of us.
const EXTENSIONS: [&str; 7] =
    ["timer", "norefersub", "tdialog", "sec-agree", "replaces", "resource-priority", "multiple-refer"];
/// Bounds what a flood of requests can make us hold.
const MAX_SERVER_TRANSACTIONS: usize = 20_000;

/// `T` tells the owner what each of its requests was for.
///
/// The endpoint acknowledges final responses, answers challenges, and absorbs repeats. Its owner
/// answers each [`Event::Request`] with [`respond`](Self::respond) before it gives the next input.
/// An INVITE may get a provisional response then, and its final one later.
pub struct Endpoint<T> {
    local: SocketAddr,
    login: Option<Login>,
    rng: StdRng,
    clients: BTreeMap<Key, ClientTransaction<T>>,
    servers: BTreeMap<Key, ServerTransaction>,
    streams: BTreeMap<SocketAddr, Vec<u8>>,
    udp_only: BTreeSet<SocketAddr>,
    /// No transaction's timer is earlier than this.
    deadline: Option<Instant>,
    outputs: VecDeque<Output>,
    events: VecDeque<Event<T>>,
}

pub enum Event<T> {
    Request(Incoming),
    /// The final response to `request`, as it was last sent.
    Outcome {
        purpose: T,
        request: Request,
        result: Result<Response, Failure>,
    },
    /// Our INVITE has had a 180 or a 183.
    Ringing(T),
    /// The CANCEL of an INVITE that had no final response. Both have been answered.
    Cancelled(Request),
    /// The ACK of our 2xx, which may hold an SDP answer.
    Ack(Request),
    /// Our 2xx was never acknowledged, so its session must end (RFC 3261 13.3.1.4).
    NoAck {
        call_id: String,
    },
}

#[derive(Clone)]
pub struct Incoming {
    pub request: Request,
    /// Where it came from.
    pub source: Flow,
    pub(super) reply_to: Flow,
    key: Key,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Failure {
    Timeout,
    Transport(Breakage),
}

/// What names a transaction, and its method (RFC 3261 17.1.3, 17.2.3).
type Key = (String, String);

impl<T: Clone> Endpoint<T> {
    pub fn new(local: SocketAddr, login: Option<Login>, seed: [u8; 32]) -> Self {
        Self {
            local,
            login,
            rng: StdRng::from_seed(seed),
            clients: BTreeMap::new(),
            servers: BTreeMap::new(),
            streams: BTreeMap::new(),
            udp_only: BTreeSet::new(),
            deadline: None,
            outputs: VecDeque::new(),
            events: VecDeque::new(),
        }
    }

    pub fn local(&self) -> SocketAddr {
        self.local
    }

    /// We have moved to another address, where all connections are new.
    pub fn set_local(&mut self, local: SocketAddr) {
        if std::mem::replace(&mut self.local, local) != local {
            self.streams.clear();
        }
    }

    pub fn login(&self) -> Option<&Login> {
        self.login.as_ref()
    }

    pub fn random(&mut self) -> u32 {
        self.rng.random()
    }

    /// Unguessable text for a tag, a branch or a nonce.
    pub fn token(&mut self) -> String {
        hex::encode(self.rng.random::<[u8; 10]>())
    }

    /// A request outside any dialog (RFC 3261 8.1.1).
    pub fn new_request(&mut self, method: Method, target: &str, from: &str, to: &str, routes: &[String]) -> Request {
        routed(method, target, routes)
            .with("From", format!("<{from}>;tag={}", self.token()))
            .with("To", format!("<{to}>"))
            .with("Call-ID", self.token())
            .with("CSeq", format!("1 {method}"))
    }

    /// Sends a request. With a purpose, exactly one [`Event::Outcome`] follows.
    pub fn send(&mut self, now: Instant, request: Request, flow: Flow, purpose: Option<T>) {
        self.start(now, request, flow, purpose, 0);
    }

    pub fn respond(&mut self, now: Instant, incoming: &Incoming, mut response: Response) {
        self.add_tag(incoming, &mut response);
        // A provisional response with a tag makes a dialog too (RFC 3261 12.1.1).
        if (101..200).contains(&response.status) {
            response.headers.copy_from(&incoming.request.headers, &["Record-Route"]);
        }
        let transaction = ServerTransaction::new(now, incoming, &response);
        self.outputs.push_back(transaction.transmit());
        if self.servers.len() < MAX_SERVER_TRANSACTIONS || self.servers.contains_key(&incoming.key) {
            self.wake_by(transaction.poll_timeout());
            self.servers.insert(incoming.key.clone(), transaction);
        }
    }

    /// Sends a 2xx that makes a dialog (RFC 3261 12.1.1).
    pub fn accept(&mut self, now: Instant, incoming: &Incoming, mut response: Response) -> Dialog {
        self.add_tag(incoming, &mut response);
        response.headers.copy_from(&incoming.request.headers, &["Record-Route"]);
        let dialog = Dialog::as_server(&incoming.request, &response);
        self.respond(now, incoming, response);
        dialog
    }

    /// Cancels the INVITEs with these purposes, whose outcomes still follow. `reason` is for RFC 3326's header.
    pub fn cancel(&mut self, now: Instant, reason: Option<&str>, unwanted: impl Fn(&T) -> bool) {
        let mut due = Vec::new();
        let invites = self.clients.values_mut().filter(|it| it.is_invite() && it.cancel.is_none());
        for transaction in invites.filter(|it| it.purpose.as_ref().is_some_and(&unwanted)) {
            let cancel = reason.iter().fold(transaction.companion(Method::Cancel), |it, why| it.with("Reason", why));
            due.extend(transaction.proceeding.then(|| (cancel.clone(), transaction.flow)));
            transaction.cancel = Some(cancel);
        }
        due.into_iter().for_each(|(cancel, flow)| self.begin(ClientTransaction::new(now, cancel, flow, None)));
    }

    /// Gives up the requests with these purposes, and returns them. An INVITE is cancelled, or if it is accepted all
    /// the same, ended with a BYE.
    pub fn abandon(&mut self, now: Instant, unwanted: impl Fn(&T) -> bool) -> Vec<Request> {
        self.cancel(now, None, &unwanted);
        self.events.retain(|event| !matches!(event, Event::Outcome { purpose, .. } if unwanted(purpose)));
        let mut abandoned = Vec::new();
        self.clients.retain(|_, transaction| {
            if transaction.purpose.take_if(|purpose| unwanted(purpose)).is_none() {
                return true;
            }
            abandoned.push(transaction.request.clone());
            // One that may be ringing is repeated until we know, or it could not be cancelled.
            if transaction.proceeding || transaction.request.headers.get("Expires").is_none() {
                transaction.linger(now);
            }
            transaction.is_invite()
        });
        abandoned
    }

    /// Closes the connection to a peer, so that the next message opens a new one.
    pub fn disconnect(&mut self, peer: SocketAddr) {
        self.streams.remove(&peer);
        self.outputs.push_back(Output::Disconnect(peer));
    }

    /// Takes a datagram, or the next bytes of a stream.
    pub fn handle_bytes(&mut self, now: Instant, flow: Flow, bytes: &[u8]) {
        if flow.transport == Transport::Udp {
            return match parse::datagram(bytes) {
                Ok(message) => self.handle_message(now, flow, message),
                Err(error) => tracing::debug!("dropped a datagram from {}: {error}", flow.peer),
            };
        }
        let mut buffer = self.streams.remove(&flow.peer).unwrap_or_default();
        buffer.extend(bytes);
        loop {
            match parse::stream(&mut buffer) {
                Ok(Some(message)) => self.handle_message(now, flow, message),
                Ok(None) => break drop(self.streams.insert(flow.peer, buffer)),
                Err(error) => {
                    self.disconnect(flow.peer);
                    break self.handle_failure(
                        now,
                        flow,
                        &Breakage::Connection(format!("it sent something that is not SIP: {error}")),
                    );
                }
            }
        }
    }

    /// A flow could not be opened, or broke (RFC 3261 17.1.4).
    pub fn handle_failure(&mut self, now: Instant, flow: Flow, cause: &Breakage) {
        if flow.transport != Transport::Udp {
            self.streams.remove(&flow.peer);
        }
        let broken: Vec<_> = self.clients.extract_if(.., |_, t| t.flow == flow && t.ack.is_none()).collect();
        for (_, transaction) in broken {
            if transaction.upgraded && !transaction.proceeding {
                self.udp_only.insert(flow.peer);
                let flow = Flow { transport: Transport::Udp, ..flow };
                self.start(now, transaction.request, flow, transaction.purpose, transaction.attempts);
            } else {
                self.tell(transaction.purpose, transaction.request, Err(Failure::Transport(cause.clone())));
            }
        }
    }

    pub fn handle_timeout(&mut self, now: Instant) {
        if self.deadline.is_none_or(|deadline| now < deadline) {
            return;
        }
        for (_, ended) in self.servers.extract_if(.., |_, transaction| transaction.ends <= now) {
            let unanswered = ended.awaiting.filter(|ack| ack.accepted);
            self.events.extend(unanswered.map(|ack| Event::NoAck { call_id: ack.call_id }));
        }
        let ended: Vec<_> = self.clients.extract_if(.., |_, transaction| transaction.ends <= now).collect();
        for (key, mut transaction) in ended {
            self.tell(transaction.purpose.take(), transaction.request.clone(), Err(Failure::Timeout));
            if transaction.is_invite() && transaction.proceeding && transaction.cancel.is_none() {
                self.begin(ClientTransaction::new(now, transaction.companion(Method::Cancel), transaction.flow, None));
                transaction.linger(now);
                self.clients.insert(key, transaction);
            }
        }
        self.outputs.extend(self.servers.values_mut().filter_map(|transaction| transaction.poll_repeat(now)));
        self.outputs.extend(self.clients.values_mut().filter_map(|transaction| transaction.poll_repeat(now)));
        let clients = self.clients.values().map(ClientTransaction::poll_timeout);
        self.deadline = clients.chain(self.servers.values().map(ServerTransaction::poll_timeout)).min();
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        self.deadline
    }

    pub fn poll_output(&mut self) -> Option<Output> {
        self.outputs.pop_front()
    }

    pub fn poll_event(&mut self) -> Option<Event<T>> {
        self.events.pop_front()
    }

    fn start(&mut self, now: Instant, mut request: Request, mut flow: Flow, purpose: Option<T>, attempts: u8) {
        self.add_via(&mut request, flow);
        let most = if flow.peer.ip().is_loopback() { MAX_LOOPBACK_DATAGRAM } else { MAX_DATAGRAM };
        let upgraded =
            flow.transport == Transport::Udp && !self.udp_only.contains(&flow.peer) && request.to_bytes().len() > most;
        if upgraded {
            flow.transport = Transport::Tcp;
            self.add_via(&mut request, flow);
        }
        let mut transaction = ClientTransaction::new(now, request, flow, purpose);
        (transaction.attempts, transaction.upgraded) = (attempts, upgraded);
        self.begin(transaction);
    }

    fn begin(&mut self, transaction: ClientTransaction<T>) {
        self.outputs.push_back(transaction.transmit());
        self.wake_by(transaction.poll_timeout());
        self.clients.insert(client_key(&transaction.request.headers), transaction);
    }

    fn handle_message(&mut self, now: Instant, flow: Flow, message: Message) {
        match message {
            Message::Request(request) => self.handle_request(now, flow, request),
            Message::Response(response) => self.handle_response(now, response),
        }
    }

    fn handle_response(&mut self, now: Instant, response: Response) {
        let key = client_key(&response.headers);
        let Some(mut transaction) = self.clients.remove(&key) else { return };
        let (flow, request, attempts) = (transaction.flow, transaction.request.clone(), transaction.attempts);
        let first = transaction.ack.is_none();
        if response.status < 200 {
            if first {
                if let Some(cancel) = transaction.cancel.clone().filter(|_| !transaction.proceeding) {
                    self.begin(ClientTransaction::new(now, cancel, flow, None));
                }
                transaction.handle_provisional(now);
                let rings = transaction.is_invite() && matches!(response.status, 180 | 183);
                self.events.extend(transaction.purpose.clone().filter(|_| rings).map(Event::Ringing));
            }
            return drop(self.clients.insert(key, transaction));
        }
        let purpose = transaction.purpose.take();
        if transaction.is_invite() {
            self.acknowledge(now, &mut transaction, &response, purpose.is_some());
            self.clients.insert(key, transaction);
            if purpose.is_none() {
                return;
            }
        }
        let cnonce = self.token();
        match retry::amend(&request, &response, self.login.as_mut(), &cnonce) {
            Some(amended) if attempts < retry::MAX_ATTEMPTS => self.start(now, amended, flow, purpose, attempts + 1),
            _ => self.tell(purpose, request, Ok(response)),
        }
    }

    fn acknowledge(&mut self, now: Instant, transaction: &mut ClientTransaction<T>, response: &Response, wanted: bool) {
        let (flow, tag) = (transaction.flow, response.headers.tag("To").unwrap_or_default());
        if let Some((_, bytes)) = transaction.ack.as_ref().filter(|(answered, _)| answered == tag) {
            return self.outputs.push_back(Output::Sip { flow, bytes: bytes.clone() });
        }
        let mut ack = transaction.ack_for(response);
        if response.is_success() {
            self.add_via(&mut ack, flow);
        }
        self.outputs.push_back(Output::Sip { flow, bytes: ack.to_bytes() });
        transaction.ack.get_or_insert_with(|| (tag.into(), ack.to_bytes()));
        transaction.linger(now);
        // Nobody wants a second fork's session, or one that came after we gave up (RFC 3261 13.2.2.4).
        if response.is_success() && !wanted && transaction.request.headers.tag("To").is_none() {
            self.send(now, Dialog::as_client(&transaction.request, response).request(Method::Bye), flow, None);
        }
    }

    fn handle_request(&mut self, now: Instant, source: Flow, mut request: Request) {
        let key = server_key(&request);
        if request.method() == Some(Method::Ack) {
            return self.handle_ack(request);
        }
        if let Some(transaction) = self.servers.get(&key) {
            return self.outputs.push_back(transaction.transmit());
        }
        let reply_to = note_source(&mut request, source);
        let supported = |name: &&str| EXTENSIONS.iter().any(|ours| ours.eq_ignore_ascii_case(name));
        let unsupported =
            request.headers.list("Require").filter(|name| !supported(name)).collect::<Vec<_>>().join(", ");
        let response = match request.method() {
            None => Some(request.response(501)),
            Some(_) if request.headers.cseq().is_none_or(|cseq| cseq.method != key.1) => Some(request.response(400)),
            Some(Method::Cancel) => return self.handle_cancel(now, &Incoming { request, source, reply_to, key }),
            Some(_) if !unsupported.is_empty() => Some(request.response(420).with("Unsupported", unsupported)),
            Some(_) => None,
        };
        let incoming = Incoming { request, source, reply_to, key };
        match response {
            Some(response) => self.respond(now, &incoming, response),
            None => self.events.push_back(Event::Request(incoming)),
        }
    }

    /// RFC 3261 9.2.
    fn handle_cancel(&mut self, now: Instant, cancel: &Incoming) {
        let invite = self.servers.get(&(cancel.key.0.clone(), "INVITE".into())).map(|invite| invite.open.clone());
        let mut response = cancel.request.response(if invite.is_some() { 200 } else { 481 });
        let Some((invite, to)) = invite.flatten().map(|open| *open) else { return self.respond(now, cancel, response) };
        response.headers.set("To", to);
        self.respond(now, cancel, response);
        self.respond(now, &invite, invite.request.response(487));
        self.events.push_back(Event::Cancelled(cancel.request.clone()));
    }

    /// The ACK of a 2xx has a branch of its own, so every ACK is matched by call and number.
    fn handle_ack(&mut self, ack: Request) {
        let (call_id, number) = (ack.headers.call_id(), ack.headers.cseq().map(|cseq| cseq.number));
        let mut awaited = self.servers.values_mut().map(|transaction| &mut transaction.awaiting);
        let found = awaited.find_map(|slot| slot.take_if(|ack| ack.call_id == call_id && Some(ack.cseq) == number));
        if found.is_some_and(|awaited| awaited.accepted) {
            self.events.push_back(Event::Ack(ack));
        }
    }

    fn tell(&mut self, purpose: Option<T>, request: Request, result: Result<Response, Failure>) {
        self.events.extend(purpose.map(|purpose| Event::Outcome { purpose, request, result }));
    }

    fn wake_by(&mut self, at: Instant) {
        self.deadline = Some(self.deadline.map_or(at, |deadline| deadline.min(at)));
    }

    fn add_via(&mut self, request: &mut Request, flow: Flow) {
        let (transport, branch) = (flow.transport.name().to_ascii_uppercase(), self.token());
        request.headers.set("Via", format!("SIP/2.0/{transport} {};branch=z9hG4bK{branch};rport", self.local));
    }

    fn add_tag(&mut self, incoming: &Incoming, response: &mut Response) {
        if response.headers.tag("To").is_none() {
            let earlier = self.servers.get(&incoming.key).and_then(|it| Some(it.open.as_ref()?.1.clone()));
            let to = response.headers.get("To").unwrap_or_default();
            let to = earlier.unwrap_or_else(|| format!("{to};tag={}", self.token()));
            response.headers.set("To", to);
        }
    }
}

fn client_key(headers: &Headers) -> Key {
    let branch = headers.via().and_then(|via| via.params.raw("branch")).unwrap_or_default();
    (branch.into(), headers.cseq().map_or("", |cseq| cseq.method).into())
}

/// Call-ID and CSeq also tell apart the requests of a peer whose branches are not unique.
fn server_key(request: &Request) -> Key {
    let headers = &request.headers;
    let sent_by = headers.via().map(|via| (via.host, via.port, via.params.raw("branch")));
    (format!("{sent_by:?} {} {:?}", headers.call_id(), headers.cseq().map(|c| c.number)), request.method_name.clone())
}

/// Marks the top Via with the real source, and says where to answer (RFC 3261 18.2, RFC 3581 4).
fn note_source(request: &mut Request, source: Flow) -> Flow {
    let mut vias: Vec<String> = request.headers.list("Via").map(String::from).collect();
    let Some(via) = request.headers.via() else { return source };
    let symmetric = via.params.has("rport");
    let mut reply_to = source;
    if source.transport == Transport::Udp && !symmetric {
        reply_to.peer.set_port(via.port.unwrap_or(5060));
    }
    if symmetric || via.host.parse() != Ok(source.peer.ip()) {
        let kept: Vec<_> = vias[0].split(';').filter(|param| !param.trim().eq_ignore_ascii_case("rport")).collect();
        let port =
            if via.params.raw("rport") == Some("") { format!(";rport={}", source.peer.port()) } else { "".into() };
        vias[0] = format!("{};received={}{port}", kept.join(";"), source.peer.ip());
        request.headers.set("Via", &vias[0]);
        vias[1..].iter().for_each(|via| request.headers.push("Via", via));
    }
    reply_to
}
