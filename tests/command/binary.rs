//! Binary numbers, keyed records and NumPy files.

use crate::support::*;
use fastrand::Rng;

/// Random bytes, in which records of `width` bytes often repeat or are all ones.
fn records(seed: u64, count: usize, width: usize) -> Vec<Vec<u8>> {
    let rng = &mut Rng::with_seed(seed);
    let mut record = |_| {
        let mut source = Rng::with_seed(if rng.bool() { rng.u64(..3) } else { rng.u64(..) });
        (0..width).map(|_| [source.u8(..), 0xFF, 0x7F, 0xF0, 0][source.usize(..5)]).collect()
    };
    (0..count).map(&mut record).collect()
}

/// Orders big-endian bytes as the standard library orders the type.
fn rank(kind: &str, bytes: &[u8]) -> (bool, i128, u128) {
    let bits = bytes.iter().fold(0, |bits: u128, &byte| bits << 8 | u128::from(byte));
    let signed = (bits << (128 - 8 * bytes.len())) as i128;
    let is_nan = if bytes.len() == 4 {
        f32::from_bits(bits as u32).is_nan()
    } else {
        f64::from_bits(bits as u64).is_nan()
    };
    match kind {
        "i" => (false, signed, 0),
        "f" if signed < 0 => (is_nan, if is_nan { i128::MAX } else { -1 }, !bits),
        "f" => (is_nan, 0, bits),
        _ => (false, 0, bits),
    }
}

#[test]
fn every_type_on_every_kernel() {
    let (kernels, integers) =
        (kernels(), ["u", "i"].into_iter().flat_map(|kind| [1, 2, 4, 8, 16].map(|width| (kind, width))));
    for (kind, width) in integers.chain([("f", 4), ("f", 8)]) {
        for (ending, count) in [("be", 100), ("", 150_000), ("le", 0)] {
            let mut items = records(width as u64, count, width);
            let bytes = |items: &[Vec<u8>]| -> Vec<u8> {
                if ending == "be" {
                    items.concat()
                } else {
                    items.iter().flat_map(|item| item.iter().rev()).copied().collect()
                }
            };
            let (scratch, binary) = (
                Scratch::new().file("f", bytes(&items)),
                format!("dsort --binary {kind}{}{ending}", 8 * width),
            );
            items.sort_by_key(|item| rank(kind, item));
            for script in kernels.iter().map(|kernel| format!("DSORT_ISA={kernel} {binary} f")).chain([
                format!("cat f | {binary} -S 200K"),
                format!("{binary} --algorithm directional f"),
                format!("{binary} f >g; {binary} -c g && {binary} -m g /dev/null"),
            ]) {
                scratch.sh(&script).gives(bytes(&items));
            }
            for script in [format!("{binary} --limit 7 f"), format!("{binary} --limit 7 -m g /dev/null")] {
                scratch.sh(&script).gives(bytes(&items[..count.min(7)]));
            }
            items.dedup();
            items.reverse();
            scratch.sh(&format!("{binary} -ru f")).gives(bytes(&items));
            scratch.sh(&format!("{binary} -ru --limit 90 f")).gives(bytes(&items[..items.len().min(90)]));
            scratch.sh(&format!("{binary} -ru -S 200K f")).gives(bytes(&items));
        }
    }
}

/// A merge takes a share of each run at a time, which may end among equal numbers.
#[test]
fn spilled_or_limited_numbers_that_repeat_or_are_nearly_in_order() {
    let mut rng = fastrand::Rng::with_seed(2);
    for (spread, slope) in [(3, 0), (50_000, 0), (9000, 1), (1, 1), (40, -1)] {
        let mut items: Vec<i32> = (0..400_000).map(|index| index / 3 * slope + rng.i32(0..spread)).collect();
        let bytes = |items: &[i32]| items.iter().flat_map(|item| item.to_le_bytes()).collect::<Vec<_>>();
        let scratch = Scratch::new().file("f", bytes(&items));
        items.sort_unstable();
        for unique in ["", "-u"] {
            items.dedup_by(|a, b| a == b && !unique.is_empty());
            for options in ["-S 1M --parallel=3", "-S 300K --batch-size=3", "-S 1M --compress-program=gzip"] {
                scratch.dsort(&format!("--binary i32 {options} f {unique}"), "").gives(bytes(&items));
            }
            // The last limit but one outgrows its share of the memory.
            for (limit, memory) in [(0, "1G"), (2, "1G"), (5000, "1M"), (200_000, "1M"), (200_000, "1G")] {
                scratch
                    .dsort(&format!("--binary i32 --limit {limit} -S {memory} f {unique}"), "")
                    .gives(bytes(&items[..items.len().min(limit)]));
            }
        }
    }
}

