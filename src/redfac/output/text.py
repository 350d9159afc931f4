"""Text for people: the user's own words, kept apart from symbols and numbers."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass


class Math(str):
    """A symbol. `_{...}` marks a subscript, as in `β_{sys}`."""


class Figure(str):
    """A formatted number."""

    _unrounded: float | None = None

    @classmethod
    def of(cls, value: float, style: str) -> "Figure":
        """The value in this format. It keeps its other digits, for a workbook."""
        figure = cls(format(value, style))
        figure._unrounded = value
        return figure

    @property
    def number(self) -> float:
        """Its value; NaN for one such as a range."""
        try:
            return float(self if self._unrounded is None else self._unrounded)
        except ValueError:
            return float("nan")


Text = tuple[str, ...]
"""Pieces in a row. A plain `str` is always shown as it is, whatever it holds."""

GREEK = {
    "α": "alpha",
    "β": "beta",
    "γ": "gamma",
    "δ": "delta",
    "ε": "varepsilon",
    "ζ": "zeta",
    "η": "eta",
    "θ": "theta",
    "κ": "kappa",
    "λ": "lambda",
    "μ": "mu",
    "ν": "nu",
    "ξ": "xi",
    "π": "pi",
    "ρ": "rho",
    "σ": "sigma",
    "τ": "tau",
    "φ": "phi",
    "χ": "chi",
    "ψ": "psi",
    "ω": "omega",
    "Γ": "Gamma",
    "Δ": "Delta",
    "Λ": "Lambda",
    "Σ": "Sigma",
    "Φ": "Phi",
    "Ω": "Omega",
}
TEX_SYMBOLS = GREEK | {
    "×": "times",
    "·": "cdot",
    "≤": "leq",
    "≥": "geq",
    "≈": "approx",
    "≠": "neq",
    "±": "pm",
    "→": "rightarrow",
    "∞": "infty",
}
SUBSCRIPT = re.compile(r"_\{(.*?)\}")
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")


def printable(words: str) -> str:
    """The text on one line, with no control code that a terminal would act on."""
    return _CONTROL.sub(" ", words)


def tex_math(symbol: str) -> str:
    """A symbol as LaTeX and matplotlib both take it."""
    upright = SUBSCRIPT.sub(
        lambda m: m[0] if len(m[1]) == 1 else rf"_{{\mathrm{{{m[1]}}}}}", symbol
    )
    spelled = (f"{{\\{TEX_SYMBOLS[c]}}}" if c in TEX_SYMBOLS else c for c in upright)
    return "$" + re.sub(r"\bLF|\bLL", r"\\mathrm{\g<0>}", "".join(spelled)) + "$"


@dataclass(frozen=True)
class Style:
    """How one format writes each sort of piece."""

    words: Callable[[str], str]
    math: Callable[[str], str]
    figure: Callable[[str], str] = str

    def __call__(self, text: Text) -> str:
        """The text as this format writes it."""
        return "".join(map(self._piece, text))

    def _piece(self, piece: str) -> str:
        if isinstance(piece, Figure):
            return self.figure(piece)
        if isinstance(piece, Math):
            return self.math(piece)
        return self.words(printable(piece))


plain = Style(str, lambda symbol: SUBSCRIPT.sub(r"\1", symbol))


def joined(texts: Iterable[Text], separator: str) -> Text:
    """The texts in a row, with the separator between each two."""
    return tuple(piece for text in texts for piece in (separator, *text))[1:]
