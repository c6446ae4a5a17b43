import os
import subprocess
import sys

import numpy as np
import pytest

from tarifflab.environment.core.streams import stream


@pytest.mark.slow
def test_the_same_key_gives_the_same_draws_in_another_process():
    code = "from tarifflab.environment.core.streams import stream;"
    code += "print(stream(1, 'a', 'x').random())"
    environment = os.environ | {"PYTHONHASHSEED": "123"}
    printed = subprocess.check_output([sys.executable, "-c", code], env=environment)
    assert float(printed) == stream(1, "a", "x").random()


def test_every_part_of_the_key_matters():
    keys = [
        (1, "a", "b"),
        (2, "a", "b"),
        (1, "b", "a"),
        (1, "ab", ""),
        (1, "a", "c"),
        (-1, "a", "b"),
    ]
    assert len({stream(*key).random() for key in keys}) == len(keys)


def test_a_numpy_seed_is_the_same_seed():
    assert stream(np.int64(1), np.str_("a"), "x").random() == stream(1, "a", "x").random()
