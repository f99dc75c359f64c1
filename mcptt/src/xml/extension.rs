//! What `mcptt-info` has in its `<anyExt>` (TS 24.379 F.1.3).

use std::collections::BTreeMap;

use roxmltree::Node;

use super::element::{self, Element};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Extensions {
    values: BTreeMap<Ext, String>,
    /// How the call came to be forwarded, oldest first.
    pub forwardings: Vec<Forwarding>,
}

/// An entry of `<forwarding-immediate-list>` or `<forwarding-other-list>`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Forwarding {
    pub user: String,
    pub is_immediate: bool,
    pub details: Extensions,
}

macro_rules! elements {
    ($($variant:ident = $name:literal $(in $wrapper:literal)?,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Ext { $($variant,)* }

        /// Each element's name, and the element inside it if the schema wants one.
        const ELEMENTS: &[(Ext, &str, &[&str])] = &[$((Ext::$variant, $name, &[$($wrapper)?]),)*];
    };
}

elements! {
    Request = "request-type",
    Response = "response-type",
    Ambient = "ambient-listening-type",
    ReleaseReason = "release-reason",
    Urgency = "urgency-ind",
    RequestedAt = "time-of-request",
    SelectionOutcome = "selected-group-change-outcome",
    AffiliationRequired = "affiliation-required",
    NotifyRemoteUser = "notify-remote-user",
    RemoteOutcome = "remotely-initiated-call-outcome",
    RemotelyStarted = "remotely-initiated-call-request-ind" in "mcpttBoolean",
    Role = "functional-alias-URI" in "mcpttURI",
    CallsRole = "call-to-functional-alias-ind",
    CalledRole = "called-functional-alias-URI" in "mcpttURI",
    Transferred = "call-transfer-ind",
    TransferOutcome = "transfer-call-outcome",
    Replaces = "replaces-header-value",
    Forwarded = "call-forwarding-ind",
    ForwardingNumber = "forwarding-sequence-number",
    ForwardedBy = "forwarded-by-mcptt-id",
    ForwardedByRole = "forwarded-by-functional-alias",
    ForwardingAskedTo = "forwarding-target-orig-id",
    ForwardingToRole = "forwarding-target-is-functional-alias",
    ForwardingTo = "forwarding-target-id",
    ForwardingReason = "forwarding-reason",
    ForwardingOutcome = "forwarding-call-outcome",
}

/// What one user asks of another by MESSAGE (10.1.4, 10.1.5, 11.1.5, 11.1.7 to 11.1.9).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Errand {
    CallBack,
    CancelCallBack,
    StartGroupCall,
    StartPrivateCall,
    Transfer,
    Forward,
    SelectGroup,
}

const LISTS: [(bool, &str); 2] = [(true, "forwarding-immediate-list"), (false, "forwarding-other-list")];

impl Extensions {
    pub fn get(&self, element: Ext) -> Option<&str> {
        self.values.get(&element).map(String::as_str)
    }

    pub fn is(&self, element: Ext) -> bool {
        matches!(self.get(element), Some("true" | "1"))
    }

    pub fn with(self, element: Ext, value: impl ToString) -> Self {
        self.with_any(element, Some(value))
    }

    /// `None` takes the element out.
    pub fn with_any(mut self, element: Ext, value: Option<impl ToString>) -> Self {
        self.values.remove(&element);
        self.values.extend(value.map(|value| (element, value.to_string())));
        self
    }

    /// Only these of its elements.
    pub fn only(&self, elements: &[Ext]) -> Self {
        elements.iter().fold(Self::default(), |kept, &element| kept.with_any(element, self.get(element)))
    }

    pub(super) fn elements(&self) -> Vec<Element> {
        let values = ELEMENTS.iter().filter_map(|&(element, name, wrapper)| {
            let value = self.get(element)?;
            Some(match wrapper.first() {
                Some(inner) => Element::content(name, inner, value),
                None => Element::new(name).text(value),
            })
        });
        let entry = |Forwarding { user, details, .. }: &Forwarding| {
            let parts = [Element::new("uri-entry").text(user), Element::new("anyExt").children(details.elements())];
            Element::new("entry").children(parts)
        };
        let lists = LISTS.iter().filter(|_| !self.forwardings.is_empty()).map(|&(is_immediate, name)| {
            Element::new(name).children(self.forwardings.iter().filter(|it| it.is_immediate == is_immediate).map(entry))
        });
        values.chain(lists).collect()
    }

