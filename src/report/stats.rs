//! `--stats`: the counts of the sort that ran, beside the paper's bounds.

use crate::mergesort::{Algorithm, Stats};
use crate::plan::StatsForm;
use std::fmt::{Display, Write};

/// The sum over the batches of one sort.
pub struct Totals {
    algorithm: Algorithm,
    stats: Stats,
    batches: u64,
    /// The sum of lg n! over the batches.
    lower_bound: f64,
}

impl Totals {
    pub fn new(algorithm: Algorithm) -> Self {
        Self {
            algorithm,
            stats: Stats::of_input(algorithm, &[(); 0], Ord::cmp),
            batches: 0,
            lower_bound: 0.0,
        }
    }

    pub fn add(&mut self, stats: Stats) {
        self.stats = if self.batches == 0 { stats } else { self.stats.plus(stats) };
        self.batches += 1;
        self.lower_bound += (2..=stats.n).map(|factor| (factor as f64).log2()).sum::<f64>();
    }

    fn name(&self) -> &'static str {
        Algorithm::NAMED
            .iter()
            .find(|(_, algorithm)| *algorithm == self.algorithm)
            .map_or("", |(name, _)| name)
    }

    pub fn written(&self, form: StatsForm) -> String {
        match form {
            StatsForm::Text => self.text(),
            StatsForm::Json => self.json(),
        }
    }

    fn json(&self) -> String {
        let Stats { n, runs, entropy, comparisons, comparison_bound, moves, move_bound } = self.stats;
        let [comparison_bound, move_bound] =
            [comparison_bound, move_bound].map(|bound| bound.map_or("null".to_owned(), |b| format!("{b:?}")));
        let batches = if self.batches > 1 { format!(",\"batches\":{}", self.batches) } else { String::new() };
        format!(
            "{{\"algorithm\":\"{}\",\"n\":{n},\"runs\":{runs},\"entropy\":{entropy:?},\"comparisons\":{comparisons},\
             \"comparison_bound\":{comparison_bound},\"moves\":{moves},\"move_bound\":{move_bound},\
             \"within_bounds\":{}{batches}}}\n",
            self.name(),
            self.stats.within_bounds()
        )
    }

    fn text(&self) -> String {
        let Stats { n, runs, entropy, comparisons, comparison_bound, moves, move_bound } = self.stats;
        let formulas = self.algorithm.bounds();
        let mut text = format!(
            "algorithm    {}\nn            {n}\nruns         {runs}\nH            {entropy:.3} bits a record\n",
            self.name()
        );
        let width = comparisons.max(moves).to_string().len();
        let rows = [
            ("comparisons", comparisons, comparison_bound, formulas[0]),
            ("moves", moves, move_bound, formulas[1]),
        ];
        for (label, count, bound, formula) in rows {
            let verdict = bound.zip(formula).map(|(bound, formula)| verdict(count, bound, formula));
            _ = writeln!(
                text,
                "{label:<13}{count:<width$}  {}",
                verdict.as_deref().unwrap_or("no bound is stated")
            );
        }
        if let Some(bound) = comparison_bound.filter(|_| formulas[0].is_some_and(|formula| formula.less_runs))
        {
            _ = writeln!(text, "nH + 3n      {}", (bound + runs as f64).floor());
        }
        _ = writeln!(
            text,
            "lg n!        {}, the fewest comparisons that sort every input",
            self.lower_bound.ceil()
        );
        if self.batches > 1 {
            _ = writeln!(
                text,
                "The input spilled: counts and bounds are sums over {} batches, without their merge.",
                self.batches
            );
        }
        text
    }
}

fn verdict(count: u64, bound: f64, formula: impl Display) -> String {
    const BAR: usize = 24;
    let share = count as f64 / bound.max(1.0);
    let filled = "#".repeat(((share * BAR as f64).round() as usize).min(BAR));
    let verdict = if count as f64 <= bound { "within" } else { "OVER" };
    format!("[{filled:.<BAR$}] {:3.0}%  {verdict} {formula} = {}", 100.0 * share, bound.floor())
}
