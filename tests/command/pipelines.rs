//! `--header`, `--comment`, `--limit` and `--count`, against the pipelines that they replace.

use crate::support::*;
use fastrand::Rng;

fn table(seed: u64) -> Scratch {
    let rng = &mut Rng::with_seed(seed);
    let (count, distinct) = (pick(rng, &[0, 30, 3000, 120_000]), pick(rng, &[3, 500, 1 << 40]));
    let lines = words(seed, count, distinct)
        .into_iter()
        .map(|word| format!("{word} {}", word.len() * 37 % 11 + rng.usize(..2)));
    let scratch = Scratch::new().file("f", joined(lines));
    if seed % 3 == 2 && have_locale(ENGLISH) { scratch.locale(ENGLISH) } else { scratch }
}

fn assert_same(scratch: &Scratch, ours: &str, pipeline: &str) {
    let expected = scratch.sh(pipeline).output.stdout;
    for script in [format!("dsort {ours} f"), format!("cat f | dsort -S 100K {ours} -")] {
        scratch.sh(&script).gives(&expected);
    }
}

#[test]
fn limit_is_head() {
    for seed in seeds(40).filter(|_| have_gnu_sort()) {
        let (scratch, rng) = (table(seed), &mut Rng::with_seed(!seed));
        let (options, limit) = (
            pick(rng, &["", "-r", "-u", "-s -k2n", "-ru -k1.1,1.3", "-k2,2nr"]),
            pick(rng, &[0, 1, 10, 700, 5000, 100_000]),
        );
        // The worst order: every record displaces one that is kept.
        if rng.bool() {
            scratch.sh(&format!("sort {options} f | tac >g; mv g f")).gives("");
        }
        assert_same(
            &scratch,
            &format!("{options} --limit {limit}"),
            &format!("sort {options} f | head -n {limit}"),
        );
        scratch.sh(&format!("sort {options} -o f f")).gives("");
        assert_same(
            &scratch,
            &format!("-m {options} --limit {limit} f"),
            &format!("sort -m {options} f f | head -n {limit}"),
        );
    }
}

/// Most lines are dropped by the length and the first digits of their numbers, which some forms belie.
#[test]
fn limit_reads_every_form_of_number() {
    let locales: Vec<_> =
        ["C", ENGLISH, GERMAN].into_iter().filter(|name| have_gnu_sort() && have_locale(name)).collect();
    for (seed, locale) in seeds(36).zip(locales.iter().cycle()) {
        let rng = &mut Rng::with_seed(seed);
        let (longest, signs) = (pick(rng, &[1, 3, 9, 40]), pick(rng, &[&[""][..], &["-"], &["", "-"]]));
        let mut line = |_| {
            let digits: String =
                (0..rng.usize(..=longest)).map(|_| pick(rng, &['0', '1', '9', '9'])).collect();
            let [blanks, zeros, end] = [
                &[" ", "\t ", "+"][..],
                &["0", "000", ",", &"0".repeat(33)],
                &[".5", ",500", ".000,1", "e3", " 7"],
            ]
            .map(|rare| if rng.u8(..20) == 0 { pick(rng, rare).to_owned() } else { String::new() });
            format!("{blanks}{}{zeros}{digits}{end}:{}", pick(rng, signs), rng.i8(..))
        };
        let scratch = Scratch::new().locale(locale).file("f", joined((0..60_000).map(&mut line)));
        let options = pick(
            rng,
            &["-n", "-rn", "-ns", "-rnu", "-t: -k1,1nr -k2n", "-t: -k2,2n", "-k1.2,1.5nr", "-t9 -k2,2n"],
        );
        let limit = pick(rng, &[1, 10, 900]);
        if rng.bool() {
            scratch.sh(&format!("sort {} f | tac >g; mv g f", options.replace('u', ""))).gives("");
        }
        assert_same(
            &scratch,
            &format!("{options} --limit {limit}"),
            &format!("sort {options} f | head -n {limit}"),
        );
    }
}

#[test]
fn count_is_uniq() {
    for seed in seeds(14).filter(|_| have_gnu_sort()) {
        let scratch = table(seed);
        assert_same(&scratch, "-u", "sort -u f");
        assert_same(&scratch, "--count", "sort f | uniq -c");
        assert_same(&scratch, "--count -r --limit 20", "sort -r f | uniq -c | head -n 20");
        assert_same(&scratch, "--count -k2,2", "sort -s -k2,2 f | uniq -c -f1");
        assert_same(&scratch, "--count=asc", "sort f | uniq -c | sort -s -k1,1n");
        assert_same(&scratch, "--count=desc --limit 10", "sort f | uniq -c | sort -s -k1,1nr | head");
        assert_same(&scratch, "-r --count=asc --limit 99", "sort -r f | uniq -c | sort -s -k1,1n | head -99");
        scratch.sh("sort -o f f").gives("");
        assert_same(&scratch, "-m --count f", "sort f f | uniq -c");
    }
    dsort("--count=desc", "b\na\nb\n").gives("      2 b\n      1 a\n");
    dsort("--count -z", "b\0a\0b\0").gives("      1 a\0      2 b\0");
    dsort("--count -u", "").fails("'--count' and '-u'");
}

#[test]
fn the_top_stays() {
    for seed in seeds(6).filter(|_| have_gnu_sort()) {
        assert_same(&table(seed), "--header=3 -r", "head -n 3 f; tail -n +4 f | sort -r");
    }
    let scratch = Scratch::new()
        .file("f", "#1\nname\nb\n#x\n")
        .file("g", "#2\nname\na")
        .file("h", "other\nc\n")
        .file("e", "");
    scratch.dsort("--header --comment # e f g", "").gives("#1\n#2\nname\n#x\na\nb\n");
    scratch.dsort("--header --comment # -m g g", "").gives("#2\n#2\nname\na\na\n");
    scratch.dsort("--header --comment # --limit 1 --count g g", "").gives("#2\n#2\nname\n      2 a\n");
    scratch.dsort("--header --comment # -c f", "").ends(1, "", "f:4: disorder: #x");
    scratch.dsort("--header --comment # f h", "").fails("h: its header differs from that of f");
    dsort("--header", "name").gives("name\n");
    dsort("--header -z", "z\0b\0a\0").gives("z\0a\0b\0");
    dsort("--comment # -V", "##x\n#CHROM\nchr10\nchr2\n").gives("##x\n#CHROM\nchr2\nchr10\n");
    dsort("-rn --limit 2", "3\n9\n5\n").gives("9\n5\n");
}

#[test]
fn a_known_result_waits_for_no_more_input() {
    let slowly = |options: &str| {
        Scratch::new()
            .sh(&format!("timeout 20 dsort {options} <(exec 2>&-; printf 'b\\na\\n'; exec sleep 30)"))
    };
    slowly("-mu --limit 2").gives("b\na\n");
    slowly("-C --comment '#####'").ends(1, "", "");
}
