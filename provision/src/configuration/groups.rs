//! Making, changing and deleting groups at the group server (TS 24.481 6.3.2, 6.3.4, 6.3.5, 6.3.14, 6.3.15).

use hyper::{Method, StatusCode, header};
use mcptt::GroupId;
use mcptt::xml::Document;
use mcptt::xml::config::{self, Formation, GroupEdit, NewGroup};
use sip_agent::Secret;

use super::library::Key;
use super::merge::is_uri;
use super::round::Fetcher;
use super::xcap::segment;
use crate::http::{Request, Response, parse_url};
use crate::trouble::ASK_OPERATOR;
use crate::{GroupChange, Trouble};

impl Fetcher<'_> {
    /// Returns the group's ID, which the server may have chosen. Whatever it touches is fetched in the next round.
    pub async fn change_group(&mut self, change: GroupChange, token: &Secret) -> Result<GroupId, Trouble> {
        let (id, parts) = match &change {
            GroupChange::Create(group) => (&group.id, group.parts.clone()),
            GroupChange::Edit(id, _) | GroupChange::Delete(id) => (id, self.library.parts_of(id)),
        };
        parts.into_iter().chain([id.clone()]).for_each(|id| self.doubt(&Key::Group(id)));
        match change {
            GroupChange::Create(group) => self.create(group, token).await,
            GroupChange::Edit(id, edit) => self.edit(&id, &edit, token).await.map(|()| id),
            GroupChange::Delete(id) => {
                let delete = |request| Request { method: Method::DELETE, ..request };
                let response = self.send_to_either_tree(&id, token, delete).await?;
                if response.status != StatusCode::NOT_FOUND {
                    accepted(&response)?;
                }
                self.library.note_made(&id, false);
                Ok(id)
            }
        }
    }

    async fn create(&mut self, mut group: NewGroup, token: &Secret) -> Result<GroupId, Trouble> {
        let mut response = self.offer(&group, token).await?;
        let other = config::alternatives(&response.body).into_iter().find(|id| is_uri(id));
        if let Some(other) = other.filter(|_| response.status == StatusCode::CONFLICT) {
            group.id = GroupId::new(other);
            response = self.offer(&group, token).await?;
        }
        accepted(&response)?;
        self.library.note_made(&group.id, true);
        Ok(group.id)
    }

    async fn offer(&self, group: &NewGroup, token: &Secret) -> Result<Response, Trouble> {
        let none = || Trouble::new("The system's configuration names no place for new groups.", ASK_OPERATOR);
        let request = self.in_creation_tree(&group.id, token)?.ok_or_else(none)?;
        self.send(if group.parts.is_empty() {
            request.header(header::IF_NONE_MATCH, Some("*")).with_body(Method::PUT, NewGroup::MEDIA_TYPE, group.write())
        } else {
            request.with_body(Method::POST, Formation::MEDIA_TYPE, Formation(group).write())
        })
        .await
    }

    /// It fails if the document has changed since we read it (RFC 4825 7.11).
    async fn edit(&self, id: &GroupId, edit: &GroupEdit, token: &Secret) -> Result<(), Trouble> {
        let unread = || Trouble::new("The group's document has not been read.", "Try again.");
        let copy = self.library.copy(&Key::Group(id.clone())).ok_or_else(unread)?;
        let text = edit
            .apply(copy.text.as_bytes())
            .map_err(|error| Trouble::new(format!("The group's document cannot be changed: {error}."), ASK_OPERATOR))?;
        let put = |request: Request| {
            request.header(header::IF_MATCH, copy.etag.clone()).with_body(
                Method::PUT,
                NewGroup::MEDIA_TYPE,
                text.clone(),
            )
        };
        accepted(&self.send_to_either_tree(id, token, put).await?)
    }

    /// Another client may have given its document another name than we would, but its group ID always finds it.
    async fn send_to_either_tree(
        &self,
        id: &GroupId,
        token: &Secret,
        fill: impl Fn(Request) -> Request,
    ) -> Result<Response, Trouble> {
        if let Some(request) = self.in_creation_tree(id, token)? {
            let response = self.send(fill(request)).await?;
            if response.status != StatusCode::NOT_FOUND {
                return Ok(response);
            }
        }
        self.send(fill(self.by_id(id, token)?)).await
    }

    fn by_id(&self, id: &GroupId, token: &Secret) -> Result<Request, Trouble> {
        let request = self.xcap.request(&self.library, &Key::Group(id.clone()), Some(token))?;
        let mut request = request.ok_or_else(|| Trouble::new("The system has no group server.", ASK_OPERATOR))?;
        request.headers.retain(|(name, _)| name != header::IF_NONE_MATCH);
        Ok(request)
    }

    /// 6.3.2.2.1, 6.3.14.2.
    fn in_creation_tree(&self, id: &GroupId, token: &Secret) -> Result<Option<Request>, Trouble> {
        let place = self.library.initial().and_then(|it| it.gms_root.as_ref().zip(it.group_creation.as_ref()));
        let Some((root, owner)) = place else { return Ok(None) };
        let (root, owner, name) = (root.trim_end_matches('/'), segment(owner), segment(id.as_str()));
        let url = parse_url(&format!("{root}/org.openmobilealliance.groups/users/{owner}/{name}"), "group server")?;
        Ok(Some(Request { url, ..self.by_id(id, token)? }))
    }

    async fn send(&self, request: Request) -> Result<Response, Trouble> {
        let sent = self.xcap.http.send(&request).await;
        sent.map_err(|failure| Trouble { remedy: Some("Try again.".into()), ..failure.trouble })
    }
}

fn accepted(response: &Response) -> Result<(), Trouble> {
    let (message, remedy) = match response.status.as_u16() {
        200..=299 => return Ok(()),
        401 => ("The group server did not accept the access token.", "Sign in again."),
        403 | 405 => ("The group server does not allow this.", ASK_OPERATOR),
        409 => ("That breaks one of the group server's rules.", ASK_OPERATOR),
        412 => ("Somebody else has just changed the group, so nothing was saved.", "Look at it, and try again."),
        _ => ("The group server refused.", ASK_OPERATOR),
    };
    // The standard gives a 403 no cause, so the server's own words are all there is.
    let is_text = response.header(header::CONTENT_TYPE).is_some_and(|kind| kind.starts_with("text/plain"));
    let words = match config::conflict(&response.body) {
        Ok((condition, phrase)) => Some(phrase.unwrap_or(condition)),
        Err(_) => is_text.then(|| String::from_utf8_lossy(&response.body).into_owned()),
    };
    let words = words.map(|words| words.chars().filter(|it| !it.is_control()).take(200).collect::<String>());
    let message =
        words.filter(|it| !it.is_empty()).map_or(message.into(), |words| format!("{message} It says: {words}"));
    Err(Trouble::new(message, remedy).code(response.status))
}
