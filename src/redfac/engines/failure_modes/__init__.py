"""Importance sampling for an analysis that is too costly to run on every sample.

`linearized` holds the failure modes as linear limit states, and `search` finds them. `density` puts
a Gaussian mixture at their design points, `sampler` draws from it, and `correction` analyses some
of the samples in full.
"""
