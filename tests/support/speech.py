"""Making speech, and telling whether a recording holds it.

Codecs keep the loudness of each band but not the waveform, and a jitter buffer stretches time. So speech is cut into
pieces shorter than a syllable, and each piece is looked for by its spectrum over time.
"""

import subprocess
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Samples = NDArray[np.float32]

RATE = 16_000
# Samples in a step of the spectrum: 5 ms.
STEP = 80
# Steps in a piece: 150 ms.
PIECE = 30
# How many steps after a piece the next may be heard. A jitter buffer that catches up leaves pauses out.
NEAREST, FARTHEST = 4, 70
# Samples of silence round the speech, so that its start and its end are part of a piece.
MARGIN = 640
# The correlation at which a piece counts as found.
ALIKE = 0.8
# -60 dBFS.
SILENCE = 0.001
# It starts and ends with a short sound that is like no other in it.
SENTENCE = "Pick up, go back to the top gate"


@cache
def speak(text: str = SENTENCE) -> Samples:
    """Speech with no silence at either end."""
    wav = subprocess.check_output(["espeak-ng", "--stdout", text])
    trim = ["silence", "1", "1", "2%", "reverse"]
    sox = ["sox", "-V1", "-", "-t", "f32", "-r", str(RATE), "-", "gain", "-6", *trim, *trim]
    return np.frombuffer(subprocess.check_output(sox, input=wav), dtype=np.float32)


def is_silent(samples: Samples) -> bool:
    return bool(np.abs(samples).max() < SILENCE)


def missing(said: Samples, heard: Samples) -> list[str]:
    """What of the speech is not in the recording. A busy machine may spoil a little, but neither end."""
    likeness = _find_pieces(said, heard)
    found = likeness >= ALIKE
    faults = {
        f"the first syllable (likeness {likeness[0]:.2f})": not found[0],
        f"the last syllable (likeness {likeness[-1]:.2f})": not found[-1],
        f"{np.sum(~found)} of {len(found)} pieces": found.mean() < 0.75,
    }
    return [fault for fault, holds in faults.items() if holds]


def _find_pieces(said: Samples, heard: Samples) -> NDArray[np.float64]:
    """Each piece's correlation with the recording, where the pieces fit best in their order."""
    pieces, candidates = _shapes(np.pad(said, MARGIN)), _shapes(np.pad(heard, RATE))
    starts = np.linspace(0, len(pieces) - 1, len(pieces) // PIECE + 1).astype(int)
    correlation = pieces[starts] @ candidates.T

    # For each piece and place, the best sum over that piece and those after it.
    totals = correlation.copy()
    for n in reversed(range(len(starts) - 1)):
        following = np.pad(totals[n + 1], (0, FARTHEST), constant_values=-np.inf)[NEAREST:]
        totals[n] += sliding_window_view(following, FARTHEST - NEAREST + 1).max(axis=1)
    places = [int(totals[0].argmax())]
    for row in totals[1:]:
        places.append(places[-1] + NEAREST + int(row[places[-1] + NEAREST : places[-1] + FARTHEST + 1].argmax()))
    return np.asarray(correlation[np.arange(len(starts)), places])


def _shapes(samples: Samples) -> NDArray[np.float64]:
    """For each step, how the bands rise and fall in the piece that starts there, as a unit vector."""
    window = 400
    power = np.abs(np.fft.rfft(sliding_window_view(samples, window)[::STEP] * np.hanning(window))) ** 2
    edges = np.geomspace(200, 6000, 17) * window / RATE
    bands = np.add.reduceat(power, edges.astype(int), axis=1)[:, :-1] ** 0.25
    pieces = sliding_window_view(bands, PIECE, axis=0)
    shapes = (pieces - pieces.mean(axis=2, keepdims=True)).reshape(len(pieces), -1)
    return np.asarray(shapes / (np.linalg.norm(shapes, axis=1, keepdims=True) + 1e-9), dtype=np.float64)
