//! What each command does.

use std::time::Instant;

use audio::Tone;
use mcptt::GroupId;
use provision::Order;

use super::Desk;
use crate::preferences::{self, User};
use crate::{Command, Event, Problem};

impl Desk {
    pub fn handle_command(&mut self, command: Command) {
        if let Err(problem) = self.obey(command) {
            self.bulletin.error(problem);
        }
    }

    fn obey(&mut self, command: Command) -> Result<(), Problem> {
        match command {
            Command::Select { group } => self.select(group)?,
            Command::Ptt { down: true, group, control, broadcast, all_points } => {
                let groups =
                    if all_points == Some(true) { Some(self.all_points()?) } else { group.map(|group| vec![group]) };
                self.key_down(control.unwrap_or_default(), groups, broadcast == Some(true))?
            }
            Command::Ptt { down: false, control, .. } => self.key_up(&control.unwrap_or_default()),
            Command::MultiSelect { groups } => self.multi_select(groups)?,
            Command::Affiliate { group, on } => self.affiliate(&group, on)?,
            Command::Join { group } => {
                let group = self.carrier(&group);
                self.group(&group)?;
                self.check_usable(&group, false)?;
                self.radio.machine.join(Instant::now(), &group, true);
            }
            Command::Leave { group } => self.leave(&self.carrier(&group))?,
            Command::ListParticipants { group } => {
                let group = self.carrier(&group);
                self.check_in_call(&group)?;
                self.radio.machine.list_participants(Instant::now(), &group);
            }
            Command::SetVolume { group, volume } => {
                check_volume(volume)?;
                self.adjust(&group, |group| group.volume = volume)?;
            }
            Command::Mute { group, muted: true } if self.selected.as_ref() == Some(&group) => {
                return Err(Problem::new("The selected group cannot be muted.").remedy("Select another group first."));
            }
            Command::Mute { group, muted } => self.adjust(&group, |group| group.muted = muted)?,
            Command::SetOutputVolume { output, volume } => {
                check_volume(volume)?;
                self.remember(|preferences| _ = preferences.volumes.insert(output, volume));
                self.show_output_volume(output);
            }
            Command::Play { burst } => self.play(burst)?,
            Command::Recall { group } => self.recall(group)?,
            Command::StopPlayback => self.stop_playback(),
            Command::SetDevices(choice) => {
                self.set_devices(choice.clone())?;
                self.remember(|preferences| preferences.devices = choice);
            }
            Command::SetTalkKey { key } => self.set_talk_key(key)?,
            Command::SetPriority { priority: 0 } => return Err(Problem::new("A priority is from 1 to 255.")),
            Command::SetPriority { priority } => {
                self.radio.machine.set_priority(Instant::now(), priority);
                self.remember_for_user(|user| user.priority = Some(priority));
                self.shown_priority = None;
                self.show_priority();
            }
            Command::SignIn { redirect } => self.provisioner.send(redirect.map_or(Order::SignIn, Order::Redirected)),
            Command::RaiseAlert { group } => self.raise_alert(group)?,
            Command::CancelAlert => self.cancel_own_alert()?,
            Command::SetUrgency { group, urgency } => self.declare(&group, urgency)?,
            Command::TakeEmergency { emergency, by } => self.take_emergency(emergency, by)?,
            Command::CloseEmergency { emergency, outcome, note } => {
                self.close_emergency(emergency, outcome, note.unwrap_or_default())?
            }
            Command::SilenceAlarm => self.silence_alarm()?,
            Command::Call(dial) => self.dial(dial)?,
            Command::Answer { call } => self.answer(call)?,
            Command::HangUp { call } => self.hang_up(call)?,
            Command::SetMicrophone { call, on } => self.set_microphone(&call, on)?,
            Command::PassOn { call, user, role } => self.pass_on(&call, user, role)?,
            Command::RequestCallBack { user, urgency } => self.request_call_back(user, urgency.unwrap_or_default())?,
            Command::CancelCallBack { user } => self.cancel_call_back(user)?,
            Command::DismissCallBack { user } => self.dismiss_call_back(user)?,
            Command::Listen { user } => self.listen_to(user)?,
            Command::StartRemoteCall { user, group, notify } => {
                self.start_remote_call(user, group, notify != Some(false))?
            }
            Command::SetRole { role, on, take_over } => self.set_role(role, on, take_over == Some(true))?,
            Command::SendMessage { user, group, text, status } => self.send_message((user, group), text, status)?,
            Command::ReadMessage { message } => self.read_message(&message)?,
            Command::SetService { service, on } => self.set_service(service, on)?,
            Command::SetDispatcher { name } => self.set_dispatcher(name)?,
            Command::Regroup(request) => self.regroup(request)?,
            Command::PreviewRegroup(request) => {
                self.bulletin.tell(Event::RegroupPreview(Box::new(self.preview(request))))
            }
            Command::TearDown { group } => self.tear_down(&group, false)?,
            Command::EndPatch { patch } => self.end_patch(patch, false)?,
            Command::Extend { group: Some(group), patch: None, seconds } => self.extend_regroup(&group, seconds)?,
            Command::Extend { group: None, patch: Some(patch), seconds } => self.extend_patch(patch, seconds)?,
            Command::Extend { .. } => return Err(Problem::new("Give either a regroup's group or a patch.")),
            Command::SavePlan(plan) => self.save_plan(plan)?,
            Command::ApplyPlan { name } => self.apply_plan(&name)?,
            Command::DeletePlan { name } => self.delete_plan(&name)?,
            Command::CreateGroup { name, users } => self.create_group(name, users)?,
            Command::EditGroup { group, name, users } => self.edit_group(group, name, users)?,
            Command::DeleteGroup { group } => self.delete_group(group)?,
            Command::Watch { groups, users } => self.watch(groups, users)?,
            Command::OrderUnits { users, group, action, negotiated } => {
                self.order_units(users, group, action, negotiated == Some(true))?
            }
            Command::AnswerAffiliationRequest { request, accept } => {
                self.answer_affiliation_request(request, accept)?
            }
            Command::PreviewNames { path, base64 } => self.preview_names(path, base64),
            Command::ImportNames => self.import_names()?,
            Command::SignOut => self.provisioner.send(Order::SignOut),
            Command::ChooseUserProfile { index } => self.provisioner.send(Order::ChooseProfile(index)),

            Command::SetAlias { alias } => self.provisioner.send(Order::SetAlias(alias)),
        }
        Ok(())
    }

