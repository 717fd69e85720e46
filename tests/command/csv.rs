//! CSV as people save it. Rows must come out as the bytes that went in.

use crate::support::*;
use fastrand::Rng;

fn utf16(text: &str, big_endian: bool) -> Vec<u8> {
    text.encode_utf16()
        .flat_map(|unit| if big_endian { unit.to_be_bytes() } else { unit.to_le_bytes() })
        .collect()
}

#[test]
fn small_cases_whole_and_spilled() {
    #[rustfmt::skip]
    let cases = [
        ("", "", ""),
        ("--by x", "", ""),
        ("", "a,b", "a,b\n"),
        ("--by k --by v:num:desc", "k,v\na,9\nb,1\na,10\n", "k,v\na,10\na,9\nb,1\n"),
        ("--by id", "id\n010\n\"9\"\n007\n", "id\n007\n\"9\"\n010\n"),
        ("--by n", "n,t\n2,\"x\ny\"\n1,z\n", "n,t\n1,z\n2,\"x\ny\"\n"),
        ("", "k\r\nb\r\nc\r\na", "k\r\na\r\nb\r\nc\r\n"),
        ("", "k\rb\r\nc\na", "k\ra\rb\r\nc\n"),
        ("--by id", "\u{FEFF}\"id\"\n2\n1\n", "\u{FEFF}\"id\"\n1\n2\n"),
        ("--by p:num", "k;p\na;10,5\nb;9,75\n", "k;p\nb;9,75\na;10,5\n"),
        ("--by p", "p\n10,5\n10,25\n", "p\n10,25\n10,5\n"),
        ("--by b", "sep=|\na,b|b\n1,1|z\n2,2|y\n", "sep=|\na,b|b\n2,2|y\n1,1|z\n"),
        ("--by n", "Stock list\n\nk,n\na,2\nb,1\n", "Stock list\n\nk,n\nb,1\na,2\n"),
        ("--by 2", "Stock list\n\nk,n\na,2\nb,1\n", "Stock list\n\nk,n\nb,1\na,2\n"),
        ("", "Stock,,\nk,n,x\nb,2,\na,1,\n", "Stock,,\nk,n,x\na,1,\nb,2,\n"),
        ("--by n:num:desc", "k,n\na,\nb,1\n\nc,2\nd\n", "k,n\nc,2\nb,1\na,\n\nd\n"),
        ("--by n:text", "k,n\na,x\nb\n", "k,n\nb\na,x\n"),
        ("--by n", "k, N \na,2\nb,1\n", "k, N \nb,1\na,2\n"),
        ("--by n", "N,n\n1,2\n2,1\n", "N,n\n2,1\n1,2\n"),
        ("--by a:b:desc", "a,a:b\n2,1\n1,2\n", "a,a:b\n1,2\n2,1\n"),
        ("--by 1", "x,1\n1,2\n2,1\n", "x,1\n2,1\n1,2\n"),
        ("--by k", "k,v\nb,5\" disk\na,3\" disk\n", "k,v\na,3\" disk\nb,5\" disk\n"),
        ("--by k", "k\ninf\nb\n10\n\n9\nnan\n", "k\n9\n10\nb\ninf\nnan\n\n"),
        ("--by k -r", "k\nb\n10\n\n9\n", "k\nb\n10\n9\n\n"),
        ("--no-header", "b,1\na,10\na,9\n", "a,9\na,10\nb,1\n"),
        ("-k2,2n -k1,1r", "k,v\n\"a,z\",10\nb,10\nc,9\n", "k,v\nc,9\nb,10\n\"a,z\",10\n"),
        ("-u", "k,v\na,1\n\"a\",1\na,1,x\n", "k,v\na,1,x\na,1\n"),
        ("--by k --count=desc", "k;v\na;1\nb;2\nb;3\n", "count;k;v\n2;b;2\n1;a;1\n"),
        ("--by k --limit 1 --comment #", "#\"x\nk\nb\na\n", "#\"x\nk\na\n"),
        ("--by sales", "Sales\nregion,sales\nb,10\na,9\n", "Sales\nregion,sales\na,9\nb,10\n"),
        ("-u", "id\n7\n007\n7\n", "id\n007\n7\n"),
        ("--by c", "c,EUR\n\nday,c,n\n1,USD,5\n2,CHF,2\n", "c,EUR\n\nday,c,n\n2,CHF,2\n1,USD,5\n"),
        ("--by 1", "People\n\nland,2019\nPeru,3\nChad,1\n", "People\n\nland,2019\nChad,1\nPeru,3\n"),
        ("--by 2", "Sales, May\n\nk,n,p\nb,3,1\na,1,1\n", "Sales, May\n\nk,n,p\na,1,1\nb,3,1\n"),
        ("--by 2", ",n\n\nb,3\na,1\n", ",n\na,1\nb,3\n\n"),
        ("--by a", "a,b\nz,x,\ny,x,\n", "a,b\ny,x,\nz,x,\n"),
        ("--no-header", "\nb,2\na,1\n", "a,1\nb,2\n\n"),
        ("--by 2", "k,n\n\nz,9,\na,1,\nb,5,\n", "k,n\na,1,\nb,5,\nz,9,\n\n"),
        ("--by 1", "k\nZed\n\nRay, Bob\nAnn\n", "k\nAnn\nRay, Bob\nZed\n\n"),
        ("--by n", "Account,123\nk,n\nb,3\na,1\n", "Account,123\nk,n\na,1\nb,3\n"),
        ("--by n --header=2", "a,b\nk,n\nb,y\na,x\n", "a,b\nk,n\na,x\nb,y\n"),
        ("--by k", "k,t\nc,x, y\nb,x, y\na,x, y\n", "k,t\na,x, y\nb,x, y\nc,x, y\n"),
        ("--by 1", "Report,,\nk,2023,2024\nz,1,2\na,3,4\n", "Report,,\nk,2023,2024\na,3,4\nz,1,2\n"),
        ("--by 1:desc", "k,c,\na,x,\n,,\nb,y,new\nz,x,\n", "k,c,\nz,x,\nb,y,new\na,x,\n,,\n"),
        ("--by 1", "Report,Sales,\n,,\nk,c,n\nz,x,1\na,y,2\n", "Report,Sales,\n,,\nk,c,n\na,y,2\nz,x,1\n"),
        ("--by 1", "k,n,\nz,5,\n,,\nb,TBD,new\na,3,\n", "k,n,\na,3,\nb,TBD,new\nz,5,\n,,\n"),
        ("--by 1", "Day,2024-01-15,\n,,\nk,n,c\nz,1,x\na,2,y\n", "Day,2024-01-15,\n,,\nk,n,c\na,2,y\nz,1,x\n"),
        ("--by 1", "Account,123\nk,n,c\nz,1,x\na,2,y\n", "Account,123\nk,n,c\na,2,y\nz,1,x\n"),
        ("--no-header --by 2", "1,z,a|b\n2,a,c|d\n", "2,a,c|d\n1,z,a|b\n"),
        ("--no-header --by 1", "10,a/b; c=d\n9,a/c; c=d\n", "9,a/c; c=d\n10,a/b; c=d\n"),
        ("--no-header --by 2", "x,9,\"a;b;c\"\ny,8,\"d;e;f\"\n", "y,8,\"d;e;f\"\nx,9,\"a;b;c\"\n"),
        ("--no-header --by 2", "al|z|a,b,c,d\nbo|a|e,f,g,h\n", "bo|a|e,f,g,h\nal|z|a,b,c,d\n"),
        ("--no-header --by 2", "1;z;a|b|c|d\n2;a;e|f|g|h\n", "2;a;e|f|g|h\n1;z;a|b|c|d\n"),
        ("--no-header --by 2", "Ray | z | a,b\nKim | a | c,d\n", "Kim | a | c,d\nRay | z | a,b\n"),
        ("--no-header --by 2", "1, Elm St;z\n2, Oak St;a\n", "2, Oak St;a\n1, Elm St;z\n"),
        ("--no-header --by 2", "A,B 12\" pipe;9\nC,D 10\" pipe;1\n", "C,D 10\" pipe;1\nA,B 12\" pipe;9\n"),
        ("--by 1", ",0\nz,x,y\nb,c,d\na,e,f\n", ",0\na,e,f\nb,c,d\nz,x,y\n"),
        ("--by 1", "k,2024\nz,n/a,x\nb,1,y\na,3,y\n", "k,2024\na,3,y\nb,1,y\nz,n/a,x\n"),
        ("--no-header --by 2", "1,5;9,5\n2,5;8,5\n", "2,5;8,5\n1,5;9,5\n"),
        ("--no-header --by 2", "Ray, Al, Jr;z\nKim, Bo, Sr;a\n", "Kim, Bo, Sr;a\nRay, Al, Jr;z\n"),
        ("--no-header --by 2", "a,a,a\tz\nb,b,b\ta\n", "b,b,b\ta\na,a,a\tz\n"),
        ("--by 1", "k,\nz,2023\na,2024\n", "k,\na,2024\nz,2023\n"),
        ("--by n", "Sorted by,n,\n,,\ni,k,n\n1,a,9\n2,b,1\n", "Sorted by,n,\n,,\ni,k,n\n2,b,1\n1,a,9\n"),
        ("--header=2 --count", "k,n\ntext,kg\nb,2\n", "count,k,n\n,text,kg\n1,b,2\n"),
        ("--by k -b", "k\n b\na\n", "k\na\n b\n"),
        ("--by 0 -b", "k,v\n b,1\na,2\n", "k,v\na,2\n b,1\n"),
        ("-b", "n\n10\n b\n9\na\n", "n\n9\n10\na\n b\n"),
        ("-b --decimal ,", "k;n\na;5\na;1,234\n", "k;n\na;1,234\na;5\n"),
        ("--comment #", "#\nk,v\n#2,\"a\nb\"\n#1,c\n", "#\nk,v\n#1,c\n#2,\"a\nb\"\n"),
        ("--by p -u", "p\n15,6\"\n15,4\"\n17\"\n", "p\n15,4\"\n15,6\"\n17\"\n"),
        ("--by p -u", "p\n9,5\n9,7\n9,–\n8,--\n3\n", "p\n3\n8,--\n9,–\n9,5\n9,7\n"),
        ("--by p -u", "p\nBolt, 3,9 mm\nBolt, 3,5 mm\nNut\n", "p\nBolt, 3,5 mm\nBolt, 3,9 mm\nNut\n"),
        ("--by 1", "Log\n10, 1.5\n9, 2.5\n", "Log\n9, 2.5\n10, 1.5\n"),
        ("", "Scores\nBob, 10\nBob, 9\n", "Scores\nBob, 9\nBob, 10\n"),
        ("--by p", "p\n10,5;\n9,25;\n", "p\n9,25;\n10,5;\n"),
        ("--by 1", "id,v\n\0c,3\n\0a,1\n\0b,22\n", "id,v\n\0a,1\n\0b,22\n\0c,3\n"),
        ("--by 2", "Log\nAl, 5\nBo, 3\n", "Log\nBo, 3\nAl, 5\n"),
        ("--by 2 -u", "id, n, x;\n10, 10, a;\n9, 9, b;\n", "id, n, x;\n9, 9, b;\n10, 10, a;\n"),
        ("--by 2", "id, n, from|to\n1, 10, a|b\n2, 9, c|d\n", "id, n, from|to\n2, 9, c|d\n1, 10, a|b\n"),
        ("--no-header --by 2 -u", "Al,30,x;\nBo,10,y;;\nCy,20,z;\n", "Bo,10,y;;\nCy,20,z;\nAl,30,x;\n"),
        ("--by a", "a\tb\n1.200.150.100\t\n3.500.000.000\t\n9,5\t\n", "a\tb\n9,5\t\n1.200.150.100\t\n3.500.000.000\t\n"),
        ("--by p -u", "p\n10,5\n9,7\n9,25\n9,-\n3\n", "p\n3\n9,-\n9,25\n9,7\n10,5\n"),
        ("--by k -u", "k\nRay, Bob\nRay, Al\nKim\n", "k\nKim\nRay, Al\nRay, Bob\n"),
        ("--by k", "k\nRay, Bob\nRay, Al\nKim, Jo\n", "k\nKim, Jo\nRay, Al\nRay, Bob\n"),
        ("-k2,2", "k\nRay, Bob\nZed, Al\nLi\nKim\n", "k\nKim\nLi\nZed, Al\nRay, Bob\n"),
        ("--by 1", "k\n10,x\n9\n100\n", "k\n9\n10,x\n100\n"),
        ("--by 1", "k\n10,\n9\n100\n", "k\n9\n10,\n100\n"),
        ("--by 2", "Name, first;Sum, EUR\nAl, B;10,5\nCy, D;9,5\n", "Name, first;Sum, EUR\nCy, D;9,5\nAl, B;10,5\n"),
        ("--by 2", "Day;Sum, EUR\na;10,25;\nb;9,75;\n", "Day;Sum, EUR\nb;9,75;\na;10,25;\n"),
        ("--by 2", "k, n\na, 10\nb, 9\n", "k, n\nb, 9\na, 10\n"),
        ("--by a", "a,b\n192.168.100.200,\n10.0.0.1,\n2.125,\n3.5,\n", "a,b\n2.125,\n3.5,\n10.0.0.1,\n192.168.100.200,\n"),
        ("--by a", "a;b\n2.000.000.000;\n1.100.200.200;\n", "a;b\n1.100.200.200;\n2.000.000.000;\n"),
        ("--by k --header=2", "k\nkg\n2\n1\n", "k\nkg\n1\n2\n"),
    ];
    for (options, input, output) in cases {
        dsort(&format!("--csv {options}"), input).gives(output);
        dsort(&format!("--csv -S 1b {options}"), input).gives(output);
    }
}

