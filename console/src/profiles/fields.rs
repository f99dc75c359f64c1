//! The connection form: which keys of a profile it shows, and in what words.

use serde::Serialize;
use ts_rs::TS;

use super::Objection;
use crate::Problem;

#[derive(Clone, Debug, PartialEq, Serialize, TS)]
pub struct Section {
    pub title: &'static str,
    pub help: &'static str,
    pub folded: bool,
    pub fields: Vec<Field>,
}

#[derive(Clone, Debug, PartialEq, Serialize, TS)]
pub struct Field {
    /// As in the file, such as `sip.user`.
    pub key: &'static str,
    pub label: &'static str,
    pub hint: &'static str,
    pub kind: FieldKind,
    /// With `choice`: each value and its name. The empty value leaves the key out.
    pub choices: Vec<(&'static str, &'static str)>,
    /// Empty for a secret.
    pub value: String,
    /// The profile has a secret here.
    pub saved: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum FieldKind {
    Text,
    Secret,
    Path,
    Number,
    /// A number that may have a fraction.
    Decimal,
    Choice,
    /// `true`, or empty.
    Flag,
    /// With commas or spaces between the items.
    List,
    /// One a line: the ID, and then any name.
    Groups,
    /// One a line.
    Paths,
    /// One a line: the number, and then the text.
    Statuses,
}

/// The form with nothing in it.
pub fn sections() -> Vec<Section> {
    use FieldKind::{Choice, Decimal, Flag, Groups, List, Number, Path, Paths, Secret, Statuses, Text};
    let open = |title, help, fields: &[Field]| Section { title, help, folded: false, fields: fields.into() };
    let folded = |title, help, fields: &[Field]| Section { folded: true, ..open(title, help, fields) };
    let transports = vec![("", "Automatic"), ("udp", "UDP"), ("tcp", "TCP"), ("tls", "TLS")];
    let requests = vec![("", "The usual request"), ("publish", "PUBLISH"), ("register", "REGISTER")];
    #[rustfmt::skip]
    let sections = vec![
        open("Account", "As the system's operator gave it to you.", &[
            field(Text, "name", "Desk name", "Optional. Shown at the top of the screen"),
            field(Text, "sip.user", "SIP address", "Such as sip:desk-1@example.org"),
            field(Secret, "sip.password", "Password", "For the SIP address"),
            field(Text, "sip.server", "Server", "Host or host:port. If empty, the address's domain"),
            Field { choices: transports, ..field(Choice, "sip.transport", "Transport", "Automatic asks DNS") },
            field(Text, "configuration.initial", "Initial configuration URL", "Gives the sign-in and the groups"),
        ]),
        open("Without a configuration URL", "Give these three instead.", &[
            field(Secret, "mcptt.access_token", "Access token", "For service authorisation"),
            field(Text, "mcptt.service", "MCPTT service", "Such as sip:mcptt@example.org"),
            field(Groups, "groups", "Groups", "One a line, address then name: sip:fire@example.org Fire Dispatch"),
        ]),
        folded("Proxies and DNS", "Outbound proxies, name servers, digest user name", &[
            field(List, "sip.proxies", "Outbound proxies", "In place of the server. Best first, with commas between"),
            field(List, "sip.name_servers", "Name servers", "IP addresses, in place of this computer's"),
            field(Text, "sip.username", "Digest user name", "If it is not the user part of the SIP address"),
        ]),
        folded("TLS", "A private authority, a client certificate", &[
            field(Path, "tls.ca", "Authority file", "Path of a PEM file, trusted in place of this computer's"),
            field(Text, "tls.server_name", "Name in the certificate", "If it is not the server's"),
            field(Path, "tls.certificate", "Client certificate file", "Path of a PEM file"),
            field(Path, "tls.key", "Client key file", "Path of a PEM file"),
            field(Flag, "sip.security_agreement", "Security agreement", "RFC 3329. It needs the TLS transport"),
        ]),
        folded("IMS AKA", "Milenage keys, in place of a password", &[
            field(Secret, "sip.aka.k", "K", "32 hexadecimal digits"),
            field(Secret, "sip.aka.op", "OP", "Give this or OPc"),
            field(Secret, "sip.aka.opc", "OPc", "Give this or OP"),
        ]),
        folded("Identity server", "OpenID Connect, and signing in without a browser", &[
            field(Text, "identity.issuer", "Issuer URL", "Its discovery document gives the endpoints"),
            field(Text, "identity.scope", "Scope", "If it is not the standard's"),
            field(Text, "identity.authorization_endpoint", "Authorization endpoint", "Without a discovery document"),
            field(Text, "identity.token_endpoint", "Token endpoint", "Without a discovery document"),
            field(Text, "identity.client_id", "Client ID", "As registered with the identity server"),
            field(Secret, "identity.client_secret", "Client secret", "If the client has one"),
            field(Text, "identity.username", "Sign-in name", "Only for a desk that signs in by itself"),
            field(Secret, "identity.password", "Sign-in password", "Only for a desk that signs in by itself"),
            field(Text, "identity.redirect_uri", "Redirect URI", "As registered with the identity server"),
        ]),
        folded("Configuration documents", "An HTTP proxy, documents from a folder", &[
            field(Text, "configuration.http_proxy", "HTTP proxy", "Such as http://proxy.example.org:3128"),
            field(Path, "configuration.import", "Import folder", "Used until a server gives newer documents"),
        ]),
        folded("MCPTT", "Identity, codecs and limits", &[
            field(Text, "mcptt.id", "MCPTT ID", "If the sign-in does not give it"),
            field(Text, "mcptt.pre_established_service", "Session service", "If it is not the MCPTT service"),
            Field { choices: requests, ..field(Choice, "mcptt.authorise_by", "Send the token in", "Usually PUBLISH") },
            field(List, "mcptt.codecs", "Codecs", "Best first: opus, amr-wb, amr-wb-octet-aligned"),
            field(Number, "mcptt.priority", "Floor priority", "1 to 255"),
            field(Number, "mcptt.max_sessions", "Most pre-established sessions", "With 0, each call is set up on demand"),
            field(Number, "mcptt.max_calls", "Most calls at once", "If empty, no limit"),
            field(List, "mcptt.preconfigured_groups", "Preconfigured groups", "Those that regroups are made from"),
            field(List, "mcptt.partner_groups", "Partners' groups", "Those that can be parts of a regroup"),
            field(List, "mcptt.desks", "Desks", "The dispatchers' addresses, to warn of a group that has none"),
            field(Flag, "training", "Training system", "Marks the screen, and records in the training log"),
        ]),
        folded("Messages", "The MCData service, unit statuses", &[
            field(Text, "mcdata.service", "MCData service", "If no configuration document gives it"),
            field(Text, "mcdata.id", "MCData ID", "If the sign-in does not give it"),
            field(Statuses, "mcdata.statuses", "Statuses", "One a line, number then text: 3 On scene"),
        ]),
        folded("Map and position", "Tiles, overlays, where this desk is", &[
            field(Decimal, "location.latitude", "Desk latitude", "Degrees, negative in the south. Such as 54.6"),
            field(Decimal, "location.longitude", "Desk longitude", "Degrees, negative in the west. Such as -2.8"),
            field(Path, "map.file", "Map file", "Path of an MBTiles file"),
            field(Text, "map.server", "Tile server", "In place of the file: a URL with {z}, {x} and {y}"),
            field(Paths, "map.overlays", "Overlays", "Paths of GeoJSON files, one a line, the lowest first"),
            field(Text, "map.attribution", "Attribution", "Shown in the map's corner"),
        ]),
        folded("Compatibility", "For servers that differ from the standard", &[
            field(Flag, "compatibility.refer_in_dialog", "REFER within the session", "Starts calls in its dialog"),
            field(Flag, "compatibility.unprefixed_affiliation", "Unprefixed affiliation", "With no XML prefix"),
            field(Flag, "compatibility.bare_booleans", "Bare booleans", "Emergency flags with no mcpttBoolean element"),
            field(Number, "compatibility.expires", "Expires", "Seconds, in place of 4294967295"),
        ]),
    ];
    sections
}

pub fn all() -> impl Iterator<Item = Field> {
    sections().into_iter().flat_map(|section| section.fields)
}

/// A fault of the file, in the form's words.
pub fn objection(fault: &str) -> Objection {
    let plain = fault.replace('`', "").replace(", without quotes", "").replace("a [[groups]] table", "“Groups”");
    let (message, keys) = relabel(&plain);
    Objection { problem: Problem::new(format!("This cannot be used yet: {message}.").replace("?.", "?")), keys }
}

/// Puts labels in place of the keys in a text. Also returns the keys of the fields that it speaks of.
pub fn relabel(text: &str) -> (String, Vec<String>) {
    let fields: Vec<_> = all().filter(|field| field.key.contains('.')).collect();
    let is_in_key = |letter: char| letter.is_ascii_alphanumeric() || "._".contains(letter);
    let (mut labelled, mut keys) = (String::new(), Vec::new());
    for piece in text.split_inclusive(|letter| !is_in_key(letter)) {
        let word = piece.trim_end_matches(|letter| letter == '.' || !is_in_key(letter));
        let is_under = |field: &&Field| field.key.rsplit_once('.').is_some_and(|(table, _)| table == word);
        if let Some(field) = fields.iter().find(|field| field.key == word) {
            labelled += &format!("“{}”{}", field.label, &piece[word.len()..]);
            keys.push(field.key.to_owned());
            continue;
        }
        labelled += piece;
        if word.contains('.') || word == "location" {
            keys.extend(fields.iter().filter(is_under).map(|field| field.key.into()));
        } else if ["group", "groups"].contains(&word) {
            keys.push("groups".into());
        }
    }
    (labelled, keys)
}

fn field(kind: FieldKind, key: &'static str, label: &'static str, hint: &'static str) -> Field {
    Field { key, label, hint, kind, choices: Vec::new(), value: String::new(), saved: false }
}
