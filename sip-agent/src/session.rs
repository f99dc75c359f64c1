//! An accepted INVITE session, on either side: its dialog, its timer, and its offers and answers
//! (RFC 3261 14, RFC 3264, RFC 3311, RFC 4028).

use std::time::{Duration, Instant};

use crate::sdp::{self, Codec, Description, FloorOptions, Payload};
use crate::sip::{Body, Dialog, Due, Endpoint, Failure, Incoming, Method, Part, Request, Response, SessionTimer};

/// What either side takes within a session.
pub const ALLOW: &str = "INVITE, ACK, CANCEL, BYE, UPDATE, OPTIONS, NOTIFY, MESSAGE, INFO";

pub struct Session {
    pub dialog: Dialog,
    contact: String,
    timer: SessionTimer,
    local: Description,
    remote: Description,
    /// The last description that we sent, whatever became of it.
    sent: Description,
    /// What the latest answer settled.
    options: FloorOptions,
    codec: Codec,
    may_update: bool,
    knows_target_dialog: bool,
    /// The peer is known to have the 2xx that made the dialog.
    acknowledged: bool,
    /// Our request is under way, with this offer if it has one.
    pending: Option<Option<Description>>,
    /// After a refusal, no new offer goes before this.
    quiet_until: Option<Instant>,
}

impl Session {
    /// From our INVITE and its 2xx. On an error the caller must end the dialog.
    pub fn established(now: Instant, invite: &Request, response: &Response) -> Result<Self, sdp::Error> {
        let (offer, answer) = (Description::read(&invite.content())?, Description::read(&response.content())?);
        let answer = answer.needing_floor(offer.has_floor())?;
        Ok(Self {
            dialog: Dialog::as_client(invite, response),
            contact: invite.headers.get("Contact").unwrap_or_default().into(),
            timer: SessionTimer::accepted(now, response),
            options: answer.options,
            codec: agreed_codec(&offer, &answer)?,
            sent: offer.clone(),
            local: as_answered(offer, &answer),
            remote: answer,
            knows_target_dialog: response.headers.has("Supported", "tdialog"),
            acknowledged: true,
            may_update: response.headers.has("Allow", "UPDATE"),
            pending: None,
            quiet_until: None,
        })
    }

    /// Sends `response`, a 200 with our Contact and any other body, completed with the answer and the timer.
    pub fn accept<T: Clone>(
        now: Instant,
        endpoint: &mut Endpoint<T>,
        incoming: &Incoming,
        mut response: Response,
        [offer, answer]: [Description; 2],
        refresh: bool,
    ) -> Self {
        let body = Body([answer.part()].into_iter().chain(response.content().0).collect());
        response.headers.remove("Content-Type");
        let mut response = response.with("Allow", ALLOW).with_body(body);
        Self {
            contact: response.headers.get("Contact").unwrap_or_default().into(),
            timer: SessionTimer::answer(now, &incoming.request, &mut response, refresh),
            dialog: endpoint.accept(now, incoming, response),
            options: answer.options,
            codec: answer.payloads[0].codec,
            sent: answer.clone(),
            local: answer,
            remote: offer,
            knows_target_dialog: incoming.request.headers.has("Supported", "tdialog"),
            acknowledged: false,
            may_update: incoming.request.headers.has("Allow", "UPDATE"),
            pending: None,
            quiet_until: None,
        }
    }

    pub fn local(&self) -> &Description {
        &self.local
    }

    pub fn remote(&self) -> &Description {
        &self.remote
    }

    pub fn has_floor(&self) -> bool {
        self.local.has_floor()
    }

    pub fn options(&self) -> FloorOptions {
        self.options
    }

    /// How to label what we send.
    pub fn payload(&self) -> &Payload {
        self.remote.payload_for(self.codec).expect("the codec was chosen from both descriptions")
    }

    pub fn codec_of(&self, number: u8) -> Option<Codec> {
        let mut payloads = self.local.payloads.iter().chain(&self.remote.payloads);
        payloads.find(|payload| payload.number == number).map(|payload| payload.codec)
    }

    /// Whether an offer may go now.
    pub fn is_settled(&self) -> bool {
        self.pending.is_none() && self.quiet_until.is_none()
    }

    /// Until then, a request of ours could overtake our 2xx and find no dialog.
    pub fn is_acknowledged(&self) -> bool {
        self.acknowledged
    }

    /// Makes a request outside the dialog refer to it (RFC 4538 3).
    pub fn targeted(&self, request: Request) -> Request {
        let request = request.with("Target-Dialog", self.dialog.reference());
        if self.knows_target_dialog { request.with("Require", "tdialog") } else { request }
    }

    /// Whether our UPDATE or re-INVITE awaits its answer.
    pub fn is_renewing(&self) -> bool {
        self.pending.is_some()
    }

    /// Our description as a later offer, with what applies to call set-up alone taken out (TS 24.380 14.5).
    pub fn next_offer(&self) -> Description {
        let mut offer = self.local.clone();
        offer.options = FloorOptions { granted: false, implicit_request: false, ssrc: None, ..offer.options };
        offer
    }

    /// Numbers a description that is about to be sent. The version rises only when something changed (RFC 3264 8).
    pub fn versioned(&mut self, mut description: Description) -> Description {
        description.origin = self.sent.origin;
        description.origin.1 += u64::from(description != self.sent);
        self.sent = description.clone();
        description
    }

