//! Leaves the C library as the only shared library. Loading each further one costs a tenth of the
//! time that a sort of three lines takes, and scripts call sort in loops.
#![cfg(all(target_os = "linux", target_env = "gnu"))]

// The unwinder, in place of libgcc_s.
#[link(name = "gcc_eh", kind = "static")]
unsafe extern "C" {}

// SAFETY, for both names: these are the only functions of libm that are used, by `--stats` and by
// the progress bar, and they keep C's signatures.
#[unsafe(no_mangle)]
extern "C" fn log2(number: f64) -> f64 {
    libm::log2(number)
}

#[unsafe(no_mangle)]
extern "C" fn pow(base: f64, exponent: f64) -> f64 {
    libm::pow(base, exponent)
}
