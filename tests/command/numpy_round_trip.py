"""Has NumPy write arrays, sorts them with the dsort on PATH, and has NumPy check the results."""

import itertools
import subprocess

import numpy as np

KINDS = ["u1", "u2", "u4", "u8", "i1", "i2", "i4", "i8", "f4", "f8"]
rng = np.random.default_rng(1)
checked = 0
for version, order, kind in itertools.product([1, 2, 3], "<>", KINDS):
    array = rng.integers(-100, 100, 500).astype(order + kind)
    if kind.startswith("f"):
        array[:3] = [np.nan, np.inf, -0.5]
    with open("in.npy", "wb") as file:
        np.lib.format.write_array(file, array, version=(version, 0))
    for options, expected in [
        ([], np.sort(array)),
        (["-u"], np.unique(array)),
        (["--limit", "3"], np.sort(array)[:3]),
        (["-r", "-S1K"], np.sort(array)[::-1]),
        (["in.npy"], np.sort(np.concatenate([array, array]))),
    ]:
        subprocess.run(["dsort", "--binary", "npy", "-o", "out.npy", "in.npy", *options], check=True)
        result = np.load("out.npy")
        assert result.dtype == array.dtype
        np.testing.assert_array_equal(result, expected)
        checked += 1
print(checked, "arrays agree")
