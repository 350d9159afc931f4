import pytest
import tomli_w


@pytest.fixture
def shown(cli, case):
    """What `redfac rule` writes for a case that is given as a mapping."""

    def write(mapping, format_name="markdown"):
        return cli("rule", case(tomli_w.dumps(mapping)), "-f", format_name, "-j", "1").out

    return write


@pytest.fixture
def ductile():
    """A case of ductile members in parallel with normal R and P, which has a closed form."""
    members = {"system": "parallel", "behavior": "ductile", "n": 4, "rho": 0}
    return members | {"distribution": "normal", "cov_r": 0.1, "cov_p": 0.2, "rule": {}}
