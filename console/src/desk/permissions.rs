//! What the user's profile allows (TS 24.484 8.3.2).

use super::Desk;
use crate::{Permissions, Problem};

impl Desk {
    pub(super) fn permissions(&self) -> Permissions {
        let may = |action| self.provision().permissions.allows(action);
        Permissions {
            raise_alert: may("allow-activate-emergency-alert"),
            cancel_alert: may("allow-cancel-emergency-alert"),
            emergency_call: may("allow-emergency-group-call"),
            cancel_emergency: may("allow-cancel-group-emergency"),
            imminent_peril_call: may("allow-imminent-peril-call"),
            cancel_imminent_peril: may("allow-cancel-imminent-peril"),
            private_call: may("allow-private-call"),
            manual_answer: may("allow-manual-commencement"),
            automatic_answer: may("allow-automatic-commencement"),
            emergency_private_call: may("allow-emergency-private-call"),
            cancel_private_emergency: may("allow-cancel-private-emergency-call"),
            first_to_answer: may("allow-request-first-to-answer-call"),
            request_call_back: may("allow-request-private-call-call-back"),
            cancel_call_back: may("allow-cancel-private-call-call-back"),
            transfer: may("allow-call-transfer"),
            forward: may("allow-call-forward-manual-input"),
            listen: may("allow-request-remote-initiated-ambient-listening"),
            start_remote_private_call: may("allow-request-remote-init-private-call"),
            start_remote_group_call: may("allow-request-remote-init-group-call"),
            take_over_role: may("allow-takeover-functional-alias-other-user"),
            regroup: may("allow-regroup"),

            // The user profile has no action for this, and whoever may regroup may write to the group server.
            create_group: may("allow-regroup") && self.provision().supervision.makes_groups,

            see_affiliations: may("allow-request-affiliated-groups"),
            affiliate_others: may("allow-request-to-affiliate-other-users"),
            recommend_affiliation: may("allow-recommend-to-affiliate-other-users"),
            select_for_others: self.provision().supervision.selectable.as_ref().is_none_or(|users| !users.is_empty()),
        }
    }
}

pub fn allowed(is_allowed: bool, what: &str) -> Result<(), Problem> {
    if is_allowed {
        Ok(())
    } else {
        Err(Problem::new(format!("This user's profile does not allow them to {what}."))
            .remedy("The system's operator decides this."))
    }
}
