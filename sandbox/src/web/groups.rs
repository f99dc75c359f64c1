//! The group server's changes: new groups, temporary groups, and its dealings with partners (TS 24.481 6.3).

use hyper::body::Bytes;
use hyper::{Method, StatusCode, header};
use mcptt::xml::config::{self, Formation, GroupDocument, NewGroup, Regrouped};
use mcptt::xml::element::{self, Element};
use mcptt::xml::{Document, GroupKind};
use mcptt::{GroupId, UserId};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use sip_agent::profile::short_name;
use sip_agent::service::Refusal;
use tokio::sync::oneshot;

use super::documents::{leaf, node};
use super::library::{GROUPS, Name, tag};
use super::xcap::{bearer, check_conditions, check_type, missing, with_tag};
use super::{Reply, Request, Site, XCAP_ROOT, group_document};
use crate::directory::GROUP_PRIORITY;
use crate::made::{Made, domain_of};
use crate::running::Change;
use crate::system::{Denial, Edit};

const CHECK: &str = "gmop:group-regroup-check";
const NOTIFICATION: &str = "gmop:group-regroup-notification";

impl Site {
    /// `None` if the request only reads one of our own documents for a desk, or is not about a group.
    pub(super) async fn groups(&self, request: &Request, path: &str, in_part: bool) -> Result<Option<Reply>, Reply> {
        let id = match path.split('/').collect::<Vec<_>>()[..] {
            [GROUPS, "global", "byGroupID", id] => GroupId::new(id),
            [GROUPS, "users", owner, id] if owner == self.library().directory.service => GroupId::new(id),
            _ => return Ok(None),
        };
        let cards = self.partners.iter().filter_map(|partner| Some((partner.card()?, partner.is_trusted)));
        if let Some((card, is_trusted)) =
            cards.into_iter().find(|(card, _)| bearer(request).is_some_and(|it| card.token.matches(it)))
        {
            return self.serve_partner(request, &id, (&card.domain, is_trusted), in_part).await.map(Some);
        }
        let user = self.admit(request, &self.library(), &Name::Group(id.clone()))?.ok_or_else(missing)?;
        let is_ours = self.library().directory.is_ours(&id);
        Ok(Some(match *request.method() {
            _ if in_part => return Ok(None),
            Method::POST if has(request, "group-regroup-creation") => self.form(request, id, user).await?,
            Method::PUT => self.put(request, id, user).await?,
            Method::DELETE => self.delete(request, &id, user).await?,
            _ if is_ours => return Ok(None),
            _ => self.ask_partner(request.method().clone(), &id, None, request.body().clone()).await?,
        }))
    }

    /// 6.3.2.3, 6.3.4.3.
    async fn put(&self, request: &Request, id: GroupId, by: UserId) -> Result<Reply, Reply> {
        let current = self.tag_of(&id);
        if current.is_some() && !self.library().directory.made.contains_key(&id) {
            return Err(Reply::text(StatusCode::FORBIDDEN, "Only the town's file changes this group."));
        }
        check_type(request, NewGroup::MEDIA_TYPE)?;
        current.iter().try_for_each(|current| check_conditions(request, current))?;
        let made = Made { parts: Vec::new(), ..self.read(request, &id, by)? };
        let (edit, status) = match current {
            Some(_) => (Edit::Replace(made), StatusCode::OK),
            None if request.headers().contains_key(header::IF_MATCH) => {
                return Err(Reply::empty(StatusCode::PRECONDITION_FAILED));
            }
            None => (Edit::Make(made), StatusCode::CREATED),
        };
        self.edit(&id, edit).await?;
        Ok(with_tag(Reply::empty(status), &self.tag_of(&id).ok_or_else(missing)?))
    }