/// As for lines, the least of the next numbers is taken, and of equal ones that of the first input.
#[test]
fn a_merge_of_numbers_neither_sorts_nor_checks() {
    for seed in seeds(40) {
        let rng = &mut Rng::with_seed(seed);
        let (step, rarity) = (pick(rng, &[2, 3, 50]), pick(rng, &[2, 40, 9000, u32::MAX]));
        let input = |_| {
            let (len, mut value) = (pick(rng, &[0, 1, 300, 90_000]), -99);
            let next = |_| {
                value += if rng.u32(..rarity) == 0 {
                    -rng.i32(1..4)
                } else {
                    rng.i32(0..step) * i32::from(rng.bool())
                };
                value
            };
            (0..len).map(next).collect::<Vec<i32>>()
        };
        let inputs = [0, 1, 2].map(input);
        let bytes = |items: &[i32]| items.iter().flat_map(|item| item.to_le_bytes()).collect::<Vec<_>>();
        let scratch = Scratch::new()
            .file("a", bytes(&inputs[0]))
            .file("b", bytes(&inputs[1]))
            .file("c", bytes(&inputs[2]));
        let (mut rests, mut merged) = (inputs.each_ref().map(|items| &items[..]), Vec::new());
        while let Some(rest) = rests.iter_mut().filter(|rest| !rest.is_empty()).min_by_key(|rest| rest[0]) {
            merged.extend(rest.split_off_first());
        }
        for script in ["dsort --binary i32 -m a b c", "cat b | dsort --binary i32 -m --batch-size=2 a - c"] {
            scratch.sh(script).gives(bytes(&merged));
        }
        merged.dedup();
        scratch.dsort("--binary i32 -mu a b c", "").gives(bytes(&merged));
    }
}

/// The places are at the edges of the stretches, parts and windows that a check takes at a time.
#[test]
fn a_check_of_numbers_names_the_first_disorder() {
    let edges = [1, 64, 1 << 14, 1 << 15, 1 << 16, (1 << 17) + (1 << 16), 299_998];
    for place in edges.into_iter().flat_map(|edge| [edge, edge + 1]) {
        for (options, fall) in [("", 1), ("-u", 0)] {
            let mut items: Vec<i32> = (-150_000..150_000).collect();
            items[299_999] = i32::MIN;
            items[place] = items[place - 1] - fall;
            let message = format!(":{}: disorder: {:08x}\n", place + 1, items[place]);
            let bytes: Vec<_> = items.iter().flat_map(|item| item.to_be_bytes()).collect();
            let (scratch, check) =
                (Scratch::new().file("f", bytes), format!("dsort --binary i32be -c {options}"));
            for script in [format!("{check} f"), format!("dd bs=4099 <f 2>&- | {check} -S 100K")] {
                scratch.sh(&script).ends(1, "", &message);
            }
        }
    }
    dsort("--binary u8 -cr", [9, 9, 3]).gives("");
    dsort("--binary u8 -cru", [9, 9, 3]).ends(1, "", "-:2: disorder: 09\n");
    Scratch::new()
        .sh("dsort --binary u16 -c <(printf a; sleep .1; printf bab; sleep .1; printf a)")
        .fails("no multiple");
    Scratch::new()
        .sh("timeout 20 dsort --binary u8 -C <(exec 2>&-; printf zyxwvutsrq; exec sleep 30)")
        .ends(1, "", "");
}

/// A library that was built with `-ffast-math` sets this mode as it loads.
#[test]
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
fn small_words_survive_where_subnormal_floats_read_as_zero() {
    let source = "__attribute__((constructor)) static void f(void) { __builtin_ia32_ldmxcsr(0x9FC0); }";
    let bytes = |items: &[u64]| items.iter().flat_map(|item| item.to_le_bytes()).collect::<Vec<_>>();
    let sorted: Vec<u64> = (0..5000).collect();
    let mut items = sorted.clone();
    Rng::with_seed(1).shuffle(&mut items);
    let scratch = Scratch::new().file("mode.c", source).file("f", bytes(&items));
    scratch.sh("cc -shared -o mode.so mode.c").gives("");
    for kernel in kernels() {
        scratch
            .sh(&format!("LD_PRELOAD=./mode.so DSORT_ISA={kernel} dsort --binary u64 f"))
            .gives(bytes(&sorted));
    }
}

