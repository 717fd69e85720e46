"""The benchmark's inputs. The same seed gives the same bytes."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Rng = np.random.Generator
Array = NDArray[Any]
Maker = Callable[[Rng, int], list[str] | Array]

SYLLABLES = (  # noqa: SIM905
    "a an ar be ca co de di e el en er fa ge hi i in is jo ka la li lo ma mi na "
    "ne o on or pa pro qu ra re ri sa se st ta te th ti to u un va we xi yo zu"
).split()


def vocabulary(rng: Rng, size: int) -> list[str]:
    picks = rng.integers(0, len(SYLLABLES), (size, 5)).tolist()
    lengths = rng.integers(2, 6, size).tolist()
    return ["".join(SYLLABLES[s] for s in p[:k]) for p, k in zip(picks, lengths)]


def skewed(rng: Rng, items: Sequence[str], n: int) -> list[str]:
    """n draws in which the item of rank k has probability about 1/k."""
    ranks = (len(items) ** rng.random(n)).astype(np.int64) - 1
    return [items[r] for r in ranks.tolist()]


def uniform(rng: Rng, items: Sequence[str], n: int) -> list[str]:
    return [items[r] for r in rng.integers(0, len(items), n).tolist()]


def ints(rng: Rng, low: int, high: int, n: int) -> list[int]:
    return list(rng.integers(low, high, n).tolist())


def words(rng: Rng, n: int) -> list[str]:
    v = vocabulary(rng, 200_000)
    return [f"{a} {b} {c}" for a, b, c in zip(*(uniform(rng, v, n) for _ in range(3)))]


def names(rng: Rng, n: int) -> list[str]:
    accents = str.maketrans("eoua", "éöüà")
    v = vocabulary(rng, 200_000)
    v = [w.translate(accents) if i % 9 == 0 else w for i, w in enumerate(v)]
    v = [w.capitalize() if i % 2 else w for i, w in enumerate(v)]
    return [f"{a}, {b}" for a, b in zip(uniform(rng, v, n), uniform(rng, v, n))]


def urls(rng: Rng, n: int) -> list[str]:
    v = vocabulary(rng, 50_000)
    parts = skewed(rng, v[:500], n), skewed(rng, v[:40], n), skewed(rng, v, n)
    return [
        f"https://www.{host}.example.org/archive/{area}/{page}?id={i}"
        for host, area, page, i in zip(*parts, ints(rng, 0, 10**9, n))
    ]


def tokens(rng: Rng, n: int) -> list[str]:
    return skewed(rng, vocabulary(rng, 100_000), n)


def numbers(rng: Rng, n: int) -> list[str]:
    return list(map(str, ints(rng, -(10**12), 10**12, n)))


def floats(rng: Rng, n: int) -> list[str]:
    values = rng.standard_normal(n) * 10.0 ** rng.integers(-9, 10, n)
    return [f"{x:.9g}" for x in values.tolist()]


def bed(rng: Rng, n: int) -> list[str]:
    chromosomes = [f"chr{c}" for c in [*range(1, 23), "X", "Y"]]
    columns = uniform(rng, chromosomes, n), ints(rng, 0, 24 * 10**7, n), ints(rng, 50, 5000, n)
    return [
        f"{c}\t{start}\t{start + size}\tread{i}\t{size % 61}\t{'+-'[size % 2]}"
        for i, (c, start, size) in enumerate(zip(*columns))
    ]


def versions(rng: Rng, n: int) -> list[str]:
    ends = [f"{tag}.{kind}" for tag in ["", "", "-rc1", "~beta2"] for kind in ["tar.gz", "deb", "zip"]]
    parts = ints(rng, 0, 30, n), ints(rng, 0, 100, n), ints(rng, 0, 300, n), uniform(rng, ends, n)
    packages = skewed(rng, vocabulary(rng, 1000), n)
    return [f"{name}-{a}.{b}.{c}{end}" for name, a, b, c, end in zip(packages, *parts)]


def addresses(rng: Rng, n: int) -> list[str]:
    return [".".join(map(str, parts)) for parts in rng.integers(0, 256, (n, 4)).tolist()]


def dates(rng: Rng, n: int) -> list[str]:
    """Times of ten years, with the month first."""
    minutes = rng.integers(0, 3650 * 24 * 60, n).astype("timedelta64[m]")
    stamps = (np.datetime64("2015-01-01") + minutes).astype(str).tolist()
    return [f"{t[5:7]}/{t[8:10]}/{t[:4]} {t[11:]}" for t in stamps]


def log(rng: Rng, n: int, host: int) -> list[str]:
    micros = np.sort(rng.integers(0, 86_400 * 10**6, n))
    stamps = (np.datetime64("2026-03-01") + micros.astype("timedelta64[us]")).astype(str).tolist()
    pages = skewed(rng, vocabulary(rng, 5000), n)
    return [
        f"{t}Z web{host:02} GET /api/v2/{page} 200 {size}"
        for t, page, size in zip(stamps, pages, ints(rng, 100, 99_999, n))
    ]


def logs(rng: Rng, n: int) -> list[str]:
    """Sixteen logs of one day, each in time order, one after another."""
    return [line for host in range(16) for line in log(rng, n // 16, host)]


def appended(rng: Rng, n: int) -> list[str]:
    """A sorted file with one percent of new lines at its end."""
    lines = words(rng, n)
    return sorted(lines[n // 100 :]) + lines[: n // 100]


def orders(rng: Rng, n: int) -> list[str]:
    v = vocabulary(rng, 50_000)
    notes = ["", "ok", '"late, rebooked"', '"said ""fine"""', '"two\nlines"'] + v[:45]
    days = (np.datetime64("2020-01-01") + rng.integers(0, 2000, n)).astype(str).tolist()
    columns = uniform(rng, v, n), skewed(rng, v[:2000], n), ints(rng, 0, 10**7, n), days
    return ["id,customer,city,amount,day,note"] + [
        f"{i},{who},{city},{cents // 100}.{cents % 100:02},{day},{note}"
        for i, (who, city, cents, day, note) in enumerate(zip(*columns, uniform(rng, notes, n)))
    ]


