//! The STUN Binding messages of ICE (RFC 8445 7, 16.1).

use std::net::SocketAddr;

use stun_types::attribute::{AttributeType, ErrorCode, Fingerprint, RawAttribute, Username, XorMappedAddress};
use stun_types::message::{
    self, BINDING, IntegrityAlgorithm, MessageClass, MessageIntegrityCredentials, MessageType, MessageWriteVec,
    ShortTermCredentials, StunWriteError, TransactionId,
};
use stun_types::prelude::*;

use crate::Credentials;

pub const ROLE_CONFLICT: u16 = 487;
const HEADER: usize = 20;
const COOKIE: [u8; 4] = [0x21, 0x12, 0xa4, 0x42];
const PRIORITY: AttributeType = AttributeType::new(0x0024);
const USE_CANDIDATE: AttributeType = AttributeType::new(0x0025);
const ICE_CONTROLLED: AttributeType = AttributeType::new(0x8029);
const ICE_CONTROLLING: AttributeType = AttributeType::new(0x802a);

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message {
    /// The transaction, in the low 96 bits.
    pub id: u128,
    pub body: Body,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Body {
    Request(Request),
    /// With the address that the request came from.
    Success(SocketAddr),
    Error(u16),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Request {
    /// The receiver's fragment, a colon, and the sender's.
    pub username: String,
    pub priority: u32,
    pub role: Option<Role>,
    pub nominate: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Role {
    pub controlling: bool,
    pub tie_breaker: u64,
}

/// A message that is not to be believed until its signature has been checked.
pub struct Received<'a> {
    pub message: Message,
    wire: message::Message<'a>,
}

/// Tells STUN from RTP and RTCP on the same port (RFC 7983 7).
pub fn is_stun(bytes: &[u8]) -> bool {
    bytes.len() >= HEADER && bytes[0] < 4 && bytes[4..8] == COOKIE
}

impl Message {
    /// With MESSAGE-INTEGRITY and FINGERPRINT.
    pub fn write(&self, password: &str) -> Vec<u8> {
        self.try_write(password).expect("credentials are of bounded length, and no attribute comes twice")
    }

    fn try_write(&self, password: &str) -> Result<Vec<u8>, StunWriteError> {
        let id = TransactionId::from(self.id);
        let class = match self.body {
            Body::Request(_) => MessageClass::Request,
            Body::Success(_) => MessageClass::Success,
            Body::Error(_) => MessageClass::Error,
        };
        let kind = MessageType::from_class_method(class, BINDING);
        let mut wire = message::Message::builder(kind, id, MessageWriteVec::new());
        match &self.body {
            Body::Request(Request { username, priority, role, nominate }) => {
                wire.add_attribute(&Username::new(username)?)?;
                wire.add_attribute(&RawAttribute::new(PRIORITY, &priority.to_be_bytes()))?;
                if let Some(role) = role {
                    let name = if role.controlling { ICE_CONTROLLING } else { ICE_CONTROLLED };
                    wire.add_attribute(&RawAttribute::new(name, &role.tie_breaker.to_be_bytes()))?;
                }
                if *nominate {
                    wire.add_attribute(&RawAttribute::new(USE_CANDIDATE, &[]))?;
                }
            }
            Body::Success(mapped) => wire.add_attribute(&XorMappedAddress::new(*mapped, id))?,
            Body::Error(code) => {
                let reason = if *code == ROLE_CONFLICT { "Role Conflict" } else { "" };
                wire.add_attribute(&ErrorCode::new(*code, reason)?)?;
            }
        }
        wire.add_message_integrity(&key(password), IntegrityAlgorithm::Sha1)?;
        wire.add_fingerprint()?;
        Ok(wire.finish())
    }
}

impl<'a> Received<'a> {
    /// `None` for what is damaged, and for an indication, which asks nothing of us.
    pub fn read(bytes: &'a [u8]) -> Option<Self> {
        let wire = message::Message::from_bytes(bytes).ok().filter(|wire| wire.has_method(BINDING))?;
        // The library reads on past the length in the header.
        let is_whole = usize::from(u16::from_be_bytes([bytes[2], bytes[3]])) + HEADER == bytes.len();
        wire.attribute::<Fingerprint>().ok().filter(|_| is_whole)?;
        let role = |name, controlling| {
            let tie_breaker = u64::from_be_bytes((*wire.raw_attribute(name)?.value).try_into().ok()?);
            Some(Role { controlling, tie_breaker })
        };
        let body = match wire.class() {
            MessageClass::Request => Body::Request(Request {
                username: wire.attribute::<Username>().ok()?.username().into(),
                priority: u32::from_be_bytes((*wire.raw_attribute(PRIORITY)?.value).try_into().ok()?),
                role: role(ICE_CONTROLLING, true).or_else(|| role(ICE_CONTROLLED, false)),
                nominate: wire.has_attribute(USE_CANDIDATE),
            }),
            MessageClass::Success => {
                Body::Success(wire.attribute::<XorMappedAddress>().ok()?.addr(wire.transaction_id()))
            }
            MessageClass::Error => Body::Error(wire.attribute::<ErrorCode>().ok()?.code()),
            MessageClass::Indication => return None,
        };
        Some(Self { message: Message { id: wire.transaction_id().into(), body }, wire })
    }

    pub fn is_signed_with(&self, password: &str) -> bool {
        self.wire.validate_integrity(&key(password)).is_ok()
    }

    /// The request, if it names these credentials and was signed with them (RFC 8445 7.3).
    pub fn request_for(&self, ours: &Credentials) -> Option<&Request> {
        let Body::Request(request) = &self.message.body else { return None };
        let (fragment, _) = request.username.split_once(':')?;
        (fragment == ours.fragment && self.is_signed_with(&ours.password)).then_some(request)
    }

    pub(crate) fn reply(&self, body: Body, ours: &Credentials) -> Vec<u8> {
        Message { id: self.message.id, body }.write(&ours.password)
    }
}

fn key(password: &str) -> MessageIntegrityCredentials {
    ShortTermCredentials::new(password.into()).into()
}
