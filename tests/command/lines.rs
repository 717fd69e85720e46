//! Whole lines in byte order, on every kernel, against the standard stable sort.

use crate::support::*;
use fastrand::Rng;

/// Inputs that could hurt this design.
pub fn shapes(count: usize) -> Vec<Vec<Vec<u8>>> {
    let rng = &mut Rng::with_seed(count as u64);
    let random: Vec<Vec<u8>> = words(5, count, count as u64 + 1).into_iter().map(Vec::from).collect();
    let (rising, falling) = (sorted(&random), sorted(&random).into_iter().rev().collect::<Vec<_>>());
    let prefixed = |prefix: &[u8]| random.iter().map(|word| [prefix, word].concat()).collect::<Vec<_>>();
    let mut staircase: Vec<Vec<u8>> = (0..count).map(|len| vec![b'a'; len % 700]).collect();
    rng.shuffle(&mut staircase);
    let odd_bytes = (0..count)
        .map(|_| (0..rng.usize(..12)).map(|_| pick(rng, b"\0\x01\t\x0B\x7F\x80\xFF")).collect())
        .collect();
    // A sorted file with a large tie, and with lines on both sides of a prefix that nearly all share.
    let mut tied = prefixed(b"a prefix ");
    tied.iter_mut().step_by(3).for_each(|line| line.truncate(10));
    tied.iter_mut()
        .step_by(2)
        .for_each(|line| *line = b"a prefix middle, and far more than a word holds".to_vec());
    let tied = sorted(&[&tied[..], &[b"a".to_vec(), b"b".to_vec()]].concat());
    vec![
        [tied.clone(), tied.into_iter().step_by(50).collect()].concat(),
        odd_bytes,
        staircase,
        vec![b"same".to_vec(); count],
        vec![Vec::new(); count],
        (0..count).map(|_| vec![b'x'; 40 + rng.usize(..2)]).collect(),
        [prefixed(&[b'p'; 90]), vec![b"a stray".to_vec(), b"q".to_vec(), vec![b'p'; 90]]].concat(),
        [&rising[..], &random[..count / 100]].concat(),
        [&random[..count / 100], &falling[..]].concat(),
        [&rising[..], &falling[..]].concat(),
        [&falling[..], &random[..count / 10]].concat(),
        // Bytes that a sample of the alphabet lacks, below, between and above those that it has.
        (0..count)
            .map(|_| {
                (0..18)
                    .map(|_| if rng.u16(..4000) == 0 { pick(rng, b"\0!b~") } else { pick(rng, b"ac") })
                    .collect()
            })
            .collect(),
        random.chunks(count / 16 + 1).flat_map(sorted).collect(),
        rising,
        falling,
        random,
    ]
}

#[test]
fn every_shape_on_every_kernel() {
    let kernels = kernels();
    for count in [0, 1, 2, 3, 17, 129, 5000, 70_000] {
        for (lines, turn) in shapes(count).into_iter().zip(0..) {
            let mut expected = sorted(&lines);
            let scratch = Scratch::new().file("f", joined(&lines));
            // Under -s no repeats are folded, so every copy of a line reaches the kernel.
            for stable in ["", "-s"] {
                for kernel in &kernels {
                    scratch
                        .sh(&format!("DSORT_ISA={kernel} dsort {stable} --parallel={} f", 1 + turn % 4))
                        .gives(joined(&expected));
                }
                scratch.dsort(&format!("{stable} -r f"), "").gives(joined(expected.iter().rev()));
                scratch.dsort(&format!("{stable} -k1,999999 f"), "").gives(joined(&expected));
            }
            scratch.dsort("-S 300K f", "").gives(joined(&expected));
            expected.dedup();
            scratch.dsort("-u f", "").gives(joined(&expected));
            scratch.dsort("-urk1 f", "").gives(joined(expected.iter().rev()));
        }
    }
}

#[test]
fn equal_keys_keep_their_order_in_every_shape() {
    for keys in shapes(70_000) {
        let mut lines: Vec<_> = keys
            .iter()
            .enumerate()
            .map(|(at, key)| [&key[..], format!(":{}", at * 7919 % 1009).as_bytes()].concat())
            .collect();
        let scratch = Scratch::new().file("f", joined(&lines));
        lines.sort_by(|a, b| a.split(|&byte| byte == b':').next().cmp(&b.split(|&byte| byte == b':').next()));
        scratch.dsort("-s -t: -k1,1 f", "").gives(joined(&lines));
    }
}

