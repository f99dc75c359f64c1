//! Opens sign-in pages in the system's browser.

use std::thread;

use console::{Event, Handle, Problem, SignInState, Stamped, Update};
use tauri::Url;

/// Opens the browser once each time that the console starts to wait for a sign-in.
pub fn follow(console: &Handle) {
    let (reporter, mut waiting) = (console.clone(), false);
    console.subscribe(move |update| {
        if let Update::Event(Stamped { event: Event::SignIn { state, url, .. }, .. }) = update {
            let was_waiting = std::mem::replace(&mut waiting, *state == SignInState::Waiting);
            if let Some(url) = url.clone().filter(|_| waiting && !was_waiting) {
                let reporter = reporter.clone();
                thread::spawn(move || open(&url).unwrap_or_else(|problem| reporter.report_error(problem)));
            }
        }
        true
    });
}

/// It can wait for as long as a text browser runs.
pub fn open(address: &str) -> Result<(), Problem> {
    let url = web_address(address).ok_or_else(|| Problem::new("The sign-in address is not a web address."))?;
    webbrowser::open(url.as_str()).map_err(|error| {
        Problem::new("No browser could be opened.")
            .remedy("Copy the sign-in address into a browser yourself.")
            .code(error.to_string())
    })
}

/// The address comes from the network, and another scheme could start any program.
fn web_address(address: &str) -> Option<Url> {
    Url::parse(address).ok().filter(|url| matches!(url.scheme(), "http" | "https"))
}

#[cfg(test)]
mod tests {
    use super::web_address;

    #[test]
    fn only_web_addresses_are_opened() {
        assert!(["https://example.org/in?a=b", "http://127.0.0.1:8080/"].map(web_address).iter().all(Option::is_some));
        assert_eq!(["file:///tmp/page", "javascript:1", "--flag", "/tmp/page"].map(web_address), [const { None }; 4]);
    }
}
