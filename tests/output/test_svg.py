"""A figure's SVG file does not depend on round-off, and does show every real change."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest

from redfac.output.files import replace_all
from redfac.output.plots.drawing import line_style, picture
from redfac.output.plots.svg import reproducible, same_drawing

X = np.linspace(0.3, 7.1, 200)


def drawn(values, title="A figure"):
    def draw(figure):
        axes = figure.add_subplot()
        axes.plot(X, values, label="a line", **line_style(1, len(X)))

    return picture(title, "svg", draw)


def nudged(values, seed):
    return values * (1 + 1e-9 * np.random.default_rng(seed).uniform(-1, 1, len(values)))


@pytest.mark.parametrize("values", [3 + np.sin(X), np.full(len(X), 1.041)], ids=["wave", "level"])
def test_round_off_leaves_a_file_as_it_was(tmp_path, values):
    path, first = tmp_path / "a.svg", drawn(values)
    path.write_bytes(first)
    for seed in range(3):
        replace_all({path: [drawn(nudged(values, seed))]})
        assert path.read_bytes() == first


@pytest.mark.parametrize(("shift", "title"), [(0.001, "A figure"), (0, "A figure.")])
def test_a_small_real_change_replaces_the_file(tmp_path, shift, title):
    path, values = tmp_path / "a.svg", 3 + np.sin(X)
    path.write_bytes(drawn(values))
    values[100] += shift  # About a tenth of a point.
    changed = drawn(values, title)
    assert changed != path.read_bytes()
    replace_all({path: [changed]})
    assert path.read_bytes() == changed


def test_only_coordinates_are_rounded():
    text = b'<!-- x="1.23456" --><use x="%b" y="%b" transform="translate(%b 10) scale(0.015625)"/>'
    assert reproducible(text % (b"1.23456", b"-0.000001", b"99.999999")) == text % (
        b"1.23",
        b"0",
        b"100",
    )


def test_a_coordinate_on_a_rounding_boundary_is_the_same_drawing():
    below, above, apart = (reproducible(b'<use x="%f"/>' % x) for x in (1.994999, 1.995001, 2.01))
    assert below != above
    assert same_drawing(below, above)
    assert not same_drawing(below, apart)


def test_every_reference_finds_its_id_and_two_figures_share_no_clip_path():
    clip_paths = []
    for title in ("One", "Another"):
        svg = drawn(X, title).decode()
        ids = [each.get("id") for each in ElementTree.fromstring(svg).iter() if each.get("id")]
        assert len(set(ids)) == len(ids)
        assert set(re.findall(r'(?:href="|url\()#([\w-]+)', svg)) <= set(ids)
        clip_paths.append(set(re.findall(r'clipPath id="(\w+)"', svg)))
    assert all(clip_paths)
    assert not set.intersection(*clip_paths)
