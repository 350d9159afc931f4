"""An oscillator of 1.25 Hz with 2% damping, from rest, under white noise of intensity 1."""

import numpy as np
from scipy.signal import lfilter

import redfac

STEP, OMEGA, DAMPING = 0.02, 2 * np.pi * 1.25, 0.02


@redfac.vectorized
def peak(theta):
    """The largest displacement. `theta` is standard normal, and shaped (sample, step)."""
    damped, decay = OMEGA * np.sqrt(1 - DAMPING**2), np.exp(-DAMPING * OMEGA * STEP)
    impulses = np.sqrt(2 * np.pi * STEP) * theta
    # The response to an impulse is a damped sine, which this recurrence gives exactly.
    gain = [0, decay * np.sin(damped * STEP) / damped]
    feedback = [1, -2 * decay * np.cos(damped * STEP), decay**2]
    return lfilter(gain, feedback, impulses, axis=1).max(axis=1)