    /// A transmission that is under way stays on its group.
    pub(super) fn select(&mut self, group: GroupId) -> Result<(), Problem> {
        self.tile(&group)?;
        let before = self.selected.replace(group.clone());
        if group.is_private_call() {
            self.calls.earlier.extend(before);
            self.calls.earlier.retain(|earlier| *earlier != group);
        } else {
            self.calls.earlier.clear();
            self.remember_for_user(|user| user.selected = Some(group.clone()));
        }
        if self.preferences.group(&group).muted {
            self.adjust(&group, |group| group.muted = false)?;
        }
        self.reroute();
        self.bulletin.tell(Event::Selected { group });
        Ok(())
    }

    /// The one to which the selection returns, if a private call has it.
    pub(super) fn selected_group(&self) -> Option<GroupId> {
        self.selected.iter().chain(&self.calls.earlier).find(|id| !id.is_private_call()).cloned()
    }

    pub(super) fn affiliate(&mut self, id: &GroupId, on: bool) -> Result<(), Problem> {
        let name = &self.group(id)?.name;
        if self.regroups.contains_key(id) {
            return Err(Problem::new(format!("{name} is a regroup, which is heard through its parts."))
                .remedy("Change the affiliation to those, or mute it."));
        }
        self.check_rules(id, on)?;
        if on {
            self.check_may_affiliate(id)?;
        } else {
            self.cut_off(id, Problem::new("This desk has left the group."), Tone::Deny);
        }
        self.tiles.entry(id.clone()).and_modify(|tile| tile.over_limit = false);
        self.radio.machine.monitor(Instant::now(), id, on);
        self.remember(|preferences| preferences.groups.entry(id.clone()).or_default().monitor = Some(on));
        Ok(())
    }

    fn check_in_call(&self, id: &GroupId) -> Result<(), Problem> {
        self.check_usable(id, false)?;
        let tile = self.group(id)?;
        if tile.in_call { Ok(()) } else { Err(Problem::new(format!("This desk is in no call on {}.", tile.name))) }
    }

    fn leave(&mut self, id: &GroupId) -> Result<(), Problem> {
        self.check_in_call(id)?;
        self.cut_off(id, Problem::new("This desk has left the call."), Tone::Deny);
        self.radio.machine.join(Instant::now(), id, false);
        Ok(())
    }

    fn adjust(&mut self, id: &GroupId, change: impl FnOnce(&mut preferences::Group)) -> Result<(), Problem> {
        self.group(id)?;
        self.remember(|preferences| change(preferences.groups.entry(id.clone()).or_default()));
        self.reroute();
        self.show_volume(id);
        Ok(())
    }

    fn set_talk_key(&mut self, key: String) -> Result<(), Problem> {
        if !(2..=32).contains(&key.len()) || !key.bytes().all(|letter| letter.is_ascii_alphanumeric()) {
            return Err(Problem::new(format!("{key:?} is not the name of a key."))
                .remedy("Use a name such as F12 or ControlRight."));
        }
        self.remember(|preferences| preferences.talk_key = Some(key.clone()));
        self.bulletin.tell(Event::TalkKey { key });
        Ok(())
    }

    pub(super) fn remember(&mut self, change: impl FnOnce(&mut preferences::Preferences)) {
        change(&mut self.preferences);
        self.saver.save(&self.preferences);
    }

    /// What is remembered for the user who is signed in.
    pub(super) fn saved(&self) -> Option<&User> {
        self.preferences.users.get(&self.provision().user)
    }

    pub(super) fn remember_for_user(&mut self, change: impl FnOnce(&mut User)) {
        let user = self.provision().user.clone();
        self.remember(|preferences| change(preferences.users.entry(user).or_default()));
    }
}

fn check_volume(volume: u8) -> Result<(), Problem> {
    if volume <= 100 { Ok(()) } else { Err(Problem::new("A volume is from 0 to 100.")) }
}
