//! The command line. Outside scripts rely on these names.

use std::net::{IpAddr, SocketAddr};
use std::path::PathBuf;

use clap::{Args, Parser, ValueEnum};

use crate::{drills, log};

/// Watchfloor, the MCPTT dispatcher console, without a window.
#[derive(Parser)]
#[command(name = "watchfloor-cli", version)]
pub enum Arguments {
    /// Runs the built-in MCPTT system and its radios, and writes a profile for each desk
    Sandbox(SandboxArguments),
    /// Runs a console: JSON commands on standard input, JSON events on standard output
    Run(RunArguments),
    /// Tries a profile against its system, and names the step that fails
    Check {
        #[arg(long, value_name = "FILE")]
        profile: PathBuf,
        /// Uses this desk's sign-in and devices
        #[arg(long, value_name = "DIR")]
        data_dir: Option<PathBuf>,
        #[command(flatten)]
        sound: SoundArguments,
    },
    /// Searches, exports, checks and keeps the journal
    #[command(subcommand)]
    Log(log::Task),
    /// Makes and lists drills
    #[command(subcommand)]
    Drill(drills::Task),
}

#[derive(Args)]
pub struct SandboxArguments {
    /// Where the town, the profiles and the credentials are kept
    #[arg(long)]
    dir: PathBuf,
    /// Takes the town's first N groups, or adds numbered ones
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=2000))]
    groups: Option<u16>,
    /// In place of the scenario, radios talk without pause on N groups; 0 is silence
    #[arg(long, value_name = "N")]
    busy: Option<u16>,
    /// The one codec that the system uses
    #[arg(long, default_value = "opus")]
    codec: Codec,
    /// End-to-end protection, which this version does not have
    #[arg(long, hide = true)]
    pub secure: bool,
    /// The address of this machine to listen on
    #[arg(long, value_name = "IP", default_value = "127.0.0.1")]
    listen: IpAddr,
    /// Refuses pre-established sessions, so that every call is set up by INVITE
    #[arg(long)]
    on_demand: bool,
    /// The SIP port [default: that of the last start, or a free one]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    port: Option<u16>,
    /// A SIP core that the desks go through. Give it again for each standby
    #[arg(long = "proxy", value_name = "IP:PORT")]
    proxies: Vec<SocketAddr>,
    /// Runs no identity or configuration server: profiles hold a lasting token and the groups
    #[arg(long = "static")]
    is_static: bool,
    /// How long an access token lasts
    #[arg(long, value_name = "SECONDS", default_value_t = sandbox::TOKEN_LIFE, conflicts_with = "is_static")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    token_life: u32,
    /// In place of the town's. Partners must differ in it
    #[arg(long, value_name = "NAME.invalid")]
    domain: Option<String>,
    /// The folder of a sandbox that is a partner system, and names this one in turn
    #[arg(long = "partner", value_name = "DIR", conflicts_with = "is_static")]
    partners: Vec<PathBuf>,
    /// The same, for a partner that may not see who is in this one's groups
    #[arg(long = "untrusted-partner", value_name = "DIR", conflicts_with = "is_static")]
    untrusted_partners: Vec<PathBuf>,
}

#[derive(Args)]
pub struct RunArguments {
    #[arg(long, value_name = "FILE")]
    profile: PathBuf,
    /// Where the journal and the desk's settings are kept
    #[arg(long, value_name = "DIR")]
    data_dir: PathBuf,
    #[command(flatten)]
    sound: SoundArguments,
}

#[derive(Args)]
pub struct SoundArguments {
    /// The microphone, as the sound server names it
    #[arg(long, value_name = "NAME")]
    mic: Option<String>,
    /// The output for the selected group
    #[arg(long, value_name = "NAME")]
    headset: Option<String>,
    /// The output for all other groups
    #[arg(long, value_name = "NAME")]
    speaker: Option<String>,
    /// Opens no sound device. Everything is still recorded, and talking sends silence
    #[arg(long, conflicts_with_all = ["mic", "headset", "speaker"])]
    no_audio: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Codec {
    Opus,
    AmrWb,
    AmrWbOctetAligned,
}

impl From<SandboxArguments> for sandbox::Options {
    fn from(arguments: SandboxArguments) -> Self {
        let trusted = arguments.partners.into_iter().map(|dir| sandbox::Partner { dir, is_trusted: true });
        let untrusted = arguments.untrusted_partners.into_iter().map(|dir| sandbox::Partner { dir, is_trusted: false });
        Self {
            dir: arguments.dir,
            groups: arguments.groups.map(Into::into),
            busy: arguments.busy.map(Into::into),
            is_drill: false,
            codec: match arguments.codec {
                Codec::Opus => sandbox::Codec::Opus,
                Codec::AmrWb => sandbox::Codec::AmrWb,
                Codec::AmrWbOctetAligned => sandbox::Codec::AmrWbOctetAligned,
            },
            address: arguments.listen,
            pre_established: !arguments.on_demand,
            port: arguments.port,
            proxies: arguments.proxies,
            is_static: arguments.is_static,
            token_life: arguments.token_life,
            domain: arguments.domain,
            partners: trusted.chain(untrusted).collect(),
        }
    }
}

impl From<RunArguments> for console::Options {
    fn from(RunArguments { profile, data_dir, sound }: RunArguments) -> Self {
        Self { profile, data_dir, audio: sound.into() }
    }
}

impl From<SoundArguments> for console::Audio {
    fn from(SoundArguments { mic, headset, speaker, no_audio }: SoundArguments) -> Self {
        if no_audio { Self::Off } else { Self::Devices(console::DeviceChoice { microphone: mic, headset, speaker }) }
    }
}