    /// 6.3.14.3.1.
    async fn form(&self, request: &Request, id: GroupId, by: UserId) -> Result<Reply, Reply> {
        check_type(request, Formation::MEDIA_TYPE)?;
        let made = self.read(request, &id, by)?;
        if made.parts.is_empty() {
            return Err(Reply::text(StatusCode::BAD_REQUEST, "The temporary group has no parts."));
        }
        self.edit(&id, Edit::Check(made.clone())).await?;
        let formed = async {
            for step in [CHECK, NOTIFICATION] {
                for part in self.foreign(&made) {
                    let body = config::operation("gmop:request", node(step, [group_document::regrouped(&id, &made)]));
                    self.ask_partner(Method::POST, &part, Some(&id), body.into()).await?;
                }
            }
            self.edit(&id, Edit::Make(made.clone())).await
        };
        if let Err(refusal) = formed.await {
            self.release_partners(&id, &made).await;
            return Err(refusal);
        }
        let tag = leaf("gmop:temporary-group-document-ETag", format!("\"{}\"", self.tag_of(&id).ok_or_else(missing)?));
        let body = config::operation("gmop:response", node("gmop:group-regroup-creation-response", [tag]));
        Ok(Reply::new(StatusCode::OK, Formation::MEDIA_TYPE, body))
    }

    /// 6.3.5.3, 6.3.15.3.1. What a partner has made can be removed here too, for when that partner is gone.
    async fn delete(&self, request: &Request, id: &GroupId, by: UserId) -> Result<Reply, Reply> {
        check_conditions(request, &self.tag_of(id).ok_or_else(missing)?)?;
        let made = self.library().directory.made.get(id).cloned();
        self.edit(id, Edit::Remove(Some(by))).await?;
        if let Some(made) = made.filter(|_| self.library().directory.is_ours(id)) {
            self.release_partners(id, &made).await;
        }
        Ok(Reply::empty(StatusCode::OK))
    }

    /// 6.3.14.3.2, 6.3.15.3.2, 6.3.16.3. Each of our parts is asked about in turn, and the first request acts for all.
    async fn serve_partner(
        &self,
        request: &Request,
        part: &GroupId,
        (domain, is_trusted): (&str, bool),
        in_part: bool,
    ) -> Result<Reply, Reply> {
        let refuse = |cause| Err(Reply::text(StatusCode::FORBIDDEN, cause));
        let document = self.library().group(part, request.method() == Method::GET).ok_or_else(missing)?;
        let over = self.library().directory.regroup_over(part).map(|(id, _)| id.clone());
        match (request.method(), in_part) {
            (&Method::GET, false) if !is_trusted => return refuse("This partner may not read the members."),
            (&Method::GET | &Method::POST, false) => {
                return Ok(Reply::new(StatusCode::OK, NewGroup::MEDIA_TYPE, document.into_document()));
            }
            (&Method::POST, true) => {
                let asked = Regrouped::read(request.body())
                    .ok()
                    .filter(|it| domain_of(&it.group) == domain && it.parts.contains(part));
                let Some(Regrouped { group, requestor: Some(by), parts, priority, protection }) = asked else {
                    return refuse("The request names no temporary group of this partner's.");
                };
                let made = Made {
                    name: short_name(group.as_str()),
                    by,
                    kind: GroupKind::Prearranged,
                    priority: priority.unwrap_or(GROUP_PRIORITY),
                    protect_media: protection.media,
                    protect_floor: protection.floor,
                    users: Vec::new(),
                    parts,
                    lender: None,
                };
                if over.as_ref() != Some(&group) {
                    self.edit(
                        &group,
                        if has(request, "group-regroup-check") { Edit::Check(made) } else { Edit::Make(made) },
                    )
                    .await?;
                }
            }
            (&Method::DELETE, true) => {
                let is_named = |id: &GroupId| domain_of(id) == domain && request.uri().path().ends_with(&selector(id));
                self.edit(&over.filter(is_named).ok_or_else(missing)?, Edit::Remove(None)).await?;
            }
            _ => return refuse("A partner may not change this group."),
        }
        Ok(Reply::empty(StatusCode::OK))
    }

    async fn release_partners(&self, id: &GroupId, made: &Made) {
        for part in self.foreign(made) {
            drop(self.ask_partner(Method::DELETE, &part, Some(id), Bytes::new()).await);
        }
    }

