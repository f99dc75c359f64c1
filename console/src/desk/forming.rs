//! Making regroups and tearing them down, on time too.
//!
//! The wire has no end time, and for one kind no name. So this desk keeps them, from before the request goes out.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use audio::Tone;
use mcptt::GroupId;
use mcptt::xml::config::NewGroup;
use mcptt::xml::{self, GroupKind};
use provision::GroupChange;
use sip_agent::client::Urgency;

use super::Desk;
use super::actions::checked_name;
use super::documents::Errand;
use super::permissions::allowed;
use crate::preferences::{OwnRegroup, Term};
use crate::words::{about, list};
use crate::{Event, Problem, RegroupMethod, RegroupRequest, Security};

/// The clock may leap, as after a sleep, so end times are looked at this often.
const LOOK: Duration = Duration::from_secs(1);
const RETRY: Duration = Duration::from_secs(3);

#[derive(Default)]
pub struct Forming {
    /// Those that wait for the system's answer.
    asked: BTreeMap<GroupId, Asked>,
    /// Why a tear-down that is due has failed, and when to try again.
    overdue: BTreeMap<GroupId, (Problem, Instant)>,
    pub look_at: Option<Instant>,
}

enum Asked {
    Make(RegroupRequest),
    /// With its name.
    TearDown {
        name: String,
        on_time: bool,
    },
}

impl Forming {
    pub fn overdue(&self, id: &GroupId) -> Option<Problem> {
        self.overdue.get(id).map(|(problem, _)| problem.clone())
    }
}

impl Desk {
    pub(super) fn regroup(&mut self, request: RegroupRequest) -> Result<(), Problem> {
        let method = self.check_regroup(&request)?;
        let parts = request.groups.clone().unwrap_or_default();
        let unnamed =
            || if parts.is_empty() { "Units".into() } else { self.names_of(&parts).chars().take(60).collect() };
        let name = checked_name(Some(request.name.clone()))?.unwrap_or_else(unnamed);
        let term = Term::new(self.bulletin.clock.now(), request.seconds);
        if method == RegroupMethod::Patch {
            return self.make_patch(name, parts, term);
        }
        let mut users = request.users.clone().unwrap_or_default();
        users.extend(request.users.as_ref().map(|_| self.provision().user.clone()));
        users.sort();
        users.dedup();
        let lender = self.lender_of(&request).filter(|_| method == RegroupMethod::Preconfigured);
        let (id, preview) = (self.new_group_id(&name), self.preview(request.clone()));
        let own = OwnRegroup {
            name: name.clone(),
            owner: self.dispatcher(),
            term,
            lender,
            groups: parts.clone(),
            users,
            is_made: false,
        };
        self.remember_for_user(|user| _ = user.regroups.insert(id.clone(), own.clone()));
        self.forming.asked.insert(id.clone(), Asked::Make(request));
        if method == RegroupMethod::Preconfigured {
            self.radio.machine.regroup(Instant::now(), &own.creation(&id));
        } else {
            // With nothing known of the parts, protection is on, as it is in a document that does not say.
            let protection = preview.security.unwrap_or(Security { media: true, floor: true }).into();
            let (kind, priority, members) = (GroupKind::Prearranged, preview.priority, Vec::new());
            let group = NewGroup { id: id.clone(), name, kind, priority, protection, members, parts };
            self.change_group(GroupChange::Create(group), Errand::Regroup(id));
        }
        self.time_terms();
        Ok(())
    }

    pub(super) fn tear_down(&mut self, id: &GroupId, on_time: bool) -> Result<(), Problem> {
        let (known, own) = (self.radio.machine.regroups().get(id), self.own_regroup(id));
        let has_lender = known.map(|it| it.lender.is_some()).or(own.map(|it| it.lender.is_some()));
        let name = own.map_or_else(|| self.name_of_group(id), |own| own.name.clone());
        let has_lender =
            has_lender.ok_or_else(|| Problem::new(format!("{name} is not a regroup that is in force.")))?;
        allowed(self.permissions().regroup, "tear down a regroup")?;
        self.check_online()?;
        // TS 24.379 16.2.1.2.
        if self.radio.machine.urgency(id) == Some(Urgency::Emergency) {
            return Err(
                Problem::new(format!("{name} has an emergency.")).remedy("It can be torn down once that is closed.")
            );
        }
        if self.forming.asked.contains_key(id) {
            return Err(
                Problem::new(format!("The system has not yet answered about {name}.")).remedy("Try again in a moment.")
            );
        }
        self.forming.asked.insert(id.clone(), Asked::TearDown { name, on_time });
        if has_lender {
            self.radio.machine.regroup(Instant::now(), &xml::Regroup::removal(id.clone()));
        } else {
            self.change_group(GroupChange::Delete(id.clone()), Errand::Regroup(id.clone()));
        }
        Ok(())
    }

