#!/usr/bin/env python3
"""Render the sandbox's radio speech from assets/clips/clips.toml. See the README beside that file."""

import argparse
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
from huggingface_hub import hf_hub_download
from numpy.typing import NDArray
from piper import PiperVoice, SynthesisConfig

Samples = NDArray[np.float32]

FOLDER = Path(__file__).resolve().parent.parent / "assets" / "clips"
RATE = 16_000  # Wideband, as MCPTT radios are.
FRAME = RATE // 50
SPEECH_DBFS = -22.0
CEILING = 0.7  # Leaves the codec room to overshoot.
RAW_FLOATS = ["-t", "f32", "-c", "1"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="clips to render again (default: those that have no file)")
    names = set(parser.parse_args().names)
    if missing := [tool for tool in ("sox", "opusenc") if not shutil.which(tool)]:
        sys.exit(f"{' and '.join(missing)} not found: install the packages sox and opus-tools")

    voices: dict[str, dict[str, str]] = tomllib.loads((FOLDER / "clips.toml").read_text("utf-8-sig"))
    known = {name for clips in voices.values() for name in clips}
    if unknown := names - known:
        sys.exit(f"not in clips.toml: {', '.join(sorted(unknown))}")
    wanted = names or {name for name in known if not (FOLDER / f"{name}.opus").exists()}

    for voice_name, clips in voices.items():
        if due := sorted(wanted & clips.keys()):
            voice = load_voice(voice_name)
            for name in due:
                speech = level(trim(speak(voice, clips[name])))
                encode(speech, FOLDER / f"{name}.opus")
                print(f"{name}: {len(speech) / RATE:.1f} s", flush=True)


def load_voice(name: str) -> PiperVoice:
    locale, speaker, quality = name.split("-")
    model = f"{locale.split('_')[0]}/{locale}/{speaker}/{quality}/{name}.onnx"
    paths = [hf_hub_download("rhasspy/piper-voices", file) for file in (model, f"{model}.json")]
    return PiperVoice.load(paths[0], config_path=paths[1])


def speak(voice: PiperVoice, text: str) -> Samples:
    """The voices learnt from audiobooks; people on a radio talk a little faster."""
    rate = voice.config.sample_rate
    pause = np.zeros(rate // 8, np.float32)
    sentences = voice.synthesize(text, SynthesisConfig(length_scale=0.95, volume=0.5))
    speech = np.concatenate([part for sentence in sentences for part in (sentence.audio_float_array, pause)])
    command = ["sox", *RAW_FLOATS, "-r", str(rate), "-", *RAW_FLOATS, "-r", str(RATE), "-", "highpass", "120"]
    resampled = subprocess.run(command, input=speech.astype(np.float32).tobytes(), stdout=subprocess.PIPE, check=True)
    return np.frombuffer(resampled.stdout, np.float32)


def frame_powers(speech: Samples) -> Samples:
    frames = speech[: len(speech) // FRAME * FRAME].reshape(-1, FRAME)
    return np.asarray(np.square(frames).mean(axis=1), np.float32)


def trim(speech: Samples) -> Samples:
    """Leave 100 ms of quiet at each end, as between a key press and the first word."""
    powers = frame_powers(speech)
    heard = np.flatnonzero(powers > powers.max() / 30_000)
    return np.pad(speech[heard[0] * FRAME : (heard[-1] + 1) * FRAME], 5 * FRAME)


def level(speech: Samples) -> Samples:
    """Bring the speech, not counting its pauses, to one loudness, and round off the peaks."""
    powers = frame_powers(speech)
    loudness = np.sqrt(powers[powers > powers.max() / 1000].mean())
    gain = 10 ** (SPEECH_DBFS / 20) / loudness
    return np.asarray(CEILING * np.tanh(speech * gain / CEILING), np.float32)


def encode(speech: Samples, path: Path) -> None:
    source = ["--raw", "--raw-rate", str(RATE), "--raw-chan", "1"]
    codec = ["--speech", "--bitrate", "24", "--framesize", "20", "--padding", "0"]
    pcm = (speech * 32767).astype("<i2").tobytes()
    subprocess.run(["opusenc", "--quiet", *source, *codec, "-", str(path)], input=pcm, check=True)


if __name__ == "__main__":
    main()
