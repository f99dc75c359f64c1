//! Starting and stopping a console, and the loop that feeds its desk.

use journal::{Journal, Kind};
use provision::Provisioner;
use sip_agent::net::sleep_until;
use sip_agent::profile::Profile;
use std::path::PathBuf;
use std::thread::JoinHandle;
use tokio::sync::mpsc;

use crate::bulletin::{Bulletin, Subscriber};
use crate::desk::{Desk, Done, Importer, Parts};
use crate::preferences::{self, Preferences, Saver};
use crate::radio::{self, next_event, runtime};
use crate::{Command, DeviceChoice, Event, Part, Problem, Update, words};

/// It logs off and stops when dropped.
pub struct Console {
    handle: Handle,
    thread: Option<JoinHandle<()>>,
}

pub struct Options {
    pub profile: PathBuf,
    /// Holds the journal and the desk's settings. It is made if need be.
    pub data_dir: PathBuf,
    pub audio: Audio,
}

pub enum Audio {
    /// A device that is left out is the one chosen last time.
    Devices(DeviceChoice),
    /// Everything is still recorded, and talking sends silence.
    Off,
}

/// No call waits. After the console has stopped, they do nothing.
#[derive(Clone)]
pub struct Handle(mpsc::UnboundedSender<Message>);

enum Message {
    Command(Command),
    Subscribe(Subscriber),
    Tell(Event),
    Sound(audio::Report),
    Journal(journal::Report),
    Provision(provision::Report),
    Names(Done),
    Feed(audio::Feed),
    IsNeeded(std::sync::mpsc::Sender<bool>),
    Stop,
}

impl Console {
    /// Fails only if the profile is broken or the data folder is another console's. All other trouble is told in events.
    pub fn start(options: Options) -> Result<Self, Problem> {
        Self::launch(options, None)
    }

    /// As [`start`](Self::start), with a subscriber that gets every update of this run, and no snapshot.
    pub fn start_with(
        options: Options,
        subscriber: impl FnMut(&Update) -> bool + Send + 'static,
    ) -> Result<Self, Problem> {
        Self::launch(options, Some(Box::new(subscriber)))
    }

    pub fn handle(&self) -> Handle {
        self.handle.clone()
    }

    /// Whether it is on a live system with an emergency open or a private call under way. It waits for the answer.
    pub fn is_needed(&self) -> bool {
        let (asked, answer) = std::sync::mpsc::channel();
        self.handle.post(Message::IsNeeded(asked));
        answer.recv().unwrap_or(false)
    }

    /// Logs off, and waits until the journal has everything.
    pub fn stop(self) {}

    fn launch(Options { profile, data_dir, audio }: Options, first: Option<Subscriber>) -> Result<Self, Problem> {
        let profile = Profile::read(&profile).map_err(|error| words::broken_profile(&error))?;
        let (runtime, (sender, inbox)) = (runtime()?, mpsc::unbounded_channel());
        let handle = Handle(sender);
        let kind = if profile.training { Kind::Training } else { Kind::Live };
        // Crews must be answered even when nothing can be recorded.
        let (journal, recorder) = match Journal::open(&data_dir, kind, handle.forward(Message::Journal)) {
            Ok(journal) => (Some(journal), None),
            Err(error @ journal::Error::InUse { .. }) => return Err(error.into()),
            Err(error) => {
                (None, Some(Problem::from(error).remedy("Nothing is being recorded. Mend this, then start again.")))
            }
        };
        let (client_id, unkept) = preferences::client_id(&data_dir);
        let (preferences, unread) = Preferences::load(&data_dir)
            .map_or_else(|problem| (Preferences::default(), Some(problem)), |read| (read, None));
        let saver = Saver::start(&data_dir, handle.forward(|problem| Message::Tell(Event::Error(problem))));
        let importer = Importer::start(data_dir.clone(), handle.forward(Message::Names));
        let devices = audio.or_saved(&preferences.devices);
        let engine = audio::Engine::start(devices.clone().map(Into::into), handle.forward(Message::Sound));

        let options = provision::Options { profile: profile.clone(), data_dir, client_id: client_id.clone() };
        let (provisioner, provision) = Provisioner::start(options, handle.forward(Message::Provision));
        let aka_sequence = preferences.aka_sequences.get(&profile.sip.user).copied().unwrap_or(0);
        let radio = radio::connect(profile.clone(), provision, client_id, aka_sequence);

        let bulletin = Bulletin::new(journal, first);
        let mut desk =
            Desk::open(Parts { profile, radio, provisioner, preferences, saver, importer, engine, devices, bulletin });
        desk.bulletin.tell(Event::Health { part: Part::Recorder, problem: recorder });
        unkept.into_iter().chain(unread).for_each(|problem| desk.bulletin.error(problem));
        let thread = std::thread::Builder::new().name("console".into()).spawn(move || {
            audio::raise_priority();
            runtime.block_on(run(desk, inbox));
            // A name look-up cannot be cancelled, and is not worth waiting for.
            runtime.shutdown_background();
        });
        let thread = thread.map_err(|error| Problem::new(format!("The console could not start: {error}.")))?;
        Ok(Self { handle, thread: Some(thread) })
    }
}

