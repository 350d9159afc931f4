"""Vehicles and lane loads, and their positions along and across a bridge."""
