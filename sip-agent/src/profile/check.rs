//! What must hold in a profile, beyond the shape of its file. Each fault names the key to mend.

use std::collections::BTreeSet;
use std::net::{IpAddr, SocketAddr};

use mcptt::UserId;

use super::Profile;
use crate::io::Transport;
use crate::sip::{Uri, field};

impl Profile {
    pub fn check(&self) -> Result<(), String> {
        self.check_uris()?;
        if !self.sip.servers().into_iter().all(is_host) {
            let key = if self.sip.proxies.is_empty() { "sip.server" } else { "each of sip.proxies" };
            return Err(format!("{key} must be a host with an optional port, such as \"sip.example.org:5060\""));
        }
        let mut seen = BTreeSet::new();
        if let Some(twice) = self.groups.iter().find(|group| !seen.insert(&group.id)) {
            return Err(format!("the group {} is listed twice", twice.id));
        }
        self.faults().into_iter().find(|(found, _)| *found).map_or(Ok(()), |(_, fault)| Err(fault.into()))
    }

    fn check_uris(&self) -> Result<(), String> {
        let Self { identity, configuration, mcptt, mcdata, .. } = self;
        let sip = [
            ("sip.user", Some(&*self.sip.user)),
            ("mcptt.id", mcptt.id.as_ref().map(UserId::as_str)),
            ("mcptt.service", mcptt.service.as_deref()),
            ("mcptt.pre_established_service", mcptt.pre_established_service.as_deref()),
            ("mcdata.service", mcdata.service.as_deref()),
            ("mcdata.id", mcdata.id.as_ref().map(UserId::as_str)),
        ];
        let groups = self.groups.iter().zip(1..).map(|(group, n)| (format!("the id of group {n}"), group.id.as_str()));
        let roles = self.roles.iter().zip(1..).map(|(role, n)| (format!("the id of role {n}"), role.id.as_str()));
        let sip = sip.into_iter().filter_map(|(key, uri)| Some((key.to_owned(), uri?)));
        let desks = mcptt.desks.iter().map(|id| ("mcptt.desks", id.as_str()));
        let lenders = mcptt.preconfigured_groups.iter().map(|id| ("mcptt.preconfigured_groups", id.as_str()));
        let partners = mcptt.partner_groups.iter().map(|id| ("mcptt.partner_groups", id.as_str()));
        let lists = desks.chain(lenders).chain(partners).map(|(key, uri)| (format!("each of {key}"), uri));
        for (key, uri) in sip.chain(groups).chain(roles).chain(lists) {
            if Uri::parse(uri).is_none_or(|parsed| parsed.target != uri) {
                return Err(format!("{key} must be a SIP URI with no spaces, such as \"sip:name@example.org\""));
            }
        }
        let web = [
            ("identity.issuer", &identity.issuer),
            ("identity.authorization_endpoint", &identity.authorization_endpoint),
            ("identity.token_endpoint", &identity.token_endpoint),
            ("configuration.initial", &configuration.initial),
            ("configuration.http_proxy", &configuration.http_proxy),
            ("map.server", &self.map.server),
        ];
        let is_url =
            |url: &str| Uri::is_writable(url) && ["https://", "http://"].iter().any(|scheme| url.starts_with(scheme));
        match web.into_iter().find(|(_, url)| url.as_deref().is_some_and(|url| !is_url(url))) {
            Some((key, _)) => Err(format!("{key} must be a URL with no spaces, such as \"https://example.org/path\"")),
            None => Ok(()),
        }
    }