impl Drop for Console {
    fn drop(&mut self) {
        self.handle.post(Message::Stop);
        if self.thread.take().is_some_and(|thread| thread.join().is_err()) {
            tracing::error!("the console had stopped by itself");
        }
    }
}

impl Handle {
    pub fn send(&self, command: Command) {
        self.post(Message::Command(command));
    }

    /// `subscriber` gets a snapshot and then each update, until it returns false.
    /// It is called on the console's thread, so it must not block.
    pub fn subscribe(&self, subscriber: impl FnMut(&Update) -> bool + Send + 'static) {
        self.post(Message::Subscribe(Box::new(subscriber)));
    }

    /// Plays a replay in the headset, under the live radio. Nothing of it can reach the microphone's path.
    pub fn attach(&self, feed: audio::Feed) {
        self.post(Message::Feed(feed));
    }

    /// For a part that the front end looks after, such as the talk key.
    pub fn report_health(&self, part: Part, problem: Option<Problem>) {
        self.post(Message::Tell(Event::Health { part, problem }));
    }

    /// For a command that the front end could not read.
    pub fn report_error(&self, problem: Problem) {
        self.post(Message::Tell(Event::Error(problem)));
    }

    fn post(&self, message: Message) {
        _ = self.0.send(message);
    }

    fn forward<T>(&self, wrap: fn(T) -> Message) -> impl Fn(T) + Send + Sync + use<T> {
        let handle = self.clone();
        move |value| handle.post(wrap(value))
    }
}

impl Audio {
    pub(crate) fn or_saved(self, saved: &DeviceChoice) -> Option<DeviceChoice> {
        let (Self::Devices(given), saved) = (self, saved.clone()) else { return None };
        Some(DeviceChoice {
            microphone: given.microphone.or(saved.microphone),
            headset: given.headset.or(saved.headset),
            speaker: given.speaker.or(saved.speaker),
        })
    }
}

async fn run(mut desk: Desk, mut inbox: mpsc::UnboundedReceiver<Message>) {
    loop {
        let deadline = desk.poll_timeout();
        tokio::select! {
                            event = next_event(&mut desk.radio) => desk.handle_client(event),
                            () = sleep_until(deadline) => desk.handle_timeout(),
                            message = inbox.recv() => match message.unwrap_or(Message::Stop) {
                                Message::Command(command) => desk.handle_command(command),
                                Message::Subscribe(subscriber) => desk.bulletin.subscribe(subscriber),
                                Message::Tell(event) => desk.bulletin.tell(event),
                                Message::Sound(report) => desk.handle_sound(report),
                                Message::Journal(report) => desk.handle_journal(report),
                                Message::Provision(report) => desk.handle_provision(report),
                                Message::Names(done) => desk.handle_names(done),
                                Message::Feed(feed) => desk.attach(feed),
                Message::IsNeeded(asked) => _ = asked.send(desk.is_needed()),
        Message::Stop => break,
                            },
                        }
        desk.flush();
    }
    desk.close();
    radio::log_off(&mut desk.radio).await;
    desk.bulletin.tell(Event::Stopped);
    desk.bulletin.close();
}
