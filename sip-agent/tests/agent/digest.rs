//! Digest against the figures in RFC 7616 3.9.1, and AKA against those of TS 35.208.

use sip_agent::Secret;
use sip_agent::profile::Aka;
use sip_agent::sip::digest::{Challenge, is_answer, verify};
use sip_agent::sip::{Login, Method, Request};

fn answered(algorithm: &str) -> Option<Request> {
    let challenge = Challenge::parse(&format!(
        "Digest realm=\"http-auth@example.org\", qop=\"auth, auth-int\", algorithm={algorithm}, \
         nonce=\"7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v\""
    ));
    let request = Request { method_name: "GET".into(), ..Request::new(Method::Register, "/dir/index.html") };
    let cnonce = "f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ";
    let answer = challenge.unwrap().answer("Mufasa", b"Circle of Life", 1, &request, cnonce)?;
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
        assert!(verify(&request, "Mufasa", &Secret::new("Circle of Life")).is_some());
        assert!(verify(&request, "Mufasa", &Secret::new("circle of life")).is_none());
    }
}

#[test]
fn an_unknown_algorithm_is_not_answered() {
    assert!(answered("ROT-13").is_none());
}

#[test]
fn a_password_is_not_printed() {
    assert!(!format!("{:?}", Secret::new("Circle of Life")).contains("Circle"));
}

fn aka_answer(algorithm: &str, k: &str, sequence: u64) -> (String, Login) {
    let keys = Aka { k: Secret::new(k), op: Some(Secret::new("cdc202d5123e20f62b6d676ac72cb318")), opc: None };
    let mut login = Login::new("desk".into(), None, keys.usim(sequence));
    let header = format!(
        "Digest realm=\"example.org\", nonce=\"I1U8vpY3qJ0hiuZNrke/NVXzKLQ1d7m5Sp/6w1Tfr7M=\", algorithm={algorithm}, qop=\"auth\""
    );
    let request = Request::new(Method::Register, "sip:example.org");
    (login.answer(&Challenge::parse(&header).unwrap(), 1, &request, "c").unwrap(), login)
}

const K: &str = "465b5ce8b199b49faa5f0a2ee238a6bc";

/// The responses were worked out from the published RES, CK and IK with Python's hashlib.
#[test]
fn aka_makes_its_password_as_each_version_has_it() {
    for (algorithm, response) in [
        ("AKAv1-MD5", "102d49ca4c9a2d1ffc92e279a8744d66"),
        ("AKAv2-SHA-256", "c72d779b5ee792aee9d4664873e107f06b1aa97d7c2fcb8492902b1c9b81e73b"),
    ] {
        let (answer, login) = aka_answer(algorithm, K, 0);
        assert!(answer.contains(&format!("response=\"{response}\"")), "{answer}");
        assert_eq!(login.sequence(), Some(0xff9b_b4d0_b607));
    }
}

#[test]
fn an_old_challenge_gets_a_resynchronisation_and_a_forged_one_no_response() {
    let (old, login) = aka_answer("AKAv1-MD5", K, 0xff9b_b4d0_b607);
    assert!(old.contains("auts=\"uoU/PBI8") && !is_answer(&old) && !login.forged, "{old}");
    let (forged, login) = aka_answer("AKAv1-MD5", &K.replace('4', "5"), 0);
    assert!(forged.ends_with("response=\"\"") && login.forged, "{forged}");
}