#[test]
fn encodings_come_back_as_they_went_in() {
    for (big_endian, bom) in [(false, "\u{FEFF}"), (true, "\u{FEFF}"), (false, "")] {
        let [input, output] = ["k\tné\r\n🙂\t10\r\nb\t9", "k\tné\r\nb\t9\r\n🙂\t10\r\n"]
            .map(|text| utf16(&format!("{bom}{text}"), big_endian));
        dsort("--csv --by né", input).gives(output);
    }
    for big_endian in [false, true] {
        for [input, output] in [
            ["имя,город\nЯков,Москва\nАнна,Казань\n", "имя,город\nАнна,Казань\nЯков,Москва\n"],
            [
                "名前,住所\n田中花子,東京都\n上野一郎,大阪府\n",
                "名前,住所\n上野一郎,大阪府\n田中花子,東京都\n",
            ],
        ] {
            dsort("--csv --by 1", utf16(input, big_endian)).gives(utf16(output, big_endian));
        }
    }
    dsort("--csv", utf16("имя\nЯков\nАнна\n", false)).gives(utf16("имя\nАнна\nЯков\n", false));
    dsort("--csv --by 2", "k,vv\0\na,20\0\nb,10\0\n").gives("k,vv\0\nb,10\0\na,20\0\n");
    dsort("--csv --by année", b"ann\xE9e;x\n\x80 10;a\n\x80 9;b\n")
        .gives(b"ann\xE9e;x\n\x80 9;b\n\x80 10;a\n");
    if have_locale(ENGLISH) {
        Scratch::new().locale(ENGLISH).dsort("--csv", b"k\nf\n\xE9\nd\n").gives(b"k\nd\n\xE9\nf\n");
    }
    dsort("--csv", b"\xFF\xFEk\0\n\0\0\xD8\n\0").fails("invalid UTF-16 at byte 6");
}

