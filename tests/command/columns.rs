//! The kinds of `--by`, each against values that were generated in a known order.

use crate::support::*;
use fastrand::Rng;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

/// `cells` must rise strictly. Each is tried in both directions, from a shuffle.
fn assert_order(kind: &str, cells: &[&str]) {
    let mut shuffled = cells.to_vec();
    Rng::with_seed(1).shuffle(&mut shuffled);
    let run = |direction| {
        Scratch::new().run(DSORT, &["-t|", "-u", &format!("--by=1:{direction}:{kind}")], joined(&shuffled))
    };
    run("asc").gives(joined(cells));
    run("desc").gives(joined(cells.iter().rev()));
}

/// Sorts random cells, each made from a value that orders it.
fn assert_sorts<T: Ord>(kind: &str, make: impl Fn(&mut Rng) -> (T, String)) {
    let rng = &mut Rng::with_seed(11);
    let mut cells: Vec<_> = (0..4000).map(|_| make(rng)).collect();
    let input = joined(cells.iter().map(|cell| &cell.1));
    cells.sort_by(|a, b| a.0.cmp(&b.0));
    for options in ["", "-S 30K", "--csv --no-header", "--algorithm simple"] {
        dsort(&format!("-t| --by 1:{kind} {options}"), &input)
            .gives(joined(cells.iter().map(|cell| &cell.1)));
    }
}

#[test]
fn numbers() {
    #[rustfmt::skip]
    assert_order("num", &[
        "-1e400", "(1,200.50)", "$(40.00)", "($30)", "$ (5.00) ", "(4) €", "-$3", "2.5-", "−2", "$-1.5", "0", "1e-400", ".5", "+1", " 2 ", "12%", "€ 99.99", "1e3", "1,234",
        "12'345", "1,23,456", "1 234 567", "9999999999999999", "10000000000000000", "10000000000000000.00000000001", "1E+400",
    ]);
    dsort("-t| --by 1:num --count", "0\n$ -\n- €\n").gives("      3 0\n");
    assert_order("num", &["1,5", "1,75 €", "9,-", "10,– €", "999", "1.234", "1.234,5", "1.000.000"]);
    assert_sorts("num", |rng| {
        let (value, places) = (rng.i64(..) >> rng.u32(..64), rng.usize(..7));
        let digits = format!("{:0>1$}", value.unsigned_abs(), places + 1);
        let (sign, (whole, fraction)) =
            (if value < 0 { "-" } else { "" }, digits.split_at(digits.len() - places));
        let cell =
            if rng.bool() { format!("{sign}{whole}.{fraction}") } else { format!("{value}e-{places}") };
        (i128::from(value) * 10i128.pow(6 - places as u32), cell)
    });
}

#[test]
fn sizes() {
    assert_order(
        "human",
        &[
            "-1K",
            "0",
            "999 B",
            "1kB",
            "1001",
            "1K",
            "1.5 KiB",
            "1MB",
            "1M",
            "5000K",
            "1Gi",
            "1E",
            "1.00000000000000000001E",
        ],
    );
    let units = [
        ("", 1),
        ("B", 1),
        ("K", 1 << 10),
        ("kB", 1000),
        (" MiB", 1 << 20),
        ("MB", 1_000_000),
        ("g", 1 << 30),
        ("T", 1u64 << 40),
    ];
    assert_sorts("human", |rng| {
        let (tenths, (unit, bytes)) = (rng.u64(..50_000), pick(rng, &units));
        (tenths * bytes, format!("{}.{}{unit}", tenths / 10, tenths % 10))
    });
}