def random_array(dtype: Any) -> Callable[[Rng, int], Array]:
    return lambda rng, n: rng.integers(0, np.iinfo(dtype).max, n, dtype=dtype, endpoint=True)


def runs_array(rng: Rng, n: int) -> Array:
    """Thirty-two runs of uneven length, every other one decreasing."""
    pieces = np.split(random_array("<u8")(rng, n), np.sort(rng.integers(0, n, 31)))
    return np.concatenate([np.sort(p)[:: 1 - 2 * (i % 2)] for i, p in enumerate(pieces)])


def staircase(rng: Rng, n: int) -> list[str]:
    return ["a" * length for length in rng.permutation(n).tolist()]


def prefixed(length: int) -> Maker:
    return lambda rng, n: ["p" * length + line for line in words(rng, n)]


def paragraphs(rng: Rng, n: int) -> list[str]:
    v = vocabulary(rng, 200_000)
    return [" ".join(uniform(rng, v, 500)) for _ in range(n)]


def drawn(alphabet: Sequence[str]) -> Maker:
    """Lines of ten characters, some of them much commoner than others."""

    def make(rng: Rng, n: int) -> list[str]:
        text = "".join(skewed(rng, alphabet, 10 * n))
        return [text[start : start + 10] for start in range(0, len(text), 10)]

    return make


def headers(_: Rng, __: int) -> list[str]:
    """Real source text: the C headers that are installed."""
    paths = sorted(path for path in Path("/usr/include").rglob("*.h") if path.is_file())
    return [path.read_bytes().decode(errors="replace").removesuffix("\n") for path in paths]


# name: (maker, millions of records at scale 1)
WORKLOADS: dict[str, tuple[Maker, float]] = {
    "words.txt": (words, 5),
    "urls.txt": (urls, 3),
    "tokens.txt": (tokens, 10),
    "numbers.txt": (numbers, 5),
    "floats.txt": (floats, 2),
    "reads.bed": (bed, 4),
    "names.txt": (names, 2),
    "logs.txt": (logs, 3),
    "appended.txt": (appended, 5),
    "reversed.txt": (lambda rng, n: sorted(words(rng, n), reverse=True), 5),
    "orders.csv": (orders, 3),
    "random.u32": (random_array("<u4"), 50),
    "random.u64": (random_array("<u8"), 25),
    "runs.u64": (runs_array, 25),
    "headers.txt": (headers, 0),
    "sorted.txt": (lambda rng, n: sorted(words(rng, n)), 5),
    "sorted-too.txt": (lambda rng, n: sorted(words(rng, n)), 5),
    "sorted-numbers.txt": (lambda rng, n: sorted(numbers(rng, n), key=int), 5),
    "sorted-tokens.txt": (lambda rng, n: sorted(tokens(rng, n), key=str.upper), 5),
    "sorted-paragraphs.txt": (lambda rng, n: sorted(paragraphs(rng, n)), 0.03),
    "versions.txt": (versions, 2),
    "addresses.txt": (addresses, 3),
    "dates.txt": (dates, 3),
    "equal.txt": (lambda _, n: ["the same line again and again"] * n, 3),
    "two.txt": (lambda rng, n: uniform(rng, ["one of only two lines: a", "one of only two lines: b"], n), 3),
    "prefix.txt": (prefixed(500), 0.3),
    "staircase.txt": (staircase, 0.016),
    "long.txt": (prefixed(400_000), 0.0003),
    "longest.txt": (prefixed(4_000_000), 0.00003),
    "paragraphs.txt": (paragraphs, 0.03),
    "constant.txt": (lambda rng, n: [f"same {line}" for line in words(rng, n)], 2),
    "chinese.txt": (drawn([chr(0x4E00 + i) for i in range(3000)]), 0.5),
    "cyrillic.txt": (drawn([chr(0x430 + i) for i in range(32)]), 0.5),
    "japanese.euc": (drawn([chr(0x3041 + i) for i in range(83)]), 0.5),
    "punctuation.txt": (drawn("!#%&()*-_ .,;"), 0.3),
    "three.txt": (lambda *_: ["b", "c", "a"], 0),
}


def ensure(folder: Path, name: str, scale: float, seed: int) -> Path:
    """The path of an input, which is written if it is not there yet."""
    path = folder / f"{scale:g}-{seed}" / name
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        maker, millions = WORKLOADS[name]
        records = maker(np.random.default_rng([seed, *name.encode()]), int(millions * 1e6 * scale))
        encoding = "euc_jp" if path.suffix == ".euc" else "utf-8"
        data = records.tobytes() if isinstance(records, np.ndarray) else ("\n".join(records) + "\n").encode(encoding)
        partial = path.with_suffix(".partial")
        partial.write_bytes(data)
        partial.rename(path)
    return path
