//! Random runs over the whole range of H, and the three plots that are drawn from them.

use crate::inputs;
use crate::plot::{Line, Plot};
use crate::sorts::{self, Counts, Sort};
use dsort::{Algorithm, Stats};

/// The plotted sorts, in colours that colour-blind readers can tell apart.
const SORTS: [(Sort, &str); 8] = [
    (Sort::Tuned, "#000000"),
    (Sort::Exact(Algorithm::DirectionalPlusPlus), "#d55e00"),
    (Sort::Powersort, "#0072b2"),
    (Sort::Peeksort, "#56b4e9"),
    (Sort::Timsort, "#009e73"),
    (Sort::StdStable, "#cc79a7"),
    (Sort::StdUnstable, "#888888"),
    (Sort::Glidesort, "#e69f00"),
];

/// One input, with the counts and times in the order of `SORTS`.
struct Sample {
    stats: Stats,
    counts: [Counts; SORTS.len()],
    times: Vec<f64>,
}

impl Sample {
    fn of(mut keys: Vec<u64>) -> Self {
        let sorts = SORTS.map(|(sort, _)| sort);
        let (counts, times) = (sorts.map(|sort| sort.count(&keys)), sorts::time(&sorts, &keys));
        Self { stats: Algorithm::DirectionalPlusPlus.sort_counted(&mut keys, u64::cmp), counts, times }
    }
}

/// Each plot, with the name of its file.
pub fn plots(len: usize) -> [(&'static str, Plot); 3] {
    let run_counts = [1, 2, 4].into_iter().chain((2..).map(|power| 3_usize.pow(power)));
    let runs = run_counts.take_while(|&runs| runs < len / 4).map(|runs| inputs::rising_runs(len, runs));
    let samples: Vec<Sample> = runs.chain([inputs::random(len)]).map(Sample::of).collect();

    let points = |value: &dyn Fn(&Sample) -> Option<f64>| -> Option<Vec<_>> {
        samples.iter().map(|sample| Some((sample.stats.entropy, value(sample)?))).collect()
    };
    let lines = |value: &dyn Fn(&Sample, usize) -> Option<f64>| -> Vec<Line> {
        let line = |(i, (sort, colour)): (usize, (Sort, _))| {
            Some(Line {
                name: sort.name(),
                colour,
                dashed: false,
                points: points(&|sample| value(sample, i))?,
            })
        };
        SORTS.into_iter().enumerate().filter_map(line).collect()
    };
    let bound = |name, value: &dyn Fn(&Stats) -> Option<f64>| {
        Some(Line { name, colour: SORTS[1].1, dashed: true, points: points(&|sample| value(&sample.stats))? })
    };

    // The library sorts do not keep near H, and would flatten the lines of those that do.
    let mut comparisons = lines(&|sample, i| {
        let counts = sample.counts[i];
        counts.moves.and(counts.comparisons).map(|each| each - sample.stats.entropy)
    });
    comparisons.extend(bound("bound, nH + 3n - r", &|stats| {
        Some(stats.comparison_bound? / stats.n as f64 - stats.entropy)
    }));
    let mut moves = lines(&|sample, i| sample.counts[i].moves);
    moves.extend(bound("bound, 1.5nH + 6.5n", &|stats| Some(stats.move_bound? / stats.n as f64)));
    let times = lines(&|sample, i| Some(sample.times[i]));

    let plot = |title, y_label, lines| Plot { title, y_label, lines };
    [
        (
            "comparisons",
            plot("Comparisons beyond nH on random runs", "comparisons an item, less H", comparisons),
        ),
        ("moves", plot("Moves on random runs", "moves an item", moves)),
        ("time", plot("Time on random runs of u64", "nanoseconds an item", times)),
    ]
}
