//! Devices of a PulseAudio or PipeWire server.
//!
//! cpal cannot serve here. Its PulseAudio host stalls on short buffers, and its ALSA host cannot name a sink.

mod connection;
mod stream;

use std::ffi::{CStr, CString};
use std::path::{Path, PathBuf};

use pulseaudio::protocol::{Command, ProtocolError, ServerInfo, SinkInfoList, SourceInfoList};

use super::plan::{Listing, Survey};
use crate::Device;
use connection::Connection;
pub use stream::open;

/// The sink that the server makes up when the last real one has gone.
const DUMMY: &str = "auto_null";

/// The local server's socket. One that `PULSE_SERVER` names counts even while it is absent.
pub fn find_socket() -> Option<PathBuf> {
    if let Some(server) = std::env::var("PULSE_SERVER").ok().filter(|server| !server.is_empty()) {
        let path = Path::new(server.strip_prefix("unix:").unwrap_or(&server));
        return path.is_absolute().then(|| path.to_owned());
    }
    let places = [("PULSE_RUNTIME_PATH", "native"), ("XDG_RUNTIME_DIR", "pulse/native")];
    let mut sockets = places.iter().filter_map(|(folder, name)| Some(Path::new(&std::env::var_os(folder)?).join(name)));
    sockets.find(|socket| socket.exists())
}

/// Lists devices over a connection that it keeps.
#[derive(Default)]
pub struct Surveyor(Option<Connection>);

impl Surveyor {
    pub fn survey(&mut self, socket: &Path) -> Result<Survey, ProtocolError> {
        let mut connection = self.0.take().map_or_else(|| Connection::open(socket), Ok)?;
        let server: ServerInfo = connection.ask(&Command::GetServerInfo)?;
        let sinks: SinkInfoList = connection.ask(&Command::GetSinkInfoList)?;
        let sources: SourceInfoList = connection.ask(&Command::GetSourceInfoList)?;
        self.0 = Some(connection);

        let mut survey = Survey::default();
        for sink in sinks {
            let is_default = server.default_sink_name.as_ref() == Some(&sink.name);
            add(&mut survey.outputs, &sink.name, sink.description, sink.muted, is_default);
        }
        for source in sources {
            // With no microphone the default is a sink's monitor, which would put the speaker on the air.
            let is_default =
                server.default_source_name.as_ref() == Some(&source.name) && source.monitor_of_sink_index.is_none();
            add(&mut survey.inputs, &source.name, source.description, source.muted, is_default);
        }
        Ok(survey)
    }
}

fn add(listing: &mut Listing, name: &CStr, description: Option<CString>, muted: bool, is_default: bool) {
    let description = description.as_deref().unwrap_or(name).to_string_lossy().into_owned();
    let name = name.to_string_lossy().into_owned();
    if name.strip_suffix(".monitor").unwrap_or(&name) == DUMMY {
        return;
    }
    if muted {
        listing.muted.push(name.clone());
    }
    if is_default {
        listing.default = Some(name.clone());
    }
    listing.devices.push(Device { name, description });
}
