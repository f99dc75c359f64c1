//! XCAP (RFC 4825): who may fetch and change which document.

use hyper::{Method, StatusCode, header};
use mcptt::UserId;
use mcptt::xml::element::{self, Element};
use percent_encoding::percent_decode_str;

use super::library::{Library, Name, tag};
use super::tokens::{CONFIGURATION_SCOPE, DATA_CONFIGURATION_SCOPE, GROUP_SCOPE};
use super::{Reply, Request, Site, alias, header_of};

const ELEMENT: &str = "application/xcap-el+xml";
const GROUP_OPERATION: &str = "application/vnd.3gpp.GMOP+xml";

impl Site {
    pub(super) async fn xcap(&self, request: &Request, path: &str) -> Result<Reply, Reply> {
        let path = percent_decode_str(path).decode_utf8_lossy();
        let (path, node) = path.split_once("/~~/").map_or((&*path, None), |(path, node)| (path, Some(node)));
        if let Some(reply) = self.groups(request, path, node.is_some()).await? {
            return Ok(reply);
        }
        let name = Name::parse(path).ok_or_else(missing)?;
        let library = &mut self.library();
        self.admit(request, library, &name)?;
        let document = library.document(&name).ok_or_else(missing)?;
        let current = tag(&document);
        check_conditions(request, &current)?;

        let reply = match (request.method(), &name, node) {
            (&Method::GET, _, None) => Reply::new(StatusCode::OK, name.media_type(), document),
            (&Method::GET, _, Some(node)) => {
                let found = library.alias(&name).and_then(|alias| alias::fetch(node, alias));
                let refusal = || Reply::text(StatusCode::NOT_FOUND, "Only an alias can be fetched by itself.");
                Reply::new(StatusCode::OK, ELEMENT, found.ok_or_else(refusal)?)
            }
            (&Method::PUT, Name::UserProfile { .. }, _) => {
                check_type(request, node.map_or(name.media_type(), |_| ELEMENT))?;
                let alias = match node {
                    Some(node) => alias::in_element(node, request.body()),
                    None => alias::in_document(&document, request.body()),
                };
                library.set_alias(&name, alias.map_err(conflict)?).map_err(|error| {
                    tracing::error!("{error}");
                    Reply::text(StatusCode::INTERNAL_SERVER_ERROR, "The alias could not be saved.")
                })?;
                let changed = tag(&library.document(&name).ok_or_else(missing)?);
                return Ok(with_tag(Reply::empty(StatusCode::OK), &changed));
            }
            // TS 24.481 6.3.16.3.
            (&Method::POST, Name::Group(id), None) => {
                check_type(request, GROUP_OPERATION)?;
                let asks = |root: roxmltree::Node| Ok(element::find(root, "get-excluding-memberlist").count() == 1);
                if !element::read(request.body(), "document", asks).unwrap_or(false) {
                    return Err(Reply::text(
                        StatusCode::BAD_REQUEST,
                        "The only operation is get-excluding-memberlist.",
                    ));
                }
                let group = library.group(id, false).ok_or_else(missing)?;
                Reply::new(StatusCode::OK, name.media_type(), group.into_document())
            }
            _ => return Err(Reply::text(StatusCode::FORBIDDEN, "Only an alias in a user profile can be changed.")),
        };
        library.note_fetched(&name);
        Ok(with_tag(reply, &current))
    }

    /// TS 24.482 A.2.3, RFC 6750 3.1. A desk may read every group. Returns the user, if the document needs one.
    pub(super) fn admit(&self, request: &Request, library: &Library, name: &Name) -> Result<Option<UserId>, Reply> {
        let (scope, owner) = match name {
            Name::Initial { .. } => return Ok(None),
            Name::Ue { user, .. } | Name::UserProfile { user, .. } => (CONFIGURATION_SCOPE, Some(user)),
            Name::Service => (CONFIGURATION_SCOPE, None),
            Name::Group(_) => (GROUP_SCOPE, None),
            Name::DataProfile(user) => (DATA_CONFIGURATION_SCOPE, Some(user)),
            Name::DataService => (DATA_CONFIGURATION_SCOPE, None),
        };
        let token =
            bearer(request).ok_or_else(|| Reply::text(StatusCode::FORBIDDEN, "This document needs a bearer token."))?;
        match self.tokens.access(token).filter(|grant| library.has_desk(&grant.mcptt_id)) {
            None => Err(Reply::text(StatusCode::UNAUTHORIZED, "The token is not ours, or has expired.")
                .with(header::WWW_AUTHENTICATE, r#"Bearer error="invalid_token""#)),
            Some(grant) if !grant.allows(scope) => {
                Err(Reply::text(StatusCode::FORBIDDEN, &format!("The token lacks the scope {scope}."))
                    .with(header::WWW_AUTHENTICATE, r#"Bearer error="insufficient_scope""#))
            }
            Some(grant) if owner.is_some_and(|owner| *owner != grant.mcptt_id) => {
                Err(Reply::text(StatusCode::FORBIDDEN, "This document is another user's."))
            }
            Some(grant) => Ok(Some(grant.mcptt_id)),
        }
    }
}

pub fn missing() -> Reply {
    Reply::text(StatusCode::NOT_FOUND, "There is no such document.")
}

pub fn bearer(request: &Request) -> Option<&str> {
    let (scheme, token) = header_of(request, header::AUTHORIZATION)?.split_once(' ')?;
    scheme.eq_ignore_ascii_case("Bearer").then_some(token.trim())
}

/// RFC 4825 7.11 and 8.2.6.
pub fn check_conditions(request: &Request, current: &str) -> Result<(), Reply> {
    let quoted = format!("\"{current}\"");
    let matches =
        |name| header_of(request, name).map(|tags| tags.split(',').any(|tag| ["*", &quoted].contains(&tag.trim())));
    let status = match (matches(header::IF_MATCH), matches(header::IF_NONE_MATCH)) {
        (Some(true) | None, Some(true)) if request.method() == Method::GET => StatusCode::NOT_MODIFIED,
        (Some(false), _) | (_, Some(true)) => StatusCode::PRECONDITION_FAILED,
        _ => return Ok(()),
    };
    Err(with_tag(Reply::empty(status), current))
}

pub fn check_type(request: &Request, wanted: &str) -> Result<(), Reply> {
    match header_of(request, header::CONTENT_TYPE).and_then(|value| value.split(';').next()) {
        Some(given) if given.trim().eq_ignore_ascii_case(wanted) => Ok(()),
        _ => Err(Reply::text(StatusCode::UNSUPPORTED_MEDIA_TYPE, &format!("The Content-Type must be {wanted}."))),
    }
}

/// RFC 4825 9: a cache must ask again each time.
pub fn with_tag(reply: Reply, tag: &str) -> Reply {
    reply.with(header::ETAG, &format!("\"{tag}\"")).with(header::CACHE_CONTROL, "no-cache")
}

/// RFC 4825 11.
fn conflict(alias::Conflict { kind, phrase }: alias::Conflict) -> Reply {
    let root = Element::new("xcap-error").attribute("xmlns", "urn:ietf:params:xml:ns:xcap-error");
    let report = root.child(Element::new(kind).attribute("phrase", &phrase));
    Reply::new(StatusCode::CONFLICT, "application/xcap-error+xml", report.into_document())
}