#[test]
fn versions() {
    assert_order("natural", &["a2", "a10", "b1"]);
    assert_order(
        "semver",
        &[
            "1.0.0-9",
            "1.0.0-10",
            "1.0.0-alpha",
            "v1.0.0-alpha.1",
            "1.0.0-alpha.beta",
            "1.0.0-rc.1",
            "1.0.0+b",
            "1.10.0",
        ],
    );
    assert_sorts("semver", |rng| {
        let pre: Vec<_> =
            (0..rng.usize(..3)).map(|_| pick(rng, &["0", "9", "10", "a", "a-1", "ab", "B", "1a"])).collect();
        let text = format!(
            "{}.{}.0{}{}",
            pick(rng, &[0, 9, 256, u64::MAX]),
            rng.u8(..2),
            if pre.is_empty() { "" } else { "-" },
            pre.join(".")
        );
        (
            semver::Version::parse(&text).unwrap(),
            format!("{}{text}{}", pick(rng, &["", "v"]), pick(rng, &["", "+x", "+1"])),
        )
    });
}

#[test]
fn addresses() {
    assert_order(
        "ip",
        &["10.0.0.0/8", "10.0.0.0/24", "10.0.0.0", "10.0.0.2", "10.0.0.10", "::a", "::10", "2001:db8::/32"],
    );
    assert_sorts("ip", |rng| {
        let address: IpAddr = if rng.bool() {
            Ipv4Addr::from(rng.u32(..)).into()
        } else {
            Ipv6Addr::from(rng.u128(..) >> rng.u32(..128)).into()
        };
        (address, address.to_string())
    });
}

#[test]
fn dates_and_times_are_text_beside_numbers() {
    let cells = ["12-", "-3", "1e-2", "€5", "2026", "1-2", "10:30", "2026-01-02", "3/4", "Łódź", "€"];
    dsort("--by 0", joined(cells.iter().rev())).gives(joined(cells));
}

#[test]
fn texts() {
    assert_order("length", &["", "z", "éé", "abc", "🙂🙂🙂🙂"]);
    assert_order("bytes", &["", "B", "a", "é"]);
    dsort("--by 1:nocase", "b\nSTRASSE\nÉ\nstraße\né\nA\nSTRASSE\n")
        .gives("A\nb\nSTRASSE\nstraße\nSTRASSE\nÉ\né\n");
    // These part within a character, and beyond the longest key that is cut.
    let line = |end: &str| format!("{}{end}\n", "x".repeat(40_000));
    dsort("--by 1:nocase", ["Я", "é", "Éa", "É", "б", "ß", "St"].map(line).concat())
        .gives(["ß", "St", "é", "É", "Éa", "б", "Я"].map(line).concat());
    assert_sorts("length", |rng| {
        let len = rng.usize(1..300);
        (len, (0..len).map(|_| pick(rng, &['a', 'é', '中'])).collect())
    });
    if have_locale(ENGLISH) {
        Scratch::new()
            .locale(ENGLISH)
            .dsort("--by 1 --by 2:desc", "B 1\nb 1\na 1\nb 2\n10 0\n9 0\n")
            .gives("9 0\n10 0\na 1\nb 2\nb 1\nB 1\n");
    }
}

#[test]
fn texts_in_legacy_charsets() {
    if have_locale("ja_JP.EUC-JP") && have_locale("de_DE.ISO-8859-1") {
        let japanese = Scratch::new().locale("ja_JP.EUC-JP");
        // As UTF-8, the first two would be one letter in both cases. The others are a wide A and a.
        japanese
            .dsort("--by 1:nocase -u", b"\xC4\xA3\n\xC4\xA2\n\xA3\xC1\n\xA3\xE1\n")
            .gives(b"\xA3\xC1\n\xC4\xA2\n\xC4\xA3\n");
        japanese.dsort("--by 1:length", b"abc\n\xA4\xA2\xA4\xA2\n").gives(b"\xA4\xA2\xA4\xA2\nabc\n");
        let german = Scratch::new().locale("de_DE.ISO-8859-1");
        german.dsort("--by 1:nocase -u", b"z\n\xC9a\n\xE9A\n").gives(b"\xC9a\nz\n");
        german.dsort("--csv --by n:nocase -u", "\u{feff}n\nÉa\néa\n").gives("\u{feff}n\nÉa\n");
        german.dsort("--csv --by n:length", "\u{feff}n\nabc\néa\n").gives("\u{feff}n\néa\nabc\n");
    }
}