    /// Addresses an RTCP packet as the peer has asked (TS 24.380 4.3.3.1).
    pub fn label(&self, packet: &mut [u8]) {
        if let Some((header, ssrc)) = packet.get_mut(4..8).zip(self.remote.options.floor_ssrc) {
            header.copy_from_slice(&ssrc.to_be_bytes());
        }
    }

    /// An UPDATE or re-INVITE that modifies the session, or with `None` only refreshes it.
    /// Its outcome goes to [`handle_outcome`](Self::handle_outcome).
    pub fn renew(&mut self, offer: Option<Description>) -> Request {
        let offer = offer.or_else(|| (!self.may_update).then(|| self.next_offer()));
        self.request(if self.may_update { Method::Update } else { Method::Invite }, offer, Vec::new())
    }

    /// A re-INVITE that offers the session as it is, with more bodies. Its outcome goes the same way.
    pub fn reinvite(&mut self, parts: Vec<Part>) -> Request {
        self.request(Method::Invite, Some(self.next_offer()), parts)
    }

    /// `false` if the session is over (RFC 3261 14.1, RFC 4028 10). `jitter` is any random number.
    pub fn handle_outcome(&mut self, now: Instant, result: &Result<Response, Failure>, jitter: u32) -> bool {
        let offer = self.pending.take().flatten();
        let Ok(response) = result else { return false };
        self.dialog.handle_response(response);
        if response.is_success() {
            self.timer = SessionTimer::accepted(now, response);
            return offer.is_none_or(|offer| self.take_answer(offer, Description::read(&response.content())));
        }
        self.may_update &= !matches!(response.status, 405 | 501);
        let wait = if response.status == 491 { u64::from(jitter % 4000) } else { 10_000 };
        let again = now + Duration::from_millis(wait);
        self.quiet_until = Some(again);
        self.timer.retry(again);
        !matches!(response.status, 408 | 481)
    }

    /// Answers the peer's UPDATE or re-INVITE. A refused offer leaves the session as it was.
    pub fn handle_renewal(
        &mut self,
        now: Instant,
        request: &Request,
        answer: impl FnOnce(&Description) -> Result<Description, sdp::Error>,
    ) -> Response {
        let (invite, offer) = (request.method() == Some(Method::Invite), Description::read(&request.content()));
        let offered = !matches!(offer, Err(sdp::Error::Absent));
        if (offered || invite) && matches!(self.pending, Some(Some(_))) {
            return request.response(491);
        }
        let mut response = request.response(200).with("Contact", &self.contact);
        if offered {
            let Ok((answer, offer)) = offer.and_then(|offer| Ok((answer(&offer)?, offer))) else {
                return request.response(488);
            };
            self.settle(answer.options, answer.payloads[0].codec);
            (self.local, self.remote) = (self.versioned(answer), offer);
        } else if invite {
            self.local = self.versioned(self.next_offer());
        }
        self.timer = SessionTimer::answer(now, request, &mut response, self.timer.is_ours());
        if offered || invite { response.with_body(self.local.part().into()) } else { response }
    }

    /// A re-INVITE without an offer has its answer in the ACK. `false` if that answer is of no use.
    pub fn handle_ack(&mut self, ack: &Request) -> bool {
        self.acknowledged = true;
        match Description::read(&ack.content()) {
            Err(sdp::Error::Absent) => true,
            answer => self.take_answer(self.local.clone(), answer),
        }
    }

    pub fn handle_timeout(&mut self, now: Instant) -> Option<Due> {
        self.quiet_until.take_if(|until| *until <= now);
        // A request under way refreshes the session, or sets the timer again when it fails.
        self.timer.handle_timeout(now).filter(|due| *due == Due::Expired || self.pending.is_none())
    }

    pub fn poll_timeout(&self) -> Instant {
        self.quiet_until.into_iter().fold(self.timer.poll_timeout(), Instant::min)
    }

    fn request(&mut self, method: Method, offer: Option<Description>, parts: Vec<Part>) -> Request {
        let offer = offer.map(|offer| self.versioned(offer));
        let body = Body(offer.iter().map(Description::part).chain(parts).collect());
        self.pending = Some(offer);
        self.timer.renew(self.dialog.request(method)).with("Contact", &self.contact).with_body(body)
    }

    fn take_answer(&mut self, offer: Description, answer: Result<Description, sdp::Error>) -> bool {
        let answer = answer.and_then(|answer| answer.needing_floor(offer.has_floor()));
        let Ok((codec, answer)) = answer.and_then(|answer| Ok((agreed_codec(&offer, &answer)?, answer))) else {
            return false;
        };
        self.settle(answer.options, codec);
        (self.local, self.remote) = (as_answered(offer, &answer), answer);
        true
    }

    /// An exchange in the middle of a burst does not take back the talker's SSRC.
    fn settle(&mut self, options: FloorOptions, codec: Codec) {
        (self.options, self.codec) = (FloorOptions { ssrc: options.ssrc.or(self.options.ssrc), ..options }, codec);
    }
}

/// A peer that has no ICE is not offered it again.
fn as_answered(mut offer: Description, answer: &Description) -> Description {
    offer.ice.take_if(|_| answer.ice.is_none());
    offer
}

fn agreed_codec(offer: &Description, answer: &Description) -> Result<Codec, sdp::Error> {
    let mut codecs = answer.payloads.iter().map(|payload| payload.codec);
    codecs.find(|&codec| offer.payload_for(codec).is_some()).ok_or(sdp::Error::Missing("codec that we offered"))
}
