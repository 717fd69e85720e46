//! Examples of GNU sort's orders, keys and options, with the results that it gives.

use crate::support::*;
use Outcome::{Fails, Gives};

const FRENCH: &str = "fr_FR.UTF-8";

/// Texts are formats of printf in which `;` separates lines.
enum Outcome {
    Gives(&'static str),
    Fails(i32, &'static str),
}

/// A locale, arguments, the input and the outcome.
type Example = (&'static str, &'static str, &'static str, Outcome);

#[rustfmt::skip]
const OBSERVED: &[Example] = &[
    ("C", "-k2", "x a;y  b", Gives("y  b;x a")),
    ("C", "-ru -k1", "a; b;c;a", Gives("c;a; b")),
    ("C", "-k1r", "a;b", Gives("b;a")),
    ("C", "-b -k1", " b;a", Gives("a; b")),
    ("C", "-k1,1", r"a\r;a b", Gives(r"a b;a\r")),
    ("C", "-z -k2b", r"a\nz\0b\n\ny\0", Gives(r"b\n\ny\0a\nz\0")),
    ("C", "-s -k2", "a b z;a b y", Gives("a b y;a b z")),
    ("C", "-k2", "a a;z", Gives("z;a a")),
    ("C", "-t: -k2,2", "a:b;z::c", Gives("z::c;a:b")),
    ("C", "-t: -k1,2", "a:b;a1:b", Gives("a1:b;a:b")),
    ("C", "-t: -k1.3,1.3", "a:z;b:y", Gives("b:y;a:z")),
    (ENGLISH, "-s -k1.3", "aac;ébz", Gives("ébz;aac")),
    ("C", "-s -k2,1", "b b;a a", Gives("b b;a a")),
    ("C", "-s -k2,1.3", "a z;a y", Gives("a y;a z")),
    ("C", "-s -k1,1.0", "ab z;ab y;aa", Gives("aa;ab z;ab y")),
    ("C", "-s -k2.1b,2.1", "x b;x a", Gives("x b;x a")),
    ("C", "-s -k2.1b,2.1b", "x b;x a", Gives("x a;x b")),
    ("C", "-s -t: -k1,1b", "a :;a:", Gives("a:;a :")),
    ("C", "-sb -k2.1,2.1", "x b;x a", Gives("x a;x b")),
    ("C", "-k1,1 -n", "10;9", Gives("9;10")),
    ("C", "-n -k1,1r", "10;9", Gives("9;10")),
    ("C", "-s -k99999999999999999999", "b;a", Gives("b;a")),
    ("C", "-k+2", "a z;b y", Gives("b y;a z")),
    ("C", "-k1,0", "", Fails(2, "field number is zero")),
    ("C", "-k1.0", "", Fails(2, "character offset is zero")),
    ("C", "-k1x", "", Fails(2, "stray characte")),
    ("C", r"-t'\0' -k2", r"a\0z;b\0y", Gives(r"b\0y;a\0z")),
    (ENGLISH, "-té", "", Fails(2, "multi-character tab")),
    ("C", "-t ''", "", Fails(2, "empty tab")),
    ("C", "-ta -tb", "", Fails(2, "incompatible tabs")),
    (ENGLISH, "-n", "1B;1a", Gives("1a;1B")),
    ("C", "-k1,1r", "a 2;a 1", Gives("a 1;a 2")),
    ("C", "-r -k1,1n", "2 a;1 a;1 b", Gives("1 b;1 a;2 a")),
    ("C", "-sr -k1,1", "a 1;a 2;b", Gives("b;a 1;a 2")),
    ("C", "-u -k1,1", "a 2;a 1", Gives("a 2")),
    ("C", "-ur -k1,1", "a 1;a 2", Gives("a 1")),
    ("C", "", r"a\t;a", Gives(r"a;a\t")),
    ("C", "-f", "_;a", Gives("a;_")),
    ("C", "-ud", r"ab;a_b;a\tb", Gives(r"a\tb;ab")),
    ("C", "-ui", r"ab;a\tb", Gives("ab")),
    ("C", "-udi", r"ab;a\tb", Gives(r"a\tb;ab")),
    (ENGLISH, "-uf", "É;é;a;A", Gives("a;é;É")),
    (ENGLISH, "-ud", "é;è", Gives("é")),
    (ENGLISH, "-ui", "é;è", Gives("é")),
    (ENGLISH, "", r"ab;a\0B;a\0a;a\0;a", Gives(r"a;a\0;a\0a;a\0B;ab")),
    (ENGLISH, "", r"a\377;a\376", Gives(r"a\377;a\376")),
    (ENGLISH, "-u", r"\315\271;\315\270", Gives(r"\315\271")),
    (ENGLISH, "", "1a;1-A", Gives("1-A;1a")),
    ("C", "-un", "99999999999999999999999;99999999999999999999998", Gives("99999999999999999999998;99999999999999999999999")),
    ("C", "-un", r"-0;0.00;x;;-;+4;- 4;\r5", Gives("-0")),
    ("C", "-un", "2;1e3;01.0;.5", Gives(".5;1e3;2")),
    (ENGLISH, "-un", "1,000;1000;,1,,0,00,.0", Gives("1,000")),
    (ENGLISH, "-sn", "1.25;1.2,9", Gives("1.2,9;1.25")),
    (GERMAN, "-n", "1.5;2;1,5;16", Gives("1,5;2;1.5;16")),
    (ENGLISH, "-t, -k1n", "1,9;2,0;3", Gives("3;1,9;2,0")),
    (FRENCH, "-n", r"2;1\342\200\257000", Gives(r"1\342\200\257000;2")),
    ("C", "-h", "1M;9999K;.1K;5000;-5;-1K", Gives("-1K;-5;5000;.1K;9999K;1M")),
    ("C", "-h", "1;0G", Gives("0G;1")),
    ("C", "-sh", "1k;1m;1 G;2", Gives("1m;1 G;2;1k")),
    ("C", "-h", "1E3;1P;1.K;5", Gives("5;1.K;1P;1E3")),
    ("C", "-fh", "1m;2K", Gives("2K;1m")),
    (ENGLISH, "-h", "2K;1,0K;1,,0K;1,K;,3K", Gives("1,K;,3K;1,,0K;2K;1,0K")),
    ("C", "-g", "INF;1;-inf;nan;x", Gives("x;nan;-inf;1;INF")),
    ("C", "-g", r"0x10;1e1;\r5;+4", Gives(r"+4;\r5;1e1;0x10")),
    ("C", "-ug", "y;x;-0;0;1e-5000", Gives("y;-0")),
    (GERMAN, "-sg", "1,2;1.500", Gives("1.500;1,2")),
    ("C", "-sM", "dec; mar;JANx;z;ja", Gives("z;ja;JANx; mar;dec")),
    (GERMAN, "-sM", "Okt;mär;Jan;Oct;MÄR", Gives("Oct;MÄR;Jan;mär;Okt")),
    (FRENCH, "-sM", "janv.;janv", Gives("janv;janv.")),
    ("C", "-V", "~;.a;..;.;", Gives(";.;..;.a;~")),
    (ENGLISH, "-V", "a-;aa;a1;a;a~;B;é", Gives("B;a~;a;a1;aa;a-;é")),
    ("C", "-V", "a-;a1;a.tar.gz;a.b", Gives("a.b;a.tar.gz;a1;a-")),
    ("C", "-uV", "a00;a;a0;b01;b1", Gives("a00;b01")),
    ("C", "-V", "a;a0~;a~", Gives("a~;a0~;a")),
    ("C", "-dV", "1.10;2.0", Gives("2.0;1.10")),
    ("C", "-nM", "", Fails(2, "options '-Mn' are incompatible")),
    ("C", "-dn", "", Fails(2, "'-dn' are incompatible")),
    ("C", "-nM -k1b", "a", Gives("a")),
    ("C", "-cC", "", Fails(2, "'-cC' are incompatible")),
    ("C", "-c -o f", "", Fails(2, "'-co' are incompatible")),
    ("C", "-c --debug", "", Fails(2, "'-c --debug' are")),
    ("C", "-o f --debug", "", Fails(2, "'-o --debug' are")),
    ("C", "-c - -", "", Fails(2, "extra operand '-' not allowed with -c")),
    ("C", "-o f -o ./f", "", Fails(2, "multiple output files")),
    ("C", "--rev --sort=h", "2;1K", Gives("1K;2")),
    ("C", "--ver", "", Fails(2, "is ambiguous")),
    ("C", "--sort=x", "", Fails(1, "invalid argument 'x'")),
    ("C", "--check=x", "", Fails(1, "invalid argument 'x'")),
    ("C", "-cm", "b;a", Fails(1, "dsort: -:2: disorder: a")),
    ("C", "-c -k1,1", "a 2;a 1", Fails(1, "-:2: disorder: a 1")),
    ("C", "-cu", "a;a", Fails(1, "-:2: disorder: a")),
    ("C", "-cz", r"b\0a\0", Fails(1, "disorder: a\0")),
    ("C", "-C", "b;a", Fails(1, "")),
    ("C", "-mu", "b;b;a;b", Gives("b;a;b")),
    ("C", "-s +1 -2", "a z;b y 2;c y 1", Gives("b y 2;c y 1;a z")),
    ("C", "-s +0 -0", "b;a", Gives("a;b")),
    ("C", "+1x", "", Fails(2, "cannot read: +1x")),
    ("C", "-y 100", "b;a", Gives("a;b")),
    ("C", "-S0 -S1b -SM -S1t -S1E -S200%", "a", Gives("a")),
    ("C", "-S1p", "", Fails(2, "invalid suffix")),
    ("C", "-S1.5M", "", Fails(2, "invalid suffix")),
    ("C", "-S1KiB", "", Fails(2, "invalid suffix")),
    ("C", "-S1Z", "", Fails(2, "too large")),
    ("C", "--parallel=0", "", Fails(2, "must be nonzero")),
    ("C", "--parallel=99999999999999999999", "a", Gives("a")),
    ("C", "--batch-size=1", "", Fails(2, "minimum --batch-size argument is '2'")),
    ("C", "--batch-size=9999999999", "", Fails(2, "too large")),
    ("C", "--debug -k2", r"a\tb;c", Gives("c; ^ no match for key;_;a>b; __;___")),
    ("C", "-n -k1.2", "38;52", Gives("52;38")),
    ("C", "-nt= -k2", "a=10;b=9", Gives("b=9;a=10")),
    ("C", "--sta -k1,1", "a 2;a 1", Gives("a 2;a 1")),
    (ENGLISH, "-u", "xy;x-y", Gives("x-y;xy")),
    (ENGLISH, "-n", "2,500;30", Gives("30;2,500")),
    (ENGLISH, "", r"b;\377;a", Gives(r"\377;a;b")),
    ("C", "-R --random-source=seed", "1;2;3;4;5", Gives("1;4;2;5;3")),
    ("C", "-RV --random-source=seed", "1;2;3;4;5", Gives("1;4;2;5;3")),
    ("C", "-Rr --random-source=seed", "1;2;3;4;5", Gives("3;5;2;4;1")),
    (ENGLISH, "-R --random-source=seed", "1;2;3;4;5", Gives("3;5;2;1;4")),
    ("C", "-R --random-source=<(printf abc)", "1", Fails(2, "end of file")),
    ("C", "--random-source=missing", "1", Gives("1")),
];

/// `-g` has the range and precision of the platform's `long double`.
#[rustfmt::skip]
const OBSERVED_WITH_X87: &[Example] = &[
    ("C", "-ug", "1e5000;inf;1e4000;1e400", Gives("1e400;1e4000;1e5000")),
    ("C", "-ug", "0x10000000000000001;0x10000000000000000;0xffffffffffffffff", Gives("0xffffffffffffffff;0x10000000000000001")),
];

/// Where GNU sort changed after 9.1, where 9.1 has a bug, and dsort's one kindness.
#[rustfmt::skip]
const NEWER: &[Example] = &[
    ("C", "-h", "1Q;2;1R;5Y", Gives("2;5Y;1R;1Q")),
    ("C", "-S1R", "", Fails(2, "too large")),
    ("C", "-sg", "nan(1);-inf;-nan;nan;x", Gives("x;-nan;nan(1);nan;-inf")),
    ("C", "-ug", "nan;nan;nan", Gives("nan")),
    ("C", "-V", ".A;.0", Gives(".0;.A")),
    ("C", "-n", r"999;1\200000", Gives(r"1\200000;999")),
    ("C", "-s -k1.18446744073709551615,1.18446744073709551615", "b;a", Gives("b;a")),
    ("C", r"-t'\t' -k2", r"a\tz;b\ty", Gives(r"b\ty;a\tz")),
    ("C", r"--parallel=$'\e'", "", Fails(2, r"'\x1b'")),
];

fn check(examples: &[Example]) {
    for (locale, arguments, input, outcome) in examples.iter().filter(|example| have_locale(example.0)) {
        let scratch = Scratch::new().locale(locale).file("seed", "0123456789abcdef");
        let bytes = |text: &str| {
            let ending = if arguments.contains('z') && text.ends_with(r"\0") { "" } else { "\n" };
            scratch.run("printf", &["--", &format!("{}{ending}", text.replace(';', "\n"))], "").stdout()
        };
        // Unless a kernel is named, a few lines are compared and no keys are cut.
        for kernel in ["", "portable"] {
            let command = format!("DSORT_ISA={kernel} dsort {arguments}");
            let ran = scratch.run("bash", &["-c", &command], bytes(input));
            match outcome {
                Gives(output) => ran.ends(0, bytes(output), ""),
                Fails(status, message) => ran.ends(*status, "", message),
            }
        }
    }
}

#[test]
fn observed_in_gnu_sort() {
    check(OBSERVED);
    if cfg!(any(target_arch = "x86", target_arch = "x86_64")) {
        check(OBSERVED_WITH_X87);
    }
}

#[test]
fn newer_than_gnu_sort_9_1() {
    check(NEWER);
}