#[test]
fn a_long_tie_in_which_some_keys_end_and_earlier_ones_go_on() {
    let rng = &mut fastrand::Rng::with_seed(1);
    let key = |rng: &mut fastrand::Rng| match rng.bool() {
        true => format!("a{:-<20}{}", "", rng.u8(..)),
        false => format!("b{}", rng.u8(..4)),
    };
    let lines: Vec<_> = (0..2000).map(|number| format!("{:=<30}{} {number}", "", key(rng))).collect();
    let mut expected = lines.clone();
    let key_of = |line: &String| line.split(' ').next().unwrap().to_owned();
    expected.sort_by_key(key_of);
    expected.dedup_by_key(|line| key_of(line));
    Scratch::new().file("f", joined(&lines)).sh("dsort -u -k1,1 f").gives(joined(&expected));
}

#[test]
fn file_redirect_and_pipe_at_the_edge_of_a_page() {
    for len in (1 << 18) - 3..(1 << 18) + 3 {
        let mut bytes = joined(words(len as u64, 30_000, 1000));
        bytes.truncate(len);
        let lines: Vec<_> =
            bytes.strip_suffix(b"\n").unwrap_or(&bytes).split(|&byte| byte == b'\n').collect();
        let scratch = Scratch::new().file("f", &bytes);
        for script in [
            "dsort f",
            "dsort <f",
            "cat f | dsort",
            "dsort -k1,999999 f",
            "tr '\\n' '\\0' <f >z; dsort -z z | tr '\\0' '\\n'",
        ] {
            scratch.sh(script).gives(joined(sorted(&lines)));
        }
    }
}

#[test]
fn a_long_pipe_and_many_files_fill_a_buffer_that_grows_meanwhile() {
    // The first are folded. The others are found meanwhile, up to one that is too long for that.
    for (distinct, longest) in [(1000, 0), (400_000, 0), (u64::MAX, 0), (u64::MAX, 5 << 20)] {
        let mut lines = words(2, 1_200_000, distinct);
        lines[900_000] = "x".repeat(longest);
        let (scratch, expected) = (Scratch::new().file("f", joined(&lines)), joined(sorted(&lines)));
        for script in [
            "cat f | dsort",
            "split -l 70000 f part; dsort part*",
            "cat f | dsort -S 24M",
            "head -c -1 f | dsort -s --parallel=3",
        ] {
            scratch.sh(script).gives(&expected);
        }
    }
}

#[test]
fn lines_of_many_megabytes() {
    let long = |len: usize, end: &str| [&vec![b'x'; len][..], end.as_bytes()].concat();
    let lines = [
        long(17 << 20, "b"),
        long(3, ""),
        long(17 << 20, "a"),
        long(40_000, "z"),
        long(40_000, "y"),
        long(17 << 20, ""),
    ];
    let scratch = Scratch::new().file("f", joined(&lines));
    for script in ["dsort f", "dsort -s -k1,1 f", "cat f | dsort -S 1M", "dsort -u -S 1M -k1,999999 f"] {
        scratch.sh(script).gives(joined(sorted(&lines)));
    }
}

#[test]
#[cfg(target_pointer_width = "64")]
fn offsets_past_4_gib() {
    // The hole is one long line of NULs that takes no disk.
    let script = "printf 'b 2\\nd 1\\n' >f; truncate -s 4100M f; printf '\\nc 3\\na 4\\n' >>f";
    let scratch = Scratch::new();
    scratch.sh(script).gives("");
    scratch.sh("dsort -S 12G f | tail -c 16").gives("a 4\nb 2\nc 3\nd 1\n");
    scratch.sh("dsort -S 12G -k1.3,1.3n f | tail -c 16").gives("d 1\nb 2\nc 3\na 4\n");
}

#[test]
fn the_library_sorts_strings_stably() {
    struct Tagged(Vec<u8>, usize);
    impl AsRef<[u8]> for Tagged {
        fn as_ref(&self) -> &[u8] {
            &self.0
        }
    }
    for lines in [0, 1, 50, 20_000].into_iter().flat_map(shapes) {
        let expected = sorted(&lines.iter().cloned().zip(0..).collect::<Vec<_>>());
        let mut items: Vec<_> = lines.into_iter().zip(0..).map(|(line, at)| Tagged(line, at)).collect();
        dsort::sort_strings(&mut items);
        assert!(items.into_iter().map(|item| (item.0, item.1)).eq(expected));
    }
}