#[test]
fn numbers_that_a_compressor_has_changed_are_not_merged() {
    let filter = "#!/bin/sh\nif [ \"$1\" ]; then exec tr '\\001' '\\377'; fi; exec cat\n";
    let scratch = Scratch::new().file("f", records(4, 200_000, 4).concat()).file("body", filter);
    scratch
        .sh("install body p; dsort --binary u32 -S 500K --compress-program=./p -o g f; s=$?; ls g 2>&-; exit $s")
        .fails("a temporary file came back changed");
}

#[test]
fn floats_are_in_total_order_with_every_nan_last() {
    let ordered = [f64::NEG_INFINITY, -1.0, -0.0, 0.0, 5e-324, f64::INFINITY, f64::NAN, -f64::NAN]
        .map(f64::to_le_bytes);
    dsort("--binary f64", ordered.iter().rev().flatten().copied().collect::<Vec<_>>())
        .gives(ordered.concat());
}

#[test]
fn keyed_records_are_stable() {
    for (kind, key) in [("bytes10", 0..10), ("u16be", 97..99), ("bytes3", 50..53)] {
        let mut items = records(9, 20_000, 100);
        let scratch = Scratch::new().file("f", items.concat());
        items.sort_by(|a, b| b[key.clone()].cmp(&a[key.clone()]));
        for memory in ["1G", "100K"] {
            let options =
                format!("-r --binary {kind} --record-size 100 --key-offset {} -S {memory} f", key.start);
            scratch.dsort(&options, "").gives(items.concat());
        }
    }
}

#[test]
fn bad_sizes_are_refused() {
    for script in [
        "dsort --binary u32 f",
        "cat f | dsort --binary u32",
        "cat f | dsort -m --binary u32",
        "dsort --binary u32 f f f f",
    ] {
        Scratch::new()
            .file("f", "12345")
            .sh(script)
            .fails("length of 5 bytes is no multiple of the record size, 4");
    }
    dsort("--binary u8", b"\x93NUMPY\x01\0").fails("use --binary npy");
    dsort("--binary u24", "").fails("invalid --binary type");
    dsort("--binary u64 --record-size 9 --key-offset 2", "").fails("does not fit");
    dsort("--binary u8 -n", "").fails("'--binary' and '-n'");
    dsort("-m --binary u32", vec![0; 2_000_001]).fails("no multiple");
    dsort("--binary u8 --record-size 99999999999999999", "abc").fails("no multiple");
    dsort("--binary u16be -c", [0, 2, 0, 1]).ends(1, "", "-:2: disorder: 0001\n");
}

#[test]
fn damaged_numpy_headers_are_refused() {
    let file = |descr: &str, shape: &str| {
        let header = format!("{{'descr': {descr}, 'fortran_order': False, 'shape': {shape}, }}\n");
        [b"\x93NUMPY\x01\0", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), &[0; 16]].concat()
    };
    for (bytes, message) in [
        (file("'<u8'", "(999999999999,)"), "promises 999999999999 items"),
        (file("'<u8'", "(1,)"), "but 16 bytes follow"),
        (file("'<u4'", "(2, 2)"), "only one dimension"),
        (file("'<u8'", "()"), "only one dimension"),
        (file("'<c8'", "(2,)"), "the dtype '<c8' is not supported"),
        (file("[('a', '<u8')]", "(2,)"), "structured"),
        (file("'<u8'", "(x,)"), "damaged"),
        (b"\x93NUMPY\x02\0\xFF\xFF\xFF\xFF".to_vec(), "too long"),
        (b"\x93NUMPY\x01\0\x50\0{'d".to_vec(), "ends inside"),
        (b"PK\x03\x04".to_vec(), "unzip it"),
        (b"plain text".to_vec(), "not a NumPy"),
    ] {
        Scratch::new().file("f", &bytes).dsort("--binary npy f", "").fails(message);
        dsort("--binary npy", &bytes).fails(message);
    }
}

#[test]
fn numpy_reads_back_what_it_wrote() {
    let has_numpy = |python: &&str| succeeds(&format!("{python} -c 'import numpy'"));
    let python = ["python3", "/usr/bin/python3"].into_iter().find(has_numpy);
    if have(python.is_some(), "NumPy") {
        let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/command/numpy_round_trip.py");
        Scratch::new().run(python.unwrap(), &[script], "").gives("300 arrays agree\n");
    }
}