#[test]
fn errors_name_their_cause_and_write_nothing() {
    dsort("--csv --by prize", "item,price\n")
        .fails("(the nearest is 'price'); the columns are 'item', 'price'");
    dsort("--csv --by 3", "a,b\n").fails("-: no column '3' (the rows have 2); the columns are 'a', 'b'");
    dsort("--csv --by 2025", "k,2024\n").fails("(the nearest is '2024')");
    dsort("--csv --by a,b", "a,b\nx,10\nx,9\n").fails("give each key a --by of its own");
    dsort("--csv --by a", "a,b,a\n").fails("both column 1 and column 3");
    dsort("--csv --by a:nmu", "a\n").fails("unknown word 'nmu'");
    dsort("--csv --by \x1B", "a\n").fails(r"'\x1b'");
    dsort("--csv --by a -k1", "a\n").fails("'--by' and '-k'");
    for options in ["-k1,1n", "-n", "-g"] {
        dsort(&format!("--csv --decimal , {options}"), "a\n").fails("use --by COLUMN:num");
    }
    dsort("--csv", "\"k\nb\n").fails("-:1: a quote opens");
    let long = format!("k\r\n{}\"open\r\nc\r\n", "\"two\r\nlines\"\r\n".repeat(20_000));
    for options in ["--csv", "--csv -S 10K", "--csv -m", "--csv --limit 1"] {
        dsort(options, "k\nb\n\"a\nc\n").fails("-:3: a quote opens");
        Scratch::new()
            .file("f", &long)
            .file("g", "k\n\"\n")
            .dsort(&format!("{options} f g"), "")
            .fails("f:40002: a quote opens");
    }
    dsort("--csv", "k\n\"b\nc\n\"a\"\n").ends(
        0,
        "k\n\"b\nc\n\"a\"\n",
        "-:2: a quote opens a cell that spans lines",
    );
    let inches = "k,v\n3,\"big\n1,5\" disk\n";
    dsort("--csv", inches).ends(0, inches, "-:2: a quote opens a cell that spans lines");
    dsort("--csv", "k,v\n\"a\nb\"  ,1\n").gives("k,v\n\"a\nb\"  ,1\n");
}

