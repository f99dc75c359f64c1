//! One thread for each role, which keeps the best working device open and reports its health.

use std::any::Any;
use std::collections::HashMap;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use super::System;
use super::link::{End, Opened, Vitals};
use super::plan::Plan;
use crate::sound_thread::{Mailbox, Order, spawn};
use crate::{Device, Report, Role};

const CHECK: Duration = Duration::from_millis(100);
/// A device has stalled after this many checks without a sign of life. Counting checks, not time, keeps a pause of
/// the whole computer from looking like a stall.
const STALL_CHECKS: u32 = 10;
/// A device that failed is left alone for this long.
const RETRY: Duration = Duration::from_secs(1);
/// A device counts as working once it has moved sound this often. One that was asleep may need seconds.
const TRIAL_BEATS: u64 = 5;
const TRIAL: Duration = Duration::from_secs(3);
/// With no device in use, a trial that takes longer than this does not hold back the bad news.
const QUICK_TRIAL: Duration = Duration::from_millis(300);
const TRIAL_STEP: Duration = Duration::from_millis(2);
const STALLED: &str = "the device moves no sound";

/// The thread ends, and closes its device, when the sender is dropped.
pub fn start(role: Role, mailbox: Mailbox) -> Sender<Arc<Plan>> {
    let (plans, inbox) = mpsc::channel();
    spawn(role.name(), move || {
        Keeper { role, mailbox, link: None, attached: false, failures: HashMap::new(), reported: None }.run(&inbox);
    });
    plans
}

struct Keeper {
    role: Role,
    mailbox: Mailbox,
    link: Option<Link>,
    /// Whether the sound thread holds an end, working or not.
    attached: bool,
    failures: HashMap<String, (Instant, String)>,
    /// The last message reported, empty for good health. A change of detail alone is no news.
    reported: Option<String>,
}

struct Link {
    system: System,
    device: Device,
    vitals: Arc<Vitals>,
    beats: u64,
    still_checks: u32,
    _stream: Box<dyn Any>,
}

impl Keeper {
    fn run(mut self, plans: &Receiver<Arc<Plan>>) {
        let Ok(mut plan) = plans.recv() else { return };
        loop {
            self.follow(&plan);
            match plans.recv_timeout(CHECK) {
                Ok(next) => plan = plans.try_iter().last().unwrap_or(next),
                Err(RecvTimeoutError::Timeout) => self.link.iter_mut().for_each(Link::check),
                Err(RecvTimeoutError::Disconnected) => return,
            }
        }
    }

    fn follow(&mut self, plan: &Plan) {
        if let Some(reason) = self.link.as_ref().and_then(|link| link.vitals.failure())
            && let Some(link) = self.link.take()
        {
            self.failures.insert(link.device.name, (Instant::now(), reason));
        }
        // A survey that failed is no reason to give up a device that works.
        if plan.survey.is_err() && self.link.is_some() {
            return;
        }
        if !plan.candidates(self.role).into_iter().any(|device| self.take_up(plan, device)) {
            self.link = None;
            if std::mem::take(&mut self.attached) {
                self.mailbox.send(self.role.output().map_or(Order::Source(None), |output| Order::Sink(output, None)));
            }
        }
        self.report(plan);
    }

    /// Whether `device` is in use now.
    fn take_up(&mut self, plan: &Plan, device: &Device) -> bool {
        if self.link.as_ref().is_some_and(|link| link.system == plan.system && link.device.name == device.name) {
            return true;
        }
        if self.failures.get(&device.name).is_some_and(|(when, _)| when.elapsed() < RETRY) {
            return false;
        }
        match self.try_out(plan, device) {
            Ok((link, end)) => {
                self.mailbox.send(match end {
                    End::Sink(output, sink) => Order::Sink(output, Some(sink)),
                    End::Source(source) => Order::Source(Some(source)),
                });
                self.failures.remove(&device.name);
                (self.link, self.attached) = (Some(link), true);
                true
            }
            Err(reason) => {
                self.failures.insert(device.name.clone(), (Instant::now(), reason));
                false
            }
        }
    }

    /// Opens a device and runs it on silence until it shows life. The device in use carries on meanwhile.
    fn try_out(&mut self, plan: &Plan, device: &Device) -> Result<(Link, End), String> {
        let vitals = Arc::new(Vitals::new(self.mailbox.thread()));
        let Opened { mut end, stream } = plan.system.open(self.role, &device.name, &vitals)?;
        let started = Instant::now();
        while vitals.beats() < TRIAL_BEATS {
            if let Some(reason) = vitals.failure().or_else(|| (started.elapsed() > TRIAL).then(|| STALLED.into())) {
                return Err(reason);
            }
            if self.attached && self.link.is_none() && started.elapsed() > QUICK_TRIAL {
                self.report(plan);
            }
            std::thread::sleep(TRIAL_STEP);
            match &mut end {
                End::Sink(_, sink) => {
                    let silence = vec![0.0; sink.room()];
                    sink.write(&silence);
                }
                End::Source(source) => _ = source.read(),
            }
        }
        let (system, device) = (plan.system.clone(), device.clone());
        Ok((Link { system, device, vitals, beats: 0, still_checks: 0, _stream: stream }, end))
    }

    fn report(&mut self, plan: &Plan) {
        let failure = |name: &str| self.failures.get(name).map(|(_, reason)| reason.clone());
        let fault = plan.fault(self.role, self.link.as_ref().map(|link| &link.device), failure);
        let message = fault.as_ref().map_or("", |fault| &fault.message);
        if self.reported.as_deref() != Some(message) {
            self.reported = Some(message.to_owned());
            self.mailbox.send(Order::Report(Report::Health { role: self.role, fault }));
        }
    }
}

impl Link {
    fn check(&mut self) {
        let before = std::mem::replace(&mut self.beats, self.vitals.beats());
        self.still_checks = if self.beats == before { self.still_checks + 1 } else { 0 };
        if self.still_checks >= STALL_CHECKS {
            self.vitals.fail(STALLED);
        }
    }
}
