//! Per-user affiliation in `pidf` (TS 24.379 9.3.1), and the filter for it (9.3.2). MCData has the same in
//! another namespace (TS 24.282 8.4).

use super::element::{self, Element};
use super::{Document, Error, Readable};
use crate::{ClientId, GroupId, Service, UserId};

pub(super) const PIDF: &str = "urn:ietf:params:xml:ns:pidf";
pub(super) const PRESENCE_INFO: &str = "urn:3gpp:ns:mcpttPresInfo:1.0";
const DATA_PRESENCE_INFO: &str = "urn:3gpp:ns:mcdataPresInfo:1.0";

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Presence {
    pub user: UserId,
    pub clients: Vec<Affiliations>,
    /// `p-id`: names the PUBLISH that this is, or that it answers.
    pub publication: Option<String>,
}

/// The same document, for a server that does not see an element with a prefix.
pub struct UnprefixedPresence(pub Presence);

pub struct DataPresence(pub Presence);

/// One client's groups. A PUBLISH gives no status.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Affiliations {
    pub client: ClientId,
    pub groups: Vec<(GroupId, Option<AffiliationStatus>)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AffiliationStatus {
    Affiliating,
    Affiliated,
    Deaffiliating,
}

/// Asks for one client's affiliations only.
pub struct ClientFilter(pub ClientId, pub Service);

impl AffiliationStatus {
    fn name(self) -> &'static str {
        match self {
            Self::Affiliating => "affiliating",
            Self::Affiliated => "affiliated",
            Self::Deaffiliating => "deaffiliating",
        }
    }

    fn named(name: &str) -> Option<Self> {
        [Self::Affiliating, Self::Affiliated, Self::Deaffiliating].into_iter().find(|status| status.name() == name)
    }
}

impl Document for Presence {
    const MEDIA_TYPE: &'static str = "application/pidf+xml";

    fn write(&self) -> String {
        self.write_with(Service::Voice, || Element::new("mcpttPI10:affiliation"))
    }
}

impl Document for UnprefixedPresence {
    const MEDIA_TYPE: &'static str = Presence::MEDIA_TYPE;

    fn write(&self) -> String {
        self.0.write_with(Service::Voice, || Element::new("affiliation").attribute("xmlns", PRESENCE_INFO))
    }
}

impl Document for DataPresence {
    const MEDIA_TYPE: &'static str = Presence::MEDIA_TYPE;

    fn write(&self) -> String {
        self.0.write_with(Service::Data, || Element::new("mcdataPI10:affiliation"))
    }
}

impl Presence {
    fn write_with(&self, service: Service, affiliation: fn() -> Element) -> String {
        let (prefix, urn) = namespace(service);
        let publication = if service == Service::Voice { "mcpttPI10:p-id" } else { "mcdataPI10:p-id" };
        let affiliation = |(group, status): &(GroupId, Option<AffiliationStatus>)| {
            let element = affiliation().attribute("group", group.as_str());
            status.iter().fold(element, |element, status| element.attribute("status", status.name()))
        };
        let tuple = |tuple: &Affiliations| {
            let status = Element::new("status").children(tuple.groups.iter().map(affiliation));
            Element::new("tuple").attribute("id", tuple.client.as_str()).child(status)
        };
        Element::new("presence")
            .attribute("xmlns", PIDF)
            .attribute(&format!("xmlns:{prefix}"), urn)
            .attribute("entity", self.user.as_str())
            .children(self.clients.iter().map(tuple))
            .children(self.publication.iter().map(|id| Element::new(publication).text(id)))
            .into_document()
    }
}

impl Readable for Presence {
    fn read(bytes: &[u8]) -> Result<Self, Error> {
        element::read(bytes, "presence", |root| {
            let clients = element::find(root, "tuple").map(|tuple| Affiliations {
                client: ClientId::new(tuple.attribute("id").unwrap_or_default()),
                groups: element::find(tuple, "affiliation")
                    .filter_map(|node| {
                        let status = node.attribute("status").and_then(AffiliationStatus::named);
                        Some((GroupId::new(node.attribute("group")?), status))
                    })
                    .collect(),
            });
            Ok(Self {
                user: UserId::new(root.attribute("entity").unwrap_or_default()),
                clients: clients.collect(),
                publication: element::text(root, "p-id").map(String::from),
            })
        })
    }
}

impl Document for ClientFilter {
    const MEDIA_TYPE: &'static str = "application/simple-filter+xml";

    fn write(&self) -> String {
        filter(self.1, "client", &[&format!("//pidf:presence/pidf:tuple[@id=\"{}\"]", self.0)])
    }
}

/// RFC 4661.
pub(super) fn filter(service: Service, id: &str, paths: &[&str]) -> String {
    let (prefix, urn) = namespace(service);
    let binding = |prefix, urn| Element::new("ns-binding").attribute("prefix", prefix).attribute("urn", urn);
    let what = Element::new("what").children(paths.iter().map(|path| Element::new("include").text(path)));
    Element::new("filter-set")
        .attribute("xmlns", "urn:ietf:params:xml:ns:simple-filter")
        .child(Element::new("ns-bindings").children([binding("pidf", PIDF), binding(prefix, urn)]))
        .child(Element::new("filter").attribute("id", id).child(what))
        .into_document()
}

fn namespace(service: Service) -> (&'static str, &'static str) {
    match service {
        Service::Voice => ("mcpttPI10", PRESENCE_INFO),
        Service::Data => ("mcdataPI10", DATA_PRESENCE_INFO),
    }
}
