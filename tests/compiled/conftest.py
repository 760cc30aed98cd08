"""One small evaluator, which all tests of the folder share, and its closed form."""

import json

import numpy as np
import pytest

import ffi_cli

ODD_NAME = 'B"); */ ??/ \\ %s $(x) ε'  # would break out of a string, a comment or a recipe
SAMPLE = [{"s": 3, "t": -1}, {"s": 1, "t": "-9/10"}, {"s": 5, "t": "-1/2"}]


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    table = {"M2": {"box(1,1,1,1)": "s*t"}, ODD_NAME: {"box(1,0,1,0)": "Nc*nf"}}
    sums = json.dumps({"table": table})
    path = tmp_path_factory.mktemp("compiled") / "folder"
    options = {"point": "nf=5", "normalization": "r_gamma", "name": "Box"}
    ffi_cli.compile("box", amplitude=sums, points=SAMPLE, output=path, **options)
    return path


@pytest.fixture(scope="session")
def expected():
    """The box and the bubble of Ellis and Zanderighi, arXiv:0712.1851, for s > 0 > t."""

    def outputs(colours, s, t):
        log_s, log_t = np.log(s) - 1j * np.pi, np.log(-t)
        box = [4, -2 * (log_s + log_t), 2 * log_s * log_t - np.pi**2]
        bubble = [0, 5 * colours, 5 * colours * (2 - log_s)]
        return np.stack(np.broadcast_arrays(*box, *bubble), axis=-1)

    return outputs


@pytest.fixture(scope="session")
def labels():
    return [f"{name}[{order}]" for name in ("M2", ODD_NAME) for order in (-2, -1, 0)]
