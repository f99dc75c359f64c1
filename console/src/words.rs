//! Faults in a dispatcher's words: what happened, what to do, and the protocol's own code.

use mcptt::floor::{self, Rejection};
use sip_agent::client::{Cause, Fault, Refused, Step};
use sip_agent::profile::Profile;
use sip_agent::service::Refusal;

use crate::Problem;

const KEEPS_TRYING: &str = "Check the network and the server's address in the profile. The console keeps trying.";
const ASK_OPERATOR: &str = "If it goes on, give the code to the system's operator.";

pub fn fault(fault: &Fault, profile: &Profile) -> Problem {
    let server = &profile.sip.server;
    match (&fault.cause, fault.step) {
        (Cause::NoAnswer, Step::Link) => Problem::new("The system has stopped answering.").remedy(KEEPS_TRYING),
        (Cause::NoAnswer, Step::Affiliation) => {
            Problem::new("The system has not confirmed the affiliation.").remedy("The console keeps trying.")
        }
        (Cause::NoAnswer, Step::Call) => Problem::new("The system did not set up the call.").remedy("Try again."),
        (Cause::NoAnswer, _) => Problem::new(format!("The system at {server} does not answer.")).remedy(KEEPS_TRYING),
        (Cause::Transport(cause), Step::Link) => {
            Problem::new("The connection to the system has broken.").remedy(KEEPS_TRYING).code(cause)
        }
        (Cause::Transport(cause), _) => unreachable(profile, cause),
        (Cause::Refused(refused), step) => refusal(step, refused, profile),
        (Cause::Omitted, _) => Problem::new("The system did not affiliate this desk to the group.")
            .remedy("Ask the system's operator whether this user is a member, and may have so many groups."),
        (Cause::Media(cause), _) => Problem::new("This desk and the system could not agree on how to carry speech.")
            .remedy("Check mcptt.codecs in the profile.")
            .code(cause),
        (Cause::NoPorts(cause), _) => Problem::new("This computer has no network port free for the call.")
            .remedy("Monitor fewer groups, or raise the limit on open files.")
            .code(cause),
        (Cause::Disconnected(cause), _) => {
            let why = cause.map(|cause| format!(" {cause}")).unwrap_or_default();
            let code = cause.map(|cause| format!(", cause {}", cause.code())).unwrap_or_default();
            Problem::new(format!("The system refused the call.{why}"))
                .remedy(ASK_OPERATOR)
                .code(format!("Disconnect{code}"))
        }
        (Cause::CallLimit(limit), _) => Problem::new(format!("This desk is at its limit of calls at once ({limit})."))
            .remedy("Leave another call, or raise mcptt.max_calls in the profile."),
    }
}

pub fn unreachable(profile: &Profile, cause: &str) -> Problem {
    Problem::new(format!("The system at {} cannot be reached.", profile.sip.server)).remedy(KEEPS_TRYING).code(cause)
}

pub fn broken_profile(error: &sip_agent::profile::Error) -> Problem {
    Problem::new(format!("The profile cannot be used: {error}.")).remedy("Mend the profile and start again.")
}

pub fn not_saved(result: &str, error: &files::Error) -> Problem {
    Problem::new(format!("{result}: {error}.")).remedy("Check the free space and the permissions of the data folder.")
}

pub fn journal(error: &journal::Error) -> Problem {
    let text = error.to_string();
    let mut letters = text.chars();
    Problem::new(
        letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).chain(['.']).collect::<String>(),
    )
}

pub fn denied(rejection: &Rejection<floor::DenyCause>) -> Problem {
    rejected(rejection, "Floor Deny", rejection.cause.code())
}

pub fn revoked(rejection: &Rejection<floor::RevokeCause>) -> Problem {
    rejected(rejection, "Floor Revoke", rejection.cause.code())
}

/// Why a press has ended, with the one remedy that they share.
pub fn cut_off(message: impl Into<String>) -> Problem {
    Problem::new(message).remedy("Let go, and press again.")
}

fn rejected(rejection: &Rejection<impl ToString>, message: &str, code: u16) -> Problem {
    let phrase = rejection.phrase.as_ref().map(|phrase| format!(": {phrase}")).unwrap_or_default();
    cut_off(rejection.cause.to_string()).code(format!("{message}, cause {code}{phrase}"))
}

fn refusal(step: Step, refused: &Refused, profile: &Profile) -> Problem {
    let is = |refusal: Refusal| refused.code == Some(refusal.warning);
    let (message, remedy) = match (step, refused.status) {
        (_, 408 | 500..=599) => ("The system is out of service.", "The console keeps trying."),
        (Step::Registration, 401 | 407) if profile.sip.password.is_none() => {
            ("The system wants a password, and the profile has none.", "Add sip.password to the profile.")
        }
        (Step::Registration, 401 | 403 | 407) => {
            ("The system did not accept the user name or password.", "Check sip.user and sip.password in the profile.")
        }
        (Step::Registration, 404) => ("The system does not know this user.", "Check sip.user in the profile."),
        (Step::Registration, _) => ("The system refused to register this desk.", ASK_OPERATOR),
        (Step::Authorisation, 401 | 403) => {
            ("The system did not accept the access token.", "Put a current mcptt.access_token in the profile.")
        }
        (Step::Authorisation, _) => {
            ("The system refused the push-to-talk service.", "Check mcptt.service in the profile.")
        }
        (Step::Link, _) => ("The system no longer knows this desk.", "The console is signing in again."),
        (Step::Affiliation, _) => ("The system refused the affiliation.", ASK_OPERATOR),
        _ if is(Refusal::TOO_MANY_CALLS) => {
            ("The system allows this desk no more calls at once.", "Leave another call.")
        }
        _ if is(Refusal::NO_SUCH_GROUP) => ("The system has no such group.", "Check the group's id in the profile."),
        _ if is(Refusal::NOT_A_MEMBER) => ("This user is not a member of the group.", ASK_OPERATOR),
        _ if is(Refusal::NOT_AFFILIATED) => ("This desk is not affiliated to the group.", "Affiliate, then try again."),
        _ if is(Refusal::IS_CHAT) => ("This is a chat group.", "Give it kind = \"chat\" in the profile."),
        _ if is(Refusal::IS_PREARRANGED) => {
            ("This is not a chat group.", "Give it kind = \"prearranged\" in the profile.")
        }
        (Step::Call, 488) => ("The system has none of this desk's codecs.", "Check mcptt.codecs in the profile."),
        (Step::Call, 480) => ("Nobody in the group could be reached.", "Try again."),
        (Step::Call, _) => ("The system refused the call.", ASK_OPERATOR),
    };
    let warning = refused.warning.as_ref().map(|warning| format!(": {warning}")).unwrap_or_default();
    Problem::new(message).remedy(remedy).code(format!("{} {}{warning}", refused.status, refused.reason))
}