    /// With `over`, it is about the group's `<on-network-regrouped>`, and any failure is a 403 (6.3.14.3.1).
    async fn ask_partner(
        &self,
        method: Method,
        id: &GroupId,
        over: Option<&GroupId>,
        body: Bytes,
    ) -> Result<Reply, Reply> {
        let fail =
            |status, cause: &str| Reply::text(if over.is_some() { StatusCode::FORBIDDEN } else { status }, cause);
        let (directory, domain) = (self.library().directory.clone(), domain_of(id));
        let partner = self.partners.iter().find(|it| it.card().is_some_and(|card| card.domain == domain));
        let (partner, account) = partner
            .zip(directory.accounts.get(&directory.gateway()))
            .ok_or_else(|| fail(StatusCode::NOT_FOUND, &format!("{domain} is not a partner system.")))?;
        let name = utf8_percent_encode(id.as_str(), NON_ALPHANUMERIC);
        let path = format!("{XCAP_ROOT}{GROUPS}/global/byGroupID/{name}{}", over.map(selector).unwrap_or_default());
        let answer = partner.ask((&directory.service, &account.secrets.access_token), method, &path, body).await;
        let answer = answer.map_err(|error| {
            fail(StatusCode::BAD_GATEWAY, &format!("The partner {domain} cannot be reached: {error}."))
        })?;
        let text = String::from_utf8_lossy(answer.body());
        match answer.status() {
            StatusCode::OK => Ok(Reply::new(StatusCode::OK, NewGroup::MEDIA_TYPE, text.into())),
            // A 401 is about our token, and the desk must not take it for its own.
            StatusCode::UNAUTHORIZED => {
                Err(fail(StatusCode::FORBIDDEN, &format!("{domain} does not have this system as a partner.")))
            }
            status => Err(fail(status, &format!("The partner {domain} refuses. {}", text.trim()))),
        }
    }

    /// The system decides, and the documents are current before the answer goes out.
    async fn edit(&self, id: &GroupId, edit: Edit) -> Result<(), Reply> {
        let (answer, outcome) = oneshot::channel();
        drop(self.system.send(Change::Group(id.clone(), Box::new(edit), answer)));
        let outcome =
            outcome.await.map_err(|_| Reply::text(StatusCode::SERVICE_UNAVAILABLE, "The sandbox is stopping."))?;
        self.follow_directory();
        outcome.map_err(|Denial { refusal, cause }| match refusal {
            Refusal::ID_IN_USE => self.other_id(),
            _ => Reply::text(StatusCode::FORBIDDEN, &cause),
        })
    }

    fn read(&self, request: &Request, id: &GroupId, by: UserId) -> Result<Made, Reply> {
        let document = GroupDocument::read(request.body())
            .map_err(|error| Reply::text(StatusCode::BAD_REQUEST, &error.to_string()))?;
        if document.id != *id {
            return Err(self.other_id());
        }
        let (parts, directory) = (document.temporary.unwrap_or_default(), self.library().directory.clone());
        let highest = parts.iter().filter_map(|part| Some(directory.groups.get(part)?.priority)).max();
        Ok(Made {
            name: document.name.unwrap_or_else(|| short_name(id.as_str())),
            by,
            kind: document.kind,
            priority: document.priority.or(highest).unwrap_or(GROUP_PRIORITY),
            protect_media: document.protection.media,
            protect_floor: document.protection.floor,
            users: document.members.into_iter().map(|member| member.id).collect(),
            parts,
            lender: None,
        })
    }

    /// RFC 4825 11.
    fn other_id(&self) -> Reply {
        let id = format!("sip:group-{:08x}@{}", rand::random::<u32>(), self.library().directory.domain);
        let exists = node("exists", [leaf("alt-value", id)]).attribute("field", "group/list-service/@uri");
        let root = Element::new("xcap-error").attribute("xmlns", "urn:ietf:params:xml:ns:xcap-error");
        Reply::new(
            StatusCode::CONFLICT,
            "application/xcap-error+xml",
            root.child(node("uniqueness-failure", [exists])).into_document(),
        )
    }

    fn foreign(&self, made: &Made) -> Vec<GroupId> {
        made.parts.iter().filter(|part| !self.library().directory.is_ours(part)).cloned().collect()
    }

    fn tag_of(&self, id: &GroupId) -> Option<String> {
        self.library().document(&Name::Group(id.clone())).as_deref().map(tag)
    }
}

fn has(request: &Request, operation: &'static str) -> bool {
    element::read(request.body(), "document", |root| Ok(element::find(root, operation).next().is_some()))
        .unwrap_or(false)
}

fn selector(regroup: &GroupId) -> String {
    let step = format!("on-network-regrouped[@temporary-MCPTT-group-ID=\"{regroup}\"]");
    format!("/~~/group/list-service/{}", utf8_percent_encode(&step, NON_ALPHANUMERIC))
}
