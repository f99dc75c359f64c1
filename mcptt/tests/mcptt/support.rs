use std::time::{Duration, Instant};

use mcptt::control::{self, Packet};
use mcptt::{UserId, floor, mcpc};

pub fn ms(millis: u64) -> Duration {
    Duration::from_millis(millis)
}

pub fn user(name: impl std::fmt::Display) -> UserId {
    UserId::new(format!("sip:{name}@x"))
}

pub fn hex(text: &str) -> Vec<u8> {
    let digits: String = text.split_whitespace().collect();
    (0..digits.len()).step_by(2).map(|at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap()).collect()
}

pub fn read_floor(datagram: &[u8]) -> floor::Packet {
    match control::classify(datagram).unwrap().as_slice() {
        [Packet::Floor(packet)] => packet.clone(),
        other => panic!("not one floor packet: {other:?}"),
    }
}

pub fn read_mcpc(datagram: &[u8]) -> mcpc::Packet {
    match control::classify(datagram).unwrap().as_slice() {
        [Packet::Mcpc(packet)] => packet.clone(),
        other => panic!("not one MCPC packet: {other:?}"),
    }
}

pub fn drain<T>(poll: impl FnMut() -> Option<T>) -> Vec<T> {
    std::iter::from_fn(poll).collect()
}

/// Moves a clock on, and stops at each of a machine's deadlines on the way.
pub fn advance<M>(
    now: &mut Instant,
    millis: u64,
    machine: &mut M,
    deadline: fn(&M) -> Option<Instant>,
    expire: fn(&mut M, Instant),
) {
    *now += ms(millis);
    while let Some(at) = deadline(machine).filter(|at| at <= now) {
        expire(machine, at);
    }
}
