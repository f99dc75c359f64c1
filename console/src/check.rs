//! Tries a profile against its system, step by step.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use mcptt::ClientId;
use provision::{Provisioner, Report, Service, SignIn};
use serde::Serialize;
use sip_agent::client::{AffiliationState, Cause, Event, Fault, Step};
use sip_agent::io::{Breakage, Transport};
use sip_agent::net::Driver;
use sip_agent::probe::Probe;
use sip_agent::profile::Profile;
use sip_agent::provision::Provision;
use tokio::sync::mpsc;
use ts_rs::TS;

use crate::radio::{self, next_event};
use crate::{Audio, DeviceChoice, Problem, preferences, words};

/// How long somebody has to sign in with the browser.
const SIGN_IN: Duration = Duration::from_secs(180);
const SOUND: Duration = Duration::from_secs(5);

pub struct CheckOptions {
    pub profile: PathBuf,
    /// A desk's data folder lends its devices and its sign-in. Without one, nothing is kept.
    pub data_dir: Option<PathBuf>,
    pub audio: Audio,
}

#[derive(Clone, Debug, PartialEq, Serialize, TS)]
#[ts(optional_fields)]
pub struct Finding {
    pub step: String,
    pub verdict: Verdict,
    /// What was found, such as an address. With `waiting`, the address to open in a browser.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub detail: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub problem: Option<Problem>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    Passed,
    /// The profile is fit for use all the same.
    Warning,
    Failed,
    /// For somebody to sign in. Another finding for the same step follows.
    Waiting,
}

struct Check<'a> {
    tell: &'a mut dyn FnMut(Finding),
    failed: bool,
}

/// Signs in as a new client, so that a console that runs with the same profile is not disturbed. It stops at the first
/// step that the rest depend on, and returns whether no step failed.
pub fn check(options: CheckOptions, mut tell: impl FnMut(Finding)) -> bool {
    let mut check = Check { tell: &mut tell, failed: false };
    let scratch =
        tempfile::tempdir().map_err(|error| Problem::new(format!("There is no room for temporary files: {error}.")));
    let read = Profile::read(&options.profile).map_err(|error| words::broken_profile(&error));
    if let Some((profile, scratch, runtime)) =
        check.step("Profile", None, read.and_then(|read| Ok((read, scratch?, radio::runtime()?))))
    {
        check.note_readers(&options.profile, &profile);
        runtime.block_on(check.walk(&profile, options.data_dir.as_deref().unwrap_or(scratch.path())));
        runtime.shutdown_background();
    }
    let saved = options.data_dir.as_deref().map(preferences::saved_devices).unwrap_or_default();
    options.audio.or_saved(&saved).into_iter().for_each(|devices| check.sound(devices));
    !check.failed
}

