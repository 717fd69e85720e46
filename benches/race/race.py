#!/usr/bin/env python3
"""Race dsort against its peers, check its output, and print a Markdown table.

The growth suite runs dsort alone, and checks no output.

Runs are interleaved and the median is taken, because only ratios from one run hold on a shared
machine. Programs are timed as whole processes. Python libraries are timed from after their import,
which favours them. The exit status is 1 if an output is wrong or a target is missed.
"""

import argparse
import filecmp
import importlib.util
import math
import os
import shlex
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import chart
import inputs
from jobs import GROWTH, JOBS, MERGE, STRESS, Job, Runner

ROOT = Path(__file__).resolve().parents[2]
COPY = "dd bs=1M status=none if={src}"


@dataclass
class Measure:
    seconds: float
    megabytes: float = 0
    user_seconds: float = 0


def measure(name: str, runner: Runner, src: Path, dst: Path, locale: str) -> Measure:
    """One run that sorts `src` into `dst`."""
    env = {**os.environ, "LC_ALL": locale}
    if name == "numpy-avx2":  # NumPy's AVX-512 sort is the slower one on some AMD processors
        env["NPY_DISABLE_CPU_FEATURES"] = "X86_V4 AVX512_ICL AVX512_SPR"
    dst.unlink(missing_ok=True)
    if isinstance(runner, tuple):
        module, code = runner
        timed = f"t0 = time.perf_counter()\n{code}\nprint(time.perf_counter() - t0)"
        program = f"import sys, time, numpy, {module}\nsrc, dst = sys.argv[1:]\n{timed}"
        printed = subprocess.check_output([sys.executable, "-c", program, src, dst], env=env)
        return Measure(float(printed.split()[-1]))
    # A child of this process would start out with its peak memory, so GNU time stands between.
    usage, script = dst.with_suffix(".usage"), runner.replace("{src}", shlex.quote(str(src)))
    with dst.open("wb") as out:
        start = time.perf_counter()
        subprocess.run(["time", "-f", "%M %U", "-o", usage, "sh", "-c", script], env=env, stdout=out, check=True)
        seconds = time.perf_counter() - start
    kibibytes, user_seconds = map(float, usage.read_text().split())
    return Measure(seconds, kibibytes * 1024 / 1e6, user_seconds)


def entrants(job: Job, args: argparse.Namespace, folder: Path) -> dict[str, Runner]:
    def line(template: str, program: str) -> str:
        return template.format(sort=program, args=job.args, src="{src}", folder=shlex.quote(str(folder)))

    dsort = shlex.quote(str(args.dsort.resolve()))
    found: dict[str, Runner] = {"dsort": line(job.dsort, dsort)}
    if args.suite == "growth":
        return found | {"dsort-10": found["dsort"], "copy": COPY, "copy-10": COPY}
    if job.sort:
        found["gnu"] = line(job.sort, "sort")
    if args.suite == "kernels":
        has_avx512 = b"avx512" in subprocess.check_output([args.dsort.resolve(), "--version"])
        slower = ("avx2", "portable") if has_avx512 else ("portable",)
        found |= {isa: line(job.dsort, f"DSORT_ISA={isa} {dsort}") for isa in slower}
        found["dsort-1"] = line(job.dsort, f"{dsort} --parallel=1")
        if job.sort:
            found["gnu-1"] = line(job.sort, "sort --parallel=1")
    if args.suite == "peers":
        found["copy"] = COPY
        if job.sort and args.uutils:
            found["uutils"] = line(job.sort, shlex.quote(args.uutils))
    for name, runner in job.others.items():
        if args.suite == "peers" or name == job.oracle:
            if importlib.util.find_spec(runner[0]) if isinstance(runner, tuple) else shutil.which(name):
                found[name] = runner
            else:
                print(f"({name} is not installed)", file=sys.stderr)
    if job.oracle not in found:
        sys.exit(f"{job.file}: {job.oracle} is needed to check the output")
    return found


def require_locale(name: str) -> None:
    """Without it every program would run in C, and say nothing."""
    env = {**os.environ, "LC_ALL": name}
    if subprocess.run(["locale", "charmap"], env=env, capture_output=True, check=True).stderr:
        sys.exit(f"the locale {name} is not installed; make it with localedef")


def require_rejection(job: Job, runner: Runner, src: Path, scratch: Path) -> None:
    """A check writes nothing to compare, so it must also notice a last line that is out of place."""
    spoiled, lines = scratch / "spoiled", src.read_bytes()
    spoiled.write_bytes(lines + lines[: lines.index(b"\n") + 1])
    script = str(runner).replace("{src}", shlex.quote(str(spoiled)))
    env = {**os.environ, "LC_ALL": job.locale}
    status = subprocess.run(["sh", "-c", script], env=env, capture_output=True, check=False).returncode
    spoiled.unlink()
    if status != 1:
        sys.exit(f"{job.args} {job.file}: dsort missed a line that is out of place")