#[test]
fn a_header_that_may_be_data_gives_a_warning() {
    for mode in ["", "-S 1b", "--limit 9"] {
        let ran = dsort(&format!("--csv --by email {mode}"), "name,kind\nzed,a\nbob,email\nyan,c\nal,b\n");
        ran.ends(0, "name,kind\nzed,a\nbob,email\nal,b\nyan,c\n", "-:3: this row is taken for the header");
    }
    let scratch = Scratch::new().file("f.csv", "id,n\n1,a\n").file("g.csv", "5,x\nid,n\n2,b\n");
    for mode in ["", "-m"] {
        let ran = scratch.dsort(&format!("--by id {mode} f.csv g.csv"), "");
        ran.ends(0, "5,x\nid,n\n1,a\n2,b\n", "g.csv:2: this row is taken for the header");
    }
    let (names, in_order) = ("name\nSmith, Z\nJones, A\nBrown, B\n", "name\nBrown, B\nJones, A\nSmith, Z\n");
    dsort("--csv --by 1", names).ends(0, "name\nSmith, Z\nBrown, B\nJones, A\n", "give --header=1");
    dsort("--csv --by 1 --header=1", names).gives(in_order);
    dsort("--csv --header=1", "name,city\nzed,Oslo\n\nbob,Rome,x\nabe,Lima,y\ncy,Bern,z\n")
        .gives("name,city\nabe,Lima,y\nbob,Rome,x\ncy,Bern,z\nzed,Oslo\n\n");
    for (top, rows) in
        [("Sales, March\n\n", ["z,x,y\n", "a,x,y\n"]), ("Report,Sales\nBy,Bob\n\n", ["z,1,2\n", "a,3,4\n"])]
    {
        let table = |first: usize| format!("{top}name,b,c\n{}{}", rows[first], rows[1 - first]);
        dsort("--csv --header", table(0)).gives(table(1));
    }
    Scratch::new().file("f.tsv", names).dsort("--by 1 f.tsv", "").gives(in_order);
    dsort("--csv --by y", "x\ty\ng1\t9\t1\ng2\t5\t3\ng3\t7\t2\n").ends(
        0,
        "x\ty\ng2\t5\t3\ng3\t7\t2\ng1\t9\t1\n",
        "-:1: every row has more cells",
    );
    let fruit = "fruit\npear\napple\nname\nfig\n";
    dsort("--csv --by name", fruit).ends(0, fruit, "-:4: this row is taken for the header");
    dsort("--csv --by k", "k\r\r\na\r\r\n").ends(0, "k\ra\r\r\n\r\n", "rows end in CR CR LF");
    let titles = "meta\n".repeat(5000);
    dsort("--csv --by y --header=5001", format!("{titles}x,y\na,2\nb,1\n"))
        .gives(format!("{titles}x,y\nb,1\na,2\n"));
    dsort("--csv --by n", "Sent by,Al,\nk,n,x\na,2,\nb,1,\n").gives("Sent by,Al,\nk,n,x\nb,1,\na,2,\n");
    dsort("--csv --by 2 --header", "Title\n\nk;n\na;y\nb;x\n").gives("Title\n\nk;n\nb;x\na;y\n");
}