#[test]
fn addresses_without_a_word_are_text() {
    for gap in [",", ", ", ";", "; "] {
        let table =
            |cells: [&str; 3]| joined(["ip"].iter().chain(&cells).map(|cell| format!("k{gap}{cell}")));
        dsort("--csv --by ip", table(["192.168.100.200", "172.16.0.1", "10.0.0.1"])).gives(table([
            "10.0.0.1",
            "172.16.0.1",
            "192.168.100.200",
        ]));
    }
    // An address says nothing of how numbers are written.
    dsort("--csv --by v", "v;x\n1.234;\n10.0.0.1;\n999;\n").gives("v;x\n999;\n1.234;\n10.0.0.1;\n");
    // The cells that count lie beyond the memory.
    let [low, high] = ["20.100.100.100;\n", "192.168.100.200;\n"].map(|row| row.repeat(5000));
    let late = |rows: &str| dsort("--csv --by v -S 64K", format!("v;x\n{low}{high}{rows}"));
    late("10.0.0.1;\n").gives(format!("v;x\n10.0.0.1;\n{high}{low}"));
    late("10.0.0.1;\n1.234;\n").gives(format!("v;x\n1.234;\n{low}{high}10.0.0.1;\n"));
}

#[test]
fn a_merge_sorts_inputs_that_were_read_in_different_ways() {
    let scratch = Scratch::new().file("f.csv", "k;v\na;2\nb;1.500\n").file("g.csv", "k;v\nc;1.25\nd;3\n");
    scratch.dsort("--by v -m f.csv g.csv", "").gives("k;v\nc;1.25\nb;1.500\na;2\nd;3\n");
}

#[test]
fn lists() {
    for list in ["low\t1\nvery high\t2\n", "\u{FEFF}low\r\nvery high\r\n", "low,1\n\"very high\",2\n"] {
        Scratch::new().file("a:b", list).dsort("-t, --by 1:list=a:b", "x\nvery high\nlow\n").ends(
            0,
            "low\nvery high\nx\n",
            "not in the list",
        );
    }
    let listed = |list, cells| Scratch::new().file("l", list).dsort("-t| -u --by 1:list=l", cells);
    listed("New York\nNew Jersey\n", "New Jersey\nNew\nNew York\n").gives("New York\nNew\nNew Jersey\n");
    listed("low;1,5\nhigh;2,5\n", "high\nlow\n").gives("low\nhigh\n");
    listed("low,\"a;b\"\nhigh,\"c;d\"\n", "high\nlow\n").gives("low\nhigh\n");
    dsort("--by 1:list=missing", "").fails("open failed: missing");
}

