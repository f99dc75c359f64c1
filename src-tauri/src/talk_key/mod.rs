//! The global talk key. It goes straight to the console, so it works whatever has the focus and if the page hangs.

#[cfg(target_os = "linux")]
mod hold;
#[cfg(target_os = "linux")]
mod x11;

use console::{Handle, Part, Problem};

/// Hands the key to a console, or says why there is no global key.
pub struct TalkKey(Result<Follow, Problem>);

type Follow = Box<dyn Fn(&Handle) + Send + Sync>;

impl TalkKey {
    /// Call it on the main thread.
    pub fn start() -> Self {
        #[cfg(target_os = "linux")]
        return Self(x11::start());
        #[cfg(not(target_os = "linux"))]
        Self(Err(window_only("There is no global key on this operating system.")))
    }

    /// From now on the key is this console's: its choice of key counts, and it is told whether that works without focus.
    pub fn follow(&self, console: &Handle) {
        match &self.0 {
            Ok(follow) => follow(console),
            Err(problem) => console.report_health(Part::TalkKey, Some(problem.clone())),
        }
    }
}

/// The page takes over the key when it sees this.
fn window_only(reason: &str) -> Problem {
    Problem::new(format!("The talk key works only while this window has the focus. {reason}"))
        .remedy("Keep this window in front.")
}