#[test]
fn a_batch_that_is_cut_again_keeps_a_last_row_that_ends_in_cr() {
    let rows = |numbers: &mut dyn Iterator<Item = u32>| {
        numbers.map(|number| format!("{number}\r")).collect::<String>()
    };
    let words: String = (0..600).map(|word| format!("w{word}\r")).collect();
    let input: String =
        (0..600).map(|word| format!("w{word}\r{}", rows(&mut (50 * word..50 * word + 50)))).collect();
    for options in ["-S 50K", "--limit 99999"] {
        let ran = dsort(&format!("--csv --no-header -u --by 1:num {options}"), &input);
        ran.ends(0, rows(&mut (0..30_000)) + &words, "600 cells");
    }
}

#[test]
fn several_files_share_one_header() {
    let scratch = Scratch::new()
        .file("f.csv", "k\n1\n10")
        .file("g.CSV", "\u{FEFF}\"k\"\r\n2\r\n")
        .file("e.csv", "")
        .file("blank.csv", "\n")
        .file("h.csv", "j\n3\n");
    for mode in ["", "-m", "-S1b"] {
        scratch.dsort(&format!("{mode} --by k e.csv f.csv g.CSV"), "").gives("k\n1\n2\r\n10\n");
        scratch.dsort(&format!("{mode} --by k blank.csv f.csv blank.csv"), "").gives("\nk\n1\n10\n\n");
        scratch
            .dsort(&format!("{mode} --by k f.csv h.csv"), "")
            .fails("h.csv: its header differs from that of f.csv");
    }
    scratch.dsort("-c --by k f.csv", "").gives("");
    scratch.dsort("-c --by k:text:desc f.csv", "").ends(1, "", "f.csv:3: disorder: 10\n");
}

