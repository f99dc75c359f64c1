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
            Command::Ptt { down: true, group, control } => self.key_down(control.unwrap_or_default(), group)?,
            Command::Ptt { down: false, control, .. } => self.key_up(&control.unwrap_or_default()),
            Command::Affiliate { group, on } => self.affiliate(&group, on)?,
            Command::Join { group } => {
                self.check_usable(&group, false)?;
                self.radio.machine.join(Instant::now(), &group, true);
            }
            Command::Leave { group } => self.leave(&group)?,
            Command::ListParticipants { group } => {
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
            Command::SignOut => self.provisioner.send(Order::SignOut),
            Command::ChooseUserProfile { index } => self.provisioner.send(Order::ChooseProfile(index)),
            Command::SetAlias { alias } => self.provisioner.send(Order::SetAlias(alias)),
        }
        Ok(())
    }

    /// A transmission that is under way stays on its group.
    pub(super) fn select(&mut self, group: GroupId) -> Result<(), Problem> {
        self.tile(&group)?;
        self.selected = Some(group.clone());
        if self.preferences.group(&group).muted {
            self.adjust(&group, |group| group.muted = false)?;
        }
        self.reroute();
        self.remember_for_user(|user| user.selected = Some(group.clone()));
        self.bulletin.tell(Event::Selected { group });
        Ok(())
    }

    pub(super) fn affiliate(&mut self, id: &GroupId, on: bool) -> Result<(), Problem> {
        self.tile(id)?;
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
        let tile = self.tile(id)?;
        if tile.in_call { Ok(()) } else { Err(Problem::new(format!("This desk is in no call on {}.", tile.name))) }
    }

    fn leave(&mut self, id: &GroupId) -> Result<(), Problem> {
        self.check_in_call(id)?;
        self.cut_off(id, Problem::new("This desk has left the call."), Tone::Deny);
        self.radio.machine.join(Instant::now(), id, false);
        Ok(())
    }

    fn adjust(&mut self, id: &GroupId, change: impl FnOnce(&mut preferences::Group)) -> Result<(), Problem> {
        self.tile(id)?;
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

    fn remember_for_user(&mut self, change: impl FnOnce(&mut User)) {
        let user = self.provision().user.clone();
        self.remember(|preferences| change(preferences.users.entry(user).or_default()));
    }
}

fn check_volume(volume: u8) -> Result<(), Problem> {
    if volume <= 100 { Ok(()) } else { Err(Problem::new("A volume is from 0 to 100.")) }
}
