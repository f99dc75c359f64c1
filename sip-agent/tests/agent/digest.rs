//! Digest against the figures in RFC 7616 3.9.1.

use sip_agent::Secret;
use sip_agent::sip::digest::{Challenge, Credentials, verify};
use sip_agent::sip::{Method, Request};

fn credentials(password: &str) -> Credentials {
    Credentials { username: "Mufasa".into(), password: Secret::new(password) }
}

fn answered(algorithm: &str) -> Option<Request> {
    let challenge = Challenge::parse(&format!(
        "Digest realm=\"http-auth@example.org\", qop=\"auth, auth-int\", algorithm={algorithm}, \
         nonce=\"7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v\""
    ));
    let request = Request { method_name: "GET".into(), ..Request::new(Method::Register, "/dir/index.html") };
    let cnonce = "f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ";
    let answer = challenge.unwrap().answer(&credentials("Circle of Life"), &request, cnonce)?;
    Some(request.with("Authorization", answer))
}

#[test]
fn md5_and_sha_256_give_the_published_responses() {
    for (algorithm, response) in [
        ("MD5", "8ca523f5e9506fed4657c9700eebdbec"),
        ("SHA-256", "753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1"),
    ] {
        let request = answered(algorithm).unwrap();
        assert!(request.headers.get("Authorization").unwrap().contains(&format!("response=\"{response}\"")));
        assert!(verify(&request, &credentials("Circle of Life")).is_some());
        assert!(verify(&request, &credentials("circle of life")).is_none());
    }
}

#[test]
fn an_unknown_algorithm_is_not_answered() {
    assert!(answered("ROT-13").is_none());
}

#[test]
fn a_password_is_not_printed() {
    assert!(!format!("{:?}", credentials("Circle of Life")).contains("Circle"));
}