def race(job: Job, args: argparse.Namespace, scratch: Path) -> dict[str, Measure]:
    src = inputs.ensure(args.data, job.file, args.scale, args.seed)
    if job.dsort == MERGE:
        inputs.ensure(args.data, "sorted-too.txt", args.scale, args.seed)
    runners = entrants(job, args, src.parent)
    require_locale(job.locale)
    if job.args.startswith("-c"):
        require_rejection(job, runners["dsort"], src, scratch)
    tenfold = (name for name in runners if name.endswith("-10"))
    sources = {name: inputs.ensure(args.data, job.file, 10 * args.scale, args.seed) for name in tenfold}
    runs: dict[str, list[Measure]] = {name: [] for name in runners}
    for _ in range(args.runs):
        for name, runner in runners.items():
            dst = scratch / (name if name in ("dsort", job.oracle) else "other")
            runs[name].append(measure(name, runner, sources.get(name, src), dst, job.locale))
            if name in ("avx2", "portable", "dsort-1", job.oracle) and not filecmp.cmp(scratch / "dsort", dst, False):
                sys.exit(f"{job.args} {job.file}: the outputs of dsort and {name} differ")
    return {
        name: Measure(
            statistics.median(run.seconds for run in taken),
            max(run.megabytes for run in taken),
            statistics.median(run.user_seconds for run in taken),
        )
        for name, taken in runs.items()
    }


def against(ratio: float, target: float, at_most: bool = False) -> str:
    """A ratio and its target, in bold if it misses."""
    text = f"{ratio:.{1 if ratio >= 2 else 2}f} ({target:g})"
    return f"**{text}**" if (ratio > target if at_most else ratio < target) else text


def best_peer(results: dict[str, Measure]) -> str:
    return min((name for name in results if name not in ("dsort", "copy")), key=lambda name: results[name].seconds)


def row(job: Job, results: dict[str, Measure], suite: str, scale: float) -> dict[str, str]:
    """The cells of one row, under their headings."""
    ours, gnu = results["dsort"], results.get("gnu")

    def times(name: str, over: str = "dsort") -> float:
        return results[name].seconds / results[over].seconds

    cells = {"dsort, s": f"{ours.seconds:.2f}"}
    if suite == "growth":
        records, large = inputs.WORKLOADS[job.file][1] * 1e6 * scale, results["dsort-10"]
        return cells | {
            "at ten times, s": f"{large.seconds:.2f}",
            "growth of time": against(times("dsort-10"), round(10 * math.log(10 * records, records), 1), at_most=True),
            "growth of user time": f"{large.user_seconds / ours.user_seconds:.1f}" if ours.user_seconds else "",
            "growth of copy's time": f"{times('copy-10', 'copy'):.1f}",
            "growth of memory": against(round(large.megabytes / ours.megabytes, 1), 10, at_most=True),
        }
    if suite == "kernels":
        if "avx2" in results:
            cells["AVX2 time over that"] = against(times("avx2"), 1.4, at_most=True)
        return cells | {
            "portable time over that": f"{times('portable'):.1f}",
            "portable, times GNU": against(times("gnu", "portable"), 1) if gnu else "",
            "one thread each, times GNU": against(times("gnu-1", "dsort-1"), 1) if gnu else "",
        }
    cells["times GNU sort"] = against(times("gnu"), job.over_gnu) if job.over_gnu else ""
    if job.over_best:
        cells["fastest peer"] = best_peer(results)
        cells["times that peer"] = against(times(best_peer(results)), job.over_best)
        cells["copy, s"] = f"{results['copy'].seconds:.2f}"
    return cells | {"dsort, MB": f"{ours.megabytes:.0f}", "GNU sort, MB": f"{gnu.megabytes:.0f}" if gnu else ""}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", help="only these")
    parser.add_argument("--suite", choices=["peers", "stress", "kernels", "growth"], default="peers")
    parser.add_argument("--dsort", type=Path, help="the binary; by default a release is built")
    parser.add_argument("--uutils", help="the sort that `cargo install uu_sort` builds")
    parser.add_argument("--data", type=Path, default=ROOT / "target/race", help="where the inputs are kept")
    parser.add_argument("--chart", type=Path, help="write the chart of the peers suite to this SVG file")
    parser.add_argument("--scale", type=float, default=1.0)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--runs", type=int, default=3)
    args = parser.parse_intermixed_args()
    args.data = args.data.resolve()
    if not args.dsort:
        subprocess.run(["cargo", "build", "--release", "--locked"], cwd=ROOT, check=True)
        args.dsort = ROOT / "target/release/dsort"

    jobs = STRESS if args.suite == "stress" else JOBS
    bars, missed = [], False
    with tempfile.TemporaryDirectory(dir="/dev/shm" if Path("/dev/shm").is_dir() else None) as scratch:
        for index, name in enumerate(args.jobs or (GROWTH if args.suite == "growth" else jobs)):
            results = race(jobs[name], args, Path(scratch))
            cells = {"job": name} | row(jobs[name], results, args.suite, args.scale)
            if index == 0:
                print(f"| {' | '.join(cells)} |\n|{'---|' * len(cells)}")
            print(f"| {' | '.join(cells.values())} |", flush=True)
            missed |= any("**" in cell for cell in cells.values())
            shown = {name: results[name].seconds for name in ("dsort", best_peer(results), "gnu") if name in results}
            bars.append((name, shown))
    if args.chart:
        args.chart.write_text(chart.svg(bars))
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
