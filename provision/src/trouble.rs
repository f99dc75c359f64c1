//! Failures, and how soon to try again after one.

use std::time::Duration;

use crate::Trouble;

pub const ASK_OPERATOR: &str = "Tell the system's operator.";
pub const KEEPS_TRYING: &str = "The console keeps trying.";

#[derive(Clone, Debug)]
pub struct Failure {
    pub trouble: Trouble,
    pub retry: Retry,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Retry {
    /// The server is away.
    Soon,
    /// The server said no, or something that we cannot use.
    Later,
    /// Trying again might lock the account.
    Rarely,
}

impl Trouble {
    pub(crate) fn new(message: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { message: message.into(), remedy: Some(remedy.into()), code: None }
    }

    /// The code may come from the network, so it is cut to one short line.
    pub(crate) fn code(self, code: impl ToString) -> Self {
        Self { code: Some(code.to_string().chars().filter(|c| !c.is_control()).take(200).collect()), ..self }
    }

    pub(crate) fn retry(self, retry: Retry) -> Failure {
        Failure { trouble: self, retry }
    }
}

impl From<Trouble> for Failure {
    fn from(trouble: Trouble) -> Self {
        trouble.retry(Retry::Later)
    }
}

impl Retry {
    /// The wait after so many failures in a row. Jitter keeps a room of desks from returning as one.
    pub fn delay(self, failures: u32) -> Duration {
        let (first, longest) = match self {
            Self::Soon => (0.25, 1.5),
            Self::Later => (4.0, 60.0),
            Self::Rarely => (1800.0, 1800.0),
        };
        let seconds = f64::min(first * f64::from(1 << failures.min(10)), longest);
        Duration::from_secs_f64(seconds * rand::random_range(0.5..=1.0))
    }
}