#[test]
fn a_sole_column_keeps_commas_that_come_late() {
    let rows: String = (100..200).map(|number| format!("{number}\n")).collect();
    for mode in ["--by p", "--by p -S1b", "--by p --decimal ,", ""] {
        dsort(&format!("--csv -u {mode}"), format!("p\n{rows}Ray, Bob\n9,7\n9,25\nRay, Al\n"))
            .gives(format!("p\n9,25\n9,7\n{rows}Ray, Al\nRay, Bob\n"));
    }
    dsort("--csv --by p", "p\n1,500\n900\nn/a, see note\n").fails("--decimal");
    let scratch = Scratch::new().file("f.csv", "p\nKim\n").file("g.csv", "p\nRay, Bob\nRay, Al\nJo, Li\n");
    scratch.dsort("--by p -u f.csv g.csv", "").gives("p\nJo, Li\nKim\nRay, Al\nRay, Bob\n");
    let wider = scratch.file("g.csv", "p\n1,a\n2,b\n3,c\n").dsort("--by p f.csv g.csv", "");
    wider.ends(0, "p\n1,a\n2,b\n3,c\nKim\n", "g.csv:1: every row has more cells");
}

#[test]
fn no_row_of_a_later_file_is_dropped_as_a_header_that_it_is_not() {
    let scratch = Scratch::new()
        .file("f.csv", "k,v\nkg,m\n2,x\n")
        .file("g.csv", "k,v\r\n\"kg\",m\r\n1,y\r\n")
        .file("h.csv", "k,v\n3,4\n5,6\n")
        .file("i.csv", "k,v\n");
    for mode in ["", "-m"] {
        let run = |files| scratch.dsort(&format!("{mode} --header=2 --by k {files}"), "");
        run("f.csv g.csv").gives("k,v\nkg,m\n1,y\r\n2,x\n");
        run("f.csv h.csv -o h.csv")
            .fails("h.csv: its header differs from that of f.csv: '3,4' in place of 'kg,m'");
        run("i.csv f.csv").fails("'kg,m' in place of nothing");
        assert_eq!(scratch.read("h.csv"), b"k,v\n3,4\n5,6\n");
    }
}

#[test]
fn files_without_a_header_share_one_delimiter() {
    let scratch = Scratch::new()
        .file("comma.csv", "x,3\ny,5\n")
        .file("semicolon.csv", "p;4\nq;6\n")
        .file("both.csv", "a;b,4,c\n")
        .file("short.csv", "z\n");
    let run = |files| scratch.dsort(&format!("--no-header -u --by 2 {files}"), "");
    run("comma.csv semicolon.csv").fails("semicolon.csv: its delimiter differs from that of comma.csv");
    run("semicolon.csv comma.csv").fails("comma.csv: its delimiter differs");
    run("comma.csv both.csv").gives("x,3\na;b,4,c\ny,5\n");
    run("semicolon.csv short.csv").gives("p;4\nq;6\nz\n");
    run("-t, comma.csv semicolon.csv").gives("x,3\ny,5\np;4\n");
}

