//! Line plots against H, as SVG.

use std::fmt::{self, Write};

const WIDTH: f64 = 780.0;
const HEIGHT: f64 = 420.0;
const LEFT: f64 = 62.0;
const RIGHT: f64 = 610.0;
const TOP: f64 = 44.0;
const BOTTOM: f64 = 368.0;
const LINE_HEIGHT: f64 = 15.0;
const GREATEST_ENTROPY: u32 = 20;

pub struct Line {
    pub name: &'static str,
    pub colour: &'static str,
    pub dashed: bool,
    /// Pairs of H and a value, from left to right.
    pub points: Vec<(f64, f64)>,
}

pub struct Plot {
    pub title: &'static str,
    pub y_label: &'static str,
    pub lines: Vec<Line>,
}

/// A vertical scale that starts and ends on round numbers.
struct Scale {
    step: f64,
    ticks: std::ops::RangeInclusive<i32>,
}

impl Scale {
    fn spanning(values: impl Iterator<Item = f64>) -> Self {
        let (least, most) = values.fold((0.0, 0.0), |(least, most), y| (y.min(least), y.max(most)));
        let mut steps = (-1..).flat_map(|power| [1.0, 2.0, 5.0].map(|digit| digit * 10_f64.powi(power)));
        let step = steps.find(|step| (most - least) / step <= 9.0).expect("the steps have no end");
        Self { step, ticks: (least / step).floor() as i32..=(most / step).ceil() as i32 }
    }

    fn y(&self, value: f64) -> f64 {
        let (first, last) = (f64::from(*self.ticks.start()), f64::from(*self.ticks.end()));
        BOTTOM - (value / self.step - first) / (last - first) * (BOTTOM - TOP)
    }
}

fn x(entropy: f64) -> f64 {
    LEFT + entropy / f64::from(GREATEST_ENTROPY) * (RIGHT - LEFT)
}

fn text(out: &mut impl Write, (x, y): (f64, f64), style: &str, words: impl fmt::Display) -> fmt::Result {
    writeln!(out, r#"<text x="{x:.1}" y="{y:.1}" {style}>{words}</text>"#)
}

impl Plot {
    fn axes(&self, out: &mut impl Write, scale: &Scale) -> fmt::Result {
        const CENTRED: &str = r#"text-anchor="middle""#;
        for value in scale.ticks.clone().map(|tick| f64::from(tick) * scale.step) {
            let (y, colour) = (scale.y(value), if value == 0.0 { "#888" } else { "#e4e4e4" });
            writeln!(out, r#"<path d="M{LEFT} {y:.1}H{RIGHT}" stroke="{colour}"/>"#)?;
            text(out, (LEFT - 8.0, y + 4.0), r#"text-anchor="end""#, value as f32)?;
        }
        for entropy in (0..=GREATEST_ENTROPY).step_by(2) {
            text(out, (x(entropy.into()), BOTTOM + 18.0), CENTRED, entropy)?;
        }
        text(out, (LEFT, 24.0), r#"font-size="15" font-weight="bold""#, self.title)?;
        text(
            out,
            ((LEFT + RIGHT) / 2.0, BOTTOM + 40.0),
            CENTRED,
            "H, the entropy of the runs, in bits an item",
        )?;
        let upright = format!(r#"{CENTRED} transform="rotate(-90)""#);
        text(out, (-(TOP + BOTTOM) / 2.0, 20.0), &upright, self.y_label)
    }

    /// Names each line beside its right end, and moves the names apart where they would overlap.
    fn names(&self, out: &mut impl Write, scale: &Scale) -> fmt::Result {
        let mut ends: Vec<_> =
            self.lines.iter().filter_map(|line| Some((*line.points.last()?, line))).collect();
        ends.sort_by(|a, b| b.0.1.total_cmp(&a.0.1));
        let mut y = f64::MIN;
        for ((entropy, value), Line { name, colour, .. }) in ends {
            y = scale.y(value).max(y + LINE_HEIGHT);
            let path = format!("M{:.1} {:.1}L{} {y:.1}", x(entropy) + 5.0, scale.y(value), RIGHT + 6.0);
            writeln!(out, r#"<path d="{path}" stroke="{colour}" stroke-width="0.5"/>"#)?;
            text(out, (RIGHT + 10.0, y + 4.0), &format!(r#"fill="{colour}""#), name)?;
        }
        Ok(())
    }
}

impl fmt::Display for Plot {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let scale = Scale::spanning(self.lines.iter().flat_map(|line| &line.points).map(|point| point.1));
        let size = format!(r#"width="{WIDTH}" height="{HEIGHT}""#);
        let font = r#"font-family="sans-serif" font-size="12""#;
        writeln!(
            out,
            r#"<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="0 0 {WIDTH} {HEIGHT}" {font}>"#
        )?;
        // Without a background the black text would vanish on a dark page.
        writeln!(out, r#"<rect {size} fill="white"/>"#)?;
        self.axes(out, &scale)?;
        for Line { colour, dashed, points, .. } in self.lines.iter().rev() {
            write!(out, r#"<polyline fill="none" stroke="{colour}" stroke-width="2" points=""#)?;
            for &(entropy, value) in points {
                write!(out, "{:.1},{:.1} ", x(entropy), scale.y(value))?;
            }
            writeln!(out, r#""{}/>"#, if *dashed { r#" stroke-dasharray="6 4""# } else { "" })?;
        }
        self.names(out, &scale)?;
        writeln!(out, "</svg>")
    }
}
