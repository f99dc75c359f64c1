//! The AMR-WB codec, from libvo-amrwbenc and libopencore-amrwb. Frames are in the storage format (RFC 4867 5.3).
#![expect(unsafe_code, reason = "both libraries are C")]

use std::ffi::{c_int, c_void};
use std::ptr::NonNull;

use super::thirds::{Down, NARROW, Up};
use crate::{Error, FRAME};

pub const RATE: u32 = 16_000;
/// 23.85 kbit/s.
const BEST_MODE: u8 = 8;
/// The header byte and the 477 bits of the best mode, with room to spare.
const MOST_BYTES: usize = 64;
/// The header of a frame of type NO_DATA. The decoder conceals it after speech, and goes on with comfort noise.
const NO_DATA: u8 = 0b0111_1100;
const FULL_SCALE: f32 = 32_768.0;

pub struct Encoder {
    state: State,
    mode: u8,
    resampler: Down,
}

impl Encoder {
    pub fn new() -> Result<Self, Error> {
        let state = State::new(E_IF_init(), E_IF_exit)?;
        Ok(Self { state, mode: BEST_MODE, resampler: Down::new() })
    }

    pub fn limit_modes(&mut self, modes: &[u8]) {
        self.mode = modes.iter().copied().filter(|&mode| mode <= BEST_MODE).max().unwrap_or(BEST_MODE);
    }

    pub fn encode(&mut self, sound: &[f32; FRAME]) -> Result<Vec<u8>, Error> {
        let speech = self.resampler.convert(sound).map(|sample| (sample * FULL_SCALE) as i16);
        let mut frame = [0; MOST_BYTES];
        // SAFETY: the state is a live encoder's, the mode is valid, and each buffer holds a whole frame.
        let length = unsafe {
            E_IF_encode(self.state.pointer.as_ptr(), self.mode.into(), speech.as_ptr(), frame.as_mut_ptr(), 0)
        };
        match usize::try_from(length) {
            Ok(length @ 1..=MOST_BYTES) => Ok(frame[..length].to_vec()),
            _ => Err(Error::AmrWb("the encoder gave no frame")),
        }
    }
}

pub struct Decoder {
    state: State,
    /// The last frame and its energy, if it was speech and has not been repeated.
    last_speech: Option<([u8; MOST_BYTES], f32)>,
    resampler: Up,
}

impl Decoder {
    pub fn new() -> Result<Self, Error> {
        let state = State::new(D_IF_init(), D_IF_exit)?;
        Ok(Self { state, last_speech: None, resampler: Up::new() })
    }

    /// Fills 20 ms of `sound`.
    pub fn decode(&mut self, frame: Option<&[u8]>, sound: &mut [f32]) {
        let speech = match (frame, self.last_speech.take()) {
            (Some(frame), _) => {
                let mut padded = [0; MOST_BYTES];
                padded[..frame.len()].copy_from_slice(frame);
                let speech = self.synthesise(&padded);
                self.last_speech = (frame[0] >> 3 <= BEST_MODE).then(|| (padded, energy(&speech)));
                speech
            }
            // The library's own concealment all but mutes the lost frame and the next, so it gets only longer losses.
            (None, Some((frame, most_energy))) => {
                let mut speech = self.synthesise(&frame);
                hold_down(&mut speech, most_energy);
                speech
            }
            (None, None) => self.synthesise(&[NO_DATA; MOST_BYTES]),
        };
        sound.copy_from_slice(&self.resampler.convert(&speech));
    }

    fn synthesise(&mut self, frame: &[u8; MOST_BYTES]) -> [f32; NARROW] {
        let mut speech = [0; NARROW];
        // SAFETY: the state is a live decoder's, `frame` is longer than any frame type, and `speech` holds a frame.
        unsafe { D_IF_decode(self.state.pointer.as_ptr(), frame.as_ptr(), speech.as_mut_ptr(), 0) };
        speech.map(|sample| f32::from(sample) / FULL_SCALE)
    }
}

fn energy(speech: &[f32]) -> f32 {
    speech.iter().map(|sample| sample * sample).sum()
}

/// A repeated frame can swell, since its gains build on the frame before. The edges stay, to join their neighbours.
fn hold_down(speech: &mut [f32; NARROW], most_energy: f32) {
    const EDGE: usize = 32;
    let cut = 1.0 - (most_energy / (energy(speech) + f32::EPSILON)).sqrt().min(1.0);
    for (n, sample) in speech.iter_mut().enumerate() {
        *sample *= 1.0 - cut * n.min(NARROW - n).min(EDGE) as f32 / EDGE as f32;
    }
}

/// A library's own memory for one encoder or decoder.
struct State {
    pointer: NonNull<c_void>,
    free: unsafe extern "C" fn(*mut c_void),
}

impl State {
    fn new(pointer: *mut c_void, free: unsafe extern "C" fn(*mut c_void)) -> Result<Self, Error> {
        Ok(Self { pointer: NonNull::new(pointer).ok_or(Error::AmrWb("out of memory"))?, free })
    }
}

// SAFETY: the memory has one owner, and the libraries tie nothing to a thread.
unsafe impl Send for State {}

impl Drop for State {
    fn drop(&mut self) {
        // SAFETY: `free` is from the library that made the pointer, which is not used again.
        unsafe { (self.free)(self.pointer.as_ptr()) }
    }
}

#[link(name = "vo-amrwbenc")]
unsafe extern "C" {
    safe fn E_IF_init() -> *mut c_void;
    fn E_IF_encode(state: *mut c_void, mode: c_int, speech: *const i16, frame: *mut u8, dtx: c_int) -> c_int;
    fn E_IF_exit(state: *mut c_void);
}

#[link(name = "opencore-amrwb")]
unsafe extern "C" {
    safe fn D_IF_init() -> *mut c_void;
    fn D_IF_decode(state: *mut c_void, frame: *const u8, speech: *mut i16, bad_frame: c_int);
    fn D_IF_exit(state: *mut c_void);
}