#[test]
fn a_file_without_rows_leaves_the_mark_and_the_encoding_to_the_next() {
    let scratch = Scratch::new()
        .file("blank.csv", "\n")
        .file("note.csv", b"# caf\xE9\n")
        .file("wide.csv", utf16("\u{FEFF}k\n2\n1\n", false))
        .file("sep.csv", "sep=|\nk|v\n2|a\n1|b\n");
    let run = |files| scratch.dsort(&format!("--by k --comment # {files}"), "");
    run("blank.csv wide.csv").gives(utf16("\u{FEFF}\nk\n1\n2\n", false));
    run("blank.csv sep.csv").gives("sep=|\n\nk|v\n1|b\n2|a\n");
    run("note.csv sep.csv").gives(b"sep=|\n# caf\xE9\nk|v\n1|b\n2|a\n");
    scratch.dsort("--no-header --by 1 blank.csv wide.csv", "").fails("its encoding differs");
    run("wide.csv note.csv").fails("note.csv: its encoding differs from that of wide.csv");
    run("note.csv wide.csv").fails("wide.csv: its encoding differs from that of note.csv");
}

#[test]
fn a_merge_with_no_key_joins_the_same_rows_that_a_sort_does() {
    let scratch = Scratch::new().file("f", "n\n7\n007\n8\n").file("g", "n\n007\n7\n8\n");
    scratch.dsort("--csv -m -u f g", "").gives("n\n007\n7\n8\n");
    scratch.dsort("--csv -m --count f g", "").gives("count,n\n2,007\n2,7\n2,8\n");
}

/// A row as it is written, and its first two values as the `csv` crate reads them.
fn random_row(rng: &mut Rng, delimiter: &str, line_ends: &[&str]) -> (String, [String; 2]) {
    let tokens = ["a", "b", "B", "é", " ", "\"", "\n", "\r\n", delimiter, "a long stretch of plain text"];
    let cell = |rng: &mut Rng| {
        let value: String = (0..rng.usize(..4)).map(|_| pick(rng, &tokens)).collect();
        let needs_quotes =
            value.starts_with('"') || value.contains(['\n', '\r']) || value.contains(delimiter);
        if needs_quotes || rng.u8(..9) == 0 { format!("\"{}\"", value.replace('"', "\"\"")) } else { value }
    };
    let row =
        (0..rng.usize(1..5)).map(|_| cell(rng)).collect::<Vec<_>>().join(delimiter) + pick(rng, line_ends);
    let mut reader = ::csv::ReaderBuilder::new()
        .has_headers(false)
        .delimiter(delimiter.as_bytes()[0])
        .from_reader(row.as_bytes());
    let record = reader.records().next().map(Result::unwrap).unwrap_or_default();
    (row, [0, 1].map(|index| record.get(index).unwrap_or_default().to_owned()))
}

/// The expected output is the input's own rows, so it is a permutation of them by construction.
#[test]
fn random_tables_are_permuted_into_order() {
    for seed in seeds(60) {
        let rng = &mut Rng::with_seed(seed);
        let (delimiter, line_ends) = (
            pick(rng, &[",", ";", "\t", "|"]),
            pick(rng, &[&["\n"][..], &["\r\n"], &["\r", "\r\n"], &["\n", "\r\n"]]),
        );
        let mut rows: Vec<_> =
            (0..pick(rng, &[5, 300, 30_000])).map(|_| random_row(rng, delimiter, line_ends)).collect();
        let header = ["x", "y", "z"].join(delimiter) + line_ends[0];
        let text = |rows: &[(String, _)]| rows.iter().fold(header.clone(), |text, row| text + &row.0);
        let scratch = Scratch::new().file("f.csv", text(&rows));
        rows.sort_by(|a, b| b.1[1].cmp(&a.1[1]).then(a.1[0].cmp(&b.1[0])));
        let keys = "--csv --by y:bytes:desc --by x:text";
        for script in [format!("dsort --parallel=5 {keys} f.csv"), format!("cat f.csv | dsort -S 40K {keys}")]
        {
            scratch.sh(&script).gives(text(&rows));
        }
        scratch.dsort(&format!("{keys} -c"), text(&rows)).gives("");
        scratch.dsort(&format!("{keys} --limit 4 f.csv"), "").gives(text(&rows[..4]));
        rows.dedup_by(|a, b| a.1 == b.1);
        scratch.dsort(&format!("{keys} -u -S 300K f.csv"), "").gives(text(&rows));
    }
}