    pub(super) fn read(root: Node) -> Self {
        let entries = LISTS.into_iter().flat_map(|(is_immediate, name)| {
            let entries = element::find(root, name).take(1).flat_map(|list| list.children());
            entries.filter_map(move |entry| {
                Some(Forwarding { user: element::text(entry, "uri-entry")?.into(), is_immediate, details: own(entry) })
            })
        });
        let mut forwardings: Vec<_> = entries.collect();
        forwardings.sort_by_key(|it| it.details.get(Ext::ForwardingNumber).and_then(|n| n.parse::<u32>().ok()));
        Self { forwardings, ..own(root) }
    }
}

impl Errand {
    const ALL: [Self; 7] = [
        Self::SelectGroup,
        Self::CallBack,
        Self::CancelCallBack,
        Self::StartGroupCall,
        Self::StartPrivateCall,
        Self::Transfer,
        Self::Forward,
    ];

    pub fn request(self) -> Extensions {
        Extensions::default().with(Ext::Request, format!("{}-request", self.stem()))
    }

    pub fn response(self, done: bool) -> Extensions {
        let response = Extensions::default().with(Ext::Response, format!("{}-response", self.stem()));
        self.outcome().into_iter().fold(response, |it, element| it.with(element, if done { "success" } else { "fail" }))
    }

    pub fn asked_by(extensions: &Extensions) -> Option<Self> {
        Self::named(extensions.get(Ext::Request)?.strip_suffix("-request")?)
    }

    /// With whether it was done.
    pub fn answered_by(extensions: &Extensions) -> Option<(Self, bool)> {
        let errand = Self::named(extensions.get(Ext::Response)?.strip_suffix("-response")?)?;
        Some((errand, errand.outcome().is_none_or(|element| extensions.get(element) == Some("success"))))
    }

    /// The schema has "forward" where 11.1.9.2.2 has "forwarding".
    fn named(stem: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|errand| errand.stem() == stem.replace("forwarding", "forward"))
    }

    fn stem(self) -> &'static str {
        match self {
            Self::CallBack => "private-call-call-back",
            Self::CancelCallBack => "private-call-call-back-cancel",
            Self::StartGroupCall => "remotely-initiated-group-call",
            Self::StartPrivateCall => "remotely-initiated-private-call",
            Self::Transfer => "transfer-private-call",
            Self::Forward => "forward-private-call",
            Self::SelectGroup => "group-selection-change",
        }
    }

    fn outcome(self) -> Option<Ext> {
        match self {
            Self::CallBack | Self::CancelCallBack => None,
            Self::StartGroupCall | Self::StartPrivateCall => Some(Ext::RemoteOutcome),
            Self::Transfer => Some(Ext::TransferOutcome),
            Self::Forward => Some(Ext::ForwardingOutcome),
            Self::SelectGroup => Some(Ext::SelectionOutcome),
        }
    }
}

/// The values below `node`, but not those of a forwarding below it, which have the same names.
fn own(node: Node) -> Extensions {
    let is_own =
        |found: &Node| found.ancestors().take_while(|it| *it != node).all(|it| it.tag_name().name() != "entry");
    let values = ELEMENTS.iter().filter_map(|&(element, name, _)| {
        Some((element, element::text(element::find(node, name).find(is_own)?, name)?.into()))
    });
    Extensions { values: values.collect(), forwardings: Vec::new() }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::xml::{Document, Info, Readable};

    #[test]
    fn a_forwardings_details_are_not_the_calls_own() {
        let details = Extensions::default().with(Ext::ForwardingNumber, 1).with(Ext::ForwardedBy, "sip:a@x");
        let forwardings = vec![Forwarding { user: "sip:b@x".into(), is_immediate: false, details }];
        let extensions = Extensions { forwardings, ..Extensions::default().with(Ext::Role, "sip:role@x") };
        let read = Info::read(Info { extensions: extensions.clone(), ..Info::default() }.write().as_bytes()).unwrap();
        assert_eq!(read.extensions, extensions);
    }

    #[test]
    fn both_spellings_of_a_forwarding_response_are_read() {
        for name in ["forward-private-call-response", "forwarding-private-call-response"] {
            let response = Extensions::default().with(Ext::Response, name).with(Ext::ForwardingOutcome, "success");
            assert_eq!(Errand::answered_by(&response), Some((Errand::Forward, true)));
        }
    }
}