impl Check<'_> {
    async fn walk(&mut self, profile: &Profile, data_dir: &Path) -> Option<()> {
        self.reach(profile).await?;
        let client_id = ClientId::from_random(rand::random());
        let (_provisioner, provision) = self.provide(profile, data_dir, &client_id).await?;
        let mut driver = radio::connect(profile.clone(), provision.clone(), client_id, 0);
        let mut refused = BTreeMap::new();
        let fault = loop {
            match next_event(&mut driver).await {
                Event::Affiliation { group, state: AffiliationState::NotAffiliated(Some(fault)) } => {
                    drop(refused.insert(group, fault))
                }
                Event::Online => break None,
                // Another server may have its turn.
                Event::Offline(Fault { cause: Cause::NoAnswer | Cause::Transport(_), .. })
                    if driver.has_untried_server() => {}
                Event::Offline(fault) => break Some(fault).filter(|fault| fault.step != Step::Affiliation),
                _ => {}
            }
        };
        let media = driver.machine.media().map_err(Option::<&Fault>::cloned);
        radio::log_off(&mut driver).await;

        let say = |fault: Option<&Fault>| fault.map_or(Ok(()), |fault| Err(words::fault(fault, profile, &provision)));
        self.step("Registration", None, say(fault.as_ref().filter(|fault| fault.step == Step::Registration)))?;
        self.step("Authorisation", None, say(fault.as_ref()))?;
        for group in provision.groups.iter().filter(|group| group.monitor) {
            self.step(&format!("Affiliation to {}", group.name), None, say(refused.get(&group.id)));
        }
        match media {
            Ok(codec) => self.step("Audio", Some(codec.name().into()), Ok(())),
            Err(Some(fault))
                if matches!(fault.cause, Cause::Media(_) | Cause::NoPorts(_))
                    || fault.refused().is_some_and(|r| r.status == 488) =>
            {
                self.step("Audio", None, say(Some(&fault)))
            }
            Err(_) => {
                let problem = Problem::new("There is no pre-established session to try a codec on.")
                    .remedy("Each call is set up on demand.");
                self.note("Audio", Verdict::Warning, None, Some(problem));
                Some(())
            }
        }
    }

    async fn reach(&mut self, profile: &Profile) -> Option<()> {
        let mut driver = Driver::client(Probe::new(profile, rand::random()), profile);
        let outcome = loop {
            match driver.machine.outcome.take() {
                Some(outcome) => break outcome,
                None => driver.step().await,
            }
        };
        let say = |breakage: &Breakage| words::breakage(breakage, profile);
        let address =
            outcome.as_ref().ok().map(|flow| format!("{} over {}", flow.peer, flow.transport.name().to_uppercase()));
        self.step(
            "DNS",
            address,
            outcome.as_ref().err().filter(|b| matches!(b, Breakage::Name(_))).map_or(Ok(()), |b| Err(say(b))),
        )?;
        match outcome {
            Ok(flow) if flow.transport == Transport::Tls => self.step("TLS", None, Ok(())),
            Ok(_) => Some(()),
            Err(breakage @ Breakage::Connection(_)) => self.step("Connection", None, Err(say(&breakage))),
            Err(breakage) => self.step("TLS", None, Err(say(&breakage))),
        }
    }

    async fn provide(
        &mut self,
        profile: &Profile,
        data_dir: &Path,
        client_id: &ClientId,
    ) -> Option<(Provisioner, Provision)> {
        let (sender, mut reports) = mpsc::unbounded_channel();
        let options =
            provision::Options { profile: profile.clone(), data_dir: data_dir.into(), client_id: client_id.clone() };
        let (provisioner, mut provision) = Provisioner::start(options, move |report| drop(sender.send(report)));
        let (mut identity, mut configuration, limit) = (None, None, Instant::now() + SIGN_IN);
        loop {
            match tokio::time::timeout_at(limit.into(), reports.recv()).await {
                Ok(Some(Report::Settled)) => break,
                Ok(Some(Report::Provision(newer))) => provision = *newer,
                Ok(Some(Report::Health { service: Service::Identity, trouble })) => identity = Some(trouble),
                Ok(Some(Report::Health { service: Service::Configuration, trouble })) => configuration = Some(trouble),
                Ok(Some(Report::SignIn(SignIn::Waiting { url }))) => {
                    self.note("Sign-in", Verdict::Waiting, Some(url), None)
                }
                Ok(Some(_)) => {}
                _ => return self.step("Sign-in", None, Err(Problem::new("Nobody signed in within three minutes."))),
            }
        }
        for (step, trouble) in [("Sign-in", identity), ("Configuration", configuration)] {
            match trouble {
                Some(Some(trouble)) if provision.is_usable() => {
                    self.note(step, Verdict::Warning, None, Some(trouble.into()))
                }
                Some(trouble) => self.step(step, None, trouble.map_or(Ok(()), |trouble| Err(trouble.into())))?,
                None => {}
            }
        }
        if !provision.is_usable() {
            return self.step("Configuration", None, Err(words::no_service()));
        }
        Some((provisioner, provision))
    }

    /// A device that was asked for by name must work. A machine with no default one may be meant to only record.
    fn sound(&mut self, devices: DeviceChoice) {
        let (sender, reports) = std::sync::mpsc::channel();
        let _engine = audio::Engine::start(Some(devices.clone().into()), move |report| drop(sender.send(report)));
        let (mut health, limit) = (BTreeMap::new(), Instant::now() + SOUND);
        while health.len() < audio::Role::ALL.len() {
            match reports.recv_timeout(limit.saturating_duration_since(Instant::now())) {
                Ok(audio::Report::Health { role, fault }) => drop(health.insert(role, fault.map(Problem::from))),
                Ok(_) => {}
                Err(_) => break,
            }
        }
        let named = [("Microphone", devices.microphone), ("Headset", devices.headset), ("Speaker", devices.speaker)];
        for (role, (step, name)) in audio::Role::ALL.into_iter().zip(named) {
            match health.remove(&role).unwrap_or_else(|| Some(Problem::new("The sound system does not answer."))) {
                Some(problem) if name.is_none() => self.note(step, Verdict::Warning, None, Some(problem)),
                problem => drop(self.step(step, name, problem.map_or(Ok(()), Err))),
            }
        }
    }

    #[cfg(unix)]
    fn note_readers(&mut self, path: &Path, Profile { sip, identity, mcptt, .. }: &Profile) {
        use std::os::unix::fs::PermissionsExt;
        let secrets = [&sip.password, &identity.password, &identity.client_secret, &mcptt.access_token];
        let has_secret = sip.aka.is_some() || secrets.iter().any(|secret| secret.is_some());
        if has_secret && path.metadata().is_ok_and(|file| file.permissions().mode() & 0o044 != 0) {
            let problem = Problem::new("Other users of this machine can read the profile's secrets.");
            self.note(
                "Secrets",
                Verdict::Warning,
                None,
                Some(problem.remedy(format!("Run: chmod 600 {}", path.display()))),
            );
        }
    }

    /// Elsewhere a file takes the access rules of its folder.
    #[cfg(not(unix))]
    fn note_readers(&mut self, _: &Path, _: &Profile) {}

    fn step<T>(&mut self, step: &str, detail: Option<String>, outcome: Result<T, Problem>) -> Option<T> {
        self.note(
            step,
            if outcome.is_ok() { Verdict::Passed } else { Verdict::Failed },
            detail,
            outcome.as_ref().err().cloned(),
        );
        outcome.ok()
    }

    fn note(&mut self, step: &str, verdict: Verdict, detail: Option<String>, problem: Option<Problem>) {
        self.failed |= verdict == Verdict::Failed;
        (self.tell)(Finding { step: step.into(), verdict, detail, problem });
    }
}
