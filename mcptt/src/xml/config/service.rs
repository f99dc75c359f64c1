//! The UE configuration (TS 24.484 8.2) and the service configuration (8.4).

use std::time::Duration;

use roxmltree::Node;

use super::{element, first, positive};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct UeConfig {
    /// N4.
    pub max_calls: Option<u16>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ServiceConfig {
    /// N3.
    pub shortest_alias: Option<usize>,
    pub talk_warning: Option<Duration>,
    /// Values of Resource-Priority, such as `mcpttp.15`.
    pub emergency_priority: Option<String>,
    pub imminent_peril_priority: Option<String>,
    pub normal_priority: Option<String>,
}

impl UeConfig {
    pub(super) fn of(root: Node) -> Self {
        Self { max_calls: positive(root, "Max-Simul-Call-N4") }
    }
}

impl ServiceConfig {
    pub(super) fn of(root: Node) -> Self {
        let network = first(root, "on-network");
        let priority = |name| {
            // It goes into a SIP header, so each part must be a token with no dot (RFC 4412 3.1).
            let is_token = |text: &&str| text.bytes().all(|b| b.is_ascii_alphanumeric() || b"-!%*_+`'~".contains(&b));
            let node = first(network?, name)?;
            let part = |name| element::text(node, name).filter(is_token);
            Some(format!("{}.{}", part("resource-priority-namespace")?, part("resource-priority-priority")?))
        };
        Self {
            shortest_alias: positive(root, "min-length-alias"),
            talk_warning: network.and_then(|network| duration(element::text(network, "time-warning")?)),
            emergency_priority: priority("emergency-resource-priority"),
            imminent_peril_priority: priority("imminent-peril-resource-priority"),
            normal_priority: priority("normal-resource-priority"),
        }
    }
}

/// An `xs:duration` of less than a day, or bare seconds.
fn duration(text: &str) -> Option<Duration> {
    let seconds = match text.split_once('T') {
        None => text.parse().ok()?,
        Some((date, _)) if date.contains(|c| matches!(c, '1'..='9' | '-')) => return None,
        Some((_, time)) => time.split_inclusive(['H', 'M', 'S']).try_fold(0.0, |sum, part| {
            let mut units = [('H', 3600.0), ('M', 60.0), ('S', 1.0)].into_iter();
            units.find_map(|(unit, size)| Some(sum + size * part.strip_suffix(unit)?.parse::<f64>().ok()?))
        })?,
    };
    (seconds > 0.0 && seconds < 86_400.0).then(|| Duration::from_secs_f64(seconds))
}
