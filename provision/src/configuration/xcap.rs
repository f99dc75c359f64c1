//! Where each document lives, and getting and putting one (RFC 4825).

use hyper::{Method, StatusCode, header};
use mcptt::xml::config::{self, Configuration, Formation, UserProfile};
use mcptt::xml::{Document, element::Element};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use sip_agent::Secret;
use sip_agent::profile::Profile;
use url::Url;

use super::library::{Copy, Key, Library};
use crate::Trouble;
use crate::http::{Client, Request, parse_url};
use crate::trouble::{ASK_OPERATOR, Failure};

/// What may not stand in a path segment (RFC 3986 3.3).
const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~').remove(b':').remove(b'@').remove(b'+');

pub struct Xcap<'a> {
    pub http: &'a Client,
    pub profile: &'a Profile,
    /// Our MCS UE ID.
    pub ue: String,
}

pub enum Answer {
    New(Copy, Box<Configuration>),
    Unchanged,
    /// There is none, or none for us.
    Missing(StatusCode),
    /// It came, and cannot be used.
    Unreadable(Trouble),
    Unauthorised,
}

impl Xcap<'_> {
    /// Relative to the XCAP root: TS 24.484 7.2.1.1, 8.2.1A, 8.4.2.9 and 8.3.1A, and TS 24.481 7.2.10.2.
    pub fn path(&self, library: &Library, key: &Key) -> String {
        let (ue, user) = (segment(&self.ue), segment(library.user.as_str()));
        match key {
            Key::Initial => format!("org.3gpp.mcptt.ue-init-config/users/sip:{ue}/{ue}"),
            Key::Ue => format!("org.3gpp.mcptt.ue-config/users/{user}/{ue}"),
            Key::Service => "org.3gpp.mcptt.service-config/global/service-config.xml".into(),
            Key::Profile(index) => format!("{}mcptt-user-profile-{index}.xml", profile_folder(library)),
            // TS 24.484 10.4.2.9, 10.3.1A.
            Key::DataService => "org.3gpp.mcdata.service-config/global/mcdata-service-config.xml".into(),
            Key::DataProfile(index) => {
                let user = segment(library.data_user.as_ref().unwrap_or(&library.user).as_str());
                format!("org.3gpp.mcdata.user-profile/users/{user}/mcdata-user-profile-{index}.xml")
            }
            Key::Group(id) => format!("org.openmobilealliance.groups/global/byGroupID/{}", segment(id.as_str())),
        }
    }

    /// A GET that asks for the document only if ours is old. `None` if no server is named for it.
    pub fn request(&self, library: &Library, key: &Key, token: Option<&Secret>) -> Result<Option<Request>, Trouble> {
        let initial = library.initial();
        let (server, root) = match key {
            Key::Initial => ("configuration server", self.profile.configuration.initial.as_ref()),
            Key::Group(_) => ("group server", initial.and_then(|initial| initial.gms_root.as_ref())),
            _ => ("configuration server", initial.and_then(|initial| initial.cms_root.as_ref())),
        };
        let url = match root {
            None => return Ok(None),
            Some(whole) if *key == Key::Initial && !whole.ends_with('/') => whole.clone(),
            Some(root) => format!("{}/{}", root.trim_end_matches('/'), self.path(library, key)),
        };
        let url = parse_url(&url, server)?;
        let etag = library.copy(key).filter(|copy| copy.url == url.as_str()).and_then(|copy| copy.etag.clone());
        let request = Request { proxy: self.proxy(library, key, &url)?, ..Request::get(server, url) };
        let bearer = token.map(|token| format!("Bearer {}", token.reveal().trim()));
        Ok(Some(request.header(header::AUTHORIZATION, bearer).header(header::IF_NONE_MATCH, etag)))
    }

    pub async fn get(&self, key: &Key, mut request: Request) -> Result<Answer, Failure> {
        let (url, place) = (request.url.to_string(), request.place());
        let unreadable = |fault: String| {
            Answer::Unreadable(Trouble::new(
                format!("The {} from the {place} cannot be used: {fault}.", name(key)),
                ASK_OPERATOR,
            ))
        };
        let mut response = self.http.fetch(request.clone()).await?;
        // A server may withhold only the members (TS 24.481 6.3.16.2).
        if matches!(key, Key::Group(_)) && response.status == StatusCode::FORBIDDEN {
            request.headers.retain(|(name, _)| name != header::IF_NONE_MATCH);
            let body = config::operation("gmop:request", Element::new("gmop:get-excluding-memberlist"));
            let again = self.http.send(&request.with_body(Method::POST, Formation::MEDIA_TYPE, body)).await;
            response = again.ok().filter(|again| again.status == StatusCode::OK).unwrap_or(response);
        }
        Ok(match response.status.as_u16() {
            200 => match Configuration::read(&response.body) {
                Ok(Some(document)) if is_kind(key, &document) => {
                    let (etag, text) = (response.header(header::ETAG), String::from_utf8_lossy(&response.body));
                    Answer::New(Copy { url, etag: etag.map(Into::into), text: text.into() }, Box::new(document))
                }
                Ok(_) => unreadable("it is another kind of document".into()),
                Err(error) => unreadable(error.to_string()),
            },
            304 => Answer::Unchanged,
            401 => Answer::Unauthorised,
            403 | 404 | 410 => Answer::Missing(response.status),
            _ => unreadable(format!("the answer was {}", response.status)),
        })
    }

    /// Replaces a user profile, unless it has changed since we read it (RFC 4825 7.1, 7.11).
    pub async fn put(&self, mut request: Request, etag: Option<String>, text: String) -> Result<(), Trouble> {
        request.headers.retain(|(name, _)| name != header::IF_NONE_MATCH);
        let request = request.header(header::IF_MATCH, etag).with_body(Method::PUT, UserProfile::MEDIA_TYPE, text);
        let failed = |failure: Failure| Trouble { remedy: Some("Try again later.".into()), ..failure.trouble };
        let response = self.http.send(&request).await.map_err(failed)?;
        let (message, remedy) = match response.status.as_u16() {
            200..=299 => return Ok(()),
            401 => ("The configuration server did not accept the access token.", "Sign in again."),
            403 | 405 => ("This user may not change the user profile.", "Ask the system's operator to change it."),
            409 => ("The change breaks one of the configuration server's rules.", "Try another alias."),
            412 => ("Somebody else has just changed the user profile, so nothing was saved.", "Try again."),
            _ => ("The configuration server refused the change.", ASK_OPERATOR),
        };
        let reason = match config::conflict(&response.body) {
            Ok((condition, Some(phrase))) => format!(": {condition}: {phrase}"),
            Ok((condition, None)) => format!(": {condition}"),
            Err(_) => String::new(),
        };
        Err(Trouble::new(message, remedy).code(format!("{}{reason}", response.status)))
    }

    fn proxy(&self, library: &Library, key: &Key, url: &Url) -> Result<Option<Url>, Trouble> {
        if let Some(own) = &self.profile.configuration.http_proxy {
            let fault =
                |error| Trouble::new("configuration.http_proxy is not a URL.", "Check the profile.").code(error);
            return Url::parse(own).map(Some).map_err(fault);
        }
        // The document that names the proxy has to be within reach when the proxy moves.
        let Some(initial) = library.initial().filter(|_| *key != Key::Initial) else { return Ok(None) };
        let named = initial.http_proxy.as_ref().and_then(|text| match text.contains("://") {
            true => Url::parse(text).ok(),
            // A host and port, as TS 24.482 A.2.1.2 has it. One word is a placeholder.
            false => Url::parse(&format!("https://{text}")).ok().filter(|_| text.contains(['.', ':'])),
        });
        // VectorCore names its identity server here, which is no proxy.
        let identity = [&initial.authorization_endpoint, &initial.token_endpoint].into_iter().flatten();
        let servers: Vec<_> = identity.filter_map(|text| Url::parse(text).ok()).chain([url.clone()]).collect();
        Ok(named.filter(|proxy| {
            matches!(proxy.scheme(), "http" | "https") && servers.iter().all(|server| server.origin() != proxy.origin())
        }))
    }
}

pub fn profile_folder(library: &Library) -> String {
    format!("org.3gpp.mcptt.user-profile/users/{}/", segment(library.user.as_str()))
}

pub fn name(key: &Key) -> String {
    match key {
        Key::Initial => "initial configuration".into(),
        Key::Ue => "UE configuration".into(),
        Key::Service => "service configuration".into(),
        Key::Profile(index) => format!("user profile {index}"),
        Key::DataService => "service configuration for messages".into(),
        Key::DataProfile(index) => format!("user profile {index} for messages"),
        Key::Group(id) => format!("document of the group {id}"),
    }
}

fn is_kind(key: &Key, document: &Configuration) -> bool {
    matches!(
        (key, document),
        (Key::Initial, Configuration::Initial(_))
            | (Key::Ue, Configuration::Ue(_))
            | (Key::Service, Configuration::Service(_))
            | (Key::Profile(_), Configuration::User(_))
            | (Key::Group(_), Configuration::Group(_))
            | (Key::DataService, Configuration::DataService(_))
            | (Key::DataProfile(_), Configuration::DataUser(_))
    )
}

pub fn segment(text: &str) -> String {
    utf8_percent_encode(text, ESCAPED).to_string()
}
