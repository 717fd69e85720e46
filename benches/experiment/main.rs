//! The experiment that the paper leaves open: `cargo bench --bench experiment`.
//!
//! It prints the tables of `docs/algorithm.md` and writes that page's plots. Inputs are seeded, so
//! only the times change from run to run.

mod claims;
mod inputs;
mod plot;
mod rivals;
mod sorts;
mod sweep;
mod worst;

use dsort::Algorithm::{self, Directional, DirectionalPlus1, DirectionalPlus2, DirectionalPlusPlus, Simple};
use sorts::{Counts, Item, Sort};
use std::path::Path;
use worst::{Cost, Recipe};

/// Neither is a power of two, which would suit a tree that halves.
const WORDS: usize = 1_000_000;
const STRINGS: usize = 200_000;

/// The name of a column, and its keys at any length.
type Input = (&'static str, Box<dyn Fn(usize) -> Vec<u64>>);

fn main() -> std::io::Result<()> {
    // `cargo test --all-targets` runs this too, and must not rewrite the plots from a test build.
    if !std::env::args().any(|argument| argument == "--bench") {
        return Ok(());
    }
    claims::print_counterexamples();
    let [most_comparisons, most_moves] = print_worst_inputs();
    let inputs: [Input; 8] = [
        ("random", Box::new(inputs::random)),
        ("1000 runs", Box::new(|len| inputs::rising_runs(len, 1000))),
        ("10 runs", Box::new(|len| inputs::rising_runs(len, 10))),
        ("10 falling runs", Box::new(|len| inputs::falling_runs(len, 10))),
        ("16 values", Box::new(inputs::few_values)),
        ("random tail", Box::new(inputs::random_tail)),
        ("worst for comparisons", Box::new(move |len| most_comparisons.keys(len))),
        ("worst for moves", Box::new(move |len| most_moves.keys(len))),
    ];
    print_counts(&inputs);
    print_times(&inputs);
    for (name, plot) in sweep::plots(WORDS) {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("docs/algorithm-{name}.svg"));
        std::fs::write(&path, plot.to_string())?;
        eprintln!("wrote {}", path.display());
    }
    Ok(())
}

/// Returns the recipes for the two bounds of directional mergesort++.
fn print_worst_inputs() -> [Recipe; 2] {
    println!("\n| algorithm | bound | gap | H | edits to a sorted input |\n|---|---|--:|--:|---|");
    let print = |algorithm: Algorithm, bounds: [&str; 2]| {
        [(Cost::Comparisons, bounds[0]), (Cost::Moves, bounds[1])].map(|(cost, bound)| {
            let recipe = Recipe::search(algorithm, cost);
            let stats = recipe.stats(algorithm, WORDS);
            let (name, gap) = (Sort::Exact(algorithm).name(), cost.gap(&stats));
            println!("| `{name}` | {bound} | {gap:.5}n | {:.2} | {recipe} |", stats.entropy);
            recipe
        })
    };
    let recipes = print(DirectionalPlusPlus, ["nH + 3n - r comparisons", "1.5nH + 6.5n moves"]);
    print(Directional, ["nH + 3n comparisons", "1.5nH + 5n moves"]);
    print(Simple, ["nH + 4n comparisons", "1.5nH + 5n moves"]);
    recipes
}

fn print_header(corner: &str, inputs: &[Input]) {
    let names: Vec<&str> = inputs.iter().map(|input| input.0).collect();
    println!("\n| {corner} | {} |\n|---|{}", names.join(" | "), "--:|".repeat(names.len()));
}

/// Prints nothing if a cell is missing.
fn print_row(name: &str, decimals: usize, cells: impl Iterator<Item = Option<f64>>) {
    let cells = cells.map(|cell| cell.map(|value| format!("{value:.decimals$}")));
    if let Some(cells) = cells.collect::<Option<Vec<_>>>() {
        println!("| {name} | {} |", cells.join(" | "));
    }
}

fn print_counts(inputs: &[Input]) {
    let keys: Vec<Vec<u64>> = inputs.iter().map(|input| input.1(WORDS)).collect();
    let stats: Vec<_> =
        keys.iter().map(|keys| DirectionalPlusPlus.sort_counted(&mut keys.clone(), u64::cmp)).collect();
    // These two make the very comparisons and moves of directional++ and directional.
    let is_twin = |sort: Sort| matches!(sort, Sort::Exact(DirectionalPlus1 | DirectionalPlus2));
    let rows: Vec<(&str, Vec<Counts>)> = (Sort::NAMED.into_iter().filter(|named| !is_twin(named.1)))
        .map(|(name, sort)| (name, keys.iter().map(|keys| sort.count(keys)).collect()))
        .collect();
    let each = |bound: Option<f64>| Some(bound? / WORDS as f64);

    print_header("comparisons an item", inputs);
    print_row("*H*", 2, stats.iter().map(|stats| Some(stats.entropy)));
    print_row("*nH + 3n - r*", 2, stats.iter().map(|stats| each(stats.comparison_bound)));
    for (name, counts) in &rows {
        print_row(name, 2, counts.iter().map(|counts| counts.comparisons));
    }
    print_header("moves an item", inputs);
    print_row("*1.5nH + 6.5n*", 2, stats.iter().map(|stats| each(stats.move_bound)));
    for (name, counts) in &rows {
        print_row(name, 2, counts.iter().map(|counts| counts.moves));
    }
}

fn print_times(inputs: &[Input]) {
    print_header("nanoseconds an item", inputs);
    print_times_of("u64", &inputs.iter().map(|input| input.1(WORDS)).collect::<Vec<_>>());
    let texts: Vec<String> = inputs.iter().map(|input| inputs::lines(&input.1(STRINGS))).collect();
    let lines: Vec<Vec<&[u8]>> = texts.iter().map(|text| text.lines().map(str::as_bytes).collect()).collect();
    print_times_of("strings", &lines);
}

fn print_times_of<T: Item>(kind: &str, inputs: &[Vec<T>]) {
    let sorts = Sort::NAMED.map(|named| named.1);
    let columns: Vec<Vec<f64>> = inputs.iter().map(|input| sorts::time(&sorts, input)).collect();
    println!("| **{kind}** |{}", " |".repeat(inputs.len()));
    for (row, sort) in sorts.into_iter().enumerate() {
        print_row(sort.name(), 1, columns.iter().map(|column| Some(column[row])));
    }
}