#[test]
fn dates() {
    #[rustfmt::skip]
    assert_order("date", &[
        "Jan  2 15:04:05", "1 Jan 69", "1999", "31-Dec-99", "[10/Oct/2000:13:55:36 -0700]", "2000-10-10T21:00Z",
        "Tue, 10 Oct 2000 18:00:00 EDT", "1000000000", "March 3rd, 2005 12:30 AM", "3 March 2005 1pm", "Mon Jan  2 15:04:05 MST 2006",
        "20070101T101500+0100", "2007-01-01 09:15:00,5", "20070101091501", "2007-W02-1", "2007-032", "Mar-07", "2007/4/1", "2.5.2007", "13/05/07 23:59:60", "2040-01-01 12:00 AEDT", "2040-01-01 12:00 ACDT", "2040-01-01 02:00", "1/1/68",
    ]);
    assert_order("date=%d.%m.%Y %H:%M", &["31.12.2023 23:00", "01.02.2024 08:00", "01.02.2024 09:00"]);
    assert_order("date=%G-W%V", &["2020-W53", "2021-W01", "2021-W10"]);
    assert_order(
        "date=%a %I:%M %p",
        &["Mon 12:30 AM", "Mon 09:00 AM", "Mon 01:00 PM", "Tue 08:00 AM", "Sun 07:00 AM"],
    );
    assert_order("date=%M:%S%.f", &["09:05", "09:05.5", "10:01"]);
    assert_order("date=%s.%f", &["-1.5", "-1.25", "1700000000.1", "1700000000.2"]);
    for format in ["%Y-%W", "%j", "%b,%a"] {
        dsort(&format!("--by 1:date={format}"), "").fails("does not say which day it is");
    }
    assert_order("date=%V", &["01", "52", "53"]);
    assert_order("date=%F %R %Q", &["2024-01-01 18:00 +0900", "2024-01-01 10:00 UTC"]);
    dsort("--by 1:date=%F,%Q", "2024-01-01,Asia/Tokyo\n").ends(0, "2024-01-01,Asia/Tokyo\n", "not a date");
    #[rustfmt::skip]
    assert_order("date", &[
        "Tue Jan 2 18:00:00 2024 +0900", "2024:01:02 09:05:01", "Jan  2 2024  9:05:01:250AM", "20240102_090502", "2024-01-02_10-00-00",
        "2024-01-02T10-00-01", "2 Jan 2024 1:05 p. m.", "Tue Jan 2 09:00:00 2024 -0800", "2024-01-02 10:00PM-05:00", "2024:045:10:00:00",
    ]);
    for impossible in ["20240101996161", "2023-366", "2024-000", "2024-01-01T10:00+01:00:99"] {
        dsort("--by 1:date", joined([impossible, "9999-366", "2024-366"])).ends(
            0,
            joined(["2024-366", impossible, "9999-366"]),
            "2 cells that are not a date",
        );
    }
    assert_order("date=%b %d", &["Jan 31", "Feb 29", "Dec 01"]);
    dsort("--by 2:date", "a [01/Jan/2024:10:00:00 +0000] x\nb [01/Jan/2024:11:00:00 +0200] y\n")
        .gives("b [01/Jan/2024:11:00:00 +0200] y\na [01/Jan/2024:10:00:00 +0000] x\n");
    dsort("--by 0:date", "Feb  1 10:00:00 host 12 up\nJan 31 23:00:00 host down\n")
        .gives("Jan 31 23:00:00 host down\nFeb  1 10:00:00 host 12 up\n");
    dsort("--by 1:date=%K", "").fails("invalid format");
    let formats = [
        "%Y-%m-%dT%H:%M:%S%:z",
        "%a, %d %b %Y %T %z",
        "[%d/%b/%Y:%T %z]",
        "%B %-d, %y %-I:%M:%S %p %z",
        "%m/%d/%Y %T %z",
    ];
    assert_sorts("date", |rng| {
        let instant = jiff::Timestamp::from_second(rng.i64(0..2_000_000_000)).unwrap();
        let zone = jiff::tz::Offset::from_seconds(rng.i32(-24..24) * 1800).unwrap().to_time_zone();
        (instant, jiff::fmt::strtime::format(pick(rng, &formats), &instant.to_zoned_datetime(zone)).unwrap())
    });
}

#[test]
fn cells_that_do_not_parse_come_last_in_input_order() {
    let warning = "has 3 cells that are not a number, sorted after the others; the first is 'z' at -:2\n";
    dsort("--by 1:num", "\nz\n1\nN/A\n2\nz\n").ends(0, "1\n2\nz\nN/A\nz\n\n", warning);
    dsort("--by 1:num:desc", "\nz\n1\nN/A\n2\nz\n").ends(0, "2\n1\nz\nN/A\nz\n\n", warning);
    dsort("--by 1:num -c", "z\n1\n".repeat(100_000)).ends(1, "", "column 1 has at least ");
    let scratch = Scratch::new().file("f", "1\nTBD\nn/a\n");
    let merged = scratch.dsort("--by 1:num -m --count f -", "2\nn/a\nTBD\n");
    merged.ends(0, "      1 1\n      1 2\n      2 TBD\n      2 n/a\n", "has 4 cells");
    for options in ["", "-S 9K", "--parallel=3"] {
        let counted = dsort(&format!("--by 1:ip --count {options}"), "z\n::1\na\n".repeat(50_000));
        counted.ends(0, "  50000 ::1\n  50000 z\n  50000 a\n", "has 100000 cells");
    }
}

