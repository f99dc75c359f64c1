//! One connection to a PulseAudio server, in its native protocol.

use std::io::{BufReader, Read};
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::time::Duration;

use pulseaudio::protocol::{
    self, AuthParams, AuthReply, Command, CommandReply, Prop, Props, ProtocolError, SetClientNameReply, TagStructReader,
};

const TIMEOUT: Duration = Duration::from_secs(2);
const COOKIE_BYTES: usize = 256;
/// The channel of messages that are not sound.
const COMMANDS: u32 = u32::MAX;

pub struct Connection {
    reader: BufReader<UnixStream>,
    pub version: u16,
    body: Vec<u8>,
}

impl Connection {
    pub fn open(socket: &Path) -> Result<Self, ProtocolError> {
        let socket = UnixStream::connect(socket)?;
        socket.set_read_timeout(Some(TIMEOUT))?;
        socket.set_write_timeout(Some(TIMEOUT))?;
        let mut connection = Self { reader: BufReader::new(socket), version: protocol::MAX_VERSION, body: Vec::new() };

        // A server that knows its own user by the socket still wants a cookie of the right length.
        let mut cookie =
            pulseaudio::cookie_path_from_env().and_then(|path| std::fs::read(path).ok()).unwrap_or_default();
        cookie.resize(COOKIE_BYTES, 0);
        let hello = AuthParams { version: connection.version, supports_shm: false, supports_memfd: false, cookie };
        let reply: AuthReply = connection.ask(&Command::Auth(hello))?;
        connection.version = connection.version.min(reply.version);

        let mut props = Props::new();
        props.set(Prop::ApplicationName, c"Watchfloor");
        let _: SetClientNameReply = connection.ask(&Command::SetClientName(props))?;
        Ok(connection)
    }

    pub fn socket(&self) -> &UnixStream {
        self.reader.get_ref()
    }

    /// Only one question is ever open, so the next reply is its answer.
    pub fn ask<T: CommandReply>(&mut self, question: &Command) -> Result<T, ProtocolError> {
        let version = self.version;
        protocol::write_command_message(self.reader.get_mut(), 0, question, version)?;
        loop {
            match self.receive()? {
                (Some(Command::Reply), mut answer) => {
                    return TagStructReader::new(&mut answer, version).read();
                }
                (Some(Command::Error(error)), _) => return Err(ProtocolError::ServerError(error)),
                _ => {}
            }
        }
    }

    /// The next command and what follows it, or no command and sound.
    pub fn receive(&mut self) -> Result<(Option<Command>, &[u8]), ProtocolError> {
        let descriptor = protocol::read_descriptor(&mut self.reader)?;
        let length = descriptor.length as usize;
        if length > protocol::MAX_MEMBLOCKQ_LENGTH {
            return Err(ProtocolError::Invalid(format!("a message of {length} bytes")));
        }
        self.body.resize(length, 0);
        self.reader.read_exact(&mut self.body)?;
        let mut body = self.body.as_slice();
        if descriptor.channel != COMMANDS {
            return Ok((None, body));
        }
        let (_, command) = Command::read_tag_prefixed(&mut body, self.version)?;
        Ok((Some(command), body))
    }
}
