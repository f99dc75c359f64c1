//! Signs in with no browser, by filling in the server's own login form (TS 24.482 6.2.1).

use std::collections::BTreeMap;

use html5gum::{DefaultEmitter, StartTag, Token, Tokenizer};
use hyper::header;
use url::{Origin, Position, Url};

use super::oidc::{Attempt, SERVER};
use crate::Trouble;
use crate::http::{Client, MAX_REDIRECTS, Request, Response, address};
use crate::trouble::{Failure, Retry};

const USE_BROWSER: &str =
    "Take identity.username and identity.password out of the profile, and sign in with a browser.";

#[derive(Default)]
struct Form {
    action: String,
    /// What goes back as it came.
    fields: Vec<(String, String)>,
    username: Option<String>,
    password: Option<String>,
    has_button: bool,
}

/// A cookie goes back only to the origin that set it.
#[derive(Default)]
struct Cookies(Vec<(Origin, BTreeMap<String, String>)>);

/// Returns the address that the server redirects to in the end.
pub async fn fill_in(http: &Client, attempt: &Attempt, username: &str, password: &str) -> Result<Url, Failure> {
    let (home, end) = (attempt.url.origin(), Url::parse(&attempt.redirect_uri).ok());
    let (mut request, mut cookies) = (Request::get(SERVER, attempt.url.clone()), Cookies::default());
    let (mut gave_username, mut gave_password) = (false, false);
    // Up to two of the requests are forms.
    for _ in 0..=MAX_REDIRECTS + 2 {
        let response = http.send(&request.clone().header(header::COOKIE, cookies.header(&request.url))).await?;
        cookies.take(&request.url, &response);
        if let Some(next) = response.redirect(&request.url) {
            if end.as_ref().is_some_and(|end| end[..Position::AfterPath] == next[..Position::AfterPath]) {
                return Ok(next);
            }
            let repeats = matches!(response.status.as_u16(), 307 | 308) && next.origin() == home;
            request = if repeats { Request { url: next, ..request } } else { Request::get(SERVER, next) };
            continue;
        }

        let form = Form::find(&String::from_utf8_lossy(&response.body));
        if gave_password {
            let is_refusal = response.status.is_client_error() || form.is_some_and(|form| form.password.is_some());
            let trouble = match is_refusal {
                true => Trouble::new(
                    "The identity server did not accept the user name or password.",
                    "Check identity.username and identity.password in the profile.",
                ),
                false => Trouble::new("The identity server asks for more than a password.", USE_BROWSER),
            };
            return Err(trouble.code(response.status).retry(Retry::Rarely));
        }
        let Some(mut form) = form.filter(|form| form.password.is_some() || !gave_username) else {
            let trouble = match response.status.is_success() {
                true => {
                    Trouble::new("The identity server shows no login form that the console can fill in.", USE_BROWSER)
                }
                false => Trouble::new(
                    "The identity server refused the request to sign in.",
                    "Check identity.client_id and identity.redirect_uri in the profile.",
                ),
            };
            return Err(trouble.code(response.status).into());
        };
        let action = request.url.join(&form.action).unwrap_or(request.url);
        if action.origin() != home {
            let message = format!("The login form would send the password to another server, {}.", address(&action));
            return Err(Trouble::new(message, USE_BROWSER).into());
        }
        (gave_username, gave_password) = (true, form.password.is_some());
        form.fields.extend(form.username.map(|name| (name, username.into())));
        form.fields.extend(form.password.map(|name| (name, password.into())));
        request = Request::get(SERVER, action)
            .header(header::ORIGIN, Some(home.ascii_serialization()))
            .post_form(&form.fields);
    }
    Err(request.endless().retry(if gave_password { Retry::Rarely } else { Retry::Later }))
}

impl Form {
    /// The form that asks for a password, or else one that asks for the name first.
    fn find(page: &str) -> Option<Self> {
        let mut emitter = DefaultEmitter::default();
        emitter.naively_switch_states(true);
        let (mut forms, mut is_open) = (Vec::<Self>::new(), false);
        for token in Tokenizer::new_with_emitter(page, emitter).flatten() {
            match (token, forms.last_mut()) {
                (Token::StartTag(tag), _) if *tag.name == b"form" => {
                    forms.push(Self { action: attribute(&tag, "action").unwrap_or_default(), ..Self::default() });
                    is_open = true;
                }
                (Token::EndTag(tag), _) if *tag.name == b"form" => is_open = false,
                (Token::StartTag(tag), Some(form)) if is_open => form.add(&tag),
                _ => {}
            }
        }
        forms.retain(|form| form.password.is_some() || form.username.is_some());
        forms.into_iter().min_by_key(|form| form.password.is_none())
    }

    fn add(&mut self, tag: &StartTag<()>) {
        let usual = match tag.name.as_slice() {
            b"input" => "text",
            b"button" => "submit",
            _ => return,
        };
        let kind = attribute(tag, "type").unwrap_or(usual.into()).to_ascii_lowercase();
        // Enter presses the first button, and no other is sent.
        if attribute(tag, "disabled").is_some() || (kind == "submit" && std::mem::replace(&mut self.has_button, true)) {
            return;
        }
        let (Some(name), value) = (attribute(tag, "name"), attribute(tag, "value")) else { return };
        match kind.as_str() {
            "password" if self.password.is_none() => self.password = Some(name),
            "text" | "email" | "tel" if self.username.is_none() => self.username = Some(name),
            "checkbox" | "radio" if attribute(tag, "checked").is_some() => {
                self.fields.push((name, value.unwrap_or("on".into())))
            }
            "checkbox" | "radio" | "button" | "reset" | "image" | "file" => {}
            _ => self.fields.push((name, value.unwrap_or_default())),
        }
    }
}

impl Cookies {
    fn take(&mut self, from: &Url, response: &Response) {
        let place = self.0.iter().position(|(origin, _)| *origin == from.origin());
        let mut jar = place.map(|place| self.0.swap_remove(place).1).unwrap_or_default();
        let lines = response.headers.get_all(header::SET_COOKIE).into_iter().filter_map(|line| line.to_str().ok());
        for (name, value) in lines.filter_map(|line| line.split(';').next()?.split_once('=')) {
            jar.insert(name.trim().into(), value.trim().into());
        }
        jar.retain(|_, value| !value.is_empty());
        self.0.push((from.origin(), jar));
    }

    fn header(&self, to: &Url) -> Option<String> {
        let (_, jar) = self.0.iter().find(|(origin, jar)| *origin == to.origin() && !jar.is_empty())?;
        Some(jar.iter().map(|(name, value)| format!("{name}={value}")).collect::<Vec<_>>().join("; "))
    }
}

fn attribute(tag: &StartTag<()>, name: &str) -> Option<String> {
    tag.attributes.get(name.as_bytes()).map(|value| String::from_utf8_lossy(value).into())
}