    /// A success has the regroup's ID, which may be another than we asked for. With `is_unsure`, no answer came.
    pub(super) fn on_regroup_answered(&mut self, id: &GroupId, result: Result<GroupId, Problem>, is_unsure: bool) {
        match (self.forming.asked.remove(id), result) {
            (Some(Asked::Make(_)), Ok(made)) => {
                let Some(own) = self.own_regroup(id).cloned() else { return };
                let whom = if own.users.is_empty() {
                    self.names_of(&own.groups)
                } else {
                    list(own.users.iter().map(|it| self.name_of(Some(it))))
                };
                self.log_action(format!("Regrouped {whom} as {}.", own.name));
                self.remember_for_user(|user| {
                    user.regroups.remove(id);
                    user.regroups.insert(made, OwnRegroup { is_made: true, ..own });
                });
            }
            (Some(Asked::Make(request)), Err(problem)) => {
                // One that may exist after all keeps its end time.
                if !is_unsure {
                    self.forget_own_regroup(id);
                }
                // Another supervisor may have been first, which is known by now.
                let cause = self
                    .check_regroup(&request)
                    .err()
                    .map_or(problem.clone(), |cause| Problem { code: problem.code, ..cause });
                self.log_action(format!("Tried to regroup, and could not. {}", cause.message));
                self.bulletin.error(about("The regroup was not made", cause));
            }
            (Some(Asked::TearDown { name, on_time }), Ok(_)) => {
                self.log_action(format!("Tore down {name}{}.", if on_time { " at its end time" } else { "" }));
                self.forget_own_regroup(id);
                self.radio.machine.forget_regroup(Instant::now(), id);
            }
            (Some(Asked::TearDown { name, on_time: false }), Err(problem)) => {
                self.bulletin.error(about(&format!("{name} was not torn down"), problem));
            }
            (Some(Asked::TearDown { .. }), Err(problem)) => self.note_overdue(id, problem),
            (None, _) => {}
        }
        self.show_regroups();
    }

    pub(super) fn extend_regroup(&mut self, id: &GroupId, seconds: Option<u32>) -> Result<(), Problem> {
        let not_ours = || Problem::new("Only the desk that made a regroup keeps its end time.");
        let mut own = self.own_regroup(id).cloned().ok_or_else(not_ours)?;
        self.extend_term(&own.name, &mut own.term, seconds);
        self.remember_for_user(|user| _ = user.regroups.insert(id.clone(), own));
        self.forming.overdue.remove(id);
        self.time_terms();
        Ok(())
    }

    pub(super) fn extend_term(&mut self, name: &str, term: &mut Term, seconds: Option<u32>) {
        let from = term.ends_at.unwrap_or_default().max(self.bulletin.clock.now());
        term.ends_at = seconds.map(|seconds| from + i64::from(seconds) * 1000);
        self.log_action(match seconds {
            Some(seconds) => format!("Extended {name} by {} min.", seconds.div_ceil(60)),
            None => format!("Took away the end time of {name}."),
        });
    }

    /// Warns of the regroups and patches that end soon, and ends those that are due.
    pub(super) fn time_terms(&mut self) {
        let now = self.bulletin.clock.now();
        let timed: Vec<_> = self
            .saved()
            .into_iter()
            .flat_map(|it| &it.regroups)
            .filter_map(|(id, it)| Some((id.clone(), it.term.ends_at?)))
            .collect();
        for (id, _) in
            timed.iter().filter(|(_, ends_at)| *ends_at <= now && self.check_online().is_ok()).collect::<Vec<_>>()
        {
            let is_resting = self.forming.overdue.get(id).is_some_and(|(_, until)| *until > Instant::now());
            if !is_resting && !self.forming.asked.contains_key(id) {
                self.tear_down(id, true).unwrap_or_else(|problem| self.note_overdue(id, problem));
            }
        }
        let has_patches = self.time_patches(now);
        self.forming.look_at = (has_patches || !timed.is_empty()).then(|| Instant::now() + LOOK);
        self.show_regroups();
    }

    /// Takes up what this user had made when the console last stopped.
    pub(super) fn resume_regroups(&mut self) {
        let saved = self.saved().into_iter().flat_map(|user| &user.regroups);
        let creations: Vec<_> =
            saved.filter(|(_, own)| own.lender.is_some() && own.is_made).map(|(id, own)| own.creation(id)).collect();
        creations.into_iter().for_each(|creation| self.radio.machine.recall_regroup(Instant::now(), creation));
        self.resume_patches();
        self.time_terms();
    }

    pub(super) fn own_regroup(&self, id: &GroupId) -> Option<&OwnRegroup> {
        self.saved()?.regroups.get(id)
    }

    pub(super) fn forget_own_regroup(&mut self, id: &GroupId) {
        self.forming.overdue.remove(id);
        if self.own_regroup(id).is_some() && !matches!(self.forming.asked.get(id), Some(Asked::Make(_))) {
            self.remember_for_user(|user| _ = user.regroups.remove(id));
        }
    }

    pub(super) fn warn_of_end(&mut self, name: &str) {
        self.sound.engine.tone(Tone::Notice);
        self.bulletin
            .tell(Event::Notice { message: format!("{name} ends soon. Extend it in Groups if it is still needed.") });
    }

    fn note_overdue(&mut self, id: &GroupId, cause: Problem) {
        let what = format!("{} is past its end, and not yet torn down", self.name_of_group(id));
        let problem = about(&what, cause).remedy("This desk keeps trying.");
        if self.forming.overdue.insert(id.clone(), (problem.clone(), Instant::now() + RETRY)).is_none() {
            self.bulletin.error(problem);
        }
    }
}
