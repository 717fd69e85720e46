"""One row for each job, with a mark for dsort, GNU sort and the fastest peer on a scale of seconds."""

import math

LEFT, WIDTH, TOP, ROW = 100, 620, 56, 22
FEWEST, MOST = 0.03, 12.0
COLOURS = {"dsort": "#0b6bcb", "GNU sort": "#c2410c", "fastest other peer": "#6b7280"}


def across(seconds: float) -> float:
    share = math.log(min(max(seconds, FEWEST), MOST) / FEWEST) / math.log(MOST / FEWEST)
    return round(LEFT + WIDTH * share, 1)


def text(x: float, y: float, words: str, anchor: str = "start", colour: str = "#1f2937") -> str:
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}" fill="{colour}">{words}</text>'


def svg(rows: list[tuple[str, dict[str, float]]]) -> str:
    bottom = TOP + ROW * len(rows)
    parts = [text(LEFT, 18, "Seconds for each job, on a log scale: further left is faster")]
    for index, (label, colour) in enumerate(COLOURS.items()):
        parts.append(f'<circle cx="{LEFT + 5 + 110 * index}" cy="34" r="5" fill="{colour}"/>')
        parts.append(text(LEFT + 15 + 110 * index, 38, label))
    for tick in (0.03, 0.1, 0.3, 1, 3, 10):
        parts.append(f'<path d="M{across(tick)} {TOP - 8}V{bottom - 8}" stroke="#e5e7eb"/>')
        parts.append(text(across(tick), bottom + 8, f"{tick:g} s", "middle"))
    for index, (job, seconds) in enumerate(rows):
        y = TOP + ROW * index
        parts.append(text(LEFT - 10, y + 4, job, "end"))
        parts.append(f'<path d="M{across(seconds["dsort"])} {y}H{across(max(seconds.values()))}" stroke="#9ca3af"/>')
        for name, taken in seconds.items():
            colour = COLOURS[{"dsort": "dsort", "gnu": "GNU sort"}.get(name, "fastest other peer")]
            parts.append(f'<circle cx="{across(taken)}" cy="{y}" r="5" fill="{colour}"/>')
            if name not in ("dsort", "gnu"):
                parts.append(text(across(taken) - 8, y - 3, name, "end", colour))
    size = f'width="{LEFT + WIDTH + 20}" height="{bottom + 20}"'
    opening = f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="12">'
    return "\n".join([opening, f'<rect {size} fill="white"/>', *parts, "</svg>\n"])
