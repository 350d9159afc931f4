"""Prints a synthetic inventory of girder bridges, for configs/examples/inventory.toml.

Each strength is a rough design for HL-93, times a random margin. An argument sets their number.
"""

import sys

import numpy as np

HEADS = (
    "STRUCTURE_NUMBER_008,COUNTY_CODE_003,YEAR_BUILT_027,MAX_SPAN_LEN_MT_048,ROADWAY_WIDTH_MT_051,"
    "GIRDER_MATERIAL,GIRDERS,SPACING_FT,EI_KIP_FT2,MN_KIP_FT,GIRDER_KLF,CONDITION"
)
FOOT = 0.3048


def bridge(number, draw):
    span, count = draw.uniform(60, 140), draw.integers(4, 7)
    spacing = draw.choice([6.5, 7, 7.5, 8, 9])
    roadway = (count - 1) * spacing + draw.uniform(2, 4)
    material = draw.choice(["steel", "prestressed"])
    if material == "steel":
        ei, weight = 3.6e6 * (span / 65) ** 2.6, 0.002 * span
    else:
        ei, weight = 1.14e7 * (span / 65) ** 1.5, 0.25 + 0.005 * span
    dead = (weight + (0.125 * roadway + 1.2) / count) * span**2 / 8
    live = spacing / 11 * (1.33 * (18 * span - 280) + 0.08 * span**2)
    strength = (1.28 * dead + 1.75 * live) * draw.uniform(0.85, 1.3)
    condition = draw.choice(["good", "fair", "poor"], p=[0.5, 0.4, 0.1])
    return (
        f"SYN{number:05},{2 * draw.integers(12) + 1:03},{draw.integers(1950, 2020)},"
        f"{span * FOOT:.1f},{roadway * FOOT:.1f},{material},{count},{spacing:g},"
        f"{round(ei, -4):.0f},{strength:.0f},{weight:.2f},{condition}"
    )


if __name__ == "__main__":
    generator = np.random.default_rng(2026)
    print(f"Synthetic bridges, none of them real\n{HEADS}")
    for number in range(int(sys.argv[1]) if sys.argv[1:] else 200):
        print(bridge(number + 1, generator))
