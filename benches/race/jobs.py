"""The jobs, the peers that can do each, and dsort's targets."""

from dataclasses import dataclass, field

Snippet = tuple[str, str]  # a Python module, and code that sorts `src` into `dst` with it
Runner = str | Snippet  # a shell command, or else a snippet

RAW = "header=false, delim='\\t', quote='', escape=''"
PLAIN = "has_header=False, separator='\\t', quote_char=None"
BED = "'a':'varchar','b':'bigint','c':'bigint','d':'varchar','e':'int','f':'varchar'"


def duckdb(columns: str, order: str, select: str = "*") -> Snippet:
    source = f"read_csv('SRC', {RAW}, auto_detect=false, columns={{{columns}}})"
    query = f"copy (select {select} from {source} order by {order}) to 'DST' ({RAW.replace('=', ' ')})"
    return "duckdb", f"duckdb.sql({query!r}.replace('SRC', src).replace('DST', dst))"


def polars(by: int, step: str = "") -> Snippet:
    write = "write_csv(dst, include_header=False, separator='\\t', quote_style='never')"
    return "polars", f"t = polars.read_csv(src, {PLAIN}){step}; t.sort(t.columns[:{by}]).{write}"


def engines(kind: str = "varchar") -> dict[str, Runner]:
    return {"duckdb": duckdb(f"'a':'{kind}'", "a"), "polars": polars(1)}


def numpy(dtype: str) -> dict[str, Runner]:
    sort = f"a = numpy.fromfile(src, '{dtype}'); a.sort(); a.tofile(dst)"
    series = f"import numpy; polars.Series(numpy.fromfile(src, '{dtype}')).sort().to_numpy().tofile(dst)"
    return {"numpy": ("numpy", sort), "numpy-avx2": ("numpy", sort), "polars": ("polars", series)}


@dataclass
class Job:
    file: str
    args: str
    over_gnu: float | None  # target: GNU sort's time over dsort's
    over_best: float | None  # target: the fastest peer's time over dsort's
    others: dict[str, Runner] = field(default_factory=dict)
    sort: str | None = "{sort} {args} {src}"  # the same job for GNU and uutils sort
    dsort: str = "{sort} {args} {src}"
    locale: str = "C"
    oracle: str = "gnu"


ORDERS_SQL = (
    """duckdb.sql(f"copy (from read_csv('{src}', all_varchar=true) order by city, amount::double desc) to '{dst}'")"""
)
ORDERS_POLARS = (
    "polars.read_csv(src, infer_schema=False)"
    ".sort('city', polars.col('amount').cast(float), descending=[False, True], maintain_order=True).write_csv(dst)"
)
PIPE = "cat {src} | {sort} {args}"

JOBS = {
    "words": Job("words.txt", "", 12, 5, engines()),
    "urls": Job("urls.txt", "", 7, 5, engines()),
    "pipe": Job("words.txt", "", 10, 8, sort=PIPE, dsort=PIPE),
    "logs": Job("logs.txt", "", 4, 4, engines()),
    "appended": Job("appended.txt", "", 5, 5, engines()),
    "reversed": Job("reversed.txt", "", 6, 3, engines()),
    "unique": Job(
        "tokens.txt",
        "-u",
        30,
        5,
        {"duckdb": duckdb("'a':'varchar'", "a", "distinct a"), "polars": polars(1, ".unique()")},
    ),
    "count": Job("tokens.txt", "--count", 40, 35, sort="{sort} {src} | uniq -c"),
    "limit": Job("numbers.txt", "-rn --limit 10", 50, 40, sort="{sort} -rn {src} | head -n 10"),
    "numbers": Job("numbers.txt", "-n", 25, 2.5, engines("bigint")),
    "floats": Job("floats.txt", "-g", 50, 2, engines("double")),
    "bed": Job("reads.bed", "-k1,1 -k2,2n", 15, 7, {"duckdb": duckdb(BED, "a, b"), "polars": polars(2)}),
    "locale": Job("names.txt", "", 10, 8, locale="en_US.UTF-8"),
    "spill": Job("words.txt", "-S 32M", 5, 5),
    "csv": Job(
        "orders.csv",
        "--csv --by city --by amount:num:desc",
        None,
        5,
        sort=None,
        oracle="polars",
        others={"duckdb": ("duckdb", ORDERS_SQL), "polars": ("polars", ORDERS_POLARS)},
    ),
    "csv-one-key": Job(
        "orders.csv",
        "--csv --by customer",
        None,
        6,
        sort=None,
        oracle="xan",
        others={
            "xan": "xan sort -p -s customer {src}",
            "polars": (
                "polars",
                "polars.read_csv(src, infer_schema=False).sort('customer', maintain_order=True).write_csv(dst)",
            ),
        },
    ),
    "u32": Job("random.u32", "--binary u32", None, 1.5, numpy("<u4"), sort=None, oracle="numpy-avx2"),
    "u64": Job("random.u64", "--binary u64", None, 1.5, numpy("<u8"), sort=None, oracle="numpy-avx2"),
    "u64-runs": Job("runs.u64", "--binary u64", None, 2, numpy("<u8"), sort=None, oracle="numpy-avx2"),
}