    fn faults(&self) -> Vec<(bool, &'static str)> {
        let Self { sip, tls, identity, configuration, mcptt, .. } = self;
        let statuses = &self.mcdata.statuses;
        let has_documents = configuration.initial.is_some() || configuration.import.is_some();
        let can_sign_in = has_documents || identity.issuer.is_some() || identity.token_endpoint.is_some();
        let is_address =
            |text: &String| text.trim().parse::<IpAddr>().is_ok() || text.trim().parse::<SocketAddr>().is_ok();
        vec![
            (sip.server.is_some() && !sip.proxies.is_empty(), "give sip.server or sip.proxies, not both"),
            (
                !sip.name_servers.iter().all(is_address),
                "each of sip.name_servers must be an IP address with an optional port",
            ),
            (
                sip.security_agreement && sip.transport != Some(Transport::Tls),
                "sip.security_agreement needs sip.transport = \"tls\"",
            ),
            (
                sip.aka.as_ref().is_some_and(|aka| aka.usim(0).is_none()),
                "sip.aka needs k and one of op and opc, as 32 hexadecimal digits each",
            ),
            (tls.certificate.is_some() != tls.key.is_some(), "tls.certificate and tls.key go together"),
            (
                identity.authorization_endpoint.is_some() != identity.token_endpoint.is_some(),
                "identity.authorization_endpoint and identity.token_endpoint go together",
            ),
            (
                identity.username.is_some() != identity.password.is_some(),
                "identity.username and identity.password go together",
            ),
            (
                !has_documents && self.groups.is_empty(),
                "there is no group: add a [[groups]] table, or configuration.initial",
            ),
            (
                !has_documents && mcptt.service.is_none(),
                "mcptt.service is missing, and there is no configuration.initial to give it",
            ),
            (
                !can_sign_in && mcptt.access_token.is_none(),
                "there is no way to sign in: add mcptt.access_token, identity.issuer or configuration.initial",
            ),
            (
                mcptt.access_token.as_ref().is_some_and(|token| token.reveal().trim().is_empty()),
                "mcptt.access_token is empty",
            ),
            (
                self.location.is_some_and(|at| !at.is_on_earth()),
                "location needs a latitude from -90 to 90 and a longitude from -180 to 180",
            ),
            (self.name.as_ref().is_some_and(|name| name.trim().is_empty()), "name is empty"),
            (self.map.file.is_some() && self.map.server.is_some(), "give map.file or map.server, not both"),
            (
                self.map.file.iter().chain(&self.map.overlays).any(|path| path.as_os_str().is_empty()),
                "map.file or one of map.overlays is empty",
            ),
            (
                self.map.server.as_ref().is_some_and(|url| !["{z}", "{x}", "{y}"].iter().all(|it| url.contains(it))),
                "map.server needs {z}, {x} and {y} in it",
            ),
            (
                BTreeSet::from_iter(self.roles.iter().map(|role| &role.id)).len() < self.roles.len(),
                "a role is listed twice",
            ),
            (
                self.roles.iter().filter_map(|role| role.name.as_ref()).any(|name| name.trim().is_empty()),
                "a role's name is empty: give one, or leave the key out",
            ),
            (
                BTreeSet::from_iter(statuses.iter().map(|status| status.id)).len() < statuses.len(),
                "mcdata.statuses has an id twice",
            ),
            (statuses.iter().any(|status| status.text.trim().is_empty()), "one of mcdata.statuses has no text"),
            (mcptt.codecs.is_empty(), "mcptt.codecs is empty"),
            (BTreeSet::from_iter(&mcptt.codecs).len() < mcptt.codecs.len(), "mcptt.codecs has a codec twice"),
            (mcptt.priority == Some(0), "mcptt.priority must be from 1 to 255"),
            (mcptt.max_calls == Some(0), "mcptt.max_calls must be 1 or more"),
            (
                self.compatibility.expires.is_some_and(|seconds| seconds < 60),
                "compatibility.expires must be 60 or more",
            ),
        ]
    }
}

fn is_host(text: &str) -> bool {
    let is_plain = |host: &str| host.bytes().all(|b| b.is_ascii_alphanumeric() || b".-_:".contains(&b));
    field::host_and_port(text).is_some_and(|(host, port)| is_plain(host) && port != Some(0))
}