#[test]
fn two_readings_are_never_guessed_between() {
    dsort("--by 1:date", "01/02/2024\n02/01/2024\n").fails("date=FORMAT");
    dsort("--by 1:date", "01/03/2024\n2024-02-01\n").fails("date=FORMAT");
    dsort("--by 1:date", "01/02/2024\n13/01/2024\n01/13/2024\n").fails("disagree");
    dsort("--by 1:num", "5\n1,234\n").fails("-:2: '1,234' in column 1 may have");
    dsort("--by 1:human", "5K\n1.234K\n").fails("--decimal");
    // These sort alike either way.
    dsort("--by 1:date", "01/03/2024\n01/02/2024\n").gives("01/02/2024\n01/03/2024\n");
    dsort("--by 1:num", "2,345\n1\n1,234\n9000\n").gives("1\n1,234\n2,345\n9000\n");
    // An option, the delimiter or another cell decides.
    dsort("--by 1:num --decimal ,", "5\n1,234\n").gives("1,234\n5\n");
    dsort("--csv --by n", "k,n\na,\"1,234\"\nb,5\n").gives("k,n\nb,5\na,\"1,234\"\n");
    dsort("--csv --by n", "k;n\nb;5\na;1,234\n").gives("k;n\na;1,234\nb;5\n");
    dsort("--csv --by n", "k;n\na;1,234\nb;5.5\n").gives("k;n\nb;5.5\na;1,234\n");
}

#[test]
fn the_last_cell_decides_however_the_input_is_divided() {
    let filler = "7\n".repeat(200_000);
    let scratch = Scratch::new().file("f", format!("1,234\n{filler}")).file("g", "9,5\n");
    for script in [
        "dsort f g",
        "cat f g >h; dsort -S 50K h",
        "cat f | dsort -S 50K - <(cat g)",
        "dsort --parallel=4 f g",
        "cat f | dsort -m - g",
    ] {
        scratch.sh(&format!("{script} --by 1:num")).gives(format!("1,234\n{filler}9,5\n"));
    }
    scratch.sh("cat f g | dsort --by 1:num --limit 1").gives("1,234\n");
    scratch.sh("cat f g | dsort --by 1:num -c").gives("");
    scratch.sh("dsort --by 1:num -S 50K f").fails("--decimal");
}

#[test]
fn text_that_looks_like_rows_decides_nothing() {
    let long = format!("\"{}\";7\n", "x;5.5\n".repeat(100_000));
    let scratch = Scratch::new().file("f", format!("k;n\nb;5\n{long}a;1,234\n"));
    scratch.sh("dsort --csv --by n f").gives(format!("k;n\na;1,234\nb;5\n{long}"));
}

#[test]
fn cells_that_differ_only_far_in() {
    for (kind, filler) in
        [("", "x"), ("", "7"), (":num", "7"), (":human", "7"), (":text", "x"), (":natural", "7")]
    {
        let [first, second] = ["1", "2"].map(|last| filler.repeat(70_000) + last);
        dsort(&format!("-u --by 1{kind}"), joined([&second, &first])).gives(joined([&first, &second]));
    }
}

