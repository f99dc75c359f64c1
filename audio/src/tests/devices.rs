//! The engine on a PulseAudio server of the test's own.

use std::process::{Child, Command, Stdio};

use tempfile::TempDir;

use super::*;
use crate::StreamId;

/// What the `ear` plays, the `mic` hears.
const EAR: [&str; 2] = ["module-null-sink", "sink_name=ear rate=44100 channels=2 norewinds=1"];
const MIC: [&str; 2] = ["module-remap-source", "source_name=mic master=ear.monitor"];
const USB: [&str; 2] = ["module-null-sink", "sink_name=usb norewinds=1"];
const USB_MIC: [&str; 2] = ["module-remap-source", "source_name=usb-mic master=usb.monitor"];

/// The microphone's, headset's and speaker's messages. A healthy role's is "well".
type Faults = [String; 3];

struct Desk {
    folder: TempDir,
    server: Option<Child>,
    engine: Engine,
    reports: Receiver<Report>,
    faults: Faults,
}

impl Desk {
    fn new(microphone: Option<&str>, headset: Option<&str>, speaker: Option<&str>) -> Self {
        let folder = TempDir::new().unwrap();
        let [microphone, headset, speaker] = [microphone, headset, speaker].map(|name| name.map(str::to_owned));
        let system = System::Pulse(folder.path().join("socket"));
        let (engine, reports) = start(system, Some(Choice { microphone, headset, speaker }));
        Self { folder, server: None, engine, reports, faults: Faults::default() }
    }

    fn command(&self, program: &str) -> Command {
        let (mut command, folder) = (Command::new(program), self.folder.path());
        command.env_clear().env("PATH", std::env::var_os("PATH").unwrap());
        command.env("HOME", folder).env("XDG_RUNTIME_DIR", folder).env("PULSE_SERVER", folder.join("socket"));
        command
    }

    fn start_server(&mut self, modules: &[[&str; 2]]) {
        let socket = format!("socket={}/socket auth-anonymous=1", self.folder.path().display());
        let mut command = self.command("pulseaudio");
        command.args(["-n", "--daemonize=no", "--exit-idle-time=-1", "--use-pid-file=no"]).stderr(Stdio::null());
        for module in modules.iter().chain([&["module-native-protocol-unix", socket.as_str()]]) {
            command.args(["-L", &module.join(" ")]);
        }
        self.server = Some(command.spawn().expect("pulseaudio is installed: run scripts/setup.sh test"));
    }

    fn kill_server(&mut self) {
        if let Some(mut server) = self.server.take() {
            server.kill().unwrap();
            server.wait().unwrap();
        }
    }

    fn pactl(&self, arguments: &[&str]) -> String {
        let output = self.command("pactl").args(arguments).output().unwrap();
        assert!(output.status.success(), "{output:?}");
        String::from_utf8(output.stdout).unwrap().trim().to_owned()
    }

    /// Keeps track of health while it waits.
    fn wait_until(&mut self, done: impl Fn(&Report, &Faults) -> bool) {
        wait_for(&self.reports, |report| {
            if let Report::Health { role, fault } = &report {
                println!("{role:?}: {fault:?}");
                self.faults[*role as usize] = fault.as_ref().map_or("well", |fault| &fault.message).to_owned();
            }
            done(&report, &self.faults).then_some(())
        });
    }

    /// Waits until each role's message holds these words.
    fn expect(&mut self, words: [&str; 3]) {
        let met = |faults: &Faults| faults.iter().zip(words).all(|(message, words)| message.contains(words));
        if !met(&self.faults) {
            self.wait_until(|_, faults| met(faults));
        }
    }

    /// Waits until a note played for the headset comes back through the microphone. While that is open, it is 20 dB down.
    fn expect_echo(&mut self, hertz: f64) {
        self.engine.start_capture(1);
        self.engine.play(StreamId(1), Format::Opus, packets(Format::Opus, &sine_at(RATE, hertz, 5 * RATE as usize)));
        self.wait_until(|report, _| {
            matches!(report, Report::Captured { samples, .. } if (0.09..0.11).contains(&(strength(&**samples, RATE, hertz) / LEVEL)))
        });
        self.engine.stop_capture();
        self.engine.stop_playback();
    }
}

impl Drop for Desk {
    fn drop(&mut self) {
        self.kill_server();
    }
}

#[test]
fn sound_returns_in_both_directions_whenever_the_server_does() {
    let mut desk = Desk::new(Some("mic"), Some("ear"), None);
    for hertz in [500.0, 800.0] {
        desk.expect(["does not answer"; 3]);
        desk.start_server(&[EAR, MIC]);
        desk.expect(["well"; 3]);
        desk.expect_echo(hertz);
        desk.kill_server();
    }
}

#[test]
fn an_unplugged_headset_falls_back_and_a_replug_restores_both_directions() {
    let mut desk = Desk::new(Some("usb-mic"), Some("usb"), Some("ear"));
    desk.start_server(&[EAR, MIC]);
    for hertz in [500.0, 800.0] {
        desk.expect(["“usb-mic” is not connected. “", "“usb” is not connected. “", "well"]);
        desk.expect_echo(hertz);
        let plugs = [USB, USB_MIC].map(|[module, arguments]| desk.pactl(&["load-module", module, arguments]));
        desk.expect(["well"; 3]);
        desk.expect_echo(hertz + 100.0);
        for plug in plugs.iter().rev() {
            desk.pactl(&["unload-module", plug]);
        }
    }
}

#[test]
fn a_device_that_stalls_or_is_muted_is_a_fault_until_it_recovers() {
    let mut desk = Desk::new(Some("mic"), Some("usb"), Some("ear"));
    desk.start_server(&[EAR, MIC, USB]);
    desk.expect(["well"; 3]);
    desk.pactl(&["suspend-sink", "usb", "1"]);
    desk.expect(["well", "is not working. “", "well"]);
    desk.expect_echo(500.0);
    desk.pactl(&["suspend-sink", "usb", "0"]);
    desk.pactl(&["set-source-mute", "mic", "1"]);
    desk.expect(["is muted", "well", "well"]);
}

#[test]
fn a_monitor_is_a_microphone_only_when_chosen_and_the_dummy_sink_is_never_a_speaker() {
    let mut desk = Desk::new(None, None, None);
    desk.start_server(&[["module-null-sink", "sink_name=auto_null"]]);
    desk.expect(["No microphone was found", "No headset was found", "No speaker was found"]);
    desk.pactl(&["load-module", EAR[0], EAR[1]]);
    desk.wait_until(|report, _| {
        let Report::Devices { inputs, outputs } = report else { return false };
        inputs.iter().chain(outputs).map(|device| &device.name).eq(["ear.monitor", "ear"])
    });
    desk.pactl(&["set-default-source", "ear.monitor"]);
    desk.pactl(&["set-default-sink", "ear"]);
    desk.expect(["No microphone was found", "well", "well"]);
    desk.engine.set_devices(Choice { microphone: Some("ear.monitor".to_owned()), ..Choice::default() });
    desk.expect(["well"; 3]);
    desk.expect_echo(500.0);
}