#[test]
fn a_span_of_cells_orders_by_their_values_however_they_are_quoted() {
    for seed in seeds(40) {
        let rng = &mut Rng::with_seed(seed);
        let (first, last, long) = (rng.usize(1..5), rng.usize(1..7), "x".repeat(62));
        let row = |_| {
            let mut cells: Vec<&str> =
                (0..rng.usize(2..6)).map(|_| pick(rng, &["", "a", "a!", "b", &long])).collect();
            let quote = if rng.u8(..4) == 0 { "\"" } else { "" };
            let text = cells.iter().map(|cell| format!("{quote}{cell}{quote}")).collect::<Vec<_>>().join(",");
            cells.resize(6, "");
            (cells.get(first - 1..last).unwrap_or_default().to_vec(), text)
        };
        let mut rows: Vec<_> = (0..200).map(row).collect();
        let text = |rows: &[(Vec<&str>, String)]| joined(rows.iter().map(|(_, text)| text));
        let ran = dsort(&format!("--csv --no-header -t, -s -k{first},{last}"), text(&rows));
        rows.sort_by(|a, b| a.0.cmp(&b.0));
        ran.gives(text(&rows));
    }
}

#[test]
fn no_top_of_a_file_causes_a_crash_or_loses_a_byte() {
    let tokens =
        [",", ",", ";", "\t", "\n", "\n", "\n\n", "\r\n", " ", "k", "n", "word", "2019", "3", "\"q\""];
    let options =
        ["", "--by k", "--by 2", "--by k,n", "--no-header", "--header=3", "--by n --header=1", "-t;"];
    for seed in seeds(400) {
        let rng = &mut Rng::with_seed(seed);
        let input = (0..rng.usize(..30)).map(|_| pick(rng, &tokens)).collect::<String>() + "\n";
        let ran = dsort(&format!("--csv {}", pick(rng, &options)), &input);
        match ran.output.status.success() {
            true => assert_eq!(sorted(&ran.stdout()), sorted(input.as_bytes()), "seed {seed}"),
            false => ran.fails("column"),
        }
    }
}

#[test]
fn line_ends_in_long_cells_do_not_hide_the_delimiter() {
    let row = |id: usize| format!("{id};\"{}\"\n", "a line\n".repeat(3000));
    dsort("--csv --no-header --by 1", [5, 2, 4, 3].map(row).concat()).gives([2, 3, 4, 5].map(row).concat());
    dsort("--csv --header=4 --by id", format!("id;text\n{}", [9, 8, 7, 2, 1].map(row).concat()))
        .gives(format!("id;text\n{}", [9, 8, 7, 1, 2].map(row).concat()));
}

#[test]
fn a_quiet_check_gives_no_warning() {
    let joined_rows = "a,b\n1,\"x\n2,y\"z\n";
    dsort("--csv -c", joined_rows).ends(0, "", "rows were joined");
    dsort("--csv -C", joined_rows).gives("");
}

/// Each column of text in a locale takes a section, and there are more columns than sections.
#[test]
fn rows_that_differ_only_after_many_columns() {
    let rng = &mut Rng::with_seed(4);
    // In the order of the columns' default kind: numbers, text, and then empty cells.
    let values = ["9", "10", "a", "A", "b", ""];
    let mut row =
        |_| (0..40).map(|column| if rng.u8(..20) == 0 { rng.usize(..6) } else { column % 6 }).collect();
    let mut rows: Vec<Vec<usize>> = (0..3000).map(&mut row).collect();
    let table = |rows: &[Vec<usize>]| {
        joined(rows.iter().map(|row| row.iter().map(|&rank| values[rank]).collect::<Vec<_>>().join(",")))
    };
    let scratch = Scratch::new().locale(ENGLISH).file("f", table(&rows));
    rows.sort();
    let scratch = scratch.file("sorted", table(&rows));
    for options in ["f", "-S 100K f", "--algorithm simple f", "-m sorted /dev/null"]
        .iter()
        .filter(|_| have_locale(ENGLISH))
    {
        let (run, mut distinct) =
            (|more| scratch.dsort(&format!("--csv --no-header {options} {more}"), ""), rows.clone());
        distinct.dedup();
        run("").gives(table(&rows));
        run("--limit 900").gives(table(&rows[..900]));
        run("-u").gives(table(&distinct));
    }
    scratch.dsort("--csv --no-header -c sorted", "").gives("");
}
