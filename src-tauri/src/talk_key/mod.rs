//! The global talk key. It goes straight to the console, so it works whatever has the focus and if the page hangs.

#[cfg(target_os = "linux")]
mod hold;
#[cfg(target_os = "linux")]
mod x11;

use console::{Handle, Part, Problem};

/// Follows the console's choice of key, and reports whether that key works without focus. Call it on the main thread.
pub fn start(console: &Handle) {
    #[cfg(target_os = "linux")]
    let started = x11::start(console);
    #[cfg(not(target_os = "linux"))]
    let started = Err(window_only("There is no global key on this operating system."));
    if let Err(problem) = started {
        console.report_health(Part::TalkKey, Some(problem));
    }
}

/// The page takes over the key when it sees this.
fn window_only(reason: &str) -> Problem {
    Problem::new(format!("The talk key works only while this window has the focus. {reason}"))
        .remedy("Keep this window in front.")
}
