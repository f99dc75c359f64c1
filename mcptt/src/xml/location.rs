//! The report in `location-info` (TS 24.379 F.3).

use super::element::{self, Element};
use super::{Document, Error, Readable};
use crate::Position;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LocationReport {
    pub emergency: bool,
    /// `None` if the sender does not know, or has encrypted it.
    pub position: Option<Position>,
}

impl Document for LocationReport {
    const MEDIA_TYPE: &'static str = "application/vnd.3gpp.mcptt-location-info+xml";

    fn write(&self) -> String {
        self.complete(Element::new("Report"))
    }
}

impl LocationReport {
    pub(super) fn complete(&self, report: Element) -> String {
        let coordinate = |name, value: u32| Element::content(name, "threebytes", &value.to_string());
        let point = self.position.map(Position::encode).map(|(latitude, longitude)| {
            Element::new("CurrentCoordinate")
                .children([coordinate("longitude", longitude), coordinate("latitude", latitude)])
        });
        let report = report.attribute("ReportType", if self.emergency { "Emergency" } else { "NonEmergency" });
        document(report.child(Element::new("CurrentLocation").children(point)))
    }
}

impl Readable for LocationReport {
    fn read(bytes: &[u8]) -> Result<Self, Error> {
        element::read(bytes, "location-info", |root| {
            let report = element::find(root, "Report").next().ok_or(Error::Missing("Report"))?;
            let number = |name| element::text(report, name)?.parse().ok();
            Ok(Self {
                emergency: report.attribute("ReportType") == Some("Emergency"),
                position: number("latitude")
                    .zip(number("longitude"))
                    .and_then(|(north, east)| Position::decode(north, east)),
            })
        })
    }
}

pub(super) fn document(content: Element) -> String {
    Element::new("location-info").attribute("xmlns", "urn:3gpp:ns:mcpttLocationInfo:1.0").child(content).into_document()
}
