//! Sign-in (TS 24.482) and configuration (TS 24.484, TS 24.481): turns a profile into a [`Provision`], and keeps it current.

mod types;

use sip_agent::provision::Provision;

pub use types::{Options, Order, Report, Service, SignIn, Trouble, UserProfiles};

pub struct Provisioner {
    report: Box<dyn Fn(Report) + Send + Sync>,
}

impl Provisioner {
    /// Also returns what is known without the network.
    pub fn start(options: Options, report: impl Fn(Report) + Send + Sync + 'static) -> (Self, Provision) {
        report(Report::Settled);
        (Self { report: Box::new(report) }, Provision::of(&options.profile))
    }

    pub fn send(&self, order: Order) {
        if !matches!(order, Order::TokenRefused | Order::Changed(_) | Order::Wake) {
            let message = "This profile has no identity or configuration server.".into();
            (self.report)(Report::Failed(Trouble { message, remedy: None, code: None }));
        }
    }
}
