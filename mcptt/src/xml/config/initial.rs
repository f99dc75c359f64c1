//! The initial UE configuration (TS 24.484 7.2).

use std::time::Duration;

use roxmltree::Node;

use super::{element, first, positive, string};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct InitialConfig {
    pub authorization_endpoint: Option<String>,
    pub token_endpoint: Option<String>,
    pub http_proxy: Option<String>,
    pub cms_root: Option<String>,
    pub gms_root: Option<String>,
    /// Whose tree at the group server takes new groups.
    pub group_creation: Option<String>,
    /// The SIP URIs that take subscriptions to the documents.
    pub cms: Option<String>,
    pub gms: Option<String>,
    /// The participating function's public service identity.
    pub service: Option<String>,
    /// That of MCData.
    pub data_service: Option<String>,
    pub default_profile: Option<u32>,
    pub timers: FloorTimers,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct FloorTimers {
    pub t100: Option<Duration>,
    pub t101: Option<Duration>,
    pub t103: Option<Duration>,
    pub t104: Option<Duration>,
    pub t132: Option<Duration>,
}

impl InitialConfig {
    pub(super) fn of(root: Node) -> Self {
        let network = first(root, "on-network").unwrap_or(root);
        let sip = |node, name| string(node, name).filter(|uri| uri.starts_with("sip:") || uri.starts_with("sips:"));
        // The schema makes each timer a byte of seconds.
        let timer = |name| positive::<u8>(network, name).map(|seconds| Duration::from_secs(seconds.into()));
        let server = |service| element::find(network, service).find_map(|details| sip(details, "Server-URI"));
        Self {
            authorization_endpoint: string(network, "idms-auth-endpoint"),
            token_endpoint: string(network, "idms-token-endpoint"),
            http_proxy: string(network, "http-proxy"),
            cms_root: string(network, "CMS-XCAP-root-URI"),
            gms_root: string(network, "GMS-XCAP-root-URI"),
            group_creation: string(network, "group-creation-XUI"),
            cms: sip(network, "cms"),
            gms: sip(network, "GMS-URI").or_else(|| sip(network, "gms")),
            // <MCPTT-to-con-ref> should name an APN, but VectorCore gives its server there and nowhere else.
            service: server("MCPTT-Service-Details").or_else(|| sip(network, "MCPTT-to-con-ref")),
            data_service: server("MCData-Service-Details"),
            default_profile: first(root, "Default-user-profile")
                .and_then(|profile| profile.attribute("user-profile-index")?.trim().parse().ok()),
            timers: FloorTimers {
                t100: timer("T100"),
                t101: timer("T101"),
                t103: timer("T103"),
                t104: timer("T104"),
                t132: timer("T132"),
            },
        }
    }
}
