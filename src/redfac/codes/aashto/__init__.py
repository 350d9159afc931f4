"""AASHTO's LRFD Bridge Design Specifications ("LRFD") and Manual for Bridge Evaluation ("MBE").

Each number names its source. AASHTO's own text was not at hand: a number is as the public program
CivilPy 0.6.1 quotes it, unless it is marked † as from memory. Article numbers are from memory too.
Lengths are in feet and forces in kips, unless a name says otherwise.
"""