#[test]
fn columns_of_lines() {
    dsort("--by 1", "\u{FEFF}5\n2\n").gives("\u{FEFF}2\n5\n");
    dsort("--header --by v", "n,v\n").fails("add --csv");
    for [early, late] in [
        ["2024-01-02 10:25:00 est time", "2024-01-02 10:30:00 -1 retries"],
        ["Jan  2 10:00:00 pm01 sshd", "Jan  2 11:00:00 web sshd"],
        ["2024-01-02 10:00:00\t-12", "2024-01-02 11:00:00\t4"],
        ["2024-01-02 10:00:00 -12.50", "2024-01-02 11:00:00 4.00"],
        ["2024-01-02T11:00:00-05:00,x", "2024-01-02T12:00:00-05:00,7"],
        ["Mon Jan 2 10:00:00 INFO 2048 rows", "Mon Jan 2 11:00:00 INFO 2000 rows"],
        ["Jan  2 09:00:00 2345", "Jan  2 10:00:00 1234"],
        ["Sat Jul  1 12:00:00 IST 2023 up", "Mon Jun  3 11:00:00 IST 2024 down"],
        ["Sat 15 Jul 10:30:00 BST 2023 c", "Mon 15 Jan 10:30:00 GMT 2024 a"],
        ["Mon 15 Jan 10:30:00 GMT 2024 a", "Mon 15 Jul 10:30:00 BST 2024 b"],
        ["Mon Jan 15 11:30:00 2024 EST", "Mon Jan 15 10:30:00 2024 PST"],
        ["Mon Jan 15 10:30:00 UTC 2024 PST is down", "Mon Jan 15 11:30:00 UTC 2024 up"],
        ["Jan-31 23:59:58.123 [main] a", "Feb-01 00:00:01.456 [main] b"],
        ["Mon 15 Jan 10:30:00 GET 2048 bytes", "Mon 15 Jan 11:30:00 PUT 2000 bytes"],
        ["Mon Jan 15 10:30:00 2024 EST_CONN ok", "Mon Jan 15 11:00:00 2024 CET-node up"],
        ["Jan  2 09:00:00 POST 2024", "Jan  2 10:00:00 INFO 1"],
        ["Jan 15 10:00:00 pm-01 x", "Jan 15 11:00:00 web x"],
        ["Jan 15 11:00:00 web x", "Jan 15 12:30:00 am-web1 x"],
        ["Jan 15 10:00:00 2001:db8::1 x", "Jan 15 11:00:00 web x"],
        ["Mon Jan 2 10:00:00 2023: up", "Mon Jan 1 10:00:00 2024: up"],
        ["[2024-01-15][09:30:00] b", "[2024-01-15] [10:30:00] a"],
        ["2024-01-15 09-30-00.mkv", "2024-01-15 at 10.30.00.png"],
        ["15-JAN-24 11.30.00.000000 AM", "15-JAN-24 10.30.00.000000 PM"],
        ["20240115 093000 b", "2024-01-15-10.30.00.000000 a"],
        ["15/01/2024 9h30", "15/01/2024 10h15"],
        ["2024-01-15 10.20.30.40 GET", "2024-01-15 09:00 GET"],
        ["2024-01-15 14:00", "2024-01-15 15:00 PM"],
        ["10:00 AM Jan 15, 2024", "9:00 AM Jan 16, 2024"],
        ["10:00:00 2024-01-15 a", "10:00:00 16/01/2024 b"],
        ["10:00:01 2 3 2048", "10:00:02 0 7 980"],
        ["10:00:01 2048 4.12 ms", "10:00:02 3 may fail"],
        ["10:00:01 3 may fail", "10:00:02 up"],
        ["2024-01-15 8 am-9 am", "2024-01-15 2 pm-3 pm"],
        ["1/15/2024 11:00:00 AM-INFO", "1/15/2024 10:00:00 PM-INFO"],
        ["1705312800123 2h5m", "1705312801123 5m"],
        ["Mon Jan 16 10:00:00 2023:warn", "Mon Jan 15 10:00:00 2024:ERROR"],
        ["Jan 15 09:00:00 web b", "Jan 15 13:00:00 AM-SRV1 a"],
        ["Jan 15 09:00:00 PM-SRV1 a", "Jan 15 10:00:00 web b"],
        ["2024-01-15 09:00 web b", "2024-01-15 13:00 am-worker a"],
        ["2024-01-15 09:00:00\tpm-w a", "2024-01-15 10:00:00\tweb b"],
        ["2024-01-15 09:00:00 up", "2024-01-15 13:00:00 am I up"],
        ["1/15/2024 11:00:00 am-info", "1/15/2024 10:00:00 pm-info"],
        ["10:00 15-Jan-24 b", "09:00 16-Jan-24 a"],
        ["Jan 15 11:00:00 AM-INFO", "Jan 15 10:00:00 PM-INFO"],
        ["2024-01-15 11:00:00 am-info", "2024-01-15 9:00:00 pm-info"],
        ["15/Jan/2024 09:00:00 pm-01", "15/Jan/2024 10:00:00 web"],
        ["Jan 15 09:00:00 2019-srv a", "Jan 15 10:00:00 web b"],
        ["Jan 15 09:00:00 1984a3bc9f00 a", "Jan 15 10:00:00 web b"],
        ["Nov  3 01:50:00 EDT-INFO a", "Nov  3 01:10:00 EST-INFO b"],
        ["Dec 31 10:00:00 2023GMT", "Jan 15 10:00:00 2024-INFO"],
        ["Dec 31 10:00:00 2023.log", "Jan_15_10:00:00_2024-b.log"],
        ["Mon Jan 16 10:00:00 2023-warn", "Mon Jan 15 10:00:00 2024-info"],
        ["10:00:00 Dec 5/10 b", "11:00:00 web"],
        ["09:00:00 2048 rows", "10:00:00 12 rows"],
        ["09:00:00 10.2.10.5 GET", "10:00:00 1700000000"],
        ["09:00:00 May fail", "10:00:00 1234-56-78"],
    ] {
        dsort("--by 0:date", joined([late, early])).gives(joined([early, late]));
    }
    dsort("--by 0:date -u", "2024Q2\n2024Q1\n").ends(0, "2024Q2\n2024Q1\n", "2 cells that are not a date");
    dsort("--by 1:date=%d/%m/%Y", "01/02/24\n").ends(0, "01/02/24\n", "not a date in that format");
    dsort("--by 0:date=%d/%m/%y", "01/02/2024\n").ends(0, "01/02/2024\n", "not a date in that format");
    dsort("--by 0:date=%-d%-m%y", "1501241030\n1401241130\n").gives("1401241130\n1501241030\n");
    dsort("--by 0:date=%d%b%y", "01Feb2024\n").ends(0, "01Feb2024\n", "not a date in that format");
    dsort("-t, --by 1:date", "09:00 16. 1. 2024\n10:00 15. 1. 2024\n")
        .gives("10:00 15. 1. 2024\n09:00 16. 1. 2024\n");
    dsort("--by 0:date=%d%m%y", "1501241030\n1401241130\n").gives("1401241130\n1501241030\n");
    dsort("--by 1:date=%Y-%M-%d", "").fails("%m is the month");
    for format in ["%FT%H:%m", "%FT%I:%m%p", "%FT%H:%M:%s"] {
        dsort(&format!("--by 1:date={format}"), "").fails("%M is the minute, and %S the second");
    }
    dsort("--by 1:date=%Y-%j", "2023-366\n2023-002\n").ends(0, "2023-002\n2023-366\n", "not a date");
    dsort("--by 1:date=%d:desc", "").fails("put the direction before it");
    dsort("--header --by size:human", "name  size\na   1M\nb 2K\n").gives("name  size\nb 2K\na   1M\n");
    dsort("--by 2 -r", "a 1\nb 1\nc 2\n").gives("c 2\na 1\nb 1\n");
    dsort("--by 1 -h", "1M\n2K\n").gives("2K\n1M\n");
    dsort("--by size", "").fails("needs a header");
    dsort("--header --by size", "").gives("");
    dsort("--header --comment # --by size", "#\n").gives("#\n");
    dsort("-b --by 0:text", "  b\r\na\n c\n \r\n").gives(" \r\na\n  b\r\n c\n");
    dsort("-bu --by 0:bytes", " b\na\nb\n").gives("a\n b\n");
    dsort("--by 1,2", "").fails("give each key a --by of its own");
    dsort("--by 1 desc", "")
        .fails("cannot read: desc: No such file or directory; for an option, write --by COLUMN:desc");
    dsort("--header 2", "").fails("write --header=2");
    Scratch::new().file("2", "k\nb\na\n").dsort("--header 2", "").gives("k\na\nb\n");
    dsort("--by 1 -M", "").fails("'--by' and '-M'");
}

