"""Chooses the engines for a block diagram, and turns to the next where one cannot answer."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

from redfac.engines.common.result import Engine, Estimate, Settings
from redfac.engines.diagram_under_load import Assembly
from redfac.errors import NoAnswer, Unsuited


def _samplers(assembly: Assembly, settings: Settings, seed_key: str) -> list[Callable[[], Engine]]:
    from redfac.engines.sampling.crude import Crude
    from redfac.engines.sampling.line_sampler import LineSampler
    from redfac.engines.sampling.sampler import Sampler

    def as_margin() -> Engine:
        from redfac.engines.limit_states.any_assembly import AsMargin  # Slow to import.

        return AsMargin(assembly, settings, seed_key)

    if settings.method == "crude":
        return [lambda: Crude(assembly, settings, seed_key)]
    if not Sampler.suits(assembly):
        return [as_margin]
    found: list[Callable[[], Engine]] = [lambda: Sampler(assembly, settings, seed_key)]
    if lines := LineSampler.of(assembly, settings, seed_key):
        found.insert(0, lambda: lines)  # One for all questions, which then share its lines.
    if settings.samples is None:  # A second try would go beyond a given number of samples.
        found.append(as_margin)
    return found


@dataclass
class Choice:
    """An engine that tries the exact method and then each sampler, as the settings allow.

    `exact` is None where no exact engine applies. `model` is called only if the system is sampled.
    """

    exact: Engine | None
    model: Callable[[], tuple[Assembly, str]]
    """Gives the system and its seed key."""
    settings: Settings
    has_sampled: bool = field(default=False, init=False)
    """Whether any question so far has gone to a sampler, which `method` then reports."""

    def __post_init__(self) -> None:
        if self.settings.method not in ("auto", "exact"):
            self.exact = None

    @property
    def method(self) -> str:
        """The method to report with the answers so far: exact, sampling or crude."""
        if self.settings.method == "exact" or (self.exact and not self.has_sampled):
            return "exact"
        return "crude" if self.settings.method == "crude" else "sampling"

    @cached_property
    def _sampling_engines(self) -> list[Callable[[], Engine]]:
        assembly, seed_key = self.model()
        return _samplers(assembly, self.settings, seed_key)

    def _ask(self, question: Callable[[Engine], Estimate]) -> Estimate:
        trouble: NoAnswer = NoAnswer("the method exact does not cover this system; use auto")
        if self.exact:
            try:
                return question(self.exact)
            except Unsuited as reason:
                trouble = reason
        if self.settings.method != "exact":
            self.has_sampled = True
            for sampler in self._sampling_engines:
                try:
                    return question(sampler())
                except Unsuited as reason:
                    trouble = reason
        raise trouble

    def index(self, scale: float) -> Estimate:
        """The reliability index, with all resistances multiplied by `scale`."""
        return self._ask(lambda engine: engine.index(scale))

    def scale_for(self, target: float, start: float) -> Estimate:
        """The scale at which the index is `target`, searching from `start`."""
        return self._ask(lambda engine: engine.scale_for(target, start))
