//! Tries a profile against its system, step by step.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::Instant;

use mcptt::ClientId;
use sip_agent::client::{AffiliationState, Client, Event, Step};
use sip_agent::net::Driver;
use sip_agent::profile::Profile;

use crate::connect::{connect, next_event, runtime};
use crate::{Problem, words};

pub struct Finding {
    pub step: String,
    pub problem: Option<Problem>,
}

/// Signs in as a new client, so that a console that runs with the same profile is not disturbed.
/// It stops at the first step that the rest depend on.
pub fn check(profile: &Path) -> Vec<Finding> {
    let mut findings = Vec::new();
    let mut note = |step: &str, problem: Option<Problem>| findings.push(Finding { step: step.into(), problem });
    match Profile::read(profile)
        .map_err(|error| words::broken_profile(&error))
        .and_then(|profile| Ok((profile, runtime()?)))
    {
        Ok((profile, runtime)) => {
            note("Profile", None);
            runtime.block_on(async {
                match connect(profile.clone(), ClientId::from_random(rand::random())).await {
                    Ok(driver) => sign_in(driver, &profile, note).await,
                    Err(problem) => note("Address", Some(problem)),
                }
            });
        }
        Err(problem) => note("Profile", Some(problem)),
    }
    findings
}

async fn sign_in(mut driver: Driver<Client>, profile: &Profile, mut note: impl FnMut(&str, Option<Problem>)) {
    note("Address", None);
    let mut refused = BTreeMap::new();
    let fault = loop {
        match next_event(&mut driver).await {
            Event::Affiliation { group, state: AffiliationState::NotAffiliated(Some(fault)) } => {
                drop(refused.insert(group, fault))
            }
            Event::Online => break None,
            Event::Offline(fault) => break Some(fault).filter(|fault| fault.step != Step::Affiliation),
            _ => {}
        }
    };
    driver.machine.log_off(Instant::now());
    while next_event(&mut driver).await != Event::LoggedOff {}

    let problem = fault.as_ref().map(|fault| words::fault(fault, profile));
    if fault.is_some_and(|fault| fault.step == Step::Registration) {
        return note("Registration", problem);
    }
    note("Registration", None);
    note("Authorisation", problem.clone());
    for group in profile.groups.iter().filter(|group| group.monitor && problem.is_none()) {
        note(
            &format!("Affiliation to {}", group.name()),
            refused.get(&group.id).map(|fault| words::fault(fault, profile)),
        );
    }
}
