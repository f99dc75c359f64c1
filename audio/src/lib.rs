//! Codecs, jitter buffer, mixer, tones and sound devices.