#[test]
fn the_return_that_ends_a_line_is_no_part_of_a_column() {
    for column in ["0", "1"] {
        dsort(&format!("--by {column}:natural"), "s2\r\ns\r\n").gives("s\r\ns2\r\n");
        dsort(&format!("--by {column} --count"), "a\r\nb\r\na").gives("      2 a\r\n      1 b\r\n");
        dsort(&format!("--by {column}:bytes -u"), "a\r\na\n").gives("a\na\r\n");
        dsort(&format!("--by {column} -uz"), "a\r\0a\0").gives("a\0a\r\0");
    }
}

#[test]
fn a_field_that_the_lines_lack_or_shift_gets_a_warning() {
    let (lacks, shifts) = ("is in none of the first lines", "may be another field");
    let memory = "         total    used\nMem:      2400     300\nSwap:      100     400\n";
    let containers = "CONTAINER ID   IMAGE   COMMAND\n4c01db0b339c   nginx   run as a daemon\n";
    let disks = "Filesystem  Size Mounted on\ntmpfs        10G /run\n/dev/vda    200G /\n";
    let processes = "PID     VSZ  RSS COMMAND\n  2 123456789   10 sh -c x\n  1     100   20 init now\n";
    for (options, sorted, warning) in [
        ("--by 2", "b,3\na,2\n", Some(lacks)),
        ("-t; --by 2:num -m", "b,3\na,2\n", Some(lacks)),
        ("--by 2:text", "b\na 2\n", None),
        ("-t, --by 2", "b,\na,\n", None),
        ("--by 2", "\n\n", None),
        ("--header --by total", memory, Some(shifts)),
        ("--header --by 3", memory, None),
        ("--header --by IMAGE", containers, Some(shifts)),
        ("--header --by Size:human", disks, None),
        ("--header --by RSS", processes, None),
        ("--header -t, --by x", "x,y\na,9,1\nb,8,2\nc,7,3\n", Some(shifts)),
        ("--header -t, --by x", "x,y\n1,9,\n2,8,\n3,7,\n", None),
        ("--header --by x", "x name\n1 Al Li\n2 Bo Wu\n3 Cy Ng\n", None),
        ("--header --by Höhe", "Größe  Höhe  Notiz\n11     5     c d\n", None),
        ("--header --by when:date", "id\twhen\nb\t[2024-01-01 10:00]\n", None),
        ("--header --by time", "time text\n1 a b\n2 a b c\n3 a b\n", None),
        ("--header --by x", "\tx\ty\n0\t9\t1\n", Some("give -t '\\t'")),
        ("--header --by age", "name\tage\nBo\t9\nAl Li\t3\n", Some("give -t '\\t'")),
        ("--header --by age", "age\tname\r\n3\tAl Li\r\n9\tBo\r\n", None),
    ] {
        match warning {
            Some(warning) => dsort(options, sorted).ends(0, sorted, warning),
            None => dsort(options, sorted).gives(sorted),
        }
    }
}
