//! The rules by which a client affiliates unasked (TS 24.379 9.2.1.7; TS 24.484 8.3.2.7).

use roxmltree::Node;

use super::{element, entry};
use crate::{Position, RoleId};

/// Those that a user profile has for one group.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct AffiliationRules {
    affiliate: Vec<Rule>,
    deaffiliate: Vec<Rule>,
    /// The user may not de-affiliate while a rule for affiliation is met.
    pub is_binding: bool,
}

/// Any of these polygons.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Area {
    polygons: Vec<Vec<Position>>,
    /// It also has an arc, a speed or a heading, which a desk cannot judge.
    is_partial: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Rule {
    /// Each with whether the client must be inside it, or outside.
    areas: Vec<(bool, Area)>,
    roles: Vec<RoleId>,
}

impl AffiliationRules {
    /// Whether to be affiliated, if a rule says. Where both kinds are met, hearing too much is the lesser harm.
    pub fn verdict(&self, position: Option<Position>, roles: &[RoleId]) -> Option<bool> {
        let any = |rules: &[Rule]| rules.iter().any(|rule| rule.is_met(position, roles));
        any(&self.affiliate).then_some(true).or(any(&self.deaffiliate).then_some(false))
    }

    pub(super) fn of(group: Node) -> Option<Self> {
        let rules = |name| element::find(group, name).map(Rule::of).collect::<Vec<_>>();
        let (affiliate, deaffiliate) = (rules("RulesForAffiliation"), rules("RulesForDeaffiliation"));
        let is_binding = element::flag(group, "manual-deaffiliation-not-allowed-if-affiliation-rules-are-met");
        (affiliate.len() + deaffiliate.len() > 0).then(|| Self {
            affiliate,
            deaffiliate,
            is_binding: is_binding == Some(true),
        })
    }
}

impl Rule {
    fn of(rule: Node) -> Self {
        let areas = |name, inside| element::find(rule, name).map(move |area| (inside, Area::of(area)));
        let roles = element::find(rule, "ListOfActiveFunctionalAliasCriteria").flat_map(|list| list.children());
        Self {
            areas: areas("EnterSpecificArea", true).chain(areas("ExitSpecificArea", false)).collect(),
            roles: roles.filter_map(entry).map(|(id, _)| RoleId::new(id)).collect(),
        }
    }

    /// Any of its areas and any of its roles. A kind of criterion that it does not have asks for nothing.
    fn is_met(&self, position: Option<Position>, roles: &[RoleId]) -> bool {
        let by_place = self.areas.iter().any(|(inside, area)| position.and_then(|at| area.has(at)) == Some(*inside));
        let by_role = self.roles.iter().any(|role| roles.contains(role));
        match (self.areas.is_empty(), self.roles.is_empty()) {
            (true, _) => by_role,
            (_, true) => by_place,
            _ => by_place && by_role,
        }
    }
}

impl Area {
    /// `None` if that cannot be told.
    pub fn has(&self, position: Position) -> Option<bool> {
        let is_inside = self.polygons.iter().any(|corners| encloses(corners, position));
        (is_inside || !self.is_partial).then_some(is_inside)
    }

    pub(super) fn of(area: Node) -> Self {
        let corner = |corner| {
            let number = |name| element::text(corner, name)?.parse().ok();
            Position::decode(number("Latitude")?, number("Longitude")?)
        };
        let polygons = element::find(area, "PolygonArea").map(|it| element::find(it, "Corner").map(corner).collect());
        let polygons = polygons.collect::<Option<Vec<_>>>().unwrap_or_default();
        let has = |name| element::find(area, name).next().is_some();
        let polygons = if has("Speed") || has("Heading") { Vec::new() } else { polygons };
        Self { is_partial: polygons.is_empty() || has("EllipsoidArcArea"), polygons }
    }
}

/// Counts the edges that a line due east from the point crosses.
fn encloses(corners: &[Position], at: Position) -> bool {
    let Some(origin) = corners.first() else { return false };
    // From the first corner, so that a polygon may lie across the 180th meridian.
    let east = |point: &Position| (point.longitude - origin.longitude + 180.0).rem_euclid(360.0);
    let edges = corners.iter().zip(corners.iter().cycle().skip(1));
    let crossed = edges.filter(|(from, to)| {
        let share = (at.latitude - from.latitude) / (to.latitude - from.latitude);
        (from.latitude > at.latitude) != (to.latitude > at.latitude)
            && east(&at) < east(from) + share * (east(to) - east(from))
    });
    crossed.count() % 2 == 1
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(latitude: f64, longitude: f64) -> Option<Position> {
        Some(Position { latitude, longitude })
    }

    fn square(west: f64, east: f64) -> String {
        let corners = [(50.0, west), (52.0, west), (52.0, east), (50.0, east)].map(|(north, east)| {
            let (north, east) = at(north, east).unwrap().encode();
            format!("<Corner><Longitude>{east}</Longitude><Latitude>{north}</Latitude></Corner>")
        });
        format!("<PolygonArea>{}</PolygonArea>", corners.concat())
    }

    fn rules(inner: &str) -> AffiliationRules {
        element::read_any(format!("<entry>{inner}</entry>").as_bytes(), |root| Ok(AffiliationRules::of(root).unwrap()))
            .unwrap()
    }

    #[test]
    fn a_rule_needs_its_place_and_its_role() {
        let rules = rules(&format!(
            "<RulesForAffiliation><EnterSpecificArea>{0}</EnterSpecificArea><ListOfActiveFunctionalAliasCriteria>
             <entry><uri-entry>sip:r@x</uri-entry></entry></ListOfActiveFunctionalAliasCriteria></RulesForAffiliation>
             <RulesForDeaffiliation><ExitSpecificArea>{0}</ExitSpecificArea></RulesForDeaffiliation>",
            square(179.0, -179.0)
        ));
        let role = [RoleId::new("sip:r@x")];
        assert_eq!(rules.verdict(at(51.0, -179.5), &role), Some(true));
        assert_eq!(rules.verdict(at(51.0, -179.5), &[]), None);
        assert_eq!(rules.verdict(at(51.0, 0.0), &role), Some(false));
        assert_eq!(rules.verdict(None, &role), None);
    }

    #[test]
    fn an_area_that_cannot_be_judged_never_takes_a_group_away() {
        let rules = rules(
            "<RulesForDeaffiliation><ExitSpecificArea><EllipsoidArcArea/></ExitSpecificArea></RulesForDeaffiliation>",
        );
        assert_eq!(rules.verdict(at(51.0, 0.0), &[]), None);
    }
}
