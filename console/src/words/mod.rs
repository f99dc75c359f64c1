//! Faults in a dispatcher's words: what happened, what to do, and the protocol's own code.

mod warnings;

use mcptt::floor::{self, Rejection};
use sip_agent::client::{Cause, Fault, Refused, Step};
use sip_agent::io::Breakage;
use sip_agent::profile::Profile;
use sip_agent::provision::{Ban, Provision};

use crate::{Problem, clock};

const KEEPS_TRYING: &str = "Check the network and the server's address in the profile. The console keeps trying.";
const SIGNING_IN: &str = "The console is signing in again.";
const ASK_OPERATOR: &str = "If it goes on, give the code to the system's operator.";

pub fn fault(fault: &Fault, profile: &Profile, provision: &Provision) -> Problem {
    match (&fault.cause, fault.step) {
        (Cause::NoAnswer, Step::Link) => Problem::new("The system has stopped answering.").remedy(KEEPS_TRYING),
        (Cause::NoAnswer, Step::Affiliation) => {
            Problem::new("The system has not confirmed the affiliation.").remedy("The console keeps trying.")
        }
        (Cause::NoAnswer, Step::Emergency) => {
            Problem::new("The system has not confirmed the alert or its cancellation.")
                .remedy("Do not count on it: say it on the group. Some servers need compatibility.bare_booleans.")
        }
        (Cause::Omitted, Step::Emergency) => Problem::new("The system did not let this user end the emergency.")
            .remedy("It still stands. Ask the unit or a supervisor to end it."),
        (Cause::NoAnswer, Step::Regroup | Step::Order) => {
            Problem::new("The system has not confirmed it.").remedy("Try again.")
        }
        (Cause::LoggedOff, Step::Order) => Problem::new("The unit is not logged on."),
        (Cause::NoAnswer, Step::RollCall) => {
            Problem::new("The system has not said who is in the call.").remedy("Try again.")
        }
        (Cause::NoAnswer, Step::Call) => Problem::new("The system did not set up the call.").remedy("Try again."),
        (Cause::NoAnswer, Step::PrivateCall) => {
            Problem::new("Nobody answered.").remedy("Try again, or ask for a call back.")
        }
        (Cause::NoAnswer, Step::Errand) => Problem::new("Their radio did not answer."),
        (Cause::NoAnswer, Step::Role) => Problem::new("The system has not confirmed the role.").remedy("Try again."),
        (Cause::NoAnswer, Step::Message) | (Cause::Lost, Step::Message) => {
            Problem::new("The system has not confirmed the message.").remedy("Send it again, or say it by voice.")
        }
        (Cause::NoAnswer, Step::DataAuthorisation) => {
            Problem::new("The message service does not answer.").remedy("The console keeps trying.")
        }
        (Cause::Omitted, Step::Errand) => Problem::new("Their radio refused, or could not make the call."),
        (Cause::Omitted, Step::PrivateCall) => Problem::new("The call was forwarded too many times."),
        (Cause::Omitted, Step::Role) => Problem::new("The system did not give this desk the role.")
            .remedy("Somebody else may have it. Ask the system's operator."),
        (Cause::Lost, Step::Role) => {
            Problem::new("The system has taken the role away, or another user has taken it over.")
        }
        (Cause::Lost, _) => Problem::new("The call was cut off.").remedy("Call again."),
        (Cause::LoggedOff, _) => Problem::new("Voice is logged off.").remedy("Log it on to hear and talk."),
        (Cause::NoAnswer, _) => {
            Problem::new(format!("The system at {} does not answer.", servers(profile))).remedy(KEEPS_TRYING)
        }
        (Cause::Transport(Breakage::Connection(cause)), Step::Link) => {
            Problem::new("The connection to the system has broken.").remedy(KEEPS_TRYING).code(cause)
        }
        (Cause::Transport(cause), _) => breakage(cause, profile),
        (Cause::NoAgreement, _) => Problem::new("The system did not agree on TLS as its security mechanism.")
            .remedy("If it does not use RFC 3329, take sip.security_agreement out of the profile."),
        (Cause::ForgedChallenge, _) => Problem::new("The system could not prove that it has this desk's AKA key.")
            .remedy("Check the keys in sip.aka, and that this is the right system."),
        (Cause::Deregistered { for_good: true }, _) => {
            Problem::new("The system has barred this desk.").remedy("Ask the system's operator why.")
        }
        (Cause::Deregistered { .. }, _) => {
            Problem::new("The system has ended this desk's registration.").remedy(SIGNING_IN)
        }
        (Cause::Suspended, _) => Problem::new("This computer has been asleep.").remedy(SIGNING_IN),
        (Cause::Reconfigured, _) if provision.access_token.is_none() => signed_out(),
        (Cause::Reconfigured, _) => Problem::new("The user or the system's address has changed.").remedy(SIGNING_IN),
        (Cause::Refused(refused), step) => refusal(step, refused, profile, provision),
        (Cause::Omitted, _) => Problem::new("The system did not affiliate this desk to the group.")
            .remedy("Ask the system's operator whether this user is a member, and may have so many groups."),
        (Cause::Media(cause), _) => Problem::new("Speech cannot pass between this desk and the system.")
            .remedy("Check that UDP can pass both ways, and mcptt.codecs in the profile.")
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

pub fn breakage(breakage: &Breakage, profile: &Profile) -> Problem {
    let servers = servers(profile);
    let (message, remedy, code) = match breakage {
        Breakage::Name(code) => (format!("DNS has no address for {servers}."), KEEPS_TRYING, code),
        Breakage::Connection(code) => (format!("The system at {servers} cannot be reached."), KEEPS_TRYING, code),
        Breakage::Untrusted(code) => (
            format!("The certificate of {servers} cannot be trusted."),
            "Check the server's name and this computer's date. If the system has its own authority, give it as tls.ca.",
            code,
        ),
        Breakage::Unwelcome(code) => (
            format!("The system at {servers} does not accept this desk's certificate."),
            "Put a certificate from the system's operator in tls.certificate and tls.key.",
            code,
        ),
        Breakage::Files(code) => {
            ("A certificate or key file cannot be used.".into(), "Check the files under [tls] in the profile.", code)
        }
    };
    Problem::new(message).remedy(remedy).code(code)
}

/// The same problem, with what it is about ahead of it.
pub fn about(subject: &str, cause: Problem) -> Problem {
    Problem { message: format!("{subject}. {}", cause.message), ..cause }
}

/// "A, B and C". A long list is cut short.
pub fn list(names: impl Iterator<Item = String>) -> String {
    const MOST: usize = 12;
    let mut names: Vec<_> = names.collect();
    let last = if names.len() > MOST + 1 { Some(format!("{} more", names.drain(MOST..).count())) } else { names.pop() };
    [names.join(", ")].into_iter().filter(|first| !first.is_empty()).chain(last).collect::<Vec<_>>().join(" and ")
}

pub fn signed_out() -> Problem {
    Problem::new("Nobody is signed in.").remedy("Sign in to hear and talk.")
}

pub fn no_call() -> Problem {
    Problem::new("That call has ended.")
}

pub fn no_service() -> Problem {
    Problem::new("The configuration does not say where the push-to-talk service is.")
        .remedy("Add mcptt.service to the profile.")
}

pub fn ban(ban: Ban) -> Problem {
    Problem::new(match ban {
        Ban::NoNewCalls => "This user may talk on this group only in a call that somebody else has started.",
        Ban::ReceiveOnly => "This user may only listen on this group.",
        Ban::NoCalls => "This group only lends its settings to regroups, and has no calls.",
        Ban::Disabled => "This group has been switched off.",
        Ban::NotAMember => "This user is not a member of this group.",
    })
    .remedy("The system's operator decides this.")
}

pub fn broken_profile(error: &sip_agent::profile::Error) -> Problem {
    Problem::new(format!("The profile cannot be used: {error}.").replace("?.", "?"))
        .remedy("Mend the profile and start again.")
}

pub fn not_saved(result: &str, error: &files::Error) -> Problem {
    Problem::new(format!("{result}: {error}.")).remedy("Check the free space and the permissions of the data folder.")
}

impl Problem {
    /// An error's words as a sentence.
    pub fn of(error: &dyn std::fmt::Display) -> Self {
        let text = error.to_string();
        let mut letters = text.chars();
        Self::new(
            letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).chain(['.']).collect::<String>(),
        )
    }
}

impl From<journal::Error> for Problem {
    fn from(error: journal::Error) -> Self {
        Self::of(&error)
    }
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

fn refusal(step: Step, refused: &Refused, profile: &Profile, provision: &Provision) -> Problem {
    let has_expired = provision.token_expires.is_some_and(|at| at.saturating_mul(1000) <= clock::wall());
    let renew = if profile.mcptt.access_token.is_some() {
        "Put a current mcptt.access_token in the profile."
    } else {
        "Sign in again."
    };
    let warned = refused.code.and_then(|code| match step {
        Step::DataAuthorisation | Step::Message => Some((warnings::of_messages(code)?, ASK_OPERATOR)),
        Step::Regroup if code == 122 => Some(("It would have more members than the limit.", "Leave some out.")),
        Step::Regroup if code == 148 => Some(("One of the groups is in another regroup.", "Tear that down first.")),
        Step::Errand | Step::Order if code == 120 => Some(("The unit is not affiliated to the group.", ASK_OPERATOR)),
        _ => Some((warnings::sentence(code)?, warnings::remedy(code).unwrap_or(ASK_OPERATOR))),
    });
    let (message, remedy) = match (step, refused.status, warned) {
        (Step::Authorisation, 401 | 403, _) if has_expired => ("The access token has expired.", renew),
        (Step::Authorisation, 401 | 403, _) if refused.code.is_none_or(|code| code == 101) => (
            "The system did not accept the access token, and refused this user the push-to-talk service.",
            if profile.mcptt.access_token.is_some() {
                renew
            } else {
                "Ask the system's operator whether this user may use it."
            },
        ),
        (Step::Link, ..500, _) if refused.status != 408 => ("The system no longer knows this desk.", SIGNING_IN),
        (_, _, Some(warned)) => warned,
        (Step::PrivateCall, 408, _) => ("Nobody answered.", "Try again, or ask for a call back."),
        (_, 408 | 500..=599, _) => ("The system is out of service.", "The console keeps trying."),
        (Step::Registration, 401 | 403 | 407, _) if profile.sip.aka.is_some() => (
            "The system did not accept the user name or the AKA keys.",
            "Check sip.username and sip.aka in the profile.",
        ),
        (Step::Registration, 401 | 407, _) if profile.sip.password.is_none() => {
            ("The system wants a password, and the profile has none.", "Add sip.password to the profile.")
        }
        (Step::Registration, 401 | 403 | 407, _) => {
            ("The system did not accept the user name or password.", "Check sip.user and sip.password in the profile.")
        }
        (Step::Registration, 404, _) => ("The system does not know this user.", "Check sip.user in the profile."),
        (Step::Registration, 421 | 494, _) => {
            ("The system wants a security agreement.", "Set sip.security_agreement = true, with TLS.")
        }
        (Step::Registration, ..) => ("The system refused to register this desk.", ASK_OPERATOR),
        (Step::Authorisation | Step::Link, ..) => {
            ("The system refused the push-to-talk service.", "Check mcptt.service in the profile.")
        }
        (Step::Affiliation, ..) => ("The system refused the affiliation.", ASK_OPERATOR),
        (Step::RollCall, ..) => ("The system refused to say who is in the call.", ASK_OPERATOR),
        (Step::Emergency, ..) => ("The system refused the request about the emergency.", "Say it on the group."),
        (Step::PrivateCall | Step::Errand | Step::Message, 404 | 604, _) => {
            ("The system does not know that user.", "Check the address.")
        }
        (Step::PrivateCall, 480, _) => {
            ("They did not answer, or cannot be reached.", "Try again, or ask for a call back.")
        }
        (Step::Errand | Step::Message, 480, _) => ("They cannot be reached.", "Try again later."),
        (Step::PrivateCall, 486 | 600, _) => ("They are busy.", "Try again, or ask for a call back."),
        (Step::PrivateCall, 603, _) => ("They declined the call.", "Ask for a call back."),
        (Step::Regroup, 480, _) => {
            ("The system cannot make that regroup.", "Check the preconfigured group and the parts.")
        }
        (Step::Order, 480, _) => ("The unit is not logged on.", "Try again later."),
        (Step::Oversight, ..) => ("The system does not show these affiliations to this user.", ASK_OPERATOR),
        (Step::Errand | Step::Regroup | Step::Order, ..) => ("The system refused the request.", ASK_OPERATOR),
        (Step::Role, ..) => ("The system refused the role.", ASK_OPERATOR),
        (Step::DataAuthorisation, ..) => ("The system refused this user the message service.", ASK_OPERATOR),
        (Step::Message, ..) => ("The system refused the message.", ASK_OPERATOR),
        (Step::Call | Step::PrivateCall, 488, _) => {
            ("The system has none of this desk's codecs.", "Check mcptt.codecs in the profile.")
        }
        (Step::Call, 480, _) => ("Nobody in the group could be reached.", "Try again."),
        (Step::Call | Step::PrivateCall, ..) => ("The system refused the call.", ASK_OPERATOR),
    };
    let warning = refused.warning.as_ref().map(|warning| format!(": {warning}")).unwrap_or_default();
    Problem::new(message).remedy(remedy).code(format!("{} {}{warning}", refused.status, refused.reason))
}

fn servers(profile: &Profile) -> String {
    profile.sip.servers().join(" or ")
}

impl From<provision::Trouble> for Problem {
    fn from(provision::Trouble { message, remedy, code }: provision::Trouble) -> Self {
        Self { message, remedy, code }
    }
}

impl From<audio::Fault> for Problem {
    fn from(fault: audio::Fault) -> Self {
        Self { message: fault.message, remedy: Some(fault.remedy), code: fault.detail }
    }
}
