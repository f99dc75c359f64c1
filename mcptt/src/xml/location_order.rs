//! How a server asks for location reports, and the report that answers it (TS 24.379 F.3).

use roxmltree::Node;

use super::element::{self, Element};
use super::{Document, Error, LocationReport};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum LocationOrder {
    Configuration {
        /// It adds to the one before, instead of replacing it.
        update: bool,
        normal: Box<ReportRules>,
        emergency: Box<ReportRules>,
    },
    /// With the ID that the report repeats.
    Request(String),
}

/// The triggers that can fire for a desk, which neither moves nor has a cell. Each is its `TriggerId`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ReportRules {
    /// Seconds between two reports, at least.
    pub interval: Option<u32>,
    /// Whether the coordinates are among what is asked for.
    pub coordinates: Option<bool>,
    /// With its period in seconds.
    pub periodic: Option<(String, u32)>,
    pub log_on: Option<String>,
    pub configured: Option<String>,
    pub group_call: Option<String>,
}

pub struct OrderedReport {
    pub report: LocationReport,
    pub request: Option<String>,
    pub triggers: Vec<String>,
}

/// Asks for one report.
pub struct LocationRequest(pub String);

impl LocationOrder {
    pub fn read(bytes: &[u8]) -> Result<Self, Error> {
        element::read(bytes, "location-info", |root| {
            if let Some(request) = element::find(root, "Request").next() {
                // The schema has the first spelling, and 13.3.4.2 the second.
                let id = request.attribute("RequestId").or(request.attribute("RequestID"));
                return Ok(Self::Request(id.unwrap_or_default().into()));
            }
            let node = element::find(root, "Configuration").next().ok_or(Error::Missing("Configuration"))?;
            let rules = |information, criteria| {
                Box::new(ReportRules::read(
                    element::find(node, information).next(),
                    element::find(node, criteria).next(),
                ))
            };
            Ok(Self::Configuration {
                update: node.attribute("ConfigScope") == Some("Update"),
                normal: rules("NonEmergencyLocationInformation", "TriggeringCriteria"),
                emergency: rules("EmergencyLocationInformation", "EmergencyTriggeringCriteria"),
            })
        })
    }
}

impl ReportRules {
    /// These rules, with what they leave open taken from `other`.
    pub fn or(self, other: Self) -> Self {
        Self {
            interval: self.interval.or(other.interval),
            coordinates: self.coordinates.or(other.coordinates),
            periodic: self.periodic.or(other.periodic),
            log_on: self.log_on.or(other.log_on),
            configured: self.configured.or(other.configured),
            group_call: self.group_call.or(other.group_call),
        }
    }

    fn read(information: Option<Node>, criteria: Option<Node>) -> Self {
        let trigger = |name| Some(element::find(criteria?, name).next()?.attribute("TriggerId")?.to_owned());
        let seconds = |node: Option<Node>, name| element::text(node?, name)?.parse().ok().filter(|&n: &u32| n > 0);
        Self {
            interval: seconds(information, "minimumIntervalLength"),
            coordinates: information.map(|node| element::find(node, "GeographicalCoordinate").next().is_some()),
            periodic: trigger("PeriodicReport").zip(seconds(criteria, "PeriodicReport")),
            log_on: trigger("InitialLogOn"),
            configured: trigger("LocationConfigurationReceived"),
            group_call: trigger("GroupCallNonEmergency"),
        }
    }
}

impl Document for OrderedReport {
    const MEDIA_TYPE: &'static str = LocationReport::MEDIA_TYPE;

    fn write(&self) -> String {
        let report = self.request.iter().fold(Element::new("Report"), |report, id| report.attribute("ReportID", id));
        self.report.complete(report.children(self.triggers.iter().map(|id| Element::new("TriggerId").text(id))))
    }
}

impl Document for LocationRequest {
    const MEDIA_TYPE: &'static str = LocationReport::MEDIA_TYPE;

    fn write(&self) -> String {
        super::location::document(Element::new("Request").attribute("RequestId", &self.0))
    }
}