# One job for each way that records take, to be run at ten times its size too.
GROWTH = ["words", "urls", "pipe", "logs", "count", "numbers", "floats", "bed", "locale", "csv", "u64"]

ENGLISH = "en_US.UTF-8"
MERGE = "{sort} {args} {src} {folder}/sorted-too.txt"
TWICE = "{sort} {args} {src} {src}"
TOP_COUNTS = "{sort} {src} | uniq -c | {sort} -s -k1,1nr | head -n 10"
LOOP = "i=0; while [ $i -lt 500 ]; do {sort} {src}; i=$((i + 1)); done"

# The other modes, and inputs that could hurt this design. They race GNU sort alone.
STRESS = {
    "headers": Job("headers.txt", "", 5, None),
    "headers-locale": Job("headers.txt", "", 6, None, locale=ENGLISH),
    "check": Job("sorted.txt", "-c", 2, None),
    "check-numbers": Job("sorted-numbers.txt", "-cn", 2, None),
    "repeats": Job("tokens.txt", "", 1, None),
    "repeats-locale": Job("tokens.txt", "", 1, None, locale=ENGLISH),
    "keyed-numbers": Job("numbers.txt", "-k1,1n", 1, None),
    "unique-numbers": Job("numbers.txt", "-nu", 1, None),
    "count-numbers": Job("numbers.txt", "-n --count", 1, None, sort="{sort} -n {src} | uniq -c"),
    "top-counts": Job("words.txt", "--count=desc --limit 10", 1, None, sort=TOP_COUNTS),
    "limit-rising": Job("sorted-numbers.txt", "-rn --limit 10", 1, None, sort="{sort} -rn {src} | head -n 10"),
    "unique-bed": Job("reads.bed", "-u -k1,1 -k2,2n", 1, None),
    "versions": Job("versions.txt", "-V", 1, None),
    "addresses": Job("addresses.txt", "-t. -k1,1n -k2,2n -k3,3n -k4,4n", 1, None),
    "dates": Job("dates.txt", "--by 0:date", 1, None, sort="{sort} -k1.7,1.10 {src}"),
    "merge": Job("sorted.txt", "-m", 2, None, sort=MERGE, dsort=MERGE),
    "bed-locale": Job("reads.bed", "-k1,1 -k2,2n", 1, None, locale=ENGLISH),
    "tied-key": Job("words.txt", "-k2,2", 1, None),
    "open-key": Job("words.txt", "-k2", 1, None),
    "tied-numbers": Job("reads.bed", "-k5,5n", 1, None),
    "spill-urls": Job("urls.txt", "-S 32M", 1, None),
    "check-repeats": Job("sorted-tokens.txt", "-cf", 1, None),
    "merge-repeats": Job("sorted-tokens.txt", "-mf", 1, None, sort=TWICE, dsort=TWICE),
    "check-paragraphs": Job("sorted-paragraphs.txt", "-c -k1,1f -k2d", 1, None),
    "merge-paragraphs": Job("sorted-paragraphs.txt", "-m -k1,1f -k2d", 1, None, sort=TWICE, dsort=TWICE),
    "three-lines": Job("three.txt", "", 0.77, None, sort=LOOP, dsort=LOOP),
    "three-lines-locale": Job("three.txt", "", 0.77, None, sort=LOOP, dsort=LOOP, locale=ENGLISH),
    "all-equal": Job("equal.txt", "", 1, None),
    "two-distinct": Job("two.txt", "", 1, None),
    "shared-prefix": Job("prefix.txt", "", 1, None),
    "staircase": Job("staircase.txt", "", 1, None),
    "long-lines": Job("long.txt", "", 1, None),
    "long-keys": Job("long.txt", "-k1,1", 1, None),
    "spill-long-lines": Job("longest.txt", "-S 16M", 1, None),
    "paragraphs-folded": Job("paragraphs.txt", "-f", 1, None),
    "paragraphs-locale": Job("paragraphs.txt", "", 1, None, locale=ENGLISH),
    "giant-tie": Job("constant.txt", "-k1,1", 1, None),
    "constant-first-key": Job("constant.txt", "-k1,1 -k2,2", 1, None),
    "chinese": Job("chinese.txt", "", 1, None, locale=ENGLISH),
    "cyrillic": Job("cyrillic.txt", "", 1, None, locale=ENGLISH),
    "cyrillic-filtered": Job("cyrillic.txt", "-du", 1, None, locale=ENGLISH),
    "legacy-charset": Job("japanese.euc", "", 1, None, locale="ja_JP.EUC-JP"),
    "only-punctuation": Job("punctuation.txt", "", 1, None, locale=ENGLISH),
}
